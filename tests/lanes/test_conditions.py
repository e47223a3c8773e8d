"""Lanes that differ: the scenario `training`, named plants, values set lane by lane, and seeds."""

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import wec_baselines
import wec_gym
from envs.common import assert_same, every_env
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.randomize import varying_options
from wec_gym.evaluation.seeds import fresh_leaderboard_seeds
from wec_gym.extend.rollouts import held, lane_of, make, make_vec, random_actions, roll_out
from wec_gym.plants.components import delay
from wec_gym.tasks.common import training

FLOAT = "WavestarPI-v0"
SEEDS = np.arange(4000, dtype=np.uint64)


def drawn(env_id=FLOAT, **options):
    return EnvConfig(env_id, options).randomization.draw(SEEDS)


def assert_like_plain_env(env_id, lanes, lane, actions, seed, **options):
    plain = roll_out(make(env_id, len(actions), **options), actions[:, lane], seed)
    np.testing.assert_allclose(lanes.observations[:, lane], plain.observations, atol=2e-4)
    np.testing.assert_allclose(lanes.powers[:, lane], plain.powers, atol=1e-4 * abs(plain.powers).max())


def test_a_training_lane_is_the_single_env_with_its_seed():
    actions, options = held(random_actions(FLOAT, 5, 128), 10), {"scenario": "training", "reward": "shaped"}
    envs, single = make_vec(FLOAT, 128, 50, **options), make(FLOAT, 50, **options)
    lanes = roll_out(envs, actions, 5)
    conditions = EnvConfig(FLOAT, options).randomization.condition_of(SEEDS[5:133])
    firsts = np.unique(conditions, return_index=True)[1]
    assert len(firsts) == 12
    for lane in firsts:
        assert_same(roll_out(single, actions[:, lane], 5 + int(lane))[:3], lane_of(lanes, lane)[:3])


@pytest.mark.parametrize(
    ("env_id", "names"),
    [
        (FLOAT, ["ideal", "realistic", "uncertain", "noisy", "wecccomp"]),
        ("LatchingBuoy-v0", ["ideal", "realistic", "uncertain", "noisy"]),
        ("HeavingBuoy-v0", ["ideal", "storm"]),
    ],
)
def test_each_condition_is_the_machine_that_it_is_named_for(env_id, names):
    """Those have their own kernels, without the effects that are off."""
    config, actions = EnvConfig(env_id, {"scenario": "training"}), held(random_actions(env_id, 20, 64), 10)
    sea = config.task.scenarios["stationary"].sea
    lanes = roll_out(make_vec(env_id, 64, 200, scenario="training", sea=sea), actions, 0)
    offered = list(training.conditions(config.task, varying_options(config.task)))
    met = [offered[index] for index in config.randomization.condition_of(SEEDS[:64])]
    machines = {"ideal": {}, "noisy": {"noise": 5}, "wecccomp": {"scenario": "wecccomp-2"}}
    for name in names:
        lane, machine = met.index(name), machines.get(name, {"scenario": name})
        assert_like_plain_env(env_id, lanes, lane, actions, lane, sea=sea, **machine)


def test_the_conditions_come_by_their_weights_and_only_one_has_the_widest_seas():
    config = EnvConfig("HeavingBuoy-v0", {"scenario": "training"})
    conditions, frequencies = config.randomization.condition_of(SEEDS), np.linspace(0.1, 5, 500)
    weights = np.array([4, 4, 4, 2, 2, 4, 4, 1, 1, 1, 1, 1])
    assert stats.chisquare(np.bincount(conditions), weights * 4000 / weights.sum()).pvalue > 0.01
    heights = 4 * np.sqrt(np.trapezoid(config.sea.density(frequencies, 0.0, SEEDS), frequencies, axis=0))
    usual, wide = heights[conditions < 4], heights[conditions == 4]
    assert (usual.min(), usual.max()) == pytest.approx((0.8 * 0.71, 1.15 * 2.1), rel=0.03)
    assert (wide.min(), wide.max()) == pytest.approx((0.2, 7), abs=0.1)


