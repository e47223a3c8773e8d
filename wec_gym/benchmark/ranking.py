"""Ranks, gains and shares. Every row meets the same waves, so all comparisons are paired."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Floats
from wec_gym.evaluation.evaluate import TRACKS
from wec_gym.evaluation.statistics import interval, mean_of_ratios

Row = dict[str, Any]
BEST_BASELINE = "best baseline"


def scores(row: Mapping[str, Any]) -> Floats:
    return np.array([episode["score"] for episode in row["episodes"]])


def mean_ratio(pairs: Sequence[tuple[ArrayLike, ArrayLike]]) -> tuple[float, tuple[float, float]]:
    """The mean over `pairs` of one series' mean over the size of the other's, and its 95% interval."""
    value, low, high = mean_of_ratios(pairs)
    return value, (low, high)


def _relate(row: Row, name: str, pair: tuple[Floats, Floats] | None) -> None:
    row[name], row[f"{name}_ci95"] = mean_ratio([pair]) if pair and pair[1].all() else (None, None)


def best_baseline(rows: Sequence[Row], track: str = "causal") -> Row | None:
    chosen = (row for row in rows if row["status"] == "ok" and row["baseline"] and row["track"] == track)
    return max(chosen, key=lambda row: row["score"], default=None)


def rank(rows: Sequence[Row], plan: Row) -> list[Row]:
    """One scenario's rows in order, each with its rank, its gain over the best causal baseline and its share.

    Going down a track, a row shares the rank of its group's leader unless the interval of their difference
    excludes zero. Then it leads the next group, whose rank is its place.
    """
    baseline = best_baseline(rows)
    scored = sorted(
        (dict(row) for row in rows if row["status"] == "ok"), key=lambda row: (row["track"], -row["score"])
    )
    for track in TRACKS:
        leader = None
        for place, row in enumerate((candidate for candidate in scored if candidate["track"] == track), 1):
            if leader is None or interval(scores(leader) - scores(row))[0] > 0:
                leader, row["rank"] = row, place
            row["rank"] = leader["rank"]
            _relate(row, "gain", (scores(row) - scores(baseline), scores(baseline)) if baseline else None)
            _relate(row, "share", (scores(row), scores(plan)) if plan else None)
    blank = dict.fromkeys(("rank", "score", "ci95", "gain", "gain_ci95", "share", "share_ci95"))
    return scored + [row | blank for row in rows if row["status"] != "ok"]


def aggregate(scenarios: Sequence[tuple[Sequence[Row], Row]]) -> list[Row]:
    """The mean share of the oracle, for each policy with a score in all `scenarios`, which are rows and their plan.

    Few baselines suit every env, so the best causal one of each scenario also stands in as one entry.
    """
    scenarios = [(rows, plan) for rows, plan in scenarios if plan]  # A user's plant has no oracle.
    entries: dict[tuple[str, str], list[tuple[Row, Row]]] = {}
    for rows, plan in scenarios:
        named = [(row["policy"], row) for row in rows if row["status"] == "ok"]
        for name, row in [*named, (BEST_BASELINE, best_baseline(rows))]:
            if row is not None:
                entries.setdefault((name, row["track"]), []).append((row, plan))
    table = []
    for (name, track), found in entries.items():
        if len(found) == len(scenarios):
            share, spread = mean_ratio([(scores(row), scores(plan)) for row, plan in found])
            names = {"policy": name, "track": track, "learned": found[0][0]["learned"]}
            table.append(names | {"share": share, "share_ci95": spread, "scenarios": len(found)})
    return sorted(table, key=lambda row: (row["track"], -row["share"]))
