"""The figures of an env's problems: who leads, what is left to win, and what a preview or a fault changes."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from wec_baselines.registry import MPC, TRAINED
from wec_bench.leaderboard.display.tables import Record, by_env, rows_of
from wec_gym.benchmark import ranking, suite, training_seeds
from wec_gym.benchmark.ranking import fields, runs
from wec_gym.benchmark.training_seeds import Pairs, Runs
from wec_gym.engine.arrays import Flags

GROUPS = {
    "ideal": suite.IDEAL,
    "hard": suite.HARD,
    **{
        suite.problem(first): tuple(
            name for name in suite.SCENARIOS if suite.problem(name) == suite.problem(first)
        )
        for first in suite.BEYOND_THE_MODEL
    },
}
OPEN_BELOW = 0.85
"""The share of the oracle under which the best causal policy leaves a problem open."""
_WITH_PREVIEW = ":forecast=preview"

Rows = dict[str, Record]
Figures = dict[str, Any]


class Group(NamedTuple):
    """Scenarios of one env that count as one, each with its finished rows by policy."""

    env: str
    name: str
    scenarios: list[Record]
    rows: list[Rows]

    @property
    def is_beyond_the_model(self) -> bool:
        return self.scenarios[0]["scenario"] in suite.BEYOND_THE_MODEL

    def policies(self, track: str) -> list[str]:
        """Those that finished all its scenarios on that track."""
        return [
            name
            for name in self.rows[0]
            if all(rows.get(name, {}).get("track") == track for rows in self.rows)
        ]

    def runs(self, policy: str) -> list[Runs]:
        return [runs(rows[policy]) for rows in self.rows]

    def share(self, policy: str) -> float | None:
        found = [rows[policy].get("share") for rows in self.rows]
        return None if None in found else fmean(found)  # type: ignore[arg-type]

    def best(self, track: str) -> str | None:
        """By its mean share of the oracle."""
        shares = {name: share for name in self.policies(track) if (share := self.share(name)) is not None}
        return max(shares, key=shares.__getitem__, default=None)


def finished(document: Record, scenario: Record) -> Rows:
    return {row["policy"]: row for row in rows_of(document, scenario) if row["status"] == "ok"}


def groups(document: Record) -> Iterator[Group]:
    """Those whose scenarios all ran."""
    for env, scenarios in by_env(document).items():
        for name, members in GROUPS.items():
            found = [scenario for scenario in scenarios if scenario["scenario"] in members]
            if len(found) == len(members):
                yield Group(env, name, found, [finished(document, scenario) for scenario in found])


def _over_size(ours: Runs, theirs: Runs) -> tuple[Runs, Runs]:
    """A pair with the same differences, whose gain is over the mean size of `theirs`. That cannot cancel to zero."""
    size = np.abs(theirs.series)
    return ours._replace(values=ours.values - theirs.series + size), Runs(size[None])


def lead(pairs: Pairs) -> Figures:
    """The firsts' mean gain, and its `sign`, which is 0 for a tie. A rival near zero leaves only the sign."""
    has_gain = all(ranking.is_clear_of_zero(theirs) for _, theirs in pairs)
    if not has_gain:
        if not all(theirs.series.any() for _, theirs in pairs):
            return {}
        pairs = [_over_size(*pair) for pair in pairs]
    gain = training_seeds.mean_gain(pairs)
    # As for a rank, scattered seeds earn no tie that the best of them alone would not.
    apart = zip(*([(seed, theirs) for seed in ours.apart()] for ours, theirs in pairs), strict=True)
    is_behind = gain.high < 0 or all(training_seeds.mean_gain(seed).high < 0 for seed in apart)
    return fields("gain", gain if has_gain else None) | {"sign": 1 if gain.low > 0 else -is_behind}


def over_mpc(group: Group) -> Figures:
    if not {TRAINED, MPC} <= set(group.policies("causal")):
        return {}
    return lead(list(zip(group.runs(TRAINED), group.runs(MPC), strict=True)))


def over_rival(group: Group) -> Figures:
    """The lead of `trained` over the best causal row of each scenario that is not learned."""
    others = [
        [row for row in rows.values() if row["track"] == "causal" and not row["learned"]]
        for rows in group.rows
    ]
    if not all(others) or TRAINED not in group.policies("causal"):
        return {}
    rivals = [max(rows, key=lambda row: row["score"]) for rows in others]
    if not (found := lead(list(zip(group.runs(TRAINED), map(runs, rivals), strict=True)))):
        return {}
    names = ", ".join(dict.fromkeys(rival["policy"] for rival in rivals))
    return found | {"rival": names, "winner": {1: TRAINED, 0: "tie", -1: names}[found["sign"]]}


