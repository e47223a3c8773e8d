"""`wec-gym list`."""

from typing import Annotated, Any

import typer

from wec_baselines.registry import TRAINED, controllers
from wec_bench import policies
from wec_cli import terminal
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.registry import ENTRIES, canonical


def command(
    env: Annotated[
        str | None, typer.Argument(help="Show this env alone, with its policies' settings.")
    ] = None,
    as_json: terminal.Json = False,
) -> None:
    """Show the envs, their scenarios and their policies."""
    envs = [_describe(env_id) for env_id in ([canonical(env)] if env else ENTRIES)]
    if as_json:
        terminal.print_json({"envs": envs})
        return
    for entry in envs:
        rows = [("scenario", name, summary) for name, summary in entry["scenarios"].items()]
        for name, policy in entry["policies"].items():
            rows.append(("policy", name, policy["summary"]))
            if env:
                rows += [
                    ("", "", f"  {setting}: {meaning}") for setting, meaning in policy["settings"].items()
                ]
        terminal.print_table(f"{entry['env']}: {entry['summary']}", ("kind", "name", ""), rows, left=3)


def _describe(env_id: str) -> dict[str, Any]:
    config = EnvConfig(env_id, {})
    trained = {"summary": "The neural network that ships for this env", "settings": {}}
    return {
        "env": env_id,
        "summary": ENTRIES[env_id].summary,
        "scenarios": {name: scenario.summary for name, scenario in config.task.scenarios.items()},
        "policies": {
            name: {
                "summary": kind.summary,
                "settings": {
                    setting.name: f"{setting.meaning}, {setting.unit}".rstrip(", ")
                    for setting in kind.settings_for(config.view)
                },
            }
            for name, kind in controllers(env_id).items()
        }
        | ({TRAINED: trained} if TRAINED in policies.names(env_id) else {}),
    }
