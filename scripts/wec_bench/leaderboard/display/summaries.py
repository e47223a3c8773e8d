"""The tables over all scenarios: what each learned policy had, the aggregate, and who improves on whom."""

from statistics import fmean
from typing import Any

from wec_agents.training.provenance import MILESTONES
from wec_bench.leaderboard.display.tables import (
    NOT_STATED,
    PLAN,
    Column,
    Record,
    Table,
    by_track,
    filled,
    is_learned,
    large,
    minutes,
    percent,
    signed,
    training_of,
    unmet,
)
from wec_bench.markup import one_line
from wec_gym.benchmark.ranking import BEST_BASELINE

_MOST_RIVALS = 8


def aggregate_table(document: Record) -> Table:
    columns = [
        Column("policy", "policy", None),
        Column("of oracle, %", "share", percent, 100),
        Column("95% interval", "share_ci95", percent, 100),
        Column("IQM, %", "iqm", percent, 100),
        Column("95% interval", "iqm_ci95", percent, 100),
        Column("scenarios", "scenarios", "{:.0f}".format),
        Column("of those in budget", "scenarios_in_budget", "{:.0f}".format),
    ]
    summary = f"The mean share of the {PLAN}'s score, over this run's scenarios."
    sections = by_track(document["aggregate"])
    columns = filled(columns, sections)
    if any(column.key == "iqm" for column in columns):
        summary += " The interquartile mean (IQM) is that of the middle half of all training seeds' shares."
    summary += (
        f" The row {BEST_BASELINE} takes the best causal baseline that ran in each, which is never mpc."
    )
    summary += unmet(document["rows"], "some of these scenarios")
    return Table("All scenarios", summary, columns, sections, [])


def improvement_table(document: Record) -> Table:
    records: dict[str, dict[str, Any]] = {}
    for pair in document.get("improvement", ()):
        record = records.setdefault(pair["policy"], {"policy": pair["policy"]})
        record |= {
            f"over {pair['over']}": pair["probability"],
            f"around {pair['over']}": pair["probability_ci95"],
        }
    rivals = sorted(records, key=lambda name: name != BEST_BASELINE)
    columns = [
        Column("policy", "policy", None),
        *(
            Column(
                f"over {one_line(name)}",
                f"over {name}",
                "{:.0f}".format,
                100,
                place < 5,
                beside=f"around {name}",
            )
            for place, name in enumerate(rivals[:_MOST_RIVALS])
        ),
    ]
    summary = (
        "How often, in percent, a training seed of the row's policy scores more than one of the column's, in a "
        "scenario of this run. A tie counts half, and the 95% interval is in brackets."
    )
    sections: dict[str, list[Record]] = (
        {"causal track": [records[name] for name in rivals]} if records else {}
    )
    return Table("Probability of improvement", summary, columns, sections, [])


def training_table(document: Record) -> Table:
    records: dict[str, dict[str, dict[str, Any]]] = {}
    for row in filter(is_learned, document["rows"]):
        records.setdefault(row["env"], {}).setdefault(row["policy"], training_of(row))
    remarks = []
    for entry in document.get("curves", ()):
        record = records[entry["env"]][entry["policy"]]
        last = [curve[-1]["gain"] for curve in entry["seeds"].values()]
        end = {"steps": "the end", "gain": fmean(last), "range": [min(last), max(last)]}
        for point in (*entry["milestones"], end):
            record[f"at {point['steps']}"] = point["gain"]
            record[f"around {point['steps']}"] = point["range"] if last[1:] else None
        if len(entry["seeds"]) < record["seeds"]:
            counts = f"{len(entry['seeds'])} of its {record['seeds']} seeds"
            remarks.append(one_line(f"On {entry['env']}, {entry['policy']} has curves for only {counts}."))
    columns = [
        Column("policy", "policy", None),
        Column("seeds", "seeds", "{:.0f}".format),
        Column("steps", "steps", large, missing=NOT_STATED),
        Column("CPU min", "cpu_seconds", minutes, missing=NOT_STATED),
        Column("given", "given", None, missing=NOT_STATED),
        Column("control", "control", None, short=True),
        Column("period, s", "period", "{:g}".format),
        *(
            Column(f"gain at {large(steps)}, %", f"at {steps}", signed, 100, False, beside=f"around {steps}")
            for steps in MILESTONES
        ),
        Column("at the end, %", "at the end", signed, 100, False, beside="around the end"),
    ]
    sections: dict[str, list[Record]] = {
        one_line(env): [found[name] for name in sorted(found)] for env, found in records.items()
    }
    summary = "Each policy states the steps and CPU time of one training seed, and what it was given."
    if document.get("curves"):
        summary += (
            " The gains are those of its learning curve, over the best published controller on the validation "
            "seeds, with the range of its training seeds in brackets."
        )
    return Table("Learning", summary, filled(columns, sections), sections, [], remarks)


def all_of(document: Record) -> list[Table]:
    """The tables over all scenarios. Any may be empty."""
    return [training_table(document), aggregate_table(document), improvement_table(document)]
