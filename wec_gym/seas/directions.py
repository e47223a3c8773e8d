"""Where a sea's energy goes, and the sum over those headings.

A heading is in degrees from the device's +x towards its +y, and 0° is a head sea.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wec_gym.engine.arrays import Floats, Keys, Singles
from wec_gym.engine.compile import kernel
from wec_gym.engine.random import bits
from wec_gym.support.checks import number

HEADING = (-360.0, 360.0, "degrees")
SPREADING = (0.0, 1000.0, "")
STEP = 5.0
"""Degrees between the headings of a spread."""
_FAINT = 1e-3  # Of the density at the mean heading. What lies beyond is under 0.03% of the energy.
_DRAWS = (
    4  # Headings for each component. They share 64 random bits: 12 each for the heading, and 4 for the phase.
)
_PHASORS = (np.exp(2j * np.pi * np.arange(16) / 16) / math.sqrt(_DRAWS)).astype(np.complex64).view(np.float32)


class Directions(NamedTuple):
    """How the energy at each of some frequencies is shared among `headings`.

    Attributes:
        headings: The same at all times, and for all seeds.
        energies: In any unit, as [row, heading, lane]. One lane may serve all.
        rows: The row of each frequency, or None if there is just one.
        optional: Whether a file, and not the user, brought them. A plant without headings then runs as in head seas.
    """

    headings: tuple[float, ...]
    energies: Floats
    rows: NDArray[np.intp] | None = None
    optional: bool = False


def cos_2s(turns: Floats, spreading: Any) -> Floats:
    """The density at `turns` in degrees from the mean heading, over that at the mean (Longuet-Higgins et al., 1963)."""
    density = np.abs(np.cos(np.radians(turns) / 2)) ** (2 * spreading)
    return np.asarray(np.where(density >= _FAINT, density, 0.0))


def checked(heading: object, spreading: object, end: str = "") -> tuple[float, float | None]:
    """`end` ends the options' names."""
    spreading = None if spreading is None else number(f"spreading{end}", spreading, *SPREADING)
    return number(f"heading{end}", heading, *HEADING), spreading


@lru_cache(maxsize=64)
def around(heading: float, spreading: float | None) -> Directions:
    """The same spread at every frequency. None is long-crested."""
    if spreading is None:
        return Directions((heading,), np.ones((1, 1, 1)))
    turns = np.arange(-180, 180, STEP)
    density = cos_2s(turns, spreading)
    headings, density = heading + turns[density > 0], density[density > 0]
    return Directions(tuple(headings.tolist()), density[None, :, None] / density.sum())


def steady(heading: float, spreading: float | None = None) -> Directions | None:
    """As `around`, but None for a long-crested head sea."""
    return around(heading, spreading) if heading or spreading is not None else None


def drawn(heading: Floats, spreading: Floats | None, fractions: Floats) -> Directions:
    """For each lane, a heading and a spreading at the `fractions` [2, lane] of their ranges (low, high)."""
    low, high = heading
    means = low + fractions[0] * (high - low)
    if spreading is None:
        headings = np.linspace(low, high, math.ceil((high - low) / STEP) + 1)
        nearest = np.rint(fractions[0] * (len(headings) - 1))
        return Directions(
            tuple(headings.tolist()), 1.0 * (np.arange(len(headings))[:, None] == nearest)[None]
        )
    headings = low + np.arange(-180, 180, STEP)
    beyond = np.maximum(abs((headings - (low + high) / 2 + 180) % 360 - 180) - (high - low) / 2, 0)
    headings = headings[cos_2s(beyond, spreading[0]) > 0]
    density = cos_2s(headings[:, None] - means, spreading[0] + fractions[1] * np.ptp(spreading))
    return Directions(tuple(headings.tolist()), density[None])


def sum_over(directions: Directions, keys: Keys, waves: Singles, gains: Singles, spectrum: Singles) -> None:
    """Add the `waves` at the origin, through `gains` [frequency, heading, channel], to each channel's `spectrum`.

    Each component is the sum of four, whose headings are drawn from the four quarters of its energy. Their amplitudes
    are uncorrelated, and add up to the component's own. So on average each heading brings its share of the power, and
    the elevation at the origin is that of the long-crested sea.

    Complex numbers are pairs of reals. A spectrum is [frequency, lane], with a first row for 0 rad/s.
    """
    below = np.cumsum(directions.energies, axis=1)
    shares = (below[:, :-1] / np.maximum(below[:, -1:], 1e-300)).astype(np.float32)
    shares = np.broadcast_to(shares, (*shares.shape[:2], len(keys))).copy()
    rows = np.zeros(len(gains), np.intp) if directions.rows is None else directions.rows
    scratch = (np.empty((_DRAWS, len(keys)), kind) for kind in (np.float32, np.int32))
    _sum_over(keys, shares, rows, waves, gains, *scratch, spectrum)


@kernel
def _sum_over(
    keys: Keys,
    shares: Singles,
    rows: NDArray[np.intp],
    waves: Singles,
    gains: Singles,
    quantiles: Singles,
    chosen: NDArray[np.int32],
    spectrum: Singles,
) -> None:
    for component in range(len(gains)):
        for draw in range(_DRAWS):
            for lane in range(len(keys)):
                within = np.int64(bits(keys[lane], component) >> np.uint64(16 * draw + 4)) & 4095
                quantiles[draw, lane] = (draw + (within + 0.5) / 4096) / _DRAWS
                chosen[draw, lane] = 0
            # Counting, unlike a search, vectorises.
            for heading in range(shares.shape[1]):
                for lane in range(len(keys)):
                    chosen[draw, lane] += shares[rows[component], heading, lane] < quantiles[draw, lane]
        for lane in range(len(keys)):
            random = np.int64(bits(keys[lane], component))
            real, imaginary = waves[component + 1, 2 * lane], waves[component + 1, 2 * lane + 1]
            size = math.sqrt(real * real + imaginary * imaginary)
            for draw in range(_DRAWS):
                phase = 2 * ((random >> (16 * draw)) & 15)
                real, imaginary = real - size * _PHASORS[phase], imaginary - size * _PHASORS[phase + 1]
            for draw in range(_DRAWS):
                phase = 2 * ((random >> (16 * draw)) & 15)
                own_real = real * np.float32(1 / _DRAWS) + size * _PHASORS[phase]
                own_imaginary = imaginary * np.float32(1 / _DRAWS) + size * _PHASORS[phase + 1]
                heading = chosen[draw, lane]
                for channel in range(len(spectrum)):
                    gain_real = gains[component, heading, 2 * channel]
                    gain_imaginary = gains[component, heading, 2 * channel + 1]
                    spectrum[channel, component + 1, 2 * lane] += (
                        own_real * gain_real - own_imaginary * gain_imaginary
                    )
                    spectrum[channel, component + 1, 2 * lane + 1] += (
                        own_real * gain_imaginary + own_imaginary * gain_real
                    )
