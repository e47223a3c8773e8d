"""What a compiled function depends on, as a digest that is the same in every process.

It follows the objects that numba would compile in, and reads no file. So it describes the code that runs, whatever
has been saved since the import, and a comment or a docstring is no part of it.
"""

import dis
import hashlib
import inspect
import os
import secrets
import sys
import types
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numba.core import imputils
from numba.core.datamodel import default_manager
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic
from numba.core.typing import templates

from wec_gym.support.errors import InputError

_PROJECT = ("wec_gym", "wec_baselines", "wec_agents", "wec_bench", "wec_cli")
_COMPILER = ("numpy", "numba", "llvmlite")
_THIS_PROCESS = secrets.token_hex(8)
"""Stands for what cannot be known again, whose kernel is then compiled in every process."""

_PLAIN = (bool, int, float, complex, str, bytes, type(None))
_METHODS = (types.FunctionType, property, staticmethod, classmethod)
_CONSTANT_LOADS = frozenset(dis.hasconst)
_NAME_USES = frozenset(dis.hasname)
# These instructions keep a flag in the lowest bit of the name's index.
_FLAGGED = ("LOAD_GLOBAL", "LOAD_ATTR") if sys.version_info >= (3, 12) else ("LOAD_GLOBAL",)


def digest(*roots: Any) -> str:
    """Of `roots`, and of every function, class, constant, intrinsic and overload that they reach."""
    parts = _reach(roots, _describe)
    # No name leads to the rules for operators, methods and casts, so those of each package in reach count.
    packages = dict.fromkeys(_package(_module_of(value)) for value in parts)
    rules = [_unnamed_rules(package, len(_extensions().unnamed[package])) for package in packages]
    _refuse_changed(parts)
    return _hash(repr([_total(parts), *rules]).encode())


def check_unchanged(functions: Iterable[Any]) -> None:
    """Refuse functions of the user's that numba may already have compiled with other callees or constants."""
    parts = _reach(tuple(functions), _describe_users)
    _refuse_changed({value: part for value, part in parts.items() if not _is_ours(value)})


class _Part(NamedTuple):
    """A function or a class. Its text only marks where it refers to others, so that they may refer back."""

    text: str
    refers_to: tuple[Any, ...]


_as_first_seen: WeakKeyDictionary[Any, _Part] = WeakKeyDictionary()


def _reach(root: Any, describe: Callable[[Any], _Part]) -> dict[Any, _Part]:
    """`root` under the key None, and all that it leads to, in a fixed order."""
    parts = {None: _Writer().part(root)}
    queue = list(parts[None].refers_to)
    for value in queue:
        if value not in parts:
            parts[value] = describe(value)
            queue += parts[value].refers_to
    return parts


def _total(parts: dict[Any, _Part]) -> str:
    places = {value: place for place, value in enumerate(parts)}
    lines = [(part.text, [places[value] for value in part.refers_to]) for part in parts.values()]
    return _hash(repr(lines).encode())


def _refuse_changed(parts: dict[Any, _Part]) -> None:
    for function, now in parts.items():
        if not isinstance(function, types.FunctionType):
            continue
        before = _as_first_seen.setdefault(function, now)
        if before == now:
            continue
        # A callee that was defined again, but alike, is no change.
        old, new = (_total(_reach(part.refers_to, _describe)) for part in (before, now))
        if (before.text, old) != (now.text, new):
            raise InputError(
                f"a function or constant that {function.__module__}.{function.__qualname__} uses has changed since "
                "it was compiled, and numba keeps the old one; define that function and its callers again, or "
                "restart Python"
            )


@cache
def _unnamed_rules(package: str, count: int) -> str:
    """The digest of a package's first `count`. It is taken once, since numba also keeps what a rule first gave."""
    return _total(_reach(_extensions().unnamed[package][:count], _describe))


def _describe_users(value: Any) -> _Part:
    """Every reset asks, so the project's own code is only searched for the hooks that it closes over."""
    if _is_ours(value):
        return _Writer().part([_content(cell) for cell in getattr(value, "__closure__", None) or ()])
    return _describe(value)


def _describe(value: Any) -> _Part:
    extensions = _extensions().of(value)
    if isinstance(value, type):
        members = {name: member for name, member in vars(value).items() if _counts(name, member)}
        return _Writer().part((value.__qualname__, value.__bases__, members, extensions))
    code = _read(value.__code__)
    closure = [_content(cell) for cell in value.__closure__ or ()]
    named = [value.__globals__.get(name, value.__builtins__.get(name)) for name in code.global_names]
    inputs = code.text, closure, named, value.__defaults__, value.__kwdefaults__, extensions
    return _Writer(code.attributes).part(inputs)


