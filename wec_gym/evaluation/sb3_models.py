"""Running a Stable-Baselines3 model as it was trained. This imports neither that library nor torch."""

import re
import warnings
from collections.abc import Callable, Collection
from typing import Any

import gymnasium as gym
import numpy as np

from wec_gym._errors import InputError
from wec_gym.envs.config import ORIGIN, EnvConfig

Stage = Callable[[Any, Any], tuple[Any, Any]]
"""From a batch of observations and what it kept of the last, which is None at first, to those two anew."""

RESONATORS = "ResonatorMemory"
# Wrappers that change neither what the model sees nor what its actions do.
_NEUTRAL = re.compile(
    "(Vec)?(Monitor|CheckNan|VideoRecorder)|TimeLimit|OrderEnforcing|PassiveEnvChecker|Autoreset|FlattenObservation"
    "|Record(EpisodeStatistics|Video)|RenderCollection|HumanRendering|(Clip|Normalize|Transform)Reward"
)
_OBSERVATION_WRAPPERS = (gym.ObservationWrapper, gym.wrappers.MaxAndSkipObservation)


def is_model(policy: Any) -> bool:
    """Whether it is one of that library's algorithms or policies, or derives from one."""
    return any(kind.__module__.startswith("stable_baselines3.") for kind in type(policy).__mro__)


def env_of(model: Any) -> Any:
    """The model's `VecEnv`, or None if it has none that can answer."""
    env = model.get_env() if hasattr(model, "get_env") else None
    if env is not None and getattr(env.unwrapped, "closed", False):
        warnings.warn(
            "the model's SubprocVecEnv is closed, so its options and wrappers are unknown; use it before closing it",
            stacklevel=3,
        )
        return None
    return env


def trained_options(model: Any, env: Any, env_id: str, given: Collection[str]) -> dict[str, Any]:
    """The free options with which the model was trained on `env_id`, other than the `given` ones.

    They come from its `env`, or else from the note on its action space, which its saved file keeps.
    """
    if env is not None and env.has_attr("_simulator"):
        origins = [simulator.config.origin() for simulator in env.get_attr("_simulator")]
    else:
        origins = [origin] if (origin := getattr(model.action_space, ORIGIN, None)) else []
    if others := sorted({origin["env_id"] for origin in origins} - {env_id}):
        raise InputError(f"the model was trained on {', '.join(others)}, so it cannot run on {env_id}")
    options = {}
    for name in {name for origin in origins for name in origin["given"]} - set(given):
        options[name], *rivals = {origin["options"][name] for origin in origins}
        if rivals:
            raise InputError(f"the model's envs differ in {name}, so pass the {name} to use")
    return options


def warn_of_lost_normalizer(model: Any) -> None:
    # An on-policy algorithm keeps unnormalised observations only under VecNormalize.
    if (
        hasattr(model, "rollout_buffer")
        and model._last_original_obs is not None
        and model.get_vec_normalize_env() is None
    ):
        warnings.warn(
            "the model was trained under VecNormalize, whose statistics its file lacks; load them and pass that "
            "env to the model's load",
            stacklevel=4,
        )


def stages(model: Any, env: Any) -> list[tuple[str, Stage]]:
    """What its wrappers did to the observations, innermost first. A wrapper that cannot be repeated is refused."""
    found: list[tuple[str, Stage]] = []
    outer: Any = model.get_env() if hasattr(model, "get_env") else None
    while hasattr(outer, "venv"):
        name = type(outer).__name__  # A wrapper also answers for the attributes of those inside it.
        if hasattr(type(outer), "normalize_obs"):
            found.append((name, _normalized(outer)))
        elif "resonator_memory" in vars(outer):
            found.append((RESONATORS, outer.resonator_memory))
        elif "stacked_obs" in vars(outer):
            first = outer.stacked_obs.channels_first
            found.append((name, _joined(outer.stacked_obs.n_stack, 1 if first else -1)))
        elif not _NEUTRAL.fullmatch(name):
            _doubt(name)
        outer = outer.venv
    if env is not None and not hasattr(env.unwrapped, "_native"):
        found += _gymnasium_stages(env)
    return found[::-1]


