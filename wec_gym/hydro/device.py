"""One mode of one body, in SI units and the exp(+iωt) convention."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Complexes, Flags, Floats
from wec_gym.hydro.coefficients import UNRESTORED
from wec_gym.hydro.headings import along, check_symmetry, interpolated
from wec_gym.hydro.hinge import Hinge
from wec_gym.plants.components import radiation
from wec_gym.plants.components.body import Body
from wec_gym.seas.water import wavenumber
from wec_gym.support import checks
from wec_gym.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Fit:
    """The radiation impedance as iω `added_mass_infinity` plus `sections`, rows of `plants.components.radiation`.

    `error` is the weighted RMS misfit of the model, relative to its size. `used` marks the frequencies fitted.
    For several bodies, the added mass and each number of a section are matrices.
    """

    sections: Floats = field(repr=False)
    added_mass_infinity: Any
    error: float
    passive: bool
    used: Flags = field(repr=False)

    def __post_init__(self) -> None:
        _freeze(self)

    def impedance(self, frequencies: ArrayLike) -> Complexes:
        """Damping + iω added mass, at `frequencies` in rad/s."""
        inertial = 1j * np.multiply.outer(np.asarray(frequencies, float), self.added_mass_infinity)
        return np.asarray(inertial + radiation.response(self.sections, frequencies))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fitted:
    """What every device has: coefficients at rising `frequencies` in rad/s, and their `fit`.

    `excitation` is per metre of wave amplitude. `notes` are the warnings that reading the source gave. An `axial`
    device is a body of revolution that heaves at the origin, so that all headings are alike.
    """

    frequencies: Floats
    added_mass: Floats
    damping: Floats
    excitation: Complexes
    water_depth: float
    water_density: float
    gravity: float
    fit: Fit
    notes: tuple[str, ...] = ()
    axial: bool = False
    _statics: ClassVar[tuple[str, ...]]  # The subclass's fields that grow with the water's density.

    def __post_init__(self) -> None:
        _freeze(self)

    def _described(self, title: str) -> str:
        low, high = self.frequencies[[0, -1]]
        return (
            f"{type(self).__name__}({title}, {low:.3g} to {high:.3g} rad/s, fit error {self.fit.error:.2%})"
        )

    def in_water(self, water_density: float | None) -> Self:
        """The same hull at the same draught in water of another density, which scales every mass and force."""
        if water_density is None or water_density == self.water_density:
            return self
        scale, sections = water_density / self.water_density, self.fit.sections.copy()
        names = ("added_mass", "damping", "excitation", *self._statics)
        scaled = {name: scale * value for name in names if (value := getattr(self, name)) is not None}
        sections[:, :2] *= scale
        fit = replace(self.fit, sections=sections, added_mass_infinity=scale * self.fit.added_mass_infinity)
        return replace(self, water_density=water_density, fit=fit, **scaled)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Device(Fitted):
    """One mode's coefficients at rising `frequencies`. In a rotation, masses are inertias and forces are moments.

    `place` is how far down-wave of the origin the body lies, m. The phases are those against the wave at the origin.
    `volume` is what the body displaces at rest, m³, if the file says. A rotation has a `hinge`. `mooring` is the
    stiffness that a mooring adds.

    `excitation` and `place` are those of head seas. `excitations` is [frequency, heading], for all of the file's
    `headings` in degrees, and `position` is the body's x and y, m.
    """

    name: str
    mode: str
    rotational: bool
    mass: float | None
    stiffness: float | None
    width: float
    place: float = 0.0
    volume: float | None = None
    hinge: Hinge | None = None
    mooring: float = 0.0
    headings: Floats = field(default_factory=lambda: np.zeros(1))
    excitations: Complexes | None = None
    position: tuple[float, float] = (0.0, 0.0)
    _statics = ("mass", "stiffness", "excitations")

    def __repr__(self) -> str:
        return self._described(f"{self.name!r}, {self.mode}")

    def at_heading(self, heading: float) -> Self:
        """The device with the `excitation` and the `place` of waves that go towards `heading`, in degrees."""
        if self.axial:
            return self
        forces = self.excitation[:, None] if self.excitations is None else self.excitations
        position = complex(*self.position)
        travel = np.asarray(position * wavenumber(self.frequencies, self.water_depth, self.gravity))
        excitation = interpolated(forces, self.headings, heading, travel, self.name)
        return replace(self, excitation=excitation, excitations=forces, place=float(along(position, heading)))

    def centred(self) -> Self:
        """For its one heading, with the phases against the wave at the body."""
        local = self.excitation * np.exp(1j * self.lag(self.frequencies))
        return replace(self, excitation=local, place=0.0, excitations=None, position=(0.0, 0.0))

    def check_symmetry(self, symmetry: str) -> None:
        forces = self.excitation[:, None] if self.excitations is None else self.excitations
        check_symmetry(self, forces[..., None], np.array([complex(*self.position)]), symmetry)

    def wave_force(self, frequencies: ArrayLike) -> Complexes:
        """The excitation force at `frequencies`, rad/s. Spikes are bridged, and above the file's range it is zero."""
        known, force = self.frequencies[self.fit.used], self.excitation[self.fit.used]
        # The wave's travel to the body may turn the phase by more than half a cycle between two rows.
        size, phase = abs(force), np.unwrap(np.angle(force) + self.lag(known))
        # An endless wave only raises the water level, which lifts the body through its waterplane.
        still_size, still_phase = 0.0, phase[0]
        if self.mode == "heave":
            still_size = size[0] if self.stiffness is None else max(self.stiffness, 0.0)
            if still_size > size[0]:
                still_phase = 0.0
        at, known = np.asarray(frequencies, float), np.r_[0.0, known]
        size = np.interp(at, known, np.r_[still_size, size]) * (at <= self.frequencies[-1] * (1 + 1e-6))
        return np.asarray(
            size * np.exp(1j * (np.interp(at, known, np.r_[still_phase, phase]) - self.lag(at)))
        )

    def lag(self, frequencies: Floats) -> Floats | float:
        """The phase by which the wave at the body trails that at the origin, rad."""
        if not self.place:
            return 0.0
        return self.place * wavenumber(np.maximum(frequencies, 1e-9), self.water_depth, self.gravity)

    def in_water(self, water_density: float | None) -> Self:
        scaled = super().in_water(water_density)
        if scaled is self or self.hinge is None:
            return scaled
        return replace(scaled, hinge=self.hinge.scaled(scaled.water_density / self.water_density))

    def body(
        self,
        mass: float | None = None,
        stiffness: float | None = None,
        *,
        centre_of_mass: Any = None,
        inertia: float | None = None,
    ) -> Body:
        """The body to simulate. The arguments replace the file's values.

        On a hinge, `mass` is in kg too, and `inertia` is about the `centre_of_mass`. `stiffness` includes any mooring.
        """
        total, restoring = self.rigid(mass, stiffness, centre_of_mass=centre_of_mass, inertia=inertia)
        return Body(total + self.fit.added_mass_infinity, restoring, self.fit.sections.copy())

    def rigid(
        self,
        mass: float | None = None,
        stiffness: float | None = None,
        *,
        centre_of_mass: Any = None,
        inertia: float | None = None,
    ) -> tuple[float, float]:
        """The mode's own inertia and its stiffness, for the arguments of `body`."""
        restoring = 0.0 if self.stiffness is None and self.mode in UNRESTORED else self.stiffness
        if self.hinge is None:
            if centre_of_mass is not None or inertia is not None:
                raise InputError("centre_of_mass and inertia have no effect without a hinge")
            total = self._positive("mass", mass, self.mass, "kg")
        else:
            hinge = self.hinge.carrying(mass, centre_of_mass, inertia)
            total, restoring = hinge.checked_inertia(self.name), stated(hinge.stiffness)
            if stiffness is None and restoring is not None and restoring + self.mooring <= 0:
                raise InputError(
                    f"nothing rights {self.name} about its hinge: its stiffness is {restoring + self.mooring:.4g} "
                    "N m/rad; give its true mass and centre_of_mass, or a mooring or a stiffness"
                )
        moored = None if restoring is None else restoring + self.mooring
        return total, self._positive("stiffness", stiffness, moored, "N m/rad" if self.rotational else "N/m")

    def _positive(self, option: str, given: float | None, stated: float | None, unit: str) -> float:
        if given is not None:
            return checks.number(option, given, 1e-9, 1e18, unit)
        if stated is None or not 0 < stated < math.inf:
            raise InputError(
                f"{self.name} has no {'' if stated is None else 'positive '}{option} in {self.mode}; "
                f"give the option {option}, in {unit}"
            )
        return stated


def off_centre(place: float, width: float) -> float:
    """`place`, or zero for a body that covers the origin."""
    return place if abs(place) > width / 2 else 0.0


def off_origin(position: complex, width: float) -> tuple[float, float]:
    """The same for x and y of a `position`, which may be unknown."""
    return off_centre(position.real, width), off_centre(position.imag, width)


def stated(value: float) -> float | None:
    """None for what a file lacks."""
    return float(value) if math.isfinite(value) else None


def _freeze(record: object) -> None:
    """Devices are cached and shared, so their arrays must not change."""
    for value in vars(record).values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
