"""The latching buoy against the frequency domain, and against its equations solved by SciPy."""

from functools import cache

import gymnasium as gym
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

import wec_baselines
import wec_gym
from wec_gym.envs.config import EnvConfig
from wec_gym.plants import latching_buoy
from wec_gym.seas import Regular

ENV = "LatchingBuoy-v0"
# The radiation kernel is 2 Re Σ residue exp(pole t).
POLES = np.array([-0.291 + 0.51344j, -0.3638 + 0.97209j, -0.4288 + 1.44234j, -0.37805 + 2.04929j])
RESIDUES = np.array([-2530.8 - 606.3j, 15987.5 + 37806j, 44275.6 - 26167j, -2070 - 10725.9j])


def means(latch_time, episodes=1, **options):
    policy = wec_baselines.make("fixed", ENV, latch_time=latch_time)
    return wec_gym.evaluate(ENV, policy, episodes=episodes, **options).means


def states(latch_times, **options):
    """The true state and the readings after each plant step."""
    env = gym.make(ENV, sea="stationary", control_period=0.125, noise=0, **options).unwrapped
    env.reset(seed=2)
    names = (
        "position",
        "velocity",
        "latched",
        "latched_time",
        "radiation_level",
        "radiation_rate",
        "excitation",
    )
    rows = []
    for latch_time in latch_times:
        observation, *_ = env.step(env.action_signals.from_si(latch_time=latch_time))
        fields = env._simulator.fields(0)
        rows.append([*(fields[name] for name in names), env.observation_signals.latest(observation, "load")])
    return dict(zip((*names, "load"), map(np.array, zip(*rows, strict=True)), strict=True))


def free_power(frequency):
    """Per m² of wave amplitude."""
    s = 1j * frequency[:, None]
    radiation = (RESIDUES / (s - POLES) + RESIDUES.conj() / (s - POLES.conj())).sum(axis=1)
    impedance = 27e3 + radiation + 1j * (515e3 * frequency - 240e3 / frequency)
    return 27e3 * 1025 * 9.81**3 * radiation.real / frequency**3 / np.abs(impedance) ** 2


def test_the_hydrodynamics_match_the_boundary_element_fit():
    task, frequencies = EnvConfig(ENV, {}).task, np.array([0.4, 0.6, 1.0, 1.5])
    assert task.ports[0].body.impedance(frequencies).real == pytest.approx(
        [948, 13.33e3, 137.2e3, 166.2e3], rel=1e-3
    )
    force = latching_buoy.excitation(task.values, frequencies)
    assert force == pytest.approx([-169.4e3, -345.5e3, -515.3e3, -308.7e3], rel=1e-3)
    assert task.ports[0].natural_period == pytest.approx(10.2, abs=0.01)
    assert task.ports[0].body.impedance(np.geomspace(0.01, 100, 500)).real.min() > -1e-6


@pytest.mark.parametrize("period", [4.0, 8.0, 10.0, 11.0, 16.0])
def test_the_free_buoy_agrees_with_the_frequency_domain(period):
    found = means(0, sea=Regular(2, period), stroke=None, duration=20 * period)
    assert found["mean_power"] == pytest.approx(free_power(np.array([2 * np.pi / period]))[0], rel=0.01)


def test_the_free_buoy_agrees_with_the_papers_spectrum():
    frequencies = np.linspace(0.2, 3, 3000)
    density = 173 / (1e4 * frequencies**5) * np.exp(-691 / (1e4 * frequencies**4))
    found = means(0, 32, sea="no-stops", duration=20_000, control_period=100)
    expected = np.trapezoid(2 * density * free_power(frequencies), frequencies)
    assert found["mean_power"] == pytest.approx(expected, rel=0.02)
    assert found["wave_power"] == pytest.approx(5.46e3, rel=0.01)


@cache
def excitation():
    return CubicSpline((np.arange(2400) + 0.5) * 0.125, states([0] * 2400)["excitation"])


def solved(force, latch_time, stroke, seconds):
    """Mean power and impact power, with SciPy locating each catch, impact and release."""

    def net(time, state):
        return force(time) - 240e3 * state[0].real - 2 * (RESIDUES @ state[3:]).real

    def moving(time, state):
        velocity = state[1].real
        acceleration = (net(time, state) - 27e3 * velocity) / 515e3
        return [velocity, acceleration, 27e3 * velocity**2, *(POLES * state[3:] + velocity)]

    def turns(time, state):
        return heading * state[1].real + 1e-9

    def strikes(time, state):
        return stroke - heading * state[0].real

    turns.terminal = strikes.terminal = True
    time, state, impacts = 0.0, np.zeros(7, complex), 0.0
    while time < seconds:
        heading, wait = np.sign(net(time, state)), 0.005
        if strikes(time, state) > 1e-9:
            ramp = solve_ivp(moving, (time, seconds), state, events=[turns, strikes], rtol=1e-6, atol=1e-8)
            time, state, wait = ramp.t[-1], ramp.y[:, -1], latch_time
            impacts += 515e3 / 2 * state[1].real ** 2 * ramp.status
        time, state[1], state[3:] = time + wait, 0, state[3:] * np.exp(POLES * wait)
    return state[2].real / seconds, impacts / seconds


@pytest.mark.parametrize(("latch_time", "stroke"), [(0.06, 50.0), (0.7, 50.0), (0.0, 2.0), (0.7, 2.0)])
def test_latching_between_stops_agrees_with_scipy(latch_time, stroke):
    """With no latch time, the rest after an impact still lasts to the end of its step."""
    power, impact_power = solved(excitation(), latch_time, stroke, 300)
    found = means(latch_time, seed=2, sea="stationary", stroke=stroke, warmup=0, duration=300)
    assert found["mean_power"] == pytest.approx(power, rel=0.01 if latch_time else 0.02)
    assert found["impact_power"] == pytest.approx(impact_power, rel=0.03, abs=1e-6)
    assert (found["impacts"] > 0) == (found["peak_position"] == stroke) == (stroke == 2)


def test_the_control_period_does_not_change_a_constant_action():
    powers = [means(0.6, sea="stationary", control_period=step)["mean_power"] for step in (0.125, 0.25, 5)]
    assert powers == pytest.approx([powers[0]] * 3, rel=1e-9)


def test_a_latched_buoy_is_still_while_its_radiation_decays():
    found = states([0.5] * 800 + [15] * 170)
    latched = found["latched"] == 1
    held = latched[1:] & latched[:-1]
    assert held.sum() > 150
    assert not found["velocity"][latched].any()
    assert not np.diff(found["position"])[held].any()

    last = np.argmax(found["latched_time"])
    hold = slice(last - 110, last + 1)
    radiation = np.abs(found["radiation_level"][hold]).max(axis=1)
    assert 0 < radiation[-1] < 0.05 * radiation[0]
    static = (found["excitation"] - 240e3 * found["position"])[hold]
    radiated = np.abs(found["load"][hold] - static)
    assert 0 < radiated[-10:].max() < 0.05 * radiated.max()


def test_a_shorter_command_opens_the_latch_at_once():
    found = states([15] * 80 + [1])
    assert found["latched_time"][-2] > 2
    assert found["latched"][-1] == found["latched_time"][-1] == 0 != found["velocity"][-1]


def test_the_score_penalises_impacts():
    found = means(0.3, sea="jonswap:hs=2,tp=12", impact_price=2.5, control_period=10)
    assert found["impact_power"] > 1e3
    assert found["score"] == pytest.approx(found["mean_power"] - 2.5 * found["impact_power"])
