"""A leaderboard's results as terminal tables."""

import textwrap

from wec_bench.leaderboard.display import overview, problems, report, summaries, tables
from wec_bench.leaderboard.display.tables import Record
from wec_cli import terminal


def show(document: Record) -> None:
    """Print every table, with the columns that fit a terminal."""
    across = (*summaries.all_of(document), *problems.all_of(document), overview.table(document))
    everything = (*tables.scenario_tables(document), *across)
    for table in (table for table in everything if table.sections):
        columns = [column for column in table.columns if column.brief]
        terminal.print_table(
            f"{table.title}\n{textwrap.fill(table.summary, 100)}".rstrip(),
            [textwrap.fill(column.header, 8, break_long_words=False) for column in columns],
            report.cells(table, columns, str, "{}:".format),
            left=1 + [column.key for column in columns].index("policy"),
        )
        if table.notes:
            print(*(textwrap.fill(note, 100, subsequent_indent="  ") for note in table.notes), "", sep="\n")
