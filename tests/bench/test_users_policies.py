"""A benchmark names a policy that hangs, mixes no two versions of one, and calls no constant action published."""

import sys
import threading
from pathlib import Path

import h5py
import numpy as np
import pytest

from wec_bench import run_leaderboard
from wec_bench.leaderboard import runner, watchdog
from wec_bench.leaderboard.display import overview
from wec_cli.main import execute
from wec_gym.benchmark import suite
from wec_gym.benchmark.oracle import plans

ENV = "WavestarPI-v0"
FILES = {
    "entry/__init__.py": "",
    "entry/gains.py": "import numpy as np\nKP = float(np.load('imported.npy'))",
    "neighbour.py": "KI = 0.0",
    "entry/policy.py": """
import os, pathlib, h5py, numpy as np
from .gains import KP

class Mine:
    def __init__(self):
        self.action = KP + np.load(max(pathlib.Path().glob("step-*.npy")))
        with h5py.File(pathlib.Path(__file__).parent / "weights.h5") as file:
            self.action += file["gain"][()]

    def attach(self, env):
        self.action += np.load("late" + ".npy")
        with open("log.txt", "a") as log:
            print("attached", file=log)

    def predict(self, observation, **_):
        import neighbour
        return np.tile([self.action, neighbour.KI], (len(observation), 1)), None
""",
    "stuck.py": """
import re, threading

class Waits:
    def predict(self, observation, **_):
        threading.Event().wait()

def loops(observation):
    while True: pass

def holds_the_lock(observation):
    re.match("(a+)+b", "a" * 99)
""",
    "never.py": "import threading\nthreading.Event().wait()",
}


def save_weights(gain):
    with h5py.File("entry/weights.h5", "w") as file:
        file["gain"] = gain


EDITS = {
    "entry/policy.py": lambda: Path("entry/policy.py").write_text(FILES["entry/policy.py"] + "KP = 1"),
    "entry/gains.py": lambda: Path("entry/gains.py").write_text("KP = 0.5"),
    "neighbour.py": lambda: Path("neighbour.py").write_text("KI = 0.25"),
    "imported.npy": lambda: np.save("imported.npy", 0.1),
    "step-1.npy": lambda: np.save("step-1.npy", 0.1),
    "step-2.npy": lambda: np.save("step-2.npy", 0.1),
    "late.npy": lambda: np.save("late.npy", 0.1),
    "entry/weights.h5": lambda: save_weights(0.1),
}


def forget_modules():
    for name in ("entry", "entry.gains", "entry.policy", "neighbour"):
        sys.modules.pop(name, None)


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(suite, "SEEDS", suite.SEEDS[:2])
    monkeypatch.setattr(suite, "SCENARIOS", suite.IDEAL)
    monkeypatch.setattr(plans, "load", lambda *_: None)
    monkeypatch.setattr(runner, "write", lambda *_: None)
    Path("entry").mkdir()
    for name, text in FILES.items():
        Path(name).write_text(text)
    for name in ("imported", "step-1", "late"):
        np.save(f"{name}.npy", 0.0)
    save_weights(0.0)
    yield
    forget_modules()


def run(after_first_row=lambda: None):
    """As a new process would."""
    forget_modules()
    done = []

    def report(_):
        done.append(None)
        if len(done) == 1:  # The last policy's job comes first.
            after_first_row()

    return run_leaderboard(ENV, ["fixed", "entry.policy:Mine"], out="run", report=report)


def stop():
    raise KeyboardInterrupt


@pytest.mark.parametrize("name", EDITS)
def test_a_stopped_run_refuses_another_version_of_its_policy(name):
    with pytest.raises(KeyboardInterrupt):
        run(stop)
    EDITS[name]()
    with pytest.raises(ValueError, match=f"rows of entry.policy:Mine .* another {name}"):
        run()


def test_so_does_a_run_under_way():
    with pytest.raises(ValueError, match=r"another late\.npy"):
        run(EDITS["late.npy"])


def test_an_unchanged_policy_keeps_its_rows_until_it_changes():
    with pytest.raises(KeyboardInterrupt):
        run(stop)
    assert {row["status"] for row in run().results["rows"]} == {"ok"}
    assert len(Path("log.txt").read_text().split()) == len(suite.IDEAL)
    assert run().reused
    EDITS["step-2.npy"]()
    with pytest.raises(ValueError, match=r"another step-2\.npy"):
        run()


def test_a_second_run_cannot_join_the_first():
    def second():
        with pytest.raises(ValueError, match="another run is writing"):
            run_leaderboard(ENV, ["entry.policy:Mine", "fixed"], out="run")

    assert not run(second).reused


def test_a_policy_that_hangs_is_named_and_the_others_finish(monkeypatch):
    monkeypatch.setattr(suite, "SCENARIOS", suite.IDEAL[:1])
    notes, before = [], set(threading.enumerate())
    specs = ["stuck.py:Waits", "stuck.py:loops", "fixed"]
    rows = run_leaderboard(ENV, specs, out="run", timeout=1, note=notes.append).results["rows"]
    assert [row["status"] for row in rows] == ["ok", "failed", "failed"]
    waits, loops = sorted(notes)
    assert f"stuck.py:Waits failed on {ENV}, stationary: the policy hung" in waits
    assert "no answer for 1 s (stuck.py, line 9)" in loops
    for thread in set(threading.enumerate()) - before:
        thread.join(0.2)
    assert len(set(threading.enumerate()) - before) == 1  # The loop has been ended.
    with pytest.raises(ValueError, match=r"never\.py:policy: the policy hung"):
        run_leaderboard(ENV, ["never.py:policy"], timeout=0.1)


def test_a_slow_policy_that_answers_is_left_to_run():
    dog = watchdog.Watchdog(0.5)
    assert dog.run(lambda: [dog.beat(threading.Event().wait(0.01)) for _ in range(80)])


def test_the_command_outlives_a_hang_in_compiled_code_with_one_worker(monkeypatch, capsys):
    monkeypatch.setattr(suite, "SCENARIOS", suite.IDEAL[:1])
    line = f"benchmark {ENV} --policy stuck.py:holds_the_lock --policy fixed --workers 1 --timeout 1"
    assert execute(line.split()) == 0
    out, err = capsys.readouterr()
    assert f"stuck.py:holds_the_lock failed on {ENV}, stationary: the policy hung" in err
    assert "1 of 2 rows failed" in err
    assert "Gains are over fixed" in out


def test_only_the_best_of_all_the_published_controllers_is_called_so(monkeypatch):
    monkeypatch.setattr(suite, "SCENARIOS", suite.IDEAL[:1])

    def label(*specs):
        return overview.shown(run_leaderboard(ENV, specs).results)[0]

    assert label("fixed") == "fixed"
    assert label("fixed", "damper", "adaptive-pi", "scheduled-pi") == "best published"
