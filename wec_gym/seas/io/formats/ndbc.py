"""Spectral wave density and standard meteorological files of the US National Data Buoy Center."""

import re
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.formats import column_tables
from wec_gym.seas.io.merge import MAX_DENSITIES, Reading, Spectra
from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing.cells import MISSING_WORDS, Table, cell_count, separator_of
from wec_gym.seas.io.parsing.column_names import heading
from wec_gym.seas.io.parsing.dates import full_year
from wec_gym.seas.io.parsing.decoding import SeaFile
from wec_gym.support.errors import InputError

_HEADER = re.compile(r"\W*(yy|yyyy)\W+mm\W+dd\W+hh\b", re.IGNORECASE)
_MISSING = 999.0
_LONGEST_TITLE = 10_000
_DENSITY_FILE = (
    "wec-gym needs the station's spectral wave density file, with a 'w' in its name or .data_spec, "
    "or its standard meteorological file"
)


def parse(file: SeaFile, options: Options) -> list[Reading] | None:
    """One or more readings under each NDBC header, or None if the file has no such header."""
    lines = file.lines
    if not any(map(_HEADER.match, lines[:_LONGEST_TITLE])):
        return None
    headers = [index for index, line in enumerate(lines) if _HEADER.match(line)]
    readings: list[Reading] = []
    for begin, end in pairwise([*headers, len(lines)]):
        section = lines[begin:end]
        has_height = any(heading(word).role == "hs" for word in re.split(r"[^\w]+", section[0][:2000]))
        has_height = has_height or any(
            heading(cell).role in ("hs", "elevation") for cell in re.split(r"[,;\t|]", section[0][:2000])
        )
        if not (has_height or options.named):
            if (
                sum(map(len, section)) > 2 * MAX_DENSITIES
                and cell_count(section, separator_of(section)) > MAX_DENSITIES
            ):
                raise InputError(f"it holds more than the limit of {MAX_DENSITIES:,} densities")
            readings += [Reading(part, {}) for part in _spectral_section(section, begin + 1)]
        elif any(re.match(r"\W*\d", line) for line in section):
            readings.append(column_tables.interpret(Table(section, begin + 1), options))
    if not readings:
        raise InputError("it has a header but no records")
    return readings


def _spectral_section(lines: list[str], first_number: int) -> list[Spectra]:
    """The records under the header `lines[0]`, grouped by their frequencies.

    The historical layout has those in the header, and the realtime one has value-frequency pairs.
    """
    # A spreadsheet writes its separator into the header too.
    separator = next((mark for mark in ";\t|" if mark in lines[0].strip()), None)
    if separator is None and re.search(r"dd\W*,", lines[0], re.IGNORECASE):
        separator = ","
    header = [cell.lower() for cell in _cells(lines[0].lstrip("# "), separator)]
    margin = next(index for index, cell in enumerate(header) if cell)
    date_cells = 5 if header[margin + 4 : margin + 5] == ["mm"] else 4
    names = header[margin + date_cells :]
    realtime = names[:1] == ["sep_freq"]
    frequencies = () if realtime else tuple(_header_frequencies(names))

    groups: dict[tuple[float, ...], list[tuple[float, Floats]]] = {}
    has_decimals = False
    for number, line in enumerate(lines[1:], first_number + 1):
        cells = _cells(line, separator)[margin:]
        # Comments, and the title of a file that was appended.
        if not cells or cells[0].startswith("#") or (cells[0][:1].isalpha() and len(cells) < len(header)):
            continue
        try:
            time = _time(cells[:date_cells], date_cells)
            cells = cells[date_cells:]
            if realtime:
                # A spreadsheet takes brackets for a minus sign.
                frequencies = tuple(abs(_number(cell.strip("()"), "frequency")) for cell in cells[2::2])
                if not frequencies:
                    raise InputError("it has a time but no spectrum")
                cells = cells[1::2]
            elif separator and line.count(separator) >= len(header) - 1:
                cells += [""] * (len(frequencies) - len(cells))
            if len(cells) != len(frequencies):
                raise InputError(f"it has {len(cells)} densities for {len(frequencies)} frequencies")
            groups.setdefault(frequencies, []).append((time, _densities(cells)))
            has_decimals = has_decimals or any("." in cell for cell in cells)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return [_spectra(np.array(bins), records, has_decimals) for bins, records in groups.items()]


def _spectra(frequencies: Floats, records: list[tuple[float, Floats]], has_decimals: bool) -> Spectra:
    seconds, densities = map(np.array, zip(*records, strict=True))
    densities[(densities == _MISSING) | (densities == 9999)] = np.nan
    present = densities[np.isfinite(densities) & (densities > 0)]
    full_size = len(frequencies) >= 30
    if len(present) and (not has_decimals or (full_size and not (present % 1).any())):
        raise InputError(f"it holds whole numbers only, as NDBC's direction files do; {_DENSITY_FILE}")
    # Waves leave next to nothing in the lowest and the highest bin, but a direction has no such bound.
    ends = densities[:, [0, -1]]
    if full_size and np.mean(ends > 0.1 * present.max(initial=0)) > 0.5 * np.mean(ends >= 0) > 0:
        raise InputError(
            f"its values do not fall off at either end, as in NDBC's direction files; {_DENSITY_FILE}"
        )
    return Spectra(seconds, frequencies, densities)


def _cells(line: str, separator: str | None) -> list[str]:
    if separator != ",":
        line = line.replace(",", ".")
    cells = line.replace('"', "").replace("'", "").split(separator)
    if separator is not None:
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
    return cells


def _header_frequencies(names: list[str]) -> list[float]:
    if not any(re.match(r"[.\d]", name) for name in names):
        columns = " ".join(names[:4]).upper()[:60]
        raise InputError(f"its columns ({columns} ...) are not wave frequencies; {_DENSITY_FILE}")
    return [_number(name, "frequency in the header") for name in names]


def _number(cell: str, meaning: str) -> float:
    try:
        return float(cell)
    except ValueError:
        raise InputError(f"expected a {meaning}, not {cell[:60]!r}") from None


def _time(cells: list[str], expected: int) -> float:
    try:
        # A table of floats is saved with "2016.0" for the year.
        numbers = [int(re.sub(r"\.0*$", "", cell)) for cell in cells]
        year, month, day, hour, minute = numbers + [0] * (5 - expected)
        return datetime(full_year(year), month, day, hour, minute, tzinfo=UTC).timestamp()
    except (ValueError, OverflowError):
        raise InputError(f"{' '.join(cells)[:60]!r} is not a date and time") from None


def _densities(cells: list[str]) -> Floats:
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        values = np.array(
            [_MISSING if cell.lower() in MISSING_WORDS else _number(cell, "density") for cell in cells]
        )
    if (values < 0).any():
        raise InputError(f"the density {np.nanmin(values):g} is negative")
    return values
