from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

import wec_baselines
import wec_gym
from wec_gym.benchmark import suite
from wec_gym.benchmark.oracle import beam_search, optimal_force, plans, settings
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.evaluate import roll_out
from wec_gym.plants.components import generator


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
    codes, _ = ascent.ascend(config, seeds, idle, settings.Ascent(100, 0.03, cutoff=0.2, retreats=True))
    tightened = roll_out(config, plans.Plan(codes), seeds).score
    best = wec_gym.evaluate(
        config.env_id, wec_baselines.make("mpc", config.env_id), seed=seeds, warmup=0, **options
    ).score
    assert tightened > best > 0


def test_the_ascent_sees_the_losses_the_rating_the_heat_and_the_prices():
    ascent = pytest.importorskip("wec_gym.benchmark.oracle.ascent")
    options = {"scenario": "storm", "control": "force", "sea": "jonswap:hs=5,tp=6", "duration": 30}
    options |= {"rated_power": 60e3, "thermal_time_constant": 5}
    config, seeds = EnvConfig("HeavingBuoy-v0", options), as_seeds(range(2))
    time = config.control_period * np.arange(config.steps, dtype=np.float32)
    actions = np.tile(0.37 * np.sin(time)[:, None, None], (1, 1, 2))

    def run(actions):
        def predict(observation, state=None, **_):
            return actions[state or 0].T, (state or 0) + 1

        return roll_out(config, SimpleNamespace(predict=predict), seeds)

    plain = run(actions)
    for name in ("copper_power", "friction_power", "rated_share", "impact_power"):
        assert np.mean(plain.values(name)) > 0
    assert min(plain.values("peak_heat")) > generator.DERATING
    gradient, merit = ascent.slope_of(config, seeds, 0)(actions, 0.1)
    assert merit == pytest.approx(plain.values(), rel=1e-3)
    for change in (1e-4 * actions, 1e-4 * np.roll(actions, 5, axis=0)):
        difference = np.subtract(run(actions + change).values(), run(actions - change).values()) / 2
        assert (gradient * change).sum(axis=(0, 1)) == pytest.approx(difference, rel=0.02)


def test_in_wecccomp_the_ascent_climbs_the_contests_score():
    ascent = pytest.importorskip("wec_gym.benchmark.oracle.ascent")
    config = EnvConfig("WavestarPI-v0", {"scenario": "wecccomp-1", "warmup": 5, "duration": 15}).for_scoring()
    seeds = as_seeds(range(2))
    idle = plans.make(config, seeds)
    codes, course = ascent.ascend(config, seeds, idle.codes, settings.Ascent(60, 0.08))
    start, end = (roll_out(config, plan, seeds) for plan in (idle, plans.Plan(codes)))
    contest = [np.mean(result.values("wecccomp_score")) for result in (start, end)]
    assert course[[0, -1]] == pytest.approx(contest, rel=0.01)
    assert contest[1] > 1.4 * contest[0]


@pytest.mark.parametrize("kind", [beam_search.COARSE, beam_search.FINE])
def test_every_coarse_code_keeps_its_action_in_either_kind(kind):
    for exact_zero in (False, True):
        actions = beam_search.decode(np.arange(256, dtype=np.uint8), exact_zero)
        again = beam_search.decode(beam_search.encode(actions, kind), exact_zero)
        assert again == pytest.approx(actions, abs=1e-6)


@pytest.mark.parametrize("env_id", wec_gym.ENV_IDS)
def test_every_scenario_has_a_plan_of_its_length(env_id):
    for scenario in suite.scenarios(env_id):
        assert plans.load(env_id, scenario).codes.shape[:2] == (suite.config(env_id, scenario).steps, 32)


def test_a_plan_under_faults_stores_only_the_episodes_that_are_its_own(tmp_path, monkeypatch):
    env_id = "HeavingBuoy-v0"
    shipped = plans.FOLDER / f"{env_id}-stationary.npz"
    monkeypatch.setattr(plans, "FOLDER", tmp_path)
    # The first format has neither fine codes nor a list of episodes.
    with np.load(shipped) as stored:
        codes = stored["codes"]
    np.savez(tmp_path / shipped.name, format_version=1, codes=codes, upper_bound=np.nan)
    assert plans.load(env_id, "faults") is None

    made = replace(plans.load(env_id, "stationary"), codes=codes.T.copy())
    made.codes[7, [3, 20]] ^= 1
    plans.store(env_id, "faults", made)
    with np.load(tmp_path / f"{env_id}-faults.npz") as stored:
        assert stored["episodes"].tolist() == [3, 20]
    assert np.array_equal(plans.load(env_id, "faults").codes, made.codes)
    assert np.array_equal(plans.load(env_id, "stationary").codes, codes.T)

    (tmp_path / shipped.name).unlink()
    assert plans.load(env_id, "faults") is None
