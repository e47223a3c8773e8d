"""The steps and the sensors of coupled bodies. Each PTO has three sensors in turn, and the wave gauge's follow."""

from collections.abc import Mapping
from typing import Any

from wec_gym.engine.arrays import Block
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, double, maximum
from wec_gym.plants.components import hull, mechanism, pto
from wec_gym.seas.stream import WAVES, Ring, sample
from wec_gym.tasks.base import Hooks
from wec_gym.tasks.common import water_forces, wave_gauge

SENSORS_EACH = 3


@inline
def _excitation(block: Block, ring: Ring, time_index: float) -> Pack:
    return sample(ring, WAVES, time_index)


@inline
def _prime(block: Block, ring: Ring, time_index: float) -> None:
    mechanism.follow(block)
    wave_gauge.prime(block, ring, time_index)


@inline
def _advance(block: Block, ring: Ring, time_index: float) -> None:
    for body in range(len(block.heave)):
        wave = double(sample(ring, block.excitation_channel[body], time_index + 0.5 * block.stride))
        further, block.buoyancy[body] = water_forces.on_body(
            block, ring, time_index, body, block.heave[body], block.heave_velocity[body]
        )
        block.excitation[body], block.outer[body] = wave, wave + further
    absorbed, impact = mechanism.step(block)
    for body in range(len(block.heave)):
        absorbed -= block.buoyancy[body] * block.mean_velocity[body]
    block.absorbed += absorbed
    block.lost += impact
    block.penalty += block.impact_price * impact
    block.total_impact += impact

    total = 0.0
    for row in range(len(block.force)):
        force, position = block.mean_force[row], block.position[row]
        mechanical = force * mechanism.along(block, row, block.mean_velocity)
        electrical = pto.electrical_power(block, mechanical)
        wave_gauge.account_one(
            block, pto.Flows(force, 0.0, mechanical, electrical), block.force[row], position
        )
        block.force[row] = force
        block.force_sum[row] += force
        block.power_sum[row] += electrical
        block.total_position_square += position * position
        block.total_power[row] += electrical
        block.total_power_square[row] += electrical * electrical
        total += electrical
    block.total_output_square += total * total
    block.peak_power = maximum(block.peak_power, total)
    wave_gauge.measure_waves(block, ring, time_index)


@inline
def _sense(block: Block, ring: Ring, time_index: float) -> None:
    for row in range(len(block.force)):
        block.reading[SENSORS_EACH * row] = block.position[row]
        block.reading[SENSORS_EACH * row + 1] = block.velocity[row]
        block.reading[SENSORS_EACH * row + 2] = block.force_sum[row] * (1.0 / block.substeps)
        block.mean_power[row] = block.power_sum[row] * (1.0 / block.substeps)
        block.force_sum[row] = block.power_sum[row] = 0.0
    wave_gauge.sense_waves(block, SENSORS_EACH * len(block.force))


@inline
def stored_energy(fields: Mapping[str, Any]) -> Any:
    energy, heave = mechanism.stored_energy(fields), fields["heave"]
    for body in range(len(heave)):
        if fields["hull_channel"][body] >= 0:
            energy += fields["hull_share"][body] * hull.potential(fields, heave[body])
    return energy


HOOKS = Hooks(_advance, _sense, _excitation, _prime)
