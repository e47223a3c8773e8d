"""Faults and the prices on loads. All lanes of a test share one sea."""

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wec_gym
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.support.errors import InputError
from wec_gym.tasks import faults

BUOY, STEP, ONSET = "HeavingBuoy-v0", 0.25, 20.0
NOMINAL = EnvConfig(BUOY, {})
# With one lane that differs in all of these, every test has the same lane fields.
ODD = dict.fromkeys(faults.KINDS, 0.5) | {
    "fault_time": 1,
    "fault_sensor": 2,
    "friction": 1,
    "force_limit": 1e5,
}


def play(lanes, steps=400, kp=3e5, ki=0.0, sea="stationary"):
    """Each lane's readings and true values, by step and lane. `lanes` holds their options."""
    lanes = [*[*lanes, {}, {}, {}, {}][:5], ODD]
    env = gym.make_vec(BUOY, len(lanes), sea=sea, noise=0).unwrapped
    for name in ODD:
        usual = ONSET if name == "fault_time" else NOMINAL.options[name]
        env.set_lanes(name, {lane: options.get(name, usual) for lane, options in enumerate(lanes)})
    env.reset(seed=[7] * len(lanes))
    simulator = env._simulator
    gains = {"kp": kp, "ki": ki}
    action = simulator.action_signals.from_si(**{k: np.resize(v, len(lanes)) for k, v in gains.items()})
    rows = []
    for _ in range(steps):
        readings = simulator.config.observation_signals.to_si(env.step(action)[0])
        true = {f"true_{name}": simulator.fields()[name][0].copy() for name in ("position", "force")}
        rows.append({"position": readings["position"][:, -1], "force": readings["force"][:, -1], **true})
    return {name: np.array([row[name] for row in rows])[:, :5] for name in rows[0]}


def test_each_fault_of_a_sensor_changes_its_reading_as_documented_and_nothing_else():
    kinds = [{}, {"sensor_bias": 0.5}, {"sensor_drift": -0.01}, {"sensor_factor": 1.5}]
    found = play([*kinds, {"sensor_dropout": 0.25}])
    true, scale = found["true_position"], NOMINAL.task.sensors[0].scale
    age = STEP * np.arange(1, 401) - ONSET
    assert true[:, 0].std() > 0.1
    assert (true == true[:, :1]).all()
    dead = age % (200 * STEP) < 50 * STEP
    faulty = [true[:, 0], true[:, 0] + 0.5 * scale, true[:, 0] - 0.01 * scale * age, 1.5 * true[:, 0]]
    expected = np.where(age >= 0, [*faulty, np.where(dead, 0, true[:, 0])], true[:, 0])
    assert pytest.approx(expected, abs=1e-5) == found["position"].T
    assert (found["force"] == found["force"][:, :1]).all()


def test_a_position_bias_pushes_a_pi_law_off_centre_by_the_balance_of_its_springs():
    ki, bias = -3e5, 0.5 * NOMINAL.task.sensors[0].scale
    found = play([{}, {"sensor_bias": 0.5}], ki=ki, sea="regular:height=0,period=8")["true_position"]
    assert found[-1, :2] == pytest.approx([0, -ki * bias / (NOMINAL.options["stiffness"] + ki)], abs=1e-3)


def test_a_velocity_sensor_that_reads_double_is_a_damper_twice_as_strong():
    doubled = {"fault_time": 0, "fault_sensor": 1, "sensor_factor": 2}
    found = play([{}, doubled], kp=[6e5, 3e5])["true_position"]
    assert found[:, 1] == pytest.approx(found[:, 0], abs=1e-5)


def test_faults_of_the_pto_turn_it_into_the_plant_with_that_friction_or_limit():
    lower = 0.1 * NOMINAL.options["force_limit"]
    lanes = [{}, {"fault_friction": 5e4}, {"friction": 5e4}, {"fault_limit": 0.1}, {"force_limit": lower}]
    found = play(lanes)["true_position"]
    before, settled = found[: int(ONSET / STEP)], found[-40:]
    for faulty, like in ((1, 2), (3, 4)):
        assert (before[:, faulty] == before[:, 0]).all()
        assert settled[:, faulty] == pytest.approx(settled[:, like], abs=2e-3)
        assert abs(settled[:, faulty] - settled[:, 0]).max() > 0.02


def test_the_storm_charges_for_fatigue_and_impacts_as_documented():
    env = gym.make_vec(BUOY, 2, scenario="storm", duration=500, control_period=0.05).unwrapped
    price = env.get_attr("fatigue_price")[0]
    env.reset(seed=[3, 3])
    action, forces = env._simulator.action_signals.from_si(kp=[2e5] * 2, ki=[0] * 2), [0.0]
    for _ in range(10_000):
        env.step(action)
        forces.append(env._simulator.fields()["force"][0, 0])
    metrics = env._simulator.metrics()
    # The allowance is one cycle in each wave of the stationary sea, at an rms of half the force limit.
    allowed = 4 * (NOMINAL.options["force_limit"] / 2**0.5) ** 3 * 500 / NOMINAL.task.scales.typical.tp
    charge = price * abs(np.diff(np.power(forces, 3))).sum() / allowed
    assert charge > 0.05 * metrics["mean_power"][0]
    assert metrics["impact_power"][0] > 100
    expected = metrics["mean_power"] - 10 * metrics["impact_power"] - charge
    assert metrics["score"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("env_id", [each for each in wec_gym.ENV_IDS if EnvConfig(each, {}).task.fallible])
def test_an_episode_has_one_fault_and_training_never_the_held_out_one(env_id):
    config, seeds = EnvConfig(env_id, {"scenario": "faults"}), as_seeds(range(300))
    drawn, kinds = config.randomization.draw(seeds), faults.expected(config.view.options)
    struck = np.array([drawn[kind] != config.options[kind] for kind in kinds])
    assert (struck.sum(axis=0) == 1).all()
    assert struck.any(axis=1).all()
    assert set(drawn["fault_sensor"]) == set(config.task.fallible)
    assert drawn["fault_time"].min() > config.task.warmup
    taught = faults.expected(EnvConfig(env_id, {"scenario": "training"}).options)
    assert set(kinds) - set(taught) == {faults.HELD_OUT}


@given(st.floats(0, 4.999))
def test_a_range_of_sensors_strikes_just_one(index):
    weights = faults.constants(NOMINAL.task, {**NOMINAL.task.values, "fault_sensor": np.array([index])})
    assert weights["fault_weight"][:, 0].tolist() == [sensor == int(index) for sensor in range(5)]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fault_time": 5}, "no effect with no fault"),
        ({"fault_sensor": 1, "fault_limit": 0.5}, "needs one of sensor_bias"),
        ({"fault_sensor": 5, "sensor_bias": 1}, "0 for position, 1 for velocity"),
        ({"fault_limit": 0.5, "force_limit": None}, "no effect with force_limit=None"),
        ({"randomize": {"hydrostatics": ("linear", "exact")}}, "list of conditions"),
    ],
)
def test_a_fault_that_cannot_act_is_refused_by_cause(options, cause):
    with pytest.raises((InputError, TypeError), match=cause):
        gym.make(BUOY, **options)
