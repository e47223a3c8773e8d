"""The latching water column against the frequency domain, SciPy and the paper."""

from functools import cache

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.linalg import block_diag
from scipy.signal import freqs, tf2ss

import wec_gym
from wec_gym.envs.config import EnvConfig
from wec_gym.plants import latching_owc
from wec_gym.seas import Regular

ENV = "LatchingOWC-v0"
SIGNALS = EnvConfig(ENV, {}).action_signals
SCATTERING = [1.940, 0.07465, 7.436, -0.002852], [1, 2.947, 4.674, 4.553, 3.172, 1.436, 0.3895]
RADIATION = [4.243e-4, 6.714e-4, 7.055e-4, 0], [1, 1.789, 2.106, 1.152, 0.6939]
COMPLIANCE, CONDUCTANCE = 1000 / (1.4 * 101300), 0.6803 * 4 / (94.25 * 1.1763)
PAPER = {"idle_loss_when_latched": False}


def held(latch_times, seeds, **options):
    """The metrics of every latching time under every seed, as [time, seed]."""
    env = gym.make_vec(
        ENV, len(latch_times) * len(seeds), **{"control_period": 100, "warmup": 100, **options}
    )
    env.reset(seed=list(seeds) * len(latch_times))
    actions, info = SIGNALS.from_si(latch_time=np.repeat(latch_times, len(seeds))), {}
    while "metrics" not in info:
        *_, info = env.step(actions)
    return {name: values.reshape(len(latch_times), -1) for name, values in info["metrics"].items()}


def states(latch_times, seed=0, **options):
    """The true state after each plant step."""
    env = gym.make(ENV, control_period=0.1, **options).unwrapped
    env.reset(seed=seed)
    for latch_time in latch_times:
        env.step(SIGNALS.from_si(latch_time=latch_time))
        yield env._simulator.fields(0)


def shaft_power(pressure):
    psi = abs(pressure) / 167.19e3
    stalled = np.interp(psi, [0.067, 0.075, 0.085, 0.1], [0.00204, 0.0012, 0.00045, 0])
    return 1008.5e6 * (-2.5e-5 + 0.61 * psi**2 - 2.2386 * psi**3 if psi <= 0.067 else stalled)


@cache
def solved(height, period, latch_time, valve_time):
    """Mean power and opening over two periods of the steady state, with the crossings as SciPy's events."""
    waves, radiation = tf2ss(*SCATTERING), tf2ss(*RADIATION)
    dynamics = block_diag(waves[0], radiation[0])

    def rates(time, state, since, start, direction):
        opening, pressure = min(max(start + direction * (time - since) / valve_time, 0), 1), state[10]
        inputs = np.zeros(10)
        inputs[[0, 6]] = height / 2 * np.sin(2 * np.pi * time / period), pressure
        flow = (
            10 * (waves[2][0] @ state[:6] - radiation[2][0] @ state[6:10]) - opening * CONDUCTANCE * pressure
        )
        return [
            *(dynamics @ state[:10] + inputs),
            flow / COMPLIANCE,
            opening * shaft_power(pressure),
            opening,
        ]

    def crossing(time, state, *_):
        return state[10]

    crossing.terminal = True
    time, state, opening, releases = 0.0, np.r_[np.zeros(10), 1.0, 0, 0], 1.0, []
    while time < 140 or len(releases) < 5:
        free = solve_ivp(rates, (time, time + 99), state, events=crossing, args=(time, opening, 1), rtol=1e-5)
        opening, time = min(opening + (free.t[-1] - time) / valve_time, 1), free.t[-1]
        shut = solve_ivp(rates, (time, time + latch_time), free.y[:, -1], args=(time, opening, -1), rtol=1e-5)
        opening, time, state = max(opening - latch_time / valve_time, 0), shut.t[-1], shut.y[:, -1]
        releases.append([time, *state[11:]])
    seconds, energy, open_time = np.subtract(releases[-1], releases[-5])
    assert seconds == pytest.approx(2 * period, rel=1e-3)
    return energy / seconds, open_time / seconds


@pytest.mark.parametrize("period", [6, 8, 10, 15])
def test_the_free_plant_agrees_with_the_frequency_domain(period):
    frequency = 2 * np.pi / period
    scattering, radiation = (10 * freqs(*model, [frequency])[1][0] for model in (SCATTERING, RADIATION))
    pressure = scattering / (radiation + CONDUCTANCE + 1j * frequency * COMPLIANCE)
    level = (scattering - radiation * pressure) / (100j * frequency)
    found = held([0], [0], sea=Regular(2, period), warmup=200, duration=600)
    cycle = abs(pressure) * np.sin(np.linspace(0, np.pi, 200, endpoint=False))
    assert found["mean_power"] == pytest.approx(np.mean([shaft_power(part) for part in cycle]), rel=0.005)
    assert found["absorbed_power"] == pytest.approx(CONDUCTANCE * abs(pressure) ** 2 / 2, rel=0.005)
    assert found["peak_pressure"] == pytest.approx(abs(pressure), rel=0.005)
    assert found["peak_level"] == pytest.approx(abs(level), rel=0.005)
    assert found["valve_closures"] == 0


