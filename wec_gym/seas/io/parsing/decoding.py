"""From a sea file to its lines, whether it is text or a workbook."""

import csv
import io
import re
import warnings
import zipfile
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

from wec_gym.seas.io.parsing import unpacking
from wec_gym.support.errors import InputError
from wec_gym.support.files import unpacked_size

MAX_BYTES = 200 * 2**20
MAX_LINES = 4_000_000
MAX_WORKBOOK_BYTES = 64 * 2**20
MAX_WORKBOOK_CELLS = 2_000_000
_TOO_MANY_CELLS = f"it has more than a workbook's limit of {MAX_WORKBOOK_CELLS:,} cells"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_OPEN_QUOTE = re.compile(r'(^|[,;\t|]) *"([^"]|"")*$')
_LONGEST_CELL = 100  # Lines.


@dataclass
class SeaFile:
    """An unpacked file. A binary format reads `data`, and the text formats share `lines`."""

    data: bytes
    sheet: str | int | None = None
    name: str = ""

    @cached_property
    def lines(self) -> list[str]:
        """Raises an `InputError` unless the file is text or a workbook."""
        return _lines(self.data, self.sheet)


def read_bytes(path: Path, room: int = MAX_BYTES) -> bytes:
    """The content of `path`, unpacked. `room` is what earlier files have left of the limit."""
    return unpacking.read_bytes(path, room, too_large(alone=room == MAX_BYTES))


def too_large(*, alone: bool) -> str:
    subject = "it holds" if alone else "with the files before it, it holds"
    return f"{subject} more than the limit of {MAX_BYTES // 2**20} MiB"


def _lines(data: bytes, sheet: str | int | None) -> list[str]:
    """The lines of a text, or the rows of a workbook's `sheet` with tabs between their cells."""
    if data.startswith(b"PK\x03\x04"):
        return _workbook_lines(data, sheet)
    if data.startswith(_OLD_EXCEL):
        raise InputError("it is an old or encrypted Excel file; save it as xlsx or CSV")
    if data.startswith(b"GRIB"):
        raise InputError(
            "it is GRIB; download it as netCDF, or open it with cfgrib and pass the dataset as sea="
        )
    text = unpacking.decode(data).rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("it is not a text file")
    if max(map(text.count, "\n\r\v\f\x1c\x1d\x1e\x85\u2028\u2029")) > MAX_LINES:
        raise InputError(f"it has more than the limit of {MAX_LINES:,} lines")
    return _unbroken(text.splitlines()) if '"' in text else text.splitlines()


def _unbroken(lines: list[str]) -> list[str]:
    """With each quoted cell on one line. Blank lines take the others' place, so that line numbers hold."""
    odd = [index for index, line in enumerate(lines) if line.count('"') % 2]
    for first, last in pairwise(odd):
        if last - first < _LONGEST_CELL and _OPEN_QUOTE.search(lines[first][-2000:]):
            lines[first : last + 1] = [" ".join(lines[first : last + 1]), *[""] * (last - first)]
    return lines


def _workbook_lines(data: bytes, sheet: str | int | None) -> list[str]:
    import openpyxl  # type: ignore[import-untyped,unused-ignore]

    with unpacking.input_errors("its workbook is damaged"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile unpacks no more than a member declares.
            if unpacked_size(archive) > MAX_WORKBOOK_BYTES:
                raise InputError(
                    f"it unpacks to more than a workbook's limit of {MAX_WORKBOOK_BYTES // 2**20} MiB; "
                    "save it as CSV"
                )
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError("it is a zip archive but no xlsx workbook; unpack it, or save it as CSV")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which play no part here.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _sheet_lines(_pick_sheet(book.worksheets, sheet))


def _pick_sheet(sheets: list[Any], wanted: str | int | None) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # Programs state them wrongly.
    if wanted is None:
        found = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _has_numbers(sheet)]
        found = found or sheets[:1]
    else:
        found = [sheet for sheet in sheets if sheet.title.lower() == str(wanted).lower()]
        found = found or [sheet for place, sheet in enumerate(sheets, 1) if str(place) == str(wanted)]
    if len(found) != 1:
        cause = "several sheets hold numbers" if found else f"it has no sheet {wanted!r}"
        raise InputError(
            f"{cause}; set sheet to one of {', '.join(repr(candidate.title) for candidate in sheets)[:200]}"
        )
    return found[0]


def _has_numbers(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=200, max_col=200, values_only=True)
    return any(isinstance(value, int | float) for row in rows for value in row)


def _sheet_lines(sheet: Any) -> list[str]:
    # openpyxl would take many seconds to reach the limit, and has no public way to a sheet's XML.
    with sheet._get_source() as source:
        if source.read().count(b"</c>") > MAX_WORKBOOK_CELLS:
            raise InputError(_TOO_MANY_CELLS)
    text, cells = io.StringIO(), 0
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in sheet.iter_rows(values_only=True):
        cells += max(len(row), 1)
        if cells > MAX_WORKBOOK_CELLS:
            raise InputError(_TOO_MANY_CELLS)
        writer.writerow("" if value is None else " ".join(str(value).split()) for value in row)
    return text.getvalue().splitlines()
