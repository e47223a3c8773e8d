"""Train a PPO agent with Stable-Baselines3. Watch it learn with `tensorboard --logdir runs`."""

import argparse
import secrets
import time
from pathlib import Path

import wec_agents
import wec_gym


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("env", nargs="?", default="WavestarPI-v0", choices=wec_gym.ENV_IDS)
    parser.add_argument("--steps", type=int, default=3_000_000, help="env steps, over all lanes")
    parser.add_argument("--lanes", type=int, default=256, help="copies of the env that step together")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("runs"), help="where to make the run's folder")
    arguments = parser.parse_args()

    try:
        env = wec_agents.make_vec_env(arguments.env, arguments.lanes, arguments.seed, reward="shaped")
    except (ModuleNotFoundError, ValueError) as error:
        parser.error(str(error))

    # After `make_vec_env`, which says what to install if these are missing.
    import torch
    from stable_baselines3 import PPO
    from stable_baselines3.common.logger import configure
    from stable_baselines3.common.vec_env import VecNormalize

    folder = arguments.out / f"ppo-{arguments.env}-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}"
    folder.mkdir(parents=True)

    torch.set_num_threads(1)  # The network is too small to gain from more.
    model = PPO(
        "MlpPolicy",
        VecNormalize(env),
        n_steps=32,
        batch_size=4 * arguments.lanes,
        n_epochs=3,
        gae_lambda=0.9,
        learning_rate=lambda remaining: 1e-3 * max(remaining, 0),
        policy_kwargs={"log_std_init": -1.0},  # Wilder exploration only wears the actuator.
        seed=arguments.seed,
        device="cpu",
    )
    model.set_logger(configure(str(folder), ["stdout", "tensorboard"]))
    try:
        model.learn(arguments.steps)
    finally:  # An interrupted run keeps what it has learned.
        model.save(folder / "model.zip")
        wec_agents.export(model, arguments.env, folder)  # Unlike model.zip, it keeps the normalisation.
        model.logger.close()
        print(f"Saved; score it with: wec-gym run {arguments.env} --policy {folder}")


if __name__ == "__main__":
    main()
