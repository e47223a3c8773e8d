"""The extended Kalman filter, one in each lane. A plant gives only its model.

A kernel adds `constants` and `state` to its block. The time update moves one run of entries at a time and leaves the
rest alone, so parameters and long records of the waves cost little. Only the covariance's lower triangle is kept.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Block, Floats, Records
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, maximum, sqrt
from wec_gym.plants.curves import clip

# The Jacobian's differences, in standard deviations. Wider ones would not cancel between correlated entries as
# derivatives do, and the filter would slowly diverge.
_NUDGE = 1e-6


class Entry(NamedTuple):
    """One entry of the state. `spread` and `drift` are standard deviations: at the start, and added in each step."""

    start: float = 0.0
    spread: float = 0.0
    drift: float = 0.0
    low: float = -np.inf
    high: float = np.inf


def constants(entries: Sequence[Entry], sensed: Floats, outlier: float = np.inf) -> dict[str, Any]:
    """`sensed` has a row for each sensor, which gives its reading from the state.

    A reading that is more than `outlier` standard deviations off counts for less.
    """
    _, _, drift, low, high = np.array(entries).T
    return {"drift": drift**2, "lowest": low, "highest": high, "sensed": sensed, "outlier": outlier**-2}


def with_entries(given: Mapping[str, Any], entries: Sequence[Entry], first: int) -> dict[str, Any]:
    """Those of the `given` constants that change when the state gains unsensed `entries`, from `first` on."""
    added = constants(entries, np.zeros((len(given["sensed"]), len(entries))))
    return {
        name: np.insert(given[name], [first] * len(entries), added[name], axis=-1)
        for name in ("drift", "lowest", "highest", "sensed")
    }


def state(size: int, moved: int, inputs: int, longest: int = 0) -> tuple[Field, ...]:
    """The plant moves the first `moved` entries, by the first `inputs`. No other run exceeds `moved` and `longest`."""
    return (
        *(Field(name, (size,)) for name in ("estimate", "scratch", "saved", "nudges")),
        Field("covariance", (size, size)),
        Field("jacobian", (moved, inputs)),
        Field("product", (max(moved, longest), size)),
    )


def begin(blocks: Records, entries: Sequence[Entry]) -> None:
    start, spread, *_ = np.array(entries).T
    blocks["estimate"], blocks["covariance"] = start[:, None], np.diag(spread**2)[..., None]


@inline
def _between(block: Block, one: int, other: int) -> Pack:
    return block.covariance[max(one, other), min(one, other)]


@inline
def dot(weights: Block, vector: Block, first: int = 0) -> Pack:
    """`weights` times as many entries of `vector`, from `first` on."""
    total = 0.0
    for index in range(len(weights)):
        total += weights[index] * vector[first + index]
    return total


@inline
def multiply(block: Block, matrix: Block, vector: Block, first: int) -> None:
    """Replace the run of `vector` that starts at `first` by `matrix` times that run."""
    for row in range(len(matrix)):
        block.scratch[row] = dot(matrix[row], vector, first)
    for row in range(len(matrix)):
        vector[first + row] = block.scratch[row]


@inline
def propagate(block: Block, jacobian: Block, first: int, first_input: int) -> None:
    """Update the covariance, where the run from `first` became a function of the run from `first_input`."""
    (rows, inputs), size = jacobian.shape, len(block.estimate)
    for row in range(rows):
        for other in range(size):
            total = 0.0
            for inner in range(inputs):
                total += jacobian[row, inner] * _between(block, first_input + inner, other)
            block.product[row, other] = total
    for row in range(rows):
        for other in range(first):
            block.covariance[first + row, other] = block.product[row, other]
        for other in range(row + 1):
            block.covariance[first + row, first + other] = dot(
                jacobian[other], block.product[row], first_input
            )
        for other in range(first + rows, size):
            block.covariance[other, first + row] = block.product[row, other]


@inline
def disturb(block: Block, first: int, covariance: Block, scale: Pack) -> None:
    """Add `scale` times that `covariance` to the run from `first`."""
    for row in range(len(covariance)):
        for column in range(row + 1):
            block.covariance[first + row, first + column] += scale * covariance[row, column]


@inline
def predict_linear(block: Block, first: int, transition: Block, noise: Block, scale: Pack) -> None:
    """The time update of a run that follows only itself, under `scale` times the covariance `noise`."""
    multiply(block, transition, block.estimate, first)
    propagate(block, transition, first, first)
    disturb(block, first, noise, scale)


def predictor(move: Callable[..., None]) -> Callable[..., None]:
    """The time update of a plant whose `move(block, *known)` takes its own entries of `estimate` through a step.

    The last call of `move` starts from the estimate itself, so what it leaves in the block is the prediction.
    """

    @inline
    def predict(block: Block, *known: Pack) -> None:
        moved, inputs = block.jacobian.shape
        for column in range(inputs):
            block.saved[column] = block.estimate[column]
            block.nudges[column] = _NUDGE * sqrt(abs(block.covariance[column, column])) + 1e-12
        for column in range(inputs + 1):
            for row in range(inputs):
                block.estimate[row] = block.saved[row]
            if column < inputs:
                block.estimate[column] += block.nudges[column]
            move(block, *known)
            if column < inputs:
                for row in range(moved):
                    block.jacobian[row, column] = block.estimate[row]
        for column in range(inputs):
            per_nudge = 1.0 / block.nudges[column]
            for row in range(moved):
                block.jacobian[row, column] = (block.jacobian[row, column] - block.estimate[row]) * per_nudge
        propagate(block, block.jacobian, 0, 0)
        for row in range(len(block.estimate)):
            block.covariance[row, row] += block.drift[row]

    return predict


@inline
def rotate(block: Block, first: int, end: int) -> None:
    """Move the last entry of the run from `first` to `end` to its front, and the others one place back."""
    estimate, covariance, last = block.estimate, block.covariance, end - 1
    value = estimate[last]
    for row in range(len(estimate)):
        block.scratch[row] = _between(block, row, last)
    for row in range(len(estimate) - 1, first, -1):
        source = row - 1 if row < end else row
        for other in range(min(row, last), first, -1):
            covariance[row, other] = covariance[source, other - 1]
        covariance[row, first] = block.scratch[source]
        if row < end:
            estimate[row] = estimate[source]
            for other in range(first):
                covariance[row, other] = covariance[source, other]
    for other in range(first):
        covariance[first, other] = block.scratch[other]
    estimate[first], covariance[first, first] = value, block.scratch[last]


@inline
def correct(
    block: Block, sensor: int, reading: Pack, error: Pack, held: int = 0, learning: Pack = 1.0
) -> None:
    """The measurement update for one row of `sensed`. `error` is the standard deviation of the `reading`.

    Where `learning` is 0 and not 1, the last `held` entries are allowed for but left as they are (Schmidt's filter).
    """
    size, sensed, cross = len(block.estimate), block.sensed[sensor], block.scratch
    for row in range(size):
        cross[row] = 0.0
    for column in range(size):
        if sensed[column] != 0.0:
            for row in range(size):
                cross[row] += sensed[column] * _between(block, row, column)
    surprise = reading - dot(sensed, block.estimate)
    precision = 1.0 / maximum(dot(sensed, cross) + error * error, block.outlier * surprise * surprise)
    for row in range(size):
        gain = cross[row] * precision
        learnt = gain * learning if row >= size - held else gain
        block.estimate[row] = clip(
            block.estimate[row] + learnt * surprise, block.lowest[row], block.highest[row]
        )
        for column in range(row + 1):
            block.covariance[row, column] -= (learnt if column >= size - held else gain) * cross[column]
