"""The committed leaderboard is what the code gives."""

import json
from pathlib import Path

import pytest

import wec_gym
from wec_bench.leaderboard import runner
from wec_gym.benchmark import suite
from wec_gym.benchmark.oracle import plans

ROOT = Path(__file__).parents[2]
RESULTS = json.loads((ROOT / "runs/leaderboard/results.json").read_text(encoding="utf-8"))
ROWS = {(row["env"], row["scenario"], row["policy"]): row for row in RESULTS["rows"]}
SCENARIOS = {(entry["env"], entry["scenario"]): entry for entry in RESULTS["scenarios"]}


def test_it_holds_the_whole_suite():
    assert set(ROWS) == {job for job in runner.jobs_for(wec_gym.ENV_IDS, []) if job.spec}
    assert {row["status"] for row in ROWS.values()} == {"ok"}
    assert RESULTS["suite"] == {"version": suite.VERSION, "plans": plans.VERSION, "seeds": list(suite.SEEDS)}


@pytest.mark.parametrize(("place", "env_id"), list(enumerate(wec_gym.ENV_IDS)))
def test_rows_and_plans_recompute(place, env_id):
    """Another processor may round otherwise, and a closed loop amplifies that."""
    scenario = suite.SCENARIOS[place % 3]
    stored = SCENARIOS[env_id, scenario]
    rows = {spec: ROWS[env_id, scenario, spec] for spec in (stored["baseline"], "trained")}
    for spec, row in (rows | {None: stored["plan"]}).items():
        assert runner.roll_out(runner.Job(env_id, scenario, spec), ROOT)["score"] == pytest.approx(
            row["score"], rel=0.005
        )


@pytest.mark.parametrize("key", SCENARIOS, ids="-".join)
def test_the_plan_is_at_least_as_good_as_every_entry_and_within_any_bound(key):
    best = max(row["score"] for place, row in ROWS.items() if place[:2] == key)
    assert best <= SCENARIOS[key]["plan"]["score"] <= (SCENARIOS[key]["upper_bound"] or float("inf"))
