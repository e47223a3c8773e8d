import numpy as np
import pytest

from wec_bench.studies.impulse2016 import study
from wec_gym.plants.impulse_owc import INPUT_SERIES, TORQUE_SERIES


def test_imet_agrees_with_the_light_rotor(quickly):
    found, pictures = quickly("impulse")
    assert pictures == {"power", "efficiency"}
    assert found["i-MET, light rotor: lowest power over best constant"].status == "fitted"
    assert all(comparison.fitted == ("light rotor" in name) for name, comparison in found.items())


def test_the_peak_efficiency_is_that_of_the_turbines_curves():
    flow, series = np.linspace(0.5, 2.5, 2001), np.polynomial.polynomial.polyval
    efficiency = series(flow, TORQUE_SERIES) / (series(flow, INPUT_SERIES) * flow)
    assert efficiency.max() == pytest.approx(study._PEAK_EFFICIENCY, abs=1e-4)


def test_speed_error_leaves_out_the_spin_up():
    # A proportional brake balances the turbine's few N m at an excess of torque over gain: some rad/s in 250.
    errors = study.speed_error(range(2), 150, speed=250, gain=1, switching_torque=0)
    assert ((errors > 1 / 250) & (errors < 10 / 250)).all()
