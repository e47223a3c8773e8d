"""What to do when a force plan cannot keep the body off its end stops. The units are those of `plan`.

The plan knows the stops only as a penalty, and would fight a wave that the PTO cannot hold. So several starts are
rolled out on a model that has the stops' blows, each handing over to a damper, and the best is taken.
"""

import numpy as np

from wec_baselines.controllers.mpc.force import drive_train, plan
from wec_gym.engine.arrays import Block
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, anywhere, maximum, minimum, sqrt, where
from wec_gym.plants.curves import clip

LEVELS = ("stop_place", "start_speed", "limit")
STARTS = np.array(
    [
        (0, 0, 0),
        *((steps, 1, 0) for steps in (1, 3, 6, 12, np.inf)),
        *((steps, 0, push) for steps in (1, 3, 6) for push in (-1, 0, 1)),
    ]
)
"""For how many steps the demand is which share of the plan, and which of the force limit."""
_AMPLE = 3.0  # A force that holds nearly every wave. A larger push would only do harm if the model erred.
_DAMPING = 1.3  # The best damper between close stops has about this gain, in force limits per stroke.
_WORTHWHILE, _TINY = 0.1, 1e-20


def state(steps: int) -> tuple[Field, ...]:
    return (
        *(Field(name, (steps,), np.float32) for name in ("unforced", "tried")),
        *(Field(name, (), np.float32) for name in LEVELS),
    )


@inline
def _roll_out(block: Block, port: int, start: int) -> Pack:
    """The energy that one of the `starts` earns, less the prices of its loads. It leaves its demands in `trial`."""
    steps, direct = len(block.plan), block.response[port, 0]
    place, velocity, score = block.start, block.start_speed, 0.0 * block.start
    push, before = minimum(block.limit, _AMPLE), block.last_force
    gain = maximum(_DAMPING * push / block.stop_place, 1.0)
    # What a force earns and spares over the stroke grows as that force, and its fatigue as the cube.
    earning = _WORTHWHILE * (1.0 + block.impact_price) * block.stop_place
    most = minimum(block.limit, sqrt(earning / (block.angle * block.fatigue_weight + _TINY)))
    push = minimum(push, most)
    for step in range(steps):
        block.tried[step] = block.unforced[step]
    for step in range(steps):
        if step < block.starts[start, 0]:
            block.trial[step] = block.starts[start, 1] * block.plan[step] + block.starts[start, 2] * push
        else:
            block.trial[step] = clip(gain * block.tried[step] / (1.0 + gain * direct), -most, most)
        force = drive_train.within_rating(block, plan.force_in(block, step), block.tried[step])
        speed = block.tried[step] - direct * force
        end = place + block.angle * speed
        travel, struck = clip(end, -block.stop_place, block.stop_place) - place, abs(end) > block.stop_place
        # As in the plant, a stop takes all the kinetic energy with which the body arrives.
        arriving = velocity * velocity + 4.0 * (speed - velocity) * travel / block.angle
        impact = where(struck, 0.5 * maximum(arriving, 0.0), 0.0)
        blow = where(struck, (speed - 0.5 * velocity) / direct, 0.0)
        for later in range(step + 1, steps):
            block.tried[later] -= block.response[port, later - step] * (force + blow)
        place, velocity = place + travel, where(struck, 0.0, 2.0 * speed - velocity)
        work = force * (travel - block.angle * block.copper * force)
        harm = block.impact_price * impact + block.angle * drive_train.fatigue(block, force, before)
        score += (1.0 - step / steps) * (work + block.loss * (work - abs(work)) - harm)
        before = force
    return score


@inline
def first_demand(block: Block, port: int) -> Pack:
    """That of the plan, unless the plan runs into a stop for which it has no `contact`."""
    strikes, place = abs(block.start) > block.stop_place, block.start
    for step in range(len(block.plan)):
        place += block.angle * block.speeds[step]
        strikes |= abs(place) > block.stop_place
    strikes &= block.contact_gain == 0.0
    if not anywhere(strikes):
        return block.plan[0]

    # What the hull and the other bodies add is kept as it is in the plan.
    for step in range(len(block.plan)):
        speed = block.speeds[step]
        for earlier in range(step + 1):
            speed += block.response[port, step - earlier] * block.forces[earlier]
        block.unforced[step] = speed
    best = _roll_out(block, port, 0)
    chosen = block.trial[0]
    for start in range(1, len(block.starts)):
        score = _roll_out(block, port, start)
        best, chosen = maximum(score, best), where(score > best, block.trial[0], chosen)
    return where(strikes, chosen, block.plan[0])
