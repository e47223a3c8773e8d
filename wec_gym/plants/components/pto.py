"""A four-quadrant PTO with a force limit, losses in both directions and, if its block has them, an `actuator` and a
`generator`.

Its force opposes the motion when it generates. On a body that turns, read moment for force and angle for position.
Each function serves the PTO of one `row`.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Block, Complexes, Floats
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import Pack, maximum, minimum, where
from wec_gym.plants import faults
from wec_gym.plants.components import actuator, generator
from wec_gym.plants.curves import clip

SENSORS_EACH = 3
"""Of a PTO: its position, its velocity and its force."""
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
        """What the functions below read from a block, beside the mechanism's constants."""
        return {name: 1.0 * value for name, value in self._asdict().items()}


def electrical_yield(pto: Pto, phase: ArrayLike) -> Floats:
    """Mean electrical power over apparent power, for a force out of `phase` with the velocity."""
    returned = (np.sin(phase) - np.multiply(phase, np.cos(phase))) / np.pi
    loss = pto.motoring_factor - pto.generating_efficiency
    return np.asarray(pto.generating_efficiency * np.cos(phase) - loss * returned)


def mean_output(pto: Pto, machine: generator.Generator, force: Complexes, velocity: Floats) -> Floats:
    """The electrical power for an rms `force`, whose phase is that against the rms `velocity`. It knows no rating."""
    # The copper loss is the force times a velocity that the generator does not feel.
    felt = velocity - machine.copper_loss * force
    return np.asarray(abs(force * felt) * electrical_yield(pto, abs(np.angle(force * np.conj(felt)))))


@inline
def _law(block: Block, kp: Pack, ki: Pack, position: Pack, velocity: Pack) -> tuple[Pack, Pack]:
    gain = kp + 0.5 * block.plant_step * ki
    return ki * position + gain * velocity, gain


@inline
def _demand(block: Block, row: int, position: Pack, velocity: Pack) -> tuple[Pack, Pack]:
    """The force that the command asks for in a step from `position`, and its gain on the mid-step `velocity`.

    The command is a force for each PTO, or else kp and ki for each.
    """
    if len(block.command) == len(block.force):
        return block.command[row], 0.0 * position
    kp, ki = block.command[2 * row], block.command[2 * row + 1]
    if has(block, "fault_tick"):  # The law reads the same sensors as the policy.
        position_gain, position_offset = faults.distortion(block, SENSORS_EACH * row)
        velocity_gain, velocity_offset = faults.distortion(block, SENSORS_EACH * row + 1)
        demand, gain = _law(block, kp * velocity_gain, ki * position_gain, position, velocity)
        return demand + kp * velocity_offset + ki * position_offset, gain
    return _law(block, kp, ki, position, velocity)


@inline
def force(block: Block, row: int, position: Pack, free: Pack) -> Pack:
    """The mean force over a step from `position`, in which the velocity would be `free` without it.

    The law is solved together with the motion, so no gain is too high for the step.
    """
    wanted = _wanted(block, row, position, free)
    if has(block, "fault_tick"):
        limit = faults.limit(block, block.force_limit)
        wanted = clip(wanted, -limit, limit)
    if has(block, "winding_heat"):
        return generator.limited(block, row, wanted, free, block.stroke_admittance[row])
    return wanted


@inline
def _wanted(block: Block, row: int, position: Pack, free: Pack) -> Pack:
    """The same before the generator protects itself."""
    demand, gain = _demand(block, row, position, free)
    feedback = gain * block.stroke_admittance[row]
    if has(block, "actuator_force"):
        return actuator.force(block, row, demand, feedback)
    if len(block.command) > len(block.force):  # A commanded force needs no division.
        demand *= 1.0 / (1.0 + feedback)
    return clip(demand, -block.force_limit, block.force_limit)


@inline
def advance(block: Block, row: int, position: Pack, velocity: Pack) -> None:
    """Take the PTO's own state through the step, once its mid-step `velocity` is settled."""
    if has(block, "actuator_force"):
        actuator.advance(block, row, _demand(block, row, position, velocity)[0])
    if has(block, "winding_heat"):
        generator.warm(block, row, block.mean_force[row])


@inline
def electrical_power(block: Block, mechanical: Pack) -> Pack:
    return mechanical * where(mechanical < 0.0, block.motoring_factor, block.generating_efficiency)


@inline
def output(block: Block, force: Pack, mechanical: Pack) -> Pack:
    """The electrical power, after any generator."""
    if has(block, "winding_heat"):
        # A stop or another PTO may change the velocity after the force is cut. The converter burns that excess.
        return minimum(
            electrical_power(block, generator.generated(block, force, mechanical)), block.rated_power
        )
    return electrical_power(block, mechanical)


@inline
def tally(block: Block, force: Pack, earlier_force: Pack, position: Pack, electrical: Pack) -> None:
    """Add one PTO's step to `TOTALS`."""
    size = abs(force)
    block.total_motoring -= minimum(electrical, 0.0)
    block.total_saturated += where(size < faults.limit(block, block.force_limit), 0.0, 1.0)
    block.total_force_square += size * size
    block.total_force_change += abs(force - earlier_force)
    block.peak_force = maximum(block.peak_force, size)
    block.peak_position = maximum(block.peak_position, abs(position))


def metrics(fields: Mapping[str, Any], steps: int, count: int) -> dict[str, Floats]:
    """From `TOTALS` over `steps` plant steps. Of `count` PTOs, the power is the sum, and the rest a mean or a peak."""
    return {
        "motoring_power": fields["total_motoring"] / steps,
        "saturation": fields["total_saturated"] / (count * steps),
        "rms_force": np.sqrt(fields["total_force_square"] / (count * steps)),
        "force_rate": fields["total_force_change"] / (count * steps * fields["plant_step"]),
        "peak_force": fields["peak_force"],
        "peak_position": fields["peak_position"],
    }
