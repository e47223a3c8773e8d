import pytest

from wec_bench.studies.monk2015.field import field_hours


def test_the_field_hours_give_the_means_of_table_7_3():
    hours = field_hours()
    basic, envelope = (hours[hours["policy"] == name] for name in ("basic", "envelope-field"))
    assert (len(basic), len(envelope)) == (42, 37)
    assert [finding["mean_power"].mean() for finding in (basic, envelope)] == pytest.approx(
        [34.9e3, 38.5e3], abs=100
    )
    assert [finding["stall_068"].mean() for finding in (basic, envelope)] == pytest.approx(
        [0.1173, 0.1119], abs=1e-4
    )


def test_the_field_hours_replay(quickly):
    findings, pictures = quickly("monk_field")
    assert 20 < findings["Field, all sets: Basic's power, kW"].ours.value < 60
    assert [finding.fitted for finding in findings.values()] == ["even" not in name for name in findings]
    assert len(pictures) == 1


def test_the_strategies_are_compared(quickly):
    findings, pictures = quickly("monk_strategies")
    assert findings["Best sea, perfect forecast: Instant's gain, %"].ours.value > 60
    assert len(pictures) == 2
