"""The adaptive PI of Nguyen and Tona (2020)."""

import math

import numpy as np

from wec_baselines.controller import Commands, Controller, Needs, Setting, Values
from wec_baselines.controllers.delay_compensation import PHASE_LEAD, advanced, if_late, lateness
from wec_baselines.controllers.pi.regular_waves import optimal_gains
from wec_baselines.estimation import frequency_ukf
from wec_baselines.estimation.excitation_observer import (
    FORCE_DRIFT,
    RIG_FREQUENCY,
    Observer,
    excitation_force,
)
from wec_gym.engine.arrays import Floats, Records, Singles
from wec_gym.engine.blocks import write
from wec_gym.engine.packs import sqrt, write_column
from wec_gym.envs.config import EnvView
from wec_gym.plants.curves import as_ramps, polyline

_KNOTS = 37
_RMS_MEMORY = 10 * RIG_FREQUENCY  # Times the natural frequency.
_CALM = 1e-6  # Of the force scale.


def _adapt(blocks: Records, observations: Singles, gains: Floats) -> None:
    for group in range(len(blocks)):
        block = blocks[group]
        force = excitation_force(block, observations, group)
        # The running mean starts from nothing, and `filled` corrects for that.
        block.filled += block.rms_gain * (1.0 - block.filled)
        block.mean_square += block.rms_gain * (force * force - block.mean_square)
        estimate = frequency_ukf.update(block, force * sqrt(block.filled / (block.mean_square + block.calm)))
        write_column(gains, group, 0, polyline(block.kp_curve, estimate))
        write_column(gains, group, 1, polyline(block.ki_curve, estimate))


class AdaptivePI(Controller):
    summary = (
        "At every plant step, the best gains for a regular wave of the excitation force's present frequency"
    )
    adapts = True
    settings = (
        FORCE_DRIFT,
        Setting(
            "frequency_drift",
            5 / RIG_FREQUENCY**3,
            "",
            "calibrated",
            "Growth rate of the frequency's variance, over natural frequency³",
            (1e-7, 1),
            search=(2e-3, 0.04),
            logarithmic=True,
        ),
        Setting(
            "lowest_frequency",
            3 / RIG_FREQUENCY,
            "",
            "calibrated",
            "Floor of the estimate, over the natural frequency",
            (0.02, 0.95),
        ),
        Setting("highest_frequency", 12 / RIG_FREQUENCY, "", "calibrated", "Its ceiling, likewise", (1, 4)),
        Setting(
            "kp_factor",
            1.0,
            "",
            "published",
            "Factor on `kp`. More damping makes up in part for the force limit, which the gains ignore",
            (0.1, 10),
            search=(0.8, 8),
            logarithmic=True,
        ),
    )

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        plant = env.port
        step = env.control_period * plant.natural_frequency
        span = values["lowest_frequency"], values["highest_frequency"]
        knots = np.linspace(*span, _KNOTS)
        frequencies = knots * plant.natural_frequency
        kp, ki = optimal_gains(plant.body, plant.pto, frequencies)
        kp, ki = advanced(values["kp_factor"] * kp, ki, frequencies, values["phase_lead"] * lateness(env))
        constants = frequency_ukf.constants(step, values["frequency_drift"], *span) | {
            "kp_curve": as_ramps(knots.tolist(), kp.tolist()),
            "ki_curve": as_ramps(knots.tolist(), ki.tolist()),
            "rms_gain": -math.expm1(-step / _RMS_MEMORY),
            "filled": 0.0,
            "calm": (_CALM * plant.force_scale) ** 2,
        }
        self._observer = Observer(
            env, values, lanes, _adapt, constants, ["mean_square", *frequency_ukf.STATE]
        )
        write(self._observer.blocks, frequency_ukf.START)

    @classmethod
    def settings_for(cls, env: EnvView) -> tuple[Setting, ...]:
        return (*cls.settings, *if_late(env, PHASE_LEAD))

    @classmethod
    def needs(cls, env: EnvView, values: Values) -> Needs:
        return {"control_period": env.model.time_step}

    def act(self, observations: Singles) -> Commands:
        gains = self._observer.step(observations)
        return {"kp": gains[0], "ki": gains[1]}
