import numpy as np
import pytest

from wec_bench.studies import report
from wec_bench.studies.findings import Comparison, at_least, exact, gain, near


@pytest.mark.parametrize(
    ("value", "fitted", "status"),
    [
        (1.0, False, "predicted"),
        (1.0, True, "fitted"),
        (1.2, True, "not reproduced"),
        (np.nan, False, "not reproduced"),
    ],
)
def test_the_status_follows_from_the_numbers(value, fitted, status):
    assert Comparison("x", "1", exact(value), near(1, 0.1), fitted).status == status


def test_a_figure_that_was_seen_first_is_not_predicted():
    assert Comparison("x", "1", exact(1), near(1, 0.1), blind=False).status == "not blind"


def test_a_gain_is_paired():
    seas = np.random.default_rng(0).uniform(1, 10, 50)
    assert gain(1.1 * seas, seas) == pytest.approx([10, 10, 10])
    _, low, high = gain(1.1 * seas[::-1], seas)
    assert low < 0 < 20 < high


def test_an_open_range_is_written_as_such():
    comparison = Comparison("gain, %", "higher", exact(-2), at_least(0), reason="Unknown.")
    assert report.cells(report.record("a", comparison)) == [
        "gain, %",
        "higher",
        "−2",
        "",
        "≥ 0",
        "not reproduced",
    ]
    assert report.record("a", comparison)["accepted"] == [0, None]
