"""Sea states: their heights and periods, and in a table their times or else their shares of the time."""

import re
import warnings

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io.columns import HIGHEST_USUAL, Columns, Table
from wec_gym.seas.io.options import PERIODS
from wec_gym.seas.io.parsing.cells import numbers_in
from wec_gym.seas.io.parsing.column_names import WEIGHT_UNITS
from wec_gym.seas.io.parsing.units import HERTZ, SECONDS, is_fill
from wec_gym.seas.io.parts import States
from wec_gym.seas.io.plausibility import too_steep
from wec_gym.seas.io.roles import clocks
from wec_gym.seas.jonswap import HIGHEST_HS, MAX_GAMMA, PERIOD_RANGE
from wec_gym.seas.measured.sea_states import USUAL_GAMMA, fitting_gamma, period_ratio
from wec_gym.support.errors import InputError

_OTHER_PERIODS = re.compile(r"tm?01|tm1|mp1|waveta|th13d?|ts|.*firstfrequencymoment")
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


def of_columns(columns: Columns, seconds: Floats | None = None) -> States:
    """Of equal weight. Each record takes the best period that it has."""
    height = columns.used["hs"] = columns.find("hs") or 0
    options, hs, found = columns.options, columns.heights(height), _period_columns(columns)
    # One such value among ordinary ones is a mark or a fault, and another unit would shrink the rest.
    rare = np.count_nonzero(hs > HIGHEST_USUAL) < np.count_nonzero(hs <= HIGHEST_USUAL)
    advice = "if it marks a missing value, leave it out" if rare else "set unit to cm or mm if that is meant"
    columns.refuse(height, hs, 0, HIGHEST_HS, f" m; {advice}")
    gamma, misfits = np.full(len(hs), options.gamma or USUAL_GAMMA), 0
    if options.gamma is None and (peak := columns.find("gamma")) is not None:
        gamma = np.nan_to_num(_positive(columns.numbers(peak)), nan=USUAL_GAMMA)
        columns.used["gamma"] = peak
        columns.refuse(peak, gamma, 1, MAX_GAMMA, "; set gamma to use one value for all")
    elif options.gamma is None and {"te", "tp"} <= found.keys():
        ratio = np.where(hs > 0, _periods(columns, found["te"]) / _periods(columns, found["tp"]), np.nan)
        columns.used |= {kind: found[kind] for kind in ("te", "tp") if np.isfinite(ratio).any()}
        gamma = np.where(np.isnan(ratio), gamma, fitting_gamma("te", ratio))
        misfits = int(np.sum(np.abs(period_ratio("te", gamma) / ratio - 1) > 0.03))
    tp = np.full(len(hs), np.nan)
    for kind, at in found.items():
        # NDBC's waves are the rows that have DPD. Those with APD alone lie between them.
        if np.isfinite(tp).any() and (np.isfinite(tp[hs > 0]).all() or columns.headings[at].name == "apd"):
            break
        if (filling := np.isnan(tp) & np.isfinite(periods := _periods(columns, at))).any():
            columns.used[kind], tp = at, np.where(filling, periods / period_ratio(kind, gamma), tp)
    if options.unit is None and np.count_nonzero(too_steep(hs, tp)) > np.count_nonzero(hs * tp > 0) / 2:
        advice = f"set unit if {columns.label(height)} is not in metres, or columns if it is not the height"
        raise InputError(f"most of its waves would be steeper than waves can be; {advice}")
    return States(seconds, np.array([hs, tp, gamma]), np.ones(len(hs)), misfits)


def _positive(values: Floats) -> Floats:
    return np.where((values > 0) & ~is_fill(values), values, np.nan)


def _periods(columns: Columns, column: int) -> Floats:
    """In seconds, also of a peak frequency."""
    values = _positive(columns.numbers(column))
    unit = columns.headings[column].unit or ("hz" if columns.roles[column] == "fp" else "s")
    if unit not in HERTZ | SECONDS:
        raise InputError(f"{columns.label(column)} has no period's unit; choose another in columns")
    periods = 1 / (values * HERTZ[unit]) if unit in HERTZ else values * SECONDS[unit]
    columns.refuse(column, periods, *PERIOD_RANGE, " s")
    return periods


