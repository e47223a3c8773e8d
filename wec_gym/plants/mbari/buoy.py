"""The buoy (body 0) and the heave cone (body 1), joined by a `ram` whose current the `firmware` sets.

Published values are those of MBARI's simulator and its manual (osrf/mbari_wec_gz, commit 71fe25a2, and osrf/mbari_wec,
commit 67d960d4). The radiation and the excitation are our fits to its WAMIT files mbari_snl.1 and mbari_snl.3.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Block, Complexes, Floats
from wec_gym.engine.blocks import Field, name_of
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack
from wec_gym.plants.components import drag, mechanism, ram
from wec_gym.plants.mbari import firmware
from wec_gym.seas.water import GRAVITY
from wec_gym.support.parameters import Parameter

WIDTH, WATER_DEPTH = 2.64, 80.0  # m
HIGHEST_FREQUENCY = 5.0  # rad/s
STROKE, REST, TETHER = 2.03, 0.7, 20.3  # m
WEIGHT = 7308.0  # N. Of the cone and the piston in water.
GEAR = 1133.78  # rad/m. Of the generator, for the piston's travel.
RPM = GEAR * 30 / math.pi  # For 1 m/s.
OIL_AREA = 8.871e-4  # m²
GAS_AREAS = np.array([0.0127, 0.0115])  # m². Of the upper and the lower chamber.
_DEAD_VOLUMES = np.array([0.0226, 0.0463])  # m³
_STIFFNESS = 55002.0  # N/m
_ADDED_MASS = 3074.0  # kg. The buoy's, at infinite frequency.
_RADIATION = (19496.0, 0.0, 3.724, 7.839)  # One section.
# The logarithm of the excitation force over the stiffness, as a polynomial in the wavenumber of deep water.
_EXCITATION = (0, -1.5385 + 0.2494j, 0.5295 + 1.1414j, -0.1273 - 0.566j, 0.0118 + 0.0989j)
_CONE_MASS, _CONE_DISPLACEMENT = 868.0, 123.0  # kg. The first includes the piston.
_SEAL_SPEEDS = (0.0, 0.01, 0.05, 0.1, 0.4, 5.0)  # m/s
_SEAL_FORCES = ((0.0, 550.0, 750.0, 1000.0, 2900.0, 32033.0), (0.0, 160.0, 400.0, 700.0, 1200.0, 12750.0))
_SLIDING_SPEED = 100.0  # rpm
_STOP_STIFFNESS = 2e6  # N/m, assumed.
_EXPONENTS = (1.0, 1.67)

PARAMETERS = (
    Parameter("buoy_mass", 2015.0, "kg", "published", "With the ram's housing, and without added mass"),
    Parameter("buoy_drag", 3330.0, "kg/m", "published", "½ ρ Cd S, on the buoy's own velocity", (0, 1.5e4)),
    Parameter("cone_added_mass", 9330.0, "kg", "published", "3000 with the cone's doors open"),
    Parameter("cone_drag", 3900.0, "kg/m", "published", "½ ρ Cd S; 3200 with the doors open", (0, 1.5e4)),
    Parameter(
        "cone_depth", 30.0, "m", "published", "At which the water's motion is taken", (10, WATER_DEPTH)
    ),
    Parameter("tether_stiffness", 5e5, "N/m", "assumed", "The rope and the oil in series", (5e4, 4e6)),
    Parameter("gas_charge", 96879.0, "J", "published", "p V of both chambers at rest", (5e4, 2e5)),
    Parameter("upper_exponent", 1.434, "", "published", "n of p Vⁿ in the upper chamber", _EXPONENTS),
    Parameter("lower_exponent", 1.376, "", "published", "Likewise in the lower one", _EXPONENTS),
    Parameter("seal_friction", 1.0, "", "published", "Factor on the seals' measured friction", (0, 4)),
    Parameter("relief_force", 17431.0, "N", "derived", "At which the relief valve opens, in extension"),
    Parameter("relief_damping", 1720.0, "N s/m", "derived", "Its resistance when open"),
    Parameter("rotor_inertia", 0.0022, "kg m²", "calibrated", "Of the motor and the generator", (1e-4, 0.01)),
    Parameter("load_friction", 0.027, "", "calibrated", "Their dry friction, over the load", (0, 0.4)),
    Parameter("dry_torque", 0.3, "N m", "calibrated", "Their dry friction without load", (0, 1.2)),
    Parameter("shaft_damping", 3.6e-3, "N m s", "calibrated", "Their viscous friction", (0, 0.015)),
    Parameter("torque_constant", 0.458, "N m/A", "published", "Of the generator", (0.2, 1)),
    Parameter("winding_resistance", 0.1833, "Ω", "published", "For the copper loss", (0, 1)),
    Parameter("switching_loss", 48.06, "W", "published", "Of the converter, unless it idles", (0, 200)),
    Parameter("current_lag", 0.02, "s", "assumed", "Time constant of the current", (0.01, 0.2)),
)
PUBLISHED_SHAFT = {
    "torque_constant": 0.438,
    "load_friction": 0.2,
    "dry_torque": 0.1596,
    "shaft_damping": 1.232e-3,
}
"""The shaft of MBARI's simulator. It ties the loss to the torque, where the bench shows that it follows the speed."""


