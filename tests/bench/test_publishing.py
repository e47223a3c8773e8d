"""Runs of a few rows, stored one after another, give what one run of them all would."""

import json

import pytest

import wec_bench
from wec_bench.leaderboard import publishing
from wec_bench.leaderboard.display import charts, curves
from wec_bench.leaderboard.store import read_finished
from wec_gym.benchmark import suite

ENV = "LatchingOWC-v0"


class Agent:
    def __init__(self, action, steps=1000):
        self.action, self.env_options = action, {"control_period": 60}
        self.about = {"steps": steps, "curve": [{"steps": steps, "gain": action}]}

    def predict(self, observations, **_):
        return [[self.action]] * len(observations), None


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    for module in (charts, curves):
        monkeypatch.setattr(module, "draw", lambda *_: None)


@pytest.fixture
def run(tmp_path):
    def start(name, *policies, scenarios="stationary", seed=None):
        return wec_bench.run_leaderboard(ENV, policies, scenarios=scenarios, seed=seed, out=tmp_path / name)

    return start


def test_rows_are_replaced_and_added_and_all_is_ranked_again(run, tmp_path):
    mine = {"mine": [Agent(-0.5), Agent(-0.4)]}
    first, second = run("first", "free", {"mine": Agent(1, 5)}), run("second", "fixed", mine)
    publishing.publish([first.folder], tmp_path)
    home, counts = publishing.publish([second.folder], tmp_path)
    assert counts == {"new": 1, "replaced": 1, "kept": 1, "failed": 0}

    (request, stored), whole = read_finished(home), run("whole", "free", "fixed", mine)
    for row in (*whole.results["rows"], whole.results["scenarios"][0]["plan"]):
        names = ("seed", "score", "cost", "mean_power")
        row["episodes"] = [{name: episode[name] for name in names} for episode in row["episodes"]]
    assert stored == whole.results
    assert (home / "leaderboard.md").read_bytes() == (whole.folder / "leaderboard.md").read_bytes()
    assert [later["policies"] for later in request["later runs"]] == [["fixed", "mine"]]
    assert json.loads(json.dumps(publishing.merged([stored]))) == stored


def test_rows_that_do_not_compare_are_refused_and_nothing_changes(run, tmp_path):
    first = run("first", "free", {"mine": Agent(0)}, seed=1)
    home, _ = publishing.publish([first.folder], tmp_path)
    assert home.name == publishing.FRESH_SEED
    retrained = run("retrained", "free", {"mine": Agent(0, 5)}, scenarios=suite.IDEAL[1], seed=1)
    refused = {"different training": retrained.folder, "--seed": run("other", "free", seed=2).folder}
    before = read_finished(home)
    for message, folder in (refused | {"no finished run": tmp_path}).items():
        with pytest.raises(ValueError, match=message):
            publishing.publish([folder], tmp_path)
    assert read_finished(home) == before
    earlier = {"suite": {"version": 2, "plans": 2, "seeds": list(suite.SEEDS)}}
    with pytest.raises(ValueError, match="plans of version 2"):
        publishing.merged([earlier])
