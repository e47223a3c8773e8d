"""The leaderboard as one HTML page that needs nothing else. This lays out the plots, and the template draws them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from wec_bench import markup
from wec_bench.leaderboard.display import charts, curves, overview, problems, summaries, tables
from wec_bench.leaderboard.display.tables import Record

# In the SVG's pixels.
_WIDTH, _LINE, _LETTER, _LEAST_HEIGHT = 540, 20, 6.3, 200

_PANEL_WIDTH, _PANEL_HEIGHT = 380, 180

_Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class _Axis:
    """Maps the values of `span` to the pixels from `start` to `end`."""

    label: str
    span: tuple[float, float]
    start: float
    end: float
    labels: Mapping[int, str] | None = None

    def at(self, value: float, beyond: float = 0) -> float:
        """It stops at the ends, or that many lengths `beyond` them."""
        low, high = self.span
        share = min(max((value - low) / (high - low), -beyond), 1 + beyond)
        return round(self.start + (self.end - self.start) * share, 1)

    def ticks(self) -> list[tuple[float, str]]:
        from matplotlib.ticker import MaxNLocator

        if self.labels:
            return [(self.at(value), label) for value, label in self.labels.items()]
        low, high = self.span
        values = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high)
        return [(self.at(value), f"{value:z,.8g}") for value in values if low <= value <= high]


def render(document: Record) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("wec_bench.leaderboard.display", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.get_template("page.html").render(
        document=document,
        protocol=tables.protocol(document),
        overview=overview.table(document),
        shares=_shares(document),
        profile=_profile(document),
        training=summaries.training_table(document),
        curves=_curves(document),
        problems=problems.all_of(document),
        summaries=[summaries.aggregate_table(document), summaries.improvement_table(document)],
        envs={env: [_card(document, item) for item in all_] for env, all_ in tables.by_env(document).items()},
        colours=charts.COLOURS,
        series=charts.SERIES,
        style=partial(_style, overview.shown(document)),
        figure=markup.figure,
        width=_WIDTH,
    )


def _shares(document: Record) -> list[dict[str, Any]]:
    """The groups, two to a plot."""
    groups = [(overview.label(name), found) for name, found in overview.shares(document).items()]
    return [_bars(document, dict(groups[first : first + 2])) for first in range(0, len(groups), 2)]


def _bars(document: Record, groups: Mapping[str, Mapping[str, Mapping[str, float]]]) -> dict[str, Any]:
    """A line for each env in each group, on which each policy has a bar."""
    envs = list(dict.fromkeys(env for found in groups.values() for env in found))
    left = 12 + round(_LETTER * max(map(len, envs)))
    span = (2 * _WIDTH - left) / len(groups)
    axes = {
        group: _Axis(
            "share of the oracle, %", (0, 100), left + place * span + 10, left + (place + 1) * span - 30
        )
        for place, group in enumerate(groups)
    }
    names = [
        name
        for name in overview.shown(document)
        if any(name in row for found in groups.values() for row in found.values())
    ]
    line = 0.4 * _LINE * max(len(names), 4)
    return {"groups": groups, "axes": axes, "envs": envs, "left": left, "names": names, "line": line}


def _profile(document: Record) -> dict[str, Any] | None:
    unit, profiles = overview.profiles(document)
    if len(profiles) < 2:
        return None
    x = _Axis(f"share of the score of {unit}, %", (0, 100), 64, 2 * _WIDTH - 30)
    y = _Axis("scenarios at or above it, %", (0, 100), _LEAST_HEIGHT, 0)
    paths = {
        name: f"M{x.start} {y.end}"
        + "".join(
            f"H{x.at(100 * share)}V{y.at(100 * (1 - passed / len(shares)))}"
            for passed, share in enumerate(shares, 1)
        )
        for name, shares in profiles.items()
    }
    return {
        "x": x,
        "y": y,
        "paths": paths,
        "height": _LEAST_HEIGHT,
        "count": len(next(iter(profiles.values()))),
    }


def _curves(document: Record) -> dict[str, Any] | None:
    if not (found := curves.bands(document)):
        return None
    panels = {}
    for env, bands in found.items():
        x = _Axis(curves.ACROSS, curves.step_span(bands), 56, _PANEL_WIDTH - 20, curves.decades(bands))
        y = _Axis(curves.UP, curves.gain_span(bands), _PANEL_HEIGHT, 0)
        lines = {}
        for name, (steps, *gains) in bands.items():
            mean, low, high = (
                [(x.at(across), y.at(up, 100)) for across, up in zip(np.log10(steps), line, strict=True)]
                for line in gains
            )
            paths = {"mean": mean, "band": low + high[::-1], "last_range": [low[-1], high[-1]]}
            lines[name] = {"end": mean[-1]} | {
                part: "L".join(f"{across} {up}" for across, up in points) for part, points in paths.items()
            }
        panels[env] = {"x": x, "y": y, "lines": lines}
    sizes = {"width": _PANEL_WIDTH, "height": _PANEL_HEIGHT}
    return {"title": curves.TITLE, "names": curves.names(found), "panels": panels} | sizes


def _style(first: Sequence[str], name: str, names: Sequence[str]) -> str:
    return f"series-{charts.series(first, name, names)}"


def _card(document: Record, scenario: Record) -> dict[str, Any]:
    found = charts.marks(document, scenario)
    height = max(_LEAST_HEIGHT, _LINE * len(found))
    return {
        "table": tables.scenario_table(document, scenario),
        "marks": found,
        "leaders": [
            mark.record["policy"] for mark in found if mark.kind == "causal" and mark.record["rank"] == 1
        ],
        "height": height,
        "scores": found
        and _Axis(
            tables.score_label(scenario),
            charts.score_span(found),
            max(140, 12 + round(_LETTER * max(len(mark.name) for mark in found))),
            _WIDTH - 20,
        ),
        "wear": _power_against_wear(scenario, found, height),
    }


def _power_against_wear(scenario: Record, found: list[charts.Mark], height: int) -> dict[str, Any] | None:
    if not scenario["wear"]:
        return None
    wear = scenario["wear"][0]
    known = [mark for mark in found if mark.record.get(wear["name"]) is not None]
    shown = charts.on_scale(known)
    if not shown:
        return None
    wears = [mark.record[wear["name"]] * wear["factor"] for mark in shown]
    powers = [mark.record["mean_power"] * scenario["factor"] for mark in shown]
    x = _Axis(wear["label"], charts.padded(wears), 64, _WIDTH - 20)
    y = _Axis(f"power, {scenario['unit']}", charts.padded(powers), height, 0)
    points = [(x.at(across), y.at(up)) for across, up in zip(wears, powers, strict=True)]
    labels = _place([mark.name for mark in shown], points, (x.start, -6, _WIDTH, height))
    return {
        "x": x,
        "y": y,
        "points": list(zip(shown, points, labels, strict=True)),
        "left_out": [mark.name for mark in known if mark not in shown],
    }


def _place(names: list[str], points: Sequence[tuple[float, float]], frame: _Box) -> list[_Box]:
    """A box for each point's name: the nearest inside `frame` that covers no point and no other name."""
    taken = [(x - 5, y - 5, x + 5, y + 5) for x, y in points]
    for name, (x, y) in zip(names, points, strict=True):
        width = round(_LETTER * len(name))
        boxes = [
            (left, y + shift - 6, left + width, y + shift + 6)
            for shift in sorted(range(-120, 121, 6), key=abs)
            for left in (x + 8, x - 8 - width)
            if frame[0] <= left <= frame[2] - width and frame[1] + 6 <= y + shift <= frame[3] - 6
        ]
        taken.append(next((box for box in boxes if not any(_overlap(box, item) for item in taken)), boxes[0]))
    return taken[len(points) :]


def _overlap(one: _Box, other: _Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
