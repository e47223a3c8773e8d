"""Entries of several training seeds, specs with arguments, and what a policy states of its training."""

import csv
import html
import json
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from markdown_it import MarkdownIt

import wec_agents
import wec_bench
import wec_gym
from wec_agents.agent import SHIPPED
from wec_bench.leaderboard import entries, learning
from wec_bench.leaderboard.display import charts, page, report, summaries
from wec_bench.leaderboard.jobs import Job
from wec_bench.leaderboard.rows import roll_out
from wec_cli.main import execute
from wec_gym.benchmark import suite
from wec_gym.benchmark.oracle import plans

ENV = "WavestarPI-v0"
ROOT = Path(__file__).parents[2]
AWKWARD = ["=1+1", "<script>a|b</script>", r"*$\x$*"]
OWN = f"""
import numpy as np

class Agent:
    def __init__(self, seed=0, path=None):
        self.action = [0.1 * seed if path is None else np.load(path), -0.4]
        gains = {{0: -3, 500_000: -0.5, 1_010_000: -0.1 * seed, 2_000_000: 0.1}}
        curve = [{{"steps": steps, "gain": gain}} for steps, gain in gains.items()]
        self.about = {{"steps": 2e6, "cpu_seconds": 30 * (1 + seed), "given": {AWKWARD}, "curve": curve}}

    def predict(self, observation, **_):
        return np.tile(self.action, (len(observation), 1)), None

class Silent(Agent):
    learned = True
    about = property(lambda self: "my best", lambda *_: None)

agents = [Agent(seed) for seed in range(3)]
"""
SEEDS = [f"own.py:Agent:seed={seed}" for seed in range(3)]


@pytest.fixture(autouse=True)
def own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(suite, "SEEDS", suite.SEEDS[:3])
    monkeypatch.setattr(suite, "SCENARIOS", suite.IDEAL[:1])
    monkeypatch.setattr(plans, "load", lambda *_: None)
    monkeypatch.setattr(charts, "draw", lambda *_: None)
    Path("own.py").write_text(OWN)
    return runpy.run_path("own.py")


def rows_of(*policies, **keywords):
    document = wec_bench.run_leaderboard(ENV, [*policies, "fixed"], **keywords).results
    return {row["policy"]: row for row in document["rows"]}


def test_objects_specs_a_list_and_the_command_give_one_row_of_all_seeds(own, capsys):
    results = [wec_gym.evaluate(ENV, one, scenario="stationary", seed=suite.SEEDS) for one in own["agents"]]
    each = [result.values() for result in results]
    rows = rows_of({"objects": own["agents"], "specs": SEEDS}, "own.py:agents")
    flags = [f"--policy=flags={spec}" for spec in SEEDS]
    assert execute(["benchmark", ENV, *flags, "--timeout=0", "--workers=1", "--policy=fixed", "--json"]) == 0
    rows |= {row["policy"]: row for row in json.loads(capsys.readouterr().out)["rows"]}
    assert rows.keys() == {"objects", "specs", "own.py:agents", "flags", "fixed"}
    for row in (row for name, row in rows.items() if name != "fixed"):
        assert row["seed_episodes"]["score"] == each
        assert row["score"] == pytest.approx(np.mean(each))
        assert row["seed_episodes"]["cost"] == [result.values("cost") for result in results]
        assert row["ci95"][0] < min(np.mean(each, axis=1)) < max(np.mean(each, axis=1)) < row["ci95"][1]
        assert row["training"] == {"seeds": 3, "steps": 2e6, "cpu_seconds": 60, "given": AWKWARD}
    assert list(rows["flags"]["training_seeds"]) == SEEDS


def test_an_entry_of_specs_is_reused_until_a_seed_or_its_file_changes():
    Path("weights").mkdir()
    np.save("weights/a.npy", 0.2)
    members = ["mine=own.py:Agent:path=weights/a.npy", f"mine={SEEDS[2]}"]
    first, second = rows_of(*members, out="run")["mine"]["training_seeds"].values()
    assert first == second
    assert wec_bench.run_leaderboard(ENV, [*members, "fixed"], out="run").reused
    with pytest.raises(ValueError, match="other policy files"):
        rows_of(*members, f"mine={SEEDS[1]}", out="run")
    np.save("weights/a.npy", 0.3)
    with pytest.raises(ValueError, match=r"another weights/a\.npy"):
        rows_of(*members, out="run")


