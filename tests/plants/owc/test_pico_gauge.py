import numpy as np
import pytest
from scipy.optimize import brentq

from envs.common import assert_same
from wec_gym.extend.rollouts import lane_of, make, make_vec, random_actions, roll_out
from wec_gym.seas import Regular

PICO = "PicoOWC-v0"
LINEAR = {"asymmetry": 0.0, "flattening": None, "noise": 0.0}


def readings(steps, **options):
    env = make(PICO, steps, gauge=True, **options)
    read = env.unwrapped.observation_signals.to_si(roll_out(env, np.zeros((steps, 1)), 0).observations)
    return read["elevation"][:, -1], read["gauge"][:, -1]


def response(period, **options):
    """The gauge's phasor over the chamber's, in a regular wave."""
    elevation, gauge = readings(round(20 * period), sea=Regular(2, period), **LINEAR, **options)
    turning = np.exp(-2j * np.pi / period * 0.5 * np.arange(1, len(gauge)))
    return gauge[1:] @ turning / (elevation[1:] @ turning)


def number(period, depth=7):
    return brentq(lambda k: 9.81 * k * np.tanh(k * depth) - (2 * np.pi / period) ** 2, 1e-4, 5)


@pytest.mark.parametrize(("period", "depth"), [(8, 7), (13, 7), (13, 14)])
def test_the_incident_wave_leads_by_its_phase_speed(period, depth):
    k = number(period, depth)
    expected = 0.5 * np.exp(60j * k) / np.cosh(k * depth)
    assert response(period, gauge_reflection=0.0, water_depth=depth) == pytest.approx(expected, rel=0.005)


def test_an_irregular_sea_passes_about_seven_seconds_early():
    elevation, gauge = readings(2000, sea="stationary", gauge_reflection=0.0)
    assert 7 <= 0.5 * np.argmax([gauge[:-40] @ elevation[lag : lag - 40] for lag in range(40)]) <= 8


@pytest.mark.parametrize("reflection", [0.5, 1.0])
def test_the_reflection_makes_a_partly_standing_wave(reflection):
    quarter = np.pi / 2 / number(13)
    node, antinode = (
        abs(response(13, gauge_reflection=reflection, gauge_distance=factor * quarter)) for factor in (1, 2)
    )
    assert (antinode - node) / (antinode + node) == pytest.approx(reflection, abs=0.005)


def test_the_noise_follows_the_incident_height():
    noisy, exact = (np.array(readings(3000, sea="stationary", noise=noise)) for noise in (1.0, 0.0))
    assert np.std(noisy[1] - exact[1]) == pytest.approx(0.035 * 0.5 * 3.5, rel=0.05)
    assert abs(np.corrcoef(noisy - exact)[0, 1]) < 0.06


@pytest.mark.parametrize("sea", [None, "transitioning"])
def test_the_gauge_changes_nothing_else(sea):
    actions = random_actions(PICO, 2000, 3)
    without, gauged = (
        roll_out(make_vec(PICO, 3, 2000, sea=sea, gauge=on), actions, 7) for on in (False, True)
    )
    assert_same(gauged._replace(observations=gauged.observations[..., :-24]), without)
    assert_same(lane_of(gauged, 1), roll_out(make(PICO, 2000, sea=sea, gauge=True), actions[:, 1], 8))
