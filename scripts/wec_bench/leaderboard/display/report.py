"""A leaderboard's results as files."""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from wec_bench.leaderboard.display import charts, curves, overview, page, problems, summaries, tables
from wec_bench.leaderboard.display.tables import Column, Record, Table
from wec_bench.markup import csv_table, markdown_table, markdown_text
from wec_gym.support.files import write_text

_INTERVALS = ("ci95", "gain_ci95", "difference_ci95", "share_ci95", "cost_ci95")
_LEFT_OUT = ("episodes", "seed_episodes", "training")
_CSV_FIRST = (
    *("env", "scenario", "policy", "track", "learned", "status", "rank", "score", "ci95_low", "ci95_high"),
    *("gain", "gain_ci95_low", "gain_ci95_high", "share", "share_ci95_low", "share_ci95_high"),
    *("mean_power", "capture_width"),
)
_CSV_LAST = ("score_metric", "settings", "options", "error")


def write(document: Record, folder: Path) -> None:
    """Write leaderboard.md, .csv, .html and .png, and any learning.png. The same document gives the same bytes."""
    write_text(folder / "leaderboard.md", _markdown(document))
    write_text(folder / "leaderboard.csv", _csv(document))
    write_text(folder / "leaderboard.html", page.render(document))
    charts.draw(document, folder / "leaderboard.png")
    curves.draw(document, folder)


def markdown(table: Table) -> str:
    """Without its title and its summary."""
    headers = [markdown_text(column.header) for column in table.columns]
    return markdown_table(headers, cells(table, table.columns, markdown_text, "**{}**".format))


def cells(
    table: Table, columns: Sequence[Column], escape: Callable[[str], str], heading: Callable[[str], str]
) -> Iterator[list[str]]:
    for label, records in table.sections.items():
        if label:
            yield [heading(escape(label)) if column.key == "policy" else "" for column in columns]
        for record in records:
            yield [escape(column.text(record)) for column in columns]


def _markdown(document: Record) -> str:
    terms = (f"- **{term}.** {markdown_text(text)}\n" for term, text in tables.protocol(document).items())
    parts = ["# wec-gym leaderboard\n", "".join(terms)]
    training, *others = summaries.all_of(document)
    everything = (
        overview.table(document),
        *problems.all_of(document),
        training,
        *others,
        *tables.scenario_tables(document),
    )
    for table in (table for table in everything if table.sections):
        parts += [
            f"## {markdown_text(table.title)}\n",
            *(
                [f"![{curves.TITLE}]({curves.PICTURE})\n"]
                if table is training and curves.bands(document)
                else []
            ),
            *([f"{markdown_text(table.summary)}\n"] if table.summary else []),
            markdown(table),
            *(f"{markdown_text(note)}\n" for note in (*table.remarks, *table.notes)),
        ]
    return "\n".join(parts)


def _csv(document: Record) -> str:
    scored_by = {
        (each["env"], each["scenario"]): each.get("metric", "score") for each in document["scenarios"]
    }
    rows = [_flat(row) | {"score_metric": scored_by[row["env"], row["scenario"]]} for row in document["rows"]]
    metrics = sorted({key for row in rows for key in row} - {*_CSV_FIRST, *_CSV_LAST})
    headers = [*_CSV_FIRST, *metrics, *_CSV_LAST]
    return csv_table(headers, ([row.get(key) for key in headers] for row in rows))


def _flat(row: Record) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in row.items():
        if key in _INTERVALS:
            flat[f"{key}_low"], flat[f"{key}_high"] = value or (None, None)
        elif key not in _LEFT_OUT:
            flat[key] = json.dumps(value, sort_keys=True) if isinstance(value, dict | list) else value
    if tables.is_learned(row):
        had = tables.training_of(row)
        for name in ("steps", "cpu_seconds", "given"):
            flat[f"training_{name}"] = tables.NOT_STATED if had[name] is None else had[name]
        flat |= {"control": had["control"], "control_period": had["period"]}
    return flat
