"""Strategies for a valve that moves at once."""

from typing import ClassVar

import numpy as np

from wec_baselines.controller import Commands, Controller, Needs, Setting, Values
from wec_baselines.controllers.delay_compensation import if_late
from wec_baselines.controllers.relief_valve import wave_forecast
from wec_baselines.controllers.relief_valve.model import SAMPLE_TIME, Model
from wec_gym.engine.arrays import Singles
from wec_gym.envs.config import EnvView
from wec_gym.plants.components.wells_turbine import STALL
from wec_gym.support.parameters import only_with

_APERTURES = tuple(np.linspace(0, 1, 21))
_MARGIN = Setting(
    "margin",
    0.007,
    "",
    "published",
    "Taken off `limit` unless the future is known",
    (0, 0.05),
    search=(0, 0.03),
    needs=(only_with("preview", 0),),
)
_LEAD = Setting("lead", 0, "samples", "published", "Looks so much further ahead", (0, 20), search=(0, 2))


class Fast(Controller):
    horizon: ClassVar[float]

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        self.model, self._lead = Model(env, lanes), values.get("lead", 0)
        self.forecaster = wave_forecast.WaveForecast(
            env, values["forecast"], lanes, self.horizon + self._lead * SAMPLE_TIME
        )

    @classmethod
    def needs(cls, env: EnvView, values: Values) -> Needs:
        return wave_forecast.needs(env, values)

    def future(self, observations: Singles) -> Singles:
        self.model.observe(observations)
        self.forecaster.observe(observations)
        return self.forecaster.future


class Instant(Fast):
    summary = "The least aperture that keeps the blades out of stall at the next sample"
    settings = (
        wave_forecast.SETTING,
        Setting("limit", STALL, "", "published", "The largest |Ψ|", (0.01, 0.2), search=(0.055, 0.075)),
    )
    horizon = SAMPLE_TIME

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        self._limit = values["limit"] - values["margin"] * ("preview" not in self.needs(env, values))

    @classmethod
    def settings_for(cls, env: EnvView) -> tuple[Setting, ...]:
        return (*cls.settings, *if_late(env, _MARGIN, _LEAD))

    def act(self, observations: Singles) -> Commands:
        return {"aperture": self.model.least_aperture(self.future(observations), self._limit, 1 + self._lead)}


class Wave(Fast):
    summary = "At each crest and trough, the aperture with the best mean Π over the next half wave"
    settings = (
        wave_forecast.SETTING,
        Setting("boost", 1.0, "", "published", "Factor on the waves to come", (0.25, 4), search=(0.9, 1.8)),
    )
    horizon = 12.0

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        self._aperture, self._rising = np.zeros(lanes), np.zeros(lanes, bool)

    def act(self, observations: Singles) -> Commands:
        future = self.future(observations) * np.float32(self.values["boost"])
        rising = np.diff(future[: self.lanes]) > 0
        turned, self._rising = rising[:, 0] != self._rising, rising[:, 0]
        same = np.logical_and.accumulate(rising == rising[:, :1], axis=1)
        best = self.model.best_change(future, 0, same.sum(axis=1) * turned, _APERTURES)
        self._aperture = np.where(turned, best, self._aperture)
        return {"aperture": self._aperture}
