"""The Pico oscillating water column (Monk 2015): chamber, Wells turbine, generator and relief valve."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Block, Complexes, Floats
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, copysign, maximum, minimum, sqrt, where
from wec_gym.plants.components.wells_turbine import POWER_CURVE, STALL
from wec_gym.plants.curves import as_ramps, clip, polyline, polynomial
from wec_gym.seas.water import GRAVITY, WATER_DENSITY, wavenumber
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import Parameter, only_with, unless

PARAMETERS = (
    Parameter("chamber_area", 144.0, "m²", "published", "Water surface inside the chamber"),
    Parameter("chamber_volume", 1440.0, "m³", "published", "Air volume at zero tide"),
    Parameter("tide", 0.0, "m", "assumed", "Water level above its mean", (-2, 2)),
    Parameter("water_depth", 7.0, "m", "assumed", "Depth in the gully, for the incident power"),
    Parameter("radiation_frequency", 0.9, "rad/s", "derived", "Natural frequency of the radiation model"),
    Parameter("radiation_damping", 0.62, "", "derived", "Damping ratio of the radiation model"),
    Parameter("flow_gain", 1.23, "", "calibrated", "Excitation flow over area times rate of rise"),
    Parameter("asymmetry", 0.14, "1/m", "calibrated", "Steepening of wave fronts at zero tide", (0, 0.4)),
    Parameter(
        "asymmetry_decay",
        0.35,
        "1/m",
        "assumed",
        "Exponential fall of asymmetry with tide",
        (0, 1),
        needs=(unless("tide", 0), unless("asymmetry", 0)),
    ),
    Parameter("flattening", 4.5, "m", "calibrated", "Amplitude at which waves level off", (2, 1e3), True),
    Parameter("rotor_diameter", 2.3, "m", "published", "Turbine diameter", (1.5, 3.5)),
    Parameter("rotor_inertia", 600.0, "kg m²", "published", "Turbine and generator", (150, 6000)),
    Parameter("flow_coefficient", 0.6803, "", "published", "Dimensionless flow over pressure", (0.5, 2)),
    Parameter("turbine_condition", 1.0, "", "assumed", "Factor on the reconstructed power curve", (0.25, 1)),
    Parameter("friction_torque", 12.8, "N m", "published", "Constant bearing torque", (0, 200)),
    Parameter("thrust_friction", 0.458e-3, "m", "published", "Bearing torque per axial force", (0, 5e-3)),
    Parameter("synchronous_speed", 73.0, "rad/s", "published", "The generator motors below it", (40, 100)),
    Parameter("cut_in_speed", 75.0, "rad/s", "assumed", "Generation starts here", (40, 105)),
    Parameter("reference_power", 70e3, "W", "calibrated", "Output of the square law at 110 rad/s"),
    Parameter("speed_limit", 141.0, "rad/s", "published", "Braking starts here", (110, 200)),
    Parameter("brake_slope", 40e3, "W s/rad", "assumed", "Added output above the speed limit", (0, 1e5)),
    Parameter("rated_power", 400e3, "W", "published", "Largest output"),
    Parameter("valve_area", 1.69, "m²", "published", "Open relief valve, discharge coefficient 1", (0, 10)),
    Parameter("opening_time", 26.0, "s", "published", "Full stroke of the valve, opening", (0, 600)),
    Parameter("closing_time", 22.0, "s", "published", "Full stroke of the valve, closing", (0, 600)),
    Parameter("reversal_rest", 0.5, "s", "published", "Rest before the valve turns round", (0, 60)),
    Parameter("heat_capacity_ratio", 1.4, "", "published", "Of air", (1, 1.7)),
    Parameter("air_density", 1.25, "kg/m³", "assumed", "Outside air", (0.9, 1.5)),
    Parameter("atmospheric_pressure", 101325.0, "Pa", "assumed", "Outside air", (7e4, 1.2e5)),
    Parameter("water_density", WATER_DENSITY, "kg/m³", "assumed", "Sea water", (990, 1050)),
    Parameter("gravity", GRAVITY, "m/s²", "assumed", "Acceleration of free fall", (9.7, 9.9)),
)
_GAUGED = (only_with("gauge", True),)
GAUGE_PARAMETERS = (
    Parameter(
        "gauge_distance",
        60.0,
        "m",
        "published",
        "From the up-wave gauge to the plant",
        (15, 120),
        needs=_GAUGED,
    ),
    Parameter(
        "gauge_reflection",
        0.5,
        "",
        "assumed",
        "Reflected over incident wave at the gauge",
        (0, 1),
        needs=_GAUGED,
    ),
    Parameter(
        "gauge_gain",
        0.5,
        "",
        "assumed",
        "Incident wave at the gauge over the excitation",
        (0.1, 1),
        needs=_GAUGED,
    ),
)
STATE = ("pressure", "rotor_speed", "radiated_level", "radiated_rate", "aperture")
VALVE_STATE = ("last_move", "rested")

_POWER_RAMPS = as_ramps(*POWER_CURVE)
_REFERENCE_SPEED = 110.0
# Swirl's share of the axial force, and its rise in stall, for guide vanes at 62.5 degrees.
_SWIRL, _STALLED_SWIRL = 1.182, 2.084
# With s = √x, s times this polynomial in s is within 0.0004 of x^0.8 on [0, 1].
_LOSS_SERIES = np.array([0.071152, 2.069572, -3.443135, 4.873705, -3.674828, 1.103850])
_NODES, _WEIGHTS = np.polynomial.laguerre.laggauss(5)


class Flows(NamedTuple):
    """What passed during one step. Powers are in W."""

    pressure: Pack
    """At mid-step, Pa."""
    pressure_coefficient: Pack
    power_coefficient: Pack
    absorbed: Pack
    generated: Pack
    motoring: Pack
    lost: Pack


def constants(values: Mapping[str, Any], step: float) -> dict[str, Any]:
    """What the functions below read from a block, for steps of `step` seconds."""
    area, density, diameter = values["chamber_area"], values["air_density"], values["rotor_diameter"]
    volume = values["chamber_volume"] - area * values["tide"]
    if np.any(volume <= 0):
        tide, room = np.max(values["tide"]), np.min(values["chamber_volume"])
        raise InputError(f"a tide of {tide:g} m fills the chamber_volume of {room:g} m³")
    if np.any(values["cut_in_speed"] < values["synchronous_speed"]):
        raise InputError(
            f"cut_in_speed must be at least the synchronous_speed of {values['synchronous_speed']:g} rad/s"
        )
    half, frequency = step / 2, values["radiation_frequency"]
    retention = 1 / (1 + step * values["radiation_damping"] * frequency + (half * frequency) ** 2)
    restoring = retention * half * frequency**2
    passed_on = (
        *("chamber_area", "rotor_inertia", "flow_coefficient", "turbine_condition", "friction_torque"),
        *(
            "thrust_friction",
            "synchronous_speed",
            "cut_in_speed",
            "speed_limit",
            "brake_slope",
            "rated_power",
        ),
    )
    return {name: values[name] for name in passed_on} | {
        "plant_step": step,
        "air_conductance": volume / (values["heat_capacity_ratio"] * values["atmospheric_pressure"]) / half,
        "radiation_retention": retention,
        "radiation_restoring": restoring,
        "radiation_drive": restoring / (values["water_density"] * values["gravity"]),
        "turbine_conductance": values["flow_coefficient"] * diameter / density,
        "valve_conductance": values["valve_area"] * np.sqrt(2 / density),
        "inverse_pressure_scale": 1 / (density * diameter**2),
        "force_scale": density * diameter**4,
        "power_scale": density * diameter**5,
        "generator_gain": values["reference_power"] / (_REFERENCE_SPEED - values["cut_in_speed"]) ** 2,
        "inverse_rating": 1 / values["rated_power"],
        "rated_loss": values["rated_power"] ** 0.8,
        "speed_gain": step / values["rotor_inertia"],
        "motoring_gain": values["rotor_inertia"] / step,
        # A reach of two strokes a step puts the valve anywhere by mid-step.
        "opening_reach": step / np.maximum(values["opening_time"], half),
        "closing_reach": step / np.maximum(values["closing_time"], half),
        "rest_needed": values["reversal_rest"] - half,
        "flow_per_rise": values["flow_gain"] * area / step,
        "steepening": values["asymmetry"] * np.exp(-values["asymmetry_decay"] * values["tide"]),
        "levelling": 0.0 if values["flattening"] is None else values["flattening"] ** -2.0,
    }


def gauge_transfer(values: Mapping[str, Any], frequencies: Floats) -> Complexes:
    """The head of water on the sea bed at the gauge, per metre of linear excitation.

    The incident wave passes the gauge before it reaches the plant, and its reflection as long after.
    """
    number = wavenumber(frequencies, values["water_depth"], values["gravity"])
    ahead = np.exp(1j * number * values["gauge_distance"])
    surface = values["gauge_gain"] * (ahead + values["gauge_reflection"] / ahead)
    return np.asarray(surface / np.cosh(number * values["water_depth"]))


def gauge_lead(values: Mapping[str, Any]) -> float:
    """The time that the longest, fastest waves take from the gauge to the plant, s."""
    return float(values["gauge_distance"] / math.sqrt(values["gravity"] * values["water_depth"]))


@inline
def shaped_elevation(block: Block, real: Pack, imaginary: Pack) -> Pack:
    """Flatten the largest waves of a linear sea's analytic signal, and steepen their fronts."""
    shrink = 1.0 / sqrt(1.0 + (real * real + imaginary * imaginary) * block.levelling)
    return real * shrink * (1.0 - block.steepening * imaginary * shrink)


