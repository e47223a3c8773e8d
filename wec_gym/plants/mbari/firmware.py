"""The power converter of the MBARI-WEC, which sets the generator's winding current. A positive one pulls the rod in.

Its law and limits are those of MBARI's simulator (osrf/mbari_wec_gz, commit 71fe25a2). Speeds here are in rpm.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Block
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, maximum, minimum, where
from wec_gym.plants import faults
from wec_gym.plants.curves import as_ramps, clip, polyline

LARGEST_CURRENT = 35.0  # A
DEFAULT_LAW = {"scale": 1.0, "retract": 0.6, "bias": 0.0}
IDLE_CURRENT, IDLE_SPEED = 0.1, 300.0
"""Within both, the converter stops switching."""
_SLEW_RATE = 200.0  # A/s
_LAW_SPEEDS = (0.0, 300.0, 600.0, 1000.0, 1700.0, 4400.0, 6790.0)
_LAW_TORQUES = np.array([0.0, 0.0, 0.8, 2.9, 5.6, 9.8, 16.6])  # N m
_LAW_TORQUE_CONSTANT = 0.438  # N m/A. The firmware's own figure, whatever the generator's is.
_BRAKING_SLOPE, _BRAKING_SPEED = 0.07, 5500.0  # A/rpm, and where the line passes zero.
_END_ZONE, _END_SPEED = (
    0.254,
    5000.0,
)  # Over this last length of the stroke, the line comes down by that much.


def constants(values: Mapping[str, Any], step: float) -> dict[str, Any]:
    return {
        "law": as_ramps(_LAW_SPEEDS[1:], list(_LAW_TORQUES[1:] / _LAW_TORQUE_CONSTANT)),
        "current_gain": step / (step + values["current_lag"]),
        "current_slew": _SLEW_RATE * step,
        "winding_resistance": 1.0 * values["winding_resistance"],
        "switching_loss": 1.0 * values["switching_loss"],
    }


@inline
def law(block: Block, speed: Pack, scale: Pack, retract: Pack, bias: Pack) -> Pack:
    """The current that the converter aims for by itself."""
    return bias + where(speed > 0.0, scale, -scale * retract) * polyline(block.law, abs(speed))


@inline
def _braking(speed: Pack, room: Pack) -> Pack:
    """The least current against a motion at `speed`, with that much `room` left ahead."""
    nearness = clip(1.0 - room * (1.0 / _END_ZONE), 0.0, 1.0)
    return _BRAKING_SLOPE * (speed + _END_SPEED * nearness - _BRAKING_SPEED)


@inline
def follow(block: Block, target: Pack, speed: Pack) -> None:
    """Move `current` towards the `target`, or to what guards the generator's speed and the ends of the stroke."""
    # Each line lies beyond the largest current while the rod moves the other way.
    target = maximum(target, _braking(speed, block.ram_length - block.piston_position))
    target = minimum(target, -_braking(-speed, block.piston_position))
    largest = faults.limit(block, LARGEST_CURRENT)
    gap = clip(target, -largest, largest) - block.current
    block.current += clip(block.current_gain * gap, -block.current_slew, block.current_slew)


@inline
def loss(block: Block, speed: Pack) -> Pack:
    """In the winding and the switches, W."""
    switching = (abs(speed) > IDLE_SPEED) | (abs(block.current) > IDLE_CURRENT)
    copper = block.winding_resistance * block.current * block.current
    return copper + where(switching, block.switching_loss, 0.0)