def _counts(name: str, member: Any) -> bool:
    """Whether a class's member can matter. Other private members are Python's own bookkeeping."""
    return not name.startswith("_") or name in ("_fields", "_member_map_") or isinstance(member, _METHODS)


def _content(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # The enclosing function never set it.
        return None


class _Writer:
    """Puts values into words. Of a module, it follows the `attributes` that the function in hand reads."""

    def __init__(self, attributes: tuple[str, ...] = ()) -> None:
        self._attributes = attributes
        self._extensions = _extensions()
        self._refers_to: list[Any] = []
        self._open: list[int] = []

    def part(self, value: Any) -> _Part:
        text = self.write(value)
        return _Part(text, tuple(self._refers_to))

    def write(self, value: Any) -> str:
        if type(value) in _PLAIN:
            return repr(value)
        if isinstance(value, (types.FunctionType, type)):
            if _is_library(_module_of(value)):
                return self._known(value)
            self._refers_to.append(value)
            return "@"
        if id(value) in self._open:
            return f"^{self._open.index(id(value))}"
        self._open.append(id(value))
        text = self._compound(value)
        self._open.pop()
        return text

    def _compound(self, value: Any) -> str:
        if isinstance(value, tuple | list):
            kind = self.write(type(value)) if hasattr(value, "_fields") else ""
            return f"{kind}({','.join(map(self.write, value))})"
        if isinstance(value, dict):
            return self.write(list(value.items()))
        if isinstance(value, set | frozenset):
            return "set" + self.write(sorted(value, key=repr))
        if isinstance(value, np.ndarray | np.generic):  # Their repr is rounded and cut short.
            return f"{value.dtype}{value.shape}{value.strides}{_hash(value.tobytes())}"
        if isinstance(value, types.ModuleType):
            return self._module(value)
        if (inner := _unwrapped(value)) is not None:
            return type(value).__name__ + self.write(inner)
        if callable(value) and hasattr(value, "__name__") and _is_library(_module_of(value)):
            return self._known(value)
        text = repr(value)
        return text + (_THIS_PROCESS if " at 0x" in text else self.write(type(value)))

    def _known(self, value: Any) -> str:
        """A library's function or class."""
        return f"{_module_of(value)}.{value.__name__}{self._rules_for(value)}"

    def _rules_for(self, value: Any) -> str:
        rules = self._extensions.of(value)
        return self.write(rules) if rules else ""

    def _module(self, module: types.ModuleType) -> str:
        if not _is_library(module.__name__):
            return self.write([getattr(module, name, None) for name in self._attributes])
        # A library's version stands for its members, but not for what a user has taught numba about them.
        members = [vars(module)[name] for name in self._attributes if name in vars(module)]
        inner = [member for member in members if isinstance(member, types.ModuleType)]
        return module.__name__ + self.write(inner) + "".join(map(self._rules_for, members))


def _unwrapped(value: Any) -> Any:
    """What decides the behaviour of a wrapper around a function, or else None."""
    if isinstance(value, Dispatcher):
        fixed = None if value._can_compile else str(value.signatures)  # type: ignore[attr-defined]
        return value.py_func, value.targetoptions, value.locals, fixed
    if isinstance(value, _Intrinsic):
        return value._defn, value._prefer_literal, value._ctor_kwargs
    if isinstance(value, property):
        return value.fget, value.fset
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if isinstance(value, types.MethodType):
        return value.__func__, value.__self__
    if isinstance(value, staticmethod | classmethod):
        return value.__func__
    if callable(value) and hasattr(value, "__wrapped__") and not _is_library(_module_of(value)):
        # Such as numba's `vectorize` and `cfunc`.
        options = getattr(getattr(value, "_dispatcher", None), "targetoptions", None)
        fixed = value.types if getattr(value, "_frozen", False) else getattr(value, "_sig", None)
        return value.__wrapped__, options, fixed
    return None


class _Code(NamedTuple):
    text: str
    global_names: tuple[str, ...]
    attributes: tuple[str, ...]


@cache
def _read(code: types.CodeType) -> _Code:
    """The instructions, with each constant in place of its index, which a docstring would shift.

    `dis` would take ten times as long.
    """
    instructions: list[Any] = []
    global_names: list[str] = []
    attributes: list[str] = []
    extended, raw = 0, code.co_code
    for operation, low in zip(raw[::2], raw[1::2], strict=True):
        if not operation:  # Room for the interpreter's cache.
            continue
        argument: Any = extended | low
        extended = argument << 8 if operation == dis.EXTENDED_ARG else 0
        if operation in _CONSTANT_LOADS:
            argument = code.co_consts[argument]
            if isinstance(argument, types.CodeType):
                inner = _read(argument)
                global_names += inner.global_names
                attributes += inner.attributes
                argument = inner.text
            elif isinstance(argument, frozenset):
                argument = sorted(map(repr, argument))
        elif operation in _NAME_USES:
            name = dis.opname[operation]
            index = argument >> (name in _FLAGGED)
            if name in ("LOAD_GLOBAL", "LOAD_NAME"):
                global_names.append(code.co_names[index])
            elif name in ("LOAD_ATTR", "LOAD_METHOD"):
                attributes.append(code.co_names[index])
            elif name == "IMPORT_NAME" and not _is_library(code.co_names[index]):
                instructions.append(_THIS_PROCESS)
        instructions.append((operation, argument))
    starred = code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)
    arguments = code.co_argcount, code.co_kwonlyargcount, starred, code.co_varnames
    text = repr((instructions, arguments, code.co_names, code.co_exceptiontable))
    return _Code(_hash(text.encode()), tuple(dict.fromkeys(global_names)), tuple(dict.fromkeys(attributes)))


