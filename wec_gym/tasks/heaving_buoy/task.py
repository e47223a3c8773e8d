"""PI, latching or force control of one mode of the user's own device, between end stops."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from wec_gym import hydro
from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.engine.blocks import Field
from wec_gym.hydro.coefficients import nearest_heading
from wec_gym.hydro.io.shipped import is_same_hull
from wec_gym.plants.components import actuator, body, drag, hull, latch
from wec_gym.plants.components.mechanism import Mechanism
from wec_gym.plants.port import Port
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import Parameter, Source
from wec_gym.tasks import drawing
from wec_gym.tasks.base import Fields, Load, Probe, Task
from wec_gym.tasks.common import (
    device_options,
    hard_scenarios,
    latching_control,
    profiles,
    water_forces,
)
from wec_gym.tasks.common.buoy_picture import Buoy
from wec_gym.tasks.common.device_options import either_side, probe
from wec_gym.tasks.common.hinge_picture import Hinged
from wec_gym.tasks.common.scales import LONGEST_PERIOD, SMOOTH_DRAG, Scales
from wec_gym.tasks.common.strips import Strips
from wec_gym.tasks.heaving_buoy import latching
from wec_gym.tasks.mechanical.device import DeviceTask, given

_CONTROLS = ("pi", "latching", "force")


class HeavingBuoyTask(DeviceTask):
    """Under latching control its state and its step are the latch's, not the mechanism's."""

    device: hydro.Device
    parameters = (
        Source("device", None, "", "derived", "A file of coefficients or a dataset; None is the sphere"),
        Source("body", None, "", "assumed", "Which of the file's bodies"),
        Source("mode", "heave", "", "assumed", "Which of its modes; the others are held"),
        *device_options.MOUNTING,
        device_options.WATER_DENSITY,
        *device_options.READING,
        Parameter("control", "pi", "", "assumed", "`pi`, `latching` or `force`", choices=_CONTROLS),
        *device_options.RIGID,
        *device_options.ON_A_HINGE,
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
    discrete_options: ClassVar[Mapping[str, Any]] = {"control": "latching"}
    unvaried: ClassVar[tuple[str, ...]] = (*DeviceTask.unvaried, "inertia")
    cost_budget = 1.9
    longest_period = LONGEST_PERIOD

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.device = device = self._read(values)
        self.is_shipped_hull = is_same_hull(device, hydro.read())
        self.places, self.width = np.array([device.place]), device.width
        self.heading = float(device.headings[nearest_heading(device.headings, 0)])
        load = {name: given(values, name) for name in ("mass", "stiffness", "inertia")}
        load["centre_of_mass"] = values["centre_of_mass"]
        self.rigid = device.rigid(**load)
        scales = Scales(device, device.body(**load), self.longest_period)
        derived = {"stiffness": self.rigid[1], "damping": scales.damping} | water_forces.disc(device.width)
        if device.hinge is None:
            derived["mass"] = self.rigid[0]
        elif device.hinge.is_upright:
            derived["drag_depth"] = top = given(values, "drag_depth") or 0.0
            derived["drag_area"] = device.width * (-device.hinge.point[2] - top)
        resolved: dict[str, Any] = {
            name: value for name, value in derived.items() if given(values, name) is None
        }
        resolved |= {"body": None if values["body"] is None else device.name, "mode": device.mode}
        # The others are settled in the device.
        resolved |= {"hinge": device.hinge and device.hinge.point, "rotation_centre": None, "mooring": None}

        self._latching = values["control"] == "latching"
        self.start = {"position" if self._latching else "coordinate": values["initial_position"]}
        self.floats = (("position" if self._latching else "coordinate", 0),) if device.mode == "heave" else ()
        if self._latching:
            self.load_state = latching_control.LOAD_STATE
            self.hooks, self.stored_energy = latching.HOOKS, latching.stored_energy
            self.latch_clock, self.delays_itself = "latched_time", False
        values = {**values, **resolved}
        self._drag_area, self._drag_depth = values["drag_area"], values["drag_depth"]
        self._strips: Strips | None = None
        super().__init__(values, scales)
        self._describe()

    def _read(self, values: Mapping[str, Any]) -> hydro.Device:
        if values["mooring"] is not None and given(values, "stiffness") is not None:
            raise InputError("mooring has no effect beside stiffness, which includes any mooring")
        freedom = {name: values[name] for name in device_options.FREEDOM_NAMES}
        return hydro.read(values["device"], **freedom, **device_options.reading(values))

    def mechanism_for(self, values: Mapping[str, Any]) -> Mechanism:
        fit, mass = self.device.fit, self.rigid[0] if self.device.hinge else values["mass"]
        inertia = mass * values["mass_factor"] + fit.added_mass_infinity
        stiffness = values.get("stiffness", self.rigid[1]) * values["stiffness_factor"]
        return Mechanism.of(body.Body(inertia, stiffness, fit.sections))

    def wave_forces(self, frequencies: Floats) -> Complexes:
        return self.device.wave_force(frequencies)[None]

    def _real_machine(self) -> dict[str, float]:
        grip = hard_scenarios.latch(self.values["stiffness"], self.stroke or self.scales.stroke)
        return grip | (SMOOTH_DRAG if self.device.mode == "heave" else {})

    def drag_factors(self, values: Mapping[str, Any]) -> list[Any]:
        area = values.get("drag_area", self._drag_area) * (self._strips.leverage if self._strips else 1.0)
        return [drag.factor(self.water.density, values["drag_coefficient"], area)]

    def _profile(self, values: Mapping[str, Any]) -> hull.Profile | None:
        device = self.device
        if device.mode != "heave" and values["hydrostatics"] == "exact":
            raise profiles.UnknownHullError(
                f"exact hydrostatics are modelled in heave alone, not in {device.mode}"
            )
        own = hull.sphere(device.width / 2) if self.is_shipped_hull else None
        return water_forces.outline(values, own, device)

    def _shape(self, values: Mapping[str, Any]) -> hull.Hull:
        profile = self._profile(values)
        return hull.build(profile, 0.0, *self.water, self.band.cutoff) if profile else hull.NONE

    def _exposures(
        self, values: Mapping[str, Any], dragged: bool
    ) -> tuple[list[water_forces.Exposure], hull.Hull]:
        device = self.device
        if dragged and device.mode not in ("heave", "pitch"):
            raise InputError(f"drag is modelled in heave and in pitch, not in {device.mode}")
        shape, depth = self._shape(values), self._drag_depth if dragged else None
        self._strips = Strips.of(device, self._drag_depth) if dragged and device.mode == "pitch" else None
        return [water_forces.Exposure(depth, shape is not hull.NONE, self._strips)], shape

    def _port_at(self, row: int) -> Port:
        moving = self.mechanism.held(0)
        port = replace(
            self.afloat(0, moving),
            natural_frequency=moving.natural_frequency(),
            damping=self.values.get("damping", 0.0),
        )
        if self.device.hinge is None:
            return port
        if (
            not self._latching
        ):  # A flap is far slower than its waves, at whose pace its controllers must work.
            slowest = 2 * np.pi / self.longest_period
            port = replace(port, natural_frequency=max(port.natural_frequency, slowest))
        return replace(port, local_wave=np.zeros_like, flow=self._flow())

    def _flow(self) -> float:
        """In the stationary sea."""
        if self._strips is None:
            return 1.0
        at, variances = self.scales.frequencies, self.scales.wave_variances
        rates = self._strips.water_rates(at, self.water.depth, self.water.gravity)
        return float(np.sqrt(self._strips.shares @ abs(rates) ** 2 @ variances / (at**2 @ variances)))

    def allow_for(self, drawn: Collection[str]) -> None:
        self._slips = self.is_on(drawn, "latch_limit")
        super().allow_for(drawn)

    @property
    def _own_channels(self) -> int:
        return 1 if self._latching else 2

    def _channels(self, frequencies: Floats) -> Complexes:
        if not self._latching:
            return super()._channels(frequencies)
        return np.array([*self.wave_forces(frequencies), *self._water_channels(frequencies)])

    def _loads(self, unit: str, scale: float) -> tuple[Load, ...]:
        return latching_control.loads(unit, scale) if self._latching else super()._loads(unit, scale)

    def _fields(self) -> tuple[tuple[str | Field, ...], tuple[str | Field, ...]]:
        state, totals = super()._fields()
        if not self._latching:
            return state, totals
        water = self._water_forces.state
        self.memory = (*latching_control.MEMORY, *water)
        state = (
            *self.mechanism.held(0).state,
            "force",
            *latching_control.STATE,
            *water,
            *self._generator_fields()[0],
        )
        return state, (*totals, *latching_control.SLIP_TOTALS)

    def constants_for(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        if not self._latching:
            return super().constants_for(values)
        moving, step = self.with_rotors(values).held(0), self.time_step
        return {
            **latch.constants(moving, values["damping"], values["stroke"], step),
            **self._pto_constants(values),
            **self._water_forces.constants(self.drag_factors(values), [moving], step, values["hydrostatics"]),
            **({"grip": latch.or_unlimited(values["latch_limit"])} if self._slips else {}),
            "motion_gain": step / self.warmup,
            "impact_price": values["impact_price"],
        }

    def true_state(self, fields: Fields) -> dict[str, Any]:
        return Task.true_state(self, fields) if self._latching else super().true_state(fields)

    def constant_action_of(self, port: Port) -> dict[str, float]:
        if not self._latching:
            return super().constant_action_of(port)
        # Two holds and a natural period make up one wave of the force's mean period.
        period = 2 * np.pi / np.average(self.scales.frequencies, weights=self.scales.force_variances)
        return {"latch_time": float(f"{max(period - port.natural_period, 0) / 2:.3g}")}

    def _describe(self) -> None:
        """Set what tables and pictures need."""
        (length, force), typical = self.scales.units, self.scales.force
        self._force_probe = probe("force", "PTO", force, typical, either_side(self.values["force_limit"]))
        self.probes = (
            probe("excitation", "excitation", force, typical),
            Probe("position", f"position, {length}", marks=either_side(self.stroke)),
            Probe("velocity", f"velocity, {length}/s"),
            self._force_probe,
        )
        if self._latching:
            self.probes += (Probe("latched_time", "latched for, s"),)
        # The file has no shape, so a cylinder of the same width stands in, and any translation is drawn as heave.
        radius = self.width / 2
        self._drawn = self._figure() if self.device.hinge else Buoy(radius, 1.2 * radius, 0.0, self.stroke)
        self.view = self._drawn.view(self.device.water_depth)

    def _figure(self) -> Hinged:
        return Hinged.of(self.device, self.stroke)

    def metrics(self, fields: Fields, steps: int) -> dict[str, Floats]:
        return super().metrics(fields, steps) | latching_control.slip_metrics(fields, steps)

    def picture(self, now: Fields, surface: Floats, time: float) -> list[drawing.Shape | drawing.Label]:
        now, drawn, probe = self.true_state(now), self._drawn, self._force_probe
        if self._latching:
            gripped, motoring = now["latched"] > 0, False
            state = f"latched for {now['latched_time']:.1f} s" if gripped else "free"
        else:
            gripped, motoring = True, now["force"] * now["velocity"] < 0
            state = "motoring" if motoring else "generating"
            state += f"\n{abs(now['force']) * probe.factor:.1f} {probe.unit}"
        paint: drawing.Paint = "alert" if motoring else "control"
        if isinstance(drawn, Hinged):
            return drawn.parts(self.view, surface, now["position"], state, paint if gripped else "structure")
        return drawn.parts(self.view, surface, now["position"], gripped, state, paint)
