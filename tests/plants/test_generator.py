"""The generator against closed forms and SciPy, and at the ends of its ranges. Its study has the mean powers."""

from itertools import product
from types import SimpleNamespace

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import wec_baselines
import wec_gym
from wec_bench.studies.machines import runs, sphere
from wec_gym.envs.config import EnvConfig
from wec_gym.extend.rollouts import extreme_actions, roll_out, scaled_sea
from wec_gym.plants.components import generator
from wec_gym.seas import Jonswap, Transition

BUOY = "HeavingBuoy-v0"


def test_the_heat_at_full_demand():
    options = {"force_limit": 2e5, "continuous_force": 1e5, "thermal_time_constant": 100}
    env = gym.make_vec(BUOY, 32, control="force", info="full", **options)
    env.reset(seed=0)
    heats = [env.step(np.ones((32, 1)))[-1]["state"]["winding_heat"][0] for _ in range(1600)]
    np.testing.assert_allclose(np.take(heats, [79, 119, 199]), [0.725, 0.932, 0.993], atol=1e-3)
    assert 0.9999 < max(heats) <= 1


@settings(max_examples=200, derandomize=True)
@given(*[st.floats(-10, 10)] * 2, *[st.floats(0, 2)] * 2, st.floats(0.01, 20))
def test_the_rating_cuts_only_what_would_pass_it(force, free, copper_loss, admittance, rating):
    block = SimpleNamespace(copper_loss=copper_loss, rated_power=0.5 * rating, generating_efficiency=0.5)
    cut = float(generator.rated(block, force, free, admittance))
    before, after = (each * (free - admittance * each) - copper_loss * each**2 for each in (force, cut))
    assert after == pytest.approx(min(before, rating))
    assert cut == force if before <= rating else 0 < cut / force <= 1 + 1e-9


def test_a_decay_with_a_rotor_and_dry_friction_follows_scipy():
    options = {"rotor_inertia": 1e5, "viscous_friction": 1e4, "friction": 4e4}
    run = runs.decay(BUOY, 1.0, 25.0, **options)
    body = EnvConfig(BUOY, runs.IDEAL).task.ports[0].body
    b1, b0, a1, a0 = body.sections.T

    def rates(_, state):
        (position, velocity), (level, rate) = state[:2], state[2:].reshape(2, -1)
        resisting = body.stiffness * position + b0 @ level + b1 @ rate
        resisting += 1e4 * velocity + 4e4 * np.tanh(velocity / 1e-3)
        return [velocity, -resisting / (body.inertia + 1e5), *rate, *(velocity - a0 * level - a1 * rate)]

    start = np.eye(2 + 2 * len(b0))[0]
    expected = solve_ivp(rates, (0, 25.1), start, "LSODA", run["time"], rtol=1e-7, atol=1e-9).y[0]
    np.testing.assert_allclose(run["position"], expected, atol=0.005)
    assert abs(run["velocity"][-20:]).max() < 2e-3  # It sticks, and does not chatter.


def test_no_gains_beat_the_bound_with_copper_loss():
    options = sphere.WECSIM | {"copper_loss": 2.5e-7}
    port, frequency = EnvConfig(BUOY, runs.IDEAL | options).task.ports[0], np.array([np.pi / 4])
    (impedance,), (force,) = port.body.impedance(frequency), port.wave_force(frequency)
    bound = abs(force) ** 2 / (8 * (impedance.real + 2.5e-7 * abs(impedance) ** 2))
    assert bound == pytest.approx(196.0e3, rel=0.01)
    # The law that reaches it, from the same derivation.
    law = 1 / (1 / impedance.conjugate() + 2 * 2.5e-7)
    run = runs.regular(BUOY, {"kp": law.real, "ki": -frequency[0] * law.imag}, 2.0, 8.0, **options)
    assert run["power"].mean() == pytest.approx(bound, rel=0.005)


def test_the_plant_idles_only_above_its_cut_out():
    sea = Transition([Jonswap(1, 8), Jonswap(3, 8), Jonswap(1, 8)], hold=100, ramp=20)
    run = runs.course(BUOY, {"kp": 4e5, "ki": 0}, sea=sea, cut_out=2, warmup=0, duration=340)
    assert not run["force"][run["hm0"] > 2].any()
    assert run["force"][run["hm0"] < 2].all()
    assert 0.3 < np.mean(run["hm0"] > 2) < 0.4


