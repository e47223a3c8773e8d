"""The Pico plant against its equations, solved by SciPy, and against reference values."""

import gymnasium as gym
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import skew

import wec_gym
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.evaluate import episode_seeds, roll_out
from wec_gym.evaluation.trace import Trace
from wec_gym.plants import pico
from wec_gym.plants.components.wells_turbine import POWER_CURVE

SINE = {"asymmetry": 0.0, "flattening": None, "flow_gain": 1.0}


def hold(aperture):
    return lambda observation: [2 * aperture - 1]


def regular(amplitude, period, aperture, seconds):
    sea = wec_gym.seas.Regular(2 * amplitude, period)
    options = {"sea": sea, "warmup": seconds, "duration": seconds, "control_period": 4.0, **SINE}
    return wec_gym.evaluate("PicoOWC-v0", hold(aperture), episodes=1, **options).means


def traced(env_id, policy, **options):
    config = EnvConfig(env_id, options)
    trace = Trace(config)
    roll_out(config, policy, episode_seeds(0, 1), [trace])
    return trace.columns()


@pytest.mark.parametrize(
    ("flow", "aperture", "power", "spread", "speed"),
    [
        (52.78, 0, 21.77e3, 0.0292, 94.5),
        (113.10, 0, 110.4e3, 0.0442, 118.9),
        (113.10, 0.3, 46.26e3, 0.0360, 103.4),
        (188.50, 1, 34.22e3, 0.0333, 99.5),
    ],
)
def test_reference_cases(flow, aperture, power, spread, speed):
    means = regular(flow / (144 * 2 * np.pi / 12), 12, aperture, 1200)
    found = [means[name] for name in ("mean_power", "rms_pressure_coefficient", "mean_rotor_speed")]
    assert found == pytest.approx([power, spread, speed], rel=0.003)


def test_a_stalling_turbine_agrees_with_scipy():
    amplitude, period, aperture, seconds = 2.2, 10.0, 0.2, 200.0
    frequency = 2 * np.pi / period

    def rates(time, state):
        pressure, level, rate, speed, _ = state
        psi = abs(pressure) / (1.25 * speed**2 * 2.3**2)
        flow = 144 * (amplitude * frequency * np.cos(frequency * time) - rate)
        flow -= 0.6803 * 2.3 * pressure / (1.25 * speed)
        flow -= aperture * 1.69 * np.sign(pressure) * np.sqrt(2 * abs(pressure) / 1.25)
        swirl = 1.182 * (2.084 if psi > 0.067 else 1) * (0.6803 * psi) ** 2
        thrust = 1.25 * speed**2 * 2.3**4 * abs(np.pi / 4 * psi - swirl)
        output = 70e3 * (max(speed - 75, 0) / 35) ** 2
        surplus = 1.25 * speed**3 * 2.3**5 * np.interp(psi, *POWER_CURVE) - output - output**0.8
        acceleration = (surplus / speed - 12.8 - 0.458e-3 * thrust) / 600
        swell = 0.81 * (pressure / (1025 * 9.81) - level) - 2 * 0.62 * 0.9 * rate
        return [flow * 1.4 * 101325 / 1440, rate, swell, acceleration, output]

    energy = solve_ivp(
        rates, (0, 3 * seconds), [0, 0, 0, 100, 0], t_eval=[2 * seconds, 3 * seconds], rtol=1e-6
    ).y[4]
    means = regular(amplitude, period, aperture, 3 * seconds)
    assert means["stall_068"] > 0.2
    assert means["mean_power"] == pytest.approx(np.diff(energy)[0] / seconds, rel=0.01)


def test_the_loss_polynomial_is_close_to_its_power_law():
    block = type("Block", (), pico.constants(EnvConfig("PicoOWC-v0", {}).task.values, 0.1))
    power = np.linspace(0, 400e3, 2001)
    assert np.abs(pico.generator_loss(block, power) - power**0.8).max() < 4e-4 * 400e3**0.8


def test_a_calm_costs_the_motoring_power():
    means = wec_gym.evaluate("PicoOWC-v0", hold(0), episodes=1, sea="regular:height=0,period=10").means
    assert means["mean_power"] == pytest.approx(-(0.8e-4 * 1.25 * 73**3 * 2.3**5 + 12.8 * 73), rel=1e-6)


def test_the_valve_keeps_its_rates_and_rests_before_turning():
    commands = iter([1.0] * 130 + [-1.0] * 200)
    aperture = traced("PicoOWC-v0", lambda _: [next(commands)], control_period=0.1, duration=33)["aperture"]
    assert aperture[129:135] == pytest.approx([13 / 26] * 6)
    assert aperture[189] == pytest.approx(0.5 - 5.5 / 22)
    assert aperture[-1] == 0


def test_the_fast_valve_arrives_at_once_and_for_free():
    commands = iter([1.0, -1.0, 0.0])
    assert traced("PicoOWCFastValve-v0", lambda _: [next(commands)], duration=1.5)["aperture"].tolist() == [
        1,
        0,
        0.5,
    ]


def test_the_score_penalises_stall_and_travel():
    env = gym.make("PicoOWC-v0", sea="stationary", duration=300)
    env.reset(seed=1)
    for step in range(600):
        *_, info = env.step(np.float32([-1 + step // 40 % 2]))
    metrics = info["metrics"]
    assert min(metrics["stall_excess"], metrics["valve_travel"]) > 0
    wear = 200e3 * metrics["stall_excess"] + 180e3 * metrics["valve_travel"] / 300
    assert metrics["score"] == pytest.approx(metrics["mean_power"] - wear)


@pytest.mark.parametrize("hs", [2.0, 4.5])
def test_shaped_waves_keep_their_height_and_rise_faster_than_they_fall(hs):
    sea = wec_gym.seas.Jonswap(hs, 13, 10)
    elevation = traced("PicoOWC-v0", hold(0), sea=sea, duration=40_000, control_period=1.0)["elevation"]
    assert 4 * elevation.std() == pytest.approx(hs, rel=0.02)
    assert skew(np.diff(elevation)) > 0.1 * hs
