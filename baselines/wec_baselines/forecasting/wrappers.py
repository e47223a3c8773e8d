"""A forecast of one sensor, appended to the observation."""

import dataclasses
from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv

from wec_baselines.forecasting.models import MAX_HORIZON, MODELS, UPWAVE_MODELS
from wec_baselines.forecasting.online import Online
from wec_gym.engine.arrays import Singles
from wec_gym.envs.appending import SingleAppending, VectorAppending
from wec_gym.envs.base import WecEnvBase
from wec_gym.plants.pico import gauge_lead
from wec_gym.support.checks import choice, number, steps_to_cover
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.tasks.signals import ObservationSignals, compressed, expanded

_DEFAULT_STEPS = 24
_MAX_FITTED_LANES = 4096


def with_forecast(
    env: Any,
    model: str = "ar",
    *,
    sensor: str | None = None,
    horizon: float | None = None,
    upwave: str | None = None,
    lead: float | None = None,
) -> Any:
    """Wrap a single or a native vector env, so that each observation ends with a forecast, nearest first.

    The model learns from the observations of its own episode. The wrapper's `observation_signals` name the new
    components `forecast`, on the scale of their sensor.

    Args:
        model: One of `MODELS`.
        sensor: What to forecast. By default the first of the sensors with the longest history.
        horizon: Seconds ahead, one component a control step. By default 24 steps.
        upwave: The sensor that an up-wave model also reads. By default `gauge`.
        lead: The seconds by which `upwave` is ahead. That of `gauge` is known.
    """
    if not isinstance(getattr(env, "unwrapped", None), WecEnvBase):
        raise InputTypeError(
            f"env must be a wec-gym env or its native vector env, not {env!r}; "
            "in any other vector env, wrap each single env"
        )
    settings: dict[str, Any] = {
        "model": model,
        "sensor": sensor,
        "horizon": horizon,
        "upwave": upwave,
        "lead": lead,
    }
    if isinstance(env, VectorEnv):
        return VectorAppending(env, _Appender(env, **settings))
    return _SingleForecast(env, **settings)


class _Appender:
    """What the two wrappers share."""

    def __init__(
        self,
        env: Any,
        model: str,
        sensor: str | None,
        horizon: float | None,
        upwave: str | None,
        lead: float | None,
    ) -> None:
        self._env, self._model = env.unwrapped, choice("model", model, MODELS)
        self._lanes = getattr(env, "num_envs", 1)
        signals, period = self._env.observation_signals, self._env.control_period
        if env.observation_space != self._env.observation_space:
            raise InputError("with_forecast must come before any wrapper that changes the observation")
        if model != "ar" and self._lanes > _MAX_FITTED_LANES:
            raise InputError(f"model {model!r} fits lanes one by one, and takes at most {_MAX_FITTED_LANES}")
        measured = [name for name in signals if name != "preview"]
        if sensor is None:
            sensor = max(measured, key=lambda name: signals[name].samples)
        read = [choice("sensor", sensor, measured)]
        if model in UPWAVE_MODELS:
            if upwave is None and "gauge" not in signals:
                raise InputError(
                    f"model {model!r} needs a Pico env made with gauge=True, or upwave= and lead="
                )
            read.append(choice("upwave sensor", "gauge" if upwave is None else upwave, measured))
            if lead is None and read[1] != "gauge":
                raise InputError(f"upwave={upwave!r} needs its lead, in seconds")
        self._columns = [signals.columns[name].stop - 1 for name in read]
        self._lead = None if lead is None else number("lead", lead, period, MAX_HORIZON * period, "s")
        self._steps = _DEFAULT_STEPS
        if horizon is not None:
            horizon = number("horizon", horizon, period, MAX_HORIZON * period, "s")
            self._steps = steps_to_cover(horizon, period)
        forecast = dataclasses.replace(
            signals[sensor],
            name="forecast",
            meaning=f"Of {sensor}, by {model}",
            noise=0.0,
            samples=self._steps,
        )
        self.signals = ObservationSignals([*signals.values(), forecast])

    def start(self, observations: Singles) -> Singles:
        """Forget the last episode. A reset may have changed the options, so they are read again."""
        lead = self._lead or (gauge_lead(self._env.options) if self._model in UPWAVE_MODELS else 0.0)
        samples = min(max(int(lead / self._env.control_period + 1e-9), 1), MAX_HORIZON)
        self._online = Online(self._model, self._lanes, self._steps, samples)
        return self.append(observations)

    def append(self, observations: Singles) -> Singles:
        future = self._online.update(*expanded(observations[:, self._columns]).T)[: self._lanes, 1:]
        return np.hstack([observations, compressed(future)])


class _SingleForecast(SingleAppending):
    kind = _Appender