@pytest.mark.parametrize(
    ("env_id", "control"),
    [(BUOY, "pi"), (BUOY, "force"), (BUOY, "latching"), ("TwoBodyBuoy-v0", "pi")],
)
def test_energy_balances_at_the_ends_of_the_ranges(env_id, control):
    task = EnvConfig(env_id, {}).task
    names = (*generator.OPTIONS, "rotor_inertia", "thermal_time_constant")
    ends = {parameter.name: parameter.bounds for parameter in task.parameters if parameter.name in names}
    ends["copper_loss"] = 0, 9.99 / task.scales.impedance
    corners = list(product(*ends.values()))
    actions = extreme_actions(env_id, 200)[..., : 2 if control == "pi" else 1]
    for corner in np.random.default_rng(0).choice(corners, 10):
        options = dict(zip(ends, corner, strict=True)) | {
            "control": control,
            "duration": 200 * task.control_period,
        }
        for factor in (0, 3):
            env = gym.make_vec(env_id, 32, sea=scaled_sea(env_id, factor), **options)
            metrics = roll_out(env, actions, 0).metrics
            uses = np.array([metrics[name] for name in ("mean_power", "lost_power", "storage_power")])
            slack = 0.005 * abs(uses).sum(axis=0) + 1e-6
            assert (abs(metrics["absorbed_power"] - uses.sum(axis=0)) <= slack).all()
            assert (metrics["friction_power"] >= -slack).all()
            assert (metrics["peak_heat"] <= 1 + 1e-9).all()
            assert (metrics["mean_power"] <= (options["rated_power"] * 1.001 if factor else 0)).all()


def test_a_data_sheet_and_ratios_give_values_at_the_stroke():
    sheet = "datasheet:gear_ratio=100,torque_constant=4,resistance=0.8,dc=true,rotor_inertia=2,friction=30"
    options = EnvConfig(BUOY, {"generator": sheet + ",continuous_torque=900", "friction": 5.0}).options
    expected = {"copper_loss": 5e-6, "rotor_inertia": 2e4, "friction": 5.0, "continuous_force": 9e4}
    assert {name: options[name] for name in expected} == pytest.approx(expected)
    options = EnvConfig(BUOY, {"generator": "typical:friction=0.1", "force_limit": 1e6, "mass": 3e5}).options
    assert [options[name] for name in ("friction", "continuous_force", "rotor_inertia")] == pytest.approx(
        [1e5, 5e5, 3e4]
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"generator": "datasheet:resistance=1"}, "needs gear_ratio"),
        ({"generator": "datasheet:gear_ratio=9,resistance=1"}, "both resistance and torque_constant"),
        ({"generator": "typical:fricton=0"}, "friction"),
        ({"generator": True}, "must be a text"),
        ({"copper_loss": 0.1}, "Check its units"),
        ({"thermal_time_constant": 45}, "no effect with continuous_force=None"),
    ],
    ids=str,
)
def test_a_bad_generator_is_refused_by_its_cause(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        gym.make(BUOY, **options)


def test_the_mpc_gains_by_being_told_of_the_generator():
    machine = {"generator": "typical", "rated_power": 4e4}

    class Untold:
        def __init__(self):
            self.predict = wec_baselines.make("mpc", gym.make(BUOY, control="force")).predict

    told, untold, fixed = (
        wec_gym.evaluate(
            BUOY, policy, episodes=32, scenario="stationary", duration=200, **machine, **more
        ).score
        for policy, more in (
            (wec_baselines.make("mpc", BUOY), {}),
            (Untold(), {"control": "force"}),
            (wec_baselines.make("fixed", BUOY), {}),
        )
    )
    assert told > 1.15 * max(untold, fixed) > 0


def test_the_mpc_keeps_near_the_damper_on_a_body_that_mostly_sticks():
    options = {"generator": "typical", "friction": 1.6e5, "scenario": "stationary", "duration": 200}
    mpc, damper = (
        wec_gym.evaluate(BUOY, wec_baselines.make(name, BUOY), episodes=32, **options).score
        for name in ("mpc", "damper")
    )
    assert mpc > 0.7 * damper > 0
