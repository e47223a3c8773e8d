"""Strategies that steer the slow valve by a forecast."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from wec_baselines.controller import Needs, Setting, Values, untuned
from wec_baselines.controllers.relief_valve import wave_forecast
from wec_baselines.controllers.relief_valve.model import SAMPLE_TIME
from wec_baselines.controllers.relief_valve.stepping import Stepping
from wec_gym.engine.arrays import Floats, Singles
from wec_gym.envs.config import EnvView
from wec_gym.support.parameters import with_defaults


class Predictive(Stepping):
    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        self.forecaster = wave_forecast.WaveForecast(env, values["forecast"], lanes)

    @classmethod
    def needs(cls, env: EnvView, values: Values) -> Needs:
        return wave_forecast.needs(env, values)

    def move(self, observations: Singles) -> Floats:
        self.model.observe(observations)
        self.forecaster.observe(observations)
        return self.decide()

    @abstractmethod
    def decide(self) -> Floats:
        """The move that the present forecast calls for."""


class Envelope(Predictive):
    summary = "Opens ahead of a large wave group and closes after it, by σ(Ψ) forecast over a period"
    settings: ClassVar[tuple[Setting, ...]] = (
        wave_forecast.SETTING,
        Setting(
            "open_above", 0.06, "", "published", "σ(Ψ) that opens the valve", (0, 1), search=(0.038, 0.07)
        ),
        Setting("close_below", 0.04, "", "published", "σ(Ψ) that closes it", (0, 1), search=(0.025, 0.06)),
        Setting("closing_rate", 0.5, "", "published", "Share of the full rate", (0, 1), search=(0.1, 1)),
        Setting("horizon", 1.0, "", "published", "Look-ahead in peak periods", (0.1, 2), search=(0.2, 1.2)),
        Setting("delay", 0.0, "s", "published", "From a decision to its move", (0, 10)),
    )

    def decide(self) -> Floats:
        values = self.values
        samples = np.round(values["horizon"] * self.forecaster.peak_period / SAMPLE_TIME)
        spread = self.model.spread(self.forecaster.future, self.aperture, samples)
        closing = values["closing_rate"] * self.closing * (spread < values["close_below"])
        return np.asarray(np.where(spread > values["open_above"], self.opening, -closing))


class FieldEnvelope(Envelope):
    """A record of what ran at the plant, so it is not tuned."""

    summary = "`envelope` as it ran in the field: it closes later, to spare the pump, and acts a second late"
    settings = with_defaults(untuned(*Envelope.settings), close_below=0.03, delay=1.0)


class Continuous(Predictive):
    summary = "Tries holding, opening and closing on a forecast half wave, and takes the best mean Π"
    settings = (
        wave_forecast.SETTING,
        Setting(
            "horizon", 0.5, "", "published", "In peak periods, delay included", (0.1, 2), search=(0.2, 1.2)
        ),
        Setting(
            "delay",
            1.0,
            "s",
            "published",
            "From a decision to its move, in half seconds",
            (0, 10),
            search=(0, 1),
        ),
    )

    def decide(self) -> Floats:
        delay = len(self._waiting) * SAMPLE_TIME
        samples = np.round((self.values["horizon"] * self.forecaster.peak_period - delay) / SAMPLE_TIME)
        return self.model.best_change(
            self.forecaster.future, self.aperture, samples, (0, self.opening, -self.closing)
        )
