"""An agent's files: its arrays in agent.npz, and all else in agent.json."""

import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wec_agents import recurrence as recurrent
from wec_gym.envs.registry import ENTRIES, known
from wec_gym.support.errors import InputError
from wec_gym.support.files import atomic, check_format, unpacked_size, write_text
from wec_gym.support.parameters import Stored
from wec_gym.tasks.base import ValidSeas
from wec_gym.tasks.signature import Signature, checked

FORMAT_VERSION = 4
"""Version 3 lacks a recurrence's `told` and `redundancy`, 2 `recurrence` and `doubt`, and 1 `reach`, `kalman_filter`
and `base`."""
MAX_BYTES = 64 * 2**20
_PLAIN = (
    *("env_id", "activation", "output", "bound", "mirror"),
    *("resonators", "reach", "kalman_filter", "doubt", "base"),
)


def files_in(folder: Path) -> list[Path]:
    """Every file that the agent in `folder` may be stored in."""
    return [folder / "agent.json", folder / "agent.npz"]


def folder_of(path: Path) -> Path:
    """An agent's folder, given that or its agent.json."""
    return path.parent if path.name == "agent.json" and not path.is_dir() else path


def write(folder: Path, agent: Mapping[str, Any], signature: Signature | None) -> None:
    """From the attributes of an `Agent`."""
    arrays = {name: agent[name] for name in ("mean", "scale")}
    for layer, (weights, biases) in enumerate(zip(agent["weights"], agent["biases"], strict=True)):
        arrays |= {f"weights_{layer}": weights, f"biases_{layer}": biases}
    named = {name: agent[name] for name in _PLAIN} | {"layers": len(agent["weights"])}
    named |= {name: dict(agent[name]) for name in ("env_options", "about")}
    if recurrence := agent["recurrence"]:
        arrays |= recurrence.arrays
        named["recurrence"] = {
            name: getattr(recurrence, name) for name in ("size", "entries", "past", "told")
        }
    named |= {"seas": agent["seas"]._asdict()} if agent["seas"] else {}
    named |= {"supervised": True} if agent["supervised"] else {}
    named |= {"signature": signature} if signature else {}
    text = json.dumps({"format_version": FORMAT_VERSION, **named}, indent=1, allow_nan=False)
    with atomic(folder / "agent.npz") as scratch:
        singles: dict[str, Any] = {name: np.asarray(array, np.float32) for name, array in arrays.items()}
        np.savez(scratch, format_version=FORMAT_VERSION, **singles)
    write_text(folder / "agent.json", text + "\n")


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"it is past the limit of {MAX_BYTES // 2**20} MiB")


def _seas(stored: Mapping[str, Any]) -> ValidSeas:
    (low, high), (short, long) = (map(float, stored[name]) for name in ValidSeas._fields)
    return ValidSeas((low, high), (short, long))


def _as_stored(env_id: str, options: dict[str, Any]) -> dict[str, Any]:
    """So that `gym.make` takes them, even if one never acted."""
    conditional = {parameter.name for parameter in ENTRIES[env_id].load().parameters if parameter.needs}
    return {
        name: Stored(value) if name in conditional and type(value) in (int, float) else value
        for name, value in options.items()
    }


def read(folder: Path) -> dict[str, Any]:
    """The arguments of an `Agent`. Nothing is unpickled."""
    _check_size(size := (folder / "agent.json").stat().st_size)
    named = json.loads((folder / "agent.json").read_text(encoding="utf-8"))
    # First, since another format need not have an agent.npz.
    check_format("agent.json", named, FORMAT_VERSION, required=True)
    with zipfile.ZipFile(folder / "agent.npz") as archive:
        _check_size(size + unpacked_size(archive))
    with np.load(folder / "agent.npz") as arrays:
        check_format("agent.npz", arrays, FORMAT_VERSION)
        weights, biases = (
            [arrays[f"{kind}_{layer}"].astype(np.float32) for layer in range(named["layers"])]
            for kind in ("weights", "biases")
        )
        mean, scale = (arrays[name].astype(np.float32) for name in ("mean", "scale"))
        recurrence = recurrent.Recurrence.read(named["recurrence"], arrays) if "recurrence" in named else None
    env_id, base = known(named["env_id"]), named.get("base")
    return {
        "env_id": env_id,
        "weights": weights,
        "biases": biases,
        "activation": named["activation"],
        "output": named["output"],
        "mean": mean,
        "scale": scale,
        "bound": float(named["bound"]),
        "env_options": _as_stored(env_id, dict(named["env_options"])),
        "about": dict(named["about"]),
        "mirror": tuple(named["mirror"]),
        "resonators": tuple(map(tuple, named["resonators"])),
        "reach": named.get("reach", 1.0),
        "kalman_filter": named.get("kalman_filter") is True,
        "base": None if base is None else str(base),
        "seas": _seas(named["seas"]) if "seas" in named else None,
        "supervised": named.get("supervised") is True,
        "_signature": checked(named["signature"]) if "signature" in named else None,
        "recurrence": recurrence,
        "doubt": named.get("doubt", 0.0),
    }
