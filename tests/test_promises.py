"""What earlier releases stored still opens. tests/released holds what they wrote."""

import json
import shlex
import shutil
import zipfile
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec

import wec_agents
import wec_bench
import wec_gym
from wec_agents.training import run
from wec_cli.main import execute

RELEASED = Path(__file__).with_name("released")


def stored(path):
    return json.loads((RELEASED / path).read_text(encoding="utf-8"))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def copy(tmp_path):
    return lambda name: Path(shutil.copytree(RELEASED / name, tmp_path / name))


def test_a_finished_benchmark_is_shown_whole_and_left_as_it_is(copy, capsys):
    folder = copy("benchmark-finished")
    before, line = contents(folder), ["benchmark", "LatchingOWC-v0", "--out", str(folder)]
    named = [*line, "--policy", "free", "--policy", "trained"]
    assert execute([*named, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == stored("benchmark-finished/results.json")
    assert execute(named) == 0
    assert "152.2" in capsys.readouterr().out
    assert execute([*line, "--policy", "mppt"]) == 2
    assert "other policies" in capsys.readouterr().err
    assert contents(folder) == before


def test_a_stopped_benchmark_resumes_with_its_policies_and_scores_them_again(copy, tmp_path, monkeypatch):
    quick = wec_agents.load(wec_agents.agent.SHIPPED / "LatchingOWC-v0/ppo-0")
    monkeypatch.setattr(wec_agents.agent, "SHIPPED", tmp_path / "shipped")
    quick.save(tmp_path / "shipped/LatchingOWC-v0")
    folder = copy("benchmark-stopped")
    part = stored("benchmark-stopped/parts/1.json")
    part["row"]["settings"]["mark"] = "kept"
    (folder / "parts/1.json").write_text(json.dumps(part))
    rows = wec_bench.run_leaderboard("LatchingOWC-v0", out=folder).results["rows"]
    policies = stored("benchmark-stopped/request.json")["policies"]
    assert sorted(row["policy"] for row in rows) == sorted(3 * policies)
    assert {row["status"] for row in rows} == {"ok"}
    assert not any("mark" in row["settings"] for row in rows)


@pytest.mark.parametrize(
    "name", ["es-finished", "es-stopped", "ppo-stopped", "sac-stopped", "0.2/ppo-stopped"]
)
def test_a_training_run_opens_or_resumes_by_its_own_command(copy, capsys, monkeypatch, name):
    pytest.importorskip("stable_baselines3")
    monkeypatch.setattr(run, "CHECKPOINTS", 2)
    folder, request = copy(name), stored(f"{name}/run.json")
    with zipfile.ZipFile(folder / "checkpoint.zip") as archive:
        before = json.loads(archive.read("state.json"))["rows"]
    line = [*shlex.split(request["command"])[1:], "--out", str(folder)]
    assert execute([*line, "--set", "learning_rate=0.5"]) == 2
    assert "other learning_rate" in capsys.readouterr().err
    assert execute([*line, "--json"]) == 0
    after = json.loads(capsys.readouterr().out)["checkpoints"]
    assert after[: len(before)] == before
    assert after[-1]["steps"] >= request["steps"]
    assert (len(after) > len(before)) == name.endswith("stopped")


@pytest.mark.parametrize("name", ["exported", "es-finished"])
def test_an_agent_scores_as_it_did(name):
    result = wec_gym.evaluate("WavestarPI-v0", wec_agents.load(RELEASED / name), episodes=2, duration=10)
    assert result.score == pytest.approx(stored("expected.json")[name], rel=1e-3)


def test_a_residual_agent_scores_as_it_did_and_its_fallback_opens():
    agent = wec_agents.load(RELEASED / "0.2/residual")
    result = wec_gym.evaluate("ImpulseOWC-v0", agent, episodes=2, duration=200, warmup=20)
    assert result.score == pytest.approx(stored("0.2/expected.json")["residual"], rel=1e-3)
    assert wec_agents.load(RELEASED / "0.2/residual/fallback").base is None


def test_a_benchmark_of_the_second_suite_is_shown_whole(copy, capsys):
    folder = copy("0.2/benchmark-finished")
    assert execute(["benchmark", "LatchingOWC-v0", "--policy", "free", "--out", str(folder), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == stored("0.2/benchmark-finished/results.json")


def test_a_site_s_report_is_left_as_it_is(copy, tmp_path, capsys):
    folder, sea = copy("0.2/site"), tmp_path / "site.csv"
    sea.write_text("Hs / Te,10,12\n2,600,1500\n3,400,500\n")
    before = contents(folder)
    assert (
        execute(["site", "LatchingOWC-v0", "--policy", "free", "--sea", str(sea), "--out", str(folder)]) == 2
    )
    assert "no run is overwritten" in capsys.readouterr().err
    assert contents(folder) == before


@pytest.mark.parametrize(("name", "make"), [("env-spec", gym.make), ("vector-env-spec", gym.make_vec)])
def test_a_saved_spec_makes_the_same_env(name, make):
    env = make(EnvSpec.from_json((RELEASED / f"{name}.json").read_text()))
    env.reset(seed=1)
    total = sum(np.sum(env.step(np.zeros(env.action_space.shape, np.float32))[1]) for _ in range(50))
    assert total == pytest.approx(stored("expected.json")[name], rel=1e-4)
