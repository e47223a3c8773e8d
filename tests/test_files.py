"""The folders of runs."""

import json
import subprocess
import sys

import pytest

from wec_gym.support.files import check_same, claimed, new_folder, read_request, run_folder

REQUEST = {"format_version": 1, "seeds": (1, 2), "values": {"sigma": 0.1, "width": 4}}


def check_resumable(path, request, **how):
    if earlier := read_request(path, 1):
        check_same(path.parent, earlier, request, **how)
    return earlier


def test_a_folder_is_new_or_empty_or_holds_the_same_request(tmp_path):
    path = tmp_path / "run.json"
    assert not check_resumable(tmp_path / "new/run.json", REQUEST)
    (tmp_path / ".run.0a1b2c3d.json").write_text("{")  # From a kill during the first write.
    assert not check_resumable(path, REQUEST)
    (tmp_path / "notes").touch()
    for taken in (path, tmp_path / "notes/run.json"):
        with pytest.raises(ValueError, match="not an empty folder"):
            check_resumable(taken, REQUEST)
    path.write_text(json.dumps(REQUEST))
    assert check_resumable(path, REQUEST)
    other = REQUEST | {"seeds": [1], "values": {"sigma": 0.1}}
    with pytest.raises(ValueError, match="other seeds, values, and no"):
        check_resumable(path, other)
    with pytest.raises(ValueError, match="other seeds, width, and no"):
        check_resumable(path, other, by_key=True)
    path.write_text("{")
    with pytest.raises(ValueError, match="cannot read"):
        check_resumable(path, REQUEST)


def test_a_broken_link_is_no_place_for_runs(tmp_path):
    (tmp_path / "runs").symlink_to(tmp_path / "gone")
    with pytest.raises(FileExistsError, match="runs"):
        new_folder(tmp_path / "runs", "site")


HOLD = """
import pathlib, sys
from wec_gym.support.files import run_folder
with run_folder(pathlib.Path(sys.argv[1]), "site") as folder:
    print(flush=True)
    sys.stdin.readline()
    (folder / "site.json").write_text("first")
    print(flush=True)
    sys.stdin.readline()
"""


def test_a_live_run_keeps_its_folder_and_a_killed_one_gives_it_up(tmp_path):
    command = [sys.executable, "-c", HOLD, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as first:
        first.stdout.readline()
        for rival in (run_folder, claimed):  # The folder has no results yet.
            with pytest.raises(ValueError, match="another run is writing"), rival(tmp_path, "site"):
                pass
        first.stdin.write(b"\n")
        first.stdout.readline()
        first.kill()
    with run_folder(tmp_path, "site"):
        (tmp_path / "site.json").write_text("second")
    assert sorted(path.read_text() for path in tmp_path.rglob("*") if path.is_file()) == ["first", "second"]


def test_a_failed_run_can_be_rerun_and_a_finished_one_cannot(tmp_path):
    def run(kind, *names, fails=False):
        with run_folder(tmp_path / "out", kind) as folder:
            for name in names:
                (folder / name).touch()
            if fails:
                raise MemoryError

    with pytest.raises(MemoryError):
        run("site", fails=True)
    assert not (tmp_path / "out").exists()
    with pytest.raises(MemoryError):
        run("site", "old", fails=True)
    with pytest.raises(ValueError, match="not an empty folder"):
        run("shadow")
    run("site", "new")
    new, aside = sorted((tmp_path / "out").iterdir())
    assert (new.name, [path.name for path in aside.iterdir()]) == ("new", ["old"])
    with pytest.raises(ValueError, match="not an empty folder"):
        run("site")
