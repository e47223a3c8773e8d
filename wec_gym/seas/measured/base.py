"""What all seas from files share: their records, and the clock that steps through them."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from types import MappingProxyType
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wec_gym.engine.arrays import Flags, Floats, Keys
from wec_gym.engine.random import Purpose, uniform
from wec_gym.seas.base import Sea, SpectralSea
from wec_gym.seas.directions import Directions, checked, steady
from wec_gym.seas.synthesis import Grid
from wec_gym.support.errors import InputError

Times: TypeAlias = NDArray[np.datetime64]
Start: TypeAlias = str | datetime | None

LONGEST_BRIDGE = 3 * 3600.0
"""Records further apart than this many seconds, and than 1.5 usual intervals, have a gap between them."""


@dataclass(frozen=True, eq=False)
class SeaStates:
    """The records of a sea in figures, one value a record.

    Attributes:
        hm0: Significant wave height, m.
        te: Energy period, s.
        tp: Peak period, s.
        weights: Shares of the time, which sum to one. A gap carries no weight.
        times: UTC times, or None if the records have none.
    """

    hm0: Floats
    te: Floats
    tp: Floats
    weights: Floats
    times: Times | None

    def __len__(self) -> int:
        return len(self.hm0)


class MeasuredSea(Sea):
    """A sea made of records, as `read` returns.

    Attributes:
        name: What to call the sea in results.
        skipped: How many records the source held that could not be used.
        columns: For a table, the heading or number of the column that played each role; of dates, only among several.
        heading, spreading: As for `Jonswap`, and the same for all records.
        facing: For directional spectra, the compass bearing from which the device's head seas come, in degrees.
        mean_bearing: That from which their power comes on average.
    """

    name: str
    skipped: int
    columns: Mapping[str, str] = MappingProxyType({})
    heading = 0.0
    spreading: float | None = None
    facing: float | None = None
    mean_bearing: float | None = None

    def aim(self, heading: float | None, spreading: float | None, facing: float | None = None) -> None:
        """Set the directions, before the sea is used. The arguments are those of `read`."""
        if facing is not None:
            raise InputError(
                "facing needs directional spectra, and this sea has none; give its heading instead"
            )
        self.heading, self.spreading = checked(0.0 if heading is None else heading, spreading)

    @property
    def directions(self) -> dict[str, float | None]:
        """For a report."""
        names = ("heading", "spreading") if self.facing is None else ("facing", "mean_bearing")
        return {name: getattr(self, name) for name in names}

    def _aim_text(self) -> str:
        heading = f", heading={self.heading!r}" if self.heading else ""
        return heading + ("" if self.spreading is None else f", spreading={self.spreading!r}")

    @property
    @abstractmethod
    def states(self) -> SeaStates:
        """The height, periods and weight of each record."""

    @abstractmethod
    def by_record(self) -> Sea:
        """A sea in which seed s meets record `s % len(states)` throughout."""


class Blend(NamedTuple):
    """For each lane, two records and how far the sea has come from one to the other."""

    before: NDArray[np.intp]
    after: NDArray[np.intp]
    progress: Floats

    @classmethod
    def of(cls, records: NDArray[np.intp]) -> "Blend":
        """Just `records`."""
        return cls(records, records, np.zeros(len(records)))

    def mix(self, values: Floats) -> Floats:
        """`values` [component, record], interpolated linearly, as [component, lane]."""
        before, after = values[:, self.before], values[:, self.after]
        return np.asarray(before + self.progress * (after - before))


class Clock:
    """Steps through records at rising `times` one after another, and cuts long gaps out."""

    def __init__(self, times: Times, start: Start) -> None:
        intervals = np.diff(times).astype(float)
        if np.isnat(times).any() or not np.all(intervals > 0):
            raise InputError("times must rise")
        # The lower median: in a short series, the mean of the middle two could be half a gap.
        usual = float(np.quantile(intervals, 0.5, method="lower")) if len(intervals) else math.inf
        self._bridged = np.append(intervals <= max(LONGEST_BRIDGE, 1.5 * usual), False)
        spans = np.where(self._bridged, np.append(intervals, usual), usual)
        self._marks = np.concatenate([[0.0], np.cumsum(spans)])
        self._random = start == "random"
        self._offset = 0.0 if start in (None, "random") else float(self._marks[first_record(times, start)])
        self.weights: Floats = spans / self._marks[-1] if len(intervals) else np.ones(1)
        self.length = math.inf if self._random else float(self._marks[-1]) - self._offset

    def blend(self, time: float, seeds: Keys) -> Blend:
        """Where the sea stands at `time`; one lane serves all if the seed plays no part."""
        clock = np.array([max(time, 0.0) + self._offset])
        last = len(self._bridged) - 1
        if self._random and last:
            clock = (clock + self._marks[-1] * uniform(seeds, Purpose.SEA_STATE)) % self._marks[-1]
        record = np.minimum(np.searchsorted(self._marks, clock, side="right") - 1, last)
        begins, ends = self._marks[record], self._marks[record + 1]
        progress = self._bridged[record] * (clock - begins) / (ends - begins)
        return Blend(record, np.minimum(record + 1, last), progress)


class Lottery:
    """Gives each seed one record for good, drawn by `weights`."""

    length = math.inf

    def __init__(self, weights: Floats, start: Start) -> None:
        if start not in (None, "random"):
            raise InputError(f"start {start} needs records with times, and these have none")
        self.weights: Floats = weights / weights.sum()
        self._bounds = np.cumsum(self.weights)

    def blend(self, time: float, seeds: Keys) -> Blend:
        """The record of each lane."""
        draws = self._bounds[-1] * uniform(seeds, Purpose.SEA_STATE)
        return Blend.of(np.searchsorted(self._bounds[:-1], draws, side="right"))


def between_waves(periods: Floats, known: Flags) -> Floats:
    """With those of the records around it for a calm, which has none. Without waves, any period serves."""
    records = np.arange(len(periods))
    return np.interp(records, records[known], periods[known]) if known.any() else np.full(len(periods), 10.0)


def first_record(times: Times, start: object) -> int:
    """The index of the first of `times` at or after the ISO time `start`."""
    try:
        moment = start if isinstance(start, datetime) else datetime.fromisoformat(str(start))
    except ValueError:
        raise InputError(
            f"start must be an ISO time such as 1996-03-01T12:00 or 'random', not {start!r}"
        ) from None
    if moment.tzinfo is not None:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    if not times[0].astype("datetime64[D]") <= np.datetime64(moment) <= times[-1]:
        raise InputError(f"start {start} lies outside the record, {times[0]} to {times[-1]}")
    return int(np.searchsorted(times, np.datetime64(moment, "s")))


class SpectralRecords(MeasuredSea, SpectralSea):
    """Records that each have a spectrum, taken in order of time or drawn at random."""

    def __init__(self, times: Times | None, weights: Floats, start: Start, skipped: int, name: str) -> None:
        self.skipped = skipped
        self.name = name
        self._times = times
        self.start = start
        self._schedule = Lottery(weights, start) if times is None else Clock(times, start)

    def __repr__(self) -> str:
        since = "" if self._times is None else f" from {self._times[0]}"
        start = "" if self.start is None else f", start={str(self.start)!r}"
        records = f"{len(self._schedule.weights)} records{since}{start}"
        return f"{type(self).__name__}({self.name!r}, {records}{self._aim_text()})"

    @property
    def length(self) -> float:
        return self._schedule.length

    def by_record(self) -> Sea:
        return _ByRecord(self)

    def mean_density(self, frequencies: Floats) -> Floats:
        """The density per rad/s, averaged over the records by weight."""
        weights = self._schedule.weights
        batches = np.array_split(np.arange(len(weights)), len(weights) // 4096 + 1)
        return np.asarray(
            sum(self._blended_density(frequencies, Blend.of(batch)) @ weights[batch] for batch in batches)
        )

    @abstractmethod
    def _blended_density(self, frequencies: Floats, blend: Blend) -> Floats:
        """The density per rad/s, as [frequency, lane]."""

    def _blended_variances(self, grid: Grid, blend: Blend) -> Floats:
        return self._blended_density(grid.frequencies, blend) * grid.spacing

    def _blended_directions(self, frequencies: Floats, blend: Blend) -> Directions | None:
        return steady(self.heading, self.spreading)

    def _directions(self, frequencies: Floats, time: float, seeds: Keys) -> Directions | None:
        return self._blended_directions(frequencies, self._schedule.blend(time, seeds))

    def density(self, frequencies: Floats, time: float, seeds: Keys) -> Floats:
        return self._blended_density(frequencies, self._schedule.blend(time, seeds))

    def variances(self, grid: Grid, time: float, seeds: Keys) -> Floats:
        return self._blended_variances(grid, self._schedule.blend(time, seeds))


@dataclass(frozen=True)
class _ByRecord(SpectralSea):
    """A steady sea for each record of `source`, picked by the seed."""

    source: SpectralRecords

    @property
    def longest_period(self) -> float:
        return self.source.longest_period

    @property
    def highest_frequency(self) -> float:
        return self.source.highest_frequency

    def _blend(self, seeds: Keys) -> Blend:
        return Blend.of((seeds % np.uint64(len(self.source._schedule.weights))).astype(np.intp))

    def _directions(self, frequencies: Floats, time: float, seeds: Keys) -> Directions | None:
        return self.source._blended_directions(frequencies, self._blend(seeds))

    def density(self, frequencies: Floats, time: float, seeds: Keys) -> Floats:
        return self.source._blended_density(frequencies, self._blend(seeds))

    def variances(self, grid: Grid, time: float, seeds: Keys) -> Floats:
        return self.source._blended_variances(grid, self._blend(seeds))
