"""The entries of actions and observations, with their names, units and converters."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wec_gym.engine.arrays import Floats, Singles
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, anywhere, copysign, maximum, sqrt, where
from wec_gym.support.checks import keywords, suggestion
from wec_gym.support.errors import InputError, InputTypeError

OBSERVATION_BOUND = 10.0
_KNEE = OBSERVATION_BOUND - 1
_RESOLUTION = 1e-6  # Of a float32 near the bound.


@inline
def compressed(entry: Pack) -> Pack:
    """`entry` itself up to the knee. From there it nears the bound without reaching it, so that nothing is lost.

    A scale cannot do that, since neither a sea nor a limit of None has a largest value.
    """
    beyond = abs(entry) > _KNEE
    if not anywhere(beyond):
        return entry
    gap = 1.0 / sqrt(1.0 + 2.0 * maximum(abs(entry) - _KNEE, 0.0))
    return where(beyond, copysign(OBSERVATION_BOUND - gap, entry), entry)


@inline
def expanded(entry: Pack) -> Pack:
    """The inverse of `compressed`."""
    beyond = abs(entry) > _KNEE
    if not anywhere(beyond):
        return entry
    gap = maximum(OBSERVATION_BOUND - abs(entry), _RESOLUTION)
    return where(beyond, copysign(_KNEE + 0.5 * (1.0 / (gap * gap) - 1.0), entry), entry)


@dataclass(frozen=True)
class Action:
    """An entry `a` in [-1, 1] stands for `low + (high - low) u^power`, with `u = (a + 1) / 2`."""

    name: str
    unit: str
    meaning: str
    low: float
    high: float
    power: int = 1


@dataclass(frozen=True)
class Sensor:
    """`samples` entries, oldest first, each `(reading - offset) / scale` up to ±9, and compressed beyond that.

    `noise` is a standard deviation.
    """

    name: str
    unit: str
    meaning: str
    scale: float
    noise: float
    samples: int = 1
    offset: float = 0.0


Real = TypeVar("Real", np.float32, np.float64)
Signal = TypeVar("Signal", Action, Sensor)


class _Signals(Mapping[str, Signal], Generic[Signal]):
    def __init__(self, signals: Sequence[Signal]) -> None:
        self._by_name: dict[str, Signal] = {signal.name: signal for signal in signals}

    def __getitem__(self, name: str) -> Signal:
        if name not in self._by_name:
            raise KeyError(f"unknown signal {name!r}; {suggestion(str(name), self._by_name)}")
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(self)})"

    def _expect_all(self, given: Mapping[str, ArrayLike]) -> None:
        if given.keys() != self._by_name.keys():
            keywords("signal", given, self._by_name)
            raise InputTypeError(
                f"a value for {' and '.join(name for name in self if name not in given)} is missing"
            )


def _entries(values: ArrayLike, size: int, kind: str) -> Floats:
    array = np.asarray(values, dtype=float)
    if array.shape[-1:] != (size,):
        raise InputError(f"the {kind} must have {size} entries, not shape {array.shape}")
    return array


class ActionSignals(_Signals[Action]):
    """The action's entries by name, in order."""

    def to_si(self, action: ArrayLike) -> dict[str, Floats]:
        """The physical values of one action or a batch."""
        fractions = (np.clip(_entries(action, len(self), "action"), -1, 1) + 1) / 2
        return {
            name: signal.low + (signal.high - signal.low) * fractions[..., index] ** signal.power
            for index, (name, signal) in enumerate(self._by_name.items())
        }

    def from_si(self, **values: ArrayLike) -> Singles:
        """The action, or batch of actions, that commands `values`, clipped to their ranges."""
        self._expect_all(values)
        action = np.empty((*np.broadcast(*values.values()).shape, len(self)), np.float32)
        for index, (name, signal) in enumerate(self._by_name.items()):
            fraction = np.minimum(
                np.maximum(np.subtract(values[name], signal.low) / (signal.high - signal.low), 0.0), 1.0
            )
            action[..., index] = (
                2.0 * (fraction if signal.power == 1 else fraction ** (1 / signal.power)) - 1.0
            )
        return action


class ObservationSignals(_Signals[Sensor]):
    """The observation's sensors by name, in order.

    Attributes:
        columns: The slice of the observation that each sensor fills.
        size: The length of an observation.
    """

    def __init__(self, signals: Sequence[Sensor]) -> None:
        super().__init__(signals)
        self.columns: dict[str, slice] = {}
        self.size = 0
        for sensor in signals:
            self.columns[sensor.name] = slice(self.size, self.size + sensor.samples)
            self.size += sensor.samples

    def to_si(self, observation: ArrayLike) -> dict[str, Floats]:
        """The readings in one observation or a batch. Samples lie on the last axis, oldest first."""
        values = _entries(observation, self.size, "observation")
        return {name: self.history(values, name) for name in self}

    def from_si(self, **readings: ArrayLike) -> Singles:
        """The inverse of `to_si`."""
        self._expect_all(readings)
        parts = [
            (_entries(readings[name], sensor.samples, name) - sensor.offset) / sensor.scale
            for name, sensor in self.items()
        ]
        return np.asarray(compressed(np.concatenate(parts, axis=-1)), np.float32)

    def history(self, observation: NDArray[Real], name: str) -> NDArray[Real]:
        """All the readings of one sensor, as precise as the observation."""
        sensor = self[name]
        return np.asarray(expanded(observation[..., self.columns[name]]) * sensor.scale + sensor.offset)

    def latest(self, observation: Singles, name: str) -> Floats:
        """The newest reading of one sensor."""
        sensor = self[name]
        entry = expanded(observation[..., self.columns[name].stop - 1])
        return np.asarray(entry * np.float64(sensor.scale) + sensor.offset)
