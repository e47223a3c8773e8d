"""Results that no sea has. They are refused, or else warned of."""

from collections.abc import Iterator

import numpy as np

from wec_gym.engine.arrays import Flags, Floats
from wec_gym.seas.measured.base import MeasuredSea
from wec_gym.support.errors import InputError

LONGEST_USUAL_PERIOD = 30.0
_STEEPEST = 0.25  # Hs over the square of the period, m/s², beyond which even a regular wave has broken.
_HIGHEST_MEASURED = 25.0
_YEARS = 1850, 2200
_HOUR = 3600.0


def too_steep(hs: Floats, period: Floats) -> Flags:
    return np.asarray(hs > _STEEPEST * period**2)


def check_years(seconds: Floats) -> None:
    years = 1970 + seconds / (365.25 * 24 * _HOUR)
    if len(odd := years[(years < _YEARS[0]) | (years > _YEARS[1])]):
        advice = "if its times are numbers, state their unit and origin, as in time_unit='d since 1950-01-01'"
        raise InputError(f"it has a record in the year {odd[0]:.0f}; {advice}")


def doubts(sea: MeasuredSea) -> Iterator[str]:
    hm0, te, times = sea.states.hm0, sea.states.te, sea.states.times
    # A low sea may have any period, so a few such prove nothing.
    for odd, share, advice in (
        (hm0 > _HIGHEST_MEASURED, 0, "higher than any measured; check its unit and its missing values"),
        (too_steep(hm0, sea.states.tp), 0.05, "steeper than waves can be; check its units and columns"),
        (te > LONGEST_USUAL_PERIOD, 0.05, "longer than wind waves and swell; check its periods' unit"),
    ):
        if odd @ (sea.states.weights * (hm0 > 0)) > share:
            worst = np.argmax(odd * hm0)
            yield f"it has a sea of Hm0 {hm0[worst]:.3g} m and Te {te[worst]:.3g} s, {advice}"
    kept = len(getattr(sea, "samples", hm0))
    # NDBC's files have a row every ten minutes, and waves in one of six. So a day of hourly records will do.
    is_hourly = times is not None and len(times) >= 24 and np.diff(times).astype(float).mean() <= 1.5 * _HOUR
    if sea.skipped > (11 if is_hourly else 1) * kept:
        yield f"only {kept:,} of its {kept + sea.skipped:,} records are not missing, bad or repeats"
