"""The force MPC, under faults whose size and time only the test knows."""

import numpy as np
import pytest

import wec_baselines
from wec_gym.engine.blocks import by_lane
from wec_gym.engine.random import as_seeds
from wec_gym.envs.randomize import ByLane
from wec_gym.evaluation.evaluate import roll_out
from wec_gym.evaluation.policy_adapter import prepare
from wec_gym.evaluation.seeds import tuning_seeds
from wec_gym.extend.rollouts import defaults
from wec_gym.tasks import faults

BUOY, WAVESTAR = "HeavingBuoy-v0", "WavestarPI-v0"
SENSORS = ("position", "velocity", "force")
WARMUP, DURATION, LATER = 100, 300, 120  # s.
SOUND = {
    **dict.fromkeys(("fault_sensor", "sensor_bias", "sensor_drift", "sensor_dropout", "fault_friction"), 0.0),
    **{"fault_time": LATER, "fault_limit": 1.0, "actuator_delay": 0.0},
}
SIZES = {"sensor_bias": -0.5, "sensor_drift": 1e-3, "sensor_dropout": 0.55}
OF_SENSORS = {
    f"{kind} of {name} at {time}": {"fault_sensor": index, kind: size, "fault_time": time}
    for kind, size in SIZES.items()
    for index, name in enumerate(SENSORS)
    for time in (0, LATER)
}
LATE = {"actuator_delay": 0.25}
CASES = {
    "sound": {},
    **OF_SENSORS,
    "friction": {"fault_friction": 5e4},
    "limit": {"fault_limit": 0.3},
    "late": LATE,
    "late, drifting": LATE | {"fault_sensor": 2, "sensor_drift": 3e-3},
    "late, dropping out": LATE | {"fault_sensor": 2, "sensor_dropout": 0.55},
}


def told_of_faults(env_id):
    kinds = faults.seen(defaults(env_id).task.scenarios[faults.NAME].options["randomize"])
    options = {"sea": "stationary", "randomize": kinds, "warmup": WARMUP, "duration": DURATION}
    return prepare(env_id, wec_baselines.make("mpc", env_id), options)


@pytest.fixture(scope="module")
def ended():
    """Each case's share of the sound score in the same waves, and the planner's blocks at the end."""
    config, policy = told_of_faults(BUOY)
    lanes = {name: ByLane(enumerate((SOUND | case)[name] for case in CASES.values())) for name in SOUND}
    scores = roll_out(config.but(**lanes), policy, as_seeds(tuning_seeds(3)[2:] * len(CASES))).values()
    assert scores[0] > 2e4
    shares = {name: score / scores[0] for name, score in zip(CASES, scores, strict=True)}
    return shares, policy._memory.controllers[0]._planner.faults.blocks


def found(blocks, field):
    """A field of the planner, with the cases on its first axis."""
    return by_lane(blocks, field)[0].T[: len(CASES)]


def true(option):
    return np.array([(SOUND | case)[option] for case in CASES.values()])


def test_a_faulty_sensor_costs_little_whether_it_fails_at_the_start_or_later(ended):
    assert {name: ended[0][name] for name in OF_SENSORS} == pytest.approx(
        dict.fromkeys(OF_SENSORS, 1.0), abs=0.03
    )


def test_an_untold_delay_is_found_and_taken_for_no_fault(ended):
    shares, blocks = ended
    assert min(share for name, share in shares.items() if "late" in name) > 0.9
    assert found(blocks, "taps")[:, 1] == pytest.approx(true("actuator_delay") / 0.25, abs=1e-3)


def test_each_bias_and_drift_is_found_in_the_right_sensor(ended):
    blocks, signals = ended[1], defaults(BUOY).observation_signals
    biases = found(blocks, "estimate")[:, blocks["first_bias"][0, 0] :: 2][:, : len(SENSORS)]
    offsets = true("sensor_bias") + true("sensor_drift") * (WARMUP + DURATION - true("fault_time"))
    expected = np.eye(len(SENSORS))[true("fault_sensor").astype(int)] * offsets[:, None]
    assert biases / [signals[name].scale for name in SENSORS] == pytest.approx(expected, abs=0.05)


def test_friction_and_a_lower_limit_are_found_only_where_they_came(ended):
    assert found(ended[1], "friction") == pytest.approx(true("fault_friction"), abs=1.5e4)
    assert found(ended[1], "force_limit") == pytest.approx(8e5 * true("fault_limit"), rel=0.1)


@pytest.mark.parametrize(
    ("biases", "dead", "read"),
    [
        ((0.03, 0.0), (0, 0), (0.05, 0.2)),
        ((0.0, -0.1), (0, 0), (0.02, 0.1)),
        ((0.0, 0.0), (1, 0), (0.0, 0.2)),
        ((0.0, 0.0), (0, 1), (0.02, 0.0)),
    ],
)
def test_wavestars_gains_give_the_planned_force_from_the_faulty_readings(biases, dead, read, monkeypatch):
    config, policy = told_of_faults(WAVESTAR)
    mpc, force = policy._kind(config.view, policy.settings, 1), 0.4
    blocks = mpc._planner.faults.blocks
    first = blocks["first_bias"][0, 0]
    blocks["estimate"][0, 0, [first, first + 2], 0], blocks["dead"][0, 0, :2, 0] = biases, dead
    monkeypatch.setattr(mpc, "_plan", lambda _: np.array([[force], [0.02], [0.2]]))
    gains = mpc._commands(None)
    assert gains["ki"] * read[0] + gains["kp"] * read[1] == pytest.approx([force])
