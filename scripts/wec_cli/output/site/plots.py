"""Pictures of a site's document."""

from pathlib import Path
from typing import Any

import numpy as np

from wec_bench import plotting
from wec_cli.output.site import shadow
from wec_cli.output.site.report import ROLES, Document
from wec_cli.output.site.text import names, range_name, unit
from wec_gym.engine.arrays import Floats
from wec_gym.site.climate import Indices

_MOST_MONTH_LABELS = 12


def draw(site: Document, folder: Path) -> None:
    time, ours, theirs = (_cells(site, name) for name in ("time_share", "policy_power", "baseline_power"))
    policy, baseline = names(site)
    _matrix(site, 100 * time, "Share of the time", "%", folder / "scatter.png")
    for values, title, file in (
        (ours, f"Mean power of {policy}", "power.png"),
        (ours - theirs, f"Mean power of {policy} less that of {baseline}", "gain.png"),
    ):
        label, factor = unit(np.nanmax(np.abs(values)), "W")
        _matrix(site, factor * values, title, label, folder / file)
    if site["months"]:
        _months(site, folder / "months.png")


def _cells(site: Document, name: str) -> Floats:
    return np.array(site["matrices"][name], float)


def _panel(site: Document, title: str, height: float) -> tuple[Any, Any]:
    place = shadow.place(site["lee"])
    name = site["sea"]["name"][: 70 - len(place)]
    figure, panels = plotting.panels(1, 1, (9, height), f"{title}\n{site['env']} at {name}{place}")
    return figure, panels[0, 0]


def _shown_rows(values: Floats) -> Indices:
    """All of them, unless many are empty, as when the site is a coarse scatter diagram."""
    occupied = np.isfinite(values).any(axis=1)
    return np.flatnonzero(occupied | (occupied.mean() > 2 / 3))


def _matrix(site: Document, values: Floats, title: str, label: str, path: Path) -> None:
    from matplotlib.patches import Rectangle

    figure, axes = _panel(site, f"{title}, {label}", 6.5)
    rows, columns = _shown_rows(values), _shown_rows(values.T)
    values, outside = (table[np.ix_(rows, columns)] for table in (values, _cells(site, "outside_share")))
    largest, signed = np.nanmax(np.abs(values)) or 1.0, np.nanmin(values) < 0
    span, colours = ((-largest, largest), "RdBu") if signed else ((0, largest), "Blues")
    image = plotting.matrix(axes, values.round(3) + 0.0, columns.tolist(), rows.tolist(), span, colours)
    for axis, edges, shown in (
        (axes.xaxis, site["te_edges"], columns),
        (axes.yaxis, site["hm0_edges"], rows),
    ):
        if len(shown) == len(edges) - 1:
            axis.set_ticks(np.arange(len(edges)) - 0.5, [f"{edge:g}" for edge in edges])
        else:
            axis.set_ticks(
                range(len(shown)), [f"{edges[first]:g} to {edges[first + 1]:g}" for first in shown]
            )
    where = " in the open" if site["lee"] else ""
    axes.set(xlabel=f"Te{where}, s", ylabel=f"Hm0{where}, m")
    inside = np.argwhere(outside <= 0.5)
    for row, column in inside:
        axes.add_patch(Rectangle((column - 0.5, row - 0.5), 1, 1, fill=False, color=plotting.ORANGE, lw=1.5))
    judged = ", by Hm0 at the plant" if site["lee"] else ""
    remark = "Framed cells lie" if len(inside) else "No cell lies"
    axes.set_title(f"{remark} mostly within {range_name(site)}{judged}", fontsize=9, loc="left")
    figure.colorbar(image, label=label)
    plotting.save(figure, path)


def _months(site: Document, path: Path) -> None:
    months = site["months"]
    energies = 1e3 * np.array([[month[f"{role}_energy_kwh"] for month in months] for role in ROLES])
    label, factor = unit(np.abs(energies).max(), "Wh")
    figure, axes = _panel(site, "Energy in each month's recorded hours", 5)
    places = np.arange(len(months))
    bars = [
        axes.bar(places + shift, factor * series, 0.4, color=colour)
        for series, shift, colour in zip(energies, (-0.2, 0.2), (plotting.BLUE, plotting.GREY), strict=True)
    ]
    legend = figure.legend(bars, names(site), loc="outside lower center", ncols=2)
    for text in legend.get_texts():
        text.set_parse_math(False)
    every = -(-len(months) // _MOST_MONTH_LABELS)
    labels = [f"{month['month']}\n{month['hours']:.0f} h" for month in months[::every]]
    axes.set_xticks(places[::every], labels, fontsize=8)
    axes.set(xlabel="month, and its hours on record", ylabel=f"energy, {label}")
    plotting.save(figure, path)
