"""Making and stepping any registered env, for its checks. Lengths count default control steps, to suit every scale."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from wec_gym.envs.config import EnvConfig
from wec_gym.seas import Jonswap, RandomSea


class Rollout(NamedTuple):
    """Time is on the first axis, and any lanes on the second."""

    observations: NDArray[Any]
    """The reset's comes first."""
    rewards: NDArray[Any]
    powers: NDArray[Any]
    metrics: dict[str, Any]


def defaults(env_id: str) -> EnvConfig:
    return EnvConfig(env_id, {})


def seconds(env_id: str, steps: float) -> float:
    return steps * defaults(env_id).control_period


def make(env_id: str, steps: int, **options: Any) -> Any:
    return gym.make(env_id, duration=seconds(env_id, steps), **options)


def make_vec(env_id: str, lanes: int, steps: int, **options: Any) -> Any:
    return gym.make_vec(env_id, lanes, duration=seconds(env_id, steps), **options)


def scaled_sea(env_id: str, factor: float) -> Jonswap:
    """A sea of `factor` times the largest height that the env draws by default."""
    config = defaults(env_id)
    sea = config.sea
    if isinstance(sea, Jonswap | RandomSea):
        return Jonswap(factor * float(np.max(sea.hs)), float(np.mean(sea.tp)), float(np.mean(sea.gamma)))
    heights, periods = config.task.valid_seas
    return Jonswap(factor * heights[1], float(np.mean(periods)))


def random_actions(env_id: str, *shape: int, seed: int = 0) -> NDArray[np.float32]:
    size = (*shape, len(defaults(env_id).action_signals))
    return np.random.default_rng(seed).uniform(-1, 1, size).astype(np.float32)


def held(actions: NDArray[np.float32], steps: int) -> NDArray[np.float32]:
    """Each of `actions` for `steps` steps."""
    return np.repeat(actions, steps, axis=0)


def extreme_actions(env_id: str, steps: int) -> NDArray[np.float32]:
    """For 32 lanes: up to 16 corners of the action space held throughout, and jumps between them at any pace."""
    actions = np.sign(random_actions(env_id, steps, 32))
    size = actions.shape[-1]
    for lane in range(32):
        actions[:, lane] = held(actions[:, lane], 2 ** (lane % 8))[:steps]
    for corner in range(min(2**size, 16)):
        actions[:, -1 - corner] = [1 if corner >> entry % 4 & 1 else -1 for entry in range(size)]
    return actions


def roll_out(env: Any, actions: Iterable[Any], seed: Any = None, **reset: Any) -> Rollout:
    """Reset a single or a vector env, and step it."""
    first, _ = env.reset(seed=seed, **reset)
    rest = carry_on(env, actions)
    return rest._replace(observations=np.concatenate([[first], rest.observations]))


def carry_on(env: Any, actions: Iterable[Any]) -> Rollout:
    observations, rewards, _, _, infos = zip(*map(env.step, actions), strict=True)
    metrics = {
        name: values for name, values in infos[-1].get("metrics", {}).items() if not name.startswith("_")
    }
    return Rollout(
        np.array(observations), np.array(rewards), np.array([info["power"] for info in infos]), metrics
    )


def lane_of(rollout: Rollout, lane: int) -> Rollout:
    metrics = {name: values[lane] for name, values in rollout.metrics.items()}
    return Rollout(rollout.observations[:, lane], rollout.rewards[:, lane], rollout.powers[:, lane], metrics)
