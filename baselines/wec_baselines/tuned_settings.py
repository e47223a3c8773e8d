"""The shipped settings, one file an env. `wec-gym tune --ship` writes them."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from wec_gym.envs.config import COMMON_OPTIONS, EnvConfig
from wec_gym.support.files import check_format, write_text
from wec_gym.tasks import faults

FORMAT_VERSION = 1
FOLDER = Path(__file__).with_name("settings")
DEFAULT_SEAS = "default"
"""Stands in for a scenario's name."""
_NOT_THE_PLANT = set(COMMON_OPTIONS) - {"actuator_delay"}


@cache
def _shipped(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {}
    stored = json.loads(path.read_text(encoding="utf-8"))
    check_format(path, stored, FORMAT_VERSION)
    return dict(stored["policies"])


def _key(name: str, needs: Mapping[str, Any]) -> str:
    return f"{name} with preview" if "preview" in needs else name


def scenarios(config: EnvConfig) -> list[str]:
    """Those that have settings of their own. Nothing is tuned to a plant that policies are not told of.

    The plant of `faults` is known, and so are the kinds of fault, against which gentler gains may guard.
    """
    return [
        name
        for name, scenario in config.task.scenarios.items()
        if not scenario.hidden and ("randomize" not in scenario.options or name == faults.NAME)
    ]


def settings(config: EnvConfig, name: str, needs: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the nearest scenario, or else those for the env's default seas.

    A scenario qualifies if the config has the plant options that it sets. Those count first, and then the sea.
    Where several set the same ones, only the sea can tell them apart, so it must be theirs.
    """
    table = _shipped(FOLDER / f"{config.env_id}.json").get(_key(name, needs), {})
    nearness = {DEFAULT_SEAS: (0, False, False)}
    offered = {label: config.task.scenarios[label] for label in scenarios(config)}
    plants = [
        {key: value for key, value in scenario.options.items() if key not in _NOT_THE_PLANT}
        for scenario in offered.values()
    ]
    for (label, scenario), plant in zip(offered.items(), plants, strict=True):
        in_its_sea = scenario.sea == config.sea
        if plant.items() <= config.options.items() and (in_its_sea or plants.count(plant) == 1):
            nearness[label] = (len(plant), in_its_sea, label == config.scenario)
    chosen = max((label for label in nearness if label in table), key=nearness.__getitem__, default=None)
    if chosen == DEFAULT_SEAS or (chosen and any(nearness[chosen])):
        return dict(table[chosen]["settings"])
    return {}


def store(env_id: str, name: str, needs: Mapping[str, Any], scenario: str, result: Mapping[str, Any]) -> None:
    path = FOLDER / f"{env_id}.json"
    _shipped.cache_clear()
    policies = _shipped(path)
    policies.setdefault(_key(name, needs), {})[scenario] = result
    # One line for each search keeps the file short and its changes readable.
    blocks = (
        f"  {json.dumps(key)}: {{\n"
        + ",\n".join(
            f"    {json.dumps(label)}: {json.dumps(found)}" for label, found in sorted(table.items())
        )
        + "\n  }"
        for key, table in sorted(policies.items())
    )
    write_text(
        path, f'{{"format_version": {FORMAT_VERSION}, "policies": {{\n' + ",\n".join(blocks) + "\n}}\n"
    )
