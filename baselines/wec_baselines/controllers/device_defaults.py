"""Constant actions, whose defaults come from the device."""

from dataclasses import replace

import numpy as np

from wec_baselines.controller import Setting
from wec_baselines.controllers.pi.damper import Damper
from wec_baselines.controllers.simple import Fixed
from wec_gym.envs.config import EnvConfig, EnvView
from wec_gym.hydro.io.shipped import is_same_hull
from wec_gym.support.parameters import with_defaults
from wec_gym.tasks.mechanical.device import DeviceTask


def is_default_plant(env: EnvView) -> bool:
    """The shipped gains have dimensions, so they hold for that one alone, ideal or as a scenario has it."""
    task, ours = EnvConfig(env.env_id, {}).task, env.model.values
    assert isinstance(task, DeviceTask)
    default = task.values
    machines = ({**default, **scenario.options} for scenario in task.scenarios.values())
    named = {"device", "lone_device", "body", "heading", "interaction"}
    return is_same_hull(env.model_as(DeviceTask).device, task.device) and any(
        all(ours[name] == plant[name] for name in default.keys() - named) for plant in (default, *machines)
    )


class DeviceFixed(Fixed):
    @classmethod
    def settings_for(cls, env: EnvView) -> tuple[Setting, ...]:
        derived = (replace(setting, status="derived") for setting in super().settings_for(env))
        return with_defaults(derived, **cls._derive(env))

    @classmethod
    def _derive(cls, env: EnvView) -> dict[str, float]:
        return env.model_as(DeviceTask).constant_action_of(env.port)

    @classmethod
    def suits_shipped(cls, env: EnvView) -> bool:
        return is_default_plant(env)


class DeviceDamper(Damper, DeviceFixed):
    @classmethod
    def _derive(cls, env: EnvView) -> dict[str, float]:
        return env.model_as(DeviceTask).best_gains(env.port, np.zeros(1))
