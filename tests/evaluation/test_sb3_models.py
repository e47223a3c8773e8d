"""A Stable-Baselines3 model is scored as it was trained, or else refused by cause."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers

import wec_agents
import wec_gym
from wec_gym.benchmark import suite

sb3 = pytest.importorskip("stable_baselines3")
vec_env = pytest.importorskip("stable_baselines3.common.vec_env")
ENV, SHORT = "PicoOWCFastValve-v0", {"duration": 60, "warmup": 0}


def model_in(envs):
    model = sb3.PPO("MlpPolicy", envs, n_steps=8, batch_size=8, seed=0, device="cpu")
    model.policy.action_net.weight.data *= 100
    return model


def dummy(wrap=lambda env: env, **options):
    return vec_env.DummyVecEnv([lambda: wrap(gym.make(ENV, **SHORT, **options))])


def normalized(envs):
    envs = vec_env.VecNormalize(envs, training=False)
    envs.obs_rms.mean[:] = np.linspace(-1, 1, len(envs.obs_rms.mean))
    return envs


@pytest.mark.parametrize(
    "make",
    [
        lambda: dummy(control_period=2.0, gauge=True),
        lambda: vec_env.VecFrameStack(dummy(), 3),
        lambda: normalized(vec_env.VecFrameStack(dummy(control_period=1.0), 2)),
        lambda: vec_env.VecFrameStack(normalized(vec_env.VecMonitor(dummy())), 2),
        lambda: dummy(lambda env: wrappers.FrameStackObservation(env, 3)),
        lambda: dummy(
            lambda env: wrappers.FlattenObservation(
                wrappers.FrameStackObservation(env, 2, padding_type="zero")
            )
        ),
    ],
)
def test_the_score_is_that_in_the_models_own_env(make):
    model = model_in(envs := make())
    envs.seed(5)
    observations, done = envs.reset(), [False]
    while not done[0]:
        observations, _, done, infos = envs.step(model.predict(observations, deterministic=True)[0])
    result = wec_gym.evaluate(ENV, model, seed=[5, 6], **SHORT)
    assert result.values()[0] == pytest.approx(infos[0]["metrics"]["score"], rel=1e-4)


def test_a_saved_model_keeps_its_options_and_tells_of_what_it_lost(tmp_path):
    def reloaded(model):
        model.save(tmp_path / "model.zip")
        return sb3.PPO.load(tmp_path / "model.zip", device="cpu")

    loaded = reloaded(model_in(wec_agents.make_vec_env(ENV, 2, control_period=20.0, preview=2)))
    result = suite.score(ENV, "stationary", loaded)
    assert (result.options["control_period"], result.track) == (20, "preview")
    with pytest.raises(ValueError, match=f"trained on {ENV}"):
        wec_gym.evaluate("PicoOWC-v0", loaded)
    with pytest.warns(UserWarning, match="under VecNormalize"):
        wec_gym.evaluate(ENV, reloaded(model_in(normalized(dummy())).learn(1)), **SHORT)
    with pytest.raises(ValueError, match="any frame stack"):
        wec_gym.evaluate(ENV, reloaded(model_in(vec_env.VecFrameStack(dummy(), 2))))
    with pytest.raises(ValueError, match="an observation wrapper"):
        wec_gym.evaluate(ENV, reloaded(model_in(dummy(wrappers.NormalizeObservation))))


class Switch(gym.Wrapper):
    action_space = gym.spaces.Discrete(2)


@pytest.mark.filterwarnings("ignore:the model was trained under Switch")
def test_what_cannot_be_repeated_is_refused():
    dqn = sb3.DQN("MlpPolicy", dummy(Switch), buffer_size=10, device="cpu")
    for policy in (dqn, dqn.policy):
        with pytest.raises(ValueError, match=r"actions are in Discrete\(2\)"):
            wec_gym.evaluate(ENV, policy)
    for wrap, name in (
        (wrappers.NormalizeObservation, "NormalizeObservation"),
        (lambda env: wrappers.TransformAction(env, np.negative, env.action_space), "TransformAction"),
    ):
        with pytest.raises(ValueError, match=f"{name}.*cannot be repeated"):
            wec_gym.evaluate(ENV, model_in(dummy(wrap)))


def test_a_wrapper_of_unknown_effect_draws_a_warning():
    with pytest.warns(UserWarning, match="under Mine, which is left out"):
        wec_gym.evaluate(ENV, model_in(dummy(type("Mine", (gym.Wrapper,), {}))), **SHORT)
