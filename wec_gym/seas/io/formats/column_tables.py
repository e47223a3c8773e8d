"""Tables of sea states, of a spectrum or of elevations, told apart by their columns."""

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas.io import places
from wec_gym.seas.io.formats.columns import Columns
from wec_gym.seas.io.formats.occurrence import possible_weights, weight_columns
from wec_gym.seas.io.merge import Part, Reading, Samples, Spectra, States
from wec_gym.seas.io.options import PERIODS, Options
from wec_gym.seas.io.parsing import clocks
from wec_gym.seas.io.parsing.cells import CLOCK, DATE, MISSING_WORDS, Table
from wec_gym.seas.io.parsing.dates import counted_seconds
from wec_gym.seas.io.parsing.decoding import SeaFile
from wec_gym.seas.io.parsing.units import HERTZ, METRES, is_fill
from wec_gym.seas.measured.spectra import bin_edges, check_frequencies
from wec_gym.support.errors import InputError

DATAWELL_RATE = 1.28


def parse(file: SeaFile, options: Options) -> list[Reading]:
    """Takes any text for a table, so that the error says what it lacks to be one."""
    return [interpret(Table(file.lines), options)]


def interpret(table: Table, options: Options) -> Reading:
    """What `table` holds."""
    columns = Columns(table, options)
    part = _part(table, columns)
    names = next((table.cells(at) for at in columns.all("station")), None)
    names = names and ["" if name.lower() in MISSING_WORDS else name for name in names]
    seconds = None if isinstance(part, Spectra) else part.seconds
    rows, place = places.rows_at(names, _positions(table, columns), seconds, options)
    if rows is not None:
        table.keep(rows)
        part = _part(table, columns)
    if isinstance(part, Spectra):
        part = _checked(part, columns)
    return Reading(part, columns.names, columns.doubt, place)


def _positions(table: Table, columns: Columns) -> np.ndarray | None:
    found = [at for role in ("latitude", "longitude") for at in columns.all(role)[:1]]
    if len(found) < 2:
        return None
    try:
        north, east = map(table.numbers, found)
    except InputError:  # Such as 53°30'N.
        return None
    # A buoy without a fix gives a mark, or zeros.
    return np.where(
        is_fill(north, 90) | ((north == 0) & (east == 0) & (np.mean(north == 0) < 0.2)),
        np.nan,
        north + 1j * east,
    )


def _part(table: Table, columns: Columns) -> Part:
    options = columns.options
    has_period = any(columns.all(role) for role in (*PERIODS, "fp", "period"))
    if "elevation" in columns.chosen or (columns.all("elevation") and not (columns.all("hs") and has_period)):
        return _samples(table, columns, columns.find("elevation") or 0)
    if not columns.chosen.keys() & {"density", "amplitude"} and (height := columns.find("hs")) is not None:
        return _states(table, columns, height)
    filled = [at for at in range(len(table.headings)) if table.sample(at)]
    if columns.all("frequency") or options.frequency_unit:
        frequency = columns.find("frequency")
        frequency = filled[0] if frequency is None else frequency
        others = [at for at in filled if at != frequency]
        for role in sorted(("density", "amplitude"), key=lambda role: role not in columns.chosen):
            if (found := columns.find(role)) is not None:
                return _spectrum(table, columns, frequency, role, found)
        if len(others) == 1 and "2 " in ((title := table.headings[others[0]]).unit or "2 "):
            if title.text and not title.unit:
                columns.doubt = (
                    f"{table.label(others[0])} is taken for a variance density; "
                    f"if it holds amplitudes, set {columns.advice('amplitude', others[0])}"
                )
            return _spectrum(table, columns, frequency, "density", others[0])
    elif not table.has_header and len(filled) == 4 and _is_datawell(table, filled):
        status, heave = table.numbers(filled[0]), table.numbers(filled[1])
        columns.used["elevation"] = filled[1]
        seconds = np.arange(len(heave)) / (options.sample_rate or DATAWELL_RATE)
        # A status of 1 marks a transmission error that the receiver has repaired.
        return Samples(
            seconds, np.where(status <= 1, heave, np.nan) * columns.metres(filled[1], "cm"), False, False
        )
    else:
        plain = [at for at in filled if not (DATE.match(table.sample(at)) or CLOCK.match(table.sample(at)))]
        is_lone = 0 < len(plain) <= 1 + (plain == filled)
        if (
            is_lone
            and (table.headings[plain[-1]].unit or "m") in METRES
            and _is_waves(table.numbers(plain[-1]))
        ):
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


def _calendar(table: Table, columns: Columns) -> Floats | None:
    if (found := clocks.calendar_seconds(table, columns.options, columns.chosen.get("time"))) is None:
        return None
    if found[1] is not None:
        columns.used["time"] = found[1]
    return found[0]


def _counter(table: Table, columns: Columns) -> int | None:
    """The column of times that are numbers."""
    found = columns.all("time")
    found = [at for at in found if len(found) > 1 and clocks.is_counted(table, at)] or found
    return columns.single(
        "time", [found[at] for at in clocks.preferred([table.headings[at] for at in found])]
    )


