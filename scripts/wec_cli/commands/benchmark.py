"""`wec-gym benchmark`."""

from pathlib import Path
from typing import Annotated

import typer

import wec_gym
from wec_bench import policies
from wec_bench.leaderboard import report, runner
from wec_bench.leaderboard.store import Store
from wec_cli import terminal
from wec_cli.output import leaderboard
from wec_gym._files import RUNS, new_folder
from wec_gym._jobs import Pool
from wec_gym.envs.registry import canonical


def command(
    envs: Annotated[list[str] | None, typer.Argument(help="Env ids; by default all.")] = None,
    specs: Annotated[
        list[str] | None,
        typer.Option("--policy", help=f"{policies.HELP} All baselines play, unless you name some."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="A new folder, or one to resume; by default under runs/.")
    ] = None,
    workers: terminal.Workers = None,
    scheduler: terminal.Scheduler = None,
    as_json: terminal.Json = False,
) -> None:
    """Rank policies on the suite's scenarios, in the same waves."""
    pool = Pool(workers, scheduler)
    jobs = runner.jobs_for(
        list(dict.fromkeys(map(canonical, envs or wec_gym.ENV_IDS))), list(dict.fromkeys(specs or []))
    )
    request = runner.request(jobs)  # It can fail, so it comes before the folder is made.
    store = Store(out or new_folder(RUNS, "benchmark"), request)
    if document := store.results():
        closing = f"{store.folder} already holds these results, so nothing was played"
    else:
        if out is None:
            terminal.note(f"If this run is stopped, add --out {store.folder} to resume it")
        document = runner.run(jobs, store, pool)
        report.write(document, store.folder)
        store.finish(document)
        closing = f"Wrote {store.folder}"
    if as_json:
        terminal.print_json(document)
    else:
        leaderboard.show(document)
    if failed := sum(row["status"] == "failed" for row in document["rows"]):
        terminal.note(f"{failed} of {len(document['rows'])} rows failed, and the plots leave them out")
    terminal.note(closing)
