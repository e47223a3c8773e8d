"""The matrices that the gradient moves, and the agent's network that they stand for."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import jax
import numpy as np

from wec_agents.agent import Agent
from wec_agents.recurrence import ACTIVATION, Recurrence
from wec_agents.redundancy import Redundancy
from wec_agents.sea_range import spanned_by
from wec_agents.told import Told
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.own_policy import past_entries
from wec_gym.seas import RandomSea

_GATE_STEPS = (8, 400)  # The gated units' first time constants.
_QUIET = 0.1  # Factor on the first weights of the last layer.
# Factor on a start's action for each option that is new to it. At its full force it would overheat a generator, whose
# derating then caps the fatigue, and that is a local optimum far below a damper.
_TIMID = 0.4
_POLE_PACE = 3.0
_LEAST_DECAY = 1e-4


class Matrices(NamedTuple):
    """What the gradient moves.

    Attributes:
        layers: Each has its biases as a last row. The first has a row for each told option before that.
        poles: The logarithms of the decay and the turn in a step.
        readouts: None without told options.
    """

    layers: list[Any]
    drive: Any
    poles: Any
    skip: Any
    readouts: Any = None


class Aids(NamedTuple):
    """The parts of a `Recurrence` that the gradient does not move."""

    told: Sequence[Told] = ()
    redundancy: Redundancy | None = None

    @property
    def mended(self) -> int:
        return self.redundancy.sensors if self.redundancy else 0


_UNAIDED = Aids()


def _gate_biases(units: int) -> Any:
    return -np.log(np.geomspace(*_GATE_STEPS, units)) / 2


def entries_of(config: EnvConfig) -> list[int]:
    """Each sensor's newest reading, and any preview. The memory takes the place of the history."""
    return sorted(set(range(config.observation_signals.size)) - set(past_entries(config.observation_signals)))


def random_matrices(
    config: EnvConfig, values: Mapping[str, Any], generator: np.random.Generator, aids: Aids = _UNAIDED
) -> Matrices:
    """Its action starts near the middle of the range, and its resonators span the plant's waves."""
    actions, resonators, units = len(config.action_signals), values["resonators"], values["gated_units"]
    signals = len(entries_of(config)) + actions
    inputs = signals + 2 * resonators + units + aids.mended
    sizes = [inputs, *[values["width"]] * values["depth"], actions + 2 * units]
    layers = [
        np.vstack([generator.normal(0, rows**-0.5, (rows, columns)), np.zeros(columns)])
        for rows, columns in pairwise(sizes)
    ]
    layers[0] = np.insert(layers[0], [inputs] * len(aids.told), 0, axis=0)
    layers[-1] *= _QUIET
    layers[-1][-1, actions : actions + units] = _gate_biases(units)

    task = config.task
    spanned = None if isinstance(task.sea, RandomSea) else spanned_by([task.sea])
    shortest, longest = (spanned or task.valid_seas).tp
    turns = 2 * math.pi * config.control_period * np.geomspace(0.8 / longest, 3 / shortest, resonators)
    decays = turns * generator.permutation(np.geomspace(0.1, 0.8, resonators))
    poles = np.log([decays, np.minimum(turns, 3.0)]) / _POLE_PACE
    drive = generator.normal(0, signals**-0.5, (signals, 2 * resonators))
    readouts = np.zeros((inputs + sizes[-2] + 1, len(aids.told) * actions))
    return _single(layers, drive, poles, np.zeros((inputs, actions)), readouts)


def _single(layers: list[Any], *others: Any) -> Matrices:
    return Matrices(
        [np.float32(layer) for layer in layers], *(np.float32(each) for each in others if each.size)
    )


