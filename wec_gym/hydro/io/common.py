"""A boundary-element run as whole matrices, from which one mode or the heave of all bodies is taken."""

from typing import NamedTuple

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.hydro import coefficients
from wec_gym.hydro.coefficients import MAX_FREQUENCIES, Coefficients, CoupledCoefficients
from wec_gym.hydro.io.source import Selection
from wec_gym.seas.water import GRAVITY, wavenumber
from wec_gym.support.errors import InputError

MAX_VALUES = 20_000_000


class Results(NamedTuple):
    """In SI units and exp(+iωt), for the (body, mode) of `modes`. What a file lacks is NaN.

    Attributes:
        added_mass, damping: [frequency, mode, mode].
        headings: In degrees.
        excitation: [frequency, heading, mode].
        masses, stiffnesses: The diagonals of those matrices.
        displaced_masses, positions: Those of each mode's body. A position is x + iy.
    """

    modes: list[tuple[str, str]]
    frequencies: Floats
    added_mass: Floats
    damping: Floats
    headings: Floats
    excitation: Complexes
    masses: Floats
    stiffnesses: Floats
    displaced_masses: Floats
    positions: Complexes
    water_depth: float
    water_density: float
    gravity: float

    def one_mode(self, selection: Selection, notes: list[str]) -> tuple[Coefficients, list[Coefficients]]:
        """The selected mode, and the translations of all bodies."""
        chosen = coefficients.choose(self.modes, selection.body, selection.mode, notes)
        heading, (_, mode) = coefficients.head_on(self.headings.tolist(), notes), self.modes[chosen]
        if np.isnan(self.excitation[:, heading, chosen]).all():
            raise InputError(
                f"the file has no exciting force in {mode} at the heading {self.headings[heading]:g}°"
            )
        witnesses = [self._mode(index, heading) for index in coefficients.translations(self.modes)]
        return self._mode(chosen, heading), witnesses

    def heaving(self, notes: list[str]) -> CoupledCoefficients:
        chosen, heading = (
            coefficients.heaving(self.modes, notes),
            coefficients.head_on(self.headings.tolist(), []),
        )
        return CoupledCoefficients(
            [self._mode(index, heading) for index in chosen],
            self.added_mass[:, chosen][:, :, chosen],
            self.damping[:, chosen][:, :, chosen],
            self.headings,
            self.excitation[:, :, chosen],
        )

    def _mode(self, index: int, heading: int) -> Coefficients:
        name, mode = self.modes[index]
        heave = self.modes.index((name, "heave")) if (name, "heave") in self.modes else None
        return Coefficients(
            name=name,
            mode=mode,
            frequencies=self.frequencies,
            added_mass=self.added_mass[:, index, index],
            damping=self.damping[:, index, index],
            excitation=self.excitation[:, heading, index],
            mass=_stated(self.masses[index]),
            stiffness=_stated(self.stiffnesses[index]),
            heave_stiffness=None if heave is None else _stated(self.stiffnesses[heave]),
            displaced_mass=_stated(self.displaced_masses[index]),
            water_depth=self.water_depth,
            water_density=self.water_density,
            gravity=self.gravity,
            heading=float(self.headings[heading]),
            place=_stated(coefficients.down_wave(self.positions[index], self.headings[heading])),
        )

    def referred_to_origin(self) -> "Results":
        """AQWA takes each body's phases from the wave at its centre. The long waves confirm that of each."""
        numbers = wavenumber(self.frequencies, self.water_depth, self.gravity)
        places = coefficients.down_wave(np.nan_to_num(self.positions), self.headings[:, None])
        lags, excitation = np.exp(-1j * numbers[:, None, None] * places), self.excitation.copy()
        longest = np.argsort(numbers)[: max(len(numbers) // 8, 3)]
        for index, (body, mode) in enumerate(self.modes):
            heave = np.exp(1j * np.angle(self.excitation[longest, :, index]))
            if (
                mode == "heave"
                and np.nansum((heave**2).real - ((heave / lags[longest, :, index]) ** 2).real) > 0
            ):
                own = [other for other, (owner, _) in enumerate(self.modes) if owner == body]
                excitation[:, :, own] *= lags[:, :, own]
        return self._replace(excitation=excitation)


def _stated(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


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


def told_apart(names: list[str], fallback: str) -> list[str]:
    """The bodies' `names`, or else numbers."""
    if all(names) and len(set(names)) == len(names):
        return names
    return [fallback] if len(names) == 1 else [f"body{number}" for number in range(1, len(names) + 1)]
