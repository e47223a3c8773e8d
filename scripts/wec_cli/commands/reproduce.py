"""`wec-gym reproduce`."""

from typing import Annotated

import typer

from wec_bench.studies import STUDIES, report
from wec_bench.studies.context import Size
from wec_bench.studies.report import TRIAL
from wec_bench.studies.runner import reproduce
from wec_cli import terminal
from wec_gym.support.errors import InputError
from wec_gym.support.jobs import Pool


def command(
    studies: Annotated[
        list[str] | None, typer.Argument(help=f"Of {', '.join(STUDIES)}; by default all.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Use the papers' sizes.")] = False,
    quick: Annotated[
        bool, typer.Option("--quick", help="A trial run, too small for its figures to count.")
    ] = False,
    out: terminal.Out = None,
    workers: terminal.Workers = None,
    scheduler: terminal.Scheduler = None,
    as_json: terminal.Json = False,
) -> None:
    """Rerun the published experiments, and compare their figures with ours."""
    if full and quick:
        raise InputError("choose one of --full and --quick")
    size: Size = "full" if full else "quick" if quick else "default"
    with terminal.progress("reproduce", 1) as advance:
        done = reproduce(studies, size=size, out=out, pool=Pool(workers, scheduler), report=advance)
    if as_json:
        terminal.print_json(done.results)
        if quick:
            terminal.note(TRIAL)
    else:
        for title, rows in report.by_title(done.results).items():
            terminal.print_table(
                title + f"\n{TRIAL}" * quick, report.HEADERS, map(report.cells, rows), left=2
            )
    terminal.note(f"Wrote {done.folder}; validation.md there gives the reasons")
