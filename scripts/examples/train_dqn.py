"""Teach Stable-Baselines3's DQN to latch the heaving buoy, and score it beside the best constant latching time."""

import argparse

import torch
from stable_baselines3 import DQN
from stable_baselines3.common.vec_env import VecNormalize

import wec_agents
import wec_baselines
import wec_gym

ENV_ID = "HeavingBuoy-v0"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=1_000_000, help="env steps, over all lanes")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()

    torch.set_num_threads(1)  # The network is too small to gain from more.
    envs = wec_agents.make_vec_env(ENV_ID, 64, discrete=True, reward="shaped", discount=0.97)
    model = DQN(
        "MlpPolicy",
        VecNormalize(envs, gamma=0.97),
        gamma=0.97,
        learning_rate=lambda remaining: 1e-3 * remaining,
        buffer_size=200_000,
        batch_size=256,
        train_freq=1,
        target_update_interval=6400,
        exploration_fraction=0.3,
        seed=arguments.seed,
        device="cpu",
    ).learn(arguments.steps)

    fixed = wec_baselines.make("fixed", ENV_ID)
    print("DQN:", wec_gym.evaluate(ENV_ID, model, scenario="stationary", episodes=32))
    for control in ("latching", "pi"):
        print(
            f"fixed, {control}:",
            wec_gym.evaluate(ENV_ID, fixed, scenario="stationary", episodes=32, control=control),
        )


if __name__ == "__main__":
    main()
