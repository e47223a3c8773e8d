"""Properties that hold for any seed, action and timing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from envs.common import assert_same, every_env
from wec_gym.extend.rollouts import (
    defaults,
    held,
    lane_of,
    make,
    make_vec,
    random_actions,
    roll_out,
    scaled_sea,
    seconds,
)

pytestmark = every_env
quick = settings(max_examples=15, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 2**63 - 100)


@quick
@given(seed=seeds, lanes=st.integers(1, 70), ahead=st.integers(0, 9), noise=st.floats(0, 100))
def test_the_last_lane_equals_the_single_env(env_id, seed, lanes, ahead, noise):
    options, actions = {"preview": seconds(env_id, ahead), "noise": noise}, random_actions(env_id, 20, lanes)
    together = roll_out(make_vec(env_id, lanes, 20, **options), actions, seed)
    alone = roll_out(make(env_id, 20, **options), actions[:, -1], seed + lanes - 1)
    assert_same(lane_of(together, -1), alone)


@quick
@given(seed=seeds, height=st.floats(0, 3), data=st.data())
def test_any_actions_in_any_sea_give_finite_results(env_id, seed, height, data):
    size = len(defaults(env_id).action_signals)
    action = st.lists(st.floats(allow_nan=False, width=32), min_size=size, max_size=size)
    actions = held(np.array(data.draw(st.lists(action, min_size=1, max_size=10))), 20)
    rollout = roll_out(make(env_id, len(actions), sea=scaled_sea(env_id, height)), actions, seed)
    assert all(np.isfinite(array).all() for array in (*rollout[:3], *rollout.metrics.values()))


@quick
@given(substeps=st.integers(1, 40), warmup=st.integers(0, 5), steps=st.integers(1, 12))
def test_an_episode_has_as_many_steps_as_its_times_say(env_id, substeps, warmup, steps):
    period = substeps * defaults(env_id).task.time_step
    env = make(env_id, 1)
    env.reset(
        seed=0, options={"control_period": period, "warmup": warmup * period, "duration": steps * period}
    )
    ended = [env.step(action)[3] for action in random_actions(env_id, warmup + steps)]
    assert ended == [False] * (warmup + steps - 1) + [True]


@quick
@given(fraction=st.floats(-1, 2))
def test_a_physical_action_survives_the_round_trip(env_id, fraction):
    signals = defaults(env_id).action_signals
    asked = {name: signal.low + fraction * (signal.high - signal.low) for name, signal in signals.items()}
    for name, value in signals.to_si(signals.from_si(**asked)).items():
        low, high = signals[name].low, signals[name].high
        assert value == pytest.approx(np.clip(asked[name], low, high), abs=1e-6 * (high - low))
