"""A delay line for some signals, with one cell a plant step.

A delay that ends within a step blends the two cells around it, which is the signal's exact mean over that step.
"""

import math
from typing import Any

from wec_gym.engine.arrays import Block
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack

MAX_STEPS = 250
_FEWEST_CELLS = 8  # Each length compiles anew, so lengths are powers of two from this one on.


def split(delay: float, step: float) -> tuple[int, float]:
    """The whole steps in `delay`, and the share of one more."""
    steps = round(delay / step, 9)
    return math.floor(steps), steps % 1


def _cells(delay: float, step: float) -> int:
    return max(1 << (split(delay, step)[0] + 1).bit_length(), _FEWEST_CELLS)


def state(delay: float, step: float, signals: int) -> Field:
    return Field("delay_line", (signals, _cells(delay, step)))


def constants(delay: float, step: float) -> dict[str, Any]:
    """`delay_direct` is the share of a signal that passes within its own step."""
    whole, part = split(delay, step)
    return {
        "delay_steps": whole,
        "delay_mask": _cells(delay, step) - 1,
        "delay_direct": 0.0 if whole else 1.0 - part,
        "delay_newer": 1.0 - part if whole else 0.0,
        "delay_older": float(part),
    }


@inline
def arriving(block: Block, signal: int) -> Pack:
    """What earlier steps contribute to this one."""
    cell = block.tick - block.delay_steps
    return (
        block.delay_newer * block.delay_line[signal, cell & block.delay_mask]
        + block.delay_older * block.delay_line[signal, (cell - 1) & block.delay_mask]
    )


@inline
def send(block: Block, signal: int, value: Pack) -> None:
    block.delay_line[signal, block.tick & block.delay_mask] = value


@inline
def sent(block: Block, signal: int) -> Pack:
    """In this step."""
    return block.delay_line[signal, block.tick & block.delay_mask]
