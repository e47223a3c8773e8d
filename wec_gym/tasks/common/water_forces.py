"""The water's nonlinear forces on one body or several: their options, their channels of the sea, and their hooks."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Block, Complexes, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import Pack, double, where
from wec_gym.hydro import CoupledDevice, Device
from wec_gym.plants.components import drag, hull
from wec_gym.plants.components.body import Body
from wec_gym.seas.stream import WAVES, Ring, sample
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import AUTO, Derived, Parameter, Source, unless
from wec_gym.tasks.common import profiles
from wec_gym.tasks.common.strips import Strips

DRAG_LIMITS = (0.0, 20.0)
DRAG = Parameter(
    "drag_coefficient", 0.0, "", "assumed", "Cd, on the velocity relative to the water", DRAG_LIMITS
)
_DRAGGED = (unless("drag_coefficient", 0),)
DRAG_GEOMETRY = (
    Derived("drag_area", AUTO, "m²", "assumed", "To which Cd refers", (1e-9, 1e7), needs=_DRAGGED),
    Derived(
        "drag_depth", AUTO, "m", "assumed", "At which the water's velocity is taken", (0, 1e4), needs=_DRAGGED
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


class Water(NamedTuple):
    density: float
    gravity: float
    depth: float

    @classmethod
    def of(cls, device: Device | CoupledDevice) -> "Water":
        return cls(device.water_density, device.gravity, device.water_depth)


class Exposure(NamedTuple):
    """How one body meets the water."""

    drag_depth: float | None = None
    """None for a body without drag."""
    exact: bool = False
    strips: Strips | None = None
    """Where the drag acts, if the body turns. Such a body is alone."""

    @property
    def velocities(self) -> int:
        """How many of the water's it meets."""
        return 0 if self.drag_depth is None else self.strips.patterns.shape[1] if self.strips else 1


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
        terms = (1 + hull.TERMS) * shape.feels_waves
        counts = np.array([(body.velocities, terms * body.exact) for body in bodies])
        starts = WAVES + channels + np.cumsum(counts).reshape(counts.shape) - counts
        self._channels = np.where(counts, starts, -1).T.copy()
        self._dragged, self._exact = counts[:, 0].any(), any(body.exact for body in bodies)
        names = {"earlier_velocity": self._dragged, "buoyancy": self._exact}
        self.state = tuple(Field(name, (len(bodies),)) for name, needed in names.items() if needed)

    @property
    def shape(self) -> hull.Hull | None:
        """None under linear hydrostatics."""
        return None if self._shape is hull.NONE else self._shape

    def gains(
        self, frequencies: Floats, local_wave: Callable[[int], Any] = np.ones_like, heading: float = 0.0
    ) -> list[Complexes]:
        """The further channels of the band. `local_wave` gives the elevation at a body, by its index."""
        _, gravity, depth = self._water
        rows: list[Complexes] = []
        for index, body in enumerate(self._bodies):
            wave = local_wave(index)
            if body.strips:
                rows += list(body.strips.gains(frequencies, depth, gravity, heading))
            elif body.drag_depth is not None:
                rows.append(wave * drag.water_velocity(frequencies, body.drag_depth, depth, gravity))
            if body.exact and self._shape.feels_waves:
                rows += [wave, *(wave * self._shape.wave_gains(frequencies))]
        return rows

    def velocity(self, index: int, frequencies: Floats, local_wave: Complexes, heading: float) -> Complexes:
        """The water's, in a body's drag. That of strips is their mean, by their shares of the moment."""
        body, (_, gravity, depth) = self._bodies[index], self._water
        if body.strips:
            rates = body.strips.water_rates(frequencies, depth, gravity, heading)
            return np.asarray(body.strips.shares @ rates)
        return local_wave * drag.water_velocity(frequencies, body.drag_depth or 0.0, depth, gravity)

    def constants(
        self, factors: Sequence[Any], bodies: Sequence[Body], step: float, hydrostatics: Any
    ) -> dict[str, Any]:
        """For each body's ½ ρ Cd S. That, its inertia, its stiffness and the option may be arrays over the lanes."""
        constants: dict[str, Any] = {}
        if self._dragged:
            most = _by_body([body.inertia / (2 * step) for body in bodies])
            constants |= {
                "water_channel": self._channels[0],
                "drag_factor": _by_body(factors),
                "drag_most": most,
            }
        if strips := self._bodies[0].strips:
            constants |= {"strip_share": strips.shares, "strip_pattern": strips.patterns}
        if self._exact:
            pairs, exact = zip(self._bodies, bodies, strict=True), HYDROSTATICS[0].as_switch(hydrostatics)
            shares = _by_body(
                [exact * exposure.exact * self._shape.share(body.stiffness) for exposure, body in pairs]
            )
            constants |= self._shape.constants() | {"hull_share": shares}
            constants |= {"hull_channel": self._channels[1]} if self._shape.feels_waves else {}
        return constants


