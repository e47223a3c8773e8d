"""What the heading of a column says: its role, and its unit."""

import re
from typing import NamedTuple

_NAMES = {
    "hs": r"hs|hm[0o]|hsig|swh|vhm0|wvht|h13|(wave)?sig(nificant)?(wave)?(height|ht)|waveheight"
    r"|seasurfacewavesignificantheight|significantheightofcombined\w*",
    "tp": r"tp|dpd|tpeak|pp1d|vtpk|(wave|spectral)?(peak|dominant)(wave)?period|\w*densitymaximum",
    "te": r"te|v?tm10|t10|(mean)?(wave)?energy(wave)?period|\w*inversefrequencymoment",
    "tz": r"tz|v?tm02|t02|tm2|apd|mp2|\w*zero(up|down)?cross(ing)?(wave)?period|\w*secondfrequencymoment",
    "period": r"tm|tm01|ts|tav|tavg|tmean|mwp|(mean|average)?(absolute)?(wave)?period",
    "gamma": r"gamma|γ|peakenhancement(factor)?",
    "weight": r"weight(s|ing)?|prob(ability)?|((probability|frequency)of)?occurr?ences?|counts?|share|fraction"
    r"|percent(age)?|hours(peryear)?",
    "frequency": r"f|freq|(wave|angular)?frequency|omega|w|ω",
    "density": r"[se](f|w|omega|ω)?|psd|efth|spec|(wave|energy)?spectrum"
    r"|(wave|power)?(spectral|energy|variance){0,2}density",
    "elevation": r"eta|η|z|zeta|elev|heave|(free|sea|water|wave)?(surface)?elevation|waterlevel"
    r"|(vertical|z)?displacement|(wave)?(gauge|probe)|wg",
    "time": r"t|times?|date|date(and)?time|timestamp|timeindex|validtime|utc|elapsed(time)?|seconds",
    "year": r"yy|yyyy|yr|year",
    "month": r"mm|mo|month",
    "day": r"dd|dy|day",
    "hour": r"hh|hr|hour",
    "minute": r"mn|min|minute",
}
_UNITS = {
    "m": r"m|met(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "mm": r"mm|millimet(er|re)s?",
    "ft": r"ft|feet|foot",
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msec|milliseconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hrs?|hours?",
    "d": r"d|days?",
    "hz": r"hz|1/s|s-1",
    "rad/s": r"rad(ians?)?(/|per)?s(ec)?(-1)?",
}
_DENSITY_UNIT = r"(cm|mm|m|ft)(?:2|\ufffd|m)(/?(per)?hz(-1)?|s(ec)?|s/?(per)?rad(-1)?|/?(per)?rad/?s)"
_ROLE = re.compile("|".join(f"(?P<{role}>{names})" for role, names in _NAMES.items()))


class Heading(NamedTuple):
    text: str
    role: str | None = None
    name: str = ""
    """The name in small letters, without unit or punctuation."""
    unit: str | None = None


def unit_of(text: str) -> str | None:
    """The plain spelling of a unit; for a density, its length and what it is per, such as "m2 hz"."""
    plain = re.sub(r"[\s_^*·.()\[\]#]", "", text.lower().replace("²", "2"))
    if density := re.fullmatch(_DENSITY_UNIT, plain):
        return f"{density[1]}2 {'rad/s' if 'rad' in plain else 'hz' if 'hz' in plain else ''}"
    return next((unit for unit, spellings in _UNITS.items() if re.fullmatch(spellings, plain)), None)


def heading(text: str) -> Heading:
    """Understands `Hs`, `Hs (m)`, `hs_m`, `Peak period, Tp [s]`, `peak_period_0` and the like."""
    lower = text.lower().strip("#% '")[:120]
    name, unit = lower, None
    for mark in re.finditer(r"[\s_,/(\[]+(in\s)?", lower):
        if mark.start() and (unit := unit_of(lower[mark.end() :])):
            name = lower[: mark.start()]
            break
    # The whole name; then without a number or a time zone; then its parts, as in "wave height (Hm0)".
    bare = re.sub(r"[\s_]+(\d+|utc|gmt)$|(?<=[a-z]{2})\d$", "", name)
    for candidate in (name, bare, *re.split(r"[,(\[]", name)):
        plain = re.sub(r"[\W_]", "", candidate)
        if (found := _ROLE.fullmatch(plain)) and (
            found.lastgroup != "period" or not re.search(r"\bt[epz]\b", name)
        ):
            return Heading(text, found.lastgroup, plain, unit)
    return Heading(text, None, name, unit)
