import numpy as np
import pytest

import wec_baselines
import wec_gym
from baselines.blind import SHORT, Unaware, run, score
from wec_baselines.controllers.mpc.relief_valve import SlowValveMpc
from wec_baselines.forecasting.sampled_ar import antithetic_draws

SLOW, FAST, IMPULSE = "PicoOWC-v0", "PicoOWCFastValve-v0", "ImpulseOWC-v0"
WRONG = {"valve_area": 2.1, "rotor_inertia": 480.0, "turbine_condition": 0.8}


def watch(**options):
    """Run the causal controller in an env with a preview, which it is not shown. Returns it, and both futures."""
    controllers, drawn, true = [], [], []

    class Watched(SlowValveMpc):
        def act(self, observations):
            action = super().act(observations)
            controllers[:] = [self]
            drawn.append(self.futures.waves.copy())
            true.append(
                observations[:, self.env.observation_signals.columns["preview"]].T[:: self.stride].copy()
            )
            return action

    config = wec_baselines.policy.config_of(SLOW).but(preview=14.0)
    policy = wec_baselines.policy.Policy(Watched, config, {"forecast": "causal"})
    wec_gym.evaluate(SLOW, Unaware(policy), sea="stationary", preview=14.0, **SHORT, **options)
    return controllers[0], np.array(drawn[400:]), np.array(true[400:])


def test_the_draws_have_zero_mean_and_unit_covariance():
    draws = antithetic_draws(7, 5)
    assert draws.mean(axis=0) == pytest.approx(0, abs=1e-12)
    assert draws.T @ draws / len(draws) == pytest.approx(np.eye(5), abs=1e-12)


def test_the_futures_scatter_as_far_as_the_forecast_errs():
    _, drawn, true = watch()
    error = np.sqrt(np.mean((drawn.mean(axis=1) - true) ** 2, axis=(0, 2)))
    spread = np.sqrt(drawn.var(axis=1).mean(axis=(0, 2)))
    assert error[0] < 0.4 * 0.035 * 3.5  # The elevation sensor's noise.
    assert error[4] < 0.4 * true.std()
    assert spread[2:] == pytest.approx(error[2:], rel=0.25)


def test_the_filter_identifies_a_plant_that_differs():
    factors = {name: np.median(lanes) for name, lanes in watch(**WRONG)[0].kalman.factors.items()}
    assert factors["valve_conductance"] == pytest.approx(2.1 / 1.69, rel=0.08)
    assert factors["speed_gain"] == pytest.approx(600 / 480, rel=0.08)
    assert factors["turbine_condition"] == pytest.approx(0.8, rel=0.08)


@pytest.mark.parametrize("plant", [{}, WRONG], ids=["nominal", "mismatched"])
@pytest.mark.parametrize(("env_id", "rival", "gain"), [(SLOW, "envelope", 1.04), (FAST, "instant", 1.12)])
def test_the_valve_beats_the_best_published_strategy(env_id, rival, gain, plant):
    assert score(env_id, "mpc", plant) > gain * score(env_id, rival, plant)


@pytest.mark.parametrize(("env_id", "gain"), [(SLOW, 1.1), (FAST, 1.03)])
def test_the_true_future_scores_more(env_id, gain):
    assert score(env_id, "mpc", forecast="preview") > gain * score(env_id, "mpc")


def test_sampled_futures_beat_the_mean_forecast():
    assert score(SLOW, "mpc") > 1.02 * score(SLOW, "mpc", spread=0)


@pytest.mark.parametrize("forecast", ["causal", "preview"])
@pytest.mark.parametrize(
    "plant", [{}, {"duct_area": 0.03, "rotor_inertia": 0.8}], ids=["nominal", "mismatched"]
)
def test_the_impulse_turbine_is_level_with_efficiency_tracking(plant, forecast):
    assert score(IMPULSE, "mpc", plant, forecast=forecast) > 0.99 * score(IMPULSE, "imet", plant)


def test_the_impulse_turbines_filter_finds_wear_and_friction():
    plant = {"turbine_condition": 0.75, "bearing_damping": 0.002, "rotor_inertia": 0.8}
    found, controller = run(IMPULSE, "mpc", plant | {"warmup": 600})
    assert {name: np.median(lanes) for name, lanes in controller.rotor.values.items()} == pytest.approx(
        plant, rel=0.15
    )
    assert found > 1.03 * score(IMPULSE, "mpc", plant | {"warmup": 600}, doubt=0)


@pytest.mark.parametrize("env_id", [SLOW, FAST])
def test_the_valve_stays_shut_in_a_flat_sea_without_noise(env_id):
    options = {
        "sea": "jonswap:hs=0,tp=12",
        "noise": 0,
        "gauge": True,
        "episodes": 2,
        "warmup": 60,
        "duration": 60,
    }
    result = wec_gym.evaluate(env_id, wec_baselines.make("mpc", env_id), **options)
    assert result.means["mean_aperture"] < 0.01