@pytest.mark.parametrize("idle_loss", [False, True])
@pytest.mark.parametrize(
    ("height", "latch_time", "valve_time", "stalls"),
    [(1.5, 1.46, 0.1, False), (3.6, 1.23, 0.1, True), (2, 0.9, 0.5, False), (2, 0.04, 0.1, False)],
)
def test_the_latched_plant_agrees_with_scipy(height, latch_time, valve_time, stalls, idle_loss):
    period = 1200 / 101  # So that the crossings fall all over the plant's step.
    power, opening = solved(height, period, latch_time, valve_time)
    options = {"sea": Regular(height, period), "valve_time": valve_time, "idle_loss_when_latched": idle_loss}
    found = held([latch_time], [0], warmup=200, duration=1200, **options)
    assert found["mean_power"] == pytest.approx(power - idle_loss * 25.2e3 * (1 - opening), rel=0.01)
    assert 1 - found["mean_opening"] == pytest.approx(1 - opening, rel=0.02)
    assert found["valve_closures"] == 202
    assert (found["stall_share"] > 0.02) == stalls


def test_no_wave_gives_more_than_it_brings():
    for period in (5, 7, 8.5, 11, 16):
        found = held(np.linspace(0, 5, 32), [0], sea=Regular(1, period), duration=1000)
        assert 0 < (found["absorbed_power"] / (10 * found["wave_power"])).max() < 1.02


def test_the_control_period_leaves_the_power_alone():
    powers = [
        held([1.08], [3, 4], duration=200, control_period=value)["mean_power"] for value in (0.1, 0.5, 50)
    ]
    np.testing.assert_allclose(powers[1:], [powers[0]] * 2, rtol=1e-9)


def test_the_capture_widths_of_the_3_h_schedule_are_the_papers():
    found = held([0, 1.08], range(8), sea="schedule-3h", **PAPER)
    assert found["window_capture_width_ratio"].mean(axis=1) == pytest.approx([0.282, 0.340], abs=0.01)


def test_the_best_latching_time_falls_as_the_sea_grows():
    times = np.arange(0.5, 2.05, 0.05)
    small, large = (
        times[held(times, range(4), sea=sea, duration=7200, **PAPER)["score"].mean(axis=1).argmax()]
        for sea in ("s10", "s90")
    )
    assert small == pytest.approx(1.46, abs=0.15)
    assert large < 1.08


def test_windows_count_alike_whatever_their_waves_bring():
    options = {"sea": "transitioning", "capture_window": 700}
    spans = [(100, 700), (800, 700), (1500, 400)]
    parts = [held([1], [5], warmup=start, duration=length, **options) for start, length in spans]
    expected = np.average([part["capture_width_ratio"].item() for part in parts], weights=[7, 7, 4])
    whole = held([1], [5], duration=1800, **options)
    assert whole["window_capture_width_ratio"] == pytest.approx(expected, rel=1e-9)
    assert whole["capture_width_ratio"] != pytest.approx(expected, rel=1e-3)


@settings(max_examples=10, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 1000), times=st.lists(st.floats(0, 5), min_size=8, max_size=8))
def test_a_latch_starts_at_a_crossing_and_lasts_the_latest_command(seed, times):
    commands, pressure, latched, age = np.repeat(times, 23), 0.0, 0.0, 0.0
    for command, now in zip(commands, states(commands, seed), strict=True):
        if latched and age + 0.1 < command - 1e-5:
            assert now["latch_age"] == pytest.approx(age + 0.1)
        elif now["latched"] and not (latched and now["latch_age"] > 0.1):
            assert now["latch_age"] == pytest.approx(0.1 * now["pressure"] / (now["pressure"] - pressure))
        elif not latched and command > 0.11:
            assert now["pressure"] * pressure >= 0
        assert now["latch_age"] <= command + 1e-5
        pressure, latched, age = now["pressure"], now["latched"], now["latch_age"]


def test_the_sea_state_sensors_read_a_regular_wave():
    env = gym.make(ENV, sea=Regular(2, 10), noise=0, control_period=200)
    env.reset(seed=0)
    observation, latest = env.step(np.float32([0]))[0], env.unwrapped.observation_signals.latest
    assert latest(observation, "wave_height") == pytest.approx(2 * np.sqrt(2), rel=0.01)
    assert latest(observation, "wave_period") == pytest.approx(10, rel=0.03)


def test_long_waves_reach_the_back_wall_as_from_a_gauge_50_m_ahead():
    frequencies = np.array([0.1, 0.2, 0.3, 0.4, 0.5])
    lags = -np.angle(latching_owc.scattered_level(frequencies))
    assert lags / wec_gym.seas.water.wavenumber(frequencies, 20) == pytest.approx(50, rel=0.06)


def test_a_turbine_better_than_perfect_is_refused():
    with pytest.raises(ValueError, match=r"flow_coefficient must be at least 0\.61"):
        gym.make(ENV, flow_coefficient=0.5)
