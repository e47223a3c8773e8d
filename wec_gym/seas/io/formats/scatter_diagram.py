"""A scatter diagram in matrix form, read as a weighted list of sea states."""

import math
import re
from itertools import islice
from typing import NamedTuple

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.merge import Reading, States
from wec_gym.seas.io.options import PERIODS, Options
from wec_gym.seas.io.parsing.cells import (
    LOOK_AHEAD,
    MISSING_WORDS,
    has_decimal_commas,
    number_in,
    separator_of,
    split,
)
from wec_gym.seas.io.parsing.column_names import Heading, heading
from wec_gym.seas.io.parsing.decoding import SeaFile
from wec_gym.seas.io.parsing.units import METRES
from wec_gym.seas.io.plausibility import LONGEST_USUAL_PERIOD, too_steep
from wec_gym.seas.jonswap import HIGHEST_HS, PERIOD_RANGE
from wec_gym.seas.measured.sea_states import USUAL_GAMMA, period_ratio
from wec_gym.support.errors import InputError

MAX_BINS = 1000
_FIGURE = r"((?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d\d?)?)\s*[ms]?"
_CENTRE = re.compile(_FIGURE)
_RANGE = re.compile(rf"[(\[]?{_FIGURE}\s*(?:[-–—~\ufffd;]|to|\.\.|,\s)\s*<?{_FIGURE}[)\]\[]?")
_OPEN = re.compile(rf"([<>≤≥])=?\s*{_FIGURE}|{_FIGURE}\s*\+")
_NAMED = re.compile(r"(\w+)\s*=\s*")
_TOTAL = re.compile(r"\W*((grand|row|col(umn)?) )?(totals?|sums?|all|cum\w*|mean|average)\b|[σ∑%]$")
_DIVIDERS = (r"\\", r"\b(vs|versus|by|x)\b|[|×]", "/", r"[\s_,;-]")
_ADVICE = "write in its corner what runs down the side and then what runs along the top, as in 'Hs \\ Te'"


class _Row(NamedTuple):
    line: int
    cells: list[str]


class _Layout(NamedTuple):
    """The row of the top labels, and the column of the side labels. `top.cells` begins with the corner."""

    top: _Row
    column: int
    body: list[_Row]
    above: list[_Row]


class _Axis(NamedTuple):
    name: Heading
    labels: list[str]


def parse(file: SeaFile, options: Options) -> list[Reading] | None:
    """The sea states of the file's matrix, one for each occupied cell, or None if it holds no matrix."""
    if options.named.keys() & {"elevation", "density", "amplitude"}:
        return None  # Gauges and directions are numbered along the top too.
    separator = separator_of(file.lines)
    every = (_Row(number, split(line[:100_000], separator)) for number, line in enumerate(file.lines, 1))
    filled = (row for row in every if row.cells)
    if (layout := _layout(list(islice(filled, LOOK_AHEAD)), separator is None)) is None:
        return None
    layout.body.extend(islice(filled, MAX_BINS + 1))
    if max(len(layout.body), *(len(row.cells) - 1 for row in (layout.top, *layout.body))) > MAX_BINS:
        raise InputError(f"it has more than a scatter diagram's limit of {MAX_BINS:,} rows or columns")
    names = _names(layout)
    if (
        names is None
        and not layout.top.cells[0]
        and (reading := _as_in_wec_sim(layout, separator is None, file, options))
    ):
        return [reading]
    if names is None:
        raise InputError(
            f"line {layout.top.line}: it looks like a scatter diagram in matrix form, but its axes are not "
            f"named as a height and a period; {_ADVICE}"
        )
    if options.named:
        raise InputError(
            "it is a scatter diagram in matrix form, to which columns does not apply; leave it out"
        )
    side, top, counts = _counts(layout, separator is None)
    if names[0].role == "hs":
        return [_states(_Axis(names[0], side), _Axis(names[1], top), counts, options)]
    return [_states(_Axis(names[1], top), _Axis(names[0], side), counts.T, options)]


