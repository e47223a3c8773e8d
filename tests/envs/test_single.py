"""What a learning library relies on in the env that `gym.make` returns."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded

from envs.common import assert_same, every_env
from wec_gym.extend.rollouts import (
    carry_on,
    defaults,
    extreme_actions,
    held,
    make,
    random_actions,
    roll_out,
    scaled_sea,
    seconds,
)

pytestmark = every_env


def test_later_steps_leave_returned_values_alone(env_id):
    env, kept = make(env_id, 5), []
    for seed in (0, None):
        result = env.reset(seed=seed)
        kept.append((result, copy.deepcopy(result)))
        for action in random_actions(env_id, 5):
            result = env.step(action)
            kept.append((result, copy.deepcopy(result)))
    for result, snapshot in kept:
        assert_same(result, snapshot)


def test_one_seed_fixes_all_later_episodes_and_they_differ(env_id):
    actions = random_actions(env_id, 30)
    first, second = (
        [roll_out(env, actions, seed) for seed in (7, None, None)]
        for env in (make(env_id, 30), make(env_id, 30))
    )
    assert_same(first, second)
    assert len({episode.metrics["wave_power"] for episode in first}) == 3


def test_unseeded_envs_meet_different_seas(env_id):
    assert make(env_id, 5).reset()[1]["sea_seed"] != make(env_id, 5).reset()[1]["sea_seed"]


def test_the_reported_seed_replays_an_episode_in_a_new_env(env_id):
    """Nothing carries over between episodes, so an agent needs no running statistics saved beside it."""
    env, actions = make(env_id, 40), random_actions(env_id, 40)
    roll_out(env, -actions, 3)
    seed = env.reset()[1]["sea_seed"]
    later = carry_on(env, actions)
    fresh = make(env_id, 40)
    fresh.reset(seed=seed)
    assert_same(later, carry_on(fresh, actions))


def test_a_copy_made_in_mid_episode_carries_on_alike(env_id):
    steps = defaults(env_id).steps
    env, actions = make(env_id, steps), random_actions(env_id, steps)
    roll_out(env, actions[:50], 1)
    copies = [copy.deepcopy(env), pickle.loads(pickle.dumps(env))]
    expected = carry_on(env, actions[50:]), roll_out(env, actions[:5])
    for copied in copies:
        assert_same((carry_on(copied, actions[50:]), roll_out(copied, actions[:5])), expected)


def test_the_time_limit_truncates_and_brings_the_metrics(env_id):
    env = make(env_id, 6, warmup=seconds(env_id, 2))
    env.reset(seed=0)
    _, _, terminated, truncated, infos = zip(*map(env.step, random_actions(env_id, 8)), strict=True)
    assert terminated == (False,) * 8
    assert truncated == (False,) * 7 + (True,)
    assert tuple("metrics" in info for info in infos) == truncated
    assert {"score", "mean_power", "capture_width"} <= infos[-1]["metrics"].keys()
    assert {probe.name for probe in defaults(env_id).task.wear} <= infos[-1]["metrics"].keys()


def test_stepping_outside_an_episode_asks_for_a_reset(env_id):
    env, actions = make(env_id, 2).unwrapped, random_actions(env_id, 2)
    with pytest.raises(ResetNeeded):
        env.step(actions[0])
    roll_out(env, actions, 0)
    with pytest.raises(ResetNeeded):
        env.step(actions[0])


def test_types_hold_over_a_whole_episode_of_extreme_actions(env_id):
    env = gym.make(env_id, sea=scaled_sea(env_id, 3))
    assert env.action_space == gym.spaces.Box(-1, 1, env.action_space.shape, np.float32)
    assert env.reset(seed=0)[0] in env.observation_space
    for action in extreme_actions(env_id, defaults(env_id).steps)[:, 6]:
        observation, reward, terminated, truncated, info = env.step(action)
        assert observation in env.observation_space
        assert [type(value) for value in (reward, terminated, truncated, info["power"])] == [
            float,
            bool,
            bool,
            float,
        ]
    assert {type(value) for value in info["metrics"].values()} == {float}


def test_a_long_step_earns_what_its_parts_do(env_id):
    actions = random_actions(env_id, 100)
    short = roll_out(make(env_id, 300), held(actions, 3), 2)
    long = roll_out(make(env_id, 300, control_period=seconds(env_id, 3)), actions, 2)
    assert np.ptp(long.rewards) > 0
    np.testing.assert_allclose(long.rewards, short.rewards.reshape(-1, 3).sum(axis=1), rtol=1e-9, atol=1e-9)
    assert long.metrics == pytest.approx(short.metrics, rel=1e-9)


@pytest.mark.parametrize("factor", [5, np.inf])
def test_an_action_past_its_bound_acts_as_the_bound(env_id, factor):
    env, actions = make(env_id, 200), held(np.sign(random_actions(env_id, 10)), 20)
    assert_same(roll_out(env, factor * actions, 0), roll_out(env, actions, 0))


def test_a_refused_action_changes_nothing(env_id):
    env, actions = make(env_id, 20), random_actions(env_id, 20)
    roll_out(env, actions[:10], 0)
    expected = carry_on(env, actions[10:])
    roll_out(env, actions[:10], 0)
    for entry in np.eye(actions.shape[1], dtype=bool):
        with pytest.raises(ValueError, match="NaN"):
            env.step(np.where(entry, np.nan, actions[0]))
    with pytest.raises(ValueError, match="must have shape"):
        env.step(np.zeros(actions.shape[1] + 1))
    assert_same(carry_on(env, actions[10:]), expected)


def test_lists_and_doubles_serve_as_actions(env_id):
    env, actions = make(env_id, 20), random_actions(env_id, 20)
    expected = roll_out(env, actions, 0)
    assert_same(roll_out(env, actions.tolist(), 0), expected)
    assert_same(roll_out(env, actions.astype(float), 0), expected)
