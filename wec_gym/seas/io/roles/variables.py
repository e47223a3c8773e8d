"""A Dataset's variables as the columns of a table: at one place, along one clock, and read only when they are used."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from itertools import compress
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.columns import BAD, Columns
from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing import dates
from wec_gym.seas.io.parsing.column_names import heading, heading_of, in_context
from wec_gym.seas.io.roles import clocks, places
from wec_gym.support.errors import InputError

MAX_RECORDS = 4_000_000
MAX_VALUES = 1_000_000_000
MAX_PLACES = 20_000_000
_SLAB_CHUNKS = 1024  # HDF5 keeps some kilobytes for each chunk of one read.
_SLAB_VALUES = 4_000_000
_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_Reduction = Callable[[Any], Any]


class Variables(Columns):
    """Call `settle` before any values are asked for."""

    noun = "variable"

    def __init__(self, dataset: Any, options: Options) -> None:
        dataset = getattr(dataset, "dset", getattr(dataset, "_obj", dataset))  # Of a `.spec` accessor.
        if not hasattr(dataset, "coords"):
            raise InputError(f"it must be a Dataset or a DataArray, not a {type(dataset).__name__}")
        if not hasattr(dataset, "data_vars"):
            is_spectrum = any(heading(str(dim)).role == "frequency" for dim in dataset.dims)
            is_known = heading(str(dataset.name)).role == "density" or not is_spectrum
            dataset = dataset.to_dataset(name=dataset.name if is_known and dataset.name else "efth")
        headings = [heading_of(str(name), variable) for name, variable in dataset.variables.items()]
        super().__init__(in_context(headings), options)
        self.dataset, self._variables, self.count = dataset, list(dataset.variables.values()), 1
        self._along: tuple[str, ...] = ()
        self._at: dict[str, int] = {}
        self._rows: Any = slice(None)
        self._loaded: dict[int, Floats] = {}

    def __getitem__(self, column: int) -> Any:
        return self._variables[column]

    def sample(self, column: int) -> str:
        """Something, unless the variable is known to be empty."""
        is_series = set(self._along) <= set(self[column].dims) and self.roles[column] != "time"
        return "" if self._along and is_series and not np.isfinite(self.numbers(column)).any() else "0"

    def checked(self, column: int) -> Any:
        if not (variable := self[column]).size:
            raise InputError(f"it is empty, with the sizes {dict(variable.sizes)}")
        if (kind := variable.dtype).kind not in "biufO":
            raise InputError(f"its {self.headings[column].text!r} must hold real numbers, not {kind}")
        return variable

    def _with_role(self, role: str, dims: Collection[str]) -> list[int]:
        """The variables of `role` that vary over no other `dims`."""
        return [at for at, own in enumerate(self.roles) if own == role and set(self[at].dims) <= set(dims)]

    def axis(self, column: int, role: str) -> int | None:
        """The coordinate of that `role` along a dimension of the variable."""
        found = [at for at in self._with_role(role, self[column].dims) if self[at].ndim == 1]
        own = [at for at in found if self[at].dims == (self.headings[at].text,)]
        return next(iter(own or found * (role == "frequency")), None)

    def settle(self, main: int, inner: Sequence[str] = ()) -> Floats | None:
        """Find the place of the variable `main`, and give its times. Its `inner` dimensions are a spectrum's."""
        outer = [dim for dim in self.checked(main).dims if dim not in inner]
        seconds, axes = self._clock(outer), self._position(outer)
        spanned = {dim for at in axes for dim in self[at].dims}
        spanned |= {dim for dim in outer if heading(dim).role == "station" or self._names([dim])}
        sizes = {dim: self.dataset.sizes[dim] for dim in outer if dim in spanned - set(self._along)}
        if (count := math.prod(sizes.values())) > MAX_PLACES:
            raise InputError(f"it has more than the limit of {MAX_PLACES:,} places; cut it down with xarray")
        if count == 1:
            self._at = dict.fromkeys(sizes, 0)
            names = self._names(self._along) or (self._names([*sizes]) or self._names(()))[:1] * self.count
            # Copernicus gives a buoy's positions dimensions of their own.
            own = [self._read(at).ravel() for at in axes]
            own = own or [self[at].values.flat[0] for at in self._position(self.dataset.sizes)]
            track = np.broadcast_to(own[0] + 1j * own[1], self.count) if own else None
            rows, self.place = places.rows_at(names, track, seconds, self.options)
            self._rows = slice(None) if rows is None else rows
            return None if seconds is None else seconds[self._rows]
        first = dict.fromkeys(self._along, 0)
        grid = [self[at].isel(first, missing_dims="ignore").set_dims(sizes).values for at in axes]
        if grid and len(sizes) > 1:
            self._on_grid(None if inner else main, list(sizes), *grid)
            return seconds
        positions, names = grid[0] + 1j * grid[1] if grid else None, self._names(list(sizes))
        also = f", or with xarray's .isel({min(sizes)}=0)"
        index = places.choose(count, names, positions, self.options, also)
        self._at = dict(zip(sizes, map(int, np.unravel_index(index, [*sizes.values()])), strict=True))
        unnamed = str(index + 1) if positions is None else places.written(positions[index])
        self.place = f"station {names[index]}" if names else unnamed
        return seconds

    def _clock(self, outer: list[str]) -> Floats | None:
        found = self.all("time") if "time" in self.chosen else self._with_role("time", outer)
        found = [at for at in found if self[at].size > 1] or found
        best = sorted(clocks.preferred(self, found), key=lambda at: -self[at].size)
        best = [at for at in best if self[at].dims == self[best[0]].dims]
        lone = [dim for dim in outer if heading(dim).role == "time" or dim == "xyzCount"]
        self._along = self[best[0]].dims if best else tuple(lone[:1])
        self.count = math.prod(self.dataset.sizes[dim] for dim in self._along)
        if self.count > MAX_RECORDS:
            raise InputError(f"it has more than the limit of {MAX_RECORDS:,} records")
        if not best or self.options.dates == "ignore" or self.options.sample_rate:
            return None
        return clocks.one_of(self, {at: self._seconds(at) for at in best}, rivalled=len(found) > 1)

    def _seconds(self, column: int) -> Floats:
        values = self._read(column).ravel()
        if values.dtype.kind == "M":
            return dates.in_utc((values - np.datetime64(0, "s")) / np.timedelta64(1, "s"), self.options.zone)
        calendar = str(self[column].attrs.get("calendar", "standard")).lower()
        if values.dtype.kind not in "iufm" or calendar not in _CALENDARS:
            cause = f"{self.label(column)} must hold dates as datetime64, or numbers of the standard calendar"
            raise InputError(f"{cause}; convert it with xarray, or set dates to ignore")
        if values.size == 1 and not (self.headings[column].unit or self.options.time_unit):
            return np.zeros(1)
        return clocks.counted(self, column, _floats(values), calendar=calendar)[0]

    def _position(self, dims: Collection[str]) -> list[int]:
        """The latitude and the longitude, if both vary over no other `dims`."""
        found = [at for role in ("latitude", "longitude") for at in self._with_role(role, dims)[:1]]
        return found if len(found) == 2 else []

    def _on_grid(self, main: int | None, dims: list[str], north: Floats, east: Floats) -> None:
        if (point := self.options.position) is None:
            middle = tuple(length // 2 for length in north.shape)
            raise InputError(
                f"it has a grid of {' by '.join(map(str, north.shape))} places, at latitudes {np.nanmin(north):g} to "
                f"{np.nanmax(north):g} and longitudes {np.nanmin(east):g} to {np.nanmax(east):g}; choose one, "
                f"as in point={places.written(complex(north[middle], east[middle]))}"
            )
        # Only a band of latitude is searched, since a global grid has millions of cells.
        away = np.abs(north - point.real)
        cells = np.flatnonzero(away <= np.nanmin(away) + 5)
        positions = north.flat[cells] + 1j * east.flat[cells]
        index = places.nearest(positions, point)
        self._at = dict(zip(dims, map(int, np.unravel_index(cells[index], north.shape)), strict=True))
        self.place = places.written(positions[index])
        if main is not None and not np.isfinite(self.numbers(main)).any() and not self.flagged:
            others = dict.fromkeys(set(self[main].dims) - set(dims), 0)
            wet = positions[np.isfinite(self[main].isel(others).transpose(*dims).values).flat[cells]]
            closest = len(wet) and places.written(wet[places.distances(wet, point).argmin()])
            advice = f"; the nearest with data is point={closest}" if closest else ""
            raise InputError(f"its cell at {self.place} has no data, as on land or ice{advice}")

    def _names(self, dims: Sequence[str]) -> list[str]:
        """Those of the stations along `dims`. Words go before numbers, and may have a dimension of letters."""
        found = [
            variable
            for role, variable in zip(self.roles, self._variables, strict=True)
            if (role == "station" or variable.attrs.get("cf_role") == "timeseries_id")
            and variable.dims[: -1 if variable.dtype == "S1" else None] == tuple(dims)
        ]
        if not found:
            return []
        values = min(found, key=lambda variable: variable.dtype.kind not in "OSU").values
        names = map(b"".join, np.atleast_2d(values).tolist()) if values.dtype == "S1" else values.flat
        texts = (name.decode(errors="replace") if isinstance(name, bytes) else str(name) for name in names)
        return [text.strip("\0 ") for text in texts]

    def _read(self, column: int, inner: Sequence[str] = (), reduce: _Reduction = np.asarray) -> Any:
        """At the chosen place, as [clock, any other dimensions, `inner`]. `reduce` is applied to each slab."""
        chunk = dict(zip(self[column].dims, self[column].encoding.get("chunksizes") or (), strict=False))
        variable = self[column].isel(self._at, missing_dims="ignore")
        if variable.size > MAX_VALUES:
            raise InputError(f"{self.label(column)} has over the limit of {MAX_VALUES:,} values at one place")
        along = [dim for dim in self._along if dim in variable.dims]
        order = [*along, *(dim for dim in variable.dims if dim not in (*along, *inner)), *inner]
        if not along:
            return reduce(variable.load().transpose(*order).values)
        # A file that is mapped into memory is read in stretches, and its pages are released after each.
        stretches, release = self.dataset.encoding.get("stretches", (1, lambda: None))
        length, whole = variable.sizes[along[0]], chunk.get(along[0], 1)
        most = _SLAB_CHUNKS * whole if chunk else math.ceil(length / stretches)
        step = whole * math.ceil(max(min(most, _SLAB_VALUES * length // max(variable.size, 1)), 1) / whole)
        slabs = []
        for start in range(0, length, step):
            slab = variable.isel({along[0]: slice(start, min(start + step, length))})
            slabs.append(reduce(slab.load().transpose(*order).values))
            release()
        return np.concatenate(slabs)

    def numbers(self, column: int) -> Floats:
        if column not in self._loaded:
            self._loaded[column] = self.records(column)
        return self._loaded[column]

    def records(self, column: int, inner: Sequence[str] = (), reduce: _Reduction = np.asarray) -> Any:
        """As [record, the `inner` dimensions that `reduce` leaves]."""
        if not set(self._along) <= set((variable := self[column]).dims):
            cause = f"{self.label(column)} does not vary over {' and '.join(self._along)}"
            raise InputError(f"{cause}; name another in columns")
        values = self._read(column, inner, lambda slab: reduce(_floats(slab)))
        outer = [dim for dim in variable.dims if dim not in (*self._at, *inner)]
        values = values.reshape(self.count, -1, *values.shape[len(outer) :])
        linked = str(variable.attrs.get("ancillary_variables", "")).replace(",", " ").split()
        named = self.flags_of(column)
        for at in [at for at, title in enumerate(self.headings) if at in named or title.text in linked]:
            if set(self._along) <= set(self[at].dims) <= set(variable.dims) - set(inner):
                bad = _are_bad(self._read(at), self[at].attrs, at in named).reshape(self.count, -1)
                values[np.broadcast_to(bad, values.shape[:2])] = np.nan
                self.flagged |= {self.label(at)} if bad.all(axis=-1).any() else set()
        if values.shape[1] == 1:
            return values[:, 0][self._rows]
        # A buoy's waves are at one of its depths, and ERA5's at one of its experiment versions.
        filled = np.isfinite(values).reshape(*values.shape[:2], -1).any(axis=2)
        if np.any(filled.sum(axis=1) > 1):
            dim = next(dim for dim in outer if dim not in self._along and variable.sizes[dim] > 1)
            cause = f"it has {variable.sizes[dim]} values of {dim!r}"
            raise InputError(f"{cause}; choose one with xarray's .isel({dim}=0)")
        return values[np.arange(self.count), filled.argmax(axis=1)][self._rows]


def _are_bad(codes: Any, attributes: dict[str, Any], is_flag: bool) -> Any:
    """By the stated meanings of values or of bits, whose list may be text; or else by the usual codes."""
    listed = re.findall(r"-?\d+", str(attributes.get("flag_values", attributes.get("flag_masks", ""))))
    meanings = str(attributes.get("flag_meanings", ""))
    bad = list(compress(map(int, listed), map(BAD.search, meanings.split("," if "," in meanings else None))))
    if bad and "flag_values" not in attributes:
        return np.nan_to_num(codes).astype(int) & np.bitwise_or.reduce(bad) > 0
    return np.isin(codes, (4, 9) if is_flag and not meanings else bad)


def _floats(values: Any) -> Floats:
    return np.array(values / np.timedelta64(1, "s") if values.dtype.kind == "m" else values, float)
