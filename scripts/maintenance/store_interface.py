"""Add what the package offers today to tests/interface.json. The tests hold every later version to that record.

Nothing is ever taken out, since programs may rely on it.
"""

import dataclasses
import inspect
import json
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import typer

import wec_gym
from wec_agents.es.learner import Evolution
from wec_agents.es.residual_learner import Residual
from wec_agents.sb3.settings import PPO_SETTINGS, SAC_SETTINGS
from wec_agents.training.learner import ALIASES
from wec_baselines.registry import controllers
from wec_cli.main import app
from wec_gym import seas
from wec_gym._files import write_text
from wec_gym.envs.config import EnvConfig
from wec_gym.tasks.signals import ActionSignals, ObservationSignals

RECORD = Path(__file__).resolve().parents[2] / "tests" / "interface.json"
PACKAGES = (
    *("wec_gym", "wec_gym.seas", "wec_gym.hydro", "wec_gym.extend", "wec_agents", "wec_bench"),
    *("wec_baselines", "wec_baselines.forecasting", "wec_baselines.wavestar"),
)
BUILT = (
    *("Row", "Pool", "Deferred", "Controller", "Setting", "Task", "Action", "Band", "Field", "Hooks"),
    *("Parameter", "Probe", "Scenario", "Sensor", "ValidSeas"),
)
"""The classes that users construct or subclass, beside the seas."""
Offers = Iterator[tuple[str, list[str]]]


def arguments(function: Callable[..., Any]) -> list[str]:
    """Their names, with the place of those that may be given by position."""
    return [
        f"{place}:{parameter.name}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else parameter.name
        for place, parameter in enumerate(inspect.signature(function).parameters.values())
    ]


def of_class(name: str, kind: type) -> Offers:
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    members = sorted(
        member
        for member in {*fields, *dir(kind), *getattr(kind, "__annotations__", ())}
        if not member.startswith("_")
    )
    yield name, [] if issubclass(kind, Exception) else members
    # Users get objects of the other classes from functions.
    if kind.__name__ in BUILT or (issubclass(kind, seas.Sea) and not inspect.isabstract(kind)):
        yield f"{name}()", arguments(kind)
    for member in members:
        if inspect.isfunction(method := getattr(kind, member, None)):
            yield f"{name}.{member}()", arguments(method)[1:]


def python() -> Offers:
    for package in map(import_module, PACKAGES):
        yield package.__name__, package.__all__
        for name in package.__all__:
            offer, path = getattr(package, name), f"{package.__name__}.{name}"
            if getattr(offer, "__module__", "wec_").startswith(("typing", "collections")):
                continue  # A name for a type.
            if inspect.isclass(offer):
                yield from of_class(path, offer)
            elif callable(offer):
                yield f"{path}()", arguments(offer)


def envs() -> Offers:
    yield (
        "attach(env)",
        [name for name in dir(EnvConfig(wec_gym.ENV_IDS[0], {}).view) if not name.startswith("_")],
    )
    yield from of_class("env.action_signals", ActionSignals)
    yield from of_class("env.observation_signals", ObservationSignals)
    for env_id in wec_gym.ENV_IDS:
        config = EnvConfig(env_id, {})
        yield f"{env_id} options", list(config.options)
        yield f"{env_id} scenarios", list(config.task.scenarios)
        for name, kind in controllers(env_id).items():
            yield f"{env_id} policy {name}", [setting.name for setting in kind.settings_for(config.view)]


def training() -> Offers:
    learners = {
        "ppo": PPO_SETTINGS,
        "sac": SAC_SETTINGS,
        "es": Evolution.settings,
        "residual": Residual.settings,
    }
    for algo, declared in learners.items():
        names = [setting.name for setting in declared]
        yield (
            f"{algo} settings",
            ["start", "net_arch", *names, *(old for old in ALIASES if ALIASES[old] in names)],
        )


def commands() -> Offers:
    group: Any = typer.main.get_command(app)
    yield "wec-gym", [flag for parameter in group.params for flag in parameter.opts]
    for name, command in group.commands.items():
        yield (
            f"wec-gym {name}",
            [flag for parameter in command.params for flag in parameter.opts if flag.startswith("-")],
        )


def offered() -> dict[str, list[str]]:
    return dict([*python(), *envs(), *training(), *commands()])


def lacking(wanted: dict[str, list[str]], present: dict[str, list[str]]) -> list[str]:
    """What is in `wanted` alone."""
    whole = [name for name in wanted if name not in present]
    return whole + [
        f"{name}: {member}"
        for name in present
        for member in wanted.get(name, [])
        if member not in present[name]
    ]


def main() -> None:
    record = json.loads(RECORD.read_text(encoding="utf-8"))
    for name, members in offered().items():
        record[name] = list(dict.fromkeys([*record.get(name, []), *members]))
    lines = (f"  {json.dumps(name)}: {json.dumps(members)}" for name, members in sorted(record.items()))
    write_text(RECORD, "{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
