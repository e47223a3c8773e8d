"""From a file's results to a device: faults are found, noted, and kept out of the fit."""

import math
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wec_gym.engine.arrays import Flags, Floats
from wec_gym.hydro import headings, matrix_fit, mounting, radiation_fit
from wec_gym.hydro.coefficients import MAX_FREQUENCIES, ROTATIONS, TRANSLATIONS
from wec_gym.hydro.device import Device, Fit, off_centre, off_origin, stated
from wec_gym.hydro.multibody import CoupledDevice
from wec_gym.hydro.rational import FAILED_FIT, ROUGH_FIT
from wec_gym.hydro.results import Projection, Results, running_median
from wec_gym.seas.io.parsing.unpacking import input_errors
from wec_gym.support.errors import InputError

MIN_FREQUENCIES = 5
_FAINT = 1e-3  # Damping over reactance. Below it, the noise of the added mass drowns the radiation.
_LOPSIDED = 0.1  # Of the diagonal's peak. Reciprocity makes the matrices symmetric, but for the mesh's error.
_TOO_FEW = "too few frequencies are free of spikes and negative damping for a fit"


def build(whole: Results, freedom: mounting.Freedom, notes: list[str]) -> Device:
    """The device of one `freedom`. Head seas decide which frequencies are usable."""
    projection, hinge, _ = freedom
    every, ((name, mode),) = whole.projected(projection), projection.modes
    raw = every.head_on(notes)
    limits = raw.added_mass[np.isposinf(raw.frequencies) & np.isfinite(raw.added_mass[:, 0, 0]), 0, 0]
    raw, used, _ = _screened(raw, notes)
    added_mass, damping = raw.added_mass[:, 0, 0], raw.damping[:, 0, 0]
    # Values that are finite but absurd overflow, or leave the solvers a singular matrix.
    with input_errors(f"the values of {name} in {mode} are too extreme for a radiation fit"):
        limit = limits[0] if limits.size else None
        rigid = None if hinge else _rigid(raw, 0)  # A hinged body seldom has the file's mass.
        fit = radiation_fit.fit(raw.frequencies, added_mass, damping, used[0], limit, rigid)
        width = _width(whole, raw, 0, used[0])
    if hinge and hinge.is_upright:
        width = float(np.fmax(width, mounting.breadth(whole, name)))
    return Device(
        name=name,
        mode=mode,
        rotational=mode in ROTATIONS,
        added_mass=added_mass,
        damping=damping,
        excitation=raw.excitation[:, 0, 0],
        mass=stated(hinge.whole_inertia) if hinge else _mass(raw, 0),
        stiffness=stated(hinge.stiffness if hinge else raw.stiffnesses[0]),
        hinge=hinge,
        mooring=freedom.mooring,
        width=width,
        place=off_centre(float(raw.places[0, 0]), width),
        volume=_volume(raw, 0),
        position=off_origin(complex(raw.positions[0]), width),
        **headings.kept(every, raw.frequencies, notes),
        **_judged(raw, fit, notes),
    )


def build_coupled(whole: Results, projection: Projection, notes: list[str]) -> CoupledDevice:
    """The device of a `projection` onto one freedom of each body."""
    raw, each = whole.projected(projection), range(len(projection.modes))
    if not np.isfinite(raw.damping[:, ~np.eye(len(each), dtype=bool)]).any(axis=0).all():
        raise InputError(
            "the file lacks the radiation between its bodies; solve them together, with all in heave"
        )
    raw, trusted, floors = _screened(raw, notes)
    used = np.asarray(trusted.all(axis=0))
    added_mass, damping = ((matrix + matrix.mT) / 2 for matrix in (raw.added_mass, raw.damping))
    peaks = np.maximum(np.diagonal(damping[used], axis1=1, axis2=2).max(axis=0), floors)
    lopsided = (abs(raw.damping - damping)[used] / np.sqrt(np.outer(peaks, peaks))).max()
    if lopsided > _LOPSIDED:
        notes.append(f"the damping matrix is {lopsided:.0%} from symmetric; check the mesh. Its mean is used")
    with input_errors("the values are too extreme for a radiation fit"):
        rigid = [_rigid(raw, body) for body in each]
        fit = matrix_fit.fit(raw.frequencies, added_mass, damping, used, rigid, floors)
        widths = [_width(whole, raw, body, trusted[body]) for body in each]
    if not fit.passive:
        raise InputError(
            "no passive fit of the radiation matrix was found; check the mesh and the frequencies"
        )
    return CoupledDevice(
        names=tuple(name for name, _ in raw.modes),
        added_mass=added_mass,
        damping=damping,
        headings=raw.headings.round(6),
        excitation=raw.excitation,
        masses=np.array([_mass(raw, body) for body in each], float),
        stiffnesses=np.array([stated(stiffness) for stiffness in raw.stiffnesses], float),
        widths=np.array(widths),
        volumes=tuple(_volume(raw, body) for body in each),
        **_judged(raw, fit, notes),
    )


