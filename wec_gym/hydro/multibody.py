"""Several bodies that heave together, in SI units and the exp(+iωt) convention."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.hydro.coefficients import nearest_heading
from wec_gym.hydro.device import Device, Fitted, off_origin, stated
from wec_gym.hydro.headings import along, check_symmetry, has
from wec_gym.seas.water import energy_flux, wavenumber
from wec_gym.support.errors import InputError

_LONG_WAVES = 0.3  # Wavenumber times radius.
_FARTHEST = 500  # From the origin, in radii.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CoupledDevice(Fitted):
    """Coefficients at rising `frequencies` in rad/s, for the bodies in `names`.

    `added_mass` and `damping` are [frequency, body, body]. `excitation` is [frequency, heading, body], per metre of
    wave amplitude at the origin, for the `headings` in degrees. A mass or a stiffness that the file lacks is NaN.
    `volumes` are what the bodies displace at rest, m³, if the file says.
    """

    names: tuple[str, ...]
    headings: Floats
    masses: Floats
    stiffnesses: Floats
    widths: Floats
    volumes: tuple[float | None, ...] = ()
    _statics = ("masses", "stiffnesses")

    def __repr__(self) -> str:
        return self._described(", ".join(map(repr, self.names)))

    def nearest_heading(self, heading: float) -> float:
        return float(self.headings[nearest_heading(self.headings, heading)])

    def forces(self, heading: float) -> Complexes:
        """The `excitation` at one of the `headings`."""
        nearest = self.nearest_heading(heading)
        if not has(self.headings, heading):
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

    def positions(self) -> Complexes:
        """Each body's x + iy, m, from its places at two headings. With only one, it lies on the line of that."""
        first = self.nearest_heading(0)
        across = abs(np.sin(np.radians(self.headings - first)))
        both = np.array([first, self.headings[across.argmax()]] if across.max() > 0.1 else [first])
        axes = along(np.array([1, 1j]), both[:, None])
        x, y = np.linalg.lstsq(axes, [self.places(heading) for heading in both])[0]
        return np.asarray(x + 1j * y)

    def check_symmetry(self, symmetry: str) -> None:
        positions = [complex(*off_origin(position, self.widths.max())) for position in self.positions()]
        check_symmetry(self, self.excitation, np.array(positions), symmetry)

    def at_position(self, body: int, position: complex) -> Device:
        """The `body` of this index while the others are held still, with all its headings."""
        return replace(
            self.held(body, self.nearest_heading(0)),
            headings=self.headings,
            excitations=self.excitation[..., body],
            position=(position.real, position.imag),
        )

    def held(self, body: int, heading: float, place: float = 0.0) -> Device:
        """The `body` of this index while the others are held still, with the wave's phase taken at `place`."""
        fit = self.fit
        lag = place * wavenumber(self.frequencies, self.water_depth, self.gravity)
        return Device(
            name=self.names[body],
            mode="heave",
            rotational=False,
            frequencies=self.frequencies,
            added_mass=self.added_mass[:, body, body],
            damping=self.damping[:, body, body],
            excitation=self.forces(heading)[:, body] * np.exp(1j * lag),
            mass=stated(self.masses[body]),
            stiffness=stated(self.stiffnesses[body]),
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
            axial=self.axial,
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
