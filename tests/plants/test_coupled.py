"""The float on a spar and the array, against the frequency domain, a single body, and WEC-Sim's stored runs."""

from pathlib import Path
from types import SimpleNamespace

import gymnasium as gym
import numpy as np
import pytest
from scipy.io import loadmat

import wec_baselines
import wec_gym
from hydro import samples
from wec_bench.studies.machines import rm3, runs
from wec_gym import hydro
from wec_gym.envs.config import EnvConfig
from wec_gym.extend.rollouts import held, make, make_vec, random_actions, roll_out, scaled_sea
from wec_gym.hydro.io import shipped
from wec_gym.plants.components import mechanism

TWO, ARRAY = "TwoBodyBuoy-v0", "BuoyArray-v0"
STORED = Path(__file__).parents[3] / "shared" / "data" / "validation"
RM3 = STORED / "wecsim_rm3.out"
stored = pytest.mark.skipif(not RM3.exists(), reason="WEC-Sim's files are not in the project")
quiet = pytest.mark.filterwarnings("ignore::UserWarning")


def powers(device, row, heading, strokes, law):
    """Each PTO's, in a wave of 1 m amplitude, from the unfitted coefficients."""
    at = device.frequencies[row]
    reactance = at * (np.diag(device.masses) + device.added_mass[row]) - np.diag(device.stiffnesses) / at
    impedance = device.damping[row] + 1j * reactance + strokes.T @ (law[:, None] * strokes)
    return law.real * abs(strokes @ np.linalg.solve(impedance, device.forces(heading)[row])) ** 2 / 2


def simulated(env_id, frequency, action, **options):
    period, signals = 2 * np.pi / frequency, EnvConfig(env_id, options).action_signals
    options |= {"sea": f"regular:height=2,period={period}", "warmup": 400, "duration": 30 * period}
    options |= {"efficiency": 1, "stroke": None, "force_limit": None}
    return wec_gym.evaluate(env_id, lambda _: signals.from_si(**action), episodes=1, **options).means


@pytest.mark.parametrize("row", [9, 15, 23])
def test_the_float_on_its_spar_meets_the_frequency_domain(row):
    device = shipped.load("two_body")
    at = device.frequencies[row]
    (expected,) = powers(device, row, 0, np.array([[1, -1]]), np.array([3e6 + 2e5 / (1j * at)]))
    found = simulated(TWO, at, {"kp": 3e6, "ki": 2e5}, drag_coefficient=0)
    assert found["mean_power"] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("row", "heading"), [(20, 0), (29, 52.5), (41, 195)])
def test_each_buoy_meets_the_frequency_domain_under_gains_of_its_own(row, heading):
    device, kp, ki = shipped.load("array"), np.array([1e5, 3e5, 2e5]), np.array([-3e5, 0, -1e5])
    at = device.frequencies[row]
    action = {
        f"{name}_{index + 1}": gains[index] for name, gains in (("kp", kp), ("ki", ki)) for index in range(3)
    }
    found, expected = (
        simulated(ARRAY, at, action, heading=heading),
        powers(device, row, heading, np.eye(3), kp + ki / (1j * at)),
    )
    np.testing.assert_allclose([found[f"mean_power_{number}"] for number in (1, 2, 3)], expected, rtol=0.01)


def test_an_array_of_one_is_the_heaving_buoy_at_its_stops_and_its_limit():
    lone, actions = shipped.load("lone_sphere"), held(random_actions("HeavingBuoy-v0", 20), 20)
    options = {"sea": "jonswap:hs=4,tp=7", "stroke": 1.0, "force_limit": 5e5}
    one = roll_out(make("HeavingBuoy-v0", 400, device=lone.held(0, 0), **options), actions, 0).metrics
    array = roll_out(make(ARRAY, 400, device=lone, **options), actions, 0).metrics
    assert min(one["impact_power"], one["saturation"]) > 0
    assert {name: array[name] for name in one} == pytest.approx(one, rel=2e-3)


@pytest.mark.parametrize("env_id", [TWO, ARRAY])
def test_the_stops_hold_and_take_exactly_the_energy_that_is_lost(env_id):
    env = make_vec(env_id, 32, 400, sea=scaled_sea(env_id, 2), stroke=0.5, efficiency=1)
    metrics = roll_out(env, held(random_actions(env_id, 20, 32), 20), 0).metrics
    assert metrics["peak_position"].max() == pytest.approx(0.5, rel=1e-5)
    assert metrics["impact_power"].min() > 0
    uses = metrics["mean_power"] + metrics["impact_power"] + metrics["storage_power"]
    np.testing.assert_allclose(metrics["absorbed_power"], uses, rtol=1e-8)


def test_a_new_heading_waits_for_the_next_reset():
    env, actions = make(ARRAY, 30), random_actions(ARRAY, 30)
    expected = roll_out(env, actions, 0).powers
    env.reset(seed=0)
    env.set_wrapper_attr("heading", 180)
    assert [env.step(action)[4]["power"] for action in actions] == expected.tolist()
    assert (roll_out(env, actions, 0).powers != expected).all()


