"""What the plots of the learning curves show, and the picture of them all."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wec_bench import plotting
from wec_bench.leaderboard import learning
from wec_bench.leaderboard.display import charts, overview
from wec_bench.leaderboard.display.tables import Record, large
from wec_bench.leaderboard.learning import Band

PICTURE = "learning.png"
TITLE = "Learning curves: the mean over the training seeds, and their range"
ACROSS, UP = "training steps", "gain on the validation seeds, %"
_COLUMNS = 4
_FLOOR = -100.0  # No energy at all. An untrained network may lose many times the baseline's score.


def bands(document: Record) -> dict[str, dict[str, Band]]:
    """By env and policy, with the gains in percent."""
    found: dict[str, dict[str, Band]] = {}
    for entry in document.get("curves", ()):
        if band := learning.band([curve for _, curve in sorted(entry["seeds"].items())]):
            found.setdefault(entry["env"], {})[entry["policy"]] = Band(
                band.steps, *np.multiply(100, band[1:])
            )
    return found


def names(found: Mapping[str, Mapping[str, Band]]) -> list[str]:
    return list(dict.fromkeys(name for panel in found.values() for name in panel))


def decades(panel: Mapping[str, Band]) -> dict[int, str]:
    """The powers of ten that enclose the steps, with their labels."""
    steps = np.log10(np.concatenate([band.steps for band in panel.values()]))
    first = math.floor(steps.min())
    # A run ends a little past its round number of steps.
    return {
        power: large(10**power) for power in range(first, max(math.ceil(steps.max() - 0.1), first + 1) + 1)
    }


def step_span(panel: Mapping[str, Band]) -> tuple[float, float]:
    """In powers of ten."""
    powers = decades(panel)
    return min(powers), max(powers) + 0.12


def gain_span(panel: Mapping[str, Band]) -> tuple[float, float]:
    """It holds zero, the end of every curve, and all else above the floor."""
    lowest = (min(max(band.low.min(), _FLOOR), band.low[-1]) for band in panel.values())
    return charts.padded([0, *lowest, *(band.high.max() for band in panel.values())])


def draw(document: Record, folder: Path) -> None:
    """A panel for each env that has a curve. Without any there is no picture."""
    from matplotlib.lines import Line2D

    if not (found := bands(document)):
        return
    shown, every = overview.shown(document), names(found)
    colours = {name: charts.SERIES[charts.series(shown, name, every)] for name in every}
    across = min(len(found), _COLUMNS)
    down = math.ceil(len(found) / across)
    figure, grid = plotting.panels(down, across, (max(7, 3.6 * across), max(4.2, 1 + 2.7 * down)), TITLE)
    for axes, (env, panel) in zip(grid.flat, found.items(), strict=False):
        _panel(axes, env, panel, colours)
    for axes in grid.flat[len(found) :]:
        axes.remove()
    for axes in grid[:, 0]:
        axes.set_ylabel(UP, size=9)
    handles = [Line2D([], [], color=colour) for colour in colours.values()]
    handles.append(Line2D([], [], color=plotting.GREY, linestyle="--"))
    labels = [*map(charts.short, every), overview.PUBLISHED]
    legend = figure.legend(handles, labels, loc="outside lower center", ncols=across + 2, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    plotting.save(figure, folder / PICTURE)
    plotting.save_with_palette(folder / PICTURE, folder / PICTURE)


def _panel(axes: Any, env: str, panel: Mapping[str, Band], colours: Mapping[str, str]) -> None:
    axes.set_title(env, size=10, weight="bold", parse_math=False)
    axes.axhline(0, color=plotting.GREY, linewidth=1, linestyle="--")
    for name, band in panel.items():
        steps, colour = np.log10(band.steps), colours[name]
        axes.fill_between(steps, band.low, band.high, color=colour, alpha=0.2, linewidth=0)
        axes.plot(steps, band.mean, "-o", color=colour, markevery=[-1], markersize=4)
        axes.plot(steps[[-1, -1]], [band.low[-1], band.high[-1]], color=colour, linewidth=1)
    axes.set_xticks(*zip(*decades(panel).items(), strict=True))
    axes.set(xlim=step_span(panel), ylim=gain_span(panel))
    axes.set_xlabel(ACROSS, size=9, labelpad=1)
    axes.tick_params(labelsize=8)
