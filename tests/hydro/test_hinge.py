"""A body on a hinge, against a box whose inertia and hydrostatics have closed forms."""

import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydro import samples
from wec_cli.main import execute
from wec_gym import hydro
from wec_gym.envs.config import EnvConfig
from wec_gym.hydro import mounting
from wec_gym.hydro.io import capytaine, device_json
from wec_gym.hydro.io.common import Given
from wec_gym.support.errors import InputError

DATA = Path(__file__).parents[3] / "shared" / "data"
needs_files = pytest.mark.skipif(not DATA.is_dir(), reason="the sample files are absent")
others_files = pytest.mark.filterwarnings("ignore::UserWarning")
ENV, WEIGHT = "HeavingBuoy-v0", 9810.0
LENGTH, BREADTH, DRAUGHT = 2.0, 12.0, 6.0
VOLUME, MASS, CENTRE, INERTIA = LENGTH * BREADTH * DRAUGHT, 5e4, (0.3, -2.0), 4e5
LIFT = WEIGHT * LENGTH * BREADTH / samples.STIFFNESS  # In long waves the heave force is the stiffness.
FLAP = {"hinge": (0, -6), "rotation_centre": (0, -1)}


def about(x, z, mass=MASS, centre=CENTRE, inertia=INERTIA):
    """The inertia and the stiffness in pitch about a point."""
    waterplane = BREADTH * LENGTH * (LENGTH**2 / 12 + x**2)
    buoyancy = WEIGHT * (waterplane + VOLUME * (-DRAUGHT / 2 - z))
    turning = inertia + mass * ((centre[0] - x) ** 2 + (centre[1] - z) ** 2)
    return turning, buoyancy - 9.81 * mass * (centre[1] - z)


def box(x=0.0, z=-1.0):
    """As Capytaine has it, with rotations about that point."""
    data, (turning, pitch) = samples.dataset(("Surge", "Heave", "Pitch")), about(x, z)
    ahead, above, heave = MASS * (CENTRE[0] - x), MASS * (CENTRE[1] - z), WEIGHT * LENGTH * BREADTH
    axes = data.inertia_matrix.dims
    return data.assign(
        excitation_force=data.excitation_force * [1, LIFT / 2, 1],
        inertia_matrix=(axes, [[MASS, 0, above], [0, MASS, -ahead], [above, -ahead, turning]]),
        hydrostatic_stiffness=(axes, [[0, 0, 0], [0, heave, heave * x], [0, heave * x, pitch]]),
        disp_mass=1000 * VOLUME,
    )


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.integers(-40, 40), min_size=6, max_size=6), st.floats(1e3, 1e5))
def test_inertia_and_stiffness_do_not_depend_on_the_file_s_centre(quarters, mass):
    solved, place, centre = np.reshape(quarters, (3, 2)) / 4
    results = capytaine.from_dataset(box(*solved), "box", Given(), [])
    hinge = mounting.freedom(results, 2, mounting.Mounting.of(place, solved, None)).hinge
    assert (hinge.whole_inertia, hinge.stiffness) == pytest.approx(about(*place), abs=1e-3)
    assert hinge.reach == pytest.approx(-place[0])
    loaded = hinge.carrying(mass, centre, None)
    expected = about(*place, mass, centre, INERTIA * mass / MASS)
    assert (loaded.whole_inertia, loaded.stiffness) == pytest.approx(expected, abs=1e-3)


def test_the_coefficients_and_a_mooring_do_the_work_of_the_motion():
    mooring = "1e4/0/2e3,0/3e4/0,2e3/0/5e4"
    device = hydro.read(box(), hinge="-2/-6", rotation_centre="0/-1", mooring=mooring)
    assert (device.mode, device.rotational) == ("pitch", True)
    # The surge is 5 m a radian, and the heave −2 m.
    np.testing.assert_allclose(
        device.damping, (25 * 4 + 4 * 2 + 1) * samples.impedance(device.frequencies).real
    )
    assert abs(device.excitation) == pytest.approx(
        (5 * 4 - 2 * LIFT + 1) * abs(samples.force(device.frequencies))
    )
    added = 25e4 + 2 * 5 * 2e3 + 4 * 3e4 + 5e4
    assert device.body().stiffness == pytest.approx(about(-2, -6)[1] + added)
    salty = device.in_water(1025).body(MASS).stiffness
    assert salty == pytest.approx(1.025 * about(-2, -6, MASS / 1.025)[1] + added)


def test_a_mooring_holds_a_translation():
    assert hydro.read(box(), mode="surge", mooring=[7e4, 1, 1]).body().stiffness == 7e4
    assert EnvConfig(ENV, {"mooring": "0/1e5/0"}).options["stiffness"] == hydro.read().stiffness + 1e5


