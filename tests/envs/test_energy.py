"""Physics that every plant obeys, and the link from power to score to reward."""

import numpy as np
import pytest

from envs.rollouts import (
    defaults,
    every_env,
    extreme_actions,
    held,
    make_vec,
    random_actions,
    roll_out,
    scaled_sea,
    seconds,
)

pytestmark = every_env


@pytest.mark.parametrize(("warmup", "steps"), [(0, 1000), (150, 50)])
def test_energy_balances(env_id, warmup, steps):
    """In the short episode, storage is a large part of the balance."""
    env = make_vec(env_id, 32, steps, warmup=seconds(env_id, warmup))
    metrics = roll_out(env, held(random_actions(env_id, (warmup + steps) // 25, 32), 25), 0).metrics
    uses = np.array([metrics[name] for name in ("mean_power", "lost_power", "storage_power")])
    assert metrics["absorbed_power"].mean() > 0
    assert (metrics["lost_power"] >= 0).all()
    assert (np.abs(metrics["absorbed_power"] - uses.sum(axis=0)) <= 0.005 * np.abs(uses).sum(axis=0)).all()


def test_a_flat_sea_gives_no_energy(env_id):
    actions = extreme_actions(env_id, 1000)
    rounding = 1e-9 * roll_out(make_vec(env_id, 32, 1000), actions, 0).metrics["absorbed_power"].mean()
    flat = roll_out(make_vec(env_id, 32, 1000, sea=scaled_sea(env_id, 0)), actions, 0)
    assert all(
        np.isfinite(array).all() for array in (flat.observations, flat.rewards, *flat.metrics.values())
    )
    assert flat.metrics["absorbed_power"].max() <= rounding
    # A rotor that starts at speed may give up what it has stored, but must not score by that.
    assert (flat.metrics["mean_power"] + flat.metrics["storage_power"]).max() <= rounding
    assert flat.metrics["score"].max() <= rounding


def test_extreme_actions_stay_finite_in_a_storm(env_id):
    steps = defaults(env_id).steps
    env = make_vec(env_id, 32, steps, sea=scaled_sea(env_id, 3))
    storm = roll_out(env, extreme_actions(env_id, steps), 0)
    # Clipping would hide a broken state from the observations, so look at the state itself too.
    for name, values in {**env._simulator.fields(), **storm.metrics, "rewards": storm.rewards}.items():
        assert np.isfinite(values).all(), name
    assert np.abs(storm.observations).max() <= env.single_observation_space.high.max()
    supplied = storm.metrics["absorbed_power"] - storm.metrics["storage_power"]
    assert (storm.metrics["mean_power"] <= supplied + 0.01 * np.abs(supplied).mean()).all()


def test_the_return_ranks_policies_as_the_score_does(env_id):
    actions = np.concatenate([extreme_actions(env_id, 600), held(random_actions(env_id, 1, 32), 600)], axis=1)
    rollout = roll_out(make_vec(env_id, 64, 600), actions, [4] * 64)
    returns, scores = rollout.rewards.sum(axis=0), rollout.metrics["score"]
    gain = np.ptp(returns) / np.ptp(scores)
    assert gain > 0
    np.testing.assert_allclose(returns, gain * scores, rtol=1e-9, atol=1e-9 * np.abs(returns).max())


def test_the_metrics_leave_out_the_warmup(env_id):
    actions = random_actions(env_id, 200, 2)
    whole = roll_out(make_vec(env_id, 2, 200), actions, 0)
    warmed = roll_out(make_vec(env_id, 2, 120, warmup=seconds(env_id, 80)), actions, 0)
    np.testing.assert_array_equal(warmed.powers, whole.powers)
    np.testing.assert_allclose(whole.metrics["mean_power"], whole.powers.mean(axis=0), rtol=1e-9)
    np.testing.assert_allclose(warmed.metrics["mean_power"], whole.powers[80:].mean(axis=0), rtol=1e-9)


def test_observations_and_rewards_are_of_order_one(env_id):
    rollout = roll_out(make_vec(env_id, 32, 1000), held(random_actions(env_id, 20, 32), 50), 0)
    sizes = np.sqrt(np.mean(rollout.observations**2, axis=(0, 1)))
    assert 0.03 < sizes.min() <= sizes.max() < 5
    assert 0.03 < np.sqrt(np.mean(rollout.rewards**2)) < 30