def _as_in_wec_sim(layout: _Layout, spaced: bool, file: SeaFile, options: Options) -> Reading | None:
    """Heights down the side and periods along the top, if the other way round would give no sea."""
    try:
        side, top, counts = _counts(layout, spaced)
    except InputError:
        return None
    height, period = Heading("the side labels", "hs"), Heading("the top labels", "period")
    if options.named or _gives_a_sea(_Axis(height, top), _Axis(period, side), counts.T):
        return None
    if not _gives_a_sea(_Axis(height, side), _Axis(period, top), counts):
        return None
    if options.period is None and "statistic" in file.name.lower():
        reading = _states(_Axis(height, side), _Axis(period._replace(role="tp"), top), counts, options)
        return reading._replace(
            doubt="its periods are taken for Tp, as in WEC-Sim; if they are not, set period"
        )
    return _states(_Axis(height, side), _Axis(period, top), counts, options)


def _gives_a_sea(heights: _Axis, periods: _Axis, counts: Floats) -> bool:
    try:
        _states(heights, periods, counts, Options(period="tp"))
    except InputError:
        return False
    return True


def _bin(label: str) -> tuple[float, float] | None:
    """The bounds that a label states, which are equal for a centre, or None if it is no label."""
    label = _NAMED.sub("", label[:60].lower().strip(), count=1)
    if not (found := _CENTRE.fullmatch(label) or _RANGE.fullmatch(label) or _OPEN.fullmatch(label)):
        return None
    figures = [float(group.replace(",", ".")) for group in found.groups() if group and group not in "<>≤≥"]
    if found.re is _OPEN:
        return (0.0, figures[0]) if label[0] in "<≤" else (figures[0], math.inf)
    return figures[0], figures[-1]


def _middles(labels: list[str]) -> Floats:
    return np.array([sum(bounds) / 2 for label in labels if (bounds := _bin(label))])


def _in_order(middles: Floats) -> bool:
    return bool(np.all(middles[1:] > middles[:-1]) or np.all(middles[1:] < middles[:-1]))


