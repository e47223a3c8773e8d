import pytest

from wec_bench.studies.monk2015.field import field_hours


def test_the_field_hours_give_the_means_of_table_7_3():
    hours = field_hours()
    basic, envelope = (hours[hours["policy"] == name] for name in ("basic", "envelope-field"))
    assert (len(basic), len(envelope)) == (42, 37)
    assert [metrics["mean_power"].mean() for metrics in (basic, envelope)] == pytest.approx(
        [34.9e3, 38.5e3], abs=100
    )
    assert [metrics["stall_068"].mean() for metrics in (basic, envelope)] == pytest.approx(
        [0.1173, 0.1119], abs=1e-4
    )


def test_the_field_hours_replay(quickly):
    comparisons, pictures = quickly("monk2015.field")
    assert 20 < comparisons["Field, all sets: Basic's power, kW"].ours.value < 60
    assert [comparison.fitted for comparison in comparisons.values()] == [
        "even" not in name for name in comparisons
    ]
    assert len(pictures) == 1


def test_the_strategies_are_compared(quickly):
    comparisons, pictures = quickly("monk2015.strategies")
    assert comparisons["Best sea, perfect forecast: Instant's gain, %"].ours.value > 60
    assert len(pictures) == 2
