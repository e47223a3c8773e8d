"""What all seas share."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Complexes, Floats, Keys
from wec_gym.engine.random import as_seeds
from wec_gym.seas.directions import Directions
from wec_gym.seas.stream import VARIANCE, WAVES, Stream
from wec_gym.seas.synthesis import Band, Grid, Piece
from wec_gym.support.checks import MAX_DURATION, number, steps_to_cover
from wec_gym.support.errors import InputError

MAX_SAMPLES = 10**8


class Sea(ABC):
    """A random process of waves. A seed picks one history of it, the same for every env and policy.

    For a sea of your own, subclass `SpectralSea`.
    """

    @property
    def length(self) -> float:
        """The seconds that the sea lasts: infinite, unless it is a measured record."""
        return math.inf

    def elevation(self, duration: float, dt: float, seed: int = 0) -> Floats:
        """The surface elevation in metres at times 0, `dt`, 2 `dt`, ... below `duration` (s)."""
        duration = number("duration", duration, 0, MAX_DURATION, "s")
        dt = number("dt", dt, 1e-6, MAX_DURATION, "s")
        self.check_length(duration)
        return self.sampled(steps_to_cover(duration, dt), dt, seed)

    def sampled(self, count: int, dt: float, seed: int) -> Floats:
        """`elevation` for a `count` of samples, which may pass the end of a record."""
        grid, duration = self.full_grid(), count * dt
        if count > MAX_SAMPLES or duration / grid.band.step > 10 * MAX_SAMPLES:
            raise InputError(
                f"duration {duration:g} s at dt {dt:g} s is past the limit of {MAX_SAMPLES:,} samples"
            )
        reach = grid.hop * grid.band.step
        stream = Stream(self.pieces, grid, as_seeds([seed]), 1, reach)
        elevation = np.empty(count)
        stride = max(1, min(int(reach / dt), 2**16))
        for first in range(0, count, stride):
            times = np.arange(first, min(first + stride, count), dtype=np.float64) * dt
            elevation[first : first + stride] = stream.read(times)[:, WAVES]
        return elevation

    def check_length(self, seconds: float) -> None:
        if seconds > self.length:
            raise InputError(
                f"the sea's record lasts {self.length:.0f} s, "
                f"but duration and any warm-up need {seconds:.0f} s"
            )

    def grid(self, band: Band) -> Grid:
        """It refuses a band that lacks the sea's headings."""
        grid = Grid(band, number("longest_period", self.longest_period, 1e-3, MAX_DURATION, "s"))
        for directions in self.all_directions():
            grid.turned_gains(directions)
        return grid

    def all_directions(self) -> list[Directions]:
        """Those of each part of the sea that is not a long-crested head sea, at any one time."""
        return []

    def full_grid(self) -> Grid:
        """A grid for the elevation itself, over all of the sea's frequencies."""
        cutoff = number("highest_frequency", self.highest_frequency, 1e-6, 1e4, "rad/s")
        return self.grid(Band(2.0 ** math.floor(-math.log2(cutoff)), cutoff, _unit_gain, axial=True))

    def share_within(self, grid: Grid) -> float:
        """The share of the first FFT segment's variance that lies in the band of `grid`."""
        kept, whole = (
            sum(float(piece.levels[VARIANCE, 0]) for piece in self.pieces(span, 0, as_seeds([0])))
            for span in (grid, self.full_grid())
        )
        return kept / whole if whole else 1.0

    @property
    @abstractmethod
    def longest_period(self) -> float:
        """The longest peak period, s. It sets the length of an FFT segment."""

    @property
    @abstractmethod
    def highest_frequency(self) -> float:
        """The frequency above which the sea has no energy to speak of, rad/s."""

    @abstractmethod
    def pieces(self, grid: Grid, index: int, seeds: Keys) -> list[Piece]:
        """The parts, at least one, that add up to segment `index`."""


class SpectralSea(Sea):
    """A sea of random phases under a spectrum, which each segment takes at its own middle.

    A subclass gives `longest_period`, `highest_frequency` and `density`. Results and stored runs know a sea by its
    `repr`, so make it a frozen dataclass.
    """

    def spectrum(self, frequencies: ArrayLike, time: float = 0.0, seed: int = 0) -> Floats:
        """The one-sided variance density in m² s/rad at `frequencies` (rad/s) and `time` (s)."""
        values = np.asarray(frequencies, dtype=float)
        time = number("time", time, 0, min(self.length, MAX_DURATION), "s")
        return self._checked_density(values.flatten(), time, as_seeds([seed]))[:, 0].reshape(values.shape)

    @abstractmethod
    def density(self, frequencies: Floats, time: float, seeds: Keys) -> Floats:
        """The one-sided variance density in m² s/rad at `frequencies` (rad/s) and `time` (s).

        It is [frequency, seed], or [frequency] if the seed plays no part. It must depend on its arguments alone, and
        each column on its own seed alone.
        """

    def _checked_density(self, frequencies: Floats, time: float, seeds: Keys) -> Floats:
        density, name = np.asarray(self.density(frequencies, time, seeds), float), type(self).__name__
        rows, columns = len(frequencies), len(seeds)
        if density.shape not in ((rows,), (rows, 1), (rows, columns)):
            raise InputError(
                f"{name}.density must have the shape ({rows},) or ({rows}, {columns}), not {density.shape}"
            )
        if not (density.min(initial=0) >= 0 and density.max(initial=0) < math.inf):
            raise InputError(f"{name}.density must be finite and not negative at every frequency")
        return density if density.ndim == 2 else density[:, None]

    def variances(self, grid: Grid, time: float, seeds: Keys) -> Floats:
        """Of each of the grid's components, m², as [frequency, seed]."""
        return self._checked_density(grid.frequencies, time, seeds) * grid.spacing

    def _directions(self, frequencies: Floats, time: float, seeds: Keys) -> Directions | None:
        """None for a long-crested head sea."""
        return None

    def all_directions(self) -> list[Directions]:
        directions = self._directions(np.ones(1), 0.0, as_seeds([0]))
        return [] if directions is None else [directions]

    def pieces(self, grid: Grid, index: int, seeds: Keys) -> list[Piece]:
        time = grid.middle(index)
        directions = None if grid.band.axial else self._directions(grid.frequencies, time, seeds)
        return [grid.random_piece(index, seeds, self.variances(grid, time, seeds), directions)]


def _unit_gain(frequencies: Floats) -> Complexes:
    return np.ones((1, len(frequencies)), complex)
