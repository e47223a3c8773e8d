"""The flags that describe an env."""

import math
from collections.abc import Collection
from typing import Annotated, Any

import typer

from wec_baselines.registry import controllers
from wec_cli import terminal
from wec_gym.envs.config import EnvConfig
from wec_gym.seas.specs import READER_OPTIONS
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.support.specs import parse_pairs

Env = Annotated[str, typer.Argument(help="An env id from `wec-gym list`.")]
Scenario = Annotated[str | None, typer.Option(help="A named sea and machine, from `wec-gym list ENV`.")]
Sea = Annotated[
    str | None,
    typer.Option(help="A file, or a spec such as jonswap:hs=3,tp=12. It replaces a scenario's waves."),
]
Duration = Annotated[float | None, typer.Option(help="Seconds that are scored.")]
Warmup = Annotated[float | None, typer.Option(help="Seconds run before those.")]
Loads = Annotated[
    bool, typer.Option("--loads", help="Also report fatigue, the stops' force and peaks of power.")
]
Pairs = Annotated[list[str] | None, terminal.set_option("An env option.")]


def gather(pairs: list[str] | None, **flags: Any) -> dict[str, Any]:
    """The env's options, from `--set` and from the `flags` that were given."""
    options = parse_pairs(pairs or [])
    for name, value in flags.items():
        if value is not None and options.setdefault(name, value) != value:
            raise InputError(f"{name} is given twice, by --{name} and by --set")
    return options


def check_places(env_id: str, names: Collection[str]) -> None:
    """Refuse a `--set` that belongs to the policy or to the sea's file, and say where it goes."""
    if not names:
        return
    config = EnvConfig(env_id, {})
    for name in (given for given in names if given not in config.options):
        if name in ("heading", "spreading"):
            raise InputTypeError(
                f"{name} is an option of the sea; write it as in --sea pm:hs=2,tp=8,{name}=..."
            )
        if name in READER_OPTIONS:
            raise InputTypeError(f"{name} is no option of the env; write --sea file:path=FILE,{name}=...")
        for policy, kind in controllers(env_id).items():
            if name in [setting.name for setting in kind.settings_for(config.view)]:
                raise InputTypeError(
                    f"{name} is no option of the env; write it as in --policy {policy}:{name}=..."
                )


def note_unused_sea(config: EnvConfig) -> None:
    """Say so if the episodes all met the same small part of a long record."""
    played, length = config.warmup + config.duration, config.sea.length
    if 4 * played < length < math.inf:
        spread = "; --sea file:path=FILE,start=random spreads them over it" * hasattr(config.sea, "spectrum")
        terminal.note(
            f"Every episode ran the same {played / 60:.3g} min of a sea of {length / 3600:,.1f} h{spread}"
        )
