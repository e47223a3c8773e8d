from itertools import product

import numpy as np
import pytest

import wec_baselines
import wec_gym
from wec_gym.benchmark.oracle import beam_search, optimal_force, plans
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.evaluate import roll_out


def merits(config, codes, seeds):
    result = roll_out(config, plans.Plan(codes), as_seeds(seeds))
    return np.add(result.values("score"), result.values("storage_power"))


def test_a_fine_grid_finds_the_best_of_all_sequences():
    config = EnvConfig("PicoOWCFastValve-v0", {"sea": "jonswap:hs=2.5,tp=8", "duration": 8})
    search = beam_search.Search(
        [[0], [1]], {"pressure": (-3e4, 3e4, 120), "rotor_speed": (72, 100, 100)}, hold=2
    )
    every = np.repeat(np.array(list(product([0, 255], repeat=8)), np.uint8).T[..., None], 2, axis=0)
    found = merits(config, beam_search.plan(config, search, as_seeds([3, 4])), [3, 4])
    for seed, merit in zip([3, 4], found, strict=True):
        tried = merits(config, every, [seed] * 256)
        assert merit == pytest.approx(tried.max(), rel=1e-3)
        assert merit > tried[[0, -1]].max()


def test_a_plan_beats_the_best_rule_that_sees_the_future():
    env_id, seeds = "LatchingBuoy-v0", range(8)
    config = EnvConfig(env_id, {"sea": "stationary", "duration": 100})
    rule = wec_baselines.make("max-amplitude", env_id, forecast="preview")
    planned = roll_out(config, plans.make(config, as_seeds(seeds)), as_seeds(seeds)).score
    assert planned > wec_gym.evaluate(env_id, rule, seed=seeds, warmup=0, **config.given).score > 0


def test_the_bound_in_a_regular_wave_is_the_conjugate_match():
    frequency, moment = 6.0, 0.5
    config = EnvConfig("WavestarPI-v0", {})
    forces = moment * np.cos(frequency * 0.05 * np.arange(4000))
    matched = moment**2 / (8 * config.task.ports[0].body.impedance(np.array([frequency]))[0].real)
    assert optimal_force.upper_bound(config, forces) == pytest.approx(0.7 * matched, rel=0.02)


def test_the_wavestars_plan_lies_between_its_best_baseline_and_the_bound():
    config, seeds = EnvConfig("WavestarPI-v0", {"sea": "stationary", "duration": 10}), as_seeds(range(2))
    made = plans.make(config, seeds)
    adaptive = wec_gym.evaluate(
        config.env_id, wec_baselines.make("adaptive-pi", config.env_id), seed=seeds, warmup=0, **config.given
    )
    assert 1.15 * adaptive.score < roll_out(config, made, seeds).score < made.upper_bound


def test_gradient_ascent_takes_an_idle_force_past_the_mpc():
    ascent = pytest.importorskip("wec_gym.benchmark.oracle.ascent")
    options, seeds = {"control": "force", "sea": "stationary", "duration": 60}, as_seeds(range(2))
    config = EnvConfig("HeavingBuoy-v0", options)
    idle = beam_search.encode(np.zeros((config.steps, 2, 1)))
    tightened = roll_out(config, plans.Plan(ascent.ascend(config, seeds, idle, 0.6, 100)), seeds).score
    best = wec_gym.evaluate(
        config.env_id, wec_baselines.make("mpc", config.env_id), seed=seeds, warmup=0, **options
    ).score
    assert tightened > best > 0
