"""Which column of an undated list of sea states gives their shares of the time."""

import re

import numpy as np

from wec_gym.seas.io.options import PERIODS
from wec_gym.seas.io.parsing.cells import Table, numbers_in
from wec_gym.seas.io.parsing.column_names import WEIGHT_UNITS
from wec_gym.seas.io.roles.columns import Columns
from wec_gym.support.errors import InputError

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
    rf"|(number|num|no|n)(of)?{_COUNTED}|hours|hrs|days"
    rf"|(time|duration|(number|no)of)?{_HOURS}(?={_ANNUAL})"
    rf"){_ANNUAL}?"
    rf"|(annual|yearly|rel(ative)?|normali[sz]ed|joint)(freq(uency)?|time|duration)(percent|{_HOURS})?"
)
_OTHER_QUANTITY = re.compile(
    r"dir|deg|°|angle|heading|theta|spread|depth|wind|speed|current|tide|power|flux|energy|steep|temp|seed|swell"
    r"|height|\b(mwd|dp|j|[km]?wh?|id|index|cluster|case|test|run|label|[ht](max|\d+)|qc|flag|unnamed)\b"
)


def named_weights(table: Table, free: list[int]) -> list[int]:
    """Those of the `free` columns whose headings name a weight; just one, if they all tell the same."""
    found = []
    for at in free:
        title = table.headings[at]
        text = (title.text if at else title.text.lstrip("% ")).lower()[:120]  # There, "%" begins a comment.
        is_named = title.role == "weight" or _WEIGHT.fullmatch(
            re.sub(r"[\W_]", "", text.replace("%", "percent"))
        )
        if is_named and title.unit in (None, *WEIGHT_UNITS) and not re.search("cum|exceed", text):
            found.append(at)
    found = [at for at in found if table.sample(at)] or found[:1]
    if len(found) > 1:
        values = np.nan_to_num([table.numbers(at) for at in found])
        totals = values.sum(axis=1, keepdims=True)
        # Such as hours beside rounded per cent, of which the finer has more distinct values.
        if totals.all() and np.ptp(values / totals, axis=0).sum() < 0.02:
            return [found[int(np.argmax([len(np.unique(value)) for value in values]))]]
    return found


def unnamed_weight(table: Table, columns: Columns, free: list[int]) -> int | None:
    """A "frequency" that is not that of the waves. Any other column that could hold weights is asked about."""
    periods = [table.numbers(at) for role, at in columns.used.items() if role in PERIODS]
    doubtful = []
    for at in free:
        title, values = table.headings[at], numbers_in(table.cells[at], table.decimal_comma)
        if isinstance(values, int) or title.unit not in (None, *WEIGHT_UNITS):
            continue
        known = np.sort(values[np.isfinite(values)])
        if len(known) < 2 or known[0] < 0 or known[0] == known[-1]:
            continue
        if title.role == "frequency" and title.name in ("f", "freq", "frequency", "w"):
            cycles = [period * values / turn for period in periods for turn in (1, 2 * np.pi)]
            if all(np.any(np.abs(cycle - 1) > 0.05) for cycle in cycles):
                return at
        numbering = known[0] in (0, 1) and np.all(np.diff(known) == 1)
        is_span = title.role in ("hour", "day") and (known[-1] > 31 or np.any(np.diff(values) < 0))
        is_free = title.role is None or is_span
        if is_free and not numbering and not _OTHER_QUANTITY.search(title.text.lower().replace("_", " ")):
            doubtful.append(at)
    if doubtful:
        raise InputError(
            f"{' or '.join(map(table.label, doubtful[:4]))} could say how often each sea state occurs; if so, set "
            f"{columns.advice('weight', doubtful[0])}, or if they count equally, {columns.advice('weight', None)}"
        )
    return None
