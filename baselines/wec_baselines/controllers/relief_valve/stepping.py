"""Strategies that move the slow valve a little at every sample."""

from abc import abstractmethod
from collections import deque

import numpy as np

from wec_baselines.controller import Commands, Controller, Needs, Setting, Values
from wec_baselines.controllers.relief_valve.model import SAMPLE_TIME, Model
from wec_gym.engine.arrays import Floats, Singles
from wec_gym.engine.blocks import lane_table
from wec_gym.envs.config import EnvView
from wec_gym.plants import pico

_PUBLISHED = {parameter.name: parameter.default for parameter in pico.PARAMETERS}
_LARGEST_LEAD = 0.06  # Over the measured aperture, should the valve be slower than the controller believes.


class Stepping(Controller):
    """Opens, holds or closes the valve by one step of its travel at each sample."""

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        # On a valve without a rate limit, the strategies keep the steps of the real one.
        self.opening, self.closing = (
            SAMPLE_TIME / (env.model.values[name] or _PUBLISHED[name])
            for name in ("opening_time", "closing_time")
        )
        self.model = Model(env, lanes)
        self.aperture, self._last_move = np.zeros(lanes), np.zeros(lanes)
        self._waiting = deque([self._last_move] * round(values["delay"] / SAMPLE_TIME))
        self._rests = env.model.values["reversal_rest"] > 0
        self._lead = _LARGEST_LEAD * max(env.noise, 1) + max(self.opening, self.closing)

    @classmethod
    def needs(cls, env: EnvView, values: Values) -> Needs:
        return {"control_period": SAMPLE_TIME}

    @abstractmethod
    def move(self, observations: Singles) -> Floats:
        """The change of aperture to ask for."""

    def act(self, observations: Singles) -> Commands:
        self._waiting.append(self.move(observations))
        move = self._waiting.popleft()
        if self._rests:
            move = np.where(move * self._last_move < 0, 0.0, move)
        measured = self.env.observation_signals.latest(observations, "aperture")
        reachable = np.minimum(np.maximum(self.aperture + move, measured - self._lead), measured + self._lead)
        aperture = np.minimum(np.maximum(reachable, 0), 1)
        self.aperture, self._last_move = aperture, aperture - self.aperture
        return {"aperture": aperture}


class Delayed(Stepping):
    """Its model runs `memory` behind the plant, so that the past is that model's future."""

    summary = "Replays holding, opening and closing over the last second, and takes the best mean Π"
    settings = (
        Setting(
            "memory", 1.0, "s", "published", "The past to replay, in half seconds", (0.5, 11), search=(0.5, 6)
        ),
        Setting("closing_rate", 0.5, "", "published", "Share of the full rate", (0, 1), search=(0.1, 1)),
        Setting("delay", 0.0, "s", "assumed", "From a decision to its move", (0, 10)),
    )

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        self._samples = round(values["memory"] / SAMPLE_TIME)
        self._unseen: deque[Singles] = deque()
        self._past = lane_table(lanes, self._samples + 1, np.float32)

    def move(self, observations: Singles) -> Floats:
        self._unseen.append(observations.copy())
        if len(self._unseen) <= self._samples:
            return np.zeros(self.lanes)
        self.model.observe(self._unseen.popleft())
        elevations = self.env.observation_signals.history(observations, "elevation")
        self._past[: self.lanes] = elevations[:, -1 - self._samples :]
        changes = (0, self.opening, -self.values["closing_rate"] * self.closing)
        return self.model.best_change(self._past, self.aperture, self._samples, changes)
