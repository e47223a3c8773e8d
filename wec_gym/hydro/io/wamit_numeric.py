"""WAMIT's numeric output: .1 for the radiation, .3 or .2 for the forces, and .hst for the stiffness.

They state neither their scales nor what their first column holds. What the options and the run's other files leave
open, Haskind's relation must settle.
"""

import math
import re
from functools import partial

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.hydro import consistency, phases
from wec_gym.hydro.io import wamit
from wec_gym.hydro.io.common import MAX_VALUES, Given, check_size, density_in_force
from wec_gym.hydro.io.source import DeviceFile, numbers
from wec_gym.hydro.results import Results
from wec_gym.support.errors import InputError

DESCRIPTION = "WAMIT's .1, .3 and .hst"
CONVENTION = phases.PLUS
COLUMNS = ("period", "frequency", "wavenumber", "finite-wavenumber")
"""For IPEROUT from 1 to 4: s, rad/s, and the wavenumber in deep water or in the run's depth times the length scale."""
_STANDARD_GRAVITY = 9.80665
_TITLE = re.compile(r"^.*[a-z]{4}.*$", re.IGNORECASE | re.MULTILINE)


def matches(file: DeviceFile) -> bool:
    return file.suffix in (".1", ".2", ".3", ".hst")


def parse(file: DeviceFile, given: Given, notes: list[str]) -> Results:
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

    header, stated = _header(file)
    density = density_in_force(header.density, given.water_density, notes)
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
        frequencies=axis,
        added_mass=matrices[..., 0],
        damping=matrices[..., 1],
        headings=headings,
        excitation=excitation,
        water_depth=header.depth,
        water_density=density,
        gravity=header.gravity,
        **bodies,
    )
    results = _reconciled(plain, stated, given, notes)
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


def _header(file: DeviceFile) -> tuple[wamit.Header, Given]:
    """That of the run's .out, or else one made of its inputs; and what those files state."""
    settings = source.text if (source := file.companion(".cfg")) else ""
    flag = re.search(r"^\s*IPEROUT\s*=\s*([1-4])", settings, re.IGNORECASE | re.MULTILINE)
    column = COLUMNS[int(flag[1]) - 1] if flag else None
    if (output := file.companion(".out")) and "length scale:" in output.text.lower():
        header = wamit.Header(output.text)
        return header, Given(None, header.depth, header.length, column)
    scales, depth = (
        numbers("".join(source.text.splitlines()[1:2])) if (source := file.companion(suffix)) else []
        for suffix in (".gdf", ".pot")
    )
    length, gravity = scales[:2] if len(scales) >= 2 else (1.0, _STANDARD_GRAVITY)
    header = wamit.Header(f"gravity: {gravity} length scale: {length} water depth: {[*depth, 0][0]}")
    return header, Given(None, header.depth if depth else None, length if len(scales) >= 2 else None, column)


def _read_as(plain: Results, column: str, length: float, depth: float) -> Results:
    """With dimensions. In any first `column`, −1 stands for zero frequency and 0 for an infinite one."""
    axis = plain.frequencies
    at = np.where(axis > 0, axis, 1)
    if column == "period":
        at = 2 * np.pi / at
    elif column != "frequency":
        shoaling = np.tanh(at / length * depth) if column == "finite-wavenumber" else 1
        at = np.sqrt(plain.gravity * at / length * shoaling)
    at = np.where(axis > 0, at, np.where(axis < 0, 0, np.inf))
    return wamit.dimensional(plain._replace(frequencies=at, water_depth=depth), length)


def _reconciled(plain: Results, stated: Given, given: Given, notes: list[str]) -> Results:
    """`plain`, whose frequencies are the bare first column, in the one reading that keeps Haskind's relation."""
    known = stated._replace(**{name: value for name, value in given._asdict().items() if value})
    length, few = known.length_scale or 1.0, consistency.witnesses(plain)
    if known.first_column and known.water_depth:
        column, depth = known.first_column, known.water_depth
    else:
        column, depth = _column_and_depth(few, known)
    found = [] if known.water_depth else [consistency.water(depth)]
    # The frequencies themselves then depend on these, and an estimate will not do.
    needed = {"wavenumber": ["length_scale"], "finite-wavenumber": ["length_scale", "water_depth"]}.get(
        column, []
    )
    if lacking := [name for name in needed if not getattr(known, name)]:
        raise InputError(
            f"its first column holds wavenumbers times the run's length scale, in {consistency.water(depth)}; "
            f"to turn them into frequencies, set the option {' and '.join(lacking)}. Most runs have a length scale of 1"
        )
    if not (known.water_depth or known.length_scale or math.isinf(depth)):
        # In shallow water, a smaller depth has nearly the effect of a larger length scale.
        other = consistency.depth_that_agrees(partial(_read_as, few, column, 1.2))
        if not other or abs(other / depth - 1) > 0.05:
            raise InputError(
                f"its run was in shallow water, about {depth:.3g} m deep if its lengths are in metres; "
                "set the option water_depth to the run's own"
            )
    few = _read_as(few, column, length, depth)
    haskind = consistency.haskind(few)
    belied = haskind is not None and abs(haskind.level) > consistency.ROUGH
    if not given.length_scale and (belied if known.length_scale else not consistency.is_to_scale(few)):
        implied = (
            f"about {length * math.exp(haskind.level):.2g} m, not {length:g} m" if haskind else "unknown"
        )
        raise InputError(
            f"by Haskind's relation in {consistency.water(depth)}, its length scale is {implied}; "
            "set the option length_scale to the run's ULEN"
        )
    if not known.length_scale:
        found.append("a length scale of 1 m")
    if column not in (known.first_column, COLUMNS[0]):
        found.append(f"the {column} in its first column")
    if found:
        notes.append(
            f"Haskind's relation suits {' and '.join(found)}; "
            "the options water_depth, length_scale and first_column state the run's own"
        )
    return _read_as(plain, column, length, depth)


def _column_and_depth(few: Results, known: Given) -> tuple[str, float]:
    """With which the `consistency.witnesses` miss Haskind's relation alike at all frequencies, whatever the scale."""
    fitting = []
    for column in [known.first_column] if known.first_column else COLUMNS:
        read = partial(_read_as, few, column, known.length_scale or 1.0)
        depth = known.water_depth or math.inf
        if (haskind := consistency.haskind(read(depth))) is None:
            if known.water_depth:  # Nothing speaks against WAMIT's default.
                return column, depth
            continue
        fits = haskind.long.std() < (consistency.ROUGH if known.water_depth else consistency.FLAT)
        doubtful = not fits or column != COLUMNS[0] or not consistency.is_to_scale(read(depth))
        if doubtful and not known.water_depth and (other := consistency.depth_that_agrees(read)):
            fits, depth = True, other
        if fits and column == COLUMNS[0]:
            return column, depth
        # In deep water the two wavenumbers are one.
        twin = column == COLUMNS[3] and math.isinf(depth) and not known.first_column
        if fits and not twin and (haskind := consistency.haskind(read(depth))):
            fitting.append((haskind.all.std(), column, depth))
    fitting.sort()
    if len(fitting) == 1 or (fitting and fitting[1][0] > 3 * fitting[0][0]):
        return fitting[0][1:]
    options = " and ".join(name for name in ("water_depth", "first_column") if not getattr(known, name))
    raise InputError(
        f"{'more than one' if fitting else 'no'} reading of its depth and its first column keeps Haskind's relation "
        f"between its damping and its forces; set {options}. That column may hold the {', '.join(COLUMNS)}"
    )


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
