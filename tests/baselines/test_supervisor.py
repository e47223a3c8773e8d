"""No controller of ours pumps the sea, even on a machine of which it is not told."""

from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import wec_agents
import wec_baselines
import wec_gym
from wec_baselines.supervisor import Supervisor, can_motor
from wec_gym.extend.rollouts import defaults

BUOY, TWO_BODY, ARRAY = "HeavingBuoy-v0", "TwoBodyBuoy-v0", "BuoyArray-v0"


def in_a_plain_loop(env_id, policy, episodes=1, **options):
    """The mean score of the last episode."""
    env = gym.make_vec(env_id, 8, **policy.env_options, **{"duration": 400} | options)
    for _ in range(episodes):
        observations, ended = env.reset(seed=0)[0], [False]
        while not ended[0]:
            observations, _, _, ended, info = env.step(policy.predict(observations)[0])
    return info["metrics"]["score"].mean()


def pump(env_id, **fields):
    """An agent whose force drives the body along its velocity."""
    signals = defaults(env_id).but(control="force").observation_signals
    weights = np.zeros((signals.size, 1), np.float32)
    weights[signals.columns["velocity"].stop - 1] = -1
    return wec_agents.Agent(
        env_id, [weights], [np.zeros(1, np.float32)], env_options={"control": "force"}, **fields
    )


@pytest.mark.parametrize(
    ("env_id", "options"),
    [
        (TWO_BODY, {"sea": "realistic"}),
        (ARRAY, {"sea": "stationary", "actuator_delay": 0.25, "actuator_lag": 0.2, "drag_coefficient": 0.5}),
    ],
    ids=str,
)
def test_untold_of_a_late_actuator_the_mpc_and_the_agent_beat_the_damper(env_id, options):
    damper = in_a_plain_loop(env_id, wec_baselines.make("damper", env_id), **options)
    for policy in (wec_baselines.make("mpc", env_id), wec_agents.load(env_id)):
        assert in_a_plain_loop(env_id, policy, **options) > 1.3 * damper > 0


def test_an_mpc_that_cannot_find_its_error_falls_back_on_damping():
    options = {"sea": "stationary", "actuator_delay": 0.5, "duration": 1000}
    free, watched = (
        in_a_plain_loop(BUOY, wec_baselines.make("mpc", BUOY, doubt=0, supervisor=switch), **options)
        for switch in (False, True)
    )
    assert free < -3e4 < 0 < watched


def test_a_supervised_agent_that_pumps_ends_up_with_the_dampers_power():
    options = {"sea": "stationary", "warmup": 100, "duration": 300}
    damper = in_a_plain_loop(BUOY, wec_baselines.make("damper", BUOY), **options)
    assert in_a_plain_loop(BUOY, pump(BUOY), **options) < -1e5
    assert in_a_plain_loop(BUOY, pump(BUOY, supervised=True), **options) == pytest.approx(damper, rel=0.05)


def test_each_episode_gets_a_new_supervisor():
    once, again = (
        in_a_plain_loop(BUOY, pump(BUOY, supervised=True), count, duration=100) for count in (1, 2)
    )
    assert again == once


def test_a_shipped_agent_stays_supervised_when_it_is_saved(tmp_path):
    wec_agents.load(Path(wec_agents.__file__).with_name("trained") / TWO_BODY / "sac-0").save(tmp_path)
    assert wec_agents.load(tmp_path).supervised


def test_damping_that_a_long_delay_makes_unstable_is_lightened():
    options = {"sea": "stationary", "actuator_delay": 1.5, "warmup": 200, "duration": 200}
    assert in_a_plain_loop(BUOY, wec_baselines.make("damper", BUOY), **options) < -1e6
    assert in_a_plain_loop(BUOY, pump(BUOY, supervised=True), **options) > -2e4


