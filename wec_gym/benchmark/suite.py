"""The leaderboard's protocol. A change to anything here that moves a score needs a new `VERSION`."""

from collections.abc import Mapping, Sequence
from typing import Any

from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import FREE_OPTIONS, EnvConfig
from wec_gym.evaluation.evaluate import Evaluation, Watcher, roll_out
from wec_gym.evaluation.policy_adapter import PolicyError, prepare
from wec_gym.evaluation.seeds import LEADERBOARD, fresh_leaderboard_seeds
from wec_gym.support.errors import InputError

VERSION = 3
IDEAL, HARD = ("stationary", "transitioning"), ("realistic", "uncertain")
MACHINERY, FAULTS, STORM, WECCCOMP = "machinery", "faults", "storm", "wecccomp"
WECCCOMP_SEAS = tuple(f"{WECCCOMP}-{number}" for number in range(1, 7))
BEYOND_THE_MODEL = (MACHINERY, FAULTS, STORM, *WECCCOMP_SEAS)
"""Where the plant is not linear, changes unannounced, or is scored on more than energy. Not every env has them."""
SCENARIOS = (*IDEAL, "off-design", *HARD, *BEYOND_THE_MODEL)
SCENARIOS_OF = {1: SCENARIOS[:3], 2: SCENARIOS[:5], VERSION: SCENARIOS}
"""The versions whose scores today's code still gives."""
SEEDS = LEADERBOARD


def scenarios(env_id: str) -> list[str]:
    """Those of the suite that an env has."""
    offered = EnvConfig(env_id, {}).task.scenarios
    if not (found := [name for name in SCENARIOS if name in offered]):
        raise InputError(f"to be ranked, {env_id} needs a scenario named {' or '.join(SCENARIOS[:5])}")
    return found


def problem(scenario: str) -> str:
    """What a scenario counts towards in any mean over scenarios. WECCCOMP's six seas are one problem."""
    return WECCCOMP if scenario in WECCCOMP_SEAS else scenario


def config(env_id: str, scenario: str) -> EnvConfig:
    return EnvConfig(env_id, {"scenario": scenario}).for_scoring()


def seeds(seed: int | None = None) -> tuple[int, ...]:
    """Those of the episodes: the published ones, or else as many that `seed` stands for."""
    return SEEDS if seed is None else tuple(fresh_leaderboard_seeds(seed, len(SEEDS)))


def score(
    env_id: str, scenario: str, policy: Any, seed: int | None = None, watchers: Sequence[Watcher] = ()
) -> Evaluation:
    """Run `policy` under the protocol."""
    standard = config(env_id, scenario).options
    check_options(getattr(policy, "env_options", {}), standard)
    prepared, fitted = prepare(env_id, policy, {"scenario": scenario}, ranked=True)
    check_options(prepared.options, standard)  # A policy need not ask for the same thing twice.
    return roll_out(prepared, fitted, as_seeds(seeds(seed)), watchers)


def check_options(asked: Mapping[str, Any], standard: Mapping[str, Any]) -> None:
    for name, value in asked.items():
        if name not in FREE_OPTIONS and (name not in standard or value != standard[name]):
            raise PolicyError(
                f"the policy asks for {name}={value!r}, but may set only {', '.join(FREE_OPTIONS)}"
            )
