"""Files that contradict themselves or leave a scale open: each is read rightly, or refused by its cause."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from hydro import samples
from wec_cli.main import execute
from wec_gym import InputError, hydro
from wec_gym.envs.config import EnvConfig
from wec_gym.hydro.io import aqwa
from wec_gym.hydro.io.common import Given
from wec_gym.hydro.io.source import DeviceFile
from wec_gym.seas.water import wavenumber

MISREAD = Path(__file__).with_name("misread")
JOINT = MISREAD / "nemoh_joint_hydrostatics"
SPHERE, GRAVITY = hydro.read(), 9.80665
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def at(device, frequency):
    """The damping in kN s/m, the force in kN/m, and its phase in degrees."""
    force = device.wave_force(frequency)
    return (
        np.interp(frequency, device.frequencies, device.damping) / 1e3,
        abs(force) / 1e3,
        np.angle(force, True),
    )


def rewritten(
    folder, name, depth, length=1.0, column="period", modes=(1, 3), turn=lambda force, numbers: force
):
    """One of the WAMIT runs in `MISREAD`, as it would be with another length scale or first column."""
    radiation, forces, restoring = (
        np.loadtxt(MISREAD / f"{name}.{end}", ndmin=2) for end in ("1", "3", "hst")
    )
    for table in (radiation, forces):
        rates = np.sqrt(9.81 * table[:, 0]) if name == "wavenumber_axis" else 2 * np.pi / table[:, 0]
        numbers = wavenumber(rates, depth, GRAVITY)
        table[:, 0] = {
            "period": 2 * np.pi / rates,
            "frequency": rates,
            "wavenumber": length * rates**2 / GRAVITY,
            "finite-wavenumber": length * numbers,
        }[column]
    radiation[:, 3:] /= length**3
    force = turn(forces[:, 5] + 1j * forces[:, 6], numbers) / length**2
    forces[:, 3:] = np.c_[abs(force), np.angle(force, True), force.real, force.imag]
    restoring[:, 2] /= length**2
    for end, table in {"1": radiation, "3": forces}.items():
        np.savetxt(folder / f"run.{end}", table[np.isin(table[:, 2], modes)])
    np.savetxt(folder / "run.hst", restoring)
    return folder / "run.1"


def shown(capsys, path, **options):
    assert not execute(
        ["device", str(path), "--json", *(f"--set={key}={value}" for key, value in options.items())]
    )
    return json.loads(capsys.readouterr().out)


def sphere(rows=slice(3, 60, 3), place=0.0):
    """The shipped one as Capytaine has it, so far along x."""
    data = samples.dataset(["Heave"], SPHERE.frequencies[rows]).assign_coords(rho=1025.0)
    lag = np.exp(-1j * place * SPHERE.frequencies[rows] ** 2 / 9.81)
    for name, values in {
        "added_mass": SPHERE.added_mass[rows],
        "radiation_damping": SPHERE.damping[rows],
        "excitation_force": (SPHERE.excitation[rows] * lag).conj(),
    }.items():
        data[name][:, 0, 0] = values
    data["inertia_matrix"][:], data["hydrostatic_stiffness"][:] = SPHERE.mass, SPHERE.stiffness
    return data


def test_aqwa_repeats_its_opening_block_for_each_structure():
    device = hydro.read(MISREAD / "aqwa_two_structures.AH1", body=2)
    assert (device.mass, device.stiffness) == pytest.approx((52_901, 259_480))
    assert at(device, 1.1)[1:] == pytest.approx((145.3, 154), abs=0.5)


def test_aqwa_s_first_label_is_the_structure_that_feels_the_force():
    """Bodies of revolution radiate one wave in surge and pitch, so that B₁₅² = B₁₁ B₅₅ between them too."""
    path = Path(__file__).parents[3] / "shared/data/devices/RM3.AH1"
    if not path.exists():
        pytest.skip("the sample files are absent")
    damping = aqwa.parse(DeviceFile.at(path), Given(), []).damping[10]
    assert damping[0, 10] == pytest.approx(np.sqrt(damping[0, 0] * damping[10, 10]), rel=0.25)


@pytest.mark.parametrize("centre", [-2.0, 0.5, 40.0])
def test_aqwa_s_phases_are_always_those_at_the_centre_of_gravity(tmp_path, centre):
    text = (MISREAD / "aqwa_cog_offset.AH1").read_text()
    (moved := tmp_path / "moved.AH1").write_text(text.replace("1 -2.000 ", f"1 {centre} "))
    (plain := tmp_path / "plain.AH1").write_text(text.replace("1 -2.000 ", "1 0.0 "))
    shift = hydro.read(moved).wave_force(1.5) / hydro.read(plain).wave_force(1.5)
    assert shift == pytest.approx(np.exp(0.459j * centre / -2), abs=0.01)


def test_a_float_in_shallow_water_keeps_its_phases():
    device = hydro.read(MISREAD / "hollow_float.1")
    assert (device.water_depth, at(device, 1.5661)[2]) == pytest.approx((4, 7.4), abs=0.05)


@pytest.mark.parametrize("place", [0.0, 25.0])
@pytest.mark.parametrize("modes", [(1, 3), (3,)])
@pytest.mark.parametrize(("name", "depth"), [("hollow_float", 4), ("shallow_water", 5)])
def test_only_conjugated_forces_are_conjugated(tmp_path, name, depth, modes, place):
    def moved(force, numbers):
        return force * np.exp(-1j * place * numbers)

    right = hydro.read(rewritten(tmp_path, name, depth, modes=modes, turn=moved), length_scale=1)
    stored = np.loadtxt(tmp_path / "run.3")
    np.testing.assert_allclose(right.excitation.imag / 1e3 / GRAVITY, stored[stored[:, 2] == 3, 6], atol=1e-9)
    assert right.place == pytest.approx(place, abs=1.5)
    if 1 in modes:
        path = rewritten(tmp_path, name, depth, turn=lambda *values: moved(*values).conj())
        np.testing.assert_allclose(hydro.read(path, length_scale=1).excitation, right.excitation)


def test_phases_that_only_suggest_the_other_convention_are_refused():
    data = sphere(place=60.0)
    turned = data.assign(excitation_force=data.excitation_force.conj())
    with pytest.raises(InputError, match="set phase_convention"):
        hydro.read(turned)
    placed = turned.assign_coords(center_of_mass=("space_coordinate", [60.0, 0, 0]))
    for device in (hydro.read(turned, phase_convention="+iwt"), hydro.read(placed)):
        np.testing.assert_array_equal(device.excitation, data.excitation_force[:, 0, 0].conj())
        assert device.place == pytest.approx(60, abs=0.5)


@pytest.mark.parametrize(("body", "stated", "place"), [(1, 400, 0), (1, -25, 0), (2, 0, 30), (2, 300, 30)])
def test_a_body_lies_where_its_forces_show_it(tmp_path, body, stated, place):
    folder = shutil.copytree(MISREAD / "nemoh_stale_centre", tmp_path / "run")
    statics = folder / f"Mesh/Hydrostatics_{body - 1}.dat"
    statics.write_text(f" XF = {stated} - XG = 0\n" + statics.read_text().partition("\n")[2])
    with pytest.warns(UserWarning, match="but its forces show it at"):
        device = hydro.read(folder, body=body)
    assert device.place == pytest.approx(place, abs=1)
    assert at(device, 0.575)[2] == pytest.approx(1.4 - np.degrees(place * 0.575**2 / 9.81), abs=1.5)


def test_the_hydrostatics_of_a_pair_are_not_given_to_one_body(capsys):
    cause = r"259,\d+ N/m, .* 720,772 N/m; give the options mass and stiffness"
    with pytest.raises(InputError, match=cause):
        hydro.read(JOINT, body="little")
    with pytest.raises(InputError, match="mass and stiffness"):
        EnvConfig("TwoBodyBuoy-v0", {"device": JOINT})
    options = {"device": JOINT, "body": "little", "stiffness": 259_480}
    with pytest.raises(InputError, match="give the option mass"):
        EnvConfig("HeavingBuoy-v0", options)
    device = EnvConfig("HeavingBuoy-v0", options | {"mass": 52_901}).options["device"]
    assert (device.mass, device.stiffness, device.volume) == (None, None, None)
    assert execute(["device", str(JOINT), "--body=little"]) == 2
    result = shown(capsys, JOINT, body="little", mass=52_901, stiffness=259_480)
    assert result["natural_period"] == pytest.approx(3.7, abs=0.2)


@pytest.mark.parametrize("factor", [1e-3, 0.5, 0.8, 1.25, 1025 * 9.81])
def test_a_stiffness_that_the_long_waves_belie_is_refused(factor):
    data = sphere()
    with pytest.raises(InputError, match="give the options mass and stiffness"):
        hydro.read(data.assign(hydrostatic_stiffness=factor * data.hydrostatic_stiffness))


def test_a_file_that_lacks_the_long_waves_is_not_doubted():
    assert hydro.read(sphere(slice(24, 60, 3))).stiffness == SPHERE.stiffness


@pytest.mark.parametrize("length", [0.5, 0.8, 1.25, 1.5])
@pytest.mark.parametrize(("name", "depth"), [("wavenumber_axis", np.inf), ("hollow_float", 4)])
def test_a_length_scale_is_asked_for(tmp_path, name, depth, length):
    with pytest.raises(InputError, match=r"length scale is about .*set the option length_scale"):
        hydro.read(rewritten(tmp_path, name, depth, length))


def test_the_options_settle_what_the_files_leave_open(tmp_path, capsys):
    path = rewritten(tmp_path, "shallow_water", 5, 1.5, "finite-wavenumber")
    options = {"water_depth": 5, "length_scale": 1.5, "first_column": "finite-wavenumber"}
    device = EnvConfig("HeavingBuoy-v0", {"device": path, "mass": 2e5} | options).options["device"]
    assert (device.water_depth, *at(device, 1.1)) == pytest.approx((5, 134, 420, 23.3), rel=0.003)
    np.testing.assert_array_equal(hydro.read_coupled(path, **options).damping[:, 0, 0], device.damping)
    assert shown(capsys, path, mass=2e5, **options)["damping"] == device.damping.tolist()
    for suffix, text in {"cfg": "IPEROUT = 4", "pot": "run\n5.0 HBOT", "gdf": f"run\n1.5 {GRAVITY}"}.items():
        path.with_suffix(f".{suffix}").write_text(text)
    np.testing.assert_array_equal(hydro.read(path).excitation, device.excitation)
    with pytest.raises(InputError, match="apply only to WAMIT"):
        hydro.read(sphere(), length_scale=2)


@pytest.mark.parametrize("column", ["period", "frequency", "wavenumber", "finite-wavenumber"])
def test_the_depth_and_the_first_column_are_found(tmp_path, column):
    path = rewritten(tmp_path, "shallow_water", 5, column=column)
    options = {"length_scale": 1}
    if column == "finite-wavenumber":
        with pytest.raises(InputError, match=r"wavenumbers .* depth of 5.* set the option water_depth"):
            hydro.read(path, **options)
        options["water_depth"] = 5
    device = hydro.read(path, **options)
    assert device.water_depth == pytest.approx(5, rel=0.06)
    assert at(device, 1.1) == pytest.approx((134, 420, 23.3), rel=0.003)


def test_shallow_water_hides_the_length_scale(tmp_path):
    for path in (MISREAD / "shallow_water.1", rewritten(tmp_path, "shallow_water", 5, 1.2)):
        with pytest.raises(InputError, match=r"shallow water, about [45]\.\d+ m deep .* option water_depth"):
            hydro.read(path)
    device = hydro.read(MISREAD / "shallow_water.1", water_depth=5)
    assert at(device, 1.1) == pytest.approx((134, 420, 23.3), rel=0.003)
    with pytest.raises(InputError, match="set the option length_scale"):
        hydro.read(path, water_depth=5)


def test_wavenumbers_hide_the_length_scale():
    with pytest.raises(InputError, match=r"first column holds wavenumbers .* set the option length_scale"):
        hydro.read(MISREAD / "wavenumber_axis.1")
    device = hydro.read(MISREAD / "wavenumber_axis.1", length_scale=1)
    assert at(device, 1.1) == pytest.approx((65.2, 322, 15.7), rel=0.003)


def test_a_wrong_depth_is_corrected_in_a_file_and_refused_in_an_option():
    with pytest.warns(UserWarning, match="in deep water, not in a depth of 8 m"):
        assert hydro.read(sphere().assign_coords(water_depth=8.0)).water_depth == np.inf
    with pytest.raises(InputError, match=r"in a depth of 4 m, not in deep water; water_depth must be"):
        hydro.read(MISREAD / "hollow_float.1", water_depth=np.inf, first_column="period", length_scale=1)


@pytest.mark.parametrize(("name", "factor"), [("radiation_damping", 1e-3), ("excitation_force", 0.5)])
def test_damping_and_forces_in_unlike_units_are_refused(name, factor):
    with pytest.raises(InputError, match="times what its forces imply by Haskind's relation"):
        hydro.read(sphere().assign({name: factor * sphere()[name]}))


def test_bemio_s_early_layouts_are_named(tmp_path):
    with h5py.File(tmp_path / "spring.h5", "w") as root:
        root["simulation_parameters/w"] = root["body0/hydro_coeffs/am/all"] = np.ones(3)
    for path in (MISREAD / "bemio_early_layout.h5", tmp_path / "spring.h5"):
        with pytest.raises(InputError, match="BEMIO's layout of early 2015"):
            hydro.read(path)


def test_the_noise_of_a_body_that_makes_no_waves_does_not_spoil_the_other_s_fit():
    data, random = samples.coupled((0.0, 0.0), (0.0,), share=0), np.random.default_rng(0)
    data["radiation_damping"][:, 1, 1] *= 1e-5
    data["added_mass"][:, 1, 1] = samples.LIMIT * (1 + 1e-3 * random.normal(size=data.omega.size))
    device = hydro.read_coupled(data)
    impedance = device.fit.impedance(samples.FREQUENCIES)
    np.testing.assert_allclose(impedance[:, 0, 0], samples.impedance(samples.FREQUENCIES), rtol=0.005)
    np.testing.assert_allclose(impedance[:, 1, 1], 1j * samples.FREQUENCIES * samples.LIMIT, rtol=0.01)
    with pytest.raises(
        InputError, match=r"the radiation fit misses the file by \d+%, where 10% is the limit"
    ):
        hydro.read(data, body=2)
