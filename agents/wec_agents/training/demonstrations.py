"""The data of DAgger (Ross, Gordon and Bagnell, 2011).

The expert drives at first. Then the learner drives ever more of the lanes, and the expert says what it would do there.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wec_agents.agent import Agent
from wec_agents.features import columns_of
from wec_agents.residual import baseline
from wec_agents.training import mixture
from wec_gym.engine.arrays import Flags, Singles
from wec_gym.engine.random import fresh_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.discrete import as_continuous
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.support.errors import InputError

ROUNDS = 4
_LONGEST_LEAD_IN = 1600  # Steps in which the expert settles.
_STILL = 0.15  # Of a sensor's scale.


class Demonstration(NamedTuple):
    """Each is [step, lane, ...]. `kept` marks what is to be learned from."""

    inputs: Singles
    advice: Singles
    kept: Flags


def _lead_in(config: EnvConfig) -> int:
    return min(round(config.task.warmup / config.control_period), _LONGEST_LEAD_IN, config.steps // 2)


def _episode_steps(config: EnvConfig, values: Mapping[str, Any]) -> int:
    return int(min(_lead_in(config) + values["dagger_steps"], config.steps))


def steps(config: EnvConfig, values: Mapping[str, Any]) -> int:
    """Those of a whole imitation, over all its lanes."""
    return int(ROUNDS * values["dagger_n_envs"] * _episode_steps(config, values))


def collectors_for(config: EnvConfig, spec: str, values: Mapping[str, Any]) -> list["Collector"]:
    """One for each part of any mixture."""
    parts = mixture.parts(config, values, values["dagger_n_envs"])
    return [Collector(part, spec, values, size) for part, size in parts]


class Collector:
    """The expert has twin lanes in the same waves, since it may need another control period or more sensors."""

    def __init__(self, config: EnvConfig, spec: str, rounds: Mapping[str, Any], size: int) -> None:
        self._steps = _episode_steps(config, rounds)
        self._still = [columns.stop - 1 for columns in columns_of(config, rounds["dagger_at_rest"])]
        self._expert = baseline(spec, config)
        theirs = self._expert.config
        if list(theirs.action_signals) != list(config.action_signals):
            raise InputError(
                f"cannot imitate {spec}, whose actions are those of an env made with {self._expert.env_options}"
            )
        self._simulator, self._twins = BatchSimulator(config, size), BatchSimulator(theirs, size)
        self._lead_in, self.env = _lead_in(config), config.view

    def _box(self, actions: Any) -> Singles:
        return (
            as_continuous(actions, len(actions)) if self._simulator.config.discrete else np.asarray(actions)
        )

    def _advice(self, start: bool) -> tuple[Singles, Any]:
        actions, state = self._expert.predict(
            self._twins.observe(), episode_start=np.full(self._twins.size, start)
        )
        return self._box(actions), state

    def roll_out(self, generator: np.random.Generator, learner: Agent, share: float) -> Demonstration:
        """The learner's inputs and the expert's actions, with `learner` driving that `share` of the lanes."""
        simulator, twins, size = self._simulator, self._twins, self._simulator.size
        seeds, driven = fresh_seeds(generator, size), int(size * share)
        learner = learner._told_of(simulator.config)
        simulator.reset(seeds)
        twins.reset(seeds)
        advice, thought = self._advice(True)
        seen, advised, memory = [], [], None
        for step in range(self._steps):
            observations, starts = simulator.observe(), np.full(size, step == 0)
            simulator.actions[:size] = advice
            inputs, own, memory = learner.decide(observations, memory, starts)
            advised.append(np.clip(advice, -1, 1) - (inputs[:, -advice.shape[1] :] if learner.base else 0))
            if driven:
                simulator.actions[:driven] = self._box(own)[:driven]
            seen.append(inputs)
            twins.actions[:] = simulator.actions
            self._expert.overrule(thought, twins.actions[:size])
            simulator.step()
            while (
                twins.time + twins.config.control_period / 2 <= simulator.time
                and twins.steps < twins.config.steps
            ):
                twins.step()
                advice, thought = self._advice(False)
        kept = np.asarray((abs(np.array(seen)[..., self._still]) < _STILL).all(axis=-1))
        kept[: self._lead_in] = False
        return Demonstration(np.array(seen), np.array(advised), kept)
