"""Agents that correct a controller, the learner that makes them, and the seas that they know."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest

import wec_agents
import wec_baselines
import wec_gym
from wec_agents import Agent, residual, sea_range
from wec_agents.es.network import Network, forward
from wec_agents.training import config as training_config
from wec_agents.training import mixture, model_selection, run
from wec_gym.envs.config import EnvConfig
from wec_gym.seas import Jonswap, MeasuredSpectra, RandomSea, Regular, Sheltered, Transition, TwoPeaked
from wec_gym.tasks.base import ValidSeas

ENV = "WavestarPI-v0"
BRIEF = {"duration": 4, "warmup": 1, "episodes": 2}


def offset(env_id, base, correction=0.0, **fields):
    """An agent whose network gives `correction`, whatever it sees."""
    config = EnvConfig(env_id, fields.get("env_options", {}))
    actions = len(config.action_signals)
    weights = np.zeros((config.observation_signals.size + residual.TOLD + actions, actions), np.float32)
    return Agent(env_id, [weights], [np.full(actions, correction, np.float32)], base=base, **fields)


@pytest.mark.parametrize("sea", ["stationary", "realistic"])
def test_without_a_correction_it_is_the_mpc_as_told_of_the_env(sea):
    ours, theirs = (
        wec_gym.evaluate(ENV, policy, sea=sea, **BRIEF).values()
        for policy in (offset(ENV, "mpc"), wec_baselines.make("mpc", ENV))
    )
    assert ours == pytest.approx(theirs, rel=1e-3)


def test_only_the_copy_is_told_of_a_delay():
    env, agent = gym.make_vec(ENV, 2, sea="realistic"), offset(ENV, "mpc")
    told, observation = agent.for_env(env), env.reset(seed=0)[0]
    entries = [each._inputs(observation, None, None)[0][0, -4:-2] for each in (told, agent)]
    np.testing.assert_allclose(entries, [[1, np.log(2)], [0, 0]], rtol=1e-6)
    assert agent.for_env(EnvConfig(ENV, {"sea": "realistic"}).view)._told == told._told
    assert "sea" not in told._told
    with pytest.raises(ValueError, match=f"trained on {ENV}"):
        agent.for_env("PicoOWC-v0")


def test_the_correction_is_added_within_its_reach_and_the_actions_range(tmp_path):
    offset(ENV, "fixed:kp=6.25,ki=85", 0.4, reach=0.25).save(tmp_path)
    agent = wec_agents.load(tmp_path)
    np.testing.assert_allclose(agent.predict(np.zeros(30))[0], [0.25, 1], atol=1e-6)


def test_the_mpc_is_told_what_was_really_sent():
    """The fast valve's filter takes the aperture from its own commands."""
    agent, seen = offset("PicoOWCFastValve-v0", "mpc", 0.5), np.zeros((2, 32), np.float32)
    actions, state = agent.predict(seen)
    np.testing.assert_allclose(state.controller.controllers[0]._pending.last_mean(), (actions[:, 0] + 1) / 2)
    assert actions.min() >= -0.5

    actions, state = offset("HeavingBuoy-v0", "mpc", 0.25, env_options={"control": "force"}).predict(
        np.zeros((2, 54))
    )
    issued = state.memory.controller.controllers[0]._planner._blocks["issued"][0, 0, 0, :2]
    np.testing.assert_allclose(issued, 8e5 * actions[:, 0], rtol=1e-5)


def test_one_lane_can_start_afresh_while_another_goes_on():
    seen = np.random.default_rng(0).normal(0, 0.3, (8, 2, 30)).astype(np.float32)

    def last_actions(observations, restart):
        agent, state = offset(ENV, "mpc", 0.1), None
        for step, batch in enumerate(observations):
            actions, state = agent.predict(batch, state, [False, step == restart])
        return actions

    mixed = last_actions(seen, 5)
    np.testing.assert_allclose(mixed[0], last_actions(seen, None)[0], atol=1e-5)
    np.testing.assert_allclose(mixed[1], last_actions(seen[5:], None)[1], atol=1e-5)


def test_it_is_refused_where_its_base_cannot_run():
    agent = offset(ENV, "mpc", env_options={"control_period": 0.1})
    with pytest.raises(ValueError, match=r"corrects mpc, which needs an env made with control_period=0\.05"):
        wec_gym.evaluate(ENV, agent)


