import numpy as np

from wec_bench.studies.context import roll_out
from wec_bench.studies.nguyen2020.runs import record

SHORT = {"sea": "sea-1", "warmup": 1, "duration": 3}


def test_the_study_confirms_the_theory(quickly):
    found, figures = quickly("nguyen")
    assert figures == {"gains", "seas", "transition", "fixed-gains"}
    assert all(comparison.reason for comparison in found.values() if comparison.status != "predicted")
    assert [comparison.status for comparison in found.values()][:6] == ["fitted"] + ["predicted"] * 5
    steady = found["Sea 1: adaptive over fixed PI, %"]
    assert steady.fitted
    assert 8 < steady.ours.value < 20


def test_a_record_of_the_adaptive_law_agrees_with_its_evaluation():
    run = record(None, 4, SHORT)
    expected = roll_out("WavestarPI-v0", "adaptive-pi", range(4), SHORT)["mean_power"]
    np.testing.assert_allclose(run.power, expected)
    np.testing.assert_allclose(run.energy[-1], 3 * expected, rtol=1e-5)


def test_a_schedule_switches_on_time():
    run = record([(0, 4, -20), (2, 8, -40)], 2, SHORT)
    np.testing.assert_allclose(run.ki[:, 0], np.where(run.times < 2.01, -20, -40), rtol=1e-5)
