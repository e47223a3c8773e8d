"""The scenarios `realistic` and `uncertain`, by rules whose reasons docs/leaderboard.md gives."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wec_gym.seas import RandomSea
from wec_gym.tasks.base import Scenario, Task

TIGHT, LOOSE = (0.9, 1.1), (0.8, 1.2)
"""Factors on what drawings fix, such as a stiffness, and on what fouling, ballast or a fit leaves open."""
WORN, DERATED = (0.85, 1.0), (0.8, 1.0)
"""Factors on a turbine's torque and on a PTO's force limit, which can only fall."""
_NOISE = 2.0
_TWO_PEAKED = 0.3


def rounded(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")


def actuator(task: Task, force_limit: float, natural_frequency: float) -> dict[str, float]:
    """A lag of half a step, and a rate that just allows the full force at the natural frequency."""
    return {
        "actuator_lag": task.control_period / 2,
        "actuator_rate": rounded(force_limit * natural_frequency),
    }


def latch(stiffness: float, stroke: float) -> dict[str, float]:
    """It holds the body at an end stop in calm water, and no more."""
    return {"latch_limit": rounded(stiffness * stroke)}


def add(
    task: Task,
    machine: Mapping[str, float],
    factors: Mapping[str, tuple[float, float]],
    offsets: Mapping[str, tuple[float, float]] | None = None,
) -> None:
    """Give both scenarios to a `task` that has the others.

    `machine` holds the options of `realistic` besides delay and noise. `uncertain` draws within `factors` of the task's
    values, and within `offsets` from them.
    """
    assert isinstance(task.sea, RandomSea)
    changing, values = task.scenarios["transitioning"], task.values
    real = {**changing.options, "actuator_delay": task.control_period, **machine, "noise": _NOISE}
    ends: dict[str, Any] = {
        name: [values[name] * end for end in pair] for name, pair in factors.items() if values[name]
    }
    ends |= {name: [values[name] + end for end in pair] for name, pair in (offsets or {}).items()}
    bounds = {parameter.name: parameter.bounds for parameter in task.parameters if parameter.name in ends}
    ranges = {
        name: tuple(min(max(rounded(end, 4), bounds[name][0]), bounds[name][1]) for end in pair)
        for name, pair in ends.items()
    }
    told = ", ".join(f"{name} {value:g}" for name, value in real.items() if name not in changing.options)
    drawn = ", ".join(f"{name} {low:g} to {high:g}" for name, (low, high) in ranges.items())
    task.scenarios = {
        **task.scenarios,
        "realistic": Scenario(changing.sea, f"The sea of transitioning, with {told}", real),
        "uncertain": Scenario(
            replace(task.sea, two_peaked=_TWO_PEAKED),
            f"Each episode draws a default sea, {_TWO_PEAKED:.0%} of them two-peaked, and {drawn}",
            {"randomize": ranges},
        ),
    }
