"""Gymnasium environments for learning to control wave energy converters. Importing this registers the ids."""

from wec_gym import hydro, seas
from wec_gym.benchmark import suite as _suite
from wec_gym.envs import registry as _registry
from wec_gym.evaluation.evaluate import Evaluation, evaluate
from wec_gym.site.assessment import Assessment, assess

__version__ = "0.1.0"
ENV_IDS = tuple(_registry.ENTRIES)
LEADERBOARD_SEEDS = _suite.SEEDS
"""Pass them to `evaluate` as `seed`, to score a finished policy. Never tune or train on them."""

__all__ = [
    "ENV_IDS",
    "LEADERBOARD_SEEDS",
    "Assessment",
    "Evaluation",
    "__version__",
    "assess",
    "evaluate",
    "hydro",
    "seas",
]

_registry.register()
