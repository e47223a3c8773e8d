"""Latching control of a submerged buoy."""

import math
from collections.abc import Collection, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Block, Complexes, Floats
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import maximum, where
from wec_gym.plants import latching_buoy
from wec_gym.plants.components import body, drag, fatigue, latch
from wec_gym.plants.components.pto import Pto
from wec_gym.plants.port import Port
from wec_gym.seas import Jonswap, RandomSea, Transition
from wec_gym.seas.stream import Ring
from wec_gym.seas.synthesis import Band
from wec_gym.tasks import drawing
from wec_gym.tasks.base import FLUX_OPTIONS, Fields, Hooks, Probe, Scenario, Task, flux_of
from wec_gym.tasks.common import device_options, harm, latching_control, water_forces
from wec_gym.tasks.common import hard_scenarios as hard
from wec_gym.tasks.common.buoy_picture import Buoy
from wec_gym.tasks.signals import Sensor

_PAPER_SEA = Jonswap(1.0, 12.96, 1.0)  # The paper's spectrum for a mean period T1 of 10 s.
_MOTION_MEMORY = 120.0
_STROKE = next(option.default for option in latching_buoy.PARAMETERS if option.name == "stroke")
_CYLINDER_DRAG = 0.5  # Assumed, for ends with rounded edges.
_TOTALS = (
    *("total_impact", "total_impacts", "total_ramps", "total_rest", "total_position_square"),
    *("peak_position", "peak_load", fatigue.TOTAL),
)
_TYPICAL_POWER = 20e3  # W


@inline
def _advance(block: Block, ring: Ring, time_index: float) -> None:
    flows = latching_control.step(block, ring, time_index, None)
    block.output += flows.output
    block.penalty += block.impact_price * flows.impact
    block.lost += flows.impact
    block.total_impact += flows.impact
    block.total_impacts += where(flows.impact > 0.0, 1.0, 0.0)
    block.total_ramps += where(flows.turned, 1.0, 0.0)
    block.total_rest += flows.resting
    block.total_position_square += block.position * block.position
    block.peak_position = maximum(block.peak_position, abs(block.position))
    block.peak_load = maximum(block.peak_load, abs(flows.load))


