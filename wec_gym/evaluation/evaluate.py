"""Running a policy through episodes, and what comes of it."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Keys
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.evaluation import trace_files
from wec_gym.evaluation.policy_adapter import Actor, PolicyError, check_asked, prepare, takes_batches
from wec_gym.evaluation.statistics import interval
from wec_gym.evaluation.trace import Trace
from wec_gym.support.checks import count
from wec_gym.support.errors import InputError

MAX_EPISODES = 100_000
TRACKS = ("causal", "gauge", "preview")
_BATCH = 1024
_CONTEST = "wecccomp_score"  # Both an option and the metric that it adds.

Watcher = Callable[[BatchSimulator], None]
"""Called after each reset and each step."""


@dataclass(frozen=True)
class Evaluation:
    """What `evaluate` returns.

    Attributes:
        options: The value of each of the env's options; a sea is described in words.
        episodes: For each episode its `seed` and its metrics, in SI.
    """

    env_id: str
    options: Mapping[str, Any]
    episodes: Sequence[Mapping[str, Any]]

    def values(self, metric: str = "score") -> list[float]:
        """One metric of each episode."""
        return [episode[metric] for episode in self.episodes]

    @property
    def means(self) -> dict[str, float]:
        """The mean of each metric."""
        return {name: float(np.mean(self.values(name))) for name in self.episodes[0] if name != "seed"}

    @property
    def score(self) -> float:
        """The mean score, W. Under the option `wecccomp_score` it is that contest's."""
        return float(np.mean(self.values()))

    @property
    def ci95(self) -> tuple[float, float] | None:
        """The 95% interval of the mean score, or None for one episode."""
        return interval(self.values()) if len(self.episodes) > 1 else None

    @property
    def track(self) -> str:
        """`"preview"` if the env showed the true future, `"gauge"` if it had the up-wave gauge, or `"causal"`."""
        return track_of(self.options)

    def __repr__(self) -> str:
        count, ends = len(self.episodes), self.ci95
        spread = "" if ends is None else f", 95% interval {ends[0]:.5g} to {ends[1]:.5g}"
        episodes = f"{count} episode{'s' * (count > 1)}"
        return f"Evaluation({self.env_id}, {episodes}, {self.track}: score {self.score:.5g} W{spread})"


def track_of(options: Mapping[str, Any]) -> str:
    return "preview" if options.get("preview") else "gauge" if options.get("gauge") else "causal"


def score_metric(options: Mapping[str, Any]) -> str:
    """The env's metric that an evaluation takes as its `score`. No sum of rewards gives WECCCOMP's."""
    return _CONTEST if options.get(_CONTEST) else "score"


def evaluate(
    env_id: str,
    policy: Any,
    *,
    episodes: int = 8,
    seed: int | Sequence[int] = 0,
    trace: str | os.PathLike[str] | None = None,
    trace_step: str = "control",
    **options: Any,
) -> Evaluation:
    """Score `policy` on an env. The same seeds give every policy the same waves.

    Args:
        policy: An object with Stable-Baselines3's `predict`, which gets all episodes as a batch, or a function
            from one observation to one action, which runs them in turn. docs/policies.md describes its
            optional `env_options`, `attach`, `reset`, `observe_reward` and `per_buoy`.
        seed: The first episode's seed, from which the others count up; or a list of each episode's seed.
        trace: A `.csv` or `.nc` file for the course of every episode, which `read_trace` opens.
        trace_step: `"plant"` gives that a row for each plant step.
        options: As for `gym.make`, except that `warmup` is by default the env's evaluation warm-up, not 0.
            They go before those of the env that the policy was made from, which hold otherwise.
    """
    prepared = prepare(env_id, policy, options)
    check_asked(options, prepared)
    seeds = episode_seeds(seed, episodes)
    if trace is None:
        if trace_step != "control":
            raise InputError("trace_step has no effect without a trace")
        return roll_out(*prepared, seeds)
    path, record = trace_files.checked_path(trace), Trace(prepared[0], len(seeds), trace_step)
    result = roll_out(*prepared, seeds, [record])
    trace_files.write(record, path, result.options)
    return result


def episode_seeds(seed: int | Sequence[int], episodes: int) -> Keys:
    if np.ndim(seed) == 0:
        first = int(as_seeds([seed])[0])
        return as_seeds(range(first, first + count("episodes", episodes, 1, MAX_EPISODES)))
    seeds = as_seeds(seed)  # type: ignore[arg-type]
    count("the number of seeds", len(seeds), 1, MAX_EPISODES)
    return seeds


def roll_out(config: EnvConfig, policy: Any, seeds: Keys, watchers: Sequence[Watcher] = ()) -> Evaluation:
    """One episode for each seed."""
    batch = _BATCH if takes_batches(policy) else 1
    episodes: list[dict[str, Any]] = []
    simulator = None
    for first in range(0, len(seeds), batch):
        batch_seeds = seeds[first : first + batch]
        if simulator is None or simulator.size != len(batch_seeds):
            simulator = BatchSimulator(config, len(batch_seeds))
        _roll_out_batch(simulator, policy, batch_seeds, watchers)
        metrics = {"seed": batch_seeds.tolist()} | {
            name: values.tolist() for name, values in simulator.metrics().items()
        }
        metrics["score"] = metrics[score_metric(config.options)]
        episodes += [dict(zip(metrics, row, strict=True)) for row in zip(*metrics.values(), strict=True)]
    return Evaluation(config.env_id, described(config.options), episodes)


def described(options: Mapping[str, Any]) -> dict[str, Any]:
    """With words in place of objects, so that JSON can hold them."""
    plain = str | int | float | None
    return {name: value if isinstance(value, plain) else repr(value) for name, value in options.items()}


def _roll_out_batch(simulator: BatchSimulator, policy: Any, seeds: Keys, watchers: Sequence[Watcher]) -> None:
    simulator.reset(seeds)
    actions = simulator.actions[: simulator.size]
    actor, ended = Actor(policy, actions, simulator.config.discrete), False
    while True:
        for watch in watchers:
            watch(simulator)
        if ended:
            return
        actor.act(simulator.observe(), simulator.time)
        try:
            ended = simulator.step()
        except InputError:
            if np.isnan(actions).any():
                raise PolicyError(f"the policy returned NaN at {simulator.time:g} s") from None
            raise
        actor.learn_from(simulator)
