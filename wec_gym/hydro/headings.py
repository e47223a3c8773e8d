"""Forces between a file's wave headings, and beyond them by the hull's symmetry.

A heading is where the waves go, in degrees from the file's +x towards its +y.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.hydro.coefficients import RIGID_MODES, nearest_heading
from wec_gym.hydro.results import Results
from wec_gym.seas.water import energy_flux, wavenumber
from wec_gym.support.errors import InputError

SYMMETRIES = ("xz", "xz-yz", "axial")
SAME_HEADING = 0.051  # Degrees. Files round them.
WIDEST_STEP = 45.0  # Degrees. Across a wider one the forces are unknown.
HASKIND_TOLERANCE = 0.1  # A coarse mesh alone misses by some percent.
_AROUND = np.arange(0.0, 360.0, 15.0)
# Each mirror's image of the heading 0°, and the modes that it reverses.
_MIRRORS = {"xz": (0.0, ("sway", "roll", "yaw")), "yz": (180.0, ("surge", "pitch", "yaw"))}


def along(positions: Any, headings: Any) -> Any:
    """How far down-wave of the origin the `positions` x + iy lie."""
    return (positions * np.exp(-1j * np.radians(headings))).real


def has(headings: Floats, heading: float) -> bool:
    return bool(abs((headings - heading + 180) % 360 - 180).min() < SAME_HEADING)


def weights(headings: Floats, heading: float, name: str) -> Floats:
    """The share of each of the `headings` of the device `name` in its force at `heading`."""
    if has(headings, heading):
        return np.asarray(np.arange(len(headings)) == nearest_heading(headings, heading), float)
    arcs = _arcs(tuple(headings))
    for first, last, spline in arcs:
        if (turn := (heading - first) % 360) <= last - first:
            return np.asarray(spline(first + turn))
    ends = sorted(((first + 180) % 360 - 180, last - first) for first, last, _ in arcs)
    spans = " and ".join(f"{first:g}°" + f" to {first + span:g}°" * bool(span) for first, span in ends)
    raise InputError(
        f"the sea has waves at the heading {(heading + 180) % 360 - 180:.4g}°, but {name} has forces only at {spans}; "
        f"solve it for more headings, at most {WIDEST_STEP:g}° apart, "
        f"or set the option hull_symmetry to {', '.join(SYMMETRIES[:-1])} or {SYMMETRIES[-1]} if the hull has one"
    )


@lru_cache(maxsize=16)
def _arcs(headings: tuple[float, ...]) -> list[tuple[float, float, Any]]:
    """The ends of each run of close headings, with a spline of their weights."""
    from scipy.interpolate import CubicSpline

    angles, order = np.unique(np.round(headings, 3) % 360, return_index=True)
    each = np.eye(len(headings))[order]
    (gaps,) = np.nonzero(np.diff(angles, append=angles[0] + 360) > WIDEST_STEP + SAME_HEADING)
    angles, each = np.r_[angles - 360, angles], np.r_[each, each]
    if not len(gaps):
        circle = slice(len(order) + 1)
        return [
            (angles[0], angles[len(order)], CubicSpline(angles[circle], each[circle], bc_type="periodic"))
        ]
    ends = gaps + len(order) + 1
    runs = map(slice, [ends[-1] - len(order), *ends[:-1]], ends)
    return [
        (
            angles[run][0],
            angles[run][-1],
            CubicSpline(angles[run], each[run]) if len(each[run]) > 1 else np.zeros,
        )
        for run in runs
    ]


def interpolated(
    forces: Complexes, headings: Floats, heading: float, travel: Complexes, name: str
) -> Complexes:
    """`forces` [frequency, heading] at `heading`. `travel` is the body's x + iy times each wavenumber.

    The wave's travel to the body turns the phase fast, so it is taken out before the spline and put back after it.
    """
    shares = weights(headings, heading, name)
    if has(headings, heading) or not travel.any():
        return np.asarray(forces @ shares)
    local = forces * np.exp(1j * along(travel[:, None], headings))
    return np.asarray(local @ shares * np.exp(-1j * along(travel, heading)))


def kept(every: Results, frequencies: Floats, notes: list[str]) -> dict[str, Any]:
    """A `Device`'s fields for the headings of one freedom that have a force at all of its `frequencies`."""
    sound = np.isfinite(every.excitation[:, nearest_heading(every.headings, 0), 0])
    listed, first = np.unique(every.frequencies[sound], return_index=True)
    forces = every.excitation[sound][first[np.searchsorted(listed, frequencies)], :, 0]
    whole = np.isfinite(forces).all(axis=0)
    if not whole.all():
        lacking = ", ".join(f"{heading:g}°" for heading in every.headings[~whole])
        notes.append(f"dropped the headings {lacking}, which lack forces at some frequencies")
    return {"headings": every.headings[whole].round(6), "excitations": forces[:, whole]}


