"""Ranks, gains and shares. Every row meets the same waves, so all comparisons are paired."""

from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.benchmark import suite, training_seeds
from wec_gym.benchmark.training_seeds import Runs
from wec_gym.evaluation.evaluate import TRACKS
from wec_gym.evaluation.statistics import Estimate, interval, mean_of_ratios

Row = dict[str, Any]
BEST_BASELINE = "best baseline"


def runs(row: Mapping[str, Any], metric: str = "score") -> Runs:
    """A row's or a plan's `metric`, by training seed and episode."""
    if "seed_episodes" not in row:
        return Runs(np.array([[episode[metric] for episode in row["episodes"]]]))
    return Runs(np.array(row["seed_episodes"][metric]), (row["env"], row["policy"]))


def mean_ratio(pairs: Sequence[tuple[ArrayLike, ArrayLike]]) -> tuple[float, tuple[float, float]]:
    """The mean over `pairs` of one series' mean over the size of the other's, and its 95% interval."""
    value, low, high = mean_of_ratios(pairs)
    return value, (low, high)


def fields(name: str, estimate: Estimate | None) -> Row:
    value, *ends = estimate or [None]
    return {name: value, f"{name}_ci95": ends or None}


def is_clear_of_zero(reference: Runs) -> bool:
    """A gain over a score that the data cannot tell from zero could have any size."""
    low, high = interval(reference.series)
    return low > 0 or high < 0


def is_measure(reference: Runs) -> bool:
    """Whether a share of it means anything. One of a loss would not."""
    return interval(reference.series)[0] > 0


def _relative(row: Row, baseline: Row | None, plan: Row) -> Row:
    ours, found = runs(row), fields("gain", None) | fields("share", None)
    if baseline and is_clear_of_zero(runs(baseline)):
        found |= fields("gain", training_seeds.mean_gain([(ours, runs(baseline))]))
    elif baseline:
        found |= fields("difference", training_seeds.difference(ours, runs(baseline)))
    if plan and is_measure(runs(plan)):
        found |= fields("share", training_seeds.mean_share([(ours, runs(plan))]))
    return found


def best_baseline(rows: Sequence[Row], track: str = "causal") -> Row | None:
    chosen = (row for row in rows if row["status"] == "ok" and row["baseline"] and row["track"] == track)
    return max(chosen, key=lambda row: row["score"], default=None)


def _leads(leader: Runs, other: Runs) -> bool:
    """Few and scattered seeds would tie with anything, so they earn no better rank than the best of them alone."""
    return training_seeds.difference(leader, other).low > 0 or all(
        training_seeds.difference(leader, seed).low > 0 for seed in other.apart()
    )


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
            if leader is None or _leads(runs(leader), runs(row)):
                leader, row["rank"] = row, place
            row["rank"] = leader["rank"]
            row |= _relative(row, baseline, plan)
    blank = dict.fromkeys(("rank", "score", "ci95", "gain", "gain_ci95", "share", "share_ci95"))
    return scored + [row | blank for row in rows if row["status"] != "ok"]


def against_budget(row: Row, budget: float | None) -> Row:
    """Whether the mean cost of a row or a plan keeps the env's `budget`, and how many of its training seeds do."""
    if budget is None or row.get("cost") is None:
        return {}
    costs = runs(row, "cost")
    _, low, high = training_seeds.mean(costs)
    found: Row = {"cost_ci95": [max(low, 0.0), high], "keeps_budget": row["cost"] <= budget}
    if len(costs.values) > 1:
        found["seeds_in_budget"] = int(np.sum(costs.values.mean(axis=1) <= budget))
    return found


def _finishers(scenarios: Sequence[Sequence[Row]]) -> dict[tuple[str, str], list[Row]]:
    """By name and track, the rows of each policy with a score in all `scenarios`.

    Few baselines suit every env, so the best causal one of each scenario also stands in as one entry.
    """
    entries: dict[tuple[str, str], list[Row]] = {}
    for rows in scenarios:
        named = [(row["policy"], row) for row in rows if row["status"] == "ok"]
        for name, row in [*named, (BEST_BASELINE, best_baseline(rows))]:
            if row is not None:
                entries.setdefault((name, row["track"]), []).append(row)
    return {key: found for key, found in entries.items() if len(found) == len(scenarios)}


def by_problem(scenarios: Sequence[Mapping[str, Any]]) -> list[list[int]]:
    """The places of those that count as one, among records that each have an `env` and a `scenario`."""
    places: dict[tuple[str, str], list[int]] = {}
    for place, record in enumerate(scenarios):
        places.setdefault((record["env"], suite.problem(record["scenario"])), []).append(place)
    return list(places.values())


def as_one(scenarios: Sequence[Runs], sizes: Sequence[float]) -> Runs:
    """One entry's mean over several scenarios of an env, each in units of its size, so that they weigh alike."""
    scaled = [each.values / size for each, size in zip(scenarios, sizes, strict=True)]
    return scenarios[0]._replace(values=np.mean(scaled, axis=0))


def _pooled(scenarios: Sequence[Runs], sizes: Sequence[float], problems: Sequence[list[int]]) -> list[Runs]:
    return [as_one([scenarios[at] for at in places], [sizes[at] for at in places]) for places in problems]


def aggregate(scenarios: Sequence[tuple[Sequence[Row], Row]]) -> list[Row]:
    """The mean and the interquartile mean share of the oracle over `scenarios`, which are rows and their plan."""
    # A user's plant has no oracle.
    scenarios = [(rows, plan) for rows, plan in scenarios if plan and is_measure(runs(plan))]
    problems, sizes = by_problem([rows[0] for rows, _ in scenarios]), [plan["score"] for _, plan in scenarios]
    plans = _pooled([runs(plan) for _, plan in scenarios], sizes, problems)
    table = []
    for (name, track), found in _finishers([rows for rows, _ in scenarios]).items():
        pairs = list(zip(_pooled([runs(row) for row in found], sizes, problems), plans, strict=True))
        entry = {"policy": name, "track": track, "learned": found[0]["learned"], "scenarios": len(problems)}
        entry |= fields("share", training_seeds.mean_share(pairs))
        entry |= fields("iqm", training_seeds.interquartile_mean(pairs))
        if all("keeps_budget" in row for row in found):
            entry["scenarios_in_budget"] = sum(
                all(found[at]["keeps_budget"] for at in places) for places in problems
            )
        table.append(entry)
    return sorted(table, key=lambda row: (row["track"], -row["share"]))


def improvement(scenarios: Sequence[Sequence[Row]]) -> list[Row]:
    """The probability of improvement of each causal policy over each other. The baselines stand as one."""
    entries = {
        name: [runs(row) for row in found]
        for (name, track), found in _finishers(scenarios).items()
        if track == "causal" and (name == BEST_BASELINE or not all(row["baseline"] for row in found))
    }
    problems, table = by_problem([rows[0] for rows in scenarios]), []
    for name, other in permutations(entries, 2):
        both = entries[name], entries[other]
        sizes = [
            abs(max(ours.series.mean(), theirs.series.mean())) or 1.0
            for ours, theirs in zip(*both, strict=True)
        ]
        pairs = list(zip(*(_pooled(each, sizes, problems) for each in both), strict=True))
        estimate = training_seeds.probability_of_improvement(pairs)
        table.append({"policy": name, "over": other} | fields("probability", estimate))
    return table
