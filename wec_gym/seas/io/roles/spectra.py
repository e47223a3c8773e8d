"""The scale of a spectrum: what its unit says, checked against the file's own wave height."""

import re
from collections.abc import Mapping

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing.cells import Table
from wec_gym.seas.io.parsing.units import HERTZ, METRES, density_unit, is_fill
from wec_gym.seas.io.parts import Spectra
from wec_gym.seas.io.roles.columns import Columns
from wec_gym.seas.measured.spectra import bin_edges, check_frequencies
from wec_gym.support.errors import InputError

ANGULAR = {"omega", "w", "ω", "angularfrequency", "sw", "somega", "sω"}
_AGREEMENT = 1.25  # A height may include a tail, or be H1/3. Two units differ by a factor of 2.5 or more.
_STATED_HEIGHT = re.compile(
    r"(?i)\b(?:hs|hm0)\b\s*(?:[(\[]m[)\]])?\s*[=:]\s*(\d+\.?\d*)\s*(?:m\b|[,;]\D|[,;]?$)", re.M
)


def hm0(frequencies: Floats, densities: Floats) -> Floats:
    check_frequencies(frequencies)
    return np.asarray(4 * np.sqrt(np.abs(densities @ np.diff(bin_edges(frequencies)))))


def settled(
    readings: Mapping[str, Floats], said: str | None, own: Floats | None, label: str, advice: str
) -> str:
    """Which of the `readings`, each with the Hm0 that it gives, is right.

    It is the one that the file has `said`, or else the only one, that agrees with the file's `own` heights.
    """
    first = next(iter(readings.values()))
    if own is None or not (rows := (own > 0) & (first > 0)).any():
        if said is None:
            raise InputError(
                f"{label} does not say what it holds, and the file has no height to check; {advice}"
            )
        return said
    rows &= own >= np.median(own[rows])  # Of a low sea, much may lie beyond the last bin.
    errors = {name: np.abs(np.log(heights[rows] / own[rows])) for name, heights in readings.items()}
    fitting = [name for name, error in errors.items() if np.mean(error < np.log(_AGREEMENT)) >= 0.8]
    if said not in fitting and len(fitting) != 1:
        raise InputError(
            f"{label} gives a mean Hm0 of {readings.get(said or '', first)[rows].mean():.3g} m where the file's own "
            f"height is {own[rows].mean():.3g} m, and no single other unit makes them agree; {advice}"
        )
    return said if said in fitting else fitting[0]


def of_table(table: Table, columns: Columns, filled: list[int]) -> Spectra | None:
    """One spectrum of densities or amplitudes, or None if no column stands out as those."""
    options, frequency = columns.options, (columns.all("frequency") or filled or [0])[0]
    columns.find("frequency")
    roles = sorted(("density", "amplitude"), key=lambda role: role not in columns.chosen)
    role = next(filter(columns.all, roles), None)
    if (
        len(found := columns.all(role) if role else [at for at in filled if at != frequency]) != 1
        and not role
    ):
        return None
    column = columns.single(role or "density", found) or 0
    across, up = table.headings[frequency], table.headings[column]
    density = density_unit(options.density_unit or up.unit or "")
    if role != "amplitude" and up.unit and not density:
        advice = f"for amplitudes, set {columns.advice('amplitude', column)}"
        raise InputError(
            f"the unit of {table.label(column)} is not that of a density per frequency; {advice}"
        )
    if density and (density.degrees or density.radians + density.names_hertz > 1):
        raise InputError(f"{table.label(column)} is a directional density; sum it over the directions first")
    per = density and ("rad/s" if density.radians else "hz" * density.names_hertz)
    names = {across.name, up.name}
    implied = "rad/s" if names & ANGULAR else per or ("hz" if names & {"f", "sf", "ef"} else None)
    if (unit := options.frequency_unit or across.unit or implied) not in HERTZ:
        raise InputError(
            f"{table.label(frequency)} is not said to be in Hz or rad/s; set frequency_unit to one"
        )
    frequencies, values = _sorted(table, columns, frequency, column, HERTZ[unit])
    square = METRES[options.unit or (density.length if density else up.unit or "m")] ** 2
    readings = {rate: values * square / HERTZ[rate] for rate in HERTZ}
    readings["amplitude"] = values**2 * square / 2 / np.diff(bin_edges(frequencies))
    # Columns without a header are densities, as in WEC-Sim.
    said = "amplitude" if role == "amplitude" else (per or unit) if role or density or not up.text else None
    stated = (
        set(_STATED_HEIGHT.findall(table.notes))
        if not (role in columns.chosen or options.density_unit)
        else set()
    )
    reading = settled(
        {name: hm0(frequencies, densities[None]) for name, densities in readings.items()},
        said,
        np.array([float(stated.pop())]) if len(stated) == 1 else None,
        table.label(column),
        f"set {columns.advice('density', column)} or {columns.advice('amplitude', column)}",
    )
    columns.used |= {"frequency": frequency, "density" if reading in HERTZ else reading: column}
    return Spectra(None, frequencies, readings[reading][None])


def _sorted(
    table: Table, columns: Columns, frequency: int, column: int, hertz: float
) -> tuple[Floats, Floats]:
    frequencies, values = table.numbers(frequency), table.numbers(column)
    columns.refuse(column, values, 0, 1e12)
    columns.refuse(frequency, frequencies, 0, 1e6)
    if len(
        blank := np.flatnonzero(np.isnan(frequencies + values) | (is_fill(values, 998) & (values % 1 == 0)))
    ):
        raise InputError(f"{table.where(blank[0])}: a value of the spectrum is missing")
    order = np.argsort(frequencies := frequencies * hertz)
    order = order[(frequencies[order] > 0) & (frequencies[order] < 20)]
    if not np.diff(frequencies[order]).all():
        raise InputError(
            "it lists a frequency more than once; a table holds one spectrum, so give spectra over time or direction "
            "as netCDF or as an xarray Dataset"
        )
    check_frequencies(frequencies[order])
    return frequencies[order], values[order]


def unit_said(
    stated: str, axis: str, directional: bool, usual_angle: str | None, options: Options
) -> str | None:
    """Of a dataset's density, such as "hz" or "rad/s deg". None if its `stated` unit could mean two things."""
    _, radians, degrees, names_hertz = density_unit(stated) or ("m", 0, 0, False)
    angle = ("deg" if degrees else "rad" if radians else usual_angle) if directional else ""
    if names_hertz or not radians - (angle == "rad" and radians > 0):
        is_clear = names_hertz or axis == "hz" or not directional or options.density_unit
        rate = ("hz" if names_hertz or directional else axis) if is_clear else None
    else:  # Against Hz, the radian may be left over from a sum over directions.
        rate = "rad/s" if directional or axis == "rad/s" or options.density_unit else None
    return None if rate is None or angle is None else f"{rate} {angle}".strip()
