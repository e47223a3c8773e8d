"""A seed's sea, as the preview shows it, is the same whatever else changes."""

import numpy as np
import pytest

from envs.common import assert_same, every_env, nudged
from wec_gym.extend.rollouts import defaults, make, make_vec, random_actions, roll_out, seconds

pytestmark = every_env
SEED = 11


def previews(env, actions, seed=SEED):
    return roll_out(env, actions, seed).observations[
        ..., env.unwrapped.observation_signals.columns["preview"]
    ]


def waves(env_id, steps, actions=None, seed=SEED, **options):
    """The excitation at the reset and after each step."""
    env = make(env_id, steps, **{"preview": seconds(env_id, 1), **options})
    shown = previews(env, random_actions(env_id, steps) if actions is None else actions, seed)[:, 0]
    assert shown.std() > 0.01
    return shown


def test_the_sea_follows_the_seed(env_id):
    assert abs(np.corrcoef(waves(env_id, 2000), waves(env_id, 2000, seed=SEED + 1))[0, 1]) < 0.6


def test_the_sea_ignores_the_policy(env_id):
    actions = np.ones_like(random_actions(env_id, 1000))
    assert_same(waves(env_id, 1000, actions), waves(env_id, 1000, -actions))


@pytest.mark.parametrize("multiple", [3, 1000])
def test_the_sea_ignores_the_control_period(env_id, multiple):
    """The longer step spans more than one of the sea's blocks."""
    actions = random_actions(env_id, 3000 // multiple)
    slow = waves(env_id, 3000, actions, control_period=seconds(env_id, multiple))
    assert_same(slow, waves(env_id, 3000)[::multiple])


def test_the_sea_ignores_the_common_options(env_id):
    expected, actions = waves(env_id, 1000), random_actions(env_id, 1000)
    assert_same(waves(env_id, 1000, noise=0), expected)
    assert_same(waves(env_id, 1000, preview=seconds(env_id, 100)), expected)
    assert_same(waves(env_id, 300, actions, warmup=seconds(env_id, 700)), expected)
    assert_same(waves(env_id, 5000, actions), expected)


def test_the_sea_ignores_the_plant(env_id):
    """A parameter may shape the excitation a little, but other waves would differ by their whole size."""
    expected = waves(env_id, 200)
    for name, value in nudged(env_id, 0.001).items():
        assert np.std(waves(env_id, 200, **{name: value}) - expected) < 0.05 * expected.std(), name


def test_the_sea_ignores_the_lane(env_id):
    env = make_vec(env_id, 40, 1000, preview=seconds(env_id, 1))
    seeds = [SEED if lane in (5, 39) else 100 + lane for lane in range(40)]
    shown = previews(env, random_actions(env_id, 1000, 40), seeds)[..., 0]
    assert_same([shown[:, 5], shown[:, 39]], [waves(env_id, 1000)] * 2)


def test_the_preview_comes_true(env_id):
    shown = previews(make(env_id, 2000, preview=seconds(env_id, 40)), random_actions(env_id, 2000))
    assert shown.shape == (2001, 41)
    assert shown.std() > 0.01
    for ahead in (1, 17, 40):
        # The sea's height is known only as of now, and may drift meanwhile.
        np.testing.assert_allclose(shown[:-ahead, ahead], shown[ahead:, 0], atol=0.02 * shown.std())


def test_a_preview_only_adds_to_the_observation(env_id):
    assert "preview" not in defaults(env_id).observation_signals.columns
    actions = random_actions(env_id, 100)
    causal = roll_out(make(env_id, 100), actions, SEED)
    seeing = roll_out(make(env_id, 100, preview=seconds(env_id, 7.5)), actions, SEED)
    assert_same(seeing._replace(observations=seeing.observations[:, :-9]), causal)


@pytest.mark.parametrize("scenario", ["stationary", "transitioning"])
def test_the_common_scenarios_play(env_id, scenario):
    assert not np.array_equal(waves(env_id, 200, sea=scenario), waves(env_id, 200))
