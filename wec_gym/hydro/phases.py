"""Which time convention a file's forces are really in, and where its bodies lie, as the long waves tell.

A long wave acts on a still body as a still sea would on one that moved the other way. So in exp(+iωt), the part of the
heave force that leads the wave at the body is about ωB, and the surge force leads it by a quarter of a cycle.
"""

import math
import re
from typing import NamedTuple

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.hydro.coefficients import nearest_heading
from wec_gym.hydro.results import Results
from wec_gym.seas.water import wavenumber
from wec_gym.support.errors import InputError

PLUS, MINUS = "+iwt", "-iwt"
_LARGEST_LEAD = 0.45  # Radians. In shorter waves the rule is poor.
_CLEAR_LEAD = 0.1
_MOST_ROWS = 24
_FARTHEST = 300  # In radians of the shortest wave that is used.
_NOISE, _GOOD_FIT, _ASTRAY = 0.003, 0.15, 0.25  # Misfits, in radians.
_CLEARLY = 0.3  # Of another misfit.


class _LongWaves(NamedTuple):
    """The phases of a body's heave force, and the `leads` that they should have on the wave at the body."""

    numbers: Floats
    phases: Floats
    leads: Floats

    @classmethod
    def of(cls, raw: Results, index: int, heading: int = 0) -> "_LongWaves | None":
        waves = raw.series(index, heading)
        if raw.modes[index][1] != "heave" or len(waves.frequencies) < 3:
            return None
        at, size = waves.frequencies, abs(waves.force)
        leads = at * waves.damping / size
        # A spar's force fades, and then turns round.
        count = min(
            [waves.peak + 1, *np.flatnonzero((abs(leads) > _LARGEST_LEAD) | (size < 0.4 * size[0]))[:1]]
        )
        if count < 3:
            return None
        used = np.unique(np.linspace(0, count - 1, _MOST_ROWS).round().astype(int))
        return cls(
            wavenumber(at[used], raw.water_depth, raw.gravity), np.angle(waves.force[used]), leads[used]
        )

    def conjugated(self) -> "_LongWaves":
        return self._replace(phases=-self.phases)

    def misfit(self, place: float) -> float:
        """For a body so far down-wave. The force may have either sign, as a wave presses a submerged body down."""
        return _NOISE + math.sqrt(np.mean(np.sin(self.phases - self.leads + place * self.numbers) ** 2))

    def place(self) -> float:
        """The one that fits best. Farther ones than are tried would alias."""
        numbers, lags = self.numbers, self.phases - self.leads
        reach = min(_FARTHEST / numbers[-1], np.pi / np.diff(numbers).min())
        trials = np.arange(-reach, reach, 0.1 / numbers[-1])
        best = trials[abs(np.cos(lags + np.outer(trials, numbers)).sum(axis=1)).argmax()]
        return float(best - np.arctan(np.tan(lags + best * numbers)) @ numbers / (numbers @ numbers))


def checked(given: object) -> str | None:
    if given is None:
        return None
    plain = re.sub(r"exp|[()\s]", "", str(given).lower()).replace("ω", "w").replace("−", "-")
    if plain not in (PLUS, MINUS):
        raise InputError(f"phase_convention must be {PLUS} or {MINUS}, not {given!r}")
    return plain


def are_local(raw: Results) -> bool:
    """Whether the phases are those against the wave at each body, and not at the origin."""
    gains = (
        waves.misfit(place) - waves.misfit(0)
        for (heading, index), place in np.ndenumerate(raw.places)
        if place and (waves := _LongWaves.of(raw, index, heading))
    )
    return sum(gains) > 0


