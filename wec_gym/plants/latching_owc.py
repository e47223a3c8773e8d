"""A fixed oscillating water column (Hardy et al. 2016): chamber, constant-speed Wells turbine, latching valve."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Block, Complexes, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, anywhere, maximum, minimum, where
from wec_gym.plants.components import radiation
from wec_gym.plants.components.wells_turbine import POWER_CURVE, STALL
from wec_gym.plants.curves import as_ramps, clip, polyline
from wec_gym.seas.water import GRAVITY, WATER_DENSITY
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import Parameter, unless

PARAMETERS = (
    Parameter("chamber_width", 10.0, "m", "published", "Along the wave crests", (5, 40)),
    Parameter("chamber_height", 10.0, "m", "published", "Of the air above still water", (5, 40)),
    Parameter("water_depth", 20.0, "m", "published", "For the incident power alone"),
    Parameter("rotor_diameter", 4.0, "m", "published", "Turbine diameter", (2, 5)),
    Parameter("rotor_speed", 94.25, "rad/s", "published", "Held constant", (60, 160)),
    Parameter("flow_coefficient", 0.6803, "", "published", "Dimensionless flow over pressure", (0.4, 1)),
    Parameter(
        "idle_coefficient", 2.5e-5, "", "calibrated", "Power −Π that the idling rotor takes", (0, 2e-4)
    ),
    Parameter("square_coefficient", 0.61, "", "calibrated", "Factor on Ψ² in Π before stall", (0.4, 0.9)),
    Parameter("turbine_condition", 1.0, "", "assumed", "Factor on the power above idling", (0.25, 1)),
    Parameter(
        "idle_loss_when_latched",
        True,
        "",
        "assumed",
        "False is the paper's model",
        needs=(unless("idle_coefficient", 0),),
    ),
    Parameter("valve_time", 0.1, "s", "published", "Full stroke of the valve, either way", (0.01, 2)),
    Parameter("heat_capacity_ratio", 1.4, "", "derived", "Of air", (1, 1.7)),
    Parameter("air_density", 1.1763, "kg/m³", "derived", "Outside air, at 300 K", (1, 1.5)),
    Parameter("atmospheric_pressure", 101300.0, "Pa", "published", "Outside air", (7e4, 1.2e5)),
    Parameter(
        "water_density", WATER_DENSITY, "kg/m³", "assumed", "For the incident power alone", (990, 1050)
    ),
    Parameter("gravity", GRAVITY, "m/s²", "assumed", "For the incident power alone", (9.7, 9.9)),
)

CHAMBER_LENGTH = 10.0
"""From the front wall to the back, m. It is no option, since the fits below hold for this length alone."""
# The published water flux per metre of width, highest power of s first: over the incident elevation, and over
# the chamber's pressure.
SCATTERING = (1.940, 0.07465, 7.436, -0.002852), (1, 2.947, 4.674, 4.553, 3.172, 1.436, 0.3895)
_RADIATION = radiation.from_polynomials((4.243e-4, 6.714e-4, 7.055e-4, 0), (1, 1.789, 2.106, 1.152, 0.6939))

STATE: tuple[str | Field, ...] = (
    "pressure",
    "radiated_level",
    "opening",
    "latched",
    "latch_age",
    *radiation.state(_RADIATION),
)

_STALLED = np.array(POWER_CURVE)[:, POWER_CURVE[0].index(STALL) :]
_PEAK = float(_STALLED[1, 0])
_STALL_RAMPS = as_ramps(_STALLED[0], _STALLED[1] - _PEAK)


class Flows(NamedTuple):
    """What passed during one step. Powers are in W."""

    pressure_coefficient: Pack
    """|Ψ| at mid-step."""
    opening: Pack
    """The valve's mean."""
    closures: Pack
    absorbed: Pack
    shaft: Pack
    lost: Pack


def scattered_level(frequencies: Floats) -> Complexes:
    """The level in a chamber open to the air, per metre of incident elevation, at `frequencies` in rad/s."""
    s = 1j * frequencies
    above, below = SCATTERING
    return np.asarray(np.polyval(above, s) / np.polyval(below, s) / (s * CHAMBER_LENGTH))


