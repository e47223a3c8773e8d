"""The MBARI buoy against its published curves, the energy balance, and SciPy at a fine step."""

from types import SimpleNamespace

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import wec_baselines
import wec_gym
from wec_gym.envs.config import EnvConfig
from wec_gym.extend.rollouts import held, make_vec, random_actions, roll_out
from wec_gym.plants.components import ram
from wec_gym.plants.curves import polynomial
from wec_gym.plants.mbari import buoy, firmware
from wec_gym.seas import Jonswap, Regular

ENV = "MbariBuoy-v0"
TASK = EnvConfig(ENV, {}).task
CURRENT = {"control": "current"}
SEALS = (
    [-5, -0.4, -0.1, -0.05, -0.01, 0, 0.01, 0.05, 0.1, 0.4, 5],
    [-12750, -1200, -700, -400, -160, 0, 550, 750, 1000, 2900, 32033],
)


def block_with(**state):
    return SimpleNamespace(**TASK.constants, **state)


def gas(stroke):
    upper = 580.2e3 * ((0.0226 + 0.0127 * 0.7) / (0.0226 + 0.0127 * stroke)) ** 1.434
    lower = 1276.2e3 * ((0.0463 + 0.0115 * 1.33) / (0.0463 + 0.0115 * (2.03 - stroke))) ** 1.376
    return 0.0115 * lower - 0.0127 * upper


