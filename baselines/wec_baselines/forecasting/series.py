"""Fitting, running and judging a model on a whole series. All lengths are in samples."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from wec_baselines.forecasting.models import MAX_HORIZON, MODELS, NETWORKS, UPWAVE_MODELS, Fit, Model
from wec_gym.engine.arrays import Floats
from wec_gym.support.checks import choice, count
from wec_gym.support.errors import InputError, InputTypeError

MAX_TRAINING = 100_000
MAX_FORECASTS = 10**8
_MAX_ORDER, _MAX_NETWORK_ORDER = 500, 100
_LARGEST = 1e100
_ROWS_AT_ONCE = 4096


class Forecaster:
    """A fitted model. `fit` makes one."""

    def __init__(self, model: Model, fitted: Fit) -> None:
        self._model, self._fit = model, fitted

    def __repr__(self) -> str:
        return f"Forecaster({self._model.name!r}, order={self._model.order}, lead={self._model.lead})"

    def predict(self, series: ArrayLike, horizon: int, *, upwave: ArrayLike | None = None) -> Floats:
        """The `horizon` samples that follow the end of `series`."""
        record = _record(self._model, series, upwave, self._model.span)
        return np.asarray(self._run(record[:, -self._model.span :], horizon)[-1])

    def run(self, series: ArrayLike, horizon: int, *, upwave: ArrayLike | None = None) -> Floats:
        """The forecast made at every sample: row k holds samples k + 1 to k + `horizon`, from those up to k.

        The first rows, which have too little past, are NaN.
        """
        return self._run(_record(self._model, series, upwave, self._model.span), horizon)

    def _run(self, record: Floats, horizon: int) -> Floats:
        forecasts, span = _blank(record.shape[1], horizon), self._model.span
        windows = sliding_window_view(record, span, axis=1).swapaxes(0, 1)
        for first in range(0, len(windows), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            forecasts[span - 1 :][rows] = self._model.predict(self._fit, windows[rows], forecasts.shape[1])
        return forecasts


def fit(
    model: str,
    series: ArrayLike,
    *,
    upwave: ArrayLike | None = None,
    lead: int | None = None,
    order: int | None = None,
    seed: int = 0,
) -> Forecaster:
    """Fit one of `MODELS` to an evenly sampled `series`.

    Args:
        upwave: A series measured up-wave at the same times. `ar` and `nar` ignore it; the others need it.
        lead: The samples that a wave takes from there. It goes with `upwave`.
        order: The past samples of each series that a step reads: by default 50, or 30 for a network.
        seed: For a network's first weights and its held-out samples.
    """
    structure = _model(model, upwave, lead, order)
    record = _record(structure, series, upwave, structure.shortest)
    if record.shape[1] > MAX_TRAINING:
        raise InputError(f"a fit takes at most {MAX_TRAINING:,} samples, not {record.shape[1]:,}")
    return Forecaster(structure, structure.fit(record, count("seed", seed, 0, 2**63)))


def rolling(
    model: str,
    series: ArrayLike,
    horizon: int,
    *,
    window: int,
    refit: int | None = None,
    upwave: ArrayLike | None = None,
    lead: int | None = None,
    order: int | None = None,
    seed: int = 0,
) -> Floats:
    """As `Forecaster.run`, with a new fit to the last `window` samples every `refit` (by default `window`).

    The rows before the first window is full are NaN. The other arguments are those of `fit`.
    """
    structure = _model(model, upwave, lead, order)
    window = count("window", window, structure.shortest, MAX_TRAINING)
    refit = window if refit is None else count("refit", refit, 1, 2**62)
    seed = count("seed", seed, 0, 2**63)
    record = _record(structure, series, upwave, window)
    forecasts = _blank(record.shape[1], horizon)
    for known in range(window, record.shape[1] + 1, refit):
        forecaster = Forecaster(structure, structure.fit(record[:, known - window : known], seed))
        stretch = record[:, known - structure.span : known - 1 + refit]
        forecasts[known - 1 : known - 1 + refit] = forecaster._run(stretch, horizon)[structure.span - 1 :]
    return forecasts


def goodness_of_fit(series: ArrayLike, forecasts: ArrayLike) -> Floats:
    """100 (1 − ‖error‖ / ‖series‖) at each horizon, for `forecasts` as `run` and `rolling` give them.

    A perfect forecast scores 100, and one of zero scores 0. NaN forecasts are left out. Where the series is all
    zero, any error scores −∞.
    """
    truth, made = _checked("series", series), np.asarray(forecasts, dtype=float)
    if made.ndim != 2 or len(made) != len(truth):
        raise InputError(
            f"forecasts must have shape ({len(truth)}, horizon) for this series, not {made.shape}"
        )
    index = np.empty(made.shape[1])
    for column in range(made.shape[1]):
        forecast, outcome = made[: -1 - column, column], truth[1 + column :]
        judged = ~np.isnan(forecast)
        if not judged.any():
            raise InputError(f"the series ends before any forecast of {column + 1} samples ahead comes due")
        error, size = np.linalg.norm((outcome - forecast)[judged]), np.linalg.norm(outcome[judged])
        index[column] = 100 * (1 - error / size) if size else -np.inf if error else 100
    return index


def _model(name: str, upwave: object, lead: int | None, order: int | None) -> Model:
    choice("model", name, MODELS)
    if order is not None:
        order = count("order", order, 1, _MAX_NETWORK_ORDER if name in NETWORKS else _MAX_ORDER)
    if name not in UPWAVE_MODELS:
        return Model(name, 0, order)
    if upwave is None or lead is None:
        raise InputError(f"model {name!r} needs an upwave series, and its lead in samples")
    return Model(name, count("lead", lead, 1, MAX_HORIZON), order)


def _checked(name: str, values: ArrayLike) -> Floats:
    if np.iscomplexobj(values):
        raise InputTypeError(f"{name} must hold real numbers, not complex ones")
    try:
        array: Floats = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputTypeError(f"{name} must hold numbers: {error}") from None
    if array.ndim != 1:
        raise InputError(f"{name} must be one-dimensional, not of shape {array.shape}")
    if len(bad := np.flatnonzero(~(np.abs(array) < _LARGEST))):
        raise InputError(
            f"{name} is {array[bad[0]]} at sample {bad[0]}; fill the gap or cut the series there"
        )
    return np.asarray(array)


def _record(model: Model, series: ArrayLike, upwave: ArrayLike | None, shortest: int) -> Floats:
    channels = [_checked("series", series)]
    if model.channels == 2:
        if upwave is None:
            raise InputError(f"model {model.name!r} needs an upwave series")
        channels.append(_checked("upwave", upwave))
    if len(channels[-1]) != len(channels[0]):
        raise InputError(f"upwave has {len(channels[-1])} samples, but series has {len(channels[0])}")
    if len(channels[0]) < shortest:
        raise InputError(
            f"series is too short: model {model.name!r} needs {shortest} samples here, not {len(channels[0])}"
        )
    return np.array(channels)


def _blank(samples: int, horizon: int) -> Floats:
    horizon = count("horizon", horizon, 1, MAX_HORIZON)
    if samples * horizon > MAX_FORECASTS:
        raise InputError(
            f"{samples:,} samples at horizon {horizon} are past the limit of {MAX_FORECASTS:,} forecasts"
        )
    return np.full((samples, horizon), np.nan)
