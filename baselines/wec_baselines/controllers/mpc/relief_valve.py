"""Stochastic model predictive control of the Pico plant's relief valve."""

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from wec_baselines.controller import Commands, Needs, Sent, Setting, Values, preview_needed
from wec_baselines.controllers.mpc.base import MPC_FORECAST, Mpc
from wec_baselines.controllers.mpc.pending import Pending
from wec_baselines.controllers.mpc.valve_futures import Futures
from wec_baselines.controllers.mpc.valve_search import Change, ValveSearch
from wec_baselines.controllers.relief_valve.model import SAMPLE_TIME
from wec_baselines.estimation.chamber.chamber_kalman import ChamberKalman
from wec_gym.engine.arrays import Singles
from wec_gym.envs.config import EnvView

_HORIZON = Setting("horizon", 14.0, "s", "calibrated", "Length of the plan", (SAMPLE_TIME, 60))
_PAIRS = Setting("pairs", 40, "", "calibrated", "Antithetic pairs of sampled futures", (1, 256))
_SPREAD = Setting(
    "spread",
    1.0,
    "",
    "calibrated",
    "Factor on the futures' scatter about their mean",
    (0, 4),
    search=(0.6, 1.5),
)
_CREDIT = Setting(
    "credit", 1.7, "", "calibrated", "Worth of the rotor's energy at the plan's end", (0, 10), search=(0.5, 3)
)
_ORDER = Setting("order", 40, "", "calibrated", "Past samples in the waves' autoregression", (8, 96))
_FLOOR = Setting(
    "floor", 3e-6, "", "calibrated", "White noise in that model, as a share of the variance", (1e-7, 0.1)
)
_TRIALS = Setting("trials", 2, "", "calibrated", "Random changes tried on the plan at a decision", (0, 1000))
_LISTS = 64


class _ValveMpc(Mpc):
    """Estimates the plant and the waves, draws futures from that, and improves the last plan on them."""

    stride: ClassVar[int]
    """Control periods in a period of the plan."""
    substeps: ClassVar[int]
    """The model's steps in a period of the plan."""

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        self.previewed = "preview" in self.needs(env, values) and env.preview_samples > self.stride
        period, self._pending = self.stride * SAMPLE_TIME, Pending(env, lanes)
        self.horizon = max(round((values["horizon"] + self._pending.delay) / period), 1)
        if self.previewed:
            self.horizon = min(self.horizon, (env.preview_samples - 1) // self.stride)
        self.kalman = ChamberKalman(env, lanes, values["order"], values["floor"], self.previewed)
        count = 1 if self.previewed else 2 * values["pairs"]
        self.futures = Futures(self.kalman, lanes, count, self.horizon, self.stride, values["spread"])
        self._search = ValveSearch(
            env, lanes, self.horizon, period, self.substeps, values["credit"], self._pending
        )
        self._changes = np.array(self.changes(), float)
        self._steps = 0

    @classmethod
    def needs(cls, env: EnvView, values: Values) -> Needs:
        ahead = values["horizon"] + env.options["actuator_delay"]
        return {"control_period": SAMPLE_TIME} | preview_needed(env, values, ahead)

    @abstractmethod
    def changes(self) -> ArrayLike:
        """Lists of each `Change` to try at a decision. The lists take turns."""

    def act(self, observations: Singles) -> Commands:
        self.kalman.update(observations, self._pending.last_mean())
        if self.previewed:
            self.futures.preview(self.env.observation_signals.history(observations, "preview"))
        else:
            self.futures.draw()
        changes = self._changes[self._steps % len(self._changes)]
        target = self._search.improve(self.kalman, self.futures, changes, 1 / self.stride)
        self._steps += 1
        self._pending.issue(target)
        return {"aperture": target}

    def overrule(self, sent: Sent) -> None:
        self._pending.amend(sent["aperture"])


class SlowValveMpc(_ValveMpc):
    summary = "Plans the valve's path over the next waves, for the best mean score in sampled futures"
    settings = (MPC_FORECAST, _HORIZON, _PAIRS, _TRIALS, _SPREAD, _CREDIT, _ORDER, _FLOOR)
    stride, substeps = 2, 1

    def changes(self) -> ArrayLike:
        """Random changes, mostly early and short; then opening, closing or holding now, whatever the plan was."""
        # One future costs little, which leaves time for a longer search.
        shape = (_LISTS, self.values["trials"] * (8 if self.previewed else 1))
        random, horizon = np.random.default_rng(0), self.horizon
        start, length, size = random.random((3, *shape))
        first = np.floor(horizon * start**2)
        last = first + 1 + horizon * length**2
        shift = random.choice([-1, 0, 1], shape, p=[0.4, 0.2, 0.4]) * 0.03 * 10**size
        now = [(0, horizon, 0.05), (0, horizon, -0.05), (0, 1, 1), (0, 1, -1), (0, 1, 0)]
        return np.hstack([np.stack([first, last, shift], axis=-1), np.tile(now, (_LISTS, 1, 1))])


class FastValveMpc(_ValveMpc):
    summary = "Picks the apertures of the next moments, for the best mean score in sampled futures"
    settings = (
        MPC_FORECAST,
        replace(_HORIZON, default=1.5),
        _PAIRS,
        _SPREAD,
        _CREDIT,
        _ORDER,
        _FLOOR,
    )
    stride, substeps = 1, 2

    def changes(self) -> list[list[Change]]:
        """Steps that halve, either way. Only the first aperture is applied, so only it needs them all."""
        return [
            [
                (period, period + 1, sign * 0.5**halvings)
                for halvings in range(1, 7)
                for period in range(self.horizon if halvings in (2, 3, 4) else 1)
                for sign in (1, -1)
            ]
        ]
