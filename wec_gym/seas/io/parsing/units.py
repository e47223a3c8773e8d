"""Units and marks of missing values, as files spell them."""

import re
from typing import NamedTuple

import numpy as np

from wec_gym.engine.arrays import Flags, Floats

METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
SECONDS = {"s": 1.0, "ms": 0.001, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86400.0}
HERTZ = {"hz": 1.0, "rad/s": 1 / (2 * np.pi)}
_SPELLINGS = {
    "m": r"m|met(er|re)s?|metros?",
    "dm": r"dm|decimet(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "mm": r"mm|millimet(er|re)s?",
    "ft": r"ft|feet|foot",
    "in": r"in|inch(es)?",
    "s": r"s|secs?|seconds?|seg",
    "ms": r"ms|msec|milliseconds?",
    "us": r"[uµμ]s|microseconds?",
    "ns": r"ns|nanoseconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hrs?|hours?",
    "d": r"d|days?",
    "hz": r"hz|hertz|1/s(ec(ond)?)?|s(ec(ond)?)?-1",
    "rad/s": r"rad(ians?)?((/|per)s(ec(ond)?)?|s(ec(ond)?)?-1)",
    "%": r"%|percent|pct",
    "deg": r"[°º]t?|deg(r|rees?)?(t|true|n|north|e|east)?",
    "rad": r"rad(ian)?s?",
    # Of no role, so that a name such as T or W beside one of them has none.
    "other": r"[km]?wh?(/m2?)?|[km]?[jn](/m2?)?|m?v|[hkm]?pa|[md]?bar|mb|(c?m|ft|km)(/[sh]2?|s-[12])|kts?|knots?|mph"
    r"|kg(/m3)?|([°º]|deg(rees?)?)[cfk]|celsius|kelvin|psu|ppt|m[23]|km|yd|yards?|fathoms?|nmi|%rel|db",
}
_LENGTH = "|".join(f"(?:{_SPELLINGS[unit]})" for unit in METRES)
_DENSITY = re.compile(
    rf"(?P<length>{_LENGTH})(?:2|{_LENGTH})(?P<per>(?:/|per)?(?:hz|hertz)(?:-1)?|s(?:ec(?:ond)?)?|(?=(?:/|per)?rad))"
    r"(?P<angles>(?:(?:/|per)?(?:rad(?:ians?)?(?:/?s(?:-1)?)?|deg(?:r|rees?)?)(?:-?[12])?)*)"
)
_SINCE = re.compile(
    r"(?i)\b([a-zµμ]+)[\s_]+(?:since|after|from)[\s_]+(\d{1,4}[-/_]\d\d?[-/_]\d\d?|\d{4}\b)([^,;)\]]*)"
)
_NINES = [10.0**digits - 10.0**-decimals for digits in range(2, 10) for decimals in range(max(7 - digits, 1))]
_FILLS = np.array([*_NINES, 327.67, 3276.7, 32766, 32767, 32768, 65535])


class Density(NamedTuple):
    """The unit of a variance density: its length, and how often it is per radian and per degree."""

    length: str
    radians: int
    degrees: int
    names_hertz: bool


def _plain(text: str) -> str:
    return re.sub(r"[\s_^*·.(){}\[\]#]", "", text.lower().replace("²", "2").replace("⁻¹", "-1"))[:80]


def density_unit(text: str) -> Density | None:
    if not (found := _DENSITY.fullmatch(_plain(text))):
        return None
    length = next(unit for unit in METRES if re.fullmatch(_SPELLINGS[unit], found["length"]))
    angles = found["angles"]
    return Density(length, angles.count("rad") + ("2" in angles), angles.count("deg"), "z" in found["per"])


def unit_of(text: str) -> str | None:
    """The plain spelling of a unit. That of a density is left for `density_unit`."""
    if density_unit(text):
        return _plain(text)
    plain = _plain(found[1] if (found := _SINCE.search(text)) else text)
    return next((unit for unit, spellings in _SPELLINGS.items() if re.fullmatch(spellings, plain)), None)


def since(text: str) -> re.Match[str] | None:
    """The unit, the date and the rest of a phrase such as "days since 1950-01-01 00:00"."""
    return found if (found := _SINCE.search(text)) and unit_of(found[1]) in SECONDS else None


def is_fill(values: Floats, least: float = 0.0) -> Flags:
    """Which are marks of a missing value, such as 999.9 or −32767. Those under `least` could be data."""
    sizes, fills = np.abs(values), np.sort(_FILLS[least < _FILLS])
    nearest = fills[np.searchsorted((fills[1:] + fills[:-1]) / 2, sizes)] if len(fills) else np.nan
    # Single precision blurs the decimals.
    return np.asarray((sizes >= 1e9) | (np.abs(sizes - nearest) <= 1e-7 * nearest))
