"""The figures of docs/rig.md: how nearly exported agents keep their scores, and how long they take to decide.

python scripts/maintenance/rig/measure.py scores|stress|mishaps|times [ENV ...]
"""

import argparse
import ctypes
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import wec_gym
from wec_agents import Agent, export_to_rig
from wec_agents.rig.step import DAMPING
from wec_baselines.registry import AGENTS, MPC, TRAINED
from wec_bench import policies
from wec_bench.exported import RUNNERS, Compiled, Exported
from wec_bench.speed.decisions import decision_seconds
from wec_gym.engine.arrays import Singles
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.seeds import tuning_seeds
from wec_gym.support.errors import InputError

EPISODES = 2
STRESS: dict[str, dict[str, Any]] = {
    "a dropout": {"fault_time": 50.0, "fault_sensor": 1, "sensor_dropout": 0.5},
    "a bias": {"fault_time": 50.0, "fault_sensor": 0, "sensor_bias": 0.5},
}
LATE_STEPS = 8  # A delay that no agent was trained for, under which the supervisor must step in.


@contextmanager
def exported(agent: Agent, target: str, options: dict[str, Any]) -> Iterator[tuple[Exported, Path]]:
    with tempfile.TemporaryDirectory() as folder:
        export_to_rig(agent, folder, target, **options)
        yield RUNNERS[target](Path(folder)), Path(folder)


def compare(env_id: str, spec: str, label: str, options: dict[str, Any]) -> None:
    agent = policies.load(spec, env_id, options)
    run: Any = partial(wec_gym.evaluate, env_id, seed=tuning_seeds(EPISODES), **agent.env_options | options)
    cells = []
    try:
        own = None
        for target in RUNNERS:
            with exported(agent, target, options) as (policy, _):
                own = own or np.mean([episode["score"] for episode in run(agent).episodes])
                score = np.mean([episode["score"] for episode in run(policy).episodes])
            damped = np.mean(np.bitwise_and(policy.statuses, DAMPING))
            cells.append(f"{target} {abs(score / own - 1):.1e} off, damping {damped:.0%}")
    except InputError as error:
        cells.append(str(error))
    print(env_id, spec, label, *cells, sep=" | ", flush=True)


def scores(env_id: str) -> None:
    for spec in AGENTS:
        compare(env_id, spec, "default seas", {})
    if env_id == "HeavingBuoy-v0":
        compare(env_id, TRAINED, "latching", {"control": "latching"})


def stress(env_id: str) -> None:
    period = EnvConfig(env_id, {}).control_period
    for label, options in (STRESS | {"a delay": {"actuator_delay": LATE_STEPS * period}}).items():
        compare(env_id, TRAINED, label, options)


class Troubled(Compiled):
    """On a rig that loses each reading with its `chance`, and resets the agent at one step."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.chance: Any = 0.0
        self.reset_at, self._random = -1, np.random.default_rng(0)

    def step(self, memory: Singles, sensors: Singles) -> tuple[Singles, int]:
        if len(self.statuses) == self.reset_at:
            memory[:] = self.fresh()
        return super().step(
            memory, np.where(self._random.random(len(sensors)) < self.chance, np.nan, sensors)
        )


def mishaps(env_id: str) -> None:
    """The score over that of a sound rig."""
    agent = policies.load(TRAINED, env_id, {})
    with exported(agent, "c", {}) as (_, folder):
        policy = Troubled(folder)
    names = [sensor["name"] for sensor in policy.facts["sensors"]]
    cases = {"sound": (0.0, -1), "1% NaN": (0.01, -1)}
    cases["a reset as scoring starts"] = 0.0, EnvConfig(env_id, {}).for_scoring().warmup_steps
    losses = {f"no {name}": (np.equal(names, name), -1) for name in policy.facts["vital"]}
    found = {}
    for label, (policy.chance, policy.reset_at) in {**cases, **losses, "blind": (1.0, -1)}.items():
        episodes = wec_gym.evaluate(env_id, policy, seed=tuning_seeds(EPISODES), **agent.env_options).episodes
        found[label] = np.mean([episode["score"] for episode in episodes])
    print(env_id, *(f"{label} {score / found['sound']:.3f}" for label, score in found.items()), sep=" | ")


def times(env_id: str) -> None:
    """Medians, each with the cost of one call from Python."""
    agent, options = policies.load(TRAINED, env_id, {}), {"scenario": "stationary"}
    if agent.kalman_filter:
        return
    mpc = decision_seconds(env_id, options["scenario"], policies.load(MPC, env_id, options))
    cells = []
    for target in RUNNERS:
        with exported(agent, target, options) as (policy, folder):
            rows = np.loadtxt(folder / "vectors.csv", np.float32, delimiter=",", skiprows=1)
        memory, spent = policy.fresh(), []
        command = np.empty(len(policy.facts["commands"]), np.float32)
        for row in rows:
            sensors = row[1 : 1 + len(policy.facts["sensors"])]
            decide = partial(policy.step, memory, sensors)
            if isinstance(policy, Compiled):
                pointers = (ctypes.c_void_p(array.ctypes.data) for array in (memory, sensors, command))
                decide = partial(policy.function, *pointers)
            start = time.perf_counter()
            decide()
            spent.append(time.perf_counter() - start)
        cells.append(f"{target} {np.median(spent) * 1e6:.1f} µs, {np.median(spent) / mpc:.3f} of it")
    print(env_id, f"mpc {mpc * 1e6:.0f} µs", *cells, sep=" | ", flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (scores, stress, mishaps, times)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("envs", nargs="*", default=wec_gym.ENV_IDS)
    arguments = parser.parse_args()
    for env_id in arguments.envs:
        parts[arguments.part](env_id)


if __name__ == "__main__":
    main()
