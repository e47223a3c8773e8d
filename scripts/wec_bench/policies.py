"""From what a user writes for `--policy` to a policy."""

import hashlib
import importlib
import importlib.util
import random
import re
import sys
from collections.abc import Collection, Mapping
from contextlib import redirect_stdout
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

import wec_baselines
from wec_agents import agent as agents
from wec_agents import storage
from wec_baselines import registry
from wec_baselines.registry import AGENTS, STANDARD, TRAINED
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.registry import ENTRIES, SHIPPED, canonical
from wec_gym.support.checks import choice
from wec_gym.support.errors import InputError
from wec_gym.support.specs import parse_spec

HELP = (
    "NAME[:key=value,...], a training run's folder, or for your own module:attribute or file.py:attribute, "
    "which a further :key=value,... calls with those arguments."
)
YIELDS = (registry.MPC, *STANDARD)
"""Names that users are apt to give their own folders, modules and objects, which then go first."""
_USERS = re.compile(r"(?P<source>.+?\.py|[\w.]+):(?P<attribute>[A-Za-z_][\w.]*)(?::(?P<arguments>.+))?")


def names(env_id: str) -> tuple[str, ...]:
    """The policies that ship for an env."""
    return (*wec_baselines.names(env_id), *_agents(env_id))


def entries(env_id: str) -> list[str]:
    """The specs of the env's leaderboard."""
    return [*registry.entries(env_id), *_agents(env_id)]


def _agents(env_id: str) -> list[str]:
    return [name for name in AGENTS if agents.shipped_folders(name, env_id)]


def is_folder(spec: str, shipped: Collection[str], folder: Path = Path()) -> bool:
    """Whether `spec` names an agent's folder. A `shipped` policy goes before such a folder, unless it `YIELDS`."""
    if spec in YIELDS and (folder / spec / "agent.json").is_file():
        return True
    if not spec or spec.partition(":")[0].strip() in (*shipped, TRAINED):
        return False
    is_path = Path(spec).name != spec and ":" not in spec and not spec.endswith(".py")
    return is_path or (folder / spec).is_dir() or (spec.endswith(".zip") and (folder / spec).is_file())


def trained_on(spec: str) -> str:
    """The env of the agent in a folder."""
    return agents.load(Path(spec)).env_id


def is_users(spec: str, shipped: Collection[str]) -> bool:
    """Whether `spec` names something of the user's, not one of the `shipped` policies."""
    match = _USERS.fullmatch(spec)
    return spec.endswith(".py") or (match is not None and match["source"] not in set(shipped) - set(YIELDS))


def digest(spec: str, env_ids: Collection[str] = ()) -> str | None:
    """Of the files that hold a user's policy, or an agent for `env_ids`."""
    shipped = [
        path for env_id in env_ids for path in agents.shipped_folders(spec.partition(":")[0], env_id).values()
    ]
    users = is_folder(spec, [name for env_id in env_ids for name in names(env_id)])
    if users or spec == TRAINED or (shipped and not is_users(spec, ())):
        folders = [storage.folder_of(Path(spec))] if users else shipped
        files = [file for place in folders for file in storage.files_in(place)]
        return hashlib.sha256(b"".join(file.read_bytes() for file in files if file.is_file())).hexdigest()
    match = _USERS.fullmatch(spec)
    if match is None or not match["source"].endswith(".py"):
        return None
    return hashlib.sha256(Path(match["source"]).read_bytes()).hexdigest()


def modules_of(spec: str, env_id: str, folder: Path = Path()) -> list[str] | None:
    """The user's modules that hold a policy or its plant, by name. None if both ship with the package."""
    plant = [] if env_id in SHIPPED else [ENTRIES[env_id].load().__module__]
    shipped, name = names(env_id), spec.partition(":")[0].strip()
    if is_folder(spec, shipped, folder):
        return plant
    if is_users(spec, shipped) and (match := _USERS.fullmatch(spec)):
        return [*plant, _module_name(match["source"])]
    if name in registry.controllers(env_id).keys() - registry.shipped(env_id).keys():
        return [*plant, registry.controllers(env_id)[name].__module__]
    return plant or None


def load_policy(spec: str, env_id: str, **options: Any) -> Any:
    """The policy that `--policy spec` names, for an env with `options`. Loading a user's file runs its code."""
    return load(spec, env_id, options)


def load(spec: str, env_id: str, options: Mapping[str, Any], folder: Path = Path()) -> Any:
    """The policy that `spec` names, for an env with `options`. Paths start from `folder`."""
    env_id, shipped = canonical(env_id), names(env_id)
    if is_folder(spec, shipped, folder):
        agent = agents.load(folder / spec)
        if agent.env_id != env_id:
            raise InputError(
                f"the agent in {spec} was trained on {agent.env_id}, so it cannot run on {env_id}"
            )
        return agent
    if not is_users(spec, shipped):
        name, settings = parse_spec(spec)
        if agents.shipped_folders(choice(f"{env_id} policy", name, shipped), env_id):
            return agents.load_shipped(name, env_id, settings)
        return wec_baselines.Policy(name, EnvConfig(env_id, options), settings)
    if (match := _USERS.fullmatch(spec)) is None:
        raise InputError(f"name the policy inside the file, as in {spec}:policy")
    source, arguments = match["source"], parse_spec(f":{match['arguments'] or ''}")[1]
    if source.endswith(".py") and not (folder / source).is_file():
        raise FileNotFoundError(f"policy file {source} does not exist")
    try:
        with redirect_stdout(sys.stderr):
            policy: Any = reduce(getattr, match["attribute"].split("."), _import(source, folder))
            if isinstance(policy, type) and issubclass(policy, wec_baselines.Controller):
                return wec_baselines.Policy(policy, EnvConfig(env_id, options), arguments)
            return policy(**arguments) if arguments or isinstance(policy, type) else policy
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load policy {spec}: {type(error).__name__}: {error}") from error


def seed_generators() -> None:
    """A policy that draws from the global generators then runs alike in whichever process it lands."""
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002
    if torch := sys.modules.get("torch"):
        torch.manual_seed(0)


def _module_name(source: str) -> str:
    return f"_policy_{Path(source).stem}" if source.endswith(".py") else source


def _import(source: str, folder: Path) -> ModuleType:
    # As when Python runs a script, the policy can import its neighbours.
    path = (folder / source).resolve()
    if (home := str(path.parent if source.endswith(".py") else folder.resolve())) not in sys.path:
        sys.path.append(home)
    if not source.endswith(".py"):
        return importlib.import_module(source)
    spec: Any = importlib.util.spec_from_file_location(_module_name(source), path)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
