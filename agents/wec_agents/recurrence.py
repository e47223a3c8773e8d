"""The memory and the step of a recurrent agent, written once for NumPy and for JAX. Lanes are the last axis.

Resonators are a linear memory of the waves, as a Kalman filter is. Gated units, which the last layer writes and the
first reads, can hold what no linear filter finds, such as the plant's inertia or the actuator's delay.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wec_agents.redundancy import LAGS, Redundancy
from wec_agents.told import Told
from wec_gym.engine.arrays import Flags, Singles
from wec_gym.support.errors import InputError

ACTIVATION = "hardswish"
_ARRAYS, _TOLD_ARRAYS = ("drive", "poles", "skip"), ("shifts", "readouts")


class Memory(NamedTuple):
    """Each part is [unit, lane], and zero at the start of an episode."""

    action: Any
    real: Any
    imaginary: Any
    gated: Any
    lags: Any


def hardswish(values: Any) -> Any:
    """About SiLU, without its exponential."""
    return values * (values * (1 / 6) + 0.5).clip(0.0, 1.0)


@dataclass(frozen=True, eq=False)
class Recurrence:
    """What a recurrent agent has besides its dense layers.

    Those read the entries, the last action, the resonators, the gated units, and what any `redundancy` took off the
    entries. They give the action before its tanh, then each unit's gate, and then its new value.

    Attributes:
        size: Of the observation.
        entries: Those of it that the agent reads.
        past: Those of it that are zero at a reset alone.
        drive: From the entries and the last action to the resonators' real and then their imaginary parts.
        poles: [real and imaginary, resonator].
        skip: From the first layer's inputs straight to the action before its tanh.
        told: The options that the agent is told. Without any, the next two are None.
        shifts: From each of those to the first layer's biases.
        readouts: From the first and the last layer's inputs to each option's addition to the action before its tanh.
            Its last row is the logarithm of each option's factor on the whole of that.
        redundancy: What mends the readings of a sensor that fails.
    """

    size: int
    entries: Sequence[int]
    past: Sequence[int]
    drive: Any
    poles: Any
    skip: Any
    told: Sequence[Told] = ()
    shifts: Any = None
    readouts: Any = None
    redundancy: Redundancy | None = None

    @classmethod
    def read(cls, named: Mapping[str, Any], arrays: Mapping[str, Any]) -> "Recurrence":
        told = tuple(
            Told(str(name), float(high), float(usual)) for name, high, usual in named.get("told", ())
        )
        found = {name: arrays[name].astype(np.float32) for name in _ARRAYS + _TOLD_ARRAYS * bool(told)}
        if "filters" in arrays:
            found["redundancy"] = Redundancy(
                *(arrays[name].astype(np.float32) for name in Redundancy._fields)
            )
        return cls(named["size"], tuple(named["entries"]), tuple(named["past"]), told=told, **found)

    @property
    def arrays(self) -> dict[str, Any]:
        """By the names that `read` takes."""
        own = {name: getattr(self, name) for name in _ARRAYS + _TOLD_ARRAYS * bool(self.told)}
        return own | (self.redundancy._asdict() if self.redundancy else {})

    @property
    def mended(self) -> int:
        """How many of the entries."""
        return self.redundancy.sensors if self.redundancy else 0

    def check(self, weights: Sequence[Singles]) -> None:
        """That it suits layers with these `weights`."""
        (inputs, width), (last_inputs, outputs), actions = (
            weights[0].shape,
            weights[-1].shape,
            self.skip.shape[-1],
        )
        if self.told and not (
            np.shape(self.shifts) == (len(self.told), width)
            and np.shape(self.readouts) == (inputs + last_inputs + 1, len(self.told) * actions)
            and all(0 < each.largest < math.inf and math.isfinite(each.assumed) for each in self.told)
        ):
            raise InputError(
                "each told option needs a largest value above 0, and shifts and readouts that fit"
            )
        if self.redundancy:
            self.redundancy.check(len(self.entries), actions)
        if not all(type(entry) is int and 0 <= entry < self.size for entry in (*self.entries, *self.past)):
            raise InputError(f"a recurrent agent's entries must be from 0 to {self.size - 1}")
        signals, resonators = len(self.entries) + actions, self.poles.shape[-1]
        units, odd = divmod(outputs - actions, 2)
        expected = [(signals, 2 * resonators), (2, resonators), (inputs, actions)]
        read = signals + 2 * resonators + units + self.mended
        if [getattr(self, name).shape for name in _ARRAYS] != expected or odd or inputs != read:
            raise InputError("the memory's shapes do not fit the layers")
        is_finite = all(np.isfinite(array).all() for array in self.arrays.values())
        if not (is_finite and (np.hypot(*self.poles) < 1).all()):
            raise InputError("the memory needs finite weights and stable poles")

    def empty(self, lanes: int) -> Memory:
        inputs, actions = self.skip.shape
        resonators = self.poles.shape[-1]
        units = inputs - len(self.drive) - 2 * resonators - self.mended
        lags = len(LAGS) * (self.mended + actions) if self.redundancy else 0
        sizes = actions, resonators, resonators, units, lags
        return Memory(*(np.zeros((size, lanes), np.float32) for size in sizes))

    def restarted(self, memory: Memory | None, starts: Flags) -> Memory:
        """`memory`, emptied in the lanes that `starts` marks, or in all if it is not for that many."""
        if memory is None or memory.action.shape[-1] != starts.size:
            return self.empty(starts.size)
        return (
            Memory(*(np.where(starts.ravel(), np.float32(0), part) for part in memory))
            if starts.any()
            else memory
        )

    def shifted(self, biases: Sequence[Any], shares: Any) -> list[Any]:
        """The layers' `biases` as [unit, lane], given the `shares` of the told options as [option, lane]."""
        first, *others = (bias[:, None] for bias in biases)
        return [first + self.shifts.T @ shares if self.told else first, *others]

    def step(
        self,
        weights: Sequence[Singles],
        biases: Sequence[Singles],
        shares: Any,
        entries: Any,
        memory: Memory,
        activation: Callable[[Any], Any] = hardswish,
    ) -> tuple[Memory, Any]:
        """The new memory, which holds the action, and that action before its tanh. The `biases` are `shifted`."""
        arrays = entries.__array_namespace__()
        errors, lags = entries[:0], memory.lags
        if self.redundancy:
            errors, lags = self.redundancy.errors(entries[: self.mended], memory.action, lags)
            entries = arrays.concat([entries[: self.mended] - errors, entries[self.mended :]])
        signals = arrays.concat([entries, memory.action])
        driven, (cosine, sine), count = self.drive.T @ signals, self.poles[..., None], self.poles.shape[-1]
        real = cosine * memory.real - sine * memory.imaginary + driven[:count]
        imaginary = sine * memory.real + cosine * memory.imaginary + driven[count:]

        values = inputs = arrays.concat([signals, real, imaginary, memory.gated, errors])
        for matrix, bias in zip(weights[:-1], biases[:-1], strict=True):
            values = activation(matrix.T @ values + bias)
        outputs = weights[-1].T @ values + biases[-1]

        actions, units = len(memory.action), len(memory.gated)
        unbounded = outputs[:actions] + self.skip.T @ inputs
        if self.told:
            added = self.readouts[: len(inputs)].T @ inputs + self.readouts[len(inputs) : -1].T @ values
            unbounded += (shares[:, None] * added.reshape(len(self.told), actions, -1)).sum(axis=0)
            unbounded *= arrays.exp(self.readouts[-1].reshape(-1, actions).T @ shares)
        gate = 0.5 + 0.5 * arrays.tanh(outputs[actions : actions + units])
        gated = memory.gated + gate * (arrays.tanh(outputs[actions + units :]) - memory.gated)
        return Memory(arrays.tanh(unbounded), real, imaginary, gated, lags), unbounded
