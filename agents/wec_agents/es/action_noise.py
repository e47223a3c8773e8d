"""Perturbations of the action, added in one copy of each pair and subtracted in the other."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from wec_agents.es.parameter_noise import Perturbed
from wec_gym.engine.arrays import Records, Singles


class ActionNoise(ABC):
    def __init__(
        self, generator: np.random.Generator, values: Mapping[str, Any], lanes: int, entries: int
    ) -> None:
        steps, hold = values["action_noise_steps"], values["action_noise_hold"]
        draws = generator.standard_normal((-(-steps // hold), lanes, entries), np.float32)
        self.draws = np.repeat(draws, hold, axis=0)[:steps]
        self.size, self.lanes, self.seen = values["sigma"], lanes, list[Singles]()

    @abstractmethod
    def __call__(self, step: int, observations: Singles, memory: Records) -> Singles:
        """The change of action, given both copies' observations and the first one's memory."""

    @abstractmethod
    def samples(self) -> tuple[Singles, Singles]:
        """The network's inputs and the directions tried there, each as [step, lane, entry]."""


class Held(ActionNoise):
    """Gaussian, and drawn afresh every `action_noise_hold` steps."""

    def __call__(self, step: int, observations: Singles, memory: Records) -> Singles:
        self.seen.append(Perturbed.inputs(observations[: self.lanes], memory))
        return np.asarray(self.size * self.draws[step])

    def samples(self) -> tuple[Singles, Singles]:
        return np.array(self.seen), self.draws


class FirstEffect(ActionNoise):
    """Most noise leaves a switch alone. So a pair is perturbed until it parts, and that step gets the credit."""

    def __call__(self, step: int, observations: Singles, memory: Records) -> Singles:
        first, second = observations[: self.lanes], observations[self.lanes :]
        if step == 0:
            self.seen, self._together = [Perturbed.inputs(first, memory)], np.ones(self.lanes, bool)
            self._tried = np.zeros_like(self.draws[0])
        self._together &= (first == second).all(axis=1)
        np.copyto(self.seen[0], Perturbed.inputs(first, memory), where=self._together[:, None])
        np.copyto(self._tried, np.sign(self.draws[step]), where=self._together[:, None])
        return np.asarray(self.size * self.draws[step] * self._together[:, None])

    def samples(self) -> tuple[Singles, Singles]:
        return np.array(self.seen), self._tried[None]
