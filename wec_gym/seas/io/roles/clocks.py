"""Which columns give the times of the records, and how they add up."""

import re
from collections.abc import Sequence

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.columns import Columns, Table
from wec_gym.seas.io.parsing import dates
from wec_gym.seas.io.parsing.cells import CLOCK, DATE, MISSING_WORDS, numbers_in
from wec_gym.seas.io.parsing.dates import DAY
from wec_gym.seas.io.parsing.units import SECONDS, since, unit_of
from wec_gym.support.errors import InputError

# Counts whose size alone tells their unit and origin: the least, the greatest, the unit in s, and the count at 1970.
_COUNTS = (
    (32_874, 51_000, DAY, 25_569),  # Excel, from 1990. Earlier ones could be days since 1950.
    (693_962, 767_011, DAY, 719_529),  # MATLAB
    (2_415_020, 2_488_070, DAY, 2_440_587.5),  # Julian dates
    *((1e8 / unit, 4e9 / unit, unit, 0) for unit in (1.0, 1e-3, 1e-6, 1e-9)),  # Unix
)
_LONGEST_LEAD = 2 * 366 * DAY  # Times that begin within this are counted from the start of a record.
# Each with its length in s, and that of the part before it.
_FINER_PARTS = {"minute": (60.0, 3600.0), "second": (1.0, 60.0), "millisecond": (0.001, 1.0)}
_OF_THE_VALUES = re.compile(r"valid|wave|obs|measure|sampl")
_OF_SOMETHING_ELSE = re.compile(
    r"ref|init|issue|(?<![a-z])(run|base)|cycle|analysis|creat|updat|modif|process|receiv|upload|download|deploy|insert"
    r"|transmi|export|calibrat|servic"
)
_OWN_ZONE = re.compile(r"(?i)\d:\d\d(\.\d*)?\s*(z|utc|[a-z]{2,3}t)?([-+]\d\d?(:?\d\d)?|(?<=[ztc]))$")
_ZONE_NOTE = re.compile(r"(?i)\b(?:time[ _]?zone|times? (?:are|is|in)|times(?=:))\b[\s:=,;]*(.{2,60})")
_ABBREVIATION = re.compile(r" ?(?<![A-Z])(?!GMT)[A-Z]{2,3}T$")
_LEAD = re.compile(r"step|lead_?(time)?|forecast[ _]?(hour|period|step)|lead time|fhr|fhour")
_LIKE_A_DATE = re.compile(
    r"(19|20)\d\d([-/_:. ]?W?\d{2,3}[-/_:T ].*|[-/]W?\d{1,3}|[01]\d)|\d\d?[-/]((19|20)?\d\d)[ T]\d\d?:.*"
    r"|\d\d?[-/ .]*[^\W\d]{3,9}[-/ .]*(19|20)\d\d.*|\d\d?/(19|20)\d\d|\d\d?:\d\d.*"
)
_UNUSABLE = (
    "which cannot be read as dates; write them as 2020-01-31 06:00, "
    "or set dates to ignore for a list of sea states without times"
)


def preferred(columns: Columns, clocks: list[int]) -> list[int]:
    """Those of several `clocks` that are most likely the time for which the values hold."""

    def rank(at: int) -> tuple[bool, ...]:
        text = f"{columns.headings[at].text} {columns.headings[at].standard_name}".lower()
        meaning = bool(_OF_SOMETHING_ELSE.search(text)), not _OF_THE_VALUES.search(text)
        return *meaning, columns.roles[at] != "time", "local" in text, not re.search("utc|gmt", text)

    return [at for at in clocks if rank(at) == min(map(rank, clocks))]