def test_the_file_may_tell_its_centre():
    stated = box().assign_coords(rotation_center=("space_coordinate", [0, 0, -1.0]))
    implied = box().assign_coords(center_of_mass=("space_coordinate", [0.3, 0, -2.0]))
    for data in (stated, implied):
        assert hydro.read(data, hinge=(0, -6)).rigid() == pytest.approx(about(0, -6))
        with pytest.raises(InputError, match=r"pitch needs the point .* own rotations are about 0/-1$"):
            hydro.read(data, mode="pitch")
        with pytest.raises(InputError, match="rotation_centre is 0/-3, but the file's is 0/-1"):
            hydro.read(data, hinge=(0, -6), rotation_centre=(0, -3))


def test_the_volume_of_a_light_body_follows_from_the_froude_krylov_force():
    data = box().drop_vars("disp_mass")
    with pytest.raises(InputError, match="give the option stiffness"):
        hydro.read(data, **FLAP).body()
    data["Froude_Krylov_force"] = 0 * data.excitation_force - 1000j * VOLUME * data.omega**2
    assert hydro.read(data, **FLAP).rigid() == pytest.approx(about(0, -6))


def test_a_flap_is_not_given_the_displaced_mass_in_silence():
    data = box().drop_vars("inertia_matrix").assign_coords(center_of_mass=("space_coordinate", [0, 0, -1.0]))
    with pytest.raises(InputError, match=r"give the option mass, in kg$"):
        hydro.read(data, **FLAP).body(inertia=INERTIA)


def test_a_file_that_was_solved_about_the_hinge_needs_no_other_mode():
    data = box(0, -6).sel(influenced_dof=["Pitch"], radiating_dof=["Pitch"])
    assert hydro.read(data, hinge=(0, -6), rotation_centre=(0, -6)).rigid() == pytest.approx(about(0, -6))
    with pytest.raises(InputError, match="also moves device in surge, which the file lacks"):
        hydro.read(data, hinge=(0, -7), rotation_centre=(0, -6))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"mode": "pitch"}, "pitch needs the point about which device turns: give hinge"),
        ({"hinge": (0, -6)}, "does not say about which point .* give rotation_centre"),
        ({"hinge": -6}, "hinge must be a point"),
        ({"hinge": "0/nan"}, "hinge must be a point"),
        ({"rotation_centre": (0, 0)}, "no effect without a hinge"),
        ({"inertia": 1e5}, "no effect without a hinge"),
        ({"mooring": [1, 2]}, "mooring must be a stiffness matrix"),
        ({"mooring": [1, 2, 3], "stiffness": 1e6}, "mooring has no effect beside stiffness"),
        ({"device": None, "hinge": (0, -6)}, "has been read already"),
        (FLAP | {"mode": "surge"}, "moves in pitch, roll or yaw"),
        (FLAP | {"mass": 2e5}, "nothing rights device about its hinge"),
        (FLAP | {"hydrostatics": "exact"}, "in heave alone"),
        (FLAP | {"drag_coefficient": 1, "drag_depth": 7}, "less than the hinge's 6 m"),
        (FLAP | {"randomize": {"mass": (1e4, 2e4)}}, "cannot draw mass"),
    ],
)
def test_mistakes_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        gym.make(ENV, **{"device": box()} | options)


def test_an_env_s_options_make_it_again_and_its_mass_can_change():
    config = EnvConfig(ENV, {"device": box(), "mooring": [1e4, 0, 0], "drag_coefficient": 1.0, **FLAP})
    again, lighter = EnvConfig(ENV, config.options), config.but(mass=2e4)
    assert again.task.rigid == config.task.rigid
    assert lighter.task.rigid[1] == pytest.approx(about(0, -6, 2e4)[1] + 25e4)
    assert again.view.port.drag_factor == config.view.port.drag_factor > 0


def test_a_float_on_an_arm_meets_the_water_s_rise():
    arm = {
        "hinge": (-10, 0),
        "rotation_centre": (0, -1),
        "drag_coefficient": 1,
        "drag_depth": 0,
        "drag_area": 24,
    }
    task, at = EnvConfig(ENV, {"device": box(), **arm}).task, np.array([0.5, 1.0])
    assert task.ports[0].drag_factor == pytest.approx(500 * 24 * 10**3)
    np.testing.assert_allclose(task.band.transfer(at)[-1], -1j * at / 10)  # A positive turn sinks it.


def test_a_hinged_device_survives_storage(tmp_path):
    device = hydro.read(box(), mooring=[1e4, 0, 0], **FLAP)
    device_json.write(device, tmp_path / "flap.json")
    assert device_json.load(tmp_path / "flap.json").rigid(2e4) == device.rigid(2e4)


