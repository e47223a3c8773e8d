"""Forces between and beyond a file's headings, against bodies whose forces have a closed form at every heading."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydro import samples
from wec_gym import hydro
from wec_gym.hydro import headings
from wec_gym.hydro.io import device_json, shipped

OSWEC = Path(__file__).parents[3] / "shared/data/validation/wecsim_oswec.nc"
AT = samples.FREQUENCIES
# Of unit mean square, with the parity that each mode has on a hull with two planes of symmetry.
PATTERNS = {
    "heave": lambda angle: (1 + 0.8 * np.cos(2 * angle)) / np.sqrt(1.32),
    "surge": lambda angle: 1j * (np.cos(angle) + 0.3 * np.cos(3 * angle)) / np.sqrt(0.545),
    "sway": lambda angle: 1j * np.sqrt(2) * np.sin(angle),
}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def true_force(mode, heading, position=0j):
    """It keeps the Haskind relation in deep water."""
    size = np.sqrt(2 * 1000 * 9.81**3 * samples.impedance(AT).real / AT**3)
    travel = position.real * np.cos(np.radians(heading)) + position.imag * np.sin(np.radians(heading))
    return size * PATTERNS[mode](np.radians(heading)) * np.exp(-1j * AT**2 / 9.81 * travel)


def dataset(mode, listed):
    data = samples.dataset([mode.title()]).reindex(wave_direction=np.radians(listed))
    data["excitation_force"][..., 0] = np.transpose([true_force(mode, heading) for heading in listed]).conj()
    return data.drop_vars("hydrostatic_stiffness")


@pytest.mark.parametrize(
    ("mode", "last", "symmetry"),
    [("heave", 90, "xz-yz"), ("surge", 90, "xz-yz"), ("sway", 90, "xz-yz"), ("sway", 180, "xz")],
)
def test_symmetry_gives_each_mode_its_sign_around_the_circle(mode, last, symmetry):
    device = hydro.read(dataset(mode, np.arange(0, last + 1, 15)), mode=mode, hull_symmetry=symmetry)
    assert len(device.headings) == 24
    for heading in (-170, -100, -37, 8, 120, 359):
        expected = true_force(mode, heading)
        np.testing.assert_allclose(device.at_heading(heading).excitation, expected, rtol=5e-3)


def test_a_body_of_revolution_needs_one_heading_and_any_other_is_found_out():
    data = dataset("sway", [90])
    np.testing.assert_allclose(
        hydro.read(data, mode="sway", hull_symmetry="axial").at_heading(200).excitation,
        true_force("sway", 200),
        rtol=1e-4,
    )
    with pytest.raises(ValueError, match=r"miss the damping by 1\d\d% in the Haskind relation"):
        hydro.read(dataset("heave", [0]), hull_symmetry="axial")
    with pytest.raises(ValueError, match="differ from those of a body of revolution"):
        hydro.read(dataset("heave", np.arange(0, 360, 15)), hull_symmetry="axial")
    with pytest.raises(ValueError, match=r"a body lies \d\d.* m off"):
        hydro.read_coupled(samples.coupled(), hull_symmetry="xz-yz")


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.floats(-360, 360), st.complex_numbers(max_magnitude=200))
def test_the_travel_to_a_far_body_does_not_spoil_the_interpolation(heading, position):
    listed, travel = np.arange(-180.0, 180, 20), position * AT**2 / 9.81
    forces = np.transpose([true_force("heave", each, position) for each in listed])
    found = headings.interpolated(forces, listed, heading, travel, "buoy")
    nearest = 20 * round(heading / 20)  # So near one of the file's, that one is taken.
    expected = true_force("heave", nearest if abs(heading - nearest) < 0.051 else heading, position)
    np.testing.assert_allclose(found, expected, rtol=5e-3)


def test_forces_are_known_only_between_close_headings():
    device = hydro.read(dataset("heave", [-30, -15, 0, 15, 30, 90]))
    np.testing.assert_allclose(device.at_heading(350).excitation, true_force("heave", -10), rtol=1e-3)
    np.testing.assert_allclose(device.at_heading(90).excitation, true_force("heave", 90))
    with pytest.raises(
        ValueError, match=r"heading 60°, but .* only at -30° to 30° and 90°; .* hull_symmetry"
    ):
        device.at_heading(60)


def test_a_faulty_heading_costs_head_seas_nothing():
    data = dataset("heave", [0, 30, 60])
    data["excitation_force"][7, 2] = np.nan
    device = hydro.read(data)
    assert (len(device.frequencies), device.headings.tolist()) == (len(AT), [0, 30])
    assert any("dropped the headings 60°" in note for note in device.notes)


def test_the_array_is_found_where_it_stands():
    np.testing.assert_allclose(shipped.load("array").positions(), [-30, 0, 30], atol=0.5)


def test_headings_are_stored_and_scale_with_the_water(tmp_path):
    device = hydro.read(dataset("heave", [0, 30, 60]))
    device_json.write(device, path := tmp_path / "device.json")
    salty = device_json.load(path).in_water(1025).at_heading(30)
    np.testing.assert_allclose(salty.excitation, 1.025 * true_force("heave", 30))

    document = json.loads(path.read_text())
    earlier = {
        name: document[name] for name in document.keys() - {"headings", "excitations", "position", "axial"}
    }
    path.write_text(json.dumps(earlier))
    np.testing.assert_array_equal(device_json.load(path).at_heading(0).excitation, device.excitation)


@pytest.mark.skipif(not OSWEC.exists(), reason="WEC-Sim's files are not in the project")
def test_the_oswec_keeps_the_haskind_relation_once_completed():
    device = hydro.read(OSWEC, body=1, hinge=(0, -8.9), rotation_centre=(0, -3.9), hull_symmetry="xz-yz")
    ratios = headings.haskind_damping(device, device.excitations[..., None])[:, 0, 0] / device.damping
    np.testing.assert_allclose(np.interp([0.4, 0.8, 1.2], device.frequencies, ratios), 1, atol=0.003)
    np.testing.assert_array_equal(device.at_heading(150).excitation, -device.at_heading(-30).excitation)
