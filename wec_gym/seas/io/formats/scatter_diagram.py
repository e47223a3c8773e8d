"""A scatter diagram in matrix form, read as a weighted list of sea states."""

import re
from collections.abc import Iterable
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

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class _Layout(NamedTuple):
    """The row of the top labels, and the column of the side labels. `top.cells` begins with the corner."""

    top: _Row
    column: int
    body: list[_Row]
    above: list[list[str]]
    spaced: bool


def parse(lines: list[str], name: str, options: Options) -> list[Table] | None:
    """A list of the occupied cells of the file's matrix."""
    if options.named.keys() & {"elevation", "density", "amplitude"}:
        return None  # Gauges and directions are numbered along the top too.
    separator = separator_of(lines)
    filled = (_Row(at, cells) for at, line in enumerate(lines, 1) if (cells := split(line, separator)))
    if (layout := _layout(list(islice(filled, LOOK_AHEAD)), separator is None)) is None:
        return None
    layout.body.extend(islice(filled, MAX_BINS + 1))
    if max(len(layout.body), *(len(row.cells) - 1 for row in (layout.top, *layout.body))) > MAX_BINS:
        raise InputError(f"it has more than a scatter diagram's limit of {MAX_BINS:,} rows or columns")
    if options.named:
        raise InputError("columns does not apply to a scatter diagram in matrix form; leave it out")
    if names := _names(layout):
        return [_listed(layout, names, options)]
    # An empty corner, as in WEC-Sim's wave statistics, whose periods are Tp. The other way round must give no sea.
    period = options.period or ("tp" if re.search("wave.?statistic", name.lower()) else "period")
    side, top = Heading("the side labels", "hs"), Heading("the top labels", period)
    fitting = {}
    for pair in ((side, top), (top, side)) if not layout.top.cells[0] else ():
        with suppress(InputError):
            fitting[pair] = _listed(layout, pair, options)
    if list(fitting) != [(side, top)]:
        cause = "it looks like a scatter diagram in matrix form, but its axes are not named as a height and a period"
        raise InputError(f"line {layout.top.line}: {cause}; {_ADVICE}")
    return [fitting[side, top]]


def _bin(label: str) -> tuple[float, float] | None:
    """The bounds that a label states, which are equal for a centre, or None if it is no label."""
    label = _NAMED.sub("", label[:60].lower().strip(), count=1)
    if not (found := _CENTRE.fullmatch(label) or _RANGE.fullmatch(label) or _OPEN.fullmatch(label)):
        return None
    figures = [float(group.replace(",", ".")) for group in found.groups() if group and group not in "<>≤≥"]
    if found.re is _OPEN:
        return (0.0, figures[0]) if label[0] in "<≤" else (figures[0], np.inf)
    return figures[0], figures[-1]


def _middles(labels: list[str]) -> Floats:
    return np.array([sum(bounds) / 2 for label in labels if (bounds := _bin(label))])


def _in_order(middles: Floats) -> bool:
    return bool(np.all(middles[1:] > middles[:-1]) or np.all(middles[1:] < middles[:-1]))


def _layout(rows: list[_Row], spaced: bool) -> _Layout | None:
    """Finds a row of labels along the top with labelled rows under it. A list has words there."""
    for index, (line, cells) in enumerate(rows[:-1]):
        first = next((at for at, cell in enumerate(cells[:20]) if _bin(cell)), None)
        if first is None or len(cells) < 3:
            continue
        if not spaced:  # The first label may be blank or mistyped.
            first = next((at + 1 for at in range(first) if _pair(cells[at])), first)
        body, column = rows[index + 1 :], 0 if spaced else max(first - 1, 0)
        above, corner = [row.cells for row in rows[:index][-2:]], " ".join(cells[:first]).strip()
        aligned = len(body[0].cells) == len(cells) if spaced else any(map(_bin, body[0].cells[:column]))
        if aligned and len({name.role == "hs" for name in map(_name, cells[:first]) if name}) == 2:
            return None  # A list, with further columns that are headed by years or frequencies.
        headers = (row for row in above if len(row) == len(cells) == len(set(row[1:]) - {""}) + 1)
        if not _pair(corner) and any(not any(map(_bin, row)) for row in headers):
            return None  # The first record of a list, which begins with a calm or a blank.
        # R writes a matrix without a corner, and in MATLAB one is padded with a zero.
        is_padded = not first and len(cells) != len(body[0].cells) - 1
        layout = _Layout(_Row(line, [corner, *cells[first + is_padded :]]), column, body, above, spaced)
        if (not is_padded or _bin(cells[0]) == (0, 0)) and _is_matrix(layout):
            return layout
    return None


