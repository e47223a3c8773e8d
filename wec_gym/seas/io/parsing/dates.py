"""The times of a table's rows, however they are spelt."""

import re
import warnings

import numpy as np

from wec_gym._arrays import Floats
from wec_gym._errors import InputError
from wec_gym.seas.io.options import SECONDS, Options
from wec_gym.seas.io.parsing.cells import CLOCK, DATE, MISSING_WORDS, Table

_PARTS = ("year", "month", "day", "hour", "minute")
_SHORT_DATE = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)\b,?(.*)")
_EXCEL_1970 = 25569


def full_year(year: int) -> int:
    """NDBC wrote two-digit years until 1998, and its records begin in the 1970s."""
    return year if year >= 100 else year + (1900 if year >= 70 else 2000)


def calendar_seconds(table: Table, options: Options, named: int | None) -> Floats | None:
    """Seconds since 1970 (NaN for a blank) if the rows have dates. `named` is a column that the user chose."""
    columns = (
        range(len(table.headings)) if named is None else range(named, min(named + 2, len(table.headings)))
    )
    dates = [column for column in columns if DATE.match(table.sample(column))]
    clocks = [column for column in columns if CLOCK.match(table.sample(column))]
    roles = [column.role for column in table.headings]
    if dates and named in (None, dates[0]):
        cells = table.cells(dates[0])
        if clocks and all(cell.endswith(" 00:00:00") or ":" not in cell for cell in cells):
            pairs = zip(cells, table.cells(clocks[0]), strict=True)
            return _parse(
                table, [f"{day.removesuffix(' 00:00:00')} {at}".strip() for day, at in pairs], options
            )
        seconds = _parse(table, cells, options)
        return (
            seconds + 3600 * table.numbers(roles.index("hour")) * (seconds % 86400 == 0)
            if "hour" in roles
            else seconds
        )
    if named is None and set(_PARTS[:3]) <= set(roles):
        if roles.count("month") == 2:  # NDBC's "MM" and "mm".
            roles[len(roles) - 1 - roles[::-1].index("month")] = "minute"
        zeros = np.zeros(len(table.line_numbers))
        parts = np.array([table.numbers(roles.index(part)) if part in roles else zeros for part in _PARTS])
        stamps = [
            f"{full_year(int(year))}-{month:02.0f}-{day:02.0f}" if np.isfinite(year) else ""
            for year, month, day in parts[:3].T.tolist()
        ]
        return np.asarray(_parse(table, stamps, options) + 3600 * parts[3] + 60 * parts[4])
    return None


def counted_seconds(table: Table, column: int, options: Options, default: str | None) -> Floats:
    """Seconds from a column of numbers or of clock times. Without a `default` unit, numbers must be dates."""
    if CLOCK.match(table.sample(column)):
        seconds = _parse(table, [cell and f"1970-01-01 {cell}" for cell in table.cells(column)], options)
        known = np.isfinite(seconds)
        seconds[known] = np.unwrap(seconds[known], period=86400)
        return seconds
    values = table.numbers(column)
    if (unit := options.time_unit or table.headings[column].unit or default) in SECONDS:
        return values * SECONDS[unit]
    cells = table.cells(column)
    if all(re.fullmatch(r"((19|20)\d\d[01]\d[0-3]\d(\d\d){0,3})?", cell) for cell in cells):
        return _parse(table, [cell and f"{cell[:8]}T{cell[8:]:0<6}" for cell in cells], options)
    if not np.any((values < 20_000) | (values > 70_000)):
        return (values - _EXCEL_1970) * 86400
    if not np.any((values < 1e8) | (values > 4e9)):
        return values
    raise InputError(f"{table.label(column)} holds times of no stated unit; set time_unit to s, min, h or d")


def _parse(table: Table, cells: list[str], options: Options) -> Floats:
    import pandas as pd

    blank = np.array([cell.lower() in MISSING_WORDS for cell in cells])
    plain = [re.sub(r"\s*(UTC|GMT|z)$", "", cell) for cell in _year_first(table, cells, options.dates)]
    texts = pd.Series([re.sub(r"(:\d\d),(?=\d)", r"\1.", cell) for cell in plain], dtype=object)

    def seconds_of(part: "pd.Series[str]", form: str) -> Floats:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            moments = pd.to_datetime(part, format=form, utc=True, errors="coerce")
        return np.array((moments - pd.Timestamp(0, tz="UTC").as_unit("s")).dt.total_seconds(), dtype=float)

    seconds = seconds_of(texts, "ISO8601")
    # The lenient parser would swap the month and day of an impossible date, so it sees only words.
    wordy = (
        np.isnan(seconds) & ~blank & np.array([bool(re.search("[a-zA-Z]{2}", column)) for column in plain])
    )
    if wordy.any():
        seconds[wordy] = seconds_of(texts[wordy], "mixed")
    if len(bad := np.flatnonzero(~blank & ~(np.abs(seconds) < 1e10))):
        raise InputError(f"line {table.line_numbers[bad[0]]}: {cells[bad[0]][:60]!r} is not a date and time")
    return seconds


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
