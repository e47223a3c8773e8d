"""Which policy runs where, and in what order."""

from collections.abc import Collection, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import wec_gym
from wec_bench import policies as loading
from wec_bench.leaderboard import entries
from wec_bench.leaderboard.entries import Members
from wec_gym.benchmark import ranking, suite
from wec_gym.support.checks import choice
from wec_gym.support.errors import InputError

Placed = Mapping[str, Mapping[str, Members]]
"""The members of each named entry, by env."""


class Job(NamedTuple):
    env: str
    scenario: str
    spec: str | None
    """None is the oracle."""


def jobs_for(
    envs: Sequence[str],
    specs: Sequence[str],
    placed: Mapping[str, Collection[str]] | None = None,
    scenarios: Collection[str] | None = None,
) -> list[Job]:
    """Each policy runs on the envs that have it. Unless a shipped one is named, all of those run too.

    Of the `specs`, those in `placed` are only the names of the user's entries, and it gives their envs. Each env plays
    those of the `scenarios` that it has, or else all its own.
    """
    placed = placed or {}
    for name in placed:
        if (
            name.partition(":")[0] in set(entries.known(envs)) - set(loading.YIELDS)
            or name == ranking.BEST_BASELINE
        ):
            raise InputError(f"the name {name!r} is taken; give your policy another")
    homes = {spec: placed[spec] if spec in placed else entries.envs_of(spec, envs) for spec in specs}
    only_named = any(spec not in placed and entries.shipped_name(spec, envs) for spec in specs)
    jobs = []
    for env in envs:
        chosen = [spec for spec in specs if env in homes[spec]]
        played = [name for name in suite.scenarios(env) if scenarios is None or name in scenarios]
        chosen = chosen if only_named else list(dict.fromkeys([*loading.entries(env), *chosen]))
        jobs += [Job(env, scenario, spec) for scenario in played for spec in (None, *chosen) if chosen]
    if scenarios and (
        idle := {*map(suite.problem, scenarios)} - {suite.problem(job.scenario) for job in jobs}
    ):
        raise InputError(f"nothing would run in {min(idle)}, since no env of this run has that scenario")
    return jobs


def scenarios_named(names: str | Sequence[str]) -> list[str]:
    """In the suite's order. A problem's name stands for all its scenarios."""
    known = dict.fromkeys([*suite.SCENARIOS, *map(suite.problem, suite.SCENARIOS)])
    asked = {
        choice("scenario of the suite", name, known)
        for name in ([names] if isinstance(names, str) else names)
    }
    return [name for name in suite.SCENARIOS if {name, suite.problem(name)} & asked]


def in_running_order(jobs: Sequence[Job]) -> list[int]:
    """The indices of `jobs`. Neighbours differ in their env, or two workers would compile one kernel side by side.

    A scenario's jobs go backwards: first the user's, whose faults should show early, and then the slow ones.
    """
    places: dict[int, tuple[int, int]] = {}
    for _, of_env in groupby(range(len(jobs)), lambda index: jobs[index].env):
        for scenario, (_, indices) in enumerate(groupby(of_env, lambda index: jobs[index].scenario)):
            places |= {index: (turn, scenario) for turn, index in enumerate(reversed(list(indices)))}
    return sorted(places, key=places.__getitem__)


def members_of(job: Job, placed: Placed) -> Members:
    return [] if job.spec is None else placed.get(job.spec, {}).get(job.env, [job.spec])


def request(jobs: Sequence[Job], named: Mapping[str, Members] | None = None) -> dict[str, Any]:
    """All that decides the results, so that a run resumes only as it began."""
    specs, named = dict.fromkeys(job.spec for job in jobs if job.spec), named or {}
    envs = list(dict.fromkeys(job.env for job in jobs))
    return {
        "versions": {"wec-gym": wec_gym.__version__, "suite": suite.VERSION},
        "envs": envs,
        "policies": list(specs),
        "policy files": {
            spec: digest
            for spec in specs
            if (digest := entries.digest(named[spec], envs) if spec in named else loading.digest(spec, envs))
        },
    }
