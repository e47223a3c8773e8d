"""What the env that a Stable-Baselines3 model still holds says of its training."""

import warnings
from collections.abc import Collection
from typing import Any

import gymnasium as gym

from wec_gym._errors import InputError
from wec_gym.benchmark.suite import FREE_OPTIONS
from wec_gym.envs.config import EnvConfig

# The last two change the observation without being an `ObservationWrapper`.
_OBSERVATION_WRAPPERS = (
    gym.ObservationWrapper,
    gym.wrappers.FrameStackObservation,
    gym.wrappers.MaxAndSkipObservation,
)


def env_of(model: Any) -> Any:
    """The model's `VecEnv`, or None if it has none that can answer."""
    env = model.get_env() if hasattr(model, "get_env") else None
    if env is not None and getattr(env.unwrapped, "closed", False):
        warnings.warn(
            "the model's SubprocVecEnv is closed, so its options and wrappers are unknown; export before closing it",
            stacklevel=3,
        )
        return None
    return env


def check_wrappers(env: Any) -> None:
    """Refuse an env whose observations are not those that the agent will get."""
    from stable_baselines3.common.vec_env import VecFrameStack, is_vecenv_wrapped

    if is_vecenv_wrapped(env, VecFrameStack):
        raise InputError("a model trained under VecFrameStack cannot be exported: an agent stacks no frames")
    for kind in _OBSERVATION_WRAPPERS:
        if any(wrapped := env.env_is_wrapped(kind)):
            (layers,) = env.env_method("__str__", indices=wrapped.index(True))
            raise InputError(
                f"a model trained under an observation wrapper, as in {layers}, cannot be exported: an agent gets "
                "the env's own observations; to normalise them, train in VecNormalize"
            )


def trained_options(env: Any, env_id: str, given: Collection[str]) -> dict[str, Any]:
    """Those of `FREE_OPTIONS` that `env` was made with, other than the `given` ones. It must be of `env_id`."""
    if not env.has_attr("_simulator"):  # Not one of ours.
        return {}
    configs: list[EnvConfig] = [simulator.config for simulator in env.get_attr("_simulator")]
    if others := sorted({config.env_id for config in configs} - {env_id}):
        raise InputError(
            f"the model was trained on {', '.join(others)}, so it cannot be exported for {env_id}"
        )
    options = {}
    for name in FREE_OPTIONS:
        if name not in given and any(name in config.given for config in configs):
            options[name], *rivals = {config.options[name] for config in configs}
            if rivals:
                raise InputError(f"the model's envs differ in {name}, so pass the agent's {name} to export")
    return options
