"""AQWA's hydrodynamic database, the .AH1 file. It has dimensions, and phases in degrees of exp(−iωt).

Each structure's phases are those against the wave at its centre of gravity.
"""

import math
import re

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.hydro import phases
from wec_gym.hydro.coefficients import RIGID_MODES
from wec_gym.hydro.io.common import Given, check_metres, check_size, joined, told_apart
from wec_gym.hydro.io.source import DeviceFile, array_of, numbers
from wec_gym.hydro.results import Results
from wec_gym.support.errors import InputError

DESCRIPTION = "AQWA's .AH1"
CONVENTION = phases.MINUS
_COMMENT = re.compile(r"^\s*\*(?!\*\*).*$", re.MULTILINE)
_SECTION = re.compile(r"^[ \t]*([A-Z][A-Z_]{2,})[ \t\r]*$", re.MULTILINE)


def matches(file: DeviceFile) -> bool:
    return file.suffix == ".ah1" or "created by aqwa" in file.opening[:2000]


def parse(file: DeviceFile, given: Given, notes: list[str]) -> Results:
    sizes = numbers(_COMMENT.sub("", file.opening)[:200])[:3]
    if len(sizes) < 3 or min(sizes) < 1:
        raise InputError("AQWA's file does not begin with its numbers of headings and frequencies")
    _, headings, frequencies = map(int, sizes)
    check_size(frequencies, 6, headings)
    opening, *rest = _SECTION.split(_COMMENT.sub("", file.text))
    sections, listed = dict(zip(rest[::2], rest[1::2], strict=True)), array_of(opening)
    if not len(listed) or len(listed) % (3 + headings + frequencies):
        raise InputError(f"AQWA's file does not list its {headings} headings and {frequencies} frequencies")
    # Each structure has a list, which starts with its own number.
    lists = listed.reshape(-1, 3 + headings + frequencies)
    if (lists[:, 1:] != lists[0, 1:]).any():
        raise InputError(
            "AQWA's structures differ in their headings or frequencies; solve them at the same ones"
        )
    bodies, axes = int(lists[:, 0].max()), lists[0, 3:]
    check_size(frequencies, 6 * bodies, headings)

    def records(name: str, labels: int, size: int, needed: bool = True) -> tuple[np.ndarray, Floats]:
        """The indices from 0 that begin each record, as [label, record], and its values."""
        values = array_of(sections.get(name, ""))
        if (needed and not len(values)) or len(values) % (labels + size):
            raise InputError(f"AQWA's section {name} is missing or cut short")
        table = values.reshape(-1, labels + size)
        return table[:, :labels].T.astype(int) - 1, table[:, labels:]

    def by_body(name: str, size: int) -> Floats:
        (owners,), values = records(name, 1, size, needed=False)
        table = np.full((bodies, size), math.nan)
        table[owners] = values
        return table

    def matrices(name: str) -> Floats:
        (pushed, moved, rows), values = records(name, 3, 36)
        table = np.full((frequencies, bodies, bodies, 6, 6), math.nan)
        table[rows, pushed, moved] = values.reshape(-1, 6, 6)
        return table.transpose(0, 1, 3, 2, 4).reshape(frequencies, 6 * bodies, 6 * bodies)

    # Newer versions put a whole number before these.
    general = re.findall(r"\S*\.\S*", sections.get("GENERAL", ""))[:3]
    if len(general) < 3:
        raise InputError("AQWA's section GENERAL, with the depth, the density and gravity, is missing")
    depth, density, gravity = map(float, general)
    check_metres(gravity, "AQWA")
    unit = 1000.0 if 0.9 < density < 1.1 else 1.0  # Tonnes and kilonewtons.
    if not 500 <= unit * density <= 2000:
        raise InputError(f"the water density is {density:g}; run AQWA in kilograms or tonnes, and metres")
    (owners, directions, rows), values = records("FORCERAO", 3, 12)
    forces = np.full((frequencies, headings, bodies, 6), math.nan, complex)
    forces[rows, directions, owners] = values[:, :6] * np.exp(-1j * np.radians(values[:, 6:]))
    centres = by_body("COG", 3)
    return Results(
        modes=[(name, mode) for name in told_apart([""] * bodies, file.name) for mode in RIGID_MODES],
        frequencies=axes[headings:],
        added_mass=unit * matrices("ADDEDMASS"),
        damping=unit * matrices("DAMPING"),
        headings=axes[:headings],
        excitation=unit * forces.reshape(frequencies, headings, -1),
        inertia=unit * joined(list(by_body("MASS", 36).reshape(-1, 6, 6))),
        stiffness=unit * joined(list(by_body("HYDSTIFFNESS", 36).reshape(-1, 6, 6))),
        rotation_centres=centres.repeat(6, axis=0),
        mass_centres=centres.repeat(6, axis=0),
        displaced_masses=unit * density * by_body("DISPLACEMENT", 1).repeat(6),
        positions=(centres[:, 0] + 1j * centres[:, 1]).repeat(6),
        water_depth=depth if depth > 0 else math.inf,
        water_density=unit * density,
        gravity=gravity,
        local_phases=True,
    )
