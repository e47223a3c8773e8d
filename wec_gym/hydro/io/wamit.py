"""WAMIT's formatted output (.out). It is non-dimensional, in the exp(+iωt) convention.

With the length scale L and r = 1 for a rotation or else 0, added mass is in ρ L^(3+2r), damping in that times ω,
excitation force in ρ g L^(2+r), and stiffness in ρ g L^(2+2r). Volumes and radii of gyration have their own units.
"""

import cmath
import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.hydro import coefficients, phases
from wec_gym.hydro.coefficients import RIGID_MODES
from wec_gym.hydro.io.common import Given, check_metres, check_size, density_in_force, told_apart
from wec_gym.hydro.io.source import DeviceFile, numbers
from wec_gym.hydro.results import Results
from wec_gym.support.errors import InputError

DESCRIPTION = "WAMIT's .out"
CONVENTION = phases.PLUS
_GENERALISED = (
    "its several bodies do not have six rigid modes each, so their modes cannot be told apart; "
    "run WAMIT without generalised modes, or convert its output with BEMIO"
)
_BLOCK = re.compile(r"^[ \t]*wave\s+(period|frequency)[^=\n]*=\s*(\S+)", re.MULTILINE)


@dataclass
class _Block:
    """One frequency. Modes count from 1, and forces are by heading, then by method."""

    frequency: float
    radiation: dict[tuple[int, int], list[float]] = field(default_factory=dict)
    forces: dict[float, dict[str, dict[int, complex]]] = field(default_factory=dict)


