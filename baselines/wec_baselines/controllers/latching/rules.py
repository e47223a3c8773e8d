"""When to open the latch. Times scale with the natural period and lengths with the stroke, to suit any body."""

from typing import ClassVar

import numpy as np

from wec_baselines.controller import (
    FORECAST,
    Commands,
    Controller,
    Needs,
    Setting,
    Values,
    preview_needed,
    untuned,
)
from wec_baselines.controllers.delay_compensation import if_late
from wec_baselines.controllers.latching import ramps
from wec_baselines.controllers.latching.force_forecast import ForceForecast
from wec_gym.engine.arrays import Singles
from wec_gym.envs.config import MAX_PREVIEW_SAMPLES, EnvView
from wec_gym.support.parameters import unless

_LONGEST_RAMP = 0.8  # In natural periods. Most last about 0.5.
_STOPPED = unless("stroke", None)
_STOP_SETTINGS = (
    Setting(
        "caution",
        0.0,
        "",
        "published",
        "Weight of travel past `limit`",
        (0, 100),
        search=(0, 16),
        power=2,
        needs=(_STOPPED,),
    ),
    Setting(
        "limit",
        1.0,
        "",
        "assumed",
        "Share of the stroke to stay within",
        (0.1, 2),
        search=(0.92, 1.04),
        needs=(_STOPPED, unless("caution", 0)),
    ),
)
_IMPATIENCE = Setting(
    "impatience", 0.0, "", "published", "Discount rate, per natural period", (0, 10), search=(0, 0.8), power=2
)
_LEAD = Setting(
    "lead", 0.0, "", "published", "Release earlier, in natural periods", (0, 0.4), search=(0, 0.2)
)


class Free(Controller):
    summary = "The latch never holds"

    def act(self, observations: Singles) -> Commands:
        return {"latch_time": 0.0}


class Planning(Controller):
    """Decides afresh at every step, on the newest forecast."""

    rule: ClassVar[int]

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        delays, length = self._steps(env)
        self._forecaster = ForceForecast(env, lanes, delays + length, "preview" in self.needs(env, values))
        self._ramps = ramps.Ramps(env, lanes, self.rule, values, delays, length)

    @classmethod
    def settings_for(cls, env: EnvView) -> tuple[Setting, ...]:
        lead = () if _LEAD in cls.settings else if_late(env, _LEAD)
        stops = untuned(*_STOP_SETTINGS) if env.port.stroke is None else _STOP_SETTINGS
        return (*cls.settings, *stops, *lead)

    @classmethod
    def _steps(cls, env: EnvView) -> tuple[int, int]:
        """How many release times are tried, and the longest ramp."""
        step = env.model.control_period
        length = min(max(round(_LONGEST_RAMP * env.port.natural_period / step), 2), MAX_PREVIEW_SAMPLES // 2)
        delays = max(round(env.action_signals["latch_time"].high / step), 2)
        at_once = cls.rule in (ramps.PHASE, ramps.SIGN)
        return 1 if at_once else min(delays, MAX_PREVIEW_SAMPLES - length), length

    @classmethod
    def needs(cls, env: EnvView, values: Values) -> Needs:
        step = env.model.control_period  # The preview's samples lie this far apart.
        preview = preview_needed(env, values, sum(cls._steps(env)) * step) if "forecast" in values else {}
        return {"control_period": step} | preview

    def act(self, observations: Singles) -> Commands:
        self._forecaster.observe(observations)
        release = self._ramps.release(self._forecaster)
        return {"latch_time": np.where(release, 0.0, self.env.action_signals["latch_time"].high)}


class MaxEnergy(Planning):
    summary = "Releases so that the next ramp yields the most energy"
    settings = (FORECAST, _IMPATIENCE)
    rule = ramps.ENERGY


class MaxAmplitude(Planning):
    summary = "Releases so that the next ramp ends furthest out"
    settings = MaxEnergy.settings
    rule = ramps.AMPLITUDE


class Phase(Planning):
    summary = "Releases so that the next ramp's speed peaks with the force"
    settings = (FORECAST, _LEAD)
    rule = ramps.PHASE


class SignRule(Planning):
    summary = "Releases once the estimated force points along the coming ramp"
    settings = (_LEAD,)
    rule = ramps.SIGN
