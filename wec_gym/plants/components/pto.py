"""A four-quadrant PTO on a `Body`, with a force limit, and losses in both directions.

Its force opposes the motion when it generates. On a body that turns, read moment for force and angle for position.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, maximum, minimum, where
from wec_gym.plants.components import actuator, body, latch, radiation
from wec_gym.plants.curves import clip

STATE = ("force",)
TOTALS = (
    *("total_motoring", "total_saturated", "total_force_square", "total_force_change"),
    *("peak_force", "peak_position"),
)


class Pto(NamedTuple):
    """Electrical power is mechanical power times `generating_efficiency` or, if negative, `motoring_factor`."""

    force_limit: float
    generating_efficiency: float
    motoring_factor: float

    def constants(self) -> dict[str, float]:
        """What the functions below read from a block, beside the body's constants."""
        return {name: 1.0 * value for name, value in self._asdict().items()}


def electrical_yield(pto: Pto, phase: ArrayLike) -> Floats:
    """Mean electrical power over apparent power, for a force out of `phase` with the velocity."""
    returned = (np.sin(phase) - np.multiply(phase, np.cos(phase))) / np.pi
    loss = pto.motoring_factor - pto.generating_efficiency
    return np.asarray(pto.generating_efficiency * np.cos(phase) - loss * returned)


class Flows(NamedTuple):
    """What passed during one step. Powers are in W."""

    force: Pack
    absorbed: Pack
    """From the waves, less what the body radiates."""
    mechanical: Pack
    electrical: Pack


@inline
def pi_force(block: Block, drive: Pack, kp: Pack, ki: Pack) -> Pack:
    """kp × velocity + ki × position at mid-step, within the limit. `drive` is `body.impulse` plus outer forces.

    The law is solved together with the motion, so it has no delay, and no gain is too high for the step.
    """
    feedback = (kp + 0.5 * block.plant_step * ki) * block.admittance
    force = (ki * block.position + feedback * drive) * (1.0 / (1.0 + feedback))
    return clip(force, -block.force_limit, block.force_limit)


@inline
def electrical_power(block: Block, mechanical: Pack) -> Pack:
    return mechanical * where(mechanical < 0.0, block.motoring_factor, block.generating_efficiency)


@inline
def pi_step(block: Block, excitation: Pack, kp: Pack, ki: Pack) -> Flows:
    """Move the body through one step, under the mid-step `excitation` and the PI law."""
    coasting = radiation.coasting(block)
    drive = body.impulse(block, coasting) + excitation
    return _push(block, excitation, pi_force(block, drive, kp, ki), coasting, drive)


@inline
def _push(block: Block, excitation: Pack, force: Pack, coasting: Pack, drive: Pack) -> Flows:
    velocity = (drive - force) * block.admittance
    absorbed = (excitation - body.move(block, velocity, coasting)) * velocity
    mechanical = force * velocity
    return Flows(force, absorbed, mechanical, electrical_power(block, mechanical))


@inline
def _push_within_stops(block: Block, excitation: Pack, force: Pack, coasting: Pack) -> tuple[Flows, Pack]:
    velocity = (body.impulse(block, coasting) + excitation - force) * block.admittance
    move = latch.move_within_stops(block, velocity, block.plant_step, excitation - force, coasting)
    absorbed, mechanical = (excitation - move.radiation_force) * move.velocity, force * move.velocity
    return Flows(
        force, absorbed, mechanical, electrical_power(block, mechanical)
    ), move.impact * block.step_rate


@inline
def pi_step_within_stops(block: Block, excitation: Pack, kp: Pack, ki: Pack) -> tuple[Flows, Pack]:
    """As `pi_step`, with the stops of `latch.constants`. Also returns the power that they take, W."""
    coasting = radiation.coasting(block)
    force = pi_force(block, body.impulse(block, coasting) + excitation, kp, ki)
    return _push_within_stops(block, excitation, force, coasting)


@inline
def force_step_within_stops(block: Block, excitation: Pack, force: Pack) -> tuple[Flows, Pack]:
    """The same under a commanded `force`."""
    force = clip(force, -block.force_limit, block.force_limit)
    return _push_within_stops(block, excitation, force, radiation.coasting(block))


@inline
def actuated_step(block: Block, excitation: Pack, law: actuator.Law) -> Flows:
    """As `pi_step`, through an actuator."""
    start, coasting = block.position, radiation.coasting(block)
    drive = body.impulse(block, coasting) + excitation
    force, end_force = actuator.solve(block, 0, law, start, drive * block.admittance, block.admittance)
    flows = _push(block, excitation, force, coasting, drive)
    actuator.finish(block, 0, law, start, block.position, end_force)
    return flows


@inline
def actuated_step_within_stops(block: Block, excitation: Pack, law: actuator.Law) -> tuple[Flows, Pack]:
    """As `pi_step_within_stops`, through an actuator."""
    start, coasting = block.position, radiation.coasting(block)
    free = (body.impulse(block, coasting) + excitation) * block.admittance
    force, end_force = actuator.solve(block, 0, law, start, free, block.admittance)
    flows, impact = _push_within_stops(block, excitation, force, coasting)
    actuator.finish(block, 0, law, start, block.position, end_force)
    return flows, impact


@inline
def tally(block: Block, flows: Flows, earlier_force: Pack, position: Pack) -> None:
    """Add one PTO's step to `TOTALS`."""
    size = abs(flows.force)
    block.total_motoring -= minimum(flows.electrical, 0.0)
    block.total_saturated += where(size < block.force_limit, 0.0, 1.0)
    block.total_force_square += size * size
    block.total_force_change += abs(flows.force - earlier_force)
    block.peak_force = maximum(block.peak_force, size)
    block.peak_position = maximum(block.peak_position, abs(position))


def metrics(fields: Mapping[str, Any], steps: int, count: int = 1) -> dict[str, Floats]:
    """From `TOTALS` over `steps` plant steps. Of `count` PTOs, the power is the sum, and the rest a mean or a peak."""
    return {
        "motoring_power": fields["total_motoring"] / steps,
        "saturation": fields["total_saturated"] / (count * steps),
        "rms_force": np.sqrt(fields["total_force_square"] / (count * steps)),
        "force_rate": fields["total_force_change"] / (count * steps * fields["plant_step"]),
        "peak_force": fields["peak_force"],
        "peak_position": fields["peak_position"],
    }
