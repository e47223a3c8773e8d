"""What a file says twice must agree: its damping with its forces, and its force in long waves with its stiffness.

Haskind's relation is B = k mean|X|² / (4 ρ g c_g), with the mean over all headings. In long waves one heading tells
that mean for any hull, since the heave force is alike at all, and the surge force and the pitch moment go as a cosine.
"""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.hydro.results import Results
from wec_gym.seas.water import energy_flux, wavenumber
from wec_gym.support.errors import InputError

_WITNESSES = ("heave", "surge", "pitch")
# Differences of logarithms.
FLAT, ROUGH = 0.05, 0.25
_FINE_MESH, _COARSE_MESH = 0.06, 0.15
_ABSURD = math.log(3)
_DEPTHS = np.geomspace(0.05, 2000, 40)


class Haskind(NamedTuple):
    """The logarithm of the damping over what the force implies, in long waves and up to the damping's peak."""

    long: Floats
    all: Floats

    @property
    def level(self) -> float:
        return float(np.median(self.long))


def witnesses(raw: Results) -> Results:
    """In head seas, and in those modes of the loudest body that can be checked. The best of them comes first."""
    raw, body = raw.head_on([]), raw.loudest
    wanted = [raw.modes.index((body, mode)) for mode in _WITNESSES if (body, mode) in raw.modes]
    return raw.projected(raw.keeping([index for index in wanted if haskind(raw, index)] or [0]))


def haskind(raw: Results, index: int = 0) -> Haskind | None:
    """In one mode at the first heading, if that can tell."""
    mode, waves = raw.modes[index][1], raw.series(index)
    share = 1.0 if mode == "heave" else 2 * math.cos(math.radians(raw.headings[0])) ** 2
    if mode not in _WITNESSES or share < 0.5 or not len(waves.frequencies):
        return None
    peak = waves.damping[waves.peak]
    rows = np.flatnonzero(
        waves.damping[: max(waves.peak + 1, 3)] > 0.02 * abs(peak)
    )  # Above the mesh's noise.
    if not len(rows):
        return None
    at, damping, water = waves.frequencies[rows], waves.damping[rows], (raw.water_depth, raw.gravity)
    flux = energy_flux(at, raw.water_depth, raw.water_density, raw.gravity)
    logs = np.log(4 * share * damping * flux / (wavenumber(at, *water) * abs(waves.force[rows]) ** 2))
    return Haskind(logs[: max(np.count_nonzero(damping < peak / 2), 3)], logs)


def is_to_scale(raw: Results) -> bool:
    """Whether `witnesses` keep the relation in size. A wrong scale moves all one way, and a coarse mesh need not."""
    levels = [found.level for index in range(len(raw.modes))[:2] if (found := haskind(raw, index))]
    if not levels:
        return False
    own, mean = abs(levels[0]), abs(float(np.mean(levels)))
    return (own < _FINE_MESH and mean < _COARSE_MESH - _FINE_MESH / 2) or (
        own < _COARSE_MESH and mean < _FINE_MESH / 2
    )


def depth_that_agrees(read: Callable[[float], Results]) -> float | None:
    """The depth at which the `witnesses` that `read` gives for it miss the relation alike at all frequencies."""
    from scipy.optimize import minimize_scalar  # Slow to import.

    def misfit(depth: float) -> float:
        found = haskind(read(depth))
        # The level counts little, since the mesh or a length scale may move it.
        return math.hypot(found.all.std(), 0.1 * found.level) if found and len(found.all) > 3 else math.inf

    best = float(min(_DEPTHS, key=misfit))
    if math.isinf(misfit(best)):
        return None
    depth = float(f"{minimize_scalar(misfit, bounds=(best / 1.4, best * 1.4)).x:.3g}")
    depth = depth if misfit(depth) < misfit(math.inf) / 2 else math.inf
    found = haskind(read(depth))
    return depth if found and found.all.std() < FLAT else None


def water(depth: float) -> str:
    return "deep water" if math.isinf(depth) else f"a depth of {depth:g} m"


def in_right_depth(raw: Results, given: float | None, notes: list[str]) -> Results:
    """In the `given` depth, or else in the file's, unless Haskind's relation clearly holds in another."""
    raw = raw._replace(water_depth=given or raw.water_depth)
    few = witnesses(raw)
    if (found := haskind(few)) and math.sqrt(np.mean(found.all**2)) > ROUGH:
        depth = depth_that_agrees(lambda trial: few._replace(water_depth=trial))
        if depth and (there := haskind(few._replace(water_depth=depth))) and abs(there.level) < _COARSE_MESH:
            clash = f"its damping and forces keep Haskind's relation in {water(depth)}, not in {water(raw.water_depth)}"
            if given:
                raise InputError(f"{clash}; water_depth must be that of the solver's run")
            notes.append(f"{clash}; it is read so (the option water_depth settles it)")
            return raw._replace(water_depth=depth)
    head_on = raw.head_on([])
    levels = [each.level for index in range(len(raw.modes)) if (each := haskind(head_on, index))]
    if _ABSURD < abs(level := min(levels, key=abs, default=0.0)) < math.inf:
        raise InputError(
            f"its damping is {np.exp(level):.2g} times what its forces imply by Haskind's relation in "
            f"{water(raw.water_depth)}; check water_depth, and that both are of one run and in the format's units"
        )
    return raw


def with_sound_hydrostatics(raw: Results, bodies: Collection[str], replaced: bool) -> Results:
    """Refuses the hydrostatics of `bodies` that their forces belie, or drops them if the user has `replaced` them."""
    head_on = raw.head_on([])
    for index, (body, mode) in enumerate(raw.modes):
        if mode != "heave" or body not in bodies or (lift := _belying_lift(head_on, index)) is None:
            continue
        if not replaced:
            raise InputError(
                f"the hydrostatics are not those of {body}: the longest waves lift it with {lift:,.0f} N/m, where "
                f"its stiffness is given as {raw.stiffnesses[index]:,.0f} N/m; give the options mass and stiffness "
                "(in Python, read it with own_hydrostatics=True, and give them to Device.body)"
            )
        unknown = np.array([math.nan if owner == body else 1.0 for owner, _ in raw.modes])
        raw = raw._replace(
            inertia=raw.inertia * unknown,
            stiffness=raw.stiffness * unknown,
            mass_centres=raw.mass_centres * unknown[:, None],
            displaced_masses=raw.displaced_masses * unknown,
        )
    return raw


def _belying_lift(raw: Results, index: int) -> float | None:
    """The force of an endless wave, if that is not the stiffness. Such a wave only raises the water level."""
    waves, stiffness = raw.series(index), abs(raw.stiffnesses[index])
    if len(waves.frequencies) < 2:
        return None
    squares, forces = waves.frequencies[:2] ** 2, abs(waves.force[:2])
    lift = forces[0] + (forces[0] - forces[1]) * squares[0] / (squares[1] - squares[0])
    inertia = abs(waves.added_mass[0]) + np.nan_to_num(raw.displaced_masses[index])
    leak = 0.03 * raw.water_density * raw.gravity * np.cbrt(inertia / raw.water_density) ** 2  # Of a mesh.
    doubt = 0.05 * abs(lift) + abs(lift - forces[0]) / 2 + squares[0] * inertia + leak
    # A stiffness of zero was not computed, and is asked for later.
    return float(lift) if abs(stiffness - lift) > doubt and stiffness > 1e-6 * lift else None
