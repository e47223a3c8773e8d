"""Scoring an agent during training, on seeds that neither training nor the leaderboard meets."""

from collections.abc import Mapping
from functools import cache
from statistics import fmean
from typing import Any

from wec_agents.agent import Agent
from wec_agents.residual import baseline
from wec_agents.training import mixture
from wec_agents.training.config import SCENARIOS, TrainingConfig, baselines_for
from wec_gym.benchmark import suite
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import FREE_OPTIONS, EnvConfig
from wec_gym.evaluation.evaluate import roll_out
from wec_gym.evaluation.policy_adapter import prepare
from wec_gym.evaluation.seeds import validation_seeds
from wec_gym.support.errors import InputError
from wec_gym.tasks import faults, wecccomp

EPISODES = 32
GAIN = "validation/gain"
"""The mean gain over the best published controller, in the ideal scenarios and under `mixture` the hard ones."""
MERIT = "validation/merit"
"""What a run is chosen by, if that is more than `GAIN`: the mean with the open scenarios that it trains for."""
_OPEN = {"machinery": "machinery", "storm": "storm", faults.NAME: faults.NAME, "wecccomp": "wecccomp-2"}
"""The scenario on which each of these conditions of the mixture is validated."""
_PLAIN = "fixed"
_LEAST_SCALE = 0.5  # Of the baseline's score in the first scenario.
_Trials = dict[str, tuple[str, dict[str, Any]]]


def merit_of(scalars: Mapping[str, float]) -> float:
    return scalars.get(MERIT, scalars[GAIN])


def labels(training: TrainingConfig) -> list[str]:
    """Of all that a run is validated on."""
    return [*_trials(training), *_open_trials(training)]


def legend(training: TrainingConfig) -> str:
    """What a checkpoint's `GAIN` is, for the user."""
    baselines = " and ".join(dict.fromkeys(spec for spec, _ in _trials(training).values()))
    return f"Each gain is the lead in score over {baselines}, in waves that training does not meet"


def reference(training: TrainingConfig) -> dict[str, float]:
    """The baselines' metrics. They get the agent's plant, but the sensors and control that suit them."""
    plant = {name: value for name, value in training.options.items() if name not in FREE_OPTIONS}
    scalars, usual = {GAIN: 0.0}, _trials(training)
    for label, (spec, conditions) in (usual | _open_trials(training)).items():
        options = plant | conditions
        scalars |= _metrics(label, training.env, baseline(spec, EnvConfig(training.env, options)), options)
        if label in usual and not scalars[f"{label}/score"]:
            raise InputError(f"the baseline {spec} scores 0 in this sea, so no gain over it can be measured")
    return scalars


def validate(training: TrainingConfig, agent: Agent, theirs: Mapping[str, float]) -> dict[str, float]:
    """The agent's metrics, its `GAIN` over the `reference`, and any `MERIT`."""
    usual, added = _trials(training), _open_trials(training)
    ours: dict[str, float] = {}
    for label, (_, conditions) in (usual | added).items():
        ours |= _metrics(label, training.env, agent, {**training.options, **conditions})
    gains = {label: _gain(ours[f"{label}/score"], theirs[f"{label}/score"]) for label in usual}
    means = {GAIN: fmean(gains.values())}
    if added:
        least = _LEAST_SCALE * abs(theirs[f"{next(iter(usual))}/score"])
        gains |= {label: _open_gain(label, ours, theirs, least) for label in added}
        means[MERIT] = fmean(gains.values())
    return means | {f"{GAIN}_{label}": gain for label, gain in gains.items()} | ours


def curve_gain(env_id: str, policy: Any) -> float:
    """The `GAIN` of a run on the mixture, for any policy, as the leaderboard would run it."""
    scenarios = [name for name in suite.scenarios(env_id) if name in (*suite.IDEAL, *suite.HARD)]
    if not scenarios:
        raise InputError(f"{env_id} has no scenario to validate on, since off-design stays unseen")
    return fmean(
        _gain(_ranked_score(env_id, name, policy), _ranked_reference(env_id, name, EPISODES))
        for name in scenarios
    )


@cache
def _ranked_reference(env_id: str, scenario: str, _episodes: int) -> float:
    spec = baselines_for(env_id).get(scenario, _PLAIN)
    if not (
        score := _ranked_score(env_id, scenario, baseline(spec, EnvConfig(env_id, {"scenario": scenario})))
    ):
        raise InputError(f"the baseline {spec} scores 0 in {scenario}, so no gain over it can be measured")
    return score


def _ranked_score(env_id: str, scenario: str, policy: Any) -> float:
    return _metrics(scenario, env_id, policy, {"scenario": scenario}, ranked=True)[f"{scenario}/score"]


def _gain(ours: float, theirs: float, least_scale: float = 0.0) -> float:
    return (ours - theirs) / max(abs(theirs), least_scale)


def _open_gain(label: str, ours: Mapping[str, float], theirs: Mapping[str, float], least: float) -> float:
    """Losses and prices can bring a baseline's score near zero, and that scenario would then outweigh all others."""
    if f"{label}/{wecccomp.SCORE.name}" not in theirs:  # That score is only a part of the power.
        least = max(least, abs(theirs[f"{label}/mean_power"]))
    return _gain(ours[f"{label}/score"], theirs[f"{label}/score"], least)


def _open_trials(training: TrainingConfig) -> _Trials:
    """Those of the open scenarios that the run trains for. The held-out kind of fault stays unseen."""
    config = EnvConfig(training.env, training.options)
    names = [_OPEN[family] for family in mixture.families(config, training.values) if family in _OPEN]
    trials = {name: {**training.conditions, "sea": name} for name in names}
    if faults.NAME in trials:
        trials[faults.NAME]["randomize"] = faults.seen(
            config.task.scenarios[faults.NAME].options["randomize"]
        )
    return {name: (_PLAIN, conditions) for name, conditions in trials.items()}


def _trials(training: TrainingConfig) -> _Trials:
    """By label, the baseline and the conditions."""
    if (sea := training.conditions.get("scenario", training.conditions.get("sea"))) is not None:
        return {
            "sea": (training.baselines.get(sea, training.baselines[SCENARIOS[0]]), dict(training.conditions))
        }
    scenarios = EnvConfig(training.env, training.options).task.scenarios
    if not scenarios.keys() >= set(SCENARIOS):  # A user's plant need not have them.
        return {"sea": (training.baselines[SCENARIOS[0]], dict(training.conditions))}
    return {name: (spec, {**training.conditions, "sea": name}) for name, spec in training.baselines.items()}


def _metrics(
    label: str, env_id: str, policy: Any, options: Mapping[str, Any], ranked: bool = False
) -> dict[str, float]:
    # Not by `evaluate`, which would refuse an option that acts for the agent but not for its baseline.
    means = roll_out(
        *prepare(env_id, policy, options, ranked=ranked), as_seeds(validation_seeds(EPISODES))
    ).means
    return {f"{label}/{name}": value for name, value in means.items()}
