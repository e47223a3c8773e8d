import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from hydro import samples
from wec_gym import hydro
from wec_gym.hydro import radiation_fit, rational


def misfit(device):
    at = np.linspace(0.3, 2.5, 200)
    return abs(device.fit.impedance(at) / samples.impedance(at) - 1).max()


@pytest.mark.parametrize(("count", "tolerance"), [(12, 0.03), (60, 0.001), (3000, 0.001)])
def test_the_fit_finds_a_closed_form(count, tolerance):
    device = hydro.read(samples.dataset(frequencies=np.linspace(0.2, 3.5, count)))
    assert misfit(device) < tolerance
    assert device.fit.passive
    assert len(device.fit.sections) % 4 == 0


def test_faults_are_reported_and_do_not_spoil_the_fit():
    data = samples.dataset().copy(deep=True)
    data.radiation_damping[30] += 2e5
    data.radiation_damping[31] -= 1e5
    data.added_mass[30] *= 2
    data.excitation_force[30] *= 5
    data.added_mass[:2] = np.nan
    with pytest.warns(UserWarning, match="dropped 2|spikes at 2|negative damping at 1") as caught:
        device = hydro.read(data)
    assert len(caught) == 3
    assert misfit(device) < 0.002
    at = samples.FREQUENCIES[30]
    assert device.wave_force(at) == pytest.approx(samples.force(at), rel=0.03)


def test_an_active_filter_is_not_called_passive():
    assert not rational.is_passive(np.array([[1.0, 0, 1, 1], [-0.01, 0, 0.2, 25]]))
    assert not rational.is_passive(np.array([[1.0, 1.01, 1, 1]]))  # Negative only above 10 rad/s.


@settings(max_examples=4, phases=[Phase.generate], deadline=None, derandomize=True, database=None)
@example(seed=1, noise=0.5, tuning=1.0)  # A narrow dip in the damping.
@given(seed=st.integers(0, 2**32), noise=st.floats(0, 0.5), tuning=st.floats(0.1, 10))
def test_a_free_decay_never_gains_energy(seed, noise, tuning):
    """Even from data that are neither causal nor passive."""
    at, random = samples.FREQUENCIES, np.random.default_rng(seed)
    data = samples.impedance(at) + 7e4 * noise * (random.normal(size=len(at)) + 1j * np.sin(5 * at) - 0.5)
    fit = radiation_fit.fit(at, data.imag / at, data.real, np.ones(len(at), bool))
    assert fit.passive
    assert fit.impedance(np.geomspace(1e-5, 1e5, 50_000)).real.min() >= 0

    inertia, stiffness = samples.MASS + fit.added_mass_infinity, tuning * samples.STIFFNESS
    dynamics = np.zeros((2 + 2 * len(fit.sections),) * 2)
    dynamics[:2, :2] = [[0, 1], [-stiffness / inertia, 0]]
    for row, (b1, b0, a1, a0) in zip(range(2, len(dynamics), 2), fit.sections, strict=True):
        dynamics[row : row + 2, row : row + 2] = [[0, 1], [-a0, -a1]]
        dynamics[row + 1, 1] = 1
        dynamics[1, row : row + 2] = -b0 / inertia, -b1 / inertia
    step, state = expm(0.1 * dynamics), np.eye(len(dynamics))[0]
    for _ in range(3000):
        state = step @ state
        assert stiffness * state[0] ** 2 + inertia * state[1] ** 2 <= stiffness * (1 + 1e-9)
    assert np.linalg.eigvals(dynamics).real.max() < 0