def one_of(columns: Columns, clocks: dict[int, Floats], rivalled: bool) -> Floats:
    """Of equally likely `clocks`, the one that tells the most records apart. Those that run alike serve alike."""
    counts = {at: len(np.unique(seconds)) if len(clocks) > 1 else 1 for at, seconds in clocks.items()}
    first, *others = (at for at in clocks if counts[at] == max(counts.values()))
    for other in others:
        if np.nanmax(np.abs(clocks[other] - clocks[first]), initial=0) > DAY:
            cause = f"{columns.label(first)} and {columns.label(other)} could each be the time"
            raise InputError(f"{cause}; choose one, as in columns=time:{first + 1}")
    columns.used |= {"time": first} if rivalled else {}
    return clocks[first]


def counted(
    columns: Columns, column: int, values: Floats, calendar: str = "standard", waves: bool = False
) -> tuple[Floats, bool]:
    """Seconds from numbers, and whether they are dates. The samples of `waves` are in seconds by default."""
    title, options = columns.headings[column], columns.options
    stated = {line for line in columns.notes.splitlines() if since(line)}
    note = stated.pop() if len(stated) == 1 else ""
    unit = options.time_unit or title.unit or unit_of(note)
    if unit in SECONDS and (text := next(filter(since, (options.counted_since, title.remarks, note)), None)):
        seconds = values * SECONDS[unit] + (dates.origin_of(text, calendar) or 0.0)
        return dates.in_utc(seconds, options.zone), True
    # A logger's own clock may pass through the range of some count of days, but in far greater steps.
    step = np.median(np.abs(np.diff(values[np.isfinite(values)]))) if waves and len(values) > 1 else 0
    if (found := _absolute(values, unit)) is not None and np.nanmin(values, initial=1e8) >= 1e8:
        return found, True  # Unix time is UTC by definition.
    if found is not None and step < 1e-4:
        return _in_utc(columns, found, [column]), True
    if unit not in SECONDS and not waves:
        if not np.any((values < 1900) | (values > 2200)):
            raise InputError(f"{title.text!r} seems to hold years, {_UNUSABLE}")
        advice = (
            "set time_unit to s, min, h or d if they count from the start, or else as in 'd since 1950-01-01'"
        )
        raise InputError(f"{title.text or 'its clock'!r} holds times of no stated unit; {advice}")
    seconds = values * SECONDS.get(unit or "s", 1.0)
    if not waves and np.nanmin(seconds, initial=np.inf) > _LONGEST_LEAD:
        cause = f"{title.text or 'its clock'!r} does not say from when it counts"
        raise InputError(f"{cause}; set time_unit as in '{unit} since 1950-01-01'")
    return seconds, False


def _absolute(values: Floats, unit: str | None = None) -> Floats | None:
    """Numbers as dates, if their size and any stated `unit` leave no doubt of how they count."""
    for least, greatest, seconds, at_1970 in _COUNTS:
        if SECONDS.get(unit or "", seconds) == seconds and not np.any((values < least) | (values > greatest)):
            return (values - at_1970) * seconds
    return None


def _in_utc(columns: Columns, seconds: Floats, clocks: list[int]) -> Floats:
    """By the zone that the user, a line above the header or the title of one of the `clocks` gives."""
    if any(_OWN_ZONE.search(columns.sample(at)) for at in clocks):
        return seconds
    said = [f"({text.strip(' ,;.')})" for text in _ZONE_NOTE.findall(columns.notes)]
    titles = [columns.headings[at].remarks for at in clocks]
    texts = [*filter(re.compile("(?i)utc|gmt").search, titles), *said, *titles]
    return dates.in_utc(seconds, columns.options.zone or next(filter(None, map(dates.zone_of, texts)), None))


