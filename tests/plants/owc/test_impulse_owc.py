"""The impulse-turbine column against its equations, solved by SciPy, and against closed forms."""

import math

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import odeint

from wec_gym.envs.config import EnvConfig
from wec_gym.plants import impulse_owc
from wec_gym.seas import Jonswap, Regular
from wec_gym.seas.stream import WAVES, Stream

ENV = "ImpulseOWC-v0"
SIGNALS = EnvConfig(ENV, {}).action_signals
USUAL, STORM = Jonswap(2, 10, 1), Jonswap(12, 10, 1)
HEAVY, LIGHT = 1.0, 0.003
WORN = {"turbine_condition": 0.85, "duct_area": 0.022, "bearing_damping": 0.001}
INPUT, TORQUE = impulse_owc.INPUT_SERIES[::-1].tolist(), impulse_owc.TORQUE_SERIES[::-1].tolist()


def roll_out(dampings, seed=0, **options):
    """Hold each damping for one step. Returns the metrics, and the true readings after each step."""
    period = options.get("control_period", 0.5)
    env = gym.make(ENV, duration=period * len(dampings), noise=0, **options)
    env.reset(seed=seed)
    observations, *_, infos = zip(*map(env.step, SIGNALS.from_si(damping=dampings)), strict=True)
    readings = env.unwrapped.observation_signals.to_si(observations)
    return infos[-1]["metrics"], {name: values[:, -1] for name, values in readings.items()}


def horner(series, x):
    value = 0.0
    for coefficient in series:
        value = value * x + coefficient
    return value


def turbine(air, speed, duct_area=0.0254):
    """Pressure drop and torque."""
    blade = 0.135 * speed
    flow = 2.5 if air >= 2.5 * blade else air / blade
    load = 0.5 * 1.226 * 0.03 * 0.03 * 10 * (air**2 + blade**2)
    return max(horner(INPUT, flow), 0) * load / duct_area, horner(TORQUE, flow) * load * 0.135


def solve(sea, inertia, dampings, period, turbine_condition=1.0, duct_area=0.0254, bearing_damping=0.0):
    """The plant's differential equations, with each damping held for `period`, under the force of seed 0."""
    seconds, ratio = period * len(dampings), 28.26 / duct_area
    stream = Stream(sea.pieces, EnvConfig(ENV, {"sea": sea}).grid, np.zeros(1, np.uint64), 1, seconds + 9)
    forces = (283870 * stream.read(np.arange(0, seconds + 8, 0.01))[:, WAVES]).tolist()

    def rates(time, state, damping):
        level, velocity, z1, z2, z3, z4, speed = state[:7].tolist()
        row, part = divmod(100 * time, 1)
        force = forces[int(row)] * (1 - part) + forces[int(row) + 1] * part
        drop, driving = turbine(abs(velocity) * ratio, speed, duct_area)
        driving *= turbine_condition if driving > 0 else 1
        pressure = math.copysign(drop + 0.5 * 1.226 * (ratio**2 - 1) * velocity**2, velocity)
        force -= 283870 * level + 6148 * z1 + 18397 * z2 + 39179 * z3 + 28.26 * pressure
        radiation = velocity - 3.3628 * z1 - 7.1458 * z2 - 6.7997 * z3 - 3.8434 * z4
        braking = min(damping * speed, 70)
        acceleration = (driving - braking - bearing_damping * speed) / inertia
        sums = braking * speed, driving * speed, drop * 28.26 * abs(velocity), speed, speed**2
        return velocity, force / (144833 + 51070), radiation, z1, z2, z3, acceleration, *sums

    state = np.zeros(12)
    for index, damping in enumerate(dampings):
        span = [index * period, (index + 1) * period]
        state = odeint(rates, state, span, (damping,), tfirst=True, rtol=1e-6, atol=1e-7, mxstep=10**6)[-1]
    generated, shaft, pneumatic, speed, square = state[7:] / seconds
    return {
        "mean_power": generated,
        "score": generated + inertia * state[6] ** 2 / 2 / seconds,
        "turbine_efficiency": shaft / pneumatic,
        "mean_rotor_speed": speed,
        "speed_spread": math.sqrt(square - speed**2),
    }


def assert_agrees(sea, inertia, dampings, period, tolerance, **options):
    expected = solve(sea, inertia, dampings, period, **options)
    if period == 0.02:
        del expected["speed_spread"]  # The metric is of the plant steps' means, and sees no swing within one.
    found, _ = roll_out(dampings, sea=sea, rotor_inertia=inertia, control_period=period, **options)
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("sea", [USUAL, STORM], ids=["usual", "storm"])
@pytest.mark.parametrize("inertia", [HEAVY, LIGHT])
@pytest.mark.parametrize("damping", [0.001, 0.01, 0.1, 1.0])
def test_a_constant_damping_agrees_with_scipy(sea, inertia, damping):
    assert_agrees(sea, inertia, [damping], 60.0, 0.001)


