"""An extended Kalman filter for a plant's state, its parameters and the waves together, one in each lane.

The state lists the plant's own entries first and the shaping filter's last. A parameter is an entry that only drifts.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wec_baselines.estimation.shaping_filter import ShapingFilter
from wec_gym.engine.arrays import Block, Floats, Singles
from wec_gym.engine.blocks import BlockKernel, Field, aligned_zeros, make_blocks, padded
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, double, read_column, sqrt
from wec_gym.envs.config import EnvView
from wec_gym.plants.curves import clip
from wec_gym.tasks.signals import expanded

_LEAST_NOISE = 0.1  # Of the usual. A filter for exact sensors would trust its model too far.
# The Jacobian's differences, in standard deviations. Wider ones would not cancel between correlated entries as
# derivatives do, and the filter would slowly diverge.
_NUDGE = 1e-6
_PARAMETER_MEMORY = 3e5  # Seconds in which a parameter may drift by its first spread.


class Entry(NamedTuple):
    """One of the plant's own entries in the state. `spread` and `drift` are standard deviations."""

    start: float
    spread: float
    drift: float
    """In one step."""
    low: float = -np.inf
    high: float = np.inf


def factor(spread: float, step: float, low: float = 0.3, high: float = 3.0) -> Entry:
    """A parameter, over its nominal value."""
    return Entry(1.0, spread, spread * (step / _PARAMETER_MEMORY) ** 0.5, low, high)


class JointFilter:
    """Runs `update(blocks, observations)` once a step, on blocks that serve the functions below.

    Attributes:
        blocks: `mean` is the state, `command` the latest action in SI, and `shown` the preview in SI.
        previews: How many samples of the preview it uses.
    """

    def __init__(
        self, env: EnvView, lanes: int, waves: ShapingFilter, previews: int, update: Callable[..., None]
    ) -> None:
        self.waves, self.previews, self._env, self.lanes = waves, previews, env, lanes
        self._observations = aligned_zeros((padded(lanes), env.observation_signals.size), np.float32)
        self._kernel = BlockKernel(update)

    def _allocate(
        self,
        entries: Sequence[Entry],
        sensors: Sequence[str],
        sensed: Floats,
        constants: Mapping[str, Any],
        fields: Iterable[str | Field],
    ) -> None:
        """`sensed` has a row for each of the first `sensors`, which gives its reading from the state."""
        from scipy.linalg import block_diag  # Slow to import.

        signals, waves, own = self._env.observation_signals, self.waves, len(entries)
        start, spread, drift, low, high = np.array(entries).T
        size, noise = own + len(waves.entry), max(self._env.noise, _LEAST_NOISE)
        shared = {
            # As data, not as shapes, so that the compiler does not unroll the loops.
            "states": size,
            "own_states": own,
            "previews": self.previews,
            "disturbance": block_diag(np.diag(drift**2), np.outer(waves.entry, waves.entry)),
            "wave_transition": waves.transition,
            "lowest": low,
            "highest": high,
            "sensed": np.vstack([sensed, np.append(np.zeros(own), waves.outputs[0])]),
            "sensor_column": np.array([signals.columns[name].stop - 1 for name in sensors]),
            "sensor_scale": np.array([signals[name].scale for name in sensors], float),
            "sensor_noise": np.array([signals[name].noise * noise for name in sensors]),
            "preview_column": signals.size - self._env.preview_samples,
            "preview_scale": self._env.model.preview.scale,
            "preview_error": waves.preview_error,
        }
        own_fields = [
            *(Field(name, (size,)) for name in ("mean", "point", "gain")),
            *(Field(name, (size, size)) for name in ("covariance", "jacobian", "product")),
            Field("shown", (max(self.previews, 1),)),
        ]
        self.blocks = make_blocks({**shared, **constants}, [*own_fields, "command", *fields], self.lanes)
        self.blocks["mean"][:, :own] = start[:, None]
        self.blocks["covariance"] = block_diag(np.diag(spread**2), waves.covariance)[..., None]
        self.blocks["jacobian"][:, own:, own:] = waves.transition[..., None]

    def observe(self, observations: Singles) -> None:
        self._observations[: self.lanes] = observations
        self._kernel.run(self.blocks, self._observations)


