"""PPO, SAC, imitation and export, at tiny sizes."""

import json

import numpy as np
import pytest

import wec_agents
import wec_gym
from wec_agents.residual import baseline
from wec_agents.training import config as training_config
from wec_agents.training import model_selection
from wec_gym.envs.config import EnvConfig

sb3 = pytest.importorskip("stable_baselines3")
torch = pytest.importorskip("torch")
imitation = pytest.importorskip("wec_agents.training.dagger")
ENV = "WavestarPI-v0"
SIZE = EnvConfig(ENV, {}).observation_signals.size
OBSERVATIONS = np.random.default_rng(0).normal(0, 1, (50, SIZE)).astype(np.float32)
TINY = {
    "ppo": {"n_envs": 4, "n_steps": 16, "width": 8, "privileged_critic": False},
    "sac": {
        "n_envs": 4,
        "learning_starts": 32,
        "batch_size": 16,
        "buffer_size": 500,
        "width": 8,
        "symmetry": "",
    },
    "es": {"width": 8, "rollout_horizon": 4, "action_noise_steps": 2, "pairs": 1, "symmetry": ""},
}


def learner(algo, start=None):
    made = training_config.config_for(ENV, algo, 0, 100, TINY[algo])
    return training_config.learner_class(algo)(ENV, {"duration": 1.0}, made.values, 0, start)


def assert_acts_like(agent, expected):
    assert np.ptp(expected) > 1e-3
    np.testing.assert_allclose(agent.predict(OBSERVATIONS)[0], expected, atol=1e-5)


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(imitation, "ROUNDS", 2)


@pytest.mark.parametrize("algo", ["ppo", "sac"])
def test_a_learner_exports_its_policy_and_restores_its_state(algo, tmp_path):
    first, second = learner(algo), learner(algo)
    untrained = first.agent()
    first.learn(128, 256)
    assert not np.array_equal(first.agent().weights[0], untrained.weights[0])
    expected = first.model.predict(first.env.normalize_obs(OBSERVATIONS), deterministic=True)[0]
    assert_acts_like(first.agent(), expected)

    first.save(tmp_path)
    second.restore(tmp_path)
    assert_acts_like(second.agent(), expected)
    for owner, state in first.model.get_parameters().items():
        theirs = second.model.get_parameters()[owner]
        torch.testing.assert_close(theirs.get("state", theirs), state.get("state", state))
    torch.testing.assert_close(second._loose_tensors(), first._loose_tensors())
    second.learn(256, 256)
    assert second.steps == 256


@pytest.mark.parametrize("algo", TINY)
def test_a_learner_starts_as_the_imitation(algo, brief):
    kind = training_config.learner_class(algo)
    start = imitation.imitate(
        ENV, {}, "damper", [8, 8], kind.activation, kind.output, 0, {}, {"dagger_updates": 0.01}
    )
    seen = start.mean + start.scale * OBSERVATIONS
    np.testing.assert_allclose(
        learner(algo, start).agent().predict(seen)[0], start.predict(seen)[0], atol=1e-4
    )


def test_a_run_from_python_imitates_trains_and_resumes(brief, tmp_path, monkeypatch):
    monkeypatch.setattr(model_selection, "EPISODES", 2)
    settings = TINY["ppo"] | {
        "start": "damper",
        "dagger_updates": 0.1,
        "duration": 2.0,
        "warmup": 0.5,
        "sea": "stationary",
    }
    agent = wec_agents.train(ENV, "ppo", steps=128, out=tmp_path, **settings)
    assert (agent.about["steps"], agent.env_options) == (128, {})
    assert json.loads((tmp_path / "run.json").read_text())["start"] == "damper"
    assert wec_agents.train(ENV, "ppo", steps=128, out=tmp_path, **settings).about == agent.about


def test_imitation_learns_what_an_adaptive_teacher_gains_over_a_constant(monkeypatch):
    monkeypatch.setattr(imitation, "ROUNDS", 3)
    options = {"sea": "stationary"}
    learner = imitation.imitate(
        ENV, options, "adaptive-pi", [32, 32], "relu", "clip", 0, {}, {"dagger_steps": 200}
    )
    expert, fixed = (baseline(name, EnvConfig(ENV, options)) for name in ("adaptive-pi", "fixed"))
    ours, theirs, floor = (
        wec_gym.evaluate(ENV, policy, **options).score for policy in (learner, expert, fixed)
    )
    assert ours - floor > 0.5 * (theirs - floor) > 0


