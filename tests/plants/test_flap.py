"""The shipped flap, and WEC-Sim's OSWEC on its hinge."""

import json
import math
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import wec_baselines
import wec_gym
from wec_bench.studies.machines import flap as study
from wec_bench.studies.machines import runs
from wec_cli.main import execute
from wec_gym.envs.config import EnvConfig
from wec_gym.hydro.headings import haskind_misfit
from wec_gym.plants import flap
from wec_gym.plants.components import hull
from wec_gym.seas import Regular
from wec_gym.seas.water import wavenumber
from wec_gym.support.errors import InputError

DATA = Path(__file__).parents[3] / "shared" / "data"
PACWAVE = DATA / "seas/pacwave_cluster_32.csv"
OSWEC = {
    "device": DATA / "validation/wecsim_oswec.nc",
    "hinge": "0/-8.9",
    "rotation_centre": "0/-3.9",
    "mass": 127e3,
    "inertia": 1.85e6,
}
ANY_DEVICE = "HeavingBuoy-v0"
needs_files = pytest.mark.skipif(not DATA.is_dir(), reason="the sample files are absent")
pytestmark = pytest.mark.filterwarnings("ignore:oswec_flap")


def oswec(**changes):
    return EnvConfig(ANY_DEVICE, OSWEC | changes).view.port


def righting(angles, **options):
    port = EnvConfig("Flap-v0", options).view.port
    table = port.hull.table[hull.BUOYANCY]
    knots = port.hull.lowest + port.hull.spacing * np.arange(len(table))
    return port.stiffness * angles - np.interp(angles, knots, table), port.stiffness


def test_the_righting_moment_has_its_closed_form_until_the_top_dips():
    angles = np.radians([10, 20, 30, -25])
    moment, stiffness = righting(angles)
    assert stiffness == pytest.approx(6.4235e6, rel=0.005)
    assert moment == pytest.approx(np.sin(angles) * (stiffness + 1.2631e7 * np.tan(angles) ** 2), rel=2e-4)
    assert (moment / (stiffness * angles))[:3] == pytest.approx([1.06, 1.24, 1.58], abs=0.006)


def test_a_flap_under_water_is_a_pendulum_upside_down():
    angles = np.radians([50.0, 80.0])
    lever = 1000 * 18 * 1.8 * 11 * 5.5 - 2e5 * 5
    assert righting(angles, mass=2e5)[0] == pytest.approx(9.81 * lever * np.sin(angles), rel=1e-4)


def test_the_forces_at_all_headings_explain_the_damping():
    device = EnvConfig("Flap-v0", {}).task.device
    assert len(device.headings) == 48
    assert haskind_misfit(device, device.excitations[..., None]) < 0.01


def test_a_large_swing_in_waves_follows_scipy():
    height, frequency, kp, coefficient = 2.0, 2 * math.pi / 12, 2e7, 4.0
    port = EnvConfig("Flap-v0", {}).view.port
    (rise, level, rate, square), stiffness = port.body.sections.T, port.stiffness
    radii, number = 8.9 * np.array([0.1, 0.3, 0.5, 0.7, 0.9]), wavenumber(np.array(frequency), 10.9)
    speeds = height / 2 * frequency * np.cosh(number * (radii + 2)) / np.sinh(number * 10.9)

    def slopes(time, state):
        (angle, turning), (levels, rates) = state[:2], state[2:].reshape(2, -1)
        relative = radii * turning - speeds * math.cos(frequency * time)
        moment = (height / 2 * port.wave_force(frequency) * np.exp(1j * frequency * time)).real
        moment -= 500 * coefficient * 18 * 8.9 / 5 * radii @ (abs(relative) * relative)
        moment -= math.sin(angle) * (stiffness + 1.2631e7 * math.tan(angle) ** 2)
        moment -= kp * turning + rise @ rates + level @ levels
        return [turning, moment / port.body.inertia, *rates, *(turning - rate * rates - square * levels)]

    times = np.linspace(96, 120, 400, endpoint=False)
    states = solve_ivp(slopes, (0, 120), np.zeros(2 + 2 * len(rise)), t_eval=times, rtol=1e-6, atol=1e-8).y
    assert states[0].max() > 0.3
    ours = study.power("Flap-v0", 12, kp, coefficient, height)
    assert ours == pytest.approx(kp * np.mean(states[1] ** 2) / 1e3, rel=0.005)


@pytest.mark.parametrize("table", [study.against_wec_sim, study.drag, study.large_angles])
def test_our_own_hull_is_like_the_oswec(table):
    assert [row for row in table() if row.status == "not reproduced"] == []


def test_the_stops_hold_at_thirty_degrees():
    run = runs.course("Flap-v0", {"kp": 0.0, "ki": 0.0}, sea=Regular(4, 14), duration=100, stroke=math.pi / 6)
    assert EnvConfig("Flap-v0", {}).options["stroke"] == pytest.approx(abs(run["position"]).max())


def test_waves_along_the_flap_neither_push_nor_drag_it():
    band, at = EnvConfig("Flap-v0", {}).task.band, np.array([0.5, 1.0])
    ahead, abeam, astern = (np.delete(band.turned(at, heading), 1, 0) for heading in (0, 90, 180))
    assert (abs(abeam) < 1e-6 * abs(ahead)).all()
    np.testing.assert_allclose(astern, -ahead, rtol=1e-9)