@inline
def reading(block: Block, observations: Singles, group: int, sensor: int) -> Pack:
    entry = read_column(observations, group, block.sensor_column[sensor], block.command)
    return expanded(double(entry)) * block.sensor_scale[sensor]


@inline
def of_waves(block: Block, row: Floats) -> Pack:
    """A row of `ShapingFilter.forecast`, times the waves' part of `block.point`."""
    value = 0.0 * block.command
    for index in range(block.states - block.own_states):
        value += row[index] * block.point[block.own_states + index]
    return value


def predictor(move: Callable[[Block], None]) -> Callable[[Block], None]:
    """The time update for a plant whose `move` takes its own entries of `block.point` through a step.

    The last call of `move` starts from the mean, so what it leaves in the block is the prediction.
    """

    @inline
    def predict(block: Block) -> None:
        size, own = block.states, block.own_states
        for column in range(size + 1):
            for row in range(size):
                block.point[row] = block.mean[row]
            if column < size:
                block.gain[column] = _NUDGE * sqrt(abs(block.covariance[column, column])) + 1e-12
                block.point[column] += block.gain[column]
            move(block)
            if column < size:
                for row in range(own):
                    block.jacobian[row, column] = block.point[row]
        for row in range(own):
            block.mean[row] = block.point[row]
            for column in range(size):
                block.jacobian[row, column] = (block.jacobian[row, column] - block.point[row]) / block.gain[
                    column
                ]
        for row in range(own, size):
            block.mean[row] = of_waves(block, block.wave_transition[row - own])
        _spread(block)

    return predict


@inline
def _spread(block: Block) -> None:
    size, own = block.states, block.own_states
    for row in range(size):
        for column in range(size):
            total = 0.0 * block.command
            for inner in range(0 if row < own else own, size):
                total += block.jacobian[row, inner] * block.covariance[column, inner]
            block.product[row, column] = total
    for row in range(size):
        for column in range(row + 1):
            total = 0.0 * block.command + block.disturbance[row, column]
            for inner in range(0 if row < own else own, size):
                total += block.jacobian[row, inner] * block.product[column, inner]
            block.covariance[row, column] = block.covariance[column, row] = total


@inline
def correct(block: Block, sensor: int, value: Pack, error: Pack) -> None:
    """The measurement update for one row of `sensed`. `error` is the standard deviation of `value`."""
    size = block.states
    surprise, variance = value, 0.0 * value + error * error
    for row in range(size):
        total = 0.0 * value
        for column in range(size):
            if block.sensed[sensor, column] != 0.0:
                total += block.sensed[sensor, column] * block.covariance[row, column]
        block.gain[row] = total
        surprise -= block.sensed[sensor, row] * block.mean[row]
        variance += block.sensed[sensor, row] * total
    for row in range(size):
        weight = block.gain[row] / variance
        block.mean[row] += weight * surprise
        for column in range(row + 1):
            entry = block.covariance[row, column] - weight * block.gain[column]
            block.covariance[row, column] = block.covariance[column, row] = entry
    for row in range(block.own_states):
        block.mean[row] = clip(block.mean[row], block.lowest[row], block.highest[row])


@inline
def take_preview(block: Block, observations: Singles, group: int) -> None:
    """Keep the preview, if one is used, and correct the waves by its first sample."""
    for ahead in range(block.previews):
        entry = read_column(observations, group, block.preview_column + ahead, block.command)
        block.shown[ahead] = expanded(double(entry)) * block.preview_scale
    if block.previews:
        correct(block, len(block.sensed) - 1, block.shown[0], block.preview_error)
