"""Dates and time zones, however they are spelt. Times are seconds from 1970, and NaN where there is none."""

import re
import warnings
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.parsing.units import since
from wec_gym.seas.io.parsing.unpacking import input_errors
from wec_gym.support.errors import InputError

DAY = 86400.0
DIGITS = re.compile(r"((?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d)(?:((?:\d\d){1,3})(?:\.0*)?|\.(\d{0,6}))?")
"""Dates such as 2020013106, and SWAN's 20200131.060000."""
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:[-+\d:.Z]+")
_SHORT = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)\b,?(.*)")
_LOOSE = re.compile(r"(\d{4})[- ](\d\d?)[- ](\d\d?)(?:[-_ ](\d\d?)(?:[-_ h]?(\d\d)(?:[-_ ]?(\d\d))?)?)?")
_LOCAL = re.compile(
    r"(?i:local|lokal|pacific|eastern|central|mountain|daylight|(africa|america|asia|australia|europe)/)"
    r"|[(\[][A-Z]{1,3}T[)\]]"
)


def written(cells: Sequence[str], order: str | None) -> Floats:
    """`order` is that of day, month and year, where the dates themselves do not show it."""
    import pandas as pd

    odd = {cell for cell in cells if not _ISO.fullmatch(cell)}
    order = order or _order(sorted(filter(None, map(_SHORT.match, odd)), key=lambda match: match[0]))
    plain = {cell: _iso(cell, order) for cell in odd}
    texts: Any = pd.Series([plain.get(cell, cell) for cell in cells], dtype=object)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        seconds = _seconds(pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce"))
        # The lenient parser would swap the month and day of an impossible date, so it sees only words.
        wordy = [at for at in np.flatnonzero(np.isnan(seconds)) if re.search("[a-zA-Z]{2}", texts[at])]
        seconds[wordy] = _seconds(pd.to_datetime(texts[wordy], format="mixed", utc=True, errors="coerce"))
    return seconds


def of_days(years: Floats, months: Floats | int, days: Floats | int) -> Floats:
    import pandas as pd

    parts = pd.DataFrame({"year": _full_year(years), "month": months, "day": days})
    return _seconds(pd.to_datetime(parts.where(parts % 1 == 0), errors="coerce"))


def _seconds(moments: Any) -> Floats:
    return np.asarray((moments.to_numpy("datetime64[us]") - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


def _full_year(year: Any) -> Any:
    """NDBC wrote two-digit years until 1998, and its records begin in the 1970s."""
    return year + 1900 * (year < 100) + 100 * (year < 70)


def _order(found: list[re.Match[str]]) -> str:
    """Of dates such as 31/01/2024, if some day past the 12th tells it."""
    if not found:
        return ""
    first, second = ([int(match[group]) for match in found] for group in (1, 3))
    day_first = max(first) > 12 or found[0][2] == "." or first == second
    # One such as 16-01-20 may be year first.
    if (found[0][2] == "-" and len(found[0][4]) == 2) or not (day_first or max(second) > 12):
        cause = f"the order of day and month in {found[0][0][:40]!r} is ambiguous"
        raise InputError(f"{cause}; set dates to dmy, mdy or ymd")
    return "dmy" if day_first else "mdy"


def _iso(cell: str, order: str) -> str:
    if found := _SHORT.match(cell):
        part = dict(zip(order, map(int, found.group(1, 3, 4)), strict=True))
        cell = f"{_full_year(part['y'])}-{part['m']:02}-{part['d']:02}{found[5]}"
    if found := DIGITS.fullmatch(cell):
        return f"{found[1]}T{found[2] or found[3] or '':0<6}"
    if found := _LOOSE.fullmatch(cell):  # ISO 8601 would take the hour of 2020-01-01-06 for a zone.
        return "{}-{:0>2}-{:0>2}T{:0>2}:{:0>2}:{:0>2}".format(*found.groups("0"))
    # POSIX, and so the lenient parser, gives UTC+2 the opposite sign.
    cell = re.sub(r"(:\d\d),(?=\d)", r"\1.", re.sub(r"\s*(UTC|GMT)(?=[-+]\d)|z$", "", cell))
    return re.sub(r" ?(UTC|[A-Z]{2,3}T)$", lambda zone: f"{datetime.now(zone_of(f'({zone[1]})')):%z}", cell)


def origin_of(text: str, calendar: str = "standard") -> float | None:
    """Of a unit such as "days since 1950-01-01"."""
    import cftime

    if not (found := since(text)):
        return None
    year, month, day = [*map(int, re.findall(r"\d+", found[2])), 1, 1][:3]
    clock = re.match(r"[\st_]*(\d[\d:.]*)?\s*(?:utc|gmt)?\s*([-+].*)?", found[3], re.IGNORECASE)
    assert clock is not None
    hours = sum(float(part) / 60**at for at, part in enumerate(re.findall(r"\d+\.?\d*", clock[1] or "")))
    with input_errors(f"{found[0][:60]!r} names no date"):
        date = cftime.datetime(year, month, day, calendar=calendar if year else "proleptic_gregorian")
        seconds = cftime.date2num(date, "seconds since 1970-01-01") + 3600 * hours
    return float(in_utc(np.array([seconds]), zone_of(f"utc{clock[2]}" if clock[2] else found[3]))[0])


@cache
def _abbreviations() -> dict[str, set[timedelta]]:
    """The offsets from UTC that each has somewhere. Outside the Philippines, PST is always the Pacific's."""
    found: dict[str, set[Any]] = {}
    for key in available_timezones() - {"Asia/Manila", "localtime"}:
        for moment in (datetime(2024, month, 15, tzinfo=ZoneInfo(key)) for month in (1, 7)):
            found.setdefault(str(moment.tzname()), set()).add(moment.utcoffset())
    return found


def zone_of(text: str) -> tzinfo | None:
    """That which `text` names, as UTC+2, Europe/Lisbon or CET. One that it only hints at is refused."""
    if found := re.search(r"(?:utc|gmt|\()\s*([-+])\s*([01]?\d):?(\d\d)?|utc|gmt", text, re.IGNORECASE):
        offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)
    for key in re.findall(r"[A-Za-z]{2,}(?:/[A-Za-z_-]{3,})+", text):
        if known := [name for name in available_timezones() if name.lower() == key.lower()]:
            return ZoneInfo(known[0])
    # In small letters it must come last: "sst_time" and "Time (est.)" name no zone.
    words = re.findall(r"(?<![A-Za-z])(?:[A-Z]{2,3}[TK](?![A-Za-z])|[a-z]{2,3}t(?=[)\]\s]*$))", text)
    offsets = {offset for word in words for offset in _abbreviations().get(word.upper(), ())}
    if len(offsets) == 1:
        return timezone(offsets.pop())
    if offsets or _LOCAL.search(text):
        cause = f"the time zone of {text.strip()[:60]!r} is unclear"
        raise InputError(f"{cause}; set time_zone, as in Europe/Lisbon or UTC-3")
    return None


def in_utc(seconds: Floats, zone: tzinfo | None) -> Floats:
    """Of an hour that comes twice at the end of summer time, the earlier records are those of summer."""
    import pandas as pd

    if zone is None or zone == UTC:
        return seconds
    with input_errors(f"its times are not all those of {zone}; set time_zone"):
        local = pd.to_datetime(np.floor(seconds), unit="s")
        summer = ~local.duplicated("last" if seconds[0] > seconds[-1] else "first")
        return _seconds(local.tz_localize(zone, ambiguous=summer)) + seconds % 1
