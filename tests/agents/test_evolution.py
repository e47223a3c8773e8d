from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest

import wec_agents
import wec_gym
from wec_agents.agent import SHIPPED
from wec_agents.es.learner import Evolution
from wec_agents.es.parameter_noise import Perturbed
from wec_gym.support.parameters import resolve

BUOY = {"symmetry": "velocity+load+position", "filter_bank": "velocity+load", "resonators": 3}


def learner(env_id, seed=0, **values):
    return Evolution(env_id, {}, resolve("setting", Evolution.settings, values), seed, None)


def scrambled(agent):
    generator = np.random.default_rng(0)
    return replace(
        agent, weights=[generator.normal(0, 0.1, matrix.shape).astype(np.float32) for matrix in agent.weights]
    )


def test_the_kernel_plays_the_agent_with_each_lanes_perturbation():
    agent = scrambled(learner("LatchingBuoy-v0", width=6, **BUOY).agent())
    layers = [np.vstack(pair) for pair in zip(agent.weights, agent.biases, strict=True)]
    generator = np.random.default_rng(1)
    directions = [
        [generator.normal(size=(32, size)).astype(np.float32) for size in layer.shape] for layer in layers
    ]
    network = Perturbed([len(layers[0]) - 1, 6, 6, 1], 32, agent.mirror, agent.resonators)
    network.set_layers(layers)
    network.set_directions(directions)
    history = generator.normal(size=(5, 64, 60)).astype(np.float32)
    memory, actions = network.new_memory(64), np.zeros((64, 1), np.float32)
    for observations in history:
        network.act(observations, memory, actions, 0.01)
    for lane, sign in ((3, 1), (35, -1), (31, 1)):
        moved = [
            layer + sign * 0.01 * np.outer(rows[lane % 32], columns[lane % 32])
            for layer, (rows, columns) in zip(layers, directions, strict=True)
        ]
        twin = replace(agent, weights=[layer[:-1] for layer in moved], biases=[layer[-1] for layer in moved])
        expected = [twin.predict(observations[lane])[0] for observations in history][-1]
        assert actions[lane] == pytest.approx(expected, abs=1e-5)


def test_a_mirrored_agent_acts_alike_upside_down_and_forgets_at_a_reset():
    agent = scrambled(learner("LatchingBuoy-v0", **BUOY).agent())
    env = gym.make("LatchingBuoy-v0")
    seen = np.array([env.reset(seed=0)[0], *(env.step([-0.7])[0] for _ in range(40))])
    flipped = seen * np.where(np.arange(60) < 57, -1, 1)
    first, upside_down = ([agent.predict(step)[0][0] for step in episode] for episode in (seen, flipped))
    assert first == upside_down
    assert np.ptp(first) > 0
    assert agent.predict(seen[-1], episode_start=True)[0][0] != first[-1]


def test_only_a_network_that_the_kernel_can_play_is_a_start():
    first = learner("WavestarPI-v0", rollout_horizon=2)

    def started(**changes):
        return Evolution(first.env_id, {}, first.values, 0, replace(first.agent(), **changes))

    np.testing.assert_array_equal(started(output="sign").agent().weights[1], first.agent().weights[1])
    with pytest.raises(ValueError, match="output clip or sign, not relu and tanh"):
        started(output="tanh")
    with pytest.raises(ValueError, match=r"activation relu .* not tanh and clip"):
        started(activation="tanh")


def test_copies_without_a_perturbation_tie_exactly():
    evolution = learner("LatchingBuoy-v0", rollout_horizon=20, domain_randomisation="mass*0.2", **BUOY)
    evolution.learn(evolution.steps + 1, 10**6)
    assert not evolution._rollouts.differences(0).any()
    assert evolution._rollouts.differences(0.3).any()
    assert len(np.unique(evolution._rollouts.simulator.blocks["inertia"])) == 128 + 1


@pytest.mark.parametrize(
    ("env_id", "values", "gain"),
    [
        ("LatchingOWC-v0", {"rollout_horizon": 40, "pairs": 2, "learning_rate": 0.01}, 1.005),
        (
            "LatchingOWC-v0",
            {"rollout_horizon": 32, "action_noise_steps": 16, "action_noise_hold": 4, "pairs": 1},
            1.04,
        ),
        (
            "HeavingBuoy-v0",
            {"rollout_horizon": 32, "action_noise_steps": 16, "pairs": 1, "sigma": 0.7, "switch": True},
            1.1,
        ),
    ],
    ids=["weights", "actions", "switch"],
)
def test_each_kind_of_perturbation_learns(env_id, values, gain):
    options = {"control": "latching"} if values.get("switch") else {}
    evolution = Evolution(env_id, options, resolve("setting", Evolution.settings, values), 0, None)

    def score():
        agent = replace(evolution.agent(), env_options=options)
        return wec_gym.evaluate(env_id, agent, sea="stationary", duration=300).score

    before = score()
    evolution.learn(4_000_000, 4_000_000)
    assert score() > gain * abs(before)


@pytest.mark.parametrize("env_id", wec_gym.ENV_IDS)
def test_a_shipped_agent_is_small_and_causal_and_names_its_command(env_id):
    agent = wec_agents.load(env_id)
    assert sum(path.stat().st_size for path in (SHIPPED / env_id).iterdir()) < 300_000
    assert not agent.env_options.get("preview")
    assert agent.about["command"].startswith(f"wec-gym train {env_id}")
