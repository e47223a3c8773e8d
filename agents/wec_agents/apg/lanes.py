"""The episodes of a run as one batch, in which each lane may have a machine and a sea of its own."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import numpy as np

from wec_agents.agent import Agent
from wec_agents.apg import sensor_fit
from wec_agents.apg.identification import Identification
from wec_agents.apg.network import Aids, entries_of
from wec_agents.apg.settings import told_names
from wec_agents.redundancy import Redundancy
from wec_agents.told import Told, value_in
from wec_agents.training import mixture
from wec_gym.engine.arrays import Keys
from wec_gym.engine.blocks import name_of
from wec_gym.engine.random import fresh_seeds
from wec_gym.envs import kernel
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.functional.plant import Episodes, members, start
from wec_gym.seas import RandomSea
from wec_gym.tasks import wecccomp
from wec_gym.tasks.signature import difference

# Identifying an uncertain plant is by far the slowest thing to learn.
_WEIGHTS = {"ideal": 2, "uncertain": 8, "noisy": 1, "wide": 1}
_CANDIDATES = 64  # Seeds for each lane.


class Start(NamedTuple):
    """Of a batch of episodes, with the lanes last.

    Attributes:
        entries: Those of the observation that the agent reads.
        machine: Each option that the agent learns to name, from −1 to 1 over its range.
        shares: Of each option that the agent is told.
        judged: 1 where WECCCOMP's score counts, and else 0.
    """

    fields: dict[str, Any]
    entries: Any
    machine: Any
    shares: Any
    judged: Any
    episodes: Episodes


def _told(own: EnvConfig, mixed: EnvConfig, values: Mapping[str, Any], start: Agent | None) -> list[Told]:
    largest = (
        {each.name: each.largest for each in start.recurrence.told} if start and start.recurrence else {}
    )
    for name in told_names(mixed, values):
        low, high = mixed.randomization.ranges.get(name, (0, 0))
        if low < high and high > 0:
            largest[name] = max(high, largest.get(name, 0))
    return [Told(name, high, value_in(own.view, name)) for name, high in largest.items()]


class Lanes:
    """What all batches of a run share.

    Attributes:
        steps: Of an episode.
        totals: The fields that no equation reads. A `Start` lacks them.
        aids: Those of any `start`, the options in which the lanes differ, and a redundancy if their sensors may fail.
        is_judged: Whether WECCCOMP's score counts in any lane.
    """

    def __init__(
        self,
        config: EnvConfig,
        values: Mapping[str, Any],
        lanes: int,
        start: Agent | None = None,
        seed: int = 0,
    ) -> None:
        # Any other sea may have a course, all of which must be met.
        steps = (
            min(config.steps, values["episode_steps"]) if isinstance(config.sea, RandomSea) else config.steps
        )
        lasting = config.but(warmup=0, duration=steps * config.control_period)
        self.config = mixture.env_of(lasting, values, _WEIGHTS)
        self.size, self.steps = lanes, self.config.steps

        self.aids = Aids(
            _told(config, self.config, values, start), self._redundancy(config, values, start, seed)
        )
        names = [each.name for each in self.aids.told]
        self.identification = Identification(self.config, values["gated_units"], names, start)
        score = wecccomp.SCORE.name
        self.is_judged = any(self.config.randomization.ranges.get(score, [self.config.options.get(score)]))

        sample = BatchSimulator(self.config, 2)
        sample.reset(np.zeros(2, np.uint64))
        self.constants, fields = members(sample.blocks, sample.size)
        totals = fields.keys() & set(map(name_of, (*kernel.TOTALS, *self.config.task.totals)))
        self.totals = {
            name: np.zeros((*fields[name].shape[:-1], lanes), np.float32) for name in sorted(totals)
        }

    def _redundancy(
        self, own: EnvConfig, values: Mapping[str, Any], start: Agent | None, seed: int
    ) -> Redundancy | None:
        """That of the `start`, on its own device. Or else a new one, if it has one or a sensor may fail."""
        kept = start.recurrence.redundancy if start and start.recurrence else None
        if start and kept and not difference(start._trained_signature, own.signature):
            return kept
        if not (kept or sensor_fit.is_needed(self.config)):
            return None
        fitting = self.config
        if self.steps < sensor_fit.LEAST_STEPS and isinstance(own.sea, RandomSea):
            lasting = own.but(warmup=0, duration=sensor_fit.LEAST_STEPS * own.control_period)
            fitting = mixture.env_of(lasting, values, _WEIGHTS)
        generator = np.random.default_rng([seed, 0, 1])
        return sensor_fit.fitted(fitting, own.noise, values["jump_tolerance"], start, generator)

    def seeds(self, generator: np.random.Generator) -> Keys:
        """Stratified: by chance alone, a batch this small would often lack a condition for many updates."""
        drawn = self.config.randomization
        if len(drawn.conditions) == 1:
            return fresh_seeds(generator, self.size)
        seeds = fresh_seeds(generator, _CANDIDATES * self.size)
        return seeds[np.argsort(drawn.condition_of(seeds))[generator.integers(_CANDIDATES) :: _CANDIDATES]]

    def start(self, generator: np.random.Generator) -> Start:
        seeds = self.seeds(generator)
        simulator, episodes = start(self.config, seeds)
        fields = members(simulator.blocks, self.size)[1]
        drawn = self.config.randomization.draw(seeds)

        def option(name: str) -> Any:
            return drawn[name] if name in drawn else np.full(self.size, self.config.options.get(name) or 0)

        whole = Start(
            {name: values for name, values in fields.items() if name not in self.totals},
            simulator.observe().T[entries_of(self.config)],
            self.identification.machine(drawn, self.size),
            np.reshape([each.share(option(each.name)) for each in self.aids.told], (-1, self.size)),
            option(wecccomp.SCORE.name),
            episodes,
        )
        single: Start = jax.tree.map(lambda part: np.asarray(part, np.float32), whole)
        return single
