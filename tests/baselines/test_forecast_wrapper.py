import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import wec_baselines
import wec_gym
from envs.common import every_env
from wec_baselines.forecasting import MODELS, goodness_of_fit, with_forecast
from wec_gym.extend.rollouts import make, make_vec, random_actions, roll_out

PICO = "PicoOWC-v0"


@every_env
def test_the_wrapper_passes_the_checker_and_keeps_the_observation(env_id):
    env = with_forecast(make(env_id, 130).unwrapped)
    with pytest.warns(UserWarning, match="different from the unwrapped"):
        check_env(env, skip_render_check=True)
    actions = random_actions(env_id, 130)
    plain, extended = (roll_out(target, actions, 3).observations for target in (make(env_id, 130), env))
    np.testing.assert_array_equal(extended[:, :-24], plain)
    assert extended[-1] in env.observation_space
    assert extended[-1, -24:].any()


@pytest.mark.parametrize(
    ("settings", "sensor", "least"),
    [({"model": "arx"}, "elevation", 70), ({"sensor": "pressure"}, "pressure", 25)],
)
def test_the_forecast_comes_true_in_si(settings, sensor, least):
    env = with_forecast(make(PICO, 1500, gauge=True, sea="stationary"), horizon=5, **settings)
    read = env.observation_signals.to_si(roll_out(env, np.zeros((1500, 1)), 0).observations[700:])
    fits = goodness_of_fit(read[sensor][:, -1], read["forecast"])
    assert len(fits) == 10
    assert fits.min() > least


@pytest.mark.parametrize("mode", ["next_step", "same_step", "disabled"])
def test_a_lane_equals_the_single_env_through_resets(mode):
    steps, actions = 130, np.zeros((2, 1), np.float32)
    single, vector = (
        with_forecast(make(PICO, steps)),
        with_forecast(make_vec(PICO, 2, steps, autoreset_mode=mode)),
    )
    observations, _ = vector.reset(seed=4)
    for seed in (5, None):
        expected = roll_out(single, np.zeros((steps, 1)), seed).observations
        for step in range(steps):
            assert observations in vector.observation_space
            np.testing.assert_array_equal(observations[1], expected[step])
            observations, *_, info = vector.step(actions)
        np.testing.assert_array_equal(info.get("final_obs", observations)[1], expected[-1])
        if mode != "same_step":
            observations = vector.step(actions)[0] if mode == "next_step" else vector.reset()[0]


def test_the_wrapper_is_remade_from_its_spec():
    assert gym.make(with_forecast(gym.make(PICO), horizon=2).spec).reset(seed=0)[0].shape == (32 + 4,)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": "arx"}, "gauge=True"),
        ({"model": "arx", "upwave": "pressure"}, "needs its lead"),
        ({"sensor": "elevaton"}, "nearest valid one is 'elevation'"),
        ({"horizon": 0}, "horizon must be"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        with_forecast(gym.make(PICO), **settings)


def test_envs_that_it_cannot_read_are_refused():
    with pytest.raises(TypeError, match="wrap each single env"):
        with_forecast(gym.make_vec(PICO, 2, vectorization_mode="sync"))
    with pytest.raises(ValueError, match="before any wrapper"):
        with_forecast(gym.wrappers.FrameStackObservation(gym.make(PICO), 2))


@pytest.mark.parametrize("model", MODELS)
def test_a_strategy_takes_any_forecast(model):
    policy = wec_baselines.make("continuous", PICO, forecast=model)
    assert policy.env_options.get("gauge", False) == (model not in ("ar", "nar"))
    means = wec_gym.evaluate(PICO, policy, episodes=1, sea="stationary", duration=120).means
    assert means["mean_power"] > 10e3
    assert means["valve_travel"] > 0
