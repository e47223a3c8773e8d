"""The heaving buoy's hooks under latching control, whose step is the latch's own."""

from collections.abc import Mapping
from typing import Any

from wec_gym.engine.arrays import Block
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import Pack, minimum, where
from wec_gym.plants import faults
from wec_gym.plants.components import body, generator
from wec_gym.plants.curves import clip
from wec_gym.seas.stream import Ring
from wec_gym.tasks.base import Hooks
from wec_gym.tasks.common import latching_control, water_forces
from wec_gym.tasks.mechanical.hooks import account_impact, account_pto


@inline
def _prepare_generator(block: Block) -> Pack:
    """Set the coming step's friction, and return its force limit. Both follow the velocity at its start."""
    block.friction_force[0] = generator.friction(
        block, block.velocity, 0.5 * block.plant_step / block.inertia
    )
    limit = minimum(generator.derated(block, 0), faults.limit(block, block.force_limit))
    wanted = clip(block.damping * block.velocity, -limit, limit)
    cut = generator.rated(block, wanted, block.velocity, 0.0)
    return where(cut == wanted, limit, abs(cut))


@inline
def _advance(block: Block, ring: Ring, time_index: float) -> None:
    start = block.position
    if has(block, "winding_heat"):
        flows = latching_control.step(block, ring, time_index, _prepare_generator(block))
        generator.warm(block, 0, flows.force)
    else:
        flows = latching_control.step(block, ring, time_index, faults.limit(block, block.force_limit))
    account_pto(
        block, 0, flows.force, block.force, block.position, (block.position - start) * block.step_rate
    )
    account_impact(block, flows.impact)
    block.force = flows.force


@inline
def _sense(block: Block, ring: Ring, time_index: float) -> None:
    latching_control.sense(block, ring, time_index)
    faults.distort_readings(block)


@inline
def stored_energy(fields: Mapping[str, Any]) -> Any:
    energy = body.stored_energy(fields)
    if has(fields, "buoyancy"):
        energy += water_forces.potential(fields, 0, fields["position"])
    return energy


HOOKS = Hooks(_advance, _sense, latching_control.excitation)
