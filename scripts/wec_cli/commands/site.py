"""`wec-gym site`."""

import json
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from wec_bench import policies
from wec_cli import env_options, terminal
from wec_cli.output.site import plots, report, text
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.registry import ENTRIES, canonical
from wec_gym.seas.specs import READER_OPTIONS, as_site
from wec_gym.site import buoyancy
from wec_gym.site.assessment import Deferred, assess
from wec_gym.support.errors import InputError
from wec_gym.support.files import run_folder, write_text
from wec_gym.support.jobs import Pool

# Every record is run, so `start` has no meaning here.
_FILE_OPTIONS = [name for name in READER_OPTIONS if name != "start"]


def command(
    env: env_options.Env,
    policy: Annotated[str, typer.Option(help=policies.HELP)],
    sea: Annotated[
        list[str],
        typer.Option(
            metavar="FILE",
            help="The site's seas; repeat to join files. Or a file: or sheltered: spec with a path.",
        ),
    ],
    baseline: Annotated[
        str | None,
        typer.Option(
            help="The policy to compare with; by default fixed, basic for Pico, or damper with control=force. "
            "Open settings of fixed and damper are tuned for the site."
        ),
    ] = None,
    scenario: Annotated[str | None, typer.Option(help="Put this scenario's machine at the site.")] = None,
    hourly: Annotated[
        bool, typer.Option("--hourly", help="Run every record, not each cell of the scatter diagram.")
    ] = False,
    loads: env_options.Loads = False,
    pairs: Annotated[list[str] | None, terminal.set_option("An option of the env or the files.")] = None,
    out: terminal.Out = None,
    workers: terminal.Workers = None,
    scheduler: terminal.Scheduler = None,
    as_json: terminal.Json = False,
) -> None:
    """Find a policy's power matrix, annual energy production (AEP) and gain at a site."""
    options = buoyancy.completed(env_options.gather(pairs, scenario=scenario, loads=loads or None))
    if "sea" in options:
        raise InputError("give the site's files by --sea, not by --set")
    # The array has a `heading` of its own.
    own = {parameter.name for parameter in ENTRIES[canonical(env)].load().parameters}
    reading = {name: options.pop(name) for name in _FILE_OPTIONS if name in options.keys() - own}
    cut_out = options.pop("cut_out", None)  # A site gives it to any plant.
    EnvConfig(env, options)  # Refuses what is no option of the env, before `assess` can take it for its own.
    specs = policy, baseline or _default_baseline(env, options)
    pool = Pool(workers, scheduler)
    site = as_site(sea, **reading)
    with run_folder(out, "site") as folder:
        deferred = {spec: Deferred(partial(_load, spec, env, options, Path.cwd())) for spec in specs}
        ours, theirs = (deferred[spec] for spec in specs)  # One policy named twice is run once.
        with terminal.progress("site", 1) as advance:
            result = assess(
                env,
                ours,
                site,
                baseline=theirs,
                hourly=hourly,
                cut_out=cut_out,
                pool=pool,
                report=advance,
                **options,
            )

        document = report.document(result, specs)
        write_text(folder / "site.json", json.dumps(document, indent=1, allow_nan=False))
        write_text(folder / "matrix.csv", report.matrix_csv(document))
        if as_json:
            terminal.print_json(document)
        else:
            text.show(document)
        # The pictures come last, so that a failure there costs none of the numbers.
        plots.draw(document, folder)
    terminal.note(f"Wrote {folder}")


def _default_baseline(env: str, options: dict[str, Any]) -> str:
    if options.get("control") == "force":  # A constant force takes no energy.
        return "damper"
    return "basic" if "basic" in policies.names(env) else "fixed"


def _load(spec: str, env: str, options: dict[str, Any], folder: Path) -> Any:
    policies.seed_generators()
    policy = policies.load(spec, env, options, folder)
    policies.seed_generators()
    return policy