class Header:
    """What precedes the tables. `parts` has the text on each body, if there is any."""

    def __init__(self, text: str) -> None:
        lower = _BLOCK.split(text.lower(), 1)[0]
        self.gravity, self.length = _first(lower, "gravity:") or 0, _first(lower, "length scale:") or 0
        if not (self.gravity > 0 and self.length > 0):
            raise InputError("WAMIT's line with the gravity and the length scale is missing")
        self.density = _first(lower, "water density:")
        self.depth = depth if (depth := _first(lower, "water depth:") or 0) > 0 else math.inf
        self.parts = re.split(r"xbody\s*=", lower)[1:]
        self.text, self.meshes = lower, re.findall(r"([^\s:/\\]+)\.gdf\b", text[: len(lower)], re.IGNORECASE)

    def bodies(self, present: list[int], name: str, density: float) -> dict[str, Any]:
        """The fields of `Results` that describe the modes whose numbers are `present`, still without dimensions."""
        count = len(self.parts) or (present[-1] + 5) // 6
        if count > 1 and (present[-1] > 6 * count or re.search(r"newmds\S*\s*=\s*[1-9]", self.text)):
            raise InputError(_GENERALISED)
        meshes = list(dict.fromkeys(self.meshes))
        names = told_apart(meshes if len(meshes) == count else [""] * count, name)
        owners = [min((index - 1) // 6, count - 1) for index in present]
        modes = [
            (names[owner], RIGID_MODES[(index - 1) % 6] if index <= 6 * count else f"mode{index}")
            for index, owner in zip(present, owners, strict=True)
        ]
        parts = [self.parts[owner] if self.parts else self.text * (count == 1) for owner in owners]
        volumes = [_after(part, r"volumes\s*\(volx,\s*voly,\s*volz\):", 3) for part in parts]
        displaced = [density * float(np.median(volume)) if volume else None for volume in volumes]
        places = [numbers(part[:60])[:2] if self.parts else [] for part in parts]
        origins = np.array([_origin(part) if self.parts else [math.nan] * 3 for part in parts])
        offsets = np.array([_mass_centre(part) for part in parts])
        slots = np.array([RIGID_MODES.index(mode) if mode in RIGID_MODES else -1 for _, mode in modes])

        def matrix(rows: list[Floats]) -> Floats:
            """From the rigid matrix of each mode's body."""
            entries = np.array([own[slot, slots] for own, slot in zip(rows, slots, strict=True)])
            entries = np.where(np.equal.outer(owners, owners), entries, 0.0)
            return np.where(np.outer(slots >= 0, slots >= 0), entries, math.nan)

        return {
            "modes": modes,
            "inertia": matrix([_inertia(*each) for each in zip(parts, displaced, strict=True)]),
            "stiffness": matrix([_restoring(part) for part in parts]),
            "rotation_centres": origins,
            "mass_centres": origins + offsets,
            "displaced_masses": np.array(displaced, float),
            "positions": np.array([complex(*place) if place else math.nan for place in places], complex),
        }


def matches(file: DeviceFile) -> bool:
    return "wamit" in file.opening[:20_000] or (
        "added-mass" in file.opening and bool(_BLOCK.search(file.opening))
    )


def parse(file: DeviceFile, given: Given, notes: list[str]) -> Results:
    check_size(sum(map(file.data.count, (b"Wave period", b"Wave frequency"))), 1, 1)
    text = "\n".join(file.text.splitlines())
    if re.search(r"\d,\d+E[-+]\d", text, re.IGNORECASE):
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    pieces = _BLOCK.split(text.lower())[1:]
    blocks = [_block(*pieces[start : start + 3]) for start in range(0, len(pieces), 3)]
    present = sorted({index for block in blocks for index, other in block.radiation if index == other})
    if not present:
        raise InputError("WAMIT's output has no added mass and damping; run it with IOPTN(1) set")
    header, headings = Header(text), _headings(blocks)
    check_size(len(blocks), len(present), len(headings))
    density, blank = density_in_force(header.density, given.water_density, notes), [math.nan] * 2
    radiation = np.array(
        [
            [[block.radiation.get((row, column), blank) for column in present] for row in present]
            for block in blocks
        ]
    )
    plain = Results(
        frequencies=np.array([block.frequency for block in blocks]),
        added_mass=radiation[..., 0],
        damping=radiation[..., 1],
        headings=np.array(headings),
        excitation=np.transpose(
            [[_forces(blocks, index, heading) for index in present] for heading in headings], (2, 0, 1)
        ),
        water_depth=header.depth,
        water_density=density,
        gravity=header.gravity,
        **header.bodies(present, file.name, density),
    )
    if is_misnumbered(results := dimensional(plain, header.length)):
        raise InputError(_GENERALISED)
    return results


def dimensional(plain: Results, length: float) -> Results:
    """`plain` has WAMIT's own coefficients, forces and stiffnesses."""
    check_metres(plain.gravity, "WAMIT")
    arms = np.array([length if mode in coefficients.ROTATIONS else 1.0 for _, mode in plain.modes])
    mass = plain.water_density * length**3 * np.outer(arms, arms)
    force = plain.water_density * plain.gravity * length**2 * arms
    finite = np.where(np.isfinite(plain.frequencies), plain.frequencies, 0)
    return plain._replace(
        added_mass=plain.added_mass * mass,
        damping=plain.damping * finite[:, None, None] * mass,
        excitation=plain.excitation * force,
        stiffness=plain.stiffness * np.outer(force, arms),
    )


def is_misnumbered(results: Results) -> bool:
    """Whether a later body's heave is some other mode, as when a body before it has more than six.

    The file need not say so. But a long wave lifts a body through its waterplane, and no head wave makes it sway.
    """
    forces = abs(results.head_on([]).excitation[:, 0])
    for index, (body, mode) in enumerate(results.modes):
        rows = np.flatnonzero(np.isfinite(forces[:, index]))
        if mode != "heave" or body == results.modes[0][0] or not len(rows):
            continue
        row, stiffness = rows[results.frequencies[rows].argmin()], results.stiffnesses[index]
        inertia = np.nan_to_num(results.displaced_masses[index]) + results.added_mass[row, index, index]
        if (
            results.frequencies[row] ** 2 * inertia < 0.3 * stiffness
            and not 0.5 < forces[row, index] / stiffness < 1.5
        ):
            return True
        if forces[rows, index].max() < 1e-4 * np.nanmax(forces[rows, index - 1 : index + 2]):
            return True
    return False


def _after(text: str, label: str, count: int) -> list[float]:
    """Up to `count` numbers that directly follow the pattern `label`."""
    match = re.search(label + r"([-+.\deE\s]*)", text)
    return numbers(match[1])[:count] if match else []


def _first(text: str, label: str) -> float | None:
    return next(iter(_after(text, label.replace(" ", r"\s+"), 1)), None)


def _block(kind: str, value: str, text: str) -> _Block:
    number = math.inf if value.startswith("inf") else 0.0 if value.startswith("zero") else None
    if number is None:
        number = next(iter(numbers(value)), math.nan)
    if kind == "period":  # A negative period stands for an infinite one.
        number = math.inf if number == 0 else max(2 * math.pi / number, 0.0)
    block, table, heading = _Block(number), "", 0.0
    for line in map(str.strip, text.split("\n")[1:]):
        if not line or line[0] in "-*":
            continue
        if line[0].isdigit():
            row = numbers(line) if table else []
            if table == "radiation" and len(row) in (3, 4) and math.isfinite(row[0] + row[1]):
                block.radiation[int(row[0]), int(row[1])] = [*row[2:], math.nan][:2]
            elif table != "radiation" and len(row) == 3:
                phase = math.radians(row[2]) if math.isfinite(row[2]) else math.nan
                force = row[1] * cmath.exp(1j * phase)
                block.forces.setdefault(heading, {}).setdefault(table, {})[int(row[0])] = force
        elif "heading" in line:
            heading = next(iter(numbers(line)), 0.0)
        elif line.startswith("added"):
            table = "radiation"
        elif "exciting" in line:
            table = next((method for method in ("haskind", "diffraction") if line.startswith(method)), "")
        elif line.split()[0] != "i":  # Any title but a row of column names starts another table.
            table = ""
    return block


def _headings(blocks: list[_Block]) -> list[float]:
    headings = sorted({heading for block in blocks for heading in block.forces})
    if not headings:
        raise InputError("WAMIT's output has no exciting forces; run it with IOPTN(2) or IOPTN(3) set")
    return headings


def _forces(blocks: list[_Block], index: int, heading: float) -> list[complex]:
    for method in ("diffraction", "haskind"):
        tables = [block.forces.get(heading, {}).get(method, {}) for block in blocks]
        if any(index in table for table in tables):
            return [table.get(index, math.nan) for table in tables]
    return [math.nan] * len(blocks)


def _origin(part: str) -> list[float]:
    """About which the body turns. It is NaN if the body's axes are turned from the global ones."""
    found = numbers(re.sub("[a-z]+body", " ", part.partition("\n")[0]))
    return found[:3] if len(found) >= 3 and not any(found[3:4]) else [math.nan] * 3


def _mass_centre(part: str) -> list[float]:
    """From the body's origin."""
    found = _after(part, r"center of gravity\s*\(xg,\s*yg,\s*zg\):", 3)
    return found if len(found) == 3 else [math.nan] * 3


def _restoring(part: str) -> Floats:
    """WAMIT prints the upper triangle from heave on. Nothing restores surge, sway or yaw."""
    matrix = np.zeros((6, 6))
    for row, count in ((2, 3), (3, 3), (4, 2)):
        found = _after(part, rf"c\({row + 1}[,.]{row + 1}\)[^:\n]*:", count)
        matrix[row, row : row + count] = found + [math.nan] * (count - len(found))
    matrix[3:5, 2], matrix[4, 3] = matrix[2, 3:5], matrix[3, 4]
    return matrix


def _inertia(part: str, displaced: float | None) -> Floats:
    """From a stated mass matrix, or else from the radii of gyration of a freely floating body."""
    if len(stated := _after(part, r"external mass matrix:?", 36)) == 36 and any(stated):
        # The matrix is in the unit of the run's own density, which may be tonnes or plain volume.
        tonnes = displaced is not None and stated[0] < displaced / 100
        matrix = np.reshape(stated, (6, 6)) * (1000.0 if tonnes else 1.0)
    else:
        radii = _after(part, r"radii of gyration:", 9)
        squares = np.reshape(radii if len(radii) == 9 else [math.nan] * 9, (3, 3))
        levers = np.cross(_mass_centre(part), np.eye(3))
        matrix = (displaced or math.nan) * np.block([[np.eye(3), levers], [levers.T, squares * abs(squares)]])
    np.fill_diagonal(matrix, np.where(np.diagonal(matrix) > 0, np.diagonal(matrix), math.nan))
    return np.asarray(matrix)
