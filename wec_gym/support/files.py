"""Keeping files and the folders of runs, so that neither a crash nor another run loses anything."""

import itertools
import json
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from wec_gym.support.errors import InputError

RUNS = Path("runs")
_LOCK = ".lock"
_UNFINISHED = ".unfinished.json"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, and move it to `path` once it is written whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.stem}.{secrets.token_hex(4)}{path.suffix}")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def unpacked_size(archive: ZipFile) -> int:
    """In bytes, as the archive states it. Reading a member yields no more than that."""
    return sum(member.file_size for member in archive.infolist())


def check_format(name: object, stored: Mapping[str, Any], known: int, *, required: bool = False) -> None:
    """Refuse the contents of the file `name` if they state a format past `known`, or none where one is `required`."""
    if (required or "format_version" in stored) and (found := stored["format_version"]) not in range(
        1, known + 1
    ):
        read = f"1 to {known}" if known > 1 else "1"
        raise InputError(f"{name} has format_version {found}, and this release of wec-gym reads only {read}")


def new_folder(parent: Path, stem: str) -> Path:
    """Make a folder in `parent` whose name no other run has: `stem`, the time, and a number if need be."""
    parent.mkdir(parents=True, exist_ok=True)
    name = f"{stem}-{datetime.now():%Y%m%d-%H%M%S}"
    for attempt in itertools.count(1):
        folder = parent / (name if attempt == 1 else f"{name}-{attempt}")
        with suppress(FileExistsError):
            folder.mkdir()
            break
    return folder


@contextmanager
def claimed(out: Path | None, stem: str) -> Iterator[Path]:
    """Yield `out`, or else a new folder under runs/, and refuse it to every other run meanwhile.

    It is made at once, so that no work is lost to a folder that cannot be. Folders made here and left empty go again.
    """
    place = out or RUNS
    made = [folder for folder in (place, *place.parents) if not folder.exists()]
    try:
        if out is None:
            out = new_folder(RUNS, stem)
            made.insert(0, out)
        elif out.is_file():
            _check_empty(out)
        out.mkdir(parents=True, exist_ok=True)
        with locked(out):
            _unmark_if_empty(out)
            yield out
    finally:
        for folder in made:
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def locked(folder: Path, patience: float = 0) -> Iterator[None]:
    """Hold `folder`, after waiting up to `patience` seconds. The operating system frees it if the process dies."""
    import filelock  # It is slow to import, and an env has no use for it.

    lock = filelock.FileLock(folder / _LOCK)
    try:
        lock.acquire(timeout=patience)
    except filelock.Timeout:
        raise InputError(
            f"another run is writing to {folder}; wait for it, or choose another folder"
        ) from None
    try:
        yield
    finally:
        # Before the release, so that the file is never the next holder's. On Windows filelock removes it.
        with suppress(OSError):
            (folder / _LOCK).unlink()
        lock.release()


@contextmanager
def run_folder(out: Path | None, stem: str) -> Iterator[Path]:
    """Claim an empty folder for a run of the kind `stem`, which does not resume.

    A run that fails or is killed leaves its files, and a mark. The next run of its kind then accepts the folder, and
    moves those files into a subfolder named `unfinished-` and the time. A finished run is never touched.
    """
    mark = json.dumps({"format_version": 1, "kind": stem})
    with claimed(out, stem) as folder:
        path = folder / _UNFINISHED
        if path.is_file() and path.read_text(encoding="utf-8") == mark:
            _set_aside(folder)
        else:
            _check_empty(folder)
            path.write_text(mark, encoding="utf-8")
        try:
            yield folder
        except BaseException:
            _unmark_if_empty(folder)
            raise
        path.unlink()


def _contents(folder: Path) -> list[Path]:
    return [child for child in folder.iterdir() if child.name not in (_LOCK, _UNFINISHED)]


def _unmark_if_empty(folder: Path) -> None:
    if not _contents(folder):
        (folder / _UNFINISHED).unlink(missing_ok=True)


def _set_aside(folder: Path) -> None:
    if left := [child for child in _contents(folder) if not child.match("unfinished-*")]:
        aside = new_folder(folder, "unfinished")
        for child in left:
            child.rename(aside / child.name)


def read_request(path: Path, version: int) -> dict[str, Any] | None:
    """What a run was asked, from the JSON file `path`. None if its folder is new or empty; any other is refused."""
    if not path.is_file():
        _check_empty(path.parent, f".{path.stem}.*{path.suffix}")  # What a kill leaves of `atomic`.
        return None
    try:
        earlier = dict(json.loads(path.read_text(encoding="utf-8")))
    except (ValueError, TypeError) as error:
        raise InputError(f"cannot read {path}: {error}") from error
    check_format(path, earlier, version)
    return earlier


def check_same(
    folder: Path, earlier: Mapping[str, Any], request: Mapping[str, Any], *, by_key: bool = False
) -> None:
    """Refuse to resume the run in `folder` unless it was asked the same.

    With `by_key`, a refusal names the keys that differ within a mapping, and not the mapping.
    """
    changed = []
    for name, value in json.loads(json.dumps(request)).items():
        before = earlier.get(name)
        if by_key and isinstance(before, dict) and isinstance(value, dict):
            changed += [key for key in before | value if before.get(key, ...) != value.get(key, ...)]
        elif before != value:
            changed.append(name)
    if changed:
        made = f"; it was made by: {earlier['command']}" if "command" in earlier else ""
        raise InputError(
            f"{folder} holds a run with other {', '.join(changed)}, and no run is overwritten{made}"
        )


def _check_empty(folder: Path, ignored: str | None = None) -> None:
    if folder.exists() and (
        not folder.is_dir() or any(not (ignored and child.match(ignored)) for child in _contents(folder))
    ):
        raise InputError(f"{folder} is not an empty folder, and no run is overwritten")
