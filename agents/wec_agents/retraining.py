"""The command that trains an agent for an env which another agent does not suit."""

import os
import shlex
from collections.abc import Mapping
from typing import Any

import gymnasium as gym

from wec_agents import residual
from wec_baselines.registry import STANDARD
from wec_gym.envs.config import CONDITIONS, LEARNING_OPTIONS, EnvConfig


def command(config: EnvConfig, about: Mapping[str, Any], base: str | None) -> str:
    """For an agent like the one that has this `about` and `base`, as far as `config` allows."""
    algo = about.get("algo")
    if base is not None and not residual.baseline(base, config).lacks:
        words = ["--algo", "residual", "--set", f"base={base}"]
    else:
        words = ["--algo", algo] if algo in (*STANDARD, "es") else []
    control = {"control": config.options["control"]} if "control" in config.options else {}
    for name, value in (config.given | control).items():
        if name not in (*CONDITIONS, *LEARNING_OPTIONS):
            words += ["--set", f"{name}={_written(value)}"]
    return shlex.join(["wec-gym", "train", gym.spec(config.env_id).kwargs["env_id"], *words])


def _written(value: object) -> str:
    """A device or a profile that was given as an object has no name that a command could take."""
    return str(value) if isinstance(value, str | int | float | os.PathLike | None) else "FILE"
