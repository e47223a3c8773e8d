"""What every model predictive controller shares."""

from dataclasses import replace

from wec_baselines.controller import FORECAST, Controller
from wec_gym.envs.config import EnvView

MPC_FORECAST = replace(
    FORECAST,
    status="assumed",
    meaning="Source of the future; `auto` is `preview` if the env has one, or else `causal`",
    choices=("auto", "causal", "preview"),
)


class Mpc(Controller):
    """Its settings' defaults are the one set that ships for an env, and serve every scenario."""

    @classmethod
    def suits_shipped(cls, env: EnvView) -> bool:
        return False
