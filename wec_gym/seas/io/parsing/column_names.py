"""What the heading of a column says. It has a role only if its whole name is known, and its unit fits that role."""

import re
from functools import lru_cache
from typing import NamedTuple

from wec_gym.seas.io.parsing.units import HERTZ, METRES, SECONDS, origin_of, unit_of, zone_of

_CF = "seasurfacewave"
_MOMENT = f"{_CF}meanperiodfromvariancespectraldensity"
_MEAN = r"(mean|average|avg|spectral|wave){0,3}"
# Each line is a source's own names, or else plain words.
_NAMES = {
    "hs": r"hs|hm[0o]|hsig|h13|(wave|spectral)?sig(n?if|nificant)?(wave)?(height|ht)|waveheight"
    r"|swh|significantheightofcombined(windwavesandswell)?"  # ERA5
    r"|vhm0|vavh|vghs"  # Copernicus
    r"|wvht|wavehs|h13d|alturasignif(icante)?(deloleaje|espectral)?"  # NDBC, CDIP, CANDHIS, Puertos del Estado
    rf"|{_CF}significantheight",
    "tp": r"tp|tpeak|(wave|spectral)?(peak|dominant)(wave)?period"
    r"|pp1d|vtpk|dpd|dominantwpd|wavetp|rtp(eak)?|tps(moo)?|periododepico"  # SWAN's are RTpeak and TPsmoo.
    rf"|{_CF}periodatvariancespectraldensitymaximum",
    "te": rf"te|v?tm10|t0m1|tmm10|{_MEAN}energy(wave)?period|{_MOMENT}inversefrequencymoment",
    "tz": rf"tz|v?tm02|t02|tm2|({_CF})?{_MEAN}zero(up|down)?cross(ing)?(wave)?period"
    rf"|mp2|meanwaveperiodbasedonsecondmoment|vtza|apd|averagewpd|wavetz|periodomediotm02|{_MOMENT}secondfrequencymoment",
    "fp": rf"fpi?|(wave)?peak(wave)?frequency|{_CF}frequencyatvariancespectraldensitymaximum",
    "period": r"tm|tm?01|tm1|ts|tav|tavgd?|tmean|(mean|average)?(absolute)?(wave)?period"
    rf"|mwp|mp1|vgta|waveta|th13d?|periodomedio|{_CF}meanperiod|{_MOMENT}firstfrequencymoment",
    "gamma": r"gamma|γ|peakenhancement(factor)?",
    "weight": r"weight(s|ing)?|prob(ability)?|((probability|frequency)of)?occurr?ences?|counts?|share|fraction"
    r"|percent(age)?|hours(peryear)?",
    "frequency": rf"f|freq|(wave|angular|{_CF})?frequency|omega|w|ω",
    "density": r"[se](f|w|omega|ω)?|psd|efth|spec|(wave|energy)?spectrum|d2fd|spectralwavedensity"
    rf"|(wave|power)?(spectral|energy|variance){{0,2}}density|{_CF}(directional)?variancespectraldensity",
    "amplitude": r"(wave|component)?amplitude|amp",
    "direction": rf"dir|(wave)?direction|theta|{_CF}(to|from)direction",
    "elevation": r"eta|η|z|zeta|elev|heave|(free|sea|water|wave)?(surface)?elevation|waterlevel"
    r"|(vertical|z)?displacement|(wave)?(gauge|probe)|wg|outz|xyzzdisplacement",
    "time": r"t|times?|date|date(and)?time|timestamp|timeindex|valid(ity)?(time|date)|utc|elapsed(time)?|seconds"
    r"|(gps)?(epoch|unix)(time(stamp)?)?|datenum|timeofday|hhmm(ss)?|yyyymmdd(hh(mm(ss)?)?)?"
    r"|wavetime|dateheure|heure|fecha|hora",
    "year": r"yy|yyyy|yr|year|aa(aa)?",
    "month": r"mm|mo|month",
    "day": r"dd|dy|day",
    "yearday": r"doy|dayofyear|yday|jday|julianday",
    "hour": r"hh|hr|hour",
    "minute": r"mn|mi|min|minute",
    "second": r"ss|sec|second",
    "millisecond": r"ms|msec|mill?isec(onds?)?",
    "latitude": r"lat|latitude|yp|metadeploylatitude",
    "longitude": r"lon|long|lng|longitude|xp|metadeploylongitude",
    "station": r"(station|site|buoy|platform|location|point|spotter|wmo)(id|name|code|number|no)?|stn",
}
WEIGHT_UNITS = {"%", "h", "d", "min"}
_FITS: dict[str, set[str]] = {
    **{role: set(METRES) for role in ("hs", "amplitude", "elevation")},
    **{role: {"s", "ms"} for role in ("tp", "te", "tz", "period")},
    **{role: set(HERTZ) for role in ("fp", "frequency")},
    "density": {"directional", *(f"{length}2 {per}" for length in METRES for per in ("", *HERTZ))},
    "gamma": set(),
    "time": set(SECONDS),
    "weight": WEIGHT_UNITS,
}
_ROLE = re.compile("|".join(f"(?P<{role}>{names})" for role, names in _NAMES.items()))
_SECOND_CHOICE = re.compile(r"h13d?|vavh|vghs|vtza|rtp(eak)?")
"""Where a file has the spectral or the smoothed figure too, that goes before these."""
_PART_OR_STATISTIC = re.compile(
    r"swell|wind|partition|primary|secondary|\bsea\b(?! (state|surface))|\b(max|min)|std|deviation|err|uncert|anomal"
    r"|flag|\bqc|quality|dir|spread|extreme|return|percentile|threshold|limit"
)


