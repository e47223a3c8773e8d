"""The step and the sensors of any mechanism. Each PTO has three sensors in turn, and the wave gauge's follow.

An effect whose constants or fields the block lacks is left out of the kernel.
"""

from collections.abc import Mapping
from typing import Any

from wec_gym.engine.arrays import Block
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import Pack, double, maximum
from wec_gym.plants import faults
from wec_gym.plants.components import fatigue, generator, mechanism, pto
from wec_gym.plants.components.pto import SENSORS_EACH
from wec_gym.seas.stream import WAVES, Ring, sample
from wec_gym.tasks.base import Hooks
from wec_gym.tasks.common import water_forces, wave_gauge


@inline
def _wave_force(block: Block, ring: Ring, channel: int, time_index: float) -> Pack:
    if has(block, "excitation_gain"):
        return block.excitation_gain * sample(ring, channel, time_index)
    return sample(ring, channel, time_index)


@inline
def _excitation(block: Block, ring: Ring, time_index: float) -> Pack:
    return _wave_force(block, ring, WAVES, time_index)


@inline
def account_pto(
    block: Block, row: int, force: Pack, earlier_force: Pack, position: Pack, velocity: Pack
) -> Pack:
    """Add one PTO's step to the totals. Returns its electrical power."""
    mechanical = force * velocity
    electrical = pto.output(block, force, mechanical)
    if has(block, "winding_heat"):
        mechanical += generator.tally(block, row, force, velocity, electrical)
    pto.tally(block, force, earlier_force, position, electrical)
    fatigue.tally(block, force, earlier_force)
    block.output += electrical
    block.lost += mechanical - electrical
    if has(block, "total_position_square"):
        block.total_position_square += position * position
    return electrical


@inline
def account_impact(block: Block, impact: Pack) -> None:
    block.lost += impact
    block.penalty += block.impact_price * impact
    block.total_impact += impact


@inline
def _advance(block: Block, ring: Ring, time_index: float) -> None:
    freedoms, middle = len(block.coordinate), time_index + 0.5 * block.stride
    for body in range(freedoms):
        wave = block.excitation[body] = double(
            _wave_force(block, ring, block.excitation_channel[body], middle)
        )
        place, rate = block.coordinate[body], block.coordinate_rate[body]
        block.outer[body] = water_forces.added_to(block, wave, ring, middle, body, place, rate)
    absorbed, impact = mechanism.step(block)
    if has(block, "buoyancy"):
        for body in range(freedoms):
            absorbed -= block.buoyancy[body] * block.mean_velocity[body]
    block.absorbed += absorbed
    if has(block, "stroke"):
        account_impact(block, impact)

    total = 0.0
    for row in range(len(block.force)):
        force, position = block.mean_force[row], mechanism.along(block, row, block.coordinate)
        velocity = mechanism.along(block, row, block.mean_velocity)
        electrical = account_pto(block, row, force, block.force[row], position, velocity)
        block.force[row] = force
        block.force_sum[row] += force
        if has(block, "total_power"):
            block.power_sum[row] += electrical
            block.total_power[row] += electrical
            block.total_power_square[row] += electrical * electrical
            total += electrical
    if has(block, "total_power"):
        block.total_output_square += total * total
        block.peak_power = maximum(block.peak_power, total)
    wave_gauge.measure(block, ring, time_index)


@inline
def _sense(block: Block, ring: Ring, time_index: float) -> None:
    for row in range(len(block.force)):
        first = SENSORS_EACH * row
        block.reading[first] = block.position[row] = mechanism.along(block, row, block.coordinate)
        block.reading[first + 1] = block.velocity[row] = mechanism.along(block, row, block.coordinate_rate)
        block.reading[first + 2] = block.force_sum[row] * (1.0 / block.substeps)
        block.force_sum[row] = 0.0
        if has(block, "total_power"):
            block.mean_power[row] = block.power_sum[row] * (1.0 / block.substeps)
            block.power_sum[row] = 0.0
    wave_gauge.sense(block, SENSORS_EACH * len(block.force))
    faults.distort_readings(block)


@inline
def stored_energy(fields: Mapping[str, Any]) -> Any:
    energy, place = mechanism.stored_energy(fields), fields["coordinate"]
    if has(fields, "buoyancy"):
        for body in range(len(place)):
            energy += water_forces.potential(fields, body, place[body])
    return energy


HOOKS = Hooks(_advance, _sense, _excitation, wave_gauge.prime)
