"""`start=AGENT`: an `apg` run goes on from the weights of a recurrent agent."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wec_agents import agent as agents
from wec_agents.agent import Agent
from wec_baselines import registry
from wec_gym.envs.config import EnvConfig
from wec_gym.support.errors import InputError
from wec_gym.support.specs import parse_spec

FOLDER = "start"
"""Where a run keeps a copy of that agent, which `--ship` may replace before the run is resumed."""
RATE_SHARE = 0.2
"""Of the usual learning rate, at which the first updates would undo what the agent knows."""
CHECKPOINTS = 2
"""Such a run is short, and may be validated on many scenarios."""
_GROWING = "gated_units"


def names_agent(spec: object, env_id: str) -> bool:
    """Whether `start` is a shipped agent or a folder, and no baseline."""
    if spec is None or (name := str(spec).partition(":")[0].strip()) in registry.controllers(env_id):
        return False
    return name in registry.AGENTS or is_path(str(spec)) or Path(str(spec)).is_dir()


def is_path(spec: str) -> bool:
    return Path(spec).name != spec


def load(spec: str, env_id: str) -> Agent:
    name, settings = (spec, {}) if is_path(spec) else parse_spec(spec)
    is_shipped = agents.shipped_folders(name, env_id)
    agent = agents.load_shipped(name, env_id, settings) if is_shipped else agents.load(Path(spec))
    if agent.env_id != env_id:
        raise InputError(f"{spec} was trained on {agent.env_id}, so a run on {env_id} cannot start from it")
    if agent.recurrence is None:
        raise InputError(f"a run can start only from a recurrent agent, as apg makes, which {spec} is not")
    return agent


def sizes(agent: Agent, tuned: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, int]:
    """The settings that the agent's network fixes. Only its gated units may grow."""
    assert agent.recurrence
    memory = agent.recurrence.empty(1)
    own = {"width": len(agent.biases[0]), "depth": len(agent.biases) - 1}
    own |= {"resonators": len(memory.real), _GROWING: len(memory.gated)}
    for name, size in own.items():
        asked = changes.get(name, size)
        if asked != size and not (name == _GROWING and isinstance(asked, int) and asked > size):
            hint = "which can only grow" if name == _GROWING else "which a run that starts from it keeps"
            raise InputError(f"the start has {name}={size}, {hint}, so it cannot take {asked!r}")
    return own | {_GROWING: changes.get(_GROWING, max(own[_GROWING], tuned.get(_GROWING, 0)))}


def check(agent: Agent, config: EnvConfig) -> None:
    """Refuse an env with other signals. Their scales may differ, as on another device."""
    trained, played = agent._trained_signature, config.signature
    for kind in ("action", "sensor"):
        if list(trained[kind]) != list(played[kind]):
            raise InputError(
                f"the start was trained with the {kind}s {', '.join(trained[kind])}, "
                f"but this env has {', '.join(played[kind])}"
            )
    if trained["sensor"].get("preview", [0])[-1] != config.preview_samples:
        raise InputError("the start was trained with a preview of another length")
