"""The modes of a file's coefficients, and how a body, a mode and a heading are chosen."""

from collections.abc import Sequence

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.support.errors import InputError

TRANSLATIONS = ("surge", "sway", "heave")
ROTATIONS = ("roll", "pitch", "yaw")
RIGID_MODES = TRANSLATIONS + ROTATIONS
UNRESTORED = ("surge", "sway", "yaw")  # By the water and the weight.
MAX_BODIES = 8
MAX_FREQUENCIES = 20_000
WATER_DENSITY = 1000.0  # For a file that states none. It is Capytaine's default.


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


def nearest_heading(headings: Floats, heading: float) -> int:
    """The index of the one of `headings` that is nearest to `heading`, all in degrees."""
    return int(np.argmin(abs((headings - heading + 180) % 360 - 180)))
