"""WAMIT's numeric output: .1 for the radiation, .3 or .2 for the forces, and .hst for the stiffness.

They state no scales. Those come from the run's .out or .gdf and .pot, or are assumed and checked by Haskind's relation.
"""

import math
import re

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.hydro import phases
from wec_gym.hydro.io import wamit
from wec_gym.hydro.io.common import MAX_VALUES, check_size, density_in_force
from wec_gym.hydro.io.source import DeviceFile, numbers
from wec_gym.hydro.results import Results
from wec_gym.seas.water import energy_flux, wavenumber
from wec_gym.support.errors import InputError

DESCRIPTION = "WAMIT's .1, .3 and .hst"
CONVENTION = phases.PLUS
_STANDARD_GRAVITY = 9.80665
_TITLE = re.compile(r"^.*[a-z]{4}.*$", re.IGNORECASE | re.MULTILINE)


def matches(file: DeviceFile) -> bool:
    return file.suffix in (".1", ".2", ".3", ".hst")


def parse(file: DeviceFile, water_density: float | None, notes: list[str]) -> Results:
    tables = [file.companion(".1"), file.companion(".3", ".2")]
    if tables[0] is None or tables[1] is None:
        raise InputError(f"WAMIT's numeric output needs both {file.name}.1 and {file.name}.3 in one folder")
    _check_size(tables[0])
    radiation, forces = _table(tables[0], (4, 5)), _table(tables[1], (7,))
    present = sorted({int(row) for row, column in radiation[:, 1:3] if row == column})
    if not present or present[0] < 1:
        raise InputError(f"{tables[0].path.name} has no added mass of a mode on itself")
    axis, headings = np.unique(radiation[:, 0]), np.unique(forces[:, 1])
    check_size(len(axis), len(present), len(headings))

    radiation = radiation[np.isin(radiation[:, 1:3], present).all(axis=1)]
    forces = forces[np.isin(forces[:, 2], present)]
    matrices = np.zeros((len(axis), len(present), len(present), 2))  # What symmetry makes zero is left out.
    matrices[np.searchsorted(axis, radiation[:, 0]), *np.searchsorted(present, radiation[:, 1:3].T)] = (
        radiation[:, 3:]
    )
    excitation = np.full((len(axis), len(headings), len(present)), math.nan, complex)
    rows = np.searchsorted((axis[1:] + axis[:-1]) / 2, forces[:, 0])
    if not np.allclose(axis[rows], forces[:, 0], rtol=1e-4):
        raise InputError(
            f"{tables[1].path.name} has other periods than {tables[0].path.name}; use files of one run"
        )
    excitation[rows, np.searchsorted(headings, forces[:, 1]), np.searchsorted(present, forces[:, 2])] = (
        forces[:, 5] + 1j * forces[:, 6]
    )

    header, assumed = _header(file)
    density = density_in_force(header.density, water_density, notes)
    bodies = header.bodies(present, file.name, density)
    if restoring := file.companion(".hst"):
        entries = {(int(row), int(column)): value for row, column, value in _table(restoring, (3,))}
        bodies["stiffness"] = np.array(
            [
                [entries.get((row, column), math.nan if row == column else 0.0) for column in present]
                for row in present
            ]
        )
    plain = Results(
        frequencies=_frequencies(axis, from_periods=True),
        added_mass=matrices[..., 0],
        damping=matrices[..., 1],
        headings=headings,
        excitation=excitation,
        water_depth=header.depth,
        water_density=density,
        gravity=header.gravity,
        **bodies,
    )
    results = _checked_scales(plain, axis, header.length, notes)
    if assumed:
        notes.append(
            f"assuming {' and '.join(assumed)}; to state the run's own, put its {file.name}.out beside it"
        )
    return _numbered(results, present, bool(header.parts), notes)


