"""What a latching rule knows of the coming force."""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wec_baselines.estimation.excitation_momentum import Estimator
from wec_baselines.forecasting.recursive_ar import Autoregression
from wec_gym.engine.arrays import Floats, Records, Singles
from wec_gym.engine.blocks import BlockKernel, lane_table
from wec_gym.engine.packs import read_column, write_column
from wec_gym.envs.config import EnvView
from wec_gym.tasks.signals import expanded

# All in natural periods.
_SPACING, _SPAN = 0.05, 3.5  # Between the model's samples, and what it looks back over.
_MEMORY, _REFIT = 180.0, 3.0
_FADE = 3.0  # Keeps the abrupt start of the record out of the fits.
_SETTLING = 12.5  # Earlier fits have too few samples to be stable, so the force is taken to persist.


class ForceForecast:
    """The mean force in each of the next `steps` control steps: previewed, or forecast from its estimate.

    The forecast averages the estimate over a few steps and keeps one model for each phase of that decimation. So a
    model of modest order spans several waves, and every step still gets a fresh forecast.

    Attributes:
        future: As [lane, step], with rows that pad the last block.
    """

    def __init__(self, env: EnvView, lanes: int, steps: int, previewed: bool) -> None:
        self.estimator = Estimator(env, lanes)
        self.future: Singles = lane_table(lanes, steps, np.float32)
        self._signals, self._lanes, self._count = env.observation_signals, lanes, 0
        self._models: list[Autoregression] = []
        if previewed:
            return
        period = env.port.natural_period / env.control_period
        stride = max(round(_SPACING * period), 1)
        self._period, self._recent = period, deque[Floats](maxlen=stride)
        # The newest average is centred half a stride ago.
        self._first, self._weights = _cubic_weights((np.arange(steps) + 0.5) / stride + 0.5)
        order, refit = (max(round(span * period / stride), 2) for span in (_SPAN, _REFIT))
        horizon, memory = int(self._first[-1]) + 3, _MEMORY * period / stride
        self._models = [Autoregression(lanes, order, horizon, memory, refit) for _ in range(stride)]
        self._kernel = BlockKernel(_interpolate)

    def observe(self, observations: Singles) -> None:
        force = self.estimator.update(observations, self.future)[: self._lanes, 0]
        if self._models:
            self._forecast(force)
        else:
            shown = expanded(observations[:, self._signals.columns["preview"]])[:, : self.future.shape[1] + 1]
            means = (shown[:, 1:] + shown[:, :-1]) * (self._signals["preview"].scale / 2)
            self.future[: self._lanes, : means.shape[1]] = means

    def _forecast(self, force: Singles) -> None:
        stride, age = len(self._models), self._count / self._period
        self._recent.append(force / np.float64(stride))
        average: Any = sum(self._recent)
        samples = self._models[self._count % stride].update(average * min(age / _FADE, 1))
        self._count += 1
        if age < _SETTLING:
            self.future[: self._lanes] = average[:, None]
        else:
            samples[: self._lanes, 0] = average
            self._kernel.run(self.estimator.blocks, samples, self._first, self._weights, self.future)


def _cubic_weights(places: Floats) -> tuple[NDArray[np.intp], Floats]:
    """For each place along a series, the first of four samples and their weights in Lagrange's formula."""
    first = np.maximum(places.astype(np.intp) - 1, 0)
    weights = np.vander(places - first, 4) @ np.linalg.inv(np.vander(np.arange(4.0)))
    return first, weights


def _interpolate(
    blocks: Records, samples: Singles, first: NDArray[np.intp], weights: Floats, future: Singles
) -> None:
    for group in range(len(blocks)):
        like = blocks[group].position
        for step in range(len(first)):
            value = weights[step, 0] * read_column(samples, group, first[step], like)
            for node in range(1, 4):
                value += weights[step, node] * read_column(samples, group, first[step] + node, like)
            write_column(future, group, step, value)