def test_each_member_plays_where_it_can_and_a_folder_may_have_an_equals_sign():
    folders = [str(SHIPPED / env / "ppo-0") for env in (ENV, "LatchingOWC-v0")]
    agents = [wec_agents.load(folder) for folder in folders]
    for members in (folders, agents):
        assert entries.by_env([*members, SEEDS[0]], [ENV, "LatchingOWC-v0", "Flap-v0"]) == {
            ENV: [members[0], SEEDS[0]],
            "LatchingOWC-v0": [members[1], SEEDS[0]],
            "Flap-v0": [SEEDS[0]],
        }
    agents[0].save("lr=0.1")
    assert entries.read(["lr=0.1", "fixed:kp=1", "a=lr=0.1"]) == (
        ["lr=0.1", "fixed:kp=1", "a"],
        {"a": ["lr=0.1"]},
    )


@pytest.mark.parametrize(
    ("policies", "message"),
    [
        ({"mine": []}, "has no policy"),
        ({"mine": SEEDS[:1] * 2}, "one policy twice"),
        ({"mine": [f"fixed:kp={seed / 100}" for seed in range(101)]}, "at most 100"),
        ("trained=own.py:Agent", "is taken"),
        ("mine=fixd", "'fixed'"),
        ("mine=own.py:Agent:sed=1", "unexpected keyword argument 'sed'"),
        ("own.py:Agent:1", "expected key=value"),
        ([[SEEDS]], "under a name"),
    ],
)
def test_mistakes_stop_the_run_before_it_starts(policies, message):
    with pytest.raises((ValueError, TypeError), match=message):
        wec_bench.run_leaderboard(ENV, policies)
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("about", "message"),
    [
        ({"steps": "3M"}, "steps in about must be a number"),
        ({"cpu_seconds": -1}, "cpu_seconds in about must be from 0"),
        ({"given": "shaped reward"}, "list of phrases"),
        ({"given": ["x" * 101]}, "100 characters"),
        ({"curve": [(1, 0.1)]}, "list of points"),
        ({"curve": [{"steps": 1, "gain": np.nan}]}, "NaN"),
        ({"curve": [{"steps": 1, "gain": 0}] * 1001}, "1,000 points"),
    ],
)
def test_so_does_a_faulty_statement(own, about, message):
    own["agents"][1].about = about
    with pytest.raises((ValueError, TypeError), match=message):
        rows_of({"mine": own["agents"]})


def test_seeds_with_different_periods_are_no_entry(own):
    own["agents"][1].env_options = {"control_period": 0.1}
    row = roll_out(Job(ENV, "stationary", "mine"), Path(), own["agents"])
    assert "must share control_period, but have 0.05 and 0.1" in row["error"]


def test_the_pages_state_the_training_as_text_and_draw_the_curves(own):
    board = wec_bench.run_leaderboard(ENV, [{r"$\x$<b>": own["agents"]}, "own.py:Silent", "fixed"])
    given, files = ", ".join(AWKWARD), {path.name: path for path in board.folder.iterdir()}
    markdown = MarkdownIt().enable("table").render(files["leaderboard.md"].read_text(encoding="utf-8"))
    for text in (markdown, files["leaderboard.html"].read_text(encoding="utf-8")):
        cells = "|".join(map(html.unescape, re.findall("<td[^>]*>([^<]*)</td>", text)))
        assert rf"$\x$<b>|3|2 M|1|{given}||0.05|-10.0 (-20.0 to +0.0)|".replace("||", "|") in cells.replace(
            "|pi", ""
        )
        assert "own.py:Silent|1|not stated|not stated|not stated|" in cells
        assert f"3 training seeds; 2 M steps; 1 CPU min; given: {given};" in html.unescape(text)
        assert "<script>a" not in text
        assert "Probability of improvement" in text
    assert 'src="learning.png"' in markdown
    assert files["learning.png"].stat().st_size
    with files["leaderboard.csv"].open(encoding="utf-8") as file:
        stated = {row["policy"]: row["training_given"] for row in csv.DictReader(file)}
    assert stated == {r"$\x$<b>": f"'{given}", "own.py:Silent": "not stated", "fixed": ""}

    (line,) = re.findall(r'class="band" d="[^"]*"/><path class="curve" d="M([^"]*)"', text)
    across, down = np.array([point.split() for point in line.split("L")], float).T
    assert np.corrcoef(across, np.log([5e5, 1.01e6, 2e6]))[0, 1] == pytest.approx(1, abs=1e-4)
    assert np.corrcoef(down, [-0.5, -0.1, 0.1])[0, 1] == pytest.approx(-1, abs=1e-4)


