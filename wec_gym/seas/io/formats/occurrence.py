"""Which column of an undated list of sea states gives their shares of the time."""

import re

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.parsing.cells import Table
from wec_gym.seas.io.parsing.column_names import WEIGHT_UNITS

# These apply to undated lists alone, since elsewhere the same words are times or the axis of a spectrum.
_ANNUAL = r"(annual(ly)?|yearly|(per|ina|a)?(year|yr|annum)|(per)?[ay])"
_QUALIFIER = r"(annual|yearly|rel(ative)?|normali[sz]ed|joint|total|mean|average|(sea)?state|bin|cluster)"
_MEASURE = (
    r"(weight(s|ing)?(factor)?|prob(abilit(y|ies))?|likelihood|occ(urr?([ea]nces?)?)?|counts?|share|fraction"
    r"|proportion|percent(age)?|pct)"
)
_HOURS = r"(h|hrs?|hours?|days?)"
_COUNTED = r"(hours|hrs|days|records|obs(ervations)?|samples|events|seastates)"
_WEIGHT = re.compile(
    rf"{_QUALIFIER}{{0,2}}("
    rf"((freq(uency)?|time|hours|rate|number|num|no|n)(of)?)?{_MEASURE}"
    rf"((of|in)?(the)?({_MEASURE}|{_COUNTED}|time|year|total|freq(uency)?|rate|h))?(percent)?"
    rf"|(number|num|no|n)(of)?{_COUNTED}|hours|hrs"
    rf"|(time|duration|(number|no)of)?{_HOURS}(?={_ANNUAL})"
    rf"){_ANNUAL}?"
    rf"|(annual|yearly|rel(ative)?|normali[sz]ed|joint)(freq(uency)?|time|duration)(percent|{_HOURS})?"
)
_RUNNING_TOTAL = re.compile(r"cum|exceed")
_OTHER_QUANTITY = re.compile(
    r"dir|deg|°|angle|heading|theta|spread|depth|wind|speed|current|tide|power|flux|energy|steep|temp|seed"
    r"|\b(mwd|dp|j|[km]?wh?|lat(itude)?|lon(gitude)?|id|index|cluster|case|test|run|label)\b"
)


def weight_columns(table: Table, free: list[int], periods: list[Floats]) -> list[int]:
    """Those of the `free` columns whose headings name a weight; just one, if they all tell the same."""
    found = [at for at in free if _names_a_weight(table, at)]
    if any(table.headings[at].role == "time" for at in free if at not in found):
        # In a series, a "number of samples" or the like describes each record.
        found = [at for at in found if table.headings[at].role == "weight"]
    found = [at for at in found if table.sample(at)] or found[:1]
    if len(found) > 1:
        values = np.nan_to_num([table.numbers(at) for at in found])
        totals = values.sum(axis=1, keepdims=True)
        # Such as hours beside rounded per cent, of which the finer has more distinct values.
        if totals.all() and np.ptp(values / totals, axis=0).sum() < 0.02:
            return [found[int(np.argmax([len(np.unique(value)) for value in values]))]]
    return found or [at for at in free if table.sample(at) and _is_how_often(table, at, periods)][:1]


def possible_weights(table: Table, free: list[int]) -> list[int]:
    """Those of the `free` columns that could hold weights under a heading that does not say so."""
    return [at for at in free if _could_weigh(table, at)]


def _names_a_weight(table: Table, column: int) -> bool:
    title = table.headings[column]
    # At the start of a line, "%" begins a comment.
    text = (title.text if column else title.text.lstrip("% ")).lower()[:120]
    plain = re.sub(r"[\W_]", "", text.replace("%", "percent"))
    if title.unit not in (None, *WEIGHT_UNITS):
        return False
    return not _RUNNING_TOTAL.search(text) and (title.role == "weight" or bool(_WEIGHT.fullmatch(plain)))


def _is_how_often(table: Table, column: int, periods: list[Floats]) -> bool:
    """Whether a "frequency" is that of a state's occurrence, and not that of its waves."""
    title = table.headings[column]
    if (
        title.role != "frequency"
        or title.unit in ("hz", "rad/s")
        or title.name not in ("f", "freq", "frequency", "w")
    ):
        return False
    cycles = [period * table.numbers(column) / turn for period in periods for turn in (1, 2 * np.pi)]
    return not any(np.isfinite(cycle).any() and np.nanmax(np.abs(cycle - 1)) < 0.05 for cycle in cycles)


def _could_weigh(table: Table, column: int) -> bool:
    title = table.headings[column]
    if title.unit not in (None, *WEIGHT_UNITS) or _OTHER_QUANTITY.search(
        title.text.lower().replace("_", " ")
    ):
        return False
    try:
        values = table.numbers(column)
    except ValueError:
        return False
    values = np.sort(values[np.isfinite(values)])
    if len(values) < 2 or values[0] < 0 or values[0] == values[-1]:
        return False
    numbering = values[0] in (0, 1) and np.all(np.diff(values) == 1)
    return not numbering and (title.role is None or (title.role in ("hour", "day") and values[-1] > 31))
