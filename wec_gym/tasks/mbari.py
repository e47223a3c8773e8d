"""Control of the winding current of the MBARI-WEC, directly or through its firmware's law."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import Pack, double, maximum, minimum, where
from wec_gym.plants.components import fatigue, ram
from wec_gym.plants.faults import distort_readings
from wec_gym.plants.mbari import buoy, firmware
from wec_gym.seas import Jonswap, RandomSea, Transition
from wec_gym.seas.stream import WAVES, Ring, sample
from wec_gym.seas.synthesis import Band
from wec_gym.seas.water import energy_flux
from wec_gym.support.parameters import Parameter
from wec_gym.tasks import drawing, faults, machinery
from wec_gym.tasks.base import Cost, Fields, Hooks, Load, Probe, Scenario, Task
from wec_gym.tasks.common import hard_scenarios as hard
from wec_gym.tasks.common import harm
from wec_gym.tasks.signals import Action, Sensor

_STROKE, _SPEED, _CURRENT, _TENSION, _VELOCITY, _ACCELERATION = range(6)
_LARGEST = firmware.LARGEST_CURRENT
_ACTIONS = {
    "law": (
        Action("scale", "", "Factor on the law's current", 0.5, 1.4),
        Action("retract", "", "A further one in retraction", 0.4, 1.0),
        Action("bias", "A", "Added to that current", -15.0, 15.0),
    ),
    "current": (
        Action("current", "A", "Target of the winding; positive pulls the rod in", -_LARGEST, _LARGEST),
    ),
}
_BEST = {"law": {"scale": 0.686, "retract": 0.732, "bias": 0.0}, "current": {"current": 0.0}}
_WEAR = {"seal_friction": 1.5, "tether_stiffness": 2e5, "cone_added_mass": 11200.0, "gas_charge": 87000.0}
_UNCERTAIN = {
    "seal_friction": (0.5, 1.5),
    "tether_stiffness": (0.4, 2.0),
    "cone_added_mass": hard.LOOSE,
    "cone_drag": hard.LOOSE,
    "gas_charge": hard.TIGHT,
}
_SHARES = {"slack_share": "total_slack", "relief_share": "total_relief"}
_POWERS = {"motoring_power": "total_motoring", "impact_power": "total_impact", "drag_power": "total_drag"}
_PEAKS = ("peak_tension", "peak_power", "peak_draw")
_DRAWN_TETHER = 2.2  # m
_TYPICAL_POWER = 300.0  # W
# The firmware keeps the law off the stops, so their price is the sphere's.
_STORM_PRICES = machinery.Prices(fatigue=0.003, impact=10.0)


@inline
def _excitation(block: Block, ring: Ring, time_index: float) -> Pack:
    return sample(ring, WAVES, time_index)


@inline
def target(block: Block) -> Pack:
    """The current that the command asks for."""
    if len(block.command) == 1:
        return block.command[0]
    return buoy.law(block, block.command[0], block.command[1], block.command[2])


@inline
def _advance(block: Block, ring: Ring, time_index: float) -> None:
    middle = time_index + 0.5 * block.stride
    block.excitation = double(_excitation(block, ring, middle))
    water, acceleration = double(sample(ring, WAVES + 1, middle)), double(sample(ring, WAVES + 2, middle))
    tension = block.tension
    flows = buoy.step(block, target(block), block.excitation, water, acceleration)

    block.output += flows.electrical
    block.absorbed += flows.absorbed
    block.lost += flows.lost
    block.total_drag += flows.drag
    block.total_impact += flows.impact
    if has(block, "impact_price"):
        block.penalty += block.impact_price * flows.impact
    block.total_motoring -= minimum(flows.electrical, 0.0)
    block.total_slack += where(block.tension > 0.0, 0.0, 1.0)
    block.total_relief += where(block.oil_force > block.relief_force, 1.0, 0.0)
    block.total_current_square += block.current * block.current
    fatigue.tally(block, block.tension - block.hanging_weight, tension - block.hanging_weight)
    block.peak_tension = maximum(block.peak_tension, block.tension)
    block.peak_power = maximum(block.peak_power, flows.electrical)
    if has(block, "peak_stop_force"):
        pressing = block.stop_stiffness * abs(ram.overshoot(block, block.piston_position))
        block.peak_stop_force = maximum(block.peak_stop_force, pressing)
    block.peak_draw = maximum(block.peak_draw, -flows.electrical)


@inline
def _sense(block: Block, ring: Ring, time_index: float) -> None:
    block.reading[_STROKE] = block.piston_position
    block.reading[_SPEED] = buoy.GEAR * block.motor_speed
    block.reading[_CURRENT] = block.current
    block.reading[_TENSION] = block.tension
    block.reading[_VELOCITY] = block.coordinate_rate[0]
    for body in range(2):
        block.reading[_ACCELERATION + body] = buoy.acceleration(block, body)
    distort_readings(block)


class MbariTask(Task):
    parameters = (
        Parameter("control", "law", "", "published", "`law` or `current`", choices=tuple(_ACTIONS)),
        *buoy.PARAMETERS,
        Parameter("plant_steps", 5, "", "assumed", "In 0.1 s. With under 5 the braking chatters", (2, 100)),
        Parameter("impact_price", 0.0, "", "assumed", "Cost of each joule that a stop takes", (0, 1e3)),
        replace(machinery.FATIGUE_PRICE, limits=(0, 1e6)),
        *faults.of_a_pto("N"),
    )
    hooks, stored_energy = Hooks(_advance, _sense, _excitation), staticmethod(buoy.stored_energy)
    control_period, duration, warmup = 0.1, 600.0, 60.0
    sea = RandomSea(hs=(1.2, 3.2), tp=(7, 14), gamma=1)
    width = buoy.WIDTH
    sensors = (
        Sensor("stroke", "m", "The piston's position, from fully retracted", 0.3, 0.003, 2, buoy.REST),
        Sensor("generator_speed", "rad/s", "Positive in extension", 250.0, 1.0, 8),
        Sensor("current", "A", "In the winding", 10.0, 0.35, 4),
        Sensor("tension", "N", "In the tether, from a load cell", 5000.0, 100.0, 4, buoy.WEIGHT),
        Sensor("heave_velocity", "m/s", "Of the buoy", 0.5, 0.02, 8),
        Sensor("buoy_acceleration", "m/s²", "Upwards", 0.8, 0.02, 4),
        Sensor("cone_acceleration", "m/s²", "Likewise", 0.5, 0.02, 4),
    )
    preview = Sensor("preview", "N", "True excitation force on the buoy, from now on", 25e3, 0.0)
    totals = (*_SHARES.values(), *_POWERS.values(), *_PEAKS, "total_current_square", fatigue.TOTAL)
    probes = (
        Probe("excitation", "excitation, kN", 1e-3),
        Probe("stroke", "stroke, m", marks=(0.0, buoy.STROKE), source=("piston_position", 0)),
        Probe("tension", "tension, kN", 1e-3, (0.0,)),
        Probe("current", "current, A", marks=(-_LARGEST, _LARGEST)),
    )
    power_probe = Probe("power", "power, W")
    wear = (
        Probe("peak_tension", "peak tension, kN", 1e-3),
        Probe("slack_share", "slack, %", 100),
        Probe("peak_draw", "peak draw, W"),
    )
    view = drawing.View(-8, 8, -12.5, 3.5, buoy.WATER_DEPTH)
    loads, floats = (Load("tension", "N", buoy.WEIGHT),), (("coordinate", 0),)
    has_stops = True
    cost_budget = 9.8
    memory = ("outer", "mean_velocity", "mean_force")
    # Nearly all of that energy is the buoy's height on a wave, which goes back to the sea.
    stored_energy_weight = 0.0
    unvaried = ("cone_depth",)
    fallible = (_STROKE, _SPEED, _TENSION, _VELOCITY)

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self.time_step = self.control_period / values["plant_steps"]
        self.actions = _ACTIONS[values["control"]]
        self.twin_options = {"control": "law"} if values["control"] == "current" else {}
        channels, flux = (
            partial(buoy.channels, values["cone_depth"]),
            partial(energy_flux, depth=buoy.WATER_DEPTH),
        )
        self.band = Band(0.25, buoy.HIGHEST_FREQUENCY, channels, flux, axial=True)
        self.state, self.start = (*buoy.state(values), "excitation"), buoy.ram_of(values).start

        usual, legs = Jonswap(2, 11, 1), [Jonswap(1.2, 8, 1), Jonswap(2.8, 10, 1), Jonswap(2, 14, 1)]
        self.scenarios = {
            "stationary": Scenario(usual, "Hs 2 m, Tp 11 s"),
            "transitioning": Scenario(
                Transition(legs, hold=160, ramp=60),
                ", then ".join(f"Hs {leg.hs:g} m at {leg.tp:g} s" for leg in legs),
            ),
            "off-design": Scenario(
                usual,
                "Hs 2 m, Tp 11 s; tighter seals, a softer tether, a fouled cone and less gas",
                hidden=_WEAR,
            ),
        }
        hard.add(self, {"current_lag": self.control_period / 2}, _UNCERTAIN)
        self.scenarios = {
            **self.scenarios,
            faults.NAME: faults.scenario(self, _LARGEST * values["torque_constant"] * buoy.GEAR),
            "storm": machinery.storm(self, {}, machinery.rating(_TYPICAL_POWER), _STORM_PRICES),
        }
        # A swing larger than the weight leaves the tether slack.
        self.fatigue_allowance = harm.fatigue_allowance(buoy.WEIGHT, usual.tp, self.time_step)
        self.costs = (
            harm.share("slack", "total_slack"),
            harm.impacts(_TYPICAL_POWER),
            harm.heat("total_current_square", harm.CONTINUOUS * _LARGEST),
            harm.cycling(self.fatigue_allowance),
            Cost("motoring", "total_motoring", "power", math.inf),
        )
        self.allow_for(())

    def allow_for(self, drawn: Collection[str]) -> None:
        self._may_fail = faults.is_on(self.values, drawn)
        self._is_priced = any(
            self.values[name] or name in drawn for name in ("impact_price", "fatigue_price")
        )
        self.constants = self.constants_for(self.values)

    def constants_for(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        constants = buoy.constants(values, self.time_step)
        if self._may_fail:
            constants |= faults.constants(self, values)
        if self._is_priced:
            constants["impact_price"] = values["impact_price"]
            constants["damage_price"] = values["fatigue_price"] / self.fatigue_allowance
        return constants

    def constant_action(self) -> dict[str, float]:
        return dict(_BEST[self.values["control"]])

    def power_scale(self, fields: Fields) -> float:
        return _TYPICAL_POWER

    def metrics(self, fields: Fields, steps: int) -> dict[str, Floats]:
        means = {name: fields[total] / steps for name, total in (_SHARES | _POWERS).items()}
        return means | {name: fields[name] for name in _PEAKS}

    def picture(self, now: Fields, surface: Floats, time: float) -> list[drawing.Shape | drawing.Label]:
        """The shapes are a sketch, and the tether is drawn far too short, or the buoy would not show."""
        heave, stroke, tension = now["coordinate"][0], now["piston_position"], now["tension"]
        radius, foot = self.width / 2, heave - 5.0
        eye = foot - 0.3 - stroke
        apex = now["coordinate"][1] - 5.3 - buoy.REST - _DRAWN_TETHER
        along = np.linspace(0, 1, 17)
        slack = max(-now["stretch"] - buoy.WEIGHT * now["tether_compliance"], 0.0)
        # A sine of this height is longer than its chord by the slack.
        sag = np.sqrt(slack * _DRAWN_TETHER) / np.pi * np.sin(2 * np.pi * along)
        line = np.column_stack([sag, eye + (apex - eye) * along])
        rope = np.vstack([np.add(line, (-0.05, 0)), np.add(line[::-1], (0.05, 0))])
        hull = [(-radius, 0.7), (-radius, -0.2), (-0.6, -0.6), (0.6, -0.6), (radius, -0.2), (radius, 0.7)]
        pressed = ram.overshoot(now, stroke) != 0
        motoring = now["current"] * now["motor_speed"] < 0
        piston = eye + buoy.STROKE + 0.5
        return [
            drawing.open_water(self.view, surface),
            drawing.box("structure", -0.35, 0.35, foot, heave),
            drawing.box("alert" if motoring else "control", -0.55, 0.55, heave - 2.2, heave - 1.2),
            drawing.polygon("moving", np.add(hull, (0, heave))),
            drawing.box("moving", -0.08, 0.08, eye, piston),
            drawing.box("alert" if pressed else "moving", -0.28, 0.28, piston - 0.1, piston + 0.1),
            drawing.polygon("structure" if tension > 0 else "alert", rope),
            drawing.polygon("moving", [(0, apex), (-1.5, apex - 1.2), (1.5, apex - 1.2)]),
            drawing.Label(3.6, -1.7, f"{now['current']:.1f} A"),
            drawing.Label(3.6, -4.5, f"stroke {stroke:.2f} m"),
            drawing.Label(3.6, -7.1, f"tether {tension / 1e3:.1f} kN" if tension > 0 else "tether slack"),
            drawing.Label(-4.2, -7.1, f"{buoy.TETHER:g} m long,\ndrawn short"),
        ]
