"""A bottom-hinged flap of the OSWEC's size: a box that stands on its hinge and pierces the surface."""

from functools import lru_cache

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.plants.components import hull

# Published, in WEC-Sim's example. Heights are above still water.
WIDTH, THICKNESS, WATER_DEPTH = 18.0, 1.8, 10.9
HINGE, CENTRE_OF_MASS, TOP = -8.9, -3.9, 2.1
MASS, INERTIA = 127e3, 1.85e6
WATER_DENSITY = 1000.0

_KNOTS_A_SIDE, _SLICES = 180, 200


def buoyant_moment(angles: Floats) -> Floats:
    """What rights the flap in still water, over ρ g, for `angles` of less than a right angle."""
    across = THICKNESS * ((np.arange(_SLICES)[:, None] + 0.5) / _SLICES - 0.5)
    sine, cosine = np.sin(angles), np.cos(angles)
    wet = np.clip(
        (across * sine - HINGE) / cosine, 0, TOP - HINGE
    )  # The length of each slice along the flap.
    return np.asarray(WIDTH * THICKNESS * (wet * (wet / 2 * sine + across * cosine)).mean(axis=0))


def buoyant_stiffness() -> float:
    """The slope of that moment at rest."""
    return WIDTH * THICKNESS * (HINGE**2 / 2 + THICKNESS**2 / 12)


@lru_cache(maxsize=16)
def righting(stiffness: float, specific_weight: float) -> hull.Hull:
    """What the exact moment exceeds the linear one by, for a flap whose weight leaves it this `stiffness`.

    `specific_weight` is the water's ρ g. Once the flap lies flat, the moment stays as it is there.
    """
    spacing = np.pi / 2 / (_KNOTS_A_SIDE + 0.5)
    angles: Floats = spacing * np.arange(-_KNOTS_A_SIDE, _KNOTS_A_SIDE + 1, dtype=float)
    toppling = specific_weight * buoyant_stiffness() - stiffness
    excess = stiffness * angles - specific_weight * buoyant_moment(angles) + toppling * np.sin(angles)
    excess[_KNOTS_A_SIDE] = 0.0  # Rounding would nudge a flap at rest.
    return hull.in_still_water(excess, spacing, stiffness)
