"""The times in one column of a table, however they are spelt. They are seconds from 1970, and NaN for a blank."""

import re
import time
import warnings

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing.cells import CLOCK, MISSING_WORDS, Table
from wec_gym.seas.io.parsing.units import SECONDS, origin_of, unit_of
from wec_gym.support.errors import InputError

DAY = 86400.0
DIGITS = re.compile(r"((?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d)(?:((?:\d\d){1,3})(?:\.0*)?|\.(\d{0,6}))?")
"""Dates such as 2020013106, and SWAN's 20200131.060000."""
_SHORT_DATE = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)\b,?(.*)")
_LOOSE = re.compile(r"(\d{4})[- ](\d\d?)[- ](\d\d?)(?:[-_ ](\d\d?)(?:[-_ h]?(\d\d)(?:[-_ ]?(\d\d))?)?)?")
# Counts whose size alone tells their unit and origin: the least, the greatest, the unit in s, and the count at 1970.
_COUNTS = (
    (32_874, 51_000, DAY, 25_569),  # Excel, from 1990. Earlier ones could be days since 1950.
    (693_962, 767_011, DAY, 719_529),  # MATLAB
    (2_415_020, 2_488_070, DAY, 2_440_587.5),  # Julian dates
    *((1e8 / unit, 4e9 / unit, unit, 0) for unit in (1.0, 1e-3, 1e-6, 1e-9)),  # Unix
)
_LONGEST_LEAD = 2 * 366 * DAY
"""Times that begin within this are counted from the start of a record."""


def full_year(year: int) -> int:
    """NDBC wrote two-digit years until 1998, and its records begin in the 1970s."""
    return year if year >= 100 else year + (1900 if year >= 70 else 2000)


def has_digit_dates(table: Table, column: int) -> bool:
    return bool(DIGITS.fullmatch(table.sample(column))) and all(
        DIGITS.fullmatch(cell) or cell.lower() in MISSING_WORDS for cell in table.cells(column)
    )


def absolute(values: Floats, unit: str | None = None) -> Floats | None:
    """Numbers as dates, if their size and any stated `unit` leave no doubt of how they count."""
    for least, greatest, seconds, at_1970 in _COUNTS:
        if SECONDS.get(unit or "", seconds) == seconds and not np.any((values < least) | (values > greatest)):
            return (values - at_1970) * seconds
    return None


def counted_seconds(table: Table, column: int, options: Options, of_waves: bool) -> tuple[Floats, bool]:
    """Seconds from a column of numbers or of clock times, and whether they are dates.

    The samples of a record `of_waves` are in seconds by default.
    """
    title, label = table.headings[column], table.label(column)
    if CLOCK.match(table.sample(column)):
        seconds = parse(table, [cell and f"1970-01-01 {cell}" for cell in table.cells(column)], options)
        known = np.isfinite(seconds)
        seconds[known] = np.unwrap(seconds[known], period=DAY)
        return seconds, False
    if re.search(r"\d.*[^\d.,e+\s-]", table.sample(column), re.IGNORECASE):
        raise unusable(f"{label} has times such as {table.sample(column)[:40]!r}")
    values = table.numbers(column)
    unit = options.time_unit or title.unit or unit_of(table.counted_since)
    origins = (options.origin, title.origin, origin_of(table.counted_since))
    if unit in SECONDS and (origin := next((at for at in origins if at is not None), None)) is not None:
        return origin + values * SECONDS[unit], True
    # A logger's own clock may pass through the range of some count of days, but in far greater steps.
    step = np.median(np.abs(np.diff(values[np.isfinite(values)]))) if of_waves and len(values) > 1 else 0
    if (dates := absolute(values, unit)) is not None and (step < 1e-4 or np.nanmin(values) >= 1e8):
        return dates, True
    if of_waves:
        return values * SECONDS.get(unit or "", 1.0), False
    advice = (
        "set time_unit to s, min, h or d if they count from the start, or else as in 'd since 1950-01-01'"
    )
    if unit not in SECONDS and not np.any((values < 1900) | (values > 2200)):
        raise unusable(f"{label} seems to hold years")
    if unit not in SECONDS:
        raise InputError(f"{label} holds times of no stated unit; {advice}")
    seconds = values * SECONDS[unit]
    if (first := np.nanmin(seconds, initial=np.inf)) > _LONGEST_LEAD:
        cause = f"{label} does not say from when it counts"
        remedy = f"set time_unit as in '{unit} since 1950-01-01'"
        if first > time.time():
            raise InputError(f"{cause}; {remedy}")
        warnings.warn(f"{cause}, so 1970 is assumed; for another origin, {remedy}", stacklevel=2)
    return seconds, False


