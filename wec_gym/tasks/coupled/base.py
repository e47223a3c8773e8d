"""What the tasks of coupled bodies share."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from wec_gym import hydro
from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.engine.blocks import Field
from wec_gym.hydro.io import shipped
from wec_gym.plants.components import actuator, hull, pto
from wec_gym.plants.components.body import Body
from wec_gym.plants.components.mechanism import CoupledBodies
from wec_gym.plants.port import Port
from wec_gym.seas.stream import WAVES
from wec_gym.seas.synthesis import Band
from wec_gym.seas.water import energy_flux
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import AUTO, Parameter
from wec_gym.tasks.base import FLUX_OPTIONS, Cost, Fields, Task
from wec_gym.tasks.common import device_options, profiles, water_forces, wave_gauge
from wec_gym.tasks.common.scales import Scales
from wec_gym.tasks.mechanical.hooks import HOOKS, SENSORS_EACH, stored_energy
from wec_gym.tasks.signals import Action, Sensor

CONTROL = Parameter("control", "pi", "", "assumed", "`pi` or `force`", choices=("pi", "force"))
MACHINERY = (
    *device_options.PTO,
    device_options.IMPACT_PRICE,
    *device_options.FACTORS,
    *actuator.parameters("N", device_options.LONGEST_LAG),
)


def given(values: Mapping[str, Any], name: str) -> Any:
    """An option's number, or None where it is left to the device."""
    return None if isinstance(values[name], str) else values[name]


