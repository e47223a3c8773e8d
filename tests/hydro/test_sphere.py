import subprocess
import sys

import numpy as np
import pytest

from wec_gym import hydro
from wec_gym.hydro import radiation_fit, rational

RADIUS = 5.0


def test_hydrostatics_are_a_hemisphere_s():
    sphere = hydro.read()
    assert sphere.mass == pytest.approx(1025 * 2 / 3 * np.pi * RADIUS**3, rel=0.005)
    assert sphere.stiffness == pytest.approx(1025 * 9.81 * np.pi * RADIUS**2, rel=0.005)
    # At infinite frequency the hemisphere is half of a sphere in unbounded water.
    assert sphere.fit.added_mass_infinity == pytest.approx(sphere.mass / 2, rel=0.01)


def test_force_and_damping_keep_haskind_s_relation():
    sphere, at = hydro.read(), np.arange(2, 26) / 10
    damping = at**3 * abs(sphere.wave_force(at)) ** 2 / (2 * sphere.water_density * sphere.gravity**3)
    np.testing.assert_allclose(np.interp(at, sphere.frequencies, sphere.damping), damping, rtol=0.01)
    assert np.angle(sphere.wave_force(1.6), deg=True) == pytest.approx(49, abs=1)


def test_the_stored_fit_is_a_fresh_one():
    sphere = hydro.read()
    at, rigid = sphere.frequencies, (sphere.mass, sphere.stiffness)
    fresh = radiation_fit.fit(at, sphere.added_mass, sphere.damping, sphere.fit.used, rigid=rigid)
    assert fresh.sections.shape == sphere.fit.sections.shape
    np.testing.assert_allclose(fresh.impedance(at), sphere.fit.impedance(at), rtol=1e-3)
    np.testing.assert_allclose(
        sphere.fit.impedance(at), sphere.damping + 1j * at * sphere.added_mass, rtol=0.01
    )
    assert rational.is_passive(sphere.fit.sections)


def test_the_sphere_needs_no_file_reader_and_no_solver():
    code = "import sys, wec_gym.hydro as h; h.read(); print({'xarray', 'scipy.optimize'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
