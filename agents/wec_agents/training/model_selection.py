"""Scoring an agent during training, on seeds that neither training nor the leaderboard meets."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wec_agents.agent import Agent
from wec_agents.training.config import SCENARIOS, Recipe, baseline
from wec_gym.benchmark.suite import FREE_OPTIONS
from wec_gym.envs.config import Setup
from wec_gym.evaluation.evaluate import evaluate
from wec_gym.evaluation.seeds import validation_seeds

EPISODES = 32
GAIN = "validation/gain"


def reference(recipe: Recipe) -> dict[str, float]:
    """The baselines' metrics. They get the agent's plant, but the sensors and control that suit them."""
    plant = {name: value for name, value in recipe.options.items() if name not in FREE_OPTIONS}
    scalars = {GAIN: 0.0}
    for label, (spec, conditions) in _trials(recipe).items():
        options = plant | conditions
        scalars |= _metrics(label, recipe.env, baseline(spec, Setup(recipe.env, options)), options)
        if not scalars[f"{label}/score"]:
            raise ValueError(f"the baseline {spec} scores 0 in this sea, so no gain over it can be measured")
    return scalars


def validate(recipe: Recipe, agent: Agent, theirs: Mapping[str, float]) -> dict[str, float]:
    """The agent's metrics, and as `GAIN` the mean gain of its score over the `reference`."""
    scalars: dict[str, float] = {}
    gains = {}
    for label, (_, conditions) in _trials(recipe).items():
        scalars |= _metrics(label, recipe.env, agent, {**recipe.options, **conditions})
        score = f"{label}/score"
        gains[f"{GAIN}_{label}"] = (scalars[score] - theirs[score]) / abs(theirs[score])
    return {GAIN: float(np.mean(list(gains.values())))} | gains | scalars


def _trials(recipe: Recipe) -> dict[str, tuple[str, dict[str, Any]]]:
    """By label, the baseline and the conditions."""
    if (sea := recipe.conditions.get("sea")) is not None:
        return {"sea": (recipe.baselines.get(sea, recipe.baselines[SCENARIOS[0]]), dict(recipe.conditions))}
    return {name: (recipe.baselines[name], {**recipe.conditions, "sea": name}) for name in SCENARIOS}


def _metrics(label: str, env_id: str, policy: Any, options: Mapping[str, Any]) -> dict[str, float]:
    means = evaluate(env_id, policy, seed=validation_seeds(EPISODES), **options).means
    return {f"{label}/{name}": value for name, value in means.items()}
