"""From the bytes of a sea file to its lines, whether it is text or a workbook."""

import io
import re
import warnings
import zipfile
from itertools import pairwise
from typing import Any

from wec_gym.seas.io.parsing import unpacking
from wec_gym.seas.io.parsing.cells import MAX_CELLS
from wec_gym.support.errors import InputError
from wec_gym.support.files import unpacked_size

MAX_BYTES = 200 * 2**20
MAX_LINES = 4_000_000
MAX_WORKBOOK_BYTES = 64 * 2**20
_OPEN_QUOTE = re.compile(r'(^|[,;\t|]) *"([^"]|"")*$')
_LONGEST_CELL = 100  # Lines.


def lines_of(data: bytes, sheet: str | int | None) -> list[str]:
    """The lines of a text, or the rows of a workbook's `sheet` with tabs between their cells."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or encrypted Excel file; save it as xlsx or CSV")
    if data.startswith(b"GRIB"):
        raise InputError("it is GRIB; download it as netCDF, or open it with cfgrib and pass that as sea=")
    text = _workbook(data, sheet) if data.startswith(b"PK\x03\x04") else unpacking.decode(data)
    if "\0" in (text := text.rstrip("\x1a\0")):
        raise InputError("it is not a text file")
    if max(map(text.count, "\n\r\v\f\x1c\x1d\x1e\x85\u2028\u2029")) > MAX_LINES:
        raise InputError(f"it has more than the limit of {MAX_LINES:,} lines")
    lines = text.splitlines()
    # A quoted cell goes on one line. Blank lines take the others' place, so that line numbers hold.
    for first, last in pairwise([at for at, line in enumerate(lines) if '"' in line and line.count('"') % 2]):
        if last - first < _LONGEST_CELL and _OPEN_QUOTE.search(lines[first][-2000:]):
            lines[first : last + 1] = [" ".join(lines[first : last + 1]), *[""] * (last - first)]
    return lines


def _workbook(data: bytes, wanted: str | int | None) -> str:
    import pandas as pd

    with unpacking.input_errors("its workbook is damaged"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which play no part here.
        archive = zipfile.ZipFile(io.BytesIO(data))
        if unpacked_size(archive) > MAX_WORKBOOK_BYTES:
            raise InputError(f"it unpacks past the limit of {MAX_WORKBOOK_BYTES >> 20} MiB; save it as CSV")
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("it is a zip archive but no xlsx workbook; unpack it, or save it as CSV")
        file: Any = pd.ExcelFile(io.BytesIO(data), engine="openpyxl")
        most = {sheet.title: MAX_CELLS // (sheet.max_column or 1) for sheet in file.book.worksheets}
        name = _sheet(file, wanted)
        cells = pd.read_excel(file, name, header=None, dtype=object, na_filter=False, nrows=most[name] + 1)
    if len(cells) > most[name]:
        raise InputError(f"its sheet spans more than a table's limit of {MAX_CELLS:,} cells; save it as CSV")
    return cells.replace(r"\s+", " ", regex=True).to_csv(sep="\t", header=False, index=False)


def _sheet(file: Any, wanted: str | int | None) -> str:
    names: list[str] = file.sheet_names
    if wanted is None:
        shown = [name for name in names if file.book[name].sheet_state == "visible"]
        tops = {
            name: file.parse(name, header=None, dtype=object, nrows=200).stack().dropna() for name in shown
        }
        found = [name for name in shown if {int, float} & set(map(type, tops[name]))] or names[:1]
    else:
        found = [name for name in names if name.lower() == str(wanted).lower()]
        found = found or [name for place, name in enumerate(names, 1) if str(place) == str(wanted)]
    if len(found) != 1:
        cause = "several sheets hold numbers" if found else f"it has no sheet {wanted!r}"
        raise InputError(f"{cause}; set sheet to one of {', '.join(map(repr, names))[:200]}")
    return found[0]