def _states(table: Table, columns: Columns, height: int) -> States:
    options = columns.options
    parameters, misfits = columns.sea_states(height)
    undated = "weight" in columns.chosen or options.dates == "ignore"
    seconds = None if undated else _calendar(table, columns)
    weights = np.ones(parameters.shape[1])
    taken = {*columns.used.values(), *columns.chosen.values()}
    free = [at for at, title in enumerate(table.headings) if at not in taken and title.role not in PERIODS]
    weight = columns.chosen.get("weight")
    if seconds is None and weight is None and "time" not in columns.chosen:
        periods = [table.numbers(at) for role, at in columns.used.items() if role in PERIODS]
        weight = columns.single("weight", weight_columns(table, free, periods))
    if weight is not None:
        columns.used["weight"] = weight
        weights = table.numbers(weight)
        columns.refuse(weight, weights, 0, 1e15)
        steps = np.diff(weights)
        counting = len(steps) > 2 and steps[0] > 0 and not np.ptp(steps)
        if counting and table.headings[weight].name in ("hours", "hrs") and "weight" not in columns.chosen:
            raise InputError(
                f"{table.label(weight)} could be times or weights; set {columns.advice('weight', weight)}, "
                f"or {columns.advice('time', weight)} with time_unit=h"
            )
    elif seconds is None and not undated and (time := _counter(table, columns)) is not None:
        columns.used["time"] = time
        seconds, dated = counted_seconds(table, time, options, of_waves=False)
        if dated and len(np.unique(seconds)) < len(seconds):  # A spreadsheet's days, beside a time of day.
            seconds = seconds + clocks.time_of_day(table, options, seconds, time, ())
    elif seconds is None:
        if not undated:
            clocks.refuse_unused(table, free)
        if unused := possible_weights(table, free):
            columns.doubt = (
                f"its sea states count equally; if {table.label(unused[0])} says how often each occurs, "
                f"set {columns.advice('weight', unused[0])}"
            )
        if unused[1:]:
            columns.doubt += f" (also unused: {', '.join(map(table.label, unused[1:4]))})"
    return States(seconds, parameters, weights, misfits)


def _spectrum(table: Table, columns: Columns, frequency: int, role: str, column: int) -> Spectra:
    """With the amplitudes still in place of the densities, if that is the `role` of `column`."""
    options = columns.options
    columns.used |= {"frequency": frequency, role: column}
    across, up = table.headings[frequency], table.headings[column]
    length, squared, per = (up.unit or "").partition("2 ")
    if role == "density" and up.unit and not squared:
        advice = (
            "sum it over the directions first"
            if up.unit == "directional"
            else f"for amplitudes, set columns=amplitude:{column + 1}"
        )
        raise InputError(
            f"the unit of {table.label(column)} is not that of a density per frequency; {advice}"
        )
    names = {across.name, up.name}
    angular = names & {"omega", "w", "ω", "angularfrequency", "sw", "somega", "sω"}
    implied = "rad/s" if angular else per or ("hz" if names & {"f", "sf", "ef"} else None)
    unit = options.frequency_unit or (across.unit if across.unit in HERTZ else implied)
    if across.unit not in (None, *HERTZ):
        raise InputError(
            f"the unit of {table.label(frequency)} is no frequency; convert the spectrum to Hz or rad/s"
        )
    if unit is None:
        raise InputError(
            f"{table.label(frequency)} does not state its unit; set frequency_unit to Hz or rad/s"
        )
    frequencies, values = table.numbers(frequency), table.numbers(column)
    columns.refuse(column, values, 0, 1e12)
    columns.refuse(frequency, frequencies, 0, 1e6)
    if len(
        blank := np.flatnonzero(np.isnan(frequencies + values) | (is_fill(values, 998) & (values % 1 == 0)))
    ):
        raise InputError(f"{table.where(blank[0])}: a value of the spectrum is missing")
    frequencies = frequencies * HERTZ[unit]
    if role == "density":
        values = values * METRES.get(options.unit or length, 1.0) ** 2 / HERTZ[per or unit]
    order = np.argsort(frequencies)
    order = order[(frequencies[order] > 0) & (frequencies[order] < 20)]
    return Spectra(None, frequencies[order], values[None, order])


def _checked(spectrum: Spectra, columns: Columns) -> Spectra:
    """That of one place, as densities."""
    if len(np.unique(spectrum.frequencies)) < len(spectrum.frequencies):
        raise InputError(
            "it lists a frequency more than once; a table holds one spectrum, so give spectra over time or direction "
            "as netCDF or as an xarray Dataset"
        )
    if "amplitude" not in columns.used:
        return spectrum
    check_frequencies(spectrum.frequencies)
    variances = (spectrum.densities * columns.metres(columns.used["amplitude"])) ** 2 / 2
    return spectrum._replace(densities=variances / np.diff(bin_edges(spectrum.frequencies)))


def _samples(table: Table, columns: Columns, column: int) -> Samples:
    options, elevations = columns.options, columns.elevations(column)
    if options.sample_rate:
        return Samples(np.arange(len(elevations)) / options.sample_rate, elevations, False, False)
    if (seconds := _calendar(table, columns)) is not None:
        return Samples(seconds, elevations, True, True)
    written = [at for at in range(len(table.headings)) if CLOCK.match(table.sample(at))]
    time = _counter(table, columns)
    if time is None and not written:
        raise InputError(
            "it has elevations but no times; set sample_rate (Hz), or name them as in columns=time:1"
        )
    time = columns.used["time"] = written[0] if time is None else time
    seconds, dated = counted_seconds(table, time, options, of_waves=True)
    return Samples(seconds, elevations, dated, True)
