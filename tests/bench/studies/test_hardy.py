import numpy as np
import pytest

from wec_bench.studies.action_sweep import sweep
from wec_bench.studies.context import roll_out
from wec_bench.studies.hardy2016 import monte_carlo as carlo
from wec_gym.support.jobs import Pool

MINUTES = np.arange(5, 305, 5)


def tent(best, margins):
    """Two records about a curve of slope ±0.1 per second, whose 95% bounds have these half-widths."""
    curve = 0.4 - 0.1 * abs(carlo.LATCH_TIMES - best)
    offsets = np.asarray(margins) / (1.96 * np.sqrt(1.2018 * 2))
    return np.array([curve[:, None] + offsets, curve[:, None] - offsets])


def test_the_study_runs(quickly):
    found, pictures = quickly("hardy")
    assert pictures == {"capture-width", "bounds", "trackers", "two-peaked"}
    free, fixed = (comparison for comparison in found.values() if comparison.fitted)
    assert (free.published, fixed.published) == ("0.282", "0.340")
    assert 0.2 < free.ours.high < fixed.ours.low < 0.45
    assert found["Middle of S10's optimisation bounds, s"].status == "predicted"
    assert found["Lowest capture width in two-peaked seas"].ours.value < 0


def test_bounds_lie_where_the_curve_has_fallen_by_the_margin():
    bounds = carlo.optimisation_bounds(tent(1.5, [0.12, 0.025, 0.0]))
    assert bounds == pytest.approx(np.array([[0.3, 1.25, 1.5], [2.5, 1.75, 1.5]]))


@pytest.mark.parametrize(("scale", "length"), [(1, 92), (10, 300), (0.1, 5)])
def test_bounds_part_when_each_covers_half_the_way(scale, length):
    margins = scale * (0.03 - 1e-4 * (MINUTES - 92))
    found = carlo.parting(np.array([tent(1.5, margins), tent(0.9, margins)]))
    assert found[0] == pytest.approx(length)
    assert found[1] == pytest.approx(1.2, abs=0.05 if scale == 10 else 1e-9)


def test_the_bootstrap_of_a_mean_has_its_standard_error():
    widths = np.random.default_rng(0).normal(size=(1, 400, 1, 1))
    value, low, high = carlo.over_records(np.mean, widths, resamples=2000)
    assert (value - low, high - value) == pytest.approx([1.96 * widths.std() / 20] * 2, rel=0.1)


def test_maxima_count_ends_but_not_ripples():
    assert carlo.maxima(np.array([0, 1, 0.95, 1.1, 0]), 0.1) == 1
    assert carlo.maxima(np.array([0, 1, 0.5, 0.6, 0.7]), 0.1) == 2


def test_the_gauge_measures_the_published_seas_power():
    assert carlo.incident_power("stationary", range(16), 3600)[:, -1].mean() == pytest.approx(
        352.8e3, rel=0.02
    )


@pytest.mark.parametrize("shape", [(1.25, 1.0, 0.5), (1.75, 3.0, 1.5)])
def test_two_peaked_seas_have_the_papers_shape(shape):
    sea = carlo.two_peaked_sea(*shape)
    assert (sea.tp1 / sea.tp2, np.hypot(sea.hs1, sea.hs2), sea.hs1 / sea.hs2) == pytest.approx(shape)
    # The usual cubic fit of T1 / Tp in the peak factor.
    share = 0.7303 + 0.04936 * 6 - 0.006556 * 6**2 + 0.000361 * 6**3
    mean_period = share * shape[1] ** 2 / (sea.hs1**2 / sea.tp1 + sea.hs2**2 / sea.tp2)
    assert mean_period == pytest.approx(8, rel=0.01)


def test_each_lane_of_a_sweep_is_the_fixed_policy_on_its_seed():
    options = {"sea": "s10", "duration": 300, "warmup": 0}
    swept = sweep(carlo.ENV, np.array([0.0, 0.7, 1.4]), [5, 2], options | {"control_period": 100})
    alone = roll_out(carlo.ENV, "fixed:latch_time=0.7", [5, 2], options)["mean_power"]
    assert swept.metrics["mean_power"][:, 1] == pytest.approx(alone, rel=1e-4)
    assert swept.power[:, 1].mean(axis=-1) == pytest.approx(alone, rel=1e-4)


def test_the_monte_carlo_keeps_seas_and_records_in_order_across_jobs():
    widths = carlo.monte_carlo(Pool(1).map, records=17, duration=600)
    assert widths.shape == (3, 17, 26, 2)
    assert widths[2, 15:] == pytest.approx(carlo.capture_widths("s90", [15, 16], 600))
