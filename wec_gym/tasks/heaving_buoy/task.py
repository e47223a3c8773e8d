"""PI, latching or force control of one mode of the user's own device, between end stops."""

import math
from collections.abc import Collection, Mapping
from typing import Any, ClassVar

import numpy as np

from wec_gym import hydro
from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.hydro.io.shipped import is_same_hull
from wec_gym.plants.components import actuator, body, drag, hull, latch, pto
from wec_gym.seas.synthesis import Band
from wec_gym.seas.water import energy_flux
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import AUTO, Parameter, Source
from wec_gym.tasks import drawing
from wec_gym.tasks.base import FLUX_OPTIONS, Cost, Fields, Probe, Task
from wec_gym.tasks.common import (
    device_options,
    hard_scenarios,
    latching_control,
    profiles,
    water_forces,
    wave_gauge,
)
from wec_gym.tasks.common.buoy_picture import Buoy
from wec_gym.tasks.common.device_options import either_side, probe
from wec_gym.tasks.common.scales import SMOOTH_DRAG, Scales
from wec_gym.tasks.heaving_buoy import hooks
from wec_gym.tasks.signals import Sensor

_TOTALS = (*pto.TOTALS, "total_impact", "total_position_square")


class HeavingBuoyTask(Task):
    """It offers what the PI and the latching controllers ask of a task.

    Attributes:
        hull: None under linear hydrostatics.
    """

    parameters = (
        Source("device", None, "", "derived", "A file of coefficients or a dataset; None is the sphere"),
        Source("body", None, "", "assumed", "Which of the file's bodies"),
        Source("mode", "heave", "", "assumed", "Which of its modes; the others are held"),
        device_options.WATER_DENSITY,
        device_options.PHASE_CONVENTION,
        Parameter("control", "pi", "", "assumed", "`pi`, `latching` or `force`", choices=tuple(hooks.IDEAL)),
        *device_options.RIGID,
        *device_options.PTO,
        device_options.DAMPING,
        device_options.IMPACT_PRICE,
        *device_options.FACTORS,
        *actuator.parameters("N", device_options.LONGEST_LAG),
        latch.LIMIT,
        water_forces.DRAG,
        *water_forces.DRAG_GEOMETRY,
        *water_forces.HYDROSTATICS,
        device_options.INITIAL_POSITION,
    )
    costs = (Cost("impacts", "total_impact", "power"), Cost("saturation", "total_saturated", "share"))
    discrete_options: ClassVar[Mapping[str, Any]] = {"control": "latching"}
    unvaried = (*FLUX_OPTIONS, "drag_depth", "initial_position")

    def __init__(self, values: Mapping[str, Any]) -> None:
        density = None if values["water_density"] == AUTO else values["water_density"]
        reading = {name: values[name] for name in ("body", "mode", "phase_convention")}
        device = hydro.read(values["device"], water_density=density, **reading)
        self.device, self.is_shipped_hull = device, is_same_hull(device, hydro.read())
        given = {name: values[name] for name in ("mass", "stiffness") if values[name] not in (AUTO, None)}
        self.scales = scales = Scales(device, device.body(**given))
        names = {
            "device": device,
            "body": None if values["body"] is None else device.name,
            "mode": device.mode,
            "phase_convention": None,  # It is settled in the device.
        }
        resolved = (
            names | {name: getattr(device, name) for name in ("mass", "stiffness", "water_density")} | given
        )
        derived = {name: getattr(scales, name) for name in ("force_limit", "stroke", "damping")}
        derived |= water_forces.disc(device.width)
        resolved |= {name: derived[name] for name in derived if values[name] == AUTO}
        super().__init__({**values, **resolved, "profile": profiles.checked(values["profile"])})
        self._build_plant()

        control = values["control"]
        self.width, self.force_scale = device.width, scales.force
        self.start = {"position": values["initial_position"]}
        self.time_step, self.control_period = scales.time_step, scales.control_period
        self.duration, self.warmup = scales.duration, scales.warmup
        self.actions, self.sensors = scales.actions(control, self.force_limit), scales.sensors(control)
        self.preview = Sensor(
            "preview", scales.units[1], "True excitation force, from now on", scales.force, 0.0
        )
        self.band = Band(scales.band_step, 1.6 / scales.band_step, self._channels, self._flux)
        grip = hard_scenarios.latch(self.values["stiffness"], self.stroke or scales.stroke)
        scales.set_seas(self, grip | (SMOOTH_DRAG if device.mode == "heave" else {}))
        self.latch_clock = "latched_time" if control == "latching" else None
        self.twin_options = {"control": "pi"} if control == "force" else {}
        self.delays_itself = control != "latching"
        self.allow_for(())
        self._describe()

    def _build_plant(self) -> None:
        values = self.values
        self.body, self.pto = self._body(values), self._pto(values)
        self.damping: float = values["damping"]
        self.stroke: float | None = values["stroke"]
        self.force_limit: float | None = values["force_limit"]
        self.stiffness, self.actuator = self.body.stiffness, actuator.Actuator.of(values)
        self.drag_factor = self._drag_factor(values)
        self.natural_frequency = self.body.natural_frequency()
        self.natural_period = 2 * math.pi / self.natural_frequency

    def allow_for(self, drawn: Collection[str]) -> None:
        values, latching = self.values, self.values["control"] == "latching"
        names = (*actuator.OPTIONS, "latch_limit", "drag_coefficient")
        on = {name for name in names if values.get(name) or name in drawn}
        self._water = self._water_forces("drag_coefficient" in on)
        self.hull = self._water.shape
        self._real = bool(on) or values["hydrostatics"] == "exact"
        self.hooks = (hooks.REAL if self._real else hooks.IDEAL)[values["control"]]
        self.stored_energy = hooks.real_stored_energy if self._real else body.stored_energy

        sensing = latching_control.STATE if latching else ("excitation", *wave_gauge.STATE)
        force, line = self.actuator.state(self.time_step, 1)
        self.state, self.totals = (*self.body.state, *pto.STATE, *sensing), _TOTALS
        if self._real:
            self.state += (*self._water.state, *(() if latching else (force, line)))
            self.totals += (*water_forces.TOTALS, *(latching_control.SLIP_TOTALS if latching else ()))
        self.memory = (*wave_gauge.STATE, *latching_control.MEMORY, *self._water.state, line)
        self.constants = self.constants_for(values)

    def _water_forces(self, dragged: bool) -> water_forces.WaterForces:
        device, values = self.device, self.values
        if device.mode != "heave" and (dragged or values["hydrostatics"] == "exact"):
            error = InputError if dragged else profiles.UnknownHullError
            raise error(f"drag and exact hydrostatics are modelled in heave alone, not in {device.mode}")
        own = hull.sphere(device.width / 2) if self.is_shipped_hull else None
        water, profile = water_forces.Water.of(device), water_forces.outline(values, own, device)
        exposure = water_forces.Exposure(0.0, values["drag_depth"] if dragged else None, profile is not None)
        shape = hull.build(profile, 0.0, *water, self.band.cutoff) if profile else hull.NONE
        return water_forces.WaterForces(water, [exposure], 1 if values["control"] == "latching" else 2, shape)

    def _drag_factor(self, values: Mapping[str, Any]) -> Any:
        return drag.factor(self.device.water_density, values["drag_coefficient"], values["drag_area"])

    def _body(self, values: Mapping[str, Any]) -> body.Body:
        fit = self.device.fit
        inertia = values["mass"] * values["mass_factor"] + fit.added_mass_infinity
        return body.Body(inertia, values["stiffness"] * values["stiffness_factor"], fit.sections)

    def _pto(self, values: Mapping[str, Any]) -> pto.Pto:
        return self.scales.pto(values["force_limit"], values["efficiency"])

    def constants_for(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        moving, step = self._body(values), self.time_step
        constants = {
            **latch.constants(moving, values["damping"], values["stroke"], step),
            **self._pto(values).constants(),
            **self.scales.gauge_constants(),
            "motion_gain": step / self.warmup,
            "impact_price": values["impact_price"],
        }
        if not self._real:
            return constants
        constants |= self._water.constants(
            [self._drag_factor(values)], [moving.inertia], [moving.stiffness], step
        )
        # Under latching the engine delays the commands, with constants of the same names.
        driving = actuator.Actuator.of(values).constants(step)
        constants |= {name: driving[name] for name in driving if self.delays_itself or "delay" not in name}
        return constants | {"grip": latch.or_unlimited(values["latch_limit"])}

    def constant_action(self) -> dict[str, float]:
        """By linear theory, for the stationary sea."""
        if self.values["control"] == "pi":
            return self.best_gains(np.linspace(self.actions[1].low, self.actions[1].high, 61))
        if self.values["control"] == "force":
            return {"force": 0.0}
        # Two holds and a natural period make up one wave of the force's mean period.
        period = 2 * np.pi / np.average(self.scales.frequencies, weights=self.scales.force_variances)
        return {"latch_time": float(f"{max(period - self.natural_period, 0) / 2:.3g}")}

    def best_gains(self, ki: Floats) -> dict[str, float]:
        """The best constant PI gains in the stationary sea, with one of `ki`."""
        forces = self.wave_force(self.scales.frequencies)
        ki = water_forces.usable_springs(self, ki)
        return self.scales.best_gains(self.body, forces, self.pto, self.stroke, ki)

    def softest_spring(self, reach: float) -> float:
        return water_forces.softest_spring(self, reach)

    def _describe(self) -> None:
        """Set what tables and pictures need."""
        (length, force), typical = self.scales.units, self.scales.force
        self.power_probe = probe("power", "power", "W", self.scales.power)
        self._force_probe = probe("force", "PTO", force, typical, either_side(self.force_limit))
        self.probes = (
            probe("excitation", "excitation", force, typical),
            Probe("position", f"position, {length}", marks=either_side(self.stroke)),
            Probe("velocity", f"velocity, {length}/s"),
            self._force_probe,
            *[Probe("latched_time", "latched for, s")] * (self.values["control"] == "latching"),
        )
        self.wear = device_options.wear(self.scales)
        # The file has no shape, so a cylinder of the same width stands in, and an angle is drawn as heave.
        radius = self.width / 2
        self._metres = radius if self.device.rotational else 1.0
        stroke = None if self.stroke is None else self._metres * self.stroke
        self._buoy = Buoy(radius, 1.2 * radius, 0.0, stroke)
        self.view = self._buoy.view(self.device.water_depth)

    def wave_force(self, frequencies: Floats) -> Complexes:
        return self.device.wave_force(frequencies)

    def local_wave(self, frequencies: Floats) -> Complexes:
        """The elevation at the body, per metre of that to which `wave_force` refers."""
        return np.asarray(np.exp(-1j * self.device.lag(frequencies)) * np.ones(len(frequencies)))

    def _channels(self, frequencies: Floats) -> Complexes:
        gauge = [] if self.values["control"] == "latching" else [np.ones(len(frequencies))]
        water = [gain * self.local_wave(frequencies) for gain in self._water.gains(frequencies)]
        return np.array([self.wave_force(frequencies), *gauge, *water])

    def _flux(self, frequencies: Floats) -> Floats:
        return energy_flux(
            frequencies, self.device.water_depth, self.device.water_density, self.device.gravity
        )

    def power_scale(self, fields: Fields) -> Floats:
        return self.scales.power_scale(fields)

    stored_energy = staticmethod(body.stored_energy)

    def metrics(self, fields: Fields, steps: int) -> dict[str, Floats]:
        return pto.metrics(fields, steps) | {
            "impact_power": fields["total_impact"] / steps,
            "rms_position": np.sqrt(fields["total_position_square"] / steps),
            **latching_control.slip_metrics(fields, steps),
            **water_forces.metrics(fields, steps),
        }

    def picture(self, now: Fields, surface: Floats, time: float) -> list[drawing.Shape | drawing.Label]:
        position = self._metres * now["position"]
        if self.values["control"] == "latching":
            held = {"position": position, "latched": now["latched"], "latched_time": now["latched_time"]}
            return self._buoy.picture(self.view, held, surface)
        motoring, probe = now["force"] * now["velocity"] < 0, self._force_probe
        state = (
            f"{'motoring' if motoring else 'generating'}\n{abs(now['force']) * probe.factor:.1f} {probe.unit}"
        )
        return self._buoy.parts(self.view, surface, position, True, state, "alert" if motoring else "control")
