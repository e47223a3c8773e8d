"""Linear wave theory."""

import math

import numpy as np

from wec_gym.engine.arrays import Floats

GRAVITY = 9.81
WATER_DENSITY = 1025.0


def wavenumber(frequency: Floats, depth: float, gravity: float = GRAVITY) -> Floats:
    """The root k of ω² = g k tanh(k h), for ω > 0 in rad/s. The depth may be infinite."""
    deep = frequency**2 / gravity
    if math.isinf(depth):
        return deep
    target = deep * depth
    root = target / np.sqrt(np.tanh(target))  # Within 5%, so four Newton steps reach rounding error.
    for _ in range(4):
        tanh = np.tanh(root)
        root = root - (root * tanh - target) / (tanh + root * (1 - tanh**2))
    return np.asarray(root / depth)


def decay_with_depth(number: Floats | float, height: Floats | float, depth: float, sign: int) -> Floats:
    """A wave's pressure (`sign` 1) or vertical velocity (−1) at a `height` below zero, over that at the surface."""
    reflected = np.exp(-number * (height + 2 * depth))
    return np.asarray((np.exp(number * height) + sign * reflected) / (1 + sign * np.exp(-2 * number * depth)))


def energy_flux(
    frequency: Floats, depth: float, density: float = WATER_DENSITY, gravity: float = GRAVITY
) -> Floats:
    """ρ g c_g: the power per metre of crest that each m² of elevation variance carries."""
    number = wavenumber(frequency, depth, gravity)
    twice = np.minimum(2 * number * depth, 100.0)
    return np.asarray(density * gravity * frequency / number * (1 + twice / np.sinh(twice)) / 2)
