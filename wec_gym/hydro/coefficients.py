"""What every reader returns, and how a body and a mode are chosen."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.support.errors import InputError

TRANSLATIONS = ("surge", "sway", "heave")
ROTATIONS = ("roll", "pitch", "yaw")
RIGID_MODES = TRANSLATIONS + ROTATIONS
MAX_BODIES = 8
MAX_FREQUENCIES = 20_000
WATER_DENSITY = 1000.0  # For a file that states none. It is Capytaine's default.


class Coefficients(NamedTuple):
    """One mode as the file has it, but in SI units and exp(+iωt). Rows may be unsorted, NaN or at ω = 0 or ∞."""

    name: str
    mode: str
    frequencies: Floats
    added_mass: Floats
    damping: Floats
    excitation: Complexes
    mass: float | None
    stiffness: float | None
    heave_stiffness: float | None
    displaced_mass: float | None
    water_depth: float
    water_density: float
    gravity: float
    heading: float = 0.0
    """In degrees."""
    place: float | None = None
    """How far down-wave of the origin the body lies, m."""


class CoupledCoefficients(NamedTuple):
    """The heave of several `bodies`. The matrices are [frequency, body, body]."""

    bodies: list[Coefficients]
    added_mass: Floats
    damping: Floats
    headings: Floats
    """In degrees."""
    excitation: Complexes
    """[frequency, heading, body]."""


def heaving(modes: Sequence[tuple[str, str]], notes: list[str]) -> list[int]:
    """The index of each body's heave among the (body, mode) of a file."""
    found = [index for index, (_, mode) in enumerate(modes) if mode.lower() == "heave"]
    if not 1 <= len(found) <= MAX_BODIES:
        raise InputError(f"the file has {len(found)} bodies that heave, and 1 to {MAX_BODIES} can be coupled")
    if still := dict.fromkeys(body for body, _ in modes).keys() - {modes[index][0] for index in found}:
        notes.append(f"the file has no heave for {', '.join(sorted(still))}, which is held still")
    return found


def choose(modes: Sequence[tuple[str, str]], body: str | None, mode: str, notes: list[str]) -> int:
    """The index of the wanted (body, mode). A body goes by its name, its number from 1, or a unique part."""
    bodies = list(dict.fromkeys(owner for owner, _ in modes))
    listing = ", ".join(bodies)
    if body is None and "__" in mode:  # Capytaine's own spelling.
        body, _, mode = mode.rpartition("__")
    if body is not None:
        wanted = body.strip().lower()
        found = (
            [name for name in bodies if name.lower() == wanted]
            or [name for number, name in enumerate(bodies, 1) if wanted in (f"{number}", f"body{number}")]
            or [name for name in bodies if wanted and wanted in name.lower()]
        )
        if len(found) != 1:
            raise InputError(f"{'ambiguous' if found else 'unknown'} body {body!r}; the file has {listing}")
        bodies = found
    matches = [
        index
        for index, (owner, name) in enumerate(modes)
        if owner in bodies and name.lower() == mode.strip().lower()
    ]
    if not matches:
        names = ", ".join(dict.fromkeys(name.lower() for owner, name in modes if owner in bodies))
        raise InputError(f"unknown mode {mode!r}; set the option mode to one that the file has: {names}")
    if len(bodies) > 1:
        notes.append(
            f"the file has several bodies ({listing}); using {modes[matches[0]][0]} with the others held still "
            "(the option body chooses). TwoBodyBuoy-v0 and BuoyArray-v0 move them together"
        )
    return matches[0]


def translations(modes: Sequence[tuple[str, str]]) -> list[int]:
    return [index for index, (_, mode) in enumerate(modes) if mode.lower() in TRANSLATIONS]


def down_wave(position: Any, heading: Any) -> Any:
    """How far a `position`, x + iy, lies along waves of a `heading` in degrees."""
    return (position * np.exp(-1j * np.radians(heading))).real


def head_on(headings: Sequence[float], notes: list[str]) -> int:
    """The index of the heading, in degrees, nearest to 0."""
    index = min(range(len(headings)), key=lambda place: abs((headings[place] + 180) % 360 - 180))
    if len(headings) > 1:
        notes.append(f"the file has {len(headings)} wave headings; using {headings[index]:g}°")
    return index
