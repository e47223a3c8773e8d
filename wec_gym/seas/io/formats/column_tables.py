"""Tables of sea states, of a spectrum or of elevations, told apart by their columns."""

import numpy as np

from wec_gym._arrays import Floats
from wec_gym._errors import InputError
from wec_gym.seas.io.formats.occurrence import possible_weights, weight_columns
from wec_gym.seas.io.merge import Part, Reading, Samples, Spectra, States
from wec_gym.seas.io.options import METRES, PERIODS, Options
from wec_gym.seas.io.parsing.cells import CLOCK, DATE, Table
from wec_gym.seas.io.parsing.dates import calendar_seconds, counted_seconds
from wec_gym.seas.io.parsing.decoding import SeaFile
from wec_gym.seas.jonswap import HIGHEST_HS, MAX_GAMMA, PERIOD_RANGE
from wec_gym.seas.measured.sea_states import USUAL_GAMMA, fitting_gamma, period_ratio

DATAWELL_RATE = 1.28
_MISSING = (99.0, 99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9, 99999.0)


class _Columns:
    """Finds the column that plays a role: the one the user named, or else the one whose heading says so."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.chosen = {role: self._locate(column) for role, column in options.named.items()}
        self.used: dict[str, int] = {}
        self.doubt = ""

    def _locate(self, wanted: str) -> int:
        for index, column in enumerate(self.table.headings):
            if wanted.lower() in (column.text.lower(), column.name):
                return index
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.table.headings):
            return int(wanted) - 1
        raise InputError(f"it has no column {wanted!r}; it has {self.listing()}")

    def listing(self) -> str:
        if not self.table.has_header:
            return f"{len(self.table.headings)} columns and no header"
        return f"the columns {', '.join(repr(column.text) for column in self.table.headings)[:200]}"

    def all(self, role: str) -> list[int]:
        if role in self.chosen:
            return [self.chosen[role]]
        headings = self.table.headings
        found = [
            at for at, column in enumerate(headings) if column.role == role and at not in self.chosen.values()
        ]
        # NDBC's SwH is the swell alone, but ERA5's swh is the whole sea.
        found = [at for at in found if headings[at].name == "wvht"] or found
        return [at for at in found if self.table.sample(at)] or found[:1]

    def find(self, role: str) -> int | None:
        return self.single(role, self.all(role))

    def single(self, role: str, found: list[int]) -> int | None:
        if len(found) > 1:
            raise InputError(
                f"{' and '.join(map(self.table.label, found[:3]))} could each be the {role}; "
                f"choose one by name or number, as in columns={role}:{found[0] + 1}"
            )
        return found[0] if found else None

    def metres(self, column: int, default: str = "m") -> float:
        unit = self.options.unit or self.table.headings[column].unit or default
        if unit not in METRES:
            raise InputError(
                f"{self.table.label(column)} is in {unit}, which is no length; set unit or columns"
            )
        return METRES[unit]

    def refuse(self, column: int, values: Floats, low: float, high: float, advice: str = "") -> None:
        if len(bad := np.flatnonzero((values < low) | (values > high))):
            raise InputError(
                f"line {self.table.line_numbers[bad[0]]}: {values[bad[0]]:g} in {self.table.label(column)} "
                f"is not from {low:g} to {high:g}{advice}"
            )


def parse(file: SeaFile, options: Options) -> list[Reading]:
    """Takes any text for a table, so that the error says what it lacks to be one."""
    return [interpret(Table(file.lines), options)]


def interpret(table: Table, options: Options) -> Reading:
    """What `table` holds."""
    columns = _Columns(table, options)
    part = _part(columns)
    names = {role: table.headings[at].text or str(at + 1) for role, at in columns.used.items()}
    return Reading(part, names, columns.doubt)


def _part(columns: _Columns) -> Part:
    table, options = columns.table, columns.options
    has_period = any(columns.all(role) for role in (*PERIODS, "period"))
    if "elevation" in columns.chosen or (columns.all("elevation") and not (columns.all("hs") and has_period)):
        return _samples(columns, columns.find("elevation") or 0)
    if "density" not in columns.chosen and (height := columns.find("hs")) is not None:
        return _states(columns, height)
    filled = [at for at in range(len(table.headings)) if table.sample(at)]
    if columns.all("frequency") or options.frequency_unit:
        frequency = columns.find("frequency")
        frequency = filled[0] if frequency is None else frequency
        others = [at for at in filled if at != frequency]
        if columns.all("density") or len(others) == 1:
            density = columns.find("density")
            return _spectrum(columns, frequency, others[0] if density is None else density)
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
        if plain and len(plain) <= 1 + (plain == filled) and _is_waves(table.numbers(plain[-1])):
            if len(plain) == 2:
                columns.chosen.setdefault("time", plain[0])
            return _samples(columns, plain[-1])
    raise InputError(
        f"it has {columns.listing()}, which do not say what it holds; name them by heading or number, as in "
        "columns=hs:2/tp:3, columns=time:1/elevation:2 or columns=frequency:1/density:2"
    )


def _is_datawell(table: Table, filled: list[int]) -> bool:
    """Status, heave, north and west, all whole numbers."""
    if not all(table.sample(at).lstrip("-+").removesuffix(".0").isdecimal() for at in filled):
        return False
    return bool(np.mean(table.numbers(filled[0]) <= 1) > 0.5) and _is_waves(table.numbers(filled[1]))


def _is_waves(values: Floats) -> bool:
    """Unlike heights or densities, an elevation is often below zero."""
    return bool(np.mean((values < 0) & ~np.isin(-values, _MISSING)) > 0.1)


def _states(columns: _Columns, height: int) -> States:
    table, options = columns.table, columns.options

    def positive(column: int, marks: tuple[float, ...] = _MISSING) -> Floats:
        values = table.numbers(column)
        return np.where((values > 0) & (values < 1e9) & ~np.isin(values, marks), values, np.nan)

    scale = columns.metres(height)
    hs = positive(height, tuple(mark for mark in _MISSING if mark * scale > 20)) * scale
    columns.refuse(height, hs, 0, HIGHEST_HS, " m; set unit to cm or mm if that is meant")

    found = _period_columns(columns)
    periods = {kind: positive(column) for kind, column in found.items()}
    for kind, column in found.items():
        columns.refuse(column, periods[kind], *PERIOD_RANGE, " s")
    kind = next((kind for kind in periods if np.isfinite(periods[kind]).any()), next(iter(periods)))
    columns.used |= {"hs": height, kind: found[kind]}
    gamma, misfits = np.full(len(hs), options.gamma or USUAL_GAMMA), 0
    if options.gamma is None and (peak := columns.find("gamma")) is not None:
        gamma = positive(peak)
        columns.used["gamma"] = peak
        columns.refuse(peak, gamma, 1, MAX_GAMMA, "; set gamma to use one value for all")
    elif options.gamma is None and kind == "te" and "tp" in periods:
        columns.used["tp"] = found["tp"]
        ratio = periods["te"] / periods["tp"]
        gamma = np.where(np.isnan(ratio), gamma, fitting_gamma("te", ratio))
        misfits = int(np.sum(np.abs(period_ratio("te", gamma) / ratio - 1) > 0.03))
    tp = periods[kind] / period_ratio(kind, gamma)

    seconds = (
        None if "weight" in columns.chosen else calendar_seconds(table, options, columns.chosen.get("time"))
    )
    weights = np.ones(len(hs))
    taken = {height, *found.values(), *columns.chosen.values()}
    free = [at for at in range(len(table.headings)) if at not in taken]
    weight = columns.chosen.get("weight")
    if seconds is None and weight is None and "time" not in columns.chosen:
        weight = columns.single("weight", weight_columns(table, free, list(periods.values())))
    if weight is not None:
        columns.used["weight"] = weight
        weights = table.numbers(weight)
        columns.refuse(weight, weights, 0, 1e15)
        steps = np.diff(weights)
        counting = len(steps) > 2 and steps[0] > 0 and not np.ptp(steps)
        if counting and table.headings[weight].name in ("hours", "hrs") and "weight" not in columns.chosen:
            raise InputError(
                f"{table.label(weight)} could be times or weights; set columns=weight:{weight + 1}, "
                f"or columns=time:{weight + 1} with time_unit=h"
            )
    elif seconds is None and (time := columns.find("time")) is not None:
        columns.used["time"] = time
        seconds = counted_seconds(table, time, options, None)
    elif seconds is None and (unused := possible_weights(table, free)):
        named = "".join(f"{role}:{at + 1}/" for role, at in columns.chosen.items())
        columns.doubt = (
            f"its sea states count equally; if {table.label(unused[0])} says how often each occurs, "
            f"set columns={named}weight:{unused[0] + 1}"
        )
        if unused[1:]:
            columns.doubt += f" (also unused: {', '.join(map(table.label, unused[1:4]))})"
    return States(seconds, np.array([hs, tp, gamma]), weights, misfits)


def _period_columns(columns: _Columns) -> dict[str, int]:
    """The columns of the periods to use, the one that matters most first."""
    table, wanted = columns.table, columns.options.period
    kinds = [wanted] if wanted else [kind for kind in PERIODS if kind in columns.chosen] or PERIODS
    found = {kind: column for kind in kinds if (column := columns.find(kind)) is not None}
    if found:
        return found
    if wanted and (vague := columns.find("period")) is not None:
        return {wanted: vague}
    # Beside a height, "T" is a period.
    unnamed = columns.all("period") or [at for at, column in enumerate(table.headings) if column.name == "t"]
    if unnamed and wanted:
        table.headings[unnamed[0]] = table.headings[unnamed[0]]._replace(role=wanted)
        return {wanted: unnamed[0]}
    if unnamed:
        raise InputError(
            f"{table.label(unnamed[0])} does not say which period it is; set period to tp, te or tz"
        )
    raise InputError(
        f"it has no {wanted or 'Tp, Te or Tz'} among {columns.listing()}; name one, as in columns={wanted or 'tp'}:3"
    )


def _spectrum(columns: _Columns, frequency: int, density: int) -> Spectra:
    table, options = columns.table, columns.options
    columns.used |= {"frequency": frequency, "density": density}
    across, up = table.headings[frequency], table.headings[density]
    length, _, per = (up.unit or "").partition("2 ")
    names = {across.name, up.name}
    angular = names & {"omega", "w", "ω", "angularfrequency", "sw", "somega", "sω"}
    implied = "rad/s" if angular else per or ("hz" if names & {"f", "sf", "ef"} else None)
    unit = options.frequency_unit or (across.unit if across.unit in ("hz", "rad/s") else implied)
    if unit is None:
        raise InputError(
            f"{table.label(frequency)} does not state its unit; set frequency_unit to Hz or rad/s"
        )
    frequencies, densities = table.numbers(frequency), table.numbers(density)
    columns.refuse(density, densities, 0, 1e12)
    columns.refuse(frequency, frequencies, 0, 1e6)
    if len(blank := np.flatnonzero(np.isnan(frequencies + densities) | np.isin(densities, (999, 9999)))):
        raise InputError(f"line {table.line_numbers[blank[0]]}: a value of the spectrum is missing")
    hertz = {"hz": 1.0, "rad/s": 1 / (2 * np.pi)}
    frequencies = frequencies * hertz[unit]
    densities = densities * METRES.get(options.unit or length, 1.0) ** 2 / hertz[per or unit]
    order = np.argsort(frequencies)
    order = order[(frequencies[order] > 0) & (frequencies[order] < 20)]
    return Spectra(None, frequencies[order], densities[None, order])


def _samples(columns: _Columns, column: int) -> Samples:
    table, options = columns.table, columns.options
    columns.used["elevation"] = column
    values, scale = table.numbers(column), columns.metres(column)
    marks = [
        mark for mark in _MISSING if mark * scale > 20 and mark > 6 * np.median(np.abs(np.nan_to_num(values)))
    ]
    elevations = np.where(np.isin(np.abs(values), marks), np.nan, values) * scale
    columns.refuse(column, elevations, -1e6, 1e6)
    if options.sample_rate:
        return Samples(np.arange(len(values)) / options.sample_rate, elevations, False, False)
    if (seconds := calendar_seconds(table, options, columns.chosen.get("time"))) is not None:
        return Samples(seconds, elevations, True, True)
    clocks = [at for at in range(len(table.headings)) if CLOCK.match(table.sample(at))]
    time = columns.find("time")
    if time is None and not clocks:
        raise InputError(
            "it has elevations but no times; set sample_rate (Hz), or name them as in columns=time:1"
        )
    time = columns.used["time"] = clocks[0] if time is None else time
    return Samples(counted_seconds(table, time, options, "s"), elevations, False, True)
