"""From one job to its row, whatever a user's policy does."""

import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

import wec_baselines
from wec_baselines.registry import is_baseline
from wec_bench import policies as loading
from wec_bench.leaderboard import entries, learning
from wec_bench.leaderboard.entries import Members
from wec_bench.leaderboard.jobs import Job, Placed, members_of
from wec_bench.leaderboard.policy_files import Recorder, Used
from wec_bench.leaderboard.watchdog import HangError, Watchdog
from wec_gym.benchmark import ranking, suite, training_seeds
from wec_gym.benchmark.oracle import plans
from wec_gym.benchmark.ranking import Row
from wec_gym.envs.config import FREE_OPTIONS
from wec_gym.evaluation.evaluate import Evaluation, Watcher, track_of
from wec_gym.support.errors import InputError

_LONGEST_ERROR = 500
_KEPT_BY_SEED = ("score", "cost")


def guarded(
    job: Job, folder: Path, members: Members, seed: int | None, dog: Watchdog
) -> tuple[Row, Used | None]:
    """A row, and the files that it came from if they are the user's. Only the user's code can hang."""
    try:
        modules = entries.modules_of(members, job.env, folder)
    except InputError:  # This worker lacks the user's plant, as the row will say.
        modules = None
    if modules is None and all(isinstance(member, str) for member in members):
        return roll_out(job, folder, members, seed), None
    recorder = Recorder(folder, modules or ())
    try:
        with redirect_stdout(sys.stderr), recorder.listening():
            loaded = partial(_note_loaded, recorder, dog)
            row = dog.run(partial(roll_out, job, folder, members, seed, loaded, [dog.beat]))
    except HangError as error:
        row = failed(blank(job), str(error))
    return row, None if modules is None else recorder.used()


def blank(job: Job) -> Row:
    row: Row = {"env": job.env, "scenario": job.scenario, "policy": job.spec}
    return row | {"track": "causal", "learned": False, "baseline": False, "status": "ok", "error": None}


def failed(row: Row, reason: str) -> Row:
    return row | {"status": "failed", "error": reason[:_LONGEST_ERROR]}


def roll_out(
    job: Job,
    folder: Path,
    given: Any = None,
    seed: int | None = None,
    loaded: Callable[[Any], None] = lambda _: None,
    watchers: Sequence[Watcher] = (),
) -> Row:
    """One row, for the policy or seeds `given` or else the job's spec. Paths are read against `folder`."""
    if job.spec is None:
        plan = plans.load(job.env, job.scenario) if seed is None else None
        return {} if plan is None else _summary(suite.score(job.env, job.scenario, plan))
    row = blank(job)
    try:
        policies, results = {}, {}
        members = entries.as_members(job.spec if given is None else given)
        for label, policy in entries.load(members, job.env, job.scenario, folder):
            loaded(policy)
            policies[label] = policy
        row |= _kind(job.env, list(policies.values()))
        for label, policy in policies.items():
            loading.seed_generators()
            results[label] = suite.score(job.env, job.scenario, policy, seed, watchers)
        _check_alike(results)
        if row["learned"]:  # Only now, since `attach` may have chosen the agent for this env.
            row |= learning.of_row({label: learning.stated(policy) for label, policy in policies.items()})
    except (Exception, SystemExit) as error:
        reason = f"the policy called exit({error.code!r})" if isinstance(error, SystemExit) else str(error)
        return failed(row, reason or type(error).__name__)
    is_controller = len(policies) == 1 and isinstance(policy, wec_baselines.Policy)
    result = _mean(list(results.values()))
    row |= {"track": result.track, "settings": dict(policy.settings) if is_controller else {}} | _summary(
        result
    )
    # Their agents date from before these scenarios.
    if job.scenario in suite.BEYOND_THE_MODEL and all(
        entries.is_standard(each, job.env, folder) for each in members
    ):
        row["unmet"] = True
    if len(results) > 1:
        row["training_seeds"] = {label: each.score for label, each in results.items()}
        kept = (name for name in _KEPT_BY_SEED if name in result.episodes[0])
        row["seed_episodes"] = {name: [each.values(name) for each in results.values()] for name in kept}
        row["ci95"] = list(training_seeds.mean(ranking.runs(row))[1:])
    return row


def _kind(env: str, policies: Sequence[Any]) -> Row:
    return {
        "baseline": all(
            isinstance(policy, wec_baselines.Policy) and is_baseline(env, policy.source)
            for policy in policies
        ),
        "learned": any(
            getattr(policy, "learned", hasattr(policy, "learn") or learning.stated(policy))
            for policy in policies
        ),
        "track": track_of(getattr(policies[0], "env_options", {})),  # Stands only if it fails.
    }


def _check_alike(results: Mapping[str, Evaluation]) -> None:
    """A row has one track, one control and one period."""
    for name in FREE_OPTIONS:
        if len(values := dict.fromkeys(result.options.get(name) for result in results.values())) > 1:
            raise InputError(
                f"the training seeds of an entry must share {name}, but have {' and '.join(map(repr, values))}"
            )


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


def try_loading(
    jobs: Sequence[Job], specs: Collection[str], placed: Placed, timeout: float
) -> Iterator[tuple[tuple[str, str], Used]]:
    """A mistake in a spec should stop the run before it starts. Yields the files of each of the user's, by env."""

    def load(job: Job, members: Members, loaded: Callable[[Any], None]) -> None:
        for _, policy in entries.load(members, job.env, job.scenario):
            learning.stated(policy)
            loaded(policy)

    tried = set()
    for job in jobs:
        if job.spec is None or job.spec not in specs or (job.spec, job.env) in tried:
            continue
        tried.add((job.spec, job.env))
        # A class is built in its rows, where a fault fails only those.
        members = [member for member in members_of(job, placed) if not isinstance(member, type)]
        if (modules := entries.modules_of(members, job.env)) is None:
            load(job, members, lambda _: None)
            continue
        recorder, dog = Recorder(Path(), modules), Watchdog(timeout)
        try:
            with recorder.listening():
                dog.run(partial(load, job, members, partial(_note_loaded, recorder, dog)))
        except HangError as error:
            raise InputError(f"cannot load policy {job.spec}: {error}") from None
        yield (job.spec, job.env), recorder.used()


def _note_loaded(recorder: Recorder, dog: Watchdog, policy: Any) -> None:
    dog.beat()  # Each training seed has the whole time to load.
    recorder.note_loaded(policy)
