"""Measure wec-gym beside Gymnasium's own envs, and print Markdown tables. Run it on an idle machine.

Each ratio is the median over interleaved repeats. Envs have their default options, and run whole episodes, so
resets and sea synthesis count. The random actions are drawn beforehand, for Gymnasium's envs as for ours.
"""

import argparse
import cProfile
import json
import os
import platform
import pstats
import re
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from statistics import median
from typing import Any

import gymnasium as gym
import numpy as np
from threadpoolctl import threadpool_limits

import wec_baselines
import wec_gym
from wec_agents.training import domain_randomisation
from wec_agents.training.config import config_for
from wec_baselines.registry import MPC, TRAINED
from wec_bench import load_policy
from wec_bench.markup import markdown_table
from wec_bench.speed.decisions import decision_seconds
from wec_bench.speed.timing import Rows, Run, compare, timed
from wec_bench.speed.training import apg, passing, ppo
from wec_bench.studies.hardy2016.monte_carlo import monte_carlo
from wec_gym.benchmark import suite
from wec_gym.envs.config import EnvConfig
from wec_gym.support.files import write_text
from wec_gym.support.jobs import Pool

DECISIONS = Path(__file__).resolve().parents[2] / "runs/decision-times.json"
PICO = "PicoOWC-v0"
PICO_HOURS = 93_107
SINGLE_AIMS = {"ImpulseOWC-v0": 1.5, "TwoBodyBuoy-v0": 2.5, "BuoyArray-v0": 2}
VECTOR_AIMS = {"ImpulseOWC-v0": 0.7, "TwoBodyBuoy-v0": 0.6, "BuoyArray-v0": 0.2}
FIRST_STEP = """
import os, gymnasium, wec_gym
env = gymnasium.make({!r})
env.reset(seed=0)
env.step(env.action_space.sample())
os._exit(0)
"""


def stepper(env: Any, steps: int) -> Run:
    """Times `steps` steps of `env`, for each lane."""
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(64)]
    lanes = getattr(env, "num_envs", None)
    env.reset(seed=0)

    def work() -> None:
        for action in islice(cycle(actions), steps):
            _, _, terminated, truncated, _ = env.step(action)
            if lanes is None and (terminated or truncated):
                env.reset()

    return lambda: timed(work) / steps / (lanes or 1)


def episode(env_id: str, lanes: int, **options: Any) -> Run:
    return stepper(
        gym.make_vec(env_id, lanes, **options), EnvConfig(env_id, {"sea": options.get("sea")}).steps + 1
    )


def single(repeats: int) -> Rows:
    yield ["`gym.make`", "µs a step", "speed over `Pendulum-v1`", "target"]
    pendulum = stepper(gym.make("Pendulum-v1"), 4000)
    for env_id in wec_gym.ENV_IDS:
        seconds, ratio = compare(
            stepper(gym.make(env_id), 4 * EnvConfig(env_id, {}).steps), pendulum, repeats
        )
        yield [env_id, f"{seconds * 1e6:.2f}", f"{ratio:.2f}", f"{SINGLE_AIMS.get(env_id, 3):g}"]


def vector(repeats: int) -> Rows:
    yield ["1,024 lanes", "ns a lane step", "speed over `CartPole-v1`", "target", "with `copy=False`"]
    cart_pole = stepper(gym.make_vec("CartPole-v1", 1024, vectorization_mode="vector_entry_point"), 2000)
    for env_id in wec_gym.ENV_IDS:
        seconds, ratio = compare(episode(env_id, 1024), cart_pole, repeats)
        _, uncopied = compare(episode(env_id, 1024, copy=False), cart_pole, repeats)
        yield [
            env_id,
            f"{seconds * 1e9:.1f}",
            f"{ratio:.2f}",
            f"{VECTOR_AIMS.get(env_id, 2):g}",
            f"{uncopied:.2f}",
        ]


def hard(repeats: int) -> Rows:
    yield ["1,024 lanes, speed over the plain env's", *(f"`{name}`" for name in suite.HARD), "target"]
    for env_id in wec_gym.ENV_IDS:
        plain = episode(env_id, 1024)
        ratios = (compare(episode(env_id, 1024, sea=name), plain, repeats)[1] for name in suite.HARD)
        yield [env_id, *(f"{ratio:.2f}" for ratio in ratios), "0.6"]


