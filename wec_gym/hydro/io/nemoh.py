"""The folder of a run of Nemoh 2 or 3. It is in SI units, with phases in radians of exp(−iωt)."""

import math
import re
from typing import NamedTuple

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.hydro import phases
from wec_gym.hydro.coefficients import RIGID_MODES
from wec_gym.hydro.io.common import Given, check_metres, check_size, joined, told_apart
from wec_gym.hydro.io.source import NEMOH_INPUT, DeviceFile, array_of, numbers
from wec_gym.hydro.results import Results
from wec_gym.support.errors import InputError

DESCRIPTION = "a Nemoh folder"
CONVENTION = phases.MINUS
_SAME_PLACE = 2e-3  # m. Its files round to millimetres.
_ZONE = re.compile(r"^[ \t]*zone.*$", re.IGNORECASE | re.MULTILINE)


class _Body(NamedTuple):
    """A motion or a force is its kind (1 along, 2 about), its axis and its centre."""

    mesh: str
    motions: list[tuple[float, ...]]
    forces: list[tuple[float, ...]]


class _Input:
    """Nemoh.cal, whose lines count by their order alone."""

    def __init__(self, text: str) -> None:
        lines = (line.partition("!")[0].strip() for line in text.splitlines())
        self._lines = iter([line for line in lines if line and not line.startswith("--")])
        self.density, self.gravity, depth = (self._numbers(1)[0] for _ in range(3))
        self.depth, self.origin = depth if depth > 0 else math.inf, complex(*self._numbers(2)[:2])
        self.bodies = [self._body() for _ in range(self._count())]
        self.frequencies = int(self._numbers(3)[:4][-3])  # Nemoh 3 puts their unit first.
        count, first, last = self._numbers(3)[:3]
        check_size(self.frequencies, sum(len(body.forces) for body in self.bodies), int(count))
        self.headings = np.linspace(first, last, int(count))

    def _numbers(self, least: int) -> list[float]:
        line = next(self._lines, "")
        if len(found := numbers(line)) < least:
            raise InputError(f"Nemoh.cal has {line[:60]!r} where {least} or more numbers belong")
        return found

    def _count(self) -> int:
        return int(self._numbers(1)[0])

    def _body(self) -> _Body:
        mesh = re.split(r"[/\\]", next(self._lines, "").strip("'\""))[-1].rpartition(".")[0]
        self._numbers(2)
        motions, forces = ([tuple(self._numbers(7)[:7]) for _ in range(self._count())] for _ in range(2))
        for _ in range(min(self._count(), 10_000)):
            next(self._lines, "")
        return _Body(mesh, motions, forces)


def matches(file: DeviceFile) -> bool:
    return file.path.name.lower() == NEMOH_INPUT


def parse(file: DeviceFile, given: Given, notes: list[str]) -> Results:
    run = _Input(file.text)
    check_metres(run.gravity, "Nemoh")
    motions, forces = (
        [(owner, entry) for owner, body in enumerate(run.bodies) for entry in getattr(body, kind)]
        for kind in ("motions", "forces")
    )
    pairs = [
        (index, force)
        for index, motion in enumerate(motions)
        if (force := _force_of(motion, forces)) is not None
    ]
    if not pairs:
        raise InputError("Nemoh.cal has no degree of freedom that is also among its forces")
    moved, pushed = map(list, zip(*pairs, strict=True))
    frequencies, radiation = _zones(
        file, "RadiationCoefficients", (len(motions), run.frequencies, len(forces))
    )
    _, excitation = _zones(file, "ExcitationForce", (len(run.headings), run.frequencies, len(forces)))
    radiation = radiation[moved][:, :, pushed].transpose(1, 2, 0, 3)
    excitation = excitation[:, :, pushed].swapaxes(0, 1)

    owners, slots = np.array([(motions[index][0], _slot(motions[index][1])) for index in moved]).T
    statics = [_hydrostatics(file, owner, len(run.bodies)) for owner in owners]
    names = told_apart([body.mesh for body in run.bodies], file.path.parent.name)

    def matrix(whole: str, own: str | None) -> Floats:
        """From Nemoh 3's matrix of all bodies, or else from each body's own."""
        table = _matrix(file.companion(f"mechanics/{whole}.dat"), 6 * len(names))
        sources = [_of_body(file, own, owner, len(names)) for owner in range(len(names))] if own else []
        blocks = [table[first : first + 6, first : first + 6] for first in range(0, len(table), 6)]
        for owner, source in enumerate(sources):
            blocks[owner] = blocks[owner] if source is None else _matrix(source, 6)
        rows, rigid = 6 * owners + slots, slots >= 0
        return np.where(np.outer(rigid, rigid), joined(blocks)[np.ix_(rows, rows)], math.nan)

    rotation_centres = np.array([_rotation_centre(run.bodies[owner]) for owner in owners])
    mass_centres = np.array([centre for _, _, centre in statics])
    # Nemoh takes the stiffness about the centre of gravity's vertical, whatever the rotations' centre.
    askew = np.any(abs(rotation_centres - mass_centres)[:, :2] > _SAME_PLACE, axis=1) & (slots >= 3)
    return Results(
        modes=[
            (names[owner], RIGID_MODES[slot] if slot >= 0 else f"mode{index + 1}")
            for index, owner, slot in zip(moved, owners, slots, strict=True)
        ],
        frequencies=frequencies,
        added_mass=radiation[..., 0],
        damping=radiation[..., 1],
        headings=run.headings,
        excitation=excitation[..., 0] * np.exp(-1j * excitation[..., 1]),
        inertia=matrix("inertia", None),
        stiffness=np.where(askew | askew[:, None], math.nan, matrix("kh", "kh")),
        rotation_centres=rotation_centres,
        mass_centres=mass_centres,
        displaced_masses=run.density * np.array([volume for volume, _, _ in statics]),
        positions=np.array([centre for _, centre, _ in statics]) - run.origin,
        water_depth=run.depth,
        water_density=run.density,
        gravity=run.gravity,
    )


