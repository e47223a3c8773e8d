"""The resonators as a wrapper, and the Kalman filter as an agent's memory."""

import gymnasium as gym
import numpy as np
import pytest
from scipy.signal import lfilter

import wec_agents
import wec_baselines
from wec_agents.kalman_memory import KalmanMemory
from wec_gym.envs.config import EnvConfig
from wec_gym.extend.rollouts import held, make, make_vec, random_actions, roll_out

BUOY = "LatchingBuoy-v0"


def test_the_wrapper_appends_first_order_filters_that_each_reset_empties():
    actions = held(random_actions(BUOY, 8, 2), 5)
    options = {"resonators": 2, "lowest_frequency": 0.5, "highest_frequency": 0.7}
    envs = wec_agents.with_resonators(make_vec(BUOY, 2, 40), "load", **options)
    roll_out(envs, actions, 7)
    seen = roll_out(envs, actions, 0).observations
    load, added = (seen[..., envs.observation_signals.columns[name]] for name in ("load", "resonators"))
    pole = np.exp((0.7j - 0.14) * 0.25)
    expected = lfilter([1 - abs(pole)], [1, -pole], load[..., -1], axis=0)
    np.testing.assert_allclose(added[..., 2] + 1j * added[..., 3], expected, atol=1e-6)
    assert abs(expected).max() > 0.01
    single = wec_agents.with_resonators(make(BUOY, 40), ["load"], **options)
    np.testing.assert_array_equal(roll_out(single, actions[:, 1], 1).observations, seen[:, 1])
    assert gym.make(single.spec).observation_space == single.observation_space


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"sensors": "speed"}, "unknown sensor"),
        ({"resonators": 1}, "resonators"),
        ({"highest_frequency": 99}, "highest"),
    ],
)
def test_wrong_settings_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        wec_agents.with_resonators(gym.make(BUOY), **arguments)


def test_the_kalman_memory_knows_the_force_despite_impacts_and_restarts_lane_by_lane():
    options = {"sea": "stationary", "discrete": True, "preview": 1}
    envs, memory = make_vec(BUOY, 32, 1200, **options), KalmanMemory(EnvConfig(BUOY, options), 0.0)
    policy = wec_baselines.make("max-amplitude", envs, forecast="ar")
    first = observations = envs.reset(seed=0)[0]
    state, errors = None, []
    for _ in range(1200):
        inputs, state = memory(observations, state)
        errors.append(inputs[:, -14] - observations[:, 60])
        true = observations[:, 60]
        observations, *_, info = envs.step(policy.predict(observations)[0])
    assert info["metrics"]["impacts"].mean() > 2
    assert np.std(errors[200:]) < 0.25 * true.std()

    again = memory(first, memory.restarted(state, np.arange(32) == 3))[0]
    assert np.flatnonzero((again == memory(first, None)[0]).all(axis=1)).tolist() == [3]
