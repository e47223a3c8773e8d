"""A mechanism from a device's coefficients, between end stops. Its seas, limits and signals follow from its size."""

import copy
from abc import abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np

from wec_gym import hydro
from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.engine.blocks import Field
from wec_gym.plants.components import hull, pto
from wec_gym.plants.components.body import Body
from wec_gym.plants.components.pto import SENSORS_EACH
from wec_gym.plants.port import Port
from wec_gym.seas.synthesis import Band
from wec_gym.seas.water import energy_flux, wavenumber
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import AUTO
from wec_gym.tasks import machinery
from wec_gym.tasks.base import FLUX_OPTIONS, Fields
from wec_gym.tasks.common import device_options, harm, profiles, water_forces
from wec_gym.tasks.common.generator_options import Sizes
from wec_gym.tasks.common.scales import Scales
from wec_gym.tasks.mechanical.base import MechanismTask
from wec_gym.tasks.signals import Action, Sensor

STOP_TOTALS = ("total_impact", "total_position_square")
_SPRING_MARGIN = 0.5  # Assumed. Near the softest spring, a body lingers at its stops.


def given(values: Mapping[str, Any], name: str) -> Any:
    """An option's number, or None where it is left to the device."""
    return None if isinstance(values[name], str) else values[name]


class DeviceTask(MechanismTask):
    """A subclass reads its `device`, and calls `__init__` with the options that it has resolved.

    Attributes:
        places: How far down-wave of the origin each body lies, m.
        heading: Of the waves that the channels are for, in degrees.
        hull: None under linear hydrostatics.
        wear_and_tear, doubts: What amends the scenarios `off-design` and `uncertain`.
    """

    unvaried: ClassVar[tuple[str, ...]] = (*FLUX_OPTIONS, "drag_depth", "initial_position", "heading")
    switches = ("hydrostatics",)
    device: hydro.Device | hydro.CoupledDevice
    is_shipped_hull: bool
    places: Floats
    heading = 0.0
    cost_budget = 1.0
    storm_prices = machinery.Prices(fatigue=2.0, impact=10.0)
    wear_and_tear: ClassVar[Mapping[str, Any]] = {}
    doubts: ClassVar[Mapping[str, tuple[float, float]]] = {}

    def __init__(self, values: Mapping[str, Any], scales: Scales) -> None:
        self.scales, self.water = scales, water_forces.Water.of(self.device)
        resolved = {name: getattr(scales, name) for name in ("force_limit", "stroke") if values[name] == AUTO}
        resolved |= {"device": self.device, "water_density": self.water.density}
        resolved |= dict.fromkeys(option.name for option in device_options.READING)
        sizes = Sizes(scales.impedance, scales.mass, given(values, "force_limit") or scales.force_limit)
        super().__init__({**values, **resolved, "profile": profiles.checked(values["profile"])}, sizes)
        if not np.linalg.eigvalsh(self.mechanism.inertia).min() > 0:
            raise InputError(
                "with these masses the inertia matrix is not positive definite; check the file's units"
            )
        self.stroke: float | None = self.values["stroke"]
        self.has_stops = self.stroke is not None
        self.time_step, self.control_period = scales.time_step, scales.control_period
        self.duration, self.warmup = scales.duration, scales.warmup
        scales.set_seas(self, self._real_machine(), self.wear_and_tear, self.doubts)
        band = Band(scales.band_step, 1.6 / scales.band_step, self._channels, self._flux)
        self.band = replace(band, turned=self._turned_channels, axial=self.device.axial)
        self.twin_options = {"control": "pi"} if values["control"] == "force" else {}

        sensors = scales.sensors(values["control"])
        self.actions = self._for_each_pto(self._actions())
        self.sensors = (*self._for_each_pto(sensors[:SENSORS_EACH]), *sensors[SENSORS_EACH:])
        self.preview = Sensor(
            "preview", scales.units[1], "True excitation force, from now on", scales.force, 0.0
        )
        self.power_probe = device_options.probe("power", "power", "W", scales.power)
        self.wear = device_options.wear(scales)
        self.costs = harm.impacts(len(self.suffixes) * scales.power), *self.pto_costs(scales.typical.tp)
        self._add_open_scenarios()
        self.allow_for(())

    def _add_open_scenarios(self) -> None:
        water = {name: value for name, value in self._real_machine().items() if name == "drag_coefficient"}
        exact = {"hydrostatics": "exact"} if self._knows_hull() else {}
        self.add_real_machines(self.scales.power, {"efficiency": machinery.CONVERTER, **water, **exact})
        machine = self.scenarios["machinery"].options
        storm = machinery.storm(self, machine, machine["rated_power"], self.storm_prices)
        self.scenarios = {**self.scenarios, "storm": storm}

    def _knows_hull(self) -> bool:
        """Whether exact hydrostatics are possible."""
        try:
            self._profile({**self.values, "hydrostatics": "exact"})
        except InputError:
            return False
        return True

    def _for_each_pto(self, signals: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(replace(signal, name=signal.name + end) for end in self.suffixes for signal in signals)

    def _actions(self) -> tuple[Action, ...]:
        """Those of one PTO."""
        return self.scales.actions(self.values["control"], self.values["force_limit"])

    def _real_machine(self) -> dict[str, float]:
        """What the scenario `realistic` has besides a real actuator."""
        return {}

    @abstractmethod
    def drag_factors(self, values: Mapping[str, Any]) -> list[Any]:
        """½ ρ Cd S of each body."""

    @abstractmethod
    def _profile(self, values: Mapping[str, Any]) -> hull.Profile | None:
        """The outline of a hull of revolution, if the `values` ask for exact hydrostatics."""

    @abstractmethod
    def _exposures(
        self, values: Mapping[str, Any], dragged: bool
    ) -> tuple[list[water_forces.Exposure], hull.Hull]: ...

    def pto_for(self, values: Mapping[str, Any]) -> pto.Pto:
        return self.scales.pto(values["force_limit"], values["efficiency"])

    def allow_for(self, drawn: Collection[str]) -> None:
        values = {**self.values, "hydrostatics": "exact"} if "hydrostatics" in drawn else self.values
        exposures, shape = self._exposures(values, self.is_on(drawn, "drag_coefficient"))
        self._water_forces = water_forces.WaterForces(self.water, exposures, self._own_channels, shape)
        self.hull = self._water_forces.shape
        super().allow_for(drawn)

    @property
    def _own_channels(self) -> int:
        return len(self.places) + 1

    def _fields(self) -> tuple[tuple[str | Field, ...], tuple[str | Field, ...]]:
        state, totals = super()._fields()
        return (*state, *self._water_forces.state), (*totals, *STOP_TOTALS, *water_forces.TOTALS)

    def constants_for(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        mechanism = self.with_rotors(values)
        bodies = [mechanism.held(freedom) for freedom in range(len(self.places))]
        return {
            **super().constants_for(values),
            **mechanism.stops(values["stroke"]),
            **self._water_forces.constants(
                self.drag_factors(values), bodies, self.time_step, values["hydrostatics"]
            ),
            **self.scales.gauge_constants(),
            "impact_price": values["impact_price"],
        }

    def local_wave(self, body: int, frequencies: Floats) -> Complexes:
        """The elevation at a body, per metre of that at the origin."""
        numbers = wavenumber(np.maximum(frequencies, 1e-9), self.water.depth, self.water.gravity)
        return np.asarray(np.exp(-1j * self.places[body] * numbers))

    def wave_at_floats(self, frequencies: Floats, heading: float | None = None) -> Complexes:
        task = self if heading is None else self.at_heading(heading)
        return np.array([task.local_wave(body, frequencies) for _, body in self.floats])

    def _water_channels(self, frequencies: Floats) -> list[Complexes]:
        return self._water_forces.gains(
            frequencies, partial(self.local_wave, frequencies=frequencies), self.heading
        )

    def _channels(self, frequencies: Floats) -> Complexes:
        return np.array([*super()._channels(frequencies), *self._water_channels(frequencies)])

    def _turned_channels(self, frequencies: Floats, heading: float) -> Complexes:
        return self.at_heading(heading)._channels(frequencies)

    def at_heading(self, heading: float) -> Self:
        """A copy whose channels are those of waves at `heading`. A task of several bodies extends it."""
        turned = copy.copy(self)
        turned.heading = heading
        if isinstance(self.device, hydro.Device):
            turned.device = device = self.device.at_heading(heading)
            turned.places = np.array([device.place])
        return turned

    def _flux(self, frequencies: Floats) -> Floats:
        return energy_flux(frequencies, self.water.depth, self.water.density, self.water.gravity)

    @cached_property
    def ports(self) -> tuple[Port, ...]:
        return tuple(self._port_at(row) for row in range(len(self.suffixes)))

    @abstractmethod
    def _port_at(self, row: int) -> Port: ...

    def _port(self, body: Body, wave_force: Callable[[Floats], Complexes]) -> Port:
        """With what all share."""
        scales = self.scales
        shared = (
            scales.natural_frequency,
            scales.force,
            self.pto,
            self.band,
            self.sea,
            self.stroke,
            self.actuator,
        )
        return Port(body, wave_force, body.stiffness, *shared, generator=self.generator)

    def afloat(self, freedom: int, body: Body) -> Port:
        """The port of a `body` whose own motion is the stroke."""
        return replace(
            self._port(body, partial(self._wave_force, freedom)),
            drag_factor=self.drag_factors(self.values)[freedom],
            hull=self.hull,
            water=partial(self._water_velocity, freedom),
            local_wave=partial(self.local_wave, freedom),
        )

    def _water_velocity(self, freedom: int, frequencies: Floats) -> Complexes:
        wave = self.local_wave(freedom, frequencies)
        return self._water_forces.velocity(freedom, frequencies, wave, self.heading)

    def _wave_force(self, freedom: int, frequencies: Floats) -> Complexes:
        return np.asarray(self.wave_forces(frequencies)[freedom])

    def best_gains(self, port: Port, ki: Floats) -> dict[str, float]:
        """The best constant PI gains in the stationary sea, with one of `ki`."""
        usable = np.maximum(ki, _SPRING_MARGIN * port.softest_spring(np.inf))  # Linear theory knows no hull.
        return self.scales.best_gains(port, usable)

    def constant_action_of(self, port: Port) -> dict[str, float]:
        """By linear theory, for the stationary sea. The names have no suffix."""
        if self.values["control"] == "force":
            return {"force": 0.0}
        return self.best_gains(port, np.linspace(self.actions[1].low, self.actions[1].high, 61))

    def constant_action(self) -> dict[str, float]:
        return {
            name + suffix: value
            for suffix, port in zip(self.suffixes, self.ports, strict=True)
            for name, value in self.constant_action_of(port).items()
        }

    def power_scale(self, fields: Fields) -> Floats:
        return len(self.suffixes) * self.scales.power_scale(fields)

    def metrics(self, fields: Fields, steps: int) -> dict[str, Floats]:
        return super().metrics(fields, steps) | {
            "impact_power": fields["total_impact"] / steps,
            "rms_position": np.sqrt(fields["total_position_square"] / (len(self.suffixes) * steps)),
            **water_forces.metrics(fields, steps),
        }
