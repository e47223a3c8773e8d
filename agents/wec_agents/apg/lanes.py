"""The episodes of a run as one batch, in which each lane may have a machine and a sea of its own."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import numpy as np

from wec_agents.apg.network import entries_of
from wec_agents.training import mixture
from wec_gym.engine.arrays import Keys
from wec_gym.engine.blocks import name_of
from wec_gym.engine.random import fresh_seeds
from wec_gym.envs import kernel
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.randomize import drawable
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.functional.plant import Episodes, members, start
from wec_gym.plants.components import delay
from wec_gym.seas import RandomSea

_SIXTEENTHS = (2, 4, 8, 1, 1)  # Identifying an uncertain plant is by far the slowest thing to learn.
_SHARED = ("delay_steps", "delay_mask")  # A lane without delay gives its cells no weight.


class Start(NamedTuple):
    """Of a batch of episodes, with the lanes last.

    Attributes:
        entries: Those of the observation that the agent reads.
        machine: Each option in which the lanes differ, from −1 to 1 over its range.
    """

    fields: dict[str, Any]
    entries: Any
    machine: Any
    episodes: Episodes


class Lanes:
    """XLA's time goes by the operation as much as by the lane, so the parts of a mixture share one program.

    That has every effect of any part, and whatever constant differs among them is a lane field.

    Attributes:
        config: The part with the longest delay, whose hooks serve all.
        steps: Of an episode.
        totals: The fields that no equation reads. A `Start` lacks them.
    """

    def __init__(self, config: EnvConfig, values: Mapping[str, Any], lanes: int) -> None:
        # Any other sea may have a course, all of which must be met.
        steps = (
            min(config.steps, values["episode_steps"]) if isinstance(config.sea, RandomSea) else config.steps
        )
        parts = mixture.parts(config, values, lanes, _SIXTEENTHS)
        effects = [
            name for name in drawable(config.task) if len({part.options[name] for part, _ in parts}) > 1
        ]
        lasting = {"warmup": 0, "duration": steps * config.control_period}
        self._parts = [
            (part.but(**lasting, randomize=_switched_on(part, effects)), size) for part, size in parts
        ]
        self.config = max((part for part, _ in self._parts), key=lambda part: part.actuator_delay)
        self.size, self.steps = sum(size for _, size in parts), self.config.steps

        ranges = {name: ends for part, _ in parts for name, ends in (part.randomize or {}).items()}
        if self.config.actuator_delay > config.actuator_delay:
            ranges["actuator_delay"] = config.actuator_delay, self.config.actuator_delay
        self._ranges = {name: ends for name, ends in ranges.items() if ends[0] < ends[1]}

        samples, own = [_sample(part) for part, _ in self._parts], _sample(self.config)
        self._rows = {
            name: field.shape[:-1] for _, fields in (*samples, own) for name, field in fields.items()
        }
        for name in sorted(own[0].keys() - {*_SHARED, *self._rows}):
            if not all(np.array_equal(constants[name], own[0][name]) for constants, _ in samples):
                self._rows[name] = np.shape(own[0][name])
        self.constants = {name: value for name, value in own[0].items() if name not in self._rows}
        names = map(name_of, (*kernel.TOTALS, *self.config.task.totals))
        self.totals = {name: np.zeros((*self._rows.pop(name), self.size), np.float32) for name in names}

    def start(self, generator: np.random.Generator) -> Start:
        starts = [self._start(part, fresh_seeds(generator, size)) for part, size in self._parts]
        joined: Start = jax.tree.map(lambda *parts: np.concatenate(parts, axis=-1, dtype=np.float32), *starts)
        return joined

    def _start(self, part: EnvConfig, seeds: Keys) -> Start:
        simulator, episodes = start(part, seeds)
        constants, fields = _members(simulator)
        if not part.actuator_delay:  # Its line is shorter, if it has one.
            fields.pop("delay_line", None)
        given = {name: np.asarray(value)[..., None] for name, value in constants.items()} | fields
        whole = {
            name: np.broadcast_to(given.get(name, 0), (*rows, len(seeds)))
            for name, rows in self._rows.items()
        }
        options = part.options | part.randomization.draw(seeds)
        machine = np.zeros((len(self._ranges), len(seeds)))
        for row, (name, ends) in zip(machine, self._ranges.items(), strict=True):
            row[:] = np.interp(options[name], ends, (-1, 1))
        return Start(whole, simulator.observe().T[entries_of(part)], machine, episodes)


def _members(simulator: BatchSimulator) -> tuple[dict[str, Any], dict[str, Any]]:
    """The constants, with those of a delay even if it is none, and the fields."""
    constants, fields = members(simulator.blocks, simulator.size)
    return delay.constants(0.0, simulator.config.task.time_step) | constants, fields


def _sample(part: EnvConfig) -> tuple[dict[str, Any], dict[str, Any]]:
    simulator = BatchSimulator(part, 2)
    simulator.reset(np.zeros(2, np.uint64))
    return _members(simulator)


def _switched_on(part: EnvConfig, effects: list[str]) -> dict[str, tuple[float, float]]:
    """Ranges of no width, which make a task take on the equations of `effects`. None stands for no limit."""
    offered = drawable(part.task)
    values = {
        name: offered[name].bounds[1] if part.options[name] is None else part.options[name]
        for name in effects
    }
    return {name: (value, value) for name, value in values.items()} | (part.randomize or {})
