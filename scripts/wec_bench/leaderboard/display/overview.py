"""Who wins where: the few figures with which the page and the Markdown open."""

from statistics import fmean

from wec_baselines.registry import MPC, TRAINED
from wec_bench.leaderboard.display import comparisons, tables
from wec_bench.leaderboard.display.comparisons import Rows
from wec_bench.leaderboard.display.tables import Column, Record, Table
from wec_bench.markup import one_line
from wec_bench.policies import YIELDS
from wec_gym.benchmark import suite
from wec_gym.benchmark.ranking import BEST_BASELINE, by_problem

PUBLISHED = "best published"
_ALWAYS_SHOWN = (MPC, "ppo", TRAINED)
_MOST_ENTRANTS, _MOST_PROFILES = 3, 8


def _baseline_label(document: Record) -> str:
    """That of each scenario's best baseline, which is the best published controller only if all of those ran."""
    scenarios = [scenario for scenario in document["scenarios"] if scenario["baseline"]]
    if all(scenario.get("all_published", True) for scenario in scenarios):
        return PUBLISHED
    best = {scenario["baseline"] for scenario in scenarios}
    return str(best.pop()) if len(best) == 1 else BEST_BASELINE


def shown(document: Record) -> list[str]:
    """The policies that the opening figures compare: the suite's own, and then the first few of the user's."""
    entrants = dict.fromkeys(
        row["policy"]
        for row in document["rows"]
        if row["status"] == "ok"
        and row["track"] == "causal"
        and row.get("baseline") is False
        and row["policy"].partition(":")[0] not in (PUBLISHED, *_ALWAYS_SHOWN, *YIELDS)
    )
    return [_baseline_label(document), *_ALWAYS_SHOWN, *list(entrants)[:_MOST_ENTRANTS]]


def _causal(document: Record, scenario: Record) -> Rows:
    """By policy, and the best baseline again under its label."""
    rows = {
        name: row
        for name, row in comparisons.finished(document, scenario).items()
        if row["track"] == "causal"
    }
    return rows | ({_baseline_label(document): rows[scenario["baseline"]]} if scenario["baseline"] else {})


def shares(document: Record) -> dict[str, dict[str, dict[str, float]]]:
    """The mean share of the oracle, by group, env and policy."""
    table: dict[str, dict[str, dict[str, float]]] = {}
    names = shown(document)
    for group in comparisons.groups(document):
        found = [_causal(document, scenario) for scenario in group.scenarios]
        ran = [name for name in names if all(rows.get(name, {}).get("share") is not None for rows in found)]
        if ran:
            means = {name: fmean(rows[name]["share"] for rows in found) for name in ran}
            table.setdefault(group.name, {})[group.env] = means
    return {name: table[name] for name in comparisons.GROUPS if name in table}


def label(group: str) -> str:
    return f"{group} scenario{'s' * (len(comparisons.GROUPS[group]) > 1)}"


def table(document: Record) -> Table:
    means = shares(document)
    sections: dict[str, list[Record]] = {}
    for group in sorted(
        comparisons.groups(document), key=lambda group: list(comparisons.GROUPS).index(group.name)
    ):
        # A user's policy may have the name of another column.
        record = {
            f"share of {name}": share for name, share in means.get(group.name, {}).get(group.env, {}).items()
        }
        if record := record | comparisons.over_rival(group):
            sections.setdefault(label(group.name), []).append({"policy": group.env, **record})
    columns = [
        Column("env", "policy", None),
        *(
            Column(f"{one_line(name)}, %", f"share of {name}", tables.percent, 100)
            for name in shown(document)
        ),
        Column(f"{TRAINED} over its rival, %", "gain", tables.signed, 100),
        Column("95% interval", "gain_ci95", tables.signed, 100),
        Column("rival", "rival", None, brief=False),
        Column("winner", "winner", None),
    ]
    columns = tables.filled(columns, sections)
    named = {"ideal": suite.IDEAL, "hard": suite.HARD}
    summary = " ".join(
        f"The {label(group)} are {' and '.join(names)}."
        for group, names in named.items()
        if label(group) in sections
    )
    if means:
        summary += " Each policy's column is its mean score as a share of the oracle's."
    if any(column.key == "rival" for column in columns):
        summary += f" The rival of {TRAINED} is the best causal policy that is not learned."
        summary += " It also wins if it beats every training seed." * ("improvement" in document)
    summary += tables.unmet(document["rows"], "machinery, faults, storm or WECCCOMP") if means else ""
    return Table("Who wins where", summary.strip(), columns, sections, [])


def profiles(document: Record) -> tuple[str, dict[str, list[float]]]:
    """What scores are measured against, and each policy's shares of that in all scenarios, in rising order.

    Without an oracle the measure is the scenario's best causal score, as in Dolan and Moré (2002). The
    baselines stand as one, and so do WECCCOMP's seas.
    """
    found = [_causal(document, scenario) for scenario in document["scenarios"]]
    planned = all(scenario["plan"] for scenario in document["scenarios"])
    units = [
        scenario["plan"]["score"] if planned else max((row["score"] for row in rows.values()), default=0)
        for scenario, rows in zip(document["scenarios"], found, strict=True)
    ]
    if min(units, default=0) <= 0:
        return "", {}
    baseline = _baseline_label(document)
    names = [
        name
        for name in dict.fromkeys([*shown(document), *found[0]])
        if all(name in rows and (name == baseline or rows[name].get("baseline") is False) for rows in found)
    ]
    problems = by_problem(document["scenarios"])
    return "the oracle" if planned else "the best causal policy", {
        name: sorted(fmean(found[at][name]["score"] / units[at] for at in places) for places in problems)
        for name in names[:_MOST_PROFILES]
    }
