"""Regular waves and free decays under constant actions, with an ideal PTO in fresh water."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

import wec_baselines
from wec_bench.studies.findings import exact
from wec_gym.engine.arrays import Floats
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.evaluation.evaluate import roll_out
from wec_gym.evaluation.policy_adapter import prepare
from wec_gym.evaluation.statistics import Estimate
from wec_gym.evaluation.trace import Trace
from wec_gym.seas import Regular

IDEAL = {"water_density": 1000.0, "efficiency": 1.0, "force_limit": None, "stroke": None}
Course = dict[str, Floats]


def constant(env_id: str, action: Mapping[str, float], options: Mapping[str, Any]) -> tuple[EnvConfig, Any]:
    """The env and the policy, as `roll_out` takes them."""
    return prepare(env_id, wec_baselines.Policy("fixed", EnvConfig(env_id, options), action), options)


def course(env_id: str, action: Mapping[str, float], **options: Any) -> Course:
    """The logged signals after each plant step."""
    options = IDEAL | options
    options["control_period"] = EnvConfig(env_id, options).task.time_step
    config, policy = constant(env_id, action, options)
    trace = Trace(config)
    roll_out(config, policy, as_seeds([0]), [trace])
    return trace.columns()


def regular(env_id: str, action: Mapping[str, float], height: float, period: float, **options: Any) -> Course:
    """Whole periods, once the start has died away."""
    return course(env_id, action, sea=Regular(height, period), warmup=300.0, duration=20 * period, **options)


def decay(env_id: str, drop: float, seconds: float, kp: float = 0.0, **options: Any) -> Course:
    still = {"sea": Regular(0, 8), "warmup": 0.0, "duration": seconds}
    return course(env_id, {"kp": kp, "ki": 0.0}, initial_position=drop, **still, **options)


def kilowatts(run: Course) -> Estimate:
    return exact(run["power"].mean() / 1e3)


def amplitude(times: Floats, values: Floats, period: float) -> float:
    """Of the first harmonic."""
    phases = 2 * math.pi / period * times
    columns = np.column_stack([np.cos(phases), np.sin(phases), np.ones(len(times))])
    return float(np.hypot(*np.linalg.lstsq(columns, values)[0][:2]))


def held(env_id: str, action: Mapping[str, Any], episodes: int, **options: Any) -> dict[str, Floats]:
    """Each episode's metrics under one `action`, whose entries may be arrays over the episodes."""
    simulator = BatchSimulator(config := EnvConfig(env_id, options).for_scoring(), episodes)
    simulator.reset(as_seeds(range(episodes)))
    simulator.actions[:episodes] = config.action_signals.from_si(**action)
    while not simulator.step():
        pass
    return simulator.metrics()
