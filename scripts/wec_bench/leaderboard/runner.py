"""From the envs and policies that a user names to the leaderboard's document."""

import secrets
import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import closing, nullcontext, redirect_stdout
from dataclasses import dataclass, replace
from functools import partial
from importlib import metadata
from itertools import groupby
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import wec_agents
import wec_baselines
import wec_gym
from wec_baselines.registry import is_baseline, shipped
from wec_bench import policies as loading
from wec_bench.leaderboard.policy_files import Recorder, Used
from wec_bench.leaderboard.report import write
from wec_bench.leaderboard.store import FORMAT_VERSION, Store, is_finished
from wec_bench.leaderboard.watchdog import TIMEOUT, HangError, Watchdog, outliving_hangs
from wec_bench.markup import one_line
from wec_gym.benchmark import ranking, suite
from wec_gym.benchmark.oracle import plans
from wec_gym.benchmark.ranking import Row
from wec_gym.envs.registry import canonical
from wec_gym.evaluation.evaluate import Evaluation, Watcher, track_of
from wec_gym.support.checks import choice, number
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.support.files import claimed
from wec_gym.support.jobs import Pool
from wec_gym.support.specs import parse_spec

_PACKAGES = ("gymnasium", "numba", "numpy", "scipy")
_LONGEST_ERROR = 500
_LONGEST_TIMEOUT = 1e6


class Job(NamedTuple):
    env: str
    scenario: str
    spec: str | None
    """None is the oracle."""


@dataclass(frozen=True)
class Leaderboard:
    """What `run_leaderboard` returns.

    Attributes:
        results: The content of `results.json`, which docs/leaderboard.md describes.
        reused: Whether `folder` already held them, so that nothing was run.
    """

    folder: Path
    results: dict[str, Any]
    reused: bool

    def __repr__(self) -> str:
        return f"Leaderboard({str(self.folder)!r}, {len(self.results['rows'])} rows)"


def run_leaderboard(
    envs: str | Sequence[str] | None = None,
    policies: str | Sequence[str] | Mapping[str, Any] = (),
    *,
    seed: int | None = None,
    out: str | Path | None = None,
    pool: Pool | None = None,
    timeout: float = TIMEOUT,
    report: Callable[[float], None] = lambda _: None,
    note: Callable[[str], None] = lambda _: None,
) -> Leaderboard:
    """Rank policies on the suite's scenarios, and write the tables and plots, as `wec-gym benchmark` does.

    Args:
        envs: Ids; by default all that ship.
        policies: Specs, as for `--policy`, or your own policy objects by name. All shipped policies run too,
            unless you name some. A run with objects cannot be resumed, since nothing tells whether they changed.
        seed: Runs the same protocol on other waves than the published ones. The oracle has no plans for those.
        out: A new folder, or that of the same run, which then resumes. By default one under runs/.
        pool: Where the rows run; by default in this process. It changes no result.
        timeout: Seconds that a policy of yours may take to load, or over one step, before its row fails; 0 is no limit.
        report: Gets each share of the work as it is done.
        note: Gets remarks for the user.
    """
    ids = list(dict.fromkeys(map(canonical, [envs] if isinstance(envs, str) else envs or wec_gym.ENV_IDS)))
    objects = dict(policies) if isinstance(policies, Mapping) else {}
    specs = list(dict.fromkeys([policies] if isinstance(policies, str) else policies))
    timeout = number("timeout", timeout, 0, _LONGEST_TIMEOUT, "s")
    jobs = jobs_for(ids, specs, objects)
    suite.seeds(seed)  # Refuses a wrong one.
    # These can fail, so no folder is made yet.
    tried = dict(_try_loading(jobs, set(specs) - set(objects), timeout))
    asked = request(jobs, objects) | {"seed": None if seed is None else int(seed)}
    place = None if out is None else Path(out)
    # Nothing writes to a finished run, whose folder may be read-only.
    with nullcontext(place) if place and is_finished(place) else claimed(place, "benchmark") as folder:
        store = Store(folder, asked, [*specs, *ids * bool(envs)])
        for (spec, env), used in tried.items():
            store.check(spec, env, used)
        if results := store.results():
            return Leaderboard(folder, results, True)
        version = store.resumable_suite()
        if out is None:
            note(f"If this run is stopped, add --out {folder} to resume it")
        jobs = [
            job
            for job in jobs
            if job.env in store.request["envs"]
            and job.spec in (None, *store.request["policies"])
            and job.scenario in suite.SCENARIOS_OF[version]
        ]
        rows = _rows(jobs, objects, store, pool or Pool(), timeout, report, note)
        results = _document(jobs, rows, asked["seed"], version)
        write(results, folder)
        store.finish(results)
        return Leaderboard(folder, store.results() or results, False)


