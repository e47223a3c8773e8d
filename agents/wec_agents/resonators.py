"""A fixed linear memory: damped resonators, each driven by one sensor, whose states join the observation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv

from wec_baselines.policy import config_of
from wec_gym.engine.arrays import Flags, Singles
from wec_gym.envs.appending import SingleAppending, VectorAppending
from wec_gym.envs.config import EnvConfig
from wec_gym.support.checks import choice, count, number
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.tasks.signals import ObservationSignals, Sensor

Resonators = Sequence[tuple[int, float, float]]
"""Rows of an entry of the observation, and the real and imaginary part of a pole."""
MAX_RESONATORS = 64
_LONG_HISTORY = 12  # Samples. The sensors that have so many are those that follow the waves.


def bank(config: EnvConfig, columns: Sequence[slice], size: int, lowest: float, highest: float) -> Resonators:
    """`size` for each sensor. Each is about as wide as the gap to its neighbour, so together they pass the band."""
    frequencies, gap = np.linspace(lowest, highest, size, retstep=True)
    poles = np.exp((1j * frequencies - 0.7 * abs(gap)) * config.control_period)
    return tuple(
        (sensor.stop - 1, float(pole.real), float(pole.imag)) for sensor in columns for pole in poles
    )


class Memory:
    """Each step, a resonator is multiplied by its pole and takes in (1 − |pole|) of its entry.

    Attributes:
        size: The entries that it appends.
        past: Entries of the observation that only a reset leaves all zero.
    """

    def __init__(self, resonators: Resonators) -> None:
        self.resonators, rows = resonators, np.reshape(resonators, (-1, 3))
        self.entries, self._poles = rows[:, 0].astype(np.intp), rows[:, 1] + 1j * rows[:, 2]
        self.size, self.past = 2 * len(rows), (self.entries - 1).tolist()

    def __call__(self, observations: Singles, state: Any) -> tuple[Singles, Any]:
        """The observations with each resonator's real and imaginary part, and the state, which starts as None."""
        taken = (1 - abs(self._poles)) * observations[..., self.entries]
        state = np.ascontiguousarray(taken if state is None else self._poles * state + taken, np.complex64)
        return np.concatenate([observations, state.view(np.float32)], axis=-1), state

    def restarted(self, state: Any, starts: Flags) -> Any:
        """`state`, at rest in the lanes that `starts` marks. None if it is not for that many lanes."""
        return state * ~starts[..., None] if state.shape[:-1] == starts.shape else None


class ResonatorAppender:
    def __init__(
        self,
        env: Any,
        sensors: str | Sequence[str] | None,
        resonators: int,
        lowest_frequency: float | None,
        highest_frequency: float | None,
    ) -> None:
        config = config_of(env)
        signals, periods = config.observation_signals, config.task.valid_seas.tp
        if getattr(env, "single_observation_space", env.observation_space) != config.observation_space():
            raise InputError("with_resonators must come before any wrapper that changes the observation")
        if sensors is None:
            longest = min(_LONG_HISTORY, max(sensor.samples for sensor in config.task.sensors))
            sensors = [sensor.name for sensor in config.task.sensors if sensor.samples >= longest]
        names = [
            choice("sensor", name, signals)
            for name in (sensors.split("+") if isinstance(sensors, str) else sensors)
        ]
        if not names:
            raise InputError("with_resonators needs one or more sensors")
        fastest = np.pi / config.control_period
        lowest = 0.75 * 2 * np.pi / periods[1] if lowest_frequency is None else lowest_frequency
        highest = (
            min(1.7 * 2 * np.pi / periods[0], fastest) if highest_frequency is None else highest_frequency
        )
        lowest = number("lowest_frequency", lowest, 0, 0.99 * fastest, "rad/s")
        highest = number("highest_frequency", highest, 1.01 * lowest + 1e-6, fastest, "rad/s")
        size = count("resonators", resonators, 2, MAX_RESONATORS)
        self.memory = Memory(bank(config, [signals.columns[name] for name in names], size, lowest, highest))
        added = Sensor("resonators", "", f"Driven by {' and '.join(names)}", 1.0, 0.0, 2 * size * len(names))
        self.signals, self._state = ObservationSignals([*signals.values(), added]), None

    def start(self, observations: Singles) -> Singles:
        self._state = None
        return self.append(observations)

    def append(self, observations: Singles) -> Singles:
        longer, self._state = self.memory(observations, self._state)
        return longer


class ResonatorMemory(SingleAppending):
    kind = ResonatorAppender

    @property
    def resonator_memory(self) -> Any:
        """What `evaluate` and `export` repeat, for a model that was trained under this wrapper."""
        return self.appender.memory  # type: ignore[attr-defined]


def with_resonators(
    env: Any,
    sensors: str | Sequence[str] | None = None,
    *,
    resonators: int = 8,
    lowest_frequency: float | None = None,
    highest_frequency: float | None = None,
) -> Any:
    """Wrap a single, a native vector or a `make_vec_env` env, so that each observation ends with a memory of the waves.

    A sensor's own history spans a few seconds, while a resonator remembers the amplitude and phase at its frequency
    for several waves. `evaluate` and `export` repeat the wrapper for a Stable-Baselines3 model that has its env.

    Args:
        sensors: The names of those that drive the resonators. By default, the ones with a long history.
        resonators: For each sensor. Each adds two entries.
        lowest_frequency, highest_frequency: In rad/s. By default they span the env's default seas.
    """
    settings: dict[str, Any] = {"sensors": sensors, "resonators": resonators}
    settings |= {"lowest_frequency": lowest_frequency, "highest_frequency": highest_frequency}
    inner = getattr(env, "unwrapped", None)
    if hasattr(inner, "_native"):
        from wec_agents.sb3.vec_env import VecResonatorMemory

        appender = ResonatorAppender(env, **settings)
        return VecResonatorMemory(env, appender, appender.memory)
    if not hasattr(inner, "_simulator"):
        raise InputTypeError(
            f"env must be a wec-gym env or one of its native vector envs, not {env!r}; "
            "in any other vector env, wrap each single env"
        )
    if isinstance(env, VectorEnv):
        return VectorAppending(env, ResonatorAppender(env, **settings))
    return ResonatorMemory(env, **settings)
