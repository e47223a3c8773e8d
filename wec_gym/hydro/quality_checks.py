"""From a file's raw rows to a device: faults are found, noted, and kept out of the fit."""

import math
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wec_gym._arrays import Flags, Floats
from wec_gym._errors import InputError
from wec_gym.hydro import radiation_fit
from wec_gym.hydro.coefficients import ROTATIONS, TRANSLATIONS, Coefficients
from wec_gym.hydro.device import Device
from wec_gym.seas.io.parsing.unpacking import input_errors

MIN_FREQUENCIES = 5
MAX_FREQUENCIES = 20_000
POOR_FIT = 0.05


def build(raw: Coefficients, notes: list[str]) -> Device:
    frequencies, rows = _rows(raw, notes)
    added_mass, damping, excitation = raw.added_mass[rows], raw.damping[rows], raw.excitation[rows]
    if not damping.max() > 1e-9 * abs(frequencies * added_mass).max():
        raise InputError(
            f"{raw.name} has no positive damping in {raw.mode}, so it makes no waves and absorbs none"
        )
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
    if fit.error > POOR_FIT:
        notes.append(
            f"the radiation fit is poor, with an error of {fit.error:.0%}; check the mesh and the frequencies"
        )
    if damping[used][-1] > 0.5 * damping[used].max():
        notes.append(
            f"the file ends at {frequencies[-1]:.3g} rad/s with the damping still high; shorter waves exert no force"
        )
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
    )


def in_water(device: Device, water_density: float) -> Device:
    """The same hull at the same draught in water of another density, which scales every mass and force."""
    scale, fit = water_density / device.water_density, device.fit
    names = ("added_mass", "damping", "excitation", "mass", "stiffness")
    scaled = {name: scale * value for name in names if (value := getattr(device, name)) is not None}
    fit = replace(
        fit, sections=fit.sections * [scale, scale, 1, 1], added_mass_infinity=scale * fit.added_mass_infinity
    )
    return replace(device, water_density=water_density, fit=fit, **scaled)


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
            f"spikes at {_where(frequencies[spikes])}, probably irregular frequencies, are left out of the fit"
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
