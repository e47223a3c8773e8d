import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import approx_fprime
from scipy.signal import lfilter

from wec_baselines.forecasting import MODELS, fit, goodness_of_fit, network, rolling
from wec_baselines.forecasting.online import Online
from wec_baselines.forecasting.recursive_ar import Autoregression

every_model = pytest.mark.parametrize("model", MODELS)
RESONANCE = [1, -1.6, 0.9]
LEAD = 5


def noise(samples, seed=0):
    return np.random.default_rng(seed).standard_normal(samples)


def waves(samples, seed=0):
    """A noisy series, and the known AR(2) process that it follows by `LEAD` samples."""
    upwave = lfilter([1], RESONANCE, noise(samples + LEAD, seed))
    return upwave[:-LEAD] + 0.1 * noise(samples, seed + 100), upwave[LEAD:]


@pytest.mark.parametrize("model", ["ar", "nar"])
def test_a_known_process_is_forecast_as_well_as_theory_allows(model):
    training, test = (lfilter([1], RESONANCE, noise(20_000, seed)) for seed in (0, 1))
    response = lfilter([1], RESONANCE, np.arange(500) == 0)
    best = 100 * (1 - np.sqrt(np.cumsum(response**2)[:8] / np.sum(response**2)))
    found = goodness_of_fit(test, fit(model, training[:5000], order=2).run(test, 8))
    assert found == pytest.approx(best, abs=1.5)


@pytest.mark.parametrize("model", ["fir", "arx", "arx-forecast", "narx"])
def test_a_pure_delay_is_known_up_to_the_lead_and_no_further(model):
    upwave, other = noise(1500), noise(1500, 1)
    forecaster = fit(model, 3 * upwave[:-LEAD], upwave=upwave[LEAD:], lead=LEAD, order=2)
    found = goodness_of_fit(3 * other[:-LEAD], forecaster.run(3 * other[:-LEAD], 8, upwave=other[LEAD:]))
    assert found[:LEAD].min() > 99.5
    assert found[LEAD:].max() < 2


def test_a_forecast_input_carries_the_up_wave_series_on():
    series, upwave = waves(5000)
    forecaster = fit("arx-forecast", series, upwave=upwave, lead=LEAD, order=2)
    expected = 1.6 * upwave[-1] - 0.9 * upwave[-2]
    assert forecaster.predict(series, LEAD + 1, upwave=upwave)[-1] == pytest.approx(expected, abs=0.1)


def test_a_network_learns_a_chaotic_map_that_a_linear_model_cannot():
    series = [0.3]
    for _ in range(1200):
        series.append(1 - 1.99 * series[-1] ** 2)
    linear, nonlinear = (
        goodness_of_fit(series[800:], fit(model, series[:800], order=1).run(series[800:], 2))
        for model in ("ar", "nar")
    )
    assert linear.max() < 10
    assert nonlinear.min() > 99


def test_early_stopping_keeps_a_network_from_learning_noise():
    test = noise(2000, 1)
    assert goodness_of_fit(test, fit("nar", noise(400)).run(test, 1))[0] > -10


def test_the_jacobian_equals_finite_differences():
    inputs, weights = noise(40).reshape(4, 10), noise(network.size(4), 1)
    expected = approx_fprime(weights, lambda trial: network.signals(trial, inputs)[-1][0])
    np.testing.assert_allclose(network.jacobian(weights, inputs).T, expected, atol=1e-5)


