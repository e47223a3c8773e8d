"""An option that changes in mid-episode acts whole, or waits whole for the reset."""

import gymnasium as gym
import numpy as np
import pytest

from envs.common import assert_same
from wec_gym.extend.rollouts import carry_on, make, random_actions

BUOY = {"control": "force", "force_limit": 2e5, "noise": 0, "sea": "stationary"}


def pushed(env):
    """The force that half of the action's range gives, by the sensor and by `action_signals`."""
    action = np.full(env.action_space.shape, 0.5, np.float32)
    claimed = env.unwrapped.action_signals.to_si(action)["force"]
    observation = [env.step(action)[0] for _ in range(2)][-1]
    measured = env.unwrapped.observation_signals.latest(observation, "force")
    assert abs(measured) == pytest.approx(claimed, rel=1e-4)
    return float(np.mean(claimed))


@pytest.mark.parametrize("limit", [5e4, 6e5])
def test_a_new_force_limit_acts_on_the_plant_and_the_action_together(limit):
    env, envs = gym.make("HeavingBuoy-v0", **BUOY), gym.make_vec("HeavingBuoy-v0", 1, **BUOY)
    for each, change in ((env, env.set_wrapper_attr), (envs, envs.set_attr)):
        change("force_limit", 1e5)
        assert each.unwrapped.action_signals["force"].high == 1e5
        each.reset(seed=0)
        assert pushed(each) == 5e4
        change("sea", "realistic")  # It waits for the reset, and must not hold up the limit.
        change("force_limit", limit)
        assert pushed(each) == limit / 2
        each.reset(options={"sea": "stationary", "force_limit": 2 * limit})
        assert pushed(each) == limit


def test_the_twin_keeps_its_action_in_si_when_the_ranges_change():
    later, fresh = (gym.make("HeavingBuoy-v0", reward="shaped", **more) for more in ({}, {"mass": 3.2e5}))
    for env in (later, fresh):
        env.reset(seed=0)
    later.set_wrapper_attr("mass", 3.2e5)
    assert later.unwrapped.action_signals["kp"] == fresh.unwrapped.action_signals["kp"]
    for env in (later, fresh):
        env.step(np.zeros(2, np.float32))
    assert_same(*(env.unwrapped._simulator.shaping.twins["command"] for env in (later, fresh)))


@pytest.mark.parametrize("change", [{"sea": "off-design"}, {"water_density": 1000.0}])
def test_a_change_that_could_act_only_in_part_waits_whole_for_the_reset(change):
    env, actions = make("LatchingOWC-v0", 200), random_actions("LatchingOWC-v0", 200)
    env.reset(seed=0)
    expected = carry_on(env, actions)
    env.reset(seed=0)
    env.set_wrapper_attr(*change.popitem())
    assert_same(carry_on(env, actions), expected)
