"""The JONSWAP spectrum, scaled so that Hm0 equals Hs at every peak factor."""

import math

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Floats
from wec_gym.engine.compile import inline, kernel

HIGHEST_HS = 50.0
PERIOD_RANGE = 0.1, 200.0
MAX_GAMMA = 30.0
TAIL = 8.0
"""Beyond this multiple of the peak frequency lies at most 0.03% of the variance."""


@inline
def _pierson_moskowitz(ratio: float) -> float:
    """The spectrum of unit area against frequency over peak frequency."""
    if ratio < 0.4:  # Below 1e-18 here, and the powers would overflow at zero.
        return 0.0
    inverse = 1.0 / ratio
    fourth = (inverse * inverse) * (inverse * inverse)
    return 5.0 * fourth * inverse * math.exp(-1.25 * fourth)


@inline
def _peak_exponent(ratio: float) -> float:
    """The power to which JONSWAP raises its peak factor."""
    widths = (ratio - 1.0) / (0.07 if ratio < 1.0 else 0.09)
    return math.exp(-0.5 * widths * widths) if abs(widths) < 6.0 else 0.0


def _area_series() -> Floats:
    """The area under the unscaled spectrum as a power series in ln γ, highest power first."""
    ratios, step = np.linspace(0.5, 1.6, 441, retstep=True)
    base = np.array([_pierson_moskowitz(ratio) for ratio in ratios])
    exponent = np.array([_peak_exponent(ratio) for ratio in ratios])
    terms = [step * np.sum(base * exponent**power) / math.factorial(power) for power in range(20, 0, -1)]
    return np.array([*terms, 1.0])


_AREA_SERIES = _area_series()


@kernel
def _fill(frequencies: Floats, states: Floats, out: Floats) -> None:
    for lane in range(states.shape[1]):
        hs, tp, log_gamma = states[0, lane], states[1, lane], math.log(states[2, lane])
        area = 0.0
        for term in _AREA_SERIES:
            area = area * log_gamma + term
        inverse_peak = tp / (2 * math.pi)
        scale = hs * hs / 16 * inverse_peak / area
        for index in range(len(frequencies)):
            ratio = frequencies[index] * inverse_peak
            enhancement = log_gamma * _peak_exponent(ratio)
            out[index, lane] = (
                scale * _pierson_moskowitz(ratio) * (math.exp(enhancement) if enhancement else 1.0)
            )


def jonswap(frequencies: Floats, hs: ArrayLike, tp: ArrayLike, gamma: ArrayLike) -> Floats:
    """The density in m² s/rad as [frequency, sea state]. The three parameters have one shape."""
    states = np.array([hs, tp, gamma], dtype=float).reshape(3, -1)
    density = np.empty((len(frequencies), states.shape[1]))
    _fill(frequencies, states, density)
    return density