def unusable(cause: str) -> InputError:
    return InputError(
        f"{cause}, which cannot be read as dates; write them as 2020-01-31 06:00, "
        "or set dates to ignore for a list of sea states without times"
    )


def parse(table: Table, cells: list[str], options: Options) -> Floats:
    """Dates that are written out, one for each row of `table`."""
    import pandas as pd

    blank = np.array([cell.lower() in MISSING_WORDS for cell in cells])
    plain = [_iso(cell) for cell in _year_first(table, cells, options.dates)]
    texts = pd.Series(plain, dtype=object)

    def seconds_of(part: "pd.Series[str]", form: str) -> Floats:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            moments = pd.to_datetime(part, format=form, utc=True, errors="coerce")
        return np.array((moments - pd.Timestamp(0, tz="UTC").as_unit("s")).dt.total_seconds(), dtype=float)

    seconds = seconds_of(texts, "ISO8601")
    # The lenient parser would swap the month and day of an impossible date, so it sees only words.
    wordy = np.isnan(seconds) & ~blank
    wordy[wordy] = [bool(re.search("[a-zA-Z]{2}", cell)) for cell in texts[wordy]]
    if wordy.any():
        seconds[wordy] = seconds_of(texts[wordy], "mixed")
    if len(bad := np.flatnonzero(~blank & ~(np.abs(seconds) < 1e10))):
        raise InputError(f"{table.where(bad[0])}: {cells[bad[0]][:60]!r} is not a date and time")
    return seconds


def _iso(cell: str) -> str:
    if found := DIGITS.fullmatch(cell):
        return f"{found[1]}T{found[2] or found[3] or '':0<6}"
    if found := _LOOSE.fullmatch(cell):  # ISO 8601 would take the hour of 2020-01-01-06 for a zone.
        return "{}-{:0>2}-{:0>2}T{:0>2}:{:0>2}:{:0>2}".format(*found.groups("0"))
    # POSIX, and so the lenient parser, gives UTC+2 the opposite sign.
    return re.sub(r"(:\d\d),(?=\d)", r"\1.", re.sub(r"\s*(UTC|GMT)(?=[-+]\d|$)|z$", "", cell))


def _year_first(table: Table, cells: list[str], order: str | None) -> list[str]:
    """Rewrite dates such as 31/01/2024, if some day past the 12th or `order` tells day from month."""
    matches = [_SHORT_DATE.match(cell) for cell in cells]
    found = [match for match in matches if match]
    if found and order is None:
        first, second = (max(int(match[group]) for match in found) for group in (1, 3))
        dashed = found[0][2] == "-" and len(found[0][4]) == 2  # Such as 16-01-20, which may be year first.
        if not dashed and (
            first > 12 or found[0][2] == "." or all(int(match[1]) == int(match[3]) for match in found)
        ):
            order = "dmy"
        elif not dashed and second > 12:
            order = "mdy"
        else:
            raise InputError(
                f"line {table.line_numbers[matches.index(found[0])]}: the order of day and month in "
                f"{found[0][0][:40]!r} is ambiguous; set dates to dmy, mdy or ymd"
            )

    def rewrite(match: re.Match[str]) -> str:
        part = dict(zip(order or "", map(int, match.group(1, 3, 4)), strict=True))
        return f"{full_year(part['y'])}-{part['m']:02}-{part['d']:02}{match[5]}"

    return [rewrite(match) if match else cell for match, cell in zip(matches, cells, strict=True)]
