"""`mixture=true`: a run learns in the scenario `training`, so that one agent serves every scenario."""

from collections.abc import Mapping
from typing import Any

from wec_gym.envs.config import EnvConfig
from wec_gym.envs.randomize import varying_options
from wec_gym.seas.mixed import MixedSea
from wec_gym.support.checks import choice, number
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import Source, hyperparameter
from wec_gym.support.ranges import WEIGHT
from wec_gym.support.specs import parse_value
from wec_gym.tasks.common import training

FIRST_CONDITIONS = "ideal+realistic+uncertain+noisy+wide"
"""Those of a run that does not go on from an agent, unless it names others. Format 2 of `run.json` knew no more."""
SETTINGS = (
    hyperparameter("mixture", False, "Whether to train in the scenario `training`"),
    Source(
        "conditions",
        "",
        "",
        "assumed",
        "Those of the mixture to train in, as `name+name*weight`. By default a first run takes five of them",
    ),
    hyperparameter(
        "wide_seas",
        True,
        "Whether the mixture also has seas far outside the default ones. Their large rewards can swamp PPO and SAC",
    ),
)


def _offered(config: EnvConfig) -> dict[str, training.Condition]:
    """Nothing, if the env has no mixture."""
    task, varying = config.task, varying_options(config.task)
    return training.conditions(task, varying) if training.is_possible(task, varying) else {}


def families(
    config: EnvConfig, values: Mapping[str, Any], weights: Mapping[str, float] = {}
) -> dict[str, float]:
    """The weight of each family of conditions that a run trains in. `weights` replace some of the scenario's."""
    if not values.get("mixture"):
        return {}
    usual = {**training.WEIGHTS, **weights}
    offered = {each.family: usual[each.family] for each in _offered(config).values()}
    if not offered:
        return {}
    chosen: dict[str, float] = {}
    for term in filter(None, str(values.get("conditions") or "").split("+")):
        name, _, weight = (part.strip() for part in term.partition("*"))
        if choice("condition", name, offered) in chosen:
            raise InputError(f"conditions names {name} twice")
        chosen[name] = (
            number(f"the weight of {name}", parse_value(weight), 1e-3, 1e3) if weight else usual[name]
        )
    chosen = chosen or offered
    if not values["wide_seas"] and "wide" in chosen:
        chosen["ideal"] = chosen.get("ideal", 0) + chosen.pop("wide")
    return chosen


def env_of(config: EnvConfig, values: Mapping[str, Any], weights: Mapping[str, float] = {}) -> EnvConfig:
    """Where a run learns, with the `weights` of `families`. Without the setting `mixture`, that is `config`."""
    if not values.get("mixture"):
        return config
    native = config.but(scenario=training.NAME) if training.NAME in config.task.scenarios else config
    if not isinstance(native.sea, MixedSea):
        raise InputError(
            f"mixture needs a RandomSea as the default of {config.env_id}, and the scenarios realistic and "
            "uncertain, with no options but numbers that randomize can draw"
        )
    chosen = families(config, values, weights)
    # The scenario's own machines leave out what the user has set.
    listed = zip(_offered(config).values(), native.sea.members, native.randomization.conditions, strict=True)
    kept = [
        (chosen[each.family] * each.share, sea, machine)
        for each, sea, machine in listed
        if each.family in chosen
    ]
    return config.but(
        sea=MixedSea.of([sea for _, sea, _ in kept], [weight for weight, _, _ in kept]),
        randomize=[{WEIGHT: weight, **machine} for weight, _, machine in kept],
    )


def parts(config: EnvConfig, values: Mapping[str, Any], lanes: int) -> list[tuple[EnvConfig, int]]:
    """Each condition as an env of its own, with its share of about `lanes`.

    This is for a controller or a filter, which the leaderboard tells of a real machine and `training` does not.
    """
    mixed = env_of(config, values)
    if mixed is config:
        return [(config, lanes)]
    assert isinstance(mixed.sea, MixedSea)
    found, weights = [], mixed.sea.weights
    for sea, machine, weight in zip(mixed.sea.members, mixed.randomization.conditions, weights, strict=True):
        ranges = {name: entry for name, entry in machine.items() if isinstance(entry, tuple | list)}
        told = {name: entry for name, entry in machine.items() if name not in ranges}
        part = config.but(sea=sea, randomize=ranges or None, **told)
        found.append((part, max(int(lanes * weight / sum(weights)), 1)))
    return found
