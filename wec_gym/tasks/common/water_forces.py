"""The water's nonlinear forces on one body or several: their options, their channels of the sea, and their hooks."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Block, Complexes, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, double, where
from wec_gym.hydro import CoupledDevice, Device
from wec_gym.plants.components import drag, hull
from wec_gym.seas.stream import WAVES, Ring, sample
from wec_gym.seas.water import wavenumber
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import AUTO, Derived, Parameter, Source, unless
from wec_gym.tasks.common import profiles
from wec_gym.tasks.common.hard_scenarios import rounded

DRAG_LIMITS = (0.0, 20.0)
DRAG = Parameter(
    "drag_coefficient", 0.0, "", "assumed", "Cd, on the velocity relative to the water", DRAG_LIMITS
)
_DRAGGED = (unless("drag_coefficient", 0),)
DRAG_GEOMETRY = (
    Derived("drag_area", AUTO, "m²", "assumed", "To which Cd refers", (1e-9, 1e7), _acts=_DRAGGED),
    Derived(
        "drag_depth", AUTO, "m", "assumed", "At which the water's velocity is taken", (0, 1e4), _acts=_DRAGGED
    ),
)
HYDROSTATICS = (
    Parameter(
        "hydrostatics",
        "linear",
        "",
        "assumed",
        "`exact` takes buoyancy and the Froude-Krylov force on the wet hull",
        choices=("linear", "exact"),
    ),
    Source("profile", None, "m", "derived", "The hull's outline for that; None derives it from the device"),
)
TOTALS = ("total_drag", "total_keel_dry")
_SPRING_MARGIN = 0.5  # Assumed. Near the softest spring, a body lingers at its stops.


class Water(NamedTuple):
    density: float
    gravity: float
    depth: float

    @classmethod
    def of(cls, device: Device | CoupledDevice) -> "Water":
        return cls(device.water_density, device.gravity, device.water_depth)


class Exposure(NamedTuple):
    """How one body meets the water, at `place` metres down-wave of the origin."""

    place: float = 0.0
    drag_depth: float | None = None
    """None for a body without drag."""
    exact: bool = False


def disc(width: float) -> dict[str, float]:
    """The drag's geometry for a floating body: its waterplane, and the depth of a half sphere's centroid."""
    return {"drag_area": np.pi * width**2 / 4, "drag_depth": 3 * width / 16}


def outline(
    values: Mapping[str, Any], own: hull.Profile | None, device: Device, bore: float = 0.0
) -> hull.Profile | None:
    """The checked profile of a `device` under exact hydrostatics. A shipped device has its `own`."""
    given = values["profile"]
    if values["hydrostatics"] != "exact":
        if given is not None:
            raise InputError("a profile has no effect without hydrostatics='exact'")
        return None
    profile = own if given is None else hull.sphere(device.width / 2) if given == "sphere" else given
    if profile is None:
        mass, stiffness = (None if values[name] == AUTO else values[name] for name in ("mass", "stiffness"))
        return profiles.derived(device, mass, stiffness, bore)
    area = device.stiffness and device.stiffness / (device.water_density * device.gravity)
    profiles.check_waterplane(profile, bore, area, device.name)
    return profile


class WaterForces:
    """For a band whose own `channels` come first. All bodies with exact hydrostatics have one `shape`."""

    def __init__(
        self, water: Water, bodies: Sequence[Exposure], channels: int, shape: hull.Hull = hull.NONE
    ) -> None:
        if (deepest := max(body.drag_depth or 0.0 for body in bodies)) > water.depth:
            raise InputError(f"drag_depth is {deepest:g} m, in water of {water.depth:g} m")
        self._water, self._bodies, self._shape = water, bodies, shape
        # Each body's water velocity, and then its elevation and the hull's terms.
        counts = np.array([(body.drag_depth is not None, (1 + hull.TERMS) * body.exact) for body in bodies])
        starts = WAVES + channels + np.cumsum(counts).reshape(counts.shape) - counts
        self._channels = np.where(counts, starts, -1).T.copy()
        self.state = (Field("earlier_velocity", (len(bodies),)),)

    @property
    def shape(self) -> hull.Hull | None:
        """None under linear hydrostatics."""
        return None if self._shape is hull.NONE else self._shape

    def gains(self, frequencies: Floats) -> list[Complexes]:
        """The further channels of the band."""
        _, gravity, depth = self._water
        rows: list[Complexes] = []
        for body in self._bodies:
            wave = np.exp(-1j * wavenumber(frequencies, depth, gravity) * body.place)
            if body.drag_depth is not None:
                rows.append(wave * drag.water_velocity(frequencies, body.drag_depth, depth, gravity))
            if body.exact:
                rows += [wave, *(wave * self._shape.wave_gains(frequencies))]
        return rows

    def constants(self, factors: Any, inertias: Any, stiffnesses: Any, step: float) -> dict[str, Any]:
        """Each argument has a value for each body, which may be an array over the lanes."""
        shares = [
            self._shape.share(stiffness) if body.exact else 0.0 * stiffness
            for body, stiffness in zip(self._bodies, stiffnesses, strict=True)
        ]
        return self._shape.constants() | {
            "water_channel": self._channels[0],
            "hull_channel": self._channels[1],
            "hull_share": by_body(shares),
            "drag_factor": by_body(factors),
            "drag_most": by_body(inertias) / (2 * step),
        }


def softest_spring(plant: Any, reach: float) -> float:
    """The least `ki` that cannot hold one PTO's `plant` clear of the water or under it, if it moves up to `reach`."""
    if plant.hull is None:
        return -np.inf
    travel = min(plant.stroke or np.inf, reach)
    return rounded(plant.hull.softest_spring(plant.stiffness, travel, plant.pto.force_limit))


