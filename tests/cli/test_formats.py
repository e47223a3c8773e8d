"""A file from a newer release is refused, and stays as it is."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

from wec_agents import agent
from wec_agents.training import config, model_selection, run
from wec_baselines import tuned_settings
from wec_bench.leaderboard.jobs import jobs_for, request
from wec_bench.leaderboard.store import Store
from wec_gym.hydro.io import device_json

ENV = "WavestarPI-v0"
REFUSED = "has format_version 9, and this release of wec-gym reads only 1"
TINY = {"es": "--set rollout_horizon=4 --set action_noise_steps=2", "ppo": "--set n_envs=2 --set n_steps=4"}


def make_newer(path):
    if path.suffix == ".json":
        path.write_text('{"format_version": 9, "unheard of": 0}')
    else:
        np.savez(path, format_version=9, unheard_of=0)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def assert_refused(refusal, line, name):
    before = contents()
    assert f"{Path(name).name} {REFUSED}" in refusal(line)
    assert contents() == before


@pytest.mark.parametrize(
    ("algo", "name"),
    [
        *(
            ("es", file)
            for file in ("run.json", "state.json", "agent.json", "agent.npz", "learner/evolution.npz")
        ),
        ("ppo", "learner/model.npz"),
    ],
)
def test_a_training_run(cli, refusal, monkeypatch, algo, name):
    pytest.importorskip("tensorboard" if algo == "es" else "stable_baselines3")
    monkeypatch.setattr(model_selection, "EPISODES", 2)
    line = f"train {ENV} --algo {algo} --steps 1 --set duration=2 --set warmup=1 {TINY[algo]} --out run"
    cli(line)
    if name == "run.json":
        make_newer(Path("run", name))
    else:
        with zipfile.ZipFile("run/checkpoint.zip") as archive:
            archive.extractall("parts")
        make_newer(Path("parts", name))
        shutil.make_archive("run/checkpoint", "zip", "parts")
    assert_refused(refusal, line, name)


@pytest.mark.parametrize("name", ["agent.json", "agent.npz"])
def test_an_agent(refusal, tmp_path, monkeypatch, name):
    rival = agent.load(ENV)
    rival.save(ENV)
    Path(ENV, "agent.npz").unlink()
    make_newer(Path(ENV, name))
    assert_refused(refusal, f"run {ENV} --policy {ENV}", name)
    monkeypatch.setattr(agent, "SHIPPED", tmp_path)
    with pytest.raises(ValueError, match=REFUSED):
        run.ship(rival)


@pytest.mark.parametrize("name", ["request.json", "parts/1.json", "results.json"])
def test_a_benchmark(refusal, name):
    Store(Path("run"), request(jobs_for([ENV], ["fixed"]))).add(0, {"score": 1})
    make_newer(Path("run", name))
    assert_refused(refusal, f"benchmark {ENV} --policy fixed --workers 1 --out run", name)


def test_shipped_settings_and_devices(tmp_path, monkeypatch):
    path = tmp_path / f"{ENV}.json"
    make_newer(path)
    before = path.read_bytes()
    monkeypatch.setattr(config, "SETTINGS", tmp_path)
    monkeypatch.setattr(tuned_settings, "FOLDER", tmp_path)
    for reader in (
        lambda: config.config_for(ENV, None, 0, None, {}),
        lambda: tuned_settings.store(ENV, "fixed", {}, "stationary", {}),
        lambda: device_json.load(path),
    ):
        with pytest.raises(ValueError, match=REFUSED):
            reader()
    assert path.read_bytes() == before
