"""The leaderboard's protocol. A change to anything here that moves a score needs a new `VERSION`."""

from collections.abc import Mapping
from typing import Any

from wec_gym._errors import InputError
from wec_gym._random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.evaluate import Evaluation, roll_out
from wec_gym.evaluation.policy_adapter import PolicyError, prepare
from wec_gym.evaluation.seeds import leaderboard_seeds

VERSION = 1
SCENARIOS = ("stationary", "transitioning", "off-design")
SEEDS = tuple(leaderboard_seeds(32))
FREE_OPTIONS = ("control_period", "preview", "gauge", "control")
"""What a policy may ask of the env. All else would change the plant, the waves or the score."""


def scenarios(env_id: str) -> list[str]:
    """Those of the suite that an env has. A user's plant may lack some."""
    offered = EnvConfig(env_id, {}).task.scenarios
    if not (found := [name for name in SCENARIOS if name in offered]):
        raise InputError(f"to be ranked, {env_id} needs a scenario named {' or '.join(SCENARIOS)}")
    return found


def config(env_id: str, scenario: str) -> EnvConfig:
    return EnvConfig(env_id, {"sea": scenario}).for_scoring()


def score(env_id: str, scenario: str, policy: Any) -> Evaluation:
    """Run `policy` under the protocol."""
    asked: Mapping[str, Any] = getattr(policy, "env_options", {})
    standard = config(env_id, scenario).options
    for name, value in asked.items():
        if name not in FREE_OPTIONS and (name not in standard or value != standard[name]):
            raise PolicyError(
                f"the policy asks for {name}={value!r}, but may set only {', '.join(FREE_OPTIONS)}"
            )
    return roll_out(*prepare(env_id, policy, {"sea": scenario}), as_seeds(SEEDS))
