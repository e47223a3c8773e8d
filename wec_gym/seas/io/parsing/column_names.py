"""What the heading of a column says. It has a role only if its whole name is known, and its unit fits that role."""

import re
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from wec_gym.seas.io.parsing.units import HERTZ, METRES, SECONDS, density_unit, since, unit_of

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
    "frequency": rf"f|freq|(wave|angular|{_CF})?frequency(number)?|omega|w|ω",
    "density": r"[se](f|w|omega|ω)?|psd|efth|spec|(wave|energy)?spectrum|d2fd|spectralwavedensity"
    rf"|(wave|power)?(spectral|energy|variance){{0,2}}density|{_CF}(directional)?variancespectraldensity",
    "amplitude": r"(wave|component)?amplitude|amp",
    "direction": rf"dir|(wave)?direction(number)?|theta|{_CF}(to|from)direction",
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
    "zone": r"timezone|tzcd",
    "latitude": r"lat|latitude|yp|metadeploylatitude",
    "longitude": r"lon|long|lng|longitude|xp|metadeploylongitude",
    "station": r"(station|site|buoy|platform|location|point|spotter|wmo)(id|name|code|number|no)?|stn",
}
MEASURES = ("hs", "tp", "te", "tz", "fp", "period", "elevation")
WEIGHT_UNITS = {"%", "h", "d", "min"}
_FITS: dict[str, set[str]] = {
    **{role: set(METRES) for role in ("hs", "amplitude", "elevation")},
    **{role: {"s", "ms"} for role in ("tp", "te", "tz", "period")},
    **{role: set(HERTZ) for role in ("fp", "frequency")},
    "gamma": set(),
    "time": set(SECONDS),
    "weight": WEIGHT_UNITS,
}
_NEXT_PART = dict(pairwise(("year", "month", "day", "hour", "minute", "second")))
"""After one part of a time, the next may go by its initial or its plural. Days and months may be weights."""
_ROLE = re.compile("|".join(f"(?P<{role}>{names})" for role, names in _NAMES.items()))
_SECOND_CHOICE = re.compile(r"h13d?|vavh|vghs|vtza|rtp(eak)?")
"""Where a file has the spectral or the smoothed figure too, that goes before these."""
_SUFFIX = re.compile(r"([ _]+(\d+|(utc|gmt)[-+\d:]*)|(?<=time)[ _]+(local|[a-z]{2,3}t)|(?<=[a-z]{2})\d)$")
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
    remarks: str = ""
    """The text with what a row of units or an attribute adds, such as the origin or the zone of a time."""
    rank: int = 0
    """Of several columns for a role, those of the lowest go first."""
    standard_name: str = ""

    def with_unit(self, text: str) -> "Heading":
        """With the unit that a row under the header, or an attribute, gives."""
        remarks = f"{self.text} ({text.strip('()[]')})" if text else self.text
        return self._replace(unit=self.unit or unit_of(text), remarks=remarks)._fitted()

    def _fitted(self) -> "Heading":
        role, unit = self.role, self.unit
        if since(self.remarks) and role in (None, "weight", "day", "hour", "minute", "second"):
            role = "time"
        elif role == "density" and unit and not density_unit(unit):
            role = "amplitude" if unit in METRES and self.name.endswith("spectrum") else None
        elif (role, unit) == ("frequency", "%"):  # Of occurrence.
            return self
        elif (self.name, unit) == ("fpi", "s"):  # WAM's label of a frequency.
            unit = "hz"
        elif unit is not None and unit not in _FITS.get(role or "", {unit}):
            role = None
        return self._replace(role=role, unit=unit)


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    """Understands `Hs`, `Hs (m)`, `hs_m`, `Peak period, Tp [s]`, `peak_period_0` and the like."""
    lower = text.lower().strip("#% '")[:120]
    name, unit = lower, None
    for mark in re.finditer(r"[\s_,/(\[]+(in\s)?", lower):
        rest = lower[mark.end() :]
        if mark.start() and rest != "in" and (unit := unit_of(rest)):
            name = lower[: mark.start()]
            break
    if unit is None:  # As in "Hs (cm) at the buoy", or "hours since 2020-01-01".
        unit = next(filter(None, map(unit_of, re.findall(r"(?<=\s)[(\[][^()\[\]]*[)\]]", lower))), None)
        unit = unit_of(lower) if since(lower) else unit
    role, plain, rank = _role(name)
    return Heading(text, role, plain if role else name, unit, text, rank)._fitted()


def heading_of(name: str, variable: Any) -> Heading:
    """Of a dataset's variable, by its name and its CF standard name, of which the more exact holds."""
    standard = str(variable.attrs.get("standard_name", ""))
    own, role = heading(name)._replace(standard_name=standard), heading(standard).role
    if role and (own.role in (None, "period") or role not in (own.role, "period", "time")):
        own = own._replace(role=role, rank=0)
    # WAVEWATCH III gives its periods of the whole sea the standard names of the wind waves'.
    elif re.search("(?<!and_)swell|wind_wave(?!s?_and)", standard) and name not in ("t0m1", "t01", "t02"):
        own = own._replace(role=None)
    if variable.dtype.kind == "M":
        return own._replace(role="time", unit=None)
    # An attribute goes before what the end of a name suggests.
    unit = "s" if variable.dtype.kind == "m" else str(variable.attrs.get("units", ""))
    return own._replace(unit=None if unit else own.unit).with_unit(unit)


def _role(name: str) -> tuple[str | None, str, int]:
    """By the whole name; then without a number or a time zone; then by a part, as in "wave height (Hm0)"."""
    # T-10 is the energy period, and T10 that of the highest tenth.
    name = re.sub(r"\bt_?\{?-1,?0", "tm10", name)
    first, *others = [""] if _PART_OR_STATISTIC.search(name) else re.split(r"[,(\[]", name)
    # After other words, a lone letter is more likely a unit or another quantity's symbol.
    symbols = [part for part in others if len(part.strip(" )]")) > 1]
    found = [
        (match.lastgroup, plain, 2 * (place == 1) + bool(_SECOND_CHOICE.fullmatch(plain)))
        for place, candidate in enumerate((name, _SUFFIX.sub("", name), first, *symbols))
        if (match := _ROLE.fullmatch(plain := re.sub(r"[\W_]", "", candidate)))
    ]
    exact = [entry for entry in found if entry[0] in ("te", "tp", "tz")]
    if found and found[0][0] == "period" and exact:
        return exact[0]
    return found[0] if found else (None, name, 0)


def in_context(headings: list[Heading]) -> list[Heading]:
    """With the roles that a name has only among those of its source."""
    names = {column.name for column in headings}
    is_era5 = names & {"swh", "pp1d", "mp2"} or any("heightofcombined" in name for name in names)
    is_nora = {"tm1", "tm2"} <= names
    is_energy_period = {"mwp": is_era5, "meanwaveperiod": is_era5, "tmp": is_nora}
    placed = list(headings)
    for at, column in enumerate(headings):
        part = _NEXT_PART.get(str(placed[at - 1].role)) if at else None
        if is_energy_period.get(column.name):
            placed[at] = column._replace(role="te")._fitted()
        elif column.name == "swh" and "wvht" in names:  # NDBC's is the swell alone.
            placed[at] = column._replace(role=None)
        elif part and re.fullmatch(f"{part[0]}+|(?!day|month){part}s", column.name):
            placed[at] = column._replace(role=part)
    return placed
