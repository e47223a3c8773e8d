"""Results that no sea has. They are refused, or else warned of."""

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
        raise InputError(
            f"it has a record in the year {odd[0]:.0f}; if its times are numbers, state their unit and origin, "
            "as in time_unit='d since 1950-01-01'"
        )


def doubts(sea: MeasuredSea, samples: int | None = None) -> list[str]:
    """`samples` is the count of an elevation record's."""
    states, found = sea.states, []
    waves = states.weights * (states.hm0 > 0)
    # A low sea may have any period, so a few such prove nothing.
    for odd, share, advice in (
        (
            states.hm0 > _HIGHEST_MEASURED,
            0,
            "higher than any measured; check its unit and its missing values",
        ),
        (too_steep(states.hm0, states.tp), 0.05, "steeper than waves can be; check its units and columns"),
        (states.te > LONGEST_USUAL_PERIOD, 0.05, "longer than wind waves and swell; check its periods' unit"),
    ):
        if odd @ waves > share:
            worst = int(np.argmax(odd * states.hm0))
            found.append(
                f"it has a sea of Hm0 {states.hm0[worst]:.3g} m and Te {states.te[worst]:.3g} s, {advice}"
            )
    kept = samples or len(states)
    if sea.skipped > kept and not _is_hourly(sea):
        found.append(f"only {kept:,} of its {kept + sea.skipped:,} records are not missing, bad or repeats")
    return found


def _is_hourly(sea: MeasuredSea) -> bool:
    """For a day or more. NDBC's files have a row every ten minutes, and waves in one of six."""
    times = sea.states.times
    if times is None or len(times) < 24 or sea.skipped > 11 * len(times):
        return False
    return bool(np.diff(times).astype(float).mean() <= 1.5 * _HOUR)
