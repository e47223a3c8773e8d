"""MPC that is told of delay, lag and drag, and MPC of coupled bodies."""

import numpy as np
import pytest

import wec_baselines
import wec_gym
from wec_baselines.controllers.mpc.pending import Pending
from wec_baselines.forecasting import wiener
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.extend.rollouts import seconds

ARRAY = "BuoyArray-v0"
# With the delay's own steps these plans are as long as the usual ones, and so share their kernels.
SHORTER = {"PicoOWC-v0": {"horizon": 12.0}, "LatchingOWC-v0": {"horizon": 32 / 3}}


class Untold:
    """A policy for the ideal machine, which `evaluate` cannot fit to the real one."""

    def __init__(self, policy):
        self.predict, self.env_options = policy.predict, policy.env_options


def score(env_id, policy, **options):
    times = {"warmup": seconds(env_id, 300), "duration": seconds(env_id, 500)}
    # Over 16 episodes the latching OWC's gain scatters by 2%, and another processor's rounding draws it afresh.
    episodes = 128 if env_id == "LatchingOWC-v0" else 16
    return wec_gym.evaluate(env_id, policy, episodes=episodes, **times, **options).score


@pytest.mark.parametrize(
    ("env_id", "options", "gain"),
    [
        ("WavestarPI-v0", {"actuator_delay": 0.05}, 1.1),
        ("HeavingBuoy-v0", {"drag_coefficient": 1.0}, 1.04),
        ("HeavingBuoy-v0", {"hydrostatics": "exact"}, 1.02),
        ("PicoOWCFastValve-v0", {"actuator_delay": 2.0}, 1.2),
        ("PicoOWC-v0", {"actuator_delay": 2.0}, 1.05),
        ("ImpulseOWC-v0", {"actuator_delay": 2.0}, 1.03),
        ("LatchingBuoy-v0", {"latch_limit": 6e5}, 1.3),
        ("LatchingOWC-v0", {"actuator_delay": 2.0}, 1.01),
    ],
    ids=str,
)
def test_it_gains_by_being_told(env_id, options, gain):
    told, untold = (
        wec_baselines.make("mpc", env_id, **SHORTER.get(env_id, {})),
        wec_baselines.make("mpc", env_id),
    )
    options = options | {"sea": "stationary"}
    assert score(env_id, told, **options) > gain * score(env_id, Untold(untold), **options)


@pytest.mark.parametrize(
    ("env_id", "options"),
    [
        ("HeavingBuoy-v0", {"actuator_lag": 0.3}),
        ("TwoBodyBuoy-v0", {"actuator_delay": 0.3, "actuator_lag": 0.2}),
    ],
    ids=str,
)
def test_under_force_control_it_finds_a_late_actuator_by_itself(env_id, options):
    told, untold = (wec_baselines.make("mpc", env_id) for _ in range(2))
    options = options | {"sea": "stationary"}
    assert score(env_id, Untold(untold), **options) > 0.97 * score(env_id, told, **options)


def test_the_arrays_joint_forecast_gives_way_in_a_sea_of_other_headings():
    joint, apart = (wec_baselines.make("mpc", ARRAY, centralised=is_joint) for is_joint in (True, False))
    options = {"episodes": 4, "warmup": 70, "duration": 60, "sea": "pm:hs=1.4,tp=7.8,heading=90,spreading=10"}
    assert (
        wec_gym.evaluate(ARRAY, joint, **options).score
        > 0.95 * wec_gym.evaluate(ARRAY, apart, **options).score
    )


def test_pending_commands_are_those_that_the_plant_has_yet_to_get():
    pending = Pending(EnvConfig("PicoOWC-v0", {"actuator_delay": 1.2}).view, 1)
    for command in range(1, 6):  # At −2.5, −2, ... and −0.5 s, so the third acts from −0.3 s on.
        pending.issue([command])
    assert pending.last_mean() == pytest.approx(0.4 * 2 + 0.6 * 3)
    step, commands = pending.lead_in(0.2)
    assert (step, np.ravel(commands).tolist()) == (pytest.approx(0.2), [3, 4, 4, 5, 5, 5])


def test_a_delay_too_long_for_the_plan_names_the_horizon():
    config = EnvConfig("HeavingBuoy-v0", {"actuator_delay": 5, "control": "force"})
    with pytest.raises(wec_gym.InputError, match="needs horizon=40"):
        wec_baselines.Policy("mpc", config, {}).predict(np.zeros(config.observation_signals.size))


def test_up_wave_buoys_improve_the_forecast_of_the_others():
    config = EnvConfig(ARRAY, {"sea": "stationary", "control": "force", "control_period": 0.05})
    simulator, forces = BatchSimulator(config, 8), []
    simulator.reset(np.arange(8, dtype=np.uint64))
    for _ in range(2500):
        simulator.step()
        forces.append(simulator.fields()["excitation"].T)
    means = np.reshape(forces, (500, 5, 8, 3)).mean(axis=1)
    values = {"forecast_noise": 0.03, "horizon": 30, "period_spread": 0.2}
    forecaster, errors = wiener.Forecaster(config.but(control_period=0.25).view, values, 8, 1e4, 0), []
    for step in range(470):
        forecast = forecaster.update(
            means[step], np.zeros((8, 3), bool), np.full(8, 7.8), np.full(8, 1.5), None
        )
        errors.append(forecast[:, :, 19] - means[step + 20])
    first, _, last = np.std(errors[250:], axis=(0, 1)) / means.std()
    assert last < 0.5 * first < 0.3


def test_planning_together_beats_planning_apart_which_beats_pi():
    together, apart = (
        score(ARRAY, wec_baselines.make("mpc", ARRAY, centralised=switch), sea="stationary")
        for switch in (True, False)
    )
    assert together > apart > 1.4 * score(ARRAY, wec_baselines.make("fixed", ARRAY), sea="stationary")


@pytest.mark.parametrize("env_id", ["TwoBodyBuoy-v0", ARRAY])
def test_blows_at_the_stops_do_not_throw_the_forecast(env_id):
    storm = {"sea": "jonswap:hs=6,tp=10"}
    mpc, damper = (score(env_id, wec_baselines.make(name, env_id), **storm) for name in ("mpc", "damper"))
    assert mpc > damper
