"""What an export takes from the model's env, and what it refuses there."""

from functools import partial

import gymnasium as gym
import numpy as np
import pytest

import wec_agents
from wec_gym.envs.config import ORIGIN

sb3 = pytest.importorskip("stable_baselines3")
vec_env = sb3.common.vec_env
ENV = "PicoOWC-v0"


def model_in(env):
    return sb3.A2C("MlpPolicy", env, policy_kwargs={"net_arch": [4]}, device="cpu")


def native(env_id, **options):
    return vec_env.VecNormalize(wec_agents.make_vec_env(env_id, 2, **options))


def dummy(env_id, **options):
    return vec_env.DummyVecEnv([partial(gym.make, env_id, **options)] * 2)


@pytest.mark.parametrize("make", [native, dummy, gym.make])
@pytest.mark.parametrize(
    ("env_id", "options"),
    [
        (ENV, {}),
        (ENV, {"control_period": 2.0, "preview": 5.0, "gauge": True}),
        ("HeavingBuoy-v0", {"control": "latching"}),
    ],
)
def test_the_agent_keeps_what_a_policy_may_ask_of_the_env(make, env_id, options, tmp_path):
    wec_agents.export(model_in(make(env_id, duration=50, noise=2, **options)), f"wec_gym:{env_id}", tmp_path)
    assert wec_agents.load(tmp_path).env_options == options


def test_a_given_option_goes_before_the_envs():
    envs = vec_env.DummyVecEnv(
        [partial(gym.make, ENV, control_period=value, gauge=True) for value in (None, 2.0)]
    )
    model = model_in(envs)
    with pytest.raises(ValueError, match="differ in control_period"):
        wec_agents.export(model, ENV)
    expected = {"control_period": 2.0, "gauge": True}
    assert wec_agents.export(model, ENV, control_period=2.0).env_options == expected
    with pytest.raises(ValueError, match="trained at control_period"):
        wec_agents.export(model, ENV, control_period=1.0)


@pytest.mark.parametrize("make", [native, dummy])
def test_a_model_of_another_env_is_refused(make):
    with pytest.raises(ValueError, match=f"trained on {ENV}"):
        wec_agents.export(model_in(make(ENV)), "PicoOWCFastValve-v0")


def test_envs_in_other_processes_answer_until_they_are_closed():
    envs = vec_env.SubprocVecEnv([partial(gym.make, f"wec_gym:{ENV}", control_period=2.0)], "spawn")
    try:
        model = model_in(envs)
        assert wec_agents.export(model, ENV).env_options == {"control_period": 2.0}
    finally:
        envs.close()
    with pytest.raises(ValueError, match="before you close it"):
        wec_agents.export(model, ENV)


@pytest.mark.parametrize(
    ("wrap", "name"),
    [
        (gym.wrappers.NormalizeObservation, "NormalizeObservation"),
        (partial(gym.wrappers.FrameStackObservation, stack_size=2), "FrameStackObservation"),
        (gym.wrappers.MaxAndSkipObservation, "MaxAndSkipObservation"),
        (lambda env: vec_env.VecFrameStack(vec_env.DummyVecEnv([lambda: env]), 2), "VecFrameStack"),
    ],
)
def test_changed_observations_are_refused(wrap, name):
    with pytest.raises(ValueError, match=f"{name}.*cannot be (exported|repeated)"):
        wec_agents.export(model_in(wrap(gym.make(ENV))), ENV)


def test_a_loaded_model_knows_its_options_but_needs_its_statistics(tmp_path):
    envs = native(ENV, gauge=True)
    seen = envs.reset()
    model_in(envs).save(tmp_path / "model.zip")
    loaded = sb3.A2C.load(tmp_path / "model.zip", device="cpu")
    agent = wec_agents.export(loaded, ENV, normalizer=envs)
    assert agent.env_options == {"gauge": True}
    delattr(loaded.action_space, ORIGIN)  # As in the file of an earlier release.
    with pytest.raises(ValueError, match=r"pass export the options.*gauge"):
        wec_agents.export(loaded, ENV)
    expected = loaded.predict(seen, deterministic=True)[0]
    np.testing.assert_allclose(agent.predict(envs.get_original_obs())[0], expected, atol=1e-5)
