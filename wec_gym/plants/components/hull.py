"""Exact hydrostatic and Froude-Krylov forces on a hull of revolution in heave.

With s the body's rise above the wave on its axis, and y a height on the hull, the linear force gains

    ρ g (V(s) − V(0) + A s)  +  Σ over the waves of a (H(k, s) − H(k, 0)) cos(ω t + φ)
    H(k, s) = ρ g ∫ over the wet hull of (exp(k (y + s)) J₀(k r) − 1) d(π r²)

V is the volume under the wave, and A the waterplane's area at rest. The surface is level across the hull, and the
pressure is stretched to it (Wheeler, 1970). Diffraction and radiation stay linear.

A singular-value expansion splits H into `TERMS` products of a function of s and one of k. The first are tables, and
the second filter the sea.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, floor, minimum, take
from wec_gym.plants.curves import clip
from wec_gym.seas.water import decay_with_depth, wavenumber

Profile = tuple[tuple[float, float], ...]
"""Corners as (radius, height above still water), from the keel to the deck."""

TERMS = 4
BUOYANCY, POTENTIAL = TERMS, TERMS + 1
"""The table's rows, after those of the terms."""
_KNOTS, _FREQUENCIES, _RINGS = 256, 96, 200


def sphere(radius: float) -> Profile:
    """Half submerged."""
    angles = np.linspace(0, np.pi, _RINGS + 1)
    return tuple(zip((radius * np.sin(angles)).tolist(), (-radius * np.cos(angles)).tolist(), strict=True))


def spheroid(volume: float, area: float, bore: float = 0.0) -> Profile:
    """Half submerged, with this displaced `volume` and waterplane `area` around a `bore` of this radius."""
    draught = 1.5 * volume / area
    radii, heights = np.transpose(sphere(1.0))
    radii = np.sqrt(bore**2 + radii**2 * area / np.pi)
    return tuple(zip(radii.tolist(), (draught * heights).tolist(), strict=True))


class Hull(NamedTuple):
    """`table` is [row, knot], for s from `lowest` in steps of `spacing`. `gains` is [term, frequency]."""

    table: Floats
    lowest: float
    spacing: float
    stiffness: float
    frequencies: Floats
    gains: Floats
    draught: float

    def wave_gains(self, frequencies: Floats) -> Floats:
        return np.array([np.interp(frequencies, self.frequencies, row) for row in self.gains])

    @property
    def feels_waves(self) -> bool:
        """A flap's righting moment is that of still water, and it has no keel that could come out."""
        return self.draught < np.inf

    @property
    def most_force(self) -> float:
        """The body's weight or its reserve of buoyancy, whichever is less, N."""
        rises = self.lowest + self.spacing * np.array([0, self.table.shape[1] - 1])
        return float(abs(self.table[BUOYANCY, [0, -1]] - self.stiffness * rises).min())

    def share(self, stiffness: Any) -> Any:
        """Of its forces that a body feels. One less stiff than its waterplane would be flung off once clear of it."""
        return np.minimum(stiffness / self.stiffness, 1.0)

    def softest_spring(self, stiffness: float, travel: float, force_limit: float) -> float:
        """The most negative `ki` from which a body of this `stiffness` still comes back from `travel`, N/m."""
        force, mooring = self.share(stiffness) * self.most_force, max(stiffness - self.stiffness, 0.0)
        return -np.inf if force_limit < force else -float(force / travel + mooring)

    def constants(self) -> dict[str, Any]:
        return {
            "hull_table": self.table,
            "hull_lowest": self.lowest,
            "hull_spacing": self.spacing,
            "hull_last": self.table.shape[1] - 1.0,
            "hull_stiffness": self.stiffness,
            **({"hull_draught": self.draught} if self.feels_waves else {}),
        }


NONE = Hull(np.zeros((TERMS + 2, 2)), 0.0, 1.0, 0.0, np.zeros(1), np.zeros((TERMS, 1)), 0.0)
"""Adds no force."""


def in_still_water(excess: Floats, spacing: float, stiffness: float) -> Hull:
    """For a force that no wave changes, and that exceeds the linear one by `excess` at knots either side of rest."""
    rest, work = len(excess) // 2, _work(excess, spacing)
    table = np.vstack([np.zeros((TERMS, len(excess))), excess, work[rest] - work])
    return NONE._replace(
        table=table, lowest=-rest * spacing, spacing=spacing, stiffness=stiffness, draught=np.inf
    )


def _work(forces: Floats, spacing: float) -> Floats:
    return np.asarray(np.append(0.0, np.cumsum(forces[1:] + forces[:-1])) * spacing / 2)


