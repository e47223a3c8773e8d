"""Tables of sea states, of a spectrum or of elevations, told apart by their columns."""

import re

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.seas.io.options import PERIODS, Options
from wec_gym.seas.io.parsing.cells import CLOCK, DATE, MISSING_WORDS, Table, numbers_in
from wec_gym.seas.io.parsing.units import METRES, is_fill
from wec_gym.seas.io.parts import Part, Reading, Samples, Spectra, States
from wec_gym.seas.io.roles import clocks, flags, occurrence, places, spectra
from wec_gym.seas.io.roles.columns import Columns
from wec_gym.support.errors import InputError

DATAWELL_RATE = 1.28


def interpret(table: Table, options: Options) -> Reading:
    table, flagged = flags.without_bad(table)
    columns = Columns(table, options)
    # A spectrum is checked as a whole, so its place is chosen first.
    part = None if _is_spectrum(columns) else _part(table, columns)
    seconds = None if part is None else part.seconds
    names, positions = _places(table, columns)
    if "swan version" in table.notes.lower() and positions is None and len(table.line_numbers) > 1:
        # SWAN lists its places in their order at each time.
        count = len(table.line_numbers) if seconds is None else int(np.sum(seconds == seconds[0]))
        if count > 1 and options.dates != "ignore":
            at = places.choose(count, None, None, options)
            rows = np.arange(len(table.line_numbers)) % count == at
            columns = Columns(table := table.only(rows), options)
            return Reading(_part(table, columns), columns.names, f"station {at + 1}", flagged)
    kept, place = places.rows_at(names, positions, seconds, options)
    if kept is not None or part is None:
        table = table if kept is None else table.only(kept)
        part = _part(table, columns := Columns(table, options))
    return Reading(part, columns.names, place, flagged)


def _places(table: Table, columns: Columns) -> tuple[list[str] | None, Complexes | None]:
    cells = next((table.cells[at] for at in columns.all("station")), ())
    names = ["" if name.lower() in MISSING_WORDS else name for name in cells]
    found = [at for role in ("latitude", "longitude") for at in columns.all(role)[:1]]
    north, east, *_ = *(numbers_in(table.cells[at], table.decimal_comma) for at in found), 0, 0
    if isinstance(north, int) or isinstance(east, int):  # Absent, or such as 53°30'N.
        return names, None
    # A buoy without a fix gives a mark, or zeros. A model's own coordinates may have any value.
    unknown = is_fill(north, 90) | ((north == 0) & (east == 0) & (np.mean(north == 0) < 0.2))
    return names, np.where(unknown & (table.headings[found[0]].name != "yp"), np.nan, north + 1j * east)


def _is_samples(columns: Columns) -> bool:
    has_states = columns.all("hs") and any(map(columns.all, (*PERIODS, "fp", "period")))
    return "elevation" in columns.chosen or bool(columns.all("elevation") and not has_states)


def _is_spectrum(columns: Columns) -> bool:
    is_meant = columns.chosen.keys() & {"density", "amplitude"} or not columns.all("hs")
    has_axis = columns.all("frequency") or columns.options.frequency_unit
    return bool(is_meant and has_axis) and not _is_samples(columns)


def _part(table: Table, columns: Columns) -> Part:
    if _is_samples(columns):
        return _samples(table, columns, columns.find("elevation") or 0)
    filled = [at for at in range(len(table.headings)) if table.sample(at)]
    if _is_spectrum(columns):
        if isinstance(spectrum := spectra.of_table(table, columns, filled), Spectra):
            return spectrum
    elif (height := columns.find("hs")) is not None:
        return _states(table, columns, height)
    elif len(filled) == 4 and not any(title.text for title in table.headings) and _is_datawell(table, filled):
        status, heave = table.numbers(filled[0]), table.numbers(filled[1]) * columns.metres(filled[1], "cm")
        columns.used["elevation"] = filled[1]
        seconds = np.arange(len(heave)) / (columns.options.sample_rate or DATAWELL_RATE)
        # A status of 1 marks a transmission error that the receiver has repaired.
        return Samples(seconds, np.where(status <= 1, heave, np.nan), False, False)
    else:
        plain = [at for at in filled if not (DATE.match(table.sample(at)) or CLOCK.match(table.sample(at)))]
        is_lone = (
            0 < len(plain) <= 1 + (plain == filled) and (table.headings[plain[-1]].unit or "m") in METRES
        )
        if is_lone and _is_waves(table.numbers(plain[-1])):
            if len(plain) == 2:
                columns.chosen.setdefault("time", plain[0])
            return _samples(table, columns, plain[-1])
    raise InputError(
        f"it has {columns.listing()}, which do not say what it holds; name them by heading or number, as in "
        "columns=hs:2/tp:3, columns=time:1/elevation:2, columns=frequency:1/density:2 "
        "or columns=frequency:1/amplitude:2"
    )


