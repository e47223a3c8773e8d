"""`wec-gym benchmark`."""

from pathlib import Path
from typing import Annotated

import typer

from wec_bench import policies, run_leaderboard
from wec_bench.leaderboard import entries
from wec_bench.leaderboard.watchdog import TIMEOUT
from wec_cli import terminal
from wec_cli.output import leaderboard
from wec_gym.support.jobs import Pool


def command(
    envs: Annotated[list[str] | None, typer.Argument(help="Env ids; by default all.")] = None,
    specs: Annotated[
        list[str] | None,
        typer.Option(
            "--policy",
            help=f"{policies.HELP} ENTRY=SPEC names a row, and each further one with that ENTRY adds a training "
            "seed. All baselines run, unless you name some.",
        ),
    ] = None,
    scenarios: Annotated[
        list[str] | None,
        typer.Option(
            "--scenario", help="Only these, in the envs that have them; wecccomp is all six of its seas."
        ),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(help="Draws other waves than the published ones; rows then have no share.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="A new folder, or one to resume; by default under runs/.")
    ] = None,
    timeout: Annotated[
        float,
        typer.Option(help="Seconds that your policy may take to load, or over one step; 0 is no limit."),
    ] = TIMEOUT,
    workers: terminal.Workers = None,
    scheduler: terminal.Scheduler = None,
    as_json: terminal.Json = False,
) -> None:
    """Rank policies on the suite's scenarios, in the same waves."""
    # A policy that hangs in compiled code can be ended only with its process, which must then not be this one.
    names, named = entries.read(specs or ())
    loaded = (spec for name in names for spec in named.get(name, [name]))
    is_guarded = bool(timeout) and any(policies.is_users(spec, ()) for spec in loaded)
    pool = Pool(workers, scheduler, isolated=is_guarded)
    with terminal.progress("benchmark", 1) as advance:
        done = run_leaderboard(
            envs,
            specs or (),
            scenarios=scenarios,
            seed=seed,
            out=out,
            pool=pool,
            timeout=timeout,
            report=advance,
            note=terminal.note,
        )
    document = done.results
    if as_json:
        terminal.print_json(document)
    else:
        leaderboard.show(document)
    if failed := sum(row["status"] == "failed" for row in document["rows"]):
        terminal.note(f"{failed} of {len(document['rows'])} rows failed, and the plots leave them out")
    terminal.note(
        f"{done.folder} already holds these results, so nothing was run"
        if done.reused
        else f"Wrote {done.folder}"
    )
