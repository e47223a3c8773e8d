"""The action, the sensors and their hooks for any body under `plants.components.latch`."""

from collections.abc import Mapping
from typing import Any

from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, single, sqrt
from wec_gym.plants.components import latch
from wec_gym.seas.stream import WAVES, Ring, sample
from wec_gym.tasks.signals import Action, Sensor

_POSITION, _VELOCITY, _LOAD, _LATCHED, _LATCHED_TIME, _RMS_VELOCITY = range(6)
MEMORY = ("load_sum", "mean_square")
STATE = (*latch.STATE, "excitation", *MEMORY)
"""Besides the body's."""
SLIP_TOTALS = ("total_friction",)
ACTIONS = (Action("latch_time", "s", "The latch opens once it has held for this long", 0.0, 15.0, 2),)
SENSORS = (
    Sensor("position", "m", "Heave, upwards from rest", 1.5, 0.01),
    Sensor("velocity", "m/s", "Heave velocity", 1.0, 0.01, 28),
    Sensor("load", "N", "Mean over the step of the force on the latch or a stop, at rest", 400e3, 5e3, 28),
    Sensor("latched", "", "1 while the latch is shut, or else 0", 1.0, 0.01),
    Sensor("latched_time", "s", "How long it has been shut", 4.0, 0.01),
    Sensor("rms_velocity", "m/s", "Over about the last two minutes", 0.5, 0.01),
)
"""Scaled for the latching buoy."""


@inline
def excitation(block: Block, ring: Ring, time_index: float) -> Pack:
    return sample(ring, WAVES, time_index)


@inline
def measure(block: Block, flows: latch.Flows) -> None:
    """Add a plant step to what `sense` reads."""
    block.load_sum += flows.load
    block.mean_square += block.motion_gain * (block.velocity * block.velocity - block.mean_square)


@inline
def account_slip(block: Block, flows: latch.Flows) -> None:
    block.lost += flows.friction
    block.total_friction += flows.friction


def slip_metrics(fields: Mapping[str, Any], steps: int) -> dict[str, Floats]:
    return {"slip_power": fields["total_friction"] / steps} if "total_friction" in fields else {}


@inline
def sense(block: Block, ring: Ring, time_index: float) -> None:
    block.reading[_POSITION] = block.position
    block.reading[_VELOCITY] = block.velocity
    block.reading[_LOAD] = block.load_sum * (1.0 / block.substeps)
    block.load_sum = 0.0
    block.reading[_LATCHED] = block.latched
    block.reading[_LATCHED_TIME] = block.latched_time
    block.reading[_RMS_VELOCITY] = sqrt(single(block.mean_square))
