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
    """Fill each channel's `spectrum` from the `waves` at the origin and the `gains` [frequency, heading, channel].

    Each component is the sum of four, whose headings are drawn from the four quarters of its energy. Their amplitudes
    are uncorrelated, and add up to the component's own. So on average each heading brings its share of the power, and
    the elevation at the origin is that of the long-crested sea.

    Complex numbers are pairs of reals. A spectrum is [frequency, lane], with a first row for 0 rad/s.
    """
    below = np.cumsum(directions.energies, axis=1).swapaxes(1, 2)
    # Padded to a power of two, for a search without branches.
    shares = np.ones((*below.shape[:2], 2 ** math.ceil(math.log2(below.shape[2]))), np.float32)
    shares[..., : below.shape[2] - 1] = below[..., :-1] / np.maximum(below[..., -1:], 1e-300)
    rows = np.zeros(len(gains), np.intp) if directions.rows is None else directions.rows
    quantiles, parts = np.empty(_DRAWS, np.float32), np.empty((2, _DRAWS), np.float32)
    _sum_over(keys, shares, rows, waves, gains, quantiles, parts, np.empty(_DRAWS, np.uint64), spectrum)


@kernel
def _sum_over(
    keys: Keys,
    shares: Singles,
    rows: NDArray[np.intp],
    waves: Singles,
    gains: Singles,
    quantiles: Singles,
    parts: Singles,
    chosen: Keys,
    spectrum: Singles,
) -> None:
    for component in range(len(gains)):
        for lane in range(len(keys)):
            real, imaginary = waves[component + 1, 2 * lane], waves[component + 1, 2 * lane + 1]
            size, random = (
                math.sqrt(real * real + imaginary * imaginary),
                np.int64(bits(keys[lane], component)),
            )
            row, column, stride = (
                rows[component],
                min(lane, shares.shape[1] - 1),
                np.uint64(shares.shape[2] // 2),
            )
            for draw in range(_DRAWS):
                within, phase = (random >> (16 * draw + 4)) & 4095, (random >> (16 * draw)) & 15
                quantiles[draw], chosen[draw] = (draw + (within + 0.5) / 4096) / _DRAWS, 0
                parts[0, draw], parts[1, draw] = size * _PHASORS[2 * phase], size * _PHASORS[2 * phase + 1]
                real, imaginary = real - parts[0, draw], imaginary - parts[1, draw]
            while stride:
                for draw in range(_DRAWS):
                    below = shares[row, column, chosen[draw] + stride - np.uint64(1)]
                    chosen[draw] += stride * np.uint64(below < quantiles[draw])
                stride >>= np.uint64(1)
            for draw in range(_DRAWS):  # They share what their sum lacks.
                parts[0, draw] += real * np.float32(1 / _DRAWS)
                parts[1, draw] += imaginary * np.float32(1 / _DRAWS)
            for channel in range(len(spectrum)):
                real = imaginary = np.float32(0)
                for draw in range(_DRAWS):
                    gain_real = gains[component, chosen[draw], 2 * channel]
                    gain_imaginary = gains[component, chosen[draw], 2 * channel + 1]
                    real += parts[0, draw] * gain_real - parts[1, draw] * gain_imaginary
                    imaginary += parts[0, draw] * gain_imaginary + parts[1, draw] * gain_real
                spectrum[channel, component + 1, 2 * lane] = real
                spectrum[channel, component + 1, 2 * lane + 1] = imaginary