def _is_matrix(layout: _Layout) -> bool:
    top = _middles(layout.top.cells[1 : MAX_BINS + 2])
    if len(top) < 2 or not any(len(row.cells) > layout.column + 1 for row in layout.body):
        return False
    if _pair(layout.top.cells[0]):
        return True
    # Without both names in the corner, only the shape tells a matrix from records that have no header.
    if not (_in_order(top) and any(_bin(row.cell(layout.column)) for row in layout.body[:2])):
        return False
    if sum(heading(cell).role is not None for cell in layout.body[0].cells[:20]) > 1:
        return False  # A header follows, so this row is a note.
    side = _middles([row.cell(layout.column) for row in layout.body])
    negatives = (re.match(r"-\d", cell) for row in layout.body for cell in row.cells)
    if len(side) < 2 or not _in_order(side[:3]) or any(negatives):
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


def _first_pair(candidates: Iterable[tuple[str, str]]) -> tuple[Heading, Heading] | None:
    """Of those that name a height and a period, in either order."""
    pairs = ((_name(one), _name(other)) for one, other in candidates)
    return next(((a, b) for a, b in pairs if a and b and (a.role == "hs") != (b.role == "hs")), None)


def _pair(corner: str) -> tuple[Heading, Heading] | None:
    marks = (mark for divider in _DIVIDERS for mark in re.finditer(divider, corner[:120]))
    return _first_pair((corner[: mark.start()], corner[mark.end() : 120]) for mark in marks)


def _names(layout: _Layout) -> tuple[Heading, Heading] | None:
    """Of the side and the top: from the corner, or from titles beside and above the labels."""
    corner, label = layout.top.cells[:2]
    beside = [corner, *(cell for row in layout.body for cell in row.cells[: layout.column])]
    above = [*_NAMED.findall(label), *(cell for row in layout.above[::-1] for cell in row[:MAX_BINS])]
    title = next(filter(_name, beside + above[: not corner]), "")
    if pair := _pair(corner) or _first_pair((title, cell) for cell in above):
        return pair
    side = _name(corner)
    return side and (side, Heading("the top labels", "period" if side.role == "hs" else "hs"))


def _counts(layout: _Layout) -> tuple[list[_Row], list[str], Floats]:
    """The rows, the labels of the top, and the cells as [row, top], all without totals."""
    column, top = layout.column, layout.top.cells[1:]
    stacked = layout.above and len(_middles(layout.above[-1])) >= max(len(_middles(top)), 3)
    if stacked or any(_bin(cell) for row in layout.body for cell in row.cells[:column]):
        raise InputError("its bins have two labels each; give each one, a centre or a range such as 0.5-1")
    if not (rows := [row for row in layout.body if not _is_aside(row, column)]):
        raise InputError("it has a header but no records")
    top += [""] * (max(len(row.cells) for row in rows) - column - 1 - len(top))
    kept = [at for at, label in enumerate(top) if not _TOTAL.match(label.lower())]
    commas, counts = has_decimal_commas(top + [cell for row in rows for cell in row.cells]), []
    for row in rows:
        if row.cell(column) == layout.top.cells[0] != "":
            raise InputError(f"line {row.line}: a second scatter diagram begins; keep one to a file or sheet")
        if layout.spaced and len(row.cells) != len(layout.top.cells):
            cause = (
                f"line {row.line}: it has {len(row.cells) - 1} cells for {len(layout.top.cells) - 1} labels"
            )
            raise InputError(f"{cause}; write zeros for empty cells, or separate the cells with commas")
        values = numbers_in(cells := [row.cell(column + 1 + at) for at in kept], commas)
        if isinstance(values, int) or np.any(bad := (values < 0) | (values > 1e15)):
            cell = cells[values if isinstance(values, int) else bad.argmax()]
            raise InputError(f"line {row.line}: expected an occurrence of zero or more, not {cell[:60]!r}")
        counts.append(np.nan_to_num(values))
    return rows, [top[at] for at in kept], np.array(counts)


