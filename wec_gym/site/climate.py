"""A site's records: their scatter diagram and their mean spectra."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from wec_gym.engine.arrays import Floats, Keys
from wec_gym.engine.random import as_seeds
from wec_gym.seas import MeasuredSea, Sheltered
from wec_gym.seas.base import Sea, SpectralSea
from wec_gym.seas.directions import Directions
from wec_gym.seas.measured.elevation import ElevationRecord
from wec_gym.seas.synthesis import Grid

_MOST_BINS = 14
_RECORDS_AT_ONCE = 1024

Indices = NDArray[np.intp]


class Diagram:
    """Records in bins of Hm0 and Te. A bin holds its lower edge.

    Attributes:
        cells: For each record, the number of its cell among those that are occupied.
    """

    def __init__(self, hm0: Floats, te: Floats, weights: Floats) -> None:
        (self.hm0_edges, rows), (self.te_edges, columns) = _bins(hm0), _bins(te)
        self._shape = len(self.hm0_edges) - 1, len(self.te_edges) - 1
        self._occupied, self.cells = np.unique(rows * self._shape[1] + columns, return_inverse=True)
        self._weights = weights

    def total(self, values: Floats) -> Floats:
        """The sum of the records' `values` as [Hm0, Te]. An empty cell is NaN."""
        table = np.full(self._shape, np.nan)
        table.flat[self._occupied] = np.bincount(self.cells, values)
        return table

    def mean(self, values: Floats) -> Floats:
        """The same for their mean over time."""
        return self.total(values * shares_within(self.cells, self._weights))


def shares_within(groups: Indices, weights: Floats) -> Floats:
    """Each record's share of its group's time. A group that takes no time is shared equally."""
    weights = np.where(np.bincount(groups, weights)[groups] > 0, weights, 1.0)
    return weights / np.bincount(groups, weights)[groups]


def _bins(values: Floats) -> tuple[Floats, Indices]:
    """Edges at a round step that suits the values' scale, and each value's bin."""
    least = max(np.ptp(values), values.max() / 2) / _MOST_BINS or 1.0
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(decade * digit for digit in (1, 2, 2.5, 5, 10) if decade * digit >= least)
    places = np.floor(values / step + 1e-9).astype(np.intp)  # 0.3 / 0.1 falls just short of 3.
    return np.round(step * np.arange(places.min(), places.max() + 2.0), 12), places - places.min()


def _batches(size: int) -> list[range]:
    return [range(first, min(first + _RECORDS_AT_ONCE, size)) for first in range(0, size, _RECORDS_AT_ONCE)]


def heights_behind(sea: MeasuredSea, shelters: Sequence[Sheltered]) -> Floats:
    """The Hm0 of each record once its waves have passed the rows of `shelters`, m."""
    heights = sea.states.hm0
    if not shelters:
        return heights
    spectra = (sea.spectra if isinstance(sea, ElevationRecord) else sea).by_record()
    assert isinstance(spectra, SpectralSea)
    grid = spectra.full_grid()
    kept = np.prod([shelter.energy_kept(grid.frequencies) for shelter in shelters], axis=0)
    variances = (spectra.variances(grid, 0.0, as_seeds(records)) for records in _batches(len(heights)))
    behind, whole = np.hstack([[kept @ variance, variance.sum(axis=0)] for variance in variances])
    return np.asarray(heights * np.sqrt(np.divide(behind, whole, out=np.ones(len(heights)), where=whole > 0)))


def mean_spectra(sea: MeasuredSea, groups: Indices, weights: Floats) -> Sea:
    """A steady sea in which seed s meets the mean spectrum of group s, modulo the number of groups."""
    by_record = sea.by_record()
    if len(groups) == 1:  # Its own mean, even if it is a series of elevations.
        return by_record
    assert isinstance(by_record, SpectralSea)
    return _MeanSpectra(by_record, groups, weights)


class _MeanSpectra(SpectralSea):
    def __init__(self, by_record: SpectralSea, groups: Indices, weights: Floats) -> None:
        self._by_record, self._groups = by_record, groups
        self._shares = shares_within(groups, weights)
        self._size = int(groups.max()) + 1
        self._tables: dict[tuple[float, int], Floats] = {}
        self._energies: Floats | None = None

    @property
    def longest_period(self) -> float:
        return self._by_record.longest_period

    @property
    def highest_frequency(self) -> float:
        return self._by_record.highest_frequency

    def _means(self, size: int, spectra: Callable[[Keys], Floats]) -> Floats:
        table = np.zeros((self._size, size))
        for records in _batches(len(self._groups)):
            np.add.at(table, self._groups[records], (spectra(as_seeds(records)) * self._shares[records]).T)
        return table.T

    def density(self, frequencies: Floats, time: float, seeds: Keys) -> Floats:
        table = self._means(
            len(frequencies), lambda records: self._by_record.density(frequencies, 0.0, records)
        )
        return table[:, seeds % self._size]

    def _directions(self, frequencies: Floats, time: float, seeds: Keys) -> Directions | None:
        def energies(records: Keys) -> Floats:
            found = self._by_record._directions(frequencies, 0.0, records)
            assert found is not None
            return found.energies.reshape(-1, len(records))

        first = self._by_record._directions(frequencies, 0.0, as_seeds([0]))
        if first is None or first.rows is None:  # All records are alike.
            return first
        if self._energies is None:
            self._energies = self._means(first.energies.size, energies).reshape(*first.energies.shape[:2], -1)
        return first._replace(energies=self._energies[..., seeds % self._size])

    def variances(self, grid: Grid, time: float, seeds: Keys) -> Floats:
        key = grid.spacing, len(grid.frequencies)
        if key not in self._tables:
            self._tables[key] = self._means(
                key[1], lambda records: self._by_record.variances(grid, 0.0, records)
            )
        return self._tables[key][:, seeds % self._size]
