"""One decision of an agent, from readings in SI to commands in SI."""

from typing import Any

import numpy as np

from wec_agents import agent as agents
from wec_agents.recurrence import Memory
from wec_agents.rig import readings
from wec_agents.rig.graph import Graph, Program
from wec_agents.rig.supervisor import TracedSupervisor
from wec_gym.envs.config import EnvView
from wec_gym.tasks.signals import compressed

DAMPING, BAD_READING, BLIND = 1, 2, 4
"""The bits of a step's status."""


def traced(agent: agents.Agent, env: EnvView) -> Program:
    """`agent` is fitted to `env`."""
    graph = Graph(len(env.observation_signals))
    scaled, is_bad, is_blind = readings.screened(graph, agent, env)
    observation = _observation(graph, env, compressed(scaled), agent)
    actions = _recurrent(graph, agent, observation) if agent.recurrence else _dense(graph, agent, observation)
    status = BAD_READING * is_bad + BLIND * is_blind

    signals = env.action_signals.values()
    low, high, power = np.array([(signal.low, signal.high, signal.power) for signal in signals], float).T
    if agent._watched is not None:
        damping, safe = TracedSupervisor(agent._watched).traced(graph, scaled)
        fractions = _raised(np.clip((safe - low) / (high - low), 0.0, 1.0), 1 / power)
        actions = np.where(damping, 2.0 * fractions - 1.0, actions)
        status += DAMPING * damping
    graph.stage = "Fall back if the agent is blind"
    actions = np.where(is_blind, env.action_signals.from_si(**readings.fallback(env)), actions)
    if agent.recurrence:
        graph.keep("action", actions)  # What went to the plant, whoever chose it.

    graph.stage = "Convert the action to SI, within its limits"
    command = np.clip(low + (high - low) * _raised((actions + 1.0) / 2.0, power), low, high)
    return graph.finished(command=command, status=status)


def _raised(fractions: Any, power: Any) -> Any:
    return fractions if (power == 1).all() else fractions**power


def _observation(graph: Graph, env: EnvView, newest: Any, agent: agents.Agent) -> Any:
    """Each sensor's history. None is kept where the agent reads only the `newest` entry."""
    graph.stage = "Add them to the history"
    signals, parts = env.observation_signals, []
    read = agent.recurrence.entries if agent.recurrence else range(signals.size)
    for index, (name, columns) in enumerate(signals.columns.items()):
        past = range(columns.start, columns.stop - 1)
        if set(past).isdisjoint(read):
            parts += [np.zeros(len(past)), newest[index : index + 1]]
            continue
        parts.append(
            np.concatenate([graph.recall(f"history of {name}", len(past)), newest[index : index + 1]])
        )
        graph.keep(f"history of {name}", parts[-1][1:])
    return np.concatenate(parts)


def _recurrent(graph: Graph, agent: agents.Agent, observation: Any) -> Any:
    assert agent.recurrence
    graph.stage = "The recurrent network"
    empty = agent.recurrence.empty(1)._asdict()
    memory = Memory(*(graph.recall(name, len(part))[:, None] for name, part in empty.items()))
    memory = agent.remember(observation[list(agent.recurrence.entries), None], memory)
    for name, part in memory._asdict().items():
        graph.keep(name, part)
    return memory.action[:, 0]


def _dense(graph: Graph, agent: agents.Agent, observation: Any) -> Any:
    if agent.resonators:
        observation = np.concatenate([observation, _resonators(graph, agent, observation)])
    graph.stage = "The network"
    inputs = agents.mirrored(observation, agent.mirror)
    values: Any = np.clip((inputs - agent.mean) / agent.scale, -agent.bound, agent.bound)
    for weights, biases in zip(agent.weights[:-1], agent.biases[:-1], strict=True):
        values = agents._ACTIVATIONS[agent.activation](weights.T @ values + biases)
    values = agent.weights[-1].T @ values + agent.biases[-1]
    if agent.output == "argmax":  # To hold and to release are the two ends of the latching time.
        return np.where(values[1:] > values[:1], 1.0, -1.0)
    return np.clip(agents._OUTPUTS[agent.output](values), -agent.reach, agent.reach)


def _resonators(graph: Graph, agent: agents.Agent, observation: Any) -> Any:
    """The real and the imaginary part of each, in turn."""
    graph.stage = "The resonators"
    entries, cosine, sine = np.array(agent.resonators).T
    real, imaginary = graph.recall("resonators", 2 * len(entries)).reshape(2, -1)
    taken = (1 - np.hypot(cosine, sine)) * observation[entries.astype(int)]
    parts = np.concatenate([cosine * real - sine * imaginary + taken, sine * real + cosine * imaginary])
    graph.keep("resonators", parts)
    return parts[np.arange(len(parts)).reshape(2, -1).T.ravel()]
