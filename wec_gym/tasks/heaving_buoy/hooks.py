"""The heaving buoy's steps under each control: those of the ideal machine, and those with every real effect."""

from collections.abc import Mapping
from typing import Any

from wec_gym.engine.arrays import Block
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, double
from wec_gym.plants.components import actuator, body, hull, latch, pto
from wec_gym.seas.stream import Ring
from wec_gym.tasks.base import Hooks
from wec_gym.tasks.common import latching_control, water_forces, wave_gauge
from wec_gym.tasks.common.latching_control import excitation


@inline
def _force_at_mid_step(block: Block, ring: Ring, time_index: float) -> Pack:
    block.excitation = double(excitation(block, ring, time_index + 0.5 * block.stride))
    return block.excitation


@inline
def _account(block: Block, flows: pto.Flows, impact: Pack) -> None:
    wave_gauge.account(block, flows)
    block.penalty += block.impact_price * impact
    block.lost += impact
    block.total_impact += impact
    block.total_position_square += block.position * block.position


@inline
def _advance_pi(block: Block, ring: Ring, time_index: float) -> None:
    wave = _force_at_mid_step(block, ring, time_index)
    flows, impact = pto.pi_step_within_stops(block, wave, block.command[0], block.command[1])
    _account(block, flows, impact)
    wave_gauge.measure(block, ring, time_index)


@inline
def _advance_force(block: Block, ring: Ring, time_index: float) -> None:
    wave = _force_at_mid_step(block, ring, time_index)
    flows, impact = pto.force_step_within_stops(block, wave, block.command[0])
    _account(block, flows, impact)
    wave_gauge.measure(block, ring, time_index)


@inline
def _account_latching(block: Block, flows: latch.Flows) -> None:
    electrical = pto.electrical_power(block, flows.output)
    _account(block, pto.Flows(flows.force, flows.absorbed, flows.output, electrical), flows.impact)
    latching_control.measure(block, flows)


@inline
def _advance_latching(block: Block, ring: Ring, time_index: float) -> None:
    wave = _force_at_mid_step(block, ring, time_index)
    _account_latching(block, latch.step(block, wave, block.command[0], block.force_limit))


@inline
def _real_water(block: Block, ring: Ring, time_index: float) -> tuple[Pack, Pack]:
    further, stored = water_forces.on_body(block, ring, time_index, 0, block.position, block.velocity)
    return _force_at_mid_step(block, ring, time_index) + further, stored


@inline
def _advance_actuated(block: Block, ring: Ring, time_index: float, law: actuator.Law) -> None:
    start = block.position
    wave, stored = _real_water(block, ring, time_index)
    flows, impact = pto.actuated_step_within_stops(block, wave, law)
    _account(block, flows, impact)
    block.absorbed -= stored * (block.position - start) * block.step_rate
    wave_gauge.measure(block, ring, time_index)


@inline
def _advance_real_pi(block: Block, ring: Ring, time_index: float) -> None:
    _advance_actuated(block, ring, time_index, actuator.pi_law(block, 0))


@inline
def _advance_real_force(block: Block, ring: Ring, time_index: float) -> None:
    _advance_actuated(block, ring, time_index, actuator.force_law(block, 0))


@inline
def _advance_real_latching(block: Block, ring: Ring, time_index: float) -> None:
    start = block.position
    wave, stored = _real_water(block, ring, time_index)
    flows = latch.step(block, wave, block.command[0], block.force_limit, block.grip)
    _account_latching(block, flows)
    block.absorbed -= stored * (block.position - start) * block.step_rate
    latching_control.account_slip(block, flows)


@inline
def real_stored_energy(fields: Mapping[str, Any]) -> Any:
    return body.stored_energy(fields) + fields["hull_share"][0] * hull.potential(fields, fields["position"])


IDEAL = {
    "pi": Hooks(_advance_pi, wave_gauge.sense, excitation, wave_gauge.prime),
    "latching": Hooks(_advance_latching, latching_control.sense, excitation),
    "force": Hooks(_advance_force, wave_gauge.sense, excitation, wave_gauge.prime),
}
REAL = {
    control: IDEAL[control]._replace(advance=advance)
    for control, advance in zip(
        IDEAL, (_advance_real_pi, _advance_real_latching, _advance_real_force), strict=True
    )
}
