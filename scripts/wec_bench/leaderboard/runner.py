"""Running or resuming the leaderboard that a user asks for."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import wec_gym
from wec_bench.leaderboard import entries
from wec_bench.leaderboard.display.report import write
from wec_bench.leaderboard.jobs import (
    Job,
    Placed,
    in_running_order,
    jobs_for,
    members_of,
    request,
    scenarios_named,
)
from wec_bench.leaderboard.results import document
from wec_bench.leaderboard.rows import blank, failed, guarded, try_loading
from wec_bench.leaderboard.store import Store, is_finished
from wec_bench.leaderboard.watchdog import TIMEOUT, HangError, outliving_hangs
from wec_bench.markup import one_line
from wec_gym.benchmark import suite
from wec_gym.benchmark.ranking import Row
from wec_gym.envs.registry import canonical
from wec_gym.support.checks import number
from wec_gym.support.files import claimed
from wec_gym.support.jobs import Pool

_LONGEST_TIMEOUT = 1e6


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
    policies: str | Sequence[str | Mapping[str, Any]] | Mapping[str, Any] = (),
    *,
    scenarios: str | Sequence[str] | None = None,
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
        policies: Specs, as for `--policy`, or your own entries by name, or a list of both. An entry is a policy
            object or a spec, or a list of them with one for each training seed. All shipped policies run too,
            unless you name some. A run with objects cannot be resumed, since nothing tells whether they changed.
        scenarios: Only these of the suite's, in the envs that have them. `"wecccomp"` stands for its six seas.
        seed: Runs the same protocol on other waves than the published ones. The oracle has no plans for those.
        out: A new folder, or that of the same run, which then resumes. By default one under runs/.
        pool: Where the rows run; by default in this process. It changes no result.
        timeout: Seconds that a policy of yours may take to load, or over one step, before its row fails; 0 is no limit.
        report: Gets each share of the work as it is done.
        note: Gets remarks for the user.
    """
    ids = list(dict.fromkeys(map(canonical, [envs] if isinstance(envs, str) else envs or wec_gym.ENV_IDS)))
    specs, named = entries.read(policies)
    placed = {name: entries.by_env(members, ids) for name, members in named.items()}
    timeout = number("timeout", timeout, 0, _LONGEST_TIMEOUT, "s")
    chosen = scenarios_named(scenarios) if scenarios else None
    jobs = jobs_for(ids, specs, placed, chosen)
    suite.seeds(seed)  # Refuses a wrong one.
    seed = None if seed is None else int(seed)
    # These can fail, so no folder is made yet.
    tried = dict(try_loading(jobs, specs, placed, timeout))
    asked = request(jobs, named) | {"scenarios": chosen, "seed": seed}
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
        rows = _rows(jobs, placed, store, pool or Pool(), timeout, report, note)
        results = document(jobs, rows, seed, version)
        write(results, folder)
        store.finish(results)
        return Leaderboard(folder, store.results() or results, False)


def _rows(
    jobs: Sequence[Job],
    placed: Placed,
    store: Store,
    pool: Pool,
    timeout: float,
    report: Callable[[float], None],
    note: Callable[[str], None],
) -> dict[int, Row]:
    """Run the jobs that `store` lacks, and every oracle, which is quick to replay."""
    done = store.rows()
    rows = {index: done[job] for index, job in enumerate(jobs) if job in done}
    left = [index for index in in_running_order(jobs) if index not in rows]
    if rows:
        note(f"Resuming with {len(left)} of {len(jobs)} jobs left")
    seed, folder = store.request.get("seed"), Path.cwd()
    work = {index: (jobs[index], folder, members_of(jobs[index], placed), seed) for index in left}
    with closing(outliving_hangs(pool, guarded, work, timeout)) as finished:
        for index, outcome in finished:
            if isinstance(outcome, HangError):
                outcome = failed(blank(jobs[index]), str(outcome)), None
            row, used = outcome
            if used is not None:
                store.admit(row["policy"], row["env"], used)
            if row.get("error"):
                note(one_line(f"{row['policy']} failed on {row['env']}, {row['scenario']}: {row['error']}"))
            rows[index] = row
            store.add(index, row)
            report(1 / len(left))
    return rows
