"""Finding from the force sensor a delay or a lag of which the MPC was not told.

Each actuator of a small bank predicts the PTO's force from the past demands. One that does far better than the told one
takes its place in the plan.
"""

from itertools import product
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Block
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, anywhere, single, where
from wec_gym.plants.components import generator
from wec_gym.plants.components.actuator import Actuator

_DELAYS, _LAGS = (0, 0.5, 1, 1.5, 2, 3, 4), (0, 0.5, 1, 2)  # Steps.
_LONGEST = 16  # Steps, after which the slowest of those has answered.
_FAINT = 1e-3  # A tap that is left out.
_MEMORY = 200  # Steps.
_BETTER = 3.0  # The ratio of mean square errors at which the told actuator is given up.


def state(steps: int) -> tuple[str | Field, ...]:
    """`taps` is the mean force in each step after a unit demand during the first."""
    return (
        Field("taps", (2 * steps,), np.float32),
        Field("misfits", (len(_DELAYS) * len(_LAGS),)),
        "told_misfit",
    )


def constants(told: Actuator, period: float, steps: int, identifies: bool) -> dict[str, Any]:
    taps = told.pulse_response(period, 2 * steps).round(12)
    bank = [
        Actuator(delay * period, lag * period).pulse_response(period, min(_LONGEST, steps))
        for delay, lag in product(_DELAYS, _LAGS)
    ]
    count = int(np.flatnonzero(taps > _FAINT)[-1]) + 1
    return {
        "told_taps": np.where(np.arange(len(taps)) < count, taps, 0.0),
        "told_count": count,
        "tap_count": count,
        "bank": np.array(bank),
        "bank_size": len(bank) * identifies,
    }


@inline
def demanded(block: Block, taps: Block) -> Pack:
    """The last step's mean force through an actuator with these `taps`, before any limit."""
    force = 0.0 * block.issued[0]
    for age in range(min(len(taps), len(block.issued))):
        force += taps[age] * block.issued[age]
    return force


@inline
def _misfit(block: Block, taps: Block, force: Pack, velocity: Pack, heed: Pack, so_far: Pack) -> Pack:
    error = force - generator.limited(block, 0, demanded(block, taps), velocity, 0.0)
    return so_far + (error * error - so_far) * (heed * (1.0 / _MEMORY))


@inline
def identify(block: Block, force: Pack, velocity: Pack, heed: Pack = 1.0) -> None:
    """Take in the last step's mean `force` and `velocity`, unless `heed` is 0, and fill `taps`."""
    for tap in range(len(block.taps)):
        block.taps[tap] = block.told_taps[tap]
    block.tap_count = block.told_count
    block.told_misfit = _misfit(block, block.told_taps, force, velocity, heed, block.told_misfit)
    best = block.told_misfit / _BETTER - block.force_variance
    for index in range(block.bank_size):
        block.misfits[index] = _misfit(block, block.bank[index], force, velocity, heed, block.misfits[index])
        better = block.misfits[index] < best
        if anywhere(better):
            best = where(better, block.misfits[index], best)
            block.tap_count = max(block.told_count, block.bank.shape[1])
            for tap in range(block.tap_count):
                own = block.bank[index, tap] if tap < block.bank.shape[1] else 0.0
                block.taps[tap] = single(where(better, own, block.taps[tap]))
