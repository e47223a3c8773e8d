"""The `name:key=value,...` strings that describe a sea or a policy."""

from collections.abc import Iterable
from typing import Any

from wec_gym.support.errors import InputError

_WORDS = {"true": True, "false": False, "none": None}


def parse_value(text: str) -> Any:
    """A number, true, false or none if `text` spells one; otherwise the text."""
    text = text.strip()
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            continue
    return _WORDS.get(text.lower(), text)


def parse_pairs(pairs: Iterable[str]) -> dict[str, Any]:
    """Settings from `key=value` strings."""
    settings: dict[str, Any] = {}
    for pair in pairs:
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not (key and equals and value):
            raise InputError(f"expected key=value, not {pair!r}")
        if key in settings:
            raise InputError(f"{key} is given twice")
        settings[key] = parse_value(value)
    return settings


def parse_spec(spec: str) -> tuple[str, dict[str, Any]]:
    """The name and the settings of `name:key=value,...`."""
    name, _, pairs = spec.partition(":")
    return name.strip(), parse_pairs(pairs.split(",") if pairs.strip() else [])
