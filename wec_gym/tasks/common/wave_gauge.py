"""A gauge of the waves' height and period. It reads the band's second channel, which must be the elevation."""

import math

import numpy as np

from wec_gym.engine.arrays import Block
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import anywhere, minimum, single, sqrt, where
from wec_gym.seas.stream import WAVES, Ring, sample

STATE = tuple(Field(name, (), np.float32) for name in ("elevation", "mean_square", "mean_rise_square"))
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
def prime(block: Block, ring: Ring, time_index: float) -> None:
    block.elevation = sample(ring, _ELEVATION, time_index)
    block.mean_square = single(block.variance)
    block.mean_rise_square = block.prior_rise * block.mean_square


@inline
def measure(block: Block, ring: Ring, time_index: float) -> None:
    """Follow the plant step that started at `time_index`."""
    due = block.tick % _GAUGE_TICKS == _GAUGE_TICKS - 1
    if anywhere(due):
        elevation = sample(ring, _ELEVATION, time_index + block.stride)
        memory = minimum(block.prior_time + block.tick * block.plant_step, block.gauge_memory)
        gain, rise = where(due, block.gauge_step / memory, 0.0), elevation - block.elevation
        block.mean_square += gain * (elevation * elevation - block.mean_square)
        block.mean_rise_square += gain * (rise * rise - block.mean_rise_square)
        block.elevation = where(due, elevation, block.elevation)


@inline
def sense(block: Block, sensor: int) -> None:
    """The height as that `sensor`, and the period as the next."""
    block.reading[sensor] = 4.0 * sqrt(block.mean_square)
    ratio = block.mean_square / (block.mean_rise_square + _CALM)
    block.reading[sensor + 1] = 2 * math.pi * block.gauge_step * sqrt(ratio)