def _gymnasium_stages(env: Any) -> list[tuple[str, Stage]]:
    # A worker process can be asked only for names, as in <Monitor<TimeLimit<WecEnv<PicoOWC-v0>>>>.
    chains = set(env.env_method("__str__"))
    found: list[tuple[str, Stage]] = []
    for chain in sorted(chains):
        names = re.findall(r"<(\w+)(?=<)", chain.partition("<WecEnv")[0] + "<")
        stacked = names.count("FrameStackObservation")
        others = [
            name
            for name in names
            if name not in ("FrameStackObservation", RESONATORS) and not _NEUTRAL.fullmatch(name)
        ]
        for kinds, what in ((_OBSERVATION_WRAPPERS, "an observation"), ((gym.ActionWrapper,), "an action")):
            if (others and any(any(env.env_is_wrapped(kind)) for kind in kinds)) or stacked > 1:
                raise InputError(
                    f"the model was trained under {what} wrapper, as in {chain}, which cannot be repeated here; to "
                    "normalise, train in VecNormalize, or else apply the wrapper in a policy of your own"
                )
        for name in others:
            _doubt(name)
        if stacked and not found:
            size, kind, padding = (
                env.get_attr(name, 0)[0] for name in ("stack_size", "padding_type", "padding_value")
            )
            found.append(
                (
                    "FrameStackObservation",
                    _stacked(
                        size,
                        None if kind == "reset" else padding,
                        "FlattenObservation" in names[: names.index("FrameStackObservation")],
                    ),
                )
            )
    if any(RESONATORS in chain for chain in chains):  # It comes before any other wrapper of the observation.
        found.append((RESONATORS, env.get_attr("resonator_memory", 0)[0]))
    return found


def _doubt(wrapper: str) -> None:
    warnings.warn(
        f"the model was trained under {wrapper}, which is left out here; unless that changes only rewards or "
        "logs, the result is wrong",
        stacklevel=5,
    )


def _normalized(normalizer: Any) -> Stage:
    return lambda observations, _: (normalizer.normalize_obs(observations), None)


def _joined(size: int, axis: int) -> Stage:
    """As `VecFrameStack`: frames side by side, and zeros before the first."""

    def stage(observations: Any, frames: Any) -> tuple[Any, Any]:
        frames = [*(frames or [np.zeros_like(observations)] * size)[1:], observations]
        return np.concatenate(frames, axis), frames

    return stage


def _stacked(size: int, padding: Any, flat: bool) -> Stage:
    """As `FrameStackObservation`. Without `padding`, the first frame stands in for those before it."""

    def stage(observations: Any, frames: Any) -> tuple[Any, Any]:
        before = observations if padding is None else np.broadcast_to(padding, observations.shape)
        frames = [*(frames or [before] * size)[1:], observations]
        stack = np.stack(frames, 1)
        return stack.reshape(len(stack), -1) if flat else stack, frames

    return stage


class AsTrained:
    """A model behind its wrappers, for episodes that start together."""

    def __init__(self, model: Any, env: Any, config: EnvConfig) -> None:
        self._model, self._stages = model, [stage for _, stage in stages(model, env)]
        warn_of_lost_normalizer(model)
        if model.action_space != config.action_space():
            latches = model.action_space == gym.spaces.Discrete(2) and config.task.latch_clock
            advice = (
                "if 0 releases and 1 holds, pass discrete=True"
                if latches
                else "convert them in a policy of your own"
            )
            raise InputError(
                f"the model's actions are in {model.action_space}, but those of {config.env_id} are in "
                f"{config.action_space()}; {advice}"
            )
        shape = self._observed(np.zeros((1, config.observation_signals.size), np.float32), None)[0].shape[1:]
        if model.observation_space.shape != shape:
            raise InputError(
                f"the model's observations have shape {model.observation_space.shape}, not {shape}; load it with "
                "the env that it was trained in, which has its options and any frame stack"
            )
        if env is None and model.observation_space != config.observation_space():
            raise InputError(
                "the model was trained under an observation wrapper, which its file lacks; load it with its env"
            )

    def _observed(self, observations: Any, kept: Any) -> tuple[Any, list[Any]]:
        keep = []
        for stage, earlier in zip(self._stages, kept or [None] * len(self._stages), strict=True):
            observations, now = stage(observations, earlier)
            keep.append(now)
        return observations, keep

    def predict(self, observations: Any, state: Any = None, **how: Any) -> tuple[Any, Any]:
        kept, recurrent = state or (None, None)
        observations, kept = self._observed(observations, kept)
        actions, recurrent = self._model.predict(observations, state=recurrent, **how)
        return actions, (kept, recurrent)