class LatchingBuoyTask(Task):
    parameters = (
        *latching_buoy.PARAMETERS,
        device_options.IMPACT_PRICE,
        device_options.STOP_STIFFNESS,
        latch.LIMIT,
        water_forces.DRAG,
    )
    hooks = Hooks(_advance, latching_control.sense, latching_control.excitation)
    time_step, control_period, duration, warmup = 0.125, 0.25, 900.0, 300.0
    sea: RandomSea = RandomSea(hs=(0.5, 1.0), tp=(9, 16), gamma=1.0)
    actions, sensors = latching_control.ACTIONS, latching_control.SENSORS
    preview = Sensor("preview", "N", "True excitation force, from now on", 100e3, 0.0)
    wear = (Probe("impact_power", "impacts, kW", 1e-3), Probe("peak_load", "peak load, kN", 1e-3))
    loads, load_state = latching_control.loads("N", preview.scale), latching_control.LOAD_STATE
    cost_budget = 29.0
    stored_energy_weight = 0.25
    latch_clock, unvaried = "latched_time", FLUX_OPTIONS

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self.body = latching_buoy.body(values)
        self.stroke: float | None = values["stroke"]
        self.has_stops = self.stroke is not None
        self.scenarios = {
            "stationary": Scenario(_PAPER_SEA, "Hs 1 m, T1 10 s (Tp 12.96 s)"),
            "transitioning": Scenario(
                Transition(
                    [Jonswap(0.6, 9.5, 1), Jonswap(1, 12, 1), Jonswap(0.8, 15.5, 1)], hold=350, ramp=150
                ),
                "Hs 0.6, 1 and 0.8 m in turn, as Tp grows from 9.5 through 12 to 15.5 s",
            ),
            "off-design": Scenario(
                _PAPER_SEA,
                "Hs 1 m, T1 10 s; a fouled hull, a softer spring and a weaker PTO",
                hidden={"mass": 390e3, "stiffness": 230e3, "damping": 24e3},
            ),
            "no-stops": Scenario(_PAPER_SEA, "Hs 1 m, T1 10 s; the paper's model", {"stroke": None}),
        }
        grip = {} if self.stroke is None else hard.latch(values["stiffness"], self.stroke)
        factors = {
            "mass": hard.TIGHT,
            "stiffness": hard.TIGHT,
            "added_mass": hard.LOOSE,
            "damping": hard.LOOSE,
        }
        hard.add(self, grip | {"drag_coefficient": _CYLINDER_DRAG}, factors)
        self.band = Band(0.5, 3.0, self._force, flux_of(values), axial=True)
        self.width = 2 * latching_buoy.RADIUS
        self._buoy = Buoy(
            latching_buoy.RADIUS, latching_buoy.HEIGHT, -latching_buoy.CENTRE_DEPTH, self.stroke
        )
        self.view = self._buoy.view()
        self.probes = (
            Probe("excitation", "excitation, kN", 1e-3),
            Probe(
                "position", "position, m", marks=() if self.stroke is None else (-self.stroke, self.stroke)
            ),
            Probe("velocity", "velocity, m/s"),
            Probe("latched_time", "latched for, s"),
        )
        rating = values["stiffness"] * (self.stroke or _STROKE)  # What holds the body at a stop.
        self.costs = (
            harm.impacts(_TYPICAL_POWER),
            harm.cycling(harm.fatigue_allowance(rating, _PAPER_SEA.tp, self.time_step)),
        )
        self.allow_for(())

    def allow_for(self, drawn: Collection[str]) -> None:
        values = self.values
        dragged, self._slips = (
            bool(values[name] or name in drawn) for name in ("drag_coefficient", "latch_limit")
        )
        self._water = water_forces.WaterForces(
            water_forces.Water(values["water_density"], values["gravity"], math.inf),
            [water_forces.Exposure(drag_depth=latching_buoy.CENTRE_DEPTH if dragged else None)],
            channels=1,
        )
        self.state = (*self.body.state, *latching_control.STATE, *self._water.state)
        self.memory = (*latching_control.MEMORY, *self._water.state)
        more = (*latching_control.SLIP_TOTALS, *water_forces.TOTALS)
        self.totals = (*_TOTALS, *(more if dragged or self._slips else ()))
        self.constants = self.constants_for(values)

    def _drag_factor(self, values: Mapping[str, Any]) -> Any:
        area = math.pi * latching_buoy.RADIUS**2
        return drag.factor(values["water_density"], values["drag_coefficient"], area)

    def constants_for(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        moving = latching_buoy.body(values)
        plant = latch.constants(moving, values["damping"], values["stroke"], self.time_step)
        plant |= self._water.constants([self._drag_factor(values)], [moving], self.time_step, "linear")
        if self._slips:
            plant["grip"] = latch.or_unlimited(values["latch_limit"])
        return plant | {
            "impact_price": values["impact_price"],
            "motion_gain": self.time_step / _MOTION_MEMORY,
        }

    def constant_action(self) -> dict[str, float]:
        return {"latch_time": 0.0}

    @cached_property
    def ports(self) -> tuple[Port, ...]:
        values, body = self.values, self.body
        force, lossless = partial(latching_buoy.excitation, values), Pto(math.inf, 1.0, 1.0)
        plain = body.stiffness, body.natural_frequency(), self.preview.scale, lossless, self.band, self.sea
        drag_factor = self._drag_factor(values)
        return (Port(body, force, *plain, self.stroke, damping=values["damping"], drag_factor=drag_factor),)

    def _force(self, frequencies: Floats) -> Complexes:
        return np.array(
            [latching_buoy.excitation(self.values, frequencies), *self._water.gains(frequencies)], complex
        )

    def power_scale(self, fields: Fields) -> float:
        return _TYPICAL_POWER

    stored_energy = staticmethod(body.stored_energy)

    def metrics(self, fields: Fields, steps: int) -> dict[str, Floats]:
        return {
            "impact_power": fields["total_impact"] / steps,
            **latching_control.slip_metrics(fields, steps),
            **water_forces.metrics(fields, steps),
            "impacts": fields["total_impacts"],
            "rms_position": np.sqrt(fields["total_position_square"] / steps),
            "peak_position": fields["peak_position"],
            "peak_load": fields["peak_load"],
            "resting_share": fields["total_rest"] / steps,
            "mean_half_period": steps * self.time_step / np.maximum(fields["total_ramps"], 1),
        }

    def picture(self, now: Fields, surface: Floats, time: float) -> list[drawing.Shape | drawing.Label]:
        return self._buoy.picture(self.view, now, surface)
