"""Rainflow counting (ASTM E1049), one sample at a time.

    fatigue_damage = Σ n (range / scale)^m

The sum is always that of the whole history so far, with every open range as half a cycle. It rises continuously with
the load, so its gain in a step is that step's cost. Each function serves the signal of one `row`.

Only the reversals that may still close a cycle are kept, on a stack. Their ranges shrink from its bottom to its top.
A full stack forgets its top two, which have been counted. So the large ranges stay exact, and the error is a part of
the damage of the smallest ones, as if a ripple had been smoothed out.
"""

from typing import Any

import numpy as np

from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, across, anywhere, copysign, double, single, sqrt, summed, where

DEPTH = 32
_CELLS = DEPTH + 1  # A spare one lies under each stack, so that every level has two below it.
_DIGITS = 24  # Binary ones, of the exponent's fraction.
_LANE_FIELDS = ("rainflow_depth", "rainflow_last", "rainflow_heading", "rainflow_top", "rainflow_second")


def totals(signals: int) -> tuple[Field, ...]:
    """All zero means that nothing has been counted."""
    return (
        *(Field(name, (signals,)) for name in ("fatigue_damage", "rainflow_open")),
        *(Field(name, (signals,), np.float32) for name in _LANE_FIELDS),
        Field("rainflow_stack", (signals * _CELLS,), np.float32),
    )


def constants(scales: Floats, exponent: float) -> dict[str, Any]:
    whole, fraction = divmod(round(exponent * 2**_DIGITS), 2**_DIGITS)
    digits = format(fraction, f"0{_DIGITS}b")
    return {
        "rainflow_gain": 1 / scales,
        "rainflow_power": whole,
        "rainflow_roots": len(digits.rstrip("0")),
        "rainflow_digits": np.array([int(digit) for digit in digits]),
    }


def equivalent_range(damage: Floats, scale: float, exponent: float, duration: float) -> Floats:
    """The range that does the same `damage` at one cycle a second."""
    return np.asarray(scale * (np.maximum(damage, 0) / duration) ** (1 / exponent))


@inline
def _half_cycle(block: Block, row: int, start: Pack, end: Pack) -> Pack:
    """Its damage. A general power would take the lanes one by one, so this multiplies powers and roots."""
    size = abs(double(end) - double(start)) * block.rainflow_gain[row]
    damage = 0.5 * size
    for _ in range(block.rainflow_power - 1):
        damage = damage * size
    for digit in range(block.rainflow_roots):
        size = sqrt(size)
        if block.rainflow_digits[digit]:
            damage = damage * size
    return damage


@inline
def _push(block: Block, row: int, pushing: Pack, reversal: Pack) -> None:
    stack, bottom, depth = block.rainflow_stack, row * _CELLS + 1, block.rainflow_depth[row]
    full = pushing & (depth == DEPTH)
    depth = where(full, depth - 2.0, depth)
    below = where(full, stack[bottom + DEPTH - 3], block.rainflow_top[row])
    slot = where(pushing, depth, -1.0)
    for cell in across(stack, bottom, bottom + DEPTH):
        if not anywhere(slot >= cell - bottom):
            break
        stack[cell] = where(slot == cell - bottom, reversal, stack[cell])
    block.rainflow_depth[row] = where(pushing, depth + 1.0, depth)
    block.rainflow_second[row] = where(pushing, below, block.rainflow_second[row])
    block.rainflow_top[row] = where(pushing, reversal, block.rainflow_top[row])
    block.rainflow_open[row] = where(pushing, 0.0, block.rainflow_open[row])


@inline
def _close(block: Block, row: int, closing: Pack, value: Pack) -> None:
    """Take each reversal that `value` has passed off the stack, with the one above it.

    Their range has counted as half a cycle and becomes a whole one, while the range below joins the open one.
    """
    stack, bottom, depth = block.rainflow_stack, row * _CELLS + 1, block.rainflow_depth[row]
    heading, highest = block.rainflow_heading[row], where(closing, depth - 2.0, -1.0)
    pairs = damage = to_top = to_second = 0.0
    for cell in across(stack, bottom + 1, bottom + DEPTH - 1):
        within = highest >= cell - bottom
        if not anywhere(within):
            break
        level, above = stack[cell], stack[cell + 1]
        passed = within & ((level - above) * heading > 0.0) & ((value - level) * heading >= 0.0)
        if anywhere(passed):
            below = stack[cell - 1]
            change = _half_cycle(block, row, level, above) - _half_cycle(block, row, below, level)
            pairs += where(passed, 1.0, 0.0)
            damage += where(passed, change, 0.0)
            # These sums telescope, to the two reversals under the lowest that was passed.
            to_top += where(passed, double(below) - double(above), 0.0)
            to_second += where(passed, double(stack[cell - 2]) - double(level), 0.0)
    block.fatigue_damage[row] += summed(damage)
    block.rainflow_top[row] = single(block.rainflow_top[row] + summed(to_top))
    block.rainflow_second[row] = single(block.rainflow_second[row] + summed(to_second))

    # The range from the very first reversal stays half a cycle, and that reversal alone goes.
    first, next_one = stack[bottom], stack[bottom + 1]
    passed = closing & ((first - next_one) * heading > 0.0) & ((value - first) * heading >= 0.0)
    stack[bottom] = where(passed, next_one, first)
    block.rainflow_depth[row] = single(where(passed, 1.0, depth - 2.0 * summed(pairs)))


@inline
def count(block: Block, row: int, load: Pack) -> None:
    """Add one sample."""
    value = single(load)
    fresh = block.rainflow_depth[row] == 0.0
    last = where(fresh, value, block.rainflow_last[row])
    move, heading = value - last, block.rainflow_heading[row]
    pushing = fresh | (move * heading < 0.0)
    if anywhere(pushing):
        _push(block, row, pushing, last)
    heading = block.rainflow_heading[row] = where(move == 0.0, heading, copysign(1.0, move))
    block.rainflow_last[row] = value

    closing = (block.rainflow_depth[row] >= 2.0) & ((value - block.rainflow_second[row]) * heading >= 0.0)
    if anywhere(closing):
        _close(block, row, closing, value)
    still_open = _half_cycle(block, row, block.rainflow_top[row], value)
    block.fatigue_damage[row] += still_open - block.rainflow_open[row]
    block.rainflow_open[row] = still_open
