"""`realistic` and `uncertain`: their values, their seas, and what policies and the oracle make of them."""

import numpy as np
import pytest
from scipy.signal import find_peaks

import wec_baselines
import wec_gym
from wec_baselines.controllers.delay_compensation import advanced
from wec_gym.benchmark import suite
from wec_gym.benchmark.oracle import plans
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.evaluate import roll_out
from wec_gym.seas import RandomSea
from wec_gym.seas.specs import as_sea


@pytest.mark.parametrize("env_id", wec_gym.ENV_IDS)
def test_policies_are_told_the_machine_and_the_ranges(env_id):
    ideal, real, uncertain = (suite.config(env_id, name) for name in ("transitioning", *suite.HARD))
    assert (real.sea, real.duration) == (ideal.sea, ideal.duration)
    assert (real.view.options["actuator_delay"], real.view.noise) == (ideal.control_period, 2)
    assert real.view.model.values == real.task.values

    ranges, nominal = uncertain.view.options["randomize"], uncertain.view.model.values
    drawn = uncertain.randomization.draw(as_seeds(suite.SEEDS))
    for name, (low, high) in ranges.items():
        assert low <= nominal[name] == ideal.task.values[name] <= high
        assert 0.7 * (high - low) < np.ptp(drawn[name]) < high - low


def test_the_values_that_suite_2_fixed():
    real, uncertain = (suite.config("HeavingBuoy-v0", name).options for name in suite.HARD)
    names = ("actuator_delay", "actuator_lag", "actuator_rate", "latch_limit", "drag_coefficient")
    assert [real[name] for name in names] == [0.25, 0.125, 1.2e6, 1.5e6, 0.1]
    assert uncertain["randomize"] == {
        "mass_factor": (0.8, 1.2),
        "stiffness_factor": (0.9, 1.1),
        "efficiency": (0.72, 0.88),
        "force_limit": (640e3, 800e3),
    }


def test_the_ranges_follow_the_users_options_within_their_limits():
    ranges = EnvConfig(
        "HeavingBuoy-v0", {"sea": "uncertain", "efficiency": 1.0, "force_limit": None}
    ).randomize
    assert (ranges["efficiency"], "force_limit" in ranges) == ((0.9, 1.0), False)
    assert EnvConfig("WavestarPI-v0", {"sea": "uncertain", "inertia": 2.0}).randomize["inertia"] == (1.6, 2.4)


def test_a_share_of_random_seas_has_two_peaks_and_the_same_height():
    plain, mixed = RandomSea((1, 3), (6, 15), 1), as_sea("random:hs=1/3,tp=6/15,gamma=1,two_peaked=0.3")
    frequencies, split = np.linspace(0.05, 8, 4000), 0
    for seed in range(200):
        one, two = (sea.spectrum(frequencies, seed=seed) for sea in (plain, mixed))
        assert two.sum() == pytest.approx(one.sum(), rel=2e-3)
        if not np.array_equal(one, two):
            split += 1
            swell, *_, wind = 2 * np.pi / frequencies[find_peaks(two)[0]]
            assert 5.9 < wind < 9.2 < 11.8 < swell < 15.1
    assert 45 < split < 75
    assert ("two_peaked" in repr(plain), "two_peaked=0.3" in repr(mixed)) == (False, True)


def test_advanced_gains_give_the_wanted_force_after_the_delay():
    times, frequency, delay = np.linspace(0, 5, 30), 1.3, 0.4

    def force(kp, ki, times):
        return kp * frequency * np.cos(frequency * times) + ki * np.sin(frequency * times)

    np.testing.assert_allclose(
        force(*advanced(2.0, -3.0, frequency, delay), times - delay), force(2, -3, times)
    )


@pytest.mark.parametrize(("env_id", "name"), [("WavestarPI-v0", "scheduled-pi"), ("HeavingBuoy-v0", "fixed")])
def test_a_baseline_gets_its_own_settings_on_the_real_machine_alone(env_id, name):
    ideal, real, uncertain, usual = (
        dict(wec_baselines.Policy(name, EnvConfig(env_id, {"sea": sea}), {}).settings)
        for sea in ("transitioning", *suite.HARD, None)
    )
    assert ideal != real != usual == uncertain
    assert ideal.get("phase_lead", 0) == 0


def test_a_plan_loses_nothing_to_a_delay():
    seeds, brief = as_seeds(range(2)), {"duration": 30, "warmup": 5}
    configs = [
        EnvConfig("PicoOWCFastValve-v0", {"sea": sea, **brief}) for sea in ("transitioning", "realistic")
    ]
    made = [plans.make(config, seeds) for config in configs]
    prompt, late = (roll_out(config, plan, seeds).score for config, plan in zip(configs, made, strict=True))
    assert late == pytest.approx(prompt, rel=0.02)  # It cannot choose its first step.
    assert roll_out(configs[1], made[0], seeds).score < 0.9 * late
