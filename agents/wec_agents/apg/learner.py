"""Analytic policy gradient: the return of each window, differentiated through the network and the plant."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import jax
import numpy as np
import optax

from wec_agents import recurrence
from wec_agents.agent import Agent
from wec_agents.apg import contest, identification, imitation
from wec_agents.apg.lanes import Lanes
from wec_agents.apg.network import Matrices, agent_of, matrices_of, random_matrices
from wec_agents.apg.objective import Course, window
from wec_agents.apg.settings import SETTINGS, peak_rate
from wec_agents.apg.soap import Ascent
from wec_agents.training.learner import Learner
from wec_gym.functional import runtime
from wec_gym.functional.plant import Episodes
from wec_gym.support.errors import InputError

_WARMUP = 0.04  # Of the run.
# From an agent's weights. SOAP's first steps are of full size in every direction, until it has learned the gradients'.
_IDLE_UPDATES, _SLOW_WARMUP = 20, 0.1


class Apg(Learner):
    settings, activation, file_name = SETTINGS, recurrence.ACTIVATION, "apg.npz"
    checkpoint_stride, any_device = 3, True

    def __post_init__(self) -> None:
        if self.config.discrete:
            raise InputError("apg needs an action with a gradient, so it cannot take discrete=True")
        runtime.tune()
        values, self._ascent = self.values, Ascent()
        self._lanes = lanes = Lanes(self.config, values, values["n_envs"], self.start, self.seed)
        self._horizon = min(values["rollout_horizon"], lanes.steps)
        if self.start is None:
            self._generator = np.random.default_rng(self.seed)
            self._matrices = random_matrices(self.config, values, self._generator, lanes.aids)
        else:
            self._generator = self._next_generator()
            self._matrices = matrices_of(self.start, values["gated_units"], self._generator, lanes.aids)
        self._moments = self._ascent.start(self._matrices)
        self._empty = self.agent().recurrence.empty(self._lanes.size)  # type: ignore[union-attr]
        self._update = jax.jit(self._improve, compiler_options=runtime.COMPILER_OPTIONS)
        self._windows_left = 0

    def _next_generator(self) -> np.random.Generator:
        """One whose seas are not those of the steps so far, a start's included."""
        earlier = 0 if self.start is None else int(self.start.about.get("steps", 1))
        return np.random.default_rng([self.seed, earlier + self.steps])

    def imitate(self, spec: str) -> None:
        self._matrices = imitation.imitate(
            self.config, spec, self.values, self._matrices, self._generator, self._lanes.aids
        )

    def _improve(
        self, matrices: Matrices, moments: Any, rate: Any, course: Course, episodes: Episodes
    ) -> Any:
        slope = jax.grad(partial(window, self._lanes, self.values), has_aux=True)
        gradients, (course, reward) = slope(matrices, course, episodes)
        logged = {"reward": reward, "gradient_norm": optax.tree.norm(gradients)}
        return *self._ascent.step(matrices, moments, gradients, rate), course, logged

    def _begin_episodes(self) -> None:
        fields, entries, machine, shares, judged, episodes = self._lanes.start(self._generator)
        means = contest.Means.empty(self._lanes.size)
        redundancy = self._lanes.aids.redundancy
        course = Course(fields, np.int32(0), entries, machine, shares, judged, self._empty, means, redundancy)
        self._course, self._episodes = jax.device_put((course, episodes))
        self._windows_left = self._lanes.steps // self._horizon

    def _learning_rate(self, total: int) -> float:
        each = self._horizon * self._lanes.size
        peak = peak_rate(self.values["learning_rate"], total / each)
        share = min((self.steps + each / 2) / total, 0.999)
        idle = min(_IDLE_UPDATES * each / total, _SLOW_WARMUP)
        risen = share / _WARMUP if self.start is None else (share - idle) / _SLOW_WARMUP
        return float(peak * np.clip(risen, 0, 1) * (1 + np.cos(np.pi * share)) / 2)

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
        roles = self._lanes.identification.roles if self.values["identification_weight"] else {}
        about = {identification.KEY: {name: list(role) for name, role in roles.items()}}
        return replace(agent_of(self.config, self._matrices, self._lanes.aids), about=about)

    def _arrays(self) -> dict[str, Any]:
        leaves = jax.tree.leaves((self._matrices, self._moments))
        return {f"leaf_{index}": leaf for index, leaf in enumerate(leaves)}

    def _restore(self, arrays: Mapping[str, Any]) -> None:
        leaves, structure = jax.tree.flatten((self._matrices, self._moments))
        stored = [arrays[f"leaf_{index}"].reshape(leaf.shape) for index, leaf in enumerate(leaves)]
        self._matrices, self._moments = jax.tree.unflatten(structure, stored)
        self._generator = self._next_generator()
