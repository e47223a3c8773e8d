"""From the envs and policies that a user names to the leaderboard's document."""

import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from importlib import metadata
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import wec_baselines
import wec_gym
from wec_bench import policies
from wec_bench.leaderboard.store import FORMAT_VERSION, Store
from wec_cli import terminal
from wec_gym._checks import choice
from wec_gym._errors import InputError
from wec_gym._jobs import Pool
from wec_gym._specs import parse_spec
from wec_gym.benchmark import ranking, suite
from wec_gym.benchmark.oracle import plans
from wec_gym.benchmark.ranking import Row
from wec_gym.evaluation.evaluate import Evaluation

_PACKAGES = ("gymnasium", "numba", "numpy", "scipy")
_LONGEST_ERROR = 500


class Job(NamedTuple):
    env: str
    scenario: str
    spec: str | None
    """None is the best known plan."""


def jobs_for(envs: Sequence[str], specs: Sequence[str]) -> list[Job]:
    """Each policy plays the envs that have it. Unless a shipped one is named, all of those play too."""
    offered = {env: policies.names(env) for env in envs}
    known = dict.fromkeys(name for shipped in offered.values() for name in shipped)
    homes = {spec: policies.trained_on(spec) for spec in specs if policies.is_folder(spec, known)}
    for spec, home in homes.items():
        if home not in envs:
            raise InputError(
                f"the agent in {spec} was trained on {home}, so it cannot play {', '.join(envs)}"
            )
    names = {
        spec: None
        if spec in homes or policies.is_users(spec, known)
        else choice("policy", parse_spec(spec)[0], known)
        for spec in specs
    }
    only_named = any(names.values())
    jobs = []
    for env in envs:
        chosen = [spec for spec, name in names.items() if name is None or name in offered[env]]
        chosen = [spec for spec in chosen if homes.get(spec, env) == env]
        for spec in chosen:  # A mistake in a spec should stop the run before it starts.
            policies.load(spec, env, {"sea": suite.SCENARIOS[0]})
        chosen = chosen if only_named else list(dict.fromkeys([*policies.entries(env), *chosen]))
        jobs += [
            Job(env, scenario, spec) for scenario in suite.SCENARIOS for spec in (None, *chosen) if chosen
        ]
    return jobs


def request(jobs: Sequence[Job]) -> dict[str, Any]:
    """All that decides the results, so that a run resumes only as it began."""
    specs = dict.fromkeys(job.spec for job in jobs if job.spec)
    envs = list(dict.fromkeys(job.env for job in jobs))
    return {
        "versions": {"wec-gym": wec_gym.__version__, "suite": suite.VERSION},
        "envs": envs,
        "policies": list(specs),
        "policy files": {spec: digest for spec in specs if (digest := policies.digest(spec, envs))},
    }


def roll_out(job: Job, folder: Path) -> Row:
    """One row. `folder` is where the command runs, against which a policy's path is read."""
    if job.spec is None:
        return _summary(suite.score(job.env, job.scenario, plans.load(job.env, job.scenario)))
    row: Row = {"env": job.env, "scenario": job.scenario, "policy": job.spec}
    row |= {"track": "causal", "learned": False, "baseline": False, "status": "ok", "error": None}
    try:
        with redirect_stdout(sys.stderr):
            policies.seed_generators()
            policy = policies.load(job.spec, job.env, {"sea": job.scenario}, folder)
            row["baseline"] = isinstance(policy, wec_baselines.Policy)
            row["learned"] = bool(getattr(policy, "learned", hasattr(policy, "learn")))
            row["track"] = "preview" if getattr(policy, "env_options", {}).get("preview") else "causal"
            policies.seed_generators()
            result = suite.score(job.env, job.scenario, policy)
    except (Exception, SystemExit) as error:
        reason = f"the policy called exit({error.code!r})" if isinstance(error, SystemExit) else str(error)
        return row | {"status": "failed", "error": reason[:_LONGEST_ERROR] or type(error).__name__}
    settings = dict(policy.settings) if row["baseline"] else {}
    return row | {"settings": settings, "options": result.options} | _summary(result)


def _summary(result: Evaluation) -> Row:
    return result.means | {"ci95": list(result.ci95), "episodes": list(result.episodes)}


def run(jobs: Sequence[Job], store: Store, pool: Pool) -> dict[str, Any]:
    """Play the jobs that `store` lacks, and rank them all."""
    rows = {index: row for index in range(len(jobs)) if (row := store.part(index))}
    left = [index for index in range(len(jobs)) if index not in rows]
    if rows:
        terminal.note(f"Resuming with {len(left)} of {len(jobs)} jobs left")
    with terminal.progress("benchmark", len(left)) as advance:
        for place, row in pool.run(roll_out, [(jobs[index], Path.cwd()) for index in left]):
            rows[left[place]] = row
            store.add(left[place], row)
            advance(1)
    ranked, scenarios = [], []
    for (env, scenario), indices in groupby(range(len(jobs)), lambda index: jobs[index][:2]):
        plan, *played = (rows[index] for index in indices)
        ranked.append((ranking.rank(played, plan), plan))
        scenarios.append(_scenario(env, scenario, ranking.best_baseline(played), plan))
    return {
        "format_version": FORMAT_VERSION,
        "version": wec_gym.__version__,
        "packages": {name: metadata.version(name) for name in _PACKAGES},
        "suite": {"version": suite.VERSION, "seeds": suite.SEEDS},
        "aggregate": ranking.aggregate(ranked),
        "scenarios": scenarios,
        "rows": [row for played, _ in ranked for row in played],
    }


def _scenario(env: str, scenario: str, baseline: Row | None, plan: Row) -> dict[str, Any]:
    task = suite.config(env, scenario).task
    return {
        "env": env,
        "scenario": scenario,
        "summary": task.scenarios[scenario].summary,
        "unit": task.power_probe.unit,
        "factor": task.power_probe.factor,
        "wear": [
            {"name": signal.name, "label": signal.label, "factor": signal.factor} for signal in task.wear
        ],
        "baseline": baseline and baseline["policy"],
        "plan": plan,
        "upper_bound": plans.load(env, scenario).upper_bound,
    }
