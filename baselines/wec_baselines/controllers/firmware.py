"""The law that runs on the MBARI-WEC, with its published constants or with tuned ones."""

from dataclasses import replace

from wec_baselines.controller import Needs, Setting, Values, untuned
from wec_baselines.controllers.simple import Fixed
from wec_gym.envs.config import EnvView
from wec_gym.plants.mbari.firmware import DEFAULT_LAW
from wec_gym.support.parameters import with_defaults


class LawFixed(Fixed):
    """Tuning starts from the published law."""

    @classmethod
    def settings_for(cls, env: EnvView) -> tuple[Setting, ...]:
        return with_defaults(super().settings_for(env), **DEFAULT_LAW)

    @classmethod
    def suits_shipped(cls, env: EnvView) -> bool:
        return bool(env.options["control"] == "law")


class Firmware(LawFixed):
    summary = "The buoy's own law, with MBARI's default constants"

    @classmethod
    def settings_for(cls, env: EnvView) -> tuple[Setting, ...]:
        own = super().settings_for(env if env.options["control"] == "law" else env.but(control="law"))
        return untuned(*(replace(setting, status="published") for setting in own))

    @classmethod
    def needs(cls, env: EnvView, values: Values) -> Needs:
        return {"control": "law"}


CONTROLLERS = {"fixed": LawFixed, "firmware": Firmware}
