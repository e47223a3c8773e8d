"""A whole episode's sea as a table, which the hooks `sample` as they do numba's ring."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import jax
import jax.numpy as jnp

from wec_gym.seas.stream import spline

_LARGEST_DENOMINATOR = 10_000


@dataclass(frozen=True)
class TimeIndex:
    """A time in rows of the sea, in two parts. As one single-precision number it would blur in a long episode."""

    row: jax.Array
    beyond: Any

    @classmethod
    def at(cls, tick: jax.Array, stride: float) -> "TimeIndex":
        rows, ticks = Fraction(stride).limit_denominator(_LARGEST_DENOMINATOR).as_integer_ratio()
        part = tick % ticks * rows
        beyond = part % ticks / ticks + tick * (stride - rows / ticks)
        return cls(tick // ticks * rows + part // ticks, beyond)

    def __add__(self, rows: Any) -> "TimeIndex":
        return TimeIndex(self.row, self.beyond + rows)

    def __sub__(self, rows: Any) -> "TimeIndex":
        return TimeIndex(self.row, self.beyond - rows)

    def __mul__(self, factor: Any) -> Any:
        return (self.row + self.beyond) * factor

    def __truediv__(self, divisor: Any) -> Any:
        return self * (1 / divisor)

    __radd__, __rmul__ = __add__, __mul__


@dataclass(frozen=True)
class Waves:
    """`table` is [row, channel, lane], from the row before time zero."""

    table: jax.Array

    def _rows(self, channel: int, first: jax.Array, count: int) -> jax.Array:
        sizes = count, 1, self.table.shape[-1]
        start = first + 1, jnp.asarray(channel, first.dtype), jnp.zeros_like(first)
        return jax.lax.dynamic_slice(self.table, start, sizes, allow_negative_indices=False)[:, 0]

    def level(self, channel: int, time: TimeIndex) -> jax.Array:
        """A channel that holds for a whole row."""
        return self._rows(channel, time.row, 1)[0]

    def sample(self, channel: int, time: Any) -> jax.Array:
        time = time if isinstance(time, TimeIndex) else TimeIndex(jnp.int32(0), time)
        whole = jnp.floor(time.beyond)
        knots = self._rows(channel, time.row + whole.astype(time.row.dtype) - 1, 4)
        return jnp.asarray(spline(time.beyond - whole, *knots), jnp.float32)
