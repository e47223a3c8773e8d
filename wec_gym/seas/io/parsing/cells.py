"""From lines of text to named columns."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from itertools import compress

import numpy as np

from wec_gym.engine.arrays import Flags, Floats
from wec_gym.seas.io.parsing.column_names import Heading, heading, in_context
from wec_gym.seas.io.parsing.units import origin_of, unit_of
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
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([ed][-+]?\d+)?", re.IGNORECASE)
_FAILED = re.compile(r"[-+]?inf(inity)?|#[a-z/0]+[!?]", re.IGNORECASE)  # What a calculation leaves in a cell.
_ZONE = re.compile(r"\W*(utc|gmt)\b", re.IGNORECASE)
_FOOTERS = {"total", "sum", "mean", "average"}


class Table:
    """The cells of a table, found among titles, comments, blank rows and repeated headers.

    Attributes:
        headings: One for each column; blank if the table has no header.
        line_numbers: Where each row stands in the file.
        counted_since: The unit and origin of time, if a line above the header states one.
    """

    def __init__(self, lines: list[str], first_number: int = 1) -> None:
        self._separator = separator_of(lines)
        if len(lines) > 1 and max(map(len, lines)) > 100_000:
            raise InputError("it has a line longer than the limit of 100,000 characters")
        if cell_count(lines, self._separator) > MAX_CELLS:
            raise InputError(f"it has more than a table's limit of {MAX_CELLS:,} cells")
        top = [split(line[:100_000], self._separator) for line in lines[:LOOK_AHEAD]]
        at, begin = _find_header(top)
        names = [] if at is None else top[at]
        names = self._uncommented(names)
        below = next((index for index in range(begin, len(top)) if self._uncommented(top[index])), None)
        units = top[below] if below is not None and names and _is_units(self._uncommented(top[below])) else []
        stated = {line.strip() for line in lines[: begin - bool(names)] if origin_of(line) is not None}
        self.counted_since = stated.pop() if len(stated) == 1 else ""
        self._rows: list[list[str]] = []
        self.line_numbers: list[int] = []
        for number, line in enumerate(lines[begin:], begin + first_number):
            row = split(line, self._separator)
            if row and row not in (names, units) and not _is_remark(row, len(names)):
                self._rows.append(row)
                self.line_numbers.append(number)
        if not self._rows:
            raise InputError("it has a header but no records")
        width = Counter(map(len, self._rows)).most_common(1)[0][0]
        self.has_header, units = bool(names), self._uncommented(units)
        if (
            units
            and at is not None
            and below is not None
            and not self._separator
            and len(units) != len(names)
        ):
            units = _under(names, lines[at], units, lines[below])
        unit_of_name = list(zip(names, units, strict=False))
        if at is not None and not self._separator and len(names) != width:
            names = self._align(names, lines[at], width)
        elif at is not None and self._separator:
            # Columns without a name, such as an index, may come last.
            names = names + [""] * (min(width, lines[at].count(self._separator) + 1) - len(names))
        self.headings = [heading(name) for name in names] or [Heading("")] * width
        if len(units) != len(names) and not self._separator:  # `_align` has added or joined names.
            units = [dict(unit_of_name).get(name.rpartition(" ")[2], "") for name in names]
        for index, unit in enumerate(units[: len(names)]):
            self.headings[index] = self.headings[index].with_unit(unit)
        self.headings = in_context(self.headings)
        self._check_width()
        self._decimal_comma = has_decimal_commas(cell for row in self._rows[:LOOK_AHEAD] for cell in row)

    def _uncommented(self, row: list[str]) -> list[str]:
        return row[1:] if row[:1] in (["#"], ["%"]) and (not self._separator or len(row) == 1) else row

    def _align(self, names: list[str], line: str, width: int) -> list[str]:
        """Spaces separate the columns, but also the words of a name, and a date from its time."""
        if len(names) > width:
            names = re.split(r"\s{2,}", line.strip("#% "))
        clocks = [index for index, cell in enumerate(self._rows[0]) if CLOCK.match(cell)]
        if clocks and len(names) == width - 1:
            names = [*names[: clocks[0]], "", *names[clocks[0] :]]
        if len(names) != width:
            raise InputError(f"its header does not match its {width} columns; separate them with commas")
        return names

    def _check_width(self) -> None:
        width = len(self.headings)
        for number, row in zip(self.line_numbers, self._rows, strict=True):
            if len(row) == width + 1 and self._separator and len(row[-1]) == 1 and row[-1].isalpha():
                row.pop()  # A status letter, as a Spotter adds while its filter settles.
            # Between spaces, nothing shows which cell is the absent one.
            if len(row) > width or (not self._separator and 2 < width > len(row)):
                raise InputError(f"line {number}: it has {len(row)} cells for {width} columns")

    def keep(self, rows: Flags) -> None:
        self._rows = list(compress(self._rows, rows))
        self.line_numbers = list(compress(self.line_numbers, rows))

    def where(self, row: int) -> str:
        return f"line {self.line_numbers[row]}"

    def cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self._rows]

    def sample(self, column: int) -> str:
        """The column's first cell that holds something."""
        cells = (row[column] for row in self._rows if column < len(row))
        return next((cell for cell in cells if cell.lower() not in MISSING_WORDS), "")

    def numbers(self, column: int) -> Floats:
        """The column's values, NaN where one is missing."""
        cells = self.cells(column)
        if not self._decimal_comma:
            try:
                return np.array(cells, dtype=float)
            except ValueError:
                pass
        return np.array([self._number(cell, row, column) for row, cell in enumerate(cells)])

    def _number(self, cell: str, row: int, column: int) -> float:
        if cell.lower() in MISSING_WORDS:
            return np.nan
        if (value := number_in(cell, self._decimal_comma)) is None:
            where = f"line {self.line_numbers[row]}: expected a number in {self.label(column)}"
            raise InputError(f"{where}, not {cell[:60]!r}")
        return value

    def label(self, column: int) -> str:
        text = self.headings[column].text
        return f"column {text[:40]!r}" if text else f"column {column + 1}"


