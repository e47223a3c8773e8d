"""The libraries' own checks. Any warning that they give fails the test."""

import gymnasium as gym
import pytest
from gymnasium.utils.env_checker import check_env

from envs.common import every_env

pytestmark = every_env


def test_gymnasium_accepts_the_env(env_id, monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")  # The checker opens every render mode.
    with gym.make(env_id) as env:
        check_env(env.unwrapped)


def test_stable_baselines_accepts_the_env(env_id):
    checker = pytest.importorskip("stable_baselines3.common.env_checker")
    with gym.make(env_id) as env:
        checker.check_env(env.unwrapped)