class _Extensions:
    """What code outside the libraries has taught numba: overloads, typing rules, lowerings and data models.

    Attributes:
        unnamed: The rules for operators, attributes, casts and constants, by the package that made them.
    """

    def __init__(self) -> None:
        self._by_target: dict[int, list[Any]] = {}
        self.unnamed: defaultdict[str, list[Any]] = defaultdict(list)
        for target, author, rule in _registered():
            if isinstance(target, _Intrinsic):  # It is registered as it compiles, and describes itself.
                continue
            module, home = _module_of(author), _module_of(target)
            if _is_library(module) and (target is None or _is_library(home)):
                continue
            if target is None or home == "_operator":
                self.unnamed[_package(module)].append((target and target.__name__, rule))
            else:
                self._by_target.setdefault(id(target), []).append(rule)

    def of(self, target: Any) -> list[Any]:
        return self._by_target.get(id(target), [])


def _registered() -> Iterator[tuple[Any, Any, Any]]:
    """The function or class that each rule is for, if any; the code that made it; and what it says."""
    typing, lowering = templates.builtin_registry, imputils.builtin_registry
    for target, kind in typing.globals:
        for template in getattr(kind, "templates", ()):
            yield target, *_template(template)
    for template in typing.attributes:
        author, rule = _template(template)
        yield None, author, (template.key, getattr(template, "_attr", None), rule)
    for function, target, kinds in lowering.functions:
        yield None if isinstance(target, str | tuple) else target, function, (function, kinds)
    for function, *kinds in (*lowering.casts, *lowering.constants):
        yield None, function, (function, kinds)
    for wrapper, *kinds in (*lowering.getattrs, *lowering.setattrs):
        cells = dict(zip(wrapper.__code__.co_freevars, wrapper.__closure__ or (), strict=True))
        function = cells["real_impl"].cell_contents if "real_impl" in cells else wrapper
        yield None, function, (function, kinds)
    for kind, model in default_manager._handlers.items():
        yield kind, model, model


def _template(template: Any) -> tuple[Any, Any]:
    if (function := getattr(template, "_overload_func", None)) is not None:
        return function, (function, getattr(template, "_jit_options", None), template._inline._inline)
    methods = [member for member in vars(template).values() if isinstance(member, types.FunctionType)]
    return next(iter(methods), template), (methods, getattr(template, "cases", None))


def _extensions() -> _Extensions:
    typing, lowering = templates.builtin_registry, imputils.builtin_registry
    tables = typing.globals, typing.attributes, default_manager._handlers
    lowerings = lowering.functions, lowering.casts, lowering.constants, lowering.getattrs, lowering.setattrs
    return _extensions_at(sum(map(len, tables + lowerings)))


@lru_cache(maxsize=1)
def _extensions_at(_: int) -> _Extensions:
    """numba's tables only grow, so their size tells when to read them again."""
    return _Extensions()


def _module_of(value: Any) -> str:
    if isinstance(value, types.FunctionType):  # A decorator may have given it another's `__module__`.
        return str(value.__globals__.get("__name__"))
    return str(getattr(value, "__module__", None) or type(value).__module__)


def _is_ours(value: Any) -> bool:
    return _package(_module_of(value)) in _PROJECT


def _package(module: str) -> str:
    return module.partition(".")[0]


@cache
def _is_library(module: str) -> bool:
    """Whether a version says all about it. A user's wave.py is not the standard library's."""
    package = _package(module)
    if package not in sys.stdlib_module_names:
        return package in _COMPILER
    source = getattr(sys.modules.get(package), "__file__", None) or ""
    return not source.endswith(".py") or Path(source).is_relative_to(Path(os.__file__).parent)


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
