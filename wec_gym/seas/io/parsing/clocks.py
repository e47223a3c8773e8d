"""Which columns of a table give the times of its rows, and how they add up."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing import dates
from wec_gym.seas.io.parsing.cells import CLOCK, DATE, Table
from wec_gym.seas.io.parsing.column_names import Heading
from wec_gym.seas.io.parsing.dates import DAY
from wec_gym.seas.io.parsing.units import SECONDS
from wec_gym.support.errors import InputError

# Each with its length in s, and that of the part before it.
_FINER_PARTS = {"minute": (60.0, 3600.0), "second": (1.0, 60.0), "millisecond": (0.001, 1.0)}
_OF_THE_VALUES = re.compile(r"valid|wave|obs|measure|sampl")
_OF_SOMETHING_ELSE = re.compile(
    r"ref|init|issue|(?<![a-z])(run|base)|cycle|analysis|creat|updat|modif|process|receiv|upload|download|deploy|insert"
    r"|transmi|export|calibrat|servic"
)
_OWN_ZONE = re.compile(r"\d:\d\d(\.\d*)?\s*(z|utc|gmt|[-+]\d\d(:?\d\d)?)$", re.IGNORECASE)
_LEAD = re.compile(r"step|lead(time)?|forecast(hour|period|step)|fhr|fhour")
_LIKE_A_DATE = re.compile(
    r"(19|20)\d\d([-/_:. ]?W?\d{2,3}[-/_:T ].*|[-/]W?\d{1,3}|[01]\d)|\d\d?[-/]((19|20)?\d\d)[ T]\d\d?:.*"
    r"|\d\d?[-/ .]*[^\W\d]{3,9}[-/ .]*(19|20)\d\d.*|\d\d?/(19|20)\d\d"
)


def preferred(headings: Sequence[Heading]) -> list[int]:
    """Those of several clocks that are most likely the time for which the values hold."""

    def rank(title: Heading) -> tuple[bool, ...]:
        text = title.text.lower()
        foreign, named = bool(_OF_SOMETHING_ELSE.search(text)), title.role == "time"
        return (
            foreign,
            not _OF_THE_VALUES.search(text),
            not named,
            "local" in text,
            not re.search("utc|gmt", text),
        )

    ranks = list(map(rank, headings))
    return [at for at, own in enumerate(ranks) if own == min(ranks)]


def one_of(labels: Sequence[str], clocks: Sequence[Floats], example: str) -> int:
    """Of equally likely `clocks`, the one that tells the most records apart. Those that run alike serve alike."""
    counts = [len(np.unique(seconds)) for seconds in clocks]
    first, *others = (at for at, count in enumerate(counts) if count == max(counts))
    for other in others:
        if np.nanmax(np.abs(clocks[other] - clocks[first]), initial=0) > DAY:
            raise InputError(
                f"{labels[first]} and {labels[other]} could each be the time; choose one, as in columns=time:{example}"
            )
    return first


def calendar_seconds(table: Table, options: Options, named: int | None) -> tuple[Floats, int | None] | None:
    """Seconds since 1970 if the rows have dates, and their column if it was one of several. The user chose `named`."""
    titles, roles = table.headings, [column.role for column in table.headings]
    candidates = [at for at in range(len(titles)) if _has_dates(table, at, named)]
    has_parts = {"year", "month", "day"} <= set(roles) or {"year", "yearday"} <= set(roles)
    if named is not None and not (has_parts and roles[named] == "year"):
        best = [named] if named in candidates else []
    else:
        # A time that is counted competes too, so that a date of processing beside it is not taken.
        every = [
            at
            for at, role in enumerate(roles)
            if at in candidates or (role == "time" and is_counted(table, at))
        ]
        best = [every[at] for at in preferred([titles[at] for at in every]) if every[at] in candidates]
        if has_parts and not any(roles[at] == "time" and named is None for at in best):
            return _from_parts(table, options, roles), None
    if not best:
        return None
    clocks = [_from_column(table, at, options, candidates) for at in best]
    chosen = one_of([table.label(at) for at in best], clocks, str(best[0] + 1))
    return clocks[chosen], best[chosen] if len(candidates) > 1 else None


def _has_dates(table: Table, column: int, named: int | None) -> bool:
    title = table.headings[column]
    is_time = (title.role == "time" or column == named) and title.unit is None
    return bool(DATE.match(table.sample(column))) or (is_time and dates.has_digit_dates(table, column))


def is_counted(table: Table, column: int) -> bool:
    try:
        return table.headings[column].origin is not None or dates.absolute(table.numbers(column)) is not None
    except InputError:
        return False


def _from_column(table: Table, column: int, options: Options, others: Collection[int]) -> Floats:
    cells, title = table.cells(column), table.headings[column]
    seconds = dates.parse(table, cells, options)
    zone = 0.0 if _OWN_ZONE.search(table.sample(column)) else title.zone
    seconds = seconds + time_of_day(table, options, seconds, column, others) - zone
    leads = [
        at for at, other in enumerate(table.headings) if _LEAD.fullmatch(re.sub(r"[\W_]", "", other.name))
    ]
    if leads and table.headings[leads[0]].unit in SECONDS and not _OF_THE_VALUES.search(title.text.lower()):
        seconds = seconds + table.numbers(leads[0]) * SECONDS[table.headings[leads[0]].unit or "s"]
    return seconds


def _from_parts(table: Table, options: Options, roles: list[str | None]) -> Floats:
    def part(role: str) -> Floats:
        return table.numbers(roles.index(role))

    years = part("year")
    by_month = {"month", "day"} <= set(roles)
    months, days = (part("month"), part("day")) if by_month else (np.ones(len(years)),) * 2
    stamps = [
        f"{dates.full_year(int(year))}-{month:02.0f}-{day // 1:02.0f}" if np.isfinite(year) else ""
        for year, month, day in np.transpose([years, months, days]).tolist()
    ]
    seconds = dates.parse(table, stamps, options) + DAY * (days % 1 if by_month else part("yearday") - 1)
    return seconds + time_of_day(table, options, seconds, roles.index("day" if by_month else "yearday"), ())


def time_of_day(table: Table, options: Options, known: Floats, date: int, others: Collection[int]) -> Floats:
    """What further columns add to the `known` times of the column `date`."""
    titles, added = table.headings, np.zeros(len(known))
    roles = [title.role for title in titles]
    if not np.any(known % DAY > 0):
        free = [at for at in range(len(titles)) if at != date and at not in others and table.sample(at)]
        written = [at for at in free if CLOCK.match(table.sample(at))]
        counted = [at for at in free if roles[at] in ("time", "hour") and not is_counted(table, at)]
        counted = [at for at in counted if titles[at].name != "t"]  # That may be a period, or a temperature.
        # A clock of something else, such as that of the highest wave, lies farther from the date.
        for at in sorted(
            {*written, *counted}, key=lambda at: (at != date + 1, roles[at] is None, at not in written)
        )[:1]:
            if at in written:
                cells = [cell and f"1970-01-01 {re.sub('^24:00', '00:00', cell)}" for cell in table.cells(at)]
                added = dates.parse(table, cells, options) + DAY * np.char.startswith(
                    table.cells(at), "24:00"
                )
            else:
                added = _counted_time_of_day(table, at, options)
            added = added - titles[at].zone * (not titles[date].zone)
    for role, (unit, coarser) in _FINER_PARTS.items():
        at = roles.index(role) if role in roles else 0
        # "min" and "ms" have other meanings, so those count only beside the part before them.
        is_meant = titles[at].name in (role, "mn") or (
            at and roles[at - 1] in ("time", "hour", *_FINER_PARTS)
        )
        if role in roles and is_meant and not np.any((known + added) % coarser > 0):
            added = added + unit * table.numbers(at)
    return added


def _counted_time_of_day(table: Table, column: int, options: Options) -> Floats:
    """From hours, hhmm, hhmmss, a share of the day, or a stated unit."""
    title = table.headings[column]
    values, cells = table.numbers(column), table.cells(column)
    most, width = np.nanmax(values), max(map(len, cells)) * all(cell.isdecimal() for cell in cells if cell)
    unit = options.time_unit or title.unit
    if unit in SECONDS and (most * SECONDS[unit] <= DAY or unit != "h"):
        return values * SECONDS[unit]
    if most <= 24 and width < 3:
        return values * (DAY if most < 1 and title.role == "time" else 3600)
    digits = values if most > 2400 or width > 4 else 100 * values
    hours, minutes, seconds = digits // 10_000, digits // 100 % 100, digits % 100
    if np.any((values % 1 > 0) | (values < 0) | (digits > 240_000) | (minutes > 59) | (seconds > 59)):
        raise InputError(
            f"{table.label(column)} is neither hours nor hhmm; set time_unit to s or min if it counts from midnight"
        )
    return 3600 * hours + 60 * minutes + seconds


def refuse_unused(table: Table, free: Sequence[int]) -> None:
    """For a table that is about to be played without times."""
    parts = [at for at in free if table.headings[at].role in ("year", "month", "day", "yearday", "hour")]
    if len(parts) > 1:
        raise dates.unusable(f"it has {' and '.join(map(table.label, parts[:3]))}")
    for at in free:
        cells = [cell for cell in table.cells(at)[:50] if cell]
        if len(set(cells)) < 2:
            continue
        numbers = np.array([float(cell) for cell in cells if re.fullmatch(r"\d+(\.\d*)?", cell)])
        steps = np.diff(numbers)
        steady = len(numbers) == len(cells) > 2 and np.ptp(steps) < 0.01 * steps.min()
        if dates.has_digit_dates(table, at) or (
            steady and dates.absolute(numbers) is not None and steps[0] < numbers[0] / 1000
        ):
            raise InputError(
                f"{table.label(at)} seems to hold dates; add time:{at + 1} to columns, or set dates to ignore"
            )
        if all(
            CLOCK.match(cell) or (_LIKE_A_DATE.fullmatch(cell) and (steady or not cell.isdecimal()))
            for cell in cells
        ):
            raise dates.unusable(f"{table.label(at)} has times such as {cells[0][:40]!r}")
