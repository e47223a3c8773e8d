"""The running count against that of the whole series."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from loads import reference
from wec_bench.studies.machines.loads import running_damage
from wec_gym.tasks.loads.rainflow import DEPTH


def test_the_example_of_the_standard():
    series = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
    counts = {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}
    wanted = sum(count * size**3 for size, count in counts.items())
    assert running_damage([series], 3)[0, -1] == wanted == reference.damage(series, 3)


def test_the_reference_finds_the_cycles_of_three_sines():
    phases = 2 * np.pi * np.linspace(0, 600, 12_001)
    signal = np.sin(phases / 8) + 0.5 * np.sin(phases / 3.1 + 1) + 0.2 * np.sin(phases / 1.3 + 2)
    assert sum(count for _, count in reference.cycles(signal)) == 312.5


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.integers(-6, 6), min_size=1, max_size=40), st.sampled_from([1, 3, 3.5, 4.8, 20]))
def test_every_sample_has_the_damage_so_far_with_ties_and_plateaus(series, exponent):
    wanted = [reference.damage(series[: end + 1], exponent) for end in range(len(series))]
    np.testing.assert_allclose(running_damage([series], exponent)[0], wanted, rtol=1e-6)


def test_lanes_count_apart_and_damage_never_falls():
    generator = np.random.default_rng(0)
    noise = generator.normal(size=(32, 3000))
    signals = np.float32(np.where(np.arange(32)[:, None] % 2, noise, 1e5 + noise.cumsum(axis=1)))
    running = running_damage(signals, 3)
    np.testing.assert_allclose(running[:, -1], [reference.damage(signal, 3) for signal in signals], rtol=1e-9)
    assert np.diff(running).min() > -1e-9


@pytest.mark.parametrize("exponent", [1, 3, 10])
@pytest.mark.parametrize("ending", [0.0, 0.4, -0.4, 1.5, -1.5])
def test_a_decay_that_overflows_the_stack_keeps_its_large_ranges(exponent, ending):
    series = np.r_[(-0.97) ** np.arange(8 * DEPTH), ending, 0.0]
    running = running_damage([series], exponent)[0]
    smallest_kept = abs(series[DEPTH - 2] - series[DEPTH - 3])
    assert abs(running[-1] / reference.damage(series, exponent) - 1) < 0.005
    assert running[-1] == pytest.approx(reference.damage(series, exponent), abs=smallest_kept**exponent / 2)
    assert np.diff(running).min() > -1e-9
