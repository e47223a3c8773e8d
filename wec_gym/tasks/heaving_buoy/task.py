"""PI, latching or force control of one mode of the user's own device, between end stops."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from wec_gym import hydro
from wec_gym._arrays import Block, Complexes, Floats
from wec_gym._jit import inline
from wec_gym._parameters import AUTO, Derived, Parameter, Source
from wec_gym._simd import Pack, double
from wec_gym.plants.components import body, latch, pto
from wec_gym.seas.stream import Ring
from wec_gym.seas.synthesis import Band
from wec_gym.seas.water import energy_flux
from wec_gym.tasks import drawing
from wec_gym.tasks.base import FLUX_OPTIONS, Cost, Fields, Hooks, Probe, Scenario, Task
from wec_gym.tasks.common import latching_control, linear_theory, pto_control
from wec_gym.tasks.common.buoy_picture import Buoy
from wec_gym.tasks.common.latching_control import excitation
from wec_gym.tasks.heaving_buoy.scales import Scales
from wec_gym.tasks.signals import Sensor

_ANY = (1e-9, 1e15)
_UNLIMITED = 1e6  # Typical excitation forces. A finite limit keeps an unstable law's state finite.
_WEAR = {"mass_factor": 1.2, "stiffness_factor": 0.92, "efficiency": 0.7}


@inline
def _force_at_mid_step(block: Block, ring: Ring, time_index: float) -> Pack:
    block.excitation = double(excitation(block, ring, time_index + 0.5 * block.stride))
    return block.excitation


@inline
def _account(block: Block, flows: pto.Flows, impact: Pack) -> None:
    pto_control.account(block, flows)
    block.penalty += block.impact_price * impact
    block.lost += impact
    block.total_impact += impact
    block.total_position_square += block.position * block.position


@inline
def _advance_pi(block: Block, ring: Ring, time_index: float) -> None:
    wave = _force_at_mid_step(block, ring, time_index)
    flows, impact = pto.pi_step_within_stops(block, wave, block.command[0], block.command[1])
    _account(block, flows, impact)
    pto_control.measure(block, ring, time_index)


@inline
def _advance_force(block: Block, ring: Ring, time_index: float) -> None:
    wave = _force_at_mid_step(block, ring, time_index)
    flows, impact = pto.force_step_within_stops(block, wave, block.command[0])
    _account(block, flows, impact)
    pto_control.measure(block, ring, time_index)


@inline
def _advance_latching(block: Block, ring: Ring, time_index: float) -> None:
    flows = latch.step(
        block, _force_at_mid_step(block, ring, time_index), block.command[0], block.force_limit
    )
    electrical = pto.electrical_power(block, flows.output)
    _account(block, pto.Flows(flows.force, flows.absorbed, flows.output, electrical), flows.impact)
    latching_control.measure(block, flows)


_HOOKS = {
    "pi": Hooks(_advance_pi, pto_control.sense, excitation, pto_control.prime),
    "latching": Hooks(_advance_latching, latching_control.sense, excitation),
    "force": Hooks(_advance_force, pto_control.sense, excitation, pto_control.prime),
}


def _probe(name: str, label: str, unit: str, typical: float, marks: tuple[float, ...] = ()) -> Probe:
    """With the prefix that suits a `typical` value."""
    thousands = min(max(math.floor(math.log10(typical) / 3), -1), 2)
    return Probe(name, f"{label}, {('m', '', 'k', 'M')[thousands + 1]}{unit}", 1e3**-thousands, marks)


def _either_side(limit: float | None) -> tuple[float, ...]:
    return () if limit is None else (-limit, limit)


class HeavingBuoyTask(Task):
    """It offers what the PI and the latching controllers ask of a task."""

    parameters = (
        Source("device", None, "", "derived", "A file of coefficients or a dataset; None is the sphere"),
        Source("body", None, "", "assumed", "Which of the file's bodies"),
        Source("mode", "heave", "", "assumed", "Which of its modes; the others are held"),
        Derived(
            "water_density", AUTO, "kg/m³", "derived", "The file's; another scales it", (500, 2000), True
        ),
        Parameter("control", "pi", "", "assumed", "`pi`, `latching` or `force`", choices=tuple(_HOOKS)),
        Derived(
            "mass", AUTO, "kg", "derived", "Without added mass; the file's, or the displaced mass", _ANY, True
        ),
        Derived("stiffness", AUTO, "N/m", "derived", "Hydrostatic, with any mooring; the file's", _ANY, True),
        Derived("force_limit", AUTO, "N", "assumed", "Of the PTO; None for no limit", _ANY, True),
        Derived("stroke", AUTO, "m", "assumed", "From rest to each end stop; None for no stops", _ANY, True),
        Parameter("efficiency", 0.8, "", "assumed", "Of the PTO; motoring costs its inverse", (0.05, 1)),
        Derived("damping", AUTO, "N s/m", "assumed", "Of the PTO under latching control", _ANY),
        Parameter("impact_price", 1.0, "", "assumed", "Cost of each joule that a stop takes", (0, 1e3)),
        Parameter("mass_factor", 1.0, "", "assumed", "On `mass`; nothing else follows it"),
        Parameter("stiffness_factor", 1.0, "", "assumed", "On `stiffness`, likewise"),
    )
    start: Mapping[str, float] = {}
    totals = (*pto.TOTALS, "total_impact", "total_position_square")
    costs = (Cost("impacts", "total_impact", "power"), Cost("saturation", "total_saturated", "share"))
    memory = (*pto_control.STATE, *latching_control.MEMORY)
    discrete_options: ClassVar[Mapping[str, Any]] = {"control": "latching"}
    unvaried = FLUX_OPTIONS

    def __init__(self, values: Mapping[str, Any]) -> None:
        density = None if values["water_density"] == AUTO else values["water_density"]
        device = hydro.read(values["device"], body=values["body"], mode=values["mode"], water_density=density)
        self.device = device
        given = {name: values[name] for name in ("mass", "stiffness") if values[name] not in (AUTO, None)}
        self.scales = scales = Scales(device, device.body(**given))
        names = {
            "device": device,
            "body": None if values["body"] is None else device.name,
            "mode": device.mode,
        }
        resolved = (
            names | {name: getattr(device, name) for name in ("mass", "stiffness", "water_density")} | given
        )
        limits = {name: getattr(scales, name) for name in ("force_limit", "stroke", "damping")}
        super().__init__(
            {**values, **resolved, **{name: limits[name] for name in limits if values[name] == AUTO}}
        )
        self._build_plant()

        control = values["control"]
        self.hooks, self.width, self.force_scale = _HOOKS[control], device.width, scales.force
        self.time_step, self.control_period = scales.time_step, scales.control_period
        self.duration, self.warmup = scales.duration, scales.warmup
        self.actions, self.sensors = scales.actions(control, self.force_limit), scales.sensors(control)
        self.preview = Sensor(
            "preview", scales.units[1], "True excitation force, from now on", scales.force, 0.0
        )
        self.band = Band(scales.band_step, 1.6 / scales.band_step, self._channels, self._flux)
        self._name_seas()
        self.latch_clock = "latched_time" if control == "latching" else None
        self.twin_options = {"control": "pi"} if control == "force" else {}

        self.constants = self.constants_for(self.values)
        sensing = latching_control.STATE if control == "latching" else ("excitation", *pto_control.STATE)
        self.state = (*self.body.state, *pto.STATE, *sensing)
        # About what the best damper takes from the typical sea.
        self._typical_power = scales.force**2 / (2 * scales.impedance)
        self._describe()

    def _build_plant(self) -> None:
        values = self.values
        self.body, self.pto = self._body(values), self._pto(values)
        self.damping: float = values["damping"]
        self.stroke: float | None = values["stroke"]
        self.force_limit: float | None = values["force_limit"]
        self.natural_frequency = self.body.natural_frequency()
        self.natural_period = 2 * math.pi / self.natural_frequency

    def _body(self, values: Mapping[str, Any]) -> body.Body:
        fit = self.device.fit
        inertia = values["mass"] * values["mass_factor"] + fit.added_mass_infinity
        return body.Body(inertia, values["stiffness"] * values["stiffness_factor"], fit.sections)

    def _pto(self, values: Mapping[str, Any]) -> pto.Pto:
        limit = _UNLIMITED * self.scales.force if values["force_limit"] is None else values["force_limit"]
        return pto.Pto(limit, values["efficiency"], 1 / values["efficiency"])

    def constants_for(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        period = 0.75 * self.scales.typical.tp
        return {
            **latch.constants(self._body(values), values["damping"], values["stroke"], self.time_step),
            **self._pto(values).constants(),
            **pto_control.constants(self.time_step, self.warmup, self.warmup / 15, period),
            "motion_gain": self.time_step / self.warmup,
            "impact_price": values["impact_price"],
        }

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
        frequencies, variances = self.scales.frequencies, self.scales.force_variances
        kp = self.actions[0].high * np.geomspace(1e-3, 1, 61)
        return linear_theory.best_gains(
            self.body.impedance(frequencies), frequencies, variances, self.pto, self.stroke, kp, ki
        )

    def _name_seas(self) -> None:
        typical, changing = self.scales.typical, self.scales.changing_sea()
        legs: Any = changing.seas
        steady = f"Hs {typical.hs:g} m, Tp {typical.tp:g} s"
        self.sea = self.scales.random_sea()
        self.scenarios = {
            "stationary": Scenario(typical, steady),
            "transitioning": Scenario(
                changing, ", then ".join(f"Hs {leg.hs:g} m at {leg.tp:g} s" for leg in legs)
            ),
            "off-design": Scenario(
                typical,
                f"{steady}; a heavier, less stiff body, and a PTO with larger losses",
                hidden=_WEAR,
            ),
        }

    def _describe(self) -> None:
        """Set what tables and pictures need."""
        (length, force), typical = self.scales.units, self.scales.force
        self.power_probe = _probe("power", "power", "W", self._typical_power)
        self._force_probe = _probe("force", "PTO", force, typical, _either_side(self.force_limit))
        self.probes = (
            _probe("excitation", "excitation", force, typical),
            Probe("position", f"position, {length}", marks=_either_side(self.stroke)),
            Probe("velocity", f"velocity, {length}/s"),
            self._force_probe,
            *[Probe("latched_time", "latched for, s")] * (self.values["control"] == "latching"),
        )
        self.wear = (
            _probe("rms_force", "rms force", force, typical),
            _probe("impact_power", "impacts", "W", self._typical_power),
            Probe("peak_position", f"peak position, {length}"),
        )
        # The file has no shape, so a cylinder of the same width stands in, and an angle is drawn as heave.
        radius = self.width / 2
        self._metres = radius if self.device.rotational else 1.0
        stroke = None if self.stroke is None else self._metres * self.stroke
        self._buoy = Buoy(radius, 1.2 * radius, 0.0, stroke)
        self.view = self._buoy.view(self.device.water_depth)

    def wave_force(self, frequencies: Floats) -> Complexes:
        return self.device.wave_force(frequencies)

    def _channels(self, frequencies: Floats) -> Complexes:
        gauge = [] if self.values["control"] == "latching" else [np.ones(len(frequencies))]
        return np.array([self.wave_force(frequencies), *gauge])

    def _flux(self, frequencies: Floats) -> Floats:
        return energy_flux(
            frequencies, self.device.water_depth, self.device.water_density, self.device.gravity
        )

    def power_scale(self, fields: Fields) -> Floats:
        share = fields["variance"] / (self.scales.typical.hs / 4) ** 2
        return np.asarray(self._typical_power * np.maximum(share, 1 / 25))

    stored_energy = staticmethod(body.stored_energy)

    def metrics(self, fields: Fields, steps: int) -> dict[str, Floats]:
        return pto.metrics(fields, steps) | {
            "impact_power": fields["total_impact"] / steps,
            "rms_position": np.sqrt(fields["total_position_square"] / steps),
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
