"""The scenario `training`, and the named ranges of plants. All follow from a task's other scenarios."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wec_gym.seas import RandomSea, Transition
from wec_gym.seas.mixed import MixedSea
from wec_gym.support.errors import InputError
from wec_gym.support.ranges import WEIGHT
from wec_gym.tasks import faults
from wec_gym.tasks.base import Scenario, Task
from wec_gym.tasks.common.hard_scenarios import rounded

NAME = "training"
WEIGHTS: Mapping[str, float] = {
    **{"ideal": 4, "realistic": 4, "uncertain": 4, "noisy": 2, "wide": 2},
    **{"machinery": 4, "storm": 4, faults.NAME: 5, "wecccomp": 4},
}
"""Of each family of conditions. A task has the last four only if it has such a scenario."""
NOISIEST = 5.0
PLANTS = ("training-plants", "held-out-plants")
"""What `randomize` takes in place of ranges."""
_OCEAN = {"hs": (0.2, 7.0), "tp": (4.0, 21.0)}  # Nearly every hour of an exposed coast.
_LEAST_OCEAN_PERIOD = 3.0
_GAP, _REACH = 0.1, 0.5  # Past the end of a training range, in widths of it.
_MARGINS = (0.8, 1.15), (0.9, 1.1)  # Factors on the ends of a range of Hs, and of Tp.
_TIMES = ("duration", "warmup")


class Condition(NamedTuple):
    """`machine` is one entry of a list for `randomize`, without its weight."""

    sea: RandomSea
    machine: Mapping[str, Any]
    family: str
    """One of `WEIGHTS`."""
    share: float = 1.0
    """Of its family's weight."""


def _widened(sea: RandomSea, heights: tuple[float, float], periods: tuple[float, float]) -> RandomSea:
    hs, tp = (tuple(np.multiply(*pair).round(4)) for pair in ((sea.hs, heights), (sea.tp, periods)))
    return replace(sea, hs=hs, tp=tp, two_peaked=0.2)


def _widest(sea: RandomSea) -> RandomSea:
    wide = replace(
        _widened(sea, (0.4, 1.5), (0.6, 1.4)), gamma=(1, max(np.max(sea.gamma), 3.3)), two_peaked=0.4
    )
    if np.min(sea.tp) < _LEAST_OCEAN_PERIOD:  # A model in a tank.
        return wide
    ends: dict[str, Any] = {name: (*getattr(wide, name), *span) for name, span in _OCEAN.items()}
    return replace(wide, **{name: (min(found), max(found)) for name, found in ends.items()})  # type: ignore[arg-type]


def _machine(scenario: Scenario) -> dict[str, Any]:
    options = {name: value for name, value in scenario.options.items() if name not in _TIMES}
    ranges: dict[str, Any] = options.pop("randomize", {})
    return options | ranges


def _can_draw(task: Task, name: str, drawable: Collection[str]) -> bool:
    """Whether it has that scenario, with no options in it but `drawable` ones."""
    scenario = task.scenarios.get(name)
    return (
        scenario is not None
        and isinstance(scenario.options.get("randomize", {}), dict)
        and _machine(scenario).keys() <= set(drawable) - {WEIGHT, *task.unvaried}
    )


def is_possible(task: Task, drawable: Collection[str]) -> bool:
    return isinstance(task.sea, RandomSea) and all(
        _can_draw(task, name, drawable) for name in ("realistic", "uncertain")
    )


def _stormy(task: Task, usual: RandomSea, storm: Transition) -> RandomSea:
    """Seas that keep changing, within about the storm's range."""
    legs: Any = storm.seas
    hs, tp = ((min(found), max(found)) for found in zip(*((leg.hs, leg.tp) for leg in legs), strict=True))
    return _widened(replace(usual, hs=hs, tp=tp, changing=1, change_time=task.duration / 3), *_MARGINS)


def _faults(task: Task, usual: RandomSea) -> dict[str, Condition]:
    """They come earlier than in the scenario, since an episode of training has no warm-up and may be short."""
    kinds = faults.seen(task.scenarios[faults.NAME].options["randomize"])
    early = {"fault_time": (0.0, rounded(task.duration / 3))}
    return {
        faults.expected({"randomize": kind})[0]: Condition(usual, kind | early, faults.NAME, 1 / len(kinds))
        for kind in kinds
    }


def conditions(task: Task, drawable: Collection[str]) -> dict[str, Condition]:
    """By name, in the order of the scenario's `randomize` and of its sea's members."""
    assert isinstance(task.sea, RandomSea)
    usual, scenarios = _widened(task.sea, *_MARGINS), task.scenarios
    found = [
        Condition(usual, {}, "ideal"),
        *(Condition(usual, _machine(scenarios[name]), name) for name in ("realistic", "uncertain")),
        Condition(usual, {"noise": NOISIEST}, "noisy"),
        Condition(_widest(task.sea), {}, "wide"),
    ]
    if _can_draw(task, "machinery", drawable):
        found.append(Condition(usual, _machine(scenarios["machinery"]), "machinery"))
    if _can_draw(task, "storm", drawable) and isinstance(storm := scenarios["storm"].sea, Transition):
        found.append(Condition(_stormy(task, usual, storm), _machine(scenarios["storm"]), "storm"))
    if _can_draw(task, "wecccomp-1", drawable):
        found.append(Condition(replace(usual, gamma=(1, 3.3)), _machine(scenarios["wecccomp-1"]), "wecccomp"))
    return {each.family: each for each in found} | (_faults(task, usual) if task.fallible else {})


def scenario(task: Task, drawable: Collection[str]) -> Scenario:
    offered = conditions(task, drawable).values()
    weights = [WEIGHTS[each.family] * each.share for each in offered]
    families = ", ".join(dict.fromkeys(each.family for each in offered))
    return Scenario(
        MixedSea.of([each.sea for each in offered], weights),
        f"For learning, not ranked. Each episode draws a machine and a sea from one of: {families}",
        {
            "randomize": [
                {WEIGHT: weight, **each.machine} for each, weight in zip(offered, weights, strict=True)
            ]
        },
    )


def plants(task: Task, name: str) -> dict[str, Any]:
    """The training plants are those of `uncertain`. In a held-out one, every option lies outside that range."""
    ranges = task.scenarios["uncertain"].options.get("randomize") if "uncertain" in task.scenarios else None
    if not isinstance(ranges, Mapping):
        raise InputError(f"randomize={name!r} needs a scenario named uncertain, with ranges for randomize")
    if name == PLANTS[0]:
        return dict(ranges)
    bounds = {parameter.name: parameter.bounds for parameter in task.parameters if parameter.name in ranges}
    return {
        option: _outside(option, ranges[option], task.values[option], limits)
        for option, limits in bounds.items()
    }


def _outside(name: str, ends: tuple[float, float], nominal: float, bounds: tuple[float, float]) -> Any:
    """A band on either side, unless the nominal value is that end, as where wear can only lower it."""
    (low, high), bands = ends, []
    for end, room in ((low, low - high), (high, high - low)):
        if low > 0:  # So that no band comes near zero.
            room = max(room, -low)
        near, far = (rounded(end + share * room, 4) for share in (_GAP, _REACH))
        if end != nominal and near != end and bounds[0] < near < bounds[1]:
            bands.append(tuple(sorted((near, min(max(far, bounds[0]), bounds[1])))))
    if not bands:
        raise InputError(f"no held-out plant exists, since {name} has no room outside {low:g} to {high:g}")
    return bands if bands[1:] else bands[0]