def _is_datawell(table: Table, filled: list[int]) -> bool:
    """Status, heave, north and west, all whole numbers."""
    if not all(table.sample(at).lstrip("-+").removesuffix(".0").isdecimal() for at in filled):
        return False
    return bool(np.mean(table.numbers(filled[0]) <= 1) > 0.5) and _is_waves(table.numbers(filled[1]))


def _is_waves(values: Floats) -> bool:
    """Unlike heights or densities, an elevation is often below zero."""
    return bool(np.mean((values < 0) & ~is_fill(values)) > 0.1)


def _states(table: Table, columns: Columns, height: int) -> States:
    """A series if it has times, and otherwise a list."""
    parameters, misfits = columns.sea_states(height)
    chosen, ignored = columns.chosen, columns.options.dates == "ignore"
    taken = {*columns.used.values(), *chosen.values()}
    free = [at for at, title in enumerate(table.headings) if at not in taken and title.role not in PERIODS]
    weight, seconds, dated = chosen.get("weight"), None, True
    asks = weight is None and not columns.options.unweighted
    named = occurrence.named_weights(table, free) if asks and "time" not in chosen else []
    times = [at for at in columns.all("time") if at not in (*named, *columns.used.values())]
    if weight is None and not ignored and (seconds := clocks.calendar(table, columns)) is None and times:
        weighs = any(table.headings[at].role == "weight" for at in named)
        if not weighs or any(clocks.is_counted(table, at) for at in times):
            seconds, dated = clocks.counter(table, columns, times, waves=False)
    if seconds is not None:
        # A count beside the times describes each record, but a probability is meant for a list.
        doubtful = [at for at in named if re.search("weight|prob|occur", table.headings[at].text.lower())]
        steps = np.diff(np.unique(seconds))
        if asks and not dated and np.any(np.diff(seconds) < 0) and len(set(steps)) > max(len(steps) / 2, 1):
            doubtful += times * ("time" not in chosen)  # Such as the hours for which each state lasts.
        if doubtful := [at for at in doubtful if len(set(table.cells[at])) > 1]:
            raise InputError(
                f"it could be a series, or a list that {table.label(doubtful[0])} weighs; set "
                f"{columns.advice('weight', None)} or {columns.advice('weight', doubtful[0])}"
            )
    elif weight is None and (weight := columns.single("weight", named)) is None and not ignored:
        clocks.refuse_unused(table, free)
        weight = occurrence.unnamed_weight(table, columns, free) if asks else None
    if weight is None:
        return States(seconds, parameters, np.ones(parameters.shape[1]), misfits)
    columns.used["weight"], weights = weight, table.numbers(weight)
    columns.refuse(weight, weights, 0, 1e15)
    is_span = asks and table.headings[weight].name in ("hours", "hrs", "days")
    if is_span and len(steps := np.diff(weights)) > 2 and steps[0] > 0 and np.ptp(steps) < 0.01 * steps[0]:
        raise InputError(
            f"{table.label(weight)} could be times or weights; set {columns.advice('weight', weight)}, "
            f"or {columns.advice('time', weight)} with time_unit={table.headings[weight].name[0]}"
        )
    return States(None, parameters, weights, misfits)


def _samples(table: Table, columns: Columns, column: int) -> Samples:
    elevations = columns.elevations(column)
    if rate := columns.options.sample_rate:
        return Samples(np.arange(len(elevations)) / rate, elevations, False, False)
    if (seconds := clocks.calendar(table, columns)) is not None:
        return Samples(seconds, elevations, True, True)
    written = [at for at in range(len(table.headings)) if CLOCK.match(table.sample(at))]
    if not (times := columns.all("time") or written[:1]):
        raise InputError(
            "it has elevations but no times; set sample_rate (Hz), or name them as in columns=time:1"
        )
    seconds, dated = clocks.counter(table, columns, times, waves=True)
    return Samples(seconds, elevations, dated, True)
