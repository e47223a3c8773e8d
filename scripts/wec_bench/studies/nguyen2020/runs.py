"""Episodes of the Wavestar float, with the gains and the energy along the way."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

import wec_baselines
from wec_bench.studies.context import Metrics
from wec_bench.studies.nguyen2020.regular_waves import ENV
from wec_gym.engine.arrays import Floats

_SAMPLING = 0.05

Schedule = Sequence[tuple[float, float, float]]
"""Each pair of gains as (time from which it holds, kp, ki)."""


class Run(NamedTuple):
    """The series start after the warm-up, and are [time, episode]."""

    metrics: Metrics
    times: Floats
    kp: Floats
    ki: Floats
    energy: Floats

    @property
    def power(self) -> Floats:
        return self.metrics["mean_power"]


def best_fixed(scenario: str) -> tuple[float, float]:
    """The shipped `kp` and `ki`. Like the paper's, they come from an offline search in that sea."""
    settings = wec_baselines.make("fixed", gym.make_vec(ENV, sea=scenario)).settings
    return settings["kp"], settings["ki"]


def record(schedule: Schedule | None, episodes: int, options: dict[str, Any]) -> Run:
    """Run `schedule`, or for None the paper's adaptive law."""
    policy = wec_baselines.make("adaptive-pi", ENV, tuned=False)
    envs: Any = gym.make_vec(ENV, episodes, **options, **({} if schedule else policy.env_options))
    signals, step = envs.unwrapped.action_signals, envs.unwrapped.options["control_period"]
    changes = {
        round(time / step): np.tile(signals.from_si(kp=kp, ki=ki), (episodes, 1))
        for time, kp, ki in schedule or ()
    }
    warmup, stride = round(options["warmup"] / step), round(_SAMPLING / step)
    observations, info = envs.reset(seed=0)
    starts, later = np.ones(episodes, bool), np.zeros(episodes, bool)
    count, energy, samples = 0, np.zeros(episodes), []
    while "metrics" not in info:
        if not schedule:
            actions, _ = policy.predict(observations, episode_start=later if count else starts)
        elif count in changes:
            actions = changes[count]
        observations, *_, info = envs.step(actions)
        count += 1
        if count > warmup:
            energy = energy + step * info["power"]
            if count % stride == 0:
                samples.append((count * step, actions, energy))
    times, taken, energies = map(np.array, zip(*samples, strict=True))
    gains = signals.to_si(taken)
    return Run(info["metrics"], times, gains["kp"], gains["ki"], energies)