def _force_of(
    motion: tuple[int, tuple[float, ...]], forces: list[tuple[int, tuple[float, ...]]]
) -> int | None:
    """The index of the force along a motion. A translation has no centre."""
    owner, entry = motion
    size = 4 if entry[0] == 1 else 7
    return next(
        (index for index, force in enumerate(forces) if (force[0], force[1][:size]) == (owner, entry[:size])),
        None,
    )


def _slot(motion: tuple[float, ...]) -> int:
    """Its place among the rigid modes, or −1 if it is along no axis."""
    kind, axis = motion[0], motion[1:4]
    return 3 * int(kind - 1) + axis.index(1) if kind in (1, 2) and sorted(axis) == [0, 0, 1] else -1


def _zones(file: DeviceFile, name: str, shape: tuple[int, int, int]) -> tuple[Floats, Floats]:
    """The frequencies in rad/s, and the pairs of values as [zone, frequency, force, 2]."""
    if (source := file.companion(f"results/{name.lower()}.tec")) is None:
        raise InputError(f"the folder lacks Results/{name}.tec; run Nemoh's postProc")
    title, *zones = _ZONE.split(source.text)
    tables = [array_of(zone) for zone in zones]
    if [len(table) for table in tables] != [shape[1] * (1 + 2 * shape[2])] * shape[0]:
        raise InputError(f"{source.path.name} is cut short, or is not of the run that Nemoh.cal describes")
    table = np.reshape(tables, (*shape[:2], -1))
    axis, unit = table[0, :, 0], title.lower().partition("\n")[0]
    if "rad/s" in unit:
        frequencies = axis
    elif "hz" in unit:
        frequencies = 2 * np.pi * axis
    elif "(s)" in unit:
        frequencies = 2 * np.pi / axis
    else:
        raise InputError(
            f"the first line of {source.path.name} does not say whether it has rad/s, Hz or periods"
        )
    return frequencies, table[..., 1:].reshape(*shape, 2)


def _of_body(file: DeviceFile, name: str, owner: int, bodies: int) -> DeviceFile | None:
    """Several bodies' files are numbered from 0, as WEC-Sim does, or else from 1."""
    if bodies == 1 and (found := file.companion(f"mesh/{name}.dat")):
        return found
    return file.companion(f"mesh/{name}_{owner + (file.companion(f'mesh/{name}_0.dat') is None)}.dat")


def _matrix(source: DeviceFile | None, size: int) -> Floats:
    values = numbers(source.text) if source else []
    return np.reshape(values, (size, size)) if len(values) == size**2 else np.full((size, size), math.nan)


def _rotation_centre(body: _Body) -> tuple[float, ...]:
    """That of its pitch, or else of its first rotation."""
    turns = sorted((motion for motion in body.motions if motion[0] == 2), key=lambda turn: _slot(turn) != 4)
    return turns[0][4:] if turns else (math.nan,) * 3


def _hydrostatics(file: DeviceFile, owner: int, bodies: int) -> tuple[float, complex, list[float]]:
    """The displaced volume, the centre of buoyancy as x + iy, and the centre of gravity."""
    text = source.text if (source := _of_body(file, "hydrostatics", owner, bodies)) else ""
    labels = ("displacement", "xf", "yf", "xg", "yg", "zg")
    found = (re.search(rf"{label}\s*=\s*(\S+)", text, re.IGNORECASE) for label in labels)
    volume, x, y, *centre = ([*numbers(match[1] if match else ""), math.nan][0] for match in found)
    return volume, complex(x, y), centre
