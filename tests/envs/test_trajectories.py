"""Each id still gives the episode that was stored for it."""

import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import wec_gym
from envs.common import every_env

script = SimpleNamespace(
    **runpy.run_path(str(Path(__file__).parents[2] / "scripts/maintenance/store_trajectories.py"))
)
# Another platform's FFT rounds the single-precision sea differently, which can tip a step over a threshold.
TOLERANCE = 1e-3


@every_env
def test_the_stored_episode_replays(env_id):
    path = script.FOLDER / f"{env_id}.json"
    assert path.exists(), "run scripts/maintenance/store_trajectories.py to store the new id's episode"
    stored = json.loads(path.read_text(encoding="utf-8"))
    assert (stored["format_version"], stored["env"]) == (script.FORMAT_VERSION, env_id)
    played = script.roll_out(env_id, stored["seed"], stored["actions"], stored["hold"])
    advice = "a released id must not change; register the new behaviour under the next version"
    assert played["steps"] == stored["steps"], advice
    for name in ("observations", "rewards"):
        np.testing.assert_allclose(played[name], stored[name], rtol=0, atol=TOLERANCE, err_msg=advice)
    metrics = {name: played["metrics"][name] for name in stored["metrics"]}
    assert metrics == pytest.approx(stored["metrics"], rel=TOLERANCE, abs=0.1 * TOLERANCE), advice


def test_the_script_adds_missing_ids_and_overwrites_only_when_told(tmp_path):
    missing, *present = (tmp_path / f"{env_id}.json" for env_id in wec_gym.ENV_IDS)
    for path in present:
        path.write_text("old")
    script.main(["--out", str(tmp_path)])
    assert json.loads(missing.read_text())["env"] == missing.stem
    assert {path.read_text() for path in present} == {"old"}

    missing.write_text("old")
    script.main(["--out", str(tmp_path), "--overwrite", present[0].stem])
    assert json.loads(present[0].read_text())["env"] == present[0].stem
    assert missing.read_text() == "old"
