"""The 95% intervals cover the truth that often, in seeded draws from known populations."""

import numpy as np
import pytest
from scipy import stats

import wec_baselines
import wec_gym
from wec_gym.evaluation.statistics import from_resamples, interval, mean_of_ratios, ratio

DRAWS = 1500
LOW, HIGH = 0.935, 0.98  # The draws' own error is 0.006.
SHAPES = {
    "bell": stats.norm(5),
    "even": stats.uniform(1, 8),
    "skewed": stats.gamma(4),
    "very skewed": stats.lognorm(0.5),
}


def coverage(truth, ends):
    return np.mean([low <= truth <= high for *_, low, high in ends])


@pytest.mark.parametrize("episodes", [2, 8, 32])
@pytest.mark.parametrize("shape", SHAPES)
def test_means_and_paired_ratios_are_covered(shape, episodes):
    generator = np.random.default_rng(0)
    seas = SHAPES[shape].rvs((DRAWS, episodes), generator)
    assert LOW < coverage(SHAPES[shape].mean(), map(interval, seas)) < HIGH
    assert LOW < coverage(-SHAPES[shape].mean(), map(interval, -seas)) < HIGH
    better = seas * generator.normal(1.2, 0.1, seas.shape)
    assert LOW < coverage(1.2, map(ratio, better, seas)) < HIGH


def test_a_mean_of_ratios_allows_for_the_waves_that_its_scenarios_share():
    generator = np.random.default_rng(1)
    seas, luck = generator.uniform(1, 2, (DRAWS, 8)), generator.normal(1, 0.1, (DRAWS, 8))
    ends = (mean_of_ratios([(a * b, a), (2 * a * b, -a)]) for a, b in zip(seas, luck, strict=True))
    assert LOW < coverage(1.5, ends) < HIGH


def test_unpaired_ratios_and_resampled_statistics_are_covered():
    generator = np.random.default_rng(2)
    first, second = generator.normal(6, 0.5, (DRAWS, 8)), generator.normal(-3, 0.5, (DRAWS, 5))
    assert LOW < coverage(-2, map(ratio, first, second)) < 0.99
    picks = generator.integers(8, size=(400, 8))
    assert LOW < coverage(6, (from_resamples(row.mean(), row[picks].mean(axis=1), 8) for row in first)) < HIGH


def test_an_envs_own_scores_are_covered():
    """Pico's default seas give the most skewed scores of the suite."""
    env_id = "PicoOWC-v0"
    result = wec_gym.evaluate(env_id, wec_baselines.make("fixed", env_id), episodes=1024)
    scores = np.array(result.values())
    for episodes in (2, 8):
        draws = np.random.default_rng(3).choice(scores, (DRAWS, episodes))
        assert 0.93 < coverage(result.score, map(interval, draws)) < HIGH


def test_without_skew_the_interval_is_students():
    values = [1, 2, 4, 6, 7]
    assert interval(values) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())
