"""Checks of what users pass in. Each error names the cause and the nearest valid choice."""

import difflib
import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real

from wec_gym.support.errors import InputError, InputTypeError

MAX_DURATION = 20 * 365.25 * 86400.0
_LIKENESS, _MOST_LISTED = 0.65, 60


def number(name: str, value: object, low: float, high: float, unit: str = "") -> float:
    """`value` as a float from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputTypeError(f"{name} must be a number, not {value!r}")
    unit = f" {unit}" if unit else ""
    if value != value:
        raise InputError(f"{name} must be from {low:g} to {high:g}{unit}, not NaN")
    if value < low or not value <= high:
        closest = low if value < low else high
        raise InputError(
            f"{name} must be from {low:g} to {high:g}{unit}, not {value}; the nearest valid value is {closest:g}"
        )
    return float(value)


def count(name: str, value: object, low: int, high: int) -> int:
    """`value` as a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputTypeError(f"{name} must be a whole number, not {value!r}")
    number(name, value, low, high)
    return int(value)


def steps_to_cover(seconds: float, step: float) -> int:
    """The fewest steps that span `seconds`, forgiving rounding error."""
    return math.ceil(seconds / step * (1 - 1e-12))


def suggestion(name: str, valid: Iterable[str]) -> str:
    """The end of a message about the unknown `name`."""
    choices = list(valid)
    if not choices:
        return "there are none"
    by_case = {choice.lower(): choice for choice in choices}
    typed = name.lower()
    near = difflib.get_close_matches(typed, by_case, n=1, cutoff=_LIKENESS)
    near = near or sorted((lowered for lowered in by_case if len(typed) > 2 and typed in lowered), key=len)
    if not near:  # The least unlike name would only mislead.
        more = ", ..." if len(choices) > _MOST_LISTED else ""
        return f"the valid ones are {', '.join(choices[:_MOST_LISTED])}{more}"
    closest = by_case[near[0]]
    listing = f" (choose from {', '.join(choices)})" if 1 < len(choices) <= 14 else ""
    return f"the nearest valid one is {closest!r}{listing}"


def choice(kind: str, name: object, valid: Collection[str]) -> str:
    """`name`, if it is among `valid`."""
    if not isinstance(name, str) or name not in valid:
        raise InputError(f"unknown {kind} {name!r}; {suggestion(str(name), valid)}")
    return name


def keywords(kind: str, given: Iterable[str], valid: Collection[str]) -> None:
    """Refuse unknown keyword arguments, with the TypeError that Python itself would raise."""
    for name in given:
        if name not in valid:
            raise InputTypeError(f"unknown {kind} {name!r}; {suggestion(str(name), valid)}")
