"""How much of the year a series of records covers, and each record's weight in it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wec_gym.engine.arrays import Flags, Floats
from wec_gym.seas import MeasuredSea
from wec_gym.seas.measured.elevation import ElevationRecord
from wec_gym.site.climate import Indices, shares_within

HOUR = 3600.0
DAY = 24 * HOUR
MONTHS = DAY * np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
YEAR = float(MONTHS.sum())
LEAST_OF_A_MONTH = DAY
"""Assumed. A shorter record is one spell of weather, and stands only for itself."""


class Period(NamedTuple):
    """The time that a site's records stand for."""

    duration: float
    """In s."""
    is_year: bool


class Coverage(NamedTuple):
    """How much time a series of records stands for."""

    spans: Floats
    """Of each record, s: up to the next one, or one usual interval if a gap follows."""
    gaps: Floats
    """The time that each gap leaves out, s."""
    year_share: float
    """Of the calendar, in whichever year: ten Januaries still cover a twelfth."""
    months: Indices
    """The calendar month of each record, from 0."""

    @property
    def recorded(self) -> Floats:
        """The time on record in each calendar month, over all years, s."""
        return np.asarray(np.bincount(self.months, self.spans, len(MONTHS)), float)

    @property
    def missing(self) -> Flags:
        """Whether each calendar month has too little on record to stand for it."""
        return self.recorded < LEAST_OF_A_MONTH

    @property
    def durations(self) -> Floats:
        """The time in one year that each record stands for, s. The records of a month share its length."""
        lengths = np.where(self.missing, self.recorded, MONTHS)
        return lengths[self.months] * shares_within(self.months, self.spans)


def weigh(site: MeasuredSea) -> tuple[Floats, Period, Coverage | None]:
    """Each record's share of the time, that time, and the coverage of two or more dated records."""
    records = site.states
    if isinstance(site, ElevationRecord):
        return records.weights, Period(site.length, False), None
    if records.times is None:  # A scatter diagram or a weighted list is a climate already.
        return records.weights, Period(YEAR, True), None
    if len(records) == 1:
        return records.weights, Period(HOUR, False), None
    # The sea's own weights would let a record stand in for the missing ones after it, and ignore the seasons.
    covered = coverage(records.times)
    durations, is_year = covered.durations, not covered.missing.any()
    return durations / durations.sum(), Period(YEAR if is_year else float(durations.sum()), is_year), covered


def coverage(times: NDArray[np.datetime64]) -> Coverage:
    """Of two or more rising `times`."""
    from scipy.ndimage import median_filter

    seconds = times.astype("datetime64[s]").astype(float)
    intervals = np.diff(seconds)
    # Judged nearby, since a buoy's rate may change. In a short series, most intervals could be gaps.
    usual = median_filter(intervals, 49, mode="mirror") if len(intervals) > 49 else intervals.min()
    spans = np.where(intervals > 1.5 * usual, usual, intervals)
    gaps = (intervals - spans)[intervals > spans]
    spans = np.append(spans, spans[-1])

    # A record that runs over New Year also covers the start of the calendar.
    starts = np.concatenate([seconds % YEAR - YEAR, seconds % YEAR])
    order = np.argsort(starts)
    starts, ends = np.clip([starts[order], (starts + np.tile(spans, 2))[order]], 0, YEAR)
    reached = np.append(0.0, np.maximum.accumulate(ends)[:-1])
    year_share = float(np.maximum(ends - np.maximum(starts, reached), 0).sum() / YEAR)
    return Coverage(spans, gaps, year_share, times.astype("datetime64[M]").astype(np.intp) % len(MONTHS))
