"""`scenario` picks a sea and a machine, and `sea` replaces only the waves."""

import gymnasium as gym
import pytest

import wec_baselines
import wec_gym
from wec_agents.training.config import config_for
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.policy_adapter import prepare
from wec_gym.seas import Jonswap

ENV, SEA = "WavestarPI-v0", Jonswap(0.05, 1.5)


@pytest.mark.parametrize("name", ["transitioning", "off-design", "realistic", "uncertain"])
def test_a_scenario_is_what_its_name_as_a_sea_gives(name):
    options = EnvConfig(ENV, {"scenario": name}).options
    assert options == EnvConfig(ENV, {"sea": name}).options != EnvConfig(ENV, {}).options
    assert options["scenario"] == name
    assert EnvConfig(ENV, options).options == options


def test_a_sea_brings_its_times_and_leaves_the_machine():
    own = EnvConfig(ENV, {"scenario": "realistic", "sea": SEA})
    assert (own.sea, own.duration, own.actuator_delay, own.noise) == (SEA, 120, 0.05, 2)
    named = EnvConfig(ENV, {"scenario": "off-design", "sea": "transitioning"})
    assert named.sea == named.task.scenarios["transitioning"].sea
    assert (named.duration, named.options["inertia"]) == (200, 1.75)


def test_a_policy_is_not_told_of_the_scenario():
    view = EnvConfig(ENV, {"scenario": "off-design", "sea": SEA}).view
    assert "scenario" not in view.options
    assert view.options["inertia"] == view.but(noise=0).options["inertia"] == 1.44


@pytest.mark.parametrize("key", ["scenario", "sea"])
def test_a_later_scenario_replaces_both(key):
    env = gym.make(ENV, scenario="realistic", sea=SEA)
    wanted = EnvConfig(ENV, {"scenario": "stationary"}).for_scoring().options
    assert prepare(ENV, wec_baselines.make("fixed", env), {key: "stationary"})[0].options == wanted
    env.set_wrapper_attr(key, "stationary")
    assert env.unwrapped.options == wanted | {"warmup": 0}


def test_a_later_sea_keeps_the_machine():
    env = gym.make(ENV, scenario="realistic")
    scored = prepare(ENV, wec_baselines.make("fixed", env), {"sea": SEA})[0]
    env.set_wrapper_attr("sea", SEA)
    for options in (scored.options, env.unwrapped.options):
        assert (options["sea"], options["duration"], options["actuator_delay"]) == (SEA, 120, 0.05)


def test_a_trainer_takes_a_scenario_as_a_condition_with_its_sea():
    training = config_for(ENV, "es", 0, 1, {"scenario": "wecccomp-2"})
    assert "scenario" not in training.options
    assert EnvConfig(ENV, training.learning_options).sea == EnvConfig(ENV, {"scenario": "wecccomp-2"}).sea


def test_an_unknown_scenario_names_the_nearest():
    with pytest.raises(wec_gym.InputError, match=r"unknown scenario 'realistc'.*realistic"):
        gym.make(ENV, scenario="realistc")
