"""The scenarios `machinery` and `storm`, by rules whose reasons docs/leaderboard.md gives."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wec_gym.seas import Jonswap, RandomSea, Transition
from wec_gym.support.parameters import Parameter
from wec_gym.tasks.base import Scenario, Task
from wec_gym.tasks.common import generator_options
from wec_gym.tasks.common.hard_scenarios import rounded

CONVERTER = 0.95
"""Its efficiency."""
FATIGUE_PRICE = Parameter(
    "fatigue_price",
    0.0,
    "W",
    "assumed",
    "Cost of each part's fatigue, when that is at its allowance",
    (0, 1e10),
)
_PEAK_TO_MEAN = 5.0
_CONTINUOUS = 0.25  # Of the force limit.
_PAST_DESIGN = 1.5
_FULLY_DEVELOPED = 5.0  # Tp over the root of Hs in a Pierson-Moskowitz sea, s/√m.


class Prices(NamedTuple):
    """Calibrated, so that each takes a third of the energy of the plant's passive control in the storm."""

    fatigue: float
    """Over the rated power."""
    impact: float


def rating(typical_power: float) -> float:
    """For a PTO that earns about that as a damper in the stationary sea."""
    return rounded(_PEAK_TO_MEAN * typical_power)


def generator(task: Task, sizes: generator_options.Sizes, typical_power: float) -> dict[str, float]:
    """The options of a real one. What the user has given of theirs stays."""
    assumed = generator_options.described(f"typical:continuous_force={_CONTINUOUS}", sizes)
    assumed["rated_power"] = rating(typical_power)
    sheet = {name: task.values[name] or rounded(value) for name, value in assumed.items()}
    return sheet | {"thermal_time_constant": task.warmup / 2}


def _listed(options: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{name} {value if isinstance(value, str) else format(value, 'g')}" for name, value in options.items()
    )


def scenario(task: Task, machine: Mapping[str, Any]) -> Scenario:
    changing = task.scenarios["transitioning"]
    summary = f"The sea of transitioning, with {_listed(machine)}"
    return Scenario(changing.sea, summary, {**changing.options, **machine})


def storm(task: Task, machine: Mapping[str, Any], rated_power: float, prices: Prices) -> Scenario:
    """The design sea is the highest of the default ones."""
    assert isinstance(task.sea, RandomSea)
    usual, design = task.scenarios["stationary"].sea, float(np.max(task.sea.hs))
    rising, peak = (
        Jonswap(rounded(height), rounded(max(_FULLY_DEVELOPED * math.sqrt(height), np.min(task.sea.tp))), 1.0)
        for height in (design, _PAST_DESIGN * design)
    )
    ramp = max(task.duration / 4 - task.warmup, 1)  # So the last sea ends with the scored time.
    charged = {FATIGUE_PRICE.name: rounded(prices.fatigue * rated_power), "impact_price": prices.impact}
    return Scenario(
        Transition([usual, rising, peak, rising, usual], hold=task.warmup, ramp=ramp),
        f"The sea of stationary rises to Hs {peak.hs:g} m at {peak.tp:g} s and falls again, with "
        + "the machine of machinery, " * bool(machine)
        + _listed(charged),
        {**machine, **charged},
    )
