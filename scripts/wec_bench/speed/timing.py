"""Speeds as ratios of interleaved rounds, which a busy machine disturbs alike."""

import time
from collections.abc import Callable, Iterator
from statistics import median

Rows = Iterator[list[str]]
Run = Callable[[], float]
"""Does some work, and returns the seconds that a unit of it took."""


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def compare(ours: Run, other: Run, repeats: int) -> tuple[float, float]:
    """Our seconds, and the other's over ours. A first round warms both up."""
    rounds = [(ours(), other()) for _ in range(repeats + 1)][1:]
    return median(ours for ours, _ in rounds), median(theirs / ours for ours, theirs in rounds)
