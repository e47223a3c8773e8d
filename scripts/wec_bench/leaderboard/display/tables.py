"""The leaderboard's tables, defined once for the terminal, Markdown and HTML."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from wec_bench.markup import figure, one_line
from wec_gym.benchmark.suite import WECCCOMP_SEAS
from wec_gym.evaluation.evaluate import TRACKS

Record = Mapping[str, Any]
PLAN, BOUND = "oracle", "upper bound"
NOT_STATED = "not stated"


@dataclass(frozen=True)
class Column:
    """Shows a record's `key`: as text if there is no `style`. The terminal has room for the `brief` ones.

    Attributes:
        beside: The key of a range that follows in brackets.
        missing: What stands for no value.
        short: Whether its text is a word or two.
    """

    header: str
    key: str
    style: Callable[[float], str] | None = figure
    factor: float = 1.0
    brief: bool = True
    beside: str | None = None
    missing: str = ""
    short: bool = False

    def text(self, record: Record) -> str:
        value = record.get(self.key)
        if value is None:
            return "failed" if self.key == "score" and record.get("status") == "failed" else self.missing
        if self.style is None:
            return one_line(value)
        style, spread = self.style, record.get(self.beside or "")
        parts = [value if isinstance(value, Sequence) else [value], spread or ()]
        first, second = (" to ".join(style(end * self.factor) for end in ends) for ends in parts)
        return f"{first} ({second})" if second else first

    def order(self, record: Record) -> Any:
        """What the cell sorts by: an interval by its lower end."""
        value = record.get(self.key)
        return value[0] if self.style and isinstance(value, Sequence) else value


@dataclass(frozen=True)
class Table:
    """Records in labelled sections. Titles, the `notes` on failures and other `remarks` are plain text."""

    title: str
    summary: str
    columns: list[Column]
    sections: dict[str, list[Record]]
    notes: list[str]
    remarks: Sequence[str] = ()


def percent(value: float, sign: str = "") -> str:
    return f"{value:{sign}z,.{0 if abs(value) >= 1000 else 1}f}"


def signed(value: float) -> str:
    return percent(value, "+")


def large(value: float) -> str:
    """A count to three digits, as in 300 k or 4.01 M."""
    rounded = float(f"{value:.3g}")
    size, prefix = next(
        (pair for pair in ((1e9, " G"), (1e6, " M"), (1e3, " k")) if rounded >= pair[0]), (1, "")
    )
    return f"{rounded / size:,g}{prefix}"


def minutes(seconds: float) -> str:
    return f"{float(f'{seconds / 60:.2g}'):g}" if seconds < 600 else f"{seconds / 60:,.0f}"


def rows_of(document: Record, scenario: Record) -> list[Record]:
    return [row for row in document["rows"] if all(row[key] == scenario[key] for key in ("env", "scenario"))]


def by_env(document: Record) -> dict[str, list[Record]]:
    scenarios: dict[str, list[Record]] = {}
    for scenario in document["scenarios"]:
        scenarios.setdefault(scenario["env"], []).append(scenario)
    return scenarios


def references(scenario: Record) -> list[Record]:
    """The upper bound and the plan, where there are any, in the shape of rows."""
    bound, plan = scenario["upper_bound"], scenario["plan"]
    found: list[Record] = [] if bound is None else [{"policy": BOUND, "score": bound}]
    return found if plan is None else [*found, {**plan, "policy": PLAN}]


def control(record: Record) -> str | None:
    """Where an env offers a choice. A latch and a force-limited PTO are different machines."""
    found: str | None = record.get("options", {}).get("control")
    return found


def seed_range(row: Record) -> list[float] | None:
    """The least and the greatest score, for a row that is the mean of several agents."""
    found = row.get("training_seeds", {}).values()
    return [min(found), max(found)] if len(found) > 1 else None


def _in_budget(record: Record) -> str | None:
    if "keeps_budget" not in record:
        return None
    kept, seeds = record.get("seeds_in_budget", 0), len(record.get("training_seeds", ()))
    answer = "yes" if record["keeps_budget"] else "no"
    return f"{answer}, {kept} of {seeds} seeds" if 0 < kept < seeds else answer


def is_learned(row: Record) -> bool:
    return bool(row["learned"]) and row["status"] == "ok"


def training_of(row: Record) -> dict[str, Any]:
    """What a learned row had. Results of earlier releases state only its seeds and its options."""
    stated = row.get("training", {})
    given, period = stated.get("given"), row["options"].get("control_period")
    return {
        "policy": row["policy"],
        "seeds": len(row.get("training_seeds", ())) or 1,
        "steps": stated.get("steps"),
        "cpu_seconds": stated.get("cpu_seconds"),
        "given": None if given is None else ", ".join(given) or "plain reward",
        "control": control(row),
        "period": period,
    }


def _remark(row: Record) -> str:
    had = training_of(row)
    parts = [
        f"{had['seeds']} training seed{'s' * (had['seeds'] > 1)}",
        f"steps {NOT_STATED}" if had["steps"] is None else f"{large(had['steps'])} steps",
        f"CPU time {NOT_STATED}" if had["cpu_seconds"] is None else f"{minutes(had['cpu_seconds'])} CPU min",
        f"given: {had['given'] or NOT_STATED}",
        *(
            [f"{had['control'] or 'acts'}{' control' * bool(had['control'])} every {had['period']:g} s"]
            if had["period"]
            else []
        ),
    ]
    return one_line(f"Learned: {row['policy']}: {'; '.join(parts)}.")


def unmet(rows: Sequence[Record], where: str) -> str:
    """A sentence on the shipped agents among `rows` whose training had nothing of their scenario, or else nothing."""
    names = sorted({row["policy"] for row in rows if row.get("unmet")})
    return f" The training of {' and '.join(names)} had no episode of {where}." if names else ""


def score_label(scenario: Record) -> str:
    name = "score" if scenario.get("metric", "score") == "score" else "WECCCOMP score"
    return f"{name}, {scenario['unit']}"


def filled(columns: Sequence[Column], sections: Mapping[str, Sequence[Record]]) -> list[Column]:
    """Those that have something to show."""
    return [
        column
        for column in columns
        if any(column.text(record) for records in sections.values() for record in records)
    ]


def scenario_table(document: Record, scenario: Record) -> Table:
    rows = [{**row, "seed_range": seed_range(row)} for row in rows_of(document, scenario)]
    unit, factor = scenario["unit"], scenario["factor"]
    columns = [
        Column("#", "rank", "{:.0f}".format),
        Column("policy", "policy", None),
        Column("control", "control", None, short=True),
        Column(score_label(scenario), "score", factor=factor),
        Column("95% interval", "ci95", factor=factor),
        Column("gain, %", "gain", signed, 100),
        Column("95% interval", "gain_ci95", signed, 100),
        Column(f"difference, {unit}", "difference", factor=factor),
        Column("95% interval", "difference_ci95", factor=factor),
        Column("of oracle, %", "share", percent, 100),
        Column("95% interval", "share_ci95", percent, 100, brief=False),
        Column("over training seeds", "seed_range", factor=factor, brief=False),
        Column("in budget", "in_budget", None, short=True),
        Column("cost", "cost", brief=False),
        Column(f"power, {unit}", "mean_power", factor=factor),
        Column("capture width, m", "capture_width", brief=False),
        *(
            Column(wear["label"], wear["name"], factor=wear["factor"], brief=index == 0)
            for index, wear in enumerate(scenario["wear"])
        ),
    ]
    sections = by_track(rows) | ({"reference": found} if (found := references(scenario)) else {})
    mixed = len({control(record) for records in sections.values() for record in records} - {None}) > 1
    sections = {
        label: [
            {**record, "control": control(record) if mixed else None, "in_budget": _in_budget(record)}
            for record in records
        ]
        for label, records in sections.items()
    }
    summary = [scenario["summary"].rstrip(".")] if scenario["summary"] else []
    if any("difference" in row for row in rows):
        summary.append(f"Differences are from {scenario['baseline']}, whose score is too near zero for gains")
    elif scenario["baseline"]:
        summary.append(f"Gains are over {scenario['baseline']}")
    if (budget := scenario.get("cost_budget")) is not None:
        summary.append(f"The budget is a cost of {budget:g}")
    return Table(
        one_line(f"{scenario['env']}, {scenario['scenario']}"),
        one_line("".join(f"{sentence}. " for sentence in summary) + unmet(rows, "this scenario")),
        filled(columns, sections),
        sections,
        [one_line(f"Failed: {row['policy']}: {row['error']}") for row in rows if row["status"] != "ok"],
        [_remark(row) for row in rows if is_learned(row)],
    )


def scenario_tables(document: Record) -> list[Table]:
    return [scenario_table(document, scenario) for scenario in document["scenarios"]]


def protocol(document: Record) -> dict[str, str]:
    """What a reader needs to know to read the tables and to cite them."""
    suite = document["suite"]
    fresh = (
        f", on the waves of --seed {suite['seed']}, for which there is no oracle" if "seed" in suite else ""
    )
    packages = {"wec-gym": document["version"], **document["packages"]}
    return {
        "Protocol": f"Suite version {suite['version']}{fresh}. Every policy meets the same waves, in "
        f"{len(suite['seeds'])} episodes a scenario, on seeds kept apart from training and tuning. "
        "The warm-up is not scored.",
        "Score": "The mean over the episodes, with its 95% interval."
        + " In WECCCOMP's seas it is that contest's score. Every mean over scenarios counts the six as one."
        * any(scenario["scenario"] in WECCCOMP_SEAS for scenario in document["scenarios"]),
        "Rank (#)": "Rows that the data cannot tell apart share a rank. Each track is ranked apart: causal policies "
        "have the standard sensors, gauge policies also a wave gauge up-wave, and preview policies the true future.",
        "Gain": "The difference from the best causal baseline of this run, paired episode by episode.",
        "Training seeds": "A row of several agents, which differ only in their training seed, is their mean. "
        + (
            "Its intervals and its rank allow for both other waves and other training seeds; those of a single "
            "agent only for other waves. A row ties with a better one only if one of its seeds alone would."
            if "improvement" in document
            else "In these results of an earlier release, its intervals are over the waves alone."
        ),
        **(
            {
                "In budget": "Whether the mean cost, which measures harm to the machine, keeps the env's budget."
            }
            if any(scenario.get("cost_budget") is not None for scenario in document["scenarios"])
            else {}
        ),
        "Of oracle": f"The share of the {PLAN}'s score. The oracle knows the whole sea, and a better plan may exist. "
        f"These plans are of version {suite.get('plans', 1)}.",
        "Versions": ", ".join(f"{name} {version}" for name, version in packages.items()) + ".",
    }


def by_track(rows: Sequence[Record]) -> dict[str, list[Record]]:
    labels = {f"{track} track": track for track in TRACKS}
    sections = {label: [row for row in rows if row["track"] == track] for label, track in labels.items()}
    # A policy that fails as it loads may have no track.
    sections["no track"] = [row for row in rows if row["track"] not in TRACKS]
    return {label: records for label, records in sections.items() if records}