def test_the_command_shows_the_true_mass(tmp_path, capsys):
    samples.split(box()).to_netcdf(tmp_path / "box.nc")
    pairs = ["hinge=0/-6", "rotation_centre=0/-1", "mass=2e4", "inertia=1e5", "centre_of_mass=0/-3"]
    assert not execute(["device", str(tmp_path / "box.nc"), "--json", *(f"--set={pair}" for pair in pairs)])
    found = json.loads(capsys.readouterr().out)
    assert (found["mass"], found["hinge"]) == (2e4, [0, 0, -6])
    assert (found["inertia_about_hinge"], found["stiffness"]) == pytest.approx(
        about(0, -6, 2e4, (0, -3), 1e5)
    )


@needs_files
@others_files
def test_the_oswec_on_its_hinge():
    device = hydro.read(DATA / "validation/wecsim_oswec.nc", hinge=(0, -8.9), rotation_centre=(0, -3.9))
    assert (device.hinge.mass, device.width) == pytest.approx((297.4e3, 18), rel=1e-3)
    assert device.rigid(127e3, inertia=1.85e6) == pytest.approx((5.025e6, 6.4235e6), rel=1e-3)
    assert 2 * np.pi / device.body(127e3, inertia=1.85e6).natural_frequency() == pytest.approx(
        19.41, rel=1e-3
    )
    row = abs(device.frequencies - 0.8).argmin()
    ours = device.added_mass[row], device.damping[row], device.excitation[row]
    assert ours == pytest.approx((6.762e7, 2.233e7, 4.745e6 + 11.246e6j), rel=1e-3)


@needs_files
@others_files
def test_wecccomp_s_float_and_arm_on_their_hinge():
    device = hydro.read(DATA / "validation/wecccomp_wavestar.out", hinge=(-0.438, 0.302))
    masses, centres = np.array([3.075, 1.157]), np.array([(0.0511, 0.0533), (-0.3301, 0.2551)])
    centre = masses @ centres / masses.sum()
    load = {
        "centre_of_mass": centre,
        "inertia": 0.00145 + 0.0606 + masses @ ((centres - centre) ** 2).sum(axis=1),
    }
    assert device.rigid(masses.sum(), **load) == pytest.approx((1.004, 96.35), rel=1e-3)
    assert 2 * np.pi / device.body(masses.sum(), **load).natural_frequency() == pytest.approx(0.809, rel=5e-3)
    assert device.fit.added_mass_infinity == pytest.approx(0.4805, rel=5e-3)
    at = np.array([2, 3, 4, 5, 6, 8, 10, 13, 16])
    inertias, dampings = (
        np.interp(at, device.frequencies, each) for each in (device.added_mass, device.damping)
    )
    assert inertias == pytest.approx([0.873, 0.83, 0.796, 0.756, 0.703, 0.578, 0.467, 0.384, 0.375], abs=1e-3)
    assert dampings == pytest.approx([0.42, 0.69, 1.04, 1.48, 1.97, 2.78, 3.11, 2.67, 1.93], abs=0.01)
    lifting = -device.wave_force(at)  # The contest's angle grows as the float rises.
    assert abs(lifting) == pytest.approx([210.2, 196.2, 178.6, 160.5, 146, 133, 116.3, 78.4, 50.2], abs=0.1)
    assert np.angle(lifting, deg=True) == pytest.approx([3, 6, 11, 18, 27, 49, 67, 106, 164], abs=0.6)


@needs_files
@others_files
@pytest.mark.parametrize(
    ("name", "centre"),
    [
        ("devices/sphere.out", None),
        ("devices/sphere_hydrodynamics.nc", (0, -2)),
        ("formats/bemio_sphere.h5", None),
        ("formats/sphere.AH1", None),
    ],
)
def test_every_format_s_sphere_swings_alike_on_an_arm(name, centre):
    device = hydro.read(DATA / name, hinge=(-20, 3), rotation_centre=centre)
    # The water's pressure acts through a sphere's centre, which is 20 m from the hinge and 3 m below it.
    buoyancy = 9.81 * device.water_density * np.pi * (25 * 20**2 - 2 / 3 * 125 * 3)
    stiffness = device.rigid(1e5, centre_of_mass=(0, -1), inertia=0)[1]
    assert stiffness == pytest.approx(buoyancy + 9.81 * 1e5 * 4, rel=0.01)


@needs_files
@others_files
def test_nemoh_s_ellipsoid_on_an_arm():
    device = hydro.read(DATA / "formats/nemoh_ellipsoid", hinge=(-10, 2))
    assert device.stiffness == pytest.approx(2.648641e6 + 100 * 6.236735e5, rel=1e-4)
    with pytest.raises(InputError, match="give the option inertia, in kg m² about the centre of mass"):
        device.body()
