"""The counter-based generator behind the phases and the sensor noise."""

import numba
import numpy as np
import pytest
from scipy import stats

from wec_gym.engine.random import Purpose, bits, derive, next_seeds, normal, uniform

SEEDS = np.arange(100_000, dtype=np.uint64)


@numba.njit
def normals(key, size):
    draws = np.empty(size)
    for counter in range(size):
        draws[counter] = normal(key, counter)
    return draws


def test_bits_are_those_of_splitmix64():
    with np.errstate(over="ignore"):
        outputs = [int(bits(np.uint64(0), counter)) for counter in range(3)]
    assert outputs == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]


def test_normal_is_white_with_unit_variance_and_within_its_stated_error():
    # Sampling alone adds about 0.0005 to the distance between the distribution functions.
    draws = normals(np.uint64(1), 3_000_000)
    assert stats.kstest(draws, "norm", method="asymp").statistic < 0.002
    assert draws.mean() == pytest.approx(0, abs=0.002)
    assert draws.var() == pytest.approx(1, abs=0.003)
    assert abs(np.mean(draws[1:] * draws[:-1])) < 0.002


def test_neighbouring_seeds_and_purposes_give_independent_uniform_draws():
    draws = np.array([uniform(SEEDS, purpose) for purpose in Purpose] + [uniform(SEEDS + 1, Purpose.PHASES)])
    assert min(stats.kstest(row, "uniform").pvalue for row in draws) > 0.001
    np.testing.assert_allclose(np.corrcoef(draws), np.eye(len(draws)), atol=0.015)


def test_the_order_of_counters_matters():
    assert not np.any(derive(SEEDS, 1, 2) == derive(SEEDS, 2, 1))


def test_following_seeds_are_distinct_clear_of_typed_ones_and_exact_in_json():
    following = next_seeds(SEEDS)
    assert len(np.unique(following)) == len(SEEDS)
    assert following.min() >= 2**52
    assert following.max() < 2**53
