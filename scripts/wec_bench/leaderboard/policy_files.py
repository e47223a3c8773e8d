"""The files that a user's policy is made of: its modules, what they import, and what they load.

Python reports each file that it opens. A library in C opens its own, so those that the code names count too.
"""

import ast
import hashlib
import os
import site
import sys
import sysconfig
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import wec_agents
import wec_baselines
import wec_bench
import wec_gym

Digests = dict[Path, str]

_WRITING = os.O_WRONLY | os.O_TRUNC | os.O_APPEND | os.O_EXCL
_CODE_AND_CACHES = (".py", ".pyc", ".nbi", ".nbc")
_SYSTEM = ("/proc", "/sys", "/etc")
_LONGEST_PATH = 1000


class Used(NamedTuple):
    """The digest of each file by its name, and the names of those that were opened as the policy loaded."""

    digests: dict[str, str]
    loaded: list[str]


class _Source(NamedTuple):
    """A module, as it was when this process first met it."""

    digests: Digests
    imports: list[str]
    strings: list[str]


_recorders: list["Recorder"] = []
_sources: WeakKeyDictionary[ModuleType, _Source] = WeakKeyDictionary()
_read_at_import: WeakKeyDictionary[ModuleType, Digests] = WeakKeyDictionary()
_written: set[Path] = set()
_inside_hook = threading.local()


class Recorder:
    """Notes what a policy uses while `listening`. Its modules are those that the `roots` lead to.

    Files are named from `folder` if they lie in it, so that a project can move.
    """

    def __init__(self, folder: Path, roots: Iterable[str]) -> None:
        self._folder, self._roots = folder.absolute(), list(roots)
        self._read: Digests = {}
        self._named: Digests = {}
        self._loaded: set[Path] = set()
        self._written: set[Path] = set()
        self._modules_before = set(sys.modules)

    @contextmanager
    def listening(self) -> Iterator[None]:
        _listen()
        _recorders.append(self)
        try:
            yield
        finally:
            _recorders.remove(self)

    def note_loaded(self, policy: object) -> None:
        """Call it between loading the `policy` and running it."""
        self._loaded = set(self._read)
        attributes = _paths_among(getattr(policy, "__dict__", {}))
        with _unheard():
            for module in self._modules():
                self._loaded |= _source(module).digests.keys()
                texts = [*_source(module).strings, *_paths_among(vars(module)), *attributes]
                for path in _files_named(texts, Path(str(module.__file__)).parent):
                    if self._counts(path) and (digest := digest_of(path)):
                        self._named[path] = digest

    def used(self) -> Used:
        """What the policy writes, such as a log, is no part of it."""
        steady = {
            path: digest
            for path, digest in self._named.items()
            if path not in _written and digest_of(path) == digest
        }
        found = steady | {path: digest for path, digest in self._read.items() if path not in self._written}
        for module in self._modules():
            found |= _source(module).digests
        names = {path: self._name(path) for path in sorted(found)}
        return Used(
            {name: found[path] for path, name in names.items()},
            [name for path, name in names.items() if path in self._loaded],
        )

    def _name(self, path: Path) -> str:
        return (path.relative_to(self._folder) if path.is_relative_to(self._folder) else path).as_posix()

    def _counts(self, path: Path) -> bool:
        """The policy's own package counts even where it is installed among the libraries."""
        packages = (sys.modules.get(root.partition(".")[0]) for root in self._roots)
        homes = [home for package in packages for home in getattr(package, "__path__", ())]
        return is_users(path) or (not _is_in(path, _ours()) and _is_in(path, homes))

    def _modules(self) -> list[ModuleType]:
        found: dict[str, ModuleType] = {}
        queue = [*self._roots, *(sys.modules.keys() - self._modules_before)]
        for name in queue:
            module = sys.modules.get(name)
            file = vars(module).get("__file__") if type(module) is ModuleType else None
            if module and file and name not in found and (name in self._roots or self._counts(Path(file))):
                found[name] = module
                queue += [name.rpartition(".")[0], *_source(module).imports]
        return list(found.values())

    def _opened(self, path: Path, writing: bool) -> None:
        if writing:
            self._written.add(path)
            _written.add(path)
        elif path not in self._read and self._counts(path) and (digest := digest_of(path)):
            self._read[path] = digest
            # A module is imported once, so later policies in this process must be told what it read.
            for module in _importing(sys._getframe()):
                if path not in self._written:
                    _read_at_import.setdefault(module, {})[path] = digest


