import gzip
import pickle

import numpy as np
import pytest
import xarray

from hydro import samples
from wec_gym import hydro
from wec_gym.support.errors import InputError


def check(device, scale=1.0):
    at = samples.FREQUENCIES
    np.testing.assert_allclose(device.frequencies, at, rtol=1e-6)
    radiation = device.damping + 1j * at * device.added_mass
    np.testing.assert_allclose(radiation, scale * samples.impedance(at), rtol=1e-5)
    np.testing.assert_allclose(device.excitation, scale * samples.force(at), rtol=1e-4)
    expected = scale * (samples.MASS + samples.LIMIT), scale * samples.STIFFNESS
    assert device.body()[:2] == pytest.approx(expected, rel=1e-3)


def by(name, values):
    return lambda data: (
        data.assign_coords({name: ("omega", values)}).swap_dims(omega=name).drop_vars("omega").sortby(name)
    )


def in_parts(data):
    whole = data.excitation_force
    return data.assign(Froude_Krylov_force=3 * whole, diffraction_force=-2 * whole).drop_vars(whole.name)


def with_limits(data):
    return data.reindex(omega=[np.inf, 0, *samples.FREQUENCIES]).fillna({"added_mass": samples.LIMIT})


LAYOUTS = {
    "plain": lambda data: data,
    "period": by("period", 2 * np.pi / samples.FREQUENCIES),
    "freq": by("freq", samples.FREQUENCIES / 2 / np.pi),
    "wavelength": by("wavelength", 2 * np.pi * 9.81 / samples.FREQUENCIES**2),
    "mass": lambda data: data.rename(inertia_matrix="mass"),
    "displaced": lambda data: data.drop_vars("inertia_matrix").assign(disp_mass=samples.MASS),
    "parts": in_parts,
    "limits": with_limits,
    "selected": lambda data: data.sel(radiating_dof="Heave", wave_direction=0).transpose(..., "omega"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_capytaine_layouts(layout):
    check(hydro.read(LAYOUTS[layout](samples.dataset())))


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_netcdf_is_recognised_by_content(tmp_path, engine, pack):
    path = tmp_path / "results.dat"
    samples.split(samples.dataset()).to_netcdf(path, engine=engine)
    whole = pack(path.read_bytes())
    path.write_bytes(whole)
    check(hydro.read(path))
    path.write_bytes(whole[: len(whole) // 2])
    with pytest.raises(ValueError, match="cut short"):
        hydro.read(path)


@pytest.mark.parametrize(
    ("axis", "values", "note"),
    [("water_depth", [20, np.inf], "has 2"), ("wave_direction", [-1.0, 0.1], "lacks the heading 0°.* 5.7°")],
)
def test_a_sweep_is_reduced_with_a_warning(axis, values, note):
    data = samples.dataset().squeeze().drop_vars(axis)
    with pytest.warns(UserWarning, match=note):
        check(hydro.read(xarray.concat([3 * data, data], axis).assign_coords({axis: values})))


def test_bodies_and_modes_go_by_name():
    data = samples.dataset(("rig_float__Heave", "rig_spar__Pitch", "rig_spar__Heave"))
    check(hydro.read(data, body="SPAR"))
    check(hydro.read(data, mode="rig_float__Heave"), 4)
    assert hydro.read(data, body=2, mode="Pitch", hinge=(0, 0), rotation_centre=(0, 0)).rotational
    with pytest.warns(UserWarning, match="several bodies.*using rig_float"):
        check(hydro.read(data), 4)
    with pytest.raises(ValueError, match=r"ambiguous body.*rig_float, rig_spar"):
        hydro.read(data, body="rig")
    with pytest.raises(ValueError, match="has: pitch, heave"):
        hydro.read(data, body="spar", mode="roll")


def test_what_a_file_lacks_is_named():
    device = hydro.read(samples.dataset().drop_vars(["inertia_matrix", "hydrostatic_stiffness"]))
    with pytest.raises(ValueError, match="option mass"):
        device.body()
    with pytest.raises(ValueError, match="option stiffness"):
        device.body(mass=1e5)
    assert device.body(1e5, 2e5)[:2] == pytest.approx((1e5 + samples.LIMIT, 2e5), rel=1e-3)
    with pytest.raises(ValueError, match="no excitation force"):
        hydro.read(samples.dataset().drop_vars("excitation_force"))
    with pytest.raises(ValueError, match="3 usable frequencies"):
        hydro.read(samples.dataset().isel(omega=slice(3)))


@pytest.mark.parametrize("form", [{}, {"length": 4.0}, {"method": "HASKIND"}, {"periods": False}])
@pytest.mark.parametrize("mode", ["heave", "pitch"])
def test_wamit_forms(tmp_path, form, mode):
    (path := tmp_path / "run").write_text(samples.wamit(**form))
    check(hydro.read(path, mode=mode, hinge=(0, 0) if mode == "pitch" else None, water_density=1025), 1.025)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_wamit_as_people_save_it(tmp_path, encoding):
    (path := tmp_path / "run").write_bytes(
        f"Bouée\n{samples.wamit()}".replace("\n", " \r\n\r\n").encode(encoding)
    )
    with pytest.warns(UserWarning, match="assuming 1000 kg/m³"):
        check(hydro.read(path))


def test_wamit_bodies_and_headings(tmp_path):
    (path := tmp_path / "run").write_text(samples.wamit(bodies=("Float", "Spar"), headings=(-90, 0, 90)))
    check(device := hydro.read(path, body="spar", water_density=1000), 2)
    assert device.headings.tolist() == [-90, 0, 90]
    np.testing.assert_allclose(device.at_heading(90).excitation, 91 * device.excitation, rtol=1e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("hs,tp\n1,8\n", "neither"),
        (samples.wamit().replace("EXCITING", "DRIFT"), "no exciting forces"),
        (samples.wamit().replace("9.81000", "32.1740"), "not in metres"),
    ],
    ids=range(4),
)
def test_other_files_are_refused(tmp_path, text, cause):
    (path := tmp_path / "run").write_text(text)
    with pytest.raises(ValueError, match=cause):
        hydro.read(path)


def test_a_file_is_read_again_only_when_it_changes(tmp_path):
    (path := tmp_path / "run").write_text(samples.wamit())
    first = hydro.read(path, water_density=1000)
    assert hydro.read(str(path), water_density=1000) is first is hydro.read(first)
    check(pickle.loads(pickle.dumps(first)))
    path.write_text(samples.wamit(bodies=("another",)))
    assert hydro.read(path, water_density=1000).name == "another"


def test_the_excitation_force_between_and_beyond_the_rows():
    device, at = hydro.read(samples.dataset()), np.array([0, 0.03, 0.77, 1.63])
    np.testing.assert_allclose(device.wave_force(at), samples.force(at), rtol=3e-3)
    assert device.wave_force(4.01) == 0


@pytest.mark.parametrize("name", ["added_mass", "hydrostatic_stiffness", "omega", "wave_direction"])
def test_words_in_place_of_numbers_are_the_users_error(name):
    data = samples.dataset()
    with pytest.raises(InputError, match="types and shapes"):
        hydro.read(data.assign({name: (data[name].dims, np.full(data[name].shape, "x"))}))


def test_absurd_values_are_the_users_error(tmp_path):
    with pytest.raises(InputError, match="too extreme"):
        hydro.read(samples.dataset().assign(g=1e300))
    path = tmp_path / "buoy.out"
    path.write_text(samples.wamit().replace("Length scale:  1.00000", "Length scale:  1E300"))
    with pytest.raises(InputError, match="far too large"):
        hydro.read(path)
