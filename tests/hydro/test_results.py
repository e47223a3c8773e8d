"""The one result of all readers, and its projection onto a device's freedoms."""

import numpy as np
import pytest

from hydro import samples
from wec_gym import InputError, hydro
from wec_gym.hydro.io import capytaine, wamit
from wec_gym.hydro.io.common import Given
from wec_gym.hydro.io.source import DeviceFile
from wec_gym.hydro.results import Projection

AT = samples.FREQUENCIES


def parsed(dataset):
    return capytaine.from_dataset(dataset, "rig", Given(), [])


def test_capytaine_and_wamit_give_all_bodies_modes_and_headings_alike(tmp_path):
    (path := tmp_path / "run.out").write_text(samples.wamit(bodies=("buoy1", "buoy2"), headings=(0, 90)))
    theirs = wamit.parse(DeviceFile.at(path), Given(1000), [])
    assert [mode for _, mode in theirs.modes] == ["heave", "pitch"] * 2
    theirs, ours = theirs.projected(theirs.keeping([0, 2])), parsed(samples.coupled((0.0, 0.0)))
    assert ours.modes == theirs.modes
    np.testing.assert_allclose(ours.headings, theirs.headings)
    # WAMIT's first row is the infinite frequency.
    np.testing.assert_allclose(ours.damping[:, 0], theirs.damping[1:, 0], rtol=1e-5)
    np.testing.assert_allclose(ours.excitation[:, 0, 0], theirs.excitation[1:, 0, 0], rtol=1e-4)


def test_a_row_is_the_mode_that_feels_the_force_in_any_order_of_the_file():
    data = samples.dataset(("Surge", "Heave", "Pitch")).copy(deep=True)
    data.added_mass.loc[{"influenced_dof": "Surge", "radiating_dof": "Pitch"}] = 7.0
    results = parsed(data.sel(influenced_dof=["Pitch", "Heave", "Surge"], radiating_dof=["Surge", "Pitch"]))
    assert results.modes == [("rig", "surge"), ("rig", "pitch")]
    assert (results.added_mass[0, 0, 1], results.added_mass[0, 1, 0]) == (7, 0)
    np.testing.assert_allclose(results.excitation[:, 0], np.outer(samples.force(AT), [4, 1]))
    assert results.masses.tolist() == [4 * samples.MASS, samples.MASS]
    with pytest.raises(InputError, match="radiating_dof is also an influenced_dof"):
        parsed(data.sel(influenced_dof=["Heave"], radiating_dof=["Pitch"]))


def test_a_freedom_of_several_modes_does_the_work_of_their_motion():
    results, random = parsed(samples.dataset(("Surge", "Heave", "Pitch"))), np.random.default_rng(0)
    damping, matrix = random.normal(size=results.damping.shape), np.array([[5.0, 2], [0, 0], [1, 0]])
    holed = damping.copy()
    holed[:, 1] = holed[:, :, 1] = np.nan  # In heave, which stays still.
    moved = results._replace(damping=holed).projected(
        Projection([("rig", "pitch"), ("rig", "surge")], matrix)
    )
    np.testing.assert_allclose(moved.damping, matrix.T @ damping @ matrix)
    np.testing.assert_allclose(moved.excitation[:, 0], np.outer(samples.force(AT), [5 * 4 + 1, 2 * 4]))
    np.testing.assert_array_equal(moved.masses / samples.MASS, [5**2 * 4 + 1, 2**2 * 4])


def test_results_that_were_joined_repeat_values_over_other_axes():
    data = samples.dataset()
    own = data.influenced_dof == data.radiating_dof
    joined = data.assign(
        excitation_force=data.excitation_force.where(own),
        inertia_matrix=data.inertia_matrix.where(data.omega > 1),
        added_mass=data.added_mass.broadcast_like(data.wave_direction),
    )
    for ours, plain in zip(parsed(joined), parsed(data), strict=True):
        np.testing.assert_array_equal(ours, plain)
    with pytest.raises(InputError, match=r"added_mass varies over .*mesh"):
        hydro.read(data.assign(added_mass=data.added_mass.expand_dims(mesh=2)))


def test_a_plain_mass_is_no_moment_of_inertia():
    data = samples.dataset(("Heave", "Pitch")).drop_vars("inertia_matrix").assign(mass=3e5)
    np.testing.assert_array_equal(parsed(data).masses, [3e5, np.nan])
