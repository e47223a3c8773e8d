"""Passive control."""

from wec_baselines.controller import Commands, Setting
from wec_baselines.controllers.simple import Fixed
from wec_gym.engine.arrays import Singles
from wec_gym.envs.config import EnvView


class Damper(Fixed):
    summary = "A constant `kp` and no `ki`, so the PTO never motors"

    @classmethod
    def settings_for(cls, env: EnvView) -> tuple[Setting, ...]:
        return tuple(setting for setting in super().settings_for(env) if setting.name == "kp")

    def act(self, observations: Singles) -> Commands:
        return {"kp": self.values["kp"], "ki": 0.0}