def settled(raw: Results, usual: str, given: str | None, notes: list[str]) -> Results:
    """`raw`, which was read in its format's `usual` convention, in the right one and against the wave at the origin."""
    head_on = raw._replace(positions=raw.positions * (not raw.local_phases)).head_on([])
    sign, other = _sign(head_on, given is None), MINUS if usual == PLUS else PLUS
    shown = {1: usual, -1: other}.get(sign)
    if given is None and shown == other:
        notes.append(
            f"its forces are in exp({other}), not in this format's usual exp({usual}), as their phases in long waves "
            "show; they are read so (the option phase_convention settles it)"
        )
    elif given and shown and shown != given:
        notes.append(
            f"phase_convention is {given}, but the forces' phases in long waves are those of exp({shown})"
        )
    forces = raw.excitation.conj() if (given or shown) == other else raw.excitation
    if raw.local_phases:
        numbers = wavenumber(raw.frequencies, raw.water_depth, raw.gravity)
        forces = forces * np.exp(-1j * numbers[:, None, None] * raw.places)
    return _placed(raw._replace(excitation=forces, local_phases=False), notes)


def _sign(raw: Results, needed: bool) -> int:
    """1 if the forces are in exp(+iωt), −1 if they are conjugated, and 0 if they do not tell."""
    own = {mode: index for index, (body, mode) in enumerate(raw.modes) if body == raw.loudest}
    stated = float(raw.places[0, min(own.values())])
    waves = _LongWaves.of(raw, own["heave"]) if "heave" in own else None
    places = {1: stated, -1: stated}
    if waves and waves.misfit(place := waves.place()) < _GOOD_FIT:
        places = {1: place, -1: -place}  # Conjugated forces seem to come from the other side of the origin.
    if "surge" in own and (sign := _from_surge(raw, own["surge"], places)):
        return sign
    if not waves:
        return 0
    turned = waves.conjugated()
    usual, other = (each.misfit(each.place()) for each in (waves, turned))
    clear, other_there = waves.leads.max() > _CLEAR_LEAD, turned.misfit(stated)
    if clear and usual < _CLEARLY * other:
        return 1
    # Only the other convention has the body where the file says. In the usual one it might still lie elsewhere.
    suggested = other_there < _CLEARLY * min(waves.misfit(stated), _ASTRAY)
    if suggested and (waves.misfit(stated) > _ASTRAY or (clear and other_there < usual / 2)):
        return -1
    if needed and clear and (suggested or other < _CLEARLY * usual):
        raise InputError(
            f"the phases of its forces in long waves suggest the opposite of this format's time convention, for a body "
            f"{turned.place():.3g} m down-wave of the origin; set phase_convention to {PLUS} or {MINUS}"
        )
    return 0


def _from_surge(raw: Results, index: int, places: dict[int, float]) -> int:
    """`places` has where the body lies for each sign."""
    waves, along = raw.series(index), np.cos(np.radians(raw.headings[0]))
    if len(waves.frequencies) < 3 or abs(along) < 0.5:
        return 0
    numbers, phases = (
        wavenumber(waves.frequencies[:3], raw.water_depth, raw.gravity),
        np.angle(waves.force[:3]),
    )
    leading = (
        sign
        for sign, place in places.items()
        if np.all(np.sign(along) * np.sin(sign * phases + numbers * place) > 0.95)
    )
    return next(leading, 0)


def _placed(raw: Results, notes: list[str]) -> Results:
    """With each body where its forces show it, if that is not where the file says."""
    first = nearest_heading(raw.headings, 0)
    turns, positions = np.exp(1j * np.radians(raw.headings)), raw.positions.copy()
    across = (turns / turns[first]).imag
    second = int(abs(across).argmax())
    # How a body moves for a metre down-wave at each of two headings. The second keeps its place at the first.
    moves = {first: turns[first]}
    if abs(across[second]) > 0.5:
        moves[second] = 1j * turns[first] / across[second]
    for index, (body, _) in enumerate(raw.modes):
        own = np.array([owner == body for owner, _ in raw.modes])
        for heading, move in moves.items():
            position = np.nan_to_num(positions[index])
            waves, stated = _LongWaves.of(raw, index, heading), (position / turns[heading]).real
            if waves and waves.misfit(stated) > _ASTRAY and waves.misfit(place := waves.place()) < _GOOD_FIT:
                positions[own] = position + (place - stated) * move
                if np.isfinite(raw.positions[index]):
                    notes.append(
                        f"the file puts {body} {stated:.1f} m down-wave at the heading {raw.headings[heading]:g}°, "
                        f"but its forces show it at {place:.1f} m; it is read so"
                    )
    return raw._replace(positions=positions)