@pytest.mark.parametrize("sea", [USUAL, STORM], ids=["usual", "storm"])
@pytest.mark.parametrize("inertia", [HEAVY, LIGHT])
@pytest.mark.parametrize("period", [0.02, 0.5])
def test_jumps_between_no_load_and_full_load_agree_with_scipy(sea, inertia, period):
    assert_agrees(sea, inertia, [0.0, 1.0] * (300 if period < 0.1 else 30), period, 0.02)


def test_a_worn_plant_agrees_with_scipy():
    assert_agrees(USUAL, 0.1, [0.008], 60.0, 0.001, **WORN)


def test_the_turbine_peaks_at_the_published_flow_coefficient():
    flows = np.linspace(0.5, 2.5, 2001)
    efficiency = np.polyval(TORQUE, flows) / np.polyval(INPUT, flows) / flows
    assert flows[efficiency.argmax()] == pytest.approx(1.03, abs=0.01)
    assert 0 < efficiency.min() < efficiency.max() == pytest.approx(0.4325, abs=1e-4)
    assert turbine(50, 400) == pytest.approx((3147, 4.294), rel=1e-3)


def test_the_rotor_response_is_close_to_the_exponential():
    decay = np.geomspace(1e-4, 1e3, 400)
    kept, gained = impulse_owc.response(decay)
    assert kept == pytest.approx(-np.expm1(-decay) / decay, rel=0.03)
    assert gained == pytest.approx((decay + np.expm1(-decay)) / decay**2, rel=0.03)
    assert (decay * kept < 1).all()


def test_the_force_leads_a_regular_wave_as_tabulated():
    sea, times = Regular(1, 2 * np.pi / 1.2), 0.5 * np.arange(41)
    env = gym.make(ENV, sea=sea, preview=20)
    force = env.unwrapped.observation_signals.to_si(env.reset(seed=3)[0])["preview"]
    basis = np.column_stack([np.cos(1.2 * times), -np.sin(1.2 * times)])
    pushed, raised = (
        complex(*np.linalg.lstsq(basis, series[:41], rcond=None)[0])
        for series in (force, sea.elevation(30, 0.5, 3))
    )
    assert pushed / raised == pytest.approx(96.1e3 * np.exp(0.146j), rel=0.002)


@pytest.mark.parametrize("scenario", ["stationary", "light-rotor"])
def test_power_ignores_the_control_period(scenario):
    powers = [
        roll_out([0.008] * round(60 / period), sea=scenario, control_period=period)[0]["mean_power"]
        for period in (0.02, 0.5, 10.0)
    ]
    assert powers == pytest.approx([powers[0]] * 3, rel=1e-9)


def test_emptying_the_rotor_gives_power_but_no_score():
    steady, _ = roll_out([0.008] * 1220, sea="stationary")
    emptied, readings = roll_out([0.008] * 1200 + [1.0] * 20, sea="stationary")
    assert emptied["mean_power"] > 1.05 * steady["mean_power"]
    assert emptied["score"] < steady["score"]
    assert emptied["peak_torque"] == 70
    stored = readings["rotor_speed"][-1] ** 2 / 2
    assert emptied["score"] == pytest.approx(emptied["mean_power"] + stored / 610)


def test_the_heavy_rotor_spins_up_within_the_warm_up_in_the_smallest_default_sea():
    sea, warmup = Regular(0.7, 7), EnvConfig(ENV, {}).task.warmup
    speed = roll_out([0.004] * 4, sea=sea, control_period=warmup)[1]["rotor_speed"]
    assert speed[0] == pytest.approx(speed[-1], rel=0.03)


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(
    height=st.floats(0.1, 15),
    inertia=st.sampled_from([0.001, LIGHT, 0.03, HEAVY, 20.0]),
    dampings=st.lists(st.sampled_from([0.0, 0.003, 0.03, 0.3, 1.0]), min_size=1, max_size=8),
    period=st.sampled_from([0.02, 0.1, 2.0]),
)
def test_no_damping_makes_energy_or_beats_the_turbine(height, inertia, dampings, period):
    series = np.resize(dampings, round(20 / period))
    found, readings = roll_out(
        series, sea=Jonswap(height, 10, 1), rotor_inertia=inertia, control_period=period
    )
    uses = found["mean_power"] + found["lost_power"] + found["storage_power"]
    assert uses == pytest.approx(found["absorbed_power"], rel=1e-6)
    assert found["score"] <= 0.4325 * found["pneumatic_power"]
    assert found["peak_torque"] <= 70
    assert readings["rotor_speed"].min() > -1e-4
