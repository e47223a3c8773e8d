"""An agent's files."""

import json
from pathlib import Path

import numpy as np
import pytest

import wec_gym
from wec_agents import Agent, load


@pytest.fixture
def agent(tmp_path):
    draw = np.random.default_rng(0).standard_normal
    weights, biases = ([draw(size, np.float32) for size in sizes] for sizes in ([(3, 4), (4, 2)], [4, 2]))
    scale = np.float32([1, 2, 3])
    made = Agent(
        "PicoOWC-v0", weights, biases, "tanh", "tanh", -scale, scale, 1.5, {"gauge": True}, {"seed": 1}
    )
    made.save(tmp_path)
    return made


def test_files_give_back_the_agent(agent, tmp_path):
    loaded, observations = load(tmp_path), np.random.default_rng(1).normal(0, 3, (20, 3))
    np.testing.assert_array_equal(loaded.predict(observations)[0], agent.predict(observations)[0])
    assert (loaded.env_id, loaded.env_options, loaded.about) == ("PicoOWC-v0", {"gauge": True}, {"seed": 1})


@pytest.mark.parametrize("name", ["agent.json", "agent.npz"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_cut_file_is_refused(agent, tmp_path, name, share):
    whole = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(ValueError, match="cannot load the agent"):
        load(tmp_path)


@pytest.mark.parametrize(("key", "value"), [("format_version", 5), ("layers", 3), ("activation", "sine")])
def test_a_wrong_description_is_refused(agent, tmp_path, key, value):
    path = tmp_path / "agent.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {key: value}))
    with pytest.raises(ValueError, match=f"cannot load the agent.*({key}|weights_2)"):
        load(tmp_path)


def test_nothing_is_unpickled(agent, tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "sprung",)

    with np.load(tmp_path / "agent.npz") as stored:
        arrays = dict(stored)
    np.savez(tmp_path / "agent.npz", **(arrays | {"mean": np.array([Trap()])}))
    with pytest.raises(ValueError, match="pickle"):
        load(tmp_path)
    assert not (tmp_path / "sprung").exists()


def test_an_agent_plays_no_other_env(agent):
    with pytest.raises(ValueError, match="trained on PicoOWC-v0"):
        wec_gym.evaluate("PicoOWCFastValve-v0", agent)


def test_the_description_stands_for_its_folder(agent, tmp_path):
    assert load(str(tmp_path / "agent.json")).about == agent.about
    with pytest.raises(FileNotFoundError, match="missing holds no agent"):
        load(tmp_path / "missing/agent.json")


def test_a_zip_file_is_sent_to_export(tmp_path):
    (tmp_path / "model.zip").touch()
    with pytest.raises(ValueError, match=r"wec_agents\.export"):
        load(tmp_path / "model.zip")