def training(repeats: int) -> Rows:
    yield [
        "cost over a plain step",
        "shaped, one env",
        "shaped, 1,024 lanes",
        "limit",
        "`randomize`, 1,024 lanes",
    ]
    for env_id in wec_gym.ENV_IDS:
        config = EnvConfig(env_id, {})
        alone = (stepper(gym.make(env_id, reward=reward), config.steps) for reward in ("plain", "shaped"))
        varied = domain_randomisation.ranges(
            config, config_for(env_id, "es", 0, 1, {}).values["domain_randomisation"]
        )
        pairs = [tuple(alone)] + [
            (episode(env_id, 1024), episode(env_id, 1024, **options))
            for options in ({"reward": "shaped"}, {"randomize": varied})
        ]
        costs = [f"{compare(plain, other, repeats)[1]:.2f}" for plain, other in pairs]
        yield [env_id, *costs[:2], "2.2", costs[2]]


def threads(repeats: int) -> Rows:
    yield ["4,096 lanes, `threads=2`", "ns a lane step", "speed over one thread", "target"]
    for env_id in wec_gym.ENV_IDS:
        seconds, ratio = compare(episode(env_id, 4096, threads=2), episode(env_id, 4096), repeats)
        yield [env_id, f"{seconds * 1e9:.1f}", f"{ratio:.2f}", "1.6"]


def scaling(repeats: int) -> Rows:
    yield ["10,000 lanes against 1,000", "time a lane", "peak memory a lane", "kB a lane", "limit"]

    def memory(env_id: str, lanes: int) -> float:
        tracemalloc.start()
        stepper(gym.make_vec(env_id, lanes, duration=10), 2)()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak / lanes

    for env_id in wec_gym.ENV_IDS:
        _, ratio = compare(episode(env_id, 1000), episode(env_id, 10_000), repeats)
        few, many = memory(env_id, 1000), memory(env_id, 10_000)
        yield [env_id, f"{ratio:.2f}", f"{many / few:.2f}", f"{many / 1e3:.1f}", "64"]


def profile(repeats: int) -> Rows:
    yield ["1,024 lanes, share of the time in %", "kernel", "sea synthesis", "copies and Python"]
    for env_id in wec_gym.ENV_IDS:
        run, profiler = episode(env_id, 1024), cProfile.Profile()
        run()
        for _ in range(repeats):
            profiler.runcall(run)
        found = pstats.Stats(profiler).get_stats_profile()
        calls = found.func_profiles
        kernel = sum(call.tottime for name, call in calls.items() if re.search(r"\bstep_[0-9a-f]{16}", name))
        parts = kernel, calls["extend"].cumtime, found.total_tt - kernel - calls["extend"].cumtime
        yield [env_id, *(f"{100 * part / found.total_tt:.0f}" for part in parts)]


def baselines(repeats: int) -> Rows:
    yield ["Pico's look-ahead, 1,024 lanes", "ns a lane step", "cost over the env's step", "limit"]
    for name in ("envelope", "continuous"):
        roll_out = partial(wec_gym.evaluate, PICO, wec_baselines.make(name, PICO), episodes=1024, warmup=0)
        lane_steps = 1024 * EnvConfig(PICO, {}).steps
        run = partial(lambda work, units: timed(work) / units, roll_out, lane_steps)
        seconds, ratio = compare(run, episode(PICO, 1024), min(repeats, 3))
        yield [f"`{name}`, with the env", f"{seconds * 1e9:.0f}", f"{1 / ratio:.1f}", "25"]


