"""A water column in a fixed tube, with an impulse turbine and an ideal generator.

After Appl. Sci. 2016, 6, 281 (doi 10.3390/app6100281). The air is incompressible.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Block, Complexes, Floats
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, anywhere, maximum, minimum, sqrt, where
from wec_gym.plants.components import body, radiation
from wec_gym.plants.curves import polynomial
from wec_gym.seas.water import WATER_DENSITY
from wec_gym.support.parameters import Parameter

PARAMETERS = (
    Parameter("chamber_area", 28.26, "m²", "published", "Water surface inside the tube", (20, 40)),
    Parameter("draft", 5.0, "m", "published", "Submerged length of the tube", (3, 8)),
    Parameter("added_mass", 51070.0, "kg", "published", "At infinite frequency", (0, 2e5)),
    Parameter("water_depth", 50.0, "m", "published", "For the incident power", (10, 1e4)),
    Parameter("duct_area", 0.0254, "m²", "published", "Flow area at the turbine", (0.015, 0.1)),
    Parameter("blades", 10, "", "published", "Number of rotor blades", (5, 20)),
    Parameter("blade_span", 0.03, "m", "published", "Height of a blade", (0.015, 0.06)),
    Parameter("blade_chord", 0.03, "m", "published", "Length of a blade along the flow", (0.015, 0.06)),
    Parameter("rotor_radius", 0.135, "m", "published", "At mid-span", (0.07, 0.27)),
    Parameter("rotor_inertia", 1.0, "kg m²", "published", "Turbine and generator", (0.001, 20)),
    Parameter("turbine_condition", 1.0, "", "assumed", "Factor on the turbine's driving torque", (0.25, 1)),
    Parameter("bearing_damping", 0.0, "N m s", "assumed", "Viscous friction on the shaft", (0, 0.1)),
    Parameter("torque_limit", 70.0, "N m", "assumed", "Largest torque of the generator", (1, 1e3)),
    Parameter("air_density", 1.226, "kg/m³", "published", "In the chamber and outside", (0.9, 1.5)),
    Parameter("water_density", WATER_DENSITY, "kg/m³", "published", "Sea water", (990, 1050)),
    Parameter("gravity", 9.8, "m/s²", "derived", "Gives the published stiffness of 283.87 kN/m", (9.7, 9.9)),
)
STATE = ("rotor_speed", "air_speed", "earlier_air_speed", "turbine_torque")
"""Besides the column's. The air speeds and the torque are those at the middle of the last steps."""

# Ca and Ct by powers of the flow coefficient φ. The paper's text gives −0.8781 for Ct's φ⁶, and so Ct(2.5) = −71.
INPUT_SERIES = np.array([-0.02358, 3.4556, 3.9422, -11.1530, 10.4871, -5.0828, 1.2673, -0.1285])
TORQUE_SERIES = np.array([-0.04248, -0.5936, 2.9063, 0.1824, -2.6953, 1.9518, -0.5781, 0.06377])
LARGEST_FLOW_COEFFICIENT = 2.5
"""The series end here, and keep their values beyond."""

# Derived by boundary elements for a solid cylinder of the published size: force over velocity, by powers of s.
RADIATION = (6148.0, 18397.0, 39179.0, 0.0), (1.0, 3.3628, 7.1458, 6.7997, 3.8434)
HIGHEST_FREQUENCY = 2.6
# From the same solution: the excitation force in kN/m and its phase lead, at even steps up to that frequency.
_FORCES = (283.9, 274.7, 251.8, 216.3, 174.5, 133.2, 96.1, 65.5, 42.3, 25.8, 15.2, 8.6, 4.6, 2.5)
_LEADS = (0.0, 0.001, 0.004, 0.014, 0.039, 0.082, 0.146, 0.234, 0.352, 0.503, 0.683, 0.896, 1.154, 1.478)
_CREEP = 1e-9  # m/s. Added to a divisor, since the rotor and the air may both be at rest.


class Flows(NamedTuple):
    """What passed during one step, as means over it. Powers are in W."""

    pressure: Pack
    rotor_speed: Pack
    generator_torque: Pack
    absorbed: Pack
    pneumatic: Pack
    """Across the turbine alone."""
    shaft: Pack
    generated: Pack
    stored: Pack
    """Into the rotor's kinetic energy."""
    lost: Pack


def excitation_head(frequencies: Floats) -> Complexes:
    """Excitation force over hydrostatic stiffness, per metre of elevation, as one row."""
    knots = np.linspace(0, HIGHEST_FREQUENCY, len(_FORCES))
    size = np.interp(frequencies, knots, _FORCES) / _FORCES[0]
    return np.atleast_2d(size * np.exp(1j * np.interp(frequencies, knots, _LEADS)))


def column(values: Mapping[str, Any]) -> body.Body:
    """The water in the tube, as a rigid piston."""
    mass_per_metre = values["water_density"] * values["chamber_area"]
    inertia = mass_per_metre * values["draft"] + values["added_mass"]
    return body.Body(inertia, mass_per_metre * values["gravity"], radiation.from_polynomials(*RADIATION))


def rotor_constants(values: Mapping[str, Any], step: float) -> dict[str, Any]:
    """What `torque`, `response` and `spin` read from a block, for steps of `step` seconds."""
    blading = values["air_density"] * values["blade_span"] * values["blade_chord"] * values["blades"] / 2
    passed_on = ("rotor_radius", "rotor_inertia", "turbine_condition", "bearing_damping", "torque_limit")
    return {name: values[name] for name in passed_on} | {
        "drop_scale": blading / values["duct_area"],
        "torque_scale": blading * values["rotor_radius"],
        "speed_gain": step / values["rotor_inertia"],
        "storage_gain": values["rotor_inertia"] / (2 * step),
    }


