"""A published figure beside ours. Whether the two agree is computed, never declared."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.evaluation.statistics import Estimate, interval, ratio


def exact(value: float) -> Estimate:
    """For a figure that no random sea affects."""
    return Estimate(*[float(value)] * 3)


def mean(values: ArrayLike) -> Estimate:
    """Over episodes."""
    return Estimate(float(np.mean(np.asarray(values))), *interval(values))


def gain(values: ArrayLike, references: ArrayLike) -> Estimate:
    """`ratio` as a change in percent."""
    return Estimate(*(100 * (end - 1) for end in ratio(values, references)))


def near(value: float, tolerance: float) -> tuple[float, float]:
    return value - tolerance, value + tolerance


def about(value: float, share: float) -> tuple[float, float]:
    return near(value, share * abs(value))


def at_least(value: float) -> tuple[float, float]:
    return value, math.inf


def at_most(value: float) -> tuple[float, float]:
    return -math.inf, value


@dataclass(frozen=True)
class Comparison:
    """One row of the table. Its texts are Markdown.

    Attributes:
        quantity: What is compared, with its unit.
        published: The paper's figure or claim.
        accepted: The range of our value that counts as agreement. It follows from the claim, not from our result.
        fitted: Whether a parameter of the plant was calibrated on this figure.
        reason: What was fitted, why the figure is missed, or what else a reader should know.
        blind: False if the figure was seen before the model was settled.
    """

    quantity: str
    published: str
    ours: Estimate
    accepted: tuple[float, float]
    fitted: bool = False
    reason: str = ""
    blind: bool = True

    @property
    def status(self) -> str:
        low, high = self.accepted
        if not low <= self.ours.value <= high:
            return "not reproduced"
        return "fitted" if self.fitted else "predicted" if self.blind else "not blind"


def within(
    quantity: str, published: float, ours: Estimate, share: float, reason: str = "", fitted: bool = False
) -> Comparison:
    """Agreement within a `share` of the published figure."""
    figure = f"{published:g}".replace("-", "−")
    return Comparison(quantity, figure, ours, about(published, share), fitted, reason)
