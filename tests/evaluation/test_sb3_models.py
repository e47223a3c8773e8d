"""A Stable-Baselines3 model is scored as it was trained, or else refused by cause."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers

import wec_agents
import wec_gym
from wec_gym.benchmark import suite
from wec_gym.envs.config import ORIGIN
from wec_gym.evaluation.policy_adapter import prepare
from wec_gym.seas import Jonswap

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
    with pytest.raises(ValueError, match="any frame stack"):
        wec_gym.evaluate(ENV, reloaded(model_in(vec_env.VecFrameStack(dummy(), 2))))
    with pytest.raises(ValueError, match="an observation wrapper"):
        wec_gym.evaluate(ENV, reloaded(model_in(dummy(wrappers.NormalizeObservation))))


class Switch(gym.Wrapper):
    action_space = gym.spaces.Discrete(2)


def test_what_cannot_be_repeated_is_refused():
    dqn = sb3.DQN("MlpPolicy", dummy(Switch), buffer_size=10, device="cpu")
    with pytest.raises(ValueError, match=r"actions are in Discrete\(2\)"):
        wec_gym.evaluate(ENV, dqn.policy)
    for wrap, name in (
        (wrappers.NormalizeObservation, "NormalizeObservation"),
        (lambda env: wrappers.TransformAction(env, np.negative, env.action_space), "TransformAction"),
    ):
        with pytest.raises(ValueError, match=f"{name}.*cannot be repeated"):
            wec_gym.evaluate(ENV, model_in(dummy(wrap)))


def test_a_wrapper_of_unknown_effect_is_refused_and_one_of_the_reward_is_not():
    with pytest.raises(ValueError, match="under Mine, which cannot be repeated"):
        wec_gym.evaluate(ENV, model_in(dummy(type("Mine", (gym.Wrapper,), {}))), **SHORT)
    models = model_in(dummy(type("Bonus", (gym.RewardWrapper,), {}))), model_in(dummy())
    wrapped, plain = (wec_gym.evaluate(ENV, model, **SHORT).score for model in models)
    assert wrapped == plain


def saved(algorithm, envs, path, noted=True):
    """After a few steps. Without the note it is like a model from a `SubprocVecEnv`, or from an earlier release."""
    small = {"n_steps": 4, "batch_size": 4, "n_epochs": 1} if algorithm is sb3.PPO else {"buffer_size": 20}
    model = algorithm("MlpPolicy", envs, seed=0, device="cpu", policy_kwargs={"net_arch": [4]}, **small)
    model.learn(6)
    if not noted:
        for key in ("normalized", "signature", "unstored"):
            del getattr(model.action_space, ORIGIN)[key]
    model.save(path)
    return model


@pytest.mark.parametrize("noted", [True, False])
@pytest.mark.parametrize("algorithm", [sb3.PPO, sb3.SAC, sb3.TD3])
def test_a_model_that_has_lost_its_normalizer_is_refused(algorithm, noted, tmp_path):
    path, envs = tmp_path / "model.zip", vec_env.VecNormalize(dummy())
    expected = wec_gym.evaluate(ENV, saved(algorithm, envs, path, noted), **SHORT).score
    lost = [algorithm.load(path)]
    if noted or algorithm is sb3.PPO:
        lost += [algorithm.load(path, env) for env in (dummy(), vec_env.VecNormalize(dummy()))]
    for model in lost:
        for attempt in (
            lambda model: wec_gym.evaluate(ENV, model),
            lambda model: suite.score(ENV, "stationary", model),
            lambda model: wec_agents.export(model, ENV),
        ):
            with pytest.raises(ValueError, match=r"has lost.*VecNormalize\.load"):
                attempt(model)
    envs.save(tmp_path / "statistics.pkl")
    mended = algorithm.load(path, vec_env.VecNormalize.load(tmp_path / "statistics.pkl", dummy()))
    assert wec_gym.evaluate(ENV, mended, **SHORT).score == expected


@pytest.mark.parametrize(
    ("algorithm", "rewards", "noted"),
    [(sb3.PPO, False, False), (sb3.PPO, True, True), (sb3.SAC, False, False), (sb3.SAC, True, False)],
)
def test_a_model_that_saw_plain_observations_needs_no_statistics(algorithm, rewards, noted, tmp_path):
    envs = vec_env.VecNormalize(dummy(), norm_obs=False) if rewards else dummy()
    expected = wec_gym.evaluate(ENV, saved(algorithm, envs, tmp_path / "model.zip", noted), **SHORT).score
    assert wec_gym.evaluate(ENV, algorithm.load(tmp_path / "model.zip"), **SHORT).score == expected


def test_a_model_is_scored_on_its_plant_and_sea_but_without_the_aids_to_learning(tmp_path):
    kept = {"valve_area": 0.5, "sea": "jonswap:hs=1,tp=9"}
    aids = {"reward": "shaped", "duration": 10, "randomize": {"tide": (0, 1)}}
    model = model_in(wec_agents.make_vec_env(ENV, 2, **kept, **aids))
    model.save(tmp_path / "model.zip")
    expected = wec_gym.evaluate(ENV, lambda _: 0, episodes=1, **kept).options
    for each in (model, sb3.PPO.load(tmp_path / "model.zip")):
        assert prepare(ENV, each, {})[0].options["sea"] == Jonswap(1, 9)
        assert wec_gym.evaluate(ENV, each, **SHORT).options == expected | SHORT
        assert prepare(ENV, each, {"valve_area": 2})[0].options["valve_area"] == 2
        assert wec_agents.export(each, ENV).env_options == {"valve_area": 0.5}
        with pytest.raises(ValueError, match=r"asks for valve_area=0\.5"):
            suite.score(ENV, "stationary", each)
        with pytest.raises(ValueError, match=r"trained at control_period=0\.5"):
            wec_gym.evaluate(ENV, each, control_period=1)


def test_a_saved_model_asks_for_a_device_that_was_an_object(tmp_path):
    buoy, device = "HeavingBuoy-v0", wec_gym.hydro.read(water_density=700)
    model = model_in(wec_agents.make_vec_env(buoy, 2, device=device))
    assert prepare(buoy, model, {})[0].options["water_density"] == 700
    with pytest.raises(ValueError, match="another scale"):
        prepare(buoy, wec_agents.export(model, buoy, tmp_path), {})
    model.save(tmp_path / "model.zip")
    with pytest.raises(ValueError, match="pass the device"):
        prepare(buoy, loaded := sb3.PPO.load(tmp_path / "model.zip"), {})
    prepare(buoy, loaded, {"device": device})
