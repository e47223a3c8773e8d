"""The wave shadow behind a row of converters, by superposed solutions of Penney and Price (1952), after Monk (2015).

The row lies along x with its middle at the origin, and y runs down-wave. Time goes as exp(+iωt).
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.seas.base import Sea
from wec_gym.seas.parametric import Regular
from wec_gym.seas.water import wavenumber
from wec_gym.support.checks import count, number
from wec_gym.support.errors import InputError

MAX_WORK = 2 * 10**9
"""Of points × device tips × frequencies × directions, which takes some minutes."""
_BANDS = 16
_MOST_DIRECTIONS = 120


@dataclass(frozen=True)
class Row:
    """Thin, equal devices in a line, and the directions of the waves that meet them. The defaults are Monk's case.

    Attributes:
        length: Of a device, m.
        gap: From tip to tip, m.
        reflection: Share of the wave height that a device sends back.
        transmission: Share that it lets through.
        direction: Mean heading of the waves from the row's line, degrees; 90 meets it square on.
        spreading: The power m of the cosine that spreads the energy about that heading; None is no spread.
    """

    devices: int = 5
    length: float = 250.0
    gap: float = 600.0
    reflection: float = 0.0
    transmission: float = 0.0
    depth: float = 50.0
    direction: float = 90.0
    spreading: float | None = None

    def __post_init__(self) -> None:
        count("devices", self.devices, 1, 200)
        number("length", self.length, 0.01, 1e9, "m")
        number("gap", self.gap, 0, 1e6, "m")
        number("depth", self.depth, 0.01, math.inf, "m")
        number("direction", self.direction, 1, 179, "degrees")
        if self.spreading is not None:
            number("spreading", self.spreading, 1, 1e5)
        reflection = number("reflection", self.reflection, 0, 1)
        transmission = number("transmission", self.transmission, 0, 1)
        if math.hypot(reflection, transmission) > 1 + 1e-9:
            raise InputError(
                "the squares of reflection and transmission add up to over 1, so a device would make energy"
            )

    @property
    def tips(self) -> Floats:
        """Each device's two ends along x, m."""
        middles = (np.arange(self.devices) - (self.devices - 1) / 2) * (self.length + self.gap)
        return np.asarray(middles[:, None] + [-self.length / 2, self.length / 2])

    def field(
        self, x: ArrayLike, y: ArrayLike, frequency: ArrayLike, heading: ArrayLike | None = None
    ) -> Complexes:
        """The complex wave at (x, y), over the incident one at the origin, for `frequency` in rad/s.

        A device is two half-infinite walls that overlap along it, less one endless wall.
        """
        x, y = np.asarray(x, float), np.asarray(y, float)
        k = wavenumber(np.asarray(frequency, float), self.depth)
        angle = np.radians(self.direction if heading is None else heading)
        behind = y >= 0
        lit: Any = self.devices * (behind - 2.0)
        mirrored: Any = self.devices * (behind - 1.0)
        for tips in self.tips:
            for tip, side in zip(tips, (1, -1), strict=True):
                along, incidence = side * (x - tip), angle if side > 0 else np.pi - angle
                reach = 2 * np.sqrt(k * np.hypot(along, y) / np.pi)
                bearing = np.arctan2(y + 0.0, along) % (2 * np.pi)
                lit = lit + _edge(reach * np.sin((bearing - incidence) / 2))
                if self.reflection:
                    mirrored = mirrored + _edge(-reach * np.sin((bearing + incidence) / 2))
        across = np.exp(-1j * k * y * np.sin(angle))
        waves = (1 + (1 - self.transmission) * lit) * across + self.reflection * mirrored / across
        return np.asarray(waves * np.exp(-1j * k * x * np.cos(angle)))

    def _spread(self) -> Any:
        """The distribution of sin(heading − direction), for energy that goes as cos^m."""
        from scipy.stats import beta

        assert self.spreading is not None
        return beta((self.spreading + 1) / 2, (self.spreading + 1) / 2, -1, 2)

    def _headings(self) -> Floats:
        """About a degree apart, with equal energy in each."""
        if self.spreading is None:
            return np.array([self.direction], float)
        size = min(max(round(math.degrees(6 / math.sqrt(self.spreading))), 24), _MOST_DIRECTIONS)
        return np.asarray(
            self.direction + np.degrees(np.arcsin(self._spread().ppf((np.arange(size) + 0.5) / size)))
        )

    def energy(self, x: ArrayLike, y: ArrayLike, frequency: ArrayLike) -> Floats:
        """The share of the incident energy at one frequency, over all headings. Any from behind the row pass freely."""
        headings = self._headings()
        passing = (headings <= 0) | (headings >= 180)
        total = sum(abs(self.field(x, y, frequency, heading)) ** 2 for heading in headings[~passing])
        return np.asarray((total + passing.sum()) / len(headings))

    def disturbance(self, sea: Sea, x: ArrayLike, y: ArrayLike, diffraction: bool = True) -> Floats:
        """The wave height at (x, y) over that of `sea`, as it is at time zero.

        Without `diffraction` each device casts a geometric shadow, and reflects nothing.
        """
        check_open_sea(sea)
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        if not np.isfinite([x, y]).all():
            raise InputError("x and y must be finite")
        if not diffraction:
            return np.asarray(np.sqrt(1 - (1 - self.transmission**2) * self._blocked(x, y)))
        frequencies = _equal_bands(sea)
        if (work := x.size * 2 * self.devices * len(frequencies) * len(self._headings())) > MAX_WORK:
            raise InputError(
                f"{x.size:,} points are too many for this row and sea; the limit is {x.size * MAX_WORK // work:,}"
            )
        return np.asarray(
            np.sqrt(sum(self.energy(x, y, frequency) for frequency in frequencies) / len(frequencies))
        )

    def _blocked(self, x: Floats, y: Floats) -> Floats:
        """The share of the energy whose straight path to a point crosses a device."""
        turns = np.arctan2(y[..., None, None], x[..., None, None] - self.tips) - math.radians(self.direction)
        sines = np.sin(np.clip(turns, -np.pi / 2, np.pi / 2))
        below = (sines > 0).astype(float) if self.spreading is None else self._spread().cdf(sines)
        return np.asarray(np.clip(np.diff(below).sum(axis=(-2, -1)), 0, 1) * (y >= 0))


def check_open_sea(sea: Sea) -> None:
    if not all(directions.optional for directions in sea.all_directions()):
        raise InputError(
            "a shadow follows the direction and the spreading of its row, "
            "so the sea that meets the row can have no heading, spreading or facing"
        )


def _edge(sigma: Floats) -> Complexes:
    """Sommerfeld's factor: 0 deep in a shadow, ½ on its edge and 1 far outside."""
    from scipy.special import fresnel

    sine, cosine = fresnel(sigma)
    return np.asarray(0.5 * (1 + cosine + sine) + 0.5j * (cosine - sine))


def _equal_bands(sea: Sea) -> Floats:
    """The middle frequencies of bands that hold equal shares of the sea's energy."""
    if isinstance(sea, Regular):
        return np.array([2 * np.pi / sea.period])
    if not hasattr(sea, "spectrum"):
        raise InputError(f"a map needs a regular wave or a sea with a spectrum, not {sea!r}")
    frequencies = np.linspace(0, sea.highest_frequency, 4001)[1:]
    below = np.cumsum(sea.spectrum(frequencies))
    if not below[-1]:
        raise InputError("the sea is flat, so it has no shadow")
    return np.asarray(np.interp((np.arange(_BANDS) + 0.5) / _BANDS, below / below[-1], frequencies))