def currents(steps, lanes, size=1.0, hold=10):
    return size * held(random_actions(ENV, steps // hold, lanes)[..., :1], hold)


def test_the_gas_spring_follows_the_gas_law():
    def fitted(stroke):
        return buoy.WEIGHT + (stroke - 0.7) * polynomial(TASK.constants["gas_secant"], stroke - 0.7)

    strokes = np.linspace(0, 2.03, 50)
    np.testing.assert_allclose(fitted(strokes), gas(strokes), atol=7)
    np.testing.assert_allclose(fitted(np.array([0, 0.7, 1.4, 2.03])), [538, 7308, 12638, 17757], atol=7)


@pytest.mark.parametrize(
    ("rpm", "stroke", "law", "expected"),
    [
        (250, 0.7, (1, 0.6, 0), 0),
        (1000, 0.7, (1, 0.6, 0), 2.9 / 0.438),
        (-1700, 0.7, (1.2, 0.5, 2), 2 - 0.6 * 5.6 / 0.438),
        (5900, 0.7, (0.5, 1, 0), 0.07 * 5900 - 385),
        (-5900, 0.7, (0.5, 1, 0), 385 - 0.07 * 5900),
        (3400, 2.03 - 0.127, (0.5, 1, 0), 0.07 * 5900 - 385),
        (-900, 0.0, (1, 0.6, 0), 385 - 0.07 * 5900),
        (900, 0.0, (1, 0.6, 0), (0.8 + 0.75 * 2.1) / 0.438),
        (6500, 0.7, (1, 0.6, 15), 35),
    ],
)
def test_the_firmware_settles_on_its_law_or_a_braking_line(rpm, stroke, law, expected):
    block, course = block_with(current=0.0, piston_position=stroke), [0.0]
    for _ in range(60):
        firmware.follow(block, firmware.law(block, rpm, *law), rpm)
        course.append(block.current)
    assert course[-1] == pytest.approx(expected, abs=1e-6)
    assert abs(np.diff(course)).max() <= 200 * 0.02 + 1e-9


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.floats(-0.02, 2.05), st.floats(-1.5, 3), st.floats(-0.05, 0.05), st.floats(-35, 35), st.floats(-4, 4)
)
def test_a_step_balances_the_piston_whatever_is_slack_open_or_at_a_stop(
    stroke, speed, stretch, current, free
):
    class Block(SimpleNamespace):
        __getitem__ = SimpleNamespace.__getattribute__

    state = {"piston_position": stroke, "piston_speed": speed, "motor_speed": speed, "stretch": stretch}
    block, admittance = Block(**TASK.constants, **state, oil_force=5e3), 3e-6
    resisting = ram.forces(block, 519 * current)
    found, tension = ram.solve(block, resisting, free, admittance)
    _, seals, lost = ram.move(block, resisting, found)
    lost_in_tether = ram.stretch(block, free - admittance * (tension - buoy.WEIGHT) - found)
    stop = 2e6 * (block.piston_position - np.clip(block.piston_position, 0, 2.03))
    middle = gas(stroke + 0.01 * found)
    assert tension == pytest.approx(middle + seals + stop + block.oil_force, abs=25)
    assert tension == pytest.approx(block.tension, abs=1e-6)
    assert min(tension, lost, lost_in_tether, ram.stop_loss(block)) > -1e-6


def test_at_a_fine_step_it_meets_an_ode_solver_through_slack_and_braking():
    """The reference has the exact gas law and the seals' whole table, and no step of ours."""
    sea, frequency, commanded, gear = Regular(1.0, 5), 2 * np.pi / 5, 8.0, 1133.78
    first, later = sea.elevation(2.5, 1.25, seed=0)
    amplitudes = (first - 1j * later) * buoy.channels(30.0, np.array([frequency]))[:, 0]

    def rates(time, state):
        heave, rise, level, radiated, cone, stretch, stroke, speed, current = state
        force, water, water_rate = (amplitudes * np.exp(1j * frequency * time)).real
        tension, braking, rpm = (
            max(7308 + 5e5 * stretch, 0),
            0.458 * gear * current,
            speed * gear * 30 / np.pi,
        )
        oil = tension - gas(stroke) - np.interp(speed, *SEALS)
        dry = (0.027 * max(abs(oil), abs(braking)) + 0.3 * gear) * min(max(rpm / 100, -1), 1)
        retracting = -rpm + 5000 * min(max(1 - stroke / 0.254, 0), 1)
        target = min(max(commanded, 0.07 * rpm - 385), max(385 - 0.07 * retracting, -35), 35)
        return [
            rise,
            (force - 55002 * heave - radiated - 3330 * abs(rise) * rise - tension + 7308) / 5089,
            radiated,
            19496 * rise - 3.724 * radiated - 7.839 * level,
            (9453 * water_rate + 3900 * abs(water - cone) * (water - cone) + tension - 7308) / 10198,
            rise - cone - speed,
            speed,
            (oil - braking - dry - 3.6e-3 * gear**2 * speed) / (0.0022 * gear**2),
            min(max((target - current) / 0.02, -200), 200),
        ]

    envs = gym.make_vec(ENV, 2, sea=sea, duration=15, plant_steps=100, noise=0, relief_force=6e4, **CURRENT)
    run = roll_out(envs, np.full((150, 2, 1), commanded / 35, np.float32), 0)
    ours = envs.observation_signals.to_si(run.observations[:, 0])
    theirs = solve_ivp(rates, (0, 15), [0, 0, 0, 0, 0, 0, 0.7, 0, 0], t_eval=np.arange(151) / 10, rtol=1e-5).y
    assert run.metrics["slack_share"][0] > 0.01
    assert theirs[8].min() < 0
    np.testing.assert_allclose(ours["stroke"][:, -1], theirs[6], atol=0.01)
    np.testing.assert_allclose(ours["heave_velocity"][:, -1], theirs[1], atol=0.03)


def imbalance(metrics):
    uses = sum(metrics[name] for name in ("mean_power", "lost_power", "storage_power"))
    return abs(metrics["absorbed_power"] - uses) / (abs(metrics["absorbed_power"]) + metrics["lost_power"])


def test_the_energy_balance_closes_through_slack_relief_and_stops():
    usual = roll_out(make_vec(ENV, 32, 600, **CURRENT), currents(600, 32, 0.2), 0).metrics
    storm = roll_out(make_vec(ENV, 32, 600, sea=Jonswap(9, 9, 1), **CURRENT), currents(600, 32), 0).metrics
    assert imbalance(usual).max() < 1e-5
    assert imbalance(storm).max() < 1e-4
    assert min(storm[name].mean() for name in ("slack_share", "relief_share", "impact_power")) > 0.01


# The time and the sensor of a fault cannot act alone.
ALONE = [each for each in TASK.parameters[1:] if each.name not in ("fault_time", "fault_sensor")]


@pytest.mark.parametrize("parameter", ALONE, ids=lambda parameter: parameter.name)
def test_at_the_ends_of_each_option_a_storm_balances_and_a_flat_sea_gives_nothing(parameter):
    for value in parameter.bounds:
        storm, flat = (
            roll_out(
                make_vec(ENV, 32, 200, sea=Jonswap(hs, 10, 1), **CURRENT, **{parameter.name: value}),
                currents(200, 32),
                0,
            )
            for hs in (10, 0)
        )
        assert imbalance(storm.metrics).max() < 1e-3
        assert np.isfinite(storm.observations).all()
        assert flat.metrics["score"].max() <= 0


def test_at_rest_in_still_water_nothing_moves_and_the_converter_idles():
    run = roll_out(make_vec(ENV, 2, 100, sea=Jonswap(0, 10), noise=0, **CURRENT), np.zeros((100, 2, 1)), 0)
    assert abs(run.observations).max() < 1e-6
    assert abs(run.powers).max() < 1e-9


@pytest.mark.parametrize("scenario", ["stationary", "realistic", "uncertain"])
def test_a_tiny_change_of_one_current_stays_small_for_ten_seconds(scenario):
    actions = currents(300, 32, 0.1, 25)
    nudged = actions.copy()
    nudged[200] += 1e-5
    plain, other = (
        roll_out(make_vec(ENV, 32, 300, scenario=scenario, **CURRENT), each, 0).observations
        for each in (actions, nudged)
    )
    assert 0 < abs(other - plain).max() < 1e-2


def test_the_gradient_meets_finite_differences():
    jax, functional = pytest.importorskip("jax"), pytest.importorskip("wec_gym.functional")
    options = {"switching_loss": 0.0, **CURRENT}  # No gradient sees its steps.
    env, other, actions = (
        functional.make(ENV, 4, **options),
        gym.make_vec(ENV, 4, **options),
        currents(100, 4, 0.3),
    )
    start = env.reset(seed=1)[0]

    def total(actions):
        return jax.lax.scan(lambda state, action: env.step(state, action)[::2], start, actions)[1].sum()

    gradient = np.asarray(jax.grad(total)(actions))
    direction = np.sign(gradient) * np.random.default_rng(1).random(actions.shape)
    ahead, behind = (
        roll_out(other, actions + np.float32(step * direction), 1).rewards.sum() for step in (1e-5, -1e-5)
    )
    assert (gradient * direction).sum() == pytest.approx((ahead - behind) / 2e-5, rel=0.01)


def test_the_firmware_is_the_published_law_under_any_control():
    policy = wec_baselines.make("firmware", ENV)
    assert (dict(policy.settings), policy.env_options) == (
        {"scale": 1, "retract": 0.6, "bias": 0},
        {"control": "law"},
    )
    assert dict(wec_baselines.make("fixed", gym.make(ENV, **CURRENT)).settings) == {"current": 0}


@pytest.mark.parametrize(("scenario", "gain"), [("stationary", 1.03), ("off-design", 1.0)])
def test_the_mpc_beats_the_tuned_law(scenario, gain):
    mpc, law = (
        wec_gym.evaluate(ENV, wec_baselines.make(name, ENV), scenario=scenario, warmup=30, duration=60).score
        for name in ("mpc", "fixed")
    )
    assert mpc > gain * law
