from functools import cache

import gymnasium as gym
import numpy as np
import pytest

import wec_baselines
import wec_gym
from wec_baselines.controllers.latching.force_forecast import ForceForecast
from wec_gym.seas import Regular

ENV = "LatchingBuoy-v0"


@cache
def means(name, sea, **settings):
    return wec_gym.evaluate(ENV, wec_baselines.make(name, ENV, **settings), episodes=32, sea=sea).means


@pytest.mark.parametrize(("name", "expected"), [("max-energy", 0.54), ("max-amplitude", 0.86)])
def test_the_published_rules_match_a_direct_simulation(name, expected):
    """The reference tries each delay in turn from the true state, once a latch, at steps of 0.05 s."""
    found = means(name, "no-stops", forecast="preview", tuned=False)
    assert found["capture_width_ratio"] == pytest.approx(expected, rel=0.07)


def test_the_phase_rule_of_a_direct_simulation_lies_within_one_control_step():
    """The rule is sensitive to timing, and ours releases at the first step after the condition is met."""
    late, early = (
        means("phase", "no-stops", forecast="preview", tuned=False, lead=lead)["capture_width_ratio"]
        for lead in (0.0, 0.025)
    )
    assert 0.55 < late < 0.64 < early < 0.73


@pytest.mark.parametrize("tuned", [False, True])
def test_max_amplitude_with_preview_doubles_the_power(tuned):
    found = means("max-amplitude", "no-stops", forecast="preview", tuned=tuned)
    assert found["mean_power"] > 2 * means("free", "no-stops")["mean_power"]


@pytest.mark.parametrize("frequency", [0.5, 0.615, 0.8, 1.0, 1.5])
def test_the_capture_width_stays_below_the_point_absorber_bound(frequency):
    options = {"sea": Regular(2, 2 * np.pi / frequency), "stroke": None, "duration": 300}
    policies = [wec_baselines.make("free", ENV)]
    policies += [wec_baselines.make(name, ENV, forecast="preview") for name in ("max-amplitude", "phase")]
    best = max(
        wec_gym.evaluate(ENV, candidate, episodes=2, **options).means["capture_width"]
        for candidate in policies
    )
    assert 0.15 < best / (9.81 / frequency**2) <= 1


def test_the_causal_rules_rank_between_a_fixed_latch_and_the_true_future():
    scores = [means(name, "stationary")["score"] for name in ("fixed", "sign-rule", "max-amplitude")]
    assert 1.25 * scores[0] < scores[1] < scores[2]
    assert scores[2] < means("max-amplitude", "stationary", forecast="preview")["score"]


def test_caution_spares_the_stops():
    careful, blind = (means("max-amplitude", "stationary", tuned=tuned) for tuned in (True, False))
    assert careful["impact_power"] < 0.3 * blind["impact_power"]
    assert careful["score"] > 1.15 * blind["score"]


def test_the_estimate_and_its_forecast_follow_the_true_force():
    env = gym.make_vec(ENV, 8, sea="stationary", preview=0.25, noise=0, stroke=2.0)
    observations, _ = env.reset(seed=0)
    forecaster, forces, forecasts = ForceForecast(env._simulator.config.view, 8, 9, previewed=False), [], []
    for _ in range(2000):
        forecaster.observe(observations)
        forces.append(env.observation_signals.to_si(observations)["preview"].mean(axis=1))
        forecasts.append(forecaster.future[:8].copy())
        observations, *_ = env.step(np.full((8, 1), -0.6))
    forces, forecasts = np.array(forces), np.array(forecasts)
    assert env._simulator.fields()["total_impacts"].min() > 5
    assert np.abs(forecasts).max() < 2 * np.abs(forces).max()
    assert np.std(forecasts[1200:, :, 0] - forces[1200:]) < 0.1 * forces.std()
    assert np.std(forecasts[1200:-8, :, 8] - forces[1208:]) < 0.35 * forces.std()
