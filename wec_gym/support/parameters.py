"""Named, checked and documented settings of a plant, a task or a controller."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from wec_gym.support.checks import choice, count, keywords, number
from wec_gym.support.errors import InputTypeError

Status = Literal["published", "derived", "calibrated", "assumed"]
AUTO = "auto"
"""The default of a number that its owner derives."""


class Condition(NamedTuple):
    """That one of `options` has the `value`, or else that one has not. `only_with` and `unless` make it."""

    options: tuple[str, ...]
    value: Any
    wanted: bool

    def unmet(self, values: Mapping[str, Any], drawn: Collection[str]) -> str | None:
        """In words, if it fails. It holds for a plant that has none of the options, or that draws one."""
        present = [name for name in self.options if name in values]
        if not present or any(
            name in drawn or (values[name] == self.value) == self.wanted for name in present
        ):
            return None
        found = " and ".join(f"{name}={values[name]!r}" for name in present)
        return f"{found}; it needs {present[0]}={self.value!r}" if self.wanted else found


def only_with(option: str, value: Any) -> Condition:
    return Condition((option,), value, True)


def unless(options: str | tuple[str, ...], value: Any) -> Condition:
    """Several options fail it only if all have the `value`."""
    return Condition((options,) if isinstance(options, str) else options, value, False)


class Stored(float):
    """An option's value in an agent's file. It is never refused as idle, since the user did not set it now."""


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
    needs: tuple[Condition, ...] = field(default=(), kw_only=True)
    """What it needs of the other options to change anything."""

    @property
    def bounds(self) -> tuple[float, float]:
        return self.limits or (self.default / 4, self.default * 4)

    @property
    def is_switch(self) -> bool:
        """Whether it has just two values."""
        return len(self.choices) == 2 or isinstance(self.default, bool)

    def as_switch(self, value: Any) -> Any:
        """0 for the first of its two values, and 1 for the other. An array over the lanes is so already."""
        return 1.0 * (self.choices.index(value) if isinstance(value, str) else value)

    def why_idle(self, values: Mapping[str, Any], drawn: Collection[str] = ()) -> str | None:
        """Why it cannot act beside the other `values`, of which some may be `drawn` afresh in each episode."""
        for condition in self.needs:
            if found := condition.unmet(values, drawn):
                return f"{self.name} has no effect with {found}"
        return None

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


def hyperparameter(
    name: str, default: Any, meaning: str, limits: tuple[float, float] | None = None
) -> Parameter:
    """A learner's setting, which has no unit and no published value."""
    return Parameter(name, default, "", "assumed", meaning, limits)


Kind = TypeVar("Kind", bound=Parameter)


def with_defaults(parameters: Iterable[Kind], **defaults: Any) -> tuple[Kind, ...]:
    return tuple(replace(each, default=defaults.get(each.name, each.default)) for each in parameters)


def resolve(kind: str, parameters: Iterable[Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """The value of every parameter: the given one, checked, or else its default."""
    by_name = {parameter.name: parameter for parameter in parameters}
    keywords(kind, given, by_name)
    return {
        name: parameter.check(given[name]) if name in given else parameter.default
        for name, parameter in by_name.items()
    }
