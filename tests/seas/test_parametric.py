"""Seas given by a few numbers, against closed forms and SciPy's estimators."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, signal

from wec_gym.seas import Jonswap, RandomSea, Regular, TwoPeaked

quick = settings(derandomize=True, deadline=None, max_examples=30, database=None)
FREQUENCIES = np.linspace(0, 12, 6001)


def hm0_and_peak_period(sea, **where):
    density = sea.spectrum(FREQUENCIES, **where)
    return 4 * math.sqrt(integrate.simpson(density, x=FREQUENCIES)), 2 * np.pi / FREQUENCIES[density.argmax()]


def test_gamma_one_is_pierson_moskowitz():
    frequencies, peak = np.linspace(0.3, 4, 200), 2 * np.pi / 9
    expected = 5 / 16 * 2.5**2 * peak**4 / frequencies**5 * np.exp(-1.25 * (peak / frequencies) ** 4)
    np.testing.assert_allclose(Jonswap(2.5, 9, gamma=1).spectrum(frequencies), expected, rtol=1e-12)


@pytest.mark.parametrize("gamma", [2, 3.3, 10, 30])
def test_jonswap_is_the_textbook_shape_scaled_by_quadrature(gamma):
    peak = 2 * np.pi / 11

    def shape(frequency):
        width = np.where(frequency < peak, 0.07, 0.09)
        power = np.exp(-((frequency - peak) ** 2) / (2 * (width * peak) ** 2))
        return frequency**-5 * np.exp(-1.25 * (peak / frequency) ** 4) * gamma**power

    area = integrate.quad(shape, 0.1, peak)[0] + integrate.quad(shape, peak, np.inf)[0]
    frequencies = np.linspace(0.3, 4, 400)
    expected = 3**2 / 16 * shape(frequencies) / area
    np.testing.assert_allclose(Jonswap(3, 11, gamma).spectrum(frequencies), expected, rtol=1e-5)


@quick
@given(hs=st.floats(0.01, 20), tp=st.floats(0.5, 25), gamma=st.floats(1, 30))
def test_spectrum_has_the_height_and_peak_asked_for(hs, tp, gamma):
    frequencies = 2 * np.pi / tp * np.arange(0, 40, 0.002)
    density = Jonswap(hs, tp, gamma).spectrum(frequencies)
    assert 4 * math.sqrt(integrate.simpson(density, x=frequencies)) == pytest.approx(hs, rel=1e-5)
    assert frequencies[density.argmax()] == pytest.approx(2 * np.pi / tp)


@pytest.mark.parametrize("gamma", [1, 3.3, 10, 30])
def test_height_of_the_elevation_follows_hs_at_any_gamma(gamma):
    sea = Jonswap(3.5, 13, gamma)
    variance = np.mean([np.mean(sea.elevation(86400, 2, seed) ** 2) for seed in range(4)])
    assert 4 * math.sqrt(variance) == pytest.approx(3.5, rel=0.005)


@pytest.mark.parametrize("sea", [Jonswap(2, 9), TwoPeaked(2, 14, 1, 6)], ids=["jonswap", "two-peaked"])
def test_welch_estimate_recovers_the_spectrum(sea):
    hertz, estimate = signal.welch(sea.elevation(4 * 86400, 0.5, seed=1), fs=2, nperseg=2048)
    expected = 2 * np.pi * sea.spectrum(2 * np.pi * hertz)
    # Bands of 1/64 Hz, from 0.0625 Hz to 0.625 Hz.
    estimate, expected = (values[64:640].reshape(-1, 16).mean(axis=1) for values in (estimate, expected))
    energetic = expected > 0.1 * expected.max()
    np.testing.assert_allclose(estimate[energetic], expected[energetic], rtol=0.04)
    np.testing.assert_allclose(estimate[4:], expected[4:], rtol=0.05)


def test_two_peaked_is_the_sum_of_its_parts():
    sea = TwoPeaked(3, 15, 4, 6, gamma1=7, gamma2=1)
    parts = Jonswap(3, 15, 7).spectrum(FREQUENCIES) + Jonswap(4, 6, 1).spectrum(FREQUENCIES)
    np.testing.assert_allclose(sea.spectrum(FREQUENCIES), parts)
    assert 4 * sea.elevation(86400, 1).std() == pytest.approx(5, rel=0.01)


def test_spectrum_keeps_the_shape_of_its_argument():
    assert Jonswap(2, 9).spectrum(0.7).shape == ()
    assert Jonswap(2, 9).spectrum([[-1, 0], [0.1, np.inf]]).tolist() == [[0, 0], [0, 0]]


@quick
@given(height=st.floats(0.01, 20), period=st.floats(0.2, 30), seed=st.integers(0, 2**63 - 1))
def test_regular_is_one_sine_through_every_join(height, period, seed):
    elevation = Regular(height, period).elevation(200 * period, period / 7.3, seed)
    angle = 2 * np.pi / 7.3 * np.arange(len(elevation))
    basis = np.column_stack([np.cos(angle), np.sin(angle)])
    fit = optimize.lsq_linear(basis, elevation).x
    assert math.hypot(*fit) == pytest.approx(height / 2, rel=1e-5)
    np.testing.assert_allclose(elevation, basis @ fit, atol=1e-5 * height)


def test_the_seed_spreads_the_phase_of_a_regular_wave_round_the_circle():
    quadrature = np.array([Regular(2, 8).elevation(4, 2, seed) for seed in range(200)])
    assert abs(np.mean(quadrature @ [1, 1j])) < 0.2


def test_a_sea_of_no_height_is_flat():
    for sea in (Regular(0, 8), Jonswap(0, 8), TwoPeaked(0, 8, 0, 12), RandomSea(0, (8, 12))):
        assert not sea.elevation(600, 1).any()


def test_random_sea_draws_height_and_period_uniformly_and_independently():
    sea = RandomSea(hs=(1, 3), tp=(8, 12), changing=0)
    states = np.array([hm0_and_peak_period(sea, seed=seed) for seed in range(400)])
    np.testing.assert_allclose(np.quantile(states[:, 0], [0, 0.25, 0.5, 1]), [1, 1.5, 2, 3], atol=0.12)
    np.testing.assert_allclose(np.quantile(states[:, 1], [0, 0.25, 0.5, 1]), [8, 9, 10, 12], atol=0.24)
    assert abs(np.corrcoef(states.T)[0, 1]) < 0.15


@pytest.mark.parametrize("changing", [0, 0.3, 1])
def test_the_given_share_of_random_seas_changes(changing):
    sea = RandomSea(hs=(1, 3), tp=10, changing=changing)
    changed = [sea.spectrum(0.6, 0, seed) != sea.spectrum(0.6, 900, seed) for seed in range(300)]
    assert np.mean(changed) == pytest.approx(changing, abs=0.07 if 0 < changing < 1 else 0)


def test_a_changing_sea_drifts_linearly_from_draw_to_draw():
    sea = RandomSea(hs=(1, 3), tp=10, changing=1, change_time=1000)
    times = np.arange(0, 3001, 250)
    heights = np.array([hm0_and_peak_period(sea, time=time, seed=5)[0] for time in times])
    np.testing.assert_allclose(heights, np.interp(times, times[::4], heights[::4]), rtol=1e-6)
    assert len(set(heights[::4].round(3))) == 4


@pytest.mark.parametrize("seed", range(3))
def test_random_sea_has_the_state_that_its_spectrum_reports(seed):
    sea = RandomSea(hs=(1, 5), tp=(8, 14), gamma=(1, 7), changing=1, change_time=43200)
    heights = np.array(
        [hm0_and_peak_period(sea, time=time, seed=seed)[0] for time in range(900, 86400, 1800)]
    )
    variances = np.mean(sea.elevation(86400, 2, seed).reshape(4, -1) ** 2, axis=1)
    np.testing.assert_allclose(variances, np.mean(heights.reshape(4, -1) ** 2, axis=1) / 16, rtol=0.08)


def test_random_sea_without_ranges_is_jonswap():
    np.testing.assert_allclose(
        RandomSea(2, 9, 5).elevation(900, 1, seed=3), Jonswap(2, 9, 5).elevation(900, 1, seed=3), atol=1e-6
    )


@pytest.mark.parametrize(
    ("kind", "arguments", "error", "message"),
    [
        (Regular, (-1, 8), ValueError, "height must be from 0 to 50 m"),
        (Regular, (1, 0), ValueError, "period must be from 0.1 to 200 s"),
        (Jonswap, (math.nan, 8), ValueError, "hs .* not NaN"),
        (Jonswap, (2, 8, 0.5), ValueError, "gamma .* nearest valid value is 1"),
        (Jonswap, ("2", 8), TypeError, "hs must be a number"),
        (TwoPeaked, (1, 8, 1, math.inf), ValueError, "tp2"),
        (RandomSea, ((3, 1), 8), ValueError, r"hs must be a number or a range \(low, high\)"),
        (RandomSea, (1, (7, 8, 9)), ValueError, "tp must be a number or a range"),
        (RandomSea, (1, 8, 3.3, 30), ValueError, "changing must be from 0 to 1"),
    ],
)
def test_impossible_parameters_are_named(kind, arguments, error, message):
    with pytest.raises(error, match=message):
        kind(*arguments)
