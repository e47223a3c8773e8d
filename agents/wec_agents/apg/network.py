"""The matrices that the gradient moves, and the agent's network that they stand for."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import jax
import numpy as np

from wec_agents.agent import Agent
from wec_agents.recurrence import ACTIVATION, Recurrence
from wec_agents.sea_range import spanned_by
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.own_policy import past_entries
from wec_gym.seas import RandomSea

_GATE_STEPS = (8, 400)  # The gated units' first time constants.
_POLE_PACE = 3.0
_LEAST_DECAY = 1e-4


class Matrices(NamedTuple):
    """`layers` have their biases as a last row. `poles` holds the logarithms of the decay and the turn in a step."""

    layers: list[Any]
    drive: Any
    poles: Any
    skip: Any


def entries_of(config: EnvConfig) -> list[int]:
    """Each sensor's newest reading, and any preview. The memory takes the place of the history."""
    return sorted(set(range(config.observation_signals.size)) - set(past_entries(config.observation_signals)))


def random_matrices(config: EnvConfig, values: Mapping[str, Any], generator: np.random.Generator) -> Matrices:
    """Its action starts near the middle of the range, and its resonators span the plant's waves."""
    actions, resonators, units = len(config.action_signals), values["resonators"], values["gated_units"]
    signals = len(entries_of(config)) + actions
    sizes = [signals + 2 * resonators + units, *[values["width"]] * values["depth"], actions + 2 * units]
    layers = [
        np.vstack([generator.normal(0, rows**-0.5, (rows, columns)), np.zeros(columns)])
        for rows, columns in pairwise(sizes)
    ]
    layers[-1] *= 0.1
    layers[-1][-1, actions : actions + units] = -np.log(np.geomspace(*_GATE_STEPS, units)) / 2

    task = config.task
    spanned = None if isinstance(task.sea, RandomSea) else spanned_by([task.sea])
    shortest, longest = (spanned or task.valid_seas).tp
    turns = 2 * math.pi * config.control_period * np.geomspace(0.8 / longest, 3 / shortest, resonators)
    decays = turns * generator.permutation(np.geomspace(0.1, 0.8, resonators))
    poles = np.log([decays, np.minimum(turns, 3.0)]) / _POLE_PACE
    drive = generator.normal(0, signals**-0.5, (signals, 2 * resonators))
    skip = np.zeros((sizes[0], actions))
    return Matrices([np.float32(layer) for layer in layers], *map(np.float32, (drive, poles, skip)))


def _network(config: EnvConfig, matrices: Matrices) -> tuple[Recurrence, list[Any], list[Any]]:
    """The recurrence, the weights and the biases."""
    arrays = matrices.poles.__array_namespace__()
    decay, turn = arrays.exp(_POLE_PACE * matrices.poles)
    size = arrays.exp(-decay - _LEAST_DECAY)
    # So a resonator's gain at its own frequency does not grow as it sharpens.
    drive = matrices.drive * arrays.tile(2 * (1 - size), 2)
    signals, poles = config.observation_signals, size * arrays.stack([arrays.cos(turn), arrays.sin(turn)])
    recurrence = Recurrence(
        signals.size, entries_of(config), past_entries(signals), drive, poles, matrices.skip
    )
    return recurrence, [layer[:-1] for layer in matrices.layers], [layer[-1] for layer in matrices.layers]


def deciding(config: EnvConfig, matrices: Matrices) -> Callable[..., Any]:
    """`Recurrence.step`, from the entries and the memory. Its gradient recomputes the activations."""
    recurrence, weights, biases = _network(config, matrices)
    policy = jax.checkpoint_policies.dots_saveable
    return jax.checkpoint(partial(recurrence.step, weights, biases), prevent_cse=False, policy=policy)


def agent_of(config: EnvConfig, matrices: Matrices) -> Agent:
    recurrence, weights, biases = _network(config, jax.device_get(matrices))
    return Agent(config.env_id, weights, biases, ACTIVATION, "tanh", recurrence=recurrence)
