"""Named, checked and documented settings of a plant, a task or a controller."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from wec_gym._checks import choice, count, keywords, number
from wec_gym._errors import InputTypeError

Status = Literal["published", "derived", "calibrated", "assumed"]
AUTO = "auto"
"""The default of a number that its owner derives."""


@dataclass(frozen=True)
class Parameter:
    """One setting. Its kind follows from its default: a switch, a choice, a whole number or a number."""

    name: str
    default: Any
    unit: str
    status: Status
    meaning: str
    limits: tuple[float, float] | None = None
    """By default from a quarter of the default to four times it."""
    optional: bool = False
    """Whether None is a value."""
    choices: tuple[str, ...] = ()

    @property
    def bounds(self) -> tuple[float, float]:
        return self.limits or (self.default / 4, self.default * 4)

    def check(self, value: object) -> Any:
        if value is None and self.optional:
            return None
        if self.choices:
            return choice(self.name, value, self.choices)
        if isinstance(self.default, bool):
            if not isinstance(value, bool | np.bool_):
                raise InputTypeError(f"{self.name} must be True or False, not {value!r}")
            return bool(value)
        low, high = self.bounds
        if isinstance(self.default, int):
            return count(self.name, value, int(low), int(high))
        return number(self.name, value, low, high, self.unit)


@dataclass(frozen=True)
class Derived(Parameter):
    """A number that is `AUTO` unless given."""

    def check(self, value: object) -> Any:
        return AUTO if isinstance(value, str) and value == AUTO else super().check(value)


@dataclass(frozen=True)
class Source(Parameter):
    """A file, or a name within one, which only its reader can check."""

    def check(self, value: object) -> Any:
        return value


def resolve(kind: str, parameters: Iterable[Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """The value of every parameter: the given one, checked, or else its default."""
    by_name = {parameter.name: parameter for parameter in parameters}
    keywords(kind, given, by_name)
    return {
        name: parameter.check(given[name]) if name in given else parameter.default
        for name, parameter in by_name.items()
    }
