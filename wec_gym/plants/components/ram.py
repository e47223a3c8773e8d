"""A PTO that can only pull: a hydraulic ram with gas springs, in series with a tether that goes slack.

    tension = gas(x) + seals(v) + stops(x) + oil force                      (the piston has no mass)
    v = u + max(oil force − relief force, 0) / relief damping               (the valve opens only in extension)
    inertia du/dt = oil force − generator's force − dry friction − viscous friction

x is the piston's position from fully retracted, and v its speed. The motor's speed u, and its inertia and torques, are
referred to the piston. The tether and the stops are stiff, so they take backward Euler steps, and all else the midpoint
rule. Each friction is a damper, frozen at the last step's speed. Every force is then a line in v, or the lesser or
greater of two, and a step needs no iteration.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, anywhere, maximum, minimum, where
from wec_gym.plants import faults
from wec_gym.plants.curves import as_ramps, clip, polyline, polynomial

STATE = ("piston_position", "piston_speed", "motor_speed", "oil_force", "stretch", "tension")
"""`stretch` is the tether's, from its length at rest. `piston_speed` and `oil_force` belong to mid-step."""
_GAS_DEGREE = 5
_GAS_NODES = (1 - np.cos(np.linspace(0, np.pi, 25))) / 2  # Of the stroke. They keep a fit's error even.


class Ram(NamedTuple):
    """All but the lengths, the weight and the seals' table may be arrays over the lanes.

    Attributes:
        length, rest: The whole stroke, and the position at which the gas holds the `weight` on the tether.
        gas: The force at some positions, with any lanes on a second axis.
        seal_speeds: From zero up. At these the seals resist with `seal_forces`, as [extending or retracting, speed].
        seal_friction: A factor on those.
        dry_share, dry_force: The motor's dry friction is that share of its load, plus that force.
        sliding_speed: Below it that friction fades linearly.
    """

    length: float
    rest: float
    weight: float
    gas: Callable[[Floats], Floats]
    seal_speeds: Sequence[float]
    seal_forces: Sequence[Sequence[float]]
    seal_friction: Any
    tether_stiffness: Any
    stop_stiffness: Any
    relief_force: Any
    relief_damping: Any
    motor_inertia: Any
    motor_damping: Any
    dry_share: Any
    dry_force: Any
    sliding_speed: Any

    @property
    def start(self) -> dict[str, float]:
        return {"piston_position": self.rest, "tension": self.weight}

    def constants(self, step: float) -> dict[str, Any]:
        """What the functions below read from a block, beside `plant_step` and `step_rate`."""
        plain = {
            name: 1.0 * getattr(self, name) for name in self._fields[self._fields.index("seal_friction") :]
        }
        outward, inward = (as_ramps(self.seal_speeds, forces) for forces in self.seal_forces)
        # A power of a pack is slow, so a polynomial stands in. Without a constant term it keeps the rest exact.
        travels = self.length * _GAS_NODES - self.rest
        powers = np.arange(1, _GAS_DEGREE + 1)
        gas = np.linalg.pinv(travels[:, None] ** powers) @ (self.gas(self.rest + travels) - self.weight)
        return plain | {
            "ram_length": self.length,
            "ram_rest": self.rest,
            "hanging_weight": self.weight,
            "gas_secant": gas,
            "gas_tangent": (gas.T * powers).T,
            "gas_work": (gas.T / (powers + 1)).T,
            "seal_outward": outward,
            "seal_inward": inward,
            "seal_creep": self.seal_speeds[1],
            "motor_momentum_gain": 2 * self.motor_inertia / step,
            "relief_compliance": 1 / self.relief_damping,
            "tether_compliance": 1 / self.tether_stiffness,
        }


class Line(NamedTuple):
    """A force as `offset + slope × v`."""

    offset: Pack
    slope: Pack


class Forces(NamedTuple):
    """What resists the piston in one step.

    Attributes:
        shut, open: The oil's force with the relief valve so. The lesser holds.
        outward, inward: The seals as dampers.
        friction: The motor as one.
    """

    gas: Line
    shut: Line
    open: Line
    outward: Pack
    inward: Pack
    friction: Pack


@inline
def forces(block: Block, braking: Pack) -> Forces:
    """For a step in which the generator resists with the force `braking`."""
    travel = block.piston_position - block.ram_rest
    gas = Line(
        block.hanging_weight + travel * polynomial(block.gas_secant, travel),
        0.5 * block.plant_step * polynomial(block.gas_tangent, travel),
    )
    dry = block.dry_share * maximum(abs(block.oil_force), abs(braking)) + faults.friction(
        block, block.dry_force
    )
    friction = dry / maximum(abs(block.motor_speed), block.sliding_speed) + block.motor_damping
    shut = Line(braking - block.motor_momentum_gain * block.motor_speed, block.motor_momentum_gain + friction)
    leak = shut.slope * block.relief_compliance
    kept = 1.0 / (1.0 + leak)
    relieved = Line((shut.offset + leak * block.relief_force) * kept, shut.slope * kept)
    speed = maximum(abs(block.piston_speed), block.seal_creep)
    per_speed = block.seal_friction / speed
    outward, inward = polyline(block.seal_outward, speed), polyline(block.seal_inward, speed)
    return Forces(gas, shut, relieved, outward * per_speed, inward * per_speed, friction)


