"""Sensors that may gain a bias, drift or drop out, for the filter of `kalman`.

Each has two entries of the state: its bias, and that bias's change in a step. Both wander a little, which follows a
drift. A jump would take them too long, so a run of surprises of one sign makes the bias uncertain again. A hidden
Markov model weighs "reads its rest value plus noise" against "reads the prediction", and the filter ignores a sensor
that is more likely dead.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wec_baselines.estimation import kalman
from wec_baselines.estimation.kalman import Entry
from wec_gym.engine.arrays import Block
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, exp, maximum, minimum, sqrt, where
from wec_gym.plants.curves import clip
from wec_gym.tasks.signals import Sensor

UNSEEN = 1e12
"""The error of a reading that says nothing, in any unit."""
_DYING, _REVIVING = 2e-3, 2e-2  # The chances in a step.
_WILD = 1e-4  # The chance that a live sensor reads anything within its scale, as after a jump.
_LARGEST_SURPRISE = 5.0  # Standard deviations. One bad sample is no jump.
_FAINTEST = 60.0  # A squared deviation beyond which a density counts as nothing, and does not underflow.


class Vigilance(NamedTuple):
    """How readily a filter blames a sensor.

    Attributes:
        wander, bend: The standard deviations that a step adds to the bias and to its change, in the sensor's scale.
        memory: The steps over which its surprises are averaged.
        alarm: The mean surprise, in standard deviations of one, that is taken for a jump.
    """

    wander: float
    bend: float
    memory: float
    alarm: float


def entries(watched: Sequence[Sensor], vigilance: Sequence[Vigilance]) -> list[Entry]:
    """Those of each sensor in turn. Its row of `sensed` needs a 1 at the first of its two."""
    pairs = zip(watched, vigilance, strict=True)
    return [Entry(drift=sensor.scale * share) for sensor, own in pairs for share in (own.wander, own.bend)]


def constants(watched: Sequence[Sensor], vigilance: Sequence[Vigilance], first: int) -> dict[str, Any]:
    """The `entries` start at `first`."""
    return {
        "first_bias": first,
        "bias_transition": np.array([[1.0, 1.0], [0.0, 1.0]]),
        "wild_density": np.array([_WILD / sensor.scale for sensor in watched]),
        "surprise_gain": np.array([1 / own.memory for own in vigilance]),
        "alarm": np.array([own.alarm for own in vigilance], float),
    }


def fields(count: int) -> tuple[Field, ...]:
    """`dead` is the chance that each sensor has dropped out."""
    return Field("dead", (count,)), Field("mean_surprise", (count,))


@inline
def predict(block: Block) -> None:
    """Each bias drifts on. `kalman.predictor` adds the wander."""
    for index in range(len(block.dead)):
        first = block.first_bias + 2 * index
        kalman.multiply(block, block.bias_transition, block.estimate, first)
        kalman.propagate(block, block.bias_transition, first, first)


@inline
def innovation(block: Block, sensor: int, reading: Pack, error: Pack) -> tuple[Pack, Pack]:
    """The surprise that `kalman.correct` would meet, and its variance."""
    sensed, variance = block.sensed[sensor], error * error + 0.0 * reading
    for row in range(len(sensed)):
        if sensed[row] != 0.0:
            variance += sensed[row] * sensed[row] * block.covariance[row, row]
            for column in range(row):
                if sensed[column] != 0.0:
                    variance += 2.0 * sensed[row] * sensed[column] * block.covariance[row, column]
    return reading - kalman.dot(sensed, block.estimate), maximum(variance, error * error)


@inline
def _density(deviation: Pack, variance: Pack) -> Pack:
    """The normal one, but for a constant factor."""
    return exp(-0.5 * minimum(deviation * deviation / variance, _FAINTEST)) / sqrt(variance)


@inline
def screen(block: Block, index: int, surprise: Pack, variance: Pack, off_rest: Pack, noise: Pack) -> Pack:
    """Judge a watched sensor before its correction. Returns where it has dropped out.

    `off_rest` is its reading less its rest value, and `noise` its own standard deviation.
    """
    before = block.dead[index]
    prior = before * (1.0 - _REVIVING) + (1.0 - before) * _DYING
    dead = prior * _density(off_rest, noise * noise + 0.0 * off_rest)
    alive = (1.0 - prior) * (_density(surprise, variance) + block.wild_density[index])
    block.dead[index] = dead / (dead + alive)

    deviations = clip(surprise / sqrt(variance), -_LARGEST_SURPRISE, _LARGEST_SURPRISE)
    mean = block.mean_surprise[index]
    mean = where(dead > alive, 0.0, mean + block.surprise_gain[index] * (deviations - mean))
    jumped, bias = abs(mean) > block.alarm[index], block.first_bias + 2 * index
    block.covariance[bias, bias] += where(jumped, surprise * surprise, 0.0)
    block.mean_surprise[index] = where(jumped, 0.0, mean)
    return dead > alive