def test_the_tables_show_which_rows_keep_the_budget(own, monkeypatch):
    results = (wec_gym.evaluate(ENV, one, scenario="stationary", seed=suite.SEEDS) for one in own["agents"])
    costs = sorted(result.means["cost"] for result in results)
    budget = (costs[1] + costs[2]) / 2
    monkeypatch.setattr(type(suite.config(ENV, "stationary").task), "cost_budget", budget)
    board = wec_bench.run_leaderboard(ENV, ["own.py:agents", *SEEDS, "fixed"])
    rows = {row["policy"]: row for row in board.results["rows"]}
    assert board.results["scenarios"][0]["cost_budget"] == budget
    assert [rows[spec]["keeps_budget"] for spec in sorted(SEEDS, key=lambda spec: rows[spec]["cost"])] == [
        True,
        True,
        False,
    ]
    assert "| yes, 2 of 3 seeds |" in (board.folder / "leaderboard.md").read_text(encoding="utf-8")


def curve(*steps):
    return [{"steps": count, "gain": count / 1e9} for count in steps]


def test_a_milestone_needs_a_point_near_it_from_every_seed():
    found = learning.milestones({"0": curve(9e5, 1.05e6, 9e6, 1.2e7, 9.9e7), "1": curve(1e6, 1e7, 1e8)})
    assert [(each["steps"], each["range"]) for each in found] == [(1e6, [1e-3, 1.05e-3])]
    assert learning.milestones({"0": curve(0, 2e8)}) == []


def test_imitation_counts_in_the_steps(own):
    agent = own["agents"][0]
    agent.about = {"steps": 10, "imitation_steps": 500, "curve": curve(0, 10)}
    found = learning.stated(agent)
    assert [each["steps"] for each in (found, *found["curve"])] == [510, 500, 510]


def test_a_band_spans_the_seeds_as_far_as_all_reach():
    steps, mean, low, high = learning.band([curve(0, 10, 1000), curve(10, 100, 1000, 5000)])
    assert list(steps) == [10, 100, 1000]
    assert np.multiply(1e9, [low[1], mean[1], high[1]]) == pytest.approx([100, 302.5, 505])
    assert learning.band([curve(0)]) is None
    assert np.ravel(learning.band([curve(10), curve(30)])) == pytest.approx([20, 2e-8, 1e-8, 3e-8])


@pytest.mark.parametrize("name", ["benchmark-finished", "0.2/benchmark-finished"])
def test_results_of_earlier_releases_render_and_claim_no_more_than_they_hold(name, tmp_path):
    document = json.loads((ROOT / "tests/released" / name / "results.json").read_text(encoding="utf-8"))
    report.write(document, tmp_path)
    assert "over the waves alone" in page.render(document)
    assert "iqm" not in [column.key for column in summaries.aggregate_table(document).columns]
    assert not (tmp_path / "learning.png").exists()


def test_the_validation_gain_is_that_by_which_a_shipped_agent_was_chosen(monkeypatch):
    monkeypatch.setattr(suite, "SCENARIOS", (*suite.IDEAL, "off-design", *suite.HARD))
    agent = wec_agents.load(SHIPPED / "PicoOWC-v0/ppo-0")
    assert wec_bench.validation_gain("PicoOWC-v0", agent) == pytest.approx(
        agent.about["validation_gain"], abs=0.01
    )


def test_the_single_file_ppo_enters_three_seeds_that_met_different_seas(monkeypatch):
    pytest.importorskip("torch")
    from wec_gym.envs.vector import WecVectorEnv

    seas, reset = [], WecVectorEnv.reset

    def noting(self, **keywords):
        observations, info = reset(self, **keywords)
        seas.extend(info["sea_seed"])
        return observations, info

    monkeypatch.setattr(WecVectorEnv, "reset", noting)
    line = f"cleanrl_ppo.py {ENV} --steps 1000 --lanes 16 --against fixed"
    monkeypatch.setattr(sys, "argv", line.split())
    runpy.run_path(str(ROOT / "scripts/examples/cleanrl_ppo.py"), run_name="__main__")
    assert len(set(seas)) == 3 * 16
    results = json.loads(next(Path("runs").glob("*/results.json")).read_text(encoding="utf-8"))
    (row,) = (row for row in results["rows"] if row["learned"])
    assert len(set(row["training_seeds"].values())) == 3
    assert (row["training"]["steps"], row["training"]["given"]) == (1024, ["shaped reward"])
    assert (row["options"]["control_period"], len(results["curves"][0]["seeds"])) == (0.2, 3)
