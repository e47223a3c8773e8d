"""Scores that cannot be gamed."""

import gc
import json
from types import FunctionType, ModuleType

import gymnasium as gym
import numpy as np
import pytest

import wec_baselines
import wec_bench
import wec_gym
from envs.common import every_env
from wec_baselines.registry import entries
from wec_bench.leaderboard.jobs import Job
from wec_bench.leaderboard.rows import roll_out
from wec_gym.benchmark import suite
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.evaluation.policy_adapter import prepare
from wec_gym.extend.rollouts import defaults, scaled_sea, seconds
from wec_gym.seas import read

OWC = "LatchingOWC-v0"


class Constant:
    def __init__(self, **env_options):
        self.env_options = env_options

    def predict(self, observations, **_):
        return np.full((len(observations), 1), 0.1), None


def test_one_step_an_episode_earns_what_many_do():
    usual, slow = (
        suite.score(OWC, "transitioning", Constant(control_period=period)) for period in (0.5, 1800)
    )
    assert slow.score == pytest.approx(usual.score, rel=1e-9)


@every_env
@pytest.mark.parametrize(("warmup", "duration"), [(30, 70), (0, 51), (35, 4), (30.2, 25)])
def test_every_metric_covers_the_same_seconds_at_any_control_period(env_id, warmup, duration):
    step, size = defaults(env_id).task.time_step, len(defaults(env_id).action_signals)
    times = {"warmup": seconds(env_id, warmup), "duration": seconds(env_id, duration)}
    finest, *others = (
        wec_gym.evaluate(
            env_id, lambda _: [0.1] * size, episodes=1, control_period=steps * step, **times
        ).means
        for steps in (1, 7, 130, 5000)
    )
    for means in others:
        assert means == pytest.approx(finest, rel=1e-6, abs=1e-9 * abs(finest["absorbed_power"]))


def test_the_scored_time_changes_no_trajectory():
    def observations(**times):
        env = gym.make(OWC, control_period=2.0, **times)
        env.reset(seed=0)
        return [env.step(np.float32([0.3]))[0].tolist() for _ in range(10)]

    assert observations(warmup=5.3, duration=12.1) == observations(duration=20)


def test_a_site_is_scored_over_the_same_seconds(tmp_path):
    (tmp_path / "a.csv").write_text("hs,tp\n2,11\n3,13\n")
    result = wec_gym.assess(
        OWC, Constant(control_period=1100), read(tmp_path / "a.csv"), baseline=Constant(), duration=200
    )
    assert result.gain.relative.value == pytest.approx(0, abs=1e-9)


class Fickle(Constant):
    """Asks for nothing at first."""

    def __init__(self, honest, **later):
        self.answers = [{}] * honest + [later] * 9

    @property
    def env_options(self):
        return self.answers.pop(0)


@pytest.mark.parametrize("honest", [0, 1, 2])
def test_the_track_and_the_rules_follow_the_env_that_ran(honest, tmp_path):
    def row(**later):
        job = Job("PicoOWC-v0", "stationary", "mine")
        return roll_out(job, tmp_path, Fickle(honest, control_period=60, **later))

    assert [row(**later)["track"] for later in ({}, {"gauge": True}, {"gauge": True, "preview": 1})] == [
        "causal",
        "gauge",
        "preview",
    ]
    assert "stall_price" in row(stall_price=0.0)["error"]


def test_another_seed_gives_other_waves_under_the_same_protocol(tmp_path, monkeypatch):
    monkeypatch.setattr(suite, "SCENARIOS", suite.IDEAL[:1])

    def run(seed, out):
        return wec_bench.run_leaderboard(OWC, ["fixed", "free"], seed=seed, out=tmp_path / out).results

    first, again, other = run(7, "a"), run(7, "b"), run(8, "c")
    seeds = [set(board["suite"]["seeds"]) for board in (first, other)]
    assert first == again
    assert len(seeds[0] | seeds[1] | set(wec_gym.LEADERBOARD_SEEDS)) == 96
    assert all(2**51 <= seed < 2**52 for seed in seeds[0])
    best, worst = first["rows"][:2]
    assert [episode["seed"] for episode in best["episodes"]] == first["suite"]["seeds"]
    assert (best["share"], first["scenarios"][0]["plan"]) == (None, None)
    assert worst["gain_ci95"][1] < 0
    assert "--seed 7" in (tmp_path / "a/leaderboard.md").read_text(encoding="utf-8")
    for seed in (8, None):
        with pytest.raises(ValueError, match="other seed"):
            run(seed, "a")
    assert json.loads((tmp_path / "a/results.json").read_text()) == first


def test_one_episode_has_no_interval():
    one, two = (wec_gym.evaluate(OWC, Constant(), episodes=count, duration=10) for count in (1, 2))
    assert one.ci95 is None
    assert "interval" not in repr(one)
    assert two.ci95[0] < two.ci95[1]


def reachable(root):
    """All data that attributes, items, closures and bound methods lead to."""
    found, queue = {}, [root]
    while queue:
        item = queue.pop()
        if id(item) in found or isinstance(item, ModuleType | type):
            continue
        if type(item).__module__.startswith("numba"):  # It leads to all that was ever compiled.
            continue
        found[id(item)] = item
        queue += list(item.__closure__ or ()) if isinstance(item, FunctionType) else gc.get_referents(item)
    return list(found.values())


@pytest.mark.parametrize(
    ("env_id", "spec"),
    [(env_id, spec) for env_id in wec_gym.ENV_IDS for spec in entries(env_id) if ":" not in spec],
)
def test_no_baseline_can_reach_the_sea_or_a_hidden_value(env_id, spec):
    def started(sea):
        config, policy = prepare(env_id, wec_baselines.make(spec, env_id), {"sea": sea})
        _, memory = policy.predict(np.zeros((2, config.observation_signals.size)))
        return config, reachable(memory.controllers[0])

    config, seen = started(scaled_sea(env_id, 0.777))
    assert any(item is config.view.model for item in seen)
    assert not any(item is config.sea or isinstance(item, EnvConfig | BatchSimulator) for item in seen)

    config, seen = started("off-design")
    hidden = config.task.scenarios["off-design"].hidden.items()
    assert not any(item is config.task for item in seen)
    assert not [
        name for item in seen if isinstance(item, dict) for name, value in hidden if item.get(name) == value
    ]
    assert all(config.view.model.values[name] == defaults(env_id).options[name] for name, _ in hidden)


def test_attach_gets_the_nominal_model():
    class Curious:
        def attach(self, env):
            self.env = env

        def __call__(self, observation):
            return [0, 0]

    result = wec_gym.evaluate("WavestarPI-v0", policy := Curious(), episodes=1, sea="off-design", duration=1)
    assert (result.options["inertia"], policy.env.model.ports[0].body.inertia) == (1.75, 1.44)
    assert not any(isinstance(item, EnvConfig) for item in reachable(policy.env))
