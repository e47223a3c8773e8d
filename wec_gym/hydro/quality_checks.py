"""From a file's raw rows to a device: faults are found, noted, and kept out of the fit."""

import math
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wec_gym.engine.arrays import Flags, Floats
from wec_gym.hydro import matrix_fit, radiation_fit
from wec_gym.hydro.coefficients import (
    MAX_FREQUENCIES,
    ROTATIONS,
    TRANSLATIONS,
    Coefficients,
    CoupledCoefficients,
)
from wec_gym.hydro.device import Device, off_centre
from wec_gym.hydro.multibody import CoupledDevice
from wec_gym.seas.io.parsing.unpacking import input_errors
from wec_gym.support.errors import InputError

MIN_FREQUENCIES = 5
POOR_FIT = 0.05
_LOPSIDED = 0.1  # Of the diagonal's peak. Reciprocity makes the matrices symmetric, but for the mesh's error.

Kind = TypeVar("Kind", Device, CoupledDevice)


def build(raw: Coefficients, notes: list[str]) -> Device:
    frequencies, rows = _rows(raw, notes)
    added_mass, damping, excitation = raw.added_mass[rows], raw.damping[rows], raw.excitation[rows]
    _check_damping(raw, rows)
    used = _trusted(frequencies, added_mass, damping, notes)
    limits = raw.added_mass[np.isposinf(raw.frequencies) & np.isfinite(raw.added_mass)]
    mass = raw.mass or (raw.displaced_mass if raw.mode in TRANSLATIONS else None)
    rigid = (mass, raw.stiffness) if mass and raw.stiffness else None
    # Values that are finite but absurd overflow, or leave the solvers a singular matrix.
    with input_errors(f"the values of {raw.name} in {raw.mode} are too extreme for a radiation fit"):
        fit = radiation_fit.fit(
            frequencies, added_mass, damping, used, limits[0] if limits.size else None, rigid
        )
        width = _width(raw, float(frequencies[used][damping[used].argmax()]))
    _judge(fit.error, frequencies[-1], damping[used], notes)
    return Device(
        name=raw.name,
        mode=raw.mode,
        rotational=raw.mode in ROTATIONS,
        frequencies=frequencies,
        added_mass=added_mass,
        damping=damping,
        excitation=excitation,
        mass=mass,
        stiffness=raw.stiffness,
        water_depth=raw.water_depth,
        water_density=raw.water_density,
        gravity=raw.gravity,
        width=width,
        fit=fit,
        notes=tuple(notes),
        place=off_centre(raw.place or 0.0, width),
        volume=_volume(raw),
    )


def build_coupled(raw: CoupledCoefficients, notes: list[str]) -> CoupledDevice:
    between = ~np.eye(len(raw.bodies), dtype=bool)
    if not np.isfinite(raw.damping[:, between]).any(axis=0).all():
        raise InputError(
            "the file lacks the radiation between its bodies; solve them together, with all in heave"
        )
    # A sum is finite only where all its terms are, which is all that the choice of rows asks.
    sums = {name: getattr(raw, name).sum(axis=(1, 2)) for name in ("added_mass", "damping", "excitation")}
    frequencies, rows = _rows(raw.bodies[0]._replace(**sums), notes)
    added_mass, damping = ((matrix[rows] + matrix[rows].mT) / 2 for matrix in (raw.added_mass, raw.damping))
    used, widths = np.ones(len(rows), bool), []
    for body in raw.bodies:
        _check_damping(body, rows)
        own: list[str] = []
        trusted = _trusted(frequencies, body.added_mass[rows], body.damping[rows], own)
        widths.append(_width(body, float(frequencies[trusted][body.damping[rows][trusted].argmax()])))
        notes += [f"{body.name} has {note}" for note in own]
        used &= trusted
    if used.sum() < MIN_FREQUENCIES:
        raise InputError("too few frequencies are free of spikes and negative damping for a fit")
    own_damping = np.diagonal(damping[used], axis1=1, axis2=2)
    peaks = own_damping.max(axis=0)
    if (
        lopsided := (abs(raw.damping[rows] - damping)[used] / np.sqrt(np.outer(peaks, peaks))).max()
    ) > _LOPSIDED:
        notes.append(f"the damping matrix is {lopsided:.0%} from symmetric; check the mesh. Its mean is used")
    masses = [body.mass or body.displaced_mass for body in raw.bodies]
    stiffnesses = [body.stiffness for body in raw.bodies]
    rigid = [
        (mass, spring) if mass and spring else None for mass, spring in zip(masses, stiffnesses, strict=True)
    ]
    with input_errors("the values are too extreme for a radiation fit"):
        fit = matrix_fit.fit(frequencies, added_mass, damping, used, rigid)
    if not fit.passive:
        raise InputError(
            "no passive fit of the radiation matrix was found; check the mesh and the frequencies"
        )
    _judge(fit.error, frequencies[-1], own_damping.sum(axis=1), notes)
    first = raw.bodies[0]
    return CoupledDevice(
        names=tuple(body.name for body in raw.bodies),
        frequencies=frequencies,
        added_mass=added_mass,
        damping=damping,
        headings=raw.headings.round(6),
        excitation=raw.excitation[rows],
        masses=np.array(masses, float),
        stiffnesses=np.array(stiffnesses, float),
        widths=np.array(widths),
        water_depth=first.water_depth,
        water_density=first.water_density,
        gravity=first.gravity,
        fit=fit,
        notes=tuple(notes),
        volumes=tuple(_volume(body) for body in raw.bodies),
    )


