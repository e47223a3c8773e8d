"""Measured spectra that vary through time."""

import math
from datetime import datetime

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats

from wec_gym.seas import MeasuredSpectra
from wec_gym.seas.stream import VARIANCE

HOUR = 3600.0
HERTZ = np.arange(5, 25) / 100
PROBE = 2 * np.pi * 0.1


def series(hours, levels, **options):
    """Records whose densities are flat from 0.045 Hz to 0.245 Hz, so that m0 is a fifth of the level."""
    times = np.datetime64("2020-03-01T06:00") + np.array(hours) * np.timedelta64(1, "h")
    return MeasuredSpectra(times, HERTZ, np.outer(levels, np.ones(len(HERTZ))), **options)


def levels_at(sea, hours, seed=0):
    return [2 * np.pi * float(sea.spectrum(PROBE, hour * HOUR, seed)) for hour in hours]


def test_hm0_takes_bins_that_reach_halfway_to_their_neighbours():
    sea = MeasuredSpectra("2020-01-01", [0.05, 0.1, 0.2], [1, 2, 4])
    assert sea.hm0 == pytest.approx([4 * math.sqrt(0.05 * 1 + 0.075 * 2 + 0.1 * 4)])


def test_one_record_is_an_endless_steady_sea_with_its_spectrum():
    densities = 1 + 8 * np.exp(-(((HERTZ - 0.11) / 0.04) ** 2))
    sea = MeasuredSpectra("2020-01-01", HERTZ, densities)
    assert sea.length == math.inf
    elevation = sea.elevation(4 * 86400, 1)
    assert elevation.var() == pytest.approx(0.01 * densities.sum(), rel=0.01)
    hertz, estimate = signal.welch(elevation, nperseg=200, detrend=False)
    np.testing.assert_allclose(np.interp(HERTZ, hertz, estimate)[1:-1], densities[1:-1], rtol=0.08)
    assert estimate[(hertz < 0.03) | (hertz > 0.26)].max() < 0.01


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(st.lists(st.tuples(st.floats(0.002, 0.05), st.floats(0.01, 100)), min_size=2, max_size=12))
def test_synthesis_keeps_the_variance_of_uneven_bins(bins):
    steps, densities = np.array(bins).T
    hertz = 0.04 + np.cumsum(steps)
    sea = MeasuredSpectra("2020-01-01", hertz, densities)
    (piece,) = sea.pieces(sea.full_grid(), 0, np.uint64([0]))
    assert piece.levels[VARIANCE, 0] == pytest.approx(densities @ np.gradient(hertz), rel=1e-5)


def test_spectra_are_interpolated_and_the_last_one_holds():
    sea = series([0, 1, 2], [1, 3, 2])
    assert sea.length == 3 * HOUR
    assert levels_at(sea, [0, 0.25, 1, 1.5, 2, 3]) == pytest.approx([1, 1.5, 3, 2.5, 2, 2])
    assert sea.spectrum(2 * np.pi * np.array([0.04, 0.25])).tolist() == [0, 0]


def test_elevation_follows_the_records_and_jumps_a_gap():
    sea = series([0, 1, 2, 50, 51], [5, 15, 5, 40, 20])
    squares = np.mean([sea.elevation(5 * HOUR, 2, seed) ** 2 for seed in range(30)], axis=0)
    # The hours on either side of the jump share one fade between segments.
    by_hour = squares.reshape(5, -1)[:, 150:-150].mean(axis=1)
    np.testing.assert_allclose(by_hour, [2, 2, 1, 6, 4], rtol=0.03)


def test_a_few_missing_records_are_interpolated():
    sea = series([0, 1, 2, 5, 6], [1, 1, 1, 7, 7])
    assert levels_at(sea, [3, 4]) == pytest.approx([3, 5])


@pytest.mark.parametrize("hours", [[0, 1, 5], [0, 1, 30], [0, 1, 9000]])
def test_a_gap_is_cut_out_however_long(hours):
    sea = series(hours, [1, 2, 9])
    assert sea.length == 3 * HOUR
    assert levels_at(sea, [1, 1.5, 1.999, 2, 3]) == pytest.approx([2, 2, 2, 9, 9])


def test_the_usual_interval_of_a_sparse_series_is_no_gap():
    sea = series([0, 6, 12, 24], [1, 3, 5, 9])
    assert levels_at(sea, [3, 15, 18]) == pytest.approx([2, 5, 9])


@pytest.mark.parametrize(
    ("start", "level", "hours_left"),
    [
        ("2020-03-01", 1, 5),
        ("2020-03-01T07:00", 2, 4),
        ("2020-03-01 06:01", 2, 4),
        ("2020-03-01T09:00+01:00", 3, 3),
        (datetime(2020, 3, 1, 8), 3, 3),
        ("2020-03-02", 4, 2),
        ("2020-03-03T09:00Z", 5, 1),
    ],
)
def test_the_sea_begins_at_the_first_record_from_start(start, level, hours_left):
    sea = series([0, 1, 2, 50, 51], [1, 2, 3, 4, 5], start=start)
    assert levels_at(sea, [0]) == pytest.approx([level])
    assert sea.length == hours_left * HOUR


def test_a_random_start_is_uniform_and_wraps_round():
    sea = series(range(100), 1 + np.arange(100), start="random")
    assert sea.length == math.inf
    first, later, wrapped = np.array([levels_at(sea, [0, 1, 100], seed) for seed in range(300)]).T
    assert stats.kstest(first, stats.uniform(1, 100).cdf).pvalue > 0.01
    np.testing.assert_allclose((later - first)[first < 99], 1)
    np.testing.assert_allclose(wrapped, first)


@pytest.mark.parametrize(
    ("start", "message"),
    [("2020-02-29T23:00", "outside the record"), ("2021-01-01", "outside the record"), ("March", "ISO time")],
)
def test_impossible_starts_are_refused(start, message):
    with pytest.raises(ValueError, match=message):
        series([0, 1], [1, 1], start=start)


def test_the_sea_stops_at_the_end_of_the_record():
    sea = series([0, 1], [1, 1])
    assert sea.elevation(7200, 1)[-100:].std() > 0.2
    with pytest.raises(ValueError, match=r"lasts 7200 s, but .* need 7201 s"):
        sea.elevation(7201, 1)
    with pytest.raises(ValueError, match=r"lasts 7200 s, but .* need 7300 s"):
        gym.make("PicoOWC-v0", sea=sea, duration=7000, warmup=300)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"times": ["2020-01-02", "2020-01-01"]}, "times must rise"),
        ({"times": ["2020-01-01", "2020-01-01"]}, "times must rise"),
        ({"times": ["2020-01-01", "NaT"]}, "times must rise"),
        ({"frequencies": [0.2, 0.1]}, "frequencies must be"),
        ({"frequencies": [0, 0.1]}, "frequencies must be"),
        ({"densities": np.ones((2, 3))}, r"not shape \(2, 3\)"),
        ({"densities": [[1, -1], [1, 1]]}, "densities must be from 0"),
        ({"densities": [[1, math.nan], [1, 1]]}, "densities must be from 0"),
    ],
)
def test_impossible_arrays_are_refused(change, message):
    valid = {"times": ["2020-01-01", "2020-01-02"], "frequencies": [0.1, 0.2], "densities": np.ones((2, 2))}
    with pytest.raises(ValueError, match=message):
        MeasuredSpectra(**valid | change)
