"""A leaderboard's results as files, and as the README's headline."""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from wec_bench.leaderboard import charts, page, tables
from wec_bench.leaderboard.tables import Column, Record, Table
from wec_bench.markup import csv_table, markdown_table, markdown_text
from wec_gym._files import write_text
from wec_gym.benchmark.ranking import mean_ratio, scores

# None stands for the best published causal controller.
_GAINS = {
    "`mpc` over it": ("mpc", None),
    "`trained` over it": ("trained", None),
    "`trained` over `mpc`": ("trained", "mpc"),
}
_INTERVALS = ("ci95", "gain_ci95", "share_ci95")
_CSV_FIRST = (
    *("env", "scenario", "policy", "track", "learned", "status", "rank", "score", "ci95_low", "ci95_high"),
    *("gain", "gain_ci95_low", "gain_ci95_high", "share", "share_ci95_low", "share_ci95_high"),
    *("mean_power", "capture_width"),
)
_CSV_LAST = ("settings", "options", "error")


def write(document: Record, folder: Path) -> None:
    """Write leaderboard.md, .csv, .html and .png. The same document gives the same bytes."""
    write_text(folder / "leaderboard.md", _markdown(document))
    write_text(folder / "leaderboard.csv", _csv(document))
    write_text(folder / "leaderboard.html", page.render(document))
    charts.draw(document, folder / "leaderboard.png")


def headline(document: Record) -> str:
    """A Markdown table with one line an env, of means over its scenarios. Gains that no row gives are left out."""
    named = {row["policy"] for row in document["rows"]}
    gains = {header: pair for header, pair in _GAINS.items() if set(pair) - {None} <= named}
    lines = []
    for env, scenarios in tables.by_env(document).items():
        found: list[dict[str | None, Record]] = []
        for scenario in scenarios:
            rows = {row["policy"]: row for row in tables.rows_of(document, scenario) if row["status"] == "ok"}
            found.append(rows | ({None: rows[scenario["baseline"]]} if scenario["baseline"] else {}))
        line = [markdown_text(env), *_best([rows[None] for rows in found if None in rows], len(found))]
        for ours, other in gains.values():
            pairs = [(rows[ours], rows[other]) for rows in found if ours in rows and other in rows]
            line.append(_mean_gain(pairs, len(found)))
        lines.append(line)
    return markdown_table(["Env", "Best published controller", "Its share of the oracle", *gains], lines)


def _coverage(count: int, scenarios: int) -> str:
    return "" if count == scenarios else f" in {count} of {scenarios} scenarios"


def _best(rows: list[Record], scenarios: int) -> tuple[str, str]:
    names = ", ".join(dict.fromkeys(markdown_text(row["policy"]) for row in rows))
    shares = [row["share"] for row in rows if row["share"] is not None]
    if not shares:
        return names or "–", "–"
    return names, f"{tables.percent(100 * sum(shares) / len(shares))}%{_coverage(len(shares), scenarios)}"


def _mean_gain(pairs: list[tuple[Record, Record]], scenarios: int) -> str:
    if not pairs:
        return "–"
    value, ends = mean_ratio([(scores(row) - scores(base), scores(base)) for row, base in pairs])
    gain, low, high = (tables.signed(100 * share) for share in (value, *ends))
    return f"{gain}% ({low} to {high}){_coverage(len(pairs), scenarios)}"


def cells(
    table: Table, columns: Sequence[Column], escape: Callable[[str], str], heading: Callable[[str], str]
) -> Iterator[list[str]]:
    for label, records in table.sections.items():
        yield [heading(label) if column.key == "policy" else "" for column in columns]
        for record in records:
            yield [escape(column.text(record)) for column in columns]


def _markdown(document: Record) -> str:
    terms = (f"- **{term}.** {markdown_text(text)}\n" for term, text in tables.protocol(document).items())
    parts = ["# wec-gym leaderboard\n", "".join(terms)]
    for table in tables.all_tables(document):
        headers = [markdown_text(column.header) for column in table.columns]
        parts += [
            f"## {markdown_text(table.title)}\n",
            *([f"{markdown_text(table.summary)}\n"] if table.summary else []),
            markdown_table(headers, cells(table, table.columns, markdown_text, "**{}**".format)),
            *(f"{markdown_text(note)}\n" for note in table.notes),
        ]
    return "\n".join(parts)


def _csv(document: Record) -> str:
    rows = [_flat(row) for row in document["rows"]]
    metrics = sorted({key for row in rows for key in row} - {*_CSV_FIRST, *_CSV_LAST})
    headers = [*_CSV_FIRST, *metrics, *_CSV_LAST]
    return csv_table(headers, ([row.get(key) for key in headers] for row in rows))


def _flat(row: Record) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in row.items():
        if key in _INTERVALS:
            flat[f"{key}_low"], flat[f"{key}_high"] = value or (None, None)
        elif key != "episodes":
            flat[key] = json.dumps(value, sort_keys=True) if isinstance(value, dict | list) else value
    return flat
