"""The costs that harm a machine, each with the same assumed allowance on every plant.

scripts/maintenance/cost_budgets.py gives the rule for each task's `cost_budget`.
"""

import math

from wec_gym.plants.components import fatigue
from wec_gym.tasks.base import Cost

CONTINUOUS = 0.5
"""The rms load that a part bears for good, over its rated peak. The `typical` generator has the same."""
_SHARE = 0.01
_IMPACTS = 0.001  # Of the plant's typical power. An end stop is there for emergencies.
_VALVE_INTERVAL = 60.0  # s
SATURATION = Cost("saturation", "total_saturated", "share", math.inf)
"""A PTO is made to work at its limit, so this does no harm."""


def share(name: str, total: str) -> Cost:
    """Of a state that the plant should seldom be in, such as stall."""
    return Cost(name, total, "share", _SHARE)


def travel(total: str) -> Cost:
    """The wear of a valve."""
    return Cost("travel", total, "count", 1 / _VALVE_INTERVAL)


def impacts(typical_power: float) -> Cost:
    return Cost("impacts", "total_impact", "power", _IMPACTS * typical_power)


def heat(total_square: str, continuous: float, windings: int = 1) -> Cost:
    """Its mean is the heat at which the windings would settle, over the most that they bear."""
    return Cost("heat", total_square, "load", windings * continuous**2)


def fatigue_allowance(rating: float, wave_period: float, time_step: float) -> float:
    """One part's mean damage in a plant step, if it cycles once in each wave at the continuous load."""
    return fatigue.of_a_cycle(math.sqrt(2) * CONTINUOUS * rating) * time_step / wave_period


def cycling(allowance: float) -> Cost:
    return Cost("fatigue", fatigue.TOTAL, "load", allowance)