def test_the_seed_decides_a_network():
    series, _ = waves(400)
    first, again, other = (fit("nar", series, order=3, seed=seed).predict(series, 3) for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()


@every_model
@settings(max_examples=3, deadline=None, derandomize=True)
@given(now=st.integers(199, 440))
def test_changing_the_future_changes_no_forecast(model, now):
    def forecasts(series, upwave):
        return rolling(model, series, 9, window=200, refit=120, upwave=upwave, lead=LEAD, order=3)

    for last in (now, 319):  # The second is the last sample of a refit.
        record = np.array(waves(450))
        before = forecasts(*record)
        record[:, last + 1 :] += 5
        after = forecasts(*record)
        np.testing.assert_array_equal(after[: last + 1], before[: last + 1])
        assert (after[last + 1] != before[last + 1]).any()
        assert np.isnan(before[:199]).all()
        assert np.isfinite(before[199:]).all()


@every_model
def test_a_row_of_a_run_is_the_prediction_from_the_series_so_far(model):
    series, upwave = waves(5000)
    forecaster = fit(model, series[:300], upwave=upwave[:300], lead=LEAD, order=3)
    forecasts = forecaster.run(series, 9, upwave=upwave)
    for known in (7, 4500, 5000):
        expected = forecaster.predict(series[:known], 9, upwave=upwave[:known])
        np.testing.assert_array_equal(forecasts[known - 1], expected)


def test_refits_follow_a_change_of_period():
    series = np.sin(np.concatenate([0.3 * np.arange(500), 0.9 * np.arange(1000)]))
    once, often = (
        goodness_of_fit(series[1000:], rolling("ar", series, 4, window=200, refit=refit, order=4)[1000:])
        for refit in (10_000, 100)
    )
    assert once.max() < 80
    assert often.min() > 99


@every_model
@pytest.mark.parametrize("level", [0.0, 0.1])
def test_a_constant_is_forecast_to_stay(model, level):
    series = np.full(600, level)
    assert (
        fit(model, series, upwave=series, lead=LEAD).predict(series, 9, upwave=series).tolist() == [level] * 9
    )


def test_goodness_of_fit_by_hand():
    forecasts = [[3, 0], [0, np.nan], [9, 9]]
    assert goodness_of_fit([7, 3, 4], forecasts) == pytest.approx([20, 0])
    assert goodness_of_fit([0, 0, 0], [[0, 1]] * 3).tolist() == [100, -np.inf]


SERIES = noise(400)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit("arma", SERIES), "unknown model 'arma'"),
        (lambda: fit("ar", np.where(np.arange(400) == 7, np.nan, SERIES)), "series is nan at sample 7"),
        (lambda: fit("ar", np.ma.masked_array(SERIES, np.arange(400) == 7)), "at sample 7"),
        (lambda: fit("arx", SERIES, upwave=SERIES + np.inf, lead=2), "upwave is inf"),
        (lambda: fit("ar", SERIES[:149]), "too short.*150 samples"),
        (lambda: fit("ar", SERIES).predict([], 3), "too short"),
        (lambda: fit("ar", SERIES.reshape(2, -1)), "one-dimensional"),
        (lambda: fit("ar", ["calm"]), "must hold numbers"),
        (lambda: fit("ar", np.zeros(100_001)), "at most 100,000"),
        (lambda: fit("fir", SERIES, lead=2), "needs an upwave series"),
        (lambda: fit("fir", SERIES, upwave=SERIES), "its lead"),
        (lambda: fit("fir", SERIES, upwave=SERIES, lead=2).run(SERIES, 2), "needs an upwave series"),
        (lambda: fit("arx", SERIES, upwave=SERIES[1:], lead=2), "upwave has 399 samples"),
        (lambda: fit("ar", SERIES).predict(SERIES, 0), "horizon must be"),
        (lambda: rolling("ar", SERIES, 3, window=500), "too short"),
        (lambda: rolling("ar", SERIES, 3, window=20), "window must be from 150"),
        (lambda: goodness_of_fit(SERIES, np.zeros((3, 2))), "must have shape"),
        (lambda: goodness_of_fit([1, 2], np.zeros((2, 2))), "ends before"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def online(model, records):
    """`records` are [lane, channel, sample]."""
    online = Online(model, len(records), 8, LEAD)
    channels = 1 if model in ("ar", "nar") else 2
    return np.array([online.update(*now[:channels])[: len(records)].copy() for now in records.T])


@every_model
def test_on_line_lanes_are_independent_and_finite_when_flat(model):
    records = np.array([np.zeros((2, 1400)), waves(1400)])
    together = online(model, records)
    np.testing.assert_array_equal(together[:, 1], online(model, records[1:])[:, 0])
    assert not together[:, 0].any()
    fits = goodness_of_fit(records[1, 0, 1200:], together[1200:, 1, 1:])
    assert fits[0] > 60
    assert (fits[LEAD - 1] > 85) == (model not in ("ar", "nar"))


def test_on_line_ar_is_the_recursive_model():
    series, recursive = waves(800), Autoregression(1, 50, 8, 3600, 120)
    expected = [recursive.update(reading).copy() for reading in series[0]]
    np.testing.assert_array_equal(online("ar", np.array([series])), expected)


def test_the_on_line_memory_wraps_round():
    series, upwave = waves(4300)
    expected = fit("arx", series[600:4200], upwave=upwave[600:4200], lead=LEAD).predict(
        series, 8, upwave=upwave
    )
    assert online("arx", np.array([[series, upwave]]))[-1, 0, 1:] == pytest.approx(expected, abs=1e-5)
