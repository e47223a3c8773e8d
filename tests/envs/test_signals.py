"""Converters to and from SI, against the kernel's own values, and the sensors' noise."""

import numpy as np
import pytest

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
        reach = OBSERVATION_BOUND * sensor.scale
        expected = np.clip(reading, sensor.offset - reach, sensor.offset + reach)
        np.testing.assert_allclose(signals.latest(observations, sensor.name), expected, atol=1e-6 * reach)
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