def test_a_given_option_holds_in_every_condition():
    found = drawn(scenario="training", noise=3, actuator_lag=0.01, inertia=2.0)
    assert not found.keys() & {"noise", "actuator_lag"}
    assert (np.median(found["inertia"]), found["inertia"].max()) == pytest.approx((2, 2.4), rel=0.01)


def test_a_controller_is_told_of_no_draw_and_takes_the_envs_options():
    options = {"scenario": "training", "plant_seed": 3, "duration": 2}
    view = EnvConfig(FLOAT, options).view
    assert (view.options["actuator_delay"], view.noise, "plant_seed" in view.options) == (0, 1, False)
    result = wec_gym.evaluate(FLOAT, wec_baselines.make("fixed", FLOAT), **options)
    assert EnvConfig(FLOAT, {"randomize": result.options["randomize"]}).randomize == view.options["randomize"]


def test_a_drawn_delay_acts_as_that_option_does():
    env_id, ranges = "PicoOWCFastValve-v0", {"actuator_delay": [(0, 0.05), (0.47, 0.6)], "noise": (0, 3)}
    actions, machines = held(random_actions(env_id, 20, 8), 5), drawn(env_id, randomize=ranges)
    lanes = roll_out(make_vec(env_id, 8, 100, randomize=ranges), actions, 0)
    for lane in (machines["actuator_delay"][:8].argmin(), machines["actuator_delay"][:8].argmax()):
        own = {name: values[lane] for name, values in machines.items()}
        assert_like_plain_env(env_id, lanes, lane, actions, int(lane), **own)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(ends=st.lists(st.floats(0, 12.5), min_size=2, max_size=2).map(sorted))
def test_the_taps_pass_the_whole_signal_at_the_delay(ends):
    line, delays = delay.taps(np.array([ends]), 0.05), np.linspace(*ends, 7)
    shares = delay.weights(delays, line["delay_taps"], 0.05)
    np.testing.assert_allclose(shares["delay_direct"] + shares["delay_weights"].sum(axis=0), 1)
    np.testing.assert_allclose(0.05 * line["delay_taps"] @ shares["delay_weights"], delays, atol=1e-9)
    assert line["delay_taps"].max() <= line["delay_mask"]


def test_choices_are_equally_likely_and_none_is_no_limit():
    rates = drawn(randomize={"actuator_rate": [None, 5, (10, 20)]})["actuator_rate"]
    ranged = rates[(rates >= 10) & (rates <= 20)]
    assert stats.chisquare([(rates > 1e15).sum(), (rates == 5).sum(), len(ranged)]).pvalue > 0.01
    assert stats.kstest(ranged, stats.uniform(10, 10).cdf).pvalue > 0.01


@every_env
def test_held_out_plants_lie_outside_all_that_training_meets(env_id):
    inside, outside = (drawn(env_id, randomize=name) for name in ("training-plants", "held-out-plants"))
    assert_same(inside, drawn(env_id, scenario="uncertain"))
    met = drawn(env_id, scenario="training")
    assert inside.keys() == outside.keys() <= met.keys()
    if "copper_loss" in met:  # Beside a generator, the efficiency stands for the converter alone.
        met = {name: values[met["copper_loss"] == 0] for name, values in met.items()}
    for name, values in outside.items():
        low, high = inside[name].min(), inside[name].max()
        beyond = np.maximum(low - values, values - high) / (high - low)
        assert 0.02 < beyond.min() < beyond.max() < 0.51
        assert not ((met[name].min() <= values) & (values <= met[name].max())).any()


