"""The scale of a spectrum: what its unit says, checked against the file's own wave height."""

import re

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.columns import UNKNOWN_COLUMNS, Table
from wec_gym.seas.io.parsing.units import HERTZ, METRES, Density, density_unit, is_fill
from wec_gym.seas.io.parts import Spectra
from wec_gym.seas.measured.spectra import bin_edges, check_frequencies
from wec_gym.support.errors import InputError

ANGULAR = {"omega", "w", "ω", "angularfrequency", "sw", "somega", "sω"}
_AGREEMENT = 1.25  # A height may include a tail, or be H1/3. Two units differ by a factor of 2.5 or more.
_STATED_HEIGHT = re.compile(
    r"(?im)\bh(?:s|m0)\b\s*(?:[(\[]m[)\]])?\s*[=:]\s*(\d+\.?\d*)\s*(?:m\b|[,;]\D|[,;]?$)"
)


def hm0(frequencies: Floats, densities: Floats) -> Floats:
    check_frequencies(frequencies)
    return np.asarray(4 * np.sqrt(np.abs(densities @ np.diff(bin_edges(frequencies)))))


def settled(heights: dict[str, Floats], said: str | None, own: Floats | None, label: str, advice: str) -> str:
    """Which reading is right, given the `heights` that each gives.

    It is the one that the file has `said`, or else the only one, that agrees with the file's `own` heights.
    """
    first = next(iter(heights.values()))
    if own is None or not (rows := (own > 0) & (first > 0)).any():
        if said is None:
            cause = f"{label} does not say what it holds, and the file has no height to check"
            raise InputError(f"{cause}; {advice}")
        return said
    rows &= own >= np.median(own[rows])  # Of a low sea, much may lie beyond the last bin.
    errors = {name: np.abs(np.log(values[rows] / own[rows])) for name, values in heights.items()}
    fitting = [name for name, error in errors.items() if np.mean(error < np.log(_AGREEMENT)) >= 0.8]
    if said not in fitting and len(fitting) != 1:
        mean, stated = heights.get(said or "", first)[rows].mean(), own[rows].mean()
        cause = f"{label} gives a mean Hm0 of {mean:.3g} m where the file's own height is {stated:.3g} m"
        raise InputError(f"{cause}, and no single other unit makes them agree; {advice}")
    return said if said in fitting else fitting[0]


def unit_said(density: Density | None, axis: str, angle: str | None, is_sure: bool) -> str | None:
    """Such as "hz" or "rad/s deg"; None if the `density` could mean two things, unless one `is_sure` of it.

    `angle` is what it is per if it does not say: None if that is unknown, and blank without directions.
    """
    _, radians, degrees, names_hertz = density or ("m", 0, 0, False)
    if directional := angle != "":
        angle = "deg" if degrees else "rad" if radians else angle
    if names_hertz or radians <= (angle == "rad"):
        rate = "hz" if names_hertz or directional else axis
        is_sure |= names_hertz or axis == "hz" or not directional
    else:  # Against Hz, the radian may be left over from a sum over directions.
        rate, is_sure = "rad/s", is_sure or directional or axis == "rad/s"
    return f"{rate} {angle}".strip() if is_sure and angle is not None else None


def of_table(table: Table) -> Spectra:
    """One spectrum, of densities or amplitudes."""
    options, filled = table.options, [at for at in range(len(table.headings)) if table.sample(at)]
    frequency = table.find("frequency", table.all("frequency") or filled[:1]) or 0
    roles = sorted(("density", "amplitude"), key=lambda role: role not in table.chosen)
    role, others = next(filter(table.all, roles), None), [at for at in filled if at != frequency]
    if not role and len(others) != 1:
        raise InputError(UNKNOWN_COLUMNS.format(table.listing()))
    column = (table.find(role) or 0) if role else others[0]
    across, up, label = table.headings[frequency], table.headings[column], table.label(column)
    density = density_unit(options.density_unit or up.unit or "")
    if role != "amplitude" and up.unit and not density:
        advice = f"for amplitudes, set {table.advice('amplitude', column)}"
        raise InputError(f"the unit of {label} is not that of a density per frequency; {advice}")
    if density and (density.degrees or density.radians + density.names_hertz > 1):
        raise InputError(f"{label} is a directional density; sum it over the directions first")
    per, names = unit_said(density, "", "", is_sure=True), {across.name, up.name}
    implied = "rad/s" if names & ANGULAR else per or ("hz" if names & {"f", "sf", "ef"} else None)
    if (unit := options.frequency_unit or across.unit or implied) not in HERTZ:
        cause = f"{table.label(frequency)} is not said to be in Hz or rad/s"
        raise InputError(f"{cause}; set frequency_unit to one")
    frequencies, values = _sorted(table, frequency, column, HERTZ[unit])
    square = (METRES[options.unit or density.length] if density else table.metres(column)) ** 2
    readings = {rate: values * square / HERTZ[rate] for rate in HERTZ}
    readings["amplitude"] = values**2 * square / 2 / np.diff(bin_edges(frequencies))
    # Columns without a header are densities, as in WEC-Sim.
    said = "amplitude" if role == "amplitude" else (per or unit) if role or density or not up.text else None
    stated = np.array(list(set(_STATED_HEIGHT.findall(table.notes))), float)
    own = stated if len(stated) == 1 and not (role in table.chosen or options.density_unit) else None
    heights = {name: hm0(frequencies, densities[None]) for name, densities in readings.items()}
    advice = f"set {table.advice('density', column)} or {table.advice('amplitude', column)}"
    reading = settled(heights, said, own, label, advice)
    table.used |= {"frequency": frequency, "density" if reading in HERTZ else reading: column}
    return Spectra(None, frequencies, readings[reading][None])


def _sorted(table: Table, frequency: int, column: int, hertz: float) -> tuple[Floats, Floats]:
    frequencies, values = table.numbers(frequency), table.numbers(column)
    table.refuse(column, values, 0, 1e12)
    table.refuse(frequency, frequencies, 0, 1e6)
    if (blank := np.isnan(frequencies + values) | (is_fill(values, 998) & (values % 1 == 0))).any():
        raise InputError(f"{table.where(int(blank.argmax()))}: a value of the spectrum is missing")
    order = np.argsort(frequencies := frequencies * hertz)
    order = order[(frequencies[order] > 0) & (frequencies[order] < 20)]
    if not np.diff(frequencies[order]).all():
        advice = "give spectra over time or direction as netCDF or as an xarray Dataset"
        raise InputError(f"it lists a frequency more than once; a table holds one spectrum, so {advice}")
    check_frequencies(frequencies[order])
    return frequencies[order], values[order]
