"""Measured spectra that vary through time."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Floats
from wec_gym.seas.directions import Directions
from wec_gym.seas.measured.base import Blend, SeaStates, SpectralRecords, Start, Times, between_waves
from wec_gym.seas.measured.rose import Rose
from wec_gym.seas.synthesis import PERIODS_PER_SEGMENT, Grid
from wec_gym.support.checks import number
from wec_gym.support.errors import InputError

_STAND_IN = 1e-9  # m²/Hz with the mean directions, which decides only where a bin has none of its own.


class MeasuredSpectra(SpectralRecords):
    """A series of spectra, interpolated linearly in time. `read` makes one from a file.

    A long gap is cut out, never bridged: the record before it holds for one usual interval, and the sea goes on
    from the record after it. A single record is a steady sea.

    Args:
        times: UTC times of the records, rising. With None, each seed draws one record as a steady sea.
        frequencies: Centres of the bins in Hz, rising.
        densities: Variance density in m²/Hz as [record, bin].
        start: Where the sea begins: the first record by default; the first at or after an ISO time; or
            `"random"`, for a moment drawn by the seed, wrapping round at the end.
        skipped: How many records the source held that could not be used.
        name: What to call the sea in results.
        heading, spreading: As for `Jonswap`.

    Attributes:
        powers: For directional spectra, the share of the power from each of the `rose`'s bearings.
    """

    rose: Rose | None = None
    powers: Floats
    _is_aimed = False

    def __init__(
        self,
        times: ArrayLike | None,
        frequencies: ArrayLike,
        densities: ArrayLike,
        *,
        start: Start = None,
        skipped: int = 0,
        name: str = "spectra",
        heading: float | None = None,
        spreading: float | None = None,
    ) -> None:
        self.times: Times | None = None if times is None else np.array(times, dtype="datetime64[s]", ndmin=1)
        self.frequencies: Floats = np.array(frequencies, dtype=float, ndmin=1)
        self.densities: Floats = np.array(densities, dtype=float, ndmin=2)
        self._check()
        super().__init__(self.times, np.ones(len(self.densities)), start, skipped, name)
        self._edges = 2 * np.pi * bin_edges(self.frequencies)
        self._peaks = self.frequencies[self.densities.argmax(axis=1)]
        self.aim(heading, spreading)

    def aim(self, heading: float | None, spreading: float | None, facing: float | None = None) -> None:
        if self.rose is None:
            return super().aim(heading, spreading, facing)
        if spreading is not None:
            raise InputError(
                "its spectra have their own spreading; to replace that, set directions to ignore"
            )
        if heading is not None and facing is not None:
            raise InputError("heading and facing each turn the device, so give one of them")
        super().aim(heading, None)
        # In deep water, power goes as energy over frequency.
        weights = np.outer(self._schedule.weights, np.diff(self._edges) / self.frequencies)
        self.powers = self.rose.total(self.densities * weights)
        self.powers /= self.powers.sum()
        mean = np.angle(self.powers @ np.exp(1j * np.radians(self.rose.bearings)), deg=True)
        self.mean_bearing = round(float(mean), 1) % 360
        self.facing = (
            self.mean_bearing + self.heading
            if facing is None
            else number("facing", facing, -360, 360, "degrees")
        )
        self.facing %= 360
        self._is_aimed = heading is not None or facing is not None
        return None

    def _aim_text(self) -> str:
        if self.rose is None:
            return super()._aim_text()
        return f", facing={self.facing:g}" if self._is_aimed else ""

    def _blended_directions(self, frequencies: Floats, blend: Blend) -> Directions | None:
        if self.rose is None or self.facing is None:
            return super()._blended_directions(frequencies, blend)
        used = self.powers > 0
        before, after = (
            (self.rose.shares[records][..., used] * self.densities[records, :, None]).transpose(1, 2, 0)
            for records in (blend.before, blend.after)
        )
        energies = before + blend.progress * (after - before) + _STAND_IN * self.powers[used, None]
        # Bearings run clockwise, and headings the other way.
        headings = tuple((self.facing - self.rose.bearings[used]).tolist())
        return Directions(
            headings, energies, np.searchsorted(self._edges[1:-1], frequencies), not self._is_aimed
        )

    def _check(self) -> None:
        count = len(self.densities if self.times is None else self.times)
        if self.densities.shape != (count, len(self.frequencies)) or not count:
            raise InputError(
                f"densities must have one row for each of {count} times (at least one) and one "
                f"column for each of {len(self.frequencies)} frequencies, not shape {self.densities.shape}"
            )
        check_frequencies(self.frequencies)
        if not np.all((self.densities >= 0) & (self.densities < 1e5)):
            raise InputError("densities must be from 0 to 100,000 m²/Hz")

    @property
    def hm0(self) -> Floats:
        """The significant wave height of each record, m."""
        return np.asarray(4 * np.sqrt(self.densities @ np.diff(self._edges) / (2 * np.pi)))

    @cached_property
    def states(self) -> SeaStates:
        """The height, periods and weight of each record. A calm has the periods of the records around it."""
        widths = np.diff(self._edges)
        variance, inverse = self.densities @ widths, self.densities @ (widths / self.frequencies)
        waves = variance > 0
        tp = between_waves(1 / self._peaks, waves)
        te = between_waves(inverse / np.where(waves, variance, 1), waves)
        return SeaStates(self.hm0, te, tp, self._schedule.weights, self.times)

    @property
    def longest_period(self) -> float:
        # Gives FFT segments whose components are closer than half the narrowest bin: 256 or 512 s for NDBC.
        return min(2 * np.pi / float(np.min(np.diff(self._edges))) / 16, 16.0)

    @property
    def highest_frequency(self) -> float:
        # Room for one more component, which takes the top of the last bin.
        return float(self._edges[-1]) + 2 * np.pi / (PERIODS_PER_SEGMENT * self.longest_period)

    def _bins(self, blend: Blend) -> Floats:
        """The density per rad/s in each measured bin, as [bin, lane]."""
        return blend.mix(self.densities.T) / (2 * np.pi)

    def _blended_density(self, frequencies: Floats, blend: Blend) -> Floats:
        return np.pad(self._bins(blend), ((1, 1), (0, 0)))[np.searchsorted(self._edges, frequencies)]

    def _blended_variances(self, grid: Grid, blend: Blend) -> Floats:
        edges = (np.arange(len(grid.frequencies) + 1) + 0.5) * grid.spacing
        return rebin(self._bins(blend), self._edges, edges)


def check_frequencies(frequencies: Floats) -> None:
    if len(frequencies) < 2 or not np.all(np.diff(frequencies, prepend=0, append=20) > 0):
        raise InputError("frequencies must be two or more rising values between 0 and 20 Hz")


def bin_edges(centres: Floats) -> Floats:
    """Each bin reaches halfway to its neighbours."""
    middles = (centres[1:] + centres[:-1]) / 2
    ends = 2 * centres[[0, -1]] - middles[[0, -1]]
    return np.concatenate([[max(ends[0], 0.0)], middles, ends[1:]])


def rebin(densities: Floats, old_edges: Floats, edges: Floats) -> Floats:
    """The variance between `edges`, of `densities` [bin, lane] that lie between the edges `old_edges`."""
    # Differences of the cumulative spectrum keep the variance, however the two sets of bins interleave.
    whole = densities * np.diff(old_edges)[:, None]
    below = np.cumsum(whole, axis=0) - whole
    edges = np.clip(edges, old_edges[0], old_edges[-1])
    holder = np.searchsorted(old_edges[1:-1], edges)
    cumulative = below[holder] + densities[holder] * (edges - old_edges[holder])[:, None]
    return np.asarray(np.maximum(np.diff(cumulative, axis=0), 0.0))
