"""The JAX envs against numba's, which the other tests hold against physics."""

import subprocess
import sys
from functools import partial

import gymnasium as gym
import numpy as np
import pytest

import wec_gym
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.extend.rollouts import held, roll_out

jax = pytest.importorskip("jax")
functional = pytest.importorskip("wec_gym.functional")
runtime = pytest.importorskip("wec_gym.functional.runtime")
compiled = partial(
    jax.jit, compiler_options=runtime.COMPILER_OPTIONS
)  # As the trainer does, which is quicker.
LANES, MIXED_LANES, STEPS, SEED = 4, 16, 300, 169
GENERATOR = {"generator": "typical:continuous_force=0.1", "thermal_time_constant": 5, "rated_power": 2e4}
FAULTS = {"fault_time": 3, "sensor_bias": 0.1, "sensor_drift": 0.01, "sensor_factor": 0.8}
FAULTS |= {"sensor_dropout": 0.2, "fault_friction": 0.1, "fault_limit": 0.5}
# Through a delay, random PI gains make these plants unstable, which would amplify the rounding.
FORCED = {env_id: {"control": "force"} for env_id in ("TwoBodyBuoy-v0", "BuoyArray-v0", "Flap-v0")}


def actions_for(env, steps=STEPS):
    generator = np.random.default_rng(0)
    if env.options["discrete"]:
        return held(generator.integers(2, size=(steps // 5, env.num_envs)), 5)
    return held(
        generator.uniform(-0.6, 0.6, (steps // 10, env.num_envs, len(env.action_signals))), 10
    ).astype(np.float32)


def scanned(env, state, actions):
    def step(state, action):
        state, observation, reward = env.step(state, action)
        return state, (observation, reward)

    return jax.lax.scan(step, state, actions)[1]


def test_the_seeds_of_the_comparison_draw_every_kind_of_machine():
    config = EnvConfig("WavestarPI-v0", {"scenario": "training"})
    plant = config.randomization.draw(as_seeds(range(SEED, SEED + MIXED_LANES)))
    assert all(plant[name].any() for name in ("actuator_delay", "copper_loss", "wecccomp_score"))
    assert np.ptp(plant["stiffness"]) > 0


@pytest.mark.parametrize(
    ("env_id", "options"),
    [
        # Its lanes have the machines of all scenarios, in one kernel.
        *((env_id, {"scenario": "training"} | FORCED.get(env_id, {})) for env_id in wec_gym.ENV_IDS),
        ("WavestarPI-v0", {"scenario": "realistic"} | FAULTS),
        (
            "HeavingBuoy-v0",
            {"control": "force", "hydrostatics": "exact", "reward": "shaped", "sea": "jonswap:hs=4,tp=7"},
        ),
        ("HeavingBuoy-v0", {"discrete": True, "preview": 2.0, "control_period": 0.5}),
        ("Flap-v0", {"sea": "random:hs=1/3,tp=7/10,heading=-60/60,spreading=2/25"}),
        ("PicoOWC-v0", {"gauge": True, "noise": 3.0}),
    ],
    ids=str,
)
def test_observations_and_rewards_are_numba_s(env_id, options):
    env = functional.make(env_id, MIXED_LANES, **options)
    (state, first), actions = env.reset(seed=SEED), actions_for(env)
    observations, rewards = compiled(partial(scanned, env))(state, actions)
    expected = roll_out(gym.make_vec(env_id, MIXED_LANES, **options), actions, SEED)
    np.testing.assert_array_equal(first, expected.observations[0])
    np.testing.assert_allclose(rewards, expected.rewards, atol=2e-3 * expected.rewards.std(), rtol=1e-3)
    np.testing.assert_allclose(observations, expected.observations[1:], atol=5e-3)


@pytest.mark.parametrize(
    ("env_id", "options"),
    [
        ("WavestarPI-v0", {"sea": "realistic"}),
        ("HeavingBuoy-v0", {"control": "force"}),
        ("HeavingBuoy-v0", {"control": "force"} | GENERATOR),
        ("TwoBodyBuoy-v0", {"control": "force"}),
        ("PicoOWCFastValve-v0", {}),
        ("ImpulseOWC-v0", {}),
    ],
    ids=str,
)
def test_the_gradient_meets_finite_differences_of_numba_s_env(env_id, options):
    env, other = functional.make(env_id, LANES, **options), gym.make_vec(env_id, LANES, **options)
    state, actions = env.reset(seed=1)[0], 0.5 * actions_for(env, 100)
    slope = jax.grad(lambda actions, state: scanned(env, state, actions)[1].sum())
    gradient = np.asarray(compiled(slope)(actions, state))
    # Its own direction, and one that weighs its entries otherwise.
    for direction in (
        gradient / abs(gradient).max(),
        np.sign(gradient) * np.random.default_rng(1).random(actions.shape),
    ):
        ahead, behind = (
            roll_out(other, actions + np.float32(step * direction), 1).rewards.sum() for step in (1e-3, -1e-3)
        )
        assert (gradient * direction).sum() == pytest.approx((ahead - behind) / 2e-3, rel=0.01)


def test_a_planner_can_copy_and_set_the_state():
    env = functional.make("WavestarPI-v0", LANES, duration=1, sea="jonswap:hs=0,tp=1")
    state, idle = env.reset(seed=0)[0], np.float32([[-1, 0]] * LANES)
    tilted = state._replace(fields=state.fields | {"coordinate": np.full((1, LANES), 0.01, np.float32)})
    np.testing.assert_allclose(env.stored_energy(tilted), 93 * 0.01**2 / 2, rtol=1e-6)
    after = [env.step(start, idle)[0].fields["coordinate"] for start in (tilted, state, tilted)]
    assert 0.009 < after[0].min() < after[0].max() + 1e-9 < 0.01
    assert not after[1].any()
    np.testing.assert_array_equal(after[0], after[2])

    assert np.isfinite(env.step(state._replace(steps=state.steps + env.steps - 1), idle)[2]).all()
    assert np.isnan(env.step(state._replace(steps=state.steps + env.steps), idle)[2]).all()
    assert np.isnan(env.step(state, idle * np.nan)[2]).all()
    with pytest.raises(ValueError, match=r"shape \(4, 2\)"):
        env.step(state, idle[0])
    with pytest.raises(ValueError, match="one for each of 4 lanes"):
        env.reset([1, 2])


def test_late_in_a_long_episode_the_waves_are_as_sharp_as_at_its_start():
    from wec_gym.functional.waves import TimeIndex

    time = TimeIndex.at(np.int32(3_000_003), 0.1)
    assert (time.row, time.beyond) == (300_000, pytest.approx(0.3, abs=1e-7))


def test_a_gymnasium_env_never_imports_jax():
    code = "import sys, gymnasium, wec_gym, wec_agents\n"
    code += "gymnasium.make('PicoOWC-v0'), wec_agents.load('PicoOWC-v0'), print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], check=True, capture_output=True, text=True
    ).stdout.split()
    assert "wec_gym" in loaded
    assert "jax" not in loaded


def test_each_lane_may_have_its_own_plant_seed():
    env = functional.make("WavestarPI-v0", 2, scenario="uncertain", duration=1)
    usual, crossed = env.reset(seed=[1, 2])[0], env.reset(seed=[1, 2], plant_seeds=[2, 1])[0]
    np.testing.assert_array_equal(crossed.waves, usual.waves)
    np.testing.assert_array_equal(crossed.fields["force_limit"], usual.fields["force_limit"][::-1])
    assert np.ptp(usual.fields["force_limit"]) > 0