def excitation(frequencies: Floats) -> Complexes:
    """The force on the buoy per metre of elevation, up to `HIGHEST_FREQUENCY`. It stays level beyond that."""
    numbers = np.minimum(frequencies, HIGHEST_FREQUENCY) ** 2 / GRAVITY
    return np.asarray(_STIFFNESS * np.exp(np.polynomial.polynomial.polyval(numbers, _EXCITATION)))


def channels(cone_depth: float, frequencies: Floats) -> Complexes:
    """That force, and the undisturbed water's velocity and acceleration at the cone."""
    water = drag.water_velocity(frequencies, cone_depth, WATER_DEPTH, GRAVITY)
    return np.array([excitation(frequencies), water, 1j * frequencies * water])


def gas_volumes(position: Any) -> tuple[Any, Any]:
    """Of the upper and the lower chamber."""
    return _DEAD_VOLUMES[0] + GAS_AREAS[0] * position, _DEAD_VOLUMES[1] + GAS_AREAS[1] * (STROKE - position)


def gas_force(upper: Any, lower: Any) -> Any:
    """With which those pressures pull the rod in."""
    return GAS_AREAS[1] * lower - GAS_AREAS[0] * upper


def _gas(values: Mapping[str, Any], position: Floats) -> Floats:
    """The force of a charge that holds the weight at rest."""
    names = ("gas_charge", "upper_exponent", "lower_exponent")
    charge, *exponents = np.broadcast_arrays(*(values[name] for name in names))
    rests, volumes = gas_volumes(REST), gas_volumes(position.reshape(-1, *[1] * charge.ndim))
    upper = (GAS_AREAS[1] * charge - WEIGHT * rests[1]) / (GAS_AREAS @ rests[::-1])
    lower = (charge - upper * rests[0]) / rests[1]
    chambers = zip((upper, lower), rests, volumes, exponents, strict=True)
    return np.asarray(gas_force(*(first * (rest / volume) ** n for first, rest, volume, n in chambers)))


def ram_of(values: Mapping[str, Any]) -> ram.Ram:
    return ram.Ram(
        length=STROKE,
        rest=REST,
        weight=WEIGHT,
        gas=partial(_gas, values),
        seal_speeds=_SEAL_SPEEDS,
        seal_forces=_SEAL_FORCES,
        seal_friction=values["seal_friction"],
        tether_stiffness=values["tether_stiffness"],
        stop_stiffness=_STOP_STIFFNESS,
        relief_force=values["relief_force"],
        relief_damping=values["relief_damping"],
        motor_inertia=values["rotor_inertia"] * GEAR**2,
        motor_damping=values["shaft_damping"] * GEAR**2,
        dry_share=values["load_friction"],
        dry_force=values["dry_torque"] * GEAR,
        sliding_speed=_SLIDING_SPEED / RPM,
    )


def _inertias(values: Mapping[str, Any]) -> Floats:
    masses = values["buoy_mass"] + _ADDED_MASS, _CONE_MASS + values["cone_added_mass"]
    return np.array(np.broadcast_arrays(*masses))