def matrices_of(agent: Agent, units: int, generator: np.random.Generator, aids: Aids) -> Matrices:
    """Those that act as a recurrent `agent` does, with so many gated `units`. But see `_TIMID`."""
    own = agent.recurrence
    assert own
    (inputs, actions), width = own.skip.shape, len(agent.biases[0])
    kept = len(own.empty(1).gated)
    added = units - kept

    def widened(matrix: Any) -> Any:
        """With a row for each new input, in a `matrix` whose first rows are those of the inputs."""
        places = [inputs - own.mended] * added + [inputs] * (aids.mended - own.mended)
        return np.insert(matrix, places, 0, axis=0)

    shifts = np.zeros((len(aids.told), width))
    readouts = np.zeros((inputs + len(agent.weights[-1]) + 1, len(aids.told), actions))
    readouts[-1] = math.log(_TIMID)
    for row, earlier in enumerate(own.told):
        place = [each.name for each in aids.told].index(earlier.name)
        factor = aids.told[place].largest / earlier.largest
        shifts[place] = factor * own.shifts[row]
        readouts[:, place] = factor * own.readouts[:, row * actions : (row + 1) * actions]

    layers = [np.vstack(pair) for pair in zip(agent.weights, agent.biases, strict=True)]
    layers[0] = np.vstack([widened(agent.weights[0]), shifts, agent.biases[0]])
    gates, news = generator.normal(0, _QUIET * width**-0.5, (2, width + 1, added))
    gates[-1], news[-1] = _gate_biases(added), 0
    before, after = np.hsplit(layers[-1], [actions + kept])
    layers[-1] = np.hstack([before, gates, after, news])

    pole = own.poles[0].astype(float) + 1j * own.poles[1]
    decay, turn = -np.log(np.maximum(abs(pole), 1e-30)) - _LEAST_DECAY, np.angle(pole) % (2 * math.pi)
    poles = np.log(np.maximum([decay, turn], 1e-9)) / _POLE_PACE
    drive, readouts = own.drive / _drive_gain(abs(pole)), widened(readouts.reshape(len(readouts), -1))
    return _single(layers, drive, poles, widened(own.skip), readouts)


def _drive_gain(size: Any) -> Any:
    """So that a resonator's gain at its own frequency does not grow as its pole's `size` nears 1."""
    return size.__array_namespace__().tile(2 * (1 - size), 2)


def _network(config: EnvConfig, matrices: Matrices, aids: Aids) -> tuple[Recurrence, list[Any], list[Any]]:
    """The recurrence, the weights and the biases."""
    arrays = matrices.poles.__array_namespace__()
    decay, turn = arrays.exp(_POLE_PACE * matrices.poles)
    size = arrays.exp(-decay - _LEAST_DECAY)
    drive = matrices.drive * _drive_gain(size)
    signals, poles = config.observation_signals, size * arrays.stack([arrays.cos(turn), arrays.sin(turn)])
    (first, *others), inputs = (layer[:-1] for layer in matrices.layers), len(matrices.skip)
    read = signals.size, entries_of(config), past_entries(signals)
    told = aids.told, first[inputs:] if aids.told else None, matrices.readouts
    recurrence = Recurrence(*read, drive, poles, matrices.skip, *told, aids.redundancy)
    return recurrence, [first[:inputs], *others], [layer[-1] for layer in matrices.layers]


def deciding(
    config: EnvConfig, matrices: Matrices, aids: Aids = _UNAIDED, shares: Any = None
) -> Callable[..., Any]:
    """`Recurrence.step`, from the entries and the memory. Its gradient recomputes the activations."""
    recurrence, weights, biases = _network(config, matrices, aids)
    step = partial(recurrence.step, weights, recurrence.shifted(biases, shares), shares)
    return jax.checkpoint(step, prevent_cse=False, policy=jax.checkpoint_policies.dots_saveable)


def agent_of(config: EnvConfig, matrices: Matrices, aids: Aids = _UNAIDED) -> Agent:
    recurrence, weights, biases = _network(config, jax.device_get(matrices), aids)
    return Agent(config.env_id, weights, biases, ACTIVATION, "tanh", recurrence=recurrence)
