"""An unscented Kalman filter that follows the frequency of a signal of unit variance, within each wave.

The state is a phasor (x, y), of which x is measured, and the frequency at which it turns. Frequencies are in
units of the body's natural frequency, and times in its inverse.
"""

from typing import Any

import numpy as np

from wec_baselines.estimation.excitation_observer import RIG_FREQUENCY
from wec_gym.engine.arrays import Block
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, maximum, sqrt
from wec_gym.plants.curves import clip

_PHASOR_DRIFT = 0.1 / RIG_FREQUENCY
_READING_NOISE = 1e-4 * RIG_FREQUENCY
_TINY = 1e-18

STATE: tuple[str | Field, ...] = (
    *("phasor_x", "phasor_y", "frequency"),
    *("cov_xx", "cov_xy", "cov_yy", "cov_xf", "cov_yf", "cov_ff"),
    *(Field(name, (6,)) for name in ("point_x", "point_y", "point_shift")),
)
START = {"frequency": 6 / RIG_FREQUENCY, "cov_xx": 1.0, "cov_yy": 1.0, "cov_ff": RIG_FREQUENCY**-2}


def constants(step: float, drift: float, lowest: float, highest: float) -> dict[str, Any]:
    """What `update` reads from a block. The frequency's variance grows by `drift` in unit time."""
    return {
        "half_step": step / 2,
        "phasor_growth": _PHASOR_DRIFT * step,
        "frequency_growth": drift * step,
        "reading_variance": _READING_NOISE / step,
        "frequency_range": np.array([lowest, highest], float),
    }


@inline
def turn(x: Pack, y: Pack, half_angle: Pack) -> tuple[Pack, Pack]:
    """Rotate by twice `half_angle`. The length is kept exactly, and an angle a up to 1 errs by under a⁵/120."""
    tangent = half_angle * (1.0 + half_angle * half_angle * (1 / 3))
    scale = 2.0 / (1.0 + tangent * tangent)
    cosine, sine = scale - 1.0, scale * tangent
    return cosine * x + sine * y, cosine * y - sine * x


@inline
def _carry(block: Block, point: int, x: Pack, y: Pack, shift: Pack) -> None:
    """Take one sigma point, given by its offset from the mean, through a step."""
    half_angle = block.half_step * (block.frequency + shift)
    block.point_x[point], block.point_y[point] = turn(block.phasor_x + x, block.phasor_y + y, half_angle)
    block.point_shift[point] = shift


@inline
def _carry_pair(block: Block, column: int, x: Pack, y: Pack, shift: Pack) -> None:
    _carry(block, 2 * column, x, y, shift)
    _carry(block, 2 * column + 1, -x, -y, -shift)


@inline
def _predict(block: Block) -> None:
    """Six sigma points of equal weight lie at ± the columns of the Cholesky factor of 3 × the covariance."""
    xx = sqrt(maximum(3.0 * block.cov_xx, _TINY))
    inverse = 3.0 / xx
    yx, fx = block.cov_xy * inverse, block.cov_xf * inverse
    yy = sqrt(maximum(3.0 * block.cov_yy - yx * yx, _TINY))
    fy = (3.0 * block.cov_yf - fx * yx) / yy
    _carry_pair(block, 0, xx, yx, fx)
    _carry_pair(block, 1, 0.0, yy, fy)
    _carry_pair(block, 2, 0.0, 0.0, sqrt(maximum(3.0 * block.cov_ff - fx * fx - fy * fy, _TINY)))

    block.phasor_x = block.phasor_y = block.cov_xy = block.cov_xf = block.cov_yf = 0.0
    block.cov_xx = block.cov_yy = block.phasor_growth
    for point in range(6):
        block.phasor_x += block.point_x[point] * (1 / 6)
        block.phasor_y += block.point_y[point] * (1 / 6)
    for point in range(6):
        x, y = block.point_x[point] - block.phasor_x, block.point_y[point] - block.phasor_y
        weighted_x, weighted_y = x * (1 / 6), y * (1 / 6)
        block.cov_xx += weighted_x * x
        block.cov_xy += weighted_x * y
        block.cov_yy += weighted_y * y
        block.cov_xf += weighted_x * block.point_shift[point]
        block.cov_yf += weighted_y * block.point_shift[point]
    # A calm says nothing of the frequency, whose variance would then grow without end.
    block.cov_ff += clip(block.frequency_range[1] ** 2 - block.cov_ff, 0.0, block.frequency_growth)


@inline
def update(block: Block, signal: Pack) -> Pack:
    """The frequency, after the next sample of the `signal`."""
    _predict(block)
    xx, xy, xf = block.cov_xx, block.cov_xy, block.cov_xf
    inverse = 1.0 / (xx + block.reading_variance)
    gain_x, gain_y, gain_f = xx * inverse, xy * inverse, xf * inverse
    surprise = signal - block.phasor_x
    block.phasor_x += gain_x * surprise
    block.phasor_y += gain_y * surprise
    lowest, highest = block.frequency_range[0], block.frequency_range[1]
    block.frequency = clip(block.frequency + gain_f * surprise, lowest, highest)
    block.cov_xx -= gain_x * xx
    block.cov_xy -= gain_x * xy
    block.cov_xf -= gain_x * xf
    block.cov_yy -= gain_y * xy
    block.cov_yf -= gain_y * xf
    block.cov_ff -= gain_f * xf
    return block.frequency