@inline
def height_correction(block: Block, variance: Pack) -> Pack:
    """The factor that gives a shaped Gaussian sea its `variance` back, by Gauss-Laguerre quadrature."""
    kept, steepness = 0.0, 0.5 * block.steepening * block.steepening * variance
    for node in range(len(_NODES)):
        flattened = _NODES[node] / (1.0 + 2.0 * variance * block.levelling * _NODES[node])
        kept += _WEIGHTS[node] * flattened * (1.0 + steepness * flattened)
    return 1.0 / sqrt(kept)


@inline
def move_valve(block: Block, target: Pack) -> tuple[Pack, Pack]:
    """Drive the valve towards `target`. Returns its aperture at mid-step, and its travel."""
    before, last_move, rested = block.aperture, block.last_move, block.rested
    waiting = ((target - before) * last_move < 0.0) & (rested < block.rest_needed)
    target = where(waiting, before, target)
    after = clip(target, before - block.closing_reach, before + block.opening_reach)
    move = after - before
    block.aperture = after
    block.last_move = where(move == 0.0, last_move, move)
    block.rested = where(move == 0.0, rested + block.plant_step, 0.0)
    return clip(target, before - 0.5 * block.closing_reach, before + 0.5 * block.opening_reach), abs(move)


@inline
def _coasting_rate(block: Block) -> Pack:
    """The radiated level's rate at mid-step, were the chamber's pressure zero."""
    return block.radiation_retention * block.radiated_rate - block.radiation_restoring * block.radiated_level