def of_table(table: Table, counters: list[int], waves: bool = False) -> tuple[Floats | None, bool]:
    """The times of the rows, and whether they are dates: written out, in parts, or else in one of the `counters`."""
    named, roles = table.chosen.get("time"), table.roles
    written = [at for at in range(len(roles)) if _has_dates(table, at, roles[at] == "time" or at == named)]
    has_parts = {"year", "month", "day"} <= set(roles) or {"year", "yearday"} <= set(roles)
    if named is not None and not (has_parts and roles[named] == "year"):
        best = [named] if named in written else []
    else:
        # A time that is counted competes too, so that a date of processing beside it is not taken.
        rivals = [at for at in table.all("time") if at not in written and is_counted(table, at)]
        best = [at for at in preferred(table, written + rivals) if at in written]
        if has_parts and (named is not None or all(roles[at] != "time" for at in best)):
            return _from_parts(table), True
    if best:
        return one_of(table, {at: _from_column(table, at, written) for at in best}, len(written) > 1), True
    if not counters:
        return None, False
    counters = [at for at in counters if len(counters) > 1 and is_counted(table, at)] or counters
    at = table.used["time"] = table.find("time", preferred(table, counters)) or 0
    if CLOCK.match(table.sample(at)):
        seconds = _written(table, at)
        seconds[np.isfinite(seconds)] = np.unwrap(seconds[np.isfinite(seconds)], period=DAY)
        return seconds, False
    if re.search(r"\d.*[^\d.,e+\s-]", table.sample(at), re.IGNORECASE):
        raise InputError(f"{table.label(at)} has times such as {table.sample(at)[:40]!r}, {_UNUSABLE}")
    seconds, dated = counted(table, at, table.numbers(at), waves=waves)
    if dated and not waves and len(np.unique(seconds)) < len(seconds):  # A spreadsheet's days, beside hours.
        seconds = np.nanmin(seconds) + _with_time_of_day(table, seconds - np.nanmin(seconds), [at])[0]
    return seconds, dated


def _has_dates(table: Table, column: int, is_time: bool) -> bool:
    if is_time and table.headings[column].unit is None and dates.DIGITS.fullmatch(table.sample(column)):
        return all(dates.DIGITS.fullmatch(one) or one.lower() in MISSING_WORDS for one in table.cells[column])
    return bool(DATE.match(table.sample(column)))


def is_counted(table: Table, column: int) -> bool:
    if isinstance(values := numbers_in(table.cells[column][:1000], table.decimal_comma), int):
        return False
    return bool(since(table.headings[column].remarks)) or _absolute(values) is not None


def _written(table: Table, column: int) -> Floats:
    """Of dates, or of times of day."""
    if table.options.zone:  # It says what an abbreviation in the cells means.
        table.cells[column] = [_ABBREVIATION.sub("", cell) for cell in table.cells[column]]
    cells = stamps = table.cells[column]
    if CLOCK.match(table.sample(column)):
        stamps = [cell and f"1970-01-01 {cell}".replace("01 24:00", "02 00:00") for cell in cells]
    seconds = dates.written(stamps, table.options.dates)
    for row in np.flatnonzero(~(np.abs(seconds) < 1e10)).tolist():
        if cells[row].lower() not in MISSING_WORDS:
            raise InputError(f"{table.where(row)}: {cells[row][:60]!r} is not a date and time")
    return seconds


def _from_column(table: Table, column: int, others: list[int]) -> Floats:
    seconds = _in_utc(table, *_with_time_of_day(table, _written(table, column), [column], others))
    for at, title in enumerate(table.headings):
        if _LEAD.fullmatch(title.name) and not _OF_THE_VALUES.search(table.headings[column].text.lower()):
            return seconds + table.numbers(at) * SECONDS[title.unit] if title.unit in SECONDS else seconds
    return seconds


