"""From the rows of a run to the content of `results.json`."""

from collections.abc import Mapping, Sequence
from importlib import metadata
from itertools import groupby
from typing import Any

import wec_gym
from wec_baselines.registry import is_baseline, shipped
from wec_bench.leaderboard import learning
from wec_bench.leaderboard.jobs import Job
from wec_bench.leaderboard.store import FORMAT_VERSION
from wec_gym.benchmark import ranking, suite
from wec_gym.benchmark.oracle import plans
from wec_gym.benchmark.ranking import Row
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.evaluate import score_metric
from wec_gym.tasks import faults

_PACKAGES = ("gymnasium", "numba", "numpy", "scipy")


def document(jobs: Sequence[Job], rows: Mapping[int, Row], seed: int | None, version: int) -> dict[str, Any]:
    ranked, scenarios = [], []
    curves: dict[tuple[str, str], dict[str, Any]] = {}
    for (env, scenario), indices in groupby(range(len(jobs)), lambda index: jobs[index][:2]):
        plan, *scored = (rows[index] for index in indices)
        budget = suite.config(env, scenario).task.cost_budget
        for row in (plan, *scored):
            row |= ranking.against_budget(row, budget)
            if seeds := row.pop("curves", None):  # The scenarios of an env share them.
                names = {"env": env, "policy": row["policy"], "seeds": seeds}
                curves.setdefault((env, row["policy"]), names | {"milestones": learning.milestones(seeds)})
        ranked.append((ranking.rank(scored, plan), plan))
        entry = _scenario(env, scenario, ranking.best_baseline(scored), plan, seed)
        scenarios.append(entry | {"cost_budget": budget, "all_published": _has_all_published(env, scored)})
    return {
        "format_version": FORMAT_VERSION,
        "version": wec_gym.__version__,
        "packages": {name: metadata.version(name) for name in _PACKAGES},
        "suite": {"version": version, "plans": plans.VERSION, "seeds": list(suite.seeds(seed))}
        | ({} if seed is None else {"seed": seed}),
        "aggregate": ranking.aggregate(ranked),
        "improvement": ranking.improvement([scored for scored, _ in ranked]),
        "curves": list(curves.values()),
        "scenarios": scenarios,
        "rows": [row for scored, _ in ranked for row in scored],
    }


def _has_all_published(env: str, rows: Sequence[Row]) -> bool:
    """Only then is the run's best baseline the best published controller. A user's plant has none."""
    ran = {row["policy"] for row in rows if row["status"] == "ok"}
    return env in wec_gym.ENV_IDS and all(
        name in ran for name in shipped(env) if is_baseline(env, name) and name != "random"
    )


def _scenario(env: str, scenario: str, baseline: Row | None, plan: Row, seed: int | None) -> dict[str, Any]:
    config = suite.config(env, scenario)
    task = config.task
    return {
        "env": env,
        "scenario": scenario,
        "summary": task.scenarios[scenario].summary,
        "metric": score_metric(config.options),
        "unit": task.power_probe.unit,
        "factor": task.power_probe.factor,
        "wear": [
            {"name": signal.name, "label": signal.label, "factor": signal.factor} for signal in task.wear
        ],
        "baseline": baseline and baseline["policy"],
        "plan": plan or None,
        "upper_bound": getattr(plans.load(env, scenario), "upper_bound", None) if plan else None,
    } | (_faults(config, seed) if scenario == suite.FAULTS else {})


def _faults(config: EnvConfig, seed: int | None) -> dict[str, Any]:
    """The kind that each episode draws. A user's scenario of that name may have none of ours."""
    kinds = [faults.expected({"randomize": condition}) for condition in config.randomization.conditions]
    if not all(len(found) == 1 for found in kinds):
        return {}
    drawn = config.randomization.condition_of(as_seeds(suite.seeds(seed)))
    return {"faults": [kinds[condition][0] for condition in drawn], "held_out": faults.HELD_OUT}
