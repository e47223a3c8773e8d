"""Threads change no result. One env stands for all, since they share the code that divides the work."""

import copy
import gc
import threading
import time

import gymnasium as gym
import numpy as np
import pytest

from wec_gym.engine import threads as engine_threads

ENV = "LatchingBuoy-v0"


@pytest.fixture(autouse=True)
def three_cores(monkeypatch):
    monkeypatch.setattr(engine_threads, "cores", lambda: 3)


def make(threads, lanes=400):
    env = gym.make_vec(ENV, lanes, threads=threads, duration=420)  # Past the end of the sea's first block.
    env.reset(seed=0)
    env.action_space.seed(0)
    return env


def assert_same(first, second):
    for one, other in zip(
        (*first[:4], first[4].get("power")), (*second[:4], second[4].get("power")), strict=True
    ):
        assert np.array_equal(one, other)


@pytest.mark.parametrize("threads", [2, 3])
def test_threads_give_the_same_results_across_resets_and_pauses(threads):
    alone, shared = make(1), make(threads)
    kept = []
    for step in range(1750):
        actions = alone.action_space.sample()
        kept.append((alone.step(actions), shared.step(actions)))
        if step % 500 == 0:
            time.sleep(0.02)  # The helpers go to sleep.
    assert len(shared._simulator._threads._serving) == threads - 1
    assert any(array[3].all() for array, _ in kept)
    for pair in kept:
        assert_same(*pair)


def test_a_nan_changes_no_lane_and_a_copy_goes_on_alone():
    alone, shared = make(1), make(2)
    actions = alone.action_space.sample()
    for _ in range(5):
        assert_same(alone.step(actions), shared.step(actions))
    with pytest.raises(ValueError, match="NaN in lane 399"):
        shared.step(np.vstack([actions[1:], [[np.nan]]]))
    copied = copy.deepcopy(shared)
    for _ in range(5):
        expected = alone.step(actions)
        assert_same(expected, shared.step(actions))
        assert_same(expected, copied.step(actions))


def test_helpers_end_with_their_env():
    before = set(threading.enumerate())
    env = make(2)
    helpers = set(threading.enumerate()) - before
    assert helpers
    del env
    gc.collect()
    for helper in helpers:
        helper.join(10)
        assert not helper.is_alive()


@pytest.mark.parametrize("threads", [0, 1.5, 10**6])
def test_an_absurd_number_of_threads_is_refused(threads):
    with pytest.raises((ValueError, TypeError), match="threads must be"):
        make(threads)


@pytest.mark.parametrize("threads", [1, 2])
def test_without_copies_the_observations_are_the_same_but_cannot_be_spoilt(threads):
    copying, viewing = make(1), gym.make_vec(ENV, 400, threads=threads, duration=420, copy=False)
    viewing.reset(seed=0)
    for _ in range(5):
        actions = copying.action_space.sample()
        assert_same(copying.step(actions), stepped := viewing.step(actions))
        assert stepped[0].flags.writeable != np.shares_memory(stepped[0], viewing._simulator.observations)
