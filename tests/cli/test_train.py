"""`wec-gym train`, and its agents in the other commands."""

import csv
import itertools
import json
from dataclasses import replace
from pathlib import Path

import pytest

import wec_agents
import wec_gym
from wec_agents import agent
from wec_agents.es.learner import Evolution
from wec_agents.training import config, model_selection, run
from wec_bench import policies
from wec_bench.leaderboard.jobs import Job, jobs_for, request
from wec_bench.leaderboard.rows import roll_out
from wec_cli.main import execute
from wec_gym.evaluation.seeds import validation_seeds

make_ndarray = pytest.importorskip("tensorboard.util.tensor_util").make_ndarray
events = pytest.importorskip("tensorboard.backend.event_processing.event_accumulator")
ENV, OTHER = "WavestarPI-v0", "PicoOWC-v0"
TRAIN = f"train {ENV} --steps 6e5"


@pytest.fixture(autouse=True)
def tiny(tmp_path, monkeypatch):
    settings = {
        "algo": "es",
        "es": {"width": 4, "rollout_horizon": 20, "pairs": 2},
        "baselines": {"transitioning": "damper"},
    }
    (tmp_path / f"{ENV}.json").write_text(json.dumps(settings))
    monkeypatch.setattr(config, "SETTINGS", tmp_path)
    monkeypatch.setattr(agent, "SHIPPED", tmp_path / "shipped")
    monkeypatch.setattr(model_selection, "EPISODES", 2)
    monkeypatch.setattr(run, "CHECKPOINTS", 3)


def test_an_interrupted_run_resumes(cli, refusal, capsys, monkeypatch):
    line, learn, starts = f"{TRAIN} --set duration=5 --set sigma=0.2", Evolution.learn, []
    stops = []

    def interrupted(self, until, total):
        starts.append(self.steps)
        if self.steps >= 200000 and not stops:
            stops.append(self.steps)
            raise KeyboardInterrupt
        return learn(self, until, total)

    monkeypatch.setattr(Evolution, "learn", interrupted)
    assert execute(line.split()) == 130
    (folder,) = Path("runs").iterdir()
    assert f"--out {folder}" in capsys.readouterr().err
    refused = refusal(f"{TRAIN} --set duration=5 --out {folder}")
    assert "other sigma" in refused
    line = refused.partition("made by: wec-gym ")[2]

    result = cli(f"{line} --out {folder} --json")
    assert (starts.count(starts[0]), starts.count(stops[0])) == (1, 2)
    assert result["steps"] >= 600000
    assert str(folder) not in result["command"]
    rows = list(csv.DictReader((folder / "progress.csv").read_text().splitlines()))
    gains = [float(row["validation/gain"]) for row in rows]
    assert (len(gains), result["validation_gain"]) == (4, max(gains))
    for name, expected in (("agent", gains), ("baseline", [0] * 4)):
        log = events.EventAccumulator(str(folder / "tensorboard" / name)).Reload()
        assert [
            make_ndarray(event.tensor_proto) for event in log.Tensors("validation/gain")
        ] == pytest.approx(expected)

    def score(spec, sea):
        policy = policies.load(spec, ENV, {"sea": sea})
        return wec_gym.evaluate(ENV, policy, seed=validation_seeds(2), sea=sea, duration=5).score

    trials = {"stationary": "fixed", "transitioning": "damper"}
    ratios = [score(str(folder), sea) / score(spec, sea) for sea, spec in trials.items()]
    assert sum(ratios) / 2 - 1 == pytest.approx(max(gains))

    (folder / "checkpoint.zip").write_bytes(b"torn")
    assert "cannot resume" in refusal(f"{line} --out {folder}")


def test_of_two_runs_on_one_folder_only_the_first_succeeds(tmp_path):
    first, second = (run.Run(ENV, None, seed, 1, {"duration": 5}, tmp_path / "a") for seed in (0, 1))

    def meanwhile(_):
        with pytest.raises(ValueError, match="another run is writing"):
            second.finish()

    first.finish(say=meanwhile)
    with pytest.raises(ValueError, match="another run has taken"):
        second.finish()
    assert wec_agents.load(tmp_path / "a").about["seed"] == 0


