"""A diverged plant raises an error that names the cause, in every kind of env."""

import gymnasium as gym
import numpy as np
import pytest

import wec_baselines
import wec_gym
from wec_gym.engine import threads as engine_threads

ENV = "Spar-v0"
# The spar is unstable under any action above 0.
UNSTABLE = ("block.command[0]\n", "block.command[0] * (12500.0 - block.command[0]) * 1e-5\n")


def run(env, actions, steps=2000):
    env.reset(seed=10)
    for _ in range(steps):
        assert np.isfinite(np.float32(env.step(actions)[1])).all()


def test_a_single_env_names_the_cause_and_goes_on_after_a_reset(variant):
    variant(UNSTABLE)
    env = gym.make(ENV, drag=2000.0)
    cause = (
        r"Spar-v0 diverged by [\d.]+ s, on seed 10: the power is .*\(damping=1e\+05\).* drag=2000 unstable"
    )
    with pytest.raises(FloatingPointError, match=cause):
        run(env, [1.0])
    with pytest.raises(gym.error.ResetNeeded):
        env.step([0.0])
    run(env, [-0.5])
    with pytest.raises(FloatingPointError, match="diverged"):
        wec_gym.evaluate(ENV, lambda _: [1.0])


@pytest.mark.parametrize("threads", [1, 2])
def test_one_lane_of_many_is_named(variant, monkeypatch, threads):
    variant(UNSTABLE)
    monkeypatch.setattr(engine_threads, "cores", lambda: 2)
    actions = np.full((250, 1), -0.5)
    actions[249] = 1
    with pytest.raises(FloatingPointError, match="in lane 249, on seed 259"):
        run(gym.make_vec(ENV, 250, threads=threads), actions)


def test_so_is_a_shipped_plant_that_a_late_gain_makes_unstable():
    env = gym.make("HeavingBuoy-v0", force_limit=None, stroke=None, actuator_delay=1.0)
    with pytest.raises(FloatingPointError, match=r"\(kp=.*force_limit=None"):
        run(env, [1.0, 1.0], 3600)


def test_tuning_passes_over_settings_that_diverge(variant):
    variant(UNSTABLE)
    found = wec_baselines.tune("fixed", ENV, episodes=2, trials=12, duration=200)
    assert found.settings["damping"] < 12500
    assert found.score > 0


def test_lanes_that_only_pad_a_block_may_diverge(variant):
    variant(UNSTABLE)
    envs = gym.make_vec(ENV, 2)
    envs.reset(seed=0)
    envs._simulator.blocks["velocity"][0, 2] = np.nan
    assert np.isfinite(envs.step(np.zeros((2, 1)))[1]).all()
    envs._simulator.blocks["velocity"][0, 1] = np.nan
    with pytest.raises(FloatingPointError, match=r"lane 1, on seed 1: position is nan, velocity is nan"):
        envs.step(np.zeros((2, 1)))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("return 2e3", "return 0.0"), "power_scale"),
        (("return kinetic +", "return np.nan +"), "stored_energy is not finite"),
        (
            ("    def power_scale", "    constant_action = lambda _: {'damping': 1e5}\n    def power_scale"),
            "twin of",
        ),
    ],
)
def test_a_shaped_reward_is_never_nan(variant, change, cause):
    variant(UNSTABLE, change)
    with pytest.raises(FloatingPointError, match=cause), np.errstate(all="ignore"):
        run(gym.make(ENV, reward="shaped"), [-0.5])
