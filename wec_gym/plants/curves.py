"""Curves in forms that vectorise: no table look-up and no branch."""

from collections.abc import Sequence

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, maximum, minimum


def as_ramps(knots: Sequence[float], values: Sequence[float]) -> Floats:
    """A polyline for `polyline`: rows of knots, values and changes of slope."""
    slopes = np.diff(values) / np.diff(knots)
    return np.array([knots, values, np.diff(slopes, prepend=0, append=0)])


@inline
def polyline(ramps: Floats, x: Pack) -> Pack:
    """Linear interpolation as a sum of ramps, level beyond both ends."""
    last = ramps.shape[1] - 1
    x = minimum(x, ramps[0, last])
    value = ramps[1, 0]
    for knot in range(last):
        value += ramps[2, knot] * maximum(x - ramps[0, knot], 0.0)
    return value


@inline
def polynomial(coefficients: Floats, x: Pack) -> Pack:
    """Horner's rule, with the constant term first."""
    last = len(coefficients) - 1
    value = coefficients[last]
    for power in range(last):
        value = value * x + coefficients[last - 1 - power]
    return value


@inline
def clip(x: Pack, low: Pack, high: Pack) -> Pack:
    return minimum(maximum(x, low), high)
