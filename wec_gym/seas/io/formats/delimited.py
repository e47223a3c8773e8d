"""A table in lines of text, among titles, comments, blank rows and repeated headers."""

import re
from collections import Counter
from itertools import zip_longest

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.columns import Table
from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing import cells
from wec_gym.seas.io.parsing.cells import CLOCK, DATE, LOOK_AHEAD, MAX_CELLS, MISSING_WORDS, NUMBER
from wec_gym.seas.io.parsing.column_names import heading, in_context
from wec_gym.seas.io.parsing.units import unit_of
from wec_gym.support.errors import InputError

_FAILED = re.compile(r"[-+]?inf(inity)?|#[a-z/0]+[!?]", re.IGNORECASE)  # What a calculation leaves in a cell.
_ZONE = re.compile(r"\W*((?i:utc|gmt)|[A-Z]{2,3}T)\b")
_FOOTERS = {"total", "sum", "mean", "average"}


def table_of(lines: list[str], options: Options, first_number: int = 1) -> Table:
    """Takes any text for a table, so that the error says what it lacks to be one."""
    separator = cells.separator_of(lines)
    top = [cells.split(line, separator) for line in lines[:LOOK_AHEAD]]
    at, begin = _find_header(top)
    # The mark of a comment is no cell.
    top = [row[row[:1] in (["#"], ["%"]) and (not separator or len(row) == 1) :] for row in top]
    names = top[at] if at < begin else []
    below = next((index for index in range(begin, len(top)) if top[index]), at)
    units = top[below] if names and below > at and _is_units(top[below]) else []
    rows, numbers, count = [], [], 0
    for number, line in enumerate(lines[begin:], begin + first_number):
        row = cells.split(line, separator)
        if row and row not in (names, units) and not _is_remark(row, len(names)):
            rows.append(row)
            numbers.append(number)
            if (count := count + max(len(row), len(names))) > MAX_CELLS:
                raise InputError(f"it has more than a table's limit of {MAX_CELLS:,} cells")
    if not rows:
        raise InputError("it has a header but no records")
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if not names:
        names = [""] * width
    elif separator:  # Columns without a name, such as an index, may come last.
        names = names + [""] * (min(width, lines[at].count(separator) + 1) - len(names))
    else:
        if units and len(units) != len(names):
            units = _under(names, lines[at], units, lines[below])
        if len(names) != width:
            unit_of_name = dict(zip(names, units, strict=False))
            names = _align(names, lines[at], rows[0], width)
            units = [unit_of_name.get(name.rpartition(" ")[2], "") for name in names]
    for number, row in zip(numbers, rows, strict=True):
        if len(row) == len(names) + 1 and separator and len(row[-1]) == 1 and row[-1].isalpha():
            row.pop()  # A status letter, as a Spotter adds while its filter settles.
        # Between spaces, nothing shows which cell is the absent one.
        if len(row) > len(names) or (not separator and 2 < len(names) > len(row)):
            raise InputError(f"line {number}: it has {len(row)} cells for {len(names)} columns")
    pairs = zip_longest(names, units[: len(names)], fillvalue="")
    headings = in_context([heading(name).with_unit(unit) for name, unit in pairs])
    commas = cells.has_decimal_commas(cell for row in rows[:LOOK_AHEAD] for cell in row)
    columns = (column[1:] for column in zip_longest(names, *rows, fillvalue=""))
    return Table(headings, options, list(columns), numbers, commas, notes="\n".join(lines[:at]))


def _align(names: list[str], line: str, row: list[str], width: int) -> list[str]:
    """Spaces separate the columns, but also the words of a name, and a date from its time."""
    if len(names) > width:
        names = re.split(r"\s{2,}", line.strip("#% "))
    clocks = [index for index, cell in enumerate(row) if CLOCK.match(cell)]
    if clocks and len(names) == width - 1:
        names = [*names[: clocks[0]], "", *names[clocks[0] :]]
    if len(names) != width:
        raise InputError(f"its header does not match its {width} columns; separate them with commas")
    return names


def _under(names: list[str], header: str, units: list[str], line: str) -> list[str]:
    """The unit that stands under each name, where only spaces show which column a unit belongs to."""

    def middles(row: list[str], text: str) -> Floats:
        end = 0
        return np.array([(end := text.index(cell, end) + len(cell)) - len(cell) / 2 for cell in row])

    owners = np.abs(middles(units, line)[:, None] - middles(names, header)).argmin(axis=1).tolist()
    if len(set(owners)) < len(owners):
        raise InputError(f"its units {line.strip()[:60]!r} are not under its names; give each one, or a -")
    return [units[owners.index(at)] if at in owners else "" for at in range(len(names))]


def _is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or DATE.match(cell) or CLOCK.match(cell) or _FAILED.fullmatch(cell))


def _is_units(row: list[str]) -> bool:
    """Whether the row under a header gives units, in which "-" stands for none and "mm" is no missing value."""
    plain = set(row) <= {"", "-", "[-]", "(-)"}
    return not any(map(_is_value, row)) and (plain or any(unit_of(cell) or _ZONE.match(cell) for cell in row))


def _is_mostly_units(row: list[str]) -> bool:
    """Some units are names too, such as "second" and "s"."""
    filled = [cell for cell in row if cell.strip("#%-[]() ")]
    units = [cell for cell in filled if unit_of(cell) or _ZONE.match(cell)]
    roles = {heading(cell).role for cell in filled if cell not in units}
    return 2 * len(units) > len(filled) and not roles & {"hs", "elevation", "frequency", "density"}


def _is_remark(row: list[str], width: int) -> bool:
    first = row[0].lower()
    if first[:1].isdigit() or first in MISSING_WORDS or _FAILED.fullmatch(first):
        return False
    is_prose = len(row) == 1 < width and not _is_value(first)
    return is_prose or first.startswith(("#", "%", "//")) or first in _FOOTERS


def _find_header(rows: list[list[str]]) -> tuple[int, int]:
    """The indices of the header and of the row at which the records may begin; the same if there is no header."""
    if not (filled := [index for index, row in enumerate(rows) if row]):
        raise InputError("it is empty")
    valued = [any(map(_is_value, row)) for row in rows]
    wordless = [all(_is_value(cell) or cell.lower() in MISSING_WORDS for cell in row) for row in rows]
    values = [index for index in filled if valued[index] and wordless[index]]
    width = Counter(len(rows[index]) for index in values).most_common(1)[0][0] if values else 0
    first = next((index for index in values if len(rows[index]) == width), len(rows))
    above = [index for index in filled if index < first and rows[index] not in (["#"], ["%"])]
    scores = {at: sum(bool(heading(cell).role) for cell in rows[at][:200]) for at in above if not valued[at]}
    if known := [index for index, score in scores.items() if score >= 2]:
        # Of several, such as a title in words and the header below it, the last that is not a row of units.
        at = max(known, key=lambda index: (not _is_mostly_units(rows[index]), scores[index], index))
        if _is_mostly_units(rows[at]) and known[0] != above[0]:  # Names that are not known, over their units.
            at = above[above.index(known[0]) - 1]
        return at, at + 1
    if not values:
        cause = f"its first {LOOK_AHEAD} lines hold no row of numbers"
        raise InputError(f"it is no NDBC file, table of sea states, spectrum or elevation record: {cause}")
    if len(above) > 1 and _is_mostly_units(rows[above[-1]]):
        above.pop()
    if above and len([cell for cell in rows[above[-1]] if cell not in ("#", "%")]) == width:
        return above[-1], above[-1] + 1
    return first, first
