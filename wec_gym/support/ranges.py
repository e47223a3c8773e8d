"""What a user writes for `randomize`, read and checked."""

import json
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from wec_gym.support.checks import count, number
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.support.parameters import Parameter
from wec_gym.support.specs import parse_value

Ranges = dict[str, Any]
"""For each option a range `(low, high)`, or a list of equally likely ranges, numbers and None.

In one of several conditions it may also be just one value, and `WEIGHT` says how often that condition comes.
"""
WEIGHT = "weight"
MAX_CHOICES = 64

_NUMBER = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
# name=low/high, or the same as JSON or Python would print it.
_TERM = re.compile(rf"""["']?(\w+)["']?\s*[=:]\s*[\[(]?\s*({_NUMBER})\s*[/,]\s*({_NUMBER})\s*[\])]?""")
_LONGEST_TEXT = 8000
_JSON_WORDS = {"None": "null", "True": "true", "False": "false"}
_AS_JSON = str.maketrans("()'", '[]"')


def checked(given: Any, parameter_of: Callable[[str], Parameter]) -> Ranges | list[Ranges]:
    """Ranges, or a list of conditions. `parameter_of` refuses a name that cannot be drawn."""
    given = _parsed(given) if isinstance(given, str) else {} if given is None else given
    if isinstance(given, Mapping):
        return {name: _entry(parameter_of(name), entry, fixed=False) for name, entry in given.items()}
    if not (isinstance(given, list | tuple) and all(isinstance(each, Mapping) for each in given)):
        raise InputTypeError(
            f"randomize must map options to ranges, as in {{'mass': (1, 2)}}, or list such maps, not {given!r:.200}"
        )
    count("the number of conditions", len(given), 1, MAX_CHOICES)
    return [
        {WEIGHT: number(WEIGHT, each.get(WEIGHT, 1), 1e-9, 1e9)}
        | {name: _entry(parameter_of(name), each[name], fixed=True) for name in each if name != WEIGHT}
        for each in given
    ]


def choices(entry: Any) -> list[tuple[Any, Any]]:
    """The equally likely ranges of a checked entry. A fixed value is both ends of one."""
    listed = entry if isinstance(entry, list) else [entry]
    return [each if isinstance(each, tuple) else (each, each) for each in listed]


def _is_list(entry: Any) -> bool:
    return isinstance(entry, tuple | list) or (isinstance(entry, np.ndarray) and entry.ndim > 0)


def _entry(parameter: Parameter, entry: Any, fixed: bool) -> Any:
    if parameter.is_switch:
        if _is_list(entry) or not fixed:
            raise InputTypeError(
                f"{parameter.name} has no range; give randomize a list of conditions, with one value of it in each"
            )
        return parameter.check(entry)
    if isinstance(entry, list) and any(each is None or _is_list(each) for each in entry):
        count(f"the number of choices for {parameter.name}", len(entry), 1, MAX_CHOICES)
        return [_range(parameter, each) if _is_list(each) else _value(parameter, each) for each in entry]
    return _value(parameter, entry) if fixed and not _is_list(entry) else _range(parameter, entry)


def _value(parameter: Parameter, value: Any) -> Any:
    if isinstance(value, str):
        raise InputTypeError(f"randomize needs numbers for {parameter.name}, not {value!r:.200}")
    return parameter.check(value)


def _range(parameter: Parameter, ends: Any) -> tuple[float, float]:
    name = parameter.name
    if not _is_list(ends) or len(ends) != 2 or any(end is None or isinstance(end, str) for end in ends):
        raise InputTypeError(
            f"randomize needs two numbers for {name}, its least and its greatest, not {ends!r:.200}"
        )
    low, high = parameter.check(ends[0]), parameter.check(ends[1])
    if low > high:
        raise InputError(f"the range of {name} must rise, unlike {low:g} to {high:g}")
    return low, high


def _parsed(text: str) -> Any:
    wrong = InputError(
        "write randomize as name=low/high,name=low/high, as JSON, or as training-plants or held-out-plants, "
        f"not {text!r:.200}"
    )
    if len(text) > _LONGEST_TEXT:
        raise wrong
    if not _TERM.sub("", text).strip("{},+; "):
        return _once(
            [(name, (parse_value(low), parse_value(high))) for name, low, high in _TERM.findall(text)]
        )
    try:
        text = re.sub(r"\b(None|True|False)\b", lambda word: _JSON_WORDS[word[0]], text.translate(_AS_JSON))
        return json.loads(text, object_pairs_hook=_once)
    except (json.JSONDecodeError, RecursionError):
        raise wrong from None


def _once(terms: list[tuple[str, Any]]) -> Ranges:
    names = [name for name, _ in terms]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"randomize names {twice[0]} twice")
    return dict(terms)