def test_backpropagation_matches_finite_differences():
    draw = np.random.default_rng(0).standard_normal
    network, inputs, wanted = Network([draw((4, 5)), draw((6, 2))]), draw((20, 3)), draw((20, 2))
    network.whiten(inputs, 0.1)
    plain = network.plain()
    gradients = network.gradients(plain, forward(plain, inputs)[:-1], wanted)
    for layer, gradient in zip(network.layers, gradients, strict=True):
        change, totals = 1e-3 * draw(layer.shape), []
        for sign in (1, -2):
            layer += sign * change
            totals.append(np.sum(wanted * forward(network.plain(), inputs)[-1]))
        layer += change
        assert (totals[0] - totals[1]) / 2 == pytest.approx(np.sum(gradient * change), rel=0.02)


def test_it_learns_to_mend_a_poor_controller_and_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr(model_selection, "EPISODES", 4)
    monkeypatch.setattr(run, "CHECKPOINTS", 2)
    base = "fixed:kp=7,ki=0"  # The best constant ki, about −44, earns 70% more.
    settings = {
        "base": base,
        "sea": "stationary",
        "duration": 30,
        "width": 8,
        "n_envs": 64,
        "learning_rate": 0.01,
    }
    agent = wec_agents.train(ENV, "residual", steps=100_000, out=tmp_path, **settings)
    poor = wec_baselines.make("fixed", ENV, kp=7, ki=0)
    ours, theirs = (
        wec_gym.evaluate(ENV, policy, sea="stationary", duration=30).score for policy in (agent, poor)
    )
    assert ours > 1.2 * theirs
    assert (agent.base, agent.seas) == (base, ((0.0625, 0.0625), (1.412, 1.412)))

    resumed = run.Run(ENV, "residual", 0, 100_000, settings, tmp_path)._resume(tmp_path)
    np.testing.assert_array_equal(resumed.agent().weights[0], agent.weights[0])
    resumed.learn(resumed.steps + 10_000, 200_000)
    assert not np.array_equal(resumed.agent().weights[0], agent.weights[0])


@pytest.mark.parametrize("algo", ["residual", "ppo"])
def test_a_mixture_trains_on_every_condition_and_ships_by_its_algorithm(algo, tmp_path, monkeypatch):
    pytest.importorskip("stable_baselines3")
    monkeypatch.setattr(model_selection, "EPISODES", 2)
    monkeypatch.setattr(run, "CHECKPOINTS", 1)
    monkeypatch.setattr("wec_agents.training.dagger.ROUNDS", 2)
    monkeypatch.setattr(wec_agents.agent, "SHIPPED", tmp_path / "shipped")
    small = {
        "n_envs": 16,
        "n_steps": 4,
        "width": 4,
        "duration": 4,
        "warmup": 0.5,
        "estimator": True,
        "lookahead": 0.2,
    }
    small |= {"start": "mpc", "dagger_n_envs": 16, "dagger_steps": 10}
    small |= {"rollout_horizon": 4} if algo == "residual" else {}
    agent = wec_agents.train(ENV, algo, seed=2, steps=300, out=tmp_path / "run", mixture=True, **small)
    header = (tmp_path / "run/progress.csv").read_text().splitlines()[0]
    assert ("gain_realistic" in header, "gain_uncertain" in header, "off-design" in header) == (
        True,
        True,
        False,
    )
    assert agent.seas.hm0[1] > 0.15

    if algo == "residual":
        with pytest.raises(ValueError, match="runs without another controller"):
            run.Run(ENV, algo, 2, 300, {"mixture": True}, None).check_shippable()
        return
    # Only from random weights does PPO have a row of its own.
    plain = replace(agent, about={name: value for name, value in agent.about.items() if name != "start"})
    for shipped, folder in ((agent, "trained-2"), (plain, "ppo-2")):
        assert run.ship(shipped)
        assert wec_agents.load(tmp_path / "shipped" / ENV / folder).about == shipped.about
    assert run.ship(replace(agent, about=agent.about | {"seed": 0}))
    assert not run.ship(replace(agent, about={"validation_gain": 9.0}))