def bodies(values: Mapping[str, Any]) -> mechanism.Mechanism:
    """The cone lies too deep to radiate."""
    sections = np.zeros((1, 4, 2, 2))
    sections[0, :2, 0, 0] = _RADIATION[:2]
    sections[0, 2:] = np.reshape(_RADIATION[2:], (2, 1, 1))
    inertia, stiffness = mechanism.diagonal(_inertias(values)), mechanism.diagonal([_STIFFNESS, 0.0])
    return mechanism.Mechanism(inertia, stiffness, sections, np.array([[1.0, -1.0]]))


def state(values: Mapping[str, Any]) -> tuple[str | Field, ...]:
    unused = ("position", "velocity", "force", "stop_force")
    moving = (field for field in bodies(values).state if name_of(field) not in unused)
    return *moving, Field("earlier_velocity", (2,)), *ram.STATE, "current"


def constants(values: Mapping[str, Any], step: float) -> dict[str, Any]:
    return {
        **bodies(values).constants(step),
        **ram_of(values).constants(step),
        **firmware.constants(values, step),
        "force_constant": values["torque_constant"] * GEAR,
        "water_inertia": values["cone_added_mass"] + _CONE_DISPLACEMENT,
        "drag_factor": np.array(np.broadcast_arrays(values["buoy_drag"], values["cone_drag"]), float),
        "drag_most": _inertias(values) / (2 * step),
    }


class Flows(NamedTuple):
    """A step's powers, W. `absorbed` is net of the `drag`, and `lost` includes the `impact`."""

    electrical: Pack
    absorbed: Pack
    lost: Pack
    drag: Pack
    impact: Pack


@inline
def law(block: Block, scale: Pack, retract: Pack, bias: Pack) -> Pack:
    return firmware.law(block, RPM * block.motor_speed, scale, retract, bias)


@inline
def brake(block: Block, target: Pack) -> ram.Forces:
    """Let the firmware set the current for the coming step."""
    firmware.follow(block, target, RPM * block.motor_speed)
    return ram.forces(block, block.force_constant * block.current)


@inline
def generate(block: Block, turning: Pack) -> tuple[Pack, Pack]:
    """The electrical power and the loss at the motor's mid-step speed."""
    loss = firmware.loss(block, RPM * turning)
    return block.force_constant * block.current * turning - loss, loss


@inline
def _dragged(block: Block, body: int, force: Pack, water: Pack) -> Pack:
    """Set a body's `outer` force, with its drag. Returns the power that this dissipates."""
    velocity, earlier = block.coordinate_rate[body], block.earlier_velocity[body]
    opposing, loss = drag.force(block.drag_factor[body], block.drag_most[body], velocity, earlier, water)
    block.outer[body], block.earlier_velocity[body] = force + opposing, velocity
    return loss


@inline
def step(block: Block, target: Pack, wave_force: Pack, water: Pack, water_acceleration: Pack) -> Flows:
    """Under a `target` current and the `channels` at mid-step."""
    dragged = _dragged(block, 0, wave_force, 0.0)
    dragged += _dragged(block, 1, block.water_inertia * water_acceleration, water)
    mechanism.coast(block)
    resisting, free = brake(block, target), mechanism.along(block, 0, block.mean_velocity)
    speed, tension = ram.solve(block, resisting, free, block.stroke_admittance[0])
    block.mean_force[0] = 0.0
    mechanism.apply(block, 0, block.mean_force, tension - block.hanging_weight)

    turning, _, lost = ram.move(block, resisting, speed)
    lost += ram.stretch(block, mechanism.along(block, 0, block.mean_velocity) - speed)
    (electrical, loss), impact = generate(block, turning), ram.stop_loss(block)
    return Flows(electrical, mechanism.move(block), lost + loss + impact, dragged, impact)


@inline
def acceleration(block: Block, body: int) -> Pack:
    """The mean over the last step."""
    return (block.coordinate_rate[body] - block.earlier_velocity[body]) * block.step_rate


@inline
def stored_energy(fields: Mapping[str, Any]) -> Any:
    return mechanism.stored_energy(fields) + ram.stored_energy(fields)