def test_a_teacher_with_other_actions_is_refused():
    with pytest.raises(ValueError, match="cannot imitate free"):
        imitation.imitate("HeavingBuoy-v0", {"control": "pi"}, "free", [], "relu", "clip", 0)


def test_shaping_adds_the_energy_stored_over_an_episode():
    made = training_config.config_for(
        ENV, "ppo", 0, 1, TINY["ppo"] | {"twin": 0, "gamma": 1, "reward_scale": 1}
    )
    env = training_config.learner_class("ppo")(
        ENV, {"duration": 2.0, "sea": "stationary"}, made.values, 0, None
    )._lanes
    env.seed(0)
    env.reset()
    for _ in range(2):
        total, ended = 0, [False]
        while not ended[0]:
            _, rewards, ended, infos = env.step(np.zeros((4, 2), np.float32))
            total += rewards
        ratios = [1 + info["metrics"]["storage_power"] / info["metrics"]["score"] for info in infos]
        np.testing.assert_allclose(
            total, np.multiply([info["episode"]["r"] for info in infos], ratios), rtol=1e-3
        )
        assert max(ratios) > 1.01


@pytest.mark.parametrize("name", ["PPO", "A2C", "SAC", "TD3"])
def test_an_exported_model_acts_the_same(name, tmp_path):
    env = sb3.common.vec_env.VecNormalize(wec_agents.make_vec_env(ENV, 4, 0), clip_obs=2.0)
    env.obs_rms.update(0.3 * OBSERVATIONS + 0.1)
    small = {"buffer_size": 8} if name in ("SAC", "TD3") else {}
    model = getattr(sb3, name)(
        "MlpPolicy", env, policy_kwargs={"net_arch": [8, 6]}, seed=0, device="cpu", **small
    )
    wec_agents.export(model, ENV, tmp_path)
    assert_acts_like(
        wec_agents.load(tmp_path), model.predict(env.normalize_obs(OBSERVATIONS), deterministic=True)[0]
    )
    with pytest.raises(FileExistsError):
        wec_agents.export(model, ENV, tmp_path)
    with pytest.raises(ValueError, match="observations of shape"):
        wec_agents.export(model, ENV, preview=1.0)


def test_an_unsupported_network_is_refused():
    env = wec_agents.make_vec_env(ENV, 1)
    model = sb3.A2C("MlpPolicy", env, policy_kwargs={"activation_fn": torch.nn.ELU}, device="cpu")
    with pytest.raises(ValueError, match="not Linear, ELU"):
        wec_agents.export(model, ENV)
    with pytest.raises(TypeError, match="MlpPolicy"):
        wec_agents.export("model.zip", ENV)


@pytest.mark.parametrize("env_id", wec_gym.ENV_IDS)
@pytest.mark.parametrize("algo", TINY)
def test_the_settings_files_are_valid(env_id, algo):
    made = training_config.config_for(env_id, algo, 0, None, {})
    assert (training_config.SETTINGS / f"{env_id}.json").is_file()
    for spec in made.baselines.values():
        assert not baseline(spec, EnvConfig(env_id, {})).env_options.get("preview")


def test_a_setting_takes_the_name_that_a_stored_command_has():
    old, new = (
        training_config.config_for(ENV, "es", 0, None, changes)
        for changes in (
            {"worth": 0.3, "width": 8, "depth": 3},
            {"terminal_value_weight": 0.3, "net_arch": "8x8x8"},
        )
    )
    assert old == new
    assert new.values["terminal_value_weight"] == 0.3
    with pytest.raises(ValueError, match="given twice"):
        training_config.config_for(ENV, "es", 0, None, {"worth": 0.3, "terminal_value_weight": 0.4})
    with pytest.raises(ValueError, match="one width"):
        training_config.config_for(ENV, "es", 0, None, {"net_arch": [64, 32]})


@pytest.mark.parametrize(("control", "is_mirrored"), [("latching", True), ("pi", False), ("force", False)])
def test_the_tuned_symmetry_is_kept_only_under_the_control_whose_sensors_it_names(control, is_mirrored):
    training = training_config.config_for("HeavingBuoy-v0", "es", 0, None, {"control": control})
    assert bool(training.values["symmetry"]) == is_mirrored
