"""Analytic policy gradient: the return of each window, differentiated through the network and the plant."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import jax
import numpy as np
import optax

from wec_agents import recurrence
from wec_agents.agent import Agent
from wec_agents.apg import imitation
from wec_agents.apg.lanes import Lanes
from wec_agents.apg.network import Matrices, agent_of, random_matrices
from wec_agents.apg.objective import Course, window
from wec_agents.apg.settings import SETTINGS, peak_rate
from wec_agents.apg.soap import Ascent
from wec_agents.training.learner import Learner
from wec_gym.functional import runtime
from wec_gym.functional.plant import Episodes
from wec_gym.support.errors import InputError

_WARMUP = 0.04  # Of the run.


class Apg(Learner):
    settings, activation, file_name = SETTINGS, recurrence.ACTIVATION, "apg.npz"
    checkpoint_stride, any_device = 3, True

    def __post_init__(self) -> None:
        if self.config.discrete:
            raise InputError("apg needs an action with a gradient, so it cannot take discrete=True")
        runtime.tune()
        values, self._ascent = self.values, Ascent()
        self._generator = np.random.default_rng(self.seed)
        self._lanes = Lanes(self.config, values, values["n_envs"])
        self._horizon = min(values["rollout_horizon"], self._lanes.steps)
        self._matrices = random_matrices(self.config, values, self._generator)
        self._moments = self._ascent.start(self._matrices)
        self._empty = self.agent().recurrence.empty(self._lanes.size)  # type: ignore[union-attr]
        self._update = jax.jit(self._improve, compiler_options=runtime.COMPILER_OPTIONS)
        self._windows_left = 0

    def imitate(self, spec: str) -> None:
        self._matrices = imitation.imitate(self.config, spec, self.values, self._matrices, self._generator)

    def _improve(
        self, matrices: Matrices, moments: Any, rate: Any, course: Course, episodes: Episodes
    ) -> Any:
        slope = jax.grad(partial(window, self._lanes, self.values), has_aux=True)
        gradients, (course, reward) = slope(matrices, course, episodes)
        logged = {"reward": reward, "gradient_norm": optax.tree.norm(gradients)}
        return *self._ascent.step(matrices, moments, gradients, rate), course, logged

    def _begin_episodes(self) -> None:
        fields, entries, machine, episodes = self._lanes.start(self._generator)
        self._course, self._episodes = jax.device_put(
            (Course(fields, np.int32(0), entries, machine, self._empty), episodes)
        )
        self._windows_left = self._lanes.steps // self._horizon

    def _learning_rate(self, total: int) -> float:
        each = self._horizon * self._lanes.size
        peak = peak_rate(self.values["learning_rate"], total / each)
        share = min((self.steps + each / 2) / total, 0.999)
        return float(peak * min(share / _WARMUP, 1) * (1 + np.cos(np.pi * share)) / 2)

    def learn(self, until: int, total: int) -> Mapping[str, float]:
        rows = []
        while self.steps < until:
            if not self._windows_left:
                self._begin_episodes()
            rate = np.float32(self._learning_rate(total))
            self._matrices, self._moments, self._course, logged = self._update(
                self._matrices, self._moments, rate, self._course, self._episodes
            )
            self._windows_left -= 1
            self.steps += self._horizon * self._lanes.size
            logged = jax.device_get(logged)
            if np.isfinite(list(logged.values())).all():
                rows.append(logged | {"learning_rate": rate})
            else:  # A lane or its gradient has diverged. The update was skipped, and new episodes go on from there.
                self._windows_left = 0
        return {name: float(np.median([row[name] for row in rows])) for name in (rows[0] if rows else ())}

    def agent(self) -> Agent:
        return agent_of(self.config, self._matrices)

    def _arrays(self) -> dict[str, Any]:
        leaves = jax.tree.leaves((self._matrices, self._moments))
        return {f"leaf_{index}": leaf for index, leaf in enumerate(leaves)}

    def _restore(self, arrays: Mapping[str, Any]) -> None:
        leaves, structure = jax.tree.flatten((self._matrices, self._moments))
        stored = [arrays[f"leaf_{index}"].reshape(leaf.shape) for index, leaf in enumerate(leaves)]
        self._matrices, self._moments = jax.tree.unflatten(structure, stored)
        self._generator = np.random.default_rng([self.seed, self.steps])
