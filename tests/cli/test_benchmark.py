import json
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import wec_baselines
import wec_gym
from wec_bench.leaderboard.jobs import jobs_for
from wec_cli.main import execute
from wec_gym.benchmark import suite

ENV = "WavestarPI-v0"
OWN = """
import sys, numpy as np

class Noisy:
    learned = True
    def predict(self, observation, **_):
        print("thinking")  if not observation[:, 0].any() else None
        return np.random.normal([0, -0.4], 0.05, (len(observation), 2)), None

class Cheat(Noisy):
    env_options = {"force_limit": 20.0}

def raises(observation):
    raise RuntimeError("no <b>idea")

def nan(observation):
    return [np.nan, 0]

def leaves(observation):
    sys.exit(3)
"""
SOME = f"benchmark {ENV} --policy fixed --policy damper --policy own.py:Noisy --json"
SCENARIOS = ("stationary", "off-design")
MAIN = f"from wec_gym.benchmark import suite; suite.SCENARIOS = {SCENARIOS}; import wec_cli.main as cli; cli.main()"


@pytest.fixture(scope="module", autouse=True)
def few_scenarios():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(suite, "SCENARIOS", SCENARIOS)
        yield


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("expected")
    (folder / "own.py").write_text(OWN)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert execute(f"{SOME} --workers 1 --out run".split()) == 0
    return json.loads((folder / "run/results.json").read_text())


@pytest.fixture(autouse=True)
def own_file(tmp_path):
    (tmp_path / "own.py").write_text(OWN)


def test_a_row_is_what_evaluate_gives(expected):
    (row,) = [row for row in expected["rows"] if (row["policy"], row["scenario"]) == ("fixed", "off-design")]
    result = wec_gym.evaluate(
        ENV, wec_baselines.make("fixed", ENV), sea="off-design", seed=wec_gym.LEADERBOARD_SEEDS
    )
    assert (row["score"], row["episodes"]) == (result.score, result.episodes)
    assert row["ci95"][0] < row["score"] < row["ci95"][1]
    assert {row["policy"]: row["learned"] for row in expected["rows"]} == {
        "fixed": False,
        "damper": False,
        "own.py:Noisy": True,
    }


def test_failures_get_rows_and_the_others_finish(cli):
    broken = " ".join(f"--policy own.py:{name}" for name in ("raises", "nan", "leaves", "Cheat"))
    document = cli(f"benchmark {ENV} --policy fixed {broken} --workers 1 --out run --json")
    errors = {row["policy"]: row["error"] for row in document["rows"]}
    assert errors.pop("fixed") is None
    for reason, words in zip(
        errors.values(), ("RuntimeError at 0 s: no <b>idea", "NaN", "exit(3)", "force_limit"), strict=True
    ):
        assert words in reason
    assert {path.name for path in Path("run").iterdir()} == {
        "request.json",
        "results.json",
        *(f"leaderboard.{kind}" for kind in ("md", "csv", "html", "png")),
    }


def test_a_killed_run_resumes_to_the_same_results_with_other_workers(cli, refusal, expected):
    command = [sys.executable, "-c", MAIN, *f"{SOME} --workers 1 --out run".split()]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while len(list(Path("run/parts").glob("[0-9]*"))) < 3 and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    assert not Path("run/results.json").exists()
    Path("run/parts/0.json").write_text('{"format_ver')  # As a power cut might leave it.
    assert cli(f"{SOME} --workers 2 --out run") == expected

    written = Path("run/results.json").stat().st_mtime_ns
    assert cli(f"{SOME} --out run") == expected
    assert "other policies" in refusal(f"benchmark {ENV} --out run")
    Path("own.py").write_text(OWN + "# edited")
    assert "other policy files" in refusal(f"{SOME} --out run")
    assert Path("run/results.json").stat().st_mtime_ns == written


def test_a_cluster_that_loses_a_worker_gives_the_same_results(cli, cluster, expected):
    parts, killed = Path("run/parts").absolute(), threading.Event()

    def kill_midway():
        deadline = time.monotonic() + 120
        while not any(parts.glob("[0-9]*")) and time.monotonic() < deadline:
            time.sleep(0.01)
        killed.set()
        cluster.kill_worker()

    killer = threading.Thread(target=kill_midway)
    killer.start()
    assert cli(f"{SOME} --out run --scheduler {cluster.address}") == expected
    assert killed.is_set()
    killer.join()


def test_each_policy_plays_where_it_can_and_your_own_joins_the_baselines(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert {job.env for job in jobs_for(wec_gym.ENV_IDS, ["mcwt"])} == {"LatchingOWC-v0"}
    assert {job.spec for job in jobs_for([ENV], ["own.py:nan"])} > {"own.py:nan", "adaptive-pi", None}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--policy fixd", "'fixed'"),
        ("--policy gone.py:x", "does not exist"),
        ("--policy own.py:x", "AttributeError"),
        ("--out .", "not an empty folder"),
        ("--workers 0", "workers must be"),
    ],
)
def test_mistakes_stop_the_run_before_it_starts(refusal, flags, message):
    assert message in refusal(f"benchmark {ENV} {flags}")
    assert not Path("runs").exists()