def test_options_and_signals_have_a_rotation_s_units():
    task = EnvConfig("Flap-v0", {}).task
    units = {each.name: each.unit for each in (*task.parameters, *task.sensors, *task.actions)}
    expected = {"stroke": "rad", "force_limit": "N m", "viscous_friction": "N m s/rad", "ki": "N m/rad"}
    assert units.items() >= (expected | {"mass": "kg", "cut_out": "m", "velocity": "rad/s"}).items()


def test_a_flap_that_would_fall_over_is_refused():
    with pytest.raises(InputError, match=r"fall over; its mass must be under 2\.584e\+05 kg"):
        gym.make("Flap-v0", mass=3e5)


@needs_files
def test_the_oswec_s_free_response_is_wec_sim_s():
    frequencies, theirs = np.loadtxt(DATA / "validation/wecsim_oswec_rao.txt").T
    errors = abs(study.response(oswec(), frequencies) / theirs - 1)
    assert errors[frequencies > 0.39].max() < 0.02
    assert errors.max() < 0.15


@needs_files
def test_the_oswec_decays_as_in_wec_sim():
    found = study.crests(ANY_DEVICE, **OSWEC)
    for (number, (time, angle)), tolerance in zip(study.CRESTS.items(), (0.04, 0.06), strict=True):
        assert found[number - 1, 0] == pytest.approx(time, rel=0.02)
        assert found[number - 1, 1] == pytest.approx(angle, rel=tolerance)


@needs_files
def test_the_oswec_s_best_damper():
    errors = np.divide(study.best_damper(oswec()), (5.5e7, 303.5, 5.08)) - 1
    assert (abs(errors) < (0.1, 0.02, 0.05)).all()


@needs_files
def test_the_file_s_pitch_alone_gives_a_third_of_that():
    port = oswec(hinge="0/-3.9", inertia=5.025e6, stiffness=6.4235e6)
    assert study.best_damper(port)[1] == pytest.approx(91, rel=0.02)


@needs_files
@pytest.mark.parametrize(("period", "kp"), study.DRAGGED)
def test_drag_on_the_oswec(period, kp):
    ours = [study.power(ANY_DEVICE, period, kp, coefficient, **OSWEC) for coefficient in (0, 1, 4)]
    assert ours == pytest.approx(study.DRAGGED[period, kp], rel=0.02)


@needs_files
def test_the_oswec_in_each_of_pacwave_s_seas():
    heights, weights, periods = np.loadtxt(PACWAVE, delimiter=",", skiprows=1, usecols=(2, 3, 4)).T
    gammas, port = np.clip(np.exp(5.75 - 1.15 * periods / np.sqrt(heights)), 1, 5), oswec()
    seas = zip(heights, periods, gammas, strict=True)
    powers, angles = np.transpose([study.in_sea(port, *sea, 5e7, 1e5) for sea in seas])
    assert weights @ powers == pytest.approx(335.5, rel=0.01)
    assert weights @ (2 * angles > 20) == pytest.approx(0.15, abs=0.02)
    assert weights @ np.minimum(powers, 500) == pytest.approx(252.5, rel=0.03)
    # A damper's power in a Gaussian sea is its mean times the square of a normal variable.
    squares = np.random.default_rng(0).chisquare(1, (100_000, 1))
    assert weights @ np.minimum(powers * squares, 500).mean(axis=0) == pytest.approx(176.2, rel=0.03)


@needs_files
def test_from_wec_sim_s_file_to_annual_energy_in_one_command(tmp_path):
    options = OSWEC | {"efficiency": 1, "stroke": None, "force_limit": None}
    policy = "fixed:kp=5e7,ki=1e5"
    flags = ["--sea", PACWAVE, "--policy", policy, "--baseline", policy, "--out", tmp_path / "site"]
    pairs = [f"--set={name}={value}" for name, value in options.items()]
    assert not execute(["site", ANY_DEVICE, *map(str, flags), *pairs])
    found = json.loads((tmp_path / "site/site.json").read_text())["policy"]
    assert found["mean_power"]["value"] == pytest.approx(326.8e3, rel=0.05)


def test_the_slices_have_the_stiffness_of_the_box():
    assert flap.buoyant_moment(np.array([1e-4]))[0] / 1e-4 == pytest.approx(
        flap.buoyant_stiffness(), rel=1e-6
    )


@needs_files
def test_the_oswec_s_cut_out_and_rating_in_pacwave_s_seas():
    options = OSWEC | {"efficiency": 1, "stroke": None, "force_limit": None}
    policy = wec_baselines.make("fixed", gym.make(ANY_DEVICE, **options), kp=5e7, ki=1e5)
    idling, rated = (
        wec_gym.assess(ANY_DEVICE, policy, PACWAVE, **options, **more).policy.mean_power.value / 1e3
        for more in ({"cut_out": 5}, {"rated_power": 5e5})
    )
    assert idling == pytest.approx(278.7, rel=0.03)
    # Above what is left if the excess is thrown away, and far below a cap on each sea's mean.
    assert 176.2 * 0.97 < rated < 0.8 * 252.5