def test_an_agent_outlives_a_lost_or_older_checkpoint(refusal, monkeypatch):
    gains, checkpoints, path = itertools.count(), [], Path("a/checkpoint.zip")
    monkeypatch.setattr(model_selection, "validate", lambda *_: {model_selection.GAIN: next(gains)})
    training = run.Run(ENV, None, 0, 600000, {"duration": 5}, path.parent)
    training.finish(say=lambda _: checkpoints.extend(map(Path.read_bytes, path.parent.glob(path.name))))
    line = f"{TRAIN} --set duration=5 --out a"
    path.write_bytes(checkpoints[0])
    assert "resuming would lose it" in refusal(line)
    path.unlink()
    assert "has lost its checkpoint.zip" in refusal(line)
    assert wec_agents.load("a").about["validation_gain"] == 3


def test_only_a_better_agent_is_shipped(cli):
    assert "trained" not in policies.names(ENV)
    assert cli(f"train {ENV} --steps 1 --ship --json")["shipped"]
    assert "trained" in cli(f"list {ENV} --json")["envs"][0]["policies"]
    assert cli(f"run {ENV} --policy trained --duration 5 --json")["policy"] == "trained"
    assert {job.spec for job in jobs_for([ENV, OTHER], ["trained"])} == {None, "trained"}
    assert ("trained" in policies.entries(ENV), "trained" in policies.entries(OTHER)) == (True, False)

    shipped, before = wec_agents.load(ENV), policies.digest("trained", [ENV])
    for change in (-0.1, 0, 0.1):
        rival = replace(shipped, about={"validation_gain": shipped.about["validation_gain"] + change})
        assert run.ship(rival) == (policies.digest("trained", [ENV]) != before) == (change > 0)


def test_a_folder_plays_only_its_own_env(cli, refusal):
    mine = Evolution(ENV, {}, config.config_for(ENV, "es", 0, 1, {}).values, 0, None).agent()
    mine.save("mine")
    played = cli(f"run {ENV} --policy mine --duration 5 --episodes 8 --json")
    assert played["score"] == wec_gym.evaluate(ENV, mine, duration=5).score
    jobs = jobs_for([ENV, OTHER], ["mine", "fixed"])
    assert {job.env for job in jobs if job.spec == "mine"} == {ENV}
    assert "mine" in request(jobs)["policy files"]
    row = roll_out(Job(ENV, "stationary", "mine"), Path.cwd())
    assert (row["status"], row["learned"], row["baseline"]) == ("ok", True, False)
    assert f"trained on {ENV}" in refusal(f"run {OTHER} --policy mine")
    with pytest.raises(ValueError, match=f"trained on {ENV}"):
        jobs_for([OTHER], ["mine"])
    assert "holds no agent" in refusal(f"run {ENV} --policy runs/missing")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--algo dqn", "unknown algorithm"),
        ("--seed -1", "seed must be"),
        ("--steps 1.5", "a whole number"),
        ("--steps inf", "a whole number"),
        ("--steps 1e30", "steps must be"),
        ("--set sigmas=1", "'sigma'"),
        ("--set layers=64", "es has the settings start, width, depth"),
        ("--algo ppo --set copies=8", "ppo has the settings start, width, depth, n_envs"),
        ("--set width=0", "width must be"),
        ("--set start=nobody", "unknown WavestarPI-v0 policy"),
        ("--set sea=off-design --ship", "cannot set sea"),
        ("--out .", "not an empty folder"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(refusal, flags, cause):
    assert cause in refusal(f"{TRAIN} {flags}")
    assert not Path("runs").exists()


@pytest.mark.filterwarnings("always:sac takes no gradient step")
@pytest.mark.parametrize(("steps", "idle"), [(20, True), (32, True), (33, False)])
def test_a_run_that_learns_nothing_says_so(steps, idle, capsys, tmp_path, monkeypatch):
    pytest.importorskip("stable_baselines3")
    gains = itertools.count()  # So the last checkpoint is kept.
    monkeypatch.setattr(model_selection, "validate", lambda *_: {model_selection.GAIN: next(gains)})
    settings = "--set n_envs=4 --set learning_starts=30 --set width=4 --set buffer_size=64 --set duration=1"
    assert (
        execute([*f"train {ENV} --algo sac --steps {steps} {settings} --out".split(), str(tmp_path / "a")])
        == 0
    )
    said = capsys.readouterr().err
    assert ("warning: sac takes no gradient step" in said, "the untrained one" in said) == (idle, idle)


def test_a_run_that_only_gets_worse_says_so(capsys, tmp_path, monkeypatch):
    gains = itertools.count(0, -1)
    monkeypatch.setattr(model_selection, "validate", lambda *_: {model_selection.GAIN: next(gains)})
    assert execute([*f"{TRAIN} --set duration=5 --out".split(), str(tmp_path / "a")]) == 0
    assert "the untrained one" in capsys.readouterr().err
    assert next(gains) < -1