def waterplane(profile: Profile, bore: float) -> float:
    """The area at rest, m², less that of a `bore` of this radius."""
    radii, heights = np.transpose(profile)
    return float(np.pi * (np.interp(0.0, heights, radii) ** 2 - bore**2))


@lru_cache(maxsize=16)
def build(profile: Profile, bore: float, density: float, gravity: float, depth: float, cutoff: float) -> Hull:
    """Flat ends close the `profile` as far as the `bore`. It serves waves up to `cutoff` in rad/s."""
    keel, deck = profile[0][1], profile[-1][1]
    # From clear of the water to half the hull's height under it. One knot is at rest, where all rows vanish.
    spacing = 1.5 * (deck - keel) / (_KNOTS - 2)
    rises = spacing * (np.arange(1.0 - _KNOTS, 1.0) + np.ceil(-keel / spacing))
    rest = int(np.argmin(abs(rises)))
    radii, heights, areas = _wet_rings(np.array([(bore, keel), *profile, (bore, deck)]), rises)

    weight, stiffness = density * gravity, density * gravity * waterplane(profile, bore)
    volumes = -(heights * areas).sum(axis=1)
    buoyancy = weight * (volumes - volumes[rest]) + stiffness * rises
    work = _work(buoyancy, spacing)

    frequencies = np.linspace(0, cutoff, _FREQUENCIES + 1)[1:]
    numbers = wavenumber(frequencies, depth, gravity)
    forces = weight * np.transpose(
        [_froude_krylov(number, radii, heights, areas, depth) for number in numbers]
    )
    heed = 1 / (1 + (numbers * radii.max()) ** 2)  # Short waves are low.
    shapes, sizes, gains = np.linalg.svd((forces - forces[rest]) * heed, full_matrices=False)
    table = np.vstack([(shapes * sizes)[:, :TERMS].T, buoyancy, work[rest] - work])
    table[:, rest] = 0.0
    gains = np.pad(gains[:TERMS] / heed, ((0, 0), (1, 0)))
    return Hull(table, float(rises[0]), spacing, stiffness, np.append(0.0, frequencies), gains, -keel)


def _wet_rings(corners: Floats, rises: Floats) -> tuple[Floats, Floats, Floats]:
    """As [rise, ring]: the radius of each ring's wet part, its height above the wave, and its area seen from below."""
    along = np.append(0.0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))
    stations = np.union1d(along, np.linspace(0, along[-1], _RINGS))
    radii, heights = (np.interp(stations, along, column) for column in corners.T)
    low, climb = heights[:-1] + rises[:, None], np.diff(heights)
    wet = np.clip(-low / np.maximum(climb, 1e-12), 0, 1)
    outer = radii[:-1] + wet * np.diff(radii)
    return (
        (radii[:-1] + outer) / 2,
        np.minimum(low + wet * climb / 2, 0),
        np.pi * (outer**2 - radii[:-1] ** 2),
    )


def _froude_krylov(number: float, radii: Floats, heights: Floats, areas: Floats, depth: float) -> Floats:
    """H over ρ g."""
    from scipy.special import j0  # Slow to import.

    pressure = decay_with_depth(number, np.maximum(heights, -depth), depth, 1) * j0(number * radii)
    return np.asarray(((pressure - 1) * areas).sum(axis=1))


class Place(NamedTuple):
    """Where a rise lies in the table."""

    knot: Pack
    share: Pack
    beyond: Pack
    """Past its ends, m."""


@inline
def locate(fields: Any, rise: Pack) -> Place:
    steps = (rise - fields["hull_lowest"]) * (1.0 / fields["hull_spacing"])
    within = clip(steps, 0.0, fields["hull_last"])
    knot = minimum(floor(within), fields["hull_last"] - 1.0)
    return Place(knot, within - knot, (steps - within) * fields["hull_spacing"])


@inline
def look_up(fields: Any, row: int, place: Place) -> Pack:
    low = take(fields["hull_table"], row, place.knot)
    return low + place.share * (take(fields["hull_table"], row, place.knot + 1.0) - low)


@inline
def buoyancy(fields: Any, place: Place) -> Pack:
    """What the hydrostatic force exceeds the linear one by."""
    return look_up(fields, BUOYANCY, place) + fields["hull_stiffness"] * place.beyond


@inline
def potential(fields: Any, position: Pack) -> Pack:
    """The same for the potential energy, in still water."""
    place = locate(fields, position)
    outside = (buoyancy(fields, place) - 0.5 * fields["hull_stiffness"] * place.beyond) * place.beyond
    return look_up(fields, POTENTIAL, place) - outside
