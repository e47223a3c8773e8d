"""From files to a sea."""

import glob
import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from wec_gym.engine.arrays import is_xarray
from wec_gym.seas.io.formats import column_tables, datasets, instruments, matlab, ndbc, scatter_diagram
from wec_gym.seas.io.merge import Reading, join
from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing import decoding
from wec_gym.seas.io.parsing.unpacking import stated_size
from wec_gym.seas.io.places import NO_PLACES
from wec_gym.seas.measured.base import MeasuredSea, Start
from wec_gym.support.errors import InputError, InputTypeError

MAX_FILES = 2000
FORMATS: tuple[Callable[[decoding.SeaFile, Options], list[Reading] | None], ...] = (
    datasets.parse,
    matlab.parse,
    instruments.parse,
    ndbc.parse,
    scatter_diagram.parse,
    column_tables.parse,
)
"""Tried in order. Each returns None for a file that is not of its format, but the last takes any text.

A binary format goes before the text formats, which refuse a file that has no lines.
"""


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
    sample_rate: float | None = None,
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

    Missing, partly missing, all-zero and repeated records are skipped and counted in `skipped`. The keywords
    after `start` settle what a file leaves open, and an error names the one that is needed.

    Args:
        path: A text, xlsx, netCDF or MATLAB file, gzipped or not; a glob pattern or a list of files, which are
            joined; or an xarray Dataset. The limit is 200 MiB of text in all.
        start: An ISO time or `"random"`; see `MeasuredSpectra`.
        columns: Roles for columns, by heading or number from 1: `"hs:Height/tp:3"`, or a mapping.
        period: `"tp"`, `"te"` or `"tz"`: which period to use, or what a column called "period" holds.
        gamma: The JONSWAP peak factor of sea states.
        unit: Of heights and elevations: `"m"`, `"dm"`, `"cm"`, `"mm"`, `"ft"` or `"in"`.
        time_unit: Of times that are plain numbers: `"s"`, `"ms"`, `"min"`, `"h"` or `"d"`, perhaps with
            an origin, as in `"d since 1950-01-01"`.
        frequency_unit: Of a spectrum: `"Hz"` or `"rad/s"`.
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
            readings = [(source, datasets.interpret(path, options))]
    else:
        paths = _paths(path)
        more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
        name = paths[0].name + more
        source = f"sea file {paths[0]}{more}"
        readings = list(_read(paths, options))
    doubts: list[str] = []
    with _blaming(source):
        place = readings[0][1].place
        sea = join(
            [reading.part for _, reading in readings], options, name + f" at {place}" * bool(place), doubts
        )
        sea.aim(heading, spreading, facing)
    # Files that are joined may each have their own heading for a role.
    used = dict.fromkeys(pair for _, reading in readings for pair in reading.columns.items())
    sea.columns = {role: " or ".join(name for known, name in used if known == role) for role, _ in used}
    first = [f"{file}: {reading.doubt}" for file, reading in readings if reading.doubt][:1]
    for doubt in (*first, *(f"{source}: {doubt}" for doubt in doubts)):
        warnings.warn(doubt, stacklevel=2)
    return sea


def _read(paths: list[Path], options: Options) -> Iterator[tuple[str, Reading]]:
    """What each file holds, after the words that name it."""
    room, asked = decoding.MAX_BYTES, options.point is not None or options.station is not None
    _check_size(paths)
    for file in paths:
        with _blaming(source := f"sea file {file}"):
            if file.is_dir():
                raise InputError(f"it is a folder; for the files in it, write {file / '*'}")
            if reading := datasets.from_path(file, options):
                readings = [reading]
            else:
                data = decoding.read_bytes(file, room)
                room -= len(data)
                opened = decoding.SeaFile(data, options.sheet, file.name)
                readings = next(found for parse in FORMATS if (found := parse(opened, options)) is not None)
            if asked and any(reading.place is None for reading in readings):
                raise InputError(NO_PLACES)
        yield from ((source, reading) for reading in readings)


def _check_size(paths: list[Path]) -> None:
    """So that no file is parsed before the last one proves too much."""
    total = 0
    for file in paths if len(paths) > 1 else ():
        total += 0 if datasets.is_netcdf_file(file) else stated_size(file)
        if total > decoding.MAX_BYTES:
            raise InputError(f"cannot use sea file {file}: {decoding.too_large(alone=False)}")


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