def test_the_smoothness_is_that_of_the_power_at_every_plant_step():
    env = gym.make(ARRAY, control_period=0.05, duration=100)
    run = roll_out(env, np.tile([0, 0], (2000, 3)), 0)
    assert run.metrics["power_variation"] == pytest.approx(run.powers.std() / run.powers.mean())
    assert run.metrics["peak_power"] == pytest.approx(run.powers.max())
    assert run.metrics["power_variation"] < run.metrics["buoy_power_variation"]


def test_the_q_factor_of_a_damper_is_that_of_the_frequency_domain():
    (together, alone), row, law = (
        (shipped.load(name) for name in ("array", "lone_sphere")),
        32,
        np.array([2e5] * 3),
    )
    expected = powers(together, row, 90, np.eye(3), law).mean() / powers(alone, row, 0, np.eye(1), law[:1])[0]
    period = 2 * np.pi / together.frequencies[row]
    options = {"heading": 90, "sea": f"regular:height=1,period={period}", "duration": 30 * period}
    found = wec_gym.q_factor(wec_baselines.make("damper", ARRAY, kp=2e5), episodes=1, **options)
    assert abs(expected - 1) > 0.1
    assert found.value == pytest.approx(expected, rel=0.005)


@quiet
def test_eight_bodies_of_a_file_run_and_have_a_q_factor():
    device = hydro.read_coupled(samples.coupled(range(0, 240, 30), share=0.1))
    options = {"device": device, "duration": 60, "warmup": 20, "lone_device": samples.dataset()}
    policy = wec_baselines.make("damper", ARRAY)
    assert wec_gym.evaluate(ARRAY, policy, episodes=1, **options).means["mean_power_8"] > 0
    assert 0.5 < wec_gym.q_factor(policy, episodes=1, **options).value < 1.5


@pytest.mark.parametrize(
    ("env_id", "options", "cause"),
    [
        (TWO, {"device": samples.coupled((0.0, 20.0, 40.0))}, "has 3; use BuoyArray-v0"),
        (TWO, {"device": samples.dataset()}, "has 1; use HeavingBuoy-v0"),
        (TWO, {"device": samples.coupled(), "drag_coefficient": 1}, "needs drag_area and drag_depth"),
        (
            TWO,
            {"device": samples.coupled().drop_vars("inertia_matrix"), "mass": 1e5},
            "give the option spar_mass",
        ),
        (TWO, {"body": "plate"}, "unknown body 'plate'; the file has float, spar"),
        (TWO, {"control": "latching"}, "unknown control"),
        (ARRAY, {"heading": 20}, "nearest valid value is 22.5"),
        (ARRAY, {"device": samples.coupled(), "interaction": False}, "give lone_device"),
        (ARRAY, {"lone_device": samples.dataset()}, "lone_device is for buoys 8.82 m wide"),
    ],
)
def test_mistakes_are_named(env_id, options, cause):
    with pytest.raises(ValueError, match=cause):
        gym.make(env_id, **options)


@stored
@quiet
def test_rm3_from_wecsim_s_file_in_regular_waves():
    assert {row.status for row in rm3.regular_waves(device=RM3)} == {"predicted"}


@stored
@quiet
@pytest.mark.parametrize(
    ("name", "drop", "kp", "tolerances"), [("1m", 1, 1.2e6, (3, 1)), ("0p1m", 0.1, 0, (2, 0.5))]
)
def test_rm3_from_wecsim_s_file_decays_as_stored(name, drop, kp, tolerances):
    times, *theirs = (
        np.loadtxt(STORED / f"wecsim_rm3_decay_{name}.txt", skiprows=1) + np.array([0, 0.72, 21.29])
    ).T
    run = runs.decay(TWO, drop, 40, kp, device=RM3)
    for body, series, tolerance in zip(("float", "spar"), theirs, tolerances, strict=True):
        np.testing.assert_allclose(
            rm3.heaves(run)[body], np.interp(run["time"], times, series), atol=tolerance / 1e3
        )


@stored
@quiet
def test_without_coupling_rm3_follows_the_whole_of_wecsim_s_ramped_run():
    """No sea ramps the force as WEC-Sim does, so the equations run here in plain Python."""
    task = EnvConfig(TWO, runs.IDEAL | {"device": RM3, "coupling": False}).task
    block = SimpleNamespace(**task.constants, command=np.array([1.2e6, 0.0]))
    vars(block).update({field.name: np.zeros(field.rows) for field in task.state})
    forces, times, heaves = (
        1.25 * task.wave_forces(np.array([np.pi / 4]))[:, 0],
        task.time_step * np.arange(3333),
        [],
    )
    for block.tick, time in enumerate(times + task.time_step / 2):
        ramp = (1 - np.cos(np.pi * min(time / 100, 1))) / 2
        block.outer[:] = ramp * (forces * np.exp(1j * np.pi / 4 * time)).real
        heaves.append(block.coordinate.copy())
        mechanism.step(block)
    theirs = loadmat(STORED / "wecsim_regularCIC_org.mat", simplify_cells=True)["output"]["bodies"]
    for ours, body, tolerance in zip(np.transpose(heaves), theirs, (0.010, 0.003), strict=True):
        expected = np.interp(times, body["time"], body["position"][:, 2] - body["position"][0, 2])
        np.testing.assert_allclose(ours, expected, atol=tolerance)
