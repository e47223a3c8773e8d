"""What fails at `fault_tick`: one sensor, the drive train's friction, or the PTO's limit.

    reading − rest value = gain × (true value − rest value) + offset

A fault follows from the time alone, so it has no state.
"""

from wec_gym.engine.arrays import Block
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import Pack, floor, where


@inline
def _age(block: Block) -> Pack:
    """In plant steps. The half keeps every switch away from a step's edge, where rounding would decide."""
    return block.tick + 0.5 - block.fault_tick


@inline
def _begun(block: Block) -> Pack:
    return where(_age(block) > 0.0, 1.0, 0.0)


@inline
def distortion(block: Block, sensor: int) -> tuple[Pack, Pack]:
    """A sensor's gain, and its offset in SI."""
    struck, age = block.fault_weight[sensor] * _begun(block), _age(block)
    cycles = age * block.dropout_rate
    gain = block.fault_factor * where(cycles - floor(cycles) < block.fault_dropout, 0.0, 1.0)
    offset = (block.fault_bias + block.fault_drift * (age - 0.5)) / block.sensor_gain[sensor]
    return 1.0 + struck * (gain - 1.0), struck * offset


@inline
def distort_readings(block: Block) -> None:
    if has(block, "fault_tick"):
        for sensor in range(len(block.fault_weight)):
            (gain, offset), rest = distortion(block, sensor), block.sensor_offset[sensor]
            block.reading[sensor] = rest + gain * (block.reading[sensor] - rest) + offset


@inline
def friction(block: Block, sound: Pack) -> Pack:
    """The dry friction now, given that of the `sound` machine."""
    if has(block, "fault_tick"):
        return sound + _begun(block) * block.fault_friction
    return sound


@inline
def limit(block: Block, sound: Pack) -> Pack:
    """The PTO's limit, likewise."""
    if has(block, "fault_tick"):
        return sound * (1.0 + _begun(block) * (block.fault_limit - 1.0))
    return sound
