"""`wec-gym train`."""

from pathlib import Path
from typing import Annotated

import typer

from wec_agents.training import run as training
from wec_cli import env_options, terminal
from wec_gym.support.specs import parse_value

FORMAT_VERSION = 1


def _steps(text: str) -> int:
    value = parse_value(text)
    if type(value) is not int and not (type(value) is float and value.is_integer()):
        raise typer.BadParameter(f"expected a whole number, such as 1000000 or 1e6, not {text!r}")
    return int(value)


def command(
    env: env_options.Env,
    algo: Annotated[
        str | None,
        typer.Option(metavar="apg|ppo|sac|es|residual", help="By default the one in the env's settings."),
    ] = None,
    seed: Annotated[int, typer.Option(help="Picks the first weights and the training seas.")] = 0,
    steps: Annotated[
        int | None,
        typer.Option(
            parser=_steps,
            metavar="N",
            help="Env steps over all lanes, such as 1e6; rounded up to a whole update.",
        ),
    ] = None,
    pairs: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="A setting of the algorithm, an env option, start=BASELINE to imitate one first, "
            "or start=AGENT to go on from `trained` or a run's folder.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="A new folder, or a run's to resume it; by default one under runs/.")
    ] = None,
    ship: Annotated[
        bool,
        typer.Option(
            "--ship",
            help="Make it `trained`, or under mixture `ppo` or `sac`, if it validates better.",
        ),
    ] = False,
    as_json: terminal.Json = False,
) -> None:
    """Train an agent, and keep the checkpoint that is best on the validation seeds."""
    run = training.Run(env, algo, seed, steps, env_options.gather(pairs), out)
    if ship:
        run.check_shippable()
    try:
        with terminal.progress(f"{run.training.algo} {run.training.env}", run.training.steps) as advance:
            agent = run.finish(advance, terminal.note)
    except KeyboardInterrupt:
        hint = f" To resume, repeat the command with --out {run.folder}" if run.folder else ""
        terminal.note(f"Interrupted.{hint}")
        raise typer.Exit(130) from None

    shipped, about = ship and training.ship(agent), agent.about
    if as_json:
        found = {"env": agent.env_id, "folder": str(run.folder), "shipped": shipped}
        terminal.print_json({"format_version": FORMAT_VERSION, **found, **about, "checkpoints": run.rows})
    else:
        print(
            f"{agent.env_id}: validation gain {about['validation_gain']:+.2%} over the baseline, "
            f"at {about['chosen_at_steps']:,} of {about['steps']:,} steps"
        )
    if run.kept_untrained:
        kept = "the untrained one" if run.training.start is None else f"the imitation of {run.training.start}"
        kept = f"its start, {run.training.start}" if run.training.start_agent else kept
        terminal.note(f"The kept agent is {kept}: no checkpoint after an update validated better")
    if ship:
        terminal.note(
            "Shipped it"
            if shipped
            else "Kept the shipped agent, which validates as well or on more scenarios"
        )
    terminal.note(f"Wrote {run.folder}; run it with --policy {run.folder}")
