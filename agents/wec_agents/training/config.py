"""All that decides a training run: the env's settings file, and what the user changes."""

import difflib
import json
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from importlib import import_module
from pathlib import Path, PurePath
from typing import Any

import gymnasium as gym

from wec_agents._extra import require_train_extra
from wec_agents.agent import Agent
from wec_agents.residual import baseline
from wec_agents.training import mixture, site, warm_start
from wec_agents.training.learner import Learner
from wec_agents.training.request import RENAMED
from wec_gym.benchmark import suite
from wec_gym.envs.config import CONDITIONS, EnvConfig
from wec_gym.envs.registry import canonical
from wec_gym.support.checks import choice, count, keywords
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.support.extras import require
from wec_gym.support.files import check_format
from wec_gym.support.parameters import resolve
from wec_gym.support.specs import parse_value

FORMAT_VERSION = 1
SETTINGS = Path(__file__).parents[1] / "settings"
SCENARIOS = suite.IDEAL
"""Those on which agents are chosen, and under `mixture` the hard ones too. `off-design` stays unseen."""
MAX_STEPS = 10**13

# `module:class` under `wec_agents`, imported when first needed, and the steps of a run by default.
_ALGORITHMS = {
    "apg": ("apg.learner:Apg", 10_000_000),
    "ppo": ("sb3.learners:Ppo", 10_000_000),
    "sac": ("sb3.learners:Sac", 1_000_000),
    "es": ("es.learner:Evolution", 200_000_000),
    "residual": ("es.residual_learner:Residual", 20_000_000),
}
_DEFAULT = "default.json"
_FILES = ("sea", "device", "lone_device")


@dataclass(frozen=True)
class TrainingConfig:
    """Make it with `config_for`.

    Attributes:
        start: The spec of a baseline to imitate first, or of the agent `start_agent`.
        values: Every setting of the learner.
        options: The env options that the agent keeps.
        training_options: Further env options, for training alone.
        conditions: The user's scenario, sea, duration, warm-up, noise and `randomize`, for training and validation.
        baselines: The spec to compare with, in each scenario.
        start_agent: The agent whose weights the run goes on from.
    """

    env: str
    algo: str
    seed: int
    steps: int
    start: str | None
    values: Mapping[str, Any]
    options: Mapping[str, Any]
    training_options: Mapping[str, Any]
    conditions: Mapping[str, Any]
    baselines: Mapping[str, str]
    start_agent: Agent | None = field(default=None, compare=False)

    @property
    def request(self) -> dict[str, Any]:
        """As plain data."""
        return {each.name: getattr(self, each.name) for each in fields(self) if each.compare}

    @property
    def learning_options(self) -> dict[str, Any]:
        """Those of the env in which the agent learns."""
        own_sea = {"sea": None} if "scenario" in self.conditions else {}
        return {**self.training_options, **own_sea, **self.options, **self.conditions}


def scenarios_for(values: Mapping[str, Any]) -> tuple[str, ...]:
    return (*SCENARIOS, *suite.HARD) if values.get("mixture") else SCENARIOS


def baselines_for(env_id: str) -> Mapping[str, str]:
    """The best published controller's spec, by scenario. Where there is none, `fixed` stands in."""
    best: Mapping[str, str] = _read(SETTINGS / f"{env_id}.json").get("baselines", {})
    return best


def learner_class(algo: str) -> type[Learner]:
    if _ALGORITHMS[algo][0].startswith("sb3."):
        require_train_extra()
    if algo == "apg":
        require("jax", "apg", "jax", "optax")
    module, name = _ALGORITHMS[algo][0].split(":")
    kind: type[Learner] = getattr(import_module(f"wec_agents.{module}"), name)
    return kind


