"""Sea states given by a height and a period, each simulated as a JONSWAP spectrum."""

import math
from functools import cache, cached_property

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.jonswap import MAX_GAMMA, TAIL, jonswap
from wec_gym.seas.measured.base import Blend, SeaStates, SpectralRecords, Start, Times

USUAL_GAMMA = 3.3
_TAIL = 2 * TAIL  # Tz weighs the tail heavily, and is within 0.3% of its limit here.
_GAMMAS = np.geomspace(1, MAX_GAMMA, 60)


@cache
def _ratios() -> dict[str, Floats]:
    """Each period over Tp, at each of `_GAMMAS`."""
    relative = np.arange(0.3, _TAIL, 0.005)
    ones = np.ones(len(_GAMMAS))
    density = jonswap(relative, ones, 2 * np.pi * ones, _GAMMAS)
    inverse, variance, second = (relative**power @ density for power in (-1, 0, 2))
    return {"tp": ones, "te": inverse / variance, "tz": np.sqrt(variance / second)}


def period_ratio(period: str, gamma: Floats) -> Floats:
    """The `period` ("te", "tp" or "tz") of a JONSWAP spectrum over its peak period."""
    return np.asarray(np.interp(gamma, _GAMMAS, _ratios()[period]))


def fitting_gamma(period: str, ratio: Floats) -> Floats:
    """The peak factor at which `period` over Tp comes nearest to `ratio`."""
    return np.asarray(np.interp(ratio, _ratios()[period], _GAMMAS))


class StateTable(SpectralRecords):
    """JONSWAP `parameters` as [hs, tp or gamma; record]: in order of `times`, or else drawn by `weights`."""

    def __init__(
        self, times: Times | None, parameters: Floats, weights: Floats, start: Start, skipped: int, name: str
    ) -> None:
        super().__init__(times, weights, start, skipped, name)
        self._parameters = parameters

    @cached_property
    def states(self) -> SeaStates:
        hs, tp, gamma = self._parameters
        return SeaStates(hs, tp * period_ratio("te", gamma), tp, self._schedule.weights, self._times)

    @property
    def longest_period(self) -> float:
        return float(self._parameters[1].max())

    @property
    def highest_frequency(self) -> float:
        return _TAIL * 2 * math.pi / float(self._parameters[1].min())

    def _blended_density(self, frequencies: Floats, blend: Blend) -> Floats:
        return jonswap(frequencies, *blend.mix(self._parameters))
