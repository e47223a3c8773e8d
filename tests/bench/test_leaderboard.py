"""The committed leaderboard is what the code gives."""

import json
from pathlib import Path

import pytest

import wec_gym
from wec_bench.leaderboard.display import comparisons
from wec_bench.leaderboard.jobs import Job, jobs_for
from wec_bench.leaderboard.rows import roll_out
from wec_gym.benchmark import suite
from wec_gym.benchmark.oracle import plans

ROOT = Path(__file__).parents[2]
RESULTS = json.loads((ROOT / "runs/leaderboard/results.json").read_text(encoding="utf-8"))
ROWS = {(row["env"], row["scenario"], row["policy"]): row for row in RESULTS["rows"]}
SCENARIOS = {(entry["env"], entry["scenario"]): entry for entry in RESULTS["scenarios"]}


def test_it_holds_the_whole_suite():
    assert set(ROWS) == {job for job in jobs_for(wec_gym.ENV_IDS, []) if job.spec}
    assert {row["status"] for row in ROWS.values()} == {"ok"}
    assert (ROOT / "runs/leaderboard/results.json").stat().st_size < 16e6
    assert RESULTS["suite"] == {"version": suite.VERSION, "plans": plans.VERSION, "seeds": list(suite.SEEDS)}


def test_every_scenario_beyond_the_model_has_all_its_figures():
    fresh = json.loads((ROOT / "runs/fresh-seed/results.json").read_text(encoding="utf-8"))
    pairs = {key for key in SCENARIOS if key[1] in suite.BEYOND_THE_MODEL}
    for document, needed in ((RESULTS, {"sign", "share", "closed"}), (fresh, {"sign"})):
        found = [record for record in comparisons.problems(document) if needed <= record.keys()]
        assert {(record["env"], record["part"] or record["problem"]) for record in found} >= pairs != set()


@pytest.mark.filterwarnings("ignore:this agent was trained on seas")  # `ppo` and `sac` have met no storm.
@pytest.mark.parametrize(("place", "env_id"), list(enumerate(wec_gym.ENV_IDS)))
def test_rows_and_plans_recompute(place, env_id):
    """Another processor may round otherwise, and a closed loop amplifies that."""
    played = suite.scenarios(env_id)
    scenario = played[(place + 3) % len(played)]
    stored, agent = SCENARIOS[env_id, scenario], ("trained", "ppo", "sac")[place % 3]
    rows = {spec: ROWS[env_id, scenario, spec] for spec in (stored["baseline"], agent)}
    for spec, row in (rows | {None: stored["plan"]}).items():
        assert roll_out(Job(env_id, scenario, spec), ROOT)["score"] == pytest.approx(row["score"], rel=0.005)


@pytest.mark.parametrize("key", SCENARIOS, ids="-".join)
def test_the_plan_is_above_every_entry_and_within_any_bound(key):
    plan = SCENARIOS[key]["plan"]["score"]
    assert max(row["score"] for place, row in ROWS.items() if place[:2] == key) < plan
    assert plan <= (SCENARIOS[key]["upper_bound"] or float("inf"))
    assert plan > (1.015 if key[0] == "ImpulseOWC-v0" else 1.02) * ROWS[*key, "mpc"]["score"]


@pytest.mark.parametrize("env_id", wec_gym.ENV_IDS)
def test_off_design_the_mpc_is_level_with_the_controller_that_is_best_in_the_nominal_plant(env_id):
    rival = SCENARIOS[env_id, "stationary"]["baseline"]
    assert ROWS[env_id, "off-design", "mpc"]["score"] >= ROWS[env_id, "off-design", rival]["score"]