def usable_springs(plant: Any, ki: Floats) -> Floats:
    """For gains by linear theory, which knows nothing of the hull."""
    return np.maximum(ki, _SPRING_MARGIN * softest_spring(plant, np.inf))


def by_body(values: Sequence[Any]) -> Floats:
    return np.array(np.broadcast_arrays(*values), float)


@inline
def on_body(
    block: Block, ring: Ring, time_index: float, body: int, position: Pack, velocity: Pack
) -> tuple[Pack, Pack]:
    """What the water adds to the linear force over the step from `time_index`, and the part of that which is stored."""
    middle, force, stored = time_index + 0.5 * block.stride, 0.0 * position, 0.0 * position
    if block.water_channel[body] >= 0:
        water = double(sample(ring, block.water_channel[body], middle))
        earlier = block.earlier_velocity[body]
        force, loss = drag.force(block.drag_factor[body], block.drag_most[body], velocity, earlier, water)
        block.earlier_velocity[body] = velocity
        block.total_drag += loss
    channel = block.hull_channel[body]
    if channel >= 0:
        # As in the leapfrog rule, the force is taken where the body would coast to, so that energy does not drift.
        heave = position + 0.5 * block.plant_step * velocity
        rise = heave - sample(ring, channel, middle)
        block.total_keel_dry += where(rise > block.hull_draught, 1.0, 0.0)
        place = hull.locate(block, rise)
        exact = hull.buoyancy(block, place)
        for term in range(hull.TERMS):
            exact += hull.look_up(block, term, place) * sample(ring, channel + 1 + term, middle)
        force += block.hull_share[body] * exact
        stored = block.hull_share[body] * hull.buoyancy(block, hull.locate(block, heave))
    return force, stored


def metrics(fields: Mapping[str, Any], steps: int) -> dict[str, Floats]:
    if "total_drag" not in fields:
        return {}
    found = {"drag_power": fields["total_drag"] / steps}
    if hulls := np.count_nonzero(fields["hull_channel"] >= 0):
        found["keel_dry_share"] = fields["total_keel_dry"] / (hulls * steps)
    return found
