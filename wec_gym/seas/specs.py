"""From what a user writes for `sea=` to a sea."""

import inspect
import os
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from wec_gym import seas
from wec_gym.engine.arrays import is_xarray
from wec_gym.seas.base import Sea
from wec_gym.seas.io.options import Options
from wec_gym.seas.parametric import Jonswap, RandomSea, Regular, TwoPeaked
from wec_gym.seas.shadow.row import Row
from wec_gym.seas.shadow.sheltered import Sheltered
from wec_gym.seas.transition import Transition
from wec_gym.support.checks import choice, keywords, suggestion
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.support.specs import parse_spec, parse_value

READER_OPTIONS = tuple(field.name for field in fields(Options))


def _pierson_moskowitz(hs: float, tp: float, heading: float = 0.0, spreading: float | None = None) -> Sea:
    return Jonswap(hs, tp, 1, heading, spreading)


def _transition(
    hs: Any,
    tp: Any,
    gamma: Any = 3.3,
    hold: float = 600.0,
    ramp: float = 600.0,
    blend: str = "spectrum",
    heading: Any = 0.0,
    spreading: Any = None,
) -> Sea:
    columns = [value if isinstance(value, list) else [value] for value in (hs, tp, gamma, heading, spreading)]
    length = max(map(len, columns))
    if any(len(column) not in (1, length) for column in columns):
        raise InputError(
            "hs, tp, gamma, heading and spreading of a transition need the same number of values, or just one"
        )
    states = zip(*(column * (length // len(column)) for column in columns), strict=True)
    return Transition([Jonswap(*state) for state in states], hold, ramp, blend)


def _sheltered(
    distance: float,
    offset: float = 0.0,
    hs: Any = None,
    tp: Any = None,
    gamma: float | None = None,
    path: object = None,
    **others: Any,
) -> Sea:
    if "heading" in others:
        raise InputError("a sheltered sea takes no heading; its row has a direction")
    # Here the spreading is the row's.
    reading = {name: others.pop(name) for name in READER_OPTIONS if name in others and name != "spreading"}
    sea: Sea
    if path is not None and hs is None and tp is None:
        sea = seas.read(str(path), gamma=gamma, **reading)
    elif path is not None or None in (hs, tp):
        raise InputError("a sheltered sea needs either hs and tp, or a path")
    elif reading:
        raise InputError(
            f"{next(iter(reading))} is an option of a file, so a sheltered sea takes it only with a path"
        )
    else:
        sea = Jonswap(hs, tp) if gamma is None else Jonswap(hs, tp, gamma)
    return Sheltered(sea, distance, offset, Row(**others))


_KINDS: dict[str, Callable[..., Sea]] = {
    "regular": Regular,
    "jonswap": Jonswap,
    "pm": _pierson_moskowitz,
    "two-peaked": TwoPeaked,
    "transition": _transition,
    "random": RandomSea,
    "file": lambda path, **reading: seas.read(path, **reading),
    "sheltered": _sheltered,
}


def as_sea(sea: object, scenarios: Collection[str] = ()) -> Sea:
    """A sea from a sea, a spec string or what `read` takes. `scenarios` are further names to suggest in an error."""
    if isinstance(sea, Sea):
        return sea
    if isinstance(sea, os.PathLike | list | tuple) or is_xarray(sea):
        return seas.read(sea)
    if not isinstance(sea, str):
        raise InputTypeError(f"sea must be a sea, a path, a spec string or a scenario name, not {sea!r}")
    if (kind := _kind(sea)) in _KINDS:
        return _from_spec(kind, sea)
    # A misspelt spec has its points and slashes after the first "=".
    looks_like_path = re.match(r"[^=]*[./\\*]", sea)
    if looks_like_path or (len(sea) < 255 and Path(sea).is_file()):
        return seas.read(sea)
    raise InputError(f"unknown sea {sea!r}; {suggestion(kind, [*scenarios, *_KINDS])}")


def as_site(sea: Any, **reading: Any) -> Sea:
    """A sea from what `read` takes, or from one spec that names a file. `reading` are the reader's options."""
    items = sea if isinstance(sea, list | tuple) else [sea]
    specs = [item for item in items if isinstance(item, str) and _is_spec(item)]
    if not specs:
        return seas.read(sea, **reading)
    if len(items) > 1:
        raise InputError(
            "a spec cannot be joined to other seas; give its path as a pattern, such as path=*.txt"
        )
    spec = specs[0]
    kind, settings = choice("sea", _kind(spec), _KINDS), parse_spec(spec)[1]
    if kind not in ("file", "sheltered") or "path" not in settings:
        raise InputError(
            f"a site needs a file of records, not {spec!r}; "
            "give its path, file:path=... or sheltered:distance=...,path=..."
        )
    if "start" in settings:
        raise InputError("a site runs every record, so its sea takes no start")
    if kind == "sheltered" and "spreading" in reading:
        raise InputError(
            "a sheltered sea takes only its row's spreading, the m of cosᵐ, and that in its spec"
        )
    if twice := sorted(settings.keys() & reading.keys()):
        raise InputError(f"{twice[0]} is given twice, in the sea's spec and beside it")
    return _from_spec(kind, spec, **reading)


def file_spec(sea: str, **reading: Any) -> str:
    """The spec of `sea`, a path or a spec that has one, with further options of the reader."""
    kind, settings = (_kind(sea), parse_spec(sea)[1]) if _is_spec(sea) else ("file", {"path": sea})
    if "path" not in settings:
        raise InputError(f"{min(reading)} is an option of a sea file, which {sea!r} is not")
    if twice := sorted(settings.keys() & reading.keys()):
        raise InputError(f"{twice[0]} is given twice, in the sea's spec and beside it")
    if commas := [value for value in (settings | reading).values() if "," in str(value)]:
        raise InputError(f"a sea's spec cannot hold {commas[0]!r}, since that has a comma; rename it")
    return f"{kind}:{written(settings | reading)}"


def sheltered_spec(sea: str, distance: float, row: Row) -> str | None:
    """The spec of `sea`, a valid spec or path, at `distance` behind `row`; None if no spec can describe it."""
    kind, settings = (_kind(sea), parse_spec(sea)[1]) if _kind(sea) in _KINDS else ("file", {"path": sea})
    if kind not in ("jonswap", "pm", "file") or "," in str(settings.get("path")):
        return None
    if "spreading" in settings:  # It would be taken for the row's.
        return None
    changes = {name: value for name, value in asdict(row).items() if value != getattr(Row, name)}
    peak = {"gamma": 1} if kind == "pm" else {}
    return "sheltered:" + written({"distance": distance} | changes | settings | peak)


def written(settings: Mapping[str, Any], separator: str = ",") -> str:
    """`settings` as a spec gives them, with no loss of digits."""

    def text(value: Any) -> str:
        return "none" if value is None else value if isinstance(value, str) else str(value).removesuffix(".0")

    return separator.join(f"{name}={text(value)}" for name, value in settings.items())


def _kind(spec: str) -> str:
    return spec.partition(":")[0].strip().lower()


def _is_spec(text: str) -> bool:
    """Whether `text` is written as one, perhaps misspelt, and is no file's name."""
    # Unlike Path.exists, this takes a name of any length.
    return bool(_kind(text) in _KINDS or re.match(r"[\w -]+:[\w ]+=", text)) and not os.path.exists(text)  # noqa: PTH110


def _from_spec(kind: str, spec: str, **more: Any) -> Sea:
    settings = parse_spec(spec)[1] | more
    parameters = dict(inspect.signature(_KINDS[kind]).parameters)
    if kind == "file":
        parameters = dict(inspect.signature(seas.read).parameters)
    if parameters.pop("others", None):
        parameters = {
            **inspect.signature(seas.read).parameters,
            **inspect.signature(Row).parameters,
            **parameters,
        }
    keywords(f"{kind} sea setting", settings, parameters)
    required = [name for name, parameter in parameters.items() if parameter.default is parameter.empty]
    if missing := [name for name in required if name not in settings]:
        example = ",".join(f"{name}=..." for name in required)
        raise InputError(f"sea {spec!r} lacks {' and '.join(missing)}; write {kind}:{example}")
    if kind in ("transition", "random"):
        for name, value in settings.items():
            if isinstance(value, str) and "/" in value:
                settings[name] = [parse_value(part) for part in value.split("/")]
    if kind == "file":
        settings["path"] = str(settings["path"])
    return _KINDS[kind](**settings)
