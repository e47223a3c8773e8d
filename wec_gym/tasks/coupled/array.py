"""PI or force control of several buoys that radiate and scatter waves at each other, with one PTO each."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from wec_gym import hydro
from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.hydro.headings import HASKIND_TOLERANCE, haskind_misfit
from wec_gym.hydro.io import shipped
from wec_gym.plants.components import drag, hull
from wec_gym.plants.components.mechanism import Mechanism, diagonal
from wec_gym.plants.port import Port
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import AUTO, Derived, Parameter, Source
from wec_gym.tasks import drawing
from wec_gym.tasks.base import Fields, Probe
from wec_gym.tasks.common import device_options, profiles, water_forces
from wec_gym.tasks.common.scales import SMOOTH_DRAG, Scales
from wec_gym.tasks.coupled import pictures
from wec_gym.tasks.coupled.base import CONTROL, MACHINERY, CoupledTask, variation
from wec_gym.tasks.mechanical.device import given

_RADIUS = 5.0  # Of the default spheres, m.
_SECTIONS = 4  # Of the controllers' model of one buoy.
_ALIKE = 0.05  # Of the widths.


class BuoyArrayTask(CoupledTask):
    """The options hold for every buoy, and the first one sets the scales."""

    default_device = "array"
    parameters = (
        Source(
            "device", None, "", "derived", "A file or a dataset of up to eight bodies; None is three spheres"
        ),
        Derived(
            "heading", AUTO, "°", "assumed", "Of the waves, from the x axis; one of the file's", (-360, 360)
        ),
        Parameter("interaction", True, "", "derived", "False lets each buoy move as if it were alone"),
        Source("lone_device", None, "", "derived", "For that, a file of one buoy alone; None is the sphere"),
        device_options.WATER_DENSITY,
        *device_options.READING,
        CONTROL,
        *device_options.RIGID,
        *MACHINERY,
        water_forces.DRAG,
        *water_forces.DRAG_GEOMETRY,
        *water_forces.HYDROSTATICS,
    )
    cost_budget = 1.8

    def __init__(self, values: Mapping[str, Any]) -> None:
        device = self._read(values)
        heading = device.nearest_heading(0) if values["heading"] == AUTO else values["heading"]
        self.places = device.places(heading)
        self._buoys = [device.held(index, heading, place) for index, place in enumerate(self.places)]
        self._lone = self._read_lone(values)
        rigid = given(values, "mass"), given(values, "stiffness")
        self._held = [buoy.body(*rigid) for buoy in self._buoys]
        self.suffixes = tuple(f"_{number}" for number in range(1, len(device.names) + 1))
        self.floats = tuple(("coordinate", row) for row in range(len(self.suffixes)))
        self.first = int(self.places.argmin())

        geometry = water_forces.disc(self._buoys[0].width)
        resolved: dict[str, Any] = {name: value for name, value in geometry.items() if values[name] == AUTO}
        resolved |= {"heading": heading, "lone_device": None if values["lone_device"] is None else self._lone}
        # The signals and the limits stay the same at every heading.
        scales = Scales(device.held(0, device.nearest_heading(0)), self._held[0])
        super().__init__({**values, **resolved}, scales)
        self.width = float(device.widths.sum())
        self._describe()

    def _read_lone(self, values: Mapping[str, Any]) -> hydro.Device | None:
        source = values["lone_device"]
        if source is None and self.is_shipped_hull:
            source = shipped.load("lone_sphere").held(0, 0.0)
        if source is None:
            if not values["interaction"]:
                raise InputError(
                    "to run the buoys as if alone, give lone_device: the file of one buoy by itself"
                )
            return None
        lone = hydro.read(source, water_density=self.device.water_density)
        self._check_alike(lone.width, "lone_device")
        return lone

    def _are_alike(self, width: float) -> bool:
        return bool(abs(self.device.widths / width - 1).max() <= _ALIKE)

    def _real_machine(self) -> dict[str, float]:
        return SMOOTH_DRAG if self._are_alike(self._buoys[0].width) else {}

    def _check_alike(self, width: float, option: str) -> None:
        widths = self.device.widths
        if not self._are_alike(width):
            raise InputError(
                f"{option} is for buoys {width:.3g} m wide, but these are {widths.min():.3g} to {widths.max():.3g} m"
            )

    @property
    def has_lone_device(self) -> bool:
        return self._lone is not None

    def mechanism_for(self, values: Mapping[str, Any]) -> Mechanism:
        device, each = self.device, np.eye(len(self._buoys))
        sections, added_mass = device.fit.sections, device.fit.added_mass_infinity
        if self._lone and not values["interaction"]:
            sections = self._lone.fit.sections[..., None, None] * np.array([each, each, each**0, each**0])
            added_mass = self._lone.fit.added_mass_infinity * each
        masses, stiffnesses = (
            [
                values[f"{name}_factor"] * (own if given(values, name) is None else values[name])
                for own in stated
            ]
            for name, stated in (("mass", device.masses), ("stiffness", device.stiffnesses))
        )
        return Mechanism(diagonal(masses, added_mass), diagonal(stiffnesses), sections, each)

    def drag_factors(self, values: Mapping[str, Any]) -> list[Any]:
        return [drag.factor(self.water.density, values["drag_coefficient"], values["drag_area"])] * len(
            self._buoys
        )

    def _profile(self, values: Mapping[str, Any]) -> hull.Profile | None:
        own = hull.sphere(_RADIUS) if self.is_shipped_hull else None
        profile, *others = (water_forces.outline(values, own, buoy) for buoy in self._buoys)
        if profile and not all(other and profiles.are_alike(other, profile) for other in others):
            raise profiles.UnknownHullError(
                "exact hydrostatics take one hull for all buoys, but these differ in waterplane or draught"
            )
        return profile

    def _exposures(
        self, values: Mapping[str, Any], dragged: bool
    ) -> tuple[list[water_forces.Exposure], hull.Hull]:
        profile = self._profile(values)
        if dragged:
            self._check_alike(self._buoys[0].width, "drag_coefficient")
        depth = self.values["drag_depth"] if dragged else None
        exposures = [water_forces.Exposure(depth, profile is not None)] * len(self.places)
        return exposures, hull.build(profile, 0.0, *self.water, self.band.cutoff) if profile else hull.NONE

    @cached_property
    def _placed(self) -> list[hydro.Device]:
        return [self.device.at_position(*placed) for placed in enumerate(self.device.positions())]

    def at_heading(self, heading: float) -> Self:
        """The option `heading` turns the whole sea."""
        turned, heading = super().at_heading(heading), heading + self.values["heading"]
        buoys = [buoy.at_heading(heading) for buoy in self._placed]
        turned.places, turned._buoys = (
            np.array([buoy.place for buoy in buoys]),
            [buoy.centred() for buoy in buoys],
        )
        if self._lone and not self.values["interaction"] and not self._is_lone_axial:
            turned._lone = self._lone.at_heading(heading).centred()
        return turned

    @cached_property
    def _is_lone_axial(self) -> bool:
        """Whether it has one heading, whose force explains its damping."""
        lone = self._lone
        if lone is None or len(lone.headings) > 1:
            return False
        return haskind_misfit(lone, lone.excitation[:, None, None]) < HASKIND_TOLERANCE

    def wave_forces(self, frequencies: Floats) -> Complexes:
        lone = None if self.values["interaction"] else self._lone
        return np.array(
            [
                (lone or buoy).wave_force(frequencies) * self.local_wave(row, frequencies)
                for row, buoy in enumerate(self._buoys)
            ]
        )

    def _port_at(self, row: int) -> Port:
        return replace(self.afloat(row, self.held_body(row, _SECTIONS)), suffix=self.suffixes[row])

    def metrics(self, fields: Fields, steps: int) -> dict[str, Floats]:
        totals = fields["total_power"]
        return {
            **super().metrics(fields, steps),
            "buoy_power_variation": sum(variation(totals, fields["total_power_square"], steps)) / len(totals),
            **{
                f"mean_power{suffix}": total / steps
                for suffix, total in zip(self.suffixes, totals, strict=True)
            },
        }

    def _describe(self) -> None:
        """Traces show the first, the middle and the last buoy that a wave meets."""
        order, marks = np.argsort(self.places, kind="stable"), device_options.either_side(self.stroke)
        self.probes = tuple(
            Probe(f"position_{row + 1}", f"buoy {row + 1}, m", marks=marks, source=("position", row))
            for row in dict.fromkeys(order[[0, len(order) // 2, -1]].tolist())
        )
        self.wear = (*self.wear, Probe("power_variation", "power's variation, %", 100))
        self._drawn = pictures.Buoys(self.places, self.device.widths / 2, self.is_shipped_hull)
        self.view = self._drawn.view(self.water.depth)

    def picture(self, now: Fields, surface: Floats, time: float) -> list[drawing.Shape | drawing.Label]:
        return self._drawn.parts(self.view, now, surface)
