"""From files to a sea."""

import glob
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from wec_gym._errors import InputError, InputTypeError
from wec_gym.seas.io.formats import column_tables, ndbc, scatter_diagram, wavespectra
from wec_gym.seas.io.merge import Reading, join
from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing import decoding
from wec_gym.seas.measured.base import MeasuredSea, Start

MAX_FILES = 2000
FORMATS: tuple[Callable[[decoding.SeaFile, Options], list[Reading] | None], ...] = (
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
) -> MeasuredSea:
    """Read NDBC files, sea states, a scatter diagram, a spectrum or an elevation record, by their content.

    Missing, partly missing, all-zero and repeated records are skipped and counted in `skipped`. The keywords
    after `start` settle what a file leaves open, and an error names the one that is needed.

    Args:
        path: A text or xlsx file, gzipped or not; a glob pattern or a list of files, which are joined; or an
            xarray spectrum from wavespectra. The limit is 200 MiB of text in all.
        start: An ISO time or `"random"`; see `MeasuredSpectra`.
        columns: Roles for columns, by heading or number from 1: `"hs:Height/tp:3"`, or a mapping.
        period: `"tp"`, `"te"` or `"tz"`: which period to use, or what a column called "period" holds.
        gamma: The JONSWAP peak factor of sea states.
        unit: Of heights and elevations: `"m"`, `"cm"`, `"mm"` or `"ft"`.
        time_unit: Of times that are plain numbers: `"s"`, `"ms"`, `"min"`, `"h"` or `"d"`.
        frequency_unit: Of a spectrum: `"Hz"` or `"rad/s"`.
        sample_rate: Of an elevation record, Hz. The file's own times are then ignored.
        dates: The order in dates such as 01/02/2024: `"dmy"`, `"mdy"` or `"ymd"`.
        gaps: For an elevation record with long gaps: `"cut"` them out, or keep the `"longest"` stretch.
        sheet: The name or number of a workbook's sheet.
    """
    options = Options(
        start, columns, period, gamma, unit, time_unit, frequency_unit, sample_rate, dates, gaps, sheet
    )
    if wavespectra.is_xarray(path):
        with _blaming("the xarray spectrum"):
            return join([wavespectra.spectra(path)], options, "xarray")
    paths = _paths(path)
    readings: list[tuple[Path, Reading]] = []
    room = decoding.MAX_BYTES
    for file in paths:
        with _blaming(f"sea file {file}"):
            if file.is_dir():
                raise InputError(f"it is a folder; for the files in it, write {file / '*'}")
            data = decoding.read_bytes(file, room)
            room -= len(data)
            readings += [(file, reading) for reading in _readings(decoding.SeaFile(data, sheet), options)]
    more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
    with _blaming(f"sea file {paths[0]}{more}"):
        sea = join([reading.part for _, reading in readings], options, paths[0].name + more)
    # Files that are joined may each have their own heading for a role.
    used = dict.fromkeys(pair for _, reading in readings for pair in reading.columns.items())
    sea._columns = {role: " or ".join(name for known, name in used if known == role) for role, _ in used}
    if doubts := [f"sea file {file}: {reading.doubt}" for file, reading in readings if reading.doubt]:
        warnings.warn(doubts[0], stacklevel=2)
    return sea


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


def _readings(file: decoding.SeaFile, options: Options) -> list[Reading]:
    return next(readings for parse in FORMATS if (readings := parse(file, options)) is not None)
