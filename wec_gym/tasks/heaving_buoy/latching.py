"""The heaving buoy's hooks under latching control, whose step is the latch's own."""

from collections.abc import Mapping
from typing import Any

from wec_gym.engine.arrays import Block
from wec_gym.engine.compile import has, inline
from wec_gym.plants.components import body
from wec_gym.seas.stream import Ring
from wec_gym.tasks.base import Hooks
from wec_gym.tasks.common import latching_control, water_forces
from wec_gym.tasks.mechanical.hooks import account_impact, account_pto


@inline
def _advance(block: Block, ring: Ring, time_index: float) -> None:
    flows = latching_control.step(block, ring, time_index, block.force_limit)
    account_pto(block, flows.force, block.force, block.position, flows.output)
    account_impact(block, flows.impact)
    block.force = flows.force


@inline
def stored_energy(fields: Mapping[str, Any]) -> Any:
    energy = body.stored_energy(fields)
    if has(fields, "buoyancy"):
        energy += water_forces.potential(fields, 0, fields["position"])
    return energy


HOOKS = Hooks(_advance, latching_control.sense, latching_control.excitation)
