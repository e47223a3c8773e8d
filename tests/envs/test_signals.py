"""Converters to and from SI, against the kernel's own values, and the sensors' noise."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from envs.common import every_env
from wec_gym.extend.rollouts import defaults, held, make_vec, random_actions, roll_out
from wec_gym.tasks.signals import OBSERVATION_BOUND, Action, ActionSignals, ObservationSignals, Sensor


def test_actions_convert_as_worked_by_hand():
    signals = ActionSignals([Action("gain", "N/m", "", -30, 10), Action("damping", "N s", "", 0, 8, power=3)])
    assert signals.to_si([0.5, 0.0]) == {"gain": 0.0, "damping": 1.0}
    assert signals.from_si(gain=[-20, 99], damping=1).tolist() == [[-0.5, 0.0], [1.0, 0.0]]


def test_observations_convert_as_worked_by_hand():
    signals = ObservationSignals(
        [Sensor("force", "N", "", 400, 1, samples=2), Sensor("speed", "rad/s", "", 20, 1, offset=100)]
    )
    observation = np.array([0.5, -1, 0.25], np.float32)
    assert {name: values.tolist() for name, values in signals.to_si(observation).items()} == {
        "force": [200, -400],
        "speed": [105],
    }
    assert signals.latest(observation, "force") == -400
    assert signals.from_si(force=[200, -400], speed=[105]).tolist() == observation.tolist()


@settings(derandomize=True, database=None, deadline=None)
@given(st.floats(-1000, 1000, width=32))
def test_a_reading_of_any_size_comes_back_from_an_entry_within_the_bound(reading):
    signals = ObservationSignals([Sensor("force", "N", "", 1, 0)])
    entry = signals.from_si(force=[reading])
    assert abs(entry) < OBSERVATION_BOUND
    assert entry == reading if abs(reading) <= 9 else abs(entry) >= 9
    assert signals.latest(entry, "force") == pytest.approx(reading, rel=1e-4)


@pytest.mark.parametrize(
    ("env_id", "options"),
    [
        (
            "HeavingBuoy-v0",
            {"control": "force", "force_limit": 2e7, "stroke": None, "sea": "jonswap:hs=12,tp=25"},
        ),
        ("TwoBodyBuoy-v0", {"control": "force", "force_limit": 1e8, "stroke": 70}),
        ("WavestarPI-v0", {"force_limit": 200, "sea": "jonswap:hs=1,tp=2"}),
    ],
)
def test_no_reading_clips_under_high_limits_or_in_a_storm(env_id, options):
    env = make_vec(env_id, 32, 100, noise=0, **options)
    observations = roll_out(
        env, held(random_actions(env_id, 10, 32), 10)[..., : env.action_space.shape[1]], 0
    )
    last, signals = observations.observations[-1], env.observation_signals
    assert 9 < abs(last).max() < OBSERVATION_BOUND
    for sensor, reading in zip(signals.values(), env._simulator.fields()["reading"], strict=True):
        np.testing.assert_allclose(
            signals.latest(last, sensor.name), reading, rtol=1e-4, atol=1e-5 * sensor.scale
        )


@every_env
def test_the_plant_gets_the_action_that_the_converter_says(env_id):
    env, actions = make_vec(env_id, 32, 5), 1.2 * random_actions(env_id, 1, 32)
    roll_out(env, actions, 0)
    commands = env._simulator.fields()["command"]
    for command, expected in zip(commands, env.action_signals.to_si(actions[0]).values(), strict=False):
        np.testing.assert_allclose(command, expected, rtol=1e-9, atol=1e-12)


@every_env
def test_without_noise_the_converter_gives_the_true_readings(env_id):
    env = make_vec(env_id, 32, 100, noise=0)
    observations = roll_out(env, random_actions(env_id, 100, 32), 0).observations[-1]
    signals = env.observation_signals
    for sensor, reading in zip(signals.values(), env._simulator.fields()["reading"], strict=False):
        found = signals.latest(observations, sensor.name)
        np.testing.assert_allclose(found, reading, rtol=1e-4, atol=1e-5 * sensor.scale)
    np.testing.assert_allclose(signals.from_si(**signals.to_si(observations)), observations, atol=1e-6)


@every_env
def test_histories_run_from_oldest_to_newest(env_id):
    env = make_vec(env_id, 33, 60)
    observations = roll_out(env, random_actions(env_id, 60, 33), 0).observations
    for history in env.observation_signals.to_si(observations).values():
        np.testing.assert_array_equal(history[1:, :, :-1], history[:-1, :, 1:])


@every_env
def test_every_sensor_has_its_own_noise_which_the_option_scales(env_id):
    actions, signals = held(random_actions(env_id, 10, 32), 30), defaults(env_id).observation_signals
    exact, usual, doubled = (
        roll_out(make_vec(env_id, 32, 300, noise=level), actions, 0) for level in (0, 1, 2)
    )
    np.testing.assert_array_equal(doubled.rewards, exact.rewards)
    errors = []
    for name, sensor in signals.items():
        truth, once, twice = (signals.latest(run.observations, name) for run in (exact, usual, doubled))
        errors.append((once - truth).ravel())
        assert errors[-1].std() > 0.9 * sensor.noise > 0, name
        assert np.std(twice - truth) == pytest.approx(2 * errors[-1].std(), rel=0.02), name
    assert np.abs(np.corrcoef(errors) - np.eye(len(errors))).max() < 0.08


@every_env
def test_a_converter_names_the_nearest_signal(env_id):
    actions, sensors = defaults(env_id).action_signals, defaults(env_id).observation_signals
    action, sensor = next(iter(actions)), next(iter(sensors))
    with pytest.raises(TypeError, match=f"nearest valid one is '{action}'"):
        actions.from_si(**{f"{action}x": 0})
    with pytest.raises(KeyError, match=f"nearest valid one is '{sensor}'"):
        sensors.latest(np.zeros(sensors.size), f"{sensor}x")
