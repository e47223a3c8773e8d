"""Gain scheduling, the usual form of adaptive PI control."""

import math

import numpy as np

from wec_baselines.controller import Commands, Controller, Needs, Setting, Values
from wec_baselines.controllers.delay_compensation import PHASE_LEAD, advanced, if_late, lateness
from wec_baselines.controllers.pi.gain_table import LEVELS, schedule
from wec_baselines.estimation.excitation_observer import FORCE_DRIFT, Observer, excitation_force
from wec_gym.engine.arrays import Floats, Records, Singles
from wec_gym.engine.packs import write_column
from wec_gym.envs.config import EnvView

_CORNER = 0.4  # Of the low-pass filter, over the natural frequency.


def _measure(blocks: Records, observations: Singles, mean_squares: Floats) -> None:
    for group in range(len(blocks)):
        block = blocks[group]
        force = excitation_force(block, observations, group)
        block.smooth += block.smoothing * (force - block.smooth)
        block.samples += 1.0
        gain = 1.0 / min(block.samples, block.memory)
        block.mean_square += gain * (force * force - block.mean_square)
        block.smooth_square += gain * (block.smooth * block.smooth - block.smooth_square)
        write_column(mean_squares, group, 0, block.mean_square)
        write_column(mean_squares, group, 1, block.smooth_square)


class ScheduledPI(Controller):
    """The sea state is the rms excitation force, and the share of its variance that a low-pass filter stops.

    That share rises with the peak frequency, and noise moves it far less than it does a count of zero crossings.
    """

    summary = "The best constant gains for the estimated sea state, from a table computed for the device"
    settings = (
        FORCE_DRIFT,
        Setting(
            "memory",
            25.0,
            "",
            "assumed",
            "Natural periods over which the sea state is averaged",
            (0.5, 1e5),
            search=(1, 200),
            logarithmic=True,
        ),
        Setting(
            "switch_period", 1.0, "", "assumed", "Natural periods between changes of the gains", (0.05, 1e5)
        ),
    )

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        plant, table = env.port, schedule(env)
        step = env.control_period * plant.natural_frequency
        smoothing = -math.expm1(-_CORNER * step)
        passed = abs(smoothing / (1 - (1 - smoothing) * np.exp(-1j * table.frequencies * env.control_period)))
        self._stopped = np.maximum.accumulate(1 - (table.shares * passed**2).sum(axis=1))
        means = (table.shares * table.frequencies).sum(axis=1, keepdims=True)
        self._table = advanced(table.gains[0], table.gains[1], means, values["phase_lead"] * lateness(env))
        self._unit = table.unit
        period = 2 * math.pi / step
        constants = {"smoothing": smoothing, "samples": 0.0, "memory": max(values["memory"] * period, 1.0)}
        fields = ["smooth", "mean_square", "smooth_square"]
        self._observer = Observer(env, values, lanes, _measure, constants, fields)
        self._steps, self._switch_steps = 0, max(round(values["switch_period"] * period), 1)
        self._gains = self._look_up(np.full(1, len(self._stopped) / 2), np.full(1, plant.force_scale))

    @classmethod
    def settings_for(cls, env: EnvView) -> tuple[Setting, ...]:
        return (*cls.settings, *if_late(env, PHASE_LEAD))

    @classmethod
    def needs(cls, env: EnvView, values: Values) -> Needs:
        return {"control_period": env.model.control_period}

    def _look_up(self, rows: Floats, rms_force: Floats) -> dict[str, Floats]:
        from scipy.ndimage import map_coordinates  # Slow to import.

        places = np.array([rows, np.interp(rms_force / self._unit, LEVELS, np.arange(len(LEVELS)))])
        kp, ki = (map_coordinates(table, places, order=1, mode="nearest") for table in self._table)
        return {"kp": kp, "ki": ki}

    def act(self, observations: Singles) -> Commands:
        whole, smooth = self._observer.step(observations)
        self._steps += 1
        if self._steps % self._switch_steps == 0:
            stopped = 1 - smooth / np.maximum(whole, np.finfo(float).tiny)
            rows = np.interp(stopped, self._stopped, np.arange(len(self._stopped)))
            self._gains = self._look_up(rows, np.sqrt(whole))
        return self._gains
