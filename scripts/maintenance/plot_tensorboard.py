"""Draw the README's figure from the TensorBoard logs that its training example wrote, one folder a seed."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from stable_baselines3.common.evaluation import evaluate_policy
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import wec_agents
import wec_baselines

ENV_ID, TAG, RIVAL = "WavestarPI-v0", "eval/mean_reward", "adaptive-pi"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", nargs="+")
    figure = Figure((6.4, 3), layout="constrained")
    axes = figure.subplots()
    for seed, folder in enumerate(parser.parse_args().logs):
        events = EventAccumulator(folder).Reload().Scalars(TAG)
        millions, rewards = np.transpose([(event.step / 1e6, event.value) for event in events])
        axes.plot(millions, rewards, label=f"PPO, seed {seed}")
    options = wec_baselines.make(RIVAL, ENV_ID).env_options
    envs = wec_agents.make_vec_env(ENV_ID, 128, seed=99, scenario="stationary", **options)
    policy: Any = wec_baselines.make(RIVAL, envs)
    rival = np.mean(evaluate_policy(policy, envs, 128, return_episode_rewards=True)[0])
    axes.axhline(float(rival), color="black", linestyle="--", label=f"{RIVAL}, the published controller")
    axes.set(xlabel="million steps", ylabel=TAG, title=f"{ENV_ID}, stationary", xlim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend(loc="right", bbox_to_anchor=(1, 0.52), fontsize=8)
    figure.savefig(Path(__file__).parents[2] / "docs/images/ppo.png", dpi=110)


if __name__ == "__main__":
    main()