def jobs_for(envs: Sequence[str], specs: Sequence[str], objects: Collection[str] = ()) -> list[Job]:
    """Each policy runs on the envs that have it. Unless a shipped one is named, all of those run too.

    Of the `specs`, those in `objects` are only the names of the user's policy objects.
    """
    offered = {env: loading.names(env) for env in envs}
    known = dict.fromkeys(name for shipped in offered.values() for name in shipped)
    for spec in specs:
        if not isinstance(spec, str):
            raise InputTypeError(
                f"give a policy object under a name, as in policies={{'mine': ...}}, not {spec!r}"
            )
        if spec in objects and (
            spec.partition(":")[0] in known.keys() - loading.YIELDS or spec == ranking.BEST_BASELINE
        ):
            raise InputError(f"the name {spec!r} is taken; give your policy another")
    homes = {
        spec: loading.trained_on(spec)
        for spec in specs
        if spec not in objects and loading.is_folder(spec, known)
    }
    for spec, home in homes.items():
        if home not in envs:
            raise InputError(
                f"the agent in {spec} was trained on {home}, so it cannot run on {', '.join(envs)}"
            )
    names = {
        spec: None
        if spec in objects or spec in homes or loading.is_users(spec, known)
        else choice("policy", parse_spec(spec)[0], known)
        for spec in specs
    }
    only_named = any(names.values())
    jobs = []
    for env in envs:
        chosen = [spec for spec, name in names.items() if name is None or name in offered[env]]
        chosen = [spec for spec in chosen if homes.get(spec, env) == env]
        scenarios = suite.scenarios(env)
        chosen = chosen if only_named else list(dict.fromkeys([*loading.entries(env), *chosen]))
        jobs += [Job(env, scenario, spec) for scenario in scenarios for spec in (None, *chosen) if chosen]
    return jobs


def _try_loading(
    jobs: Sequence[Job], specs: Collection[str], timeout: float
) -> Iterator[tuple[tuple[str, str], Used]]:
    """A mistake in a spec should stop the run before it starts. Yields the files of each of the user's, by env."""
    tried = set()
    for env, scenario, spec in jobs:
        if spec is None or spec not in specs or (spec, env) in tried:
            continue
        tried.add((spec, env))
        if (modules := loading.modules_of(spec, env)) is None:
            loading.load(spec, env, {"sea": scenario})
            continue
        recorder = Recorder(Path(), modules)
        try:
            with recorder.listening():
                recorder.note_loaded(
                    Watchdog(timeout).run(partial(loading.load, spec, env, {"sea": scenario}))
                )
        except HangError as error:
            raise InputError(f"cannot load policy {spec}: {error}") from None
        yield (spec, env), recorder.used()


def request(jobs: Sequence[Job], objects: Collection[str] = ()) -> dict[str, Any]:
    """All that decides the results, so that a run resumes only as it began."""
    specs = dict.fromkeys(job.spec for job in jobs if job.spec)
    envs = list(dict.fromkeys(job.env for job in jobs))
    return {
        "versions": {"wec-gym": wec_gym.__version__, "suite": suite.VERSION},
        "envs": envs,
        "policies": list(specs),
        "policy files": {
            spec: digest
            for spec in specs
            if (digest := secrets.token_hex(8) if spec in objects else loading.digest(spec, envs))
        },
    }


def _guarded(job: Job, folder: Path, given: Any, seed: int | None, dog: Watchdog) -> tuple[Row, Used | None]:
    """A row, and the files that it came from if they are the user's. Only the user's code can hang."""
    try:
        modules = (
            None if job.spec is None or given is not None else loading.modules_of(job.spec, job.env, folder)
        )
    except InputError:  # This worker lacks the user's plant, as the row will say.
        modules = None
    if modules is None and given is None:
        return roll_out(job, folder, None, seed), None
    recorder = Recorder(folder, modules or ())
    try:
        with redirect_stdout(sys.stderr), recorder.listening():
            row = dog.run(partial(roll_out, job, folder, given, seed, recorder.note_loaded, [dog.beat]))
    except HangError as error:
        row = _failed(_blank(job), str(error))
    return row, None if modules is None else recorder.used()


def _blank(job: Job) -> Row:
    row: Row = {"env": job.env, "scenario": job.scenario, "policy": job.spec}
    return row | {"track": "causal", "learned": False, "baseline": False, "status": "ok", "error": None}


def _failed(row: Row, reason: str) -> Row:
    return row | {"status": "failed", "error": reason[:_LONGEST_ERROR]}