def mpc(repeats: int) -> Rows:
    yield [
        "`mpc`, one plant",
        "median decision, ms",
        "slowest, ms",
        "control period over the slowest",
        "target",
    ]
    for env_id in wec_gym.ENV_IDS:
        policy = wec_baselines.make("mpc", env_id)
        env = gym.make(env_id, sea="stationary", **policy.env_options)
        rounds = []
        for _ in range(repeats):
            observation, state, ended, spent = env.reset(seed=0)[0], None, False, []
            while not ended:
                start = time.perf_counter()
                action, state = policy.predict(observation, state)
                spent.append(time.perf_counter() - start)
                observation, _, _, ended, _ = env.step(action)
            rounds.append(spent[1:])  # The first call builds the controller.
        # Each round does the same work, so the least time of a decision leaves out the machine's hiccups.
        seconds, period = np.min(rounds, axis=0), EnvConfig(env_id, policy.env_options).control_period
        times = (f"{1e3 * value:.2f}" for value in (np.median(seconds), seconds.max()))
        yield [env_id, *times, f"{period / seconds.max():.0f}", "10"]


def decisions(_: int) -> Rows:
    """For the README, which reads them from `DECISIONS`. The MPC has the most to model in `machinery`."""
    yield ["median decision for one plant, ms", "scenario", *(f"`{name}`" for name in (TRAINED, MPC))]
    seconds = {}
    for env_id in wec_gym.ENV_IDS:
        scenario = suite.MACHINERY if suite.MACHINERY in suite.scenarios(env_id) else "stationary"
        policies = {name: load_policy(name, env_id, scenario=scenario) for name in (TRAINED, MPC)}
        seconds[env_id] = {
            name: round(decision_seconds(env_id, scenario, policy), 6) for name, policy in policies.items()
        }
        yield [env_id, f"`{scenario}`", *(f"{1e3 * value:.2f}" for value in seconds[env_id].values())]
    write_text(
        DECISIONS,
        json.dumps({"format_version": 1, "processor": processor(), "seconds": seconds}, indent=1) + "\n",
    )


def startup(repeats: int) -> Rows:
    yield ["import, make and first step", "warm cache, s", "limit", "cold, s", "target"]
    for env_id in wec_gym.ENV_IDS:
        with tempfile.TemporaryDirectory() as cache:
            command, variables = [sys.executable, "-c", FIRST_STEP.format(env_id)], {"NUMBA_CACHE_DIR": cache}
            start = partial(
                subprocess.run, command, env=os.environ | variables, check=True, capture_output=True
            )
            cold, warm = timed(start), median(timed(start) for _ in range(min(repeats, 3)))
        yield [env_id, f"{warm:.2f}", "1.5", f"{cold:.1f}", "3"]


def _basic_hours(seeds: range, hours: float) -> float:
    return wec_gym.evaluate(
        PICO, wec_baselines.make("basic", PICO, tuned=False), seed=seeds, duration=3600 * hours
    ).score


def studies(_: int) -> Rows:
    yield ["two processes", "simulated hours", "seconds", "limit"]
    pool = Pool(2)
    yield ["Hardy's Monte Carlo", "97,500", f"{timed(lambda: monte_carlo(pool.map)):.0f}", "120"]
    jobs = [(range(first, first + 1024), PICO_HOURS / 2048) for first in (0, 1024)]
    seconds = timed(lambda: pool.map(_basic_hours, jobs))
    yield ["Pico's operating life under `basic`, as 2,048 runs", f"{PICO_HOURS:,}", f"{seconds:.0f}", "120"]


TABLES = {
    table.__name__: table
    for table in (
        single,
        vector,
        hard,
        training,
        profile,
        threads,
        scaling,
        baselines,
        mpc,
        decisions,
        ppo,
        apg,
        passing,
        startup,
        studies,
    )
}


def processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(TABLES)}; by default all")
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(TABLES):
        parser.error(f"unknown table {unknown.pop()!r}; choose from {', '.join(TABLES)}")
    if not 1 <= arguments.repeats <= 1000:
        parser.error("--repeats must be from 1 to 1000")
    versions = f"Python {platform.python_version()}, NumPy {np.__version__}, Gymnasium {gym.__version__}"
    print(f"{processor()}, {os.cpu_count()} cores; {versions}.")
    with threadpool_limits(1):
        for name in arguments.tables or TABLES:
            try:
                headers, *rows = TABLES[name](arguments.repeats)
            except ModuleNotFoundError as error:
                print(f"Skipped {name}, which needs {error.name}", file=sys.stderr)
                continue
            print("\n" + markdown_table(headers, rows), end="", flush=True)


if __name__ == "__main__":
    main()
