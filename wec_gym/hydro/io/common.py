"""The checks and defaults that all readers share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.hydro import coefficients
from wec_gym.hydro.coefficients import MAX_FREQUENCIES
from wec_gym.seas.water import GRAVITY
from wec_gym.support.errors import InputError

MAX_VALUES = 20_000_000


class Given(NamedTuple):
    """What the user says of the solver's run."""

    water_density: float | None = None
    water_depth: float | None = None
    length_scale: float | None = None
    first_column: str | None = None


def check_size(frequencies: int, modes: int, headings: int) -> None:
    """To be called before a file's tables are read."""
    if frequencies > MAX_FREQUENCIES + 2:  # With the limits at zero and infinity.
        raise InputError(f"the file has more than the limit of {MAX_FREQUENCIES:,} frequencies")
    if frequencies * modes * (modes + headings) > MAX_VALUES:
        raise InputError(
            f"with {frequencies} frequencies, {modes} modes and {headings} headings, "
            f"the file has more than the limit of {MAX_VALUES:,} coefficients"
        )


def check_metres(gravity: float, program: str) -> None:
    if not abs(gravity / GRAVITY - 1) <= 0.02:
        raise InputError(
            f"gravity is {gravity:g}, so the lengths are not in metres; run {program} in SI units"
        )


def density_in_force(stated: float | None, given: float | None, notes: list[str]) -> float:
    """For a non-dimensional file, whose own may be in t/m³ or a placeholder."""
    if stated is not None and stated < 500:
        stated = 1000 * stated if 0.9 < stated < 1.1 else None
    if stated is None and given is None:
        notes.append(
            f"the file states no water density; assuming {coefficients.WATER_DENSITY:g} kg/m³ "
            "(the option water_density sets it)"
        )
    return stated or given or coefficients.WATER_DENSITY


def joined(matrices: Sequence[Floats]) -> Floats:
    """The matrix of all bodies, from each one's own."""
    ends = np.cumsum([len(matrix) for matrix in matrices])
    whole = np.zeros((ends[-1], ends[-1]))
    for matrix, end in zip(matrices, ends, strict=True):
        whole[end - len(matrix) : end, end - len(matrix) : end] = matrix
    return whole


def told_apart(names: list[str], fallback: str) -> list[str]:
    """The bodies' `names`, or else numbers."""
    if all(names) and len(set(names)) == len(names):
        return names
    return [fallback] if len(names) == 1 else [f"body{number}" for number in range(1, len(names) + 1)]