def test_set_attr_takes_a_value_for_each_lane():
    values = {
        "inertia": [1.2, 1.44, 1.7],
        "actuator_delay": [0.0, 0.05, 0.05],
        "actuator_rate": [20.0, None, 50.0],
    }
    envs, actions = make_vec(FLOAT, 3, 100), held(random_actions(FLOAT, 10, 3), 10)
    for name, each in values.items():
        envs.set_attr(name, each)
        assert envs.get_attr(name) == envs.call("get_wrapper_attr", name) == tuple(each)
    lanes = roll_out(envs, actions, 0)
    for lane in (1, 2):
        own = {name: each[lane] for name, each in values.items()}
        assert_like_plain_env(FLOAT, lanes, lane, actions, lane, **own)

    envs.reset(seed=0)
    envs.set_lanes("inertia", {2: 1.5})  # Now it acts at once, in that lane alone.
    powers = np.array([envs.step(action)[4]["power"] for action in actions])
    assert (powers == lanes.powers).all(axis=0).tolist() == [True, True, False]
    envs.set_attr("inertia", 1.3)
    assert envs.get_attr("inertia") == (1.3,) * 3


def test_plant_and_waves_are_seeded_apart():
    def met(seeds, plant_seed):
        envs = make_vec(FLOAT, 3, 1, scenario="training", info="full", preview=1)
        envs.set_attr("plant_seed", plant_seed)
        observations, info = envs.reset(seed=seeds)
        return np.array(list(info["plant"].values())).T, observations[:, -20:]

    config = EnvConfig(FLOAT, {"scenario": "training"})
    seeds = np.flatnonzero(config.randomization.condition_of(SEEDS) == 2)[:3].tolist()
    plants, waves = met(seeds, None)
    assert len(np.unique(plants, axis=0)) == len(np.unique(waves, axis=0)) == 3
    assert_same(met(seeds, seeds[1]), (plants[[1, 1, 1]], waves))
    assert_same(met([seeds[0]] * 3, seeds), (plants, waves[[0, 0, 0]]))


def test_runs_share_no_seas_and_never_meet_the_leaderboards():
    envs, met = make_vec(FLOAT, 256, 1), []
    for run in (0, 1, 2**32 - 1):
        met += [*envs.reset(seed=wec_gym.run_seed(run))[1]["sea_seed"], *envs.reset()[1]["sea_seed"]]
    assert len(set(met)) == 6 * 256
    assert max(*wec_gym.LEADERBOARD_SEEDS, *fresh_leaderboard_seeds(0, 32)) < min(met) < max(met) < 2**53
    with pytest.raises(ValueError, match="run must be from 0"):
        wec_gym.run_seed(2**32)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"plant_seed": 1}, "plant_seed has no effect"),
        ({"plant_seed": -1, "scenario": "training"}, "plant_seed must be from 0"),
        ({"randomize": "held-out"}, "held-out-plants"),
        ({"randomize": "[" * 3000}, "write randomize as"),
        ({"randomize": []}, "number of conditions"),
        ({"randomize": [{"weight": 0}]}, "weight must be"),
        ({"randomize": [{"inertia": None}]}, "inertia must be a number"),
        ({"randomize": [{"noise": "high"}]}, "needs numbers for noise"),
        ({"randomize": {"noise": (1, 200)}}, "noise must be from"),
    ],
)
def test_a_wrong_option_is_refused(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        gym.make(FLOAT, **options)


@pytest.mark.parametrize(
    ("name", "values", "cause"),
    [
        ("mass_factor", [1, 1.1, 1.2], "each of 2 lanes"),
        ("mass_factor", [1, -1], "mass_factor must be from"),
        ("sea", ["stationary", "transitioning"], "lanes share their sea"),
        ("latch_limit", [1e5, 2e5], "has no effect with control"),
        ("mass", [1e5, None], "each needs a number"),
        ("plant_seed", [1, 2], "has no effect"),
    ],
)
def test_wrong_values_for_the_lanes_are_refused_and_change_nothing(name, values, cause):
    envs = gym.make_vec("HeavingBuoy-v0", 2)
    before = envs.get_attr(name)
    with pytest.raises((ValueError, TypeError), match=cause):
        envs.set_attr(name, values)
    assert envs.get_attr(name) == before