def roll_out(
    job: Job,
    folder: Path,
    given: Any = None,
    seed: int | None = None,
    loaded: Callable[[Any], None] = lambda _: None,
    watchers: Sequence[Watcher] = (),
) -> Row:
    """One row, for the policy `given` or else the job's spec, whose path is read against `folder`."""
    if job.spec is None:
        plan = plans.load(job.env, job.scenario) if seed is None else None
        return {} if plan is None else _summary(suite.score(job.env, job.scenario, plan))
    row = _blank(job)
    try:
        loading.seed_generators()
        policy = (
            given if given is not None else loading.load(job.spec, job.env, {"sea": job.scenario}, folder)
        )
        policy = policy() if isinstance(policy, type) else policy
        loaded(policy)
        row["baseline"] = isinstance(policy, wec_baselines.Policy) and is_baseline(job.env, policy.source)
        row["learned"] = bool(getattr(policy, "learned", hasattr(policy, "learn")))
        row["track"] = track_of(getattr(policy, "env_options", {}))  # Stands only if it fails.
        loading.seed_generators()
        seeds = _training_seeds(job, folder) if given is None else {}
        results = [
            suite.score(job.env, job.scenario, each, seed, watchers) for each in seeds.values() or [policy]
        ]
    except (Exception, SystemExit) as error:
        reason = f"the policy called exit({error.code!r})" if isinstance(error, SystemExit) else str(error)
        return _failed(row, reason or type(error).__name__)
    settings = dict(policy.settings) if isinstance(policy, wec_baselines.Policy) else {}
    if seeds:
        row["training_seeds"] = {str(each): result.score for each, result in zip(seeds, results, strict=True)}
    return row | {"track": results[0].track, "settings": settings} | _summary(_mean(results))


def _training_seeds(job: Job, folder: Path) -> dict[int, Any]:
    """The agents of a row `trained`, `ppo` or `sac`, which is their mean."""
    spec = job.spec or ""
    if loading.is_folder(spec, [spec], folder):
        return {}
    return {seed: wec_agents.load(path) for seed, path in loading.agent_folders(spec, job.env).items()}


def _mean(results: Sequence[Evaluation]) -> Evaluation:
    """Episode by episode, so that comparisons stay paired."""
    if len(results) == 1:
        return results[0]
    episodes = [
        {name: same[0][name] if name == "seed" else fmean(one[name] for one in same) for name in same[0]}
        for same in zip(*(result.episodes for result in results), strict=True)
    ]
    return replace(results[0], episodes=episodes)


def _summary(result: Evaluation) -> Row:
    return (
        {"options": result.options}
        | result.means
        | {"ci95": list(result.ci95 or ()), "episodes": list(result.episodes)}
    )


def _rows(
    jobs: Sequence[Job],
    objects: Mapping[str, Any],
    store: Store,
    pool: Pool,
    timeout: float,
    report: Callable[[float], None],
    note: Callable[[str], None],
) -> dict[int, Row]:
    """Run the jobs that `store` lacks, and every oracle, which is quick to replay."""
    done = store.rows()
    rows = {index: done[job] for index, job in enumerate(jobs) if job in done}
    left = [index for index in range(len(jobs)) if index not in rows]
    if rows:
        note(f"Resuming with {len(left)} of {len(jobs)} jobs left")
    seed, folder = store.request.get("seed"), Path.cwd()
    work = {index: (jobs[index], folder, objects.get(jobs[index].spec or ""), seed) for index in left}
    with closing(outliving_hangs(pool, _guarded, work, timeout)) as finished:
        for index, outcome in finished:
            if isinstance(outcome, HangError):
                outcome = _failed(_blank(jobs[index]), str(outcome)), None
            row, used = outcome
            if used is not None:
                store.admit(row["policy"], row["env"], used)
            if row.get("error"):
                note(one_line(f"{row['policy']} failed on {row['env']}, {row['scenario']}: {row['error']}"))
            rows[index] = row
            store.add(index, row)
            report(1 / len(left))
    return rows


def _document(jobs: Sequence[Job], rows: Mapping[int, Row], seed: int | None, version: int) -> dict[str, Any]:
    ranked, scenarios = [], []
    for (env, scenario), indices in groupby(range(len(jobs)), lambda index: jobs[index][:2]):
        plan, *scored = (rows[index] for index in indices)
        ranked.append((ranking.rank(scored, plan), plan))
        entry = _scenario(env, scenario, ranking.best_baseline(scored), plan)
        scenarios.append(entry | {"all_published": _has_all_published(env, scored)})
    return {
        "format_version": FORMAT_VERSION,
        "version": wec_gym.__version__,
        "packages": {name: metadata.version(name) for name in _PACKAGES},
        "suite": {"version": version, "plans": plans.VERSION, "seeds": list(suite.seeds(seed))}
        | ({} if seed is None else {"seed": seed}),
        "aggregate": ranking.aggregate(ranked),
        "scenarios": scenarios,
        "rows": [row for scored, _ in ranked for row in scored],
    }


def _has_all_published(env: str, rows: Sequence[Row]) -> bool:
    """Only then is the run's best baseline the best published controller. A user's plant has none."""
    ran = {row["policy"] for row in rows if row["status"] == "ok"}
    return env in wec_gym.ENV_IDS and all(
        name in ran for name in shipped(env) if is_baseline(env, name) and name != "random"
    )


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
        "plan": plan or None,
        "upper_bound": getattr(plans.load(env, scenario), "upper_bound", None) if plan else None,
    }
