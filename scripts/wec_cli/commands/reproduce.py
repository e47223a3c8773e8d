"""`wec-gym reproduce`."""

import json
from importlib import import_module
from typing import Annotated, Any

import typer

import wec_gym
from wec_bench.studies import STUDIES, report
from wec_bench.studies.context import Size, StudyContext
from wec_cli import terminal
from wec_gym._checks import choice
from wec_gym._errors import InputError
from wec_gym._files import run_folder, write_text
from wec_gym._jobs import Pool

FORMAT_VERSION = 1
_TRIAL = "A trial run with --quick: it is too small for its figures or statuses to count."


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
    names = dict.fromkeys(choice("study", name.lower(), STUDIES) for name in studies or STUDIES)
    pool = Pool(workers, scheduler)
    document: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "version": wec_gym.__version__,
        "size": size,
        "rows": [],
    }
    by_title = {}
    caveat = f"\n{_TRIAL}" if quick else ""
    with run_folder(out, "reproduce") as folder:
        for name in names:
            study = import_module(f"wec_bench.studies.{STUDIES[name]}")
            by_title[study.TITLE] = findings = study.run(StudyContext(name, folder, size, pool))
            document["rows"] += [report.record(name, finding) for finding in findings]
            # After each study, so that an interrupt loses only the one under way.
            write_text(folder / "findings.json", json.dumps(document, indent=1, allow_nan=False))
            write_text(folder / "validation.md", report.page(by_title, size) + (caveat and f"{caveat}\n"))
            if not as_json:
                terminal.print_table(
                    study.TITLE + caveat, report.HEADERS, map(report.cells, findings), left=2
                )
    if as_json:
        terminal.print_json(document)
        if quick:
            terminal.note(_TRIAL)
    terminal.note(f"Wrote {folder}; validation.md there gives the reasons")
