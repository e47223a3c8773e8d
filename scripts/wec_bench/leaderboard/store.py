"""A benchmark's folder, from which a killed run resumes.

`request.json` says what was asked, `parts/` holds each finished job, and `results.json` comes last.
"""

import json
import shutil
from pathlib import Path
from typing import Any

from wec_gym._files import check_format, check_resumable, write_text

FORMAT_VERSION = 1


class Store:
    """Opens `folder` for `request`. It must be new, empty, or hold a run of that same request."""

    def __init__(self, folder: Path, request: dict[str, Any]) -> None:
        self.folder, self._parts = folder, folder / "parts"
        request = {"format_version": FORMAT_VERSION, **request}
        if not check_resumable(folder / "request.json", request):
            write_text(folder / "request.json", json.dumps(request, indent=1))

    def results(self) -> dict[str, Any] | None:
        return _read(self.folder / "results.json")

    def part(self, job: int) -> dict[str, Any] | None:
        stored = _read(self._parts / f"{job}.json")
        return stored and stored.get("row")

    def add(self, job: int, row: dict[str, Any]) -> None:
        write_text(self._parts / f"{job}.json", json.dumps({"format_version": FORMAT_VERSION, "row": row}))

    def finish(self, document: dict[str, Any]) -> None:
        write_text(self.folder / "results.json", json.dumps(document, allow_nan=False, separators=(",", ":")))
        shutil.rmtree(self._parts, ignore_errors=True)


def _read(path: Path) -> dict[str, Any] | None:
    """None if the file is missing or damaged, as after a power cut. One in another format is refused."""
    try:
        found = json.loads(path.read_text(encoding="utf-8"))
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    if not isinstance(found, dict):
        return None
    check_format(path, found, FORMAT_VERSION)
    return found
