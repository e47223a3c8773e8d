"""Options: what a mistake says, and how they change in a living env."""

import re

import gymnasium as gym
import pytest

from envs.common import assert_same, every_env, real_parameters
from wec_gym.extend.rollouts import (
    carry_on,
    defaults,
    make,
    make_vec,
    random_actions,
    roll_out,
    scaled_sea,
    seconds,
)

pytestmark = every_env


def nearest_value(env_id, name, value, build=gym.make):
    with pytest.raises(ValueError, match=rf"^{name}.*nearest valid value is") as caught:
        build(env_id, **{name: value})
    return float(re.search(r"nearest valid value is (\S+)", str(caught.value))[1])


@pytest.mark.parametrize("build", [gym.make, gym.make_vec])
def test_a_misspelt_option_names_the_nearest(env_id, build):
    for name in defaults(env_id).options:
        with pytest.raises(TypeError, match=f"unknown option '{name}x'; the nearest valid one is '{name}'"):
            build(env_id, **{f"{name}x": 1})


def test_a_misspelt_choice_names_the_nearest(env_id):
    with pytest.raises(ValueError, match="nearest valid one is 'stationary'"):
        gym.make(env_id, sea="stationery")
    with pytest.raises(ValueError, match="nearest valid one is 'rgb_array'"):
        gym.make_vec(env_id, render_mode="rgb")
    with pytest.raises(ValueError, match="nearest valid one is 'disabled'"):
        gym.make_vec(env_id, autoreset_mode="disable")


def test_a_parameter_out_of_range_names_the_nearest_bound(env_id):
    for parameter in real_parameters(env_id):
        low, high = parameter.bounds
        assert low <= defaults(env_id).options[parameter.name] <= high
        assert nearest_value(env_id, parameter.name, low - (high - low)) == pytest.approx(low, rel=1e-5)
        assert nearest_value(env_id, parameter.name, high + (high - low)) == pytest.approx(high, rel=1e-5)


@pytest.mark.parametrize("name", ["duration", "warmup", "control_period", "preview", "noise"])
def test_an_impossible_common_option_names_a_value_that_works(env_id, name):
    for value in (-1, float("inf")):
        nearest = nearest_value(env_id, name, value)
        assert gym.make(env_id, **{name: nearest}).unwrapped.options[name] == nearest
    with pytest.raises(ValueError, match=f"{name}.*NaN"):
        gym.make(env_id, **{name: float("nan")})
    with pytest.raises(TypeError, match=f"{name} must be a number"):
        gym.make(env_id, **{name: "3"})


def test_the_control_period_is_a_whole_number_of_plant_steps(env_id):
    step = defaults(env_id).task.time_step
    assert nearest_value(env_id, "control_period", 2.7 * step) == pytest.approx(3 * step)


def test_an_impossible_number_of_lanes_is_refused(env_id):
    assert nearest_value(env_id, "num_envs", 0, gym.make_vec) == 1
    with pytest.raises(ValueError, match=r"GiB.*nearest valid value is"):
        gym.make_vec(
            env_id,
            100_000,
            control_period=100_000 * defaults(env_id).task.time_step,
            sea="jonswap:hs=1,tp=200",
        )


@pytest.mark.parametrize(("seed", "error"), [(-1, ValueError), (2**64, ValueError), (1.5, TypeError)])
def test_an_impossible_seed_is_refused(env_id, seed, error):
    for env in (make(env_id, 5), make_vec(env_id, 2, 5)):
        with pytest.raises(error, match="seed must be"):
            env.reset(seed=seed)


def test_the_reported_options_rebuild_the_env(env_id):
    env, actions = make(env_id, 30), random_actions(env_id, 30)
    assert_same(roll_out(gym.make(env_id, **env.unwrapped.options), actions, 0), roll_out(env, actions, 0))


def test_options_given_to_a_reset_stay_in_force(env_id):
    options = {"sea": scaled_sea(env_id, 0.5), "noise": 3.0, "duration": seconds(env_id, 30)}
    env, fresh, actions = make(env_id, 5), gym.make(env_id, **options), random_actions(env_id, 30)
    env.reset(seed=0)
    assert_same(roll_out(env, actions, 1, options=options), roll_out(fresh, actions, 1))
    assert_same(roll_out(env, actions), roll_out(fresh, actions))


def test_a_new_sea_waits_for_the_next_reset(env_id):
    env, actions, sea = make(env_id, 30), random_actions(env_id, 30), scaled_sea(env_id, 0.5)
    env.reset(seed=0)
    expected = carry_on(env, actions)
    env.reset(seed=0)
    env.set_wrapper_attr("sea", sea)
    assert_same(carry_on(env, actions), expected)
    assert_same(roll_out(env, actions, 0), roll_out(make(env_id, 30, sea=sea), actions, 0))


def test_a_refused_change_leaves_the_env_as_it_was(env_id):
    env, actions = make(env_id, 30), random_actions(env_id, 30)
    expected = roll_out(env, actions, 0)
    with pytest.raises(ValueError, match="would change the env's spaces"):
        env.reset(options={"noise": 2.0, "preview": seconds(env_id, 3)})
    with pytest.raises(TypeError, match="nearest valid one is 'noise'"):
        env.reset(options={"nois": 2.0})
    assert_same(roll_out(env, actions, 0), expected)


def test_a_sea_of_the_wrong_scale_is_refused(env_id):
    period = max(3 / defaults(env_id).task.band.cutoff, 0.1)
    with pytest.raises(ValueError, match="models only waves longer than"):
        gym.make(env_id, sea=f"jonswap:hs=0.001,tp={period}")


def test_a_sea_whose_height_and_period_are_swapped_is_refused(env_id):
    period = 12 / defaults(env_id).task.band.cutoff
    with pytest.raises(ValueError, match="are the two swapped"):
        gym.make(env_id, sea=f"jonswap:hs={0.5 * period**2},tp={period}")