def _screened(raw: Results, notes: list[str]) -> tuple[Results, Flags, Floats]:
    """The results at their usable frequencies, which of those a fit may trust as [mode, frequency], and `_floors`."""
    raw, trusted = _usable(raw, notes), []
    floors = _floors(raw)
    for index, (name, mode) in enumerate(raw.modes):
        added_mass, damping = raw.added_mass[:, index, index], raw.damping[:, index, index]
        if not max(damping.max(), floors[index]) > 1e-9 * abs(raw.frequencies * added_mass).max():
            raise InputError(
                f"{name} has no positive damping in {mode}, so it makes no waves and absorbs none"
            )
        own: list[str] = []
        trusted.append(_trusted(raw.frequencies, added_mass, damping, floors[index], own))
        notes += [f"{name} has {note}" if len(raw.modes) > 1 else note for note in own]
    if np.all(trusted, axis=0).sum() < MIN_FREQUENCIES:
        raise InputError(_TOO_FEW)
    return raw, np.array(trusted), floors


def _floors(raw: Results) -> Floats:
    """For a body that makes almost no waves, such as a deep plate, the damping by which its errors are judged.

    That is its reactance where the loudest body's damping peaks. It is zero for any other body, and if none is loud.
    """
    own = np.array([running_median(raw.damping[:, index, index], 2) for index in range(len(raw.modes))])
    row = own.max(axis=0).argmax()
    reactances = raw.frequencies[row] * np.diagonal(raw.added_mass[row])
    faint = own.max(axis=1) < _FAINT * reactances
    return np.asarray(reactances * (faint & ~faint.all()))


def _judged(raw: Results, fit: Fit, notes: list[str]) -> dict[str, Any]:
    """The fields that both kinds of device take alike, with notes on what the fit lacks."""
    missed = f"the radiation fit misses the file by {fit.error:.0%}"
    if not fit.error <= FAILED_FIT:
        raise InputError(
            f"{missed}, where {FAILED_FIT:.0%} is the limit. No body has such added mass and damping together, unless "
            "it makes almost no waves; solve it with a finer mesh, a lid or closer frequencies"
        )
    if fit.error > ROUGH_FIT:
        notes.append(f"{missed}; a finer mesh, a lid or closer frequencies would lessen that")
    damping, last = np.trace(raw.damping[fit.used], axis1=1, axis2=2), raw.frequencies[-1]
    if damping[-1] > 0.5 * damping.max():
        notes.append(
            f"the file ends at {last:.3g} rad/s with the damping still high; shorter waves exert no force"
        )
    kept = {name: getattr(raw, name) for name in ("frequencies", "water_depth", "water_density", "gravity")}
    return kept | {"fit": fit, "notes": tuple(notes)}


