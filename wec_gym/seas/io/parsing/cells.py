"""Cells of text, and the numbers in them."""

import csv
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.support.errors import InputError

MAX_CELLS = 16_000_000
LOOK_AHEAD = 300  # Lines within which the header must come.
MISSING_WORDS = {"", "mm", "nan", "na", "n/a", "#n/a", "null", "none", "nat", "-", "--", "\\n"}
DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{2,4}\b|\d{4}([-/.])\d{1,2}\2\d|\d{8}[T _]\d|(19|20)\d\d \d\d? \d\d?\b"
    r"|(\w+,? )?(\d{1,2}[-/. ]*)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/., ]+\d",
    re.IGNORECASE,
)
CLOCK = re.compile(r"\d{1,2}:\d\d")
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([ed][-+]?\d+)?", re.IGNORECASE)


def numbers_in(cells: Sequence[str], decimal_comma: bool = False) -> Floats | int:
    """The values, NaN where one is missing; or else the index of a cell that is no number."""
    if not decimal_comma:
        with suppress(ValueError):
            return np.array(cells, dtype=float)
    distinct = {cell: _number(cell, decimal_comma) for cell in set(cells)}
    values = [distinct[cell] for cell in cells]
    return values.index(None) if None in distinct.values() else np.array(values, dtype=float)


def _number(cell: str, decimal_comma: bool) -> float | None:
    plain = "nan" if cell.lower() in MISSING_WORDS else cell.rstrip("% ")
    thousands = "[. '’\u202f]" if decimal_comma else "[, '’\u202f]"
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({thousands}\d{{3}})+([.,]\d*)?", plain):
        plain = re.sub(thousands, "", plain)
    try:
        return float(plain.replace(",", ".").replace("D", "e"))
    except ValueError:
        return None


def has_decimal_commas(cells: Iterable[str]) -> bool:
    cells = [cell for cell in cells if NUMBER.fullmatch(cell)]
    for mark in ",.":
        # Only "1,234" could have either meaning.
        if any(mark in cell and not re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", cell) for cell in cells):
            return mark == ","
    return any("," in cell for cell in cells) and not any("." in cell for cell in cells)


def separator_of(lines: list[str]) -> str | None:
    """The mark between cells, or None for spaces. The last rows decide, since titles are prose."""
    tail = [re.sub(r'"[^"]*"', "0", line[:2000]) for line in lines[-LOOK_AHEAD:]]
    tail = [line for line in tail if re.search(r"\d", line) and not line.startswith("#")][-30:] or tail[:1]
    for mark in ";\t|,":
        if 2 * sum(mark in line.strip(" ") for line in tail) >= max(len(tail), 1):
            spaced = all(re.fullmatch(r"\s*[^\s,]+(,\d+)?(\s+-?\d+(,\d+)?)+\s*", line) for line in tail)
            return None if mark == "," and spaced else mark
    return None


def split(line: str, separator: str | None) -> list[str]:
    """The cells of a line, without the empty ones at its end."""
    if len(line) > 100_000:
        raise InputError("it has a line longer than the limit of 100,000 characters")
    if separator is None:
        if "(" not in line and "[" not in line:
            return line.split()
        if re.fullmatch(r"[\s#%]*([(\[][^()\[\]]*[)\]]\s*|-\s+)+-?\s*", line[:2000]):  # A row of units alone.
            return re.findall(r"[(\[][^()\[\]]*[)\]]|\S+", line)
        return re.split(r"\s+(?![\s(\[])", line.strip())  # A unit in brackets belongs to the word before it.
    quoted = csv.reader([line], delimiter=separator, skipinitialspace=True) if '"' in line else None
    cells = [cell.strip(" \t'") for cell in (next(quoted) if quoted else line.split(separator))]
    while cells and not cells[-1]:
        cells.pop()
    return cells
