"""How long a policy takes over one decision for one plant."""

import time
from typing import Any

import numpy as np

from wec_gym.engine.random import as_seeds
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.evaluation.policy_adapter import prepare
from wec_gym.evaluation.seeds import tuning_seeds


def decision_seconds(env_id: str, scenario: str, policy: Any, steps: int = 300) -> float:
    """The median over that many `steps` after the warm-up."""
    config, fitted = prepare(env_id, policy, {"scenario": scenario}, ranked=True)
    # A second lane, which only repeats the first, selects the kernel that the leaderboard has already compiled.
    simulator = BatchSimulator(config, 2)
    simulator.reset(as_seeds(tuning_seeds(1) * 2))
    state, spent = None, []
    for _ in range(min(config.warmup_steps + steps, config.steps)):
        observation = simulator.observe()[0]
        start = time.perf_counter()
        action, state = fitted.predict(observation, state)
        spent.append(time.perf_counter() - start)
        simulator.actions[:] = action
        simulator.step()
    return float(np.median(spent[config.warmup_steps :]))