def in_water(device: Kind, water_density: float) -> Kind:
    """The same hull at the same draught in water of another density, which scales every mass and force."""
    scale, fit = water_density / device.water_density, device.fit
    names = ("added_mass", "damping", "excitation", "mass", "stiffness", "masses", "stiffnesses")
    scaled = {name: scale * value for name in names if (value := getattr(device, name, None)) is not None}
    sections = fit.sections.copy()
    sections[:, :2] *= scale
    fit = replace(fit, sections=sections, added_mass_infinity=scale * fit.added_mass_infinity)
    return replace(device, water_density=water_density, fit=fit, **scaled)


def _check_damping(raw: Coefficients, rows: np.ndarray) -> None:
    if not raw.damping[rows].max() > 1e-9 * abs(raw.frequencies[rows] * raw.added_mass[rows]).max():
        raise InputError(
            f"{raw.name} has no positive damping in {raw.mode}, so it makes no waves and absorbs none"
        )


def _judge(error: float, last_frequency: float, damping: Floats, notes: list[str]) -> None:
    if error > POOR_FIT:
        notes.append(
            f"the radiation fit is poor, with an error of {error:.0%}; check the mesh and the frequencies"
        )
    if damping[-1] > 0.5 * damping.max():
        notes.append(
            f"the file ends at {last_frequency:.3g} rad/s with the damping still high; shorter waves exert no force"
        )


def _rows(raw: Coefficients, notes: list[str]) -> tuple[Floats, np.ndarray]:
    """The distinct frequencies that have all their values, rising, and their rows."""
    limit = (raw.frequencies == 0) | np.isposinf(raw.frequencies)
    whole = np.isfinite([raw.frequencies, raw.added_mass, raw.damping, raw.excitation]).all(axis=0)
    whole &= raw.frequencies > 0
    if (dropped := ~whole & ~limit).any():
        notes.append(f"dropped {_where(raw.frequencies[dropped])} with missing or NaN values")
    frequencies, first = np.unique(raw.frequencies[whole], return_index=True)
    if not MIN_FREQUENCIES <= len(frequencies) <= MAX_FREQUENCIES:
        raise InputError(
            f"{raw.name} has {len(frequencies)} usable frequencies in {raw.mode}, "
            f"and a fit takes {MIN_FREQUENCIES} to {MAX_FREQUENCIES:,}"
        )
    return frequencies, np.flatnonzero(whole)[first]


def _where(frequencies: Floats) -> str:
    known = np.sort(frequencies[np.isfinite(frequencies)])
    count = f"{len(frequencies)} frequenc{'y' if len(frequencies) == 1 else 'ies'}"
    span = " to ".join(dict.fromkeys(f"{end:.3g}" for end in (*known[:1], *known[-1:])))
    return f"{count} ({span} rad/s)" if span else count


def _trusted(frequencies: Floats, added_mass: Floats, damping: Floats, notes: list[str]) -> Flags:
    peak = _running_median(damping, 2).max()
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
    if used.sum() < MIN_FREQUENCIES or not damping[used].max() > 0:
        raise InputError("too few frequencies are free of spikes and negative damping for a fit")
    return np.asarray(used)


def _running_median(values: Floats, reach: int) -> Floats:
    return np.asarray(np.median(sliding_window_view(np.pad(values, reach, "edge"), 2 * reach + 1), axis=1))


def _spikes(values: Floats, floor: float | Floats) -> Flags:
    """Points far off their neighbours' median, for the pace at which the curve moves there."""
    pace = np.median(sliding_window_view(np.pad(abs(np.diff(values)), (8, 8), "reflect"), 16), axis=1)
    return np.asarray(abs(values - _running_median(values, 3)) > floor + 4 * pace)


def _volume(raw: Coefficients) -> float | None:
    displaced = raw.displaced_mass or 0.0
    return displaced / raw.water_density if 0 < displaced < math.inf else None


def _width(raw: Coefficients, peak_frequency: float) -> float:
    """The diameter of a disc of the waterplane's area, or else of a hemisphere of the body's volume."""
    if raw.heave_stiffness and raw.heave_stiffness > 0:
        area = raw.heave_stiffness / (raw.water_density * raw.gravity)
        if area > 1e-6 * (raw.gravity / peak_frequency**2) ** 2:  # A submerged body has only rounding error.
            return math.sqrt(4 * area / math.pi)
    mass = raw.displaced_mass or (raw.mass if raw.mode in TRANSLATIONS else None)
    if mass and mass > 0:
        return math.cbrt(12 * mass / (math.pi * raw.water_density))
    return 2 * raw.gravity / peak_frequency**2  # Damping peaks where the wavenumber is about 1 / radius.
