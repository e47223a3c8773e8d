"""Reading several bodies, and a fit that is passive as a matrix."""

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydro import samples
from wec_gym import InputError, hydro
from wec_gym.hydro import matrix_fit, rational
from wec_gym.hydro.io import shipped

EVERYWHERE = np.r_[0, np.geomspace(1e-4, 1e4, 20_000)]


def least_damping(fit):
    return np.linalg.eigvalsh(fit.impedance(EVERYWHERE).real).min()


@pytest.mark.parametrize("form", ["dataset", "scipy", "h5netcdf"])
def test_capytaine_gives_the_matrices_and_every_heading(tmp_path, form):
    source = samples.coupled()
    if form != "dataset":
        samples.split(source).to_netcdf(source := tmp_path / "pair.nc", engine=form)
    device, at = hydro.read_coupled(source), samples.FREQUENCIES
    memory = samples.impedance(at) - 1j * at * samples.LIMIT
    np.testing.assert_allclose(device.fit.impedance(at)[:, 0, 1], memory / 2, atol=2e-3 * abs(memory).max())
    np.testing.assert_allclose(device.fit.added_mass_infinity, samples.LIMIT * np.eye(2), atol=300)
    np.testing.assert_allclose(device.forces(0)[:, 1], samples.force(at) * np.exp(-20j * at**2 / 9.81))
    assert [np.diff(device.places(heading)).item() for heading in (0, 90)] == pytest.approx([40, 0], abs=1)
    assert (device.names, device.masses.tolist()) == (("buoy1", "buoy2"), [samples.MASS] * 2)


@pytest.mark.parametrize("length", [1.0, 2.5])
def test_wamit_gives_them_in_si_at_any_length_scale(tmp_path, length):
    (path := tmp_path / "pair.out").write_text(samples.wamit(length, ("float", "spar"), headings=(0, 30)))
    device, at = hydro.read_coupled(path, water_density=1000), samples.FREQUENCIES
    expected = samples.impedance(at)[:, None, None] * np.array([[1, 0.5], [0.5, 2]])
    np.testing.assert_allclose(
        device.damping + 1j * at[:, None, None] * device.added_mass, expected, rtol=1e-5
    )
    np.testing.assert_allclose(device.forces(30)[:, 1], 31 * 2 * samples.force(at), rtol=1e-4)
    heavier = hydro.read_coupled(device, water_density=1100)
    np.testing.assert_allclose(heavier.fit.impedance(at), 1.1 * device.fit.impedance(at))
    np.testing.assert_allclose(heavier.masses, [1.1 * samples.MASS, 2.2 * samples.MASS])


@settings(max_examples=3, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 999), count=st.integers(2, 4))
def test_a_noisy_matrix_of_rank_one_gets_a_passive_fit(seed, count):
    at, generator = samples.FREQUENCIES, np.random.default_rng(seed)
    gains = generator.uniform(0.3, 1, count) * generator.choice([-1, 1], count)
    noise = 1 + 0.01 * generator.normal(size=(len(at), count, count))
    impedance = samples.impedance(at)[:, None, None] * np.outer(gains, gains)
    damping = impedance.real * (noise + noise.mT) / 2
    assert np.linalg.eigvalsh(damping).min() < -100  # Although every body's own damping is positive.
    fit = matrix_fit.fit(at, impedance.imag / at[:, None, None], damping, at > 0, [None] * count)
    assert fit.passive
    assert least_damping(fit) >= 0
    assert abs(fit.impedance(at).real - impedance.real).max() < 0.04 * impedance.real.max()


def test_passive_entries_do_not_pass_for_a_passive_matrix():
    sections = np.ones((1, 4, 2, 2))
    sections[0, :2] = [[1, 1.1], [1.1, 1]], np.zeros((2, 2))
    assert not rational.is_passive(sections)


def test_the_spheres_are_found_where_they_were_meshed():
    for heading in (0, 60, 180):
        expected = np.array([-30, 0, 30]) * np.cos(np.radians(heading))
        np.testing.assert_allclose(shipped.load("array").places(heading), expected, atol=0.3)


@pytest.mark.parametrize("name", ["two_body", "array"])
def test_a_shipped_device_is_passive_and_keeps_the_haskind_relation(name):
    device = shipped.load(name)
    assert least_damping(device.fit) >= 0
    rows = (device.frequencies > 0.3) & (device.frequencies < 1.8)
    at, forces = device.frequencies[rows, None, None], device.excitation[rows]
    expected = at**3 / (2 * 1025 * 9.81**3) * (forces.mT @ forces.conj()).real / len(device.headings)
    np.testing.assert_allclose(device.damping[rows], expected, atol=0.01 * expected.max())


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (samples.coupled(range(0, 180, 20)), "9 bodies that heave, and 1 to 8"),
        (samples.dataset(("Surge",)), "0 bodies that heave"),
        (samples.coupled().drop_vars("excitation_force"), "no excitation force"),
        (samples.wamit(bodies=("float", "spar"), share=None), "lacks the radiation between its bodies"),
    ],
    ids=range(4),
)
def test_a_file_that_will_not_do_says_why(tmp_path, source, cause):
    if isinstance(text := source, str):
        (source := tmp_path / "pair.out").write_text(text)
    with pytest.raises(InputError, match=cause):
        hydro.read_coupled(source)


def test_the_heaving_buoy_points_to_the_envs_of_several_bodies():
    with pytest.warns(UserWarning, match="held still.*TwoBodyBuoy-v0 and BuoyArray-v0"):
        gym.make("HeavingBuoy-v0", device=samples.coupled(headings=(0.0,)))
