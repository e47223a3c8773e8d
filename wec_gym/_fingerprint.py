"""What a compiled function depends on, as a digest that is the same in every process.

The project's own code is followed through its files' imports. A user's code may come from a notebook, import
relatively, or take a constant from a data file, so it is followed through the objects that numba would compile in.
"""

import dis
import hashlib
import importlib.util
import re
import secrets
import sys
import types
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from wec_gym._errors import InputError

_PROJECT = ("wec_gym", "wec_baselines", "wec_agents", "wec_bench", "wec_cli")
_LIBRARIES = ("numpy", "numba", "llvmlite", *sys.stdlib_module_names)
_IMPORT = re.compile(r"^(?:from (wec_[\w.]+) import (\([^)]*\)|.*)|import (wec_[\w.]+))", re.MULTILINE)
_THIS_PROCESS = secrets.token_hex(8)

_as_first_seen: WeakKeyDictionary[types.FunctionType, str] = WeakKeyDictionary()


def digest(function: Any, modules: Iterable[str] = ()) -> str:
    """Of `function`, of all that it closes over, and of the project's `modules` with all that they import."""
    walk = _Walk()
    total = hashlib.sha256(walk.describe(function).encode())
    for path in sorted(_project_sources([*walk.modules, *modules]) | walk.files):
        total.update(_read(path))
    return total.hexdigest()


def check_unchanged(functions: Iterable[Any]) -> None:
    """Refuse functions of the user's that numba may already have compiled with other callees or constants."""
    _Walk().describe(tuple(functions))


class _Walk:
    """Describes objects, and notes the project's `modules` and the user's `files` that they come from."""

    def __init__(self) -> None:
        self.modules: set[str] = set()
        self.files: set[Path] = set()
        self._open: list[Any] = []

    def describe(self, value: Any) -> str:
        value = getattr(value, "py_func", value)  # The function inside numba's `njit`.
        if isinstance(value, types.FunctionType):
            return self._function(value)
        if isinstance(value, np.ndarray):  # Its repr is rounded and cut short.
            return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
        if isinstance(value, tuple):
            return f"{getattr(value, '_fields', '')}({', '.join(map(self.describe, value))})"
        if isinstance(value, frozenset):
            return str(sorted(map(self.describe, value)))
        if isinstance(value, types.CodeType):
            return value.co_code.hex() + self.describe((value.co_names, value.co_consts))
        if isinstance(value, types.ModuleType):
            return value.__name__
        if isinstance(value, type):
            self._note_source(value.__module__)
            members = getattr(value, "_fields", None), getattr(value, "__members__", None)
            return f"{value.__module__}.{value.__qualname__}{members}"
        if _package(getattr(value, "__module__", None)) in _LIBRARIES and hasattr(value, "__name__"):
            return str(value.__name__)
        text = repr(value)
        # An object that shows only its address cannot be known again, so its kernel is compiled in every process.
        return text + _THIS_PROCESS * (" at 0x" in text)

    def _function(self, function: types.FunctionType) -> str:
        name = f"{function.__module__}.{function.__qualname__}"
        if _package(function.__module__) in _LIBRARIES or function in self._open:
            return name
        self._note_source(function.__module__)
        self._open.append(function)
        text = name + self.describe(tuple(cell.cell_contents for cell in function.__closure__ or ()))
        if _package(function.__module__) not in _PROJECT:
            inputs = (
                function.__code__,
                function.__defaults__,
                tuple(_globals_read(function.__code__, function)),
            )
            text = hashlib.sha256((text + self.describe(inputs)).encode()).hexdigest()
            if _as_first_seen.setdefault(function, text) != text:
                raise InputError(
                    f"a function or constant that {name} uses has changed since it was compiled, and numba keeps "
                    "the old one; define that function and its callers again, or restart Python"
                )
        self._open.pop()
        return text

    def _note_source(self, module: str | None) -> None:
        package = _package(module)
        if package in _PROJECT:
            self.modules.add(str(module))
        elif package not in _LIBRARIES:
            # Their files also hold what no object leads to, such as numba overloads.
            self.files |= _package_files(package)


def _globals_read(code: types.CodeType, function: types.FunctionType) -> Iterator[Any]:
    """The global values that `code` reads, following attributes as in `module.CONSTANT`."""
    value: Any = None
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield (value := function.__globals__.get(instruction.argval))
        elif instruction.opname == "LOAD_DEREF" and instruction.argval in function.__code__.co_freevars:
            value = (function.__closure__ or ())[
                function.__code__.co_freevars.index(instruction.argval)
            ].cell_contents
        elif instruction.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(value, types.ModuleType):
            yield (value := getattr(value, instruction.argval, None))
        elif instruction.opname != "EXTENDED_ARG":
            value = None
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _globals_read(constant, function)


def _package(module: str | None) -> str:
    return (module or "").partition(".")[0]


@cache
def _package_files(package: str) -> frozenset[Path]:
    module = sys.modules.get(package)
    files = [path for folder in getattr(module, "__path__", ()) for path in Path(folder).rglob("*.py")]
    return frozenset(
        path for path in files or [Path(getattr(module, "__file__", None) or "")] if path.is_file()
    )


@cache
def _read(path: Path) -> bytes:
    return path.read_bytes()


@cache
def _locate(module: str) -> Path | None:
    """The module's source file, found without importing it."""
    package, *parts = module.split(".")
    spec = importlib.util.find_spec(package) if package in _PROJECT else None
    if spec is None or spec.origin is None:
        return None
    if not parts:
        return Path(spec.origin)
    stem = Path(spec.origin).parent.joinpath(*parts)
    return next((path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()), None)


@cache
def _imports(path: Path) -> tuple[str, ...]:
    found = []
    for parent, names, module in _IMPORT.findall(_read(path).decode()):
        # An imported name may itself be a module.
        found += [module] if module else [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
    return tuple(found)


def _project_sources(modules: list[str]) -> set[Path]:
    paths: set[Path] = set()
    while modules:
        path = _locate(modules.pop())
        if path is not None and path not in paths:
            paths.add(path)
            modules += _imports(path)
    return paths
