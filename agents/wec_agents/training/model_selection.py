"""Scoring an agent during training, on seeds that neither training nor the leaderboard meets."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wec_agents.agent import Agent
from wec_agents.residual import baseline
from wec_agents.training.config import SCENARIOS, TrainingConfig
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import FREE_OPTIONS, EnvConfig
from wec_gym.evaluation.evaluate import roll_out
from wec_gym.evaluation.policy_adapter import prepare
from wec_gym.evaluation.seeds import validation_seeds
from wec_gym.support.errors import InputError

EPISODES = 32
GAIN = "validation/gain"


def reference(training: TrainingConfig) -> dict[str, float]:
    """The baselines' metrics. They get the agent's plant, but the sensors and control that suit them."""
    plant = {name: value for name, value in training.options.items() if name not in FREE_OPTIONS}
    scalars = {GAIN: 0.0}
    for label, (spec, conditions) in _trials(training).items():
        options = plant | conditions
        scalars |= _metrics(label, training.env, baseline(spec, EnvConfig(training.env, options)), options)
        if not scalars[f"{label}/score"]:
            raise InputError(f"the baseline {spec} scores 0 in this sea, so no gain over it can be measured")
    return scalars


def validate(training: TrainingConfig, agent: Agent, theirs: Mapping[str, float]) -> dict[str, float]:
    """The agent's metrics, and as `GAIN` the mean gain of its score over the `reference`."""
    scalars: dict[str, float] = {}
    gains = {}
    for label, (_, conditions) in _trials(training).items():
        scalars |= _metrics(label, training.env, agent, {**training.options, **conditions})
        score = f"{label}/score"
        gains[f"{GAIN}_{label}"] = (scalars[score] - theirs[score]) / abs(theirs[score])
    return {GAIN: float(np.mean(list(gains.values())))} | gains | scalars


def _trials(training: TrainingConfig) -> dict[str, tuple[str, dict[str, Any]]]:
    """By label, the baseline and the conditions."""
    if (sea := training.conditions.get("scenario", training.conditions.get("sea"))) is not None:
        return {
            "sea": (training.baselines.get(sea, training.baselines[SCENARIOS[0]]), dict(training.conditions))
        }
    scenarios = EnvConfig(training.env, training.options).task.scenarios
    if not scenarios.keys() >= set(SCENARIOS):  # A user's plant need not have them.
        return {"sea": (training.baselines[SCENARIOS[0]], dict(training.conditions))}
    return {name: (spec, {**training.conditions, "sea": name}) for name, spec in training.baselines.items()}


def _metrics(label: str, env_id: str, policy: Any, options: Mapping[str, Any]) -> dict[str, float]:
    # Not by `evaluate`, which would refuse an option that acts for the agent but not for its baseline.
    means = roll_out(*prepare(env_id, policy, options), as_seeds(validation_seeds(EPISODES))).means
    return {f"{label}/{name}": value for name, value in means.items()}
