"""The end stops within a force plan, for a generator whose rating or heat cannot keep the body off them.

A stop is a damper that sets in over the last of the stroke, so the plan can weigh a blow's price against the heat that
would avoid it. That needs a stroke of several steps. `end_stops` serves closer stops, and ideal machines.
"""

import numpy as np

from wec_gym.engine.arrays import Block
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, where
from wec_gym.plants.curves import clip

_FROM, _WIDTH = 0.95, 0.2  # Of the stroke: where the damper sets in, and over what length.
_GAIN = 0.5  # Of the damper that would leave a step no mean velocity.
_LEAST_STEPS = 4.0  # From rest to a stop, at a typical speed.


def state(steps: int) -> tuple[Field, ...]:
    return (
        *(Field(name, (steps,), np.float32) for name in ("blows", "blow_by_speed", "blow_by_place")),
        *(Field(name, (), np.float32) for name in ("contact_place", "per_contact", "contact_gain")),
    )


@inline
def pose(block: Block) -> None:
    """`contact_gain` is zero in the lanes whose stops are too close."""
    block.contact_place, block.per_contact = _FROM * block.stop_place, 1.0 / (_WIDTH * block.stop_place)
    roomy = block.stop_place > _LEAST_STEPS * block.angle * block.mobility
    block.contact_gain = where(roomy, _GAIN / block.yielding, 0.0)


@inline
def blow(block: Block, step: int, place: Pack, speed: Pack) -> Pack:
    """The stop's force against a step from `place`. It keeps the slopes of that."""
    end = place + block.angle * speed
    depth = (abs(end) - block.contact_place) * block.per_contact
    share = clip(depth, 0.0, 1.0)
    gain = where(end * speed > 0.0, block.contact_gain, 0.0)
    by_place = where(share == depth, gain * abs(speed) * block.per_contact, 0.0)
    block.blow_by_place[step], block.blow_by_speed[step] = by_place, gain * share + block.angle * by_place
    block.blows[step] = gain * share * speed
    return block.blows[step]
