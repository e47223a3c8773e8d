"""A rigid body that turns about a fixed axis: its inertia and its stiffness there, for the mass that it carries."""

import math
from typing import Any, NamedTuple

import numpy as np

from wec_gym.support import checks
from wec_gym.support.errors import InputError

Point = tuple[float, float, float]
_FARTHEST = 1e5  # m


def numbers_in(given: Any) -> Any:
    """An array, from numbers or from text such as `1/2` or `1/2,3/4`. It is empty if they are neither."""
    try:
        if isinstance(given, str):
            given = np.squeeze([[float(word) for word in row.split("/")] for row in given.split(",")])
        return np.array(given, float)
    except (TypeError, ValueError):
        return np.empty(0)


def point(name: str, given: Any) -> Point:
    """The option of this `name`, from (x, z) or (x, y, z)."""
    values = numbers_in(given).ravel()
    if len(values) not in (2, 3) or not (abs(values) < _FARTHEST).all():
        raise InputError(f"{name} must be a point in m, as (x, z) or (x, y, z) or x/z, not {given!r:.80}")
    x, *y, z = values.tolist()
    return x, y[0] if y else 0.0, z


def shown(place: Point) -> str:
    """As an option's text."""
    return "/".join(f"{value + 0.0:.6g}" for value in (place if place[1] else place[::2]))


class Hinge(NamedTuple):
    """In SI units and the file's coordinates. What neither the file nor the user has told is NaN.

    Attributes:
        axis: 0, 1 or 2, for roll, pitch or yaw about the `point`.
        reach: How far down-wave of the hinge the hull lies.
        inertia: About the `centre_of_mass`.
        whole_inertia, stiffness: About the hinge, without the water's inertia and without a mooring.
        buoyant_stiffness: The part of that stiffness which the water gives. The weight gives the rest.
    """

    point: Point
    axis: int
    reach: float
    gravity: float
    mass: float
    centre_of_mass: Point
    inertia: float
    whole_inertia: float
    stiffness: float
    buoyant_stiffness: float

    @property
    def is_upright(self) -> bool:
        """Whether the body stands above its hinge, as a flap does, and is no float at the end of an arm."""
        return self.axis == 1 and abs(self.reach) < -self.point[2] / 2

    @property
    def orbital_inertia(self) -> float:
        """What the mass adds about the hinge, by the parallel axis theorem."""
        arm = np.delete(np.subtract(self.centre_of_mass, self.point), self.axis)
        return float(self.mass * arm @ arm)

    @property
    def toppling(self) -> float:
        """What the weight takes off the stiffness."""
        return 0.0 if self.axis == 2 else self.mass * self.gravity * (self.centre_of_mass[2] - self.point[2])

    def scaled(self, factor: float) -> "Hinge":
        names = ("mass", "inertia", "whole_inertia", "stiffness", "buoyant_stiffness")
        changes: dict[str, Any] = {name: factor * getattr(self, name) for name in names}
        return self._replace(**changes)

    def carrying(self, mass: float | None, centre_of_mass: Any, inertia: float | None) -> "Hinge":
        """With those that are not None in place of its own. Another mass keeps the radius of gyration."""
        loaded = self
        if mass is not None:
            mass = checks.number("mass", mass, 1e-9, 1e18, "kg")
            loaded = loaded._replace(mass=mass, inertia=self.inertia * mass / self.mass)
        if centre_of_mass is not None:
            loaded = loaded._replace(centre_of_mass=point("centre_of_mass", centre_of_mass))
        if mass is not None or centre_of_mass is not None:
            loaded = loaded._replace(stiffness=loaded.buoyant_stiffness - loaded.toppling)
        if inertia is not None:
            loaded = loaded._replace(inertia=checks.number("inertia", inertia, 0, 1e18, "kg m²"))
        return (
            self if loaded is self else loaded._replace(whole_inertia=loaded.inertia + loaded.orbital_inertia)
        )

    def checked_inertia(self, name: str) -> float:
        """The `whole_inertia` of the body of this `name`."""
        if 0 < self.whole_inertia < math.inf:
            return self.whole_inertia
        options = {
            "mass, in kg": self.mass,
            "centre_of_mass, as x/z in m": sum(self.centre_of_mass),
            "inertia, in kg m² about the centre of mass": self.inertia or math.nan,
        }
        lacking = "; and ".join(option for option, value in options.items() if math.isnan(value))
        raise InputError(f"{name} has no inertia about its hinge; give the option {lacking}")
