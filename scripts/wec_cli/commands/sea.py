"""`wec-gym sea`."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from wec_bench import markup, plotting
from wec_cli import terminal
from wec_gym.engine.arrays import Floats
from wec_gym.seas import MeasuredSea, MeasuredSpectra, read
from wec_gym.seas.measured.base import SpectralRecords
from wec_gym.seas.measured.elevation import ElevationRecord
from wec_gym.seas.specs import READER_OPTIONS
from wec_gym.site.climate import Diagram
from wec_gym.support.checks import keywords
from wec_gym.support.specs import parse_pairs

FORMAT_VERSION = 1
_MOST_POINTS = 200_000


def command(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Several files are joined.")],
    pairs: Annotated[list[str] | None, terminal.set_option(f"One of {', '.join(READER_OPTIONS)}.")] = None,
    as_json: terminal.Json = False,
    plot: Annotated[Path | None, typer.Option(help="Draw the records and their spectrum.")] = None,
) -> None:
    """Summarise a file of spectra, sea states or elevations."""
    terminal.check_output(plot, "--plot", plotting.SUFFIXES)
    options = parse_pairs(pairs or [])
    keywords("sea file option", options, READER_OPTIONS)
    sea = read(files, **options)
    document = _document(sea)
    if plot:
        _plot(sea, _title(document), plot)
    if as_json:
        terminal.print_json(document)
    else:
        _print_summary(sea, document)
    if plot:
        terminal.note(f"Wrote {plot}")


def _mean(sea: MeasuredSea, values: Any) -> float:
    """Over the records of a series, or by weight over a list."""
    return float(np.average(values, weights=sea.states.weights if sea.states.times is None else None))


def _document(sea: MeasuredSea) -> dict[str, Any]:
    states, replayed = sea.states, isinstance(sea, ElevationRecord)
    start = end = None
    if states.times is not None:
        last = states.times[-1] + np.timedelta64(round(sea.length) if replayed else 0, "s")
        start, end = f"{states.times[0]}Z", f"{last}Z"
    return {
        "format_version": FORMAT_VERSION,
        "name": sea.name,
        "kind": "elevation" if replayed else "spectra" if isinstance(sea, MeasuredSpectra) else "sea states",
        "columns": dict(sea.columns),
        "records": len(states),
        "skipped": sea.skipped,
        "start": start,
        "end": end,
        "length": sea.length if np.isfinite(sea.length) else None,
        "mean_hm0": _mean(sea, states.hm0),
        "max_hm0": float(states.hm0.max()),
        "mean_te": _mean(sea, states.te),
        "directions": sea.directions,
        "first": {name: float(getattr(states, name)[0]) for name in ("hm0", "te", "tp")},
    }


def _title(document: dict[str, Any]) -> str:
    count = document["records"]
    return (
        f"{markup.one_line(document['name'])}: {document['kind']}, "
        f"{count:,} record{'s' * (count > 1)}, {document['skipped']:,} skipped"
    )


def _print_summary(sea: MeasuredSea, document: dict[str, Any]) -> None:
    title = _title(document)
    if document["start"]:
        title += f"\nFrom {document['start']} to {document['end']}"
    if length := document["length"]:
        title += f"\nPlays for {length:,.0f} s" + (f" ({length / 86400:.1f} days)" if length > 86400 else "")
    states = sea.states
    if sea.columns:
        title += f"\n{markup.columns_line(sea.columns)}"
    if states.times is None and len(states) > 1 and "weight" not in sea.columns:
        title += "\nNo weights: the records count equally"
    title += f"\n{markup.directions_line(sea.directions)}"
    rows = [
        (label, *map(markup.figure, (values[0], values.min(), _mean(sea, values), values.max())))
        for label, values in (("Hm0, m", states.hm0), ("Te, s", states.te), ("Tp, s", states.tp))
    ]
    terminal.print_table(title, ("", "first", "least", "mean", "greatest"), rows)


def _plot(sea: MeasuredSea, title: str, path: Path) -> None:
    from matplotlib.dates import ConciseDateFormatter  # Slow to import.

    states = sea.states
    series = states.times is not None and len(states) > 1
    directional = isinstance(sea, MeasuredSpectra) and sea.rose is not None
    count = 1 + series + directional + (len(states) > 1 or isinstance(sea, ElevationRecord))
    figure, grid = plotting.panels(count, 1, (9, 1.5 + 2.4 * count), title)
    panels = iter(grid.flat)
    if isinstance(sea, ElevationRecord):
        shown = sea.samples[:_MOST_POINTS]
        axes = next(panels)
        axes.plot(np.arange(len(shown)) * sea.dt, shown, color=plotting.BLUE, linewidth=0.6)
        axes.set(xlabel="time, s", ylabel="elevation, m")
    if series and states.times is not None:
        axes = next(panels)
        # Points, since a line would bridge the gaps.
        axes.plot(
            states.times, states.hm0, ".", color=plotting.BLUE, markersize=2 if len(states) > 300 else 6
        )
        # The formatter's offset is that of the last tick: "2006-Jan" under a record of December 2005.
        ticks = axes.xaxis.get_major_locator()
        brief = ConciseDateFormatter(ticks, show_offset=False)  # type: ignore[no-untyped-call,unused-ignore]
        axes.xaxis.set_major_formatter(brief)
        axes.set(xlabel=f"time from {states.times[0]!s:.10}, UTC", ylabel="Hm0, m", ylim=(0, None))
    if len(states) > 1:
        axes = next(panels)
        shares = 100 * states.weights
        if len(states) > 300:
            # Files give periods in coarse steps, between which finer bins would be empty.
            diagram = Diagram(states.hm0, states.te, states.weights)
            marks = axes.pcolormesh(
                diagram.te_edges, diagram.hm0_edges, diagram.total(shares), cmap="viridis_r", vmin=0
            )
        else:
            marks = axes.scatter(states.te, states.hm0, c=shares, cmap="viridis_r", vmin=0)
        figure.colorbar(marks, label="share of the time, %")
        axes.set(xlabel="Te, s", ylabel="Hm0, m")
    source = sea.spectra if isinstance(sea, ElevationRecord) else sea
    if isinstance(source, SpectralRecords):
        hertz = np.linspace(0, 5 / _mean(sea, states.te), 500)[1:]
        axes = next(panels)
        axes.plot(hertz, 2 * np.pi * source.mean_density(2 * np.pi * hertz), color=plotting.BLUE)
        axes.set(xlabel="frequency, Hz", ylabel="mean density, m²/Hz", xlim=(0, None), ylim=(0, None))
    if isinstance(sea, MeasuredSpectra) and sea.rose:
        _plot_bearings(next(panels), sea.rose.bearings, sea.powers, sea.facing)
    plotting.save(figure, path)


def _plot_bearings(axes: Any, bearings: Floats, powers: Floats, facing: float | None) -> None:
    width = np.median(np.diff(np.sort(bearings)))
    axes.bar(bearings, 100 * powers, 0.9 * width, color=plotting.BLUE)
    axes.axvline(facing, color="black", linestyle="--", linewidth=1, label="the device's head seas")
    axes.set_xticks(range(0, 361, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW", "N"])
    axes.set(xlabel="where the waves come from", ylabel="share of the power, %", xlim=(-width, 360 + width))
    axes.legend(frameon=False)
