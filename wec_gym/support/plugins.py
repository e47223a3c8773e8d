"""Classes that users register from their own packages, and how worker processes learn of them."""

import sys
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import reduce
from importlib import import_module
from types import ModuleType
from typing import Any

from wec_gym.support.errors import InputError

Registration = tuple[Callable[..., None], tuple[Any, ...]]
_registrations: dict[Hashable, Registration] = {}


@dataclass(frozen=True)
class Reference:
    """A class, which another process finds by its `path`, `module:name`, and only once it needs it."""

    path: str
    known: type | None = field(default=None, compare=False)

    @classmethod
    def to(cls, target: type | str) -> "Reference":
        if isinstance(target, str):
            return cls(target)
        return cls(f"{target.__module__}:{target.__qualname__}".replace("__mp_main__:", "__main__:"), target)

    def __reduce__(self) -> tuple[Any, ...]:
        return Reference, (self.path,)

    def load(self) -> Any:
        if self.known is not None:
            return self.known
        module, _, name = self.path.partition(":")
        imported = import_plugin(module)
        try:
            return reduce(getattr, name.split("."), imported)
        except AttributeError:
            raise InputError(
                f"cannot find the class {self.path}; worker processes need it at the top level of a module that "
                "they can import"
            ) from None


def import_plugin(module: str) -> ModuleType:
    """A fault inside the module keeps its traceback."""
    try:
        if not all(part.isidentifier() for part in module.split(".")):
            raise InputError(f"{module!r} is not the name of a module")
        return sys.modules.get(module) or import_module(module)
    except ModuleNotFoundError as error:
        if not f"{module}.".startswith(f"{error.name}."):
            raise
        raise InputError(
            f"cannot import {module}; install its package, on any cluster's workers too"
        ) from None


def record(key: Hashable, function: Callable[..., None], *arguments: Any) -> None:
    """Call `function` now, and before each job in a worker."""
    function(*arguments)
    _registrations[key] = function, arguments


def registrations() -> tuple[Registration, ...]:
    return tuple(_registrations.values())
