"""Where drag acts on a body that turns about a hinge: on strips, each of which meets the water at its own speed."""

from typing import NamedTuple

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.hydro import Device
from wec_gym.seas.water import decay_with_depth, wavenumber
from wec_gym.support.errors import InputError

_COUNT = 5  # Assumed.
_PATTERNS = 2
_WAVENUMBERS = np.geomspace(0.1, 3, 16)  # Times the flap's length.


class Strips(NamedTuple):
    """Of equal areas. The `hinge`, and the `arms` from it to each strip, are x + iz.

    Each channel of the sea costs time, so the water's rates are sums of two `patterns`, [strip, pattern]. The
    water is taken at the body's middle, whose y is `aside`.
    """

    hinge: complex
    arms: Complexes
    patterns: Floats
    aside: float

    @classmethod
    def of(cls, device: Device, depth: float) -> "Strips":
        """Those of a flap reach from its hinge up to the `depth`. A float on an arm is one strip, at that depth."""
        hinge = device.hinge
        assert hinge is not None
        (x, _, z), y = hinge.point, device.position[1]
        if not hinge.is_upright:
            return cls(complex(x, z), np.array([complex(hinge.reach, -depth - z)]), np.ones((1, 1)), y)
        if not depth < -z:
            raise InputError(
                f"drag_depth is that of the flap's top, so it must be less than the hinge's {-z:g} m"
            )
        length = -depth - z
        heights = length * (np.arange(_COUNT) + 0.5) / _COUNT
        speeds = decay_with_depth(_WAVENUMBERS[:, None] / length, z + heights, device.water_depth, 1)
        patterns = np.linalg.svd(speeds)[2][:_PATTERNS].T / heights[:, None]
        return cls(complex(x, z), np.asarray(1j * heights, complex), patterns, y)

    @property
    def leverage(self) -> float:
        """What turns ½ ρ Cd S into the moment at a unit rate of turn in still water, m³."""
        return float(np.mean(abs(self.arms) ** 3))

    @property
    def shares(self) -> Floats:
        """Of that moment."""
        return np.asarray(abs(self.arms) ** 3 / (len(self.arms) * self.leverage))

    def gains(self, frequencies: Floats, depth: float, gravity: float, heading: float = 0.0) -> Complexes:
        """How much of each pattern the `water_rates` have, as [pattern, frequency]."""
        radii = abs(self.arms[:, None])
        speeds = radii * self.water_rates(frequencies, depth, gravity, heading)
        return np.asarray(np.linalg.pinv(radii * self.patterns) @ speeds)

    def water_rates(
        self, frequencies: Floats, depth: float, gravity: float, heading: float = 0.0
    ) -> Complexes:
        """The rate of turn at which each strip would keep pace with the water, as [strip, frequency].

        It is per metre of elevation at the origin, of waves that go towards `heading` in degrees.
        """
        frequencies, along = np.maximum(frequencies, 1e-9), np.cos(np.radians(heading))
        numbers, arms = wavenumber(frequencies, depth, gravity), self.arms[:, None]
        places = self.hinge + arms
        forwards = along * gravity * numbers / frequencies * decay_with_depth(numbers, places.imag, depth, 1)
        upwards = 1j * frequencies * decay_with_depth(numbers, places.imag, depth, -1)
        rates = (forwards * arms.imag - upwards * arms.real) / abs(arms) ** 2
        travel = along * places.real + np.sin(np.radians(heading)) * self.aside
        return np.asarray(rates * np.exp(-1j * numbers * travel))
