"""Domain randomisation: plant options that each episode draws from its seed."""

import re
import zlib
from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats, Keys
from wec_gym.engine.random import Purpose, uniform
from wec_gym.support.checks import choice
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.support.parameters import Derived, Parameter
from wec_gym.support.specs import parse_value
from wec_gym.tasks.base import Task

Ranges = dict[str, tuple[float, float]]

_NUMBER = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
# name=low/high, or the same as JSON or Python would print it.
_TERM = re.compile(rf"""["']?(\w+)["']?\s*[=:]\s*[\[(]?\s*({_NUMBER})\s*[/,]\s*({_NUMBER})\s*[\])]?""")
_LONGEST_TEXT = 4000
_MOST_CORNERS = 8  # Ranges whose ends are checked in every combination.


class Randomization:
    """Uniform and independent draws from `ranges`, in place of some of the nominal `task`'s values.

    Attributes:
        varied: The task's constants that the draws change. Each lane has its own.
    """

    def __init__(self, task: Task, given: object) -> None:
        self._task, self.ranges = task, _checked(task, given)
        self.varied: tuple[str, ...] = ()
        if self.ranges:
            task.allow_for(self.ranges)
            # This also refuses a range that holds an impossible plant, before any episode meets it.
            found = task.constants_for({**task.values, **self._corners()})
            self.varied = tuple(
                name
                for name, value in task.constants.items()
                if np.ndim(found[name]) > np.ndim(value)
                and np.any(found[name] != np.asarray(value)[..., None])
            )
            for name, ends in self.ranges.items():
                # An option that other options make idle is refused elsewhere, by that cause.
                idle = drawable(task)[name].why_idle(task.values, self.ranges)
                if ends[0] < ends[1] and not idle and not self._changed(name):
                    raise InputError(
                        f"randomize cannot draw {name}, which changes nothing in this plant's equations"
                    )

    def _corners(self) -> dict[str, Floats]:
        """All lows, all highs, and then mixtures. Further ranges take the ends of the first ones again."""
        count = min(len(self.ranges), _MOST_CORNERS)
        first, *mixed, last = product((0, 1), repeat=count)
        sides = np.array([first, last, *mixed])
        return {
            name: np.array(ends)[sides[:, index % count]]
            for index, (name, ends) in enumerate(self.ranges.items())
        }

    def _changed(self, name: str) -> bool:
        """Whether the ends of one range give different plants, with the other options in the middle of theirs."""
        values = {other: np.full(2, np.mean(ends)) for other, ends in self.ranges.items()}
        found = self.constants(values | {name: np.array(self.ranges[name])})
        return any(np.any(lanes[..., 0] != lanes[..., 1]) for lanes in found.values())

    def draw(self, seeds: Keys) -> dict[str, Floats]:
        """The options of each seed's episode. One option's draw does not depend on which others are drawn."""
        return {
            name: low + (high - low) * uniform(seeds, Purpose.PLANT, zlib.crc32(name.encode()))
            for name, (low, high) in self.ranges.items()
        }

    def constants(self, values: Mapping[str, Floats]) -> dict[str, Floats]:
        """The `varied` constants for drawn `values`, with the lanes on the last axis."""
        found = self._task.constants_for({**self._task.values, **values}) if self.varied else {}
        return {name: found[name] for name in self.varied}


def drawable(task: Task) -> dict[str, Parameter]:
    """The options that are real numbers."""
    return {
        parameter.name: parameter
        for parameter in task.parameters
        if isinstance(parameter, Derived)
        or isinstance(parameter.default, float)
        or (parameter.default is None and parameter.limits)
    }


def _checked(task: Task, given: Any) -> Ranges:
    given = _parsed(given) if isinstance(given, str) else {} if given is None else given
    if not isinstance(given, Mapping):
        raise InputTypeError(f"randomize must map options to ranges, as in {{'mass': (1, 2)}}, not {given!r}")
    offered, ranges = drawable(task), {}
    for name, ends in given.items():
        if name == "actuator_delay" and name not in offered:
            raise InputError("randomize cannot draw actuator_delay, which all lanes share")
        parameter = offered[choice("plant option to randomize", name, offered)]
        if name in task.unvaried:
            raise InputError(
                f"randomize cannot draw {name}, which all lanes share with their sea or their start"
            )
        pair = isinstance(ends, tuple | list | np.ndarray) and np.shape(np.asarray(ends, object)) == (2,)
        if not pair or any(end is None or isinstance(end, str) for end in ends):
            raise InputTypeError(
                f"randomize needs two numbers for {name}, its least and its greatest, not {ends!r}"
            )
        low, high = ranges[name] = parameter.check(ends[0]), parameter.check(ends[1])
        if low > high:
            raise InputError(f"the range of {name} must rise, unlike {low:g} to {high:g}")
    return ranges


def _parsed(text: str) -> dict[str, Any]:
    if len(text) > _LONGEST_TEXT or _TERM.sub("", text).strip("{},+; "):
        raise InputError(f"write randomize as name=low/high,name=low/high, not {text!r:.200}")
    terms = _TERM.findall(text)
    ranges = {name: (parse_value(low), parse_value(high)) for name, low, high in terms}
    if len(ranges) < len(terms):
        raise InputError(f"randomize names an option twice in {text!r}")
    return ranges
