"""The measure of a learning curve."""

from typing import Any

from wec_agents.training import model_selection
from wec_gym.envs.registry import canonical


def validation_gain(env_id: str, policy: Any) -> float:
    """A point of a learning curve: the fraction by which `policy` beats the best published controller.

    It is the mean over `stationary`, `transitioning`, `realistic` and `uncertain`, in 32 episodes each that neither
    training nor the leaderboard meets, so you may tune on it. On your own plant the gain is over `fixed`.
    """
    return model_selection.curve_gain(canonical(env_id), policy)
