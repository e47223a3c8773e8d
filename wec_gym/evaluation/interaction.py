"""What an array gains or loses because its buoys interact."""

from collections.abc import Sequence
from typing import Any

from wec_gym.engine.arrays import Keys
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.evaluate import Evaluation, episode_seeds, roll_out
from wec_gym.evaluation.policy_adapter import check_asked, prepare
from wec_gym.evaluation.statistics import Estimate, ratio
from wec_gym.support.errors import InputError

_ARRAY = "BuoyArray-v0"


def q_factor(policy: Any, *, episodes: int = 8, seed: int | Sequence[int] = 0, **options: Any) -> Estimate:
    """The mean power of `BuoyArray-v0` under `policy`, over that of the same buoys if each were alone.

    It runs the same episodes again with `interaction=False`. The result is the ratio and its paired 95% interval, as
    (`value`, `low`, `high`). The arguments are those of `evaluate`.
    """
    seeds = episode_seeds(seed, episodes)
    config, fitted = prepare(_ARRAY, policy, options)
    check_asked(options, (config, fitted))
    if not config.options["interaction"]:
        raise InputError(
            "a q-factor compares buoys that interact with lone ones, so it needs interaction=True"
        )
    alone = _alone(policy, options, seeds)
    return _ratio(roll_out(config, fitted, seeds), alone)


def of_evaluation(config: EnvConfig, policy: Any, together: Evaluation, seeds: Keys) -> Estimate | None:
    """For an evaluation that has been run. None if that was of no array, or nothing is known of a lone buoy."""
    if not (config.options.get("interaction") and getattr(config.task, "has_lone_device", False)):
        return None
    alone = _alone(policy, config.given, seeds)
    return _ratio(together, alone) if min(alone.values("mean_power")) > 0 else None


def _alone(policy: Any, options: dict[str, Any], seeds: Keys) -> Evaluation:
    return roll_out(*prepare(_ARRAY, policy, options | {"interaction": False}), seeds)


def _ratio(together: Evaluation, alone: Evaluation) -> Estimate:
    if not alone.means["mean_power"] > 0:
        raise InputError("under this policy the lone buoys give no power, so there is no q-factor")
    return ratio(together.values("mean_power"), alone.values("mean_power"))
