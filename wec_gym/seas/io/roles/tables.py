"""Tables of sea states, of a spectrum or of elevations, told apart by their columns."""

import numpy as np

from wec_gym.engine.arrays import Flags, Floats
from wec_gym.seas.io.columns import UNKNOWN_COLUMNS, Table
from wec_gym.seas.io.options import PERIODS
from wec_gym.seas.io.parsing.cells import CLOCK, DATE, MISSING_WORDS, numbers_in
from wec_gym.seas.io.parsing.units import METRES, is_fill
from wec_gym.seas.io.parts import Part, Samples
from wec_gym.seas.io.roles import clocks, places, spectra, states
from wec_gym.support.errors import InputError

DATAWELL_RATE = 1.28


def interpret(table: Table) -> Part:
    has_states = table.all("hs") and any(map(table.all, (*PERIODS, "fp", "period")))
    is_samples = "elevation" in table.chosen or bool(table.all("elevation") and not has_states)
    has_axis = table.all("frequency") or table.options.frequency_unit
    is_meant = table.chosen.keys() & {"density", "amplitude"} or not table.all("hs")
    if has_axis and is_meant and not is_samples:
        _keep_one_place(table, None)  # A spectrum is checked as a whole, so its place is chosen first.
        return spectra.of_table(table)
    read = _samples if is_samples or not table.all("hs") else states.of_table
    part = read(table)
    return read(table) if _keep_one_place(table, part.seconds) else part


def _keep_one_place(table: Table, seconds: Floats | None) -> bool:
    """Whether any rows were dropped."""
    cells = next((table.cells[at] for at in table.all("station")), ())
    names, positions = ["" if name.lower() in MISSING_WORDS else name for name in cells], None
    found = [at for role in ("latitude", "longitude") for at in table.all(role)[:1]]
    north, east, *_ = *(numbers_in(table.cells[at], table.decimal_comma) for at in found), 0, 0
    if not (isinstance(north, int) or isinstance(east, int)):  # Else absent, or such as 53°30'N.
        # A buoy without a fix gives a mark, or zeros. A model's own coordinates may have any value.
        unknown = is_fill(north, 90) | ((north == 0) & (east == 0) & (np.mean(north == 0) < 0.2))
        positions = np.where(unknown & (table.headings[found[0]].name != "yp"), np.nan, north + 1j * east)
    # SWAN lists its places in their order at each time.
    is_swan = "swan version" in table.notes.lower() and positions is None and table.options.dates != "ignore"
    count = len(table.line_numbers) if seconds is None else int(np.sum(seconds == seconds[0]))
    if is_swan and count > 1:
        at = places.choose(count, None, None, table.options)
        rows: Flags | None = np.arange(len(table.line_numbers)) % count == at
        table.place = f"station {at + 1}"
    else:
        rows, table.place = places.rows_at(names, positions, seconds, table.options)
    if rows is not None:
        table.keep(rows)
    return rows is not None


def _samples(table: Table) -> Samples:
    filled = [at for at in range(len(table.headings)) if table.sample(at)]
    written = [at for at in filled if CLOCK.match(table.sample(at))]
    if (column := table.find("elevation")) is None:
        if _is_datawell(table, filled):
            table.used["elevation"] = filled[1]
            heave = table.numbers(filled[1]) * table.metres(filled[1], "cm")
            # A status of 1 marks a transmission error that the receiver has repaired.
            return Samples(None, False, np.where(table.numbers(filled[0]) <= 1, heave, np.nan), DATAWELL_RATE)
        plain = [at for at in filled if at not in written and not DATE.match(table.sample(at))]
        is_lone = 0 < len(plain) <= 1 + (plain == filled)
        column = plain[-1] if is_lone and table.headings[plain[-1]].unit in (None, *METRES) else None
        if column is None or not _is_waves(table.numbers(column)):
            raise InputError(UNKNOWN_COLUMNS.format(table.listing()))
        if len(plain) == 2:
            table.chosen.setdefault("time", plain[0])
    elevations = table.elevations(column)
    if rate := table.options.sample_rate:
        return Samples(np.arange(len(elevations)) / rate, False, elevations)
    return Samples(*clocks.of_table(table, table.all("time") or written[:1], waves=True), elevations)


def _is_datawell(table: Table, filled: list[int]) -> bool:
    """Status, heave, north and west, all whole numbers."""
    whole = all(table.sample(at).lstrip("-+").removesuffix(".0").isdecimal() for at in filled)
    if len(filled) != 4 or not whole or any(title.text for title in table.headings):
        return False
    return bool(np.mean(table.numbers(filled[0]) <= 1) > 0.5) and _is_waves(table.numbers(filled[1]))


def _is_waves(values: Floats) -> bool:
    """Unlike heights or densities, an elevation is often below zero."""
    return bool(np.mean((values < 0) & ~is_fill(values)) > 0.1)
