"""A scatter diagram in matrix form, read as a weighted list of sea states."""

import math
import re
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.columns import Table
from wec_gym.seas.io.options import PERIODS, Options
from wec_gym.seas.io.parsing.cells import LOOK_AHEAD, has_decimal_commas, numbers_in, separator_of, split
from wec_gym.seas.io.parsing.column_names import Heading, heading
from wec_gym.seas.io.parsing.units import METRES
from wec_gym.seas.io.plausibility import LONGEST_USUAL_PERIOD, too_steep
from wec_gym.seas.jonswap import HIGHEST_HS, PERIOD_RANGE
from wec_gym.support.errors import InputError

MAX_BINS = 1000
_FIGURE = r"((?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d\d?)?)\s*[ms]?"
_CENTRE = re.compile(_FIGURE)
_RANGE = re.compile(rf"[(\[]?{_FIGURE}\s*(?:[-–—~;]|to|\.\.|,\s)\s*<?{_FIGURE}[)\]\[]?")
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


def parse(lines: list[str], name: str, options: Options) -> list[Table] | None:
    """A list of the occupied cells of the file's matrix."""
    if options.named.keys() & {"elevation", "density", "amplitude"}:
        return None  # Gauges and directions are numbered along the top too.
    separator = separator_of(lines)
    filled = (
        _Row(number, cells) for number, line in enumerate(lines, 1) if (cells := split(line, separator))
    )
    if (layout := _layout(list(islice(filled, LOOK_AHEAD)), separator is None)) is None:
        return None
    layout.body.extend(islice(filled, MAX_BINS + 1))
    if max(len(layout.body), *(len(row.cells) - 1 for row in (layout.top, *layout.body))) > MAX_BINS:
        raise InputError(f"it has more than a scatter diagram's limit of {MAX_BINS:,} rows or columns")
    if options.named:
        raise InputError(
            "it is a scatter diagram in matrix form, to which columns does not apply; leave it out"
        )
    if names := _names(layout):
        return [_listed(names, *_counts(layout, separator is None), options)]
    # An empty corner, as in WEC-Sim's wave statistics, whose periods are Tp. The other way round must give no sea.
    period = options.period or ("tp" if re.search("wave.?statistic", name.lower()) else "period")
    side, top = Heading("the side labels", "hs"), Heading("the top labels", period)
    fitting = {}
    for pair in ((side, top), (top, side)) if not layout.top.cells[0] else ():
        with suppress(InputError):
            fitting[pair] = _listed(pair, *_counts(layout, separator is None), options)
    if list(fitting) != [(side, top)]:
        raise InputError(
            f"line {layout.top.line}: it looks like a scatter diagram in matrix form, but its axes are not "
            f"named as a height and a period; {_ADVICE}"
        )
    return [fitting[side, top]]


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
        if not _pair(" ".join(cells[:first])) and any(
            _is_header(row.cells, len(cells)) for row in rows[:index][-2:]
        ):
            return None  # The first record of a list, which begins with a calm or a blank.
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


def _is_header(cells: list[str], width: int) -> bool:
    """Whether it names each of the columns but perhaps the first."""
    return len(cells) == width == len(set(cells[1:]) - {""}) + 1 and not any(map(_bin, cells))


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
    counts = np.array([_occurrences(line, commas, row.line) for row, line in zip(rows, cells, strict=True)])
    down = _bins_among(side, [row.line for row in rows], counts)
    along = _bins_among(top, [layout.top.line] * len(top), counts[down].T)
    return [side[at] for at in down], [top[at] for at in along], counts[np.ix_(down, along)]


def _is_aside(row: _Row, column: int) -> bool:
    """Whether the row is a total, a comment or a note."""
    if _bin(_cell(row, column)) and not row.cells[0].startswith(("#", "%", "//")):
        return False
    first = next(filter(None, row.cells)).lower()
    figures = any(_bin(cell.rstrip("% ")) for cell in row.cells[column + 1 :])
    return not figures or bool(_TOTAL.match(first) or re.match(r"[#%]|//|\D+:", first))


def _occurrences(cells: list[str], decimal_comma: bool, line: int) -> Floats:
    values = numbers_in(cells, decimal_comma)
    if isinstance(values, int) or np.any(bad := (values < 0) | (values > 1e15)):
        cell = cells[values if isinstance(values, int) else bad.argmax()]
        raise InputError(f"line {line}: expected an occurrence of zero or more, not {cell[:60]!r}")
    return np.nan_to_num(values)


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


def _centres(name: Heading, labels: list[str], occupied: Floats) -> Floats:
    for label, centre, count in zip(labels, centres := _middles(labels), occupied, strict=True):
        if centre == 0:
            raise InputError(
                f"{name.text} has the label {label!r}, so its labels are not the centres of bins; "
                "write centres, or ranges such as 0-0.5"
            )
        # The lowest heights begin at zero, but the shortest periods do not.
        if count and (centre == math.inf or (label[0] in "<≤" and name.role != "hs")):
            raise InputError(f"the bin {label!r} of {name.text} has no centre; write one, or a range")
    if not _in_order(centres):
        raise InputError(f"the labels of {name.text} neither rise nor fall: {', '.join(labels)[:200]}")
    return centres


def _listed(
    names: tuple[Heading, ...], side: list[str], top: list[str], counts: Floats, options: Options
) -> Table:
    """`names` are those of the side and the top."""
    if names[0].role != "hs":
        return _listed(names[::-1], top, side, counts.T, options)
    if not counts.any():
        raise InputError("all of its cells are empty or zero")
    if options.period and names[1].role not in ("period", options.period):
        raise InputError(f"its periods are {names[1].text}, not {options.period}; leave period out")
    rows, columns = np.nonzero(counts)
    heights, weights = _centres(names[0], side, counts.sum(axis=1))[rows], counts[rows, columns]
    period = _centres(names[1], top, counts.sum(axis=0))[columns]
    # People write the corner in either order, but axes that are swapped give seas that cannot be.
    hs = heights * METRES.get(options.unit or names[0].unit or "m", 1.0)
    unreal = too_steep(hs, period) | (period > LONGEST_USUAL_PERIOD)
    beyond = (hs > HIGHEST_HS) | (period < PERIOD_RANGE[0]) | (period > PERIOD_RANGE[1])
    if np.average(unreal, weights=weights) > 0.2 or beyond.any():
        worst = np.argmax(beyond if beyond.any() else unreal * weights)
        raise InputError(
            f"it would have waves of {hs[worst]:g} m at {period[worst]:g} s, which no sea has; {_ADVICE}, "
            "or set unit if the heights are not in metres"
        )
    cells = np.array([heights, period, weights]).astype(str).tolist()
    return Table([*names, Heading("the cells", "weight")], options, cells, (rows + 1).tolist())