def _check_size(radiation: DeviceFile) -> None:
    """By the count of its lines, and of those of its last period, so that a long file is never parsed."""
    last = [line.split()[:1] for line in radiation.data[-400_000:].splitlines()[1:] if line.strip()] or [[]]
    check_size(radiation.data.count(b"\n") // last.count(last[-1]) - 2, 1, 1)


def _table(file: DeviceFile, widths: tuple[int, ...]) -> Floats:
    """Rows that are padded with NaN to the last of their `widths`."""
    if file.data.count(b"\n") > MAX_VALUES // 10:
        raise InputError(f"{file.path.name} has more than the limit of {MAX_VALUES // 10:,} lines")
    rows = []
    for number, line in enumerate(file.text.splitlines(), 1):
        try:
            row = list(map(float, line.split()))
        except ValueError:
            row = [] if _TITLE.match(line) else numbers(line)
        if row and (len(row) not in widths or not math.isfinite(sum(row[:3]))):
            raise InputError(
                f"{file.path.name}, line {number}: expected {widths[-1]} numbers, not {line[:80].strip()!r}"
            )
        if row:
            rows.append(row + [math.nan] * (widths[-1] - len(row)))
    if not rows:
        raise InputError(f"{file.path.name} holds no rows of numbers")
    return np.array(rows)


def _header(file: DeviceFile) -> tuple[wamit.Header, list[str]]:
    """That of the run's .out, or else one made of its inputs; and what had to be assumed."""
    if (output := file.companion(".out")) and "length scale:" in output.text.lower():
        return wamit.Header(output.text), []
    scales, depth = (
        numbers("".join(source.text.splitlines()[1:2])) if (source := file.companion(suffix)) else []
        for suffix in (".gdf", ".pot")
    )
    assumed = ["a length scale of 1 m"] * (len(scales) < 2) + ["deep water"] * (not depth)
    length, gravity = scales[:2] if len(scales) >= 2 else (1.0, _STANDARD_GRAVITY)
    return wamit.Header(f"gravity: {gravity} length scale: {length} water depth: {[*depth, 0][0]}"), assumed


def _frequencies(axis: Floats, from_periods: bool) -> Floats:
    """In either case, −1 stands for zero frequency and 0 for an infinite one."""
    given = np.where(axis > 0, axis, 1)
    return np.where(axis > 0, 2 * np.pi / given if from_periods else given, np.where(axis < 0, 0, np.inf))


def _checked_scales(plain: Results, axis: Floats, length: float, notes: list[str]) -> Results:
    """The results with dimensions. With IPEROUT=2 the first column has frequencies, which the file does not say."""
    periods, rates = (
        wamit.dimensional(plain._replace(frequencies=_frequencies(axis, flag)), length)
        for flag in (True, False)
    )
    ratio, spread = _haskind(periods)
    if spread > 0.5 and _haskind(rates)[1] < spread / 4:
        notes.append(
            "its first column is read as frequencies in rad/s, since periods would break Haskind's relation"
        )
        periods, (ratio, spread) = rates, _haskind(rates)
    if not 0.6 < ratio < 1.6:
        raise InputError(
            f"by Haskind's relation its length scale is about {length * ratio:.2g} m, not {length:g} m; put the run's "
            ".out beside it under the same name, or a .gdf whose second line has the length scale and gravity"
        )
    return periods


def _haskind(results: Results) -> tuple[float, float]:
    """The first heave's damping over what its force implies, below its peak; and the spread of the logarithm."""
    index = next((index for index, (_, mode) in enumerate(results.modes) if mode == "heave"), None)
    if index is None:
        return 1.0, 0.0
    force = abs(results.head_on([]).excitation[:, 0, index])
    whole = np.isfinite(results.frequencies) & (results.frequencies > 0) & (force > 0)
    at = results.frequencies[whole]
    damping = np.nan_to_num(results.damping[whole, index, index])
    force = force[whole]
    if not damping.max(initial=0) > 0:
        return 1.0, 0.0
    used = (at <= at[damping.argmax()]) & (damping > 0.2 * damping.max())
    flux = energy_flux(at[used], results.water_depth, results.water_density, results.gravity)
    ratios = np.log(
        4
        * damping[used]
        * flux
        / (wavenumber(at[used], results.water_depth, results.gravity) * force[used] ** 2)
    )
    return float(np.exp(np.median(ratios))), float(np.ptp(ratios))


def _numbered(results: Results, present: list[int], described: bool, notes: list[str]) -> Results:
    """Modes past the sixth are further bodies', unless they do not behave so. Then they keep their numbers."""
    first = results.modes[0][0]
    level = [
        index
        for index, (body, mode) in enumerate(results.modes)
        if body != first and mode in ("surge", "sway")
    ]
    stiffnesses = abs(np.nan_to_num(results.stiffnesses))
    if not (
        wamit.is_misnumbered(results)
        or (not described and np.any(stiffnesses[level] > 1e-6 * stiffnesses.max()))
    ):
        return results
    notes.append(
        "its modes past the sixth are not those of rigid bodies, so they go by their numbers, as in mode7"
    )
    named = zip(present, results.modes, strict=True)
    return results._replace(
        modes=[(first, mode if index <= 6 else f"mode{index}") for index, (_, mode) in named]
    )