class Heading(NamedTuple):
    text: str
    role: str | None = None
    name: str = ""
    """The name in small letters, without unit or punctuation."""
    unit: str | None = None
    origin: float | None = None
    """Of a time that is counted, in seconds from 1970."""
    zone: float = 0.0
    """Seconds ahead of UTC."""
    rank: int = 0
    """Of several columns for a role, those of the lowest go first."""

    def with_unit(self, text: str) -> "Heading":
        """With the unit that a row under the header, or an attribute, gives."""
        origin = origin_of(text) if self.origin is None else self.origin
        zone = 0.0 if origin is not None else self.zone or zone_of(text)
        return self._replace(unit=self.unit or unit_of(text), origin=origin, zone=zone)._fitted()

    def _fitted(self) -> "Heading":
        role = self.role
        if self.origin is not None and role in (None, "weight", "day", "hour", "minute", "second"):
            role = "time"
        elif role == "density" and self.unit in METRES and self.name.endswith("spectrum"):
            role = "amplitude"
        elif role == "frequency" and self.unit == "%":  # Of occurrence.
            return self
        elif self.unit is not None and self.unit not in _FITS.get(role or "", {self.unit}):
            role = None
        return self._replace(role=role)


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    """Understands `Hs`, `Hs (m)`, `hs_m`, `Peak period, Tp [s]`, `peak_period_0` and the like."""
    lower = text.lower().strip("#% '")[:120]
    name, unit, origin = lower, None, origin_of(lower)
    for mark in re.finditer(r"[\s_,/(\[]+(in\s)?", lower):
        rest = lower[mark.end() :]
        if mark.start() and rest != "in" and (unit := unit_of(rest)):
            name = lower[: mark.start()]
            break
    if unit is None:  # As in "Hs (cm) at the buoy", or "hours since 2020-01-01".
        unit = next(filter(None, map(unit_of, re.findall(r"(?<=\s)[(\[][^()\[\]]*[)\]]", lower))), None)
        unit = unit_of(lower) if origin is not None else unit
    role, plain, rank = _role(name)
    zone = zone_of(lower) if origin is None else 0.0
    return Heading(text, role, plain if role else name, unit, origin, zone, rank)._fitted()


def _role(name: str) -> tuple[str | None, str, int]:
    """By the whole name; then without a number or a time zone; then by a part, as in "wave height (Hm0)"."""
    name = re.sub(
        r"\bt_?\{?-1,?0", "tm10", name
    )  # T-10 is the energy period, and T10 that of the highest tenth.
    bare = re.sub(r"[\s_]+(\d+|(utc|gmt)([-+][\d:]+)?)$|(?<=[a-z]{2})\d$", "", name)
    first, *others = [""] if _PART_OR_STATISTIC.search(name) else re.split(r"[,(\[]", name)
    # After other words, a lone letter is more likely a unit or another quantity's symbol.
    symbols = [part for part in others if len(part.strip(" )]")) > 1]
    found = [
        (match.lastgroup, plain, 2 * (place == 1) + bool(_SECOND_CHOICE.fullmatch(plain)))
        for place, candidate in enumerate((name, bare, first, *symbols))
        if (match := _ROLE.fullmatch(plain := re.sub(r"[\W_]", "", candidate)))
    ]
    exact = [entry for entry in found if entry[0] in ("te", "tp", "tz")]
    if found and found[0][0] == "period" and exact:
        return exact[0]
    return found[0] if found else (None, name, 0)


def in_context(headings: list[Heading]) -> list[Heading]:
    """With the roles that a name has only among those of its source."""
    names = {column.name for column in headings}
    energy_periods = set()
    if names & {"swh", "pp1d", "mp2"} or any(
        name.startswith("significantheightofcombined") for name in names
    ):
        energy_periods |= {"mwp", "meanwaveperiod"}  # ERA5
    if {"tm1", "tm2"} <= names:
        energy_periods.add("tmp")  # NORA3
    placed = list(headings)
    for at, column in enumerate(headings):
        before = placed[at - 1].role if at else None
        if column.name in energy_periods:
            placed[at] = column._replace(role="te")._fitted()
        elif column.name == "swh" and "wvht" in names:  # NDBC's is the swell alone.
            placed[at] = column._replace(role=None)
        elif part := _NEXT_PART.get((before, column.name)):
            placed[at] = column._replace(role=part)
    return placed


_NEXT_PART: dict[tuple[str | None, str], str] = {
    ("year", "m"): "month",
    ("month", "d"): "day",
    ("day", "h"): "hour",
    ("hour", "m"): "minute",
    ("hour", "mm"): "minute",
    ("minute", "s"): "second",
    ("minute", "seconds"): "second",
}
