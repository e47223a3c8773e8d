"""From files to a sea."""

import glob
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from wec_gym.engine.arrays import is_xarray
from wec_gym.seas.io.columns import Table
from wec_gym.seas.io.formats import delimited, instruments, matlab, ndbc, scatter_diagram
from wec_gym.seas.io.merge import join
from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing import decoding, unpacking
from wec_gym.seas.io.parts import Part
from wec_gym.seas.io.roles import datasets, tables, variables
from wec_gym.seas.measured.base import MeasuredSea, Start
from wec_gym.support.errors import InputError, InputTypeError

MAX_FILES = 2000
TEXT_FORMATS = (instruments.parse, ndbc.parse, scatter_diagram.parse)
"""Tried in order. A text that none of them knows is taken for a plain table."""
_MOST_MAPPED = 2**27  # Bytes of a netCDF3 file in memory.


def read(
    path: Any,
    *,
    start: Start = None,
    columns: str | Mapping[str, str | int] | None = None,
    period: str | None = None,
    gamma: float | None = None,
    unit: str | None = None,
    time_unit: str | None = None,
    frequency_unit: str | None = None,
    density_unit: str | None = None,
    sample_rate: float | None = None,
    time_zone: str | None = None,
    dates: str | None = None,
    gaps: str | None = None,
    sheet: str | int | None = None,
    point: str | Sequence[float] | None = None,
    station: str | int | None = None,
    heading: float | None = None,
    spreading: float | None = None,
    facing: float | None = None,
    directions: str | None = None,
) -> MeasuredSea:
    """Read spectra, sea states, a scatter diagram or an elevation record, whose format is told by its content.

    Records that are missing, flagged bad or repeated are skipped and counted in `skipped`. The keywords
    after `start` settle what a file leaves open, and an error names the one that is needed.

    Args:
        path: A text, xlsx, netCDF or MATLAB file, gzipped or not; a glob pattern or a list of files, which are
            joined; or an xarray Dataset. The limit is 200 MiB of text in all.
        start: An ISO time or `"random"`; see `MeasuredSpectra`.
        columns: Roles for columns, by heading or number from 1: `"hs:Height/tp:3"`, or a mapping.
            `"weight:none"` counts all sea states equally.
        period: `"tp"`, `"te"` or `"tz"`: which period to use, or what a column called "period" holds.
        gamma: The JONSWAP peak factor of sea states.
        unit: Of heights and elevations: `"m"`, `"dm"`, `"cm"`, `"mm"`, `"ft"` or `"in"`.
        time_unit: Of times that are plain numbers: `"s"`, `"ms"`, `"min"`, `"h"` or `"d"`, perhaps with
            an origin, as in `"d since 1950-01-01"`.
        frequency_unit: Of a spectrum: `"Hz"` or `"rad/s"`.
        density_unit: Of its densities, such as `"m2/Hz/rad"`. The file's own height is then not checked.
        time_zone: Of times that state none, such as `"Europe/Lisbon"`, `"CET"` or `"UTC-3"`.
        sample_rate: Of an elevation record, Hz. The file's own times are then ignored.
        dates: The order in dates such as 01/02/2024: `"dmy"`, `"mdy"` or `"ymd"`. With `"ignore"`, the records
            are a list without times.
        gaps: For an elevation record with long gaps: `"cut"` them out, or keep the `"longest"` stretch.
        sheet: The name or number of a workbook's sheet.
        point: Of several places, the one nearest this latitude and longitude: `"53.5/4.0"`, or a pair.
        station: Of several places, the one of this name.
        heading, spreading: As for `Jonswap`. Directional spectra keep their own spread, and `heading` is their mean.
        facing: For those, the compass bearing from which the device's head seas come, in place of `heading`.
        directions: Whether their bearings are where waves come `"from"` or go `"to"`; or `"ignore"` them.
    """
    options = Options(**{name: value for name, value in locals().items() if name != "path"})
    if is_xarray(path):
        name, source = "xarray", "the xarray object"
        with _blaming(source):
            parts = [_part(path, options)]
    else:
        paths = _paths(path)
        more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
        name, source = paths[0].name + more, f"sea file {paths[0]}{more}"
        parts = list(_read(paths, options))
    doubts: list[str] = []
    with _blaming(source):
        sea = join(parts, options, f"{name} at {parts[0].place}" if parts[0].place else name, doubts)
    for doubt in doubts:
        warnings.warn(f"{source}: {doubt}", stacklevel=2)
    return sea


def _read(paths: list[Path], options: Options) -> Iterator[Part]:
    room, too_large = decoding.MAX_BYTES, f"more than the limit of {decoding.MAX_BYTES // 2**20} MiB"
    for file in paths:
        with _blaming(f"sea file {file}"), ExitStack() as stack:
            if file.is_dir():
                raise InputError(f"it is a folder; for the files in it, write {file / '*'}")
            # Of netCDF only what is used is read, so it may be of any size. A pipe can be read only once.
            data = stack.enter_context(file.open("rb")).read(4) if file.is_file() else b""
            if not (in_place := data in unpacking.NETCDF_MARKS):
                subject = "it holds" if room == decoding.MAX_BYTES else "with the files before it, it holds"
                room -= len(data := unpacking.read_bytes(file, room, f"{subject} {too_large}"))
            if data.startswith(unpacking.NETCDF_MARKS):
                dataset, store = unpacking.open_netcdf(file if in_place else data, data[:4])
                stack.callback(store.close)
                if in_place and data.startswith(b"CDF") and (more := file.stat().st_size // _MOST_MAPPED):
                    dataset.encoding["stretches"] = 1 + more, store.close
                found = [dataset]
            elif table := matlab.parse(data, file.name, options):
                found = [table]
            else:
                lines = decoding.lines_of(data, options.sheet)
                known = filter(None, (parse(lines, file.name, options) for parse in TEXT_FORMATS))
                found = next(known, []) or [delimited.table_of(lines, options)]
            yield from (_part(item, options) for item in found)


def _part(item: Any, options: Options) -> Part:
    """Of a table or an xarray object."""
    columns = item if isinstance(item, Table) else variables.Variables(item, options)
    part = tables.interpret(columns) if isinstance(columns, Table) else datasets.interpret(columns)
    part.columns = {role: columns.headings[at].text or str(at + 1) for role, at in columns.used.items()}
    part.place, part.flags = columns.place, columns.flagged
    return part


@contextmanager
def _blaming(source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"cannot use {source}: {error}") from None


def _paths(given: object) -> list[Path]:
    paths: list[Path] = []
    for item in given if isinstance(given, list | tuple) else [given]:
        if not isinstance(item, str | os.PathLike):
            raise InputTypeError(f"a sea file must be given by its path, not {item!r}")
        path = Path(item)
        with suppress(RuntimeError):  # The name begins with "~" but is no user's home, as in "~$buoy.txt".
            path = path.expanduser()
        # Path.glob takes no absolute pattern.
        matches = [str(path)] if path.exists() else islice(glob.iglob(str(path)), MAX_FILES + 1)  # noqa: PTH207
        if not (found := sorted(map(Path, matches))):
            raise FileNotFoundError(f"sea file {path} does not exist")
        paths += found
    if not 1 <= len(paths) <= MAX_FILES:
        raise InputError(f"a sea needs from 1 to {MAX_FILES:,} files")
    return paths
