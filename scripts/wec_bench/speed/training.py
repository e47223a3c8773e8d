"""The tables of how quickly the learners train."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import wec_agents
import wec_baselines
import wec_gym
from wec_agents.training.config import config_for
from wec_bench.speed.timing import Rows, compare, timed
from wec_gym.benchmark import suite
from wec_gym.evaluation.seeds import validation_seeds

SHORT_RUN = """
import dataclasses, time
from wec_agents.training.config import config_for, learner_class
training = config_for({!r}, "apg", 0, {}, dict(rollout_horizon=96, resonators=12, learning_rate=0.04))
learner = learner_class("apg")(training.env, training.learning_options, training.values, 0, None)
learner.learn(training.steps, training.steps)
dataclasses.replace(learner.agent(), env_options=training.options).save({!r})
print(time.process_time())
"""


def ppo(repeats: int) -> Rows:
    import torch
    from stable_baselines3 import PPO

    yield ["PPO, 256 lanes", "steps a second", "share of the env and adapter, %", "limit"]
    torch.set_num_threads(1)
    for env_id in wec_gym.ENV_IDS:
        env: Any = wec_agents.make_vec_env(env_id, 256, seed=0)
        model = PPO("MlpPolicy", env, n_steps=128, batch_size=2048, n_epochs=4, device="cpu").learn(1)
        spent: list[float] = []
        env.step, env.reset = (partial(_clocked, method, spent) for method in (env.step, env.reset))
        steps = 2 * repeats * 128 * 256
        total = timed(partial(model.learn, steps))
        yield [env_id, f"{steps / total:,.0f}", f"{100 * sum(spent) / total:.1f}", "10"]


def _clocked(function: Callable[..., Any], spent: list[float], *arguments: Any) -> Any:
    start = time.perf_counter()
    result = function(*arguments)
    spent.append(time.perf_counter() - start)
    return result


def apg(_: int) -> Rows:
    """The seconds are a fresh process's, from its start, and so include importing and compiling."""
    from wec_agents.training.config import learner_class

    yield [
        "`apg` beside `ppo`",
        "steps a second",
        "over PPO's",
        "target",
        "steps to within 2% of the MPC",
        "CPU seconds",
        "target",
    ]
    for env_id in ("HeavingBuoy-v0", "WavestarPI-v0"):
        runs = []
        for algo, steps in (("apg", 200_000), ("ppo", 32_768)):
            training = config_for(
                env_id, algo, 0, None, {"start": None, **({"critic_warmup": 0} if algo == "ppo" else {})}
            )
            runs.append(
                partial(
                    _learning,
                    learner_class(algo)(env_id, training.learning_options, training.values, 0, None),
                    steps,
                )
            )
        seconds, ratio = compare(runs[0], runs[1], 3)
        mpc = _ideal_scores(env_id, wec_baselines.make("mpc", env_id))
        for steps in range(1_500_000, 6_000_001, 250_000):
            with tempfile.TemporaryDirectory() as folder:
                command = [sys.executable, "-c", SHORT_RUN.format(env_id, steps, folder)]
                spent = float(subprocess.run(command, check=True, capture_output=True).stdout)
                if near := np.mean(_ideal_scores(env_id, wec_agents.load(folder)) / mpc) > 0.98:
                    break
        yield [
            env_id,
            f"{1 / seconds:,.0f}",
            f"{ratio:.1f}",
            "8",
            f"{'' if near else 'over '}{steps:,}",
            f"{spent:.1f}",
            "15",
        ]


def _learning(learner: Any, steps: int) -> float:
    before = learner.steps
    return timed(partial(learner.learn, before + steps, 10**8)) / float(learner.steps - before)


def _ideal_scores(env_id: str, policy: Any) -> Any:
    return np.array(
        [wec_gym.evaluate(env_id, policy, seed=validation_seeds(32), sea=sea).score for sea in suite.IDEAL]
    )


class _Passed(Exception):
    pass


def passing(_: int) -> Rows:
    from wec_agents.training import model_selection, run

    yield [
        "`train --algo ppo`, until it passes the best published controller",
        "starts from",
        "steps",
        "CPU seconds",
    ]
    for env_id in wec_gym.ENV_IDS:
        with tempfile.TemporaryDirectory() as folder:
            training = run.Run(env_id, "ppo", 0, None, {}, Path(folder, "run"))

            def stop_if_ahead(_: str, rows: list[dict[str, float]] = training.rows) -> None:
                if rows and rows[-1][model_selection.GAIN] > 0:
                    raise _Passed

            with suppress(_Passed):
                training.finish(say=stop_if_ahead)
        last = training.rows[-1]
        seconds = f"{'never, in ' * (last[model_selection.GAIN] <= 0)}{last['cpu_seconds']:.0f}"
        yield [env_id, training.training.start or "random weights", f"{last['steps']:,.0f}", seconds]
