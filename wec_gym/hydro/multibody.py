"""Several bodies that heave together, in SI units and the exp(+iωt) convention."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.hydro.device import Device, Fit, freeze
from wec_gym.seas.water import energy_flux, wavenumber
from wec_gym.support.errors import InputError

_SAME_HEADING = 0.051  # Degrees. Files round them.
_LONG_WAVES = 0.3  # Wavenumber times radius.
_FARTHEST = 500  # From the origin, in radii.


@dataclass(frozen=True, eq=False, repr=False)
class CoupledDevice:
    """Coefficients at rising `frequencies` in rad/s, for the bodies in `names`.

    `added_mass` and `damping` are [frequency, body, body]. `excitation` is [frequency, heading, body], per metre of
    wave amplitude at the origin, for the `headings` in degrees. A mass or a stiffness that the file lacks is NaN.
    `volumes` are what the bodies displace at rest, m³, if the file says.
    """

    names: tuple[str, ...]
    frequencies: Floats
    added_mass: Floats
    damping: Floats
    headings: Floats
    excitation: Complexes
    masses: Floats
    stiffnesses: Floats
    widths: Floats
    water_depth: float
    water_density: float
    gravity: float
    fit: Fit
    notes: tuple[str, ...] = ()
    volumes: tuple[float | None, ...] = ()

    def __post_init__(self) -> None:
        freeze(self)

    def __repr__(self) -> str:
        low, high = self.frequencies[[0, -1]]
        names = ", ".join(map(repr, self.names))
        return f"CoupledDevice({names}, {low:.3g} to {high:.3g} rad/s, fit error {self.fit.error:.2%})"

    def nearest_heading(self, heading: float) -> float:
        return float(self.headings[np.argmin(abs((self.headings - heading + 180) % 360 - 180))])

    def forces(self, heading: float) -> Complexes:
        """The `excitation` at one of the `headings`. They are not interpolated, since the phases turn fast."""
        nearest = self.nearest_heading(heading)
        if not abs((nearest - heading + 180) % 360 - 180) < _SAME_HEADING:
            raise InputError(
                f"heading must be one of the device's {len(self.headings)}, not {heading:g}°; "
                f"the nearest valid value is {nearest:g}"
            )
        return np.asarray(self.excitation[:, np.argmax(self.headings == nearest)])

    def places(self, heading: float) -> Floats:
        """How far down-wave of the origin each body lies, m. It is read from the phases of the long waves' forces."""
        used, radius = self.fit.used, self.widths.max() / 2
        numbers = wavenumber(self.frequencies[used], self.water_depth, self.gravity)
        long = slice(max(np.count_nonzero(numbers * radius < _LONG_WAVES), 3))
        at, numbers = self.frequencies[used][long, None, None], numbers[long]
        # A long wave acts on a still body as a still sea would on one that moved the other way.
        per_rise = (
            np.diag(self.stiffnesses)
            - at**2 * self.added_mass[used][long]
            + 1j * at * self.damping[used][long]
        )
        if np.isnan(self.stiffnesses).any():  # Then the force must stand in for the wave.
            per_rise = np.eye(len(self.names))
        waves = np.linalg.solve(per_rise, self.forces(heading)[used][long, :, None])[..., 0]
        trials = radius * np.linspace(-_FARTHEST, _FARTHEST, 40 * _FARTHEST + 1)
        trials = trials[abs(trials) * np.diff(numbers).min() < np.pi]  # Farther places would alias.
        agreement = (np.exp(1j * np.outer(trials, numbers)) @ np.exp(1j * np.angle(waves))).real
        return np.asarray(trials[agreement.argmax(axis=0)])

    def held(self, body: int, heading: float, place: float = 0.0) -> Device:
        """The `body` of this index while the others are held still, with the wave's phase taken at `place`."""
        fit, (mass, stiffness) = self.fit, (self.masses[body], self.stiffnesses[body])
        lag = place * wavenumber(self.frequencies, self.water_depth, self.gravity)
        return Device(
            name=self.names[body],
            mode="heave",
            rotational=False,
            frequencies=self.frequencies,
            added_mass=self.added_mass[:, body, body],
            damping=self.damping[:, body, body],
            excitation=self.forces(heading)[:, body] * np.exp(1j * lag),
            mass=None if np.isnan(mass) else float(mass),
            stiffness=None if np.isnan(stiffness) else float(stiffness),
            water_depth=self.water_depth,
            water_density=self.water_density,
            gravity=self.gravity,
            width=float(self.widths[body]),
            fit=replace(
                fit,
                sections=fit.sections[..., body, body],
                added_mass_infinity=float(fit.added_mass_infinity[body, body]),
            ),
            volume=self.volumes[body] if self.volumes else None,
        )

    def q_factor(self, frequencies: ArrayLike, heading: float = 0.0) -> Floats:
        """The most power that the bodies can take from a regular wave, over the most that they could take apart.

        This is linear theory without any limit (Evans, 1979; Falnes, 1980), for bodies of revolution. It is computed at
        the file's frequencies, and interpolated to `frequencies` in rad/s.
        """
        at, forces = self.frequencies[self.fit.used], self.forces(heading)[self.fit.used, :, None]
        # Bodies that radiate the same wave have no more to gain than one of them.
        inverse = np.linalg.pinv(self.damping[self.fit.used], rcond=1e-7, hermitian=True)
        together = (forces.conj().mT @ inverse @ forces)[:, 0, 0].real / 8
        flux = energy_flux(at, self.water_depth, self.water_density, self.gravity) / 2
        alone = flux / wavenumber(at, self.water_depth, self.gravity)
        return np.asarray(np.interp(np.asarray(frequencies, float), at, together / (len(self.names) * alone)))
