"""What a scenario's plots show, and the picture of them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median_low
from typing import Any

from wec_bench import markup, plotting
from wec_bench.leaderboard.display.tables import (
    BOUND,
    PLAN,
    Record,
    by_env,
    control,
    references,
    rows_of,
    score_label,
)
from wec_bench.markup import one_line

COLOURS = {
    "causal": plotting.BLUE,
    "gauge": "#8156a7",
    "preview": plotting.ORANGE,
    "plan": plotting.GREEN,
    "bound": plotting.GREY,
}
SERIES = ("#76818c", "#1f5f8b", "#8156a7", "#d9730d", "#1a9850", "#d73027", "#8c510a", "#c51b7d")
_MARKERS = {"preview": "D", "gauge": "s"}
_NAME_LENGTH = 34
_ACROSS = 5
_COARSE_DPI = 84


@dataclass(frozen=True)
class Mark:
    """A row or a reference, in the scenario's unit. `kind` is a key of `COLOURS`."""

    name: str
    kind: str
    score: float
    low: float
    high: float
    record: Record


def marks(document: Record, scenario: Record) -> list[Mark]:
    found = [("plan" if record["policy"] == PLAN else "bound", record) for record in references(scenario)]
    found += [(row["track"], row) for row in rows_of(document, scenario) if row["status"] == "ok"]
    result, mixed = [], len({control(record) for _, record in found} - {None}) > 1
    for kind, record in found:
        name = one_line(record["policy"]).replace(":forecast=", ", ")
        name += f" ({control(record)})" if mixed and control(record) else ""
        name += ", untrained here" if record.get("unmet") else ""
        ends = record.get("ci95") or [record["score"]] * 2
        score, low, high = (value * scenario["factor"] for value in (record["score"], *ends))
        result.append(Mark(short(name), kind, score, low, high, record))
    return result


def short(name: str) -> str:
    """The end of `path/to/file.py:thing` says the most."""
    name = one_line(name)
    return name if len(name) <= _NAME_LENGTH else "…" + name[1 - _NAME_LENGTH :]


def series(first: Sequence[str], name: str, names: Sequence[str]) -> int:
    """A policy's place in `SERIES`. Those that come `first` have the same in every chart."""
    return list(dict.fromkeys([*first, *names])).index(name) % len(SERIES)


def on_scale(found: Sequence[Mark]) -> list[Mark]:
    """All but the scores so far below zero that they would squeeze the others into a dot."""
    if not found:
        return []
    best = max(found, key=lambda mark: mark.score)
    # Where nobody earns anything for certain, the best score is no measure of the others.
    size = best.score if best.low > 0 else max(abs(best.score), median_low(abs(mark.score) for mark in found))
    return [mark for mark in found if mark.score >= best.score - 1.25 * size]


def padded(values: Sequence[float]) -> tuple[float, float]:
    low, high = min(values), max(values)
    margin = 0.07 * (high - low) if high - low > 1e-6 * abs(high) else 0.1 * abs(high) or 1.0
    return low - margin, high + margin


def score_span(found: Sequence[Mark]) -> tuple[float, float]:
    return padded([end for mark in on_scale(found) for end in (mark.low, mark.score, mark.high)])


def draw(document: Record, path: Path) -> None:
    """Interval plots, with envs down and their scenarios across, on more lines where they are many."""
    lines = [
        [(scenario, marks(document, scenario)) for scenario in scenarios[first : first + _ACROSS]]
        for scenarios in by_env(document).values()
        for first in range(0, len(scenarios), _ACROSS)
    ] or [[]]
    heights = [2 + max((len(found) for _, found in line), default=0) for line in lines]
    across = max(1, *map(len, lines))
    size = (max(6.5, 4.0 * across), 0.9 + 0.17 * sum(heights) + 0.55 * len(lines))
    title = "Score, with its 95% interval"
    figure, grid = plotting.panels(len(lines), across, size, title, height_ratios=heights)
    for line, panels in zip(lines, grid, strict=True):
        for axes, (scenario, found) in zip(panels, line, strict=False):
            _intervals(axes, scenario, found)
        for axes in panels[len(line) :]:
            axes.remove()
    _legend(figure, {mark.kind for line in lines for _, found in line for mark in found})
    # A whole suite's picture would otherwise take over a megabyte.
    plotting.save(figure, path, _COARSE_DPI if len(lines) > _ACROSS else None)
    plotting.save_with_palette(path, path)


def _legend(figure: Any, kinds: set[str]) -> None:
    from matplotlib.lines import Line2D

    labels = {"plan": PLAN, "bound": BOUND}
    handles = [
        Line2D([], [], color=colour, marker=_MARKERS.get(kind, "o"), label=labels.get(kind, kind))
        for kind, colour in COLOURS.items()
        if kind in kinds
    ]
    if handles:
        figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)


def _intervals(axes: Any, scenario: Record, found: list[Mark]) -> None:
    title = f"{scenario['env']}, {scenario['scenario']}"
    axes.set_title(title, loc="right", size=9, weight="bold", parse_math=False)
    if not found:
        axes.text(0.5, 0.5, "every policy failed", ha="center")
        axes.set_axis_off()
        return
    left, right = score_span(found)
    for place, mark in enumerate(found):
        colour = COLOURS[mark.kind]
        if mark.score < left:
            axes.plot(left, place, "<", color=colour, markersize=5, clip_on=False)
            label = f"   {markup.figure(mark.score)}"
            axes.text(left, place, label, color=colour, size=7, va="center_baseline")
            continue
        axes.plot([mark.low, mark.high], [place] * 2, color=colour, linewidth=1.5)
        axes.plot(mark.score, place, _MARKERS.get(mark.kind, "o"), color=colour, markersize=3.5)
        if mark.kind in ("plan", "bound"):
            axes.axvline(mark.score, color=colour, linewidth=0.8, linestyle="--")
    axes.set_yticks(range(len(found)), [mark.name for mark in found], parse_math=False)
    axes.set(xlim=(left, right), ylim=(len(found) - 0.4, -0.6))
    axes.set_xlabel(score_label(scenario), size=8, labelpad=1)
    axes.locator_params("x", nbins=5)
    axes.tick_params(labelsize=8)
