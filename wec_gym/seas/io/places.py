"""Which of a file's places is meant. A position is latitude + i longitude, in degrees."""

from collections.abc import Sequence

import numpy as np

from wec_gym.engine.arrays import Complexes, Flags, Floats
from wec_gym.seas.io.options import Options
from wec_gym.support.errors import InputError

NO_PLACES = "it names no places, so neither point nor station applies"
_EARTH = 6371.0  # km
_SAME_PLACE = 5.0  # km. A moored buoy wanders less.
_NEAR = 50.0  # km
_SHOWN = 8


def written(position: complex) -> str:
    return f"{round(position.real, 4):g}/{round(position.imag, 4):g}"


def distances(positions: Complexes, point: complex) -> Floats:
    """Along great circles, km. An unknown position is infinitely far."""
    there, here = positions * (np.pi / 180), point * (np.pi / 180)
    apart = (there - here) / 2
    haversine = np.sin(apart.real) ** 2 + np.cos(there.real) * np.cos(here.real) * np.sin(apart.imag) ** 2
    return np.asarray(np.nan_to_num(2 * _EARTH * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))), nan=np.inf))


def on_globe(positions: Complexes | None) -> bool:
    """A model's own coordinates may be in metres."""
    return positions is not None and bool(
        np.isfinite(positions).any() and not np.any(np.abs(positions.real) > 90)
    )


def choose(
    count: int, names: Sequence[str] | None, positions: Complexes | None, options: Options, also: str = ""
) -> int:
    """The index of the wanted one of `count` distinct places. `also` is further advice for an error."""
    located = positions if on_globe(positions) else None
    if options.position is not None:
        if located is None:
            raise InputError(
                f"it states no latitude and longitude, so point does not apply{'; set station' * (count > 1)}"
            )
        return nearest(located, complex(*options.position))
    labels = [str(number) for number in range(1, min(count, 10**5) + 1)] if names is None else list(names)
    places = [
        repr(label[:40]) + ("" if located is None else f" at {written(located[at])}")
        for at, label in enumerate(labels[:_SHOWN])
    ]
    listing = ", ".join(places) + ", ..." * (count > _SHOWN)
    if options.station is not None:
        wanted = _key(str(options.station))
        if len(found := [at for at, label in enumerate(labels) if _key(label) == wanted]) != 1:
            raise InputError(
                f"it has {'more than one' if found else 'no'} station {options.station!r}; it has {listing}"
            )
        return found[0]
    if count > 1:
        ways = [f"station={labels[0][:40]}"] * (names is not None or located is None)
        ways += [] if located is None else [f"point={written(located[0])}"]
        raise InputError(f"it has {count:,} places ({listing}); choose one, as in {' or '.join(ways)}{also}")
    return 0


def _key(name: str) -> str:
    """A spec reads the station 041 as the number 41."""
    return " ".join(name.lower().split()).removesuffix(".0").lstrip("0")


def nearest(positions: Complexes, point: complex) -> int:
    """A point is refused if it is farther from the file's places than they are from one another."""
    away = distances(positions, point)
    index = int(away.argmin())
    neighbours = distances(positions, positions[index])
    spacing = np.min(neighbours[(neighbours > 0) & np.isfinite(neighbours)], initial=np.inf)
    if away[index] > max(_NEAR, spacing if np.isfinite(spacing) else 0):
        raise InputError(
            f"its nearest place, {written(positions[index])}, is {away[index]:,.0f} km from {written(point)}; "
            "a point is latitude/longitude, in degrees north and east"
        )
    return index


def rows_at(
    names: Sequence[str] | None, positions: Complexes | None, seconds: Floats | None, options: Options
) -> tuple[Flags | None, str]:
    """Of records that each state their place: which to keep, or None for all; and the place, if one was chosen."""
    asked = options.position is not None or options.station is not None
    if names is not None:
        labels, first, owners = np.unique(names, return_index=True, return_inverse=True)
        named = labels != ""
        if (asked and (options.position is None or named.sum() > 1)) or _are_several(owners, named, seconds):
            spots = None if positions is None else positions[first[named]]
            at = np.flatnonzero(named)[choose(int(named.sum()), labels[named].tolist(), spots, options)]
            return owners == at, str(labels[at])
    if positions is None or not np.isfinite(positions).any():
        if asked:
            raise InputError(NO_PLACES)
        return None, ""
    spots, owners = np.unique(positions, return_inverse=True)
    known = np.isfinite(spots)
    apart = not on_globe(spots) or np.max(distances(spots[known], spots[known][0])) > _SAME_PLACE
    if _are_several(owners, known, seconds, bool(apart and 2 * known.sum() <= len(owners))):
        at = np.flatnonzero(known)[choose(int(known.sum()), None, spots[known], options)]
        return owners == at, written(spots[at])
    if options.position is not None and on_globe(spots):
        nearest(spots, complex(*options.position))
    elif asked:
        raise InputError("it has one place and no name for it, so leave point and station out")
    return None, ""


def _are_several(owners: np.ndarray, known: Flags, seconds: Floats | None, distinct: bool = True) -> bool:
    """Whether records of two places share a time, or two `distinct` places have a series each."""
    if distinct and np.count_nonzero(np.bincount(owners)[known] > 1) > 1:
        return True
    if seconds is None:
        return False
    rows = known[owners] & np.isfinite(seconds)
    shared = len(np.unique(seconds[rows] + 1j * owners[rows])) - len(np.unique(seconds[rows]))
    return bool(shared > 0.01 * rows.sum())
