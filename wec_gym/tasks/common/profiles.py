"""The option `profile`: the outline of a hull of revolution."""

import re
from typing import Any

import numpy as np

from wec_gym.hydro import Device
from wec_gym.plants.components import hull
from wec_gym.support.errors import InputError

MAX_CORNERS = 1000
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# radius/height, or a pair as JSON or Python would print it.
_CORNER = re.compile(rf"({_NUMBER})\s*/\s*({_NUMBER})|[\[(]\s*({_NUMBER})\s*,\s*({_NUMBER})\s*[\])]")
_MISMATCH = 0.05  # Of the file's stiffness. A coarse mesh loses a few percent of its waterplane.
_FORM = "'sphere', or corners as [(radius, height), ...] or as radius/height,radius/height"
_AWASH = 1e-3  # Waterplane over volume^(2/3). Below it is a mesh's rounding error; a slender spar has 0.1.


class UnknownHullError(InputError):
    """Exact hydrostatics do not apply to a body, or nothing tells its shape."""


def checked(given: Any) -> hull.Profile | str | None:
    """Corners from the keel up, or else the word or the None that was given."""
    if given is None or (isinstance(given, str) and given == "sphere"):
        return given
    try:
        corners = np.array(_parsed(given) if isinstance(given, str) else given, float)
    except (TypeError, ValueError):
        corners = np.empty(0)
    if corners.ndim != 2 or corners.shape[1] != 2 or not 2 <= len(corners) <= MAX_CORNERS:
        raise InputError(f"profile must be {_FORM}, with 2 to {MAX_CORNERS} corners, not {given!r:.80}")
    corners = corners[::-1] if corners[0, 1] > corners[-1, 1] else corners
    radii, heights = corners.T
    if not (abs(corners) < 1e4).all() or radii.min() < 0 or (np.diff(heights) < 0).any():
        raise InputError(
            "a profile is (radius, height) in m, in order from keel to deck, with no negative radius"
        )
    if not heights[0] < 0 < heights[-1]:
        raise InputError(
            f"the profile spans heights from {heights[0]:g} to {heights[-1]:g} m, but must reach from the keel, "
            "below the still water at 0, to the deck above it"
        )
    return tuple((radius, height) for radius, height in corners.tolist())


def _parsed(text: str) -> list[list[str]]:
    if len(text) > 60 * MAX_CORNERS or _CORNER.sub("", text).strip("[](),; "):
        return []
    return [[number for number in match if number] for match in _CORNER.findall(text)]


def derived(device: Device, mass: float | None, stiffness: float | None, bore: float) -> hull.Profile:
    """The spheroid of the file's volume and waterplane. The given `mass` and `stiffness` make up what it lacks."""
    # A body that floats freely displaces its own mass.
    volume = device.volume or (device.mass or mass or 0.0) / device.water_density
    stated = device.stiffness
    if stated is None:
        # A mooring's stiffness is no waterplane's: only the latter lifts the body on a long wave.
        lifted = abs(device.excitation[device.fit.used][0]) > (stiffness or 0.0) / 2
        stated = stiffness if lifted else None
    if not volume or stated is None:
        raise UnknownHullError(
            f"the file tells too little of {device.name} for exact hydrostatics: give profile as {_FORM}"
        )
    area = stated / (device.water_density * device.gravity)
    if area < _AWASH * volume ** (2 / 3):
        raise UnknownHullError(
            f"{device.name} has no waterplane, and exact hydrostatics are for a body afloat"
        )
    return hull.spheroid(volume, area, bore)


def are_alike(first: hull.Profile, second: hull.Profile) -> bool:
    """In radius and in height."""
    return bool(np.allclose(np.ptp(first, axis=0), np.ptp(second, axis=0), rtol=_MISMATCH, atol=0))


def check_waterplane(profile: hull.Profile, bore: float, area: float | None, name: str) -> None:
    """Refuse the outline of another hull than the one whose waterplane has this `area`."""
    ours = hull.waterplane(profile, bore)
    if not ours > 0 or (area and abs(ours / area - 1) > _MISMATCH):
        theirs = f", but the stiffness of {name} stands for {area:.4g} m²" if area else ""
        raise InputError(
            f"the profile's waterplane has {ours:.4g} m²{theirs}; corners are (radius, height) in m"
        )
