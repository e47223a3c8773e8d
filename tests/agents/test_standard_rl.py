"""Stable-Baselines3 on the options for training, at tiny sizes."""

import json
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest

import wec_agents
import wec_gym
from wec_agents.training import config, model_selection, provenance, run

sb3 = pytest.importorskip("stable_baselines3")

FLOAT, BUOY = "WavestarPI-v0", "LatchingBuoy-v0"
SHORT = {"episodes": 4, "warmup": 0, "duration": 30}


def test_the_vec_env_gives_shaped_rewards_and_reports_the_plain_return():
    returns, sums = [], []
    for reward in ("plain", "shaped"):
        envs = wec_agents.make_vec_env(FLOAT, 2, seed=0, duration=1, reward=reward, info="full")
        envs.reset()
        steps = [envs.step(np.full((2, 2), 0.3)) for _ in range(20)]
        assert set(envs.reset_infos[1]) <= set(steps[0][3][1]) <= set(steps[-1][3][1])
        returns.append(steps[-1][3][1]["episode"]["r"])
        sums.append(sum(step[1][1] for step in steps))
    assert returns == pytest.approx([sums[0]] * 2, rel=1e-5)
    assert sums[1] != pytest.approx(sums[0], rel=0.01)


@pytest.mark.parametrize("algorithm", ["DQN", "PPO"])
@pytest.mark.parametrize("native", [True, False])
def test_a_discrete_model_with_resonators_is_scored_and_exported_as_it_plays(algorithm, native, tmp_path):
    env = wec_agents.make_vec_env(BUOY, 1, discrete=True) if native else gym.make(BUOY, discrete=True)
    more = {"buffer_size": 10} if algorithm == "DQN" else {}
    model = getattr(sb3, algorithm)(
        "MlpPolicy", wec_agents.with_resonators(env), seed=1, device="cpu", **more
    )
    by_hand = wec_agents.with_resonators(gym.make(BUOY, discrete=True, duration=30))
    observation, choices = by_hand.reset(seed=0)[0], []
    for _ in range(120):
        choices.append(int(model.predict(observation, deterministic=True)[0]))
        observation, *_, info = by_hand.step(choices[-1])
    assert set(choices) == {0, 1}
    wec_agents.export(model, BUOY, tmp_path)
    for policy in (model, wec_agents.load(tmp_path)):
        assert wec_gym.evaluate(BUOY, policy, **SHORT).values()[0] == pytest.approx(info["metrics"]["score"])


def test_sac_with_gsde_is_exported_with_its_clipped_mean(tmp_path):
    model = sb3.SAC("MlpPolicy", gym.make(FLOAT), use_sde=True, buffer_size=10, seed=0, device="cpu")
    model.actor.mu[0].weight.data *= 30
    observations = np.random.default_rng(0).normal(0, 2, (200, 30)).astype(np.float32)
    wec_agents.export(model, FLOAT, tmp_path)
    actions = wec_agents.load(tmp_path).predict(observations)[0]
    np.testing.assert_allclose(actions, model.predict(observations, deterministic=True)[0], atol=1e-4)
    assert abs(actions).max() == pytest.approx(np.tanh(2))
    assert json.loads((tmp_path / "agent.json").read_text())["format_version"] == 4


def learner_for(env_id, **changes):
    tiny = {"n_envs": 2, "n_steps": 8, "duration": 10, "start": None, "critic_warmup": 0}
    training = config.config_for(env_id, "ppo", 0, 1, tiny | changes)
    return config.learner_class("ppo")(env_id, training.learning_options, training.values, 0, None), training


@pytest.mark.parametrize(
    ("env_id", "changes"),
    [
        (
            FLOAT,
            {
                "symmetry": "position+force+velocity",
                "filter_bank": "velocity",
                "domain_randomisation": "inertia*0.2",
            },
        ),
        (FLOAT, {"estimator": True, "preview": 0.2}),
        (BUOY, {}),
    ],
)
def test_the_agent_acts_on_the_sensors_alone_as_the_actor_with_the_privileged_critic_does(
    env_id, changes, tmp_path
):
    learner, training = learner_for(env_id, privileged_critic=True, **changes)
    learner.learn(16, 16)
    learner.model.policy.action_net.weight.data *= 100
    learner.save(tmp_path)
    restored = learner_for(env_id, privileged_critic=True, **changes)[0]
    restored.restore(tmp_path)
    agent = replace(restored.agent(), env_options=training.options)

    learner.env.training = False
    seen, simulator = learner.env.reset(), learner._lanes._env._simulator
    size = gym.make(env_id, **training.options).observation_space.shape[0]
    for _ in range(30):
        actions = learner.model.predict(seen, deterministic=True)[0]
        np.testing.assert_allclose(agent.predict(simulator.observe()[:, :size])[0], actions, atol=2e-3)
        seen = learner.env.step(actions)[0]

    inputs = learner.model.policy.obs_to_tensor(seen)[0]
    other = inputs.clone()
    other[:, learner._lanes.actor_inputs :] += 1
    assert (learner.model.policy.predict_values(inputs) != learner.model.policy.predict_values(other)).all()


def test_during_the_warm_up_only_the_critic_learns():
    learner = learner_for(FLOAT, critic_warmup=16, critic_rate_factor=10)[0]

    def moved(until):
        before = {name: part.clone() for name, part in learner.model.policy.named_parameters()}
        learner.learn(until, 10**9)
        return {
            "value_net" in name
            for name, part in learner.model.policy.named_parameters()
            if (part != before[name]).any()
        }

    assert (moved(16), moved(32)) == ({True}, {True, False})
    actor, critic = (group["lr"] for group in learner.model.policy.optimizer.param_groups)
    assert critic == pytest.approx(10 * actor)