@inline
def radiate(block: Block, pressure: Pack) -> Pack:
    """Advance the radiation states under a mid-step `pressure`. Returns the mid-step rate."""
    rate = _coasting_rate(block) + block.radiation_drive * pressure
    block.radiated_level += block.plant_step * rate
    block.radiated_rate = 2.0 * rate - block.radiated_rate
    return rate


@inline
def generator_loss(block: Block, generated: Pack) -> Pack:
    """The electrical loss, P^0.8 in watts."""
    root = sqrt(generated * block.inverse_rating)
    return block.rated_loss * root * polynomial(_LOSS_SERIES, root)


@inline
def step(block: Block, rise: Pack, aperture: Pack) -> Flows:
    """One implicit midpoint step, in which the excitation elevation climbs by `rise`."""
    speed = block.rotor_speed
    inverse_speed = 1.0 / speed
    excitation = block.flow_per_rise * rise

    # The flow balance is a quadratic in √|p|. This form of its root stays exact as the valve shuts.
    turbine = block.turbine_conductance * inverse_speed
    valve = block.valve_conductance * aperture
    linear = block.air_conductance + turbine + block.chamber_area * block.radiation_drive
    inflow = excitation - block.chamber_area * _coasting_rate(block)
    drive = block.air_conductance * block.pressure + inflow
    root = 2.0 * abs(drive) / (valve + sqrt(valve * valve + 4.0 * linear * abs(drive)) + 1e-12)
    square = root * root
    pressure = copysign(square, drive)
    block.pressure = 2.0 * pressure - block.pressure
    absorbed = pressure * (excitation - block.chamber_area * radiate(block, pressure))

    psi = square * block.inverse_pressure_scale * inverse_speed * inverse_speed
    power_coefficient = block.turbine_condition * polyline(_POWER_RAMPS, psi)
    shaft = block.power_scale * speed * speed * speed * power_coefficient
    flow = block.flow_coefficient * psi
    swirl = where(psi > STALL, _SWIRL * _STALLED_SWIRL, _SWIRL) * flow * flow
    thrust = block.force_scale * speed * speed * abs(math.pi / 4 * psi - swirl)
    excess = maximum(speed - block.cut_in_speed, 0.0)
    braking = block.brake_slope * maximum(speed - block.speed_limit, 0.0)
    generated = minimum(block.generator_gain * excess * excess + braking, block.rated_power)
    drag = generator_loss(block, generated) + (block.friction_torque + block.thrust_friction * thrust) * speed

    free_speed = speed + block.speed_gain * (shaft - generated - drag) * inverse_speed
    block.rotor_speed = maximum(free_speed, block.synchronous_speed)
    motoring = block.motoring_gain * speed * maximum(block.synchronous_speed - free_speed, 0.0)
    lost = square * (valve * root + turbine * square) - shaft + drag
    return Flows(pressure, copysign(psi, drive), power_coefficient, absorbed, generated, motoring, lost)


@inline
def stored_energy(fields: Mapping[str, Any]) -> Any:
    """In the air spring and the rotor, J."""
    pressure, speed = fields["pressure"], fields["rotor_speed"]
    spring = fields["air_conductance"] * fields["plant_step"] / 2 * (pressure * pressure)
    return (spring + fields["rotor_inertia"] * (speed * speed)) / 2