def config_for(
    env_id: str,
    algo: str | None,
    seed: int,
    steps: int | None,
    changes: Mapping[str, Any],
    earlier: Mapping[str, Any] | None = None,
    start_agent: Agent | None = None,
) -> TrainingConfig:
    """`changes` holds settings of the learner, `start` and env options. `env.NAME` is always an env option.

    `earlier` is the `run.json` of another release. Its values then stand in for today's defaults. A
    `start_agent` stands in for the agent that `start` names.
    """
    env_id = canonical(env_id)
    stored = _read(SETTINGS / f"{env_id}.json") if earlier is None else _as_defaults(earlier)
    usual_algo = stored.get("algo_by_control", {}).get(str(changes.get("control")), stored.get("algo", "apg"))
    if start_agent is None and warm_start.names_agent(changes.get("start"), env_id):
        start_agent = warm_start.load(str(changes["start"]), env_id)
    usual_algo = "apg" if start_agent else usual_algo
    algo = choice("algorithm", usual_algo if algo is None else algo, _ALGORITHMS)
    if start_agent and algo != "apg":
        raise InputError(
            f"only apg can start from an agent; {algo} starts from a baseline, which it imitates"
        )
    declared = learner_class(algo).settings
    settings = ["start", *(setting.name for setting in declared)]
    offered = list(EnvConfig(env_id, {}).options)
    changes = site.with_reading(_usual_names(changes, settings), [*settings, *offered])
    for name, value in changes.items():
        _check_name(name.removeprefix("env."), algo, settings, offered)
        if not isinstance(value, str | int | float | None):
            raise InputTypeError(
                f"{name} is stored with the run, so it must be text or a number, not {value!r}"
            )

    tuned = stored.get(algo, {})
    if changes.get("mixture") is True:  # What suits one ideal machine need not suit many.
        tuned = stored.get("mixture", {}).get(algo, tuned)
    asked = {**start_agent.env_options, **changes, "start": None} if start_agent else changes
    if not _suits(tuned.get("options", {}), env_id, asked, learner_class(algo).any_device):
        tuned = _read(SETTINGS / _DEFAULT).get(algo, {})
    control = (stored.get("options", {}) | tuned.get("options", {})).get("control")
    if control and asked.get("control", control) != control:  # Another control has other sensors.
        tuned = {name: value for name, value in tuned.items() if name != "symmetry"}
    if start_agent and earlier is None:
        tuned = _warm(start_agent, stored, tuned, changes)
    elif changes.get("mixture") is True and earlier is None and "conditions" in settings:
        tuned = {"conditions": mixture.FIRST_CONDITIONS, **tuned}
    values = tuned | {name: changes[name] for name in settings if name in changes}
    kept = stored.get("options", {}) | values.pop("options", {})  # An algorithm may have its own.
    usual, start = values.pop("steps", _ALGORITHMS[algo][1]), values.pop("start", None)
    options = {name.removeprefix("env."): value for name, value in changes.items() if name not in settings}
    conditions = {name: options.pop(name) for name in CONDITIONS if options.get(name) is not None}
    options = {name: value for name, value in options.items() if name not in CONDITIONS}
    values = resolve(f"{algo} setting", declared, values)
    if values.get("mixture") and (given := conditions.keys() & {"scenario", "sea", "noise", "randomize"}):
        raise InputError(f"mixture sets {min(given)} itself")
    if values.get("conditions") and not values["mixture"]:
        raise InputError("conditions has no effect without mixture=true")
    if algo == "residual" and values["estimator"] and start is None:
        raise InputError("residual fits its estimator while it imitates, so set start, or estimator=false")
    # A run of another release that met its sea just as it was named goes on so.
    if earlier is None or earlier.get("conditions") != conditions:
        hull, spread = site.additions(env_id, kept | options, conditions.get("sea"))
        options, conditions = options | hull, conditions | spread
    kept |= learner_class(algo).needs(EnvConfig(env_id, kept | options), values)
    training_options = stored.get("training_options", {})
    if earlier is None and EnvConfig(env_id, kept | options).task.sea != EnvConfig(env_id, {}).task.sea:
        training_options = {}  # They name a sea that suits the default device.
    training = TrainingConfig(
        env_id,
        algo,
        count("seed", seed, 0, 2**32 - 1),
        count("steps", usual if steps is None else steps, 1, MAX_STEPS),
        None if start is None else str(start),
        values,
        kept | options,
        training_options,
        conditions,
        {name: stored.get("baselines", {}).get(name, "fixed") for name in scenarios_for(values)},
        start_agent,
    )
    if fixed := {"reward", "discount", "info"} & options.keys():
        raise InputError(
            f"the trainer sets {min(fixed)} itself; for ppo and sac, see the settings shaping, twin and gamma"
        )
    config = EnvConfig(env_id, training.learning_options)
    mixture.families(config, values)
    if start_agent:
        warm_start.check(start_agent, config)
    elif training.start is not None:
        baseline(training.start, config)
    return training


