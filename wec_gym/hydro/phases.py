"""Which time convention a file's forces are really in, and where its body lies, as the long waves tell.

A long wave acts on a still body as a still sea would on one that moved the other way. So in exp(+iωt), the part of the
heave force that leads the wave at the body is about ωB, and the surge force leads it by a quarter of a cycle.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wec_gym.hydro.coefficients import Coefficients, CoupledCoefficients
from wec_gym.seas.water import wavenumber
from wec_gym.support.errors import InputError

PLUS, MINUS = "+iwt", "-iwt"
_LARGEST_LEAD = 0.5  # Its sine. In shorter waves the rule is poor.
_CLEAR_LEAD = 0.1
_MOST_ROWS = 24
_FARTHEST = 300  # In radians of the shortest wave that is used.
_TRIALS = 30_001
_GOOD_FIT = 0.1


class _Evidence(NamedTuple):
    """`sign` is 1 if the forces are in exp(+iωt), −1 if they are conjugated, and 0 if that cannot be told."""

    sign: int = 0
    sure: bool = False
    place: float | None = None


def checked(given: object) -> str | None:
    if given is None:
        return None
    plain = re.sub(r"exp|[()\s]", "", str(given).lower()).replace("ω", "w").replace("−", "-")
    if plain not in (PLUS, MINUS):
        raise InputError(f"phase_convention must be {PLUS} or {MINUS}, not {given!r}")
    return plain


def settled(
    raw: Coefficients, witnesses: Sequence[Coefficients], usual: str, given: str | None, notes: list[str]
) -> Coefficients:
    """`raw`, which was read in its format's `usual` convention, in the right one. `witnesses` are the file's
    translations."""
    turned, place = _verdict(witnesses := _of_loudest(witnesses), usual, given, notes)
    place = place if witnesses and witnesses[0].name == raw.name else None
    return raw._replace(
        excitation=raw.excitation.conj() if turned else raw.excitation,
        place=raw.place if place is None else place,
    )


def settled_together(
    raw: CoupledCoefficients, usual: str, given: str | None, notes: list[str]
) -> CoupledCoefficients:
    """The same for several bodies."""
    turned, _ = _verdict(_of_loudest(raw.bodies), usual, given, notes)
    return raw._replace(excitation=raw.excitation.conj()) if turned else raw


def _of_loudest(modes: Sequence[Coefficients]) -> list[Coefficients]:
    """Those of the body that makes the most waves in heave. The rule fails for a spar in its float's waves."""
    peaks = {raw.name: np.nan_to_num(raw.damping).max(initial=0) for raw in modes if raw.mode == "heave"}
    return [raw for raw in modes if not peaks or raw.name == max(peaks, key=peaks.__getitem__)]


def _verdict(
    witnesses: Sequence[Coefficients], usual: str, given: str | None, notes: list[str]
) -> tuple[bool, float | None]:
    """Whether the forces must be conjugated, and the body's place if the phases show it."""
    tests = [(_from_heave, "heave"), (_from_surge, "surge")]
    with np.errstate(all="ignore"):
        found = (test(raw) for test, mode in tests for raw in witnesses if raw.mode == mode)
        evidence = next((evidence for evidence in found if evidence.sign), _Evidence())
    other = MINUS if usual == PLUS else PLUS
    turned = evidence.sign < 0 and evidence.sure if given is None else given != usual
    shown = {1: usual, -1: other}.get(evidence.sign)
    if given is None and turned:
        notes.append(
            f"its forces are in exp({other}), not in this format's usual exp({usual}), as their phases in long waves "
            "show; they are read so (the option phase_convention settles it)"
        )
    elif given is None and shown == other:
        notes.append(
            f"its forces are read in this format's usual exp({usual}), but their phases in long waves suggest "
            f"exp({other}); set phase_convention to {PLUS} or {MINUS}"
        )
    elif given is not None and evidence.sure and shown != given:
        notes.append(
            f"phase_convention is {given}, but the forces' phases in long waves are those of exp({shown})"
        )
    return turned, evidence.place if evidence.sign == (-1 if turned else 1) else None


def _rows(raw: Coefficients) -> np.ndarray:
    """Those that have a force, in order of frequency."""
    rows = np.flatnonzero(np.isfinite(raw.frequencies * raw.damping / raw.excitation) & (raw.frequencies > 0))
    return rows[np.argsort(raw.frequencies[rows])]


def _from_heave(raw: Coefficients) -> _Evidence:
    """Fits the sine of the phase at each trial place as a multiple of ωB/|F|."""
    rows = _rows(raw)
    expected = (raw.frequencies * raw.damping / abs(raw.excitation))[rows]
    if not len(rows):
        return _Evidence()
    count = min([int(raw.damping[rows].argmax()), *np.flatnonzero(expected > _LARGEST_LEAD)[:1]])
    if count < 4 or expected[:count].max() < _CLEAR_LEAD:
        return _Evidence()
    used = np.unique(np.linspace(0, count - 1, _MOST_ROWS).round().astype(int))
    rows, expected = rows[used], expected[used]
    numbers = wavenumber(raw.frequencies[rows], raw.water_depth, raw.gravity)
    reach = min(_FARTHEST / numbers[-1], max(np.pi / np.diff(numbers).min(), 1.1 * abs(raw.place or 0)))
    trials = np.linspace(-reach, reach, _TRIALS)
    sines = np.sin(np.angle(raw.excitation[rows]) + np.outer(trials, numbers))
    gains = sines @ expected / (expected @ expected)
    misfits = np.linalg.norm(sines - np.outer(gains, expected), axis=1)
    best = int(np.nan_to_num(misfits, nan=np.inf).argmin())
    gain = gains[best]
    if not (abs(gain) > 0.4 and misfits[best] < _GOOD_FIT * abs(gain) * np.linalg.norm(expected)):
        return _Evidence()
    # Conjugated forces seem to come from the other side of the origin.
    place = float(np.sign(gain) * trials[best])
    agrees = abs(place - (raw.place or 0)) * numbers[-1] < _LARGEST_LEAD
    return _Evidence(int(np.sign(gain)), bool(agrees and abs(gain) < 2), raw.place if agrees else place)


def _from_surge(raw: Coefficients) -> _Evidence:
    rows, along = _rows(raw)[:3], np.cos(np.radians(raw.heading))
    if len(rows) < 3 or abs(along) < 0.5:
        return _Evidence()
    lags = wavenumber(raw.frequencies[rows], raw.water_depth, raw.gravity) * (raw.place or 0)
    for sign in (1, -1):
        if np.all(np.sign(along) * np.sin(sign * np.angle(raw.excitation[rows]) + lags) > 0.95):
            return _Evidence(sign, bool(abs(lags).max() < 0.5))
    return _Evidence()
