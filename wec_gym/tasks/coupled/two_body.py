"""PI or force control of a float that slides on a spar, with the PTO between the two."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.hydro import Device
from wec_gym.hydro.coefficients import choose
from wec_gym.hydro.device import off_centre, off_origin
from wec_gym.plants import two_body
from wec_gym.plants.components import drag, hull
from wec_gym.plants.components.mechanism import Mechanism, diagonal
from wec_gym.plants.port import Port
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import AUTO, Derived, Parameter, Source
from wec_gym.tasks import drawing, machinery
from wec_gym.tasks.base import Fields, Probe
from wec_gym.tasks.common import device_options, water_forces
from wec_gym.tasks.common.device_options import either_side, probe
from wec_gym.tasks.common.hard_scenarios import rounded
from wec_gym.tasks.common.scales import Scales
from wec_gym.tasks.coupled import pictures
from wec_gym.tasks.coupled.base import CONTROL, MACHINERY, CoupledTask
from wec_gym.tasks.mechanical.device import given
from wec_gym.tasks.signals import Action

_STROKE = np.array([1.0, -1.0])
_SECTIONS = 5  # Of the controllers' model: four for the radiation, and one for the bodies' bobbing together.
_PLATE = {"drag_area": math.pi * two_body.PLATE_RADIUS**2, "drag_depth": two_body.PLATE_DEPTH}


class TwoBodyTask(CoupledTask):
    """The float is body 0, and the spar body 1."""

    default_device = "two_body"
    storm_prices = machinery.Prices(fatigue=1.0, impact=20.0)
    floats = (("coordinate", 0),)
    parameters = (
        Source("device", None, "", "derived", "A file or a dataset of two bodies; None is a hull like RM3's"),
        Source("body", None, "", "assumed", "Which of them is the float; None is the stiffer one"),
        device_options.WATER_DENSITY,
        *device_options.READING,
        CONTROL,
        *device_options.RIGID,
        Derived(
            "spar_mass", AUTO, "kg", "derived", "As `mass`, which is the float's", device_options.ANY, True
        ),
        Derived("spar_stiffness", AUTO, "N/m", "derived", "Likewise", (0, 1e15), True),
        *MACHINERY,
        Derived(
            "drag_coefficient",
            AUTO,
            "",
            "assumed",
            "Cd of the spar's plate; 0 for a file",
            water_forces.DRAG_LIMITS,
        ),
        *water_forces.DRAG_GEOMETRY,
        *water_forces.HYDROSTATICS,
        Parameter("coupling", True, "", "derived", "False leaves out the radiation between the bodies"),
        replace(
            device_options.INITIAL_POSITION, meaning="From which the float is let go, as in a decay test"
        ),
    )

    def __init__(self, values: Mapping[str, Any]) -> None:
        device = self._read(values)
        if len(device.names) != 2:
            other = "HeavingBuoy-v0" if len(device.names) == 1 else "BuoyArray-v0"
            raise InputError(
                f"a float on a spar is two bodies, but the device has {len(device.names)}; use {other}"
            )
        first = int(np.argmax(np.nan_to_num(device.stiffnesses)))
        if values["body"] is not None:
            first = choose([(name, "heave") for name in device.names], str(values["body"]), "heave", [])
        self._order = [first, 1 - first]
        heading = device.nearest_heading(0)
        place = (
            0.0 if self.is_shipped_hull else off_centre(device.places(heading)[first], device.widths.max())
        )
        self._float, self._spar = (device.held(index, heading, place) for index in self._order)
        self._held_float = self._float.body(given(values, "mass"), given(values, "stiffness"))

        derived = {
            "mass": self._float.mass,
            "stiffness": self._float.stiffness,
            "spar_mass": self._spar.mass,
            "spar_stiffness": self._spar.stiffness and max(self._spar.stiffness, 0.0),
            "drag_coefficient": two_body.PLATE_DRAG_COEFFICIENT * self.is_shipped_hull,
            **(_PLATE if self.is_shipped_hull else {}),
        }
        resolved = {**values} | {
            name: value for name, value in derived.items() if given(values, name) is None
        }
        if lacking := [name for name in ("spar_mass", "spar_stiffness") if resolved[name] is None]:
            raise InputError(f"the file lacks a value for {self._spar.name}; give the option {lacking[0]}")
        self.places = np.zeros(2)
        super().__init__(resolved, Scales(self._float, self._held_float))
        self.width, self.start = self._float.width, {"coordinate": [[values["initial_position"]], [0.0]]}
        self._describe()

    def mechanism_for(self, values: Mapping[str, Any]) -> Mechanism:
        fit, kept = self.device.fit, np.ones((2, 2)) if values["coupling"] else np.eye(2)
        sections = fit.sections[..., self._order, :][..., self._order]
        sections[:, :2] *= kept
        added_mass = kept * fit.added_mass_infinity[np.ix_(self._order, self._order)]
        masses = values["mass"] * values["mass_factor"], values["spar_mass"]
        stiffnesses = values["stiffness"] * values["stiffness_factor"], values["spar_stiffness"]
        return Mechanism(diagonal(masses, added_mass), diagonal(stiffnesses), sections, _STROKE[None])

    def _actions(self) -> tuple[Action, ...]:
        actions = super()._actions()
        if self.values["control"] == "force":
            return actions
        # Past the two springs in series, a negative ki would push the bodies apart, however slowly.
        softest = rounded(0.86 * _in_series(self.values["stiffness"], self.values["spar_stiffness"]))
        return actions[0], replace(actions[1], low=-softest)

    def drag_factors(self, values: Mapping[str, Any]) -> list[Any]:
        area = given(values, "drag_area")
        return [
            0.0,
            drag.factor(self.water.density, values["drag_coefficient"], 0.0 if area is None else area),
        ]

    @property
    def _bore(self) -> float:
        """The spar's column takes its own waterplane out of the float's."""
        column = max(self._spar.stiffness or 0.0, 0.0) / (self.water.density * self.water.gravity)
        return math.sqrt(column / math.pi)

    def _profile(self, values: Mapping[str, Any]) -> hull.Profile | None:
        own = two_body.FLOAT if self.is_shipped_hull else None
        return water_forces.outline(values, own, self._float, self._bore)

    def _exposures(
        self, values: Mapping[str, Any], dragged: bool
    ) -> tuple[list[water_forces.Exposure], hull.Hull]:
        if dragged and AUTO in (values["drag_area"], values["drag_depth"]):
            raise InputError(
                "a file has no plate's size, so drag_coefficient also needs drag_area and drag_depth"
            )
        profile = self._profile(values)
        return [
            water_forces.Exposure(exact=profile is not None),
            water_forces.Exposure(drag_depth=values["drag_depth"] if dragged else None),
        ], hull.build(profile, self._bore, *self.water, self.band.cutoff) if profile else hull.NONE

    @cached_property
    def _placed(self) -> list[Device]:
        device = self.device
        position = complex(*off_origin(device.positions()[self._order[0]], device.widths.max()))
        return [device.at_position(index, position) for index in self._order]

    def at_heading(self, heading: float) -> Self:
        turned = super().at_heading(heading)
        turned._float, turned._spar = (body.at_heading(heading).centred() for body in self._placed)
        return turned

    def wave_forces(self, frequencies: Floats) -> Complexes:
        return np.array([body.wave_force(frequencies) for body in (self._float, self._spar)])

    def plate_water(self, frequencies: Floats) -> Complexes:
        """The water's velocity at the spar's plate, per metre of elevation."""
        depth, water = given(self.values, "drag_depth") or 0.0, self.water
        return drag.water_velocity(frequencies, min(depth, water.depth), water.depth, water.gravity)

    def _linear(self, frequencies: Floats, plate_damping: float) -> tuple[Complexes, Complexes, Complexes]:
        """With the plate's drag as a damper: the admittance matrices, the free velocities, and the water's there."""
        water = self.plate_water(frequencies)
        admittance = np.linalg.inv(self.mechanism.impedance(frequencies) + np.diag([0.0, plate_damping]))
        forces = self.wave_forces(frequencies).T + np.outer(water, [0.0, plate_damping])
        return np.asarray(admittance, complex), (admittance @ forces[..., None])[..., 0], water

    @cached_property
    def _plate_damping(self) -> float:
        """The damper that dissipates as the drag does in the stationary sea, while the PTO damps the float."""
        scales, factor, damping = self.scales, self.drag_factors(self.values)[1], 0.0
        for _ in range(8):
            admittance, free, water = self._linear(scales.frequencies, damping)
            force = free @ _STROKE / (admittance @ _STROKE @ _STROKE + 1 / scales.impedance)
            relative = (free - admittance @ _STROKE * force[:, None])[:, 1] - water
            damping = drag.GAUSSIAN_GAIN * factor * math.sqrt(scales.wave_variances @ abs(relative) ** 2)
        return float(damping)

    def _port_impedance(self, frequencies: Floats) -> Complexes:
        return np.asarray(1 / (self._linear(frequencies, self._plate_damping)[0] @ _STROKE @ _STROKE))

    def _port_force(self, frequencies: Floats) -> Complexes:
        """What the PTO would bear if it held the bodies together. With `_port_impedance` it is Thévenin's source."""
        free = self._linear(frequencies, self._plate_damping)[1]
        return np.asarray(free @ _STROKE * self._port_impedance(frequencies))

    def _port_at(self, row: int) -> Port:
        own, spar = np.diag(self.mechanism.stiffness)
        stiffness = max(_in_series(own, spar), 1e-3 * own)
        body = self.equivalent_body(self._port_impedance, stiffness, self._held_float, _SECTIONS)
        return replace(
            self._port(body, self._port_force), stiffness=body.inertia * self.scales.natural_frequency**2
        )

    def _describe(self) -> None:
        force = probe("force", "PTO", "N", self.scales.force, either_side(self.values["force_limit"]))
        self.probes = (
            probe("excitation", "excitation", "N", self.scales.force),
            Probe("position", "position, m", marks=either_side(self.stroke)),
            Probe("spar_position", "spar, m", source=("coordinate", 1)),
            force,
        )
        self._drawn = pictures.FloatOnSpar(self.width, self.stroke, force)
        self.view = self._drawn.view(self.water.depth)

    def picture(self, now: Fields, surface: Floats, time: float) -> list[drawing.Shape | drawing.Label]:
        return self._drawn.parts(self.view, now, surface)


def _in_series(first: float, second: float) -> float:
    return float(first * second / (first + second))
