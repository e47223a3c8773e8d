"""A network that imitates a baseline, by DAgger (Ross, Gordon and Bagnell, 2011).

The teacher drives at first. Then the pupil drives ever more of the lanes, and the teacher says what it would do there.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import torch

from wec_agents.agent import Agent
from wec_agents.features import columns_of, whitening
from wec_agents.sb3.export import activations, from_modules
from wec_agents.training.config import baseline
from wec_agents.training.learner import LESSONS
from wec_gym._arrays import Keys, Singles
from wec_gym._random import fresh_seeds
from wec_gym.envs.config import Setup
from wec_gym.envs.simulator import Lanes

ROUNDS = 4
_LONGEST_LEAD_IN = 1600  # Steps in which the teacher settles.
_STILL = 0.15  # Of a sensor's scale.
_UPDATES_A_STEP = 2.5
_BATCH = 512
_LEARNING_RATE = 5e-3
_LEAST_VARIANCE = 0.001  # Of an input. One that the teacher holds still must not blow up later.
_TANH_REACH = 0.98  # A tanh would need endless weights to reach the end of an action's range.


class _Classroom:
    """The teacher has twin lanes in the same waves, since it may need another control period or more sensors."""

    def __init__(self, setup: Setup, spec: str, lessons: Mapping[str, Any]) -> None:
        self._steps, size = lessons["lesson_steps"], lessons["lesson_lanes"]
        self._still = [columns.stop - 1 for columns in columns_of(setup, lessons["lesson_at_rest"])]
        self._teacher = baseline(spec, setup)
        theirs = self._teacher._setup
        if list(theirs.action_signals) != list(setup.action_signals):
            raise ValueError(
                f"cannot imitate {spec}, whose actions are those of an env made with {self._teacher.env_options}"
            )
        self._lanes, self._twins = Lanes(setup, size), Lanes(theirs, size)
        self._lead_in = min(
            round(setup.task.warmup / setup.control_period), _LONGEST_LEAD_IN, setup.steps // 2
        )

    def play(self, seeds: Keys, pupil: Agent, driven: int) -> tuple[Singles, Singles]:
        """The pupil's inputs and the teacher's actions, with `pupil` driving the first `driven` lanes."""
        lanes, twins, size = self._lanes, self._twins, len(seeds)
        lanes.reset(seeds)
        twins.reset(seeds)
        advice = self._teacher.predict(twins.observe(), episode_start=np.ones(size, bool))[0]
        seen, advised, memory = [], [], None
        for step in range(min(self._lead_in + self._steps, lanes.setup.steps)):
            observations, starts = lanes.observe(), np.full(size, step == 0)
            advised.append(np.clip(advice, -1, 1))
            lanes.actions[:size] = advice
            if driven:
                lanes.actions[:driven] = pupil.predict(observations, memory, starts)[0][:driven]
            inputs, memory = pupil._inputs(observations, memory, starts)
            seen.append(inputs)
            twins.actions[:] = lanes.actions
            lanes.step()
            while (
                twins.time + twins.setup.control_period / 2 <= lanes.time and twins.steps < twins.setup.steps
            ):
                twins.step()
                advice = self._teacher.predict(twins.observe(), episode_start=np.zeros(size, bool))[0]
        inputs, actions = np.concatenate(seen[self._lead_in :]), np.concatenate(advised[self._lead_in :])
        kept = (abs(inputs[:, self._still]) < _STILL).all(axis=1)
        return inputs[kept], actions[kept]


def imitate(
    env_id: str,
    options: Mapping[str, Any],
    spec: str,
    hidden: Sequence[int],
    activation: str,
    output: str,
    seed: int,
    features: Mapping[str, Any] | None = None,
    values: Mapping[str, Any] | None = None,
) -> Agent:
    """An agent with `hidden` layers that acts like the baseline `spec`, in the env made with `options`."""
    setup, generator = Setup(env_id, options).but(warmup=0), np.random.default_rng([seed, 0, 1])
    values = {setting.name: setting.default for setting in LESSONS} | dict(values or {})
    classroom, features = _Classroom(setup, spec, values), features or {}
    size, updates = values["lesson_lanes"], round(_UPDATES_A_STEP * values["lesson_steps"])
    torch.set_num_threads(1)
    sizes = [
        setup.observation_signals.size + 2 * len(features.get("resonators", ())),
        *hidden,
        len(setup.action_signals),
    ]
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        pairs = [(torch.nn.Linear(*shape), activations()[activation]()) for shape in pairwise(sizes)]
    modules = [module for pair in pairs for module in pair][:-1]
    network = torch.nn.Sequential(*modules, *([torch.nn.Tanh()] if output == "tanh" else []))
    optimizer = torch.optim.Adam(network.parameters(), fused=True)
    reach = _TANH_REACH if output == "tanh" else 1.0

    pupil = replace(from_modules(setup.env_id, modules, output), **features)
    lessons = [classroom.play(fresh_seeds(generator, size), pupil, 0)]
    mean, matrix = lessons[0][0].mean(axis=0), whitening(lessons[0][0], _LEAST_VARIANCE).astype(np.float32)
    while True:
        seen, advised = map(np.concatenate, zip(*lessons, strict=True))
        inputs, targets = torch.tensor((seen - mean) @ matrix), torch.tensor(advised).clamp(-reach, reach)
        for update, rows in enumerate(torch.tensor(generator.integers(len(seen), size=(updates, _BATCH)))):
            optimizer.param_groups[0]["lr"] = _LEARNING_RATE * (1 - update / updates)
            optimizer.zero_grad()
            loss: Any = torch.nn.functional.mse_loss(network(inputs[rows]), targets[rows])
            loss.backward()
            optimizer.step()
        plain = from_modules(setup.env_id, modules, output)
        pupil = replace(plain, weights=[matrix @ plain.weights[0], *plain.weights[1:]], mean=mean, **features)
        if len(lessons) == ROUNDS:
            return pupil
        driven = min(size, size * len(lessons) // 2)
        lessons.append(classroom.play(fresh_seeds(generator, size), pupil, driven))
