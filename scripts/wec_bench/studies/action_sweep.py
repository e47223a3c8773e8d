"""Many constant actions with common random numbers, as the lanes of one vector env."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

from wec_bench.studies.context import Metrics
from wec_gym.engine.arrays import Floats


class Sweep(NamedTuple):
    """Each metric as [seed, value], and each step's mean power as [seed, value, step], warm-up included."""

    metrics: Metrics
    power: Floats


def sweep(env_id: str, values: Floats, seeds: Sequence[int], options: Mapping[str, Any]) -> Sweep:
    """Hold the env's one action at each of `values`, in SI. A long `control_period` makes this fast."""
    shape = len(seeds), len(values)
    env: Any = gym.make_vec(env_id, len(seeds) * len(values), **options)
    (name,) = env.action_signals
    actions = env.action_signals.from_si(**{name: np.tile(values, len(seeds))})
    env.reset(seed=[seed for seed in seeds for _ in values])
    power, info = [], dict[str, Any]()
    while "metrics" not in info:
        info = env.step(actions)[-1]
        power.append(info["power"].reshape(shape))
    metrics = {
        key: values.reshape(shape) for key, values in info["metrics"].items() if not key.startswith("_")
    }
    return Sweep(metrics, np.stack(power, axis=-1))
