"""Constant actions, whose defaults come from the device."""

from dataclasses import replace
from typing import cast

import numpy as np

from wec_baselines.controller import Setting
from wec_baselines.controllers.pi.damper import Damper
from wec_baselines.controllers.pi.regular_waves import electrical_yield
from wec_baselines.controllers.simple import Fixed
from wec_gym._arrays import Floats
from wec_gym.envs.config import EnvConfig, EnvView
from wec_gym.tasks.heaving_buoy.task import HeavingBuoyTask

_STROKE_MARGIN, _FORCE_MARGIN = 2.5, 1.2  # Each limit, over the largest rms that is let pass.


def _task(env: EnvView) -> HeavingBuoyTask:
    return cast(HeavingBuoyTask, env.model)


def _best_gains(env: EnvView, ki: Floats) -> dict[str, float]:
    """The most electrical power from the stationary sea by linear theory, with one of `ki`, within the limits."""
    task = _task(env)
    frequencies, variances = task.scales.frequencies, task.scales.force_variances
    kp, ki = np.meshgrid(env.action_signals["kp"].high * np.geomspace(1e-3, 1, 61), ki)
    speeds = (
        variances
        / abs(task.body.impedance(frequencies) + kp[..., None] - 1j * ki[..., None] / frequencies) ** 2
    )
    velocity, position = np.sqrt(speeds.sum(axis=-1)), np.sqrt((speeds / frequencies**2).sum(axis=-1))
    # A Gaussian force and velocity yield what two sinusoids of the same correlation do.
    law = kp * velocity + 1j * abs(ki) * position
    power = abs(law) * velocity * electrical_yield(task.pto, np.angle(law))
    excess = np.maximum(
        _FORCE_MARGIN * abs(law) / task.pto.force_limit,
        _STROKE_MARGIN * position / (task.stroke or np.inf),
    )
    best = np.argmax(power / np.maximum(excess, 1) ** 4)
    return {"kp": float(f"{kp.flat[best]:.3g}"), "ki": float(f"{ki.flat[best]:.3g}")}


class DeviceFixed(Fixed):
    @classmethod
    def settings_for(cls, env: EnvView) -> tuple[Setting, ...]:
        derived = cls._derive(env)
        return tuple(
            replace(setting, default=derived.get(setting.name, setting.default), status="derived")
            for setting in super().settings_for(env)
        )

    @classmethod
    def _derive(cls, env: EnvView) -> dict[str, float]:
        task, signals = _task(env), env.action_signals
        if "ki" in signals:
            return _best_gains(env, np.linspace(signals["ki"].low, signals["ki"].high, 61))
        # Two holds and a natural period make up one wave of the force's mean period.
        period = 2 * np.pi / np.average(task.scales.frequencies, weights=task.scales.force_variances)
        return {"latch_time": float(f"{max(period - task.natural_period, 0) / 2:.3g}")}

    @classmethod
    def suits_shipped(cls, env: EnvView) -> bool:
        """The shipped gains have dimensions, so they hold for the default plant alone."""
        default = EnvConfig(env.env_id, {}).task.values
        return all(_task(env).values[name] == default[name] for name in default.keys() - {"device", "body"})


class DeviceDamper(Damper, DeviceFixed):
    @classmethod
    def _derive(cls, env: EnvView) -> dict[str, float]:
        return _best_gains(env, np.zeros(1))
