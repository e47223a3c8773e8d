"""What only a simulator knows, the true state and the coming waves, and a linear estimate of it from the sensors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wec_agents.agent import Agent, mirrored
from wec_agents.features import memory_for, whitening
from wec_agents.residual import TOLD
from wec_agents.training import mixture
from wec_gym.engine.arrays import Floats, Records, Singles
from wec_gym.engine.random import fresh_seeds
from wec_gym.envs.config import MAX_PREVIEW_SAMPLES, EnvConfig
from wec_gym.envs.discrete import as_continuous
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.envs.state import FieldView, empty_blocks
from wec_gym.support.errors import InputError

_FUTURE_SAMPLES = 20
_LANES, _STEPS, _SETTLING = 96, 1200, 300
_ACTION_NOISE = 0.1  # Without it, a regression could lean on the controller's law in place of the plant's.
_RIDGE, _LEAST_VARIANCE = 1e-7, 0.02


class Affine(NamedTuple):
    mean: Singles
    matrix: Singles

    def __call__(self, inputs: Singles) -> Singles:
        return (inputs - self.mean) @ self.matrix


@dataclass(frozen=True, eq=False, repr=False)
class Pupil(Agent):
    """An agent whose first layer is `estimator`, folded into the dense layer `first`."""

    estimator: Affine | None = None
    first: Singles | None = None


class Privileged:
    """For the agents of `config`, with `horizon` seconds of the future.

    Attributes:
        options: What the env needs besides those of `config`. They lengthen its observation.
    """

    def __init__(self, config: EnvConfig, horizon: float) -> None:
        period = config.task.control_period
        self.options = {"preview": max(config.preview, min(horizon, MAX_PREVIEW_SAMPLES * period))}
        # A real machine has more state than these, and all parts of a mixture must give the same entries.
        self._names = list(config.task.true_state(FieldView(empty_blocks(config, 1))))
        shown = config.but(**self.options).observation_signals.columns["preview"]
        self._future = np.unique(
            np.linspace(shown.start, shown.stop - 1, _FUTURE_SAMPLES).round().astype(int)
        )

    def __call__(self, simulator: BatchSimulator, *others: Records) -> Singles:
        """As [lane, entry]: the coming excitation, the plant's state, and that of any `others` in the same waves."""
        views = (FieldView(blocks, slice(simulator.size)) for blocks in (simulator.blocks, *others))
        shown = map(simulator.config.task.true_state, views)
        states = [np.asarray(state[name], float) for state in shown for name in self._names]
        return np.hstack(
            [simulator.observations[: simulator.size, self._future], np.vstack(states).T], dtype=np.float32
        )

    def scaling(self, known: Singles, twinned: bool) -> Affine:
        """Standardises entries like the rows of `known`. A twin's state takes the scales of the plant's."""
        if twinned:
            known = np.hstack([known, known[:, len(self._future) :]])
        return Affine(known.mean(axis=0), np.diag(1 / spread(known)).astype(np.float32))


def survey(
    config: EnvConfig, values: Mapping[str, Any], features: Mapping[str, Any], driver: Any, seed: int
) -> tuple[Singles, Singles]:
    """An agent's inputs and the `Privileged` entries, row by row, while the policy `driver` is in control."""
    privileged = Privileged(config, values["lookahead"])
    generator, size = np.random.default_rng([seed, 0, 2]), config.observation_signals.size
    rows = []
    for part, lanes in mixture.parts(config, values, _LANES):
        simulator = BatchSimulator(part.but(**privileged.options, warmup=0), lanes)
        simulator.reset(fresh_seeds(generator, lanes))
        steps, memory, state, kept = (
            min(_STEPS, simulator.config.steps),
            memory_for(part, features),
            None,
            None,
        )
        for step in range(steps):
            observations = simulator.observe()[:, :size]
            seen, state = memory(observations, state)
            if step >= min(_SETTLING, steps // 4):
                rows.append((seen, privileged(simulator)))
            actions, kept = driver.predict(observations, kept, np.full(lanes, step == 0))
            noisy = not (config.discrete or config.task.latch_clock)
            actions = as_continuous(actions, lanes) if config.discrete else actions
            simulator.actions[:lanes] = actions + noisy * generator.normal(0, _ACTION_NOISE, actions.shape)
            simulator.step()
    if len({known.shape[1] for _, known in rows}) > 1:
        raise InputError(
            "the estimator and the privileged critic need one form of the true state, but the conditions differ "
            "in theirs; leave out those with another model, such as wecccomp"
        )
    inputs, known = map(np.concatenate, zip(*rows, strict=True))
    return inputs, known


def spread(samples: Singles) -> Floats:
    """The standard deviation of each column, or 1 if it is constant."""
    found = samples.std(axis=0, dtype=float)
    return np.where(found > 1e-6 * abs(samples).max(axis=0), found, 1.0)


def estimator(config: EnvConfig, inputs: Singles, known: Singles, features: Mapping[str, Any]) -> Affine:
    """From an agent's inputs to their least-squares estimate of `known`, beside each sensor's newest reading.

    On a linear plant that is a steady Kalman filter and its forecast. The result is whitened.
    """
    centred = inputs - inputs.mean(axis=0, dtype=float)
    gram = centred.T @ centred / len(centred) + _RIDGE * np.eye(centred.shape[1])
    regression = np.linalg.solve(gram, centred.T @ (known / spread(known)) / len(centred))
    newest = [columns.stop - 1 for columns in config.observation_signals.columns.values()]
    if features.get("base"):
        newest += range(-TOLD - len(config.action_signals), 0)
    matrix = np.hstack([regression, (np.eye(len(regression)) / spread(inputs))[:, newest]])
    turned = mirrored(inputs, features["mirror"])
    matrix = matrix @ whitening(turned @ matrix, _LEAST_VARIANCE)
    return Affine(turned.mean(axis=0), matrix.astype(np.float32))
