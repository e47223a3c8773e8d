"""A Dataset's variables as the columns of a table: at one place, along one clock, and read only when they are used."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.seas.io import places
from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing import clocks
from wec_gym.seas.io.parsing.column_names import Heading, heading, in_context
from wec_gym.seas.io.parsing.units import SECONDS
from wec_gym.support.errors import InputError

MAX_RECORDS = 4_000_000
MAX_VALUES = 1_000_000_000
MAX_PLACES = 20_000_000
_SLAB_CHUNKS = 1024  # HDF5 keeps some kilobytes for each chunk of one read.
_SLAB_VALUES = 4_000_000
_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


class Mapped(NamedTuple):
    """A file that is mapped into memory is read in so many `stretches`, and its pages are released after each."""

    stretches: int
    release: Callable[[], None]


def heading_of(name: str, variable: Any) -> Heading:
    """By its name and its CF standard name, of which the more exact holds."""
    own, standard = heading(name), str(variable.attrs.get("standard_name", ""))
    role = heading(standard).role
    if role and (own.role in (None, "period") or role not in (own.role, "period", "time")):
        own = own._replace(role=role)
    elif role is None and ("swell" in standard or "wind_wave" in standard):
        own = own._replace(role=None)
    if variable.dtype.kind == "M":
        return own._replace(role="time", unit=None)
    # An attribute goes before what the end of a name suggests.
    unit = "s" if variable.dtype.kind == "m" else str(variable.attrs.get("units", ""))
    return own._replace(unit=None if unit else own.unit).with_unit(unit)


class Variables:
    """Call `settle` before any values are asked for.

    Attributes:
        seconds: The time of each record, if there is a clock.
        clock: Its column, if it was one of several.
        place: The place that was chosen, if there were several.
    """

    has_header = True

    def __init__(self, dataset: Any, options: Options, mapped: Mapped | None = None) -> None:
        self._dataset, self._options, self._mapped = dataset, options, mapped
        self._variables = list(dataset.variables.values())
        self.headings = in_context(
            [heading_of(str(name), variable) for name, variable in dataset.variables.items()]
        )
        self.seconds: Floats | None = None
        self.clock: int | None = None
        self.place = ""
        self._along: tuple[str, ...] = ()
        self._at: dict[str, int] = {}
        self._rows: Any = slice(None)
        self._loaded: dict[int, Floats] = {}

    def __getitem__(self, column: int) -> Any:
        return self._variables[column]

    def label(self, column: int) -> str:
        return f"variable {self.headings[column].text[:40]!r}"

    def where(self, row: int) -> str:
        return f"record {row + 1}"

    def sample(self, column: int) -> str:
        """Something, unless the variable is known to be empty."""
        return "0" if not self._along or np.isfinite(self.numbers(column)).any() else ""

    def with_role(self, role: str, dims: Sequence[str]) -> list[int]:
        """The variables of `role` that vary over no other `dims`."""
        return [
            at
            for at, title in enumerate(self.headings)
            if title.role == role and set(self[at].dims) <= set(dims)
        ]

    def settle(self, main: int, inner: Sequence[str], named_clock: int | None) -> None:
        """Find the clock and the place of the variable `main`. Its `inner` dimensions are those of a spectrum."""
        outer = [dim for dim in self[main].dims if dim not in inner]
        self._find_clock(outer, named_clock)
        across = [dim for dim in outer if dim not in self._along]
        if not self._find_place(main, across, inner):
            names = self._names(self._along)
            rows, self.place = places.rows_at(
                names and names * (self.count // len(names)), self._track(), self.seconds, self._options
            )
            if rows is not None:
                self._rows, self.seconds = rows, None if self.seconds is None else self.seconds[rows]

    @property
    def count(self) -> int:
        return math.prod(self._dataset.sizes[dim] for dim in self._along)

    def _find_clock(self, outer: list[str], named: int | None) -> None:
        found = self.with_role("time", outer) if named is None else [named]
        found = [at for at in found if self[at].size > 1] or found
        best = [
            found[at]
            for at in clocks.preferred(
                [
                    self.headings[at]._replace(
                        text=f"{self.headings[at].text} {self[at].attrs.get('standard_name', '')}"
                    )
                    for at in found
                ]
            )
        ]
        best = sorted(best, key=lambda at: -self[at].size)
        best = [at for at in best if self[at].dims == self[best[0]].dims]
        lone = [dim for dim in outer if heading(dim).role == "time" or dim == "xyzCount"]
        self._along = self[best[0]].dims if best else tuple(lone[:1])
        if self.count > MAX_RECORDS:
            raise InputError(f"it has more than the limit of {MAX_RECORDS:,} records")
        if not best or self._options.dates == "ignore" or self._options.sample_rate:
            return
        times = [self._seconds(at) for at in best]
        chosen = clocks.one_of([self.label(at) for at in best], times, self.headings[best[0]].text)
        self.seconds, self.clock = times[chosen], best[chosen] if len(found) > 1 else None

    def _seconds(self, column: int) -> Floats:
        title, variable, options = self.headings[column], self[column], self._options
        values = self._read(column).ravel()
        if values.dtype.kind == "M":
            return np.asarray((values - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
        if (
            values.dtype.kind not in "iuf"
            or str(variable.attrs.get("calendar", "standard")).lower() not in _CALENDARS
        ):
            raise InputError(
                f"{self.label(column)} must hold dates as datetime64, or numbers of the standard calendar; "
                "convert it with xarray, or set dates to ignore"
            )
        unit = options.time_unit or title.unit
        origin = title.origin if options.origin is None else options.origin
        if unit not in SECONDS:
            if values.size == 1:
                return np.zeros(1)
            raise InputError(
                f"{self.label(column)} has no unit; set time_unit to s, h or d, or as in 'd since 1950-01-01'"
            )
        return np.asarray((origin or 0.0) + values.astype(float) * SECONDS[unit])

    def _find_place(self, main: int, across: list[str], inner: Sequence[str]) -> bool:
        """Whether the places lie along dimensions of their own."""
        found = [self.with_role(role, [*across, *self._along])[:1] for role in ("latitude", "longitude")]
        axes = (
            [self[at].isel(dict.fromkeys(set(self._along) & set(self[at].dims), 0)) for (at,) in found]
            if all(found)
            else []
        )
        dims = [
            dim
            for dim in across
            if any(dim in axis.dims for axis in axes) or heading(dim).role == "station" or self._names((dim,))
        ]
        shape = [self._dataset.sizes[dim] for dim in dims]
        if (count := math.prod(shape)) == 1:
            self._at = dict.fromkeys(dims, 0)
            return False
        if count > MAX_PLACES:
            raise InputError(f"it has more than the limit of {MAX_PLACES:,} places; cut it down with xarray")
        sizes = dict(zip(dims, shape, strict=True))
        north, east = [axis.set_dims(sizes).values for axis in axes] or [None, None]
        if north is None or len(dims) == 1:
            positions, names = None if north is None else (north + 1j * east).ravel(), self._names(dims)
            index = places.choose(
                count, names, positions, self._options, f", or with xarray's .isel({dims[0]}=0)"
            )
            self.place = (
                f"station {names[index]}"
                if names
                else str(index + 1)
                if positions is None
                else places.written(positions[index])
            )
            self._at = dict(zip(dims, map(int, np.unravel_index(index, shape)), strict=True))
            return True
        self._on_grid(main, dims, north, east, inner)
        return True

    def _on_grid(self, main: int, dims: list[str], north: Floats, east: Floats, inner: Sequence[str]) -> None:
        if self._options.position is None:
            middle = tuple(length // 2 for length in north.shape)
            raise InputError(
                f"it has a grid of {' by '.join(map(str, north.shape))} places, at latitudes {np.nanmin(north):g} to "
                f"{np.nanmax(north):g} and longitudes {np.nanmin(east):g} to {np.nanmax(east):g}; choose one, "
                f"as in point={places.written(complex(north[middle], east[middle]))}"
            )
        point = complex(*self._options.position)
        # Only a band of latitude is searched, since a global grid has millions of cells.
        away = np.abs(north - point.real)
        cells = np.flatnonzero(away <= np.nanmin(away) + 5)
        positions = north.flat[cells] + 1j * east.flat[cells]
        index = places.nearest(positions, point)
        self._at = dict(zip(dims, map(int, np.unravel_index(cells[index], north.shape)), strict=True))
        self.place = places.written(positions[index])
        if not inner and not np.isfinite(self.numbers(main)).any():
            others = dict.fromkeys(set(self[main].dims) - set(dims), 0)
            wet = np.isfinite(self[main].isel(others).transpose(*dims).values).flat[cells]
            spots, advice = positions[wet], ""
            if len(spots):
                closest = spots[places.distances(spots, point).argmin()]
                advice = f"; the nearest with data is point={places.written(closest)}"
            raise InputError(f"its cell at {self.place} has no data, as on land or ice{advice}")

    def _names(self, dims: Sequence[str]) -> list[str] | None:
        """Those of the stations along `dims`, or else of the one station. Words go before numbers."""
        found = [
            variable
            for title, variable in zip(self.headings, self._variables, strict=True)
            if (title.role == "station" or variable.attrs.get("cf_role") == "timeseries_id")
            and variable.dims[: variable.ndim - _is_spelt(variable)]
            in (tuple(dims), *[()] * (dims is self._along))
        ]
        if not found:
            return None
        variable = min(found, key=lambda variable: variable.dtype.kind not in "OSU")
        values = (
            [b"".join(row) for row in np.atleast_2d(variable.values).tolist()]
            if _is_spelt(variable)
            else variable.values.ravel().tolist()
        )
        return [
            (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip("\0 ")
            for value in values
        ]

    def _track(self) -> Complexes | None:
        """The position of each record, of a source that has no dimension of places."""
        found = [self.with_role(role, [*self._at, *self._along])[:1] for role in ("latitude", "longitude")]
        if not all(found):
            # Copernicus gives a buoy's positions dimensions of their own.
            found = [
                [at for at, title in enumerate(self.headings) if title.role == role][:1]
                for role in ("latitude", "longitude")
            ]
            return (
                np.full(self.count, complex(*(self[at].values.flat[0] for (at,) in found)))
                if all(found)
                else None
            )
        north, east = (np.broadcast_to(self._read(at).ravel(), self.count) for (at,) in found)
        return np.asarray(north + 1j * east)

    def _read(self, column: int, inner: Sequence[str] = (), reduce: Callable[[Any], Any] = np.asarray) -> Any:
        """At the chosen place, as [clock, any other dimensions, `inner`]. `reduce` is applied to each slab."""
        variable = self[column]
        chunk = dict(zip(variable.dims, variable.encoding.get("chunksizes") or (), strict=False))
        variable = variable.isel({dim: at for dim, at in self._at.items() if dim in variable.dims})
        if variable.size > MAX_VALUES:
            raise InputError(
                f"{self.label(column)} has more than the limit of {MAX_VALUES:,} values at one place"
            )
        along = [dim for dim in self._along if dim in variable.dims]
        order = [*along, *(dim for dim in variable.dims if dim not in (*along, *inner)), *inner]
        if not along:
            return reduce(variable.load().transpose(*order).values)
        length, whole = variable.sizes[along[0]], chunk.get(along[0], 1)
        step = min(_SLAB_CHUNKS * whole if chunk else length, _SLAB_VALUES * length // max(variable.size, 1))
        step = (
            -(-max(min(step, -(-length // (self._mapped.stretches if self._mapped else 1))), 1) // whole)
            * whole
        )
        slabs = []
        for start in range(0, length, step):
            slabs.append(
                reduce(variable.isel({along[0]: slice(start, start + step)}).load().transpose(*order).values)
            )
            if self._mapped:
                self._mapped.release()
        return np.concatenate(slabs)

    def numbers(self, column: int) -> Floats:
        if column not in self._loaded:
            self._loaded[column] = self.records(column)
        return self._loaded[column]

    def records(
        self, column: int, inner: Sequence[str] = (), reduce: Callable[[Any], Any] = np.asarray
    ) -> Floats:
        """As [record], or as [record, frequency] if `reduce` leaves that one of the `inner` dimensions."""
        variable = self[column]
        if not set(self._along) <= set(variable.dims):
            raise InputError(
                f"{self.label(column)} does not vary over {' and '.join(self._along)}; name another in columns"
            )
        values = self._read(column, inner, partial(_as_numbers, reduce))
        values = values.reshape(self.count, -1, *values.shape[values.ndim - bool(inner) :])
        for flag in self._flags(column, inner):
            bad = np.isin(self._read(flag), _bad_values(self[flag])).reshape(self.count, -1)
            values[np.broadcast_to(bad, values.shape[:2])] = np.nan
        # A buoy's waves are at one of its depths, and ERA5's at one of its experiment versions.
        filled = np.isfinite(values).reshape(*values.shape[:2], -1).any(axis=2)
        if np.any(filled.sum(axis=1) > 1):
            known = (*self._along, *self._at, *inner)
            dim = next(dim for dim in variable.dims if dim not in known and variable.sizes[dim] > 1)
            raise InputError(
                f"it has {variable.sizes[dim]} values of {dim!r}; choose one with xarray's .isel({dim}=0)"
            )
        return np.asarray(values[np.arange(self.count), filled.argmax(axis=1)][self._rows])

    def _flags(self, column: int, inner: Sequence[str]) -> list[int]:
        """The variables that flag the quality of its records."""
        names = str(self[column].attrs.get("ancillary_variables", "")).split()
        return [
            at
            for at, title in enumerate(self.headings)
            if title.text in names
            and _bad_values(self[at])
            and self[at].dims in (self._along, self._along if inner else self[column].dims)
        ]


def _as_numbers(reduce: Callable[[Any], Any], values: Any) -> Any:
    return reduce(values / np.timedelta64(1, "s") if values.dtype.kind == "m" else np.array(values, float))


def _is_spelt(variable: Any) -> bool:
    """Whether its last dimension is that of the letters."""
    return bool(variable.dtype == "S1" and variable.ndim)


def _bad_values(flag: Any) -> list[int]:
    meanings = str(flag.attrs.get("flag_meanings", "")).split()
    values = np.ravel(flag.attrs.get("flag_values", [])).tolist()
    return [
        value
        for value, meaning in zip(values, meanings, strict=False)
        if meaning in ("bad", "bad_data", "fail")
    ]
