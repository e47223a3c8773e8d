"""How the parts that were read become one sea."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy  # It loads a submodule at its first use.
from numpy.typing import NDArray

from wec_gym.engine.arrays import Flags, Floats
from wec_gym.seas.io import plausibility
from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing.unpacking import input_errors
from wec_gym.seas.io.parts import Part, Samples, Spectra, States, check_densities
from wec_gym.seas.measured.base import MeasuredSea, Times, between_waves
from wec_gym.seas.measured.elevation import ElevationRecord
from wec_gym.seas.measured.rose import Rose
from wec_gym.seas.measured.sea_states import StateTable
from wec_gym.seas.measured.spectra import MeasuredSpectra, bin_edges, rebin
from wec_gym.support.errors import InputError

_FEWEST_SAMPLES = 16
_ROUNDING = 0.02  # By which two records may differ and still be one.
_FEW_CLASHES = 0.01  # A share of the records. Summer time gives one in a year.
_TIDE_KNOTS = 300.0  # s
_SLIGHT_TIDE = 0.02  # A share of the variance.
_LONGEST_FILL = 4.5  # Steps between two good samples.


def join(parts: Sequence[Part], options: Options, name: str, doubts: list[str]) -> MeasuredSea:
    """The sea of `parts`, which must be of one kind. Warnings for the user are appended to `doubts`."""
    if len(set(map(type, parts))) > 1:
        raise InputError("spectra, sea states and elevation records cannot be joined with one another")
    joiner: Any = {Spectra: _join_spectra, States: _join_states, Samples: _join_samples}[type(parts[0])]
    sea: MeasuredSea = joiner(parts, options, name, doubts)
    sea.aim(options.heading, options.spreading, options.facing)
    # Files that are joined may each have their own heading for a role.
    used = dict.fromkeys(pair for part in parts for pair in part.columns.items())
    sea.columns = {role: " or ".join(text for known, text in used if known == role) for role, _ in used}
    doubts += plausibility.doubts(sea)
    return sea


def _usable(
    parts: Sequence[Part], options: Options, valid: Flags, figures: Floats, doubts: list[str]
) -> tuple[Times | None, NDArray[np.intp]]:
    """The times and indices of the `valid` records, oldest first and without repeats.

    `figures`, as [figure, record], tell a repeat from another record of the same time.
    """
    known = [part.seconds for part in parts if part.seconds is not None and options.dates != "ignore"]
    if 0 < len(known) < len(parts):
        raise InputError("records with times cannot be joined with records that have none")
    joined = np.concatenate(known) if known else np.zeros(len(valid))
    if not len(kept := np.flatnonzero(valid & np.isfinite(joined))):
        flags = " and ".join(sorted({flag for part in parts for flag in part.flags}))
        also = f", or marked bad by the quality flags in {flags}" * bool(flags)
        raise InputError(f"all of its {len(valid)} records are missing{also}")
    if not known:
        return None, kept
    plausibility.check_years(joined[kept])
    stamps = joined[kept].round().astype(np.int64).astype("datetime64[s]")
    times, first, twins = np.unique(stamps, return_index=True, return_inverse=True)
    differ = ~np.isclose(figures[:, kept], figures[:, kept[first][twins]], rtol=_ROUNDING, atol=0).all(axis=0)
    if differ.any():
        earliest = times[twins[differ].min()]
        cause = f"{differ.sum():,} of its records share a time with one that differs, first at {earliest}"
        if differ.mean() > _FEW_CLASHES:
            advice = "give one place and one forecast run at a time, with the time of day in full"
            raise InputError(f"{cause}; {advice}, or set dates to ignore for a list without times")
        doubts.append(f"{cause}; of each time the first record is used")
    return times, kept[first]


def _join_spectra(parts: list[Spectra], options: Options, name: str, doubts: list[str]) -> MeasuredSpectra:
    # The finest set of bins, and those of the others that lie beyond it.
    frequencies = max((part.frequencies for part in parts), key=len)
    for listed in (part.frequencies for part in parts):
        low, high = bin_edges(frequencies)[[0, -1]]
        frequencies = np.concatenate([listed[listed < low], frequencies, listed[listed > high]])
    check_densities(len(frequencies) * sum(len(part.densities) for part in parts))
    edges = bin_edges(frequencies)
    reach = np.concatenate([[0.0], edges[1:-1], [np.inf]])
    blocks = [part.densities for part in parts]
    for at, part in enumerate(parts):
        if not np.array_equal(part.frequencies, frequencies):
            variances = rebin(np.nan_to_num(part.densities.T, posinf=0), bin_edges(part.frequencies), reach)
            blocks[at] = variances.T / np.diff(edges)
    densities = np.concatenate(blocks)
    valid = np.concatenate([np.isfinite(part.densities).all(axis=1) for part in parts])
    with np.errstate(invalid="ignore"):
        moments = np.sqrt(np.abs(np.array([np.diff(edges), np.diff(edges) / frequencies]) @ densities.T))
    times, kept = _usable(parts, options, valid, moments, doubts)
    skipped, densities = len(densities) - len(kept), densities[kept]
    sea = MeasuredSpectra(times, frequencies, densities, start=options.start, skipped=skipped, name=name)
    sea._peaks = np.concatenate([part.frequencies[part.densities.argmax(axis=1)] for part in parts])[kept]
    if (rose := Rose.joined([part.rose for part in parts], frequencies, kept)) and rose.shares.any():
        sea.rose = rose
    elif rose is None and any(part.rose for part in parts):
        doubts.append("its files do not all have the same directions, so those are left out")
    return sea


def _join_states(parts: list[States], options: Options, name: str, doubts: list[str]) -> StateTable:
    parameters = np.concatenate([part.parameters for part in parts], axis=1)
    weights = np.concatenate([part.weights for part in parts])
    hs, tp, _ = parameters
    # A calm needs no period. But if no waves have one, the calms alone would pass for the site.
    needs_none = (hs == 0) & (np.any(hs * tp > 0) or not np.any(hs > 0))
    valid = (np.isfinite(hs + tp) | needs_none) & np.isfinite(weights)
    times, kept = _usable(parts, options, valid, np.array([hs, np.where(hs > 0, tp, 0)]), doubts)
    tp[kept] = between_waves(tp[kept], np.isfinite(tp[kept]))
    if not weights[kept].any():
        raise InputError("all of its weights are zero")
    if misfits := sum(part.misfits for part in parts):
        cause = f"no JONSWAP spectrum has both the Te and the Tp of {misfits} of its records"
        doubts.append(f"{cause}, so those keep their Te; set period to te or tp to use one alone")
    return StateTable(times, parameters[:, kept], weights[kept], options.start, len(valid) - len(kept), name)


def _join_samples(parts: list[Samples], options: Options, name: str, doubts: list[str]) -> ElevationRecord:
    if options.start is not None:
        raise InputError("start does not apply to an elevation record, which is replayed from its beginning")
    elevations = np.concatenate([part.elevations for part in parts])
    clocks = [part.seconds for part in parts if part.seconds is not None]
    if not (rate := options.sample_rate or min(part.rate for part in parts)) and len(clocks) < len(parts):
        advice = "set sample_rate (Hz), or name them as in columns=time:1"
        raise InputError(f"it has elevations but no times; {advice}")
    seconds = np.arange(len(elevations)) / rate if rate else np.concatenate(clocks)
    dated, total, good = parts[0].dated and not rate, len(seconds), np.isfinite(seconds + elevations)
    # Rows that are repeated whole are harmless, as where two files overlap.
    seconds, elevations = np.unique([seconds[good], elevations[good]], axis=1)
    if len(seconds) < _FEWEST_SAMPLES:
        raise InputError(f"an elevation record needs {_FEWEST_SAMPLES} samples or more, not {len(seconds)}")
    if not (steps := np.diff(seconds)).all():
        advice = "if they are of one gauge and the times are merely rounded, set sample_rate to take the rows in order"
        raise InputError(f"it has two elevations at {seconds[steps.argmin()] - seconds[0]:g} s; {advice}")
    if not 1e-6 < (usual := float(np.median(steps))) <= 5:
        states = "for sea states, name the columns as in columns=hs:2/tp:3"
        advice = states if dated else "if the times are not in seconds, set time_unit or sample_rate"
        raise InputError(f"samples {usual:g} s apart cannot be of waves; {advice}")
    if len(breaks := np.flatnonzero(steps > _LONGEST_FILL * usual)) and options.gaps is None:
        gap = f"{steps[breaks[0]]:g} s after {seconds[breaks[0]] - seconds[0]:g} s"
        ways = "cut, to join the stretches one after another, or to longest, to keep the longest alone"
        raise InputError(f"it has a gap of {gap}; set gaps to {ways}")
    stretches = np.split(np.array([seconds, elevations]), breaks + 1, axis=1)
    longest = max(stretches, key=lambda stretch: stretch.shape[1])
    stretches = [longest] if options.gaps == "longest" else [one for one in stretches if one.shape[1] > 1]
    # The mean of the ordinary steps, since rounded times make the median a little off.
    ordinary = np.abs(steps - usual) <= usual / 2
    dt = float(f"{steps[ordinary].mean() if ordinary.any() else usual:.9g}")
    pieces = [_even(stretch[0], stretch[1], dt) for stretch in stretches]
    samples = np.concatenate(pieces)
    if len(samples) < _FEWEST_SAMPLES or not np.ptp(samples):
        raise InputError("its elevation is constant, or too short between its gaps")
    tide = np.concatenate([_tide(piece, dt) for piece in pieces])
    if tide.var() > _SLIGHT_TIDE * samples.var() and np.count_nonzero(np.diff(samples > tide)) > 40:
        samples = samples - tide
        tidal_range = f"{np.ptp(tide):.2g} m from lowest to highest"
        doubts.append(f"a tide or drift of {tidal_range} was removed from its elevation")
    if dated:
        plausibility.check_years(seconds[[0, -1]])
    if 4 * samples.std() > 30:
        raise InputError(f"its Hm0 would be {4 * samples.std():.0f} m; set unit to cm or mm if that is meant")
    begins = stretches[0][0, :1].round().astype(np.int64).astype("datetime64[s]") if dated else None
    return ElevationRecord(samples, dt, begins, total - sum(stretch.shape[1] for stretch in stretches), name)


def _tide(elevations: Floats, dt: float) -> Floats:
    """The level that changes over more than about ten minutes, as a least-squares spline."""
    times = np.arange(len(elevations)) * dt
    if times[-1] < _TIDE_KNOTS:
        return np.asarray(np.polyval(np.polyfit(times, elevations, 1), times))
    knots = np.pad(np.linspace(0, times[-1], int(times[-1] / _TIDE_KNOTS) + 1), 3, "edge")
    return np.asarray(scipy.interpolate.make_lsq_spline(times, elevations, knots, method="norm-eq")(times))


def _even(seconds: Floats, elevations: Floats, dt: float) -> Floats:
    """The elevations at even steps."""
    seconds = seconds - seconds[0]
    even = np.arange(round(seconds[-1] / dt) + 1) * dt
    if len(even) == len(seconds) and np.abs(even - seconds).max() < dt / 50:
        return elevations
    with input_errors("its times or elevations are too extreme to interpolate"):
        return np.asarray(scipy.interpolate.CubicSpline(seconds, elevations)(np.minimum(even, seconds[-1])))
