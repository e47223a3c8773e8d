import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wec_baselines.forecasting.recursive_ar import Autoregression


@settings(max_examples=10, deadline=None, derandomize=True)
@given(seed=st.integers(0, 1000), memory=st.floats(30, 1000), scale=st.sampled_from([1e-3, 1.0, 1e5]))
def test_the_forecast_is_that_of_weighted_least_squares(seed, memory, scale):
    order, horizon, length = 50, 40, 400
    noise = np.random.default_rng(seed).normal(size=length)
    series = np.float32(scale * (np.sin(0.4 * np.arange(length)) + 0.3 * noise))
    model = Autoregression(1, order, horizon, memory, refit=length)
    for value in series:
        future = model.update(value)

    rows = np.lib.stride_tricks.sliding_window_view(np.concatenate([np.zeros(order), series]), order + 1)
    rows = rows * np.sqrt((1 - 1 / memory) ** np.arange(length)[::-1, None])
    weights = np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0]
    expected = list(series[-order:])
    for _ in range(horizon):
        expected.append(weights @ expected[-order:])
    assert future[0, 1:] == pytest.approx(expected[order:], abs=2e-3 * scale)


def test_a_noise_free_sine_and_a_flat_line_are_both_solvable():
    model = Autoregression(2, 50, 40, memory=100, refit=100)
    for step in range(2001):
        future = model.update([np.sin(0.3 * step), 0.0])
    assert future[0] == pytest.approx(np.sin(0.3 * np.arange(2000, 2041)), abs=0.01)
    assert not future[1].any()