def constants(values: Mapping[str, Any], step: float) -> dict[str, Any]:
    """What the functions below read from a block, for steps of `step` seconds."""
    width, density = values["chamber_width"], values["air_density"]
    diameter, speed = values["rotor_diameter"], values["rotor_speed"]
    idle, square, condition = (
        values[name] for name in ("idle_coefficient", "square_coefficient", "turbine_condition")
    )
    # The cubic term takes the curve through its peak.
    cube = ((_PEAK + idle) / STALL**2 - square) / STALL
    least_flow = condition * np.maximum(square, square + cube * STALL)
    if np.any(values["flow_coefficient"] < least_flow):
        raise InputError(
            f"flow_coefficient must be at least {np.max(least_flow):.4g} with this square_coefficient and "
            "turbine_condition, or the blades would give more power than the air brings"
        )
    volume = width * CHAMBER_LENGTH * values["chamber_height"]
    power_scale = density * speed**3 * diameter**5
    return radiation.constants(_RADIATION, step) | {
        "chamber_width": width,
        "flow_per_rise": width * CHAMBER_LENGTH / step,
        "air_conductance": 2
        * volume
        / (values["heat_capacity_ratio"] * values["atmospheric_pressure"] * step),
        "turbine_conductance": values["flow_coefficient"] * diameter / (density * speed),
        "inverse_pressure_scale": 1 / (density * speed**2 * diameter**2),
        "square_coefficient": square,
        "cube_coefficient": cube,
        "blade_power": condition * power_scale,
        "idle_power": idle * power_scale,
        "idle_relief": 0.0 if values["idle_loss_when_latched"] else 1.0,
        "valve_reach": step / values["valve_time"],
        "half_stroke": values["valve_time"] / step / 2,
        "step_rate": 1 / step,
    }


@inline
def _move_valve(block: Block, opening: Pack, closing: Pack, span: Pack) -> tuple[Pack, Pack]:
    """Close for the first part of `span`, and open for the rest. Times are in steps.

    Returns the last opening, and the opening's integral.
    """
    least = maximum(opening - block.valve_reach * closing, 0.0)
    last = minimum(least + block.valve_reach * (span - closing), 1.0)
    ramps = (opening - least) * (opening + least) - (last - least) * (2.0 - last - least)
    return last, span - closing + block.half_stroke * ramps


@inline
def _blade_power(block: Block, psi: Pack) -> Pack:
    """The shaft power behind an open valve, before the idling loss."""
    attached = minimum(psi, STALL)
    coefficient = attached * attached * (block.square_coefficient + block.cube_coefficient * attached)
    if anywhere(psi > STALL):
        coefficient += polyline(_STALL_RAMPS, psi)
    return block.blade_power * coefficient


@inline
def step(block: Block, rise: Pack, latch_time: Pack) -> Flows:
    """One implicit midpoint step, in which the scattered level climbs by `rise`."""
    # A latch that outlasts the step has `remaining` above 1.
    remaining = block.latched * (latch_time - block.latch_age) * block.step_rate
    closing = clip(remaining, 0.0, 1.0)
    last, opening = _move_valve(block, block.opening, closing, 1.0)

    before, turbine = block.pressure, block.turbine_conductance * opening
    inflow = block.flow_per_rise * rise - block.chamber_width * radiation.coasting(block)
    yielding = block.chamber_width * block.radiation_feedthrough
    pressure = (block.air_conductance * before + inflow) / (block.air_conductance + yielding + turbine)
    after = 2.0 * pressure - before
    inflow -= yielding * pressure
    radiation.advance(block, pressure)
    block.radiated_level += rise - inflow * (1.0 / block.flow_per_rise)
    block.pressure = after

    latched, age = remaining > 1.0, block.latch_age + block.plant_step
    crossed = (before * after < 0.0) & (remaining < 1.0) & (latch_time > 0.0)
    if anywhere(crossed):
        # The valve starts to close at the interpolated crossing. Hardly any air flows so near zero pressure,
        # so the step's flows stand.
        moment = before / where(crossed, before - after, 1.0)
        crossed &= moment >= closing
        rest, wanted = 1.0 - moment, latch_time * block.step_rate
        at_crossing, earlier = _move_valve(block, block.opening, closing, moment)
        at_end, later = _move_valve(block, at_crossing, minimum(wanted, rest), rest)
        last, opening = where(crossed, at_end, last), where(crossed, earlier + later, opening)
        latched |= crossed & (wanted > rest)
        age = where(crossed, rest * block.plant_step, age)
    block.opening = last
    block.latched = where(latched, 1.0, 0.0)
    block.latch_age = where(latched, age, 0.0)

    psi = abs(pressure) * block.inverse_pressure_scale
    idling = block.idle_power * (1.0 - block.idle_relief * (1.0 - opening))
    shaft = opening * _blade_power(block, psi) - idling
    lost = turbine * pressure * pressure - shaft
    return Flows(psi, opening, where(crossed, 1.0, 0.0), pressure * inflow, shaft, lost)


@inline
def stored_energy(fields: Mapping[str, Any]) -> Any:
    """In the air spring, J."""
    return fields["air_conductance"] * fields["plant_step"] / 4 * (fields["pressure"] * fields["pressure"])
