"""Other projects' files, which are not shipped."""

import json
from pathlib import Path

import numpy as np
import pytest

from wec_gym import hydro

DATA = Path(__file__).parents[3] / "shared" / "data"
pytestmark = [
    pytest.mark.skipif(not DATA.is_dir(), reason="the sample files are absent"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]
SPHERES = ["devices/sphere_hydrodynamics.nc", "devices/sphere.out"]
RM3 = "devices/rm3_hydrodynamics.nc"


@pytest.mark.parametrize("name", [*SPHERES, RM3])
def test_coefficients(name):
    device, expected = hydro.read(DATA / name), json.loads((DATA / "expected.json").read_text())[name]
    assert len(device.frequencies) == expected["n_omega"] - expected["n_nan"]
    assert (device.damping < 0).sum() == expected["n_negative_heave_damping"]
    assert device.stiffness == pytest.approx(expected["heave_stiffness_N_m"], rel=1e-4)
    for row in expected["heave"]:
        at, force = row["omega_rad_s"], device.wave_force(row["omega_rad_s"])
        ours = [np.interp(at, device.frequencies, values) for values in (device.added_mass, device.damping)]
        right = [row["added_mass_kg"], row["damping_N_s_m"], row["excitation_abs_N_m"]]
        assert [*ours, abs(force)] == pytest.approx(right, rel=1e-4)
        assert np.angle(force, deg=True) == pytest.approx(row["phase_deg_exp_plus_iwt"], abs=0.02)


def test_a_length_scale_of_one_and_a_half_is_asked_for():
    path = DATA / "misread-2/wamit_ulen1.5/sphere.1"
    with pytest.raises(ValueError, match=r"length scale is about 1\.5 m"):
        hydro.read(path)
    ours, theirs = hydro.read(path, length_scale=1.5), hydro.read(DATA / "formats/wamit/sphere.1")
    assert abs(ours.wave_force(1.0)) == pytest.approx(26_877, rel=1e-4)
    np.testing.assert_allclose(ours.excitation, theirs.excitation, rtol=1e-5)


def test_the_heave_cone_does_not_spoil_the_buoy_s_fit():
    device = hydro.read_coupled(DATA / "devices/mbari.out")
    at = device.frequencies[(rows := device.frequencies < 4)]
    right = device.damping[rows] + 1j * at[:, None, None] * device.added_mass[rows]
    ours, right = (np.diagonal(values, axis1=1, axis2=2) for values in (device.fit.impedance(at), right))
    np.testing.assert_allclose(ours, right, rtol=0.01)


def test_aqwa_s_two_structures_are_those_that_capytaine_solved():
    ours, theirs = (hydro.read_coupled(DATA / name) for name in ("devices/RM3.AH1", RM3))
    assert (ours.masses[0], ours.stiffnesses[0]) == pytest.approx((726_470, 2_796_400))
    assert ours.stiffnesses == pytest.approx(theirs.stiffnesses, rel=0.01)
    assert ours.held(0, 0).wave_force(1.0) == pytest.approx(theirs.held(0, 0).wave_force(1.0), rel=0.02)


@pytest.mark.parametrize(("name", "tolerance"), [(SPHERES[0], 0.005), (SPHERES[1], 0.005), (RM3, 0.02)])
def test_the_whole_impedance_through_resonance(name, tolerance):
    device = hydro.read(DATA / name)
    at = device.frequencies
    impedance = device.damping + 1j * (at * (device.mass + device.added_mass) - device.stiffness / at)
    assert abs(device.body().impedance(at) / impedance - 1)[at < 2.5].max() < tolerance
    assert device.fit.passive


@pytest.mark.parametrize("name", ["bemio_sphere.h5", "sphere.AH1", "wamit/sphere.1", "nemoh_ellipsoid"])
def test_the_fields_own_formats(name):
    device = hydro.read(DATA / "formats" / name)
    right = json.loads((DATA / "formats/expected.json").read_text())[name]
    assert (len(device.frequencies), device.stiffness) == pytest.approx(
        (right["n_omega"], right["stiffness"]), rel=1e-4
    )
    for row in right["points"]:
        force = device.wave_force(row["omega"])
        ours = [
            np.interp(row["omega"], device.frequencies, values)
            for values in (device.added_mass, device.damping)
        ]
        assert [*ours, abs(force)] == pytest.approx(
            [row["added_mass"], row["damping"], row["force_abs"]], rel=1e-4
        )
        assert np.angle(force, deg=True) == pytest.approx(row["phase_deg_exp_plus_iwt"], abs=0.02)