def _is_aside(row: _Row, column: int) -> bool:
    """Whether the row is a total, a comment or a note."""
    if _bin(row.cell(column)) and not row.cells[0].startswith(("#", "%", "//")):
        return False
    first = next(filter(None, row.cells)).lower()
    figures = any(_bin(cell.rstrip("% ")) for cell in row.cells[column + 1 :])
    return not figures or bool(_TOTAL.match(first) or re.match(r"[#%]|//|\D+:", first))


def _centres(name: Heading, labels: list[str], lines: list[int], counts: Floats) -> Floats:
    """Of the rows of `counts`. One without a label has none, and must be empty or the total of the others."""
    centres = np.array([sum(_bin(label) or [np.nan]) / 2 for label in labels])
    total = counts[centres >= 0].sum(axis=0)
    for label, line, centre, row in zip(labels, lines, centres, counts, strict=True):
        if np.isnan(centre) and row.any() and np.abs(row - total).sum() > 0.02 * total.sum():
            cause = f"expected the label of a bin, such as 1.5 or 1-2, or 'Total', not {label[:60]!r}"
            raise InputError(f"line {line}: {cause}")
        if centre == 0:
            cause = f"{name.text} has the label {label!r}, so its labels are not the centres of bins"
            raise InputError(f"{cause}; write centres, or ranges such as 0-0.5")
        # The lowest heights begin at zero, but the shortest periods do not.
        if row.any() and (centre == np.inf or (label.startswith(("<", "≤")) and name.role != "hs")):
            raise InputError(f"the bin {label!r} of {name.text} has no centre; write one, or a range")
    if not _in_order(centres[centres >= 0]):
        raise InputError(f"the labels of {name.text} neither rise nor fall: {', '.join(labels)[:200]}")
    return centres


def _listed(layout: _Layout, names: tuple[Heading, Heading], options: Options) -> Table:
    """`names` are those of the side and the top."""
    rows, labels, counts = _counts(layout)
    side = _centres(names[0], [row.cell(layout.column) for row in rows], [row.line for row in rows], counts)
    top = _centres(names[1], labels, [layout.top.line] * len(labels), counts[side > 0].T)
    if names[0].role != "hs":
        names, side, top, counts = names[::-1], top, side, counts.T
    down, along = np.nonzero(counts * np.outer(side > 0, top > 0))
    if not len(down):
        raise InputError("all of its cells are empty or zero")
    if options.period and names[1].role not in ("period", options.period):
        raise InputError(f"its periods are {names[1].text}, not {options.period}; leave period out")
    heights, period, weights = side[down], top[along], counts[down, along]
    # People write the corner in either order, but axes that are swapped give seas that cannot be.
    hs = heights * METRES.get(options.unit or names[0].unit or "m", 1.0)
    unreal = too_steep(hs, period) | (period > LONGEST_USUAL_PERIOD)
    beyond = (hs > HIGHEST_HS) | (period < PERIOD_RANGE[0]) | (period > PERIOD_RANGE[1])
    if np.average(unreal, weights=weights) > 0.2 or beyond.any():
        worst = np.argmax(beyond if beyond.any() else unreal * weights)
        cause = f"it would have waves of {hs[worst]:g} m at {period[worst]:g} s, which no sea has"
        raise InputError(f"{cause}; {_ADVICE}, or set unit if the heights are not in metres")
    cells = np.array([heights, period, weights]).astype(str).tolist()
    return Table([*names, Heading("the cells", "weight")], options, cells, (down + 1).tolist())