def test_under_pi_control_it_sends_a_dampers_gains():
    env = defaults(BUOY).view
    supervisor, signals = Supervisor(env, 2), env.observation_signals
    readings = {name: np.full((2, sensor.samples), sensor.offset) for name, sensor in signals.items()}
    readings["velocity"] += 0.1
    readings["force"] += [[1e5], [-1e5]]  # The second lane motors.
    assert any(supervisor.intervenes(signals.from_si(**readings)) for _ in range(50))
    sent = supervisor.corrected({"kp": 1.0, "ki": -5e5})
    assert sent["ki"].tolist() == [-5e5, 0]
    assert sent["kp"] == pytest.approx([1, wec_baselines.make("damper", BUOY).settings["kp"]], rel=0.3)


def test_only_a_pto_that_can_motor_is_watched():
    watched = {env_id for env_id in wec_gym.ENV_IDS if can_motor(defaults(env_id).view)}
    assert watched == {"WavestarPI-v0", "Flap-v0", BUOY, TWO_BODY, ARRAY}
    assert not can_motor(defaults(BUOY).but(control="latching").view)


@pytest.mark.parametrize("env_id", ["WavestarPI-v0", TWO_BODY])
def test_it_leaves_a_sound_mpc_alone(env_id):
    duration = defaults(env_id).duration / 4
    free, watched = (
        wec_gym.evaluate(
            env_id, wec_baselines.make("mpc", env_id, supervisor=switch), sea="uncertain", duration=duration
        )
        for switch in (False, True)
    )
    assert watched.score == pytest.approx(free.score, rel=0.005)


def after_a_wave_train(spoil, damping, spring=0.0, steady=0.0, told=True, steps=800):
    """The supervisor of a PTO with that law. After 25 s, `spoil` gives the readings that differ from the truth."""
    env = defaults(BUOY).but(control="force", **{"sensor_bias": 0.5} if told else {}).view
    supervisor, signals = Supervisor(env, 1), env.observation_signals
    readings = {name: np.full((1, sensor.samples), sensor.offset) for name, sensor in signals.items()}
    for step in range(steps):
        # The force's sensor reads the mean over the step.
        phase = 0.6 * env.control_period * np.array([step, step - 0.5])
        swing, velocity = np.sin(phase), 0.6 * np.cos(phase)
        true = {
            "position": swing[0] - steady / env.ports[0].stiffness,
            "velocity": velocity[0],
            "force": damping * velocity[1] + spring * swing[1] + steady,
        }
        for name, value in (true | (spoil(true) if step > 100 else {})).items():
            readings[name][:] = value
        supervisor.intervenes(signals.from_si(**readings))
    return supervisor


SPOILT = {
    "dead position": (lambda _: {"position": 0.0}, {"damping": 2e5, "spring": -7e5}),
    "biased velocity": (lambda true: {"velocity": true["velocity"] - 0.5}, {"damping": 4e5, "steady": 3e5}),
    "biased force": (lambda true: {"force": true["force"] + 2e5}, {"damping": 1e4}),
}


@pytest.mark.parametrize("fault", SPOILT)
def test_a_faulty_sensor_trips_only_a_supervisor_that_is_not_told_of_faults(fault):
    spoil, law = SPOILT[fault]
    assert after_a_wave_train(spoil, **law, told=False).damping
    assert not after_a_wave_train(spoil, **law).damping


def test_a_true_steady_force_is_not_taken_for_a_bias():
    assert after_a_wave_train(lambda _: {}, damping=1e4, steady=2e5).damping


@pytest.mark.parametrize("spoil", [*(spoil for spoil, _ in SPOILT.values()), lambda _: {"velocity": 0.0}])
def test_with_a_faulty_sensor_it_stops_a_pump_and_damps_as_with_sound_ones(spoil):
    sound, faulty = (after_a_wave_train(each, damping=-1e5, steps=360) for each in (lambda _: {}, spoil))
    assert faulty.damping
    expected, found = (each.corrected({"force": 0.0})["force"] for each in (sound, faulty))
    assert abs(expected) > 1e5
    assert found == pytest.approx(expected, rel=0.1)
