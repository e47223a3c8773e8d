"""A benchmark's folder, from which a killed run resumes.

`request.json` says what was asked and which files the user's policies used, `parts/` holds each finished job, and
`results.json` comes last.
"""

import json
import shutil
from collections.abc import Collection
from pathlib import Path
from typing import Any

from wec_baselines.registry import TRAINED
from wec_bench.leaderboard.policy_files import Used, digest_of, project_digest
from wec_gym.benchmark import suite
from wec_gym.support.errors import InputError
from wec_gym.support.files import check_format, check_same, read_request, write_text

FORMAT_VERSION = 1
_USED = "files used"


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
        self.request = earlier or dict(request)
        if earlier is None:
            self._write_request()
        else:
            check_same(folder, earlier, _as_in_release_of(earlier, request, named))
        self._used: dict[str, Any] = self.request.setdefault(_USED, {})
        for spec, used in self._used.items():
            self.check(
                spec, "", Used({name: now for name in used["digests"] if (now := digest_of(Path(name)))}, [])
            )

    def _write_request(self) -> None:
        write_text(self.folder / "request.json", json.dumps(self.request, indent=1))

    def check(self, spec: str, env: str, used: Used) -> None:
        """Refuse a policy that is no longer the one whose rows are here."""
        if spec not in self._used:
            return
        digests, loaded = self._used[spec]["digests"], self._used[spec]["loaded"].get(env, [])
        changed = [name for name, digest in used.digests.items() if digests.get(name, digest) != digest]
        # A policy may keep what it has loaded and so open less, but not open one file in place of another.
        if set(loaded) - set(used.loaded):
            changed += [name for name in used.loaded if used.digests[name] not in digests.values()]
        if changed:
            raise InputError(
                f"{self.folder} holds rows of {spec} from other policy files: it now has another {changed[0]}. "
                "Rows of two versions are never mixed, so undo the change or choose a new folder"
            )

    def admit(self, spec: str, env: str, used: Used) -> None:
        """Note the files of a row that is about to be added."""
        self.check(spec, env, used)
        known = self._used.setdefault(spec, {"digests": {}, "loaded": {}})
        known["digests"] |= used.digests
        known["loaded"][env] = sorted({*known["loaded"].get(env, []), *used.loaded})
        self._write_request()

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
        """The finished policies' rows, by env, scenario and policy. Those of other code than today's do not count."""
        parts = (_read(path) or {} for path in self._parts.glob("[0-9]*.json"))
        rows = (part["row"] for part in parts if part.get("code") == project_digest())
        return {(row["env"], row["scenario"], row["policy"]): row for row in rows if "policy" in row}

    def add(self, job: int, row: dict[str, Any]) -> None:
        part = {"format_version": FORMAT_VERSION, "code": project_digest(), "row": row}
        write_text(self._parts / f"{job}.json", json.dumps(part))

    def finish(self, document: dict[str, Any]) -> None:
        write_results(self.folder, document)
        shutil.rmtree(self._parts, ignore_errors=True)


def write_results(folder: Path, document: dict[str, Any]) -> None:
    write_text(folder / "results.json", json.dumps(document, allow_nan=False, separators=(",", ":")))


def read_finished(folder: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """A run's request and its results."""
    request, results = (_read(folder / name) for name in ("request.json", "results.json"))
    if not (request and results and "suite" in results):
        raise InputError(f"{folder} holds no finished run of the benchmark")
    return request, results


def is_finished(folder: Path) -> bool:
    return (folder / "request.json").is_file() and bool(_read(folder / "results.json"))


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
