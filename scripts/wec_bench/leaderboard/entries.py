"""The user's named entries, each of one policy or of several training seeds."""

import hashlib
import re
import secrets
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import wec_agents
from wec_agents.agent import shipped_folders
from wec_baselines.registry import STANDARD
from wec_bench import policies as loading
from wec_gym.envs.registry import ENTRIES
from wec_gym.support.checks import choice
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.support.specs import parse_spec

MAX_SEEDS = 100
_NAMED = re.compile(r"(?P<name>\w[\w .+-]*)=(?P<spec>.+)")

Members = list[Any]
"""Specs or policy objects."""


def read(policies: Any) -> tuple[list[str], dict[str, Members]]:
    """What each row is called, and the members of those that the user named."""
    specs: list[str] = []
    named: dict[str, Members] = {}
    for item in [policies] if isinstance(policies, str | Mapping) else policies:
        if isinstance(item, str):
            match = _NAMED.fullmatch(item)
            # Sweeps call their folders such things as lr=0.1.
            if match is None or Path(item.partition(":")[0]).exists():
                specs.append(item)
                continue
            item = {match["name"]: match["spec"]}
        if not isinstance(item, Mapping) or not all(isinstance(name, str) and name for name in item):
            raise InputTypeError(
                f"give a policy object under a name, as in policies={{'mine': ...}}, not {item!r:.80}"
            )
        for name, given in item.items():
            named.setdefault(name, []).extend(as_members(given))
    for name, members in named.items():
        if name in specs:
            raise InputError(f"the name {name!r} is taken; give your policy another")
        if not members:
            raise InputError(f"the entry {name!r} has no policy")
        _check_distinct(name, members)
    return list(dict.fromkeys([*specs, *named])), named


def as_members(given: Any) -> Members:
    return list(given) if type(given) in (list, tuple) else [given]  # A named tuple may be a policy.


def _check_distinct(name: str, members: Members) -> None:
    if len({member if isinstance(member, str) else id(member) for member in members}) < len(members):
        raise InputError(f"{name} lists one policy twice, which would pass for two training seeds that agree")


def by_env(members: Members, envs: Sequence[str]) -> dict[str, Members]:
    """Each member plays where it can, so one entry may hold the agents of several envs."""
    found: dict[str, Members] = {}
    for member in members:
        for env in envs_of(member, envs) if isinstance(member, str) or members[1:] else envs:
            found.setdefault(env, []).append(member)
    return found


def envs_of(member: Any, envs: Sequence[str]) -> list[str]:
    """Those of `envs` that a spec or a policy is for."""
    if isinstance(member, str):
        if name := shipped_name(member, envs):
            return [env for env in envs if name in loading.names(env)]
        home = loading.trained_on(member) if loading.is_folder(member, known(envs)) else None
    else:
        home = getattr(member, "env_id", None) if getattr(member, "learned", False) else None
    if home not in tuple(ENTRIES):
        return list(envs)
    if home not in envs:
        agent = f"the agent in {member}" if isinstance(member, str) else "an agent"
        raise InputError(f"{agent} was trained on {home}, so it cannot run on {', '.join(envs)}")
    return [home]


def known(envs: Sequence[str]) -> list[str]:
    """The policies that ship for any of `envs`."""
    return list(dict.fromkeys(name for env in envs for name in loading.names(env)))


def shipped_name(spec: str, envs: Sequence[str]) -> str | None:
    """None if the spec is of something of the user's."""
    shipped = known(envs)
    if loading.is_folder(spec, shipped) or loading.is_users(spec, shipped):
        return None
    return choice("policy", parse_spec(spec)[0], shipped)


def is_standard(member: Any, env: str, folder: Path) -> bool:
    """Whether it names the shipped `ppo` or `sac`, and not something of the user's by that name."""
    return (
        isinstance(member, str)
        and member.partition(":")[0] in STANDARD
        and not (loading.is_folder(member, loading.names(env), folder) or loading.is_users(member, ()))
    )


def digest(members: Members, envs: Sequence[str]) -> str:
    """Nothing tells whether an object has changed, so its digest is new each time."""
    if not all(isinstance(member, str) for member in members):
        return secrets.token_hex(8)
    return hashlib.sha256(repr([(spec, loading.digest(spec, envs)) for spec in members]).encode()).hexdigest()


def modules_of(members: Members, env: str, folder: Path = Path()) -> list[str] | None:
    """The user's modules behind the specs among `members`. None if there is nothing to follow."""
    found = [loading.modules_of(spec, env, folder) for spec in members if isinstance(spec, str)]
    if all(modules is None for modules in found):
        return None
    return [name for modules in found for name in modules or ()]


def load(members: Members, env: str, scenario: str, folder: Path = Path()) -> Iterator[tuple[str, Any]]:
    """Each training seed's label and policy."""
    loaded = 0
    for place, member in enumerate(members):
        seeds = _seeds_of(member, env, scenario, folder) if isinstance(member, str) else {0: member}
        for seed, policy in seeds.items():
            label = (member if isinstance(member, str) else str(place)) + f"[{seed}]" * (len(seeds) > 1)
            if (loaded := loaded + 1) > MAX_SEEDS:
                raise InputError(f"an entry may have at most {MAX_SEEDS} training seeds in an env")
            loading.seed_generators()
            yield label if members[1:] else str(seed), policy() if isinstance(policy, type) else policy


def _seeds_of(spec: str, env: str, scenario: str, folder: Path) -> dict[int, Any]:
    """A shipped agent's name stands for all its seeds, and a spec of the user's may name a list."""
    if not loading.is_folder(spec, [spec], folder) and (folders := shipped_folders(spec, env)):
        return {seed: wec_agents.load(path) for seed, path in folders.items()}
    loading.seed_generators()
    if not (policies := as_members(loading.load(spec, env, {"sea": scenario}, folder))):
        raise InputError(f"{spec} is an empty list")
    _check_distinct(spec, policies)
    return dict(enumerate(policies))
