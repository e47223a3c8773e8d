import numpy as np
import pytest

from wec_bench.studies.babarit2004 import study
from wec_gym.envs.config import EnvConfig


def test_the_study_finds_the_papers_order(quickly):
    found, figures = quickly("babarit")
    assert figures == {"oscillator", "regular", "irregular", "half-period"}
    assert all(comparison.reason for comparison in found.values() if comparison.status != "predicted")
    assert [comparison.status for name, comparison in found.items() if name.startswith("Oscillator")] == [
        "predicted"
    ] * 3
    assert found["Natural period of the buoy, s"].status == "fitted"
    assert 0.85 < found["Regular waves: largest capture width over λ/2π"].ours.value <= 1
    assert found["Random seas: strategy 2 over the next best, all T₁"].ours.low > 1
    assert found["Longest mean half-period over T₀"].status == "predicted"
    factor = found["Random seas: strategy 2 over free, at its best near T₁ = 10 s"]
    assert max(1, factor.ours.low) < factor.ours.value < factor.ours.high


@pytest.mark.parametrize("period", [7, 10, 13])
def test_each_spring_gives_its_natural_period(period):
    stiffness = study._stiffness(EnvConfig("LatchingBuoy-v0", {}).view.port, period)
    found = EnvConfig("LatchingBuoy-v0", {"stiffness": stiffness}).task.ports[0].natural_period
    np.testing.assert_allclose(found, period, rtol=1e-3)
