"""Spectral wave density and standard meteorological files of the US National Data Buoy Center."""

import re
from itertools import pairwise
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.formats.delimited import table_of
from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing import dates
from wec_gym.seas.io.parsing.cells import numbers_in, split
from wec_gym.seas.io.parsing.column_names import heading
from wec_gym.seas.io.parts import check_densities
from wec_gym.seas.measured.spectra import check_frequencies
from wec_gym.support.errors import InputError

_HEADER = re.compile(r"\W*(yy|yyyy)\W+mm\W+dd\W+hh\b", re.IGNORECASE)
_LONGEST_TITLE = 10_000
_NEEDED = (
    "wec-gym needs the station's spectral wave density file, with a 'w' in its name or .data_spec, "
    "or its standard meteorological file"
)


def parse(lines: list[str], name: str, options: Options) -> list[Any] | None:
    """A table, or a dataset for each set of frequencies, under each NDBC header."""
    if not any(map(_HEADER.match, lines[:_LONGEST_TITLE])):
        return None
    found: list[Any] = []
    for begin, end in pairwise([*(at for at, line in enumerate(lines) if _HEADER.match(line)), len(lines)]):
        section, header = lines[begin:end], lines[begin][:2000]
        roles = {heading(word).role for word in (*re.split(r"\W+", header), *re.split(r"[,;\t|]", header))}
        if not (roles & {"hs", "elevation"} or options.named):
            found += _spectra(section, begin + 1)
        elif any(re.match(r"\W*\d", line) for line in section):
            found.append(table_of(section, options, begin + 1))
    if not found:
        raise InputError("it has a header but no records")
    return found


def _spectra(lines: list[str], first_number: int) -> list[Any]:
    """The historical layout has the frequencies in the header, and the realtime one after each density."""
    # A spreadsheet writes its separator into the header too.
    separator = next((mark for mark in ";\t|" if mark in lines[0].strip()), None)
    separator = separator or ("," if re.search(r"dd\W*,", lines[0], re.IGNORECASE) else None)

    def cells_of(line: str) -> list[str]:
        line = line if separator == "," else line.replace(",", ".")
        return split(line, separator) if separator else line.replace('"', "").replace("'", "").split()

    header = cells_of(lines[0].lstrip("# ").lower())
    margin = next(index for index, cell in enumerate(header) if cell)
    dated = 5 if header[margin + 4 : margin + 5] == ["mm"] else 4
    bins = header[margin + dated :]
    if not (realtime := bins[:1] == ["sep_freq"]) and not any(re.match(r"[.\d]", name) for name in bins):
        listing = " ".join(bins[:4]).upper()[:60]
        raise InputError(f"its columns ({listing} ...) are not wave frequencies; {_NEEDED}")
    groups: dict[tuple[str, ...], dict[int, Floats]] = {}
    has_decimals = False
    for number, line in enumerate(lines[1:], first_number + 1):
        cells = cells_of(line)[margin:]
        # Comments, and the title of a file that was appended.
        if not cells or cells[0].startswith("#") or (cells[0][:1].isalpha() and len(cells) < len(header)):
            continue
        if realtime:
            bins, cells = cells[dated + 2 :: 2], cells[:dated] + cells[dated + 1 :: 2]
        elif separator and line.count(separator) >= len(header) - 1:
            cells += [""] * (dated + len(bins) - len(cells))
        if not bins:
            raise InputError(f"line {number}: it has a time but no spectrum")
        if (count := max(len(cells) - dated, 0)) != len(bins):
            raise InputError(f"line {number}: it has {count} densities for {len(bins)} frequencies")
        if isinstance(values := numbers_in(cells), int):
            meaning = "density" if values >= dated else "date"
            raise InputError(f"line {number}: expected a {meaning}, not {cells[values][:60]!r}")
        groups.setdefault(tuple(bins), {})[number] = values
        has_decimals = has_decimals or "." in "".join(cells[dated:])
        check_densities((number - first_number) * count)
    return [_dataset(bins, records, dated, has_decimals) for bins, records in groups.items()]


def _dataset(bins: tuple[str, ...], records: dict[int, Floats], dated: int, has_decimals: bool) -> Any:
    import xarray

    # A spreadsheet takes brackets for a minus sign.
    if isinstance(frequencies := numbers_in([name.strip("()-") for name in bins]), int):
        raise InputError(f"expected a frequency in the header, not {bins[frequencies][:60]!r}")
    check_frequencies(frequencies)
    numbers, (times, densities) = list(records), np.hsplit(np.array(list(records.values())), [dated])
    seconds = dates.of_days(*times.T[:3]) + times[:, 3:] @ [3600, 60][: dated - 3]
    if len(bad := np.flatnonzero(np.isnan(seconds) | (times[:, 3:] > [24, 59][: dated - 3]).any(axis=1))):
        stamp = " ".join(f"{part:02g}" for part in times[bad[0]])
        raise InputError(f"line {numbers[bad[0]]}: {stamp!r} is not a date and time")
    if len(bad := np.flatnonzero((densities < 0).any(axis=1))):
        raise InputError(f"line {numbers[bad[0]]}: the density {np.nanmin(densities[bad[0]]):g} is negative")
    densities[(densities == 999) | (densities == 9999)] = np.nan
    present, full_size = densities[np.isfinite(densities) & (densities > 0)], len(bins) >= 30
    if len(present) and (not has_decimals or (full_size and not (present % 1).any())):
        raise InputError(f"it holds whole numbers only, as NDBC's direction files do; {_NEEDED}")
    # Waves leave next to nothing in the lowest and the highest bin, but a direction has no such bound.
    ends = densities[:, [0, -1]]
    if full_size and np.mean(ends > 0.1 * present.max(initial=0)) > 0.5 * np.mean(ends >= 0) > 0:
        raise InputError(f"its values do not fall off at either end, as in NDBC's direction files; {_NEEDED}")
    axes = {"time": seconds.astype("datetime64[s]"), "frequency": frequencies}
    return xarray.DataArray(densities, axes, name="spectral wave density", attrs={"units": "m2/Hz"})
