"""What all seas share."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Complexes, Floats, Keys
from wec_gym.engine.random import as_seeds
from wec_gym.seas.stream import VARIANCE, WAVES, Stream
from wec_gym.seas.synthesis import Band, Grid, Piece
from wec_gym.support.checks import MAX_DURATION, number, steps_to_cover
from wec_gym.support.errors import InputError

MAX_SAMPLES = 10**8


class Sea(ABC):
    """A random process of waves. A seed picks one history of it, the same for every env and policy."""

    @property
    def length(self) -> float:
        """The seconds that the sea lasts: infinite, unless it is a measured record."""
        return math.inf

    def elevation(self, duration: float, dt: float, seed: int = 0) -> Floats:
        """The surface elevation in metres at times 0, `dt`, 2 `dt`, ... below `duration` (s)."""
        duration = number("duration", duration, 0, MAX_DURATION, "s")
        dt = number("dt", dt, 1e-6, MAX_DURATION, "s")
        self._check_length(duration)
        return self._elevation(steps_to_cover(duration, dt), dt, seed)

    def _elevation(self, count: int, dt: float, seed: int) -> Floats:
        grid, duration = self._full_grid(), count * dt
        if count > MAX_SAMPLES or duration / grid.band.step > 10 * MAX_SAMPLES:
            raise InputError(
                f"duration {duration:g} s at dt {dt:g} s is past the limit of {MAX_SAMPLES:,} samples"
            )
        reach = grid.hop * grid.band.step
        stream = Stream(self._pieces, grid, as_seeds([seed]), 1, reach)
        elevation = np.empty(count)
        stride = max(1, min(int(reach / dt), 2**16))
        for first in range(0, count, stride):
            times = np.arange(first, min(first + stride, count), dtype=np.float64) * dt
            elevation[first : first + stride] = stream.read(times)[:, WAVES]
        return elevation

    def _check_length(self, seconds: float) -> None:
        if seconds > self.length:
            raise InputError(
                f"the sea's record lasts {self.length:.0f} s, "
                f"but duration and any warm-up need {seconds:.0f} s"
            )

    def _grid(self, band: Band) -> Grid:
        return Grid(band, self._longest_period)

    def _full_grid(self) -> Grid:
        """A grid for the elevation itself, over all of the sea's frequencies."""
        cutoff = self._highest_frequency
        return self._grid(Band(2.0 ** math.floor(-math.log2(cutoff)), cutoff, _unit_gain))

    def _share_within(self, grid: Grid) -> float:
        """The share of the first FFT segment's variance that lies in the band of `grid`."""
        kept, whole = (
            sum(float(piece.levels[VARIANCE, 0]) for piece in self._pieces(span, 0, as_seeds([0])))
            for span in (grid, self._full_grid())
        )
        return kept / whole if whole else 1.0

    @property
    @abstractmethod
    def _longest_period(self) -> float:
        """The longest peak period, s. It sets the length of an FFT segment."""

    @property
    @abstractmethod
    def _highest_frequency(self) -> float:
        """The frequency above which the sea has no energy to speak of, rad/s."""

    @abstractmethod
    def _pieces(self, grid: Grid, index: int, seeds: Keys) -> list[Piece]:
        """The parts, at least one, that add up to segment `index`."""


class SpectralSea(Sea):
    """A sea of random phases under a spectrum, which each segment takes at its own middle."""

    def spectrum(self, frequencies: ArrayLike, time: float = 0.0, seed: int = 0) -> Floats:
        """The one-sided variance density in m² s/rad at `frequencies` (rad/s) and `time` (s)."""
        values = np.asarray(frequencies, dtype=float)
        time = number("time", time, 0, min(self.length, MAX_DURATION), "s")
        return self._density(values.flatten(), time, as_seeds([seed]))[:, 0].reshape(values.shape)

    @abstractmethod
    def _density(self, frequencies: Floats, time: float, seeds: Keys) -> Floats:
        """The density as [frequency, lane]; one column will do if the seed plays no part."""

    def _variances(self, grid: Grid, time: float, seeds: Keys) -> Floats:
        return self._density(grid.frequencies, time, seeds) * grid.spacing

    def _pieces(self, grid: Grid, index: int, seeds: Keys) -> list[Piece]:
        return [grid.random_piece(index, seeds, self._variances(grid, grid.middle(index), seeds))]


def _unit_gain(frequencies: Floats) -> Complexes:
    return np.ones((1, len(frequencies)), complex)