def cell_count(lines: list[str], separator: str | None) -> int:
    """Or more, for a text that is too short to pass a limit."""
    text = "\n".join(lines)
    if separator or len(text) < 2 * MAX_CELLS:
        return text.count(separator) + len(lines) if separator else len(text) // 2
    filled = np.frombuffer(text.encode(errors="replace"), np.uint8) > 32
    return int(np.count_nonzero(filled[1:] > filled[:-1]))


def _under(names: list[str], header: str, units: list[str], line: str) -> list[str]:
    """The unit that stands under each name, where only spaces show which column a unit belongs to."""

    def middles(cells: list[str], text: str) -> Floats:
        end, found = 0, []
        for cell in cells:
            end = text.index(cell, end) + len(cell)
            found.append(end - len(cell) / 2)
        return np.array(found)

    owners = np.abs(middles(units, line)[:, None] - middles(names, header)).argmin(axis=1).tolist()
    if len(set(owners)) < len(owners):
        raise InputError(
            f"its units {line.strip()[:60]!r} do not stand under its names; give every column one, or a -"
        )
    return [units[owners.index(at)] if at in owners else "" for at in range(len(names))]


def split(line: str, separator: str | None) -> list[str]:
    """The cells of a line, without the empty ones at its end."""
    if separator is None:
        if re.fullmatch(r"[\s#%]*([(\[][^()\[\]]*[)\]]\s*|-\s+)+-?\s*", line[:2000]):  # A row of units alone.
            return re.findall(r"[(\[][^()\[\]]*[)\]]|\S+", line)
        # A unit in brackets belongs to the word before it.
        return re.split(r"\s+(?![\s(\[])", line.strip()) if "(" in line or "[" in line else line.split()
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"a line with quotes cannot be split into cells ({error})") from None
    else:
        cells = line.split(separator)
    cells = [cell.strip(" \t'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def has_decimal_commas(cells: Iterable[str]) -> bool:
    cells = [cell for cell in cells if _NUMBER.fullmatch(cell)]
    for mark in ",.":
        # Only "1,234" could have either meaning.
        if any(mark in cell and not re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", cell) for cell in cells):
            return mark == ","
    return any("," in cell for cell in cells) and not any("." in cell for cell in cells)


def number_in(cell: str, decimal_comma: bool) -> float | None:
    """The value of a cell, or None if it is no number."""
    plain = cell.rstrip("% ")
    thousands = "[. '’\u202f]" if decimal_comma else "[, '’\u202f]"
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({thousands}\d{{3}})+([.,]\d*)?", plain):
        plain = re.sub(thousands, "", plain)
    try:
        return float(plain.replace(",", ".").replace("D", "e"))
    except ValueError:
        return None


def separator_of(lines: list[str]) -> str | None:
    """The mark between cells, or None for spaces. The last rows decide, since titles are prose."""
    tail = [re.sub(r'"[^"]*"', "0", line[:2000]) for line in lines[-LOOK_AHEAD:]]
    tail = [line for line in tail if re.search(r"\d", line) and not line.startswith("#")][-30:] or tail[:1]
    for mark in ";\t|,":
        if 2 * sum(mark in line.strip(" ") for line in tail) >= max(len(tail), 1):
            spaced = all(re.fullmatch(r"\s*[^\s,]+(,\d+)?(\s+-?\d+(,\d+)?)+\s*", line) for line in tail)
            return None if mark == "," and spaced else mark
    return None


def _is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or DATE.match(cell) or CLOCK.match(cell) or _FAILED.fullmatch(cell))


def _is_units(row: list[str]) -> bool:
    """Whether the row under a header gives units, in which "-" stands for none and "mm" is no missing value."""
    plain = set(row) <= {"", "-", "[-]", "(-)"}
    return not any(map(_is_value, row)) and (plain or any(unit_of(cell) or _ZONE.match(cell) for cell in row))


def _is_mostly_units(row: list[str]) -> bool:
    """Some units are names too, such as "second" and "s"."""
    cells = [cell for cell in row if cell.strip("#%-[]() ")]
    units = [cell for cell in cells if unit_of(cell) or _ZONE.match(cell)]
    roles = {heading(cell).role for cell in cells if cell not in units}
    return 2 * len(units) > len(cells) and not roles & {"hs", "elevation", "frequency", "density"}


def _is_remark(row: list[str], width: int) -> bool:
    first = row[0].lower()
    if first[:1].isdigit() or first in MISSING_WORDS or _FAILED.fullmatch(first):
        return False
    return (
        first.startswith(("#", "%", "//"))
        or first in _FOOTERS
        or (len(row) == 1 < width and not _is_value(first))
    )


def _find_header(rows: list[list[str]]) -> tuple[int | None, int]:
    """The index of the header, if there is one, and of the row at which the records may begin."""
    scores = [
        0 if any(map(_is_value, row)) else sum(heading(cell).role is not None for cell in row[:200])
        for row in rows
    ]
    filled = [index for index, row in enumerate(rows) if row]
    if not filled:
        raise InputError("it is empty")
    values = [
        index
        for index in filled
        if any(map(_is_value, rows[index]))
        and all(_is_value(cell) or cell.lower() in MISSING_WORDS for cell in rows[index])
    ]
    width = Counter(len(rows[index]) for index in values).most_common(1)[0][0] if values else 0
    first = next((index for index in values if len(rows[index]) == width), len(rows))
    known = [index for index in filled if index < first and scores[index] >= 2]
    if known and (known[0] == filled[0] or not all(_is_mostly_units(rows[index]) for index in known)):
        # Of several, such as a title in words and the header below it, the last that is not a row of units.
        at = max(known, key=lambda index: (not _is_mostly_units(rows[index]), scores[index], index))
        return at, at + 1
    if known:  # Names that are not known, over their units.
        at = filled[filled.index(known[0]) - 1]
        return at, at + 1
    if not values:
        raise InputError(
            "it is no NDBC file, table of sea states, spectrum or elevation record: "
            f"its first {LOOK_AHEAD} lines hold no row of numbers"
        )
    above = [index for index in filled if index < first and rows[index] not in (["#"], ["%"])][-2:]
    if len(above) == 2 and _is_mostly_units(rows[above[1]]):
        above.pop()
    if above and len([cell for cell in rows[above[-1]] if cell not in ("#", "%")]) == width:
        return above[-1], above[-1] + 1
    return None, first