def _cell(row: _Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _layout(rows: list[_Row], spaced: bool) -> _Layout | None:
    """Finds a row of labels along the top with labelled rows under it. A list has words there."""
    for index, (line, cells) in enumerate(rows[:-1]):
        first = next((at for at, cell in enumerate(cells[:20]) if _bin(cell)), None)
        if first is None or len(cells) < 3:
            continue
        if not spaced:  # The first label may be blank or mistyped.
            first = next((at + 1 for at in range(first) if _pair(cells[at])), first)
        body, column = rows[index + 1 :], 0 if spaced else max(first - 1, 0)
        names = list(filter(None, map(_name, cells[:first])))
        aligned = len(body[0].cells) == len(cells) if spaced else any(map(_bin, body[0].cells[:column]))
        if aligned and len({name.role == "hs" for name in names}) == 2:
            return None  # A list, with further columns that are headed by years or frequencies.
        if first:
            corners = [[" ".join(cells[:first]).strip(), *cells[first:]]]
        elif len(cells) == len(body[0].cells) - 1:  # As R writes a matrix: without a corner.
            corners = [["", *cells]]
        else:  # As one is padded in MATLAB.
            corners = [["", *cells[1:]]] if _bin(cells[0]) == (0, 0) else []
        for top in corners:
            if _is_matrix(layout := _Layout(_Row(line, top), column, body, rows[:index][-2:])):
                return layout
    return None


def _is_matrix(layout: _Layout) -> bool:
    top = _middles(layout.top.cells[1 : MAX_BINS + 2])
    if len(top) < 2 or not any(len(row.cells) > layout.column + 1 for row in layout.body):
        return False
    if _pair(layout.top.cells[0]):
        return True
    # Without both names in the corner, only the shape tells a matrix from records that have no header.
    if not (_in_order(top) and any(_bin(_cell(row, layout.column)) for row in layout.body[:2])):
        return False
    if sum(heading(cell).role is not None for cell in layout.body[0].cells[:20]) > 1:
        return False  # A header follows, so this row is a note.
    side = _middles([_cell(row, layout.column) for row in layout.body])
    if len(side) < 2 or not _in_order(side[:3]):
        return False
    if any(cell.startswith("-") and cell[1:2].isdigit() for row in layout.body for cell in row.cells):
        return False
    if _names(layout):
        return len(top) > 2 or _in_order(side)
    numbered = all(np.array_equal(axis, np.arange(len(axis))) for axis in (top, side))  # By pandas.
    steps = np.diff(top[np.isfinite(top)])
    even = len(steps) > 1 and 2 * np.count_nonzero(np.isclose(steps, np.median(steps), rtol=0.1)) > len(steps)
    return bool(even) and _in_order(side) and not numbered and not layout.top.cells[0].startswith(("#", "%"))


def _name(text: str) -> Heading | None:
    """The heading of one axis, if it names a height or a period and nothing else."""
    parsed = heading(text.strip())
    if parsed.name in ("h", "height", "t"):
        parsed = parsed._replace(role="period" if parsed.name == "t" else "hs")
    divided = "\\" in text or re.search(r"/(?!\s*(c?m|mm|ft|s|sec)\W*$)", text)
    return parsed if parsed.role in ("hs", "period", *PERIODS) and not divided else None


def _both(one: Heading | None, other: Heading | None) -> tuple[Heading, Heading] | None:
    return (one, other) if one and other and (one.role == "hs") != (other.role == "hs") else None


def _pair(corner: str) -> tuple[Heading, Heading] | None:
    corner = corner[:120]
    for divider in _DIVIDERS:
        for mark in re.finditer(divider, corner):
            if pair := _both(_name(corner[: mark.start()]), _name(corner[mark.end() :])):
                return pair
    return None


def _names(layout: _Layout) -> tuple[Heading, Heading] | None:
    """Of the side and the top: from the corner, or from titles beside and above the labels."""
    corner, label = layout.top.cells[:2]
    if pair := _pair(corner):
        return pair
    beside = [corner, *(cell for row in layout.body for cell in row.cells[: layout.column])]
    above = [*_NAMED.findall(label), *(cell for row in layout.above[::-1] for cell in row.cells[:MAX_BINS])]
    side = next(filter(None, map(_name, beside + above[: not corner])), None)
    if side and (pair := next(filter(None, (_both(side, _name(cell)) for cell in above)), None)):
        return pair
    if not corner or not (side := _name(corner)):
        return None
    return side, Heading("the top labels", "period" if side.role == "hs" else "hs")


def _counts(layout: _Layout, spaced: bool) -> tuple[list[str], list[str], Floats]:
    """The labels of the side and the top, and the cells as [side, top], all without totals."""
    column, top = layout.column, layout.top.cells[1:]
    stacked = layout.above and len(_middles(layout.above[-1].cells)) >= max(len(_middles(top)), 3)
    if stacked or any(_bin(cell) for row in layout.body for cell in row.cells[:column]):
        raise InputError("its bins have two labels each; give each one, a centre or a range such as 0.5-1")
    rows = [row for row in layout.body if not _is_aside(row, column)]
    for row in rows:
        if _cell(row, column) == layout.top.cells[0] != "":
            raise InputError(f"line {row.line}: a second scatter diagram begins; keep one to a file or sheet")
        if spaced and len(row.cells) != len(top) + 1:
            raise InputError(
                f"line {row.line}: it has {len(row.cells) - 1} cells for {len(top)} labels, and spaces do not "
                "show which is empty; write zeros, or separate the cells with commas"
            )
    if not rows:
        raise InputError("it has a header but no records")
    top += [""] * (max(len(row.cells) for row in rows) - column - 1 - len(top))
    kept = [at for at, label in enumerate(top) if not _TOTAL.match(label.lower())]
    side, top = [_cell(row, column) for row in rows], [top[at] for at in kept]
    cells = [[_cell(row, column + 1 + at) for at in kept] for row in rows]
    commas = has_decimal_commas([*side, *top, *(cell for line in cells for cell in line)])
    counts = np.array(
        [[_count(cell, commas, row.line) for cell in line] for row, line in zip(rows, cells, strict=True)]
    )
    down = _bins_among(side, [row.line for row in rows], counts)
    along = _bins_among(top, [layout.top.line] * len(top), counts[down].T)
    return [side[at] for at in down], [top[at] for at in along], counts[np.ix_(down, along)]


def _is_aside(row: _Row, column: int) -> bool:
    """Whether the row is a total, a comment or a note."""
    if _bin(_cell(row, column)) and not row.cells[0].startswith(("#", "%", "//")):
        return False
    first = next(filter(None, row.cells)).lower()
    figures = any(_bin(cell.rstrip("% ")) for cell in row.cells[column + 1 :])
    return (
        not figures
        or first.startswith(("#", "%", "//"))
        or bool(_TOTAL.match(first) or re.match(r"\D+:", first))
    )


def _count(cell: str, decimal_comma: bool, line: int) -> float:
    if cell.lower() in MISSING_WORDS:
        return 0.0
    value = number_in(cell, decimal_comma)
    if value is None or not 0 <= value <= 1e15:
        raise InputError(f"line {line}: expected an occurrence of zero or more, not {cell[:60]!r}")
    return value


def _bins_among(labels: list[str], lines: list[int], counts: Floats) -> list[int]:
    """The rows of `counts` that are bins. One without a label must be empty, or the total of the others."""
    bins = [at for at, label in enumerate(labels) if _bin(label)]
    total = counts[bins].sum(axis=0)
    for at, label in enumerate(labels):
        spare = not counts[at].any() or np.abs(counts[at] - total).sum() <= 0.02 * total.sum()
        if not _bin(label) and not spare:
            raise InputError(
                f"line {lines[at]}: expected the label of a bin, such as 1.5 or 1-2, or 'Total', not {label[:60]!r}"
            )
    return bins


def _centres(axis: _Axis, occupied: Floats) -> Floats:
    name, centres = axis.name.text, _middles(axis.labels)
    for label, centre, count in zip(axis.labels, centres, occupied, strict=True):
        if centre == 0:
            raise InputError(
                f"{name} has the label {label!r}, so its labels are not the centres of bins; "
                "write centres, or ranges such as 0-0.5"
            )
        # The lowest heights begin at zero, but the shortest periods do not.
        if count and (centre == math.inf or (label[0] in "<≤" and axis.name.role != "hs")):
            raise InputError(f"the bin {label!r} of {name} has no centre; write one, or a range")
    if not _in_order(centres):
        raise InputError(f"the labels of {name} neither rise nor fall: {', '.join(axis.labels)[:200]}")
    return centres


def _states(heights: _Axis, periods: _Axis, counts: Floats, options: Options) -> Reading:
    """`counts` are as [height, period]."""
    if not counts.any():
        raise InputError("all of its cells are empty or zero")
    kind = periods.name.role if periods.name.role in PERIODS else options.period
    if kind is None:
        raise InputError("its scatter diagram does not say which period it has; set period to tp, te or tz")
    if options.period not in (None, kind):
        raise InputError(f"its periods are {periods.name.text}, not {options.period}; leave period out")
    if (unit := options.unit or heights.name.unit or "m") not in METRES:
        raise InputError(f"{heights.name.text} is in {unit}, which is no length; set unit")
    rows, columns = np.nonzero(counts)
    hs = METRES[unit] * _centres(heights, counts.sum(axis=1))[rows]
    period, weights = _centres(periods, counts.sum(axis=0))[columns], counts[rows, columns]

    # People write the corner in either order, but axes that are swapped give seas that cannot be.
    unreal = too_steep(hs, period) | (period > LONGEST_USUAL_PERIOD)
    beyond = (hs > HIGHEST_HS) | (period < PERIOD_RANGE[0]) | (period > PERIOD_RANGE[1])
    if np.average(unreal, weights=weights) > 0.2 or beyond.any():
        worst = np.argmax(beyond if beyond.any() else unreal * weights)
        raise InputError(
            f"it would have waves of {hs[worst]:g} m at {period[worst]:g} s, which no sea has; {_ADVICE}, "
            "or set unit if the heights are not in metres"
        )
    gamma = np.full(len(hs), options.gamma or USUAL_GAMMA)
    states = States(None, np.array([hs, period / period_ratio(kind, gamma), gamma]), weights, 0)
    return Reading(states, {"hs": heights.name.text, kind: periods.name.text, "weight": "the cells"})
