"""The force MPC on real machines, and where the score is not energy alone."""

from types import SimpleNamespace

import numpy as np
import pytest

import wec_baselines
import wec_gym
from baselines import blind
from wec_baselines.controllers.mpc.force.planner import ForcePlanner
from wec_baselines.estimation.body import body_ekf
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.seeds import tuning_seeds
from wec_gym.seas import Regular

BUOY, TWO_BODY, FLAP, FLOAT = "HeavingBuoy-v0", "TwoBodyBuoy-v0", "Flap-v0", "WavestarPI-v0"
SEEDS = tuning_seeds(8)


def score(env_id, name, **options):
    return wec_gym.evaluate(env_id, wec_baselines.make(name, env_id), seed=SEEDS, **options).score


@pytest.mark.parametrize(("env_id", "gain"), [(TWO_BODY, 1.1), (FLAP, 1.15)])
def test_in_the_storm_it_beats_the_constant_action_that_was_tuned_there(env_id, gain):
    assert score(env_id, "mpc", scenario="storm") > gain * score(env_id, "fixed", scenario="storm")


@pytest.mark.parametrize("price", [3e4, 1e6])
def test_with_a_price_on_fatigue_it_matches_the_best_sinusoidal_force(price):
    height, period = 1.5, 8.0
    options = {"fatigue_price": price, "efficiency": 1.0, "sea": Regular(height, period)}
    task, frequency = EnvConfig(BUOY, options).task, np.array(2 * np.pi / period)
    admittance = 1 / task.ports[0].body.impedance(frequency)
    free_speed = abs(height / 2 * task.ports[0].wave_force(frequency) * admittance)
    forces = np.linspace(0, 1e6, 1000)
    power = (forces * free_speed - forces**2 * admittance.real) / 2
    fatigue = 4 * forces**3 * task.time_step / period / task.fatigue_allowance
    best = (power - price * fatigue).max()
    # A square force of the same size does the same damage, and has 4/π times the fundamental.
    square = (4 / np.pi * forces * free_speed / 2 - price * fatigue).max()
    assert 0.95 * best < score(BUOY, "mpc", **options, warmup=10 * period, duration=10 * period) < square


def test_between_close_stops_it_minds_fatigue_and_still_beats_the_damper():
    options = {"scenario": "storm", "sea": "jonswap:hs=3,tp=8", "duration": 200}
    options |= {"stroke": 0.4, "fatigue_price": 1e4, "impact_price": 1.0}
    assert score(BUOY, "mpc", **options) > max(score(BUOY, "damper", **options), 0)


def test_its_plan_foretells_the_motion_of_a_flap_with_drag_and_a_true_righting_moment(monkeypatch):
    steps, decide = [], ForcePlanner.decide

    def recorded(planner):
        plans = decide(planner)
        steps.append([planner.readings[0, :, 0].copy(), plans[0, 2].copy()])
        return plans

    monkeypatch.setattr(ForcePlanner, "decide", recorded)
    policy = wec_baselines.make("mpc", FLAP, forecast="preview", doubt=0)
    wec_gym.evaluate(FLAP, policy, seed=SEEDS, scenario="stationary", noise=0, warmup=0, duration=60)
    positions, planned = np.array(steps[50:]).swapaxes(0, 1)
    velocities = np.diff(positions, axis=0) / EnvConfig(FLAP, {}).control_period
    assert np.std(planned[:-1] - velocities) < 0.025 * np.std(velocities)


def test_on_the_flap_it_is_as_good_without_a_preview():
    options = {"seed": SEEDS, "scenario": "stationary", "duration": 150}
    causal, previewed = (
        wec_gym.evaluate(FLAP, wec_baselines.make("mpc", FLAP, forecast=forecast), **options).score
        for forecast in ("causal", "preview")
    )
    assert (
        causal
        > 0.98 * previewed
        > 1.08 * wec_gym.evaluate(FLAP, wec_baselines.make("fixed", FLAP), **options).score
    )


def test_it_finds_that_the_flap_has_more_drag_than_it_was_told():
    _, controller = blind.run(FLAP, "mpc", {"warmup": 0, "duration": 200, "drag_coefficient": 2.0})
    blocks = controller._planner._blocks[0, 0]
    assert np.mean(
        body_ekf.drag_error(SimpleNamespace(estimate=blocks["estimate"][:, :16]))
    ) == pytest.approx(1, abs=0.4)


def test_it_gives_up_energy_for_wecccomps_score():
    told, plain = (wec_baselines.make("mpc", FLOAT) for _ in range(2))
    untold = SimpleNamespace(predict=plain.predict, env_options=plain.env_options)
    options = {
        "seed": SEEDS,
        "sea": "pm:hs=0.05,tp=1.4",
        "wecccomp_score": True,
        "warmup": 25,
        "duration": 60,
    }
    for_score, for_energy = (wec_gym.evaluate(FLOAT, policy, **options) for policy in (told, untold))
    assert for_score.means["mean_power"] < for_energy.means["mean_power"]
    assert for_score.score > 1.015 * for_energy.score