@inline
def _root(offset: Pack, slope: Pack, tether: Line) -> Pack:
    """Where a line meets the tether's pull, or zero if the tether is slack there."""
    return maximum(-offset / slope, (tether.offset - offset) / (slope - tether.slope))


@inline
def _balance(resisting: Forces, spring: Line, tether: Line) -> Pack:
    """The speed at which the piston's forces balance. Their sum is the least of four rising lines."""
    shut, relieved = resisting.shut, resisting.open
    extends = spring.offset + minimum(shut.offset, relieved.offset) < maximum(tether.offset, 0.0)
    slope = spring.slope + where(extends, resisting.outward, resisting.inward)
    return maximum(
        _root(spring.offset + shut.offset, slope + shut.slope, tether),
        _root(spring.offset + relieved.offset, slope + relieved.slope, tether),
    )


@inline
def overshoot(block: Block, position: Pack) -> Pack:
    """How far the piston presses into a stop."""
    return position - clip(position, 0.0, block["ram_length"])


@inline
def solve(block: Block, resisting: Forces, free: Pack, admittance: Pack) -> tuple[Pack, Pack]:
    """The piston's speed and the tension, if the two ends part at `free - admittance × (tension − weight)`."""
    give = block.tether_stiffness * block.plant_step
    softened = 1.0 / (1.0 + give * admittance)
    pull = block.hanging_weight + (block.tether_stiffness * block.stretch + give * free) * softened
    tether, gas = Line(pull, -give * softened), resisting.gas
    speed = _balance(resisting, gas, tether)
    reached = block.piston_position + block.plant_step * speed
    beyond = overshoot(block, reached)
    if anywhere(beyond != 0.0):
        stiffness = where(beyond != 0.0, block.stop_stiffness, 0.0)
        pressed = block.piston_position - (reached - beyond)
        stopped = Line(gas.offset + stiffness * pressed, gas.slope + stiffness * block.plant_step)
        speed = _balance(resisting, stopped, tether)
    return speed, maximum(tether.offset + tether.slope * speed, 0.0)


@inline
def move(block: Block, resisting: Forces, speed: Pack) -> tuple[Pack, Pack, Pack]:
    """Take the ram through a step at `speed`.

    Returns the motor's mid-step speed, the seals' force, and the power lost to friction and the valve.
    """
    shut, relieved = resisting.shut, resisting.open
    oil = minimum(shut.offset + shut.slope * speed, relieved.offset + relieved.slope * speed)
    bypass = maximum(oil - block.relief_force, 0.0) * block.relief_compliance
    turning, seals = speed - bypass, where(speed > 0.0, resisting.outward, resisting.inward) * speed
    block.piston_position += block.plant_step * speed
    block.piston_speed, block.oil_force = speed, oil
    block.motor_speed = 2.0 * turning - block.motor_speed
    return turning, seals, seals * speed + resisting.friction * turning * turning + oil * bypass


@inline
def stop_loss(block: Block) -> Pack:
    """The power that a stop took in the last step: its work, less its spring's gain."""
    travel = block.plant_step * block.piston_speed
    now, before = overshoot(block, block.piston_position), overshoot(block, block.piston_position - travel)
    return block.stop_stiffness * block.step_rate * (now * travel - 0.5 * (now * now - before * before))


@inline
def _taut(fields: Mapping[str, Any]) -> Pack:
    """The tension that the stretch gives."""
    return maximum(fields["hanging_weight"] + fields["tether_stiffness"] * fields["stretch"], 0.0)


@inline
def stretch(block: Block, rate: Pack) -> Pack:
    """Take the tether through a step. Returns the work on it, less its gain in energy, as a power."""
    before = _taut(block)
    block.stretch += block.plant_step * rate
    block.tension = now = _taut(block)
    return now * rate - 0.5 * (now * now - before * before) * block.tether_compliance * block.step_rate


@inline
def stored_energy(fields: Mapping[str, Any]) -> Any:
    """In the gas, the motor, the tether and the stops, less the work of the weight. It is zero at rest, J."""
    weight, tension, speed = fields["hanging_weight"], _taut(fields), fields["motor_speed"]
    travel = fields["piston_position"] - fields["ram_rest"]
    beyond = overshoot(fields, fields["piston_position"])
    springs = (tension * tension - weight * weight) * fields["tether_compliance"]
    springs += fields["stop_stiffness"] * beyond * beyond
    gas = travel * travel * polynomial(fields["gas_work"], travel)
    return gas + 0.5 * (springs + fields["motor_inertia"] * speed * speed) - weight * fields["stretch"]
