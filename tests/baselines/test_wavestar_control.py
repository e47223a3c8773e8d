"""The regular-wave theory, the estimators and the PI controllers."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import wec_baselines
import wec_gym
from wec_baselines.controllers.pi import CONTROLLERS
from wec_baselines.estimation import excitation_kalman, frequency_ukf
from wec_baselines.wavestar import optimal_gains, reactance_limit, regular_wave_power
from wec_gym.engine.blocks import BlockKernel, make_blocks, write
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.plants import wavestar
from wec_gym.plants.components import radiation
from wec_gym.plants.components.body import Body
from wec_gym.plants.components.pto import Pto
from wec_gym.seas import Jonswap, Regular
from wec_gym.seas.synthesis import Band
from wec_gym.tasks.signals import Action, ActionSignals, ObservationSignals, Sensor

ENV = "WavestarPI-v0"
TASK = EnvConfig(ENV, {}).task
PLANT = TASK.ports[0].body, TASK.pto


@cache
def score(name, sea, duration=None, **values):
    policy = wec_baselines.make(name, ENV, **values)
    return wec_gym.evaluate(ENV, policy, episodes=32, sea=sea, duration=duration).score


@pytest.mark.parametrize(
    ("rate", "kp", "ki"), [(4, 7.4, -58), (6, 2, -45), (8, 3, 0), (10, 4, 39), (5, 2, 60)]
)
def test_the_regular_wave_formula_agrees_with_the_env(rate, kp, ki):
    period = 2 * np.pi / rate
    policy = wec_baselines.make("fixed", ENV, kp=kp, ki=ki)
    found = wec_gym.evaluate(ENV, policy, episodes=1, sea=Regular(0.01, period), duration=200 * period).score
    amplitude = 0.005 * abs(wavestar.wave_moment(rate))
    assert found == pytest.approx(amplitude**2 * regular_wave_power(*PLANT, rate, kp, ki), rel=0.01)


def test_the_reactance_limit_is_the_published_one_and_earns_nothing():
    assert reactance_limit(Pto(1, 0.7, 1 / 0.7)) == pytest.approx(4.364, abs=5e-4)
    assert reactance_limit(Pto(1, 1, 1)) == np.inf
    limit = reactance_limit(TASK.pto)
    assert regular_wave_power(*PLANT, 5, 2, [-10 * limit, 10 * limit]) == pytest.approx([0, 0], abs=1e-12)


@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(rate=st.floats(2, 15), efficiency=st.floats(0.3, 1))
def test_no_gains_beat_the_optimal_ones(rate, efficiency):
    plant = TASK.ports[0].body, Pto(1, efficiency, 1 / efficiency)
    best = regular_wave_power(*plant, rate, *optimal_gains(*plant, rate))
    # From one start alone, the simplex can collapse on the kink at kp = 0.
    searches = (
        minimize(
            lambda gains: -regular_wave_power(*plant, rate, abs(gains[0]), gains[1]) / best,
            [5, ki],
            method="Nelder-Mead",
        )
        for ki in (-80, 1, 80)
    )
    assert max(-search.fun for search in searches) == pytest.approx(1, abs=1e-4)


def test_without_losses_the_optimal_gains_are_the_complex_conjugate():
    rates = np.array([3.0, 7.0, 12.0])
    kp, ki = optimal_gains(TASK.ports[0].body, Pto(1, 1, 1), rates)
    assert kp - 1j * ki / rates == pytest.approx(TASK.ports[0].body.impedance(rates).conj())


def estimate_force(blocks, readings):
    for step in range(len(readings)):
        excitation_kalman.update(blocks[0], readings[step, 0], readings[step, 1], readings[step, 2])


def test_the_kalman_filter_finds_meganewtons_on_a_body_with_two_sections():
    sections = radiation.from_modes([-0.5 + 0.9j, -0.8 + 2j], [4e4 + 2e4j, 1e4 - 3e3j])
    body, rate, step = Body(4e5, 8e5, sections), 0.8, 0.02
    wave, pto = 2e6, 1e6 * np.exp(1j)
    velocity = (wave - pto) / body.impedance(np.array(rate))
    turns = np.exp(1j * rate * step * np.arange(3000))
    readings = np.outer(turns, [velocity / (1j * rate), velocity, pto * np.exp(-0.5j * rate * step)]).real
    constants = excitation_kalman.constants(body, step, 1e12, excitation_kalman.Noise(1e-3, 1e-3, 1e3))
    for steps in (2900, 3000):
        blocks = make_blocks(constants, excitation_kalman.state(body), 1)
        BlockKernel(estimate_force).run(blocks, readings[:steps].copy())
        assert blocks["kalman_state"][0, -1, 0] == pytest.approx(
            wave * turns[steps - 1].real, abs=0.02 * wave
        )


def follow(blocks, signal):
    for sample in signal:
        frequency_ukf.update(blocks[0], sample)


@pytest.mark.parametrize("rate", [0.5, 1.3])
def test_the_frequency_filter_finds_a_sine_even_after_a_long_calm(rate):
    blocks = make_blocks(frequency_ukf.constants(0.04, 0.01, 0.38, 1.54), frequency_ukf.STATE, 1)
    write(blocks, frequency_ukf.START)
    signal = np.append(np.zeros(500_000), 2**0.5 * np.sin(rate * 0.04 * np.arange(5000)))
    BlockKernel(follow).run(blocks, signal)
    assert blocks["frequency"].item() == pytest.approx(rate, rel=0.02)


def test_the_rotation_keeps_its_stated_error():
    angles = np.linspace(0.05, 1, 96)
    x, y = frequency_ukf.turn(1.0, 0.0, angles / 2)
    assert np.hypot(x, y) == pytest.approx(1, abs=1e-14)
    assert (abs(np.arctan2(-y, x) - angles) < angles**5 / 120).all()


def test_adaptive_pi_beats_the_tuned_fixed_pi_by_a_tenth_in_sea_1():
    fixed = score("fixed", "sea-1", 60)
    assert fixed > 1.1 * score("damper", "sea-1", 60)
    assert score("adaptive-pi", "sea-1", 60) > 1.1 * fixed
    assert score("adaptive-pi", "sea-1", 60, tuned=False) > 1.1 * fixed


@pytest.mark.parametrize("sea", ["sea-1", "stationary", "sea-3"])
def test_the_computed_schedule_matches_the_gains_tuned_for_each_sea(sea):
    assert score("scheduled-pi", sea, tuned=False) == pytest.approx(score("fixed", sea), rel=0.015)


def test_scheduling_pays_when_the_sea_changes():
    assert score("scheduled-pi", "transitioning") > 1.01 * score("fixed", "transitioning")


def test_a_scenario_s_sea_gets_its_settings():
    named, spelt, other = (
        wec_baselines.Policy("fixed", EnvConfig(ENV, {"sea": sea}), {}).settings
        for sea in ("sea-3", Jonswap(0.1042, 1.836, 1), Jonswap(0.1, 1.836, 1))
    )
    assert named == spelt != other


def enlarged(config, time, force, length):
    """What a controller may know of a similar device, whose times, forces and lengths are so many times larger."""
    task, port, stiffness = config.task, config.view.port, force / length
    sections = port.body.sections * [stiffness, stiffness / time, 1 / time, 1 / time**2]
    units = {"position": length, "velocity": length / time, "force": force}
    sensors = [
        Sensor(
            name, "", "", sensor.scale * units.get(name, 1), sensor.noise * units.get(name, 1), sensor.samples
        )
        for name, sensor in config.observation_signals.items()
    ]
    actions = [
        Action(action.name, "", "", action.low * unit, action.high * unit)
        for action, unit in zip(task.actions, (stiffness * time, stiffness), strict=True)
    ]
    device = replace(
        port,
        body=Body(
            port.body.inertia * stiffness * time**2,
            port.body.stiffness * stiffness,
            sections,
        ),
        pto=task.pto._replace(force_limit=task.pto.force_limit * force),
        natural_frequency=port.natural_frequency / time,
        force_scale=port.force_scale * force,
        wave_force=lambda frequencies: port.wave_force(frequencies * time),
        band=Band(task.band.step * time, task.band.cutoff / time, task.band.transfer),
        stiffness=port.stiffness * stiffness,
    )
    return SimpleNamespace(
        options=config.view.options,
        port=device,
        noise=config.noise,
        control_period=config.control_period * time,
        observation_signals=ObservationSignals(sensors),
        action_signals=ActionSignals(actions),
    )


@pytest.mark.parametrize("name", ["scheduled-pi", "adaptive-pi"])
def test_a_full_size_device_gets_the_model_s_gains_to_scale(name):
    time, force, length = 9.0, 4e5, 15.0
    policy = wec_baselines.make(name, ENV, tuned=False)
    config = EnvConfig(ENV, {"sea": "sea-3", **policy.env_options})
    model, large = (
        CONTROLLERS[name](env, policy.settings, 2)
        for env in (config.view, enlarged(config, time, force, length))
    )
    simulator = BatchSimulator(config, 2)
    simulator.reset(np.uint64([0, 1]))
    for _ in range(600):
        gains, scaled = (plant.act(simulator.observations[:2]) for plant in (model, large))
        simulator.actions[:2] = config.action_signals.from_si(**gains)
        simulator.step()
    assert scaled["kp"] == pytest.approx(gains["kp"] * force / length * time, rel=1e-3)
    assert scaled["ki"] == pytest.approx(gains["ki"] * force / length, rel=1e-3)