def _warm(
    agent: Agent, stored: Mapping[str, Any], tuned: Mapping[str, Any], changes: Mapping[str, Any]
) -> dict[str, Any]:
    """The defaults of a run that goes on from `agent`, given those `tuned` for one from random weights."""
    rate = next(each.default for each in learner_class("apg").settings if each.name == "learning_rate")
    own = stored.get("warm_start", {}) if changes.get("mixture") is True else {}
    found = {**tuned, "learning_rate": round(warm_start.RATE_SHARE * tuned.get("learning_rate", rate), 9)}
    return found | own | warm_start.sizes(agent, own, changes) | {"options": dict(agent.env_options)}


def _suits(tuned_with: Mapping[str, Any], env_id: str, changes: Mapping[str, Any], any_device: bool) -> bool:
    """Whether settings that were tuned with those env options hold for what the user asks."""
    if not tuned_with:
        return True
    asked = {name.removeprefix("env."): value for name, value in changes.items()}
    if asked.get("device") is not None and not any_device:
        return False
    if asked.get("start") is not None:
        asked = {**baseline(str(asked["start"]), EnvConfig(env_id, {})).env_options, **asked}
    if asked.get("discrete"):
        asked = dict(EnvConfig(env_id, {}).task.discrete_options) | asked
    return all(asked.get(name, value) == value for name, value in tuned_with.items())


def _as_defaults(run: Mapping[str, Any]) -> dict[str, Any]:
    """A `run.json` in the shape of an env's settings file."""
    try:
        values = {**run["values"], "steps": run["steps"], "start": run["start"]}
        return {key: run[key] for key in ("algo", "options", "training_options", "baselines")} | {
            run["algo"]: values
        }
    except (KeyError, TypeError) as error:
        raise InputError(f"the run.json to resume from is damaged: {error!r}") from None


def _usual_names(given: Mapping[str, Any], settings: list[str]) -> dict[str, Any]:
    """With each name of `RENAMED` replaced, and `net_arch` as `width` and `depth`."""
    named: dict[str, Any] = {}
    for key, value in given.items():
        usual = RENAMED[key] if RENAMED.get(key) in settings else key
        for name, part in (_layers(value) if key == "net_arch" else {usual: value}).items():
            if name in named:
                raise InputError(f"{name} is given twice, under two of its names")
            named[name] = part
    return named


def _layers(net_arch: Any) -> dict[str, int]:
    widths = [parse_value(width) for width in re.findall(r"[^][()x, ]+", str(net_arch))]
    if len(set(widths)) != 1:
        raise InputError(f"net_arch must list hidden layers of one width, as in 64x64, not {net_arch!r}")
    return {"width": widths[0], "depth": len(widths)}


def _check_name(name: str, algo: str, settings: list[str], options: list[str]) -> None:
    # Short of a slip in typing, the nearest name misleads.
    if not difflib.get_close_matches(name.lower(), [*settings, *options], cutoff=0.75):
        raise InputTypeError(
            f"unknown setting or option {name!r}; {algo} has the settings {', '.join(settings)}, "
            f"and the env has the options {', '.join(options)}"
        )
    keywords("setting or option", [name], [*settings, *options])


def command_line(training: TrainingConfig, changes: Mapping[str, Any]) -> str:
    """The command that makes this run. Files are named without their folders, which may be private."""
    words = ["wec-gym", "train", gym.spec(training.env).kwargs["env_id"], "--algo", training.algo]
    words += ["--seed", str(training.seed), "--steps", str(training.steps)]
    for name, value in changes.items():
        is_file = name.removeprefix("env.") in _FILES or (name == "start" and training.start_agent)
        words += ["--set", f"{name}={PurePath(str(value)).name if is_file else value}"]
    return shlex.join(words)


def _read(path: Path) -> dict[str, Any]:
    if not path.exists():  # A user's plant.
        path = SETTINGS / _DEFAULT
    try:
        stored = dict(json.loads(path.read_text(encoding="utf-8")))
        check_format("it", stored, FORMAT_VERSION)
        known = [
            "format_version",
            "algo",
            "algo_by_control",
            "options",
            "training_options",
            "baselines",
            "mixture",
            "warm_start",
            *_ALGORITHMS,
        ]
        keywords("key", stored, known)
    except (ValueError, TypeError) as error:
        raise InputError(f"cannot read {path}: {error}") from error
    return stored
