"""The forms that a user's policy may take, and the slips that would otherwise give a wrong score."""

import gymnasium as gym
import numpy as np
import pytest

import wec_agents
import wec_baselines
import wec_gym

PICO, BUOY = "PicoOWC-v0", "HeavingBuoy-v0"
SHORT = {"duration": 60, "warmup": 30}


class Batch:
    def __init__(self, rule):
        self.rule = rule

    def predict(self, observations, state, **_):
        return self.rule(observations), state


def score(policy, env_id=PICO, episodes=3, **options):
    return wec_gym.evaluate(env_id, policy, episodes=episodes, **SHORT, **options).values()


def test_a_batch_of_single_entries_may_be_flat():
    expected = score(lambda seen: seen[-1:] - 1)
    assert (
        score(Batch(lambda seen: seen[:, -1] - 1)) == score(Batch(lambda seen: seen[:, -1:] - 1)) == expected
    )


@pytest.mark.parametrize(
    ("env_id", "rule", "shape"),
    [
        (PICO, lambda seen: [seen[-1] - 1], r"\(1, 32\)"),  # Pico's observation has 32 entries too.
        ("WavestarPI-v0", lambda seen: [seen[:, 0], seen[:, 1]], r"\(2, 32\)"),
    ],
)
def test_actions_of_the_right_size_but_the_wrong_shape_are_refused(env_id, rule, shape):
    with pytest.raises(ValueError, match=f"not {shape}; predict gets all 32 episodes"):
        score(Batch(rule), env_id, episodes=32)


def test_predict_must_return_its_state():
    class Forgetful:
        def predict(self, observations, **_):
            return np.zeros((len(observations), 1))

    with pytest.raises(ValueError, match=r"the pair \(actions, state\)"):
        score(Forgetful, episodes=2)


def test_an_error_names_the_policys_own_line():
    def policy(observation):
        return np.concatenate([])

    with pytest.raises(
        ValueError, match=rf"\(test_policy_adapter.py, line {policy.__code__.co_firstlineno + 1}\)"
    ):
        score(policy)


def test_a_callable_is_reset_before_each_episode():
    class Ramp:
        def reset(self):
            self.steps = 0

        def __call__(self, observation):
            self.steps += 1
            return [self.steps / 200 - 1]

    assert score(Ramp(), seed=[4, 4]) == 2 * score(Ramp(), seed=[4])


def test_attach_gives_the_scales_of_the_plant_that_plays():
    class Damper:
        def attach(self, env):
            self.action = env.action_signals.from_si(kp=3e5, ki=0)

        def __call__(self, observation):
            return self.action

    for options in ({}, {"mass": 6e5}):
        assert score(Damper(), BUOY, **options) == score(
            wec_baselines.make("damper", BUOY, kp=3e5), BUOY, **options
        )


def test_an_action_in_si_is_refused():
    with pytest.raises(ValueError, match=r"size 3e\+05.*from_si"):
        score(lambda _: [3e5, 0.0], BUOY)
    assert score(lambda _: [5.0, 0.0], BUOY) == score(lambda _: [1.0, 0.0], BUOY)


def test_a_model_plays_through_its_normalizer_and_a_tensor_may_have_a_gradient():
    torch, library = pytest.importorskip("torch"), pytest.importorskip("stable_baselines3")
    envs = library.common.vec_env.VecNormalize(wec_agents.make_vec_env(PICO, 2))
    envs.obs_rms.mean[:], envs.obs_rms.var[:] = 1.0, 0.01
    model = library.PPO("MlpPolicy", envs, seed=0, device="cpu")
    model.policy.action_net.weight.data *= 30
    assert score(model) == pytest.approx(score(wec_agents.export(model, PICO)), rel=1e-3)
    assert score(model) != pytest.approx(score(model.policy), rel=1e-2)
    assert score(lambda _: torch.full((1,), -0.5, requires_grad=True)) == score(lambda _: -0.5)


def test_an_env_or_a_name_in_the_wrong_place_is_explained():
    with pytest.raises(TypeError, match="not the env itself"):
        wec_gym.evaluate(gym.make(PICO), lambda _: 0)
    with pytest.raises(TypeError, match=r"wec_baselines\.make"):
        score("envelope")
    with pytest.raises(ValueError, match=r"wec_agents\.load"):
        wec_baselines.make("trained", PICO)
