"""What a strategy knows of the coming waves."""

import dataclasses

import numpy as np

from wec_baselines.controller import FORECAST, Needs, Values, preview_needed
from wec_baselines.controllers.relief_valve.model import SAMPLE_TIME
from wec_baselines.forecasting.models import MODELS, UPWAVE_MODELS
from wec_baselines.forecasting.online import Online
from wec_gym.engine.arrays import Singles
from wec_gym.engine.blocks import lane_table
from wec_gym.envs.config import EnvView
from wec_gym.plants.pico import gauge_lead
from wec_gym.tasks.signals import expanded

SETTING = dataclasses.replace(FORECAST, choices=("auto", *MODELS, "preview"))
HORIZON = 20.0
_PERIOD_STRIDE, _PERIOD_MEMORY = 4, 600.0


def needs(env: EnvView, values: Values) -> Needs:
    gauge = {"gauge": True} if values["forecast"] in UPWAVE_MODELS else {}
    return {"control_period": SAMPLE_TIME} | gauge | preview_needed(env, values, HORIZON)


class WaveForecast:
    """The excitation to come, and the sea's peak period.

    Attributes:
        future: Elevations from now on as [lane, sample], with rows that pad the last block.
        peak_period: Twice the lag at which the elevation's autocorrelation is least, s.
    """

    def __init__(self, env: EnvView, forecast: str, lanes: int, horizon: float = HORIZON) -> None:
        self._signals, self._lanes, self._steps = env.observation_signals, lanes, 0
        samples = round(horizon / SAMPLE_TIME)
        self._model = None
        self._sensors = ("elevation", "gauge") if forecast in UPWAVE_MODELS else ("elevation",)
        if forecast in MODELS or not env.preview:
            lead = max(int(gauge_lead(env.model.values) / SAMPLE_TIME), 1)
            self._model = Online(forecast if forecast in MODELS else "ar", lanes, samples, lead)
        else:
            self.future: Singles = lane_table(lanes, min(env.preview_samples, samples + 1), np.float32)
        self._correlation = np.zeros((lanes, self._signals["elevation"].samples), np.float32)

    def observe(self, observations: Singles) -> None:
        signals = self._signals
        if self._model is None:
            self.future[: self._lanes] = signals.history(observations, "preview")[:, : self.future.shape[1]]
        else:
            self.future = self._model.update(
                *(signals.latest(observations, sensor) for sensor in self._sensors)
            )
        if self._steps % _PERIOD_STRIDE == 0:
            newest_first = expanded(observations[:, signals.columns["elevation"]])[:, ::-1]
            self._correlation *= 1 - _PERIOD_STRIDE * SAMPLE_TIME / _PERIOD_MEMORY
            self._correlation += newest_first[:, :1] * newest_first
            self.peak_period = 2 * SAMPLE_TIME * self._correlation.argmin(axis=1)
        self._steps += 1
