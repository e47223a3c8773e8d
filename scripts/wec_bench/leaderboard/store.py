"""A benchmark's folder, from which a killed run resumes.

`request.json` says what was asked, `parts/` holds each finished job, and `results.json` comes last.
"""

import json
import shutil
from collections.abc import Collection
from pathlib import Path
from typing import Any

from wec_bench.policies import TRAINED, entries
from wec_gym._errors import InputError
from wec_gym._files import check_format, check_same, read_request, write_text
from wec_gym.benchmark import suite

FORMAT_VERSION = 1


class Store:
    """Opens `folder` for `request`. It must be new, empty, or hold a run of that same request.

    Another release may have shipped fewer envs and policies. Its run opens if it has those that the user `named`.

    Attributes:
        request: As the run began.
    """

    def __init__(self, folder: Path, request: dict[str, Any], named: Collection[str] = ()) -> None:
        self.folder, self._parts = folder, folder / "parts"
        self._asked = request = {"format_version": FORMAT_VERSION, **request}
        earlier = read_request(folder / "request.json", FORMAT_VERSION)
        self.request = earlier or request
        if earlier is None:
            write_text(folder / "request.json", json.dumps(request, indent=1))
        else:
            check_same(folder, earlier, _as_in_release_of(earlier, request, named))

    def results(self) -> dict[str, Any] | None:
        return _read(self.folder / "results.json")

    def resumable_suite(self) -> int:
        """The version of the suite that the run began with, and ends with. Refuses one that is out of reach."""
        then, now = (request["versions"]["suite"] for request in (self.request, self._asked))
        if then not in tuple(suite.SCENARIOS_OF):
            raise InputError(
                f"{self.folder} holds part of a run of suite {then}, which cannot be mixed with suite {now}"
            )
        return int(then)

    def rows(self) -> dict[tuple[Any, ...], dict[str, Any]]:
        """The finished policies' rows, by env, scenario and policy."""
        rows = ((_read(path) or {}).get("row", {}) for path in self._parts.glob("[0-9]*.json"))
        return {(row["env"], row["scenario"], row["policy"]): row for row in rows if self._still_holds(row)}

    def _still_holds(self, row: dict[str, Any]) -> bool:
        if "policy" not in row or self.request["versions"] == self._asked["versions"]:
            return "policy" in row
        # Scoring has been corrected between releases, but not for the published controllers as they ship.
        return bool(
            row["baseline"]
            and row["policy"] in entries(row["env"])
            and not row.get("options", {}).get("gauge")
        )

    def add(self, job: int, row: dict[str, Any]) -> None:
        write_text(self._parts / f"{job}.json", json.dumps({"format_version": FORMAT_VERSION, "row": row}))

    def finish(self, document: dict[str, Any]) -> None:
        write_text(self.folder / "results.json", json.dumps(document, allow_nan=False, separators=(",", ":")))
        shutil.rmtree(self._parts, ignore_errors=True)


def _as_in_release_of(
    earlier: dict[str, Any], request: dict[str, Any], named: Collection[str]
) -> dict[str, Any]:
    """`request`, less what only a change of release has changed."""
    versions, files = earlier.get("versions"), earlier.get("policy files")
    if not isinstance(versions, dict) or not isinstance(files, dict) or versions == request["versions"]:
        return request
    alike = request | {"versions": versions}
    for kind in ("envs", "policies"):
        if set(named) & set(request[kind]) <= set(earlier.get(kind, ())) <= set(request[kind]):
            alike[kind] = earlier[kind]
    users = {
        spec: digest
        for spec, digest in request["policy files"].items()
        if spec != TRAINED and spec in alike["policies"]
    }
    return alike | {"policy files": users | {spec: files[spec] for spec in files.keys() & {TRAINED}}}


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