def completed(raw: Results, symmetry: str | None) -> Results:
    """`raw` with the headings that it lacks, and that the `symmetry` gives."""
    if symmetry is None:
        return raw
    if symmetry == "axial":
        return _joined(raw, _AROUND, np.stack([_revolved(raw, index) for index in range(len(raw.modes))], -1))
    for plane in symmetry.split("-"):
        image, reversed_modes = _MIRRORS[plane]
        signs = [
            -1 if mode in reversed_modes else 1 if mode in RIGID_MODES else np.nan for _, mode in raw.modes
        ]
        raw = _joined(raw, (image - raw.headings) % 360, raw.excitation * signs)
    return raw


def _revolved(raw: Results, index: int) -> Complexes:
    """The force in one mode of a body of revolution, as [frequency, heading]. NaN if the file does not tell it."""
    patterns: dict[str, Any] = {"heave": np.ones_like, "surge": np.cos, "pitch": np.cos}
    pattern = (patterns | {"sway": np.sin, "roll": np.sin}).get(raw.modes[index][1], np.zeros_like)
    known = pattern(np.radians(raw.headings))
    best = int(abs(known).argmax())
    scale = 1 / known[best] if abs(known[best]) > 0.1 else np.nan
    return np.outer(raw.excitation[:, best, index], scale * pattern(np.radians(_AROUND)))


def _joined(raw: Results, headings: Floats, excitation: Complexes) -> Results:
    new = [not has(raw.headings, heading) for heading in headings]
    return raw._replace(
        headings=np.r_[raw.headings, headings[new]],
        excitation=np.concatenate([raw.excitation, excitation[:, new]], axis=1),
    )


def haskind_damping(device: Any, forces: Complexes) -> Floats:
    """The damping [frequency, freedom, freedom] that `forces` [frequency, heading, freedom] imply (Newman, 1962).

    B = k mean(X X*) / (4 ρ g c_g), with the mean over the whole circle.
    """
    at, depth, gravity = device.frequencies, device.water_depth, device.gravity
    angles, order = np.unique(device.headings.round(3) % 360, return_index=True)
    steps = np.diff(angles, append=angles[0] + 360)
    shares, forces = (steps + np.roll(steps, 1)) / 720, forces[:, order]
    scale = wavenumber(at, depth, gravity) / (4 * energy_flux(at, depth, device.water_density, gravity))
    return np.asarray(scale[:, None, None] * ((forces.mT * shares) @ forces.conj()).real)


def haskind_misfit(device: Any, forces: Complexes) -> float:
    """By what share that misses the device's own damping, up to 1.5 times the frequency of its peak."""
    implied = haskind_damping(device, forces)
    stated = device.damping.reshape(implied.shape)
    peak = device.frequencies[(np.trace(stated, axis1=1, axis2=2) * device.fit.used).argmax()]
    rows = device.fit.used & (device.frequencies <= 1.5 * peak)  # In shorter waves, meshes are too coarse.
    return float(np.linalg.norm((implied - stated)[rows]) / np.linalg.norm(stated[rows]))


def _unevenness(headings: Floats, forces: Complexes) -> float:
    """The share of `forces` that no constant, cosine and sine of the heading explain."""
    angles, each = np.radians(headings), forces.swapaxes(0, 1).reshape(len(headings), -1)
    patterns = np.column_stack([angles**0, np.cos(angles), np.sin(angles)])
    return float(np.linalg.norm(each - patterns @ np.linalg.lstsq(patterns, each)[0]) / np.linalg.norm(each))


def check_symmetry(device: Any, forces: Complexes, positions: Complexes, symmetry: str) -> None:
    """Refuse a `symmetry` that the completed `device` belies. `positions` are zero where a body covers the origin."""
    if (offset := abs(positions.imag if symmetry == "xz" else positions).max()) > 0:
        raise InputError(
            f"hull_symmetry={symmetry} is about the file's origin, but a body lies {offset:.3g} m off that"
        )
    if symmetry == "axial" and _unevenness(device.headings, forces[device.fit.used]) > HASKIND_TOLERANCE:
        raise InputError(
            "hull_symmetry is axial, but the file's forces differ from those of a body of revolution"
        )
    (first, last, _), *_ = _arcs(tuple(device.headings))
    if last - first > 359 and (misfit := haskind_misfit(device, forces)) > HASKIND_TOLERANCE:
        raise InputError(
            f"with hull_symmetry={symmetry}, the forces miss the damping by {misfit:.0%} in the Haskind relation; "
            "the hull lacks that symmetry, or its mesh is too coarse"
        )
