"""Wrappers that append to each observation what has been worked out from the episode's earlier ones."""

from collections.abc import Callable
from typing import Any, ClassVar, Protocol

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Box
from gymnasium.vector import AutoresetMode, VectorWrapper
from gymnasium.vector.utils import batch_space

from wec_gym.engine.arrays import Singles
from wec_gym.tasks.signals import OBSERVATION_BOUND, ObservationSignals


class Appender(Protocol):
    """Works on the observations [lane, entry] of episodes that start together."""

    signals: ObservationSignals
    """Those of the longer observation."""

    def start(self, observations: Singles) -> Singles: ...

    def append(self, observations: Singles) -> Singles: ...


def space_of(appender: Appender) -> Any:
    return Box(-OBSERVATION_BOUND, OBSERVATION_BOUND, (appender.signals.size,), np.float32)


class SingleAppending(gym.Wrapper[Singles, Any, Singles, Any], gym.utils.RecordConstructorArgs):
    kind: ClassVar[Callable[..., Appender]]
    """Takes the env and the settings."""

    def __init__(self, env: gym.Env[Singles, Any], **settings: Any) -> None:
        gym.utils.RecordConstructorArgs.__init__(self, **settings)
        gym.Wrapper.__init__(self, env)
        self.appender = type(self).kind(env, **settings)
        self.observation_signals, self.observation_space = self.appender.signals, space_of(self.appender)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Singles, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        return self.appender.start(observation[None])[0], info

    def step(self, action: Any) -> Any:
        observation, *rest = self.env.step(action)
        return self.appender.append(observation[None])[0], *rest


class VectorAppending(VectorWrapper):
    """The lanes of a native vector env start and end together."""

    def __init__(self, env: Any, appender: Appender) -> None:
        super().__init__(env)
        self.appender, self.observation_signals = appender, appender.signals
        self.single_observation_space = space_of(appender)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self._same_step = env.metadata["autoreset_mode"] is AutoresetMode.SAME_STEP
        self._ended = False

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Any:
        observations, info = self.env.reset(seed=seed, options=options)
        self._ended = False
        return self.appender.start(observations), info

    def step(self, actions: Any) -> Any:
        observations, rewards, terminated, truncated, info = self.env.step(actions)
        restarted, self._ended = self._ended, bool(truncated.any())
        if self._ended and self._same_step:
            final = self.appender.append(np.stack(info["final_obs"]))
            info["final_obs"] = np.fromiter(final, object, self.num_envs)
            restarted, self._ended = True, False
        extend = self.appender.start if restarted else self.appender.append
        return extend(observations), rewards, terminated, truncated, info
