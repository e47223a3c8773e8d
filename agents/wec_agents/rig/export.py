"""The folder that takes an agent to a rig."""

import json
import re
from dataclasses import asdict, replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

import wec_gym
from wec_agents.agent import Agent
from wec_agents.rig import c_source, readings, step, texts, vectors
from wec_agents.rig.graph import STATE
from wec_baselines import Policy
from wec_baselines.supervisor import can_motor
from wec_gym.envs.config import SETTING, TIMES, EnvConfig
from wec_gym.evaluation import sb3_models
from wec_gym.evaluation.policy_adapter import check_asked, prepare
from wec_gym.support.checks import choice
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.support.extras import require
from wec_gym.support.files import atomic, run_folder
from wec_gym.tasks import faults

FORMAT_VERSION = 1
TARGETS = ("c", "onnx")
NAME = "wec_agent"
MAX_WEIGHTS = 1_000_000
_LONGEST_TEXT = 1000  # For an option that is an object, such as a device.


def export_to_rig(
    agent: Agent,
    folder: str | Path,
    to: str = "c",
    *,
    name: str = NAME,
    supervise: bool = False,
    **env_options: Any,
) -> dict[str, Any]:
    """Write an agent as C99 or ONNX that takes readings in SI and gives commands in SI, with a page and test vectors.

    It decides as it does in `evaluate` with the same `env_options`. The result is what the folder's export.json holds.

    Args:
        agent: From `load`, or from `export` for a Stable-Baselines3 model. It may have up to a million weights.
        folder: A new or empty one.
        to: `"c"` or `"onnx"`.
        name: Of the files, and the start of each name in C.
        supervise: Add the supervisor to an agent that has none, as only the shipped ones have.
        env_options: Those of the machine. They set what the agent is told, and the supervisor's constants.
    """
    choice("target", to, TARGETS)
    if not (isinstance(name, str) and re.fullmatch("[a-z][a-z0-9_]{0,23}", name)) or name == "check":
        raise InputError(
            f"name must be up to 24 small letters, digits or underscores, start with a letter, and not be check; "
            f"{name!r} will not do"
        )
    if to == "onnx":
        require("onnx", "exporting to ONNX", "onnx")
    config, fitted = _fitted(agent, supervise, env_options)
    program = step.traced(fitted, config.view)
    rows = vectors.table(fitted, config)
    facts = {"format_version": FORMAT_VERSION, "target": to, "name": name, **_facts(fitted, config)}
    facts |= {"state_size": program.nodes[STATE].size, "tolerance": vectors.TOLERANCE, "vectors": len(rows)}

    files = {"export.json": json.dumps(facts, indent=1) + "\n", "vectors.csv": texts.vectors(facts, rows)}
    source = c_source.written(program) if to == "c" else None
    templates = {f"{name}.h": "agent.h", f"{name}.c": "agent.c", "check.c": "check.c"}
    for file, template in {
        **(templates if source else {"check.py": "check.py"}),
        "README.md": "page.md",
    }.items():
        files[file] = texts.rendered(template, facts, source)
    contents = {file: text.encode() for file, text in files.items()}
    if to == "onnx":
        from wec_agents.rig import onnx_model

        contents[f"{name}.onnx"] = onnx_model.written(program, name, {"wec-gym": files["export.json"]})
    with run_folder(Path(folder), "export") as out:
        for file, content in contents.items():
            with atomic(out / file) as scratch:
                scratch.write_bytes(content)
    return facts


def _fitted(agent: object, supervise: bool, options: dict[str, Any]) -> tuple[EnvConfig, Agent]:
    """The env and the agent as `evaluate` would pair them, unless the agent cannot be carried."""
    if isinstance(agent, Policy):
        raise InputTypeError(
            f"{agent.name} is a controller in Python and no agent; only a network can be exported"
        )
    if not isinstance(agent, Agent):
        hint = "wec_agents.load gives one"
        if sb3_models.is_model(agent):
            hint = "wec_agents.export(model, env_id, folder) makes one of a Stable-Baselines3 model"
        raise InputTypeError(f"only an agent can be exported, not a {type(agent).__name__}; {hint}")
    # The env's default sea is not the rig's, so only one that the user names may draw a warning.
    named = any(options.get(name) is not None for name in SETTING)
    config, fitted = prepare(agent.env_id, agent if named else replace(agent, seas=None), options)
    fitted = replace(fitted, seas=fitted.seas or agent.seas)
    check_asked(options, (config, fitted))
    if cause := _obstacle(fitted, config):
        raise InputError(f"this agent cannot be exported: {cause}")
    if supervise and not can_motor(config.view):
        raise InputError(
            "the supervisor is for a PTO under force or PI control, but this agent commands "
            + " and ".join(config.action_signals)
        )
    if supervise:
        fitted = replace(fitted, supervised=True, _told=config.told)
    return config, fitted


def _obstacle(agent: Agent, config: EnvConfig) -> str | None:
    if agent.base:
        return f"it corrects {agent.base}, a controller that runs only in Python; train one without a base"
    if agent.kalman_filter:
        return (
            "it reads the MPC's Kalman filter, which runs only in Python; train one with kalman_filter=false"
        )
    if config.preview:
        return "it reads a preview of the true waves, which no sensor gives; train one with preview=0"
    arrays = [*agent.weights, *(agent.recurrence.arrays.values() if agent.recurrence else ())]
    if (weights := sum(array.size for array in arrays)) > MAX_WEIGHTS:
        return f"it has {weights:,} weights, and the limit is {MAX_WEIGHTS:,}"
    outputs = len(agent.recurrence.empty(1).action) if agent.recurrence else len(agent.biases[-1])
    needed = config.observation_signals.size, len(config.action_signals) + config.discrete
    if (agent._size, outputs) != needed:
        return f"it has {agent._size} inputs and {outputs} outputs, where the env needs {needed[0]} and {needed[1]}"
    return None


def _facts(agent: Agent, config: EnvConfig) -> dict[str, Any]:
    """Plain values, for JSON and the templates."""
    view, recurrence = config.view, agent.recurrence
    told = zip(recurrence.told, agent._told_values or (), strict=True) if recurrence else ()
    limits = [port.pto.force_limit for port in view.ports[:1] if np.isfinite(port.pto.force_limit)]
    facts = {
        "version": wec_gym.__version__,
        "env_id": config.env_id,
        "period": config.control_period,
        "plant_step": config.task.time_step,
        "delay": config.actuator_delay,
        "sensors": [asdict(sensor) for sensor in config.observation_signals.values()],
        "commands": [asdict(action) for action in config.action_signals.values()],
        "discrete": config.discrete,
        "force_limit": limits[0] if limits else None,
        "seas": agent.seas._asdict() if agent.seas else None,
        "told": {each.name: min(value, each.largest) for each, value in told},
        "mended": list(compress(view.observation_signals, readings.mended(agent, view))),
        "vital": list(compress(view.observation_signals, readings.vital(view))),
        "fallback": readings.fallback(view),
        "farthest": readings.FARTHEST,
        "can_motor": can_motor(view),
        "supervised": agent._watched is not None,
        "cross_check": agent._watched is not None and bool(faults.expected(view.options)),
        "options": {name: value for name, value in config.given.items() if name not in TIMES},
        "about": {name: value for name, value in agent.about.items() if isinstance(value, str | int | float)},
    }
    # A number that is not finite becomes text, since JSON has none.
    return dict(json.loads(json.dumps(facts, default=_plain), parse_constant=str))


def _plain(value: object) -> object:
    return value.item() if isinstance(value, np.generic) else str(value)[:_LONGEST_TEXT]