def _by_body(values: Sequence[Any]) -> Floats:
    return np.array(np.broadcast_arrays(*values), float)


@inline
def added_to(
    block: Block, force: Pack, ring: Ring, middle: float, body: int, position: Pack, velocity: Pack
) -> Pack:
    """A linear `force`, with what the water adds to it in the step around the time index `middle`."""
    if has(block, "strip_share"):
        force += _drag_on_strips(block, ring, middle, velocity)
    elif has(block, "earlier_velocity"):  # noqa: SIM102
        if block.water_channel[body] >= 0:
            force += _drag(block, double(sample(ring, block.water_channel[body], middle)), body, velocity)
    if has(block, "buoyancy"):
        # As in the leapfrog rule, the force is taken where the body would coast to, so that energy does not drift.
        coasted = position + 0.5 * block.plant_step * velocity
        if not has(block, "hull_channel"):
            force += _in_still_water(block, body, coasted)
        elif block.hull_channel[body] >= 0:
            force += _on_hull(block, ring, middle, body, coasted)
    return force


@inline
def _drag(block: Block, water: Pack, body: int, velocity: Pack) -> Pack:
    earlier = block.earlier_velocity[body]
    force, loss = drag.force(block.drag_factor[body], block.drag_most[body], velocity, earlier, water)
    block.earlier_velocity[body] = velocity
    block.total_drag += loss
    return force


@inline
def _drag_on_strips(block: Block, ring: Ring, middle: float, rate: Pack) -> Pack:
    moment, earlier = 0.0 * rate, block.earlier_velocity[0]
    first = second = double(sample(ring, block.water_channel[0], middle))
    if len(block.strip_share) > 1:
        second = double(sample(ring, block.water_channel[0] + 1, middle))
    for strip in range(len(block.strip_share)):
        water = block.strip_pattern[strip, 0] * first
        if len(block.strip_share) > 1:
            water += block.strip_pattern[strip, 1] * second
        force, loss = drag.force(block.drag_factor[0], block.drag_most[0], rate, earlier, water)
        moment += block.strip_share[strip] * force
        block.total_drag += block.strip_share[strip] * loss
    block.earlier_velocity[0] = rate
    return moment


@inline
def _in_still_water(block: Block, body: int, position: Pack) -> Pack:
    """It sets `buoyancy`, the part of the force whose work is stored."""
    force = block.buoyancy[body] = block.hull_share[body] * hull.buoyancy(block, hull.locate(block, position))
    return force


@inline
def _on_hull(block: Block, ring: Ring, middle: float, body: int, heave: Pack) -> Pack:
    channel, share = block.hull_channel[body], block.hull_share[body]
    rise = heave - sample(ring, channel, middle)
    block.total_keel_dry += where(rise > block.hull_draught, 1.0, 0.0)
    _in_still_water(block, body, heave)
    place = hull.locate(block, rise)
    force = hull.buoyancy(block, place)
    for term in range(hull.TERMS):
        force += hull.look_up(block, term, place) * sample(ring, channel + 1 + term, middle)
    return share * force


@inline
def potential(fields: Mapping[str, Any], body: int, heave: Pack) -> Pack:
    """What a body's exact potential energy exceeds the linear one by."""
    return fields["hull_share"][body] * hull.potential(fields, heave)


def metrics(fields: Mapping[str, Any], steps: int) -> dict[str, Floats]:
    if "total_drag" not in fields:
        return {}
    found = {"drag_power": fields["total_drag"] / steps}
    if "hull_channel" in fields:
        hulls = np.count_nonzero(fields["hull_channel"] >= 0)
        found["keel_dry_share"] = fields["total_keel_dry"] / (hulls * steps)
    return found