def test_an_agent_that_holds_and_releases_ships_for_the_default_env(tmp_path, monkeypatch):
    discrete = wec_agents.load(wec_agents.agent.SHIPPED / "LatchingBuoy-v0/ppo-0")
    monkeypatch.setattr(wec_agents.agent, "SHIPPED", tmp_path)
    assert run.ship(replace(discrete, about={}))
    shipped = wec_agents.load("LatchingBuoy-v0")
    assert discrete.env_options == {"discrete": True, **shipped.env_options}
    assert "discrete" not in shipped.env_options
    scores = [
        wec_gym.evaluate("LatchingBuoy-v0", agent, duration=60, warmup=0).score
        for agent in (discrete, shipped)
    ]
    assert scores[1] == pytest.approx(scores[0], rel=1e-6)


@pytest.mark.parametrize("env_id", wec_gym.ENV_IDS)
def test_the_mixture_has_each_machine_and_no_hidden_plant(env_id):
    for algo in ("ppo", "sac", "residual"):
        training = training_config.config_for(env_id, algo, 0, None, {"mixture": True})
    config = EnvConfig(env_id, training.learning_options)
    parts = mixture.parts(config, training.values, 64)
    assert [
        (bool(part.actuator_delay), bool(part.randomize), part.noise, lanes) for part, lanes in parts
    ] == [
        *((False, False, 1, 16), (True, False, 2, 16), (False, True, 1, 16)),
        *((False, False, 5, 8), (False, False, 1, 8)),
    ]
    for name, value in config.task.scenarios["off-design"].hidden.items():
        assert value not in [part.options[name] for part, _ in parts]
    (heights, periods), spanned = wec_agents.load(env_id).seas, config.task.valid_seas
    assert heights[0] < spanned.hm0[1] < heights[1]
    assert periods[0] < spanned.tp[1] < periods[1]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"mixture": True, "noise": 2}, "mixture sets noise"),
        (
            {
                "mixture": True,
                "conditions": "ideal+wecccomp",
                "estimator": True,
                "start": "fixed",
                "duration": 4,
            },
            "one form of the true state",
        ),
        ({"estimator": True}, "set start, or estimator=false"),
        ({"base": "nobody"}, "unknown WavestarPI-v0 policy"),
        ({"duration": 1, "warmup": 0}, "an episode must last"),
    ],
)
def test_mistakes_are_named(changes, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        wec_agents.train(ENV, "residual", out=tmp_path / "run", **changes)
    assert not (tmp_path / "run").exists()


KNOWN = ValidSeas(hm0=(1, 3), tp=(8, 12))


def record(*heights):
    """One spectrum for each height, with its peak at 10 s."""
    return MeasuredSpectra(None, [0.09, 0.1, 0.11], [[0, height**2 / 16 / 0.01, 0] for height in heights])


@pytest.mark.parametrize(
    "sea",
    [
        *(
            Jonswap(3.1, 10),
            Jonswap(2, 7),
            Regular(2.5, 10),
            TwoPeaked(1, 10, 1, 6),
            TwoPeaked(2.5, 9, 2.5, 11),
        ),
        *(
            RandomSea((1, 4), 10),
            Transition([Jonswap(2, 10), Jonswap(2, 13)]),
            Sheltered(Jonswap(2, 14), 500),
        ),
        record(2, 2, 2, 4),
    ],
    ids=lambda sea: type(sea).__name__,
)
def test_a_sea_outside_the_range_draws_a_warning(sea):
    with pytest.warns(UserWarning, match="trained on seas of Hm0 1 to 3 m and Tp 8 to 12 s"):
        sea_range.warn_outside(KNOWN, sea)


def test_scoring_and_a_site_warn_only_outside_the_range():
    agent, brief = offset("PicoOWC-v0", "shut", seas=KNOWN), {"duration": 5, "warmup": 0}
    for sea in (Jonswap(3, 8), record(*[2] * 30, 4)):
        wec_gym.evaluate("PicoOWC-v0", agent, sea=sea, **brief)
    with pytest.warns(UserWarning, match=r"it has Hm0 3\.5 m and Tp 13 s"):
        wec_gym.evaluate("PicoOWC-v0", agent, sea="stationary", **brief)
    with pytest.warns(UserWarning, match="25% of this record"):  # Its mean spectrum lies inside.
        wec_gym.assess("PicoOWC-v0", agent, record(2, 2, 2, 4), **brief)
