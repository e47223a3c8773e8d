"""Training, and the agents that it produced. Importing this does not import torch."""

from typing import TYPE_CHECKING, Any

from wec_agents._extra import require_train_extra
from wec_agents.agent import Agent, load
from wec_agents.resonators import with_resonators
from wec_agents.rig.export import export_to_rig
from wec_agents.sb3.export import export
from wec_agents.training.run import train

if TYPE_CHECKING:
    from wec_agents.sb3.vec_env import WecVecEnv

__all__ = ["Agent", "export", "export_to_rig", "load", "make_vec_env", "train", "with_resonators"]


def make_vec_env(env_id: str, n_envs: int, seed: int | None = None, **options: Any) -> "WecVecEnv":
    """A Stable-Baselines3 `VecEnv` of `n_envs` lanes, which all take the env's `options`.

    `seed` names a run, as does the one given to an algorithm, which replaces it. Runs with different seeds
    share no seas, and none meets the sea of `env.reset(seed=...)` for any seed below 2**52.
    """
    require_train_extra()
    from wec_agents.sb3.vec_env import WecVecEnv

    env = WecVecEnv(env_id, n_envs, **options)
    if seed is not None:
        env.seed(seed)
    return env
