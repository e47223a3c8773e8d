"""What an export does about bad readings, which no env gives and any rig may."""

from typing import Any

import numpy as np

from wec_agents.agent import Agent
from wec_agents.rig.graph import Graph
from wec_gym.engine.arrays import Flags
from wec_gym.envs.config import EnvView

FARTHEST = 1e4
"""In scales from its offset. No sound reading comes near, and the supervisor's squares stay within a float32."""


def mended(agent: Agent, env: EnvView) -> Flags:
    """Whether the agent itself mends each sensor."""
    entries = agent.recurrence.entries[: agent.recurrence.mended] if agent.recurrence else ()
    return np.array([columns.stop - 1 in entries for columns in env.observation_signals.columns.values()])


def vital(env: EnvView) -> Flags:
    """The sensors that follow the waves, which are those with a history. An agent can do without one at most."""
    has_history = np.array([sensor.samples > 1 for sensor in env.observation_signals.values()])
    return has_history if has_history.any() else ~has_history


def fallback(env: EnvView) -> dict[str, float]:
    """The command of an agent that is blind: the plant's usual constant one, without any spring."""
    usual = env.model.constant_action()
    springs = {"ki" + port.suffix for port in env.ports}
    return {
        name: float(np.clip(0.0 if name in springs else usual[name], action.low, action.high))
        for name, action in env.action_signals.items()
    }


def screened(graph: Graph, agent: Agent, env: EnvView) -> tuple[Any, Any, Any]:
    """Each reading in its scale, whether any was bad, and whether the agent is blind.

    A bad reading becomes rest, as in a dropout. One that stuck would look sound to an agent that mends its sensors.
    Where the agent does not, the last reading serves better for a single step.
    """
    graph.stage = "Scale the readings, and replace any that is bad"
    offset, scale = np.array([(sensor.offset, sensor.scale) for sensor in env.observation_signals.values()]).T
    scaled = (graph.sensors - offset) / scale
    is_bad = ~(abs(scaled) < FARTHEST)  # Also for a NaN.
    standby, was_bad = graph.recall("standby", len(scale)), graph.recall("was_bad", len(scale))
    graph.keep("standby", np.where(is_bad | mended(agent, env), 0.0, scaled))
    graph.keep("was_bad", is_bad)
    lost = (is_bad & was_bad)[vital(env)]
    return np.where(is_bad, standby, scaled), is_bad.sum() > 0.0, lost.sum() > min(len(lost) - 1, 1)
