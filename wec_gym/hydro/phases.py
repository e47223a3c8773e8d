"""Which time convention a file's forces are really in, and where its body lies, as the long waves tell.

A long wave acts on a still body as a still sea would on one that moved the other way. So in exp(+iωt), the part of the
heave force that leads the wave at the body is about ωB, and the surge force leads it by a quarter of a cycle.
"""

import re
from typing import NamedTuple

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.hydro.results import Results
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
    """`sign` is 1 if the forces are in exp(+iωt), −1 if they are conjugated, and 0 if that cannot be told.

    `place` is how far down-wave the body lies, if that is not where the file says.
    """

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


def referred_to_origin(raw: Results) -> Results:
    """AQWA takes each body's phases from the wave at its centre. The long waves confirm that of each."""
    numbers = wavenumber(raw.frequencies, raw.water_depth, raw.gravity)
    lags, excitation = np.exp(-1j * numbers[:, None, None] * raw.places), raw.excitation.copy()
    longest = np.argsort(numbers)[: max(len(numbers) // 8, 3)]
    for index, (body, mode) in enumerate(raw.modes):
        heave = np.exp(1j * np.angle(raw.excitation[longest, :, index]))
        if mode == "heave" and np.nansum((heave**2).real - ((heave / lags[longest, :, index]) ** 2).real) > 0:
            own = [other for other, (owner, _) in enumerate(raw.modes) if owner == body]
            excitation[:, :, own] *= lags[:, :, own]
    return raw._replace(excitation=excitation)


def settled(raw: Results, usual: str, given: str | None, notes: list[str]) -> Results:
    """`raw`, which was read in its format's `usual` convention, in the right one and with the place that it shows."""
    head_on, loudest = raw.head_on([]), _loudest(raw)
    with np.errstate(all="ignore"):
        found = (
            test(head_on, index)
            for test, wanted in ((_from_heave, "heave"), (_from_surge, "surge"))
            for index, (body, mode) in enumerate(raw.modes)
            if mode == wanted and loudest in (body, None)
        )
        evidence = next((evidence for evidence in found if evidence.sign), _Evidence())
    if turned := _is_turned(evidence, usual, given, notes):
        raw = raw._replace(excitation=raw.excitation.conj())
    if evidence.place is None or evidence.sign != (-1 if turned else 1):
        return raw
    position = evidence.place * np.exp(1j * np.radians(head_on.headings[0]))
    return raw._replace(
        positions=np.where([body == loudest for body, _ in raw.modes], position, raw.positions)
    )


def _loudest(raw: Results) -> str | None:
    """The body that makes the most waves in heave. The rule fails for a spar in its float's waves."""
    peaks = np.nan_to_num(np.diagonal(raw.damping, axis1=1, axis2=2)).max(axis=0, initial=0)
    heaving = {body: peak for (body, mode), peak in zip(raw.modes, peaks, strict=True) if mode == "heave"}
    return max(heaving, key=heaving.__getitem__, default=None)


def _is_turned(evidence: _Evidence, usual: str, given: str | None, notes: list[str]) -> bool:
    """Whether the forces must be conjugated."""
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
    return turned


def _series(raw: Results, index: int) -> tuple[Floats, Floats, Complexes]:
    """The rising frequencies at which a mode has a force, with its damping and that force."""
    at, damping, force = raw.frequencies, raw.damping[:, index, index], raw.excitation[:, 0, index]
    rows = np.flatnonzero(np.isfinite(at * damping / force) & (at > 0))
    rows = rows[np.argsort(at[rows])]
    return at[rows], damping[rows], force[rows]


def _from_heave(raw: Results, index: int) -> _Evidence:
    """Fits the sine of the phase at each trial place as a multiple of ωB/|F|."""
    at, damping, force = _series(raw, index)
    if not len(at):
        return _Evidence()
    expected, stated = at * damping / abs(force), raw.places[0, index]
    count = min([int(damping.argmax()), *np.flatnonzero(expected > _LARGEST_LEAD)[:1]])
    if count < 4 or expected[:count].max() < _CLEAR_LEAD:
        return _Evidence()
    used = np.unique(np.linspace(0, count - 1, _MOST_ROWS).round().astype(int))
    numbers, expected = wavenumber(at[used], raw.water_depth, raw.gravity), expected[used]
    reach = min(_FARTHEST / numbers[-1], max(np.pi / np.diff(numbers).min(), 1.1 * abs(stated)))
    trials = np.linspace(-reach, reach, _TRIALS)
    sines = np.sin(np.angle(force[used]) + np.outer(trials, numbers))
    gains = sines @ expected / (expected @ expected)
    misfits = np.linalg.norm(sines - np.outer(gains, expected), axis=1)
    best = int(np.nan_to_num(misfits, nan=np.inf).argmin())
    gain = gains[best]
    if not (abs(gain) > 0.4 and misfits[best] < _GOOD_FIT * abs(gain) * np.linalg.norm(expected)):
        return _Evidence()
    # Conjugated forces seem to come from the other side of the origin.
    place = float(np.sign(gain) * trials[best])
    agrees = abs(place - stated) * numbers[-1] < _LARGEST_LEAD
    return _Evidence(int(np.sign(gain)), bool(agrees and abs(gain) < 2), None if agrees else place)


def _from_surge(raw: Results, index: int) -> _Evidence:
    (at, _, force), along = _series(raw, index), np.cos(np.radians(raw.headings[0]))
    if len(at) < 3 or abs(along) < 0.5:
        return _Evidence()
    lags = wavenumber(at[:3], raw.water_depth, raw.gravity) * raw.places[0, index]
    for sign in (1, -1):
        if np.all(np.sign(along) * np.sin(sign * np.angle(force[:3]) + lags) > 0.95):
            return _Evidence(sign, bool(abs(lags).max() < 0.5))
    return _Evidence()
