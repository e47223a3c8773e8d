"""Which of a file's places is meant. A position is latitude + i longitude, in degrees."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Complexes, Flags, Floats
from wec_gym.seas.io.options import Options
from wec_gym.support.errors import InputError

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


def _on_globe(positions: Complexes) -> bool:
    """A model's own coordinates may be in metres."""
    return bool(np.isfinite(positions).any() and not np.any(np.abs(positions.real) > 90))


def choose(
    count: int, names: Sequence[str] | None, positions: Complexes | None, options: Options, also: str = ""
) -> int:
    """The index of the wanted one of `count` distinct places. `also` is further advice for an error."""
    located = positions if positions is not None and _on_globe(positions) else None
    if options.position is not None:
        if located is None:
            advice = "; set station" * (count > 1)
            raise InputError(f"it states no latitude and longitude, so point does not apply{advice}")
        return nearest(located, options.position)
    labels = names or [str(number) for number in range(1, min(count, 10**5) + 1)]
    spots = [""] * _SHOWN if positions is None else [f" at {written(spot)}" for spot in positions[:_SHOWN]]
    listing = ", ".join(f"{label[:40]!r}{spot}" for label, spot in zip(labels, spots, strict=False))
    listing += ", ..." * (count > _SHOWN)
    if options.station is None and count > 1:
        ways = f"station={labels[0][:40]}" + ("" if located is None else f" or point={written(located[0])}")
        raise InputError(f"it has {count:,} places ({listing}); choose one, as in {ways}{also}")
    wanted = _key(labels[0] if options.station is None else str(options.station))
    if len(found := [at for at, label in enumerate(labels) if _key(label) == wanted]) != 1:
        amount = "more than one" if found else "no"
        raise InputError(f"it has {amount} station {options.station!r}; it has {listing}")
    return found[0]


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
        advice = "a point is latitude/longitude, in degrees north and east"
        apart = f"is {away[index]:,.0f} km from {written(point)}"
        raise InputError(f"its nearest place, {written(positions[index])}, {apart}; {advice}")
    return index


def rows_at(
    names: Sequence[str] | None, positions: Complexes | None, seconds: Floats | None, options: Options
) -> tuple[Flags | None, str]:
    """Of records that each state their place: which to keep, or None for all; and the place, if one was chosen."""
    asked = options.position is not None or options.station is not None
    if names and any(names):
        owners, first = _in_order(np.array(names), np.array(names) != "")
        if (asked and (options.position is None or len(first) > 1)) or _are_several(owners, seconds):
            spots = None if positions is None else positions[first]
            at = choose(len(first), [names[row] for row in first], spots, options)
            return owners == at, names[first[at]]
    if positions is None or not np.isfinite(positions).any():
        if asked:
            raise InputError("it names no places, so neither point nor station applies")
        return None, ""
    owners, first = _in_order(positions, np.isfinite(positions))
    spots = positions[first]
    apart = not _on_globe(spots) or np.max(distances(spots, spots[0])) > _SAME_PLACE
    # Without times, as in a stationary run, nothing shows that the positions are those of one drifting buoy.
    steady = seconds is None and options.dates != "ignore" and len(spots) > 1
    if steady or _are_several(owners, seconds, bool(apart and 2 * len(spots) <= len(owners))):
        also = "; for a list of sea states, set dates to ignore" * steady
        at = choose(len(spots), None, spots, options, also)
        return owners == at, written(spots[at])
    choose(1, None, spots, options)
    return None, ""


def _in_order(places: Any, known: Flags) -> tuple[Any, Any]:
    """The number of each record's place in the order of the file, or -1 if unknown; and each place's first record."""
    _, first, owners = np.unique(places, return_index=True, return_inverse=True)
    ordered = np.sort(first[known[first]])
    return np.where(known, np.searchsorted(ordered, first)[owners], -1), ordered


def _are_several(owners: Any, seconds: Floats | None, distinct: bool = True) -> bool:
    """Whether records of two places share a time, or two `distinct` places have a series each."""
    if distinct and np.count_nonzero(np.bincount(owners[owners >= 0]) > 1) > 1:
        return True
    if seconds is None or owners.max() < 1:
        return False
    rows = (owners >= 0) & np.isfinite(seconds)
    shared = len(np.unique(seconds[rows] + 1j * owners[rows])) - len(np.unique(seconds[rows]))
    return bool(shared > 0.01 * rows.sum())