class CoupledTask(Task):
    """A subclass calls `_read`, and then `__init__` with the options that it has resolved.

    Attributes:
        suffixes: What ends the names of each PTO's actions and sensors.
        first: The index of the body whose excitation force the preview shows.
        hull: None under linear hydrostatics.
    """

    default_device: ClassVar[str]
    hooks = HOOKS
    stored_energy = staticmethod(stored_energy)
    costs = (Cost("impacts", "total_impact", "power"), Cost("saturation", "total_saturated", "share"))
    unvaried = (*FLUX_OPTIONS, "drag_depth", "initial_position", "heading")
    delays_itself = True
    suffixes: tuple[str, ...] = ("",)
    first = 0

    def _read(self, values: Mapping[str, Any]) -> hydro.CoupledDevice:
        own = shipped.load(self.default_device)
        source = own if values["device"] is None else values["device"]
        self.device = hydro.read_coupled(
            source, water_density=given(values, "water_density"), phase_convention=values["phase_convention"]
        )
        self.is_shipped_hull = shipped.is_same_hull(self.device, own)
        self._water = water_forces.Water.of(self.device)
        return self.device

    def __init__(self, values: Mapping[str, Any], scales: Scales) -> None:
        limits = {name: getattr(scales, name) for name in ("force_limit", "stroke") if values[name] == AUTO}
        resolved = {
            "device": self.device,
            "water_density": self.device.water_density,
            "phase_convention": None,
        }
        super().__init__({**values, **resolved, **limits, "profile": profiles.checked(values["profile"])})
        values, self.scales = self.values, scales
        self.time_step, self.control_period = scales.time_step, scales.control_period
        self.duration, self.warmup = scales.duration, scales.warmup
        scales.set_seas(self, self._real_drag())
        self.band = Band(scales.band_step, 1.6 / scales.band_step, self._channels, self._flux)
        self.twin_options = {"control": "pi"} if values["control"] == "force" else {}

        self.bodies, self.stroke = self._bodies(values), values["stroke"]
        self.pto, self.actuator = self._pto(values), actuator.Actuator.of(values)
        if not np.linalg.eigvalsh(self.bodies.inertia).min() > 0:
            raise InputError(
                "with these masses the inertia matrix is not positive definite; check the file's units"
            )
        sensors = scales.sensors(values["control"])
        self.actions = self._for_each_pto(self._actions())
        self.sensors = (*self._for_each_pto(sensors[:SENSORS_EACH]), *sensors[SENSORS_EACH:])
        self.preview = Sensor("preview", "N", "True excitation force, from now on", scales.force, 0.0)
        self.power_probe = device_options.probe("power", "power", "W", scales.power)
        self.wear = device_options.wear(scales)
        self.allow_for(())

    def _for_each_pto(self, signals: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(replace(signal, name=signal.name + end) for end in self.suffixes for signal in signals)

    def _actions(self) -> tuple[Action, ...]:
        """Those of one PTO."""
        return self.scales.actions(self.values["control"], self.values["force_limit"])

    def _real_drag(self) -> dict[str, float]:
        """What the scenario `realistic` adds to the drag."""
        return {}

    @abstractmethod
    def _bodies(self, values: Mapping[str, Any]) -> CoupledBodies: ...

    @abstractmethod
    def _drag_factors(self, values: Mapping[str, Any]) -> list[Any]:
        """½ ρ Cd S of each body."""

    @abstractmethod
    def _exposures(self, dragged: bool) -> tuple[list[water_forces.Exposure], hull.Hull]: ...

    @abstractmethod
    def wave_forces(self, frequencies: Floats) -> Complexes:
        """The excitation forces per metre of elevation at the origin, as [body, frequency]."""

    @abstractmethod
    def port_forces(self, frequencies: Floats) -> Complexes:
        """The same on each of the `ports`."""

    @abstractmethod
    def _port_models(self) -> list[tuple[Body, float, float]]:
        """The `body`, `stiffness` and `drag_factor` of each `Port`."""

    @cached_property
    def ports(self) -> tuple[Port, ...]:
        shared = self.pto, self.stroke, self.actuator, self.scales, self.band, self.scales.random_sea()
        return tuple(
            Port(
                body,
                partial(self._port_force, row),
                stiffness,
                drag_factor,
                *shared,
                self._actions(),
                *self._afloat(row),
            )
            for row, (body, stiffness, drag_factor) in enumerate(self._port_models())
        )

    def _afloat(self, row: int) -> tuple[Any, ...]:
        """A `Port`'s `hull` and `local_wave`, where it has them."""
        return ()

    def softest_spring(self, reach: float) -> float:
        return max(water_forces.softest_spring(port, reach) for port in self.ports)

    def _port_force(self, row: int, frequencies: Floats) -> Complexes:
        return np.asarray(self.port_forces(frequencies)[row])

    def _pto(self, values: Mapping[str, Any]) -> pto.Pto:
        return self.scales.pto(values["force_limit"], values["efficiency"])

    def allow_for(self, drawn: Collection[str]) -> None:
        ptos, bodies = self.bodies.strokes.shape
        exposures, shape = self._exposures(
            bool(self.values["drag_coefficient"]) or "drag_coefficient" in drawn
        )
        self._water_forces = water_forces.WaterForces(self._water, exposures, bodies + 1, shape)
        self.hull = self._water_forces.shape
        force, line = self.actuator.state(self.time_step, ptos)
        self.memory = (
            *(Field(name, (ptos,)) for name in ("force_sum", "power_sum", "mean_power")),
            *(Field("buoyancy", (bodies,)), line),
            *(*wave_gauge.GAUGE, *self._water_forces.state, *self.bodies.scratch),
        )
        self.state = (*self.bodies.state, Field("excitation", (bodies,)), force, *self.memory)
        self.totals = (
            *(*pto.TOTALS, *water_forces.TOTALS, "total_impact", "total_position_square"),
            *(Field("total_power", (ptos,)), Field("total_power_square", (ptos,))),
            *("total_output_square", "peak_power"),
        )
        self.constants = self.constants_for(self.values)

    def constants_for(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        bodies, step = self._bodies(values), self.time_step
        inertias = [row[index] for index, row in enumerate(bodies.inertia)]
        # The preview's channel comes first, and the gauge's second.
        channels = np.insert(np.arange(2, len(inertias) + 1), self.first, 0)
        return {
            **bodies.constants(step, values["stroke"]),
            **self._pto(values).constants(),
            **actuator.Actuator.of(values).constants(step),
            **self._water_forces.constants(self._drag_factors(values), inertias, bodies.stiffness, step),
            **self.scales.gauge_constants(),
            "excitation_channel": WAVES + channels,
            "impact_price": values["impact_price"],
        }

    def _channels(self, frequencies: Floats) -> Complexes:
        forces = list(self.wave_forces(frequencies))
        first = forces.pop(self.first)
        return np.array([first, np.ones(len(frequencies)), *forces, *self._water_forces.gains(frequencies)])

    def _flux(self, frequencies: Floats) -> Floats:
        return energy_flux(frequencies, self._water.depth, self._water.density, self._water.gravity)

    def constant_action(self) -> dict[str, float]:
        return {
            name + suffix: value
            for suffix, port in zip(self.suffixes, self.ports, strict=True)
            for name, value in port.constant_action().items()
        }

    def power_scale(self, fields: Fields) -> Floats:
        return len(self.suffixes) * self.scales.power_scale(fields)

    def metrics(self, fields: Fields, steps: int) -> dict[str, Floats]:
        count = len(self.suffixes)
        return {
            **pto.metrics(fields, steps, count),
            "impact_power": fields["total_impact"] / steps,
            "rms_position": np.sqrt(fields["total_position_square"] / (count * steps)),
            **water_forces.metrics(fields, steps),
            "peak_power": fields["peak_power"],
            "power_variation": variation(fields["total_output"], fields["total_output_square"], steps),
        }


def variation(total: Floats, total_square: Floats, steps: int) -> Floats:
    """The standard deviation over the size of the mean, or zero where that is zero."""
    spread = np.sqrt(np.maximum(steps * total_square - total**2, 0))
    return np.asarray(np.divide(spread, abs(total), out=np.zeros_like(spread), where=total != 0))


def with_masses(added_mass: Floats, masses: Sequence[Any]) -> Floats:
    """The inertia matrix. A mass may be an array over the lanes, which then are the last axis."""
    rigid = water_forces.by_body(masses).T[..., None] * np.eye(len(masses))
    return np.moveaxis(rigid + added_mass, (-2, -1), (0, 1))
