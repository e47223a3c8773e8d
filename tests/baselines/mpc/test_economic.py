"""The economic MPC, against closed forms and the true plant."""

import numpy as np
import pytest

import wec_baselines
import wec_gym
from baselines import blind
from wec_gym.extend.rollouts import defaults
from wec_gym.seas import Regular

FLOAT, BUOY = "WavestarPI-v0", "HeavingBuoy-v0"


def run(env_id, name, steps, **plant):
    """A policy for the nominal plant, on another. Gives the mean score, and the controller."""
    period = defaults(env_id).control_period
    return blind.run(env_id, name, {"warmup": 300 * period, "duration": steps * period} | plant)


def test_without_losses_or_limits_it_nears_complex_conjugate_control():
    frequency, model = 6.0, defaults(FLOAT).task
    best = abs(0.01 * model.ports[0].wave_force(np.array(frequency))) ** 2 / (
        8 * model.ports[0].body.impedance(np.array(frequency)).real
    )
    options = {
        "generating_efficiency": 1.0,
        "motoring_factor": 1.0,
        "force_limit": 100.0,
        "duration": 10 * 2 * np.pi / frequency,
    }
    policy = wec_baselines.make("mpc", FLOAT, forecast="preview")
    result = wec_gym.evaluate(FLOAT, policy, episodes=2, sea=Regular(0.02, 2 * np.pi / frequency), **options)
    assert 0.93 * best < result.score < 1.01 * best


@pytest.mark.parametrize(
    ("env_id", "rival", "gain"), [(FLOAT, "scheduled-pi", 1.3), (BUOY, "max-amplitude", 1.02)]
)
def test_it_beats_the_published_controller(env_id, rival, gain):
    assert run(env_id, "mpc", 800)[0] > gain * run(env_id, rival, 800)[0]


@pytest.mark.parametrize("share", [-0.15, 0.25])
def test_it_finds_a_wrong_inertia_and_stiffness_and_still_wins(share):
    plant = {"inertia": 1.44 * (1 + share), "stiffness": 93 * (1 - share / 2)}
    score, controller = run(FLOAT, "mpc", 600, **plant)
    np.testing.assert_allclose(
        controller._planner._blocks["estimate"][0, 0, -2:, :16].T, [[-share / 2, share]] * 16, atol=0.02
    )
    assert score > 1.2 * run(FLOAT, "scheduled-pi", 600, **plant)[0]


def test_it_suits_a_device_without_stops_or_a_force_limit():
    options = {"stroke": None, "force_limit": None, "mass": 4e5, "sea": "stationary", "duration": 200}
    mpc, damper = (
        wec_gym.evaluate(BUOY, wec_baselines.make(name, BUOY), **options).score for name in ("mpc", "damper")
    )
    assert mpc > 1.5 * damper