def left_to_win(group: Group) -> Figures:
    """The best causal share of the oracle, and what the best controller with a preview closes of the gap.

    That is `closed`. It mixes the preview with the change of controller, which `own_closed` leaves out.
    """
    if (best := group.best("causal")) is None:
        return {}
    plans = [runs(scenario["plan"]) for scenario in group.scenarios]
    share = training_seeds.mean_share(list(zip(group.runs(best), plans, strict=True)))
    found: Figures = {"best": best, "open": share.value < OPEN_BELOW} | fields("share", share)
    if (seer := group.best("preview")) is None:
        return found
    blind = seer.removesuffix(_WITH_PREVIEW)
    found |= {"preview": blind, "preview_share": group.share(seer)}
    sizes = [plan.series.mean() for plan in plans]
    seeing, oracle = (ranking.as_one(each, sizes).series for each in (group.runs(seer), plans))
    for name, policy in (("closed", best), ("own_closed", blind)):
        if policy in group.policies("causal"):
            causal = ranking.as_one(group.runs(policy), sizes)
            closed, gap = (causal._replace(values=upper - causal.values) for upper in (seeing, oracle))
            found |= fields(
                name, training_seeds.mean_share([(closed, gap)]) if ranking.is_measure(gap) else None
            )
    return found


def problems(document: Record) -> list[Figures]:
    """Those beyond the MPC's model. One of several scenarios is followed by each of them, as a `part`."""
    wholes = [(group, None) for group in groups(document) if group.is_beyond_the_model]
    parts = [
        (Group(entry["env"], name, [entry], [finished(document, entry)]), entry["scenario"])
        for entry in document["scenarios"]
        if (name := suite.problem(entry["scenario"])) != entry["scenario"]
    ]
    found = [
        {"env": group.env, "problem": group.name, "part": part, **figures}
        for group, part in (*wholes, *parts)
        if (figures := left_to_win(group) | over_mpc(group))
    ]
    return sorted(found, key=lambda figures: list(GROUPS).index(figures["problem"]))


def faults(document: Record) -> list[Figures]:
    """`trained` against `mpc` by the kind of fault, over all envs. The held-out kind also has each env's own."""
    found = [
        group
        for group in groups(document)
        if "faults" in group.scenarios[0] and {TRAINED, MPC} <= set(group.policies("causal"))
    ]
    drawn = sorted({kind for group in found for kind in group.scenarios[0]["faults"]})
    held_out = {group.scenarios[0]["held_out"] for group in found}
    seen = [kind for kind in drawn if kind not in held_out]
    cases = [(kind, None, [kind]) for kind in seen] + [("all seen kinds", None, seen)] * (len(seen) > 1)
    for kind in (kind for kind in drawn if kind in held_out):
        cases += [(kind, env, [kind]) for env in (None, *(group.env for group in found if found[1:]))]
    return [
        {"kind": label, "env": env, "held_out": label in held_out, **figures}
        for label, env, kinds in cases
        if (figures := _under_faults([group for group in found if env in (None, group.env)], kinds))
    ]


def _under_faults(found: Sequence[Group], kinds: Sequence[str]) -> Figures:
    """Envs weigh alike. Their episodes of one seed share their random numbers, so the interval counts those as one."""
    struck = [(group, np.isin(group.scenarios[0]["faults"], kinds)) for group in found]
    struck = [(group, mask) for group, mask in struck if group.runs(MPC)[0].series[mask].any()]
    if not struck:
        return {}
    seeds = np.any([mask for _, mask in struck], axis=0)

    def only(each: Runs, mask: Flags) -> Runs:
        return each._replace(values=(each.values * mask)[:, seeds])

    figures: Figures = {"episodes": sum(int(mask.sum()) for _, mask in struck)}
    if all(group.share(MPC) is not None for group, _ in struck):
        for name in (MPC, TRAINED):
            figures[f"{name}_share"] = fmean(
                group.runs(name)[0].series[mask].sum()
                / np.abs(runs(group.scenarios[0]["plan"]).series[mask]).sum()
                for group, mask in struck
            )
    # A fault may leave the MPC nothing in these few episodes, and then the gain matters most.
    pairs = [
        _over_size(*(only(group.runs(name)[0], mask) for name in (TRAINED, MPC))) for group, mask in struck
    ]
    figures |= fields("gain", training_seeds.mean_gain(pairs))
    return figures if seeds.sum() > 1 else figures | {"gain_ci95": None}
