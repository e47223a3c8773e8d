"""A network that imitates a baseline, by DAgger (Ross, Gordon and Bagnell, 2011)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from itertools import pairwise
from typing import Any

import numpy as np
import torch

from wec_agents.agent import Agent
from wec_agents.features import memory_for, whitening
from wec_agents.residual import baseline
from wec_agents.sb3.export import activations, from_modules
from wec_agents.training import privileged
from wec_agents.training.demonstrations import ROUNDS, collectors_for
from wec_agents.training.learner import DAGGER_SETTINGS
from wec_gym.engine.arrays import Singles
from wec_gym.envs.config import EnvConfig

_BATCH = 512
_LEARNING_RATE = 5e-3
_LEAST_VARIANCE = 0.001  # Of an input. One that the expert holds still must not blow up later.
_TANH_REACH = 0.98  # A tanh would need endless weights to reach the end of an action's range.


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
    config, generator = (
        EnvConfig(env_id, options).but(warmup=0),
        np.random.default_rng([seed, 0, 1]),
    )
    values = {setting.name: setting.default for setting in DAGGER_SETTINGS} | dict(values or {})
    collectors = collectors_for(config, spec, values)
    features = {**(features or {}), "env_options": options}
    updates = math.ceil(values["dagger_updates"] * values["dagger_steps"])
    torch.set_num_threads(1)
    estimator, inputs_size = None, config.observation_signals.size + memory_for(config, features).size
    if values.get("estimator"):
        expert = baseline(spec, config)
        driver = baseline("fixed", config) if expert.unmet else expert  # The survey has no twin lanes.
        surveyed = privileged.survey(config, values, features, driver, seed)
        estimator = privileged.estimator(config, *surveyed, features)
    outputs = 2 if config.discrete else len(config.action_signals)
    sizes = [inputs_size if estimator is None else estimator.matrix.shape[1], *hidden, outputs]
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        pairs = [(torch.nn.Linear(*shape), activations()[activation]()) for shape in pairwise(sizes)]
    modules = [module for pair in pairs for module in pair][:-1]
    network = torch.nn.Sequential(*modules, *([torch.nn.Tanh()] if output == "tanh" else []))
    optimizer = torch.optim.Adam(network.parameters(), fused=True)
    reach = _TANH_REACH if output == "tanh" else 1.0

    idle: Any = np.zeros((inputs_size, outputs)), np.zeros(outputs)  # It drives no lane of the first round.
    learner = Agent(config.env_id, idle[:1], idle[1:], **features)

    def collected(share: float) -> list[Singles]:
        found = [collector.roll_out(generator, learner, share) for collector in collectors]
        return [
            np.concatenate(rows)
            for rows in zip(*((inputs[kept], advice[kept]) for inputs, advice, kept in found), strict=True)
        ]

    rounds = [collected(0)]
    mean, matrix = estimator or (
        rounds[0][0].mean(axis=0),
        whitening(rounds[0][0], _LEAST_VARIANCE).astype(np.float32),
    )
    while True:
        seen, advised = map(np.concatenate, zip(*rounds, strict=True))
        inputs, targets = torch.tensor((seen - mean) @ matrix), torch.tensor(advised).clamp(-reach, reach)
        misfit: Any = torch.nn.functional.mse_loss
        if config.discrete:
            misfit, targets = torch.nn.functional.cross_entropy, (targets[:, 0] > 0).long()
        for update, rows in enumerate(torch.tensor(generator.integers(len(seen), size=(updates, _BATCH)))):
            optimizer.param_groups[0]["lr"] = _LEARNING_RATE * (1 - update / updates)
            optimizer.zero_grad()
            loss = misfit(network(inputs[rows]), targets[rows])
            loss.backward()
            optimizer.step()
        plain = from_modules(config.env_id, modules, output)
        learner = replace(
            plain, weights=[matrix @ plain.weights[0], *plain.weights[1:]], mean=mean, **features
        )
        if len(rounds) == ROUNDS:
            kept = {field.name: getattr(learner, field.name) for field in fields(learner) if field.init}
            if estimator is None and not learner.base:
                return learner
            return privileged.Pupil(**kept, estimator=privileged.Affine(mean, matrix), first=plain.weights[0])
        rounds.append(collected(min(len(rounds) / 2, 1)))
