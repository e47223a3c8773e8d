"""The six models, each a chain of one-step predictors that are fed their local output."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wec_baselines.forecasting import network
from wec_gym.engine.arrays import Floats
from wec_gym.engine.compile import kernel

MODELS = ("fir", "ar", "arx", "arx-forecast", "nar", "narx")
UPWAVE_MODELS = ("fir", "arx", "arx-forecast", "narx")
NETWORKS = ("nar", "narx")
MAX_HORIZON = 1000
_LINEAR_ORDER, _NETWORK_ORDER = 50, 30  # The thesis's, at 2 Hz.
_LIMIT = 1e6  # In standard deviations. Least squares does not promise a stable model.
_SERIES, _UPWAVE = range(2)


class Fit(NamedTuple):
    """What was learnt, with a first axis for lanes. `mean` and `scale` are [lane, channel, 1]."""

    mean: Floats
    scale: Floats
    weights: tuple[Floats, ...]


class _Stage(NamedTuple):
    """Predicts the channel `target` from `local` of its past samples and `upwave` samples from a lead ago."""

    target: int
    local: int
    upwave: int
    first: int
    last: int
    """It makes the forecasts after `first`, up to `last` samples ahead."""


class Model:
    """A model's structure. Its records are [channel, sample]: the series, then any up-wave series.

    Attributes:
        span: The samples that a forecast reads.
        shortest: The fewest samples that it can be fitted to, which give two equations for each weight.
    """

    def __init__(self, name: str, lead: int, order: int | None = None) -> None:
        self.name, self._network = name, name in NETWORKS
        self.order = order = order or (_NETWORK_ORDER if self._network else _LINEAR_ORDER)
        self.channels, self.lead = (2, lead) if name in UPWAVE_MODELS else (1, 0)
        self.span = order + max(self.lead - 1, 0)
        if self.channels == 1:
            self._stages = [_Stage(_SERIES, order, 0, 0, MAX_HORIZON)]
        elif name == "arx-forecast":
            self._stages = [
                _Stage(_UPWAVE, order, 0, 0, MAX_HORIZON),
                _Stage(_SERIES, order, order, 0, MAX_HORIZON),
            ]
        else:
            self._stages = [
                _Stage(_SERIES, 0 if name == "fir" else order, order, 0, lead),
                _Stage(_SERIES, order, 0, lead, MAX_HORIZON),
            ]
        inputs = max(stage.local + stage.upwave for stage in self._stages)
        self.shortest = self.span + 2 * (network.size(inputs) if self._network else inputs)

    def fit(self, record: Floats, seed: int) -> Fit:
        """Minimise each stage's one-step error on one lane's `record`."""
        steady = np.ptp(record, axis=1, keepdims=True) == 0
        mean = np.where(steady, record[:, :1], record.mean(axis=1, keepdims=True))
        spread = record.std(axis=1, keepdims=True)
        scale = np.where(steady | (spread == 0), 1.0, spread)
        scaled = (record - mean) / scale
        windows = sliding_window_view(scaled[:, :-1], self.span, axis=1)
        weights = []
        for stage in self._stages:
            inputs = np.hstack(
                [windows[stage.target, :, self.span - stage.local :], windows[-1, :, : stage.upwave]]
            )
            targets = scaled[stage.target, self.span :]
            if self._network:
                weights.append(network.train(inputs.T, targets, seed)[None])
            else:
                weights.append(np.asarray(np.linalg.lstsq(inputs, targets)[0], float)[None])
        return Fit(mean[None], scale[None], tuple(weights))

    def predict(self, fit: Fit, recent: Floats, horizon: int) -> Floats:
        """What follows `recent` [row, channel, span], as [row, ahead]. `fit` has one lane, or one for each row."""
        records = np.zeros((len(recent), self.channels, self.span + horizon))
        records[..., : self.span] = (recent - fit.mean) / fit.scale
        for stage, weights in zip(self._stages, fit.weights, strict=True):
            scratch = np.empty(stage.local + stage.upwave + network.SCRATCH)
            last = min(stage.last, horizon - self.lead if stage.target == _UPWAVE else horizon)
            _extend(records, weights, scratch, self._network, self.span, *stage._replace(last=last))
        return np.asarray(records[:, _SERIES, self.span :] * fit.scale[:, _SERIES] + fit.mean[:, _SERIES])


def joined(fits: list[Fit]) -> Fit:
    """Several lanes' fits as one."""
    means, scales, weights = zip(*fits, strict=True)
    stages = tuple(np.concatenate(stage) for stage in zip(*weights, strict=True))
    return Fit(np.concatenate(means), np.concatenate(scales), stages)


@kernel
def _extend(
    records: Floats,
    weights: Floats,
    scratch: Floats,
    nonlinear: bool,
    span: int,
    target: int,
    local: int,
    upwave: int,
    first: int,
    last: int,
) -> None:
    inputs, units = scratch[: local + upwave], scratch[local + upwave :]
    for row in range(len(records)):
        series, lane = records[row, target], weights[row % len(weights)]
        for ahead in range(first, last):
            for index in range(local):
                inputs[index] = series[span + ahead - local + index]
            for index in range(upwave):
                inputs[local + index] = records[row, _UPWAVE, ahead + index]
            value = 0.0
            if nonlinear:
                value = network.output(lane, inputs, units)
            else:
                for index in range(len(inputs)):
                    value += lane[index] * inputs[index]
            series[span + ahead] = min(max(value, -_LIMIT), _LIMIT)