def _period_columns(columns: Columns) -> dict[str, int]:
    """The columns of the periods to use, the one that matters most first."""
    headings, wanted = columns.headings, columns.options.period
    kinds = [wanted] if wanted else [kind for kind in PERIODS if kind in columns.chosen] or PERIODS
    roles = {kind: columns.all(kind) or (columns.all("fp") if kind == "tp" else []) for kind in kinds}
    if found := {kind: at for kind in kinds if (at := columns.find(kind, roles[kind])) is not None}:
        return found
    # Beside a height, "T" is a period.
    unnamed = columns.all("period") or [at for at in columns.all("time") if headings[at].name == "t"]
    if not unnamed:
        cause = f"it has no {wanted or 'Tp, Te or Tz'} among {columns.listing()}"
        raise InputError(f"{cause}; name one, as in columns={wanted or 'tp'}:3")
    label, is_other = columns.label(unnamed[0]), _OTHER_PERIODS.fullmatch(headings[unnamed[0]].name)
    if not wanted:
        other = "is not Tp, Te or Tz; convert it, or set period to the one it shall stand in for"
        unsaid = "does not say which period it is; set period to tp, te or tz"
        raise InputError(f"{label} {other if is_other else unsaid}")
    if is_other:
        warnings.warn(f"{label} is taken for {wanted}, which usually differs by 5 to 25%", stacklevel=2)
    return {wanted: columns.find(wanted, unnamed) or 0}


def of_table(table: Table) -> States:
    """A series if it has times, and otherwise a list."""
    states, chosen, ignored = of_columns(table), table.chosen, table.options.dates == "ignore"
    taken = {*table.used.values(), *chosen.values()}
    free = [at for at, role in enumerate(table.roles) if at not in taken and role not in PERIODS]
    weight, dated = chosen.get("weight"), True
    asks = weight is None and not table.options.unweighted
    named = _named_weights(table, free) if asks and "time" not in chosen else []
    times = [at for at in table.all("time") if at not in (*named, *table.used.values())]
    if weight is None and not ignored:
        weighs = any(table.roles[at] == "weight" for at in named)
        counts = not weighs or any(clocks.is_counted(table, at) for at in times)
        states.seconds, dated = clocks.of_table(table, times if counts else [])
    if (seconds := states.seconds) is not None:
        # A count beside the times describes each record, but a probability is meant for a list.
        doubtful = [at for at in named if re.search("weight|prob|occur", table.headings[at].text.lower())]
        steps = np.diff(np.unique(seconds))
        if asks and not dated and np.any(np.diff(seconds) < 0) and len(set(steps)) > max(len(steps) / 2, 1):
            doubtful += times * ("time" not in chosen)  # Such as the hours for which each state lasts.
        if doubtful := [at for at in doubtful if len(set(table.cells[at])) > 1]:
            label, ways = table.label(doubtful[0]), (table.advice("weight", at) for at in (None, doubtful[0]))
            raise InputError(f"it could be a series, or a list that {label} weighs; set {' or '.join(ways)}")
    elif weight is None and (weight := table.find("weight", named)) is None and not ignored:
        clocks.refuse_unused(table, free)
        weight = _unnamed_weight(table, free) if asks else None
    if weight is not None:
        if not table.sample(weight):
            raise InputError(f"{table.label(weight)} is empty; set {table.advice('weight', None)}")
        table.used["weight"], states.weights = weight, table.numbers(weight)
        table.refuse(weight, states.weights, 0, 1e15)
        name, steps = table.headings[weight].name, np.diff(states.weights)
        if asks and name in ("hours", "hrs", "days") and len(steps) > 2 and np.ptp(steps) < 0.01 * steps[0]:
            advice = f"{table.advice('weight', weight)}, or {table.advice('time', weight)} with time_unit={name[0]}"
            raise InputError(f"{table.label(weight)} could be times or weights; set {advice}")
    return states


def _named_weights(table: Table, free: list[int]) -> list[int]:
    """Those of the `free` columns whose headings name a weight; just one, if they all tell the same."""
    found = []
    for at in free:
        title = table.headings[at]
        text = (title.text if at else title.text.lstrip("% ")).lower()[:120]  # There, "%" begins a comment.
        plain = re.sub(r"[\W_]", "", text.replace("%", "percent"))
        is_named = title.role == "weight" or _WEIGHT.fullmatch(plain)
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


def _unnamed_weight(table: Table, free: list[int]) -> int | None:
    """A "frequency" that is not that of the waves. Any other column that could hold weights is asked about."""
    periods = [table.numbers(at) for role, at in table.used.items() if role in PERIODS]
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
        cause = f"{' or '.join(map(table.label, doubtful[:4]))} could say how often each sea state occurs"
        weighed, equal = table.advice("weight", doubtful[0]), table.advice("weight", None)
        raise InputError(f"{cause}; if so, set {weighed}, or if they count equally, {equal}")
    return None