def _from_parts(table: Table) -> Floats:
    by_month, year = {"month", "day"} <= set(table.roles), table.roles.index("year")
    day = table.roles.index("day" if by_month else "yearday")
    years, days = table.numbers(year), table.numbers(day)
    months, whole = (table.numbers(table.roles.index("month")), days // 1) if by_month else (1, 1)
    seconds = dates.of_days(years, months, whole) + DAY * (days - whole)
    if len(bad := np.flatnonzero(np.isnan(seconds) & np.isfinite(years))):
        raise InputError(f"{table.where(bad[0])}: its year, month and day are not a date")
    return _in_utc(table, *_with_time_of_day(table, seconds, [year, day]))


def _with_time_of_day(
    table: Table, seconds: Floats, used: list[int], others: Sequence[int] = ()
) -> tuple[Floats, list[int]]:
    """The `seconds` of the `used` columns with what further ones add; and those columns with the one of hours."""
    titles, roles = table.headings, table.roles
    if not np.any(seconds % DAY > 0):
        free = [at for at in range(len(titles)) if at not in (*used, *others) and table.sample(at)]
        written = [at for at in free if CLOCK.match(table.sample(at))]
        # "T" may be a period, or a temperature.
        named = [at for at in free if roles[at] in ("time", "hour") and titles[at].name != "t"]
        hours = [*written, *(at for at in named if not is_counted(table, at))]
        # A clock of something else, such as that of the highest wave, lies farther from the date.
        for at in sorted(hours, key=lambda at: (at != used[-1] + 1, roles[at] is None))[:1]:
            seconds = seconds + (_written if at in written else _counted_time_of_day)(table, at)
            used = [*used, at]
    for role, (unit, coarser) in _FINER_PARTS.items():
        at = roles.index(role) if role in roles else 0
        # "min" and "ms" have other meanings, so those count only beside the part before them.
        is_meant = titles[at].name in (role, "mn") or {"time", "hour", *_FINER_PARTS} & {*roles[:at][-1:]}
        if role in roles and is_meant and not np.any(seconds % coarser > 0):
            seconds = seconds + unit * table.numbers(at)
    return seconds, used


def _counted_time_of_day(table: Table, column: int) -> Floats:
    """From hours, hhmm, hhmmss, a share of the day, or a stated unit."""
    title, values, cells = table.headings[column], table.numbers(column), set(table.cells[column]) - {""}
    most, width = np.nanmax(values), max(map(len, cells)) * all(map(str.isdecimal, cells))
    unit = table.options.time_unit or title.unit
    if unit in SECONDS and (most * SECONDS[unit] <= DAY or unit != "h"):
        return values * SECONDS[unit]
    if most <= 24 and width < 3:
        return values * (DAY if most < 1 and title.role == "time" else 3600)
    digits = values if most > 2400 or width > 4 else 100 * values
    hours, minutes, seconds = digits // 10_000, digits // 100 % 100, digits % 100
    if np.any((values % 1 > 0) | (values < 0) | (digits > 240_000) | (minutes > 59) | (seconds > 59)):
        cause = f"{table.label(column)} is neither hours nor hhmm"
        raise InputError(f"{cause}; set time_unit to s or min if it counts from midnight")
    return 3600 * hours + 60 * minutes + seconds


def refuse_unused(table: Table, free: Sequence[int]) -> None:
    """For a table that is about to be played without times."""
    parts = [at for at in free if table.roles[at] in ("year", "month", "day", "yearday", "hour")]
    if len(parts) > 1:
        raise InputError(f"it has {' and '.join(map(table.label, parts[:3]))}, {_UNUSABLE}")
    for at in free:
        if len(set(cells := [cell for cell in table.cells[at][:50] if cell])) < 2:
            continue
        numbers = np.array([float(cell) for cell in cells if re.fullmatch(r"\d+(\.\d*)?", cell)])
        steps = np.diff(numbers)
        steady = len(numbers) == len(cells) > 2 and np.ptp(steps) < 0.01 * steps.min()
        is_count = steady and _absolute(numbers) is not None and steps[0] < numbers[0] / 1000
        if is_count or _has_dates(table, at, is_time=True):
            cause = f"{table.label(at)} seems to hold dates"
            raise InputError(f"{cause}; add time:{at + 1} to columns, or set dates to ignore")
        if all(_LIKE_A_DATE.fullmatch(cell) and (steady or not cell.isdecimal()) for cell in cells):
            raise InputError(f"{table.label(at)} has times such as {cells[0][:40]!r}, {_UNUSABLE}")
