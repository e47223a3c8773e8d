"""`wec-gym export`."""

from pathlib import Path
from typing import Annotated

import typer

from wec_agents import Agent
from wec_agents.rig.export import NAME, export_to_rig
from wec_bench import markup, policies
from wec_cli import env_options, terminal
from wec_gym.envs.registry import canonical
from wec_gym.support.errors import InputError


def command(
    env: env_options.Env,
    out: Annotated[Path, typer.Option(help="A new or empty folder.")],
    spec: Annotated[
        str, typer.Option("--policy", help="A shipped agent, or the folder of a training run or an agent.")
    ] = "trained",
    to: Annotated[str, typer.Option(help="c or onnx.")] = "c",
    name: Annotated[str, typer.Option(help="Of the files, and the start of each name in C.")] = NAME,
    supervise: Annotated[
        bool, typer.Option("--supervise", help="Add the supervisor, which only shipped agents have.")
    ] = False,
    scenario: env_options.Scenario = None,
    pairs: env_options.Pairs = None,
    as_json: terminal.Json = False,
) -> None:
    """Write an agent as C99 or ONNX for a rig, with a page of its signals and test vectors."""
    options = env_options.gather(pairs, scenario=scenario)
    env_options.check_places(env, options)
    if taken := options.keys() & {"agent", "folder", "to", "name", "supervise"}:
        raise InputError(f"{min(taken)} is no option of the env, so --set does not take it")
    agent = policies.load(spec, env, options)
    if isinstance(agent, Agent) and agent.env_id != canonical(env):
        raise InputError(f"this agent was trained on {agent.env_id}, so it cannot run on {env}")
    facts = export_to_rig(agent, out, to, name=name, supervise=supervise, **options)
    if as_json:
        terminal.print_json(facts)
        return
    sensors, commands = (
        ", ".join(signal["name"] for signal in facts[kind]) for kind in ("sensors", "commands")
    )
    typer.echo(markup.one_line(f"Every {facts['period']:g} s it takes {sensors}, and gives {commands}."))
    typer.echo(markup.one_line(f"{out / 'README.md'} says how to run it and check it."))
    if facts["can_motor"] and not facts["supervised"]:
        terminal.note("This agent has no supervisor to stop it from driving the body; --supervise adds one")
