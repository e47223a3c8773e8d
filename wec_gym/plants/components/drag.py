"""Quadratic drag on a body's velocity relative to the undisturbed water (Morison et al., 1950).

force = −½ ρ Cd S |v − w| (v − w)
"""

from typing import Any

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, minimum, sqrt, where
from wec_gym.seas.water import decay_with_depth, wavenumber

_AT_REST = 1e-6  # Of the velocity a step earlier. It leaves room for rounding in single precision.
GAUSSIAN_GAIN = (8 / np.pi) ** 0.5
"""In Gaussian motion, drag dissipates as a damper of this times `factor` times the rms relative velocity."""


def factor(density: float, coefficient: Any, area: Any) -> Any:
    """½ ρ Cd S."""
    return 0.5 * density * coefficient * area


def water_velocity(frequencies: Floats, depth: float, water_depth: float, gravity: float) -> Complexes:
    """Upwards at `depth`, per metre of elevation above it."""
    numbers = wavenumber(frequencies, water_depth, gravity)
    return np.asarray(1j * frequencies * decay_with_depth(numbers, -depth, water_depth, -1))


@inline
def expected(factor: Pack, velocity: Pack, water: Pack) -> Pack:
    """About the mean force against a `velocity`, for a controller that knows only the `water`'s rms velocity."""
    return factor * velocity * sqrt(velocity * velocity + GAUSSIAN_GAIN**2 * water * water)


@inline
def force(factor: Pack, most: Pack, velocity: Pack, earlier: Pack, water: Pack) -> tuple[Pack, Pack]:
    """The force over a step, and the power that it dissipates.

    The mid-step velocity is extrapolated from the `velocity` at the step's start and that a step `earlier`. That is
    stable while the equivalent damper is at most `most`, half the inertia over the step, which no real drag reaches.
    """
    # Only a latch or a stop leaves a velocity of next to nothing, and the one before it says nothing of the next.
    relative = where(abs(velocity) <= _AT_REST * abs(earlier), 0.0, 1.5 * velocity - 0.5 * earlier) - water
    opposing = minimum(factor * abs(relative), most) * relative
    return -opposing, opposing * relative