def constants(values: Mapping[str, Any], step: float) -> dict[str, Any]:
    """What `step` reads from a block."""
    contraction = values["chamber_area"] / values["duct_area"]
    return {
        **column(values).constants(step),
        **rotor_constants(values, step),
        "chamber_area": values["chamber_area"],
        "duct_area": values["duct_area"],
        "contraction": contraction,
        "expansion": 1 / contraction,
        "jet_scale": values["air_density"] * (1 - contraction**-2) / 2,
    }


@inline
def _flow_coefficient(air_speed: Pack, blade_speed: Pack) -> Pack:
    return minimum(air_speed / (blade_speed + _CREEP), LARGEST_FLOW_COEFFICIENT)


@inline
def torque(block: Block, air_speed: Pack, rotor_speed: Pack) -> Pack:
    """The turbine's torque, for air in either direction. Below φ = 0.27 it is a drag, which wear does not ease."""
    blade_speed = block.rotor_radius * rotor_speed
    coefficient = polynomial(TORQUE_SERIES, _flow_coefficient(abs(air_speed), blade_speed))
    worn = minimum(coefficient, block.turbine_condition * coefficient)
    return block.torque_scale * worn * (air_speed * air_speed + blade_speed * blade_speed)


@inline
def response(decay: Pack) -> tuple[Pack, Pack]:
    """A damped rotor's mean speed over a step, per unit of its first speed and of what a torque alone would add.

    `decay` is the step over the time constant, x. These are (1 − e⁻ˣ)/x and (x − 1 + e⁻ˣ)/x², within 3% for
    any x, with eˣ taken to third order. Unlike the midpoint rule, that never swings a light rotor past rest.
    """
    series = 1.0 + decay * (0.5 + decay * (1 / 6))
    retention = 1.0 / (1.0 + decay * series)
    return series * retention, (0.5 + decay * (1 / 3 + decay * (1 / 6))) * retention


@inline
def spin(block: Block, speed: Pack, driving: Pack, damping: Pack) -> tuple[Pack, Pack, Pack]:
    """One step from `speed` under a `driving` torque: the mean speed, the last, and the generator's torque."""
    limit, gain = block.torque_limit, block.speed_gain
    # The generator may spend the first share of the step at its limit, until the rotor has slowed to `turn`.
    surplus = maximum(damping * speed - limit, 0.0)
    fall = gain * (limit + block.bearing_damping * speed - driving)
    share = surplus / (maximum(damping * fall, surplus) + 1e-12) if anywhere(surplus > 0.0) else 0.0
    turn, rest = speed - share * fall, 1.0 - share
    kept, gained = response(rest * gain * (damping + block.bearing_damping))
    later = kept * turn + gained * rest * gain * driving
    mean = maximum(0.5 * share * (speed + turn) + rest * later, 0.0)
    braking = minimum(share * limit + rest * damping * later, limit)
    last = maximum(speed + gain * (driving - braking - block.bearing_damping * mean), 0.0)
    return where(braking < limit, mean, 0.5 * (speed + last)), last, braking


@inline
def step(block: Block, force: Pack, damping: Pack) -> Flows:
    """One step under the mid-step excitation `force`. The column takes it by the implicit midpoint rule."""
    speed = block.rotor_speed
    expected_speed = spin(block, speed, block.turbine_torque, damping)[0]
    blade_speed = block.rotor_radius * expected_speed
    expected_air = abs(2.0 * block.air_speed - block.earlier_air_speed)

    # With Ca taken at the expected speeds, the turbine's pressure drop is (square |V| + linear) V. The column's
    # balance is then a quadratic in the air speed V, whose root is stable however hard the air damps.
    coefficient = polynomial(INPUT_SERIES, _flow_coefficient(expected_air, blade_speed))
    square = block.drop_scale * maximum(coefficient, 0.0)
    linear = square * blade_speed * blade_speed / (expected_air + _CREEP)
    coasting = radiation.coasting(block)
    drive = body.impulse(block, coasting) + force
    half_slope = 0.5 * (block.impedance * block.expansion + block.chamber_area * linear)
    curvature = block.chamber_area * (square + block.jet_scale)
    air_speed = drive / (half_slope + sqrt(half_slope * half_slope + curvature * abs(drive)))
    velocity = block.expansion * air_speed
    radiated = body.move(block, velocity, coasting) * velocity
    drop = (square * abs(air_speed) + linear) * air_speed
    pressure = drop + block.jet_scale * abs(air_speed) * air_speed

    driving = torque(block, air_speed, expected_speed)
    mean_speed, last_speed, braking = spin(block, speed, driving, damping)
    block.earlier_air_speed = block.air_speed
    block.air_speed = air_speed
    block.turbine_torque = driving
    block.rotor_speed = last_speed

    # The generator gets what the shaft has left. Mean torque times mean speed would miss much of a sudden braking.
    shaft, friction = driving * mean_speed, block.bearing_damping * mean_speed * mean_speed
    stored = block.storage_gain * (last_speed - speed) * (last_speed + speed)
    generated = where(damping > 0.0, maximum(shaft - friction - stored, 0.0), 0.0)
    flow = block.duct_area * air_speed
    absorbed, lost = force * velocity - radiated, pressure * flow - shaft + friction
    return Flows(pressure, mean_speed, braking, absorbed, drop * flow, shaft, generated, stored, lost)


@inline
def stored_energy(fields: Mapping[str, Any]) -> Any:
    """In the column and the rotor, J."""
    speed = fields["rotor_speed"]
    return body.stored_energy(fields) + fields["rotor_inertia"] * (speed * speed) / 2