def test_training_draws_the_plants_that_domain_randomisation_names():
    learner = learner_for(FLOAT, domain_randomisation="inertia*0.25", randomize="stiffness=80/90")[0]
    assert learner.env.get_attr("randomize")[0] == {
        "inertia": pytest.approx((1.08, 1.8)),
        "stiffness": (80, 90),
    }


def test_a_discrete_agent_imitates_a_baseline(tmp_path, monkeypatch):
    monkeypatch.setattr(model_selection, "EPISODES", 4)
    tiny = {
        "dagger_n_envs": 32,
        "dagger_steps": 100,
        "n_envs": 2,
        "n_steps": 8,
        "duration": 100,
        "learning_rate": 0,
    }
    agent = wec_agents.train(
        "LatchingOWC-v0", "ppo", steps=1, out=tmp_path / "run", discrete=True, start="fixed", **tiny
    )
    assert (agent.output, agent.env_options) == ("argmax", {"discrete": True})
    assert agent.about["validation_gain"] > -0.05


@pytest.mark.parametrize("env_id", wec_gym.ENV_IDS)
@pytest.mark.parametrize("algorithm", ["ppo", "sac"])
def test_the_shipped_settings_are_valid(env_id, algorithm):
    training = config.config_for(env_id, algorithm, 0, None, {})
    assert training.values != {
        setting.name: setting.default for setting in config.learner_class(algorithm).settings
    }


@pytest.mark.parametrize(
    ("algorithm", "changes", "cause"),
    [
        ("sac", {"discrete": True}, "continuous actions"),
        ("es", {"discrete": True}, "switch=true"),
        ("ppo", {"reward": "shaped"}, "sets reward itself"),
        ("ppo", {"kalman_filter": True}, "buoy under latching"),
    ],
)
def test_what_cannot_be_trained_is_refused(algorithm, changes, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        wec_agents.train("LatchingOWC-v0", algorithm, steps=1, out=tmp_path / "run", duration=10, **changes)


@pytest.mark.parametrize("env_id", ["TwoBodyBuoy-v0", "BuoyArray-v0"])
def test_coupled_bodies_imitate_the_mpc_only_under_force_control(env_id):
    usual, other = (config.config_for(env_id, "ppo", 0, None, changes) for changes in ({}, {"control": "pi"}))
    assert (usual.start, usual.options["control"]) == ("mpc", "force")
    assert (other.start, other.options["control"]) == (None, "pi")


@pytest.mark.parametrize("algorithm", ["ppo", "sac"])
@pytest.mark.parametrize(
    ("changes", "control"), [({"control": "pi"}, "pi"), ({"start": "max-amplitude"}, "latching")]
)
def test_settings_that_were_tuned_for_one_control_give_way_to_another(algorithm, changes, control):
    training = config.config_for("HeavingBuoy-v0", algorithm, 0, 1, changes)
    assert (training.options["control"], training.start) == (control, changes.get("start"))
    learner = config.learner_class(algorithm)
    assert not learner.features(config.EnvConfig(training.env, training.options), training.values)[
        "resonators"
    ]


def test_imitation_shows_the_kalman_filter_each_observation_once():
    from wec_agents.training import demonstrations

    options, rounds = {"duration": 10}, {"dagger_steps": 20, "dagger_at_rest": ""}
    collector = demonstrations.Collector(config.EnvConfig(BUOY, options), "fixed", rounds, 2)
    # It releases at once, as `fixed` does, so who drives must make no difference.
    releasing = wec_agents.Agent(BUOY, [np.zeros((76, 1))], [-np.ones(1)], kalman_filter=True)
    led, driving = (collector.roll_out(np.random.default_rng(0), releasing, share)[0] for share in (0, 1))
    np.testing.assert_array_equal(driving, led)


@pytest.mark.parametrize("env_id", wec_gym.ENV_IDS)
@pytest.mark.parametrize("algorithm", ["ppo", "sac"])
def test_three_seeds_ship_from_the_stated_settings_with_no_privilege(env_id, algorithm):
    training = config.config_for(env_id, algorithm, 0, None, {"mixture": True})
    for seed in range(3):
        agent = wec_agents.load(wec_agents.agent.SHIPPED / env_id / f"{algorithm}-{seed}")
        assert agent.env_options == training.options
        assert agent.about["given"] == provenance.given(training)
        assert set(agent.about["given"]) <= {"shaped reward", "symmetry", "Kalman filter"}
        assert agent.about["curve"][-1]["steps"] >= training.steps


def test_a_run_is_scored_at_each_milestone_and_states_what_it_had(tmp_path, monkeypatch):
    monkeypatch.setattr(model_selection, "EPISODES", 2)
    monkeypatch.setattr(run, "CHECKPOINTS", 2)
    monkeypatch.setattr(provenance, "MILESTONES", (40, 10**6))
    tiny = {"n_envs": 2, "n_steps": 8, "duration": 2, "privileged_critic": False, "twin": 0, "shaping": 0}
    about = wec_agents.train(FLOAT, "ppo", steps=160, out=tmp_path, **tiny).about
    assert [point["steps"] for point in about["curve"]] == [0, 48, 80, 160]
    assert max(point["gain"] for point in about["curve"]) == pytest.approx(about["validation_gain"], abs=1e-5)
    assert about["given"] == []