@cache
def _listen() -> None:
    sys.addaudithook(_hear)  # It cannot be removed, so one serves all recorders.


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or not _recorders or getattr(_inside_hook, "is_set", False):
        return
    name, _, flags = arguments
    if isinstance(name, int) or os.fsdecode(name).endswith(_CODE_AND_CACHES):
        return
    with _unheard():
        for recorder in _recorders:
            recorder._opened(_absolute(os.fsdecode(name)), bool(flags & _WRITING))


@contextmanager
def _unheard() -> Iterator[None]:
    _inside_hook.is_set = True
    try:
        yield
    finally:
        _inside_hook.is_set = False


def _importing(frame: FrameType | None) -> Iterator[ModuleType]:
    """The module whose top level is running, unless that is the program itself."""
    while frame is not None and frame.f_code.co_name != "<module>":
        frame = frame.f_back
    name = frame.f_globals.get("__name__") if frame else None
    if name in sys.modules and name not in ("__main__", "__mp_main__"):
        yield sys.modules[name]


def _source(module: ModuleType) -> _Source:
    if module not in _sources:
        path = _absolute(str(module.__file__))
        digests = {path: digest} if (digest := digest_of(path)) else {}
        source = _sources[module] = _Source(_read_at_import.get(module, {}) | digests, [], [])
        with suppress(OSError, SyntaxError, ValueError):  # Such as a compiled module.
            for node in ast.walk(ast.parse(path.read_bytes())):
                source.imports.extend(_imported_by(node, module))
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    source.strings.append(node.value)
    return _sources[module]


def _imported_by(node: ast.AST, module: ModuleType) -> list[str]:
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if isinstance(node, ast.ImportFrom):
        with suppress(ImportError):  # A relative import in a script, which it must have guarded.
            parent = resolve_name("." * node.level + (node.module or ""), module.__package__)
            return [parent, *(f"{parent}.{alias.name}" for alias in node.names)]
    return []


def _paths_among(members: dict[str, Any]) -> list[str]:
    return [
        str(value)
        for name, value in list(members.items())
        if isinstance(value, str | Path) and not name.startswith("__")
    ]


def _files_named(texts: Iterable[str], home: Path) -> set[Path]:
    """Where each text would lead, from the present folder or from the module's `home`."""
    short = (text for text in texts if 0 < len(text) < _LONGEST_PATH and text.isprintable())
    return {_absolute(start / text) for text in short for start in (Path(), home)}


def _absolute(path: str | Path) -> Path:
    """Links stay, since one such as `latest` may be pointed at another file."""
    return Path(os.path.abspath(path))  # noqa: PTH100


def digest_of(path: Path) -> str | None:
    """None unless it is a plain file that can be read."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def is_users(path: Path) -> bool:
    """Whether a file is neither ours, nor an installed library's, nor the system's."""
    is_source = path.is_absolute() or path.exists()  # Python names code without a file as in <string>.
    return is_source and "__pycache__" not in path.parts and not _is_in(path, (*_ours(), *_libraries()))


def _is_in(path: Path, folders: Iterable[str]) -> bool:
    text = os.path.normcase(path)
    return any(text.startswith(os.path.normcase(folder) + os.sep) for folder in folders)


@cache
def _ours() -> tuple[str, ...]:
    return tuple(package.__path__[0] for package in (wec_gym, wec_baselines, wec_agents, wec_bench))


@cache
def _libraries() -> tuple[str, ...]:
    installed = (sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib"))
    return (*installed, *site.getsitepackages(), site.getusersitepackages(), *_SYSTEM)


@cache
def project_digest() -> str:
    """Of our own code and settings, which decide every row. In a clone they change with no new version."""
    files = [
        path for folder in _ours() for kind in ("*.py", "*.json") for path in sorted(Path(folder).rglob(kind))
    ]
    return hashlib.sha256("".join(digest_of(path) or "" for path in files).encode()).hexdigest()
