"""The example script, at a tiny size."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import wec_agents
import wec_gym

pytest.importorskip("stable_baselines3")
events = pytest.importorskip("tensorboard.backend.event_processing.event_accumulator")

SCRIPT = Path(__file__).parents[2] / "scripts/examples/train_ppo.py"
ENV_ID = wec_gym.ENV_IDS[0]


def test_a_run_leaves_its_model_and_log_in_a_new_folder(tmp_path, monkeypatch):
    from stable_baselines3 import PPO

    monkeypatch.setattr(sys, "argv", [str(SCRIPT), ENV_ID, "--steps", "200", "--lanes", "1"])
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(SCRIPT), run_name="__main__")
    (folder,) = (tmp_path / "runs").iterdir()
    assert PPO.load(folder / "model.zip", device="cpu").num_timesteps == 224
    assert wec_agents.load(folder).env_id == ENV_ID
    loss, *_ = events.EventAccumulator(str(folder)).Reload().Scalars("train/value_loss")
    assert np.isfinite(loss.value)


def test_the_dqn_example_runs(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["train_dqn.py", "--steps", "640"])
    runpy.run_path(str(SCRIPT.with_name("train_dqn.py")), run_name="__main__")
    assert capsys.readouterr().out.count("32 episodes, causal") == 3
