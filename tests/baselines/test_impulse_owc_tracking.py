"""i-MET and CAV against the best constant damping, and against what their paper reports."""

from functools import cache

import gymnasium as gym
import pytest

import wec_baselines
import wec_gym

ENV = "ImpulseOWC-v0"
PEAK_EFFICIENCY = 0.4325


@cache
def means(name, sea="stationary", **settings):
    return wec_gym.evaluate(ENV, wec_baselines.make(name, ENV, **settings), episodes=8, sea=sea).means


def test_the_shipped_constant_damping_is_the_best():
    best = means("fixed")
    assert best["mean_power"] == pytest.approx(778, rel=0.04)
    assert best["turbine_efficiency"] > 0.9 * PEAK_EFFICIENCY
    assert max(means("fixed", damping=damping)["score"] for damping in (0.0065, 0.0095)) < best["score"]


@pytest.mark.parametrize("tuned", [False, True])
def test_imet_keeps_a_light_rotor_at_its_best_efficiency(tuned):
    found = means("imet", "light-rotor", tuned=tuned)
    assert found["mean_power"] > means("fixed", "light-rotor")["mean_power"] > means("fixed")["mean_power"]
    assert found["turbine_efficiency"] > 0.99 * PEAK_EFFICIENCY


def test_imet_needs_gentle_gains_for_the_heavy_rotor():
    best = means("fixed")["score"]
    assert means("imet", tuned=False)["score"] < 0.5 * best < 0.99 * best < means("imet")["score"]


@pytest.mark.parametrize(("sea", "spread"), [("stationary", 0.5), ("off-design", 1), ("light-rotor", 12)])
def test_cav_holds_its_speed_at_little_cost(sea, spread):
    found, constant = means("cav", sea), means("fixed", sea)
    assert found["speed_spread"] < spread < 0.1 * constant["speed_spread"]
    assert found["score"] > 0.9 * constant["score"]


def test_cav_does_best_at_the_middle_of_the_published_speeds():
    slow, middle, fast = (means("cav", tuned=False, speed=speed) for speed in (250, 400, 550))
    assert [result["mean_rotor_speed"] for result in (slow, middle, fast)] == pytest.approx(
        [250, 400, 550], abs=1
    )
    assert fast["score"] < slow["score"] < middle["score"] < means("cav")["score"]


def test_without_the_relay_the_gain_sets_the_speed_error():
    """The mean torque, power over speed, is then the gain times the mean excess of speed."""
    found = means("cav", tuned=False, speed=250, gain=0.05, switching_torque=0)
    torque = found["mean_power"] / found["mean_rotor_speed"]
    assert found["mean_rotor_speed"] - 250 == pytest.approx(torque / 0.05, rel=0.02)


def test_the_control_period_is_a_setting_that_the_env_must_match():
    env = gym.make(ENV, control_period=0.02)
    assert wec_baselines.make("imet", env, control_period=0.02).env_options == {"control_period": 0.02}
    with pytest.raises(ValueError, match=r"needs an env made with control_period=0\.2"):
        wec_baselines.make("imet", env)
