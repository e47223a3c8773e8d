"""Passive control."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from wec_baselines.controller import Setting
from wec_baselines.controllers.simple import Fixed
from wec_gym._arrays import Singles
from wec_gym.envs.config import Setup


class Damper(Fixed):
    summary = "A constant `kp` and no `ki`, so the take-off never motors"

    @classmethod
    def settings_for(cls, setup: Setup) -> tuple[Setting, ...]:
        return tuple(setting for setting in super().settings_for(setup) if setting.name == "kp")

    def act(self, observations: Singles) -> Mapping[str, ArrayLike]:
        return {"kp": self.values["kp"], "ki": 0.0}
