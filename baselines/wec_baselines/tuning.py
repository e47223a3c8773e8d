"""Finding a baseline's best settings, on seeds kept for the purpose."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wec_baselines.controller import Controller, Setting
from wec_baselines.policy import Policy
from wec_gym.engine.arrays import Floats
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.kernel import ABSURD
from wec_gym.evaluation.evaluate import MAX_EPISODES, roll_out
from wec_gym.evaluation.policy_adapter import check_asked, prepare
from wec_gym.evaluation.seeds import tuning_seeds
from wec_gym.support.checks import count
from wec_gym.support.errors import DivergenceError, InputError
from wec_gym.tasks import faults

EPISODES = 64
TRIALS_PER_SETTING = 24
MAX_TRIALS = 100_000


@dataclass(frozen=True)
class Tuning:
    """What `tune` returns.

    Attributes:
        settings: The best value of each setting that was not held. Pass them to `make`.
        score, untuned_score: The mean on the tuning seeds, W, with those and with the published values.
    """

    settings: Mapping[str, Any]
    score: float
    untuned_score: float
    episodes: int
    trials: int


def searched(config: EnvConfig, name: str | type[Controller], held: Mapping[str, Any]) -> list[Setting]:
    """The settings that tuning moves."""
    declared = Policy(name, config, held)._kind.settings_for(config.view)
    return [setting for setting in declared if setting.search and setting.name not in held]


def tune(
    name: str | type[Controller],
    env_id: str,
    *,
    held: Mapping[str, Any] | None = None,
    episodes: int = EPISODES,
    trials: int | None = None,
    **options: Any,
) -> Tuning:
    """Find the settings of a baseline, or of your own `Controller`, that give the best mean score.

    Args:
        held: Settings to keep at these values. The search moves every other that has a `search` range.
        episodes: In each trial. All trials meet the same waves, on seeds that nothing else uses.
        trials: By default 24 for each setting.
        options: As for `wec_gym.evaluate`.
    """
    check_asked(options, prepare(env_id, Policy(name, EnvConfig(env_id, options), held or {}), options))
    return search(env_id, name, held or {}, options, episodes, trials)


def search(
    env_id: str,
    name: str | type[Controller],
    held: Mapping[str, Any],
    options: Mapping[str, Any],
    episodes: int = EPISODES,
    trials: int | None = None,
    also: Mapping[str, Any] | None = None,
) -> Tuning:
    """Maximise the mean score over the settings that are not `held`. Every trial meets the same waves.

    A Sobol sample of the ranges takes a third of the trials, and Nelder and Mead's method the rest. The published
    settings are the first trial, and those with the changes `also` the second, so the answer is never worse than they.
    """
    from scipy.optimize import minimize  # Slow to import.
    from scipy.stats import qmc

    config = EnvConfig(env_id, options)
    if config.scenario == faults.NAME and "randomize" not in config.given:  # One kind stays a blind test.
        options = {**options, "randomize": faults.seen(config.randomization.conditions)}
    free = searched(config, name, held)
    if not free:
        raise InputError(f"policy {getattr(name, '__name__', name)!r} has no setting left to tune")
    seeds = as_seeds(tuning_seeds(count("episodes", episodes, 1, MAX_EPISODES)))
    budget = TRIALS_PER_SETTING * len(free) if trials is None else count("trials", trials, 1, MAX_TRIALS)
    scores: dict[tuple[Any, ...], float] = {}
    failures: list[DivergenceError] = []

    def score(values: tuple[Any, ...]) -> float:
        if values not in scores:
            tried = {setting.name: value for setting, value in zip(free, values, strict=True)}
            prepared = prepare(env_id, Policy(name, config, {**held, "tuned": False, **tried}), options)
            try:
                scores[values] = roll_out(*prepared, seeds).score
            except DivergenceError as error:  # Such settings lose to all others.
                scores[values] = -ABSURD
                failures.append(error)
        return scores[values]

    def loss(point: Floats) -> float:
        return -score(tuple(_value(setting, place) for setting, place in zip(free, point, strict=True)))

    published = score(tuple(setting.default for setting in free))
    sample = qmc.Sobol(len(free), rng=0).random_base2(math.ceil(math.log2(budget)))[: budget // 3]
    known = [
        tuple(changes.get(setting.name, setting.default) for setting in free) for changes in ({}, also or {})
    ]
    points = [*(np.array(list(map(_place, free, values))) for values in known), *sample]
    start = points[int(np.argmin([*(-score(values) for values in known), *map(loss, sample)]))]
    if budget > len(scores):
        simplex = [start, *(start + np.diag(np.where(start < 0.5, 0.15, -0.15)))]
        limits: Any = {
            "maxfev": budget - len(scores),
            "initial_simplex": simplex,
            "xatol": 0.004,
            "fatol": np.inf,
        }
        minimize(loss, start, method="Nelder-Mead", bounds=[(0, 1)] * len(free), options=limits)
    if len(failures) == len(scores):
        raise failures[0]
    best = max(scores, key=scores.__getitem__)
    found = {setting.name: value for setting, value in zip(free, best, strict=True)}
    return Tuning(found, float(f"{scores[best]:.6g}"), float(f"{published:.6g}"), episodes, len(scores))


def _value(setting: Setting, place: float) -> Any:
    """The value at `place`, from 0 to 1 along the setting's range, to three digits."""
    assert setting.search is not None
    low, high = setting.search
    value = low * (high / low) ** place if setting.logarithmic else low + (high - low) * place**setting.power
    return round(value) if isinstance(setting.default, int) else min(max(float(f"{value:.3g}"), low), high)


def _place(setting: Setting, value: float) -> float:
    places = np.linspace(0, 1, 201)
    return float(np.interp(value, [_value(setting, place) for place in places], places))
