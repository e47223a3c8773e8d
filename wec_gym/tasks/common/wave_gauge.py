"""What the tasks under PTO force control share: the PTO's accounts, the sensors and a wave gauge.

The gauge reads the band's second channel, which must be the elevation.
"""

import math

import numpy as np

from wec_gym.engine.arrays import Block
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, single, sqrt
from wec_gym.plants.components import pto
from wec_gym.seas.stream import WAVES, Ring, sample

GAUGE = tuple(Field(name, (), np.float32) for name in ("elevation", "mean_square", "mean_rise_square"))
STATE: tuple[str | Field, ...] = ("force_sum", *GAUGE)
_POSITION, _VELOCITY, _FORCE, _HEIGHT = range(4)
_ELEVATION = WAVES + 1
_GAUGE_TICKS = 10
_CALM = 1e-12


def constants(step: float, memory: float, prior_time: float, prior_period: float) -> dict[str, float]:
    """The gauge's means span `memory` s, and start from `prior_time` s of the true height at `prior_period`."""
    gauge_step = _GAUGE_TICKS * step
    return {
        "gauge_step": gauge_step,
        "gauge_memory": memory,
        "prior_time": prior_time,
        "prior_rise": (2 * math.pi * gauge_step / prior_period) ** 2,
    }


@inline
def account(block: Block, flows: pto.Flows) -> None:
    """Add a plant step to the totals, and keep its force."""
    account_one(block, flows, block.force, block.position)
    block.force = flows.force


@inline
def account_one(block: Block, flows: pto.Flows, earlier_force: Pack, position: Pack) -> None:
    """Add the step of one of several PTOs to the totals."""
    pto.tally(block, flows, earlier_force, position)
    block.output += flows.electrical
    block.absorbed += flows.absorbed
    block.lost += flows.mechanical - flows.electrical


@inline
def prime(block: Block, ring: Ring, time_index: float) -> None:
    block.elevation = sample(ring, _ELEVATION, time_index)
    block.mean_square = single(block.variance)
    block.mean_rise_square = block.prior_rise * block.mean_square


@inline
def measure(block: Block, ring: Ring, time_index: float) -> None:
    """After `account`, add the plant step that started at `time_index` to what `sense` reads."""
    block.force_sum += block.force
    measure_waves(block, ring, time_index)


@inline
def measure_waves(block: Block, ring: Ring, time_index: float) -> None:
    if block.tick % _GAUGE_TICKS == _GAUGE_TICKS - 1:
        elevation = sample(ring, _ELEVATION, time_index + block.stride)
        gain = block.gauge_step / min(block.prior_time + block.tick * block.plant_step, block.gauge_memory)
        rise = elevation - block.elevation
        block.mean_square += gain * (elevation * elevation - block.mean_square)
        block.mean_rise_square += gain * (rise * rise - block.mean_rise_square)
        block.elevation = elevation


@inline
def sense(block: Block, ring: Ring, time_index: float) -> None:
    """Position, velocity, the PTO's mean force, and the waves' height and period."""
    block.reading[_POSITION] = block.position
    block.reading[_VELOCITY] = block.velocity
    block.reading[_FORCE] = block.force_sum * (1.0 / block.substeps)
    block.force_sum = 0.0
    sense_waves(block, _HEIGHT)


@inline
def sense_waves(block: Block, sensor: int) -> None:
    """The height as that `sensor`, and the period as the next."""
    block.reading[sensor] = 4.0 * sqrt(block.mean_square)
    ratio = block.mean_square / (block.mean_rise_square + _CALM)
    block.reading[sensor + 1] = 2 * math.pi * block.gauge_step * sqrt(ratio)
