"""A smooth stand-in for WECCCOMP's score, as a cost in each step.

The score is mean power over a denominator D of 98th percentiles, which are here estimated from higher moments m. About
each lane's running moments, D times the score's change is that of the mean of

    power − (mean power / D) ∇D · (the step's own terms of m − m)

So a lane's reward stays on the scale of its power.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from wec_gym.engine.arrays import Block
from wec_gym.tasks import wecccomp

# The sixth moment of a Gaussian weighs most at 2.2 standard deviations, and its 98th percentile lies at 2.33.
_ORDER, _GAUSSIAN_MOMENT, _GAUSSIAN_PERCENTILE = 6, 15.0, 2.326
_TERMS = 5
_LEAST_UPDATE = 0.15  # A new window's share of the running means.
_STILL = 1e-24


class Means(NamedTuple):
    """Of `terms` [term, lane], over so many `windows` of this episode."""

    terms: Any
    windows: Any

    @classmethod
    def empty(cls, lanes: int) -> "Means":
        return cls(np.zeros((_TERMS, lanes), np.float32), np.float32(0))


def terms(block: Block) -> Any:
    """Of the control step just taken. Power goes as the square of a motion, so it takes half the order."""
    power = block.output / block.substeps
    size, force, angle = abs(power), block.force[0], block.coordinate[0]
    return jnp.stack([power, size, size ** (_ORDER // 2), force**_ORDER, angle**_ORDER])


def denominator(means: Any) -> Any:
    """Each lane's, from the means of its `terms`."""
    power, force, angle = (
        _GAUSSIAN_PERCENTILE * ((moment + _STILL) / _GAUSSIAN_MOMENT) ** (1 / _ORDER) for moment in means[2:]
    )
    return wecccomp.denominator(force, angle, jnp.minimum(means[1] / power**2, 1))


def costs(steps: Any, earlier: Means) -> tuple[Any, Means]:
    """In W as [step, lane], from a window's `terms`; and the means with that window, which have no gradient."""
    share = jnp.maximum(1 / (earlier.windows + 1), _LEAST_UPDATE)
    means = jax.lax.stop_gradient(earlier.terms + share * (steps.mean(axis=0) - earlier.terms))
    slopes = jax.grad(lambda means: denominator(means).sum())(means)
    # A lane that loses power would gain by a larger denominator.
    score = jnp.maximum(means[0], 0) / denominator(means)
    return (score * slopes * (steps - means)).sum(axis=1), Means(means, earlier.windows + 1)
