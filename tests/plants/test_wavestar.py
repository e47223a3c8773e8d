"""The Wavestar float against the paper's transfer function, the frequency domain and SciPy."""

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import wec_baselines
import wec_gym
from wec_gym.envs.config import EnvConfig
from wec_gym.plants import wavestar
from wec_gym.seas import Jonswap, Regular

ENV = "WavestarPI-v0"
CONFIG = EnvConfig(ENV, {})


def published_impedance(frequencies):
    """Equation 43 of Nguyen and Tona (2020) is its inverse."""
    s = 1j * np.asarray(frequencies)
    above = np.polyval([1.44, 300.4, 1.237e5, 1.284e7, 1.652e8, 2.106e9, 9.988e9, 6.539e10], s)
    return above / np.polyval([1, 208.6, 8.583e4, 8.899e6, 1.074e8, 7.031e8, 0], s)


def means(kp, ki, episodes=1, **options):
    policy = wec_baselines.make("fixed", ENV, kp=kp, ki=ki)
    return wec_gym.evaluate(ENV, policy, episodes=episodes, **options).means


def test_the_body_has_the_published_impedance():
    frequencies = np.linspace(1, 20, 96)
    assert CONFIG.task.ports[0].body.impedance(frequencies) == pytest.approx(
        published_impedance(frequencies), rel=2e-3
    )
    assert CONFIG.task.ports[0].natural_frequency == pytest.approx(7.797, abs=0.001)


@pytest.mark.parametrize(("sea", "spread"), [("sea-1", 0.69), ("stationary", 2.46), ("sea-3", 4.56)])
def test_each_sea_has_its_wave_moment_and_the_gauge_tells_it(sea, spread):
    env = gym.make_vec(ENV, 32, sea=sea, preview=0.05, duration=60)
    env.reset(seed=0)
    steps = [env.step(np.zeros((32, 2))) for _ in range(1200)]
    readings = env.observation_signals.to_si([step[0] for step in steps])
    state = CONFIG.task.scenarios[sea].sea
    assert readings["preview"].std() == pytest.approx(spread, rel=0.03)
    assert readings["wave_height"][-1].mean() == pytest.approx(state.hs, rel=0.05)
    # Tm02 is 0.71 Tp for the whole spectrum, and more without its tail.
    assert 0.71 < readings["wave_period"][-1].mean() / state.tp < 0.8
    assert 0.4 < np.mean([step[1] for step in steps]) < 1.2


def test_an_irregular_sea_agrees_with_the_frequency_domain():
    sea, kp, ki = Jonswap(0.02, 1.4, 1), 6.0, -40.0
    frequencies, spacing = np.linspace(0.5, 20, 2000, retstep=True)
    gain = wavestar.wave_moment(frequencies) / (published_impedance(frequencies) + kp - 1j * ki / frequencies)
    expected = kp * (abs(gain) ** 2 * sea.spectrum(frequencies)).sum() * spacing
    lossless = {"generating_efficiency": 1, "motoring_factor": 1}
    found = means(kp, ki, 64, sea=sea, duration=2000, control_period=1, **lossless)
    assert found["saturation"] == 0
    assert found["mean_power"] == pytest.approx(expected, rel=0.01)


def test_a_saturated_pto_agrees_with_scipy():
    kp, ki, height, frequency = 8.0, -55.0, 0.08, 4.0
    period = 2 * np.pi / frequency

    def rates(time, state):
        angle, velocity, level, rate = state[:4]
        moment = np.clip(kp * velocity + ki * angle, -6.25, 6.25)
        net = 179 * height / 2 * np.sin(frequency * time) - moment - 93 * angle - 33.56 * rate
        power = moment * velocity * (0.7 if moment * velocity > 0 else 1.43)
        return [velocity, net / 1.44, rate, velocity - 88.8 * level - 12.63 * rate, power, moment**2]

    end = 10 * period
    totals = solve_ivp(rates, (0, end), np.zeros(6), t_eval=[end - period, end], rtol=1e-7, atol=1e-9).y[4:]
    power, square = np.diff(totals)[:, 0] / period
    found = means(kp, ki, sea=Regular(height, period), duration=100 * period)
    assert found["saturation"] > 0.3
    assert found["motoring_power"] > 0.05 * power
    assert found["peak_force"] == 6.25
    assert [found["mean_power"], found["rms_force"] ** 2] == pytest.approx([power, square], rel=0.003)


def test_a_constant_action_earns_the_same_at_any_control_period():
    powers = [
        means(7, -44, sea="stationary", warmup=0, duration=20, control_period=period)["mean_power"]
        for period in (0.005, 0.05, 1.0)
    ]
    assert powers == pytest.approx([powers[0]] * 3, rel=1e-9)


def test_the_force_sensor_reads_the_mean_over_a_step():
    def forces(period):
        env = gym.make(ENV, sea="sea-3", noise=0, control_period=period)
        env.reset(seed=0)
        observations = [env.step([0, -0.5])[0] for _ in range(round(2 / period))]
        return env.unwrapped.observation_signals.latest(np.array(observations), "force")

    assert forces(0.05) == pytest.approx(forces(0.005).reshape(-1, 10).mean(axis=1), abs=1e-5)


@settings(max_examples=10, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 2**32), pace=st.integers(1, 40), limit=st.floats(0.01, 1000))
def test_switching_gains_creates_no_energy(seed, pace, limit):
    """Switching `ki` can pump the float up, but the PTO pays for that."""
    env = gym.make_vec(ENV, 32, duration=2, control_period=0.005, force_limit=limit)
    env.reset(seed=seed)
    for action in np.random.default_rng(seed).choice([-1.0, 1.0], (400, 32, 2))[np.arange(400) // pace]:
        metrics = env.step(action)[4].get("metrics")
    mechanical = metrics["mean_power"] + metrics["lost_power"]
    assert mechanical == pytest.approx(metrics["absorbed_power"] - metrics["storage_power"], abs=1e-9)
    assert (metrics["mean_power"] <= 0.7 * mechanical + 1e-12).all()
    assert metrics["peak_force"].max() <= limit