def _usable(raw: Results, notes: list[str]) -> Results:
    """At the distinct frequencies that have all their values, rising."""
    name, mode = raw.modes[0]
    for heading, forces in zip(raw.headings, raw.excitation.swapaxes(0, 1), strict=True):
        if np.isnan(forces).all():
            raise InputError(f"the file has no exciting force in {mode} at the heading {heading:g}°")
    tables = {key: getattr(raw, key) for key in ("added_mass", "damping", "excitation")}
    whole = np.all([np.isfinite(table).all(axis=(1, 2)) for table in tables.values()], axis=0)
    whole &= np.isfinite(raw.frequencies) & (raw.frequencies > 0)
    limit = (raw.frequencies == 0) | np.isposinf(raw.frequencies)
    if (dropped := ~whole & ~limit).any():
        notes.append(f"dropped {_where(raw.frequencies[dropped])} with missing or NaN values")
    frequencies, first = np.unique(raw.frequencies[whole], return_index=True)
    if not MIN_FREQUENCIES <= len(frequencies) <= MAX_FREQUENCIES:
        raise InputError(
            f"{name} has {len(frequencies)} usable frequencies in {mode}, "
            f"and a fit takes {MIN_FREQUENCIES} to {MAX_FREQUENCIES:,}"
        )
    return raw._replace(
        frequencies=frequencies, **{key: table[whole][first] for key, table in tables.items()}
    )


def _where(frequencies: Floats) -> str:
    known = np.sort(frequencies[np.isfinite(frequencies)])
    count = f"{len(frequencies)} frequenc{'y' if len(frequencies) == 1 else 'ies'}"
    span = " to ".join(dict.fromkeys(f"{end:.3g}" for end in (*known[:1], *known[-1:])))
    return f"{count} ({span} rad/s)" if span else count


def _trusted(
    frequencies: Floats, added_mass: Floats, damping: Floats, floor: float, notes: list[str]
) -> Flags:
    peak = max(running_median(damping, 2).max(), floor)
    spikes = _spikes(damping, 0.02 * peak) | _spikes(added_mass, 0.02 * peak / frequencies)
    if spikes.any():
        notes.append(
            f"spikes at {_where(frequencies[spikes])}, probably irregular frequencies; the fit leaves them out"
        )
    if (damping < 0).any():
        notes.append(
            f"negative damping at {_where(frequencies[damping < 0])}, down to {damping.min():.4g}; "
            "the fit stays passive"
        )
    used = ~spikes & (damping > -0.02 * abs(peak))
    if not damping[used].max(initial=floor) > 0:
        raise InputError(_TOO_FEW)
    return np.asarray(used)


def _spikes(values: Floats, floor: float | Floats) -> Flags:
    """Points far off their neighbours' median, for the pace at which the curve moves there."""
    pace = np.median(sliding_window_view(np.pad(abs(np.diff(values)), (8, 8), "reflect"), 16), axis=1)
    return np.asarray(abs(values - running_median(values, 3)) > floor + 4 * pace)


def _mass(raw: Results, index: int) -> float | None:
    """The file's, or else for a translation that of the displaced water."""
    floating = stated(raw.displaced_masses[index]) if raw.modes[index][1] in TRANSLATIONS else None
    return stated(raw.masses[index]) or floating


def _rigid(raw: Results, index: int) -> tuple[float, float] | None:
    mass, stiffness = _mass(raw, index), stated(raw.stiffnesses[index])
    return (mass, stiffness) if mass and stiffness else None


def _volume(raw: Results, index: int) -> float | None:
    displaced = float(raw.displaced_masses[index])
    return displaced / raw.water_density if 0 < displaced < math.inf else None


def _width(whole: Results, raw: Results, index: int, trusted: Flags) -> float:
    """The diameter of a disc of the waterplane's area, or else of a hemisphere of the body's volume."""
    name, mode = raw.modes[index]
    peak_frequency = float(raw.frequencies[trusted][raw.damping[trusted, index, index].argmax()])
    heave = whole.stiffnesses[whole.modes.index((name, "heave"))] if (name, "heave") in whole.modes else 0.0
    if 0 < heave < math.inf:
        area = float(heave) / (raw.water_density * raw.gravity)
        if area > 1e-6 * (raw.gravity / peak_frequency**2) ** 2:  # A submerged body has only rounding error.
            return math.sqrt(4 * area / math.pi)
    mass = stated(raw.displaced_masses[index]) or (
        stated(raw.masses[index]) if mode in TRANSLATIONS else None
    )
    if mass and mass > 0:
        return math.cbrt(12 * mass / (math.pi * raw.water_density))
    return 2 * raw.gravity / peak_frequency**2  # Damping peaks where the wavenumber is about 1 / radius.
