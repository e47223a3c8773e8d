"""Finished runs as the published results, in which one policy or env can be run again, or added, by itself."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from wec_bench.leaderboard import results
from wec_bench.leaderboard.display import report
from wec_bench.leaderboard.jobs import Job
from wec_bench.leaderboard.store import is_finished, read_finished, write_results
from wec_gym.benchmark import suite
from wec_gym.benchmark.oracle import plans
from wec_gym.benchmark.ranking import Row
from wec_gym.support.errors import InputError
from wec_gym.support.files import claimed, write_text

PUBLISHED, FRESH_SEED = "leaderboard", "fresh-seed"
_OF_EPISODES = ("seed", "score", "cost", "mean_power")
"""Every statistic can be taken again from these. The other metrics would be two thirds of the file."""
_LATER = "later runs"

Document = dict[str, Any]


def publish(folders: Sequence[Path], runs: Path) -> tuple[Path, Counter[str]]:
    """Put the rows of these runs in place of those under `runs`, or beside them. Of two runs the later counts.

    Runs with a `--seed` have a folder of their own. Returns the folder, and how many rows were new, replaced, kept
    and failed.
    """
    given = [read_finished(folder) for folder in folders]
    is_fresh = "seed" in given[0][1]["suite"]
    with claimed(runs / (FRESH_SEED if is_fresh else PUBLISHED), "benchmark") as home:
        stored = [read_finished(home)] if is_finished(home) else []
        old, new = ({_job(row) for _, found in each for row in found["rows"]} for each in (stored, given))
        (request, *later), documents = zip(*(stored if old - new else []), *given, strict=True)
        document = merged(documents)
        if not is_fresh:
            report.write(document, home)
        if later:
            request[_LATER] = [*request.get(_LATER, ()), *later]
        write_text(home / "request.json", json.dumps(request, indent=1))
        write_results(home, document)
    failed = sum(row["status"] != "ok" for row in document["rows"])
    return home, Counter(new=len(new - old), replaced=len(new & old), kept=len(old - new), failed=failed)


def merged(documents: Sequence[Document]) -> Document:
    """What one run of all their rows would give, but for most of each episode's metrics."""
    seed = _common_seed(documents)
    rows: dict[Job, Row] = {}
    for document in documents:
        for entry in document["scenarios"]:
            job = Job(entry["env"], entry["scenario"], None)
            rows[job] = _measured(entry["plan"] or {}) or rows.get(job, {})
        curves = {(entry["env"], entry["policy"]): entry["seeds"] for entry in document.get("curves", ())}
        for row in document["rows"]:
            rows[_job(row)] = _measured(row) | {"curves": curves.get((row["env"], row["policy"]))}
    _check_agents(rows)
    envs = list(dict.fromkeys(job.env for job in rows))
    jobs = sorted(rows, key=lambda job: (envs.index(job.env), suite.SCENARIOS.index(job.scenario)))
    version = max(document["suite"]["version"] for document in documents)
    whole = results.document(jobs, dict(enumerate(map(rows.__getitem__, jobs))), seed, version)
    return whole | {name: documents[-1][name] for name in ("version", "packages")}


def _job(row: Row) -> Job:
    return Job(row["env"], row["scenario"], row["policy"])


def _measured(row: Row) -> Row:
    """Ranking writes all else afresh, but gives a difference only beside a baseline near zero."""
    kept = {name: value for name, value in row.items() if not name.startswith("difference")}
    if "episodes" in row:
        kept["episodes"] = [
            {name: episode[name] for name in _OF_EPISODES if name in episode} for episode in row["episodes"]
        ]
    return kept


def _common_seed(documents: Sequence[Document]) -> int | None:
    protocols = [document["suite"] for document in documents]
    seed: int | None = protocols[0].get("seed")
    for protocol in protocols:
        if protocol["seeds"] != list(suite.seeds(seed)):
            raise InputError(
                "these runs and the stored rows do not share one --seed, so they met other waves"
            )
        planned = protocol.get("plans", 1)
        if protocol["version"] not in suite.SCENARIOS_OF or (seed is None and planned != plans.VERSION):
            raise InputError(
                f"rows of suite {protocol['version']} with plans of version {planned} do not compare with today's; "
                "run them all again"
            )
    return seed


def _check_agents(rows: Mapping[Job, Row]) -> None:
    """The intervals and the learning curves take an env's scenarios to have the same agents."""
    trainings: dict[tuple[str, str | None], Any] = {}
    for job, row in rows.items():
        if (
            "training" in row
            and trainings.setdefault((job.env, job.spec), row["training"]) != row["training"]
        ):
            raise InputError(
                f"the rows of {job.spec} on {job.env} come from different training; run all its scenarios again"
            )
