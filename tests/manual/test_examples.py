"""Every example of the manual runs as printed, but for the cuts in size below, on small files of the names it uses."""

import gzip
import os
import shutil
import socket
from itertools import filterfalse
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from hydro import samples
from manual.pages import PAGES, ROOT, Reader, examples_of
from wec_agents.training import model_selection, run
from wec_baselines import tuned_settings
from wec_gym.benchmark import suite
from wec_gym.site import tuning

PLANT, COMMAND = "docs/adding-a-plant.md", "docs/command.md"
_FEW_TRIALS = "--episodes 2 --trials 4"
_SHORT = "--set duration=20 --set warmup=10"
# One episode would compile kernels of its own, where a batch shares those of the other tests.
_BATCH = "--episodes 2"
CUTS = {
    "README.md": [
        ("make leaderboard", "make leaderboard 'ENVS=PicoOWC-v0 --policy basic'"),
        ("3_000_000", "8192"),
        ("train WavestarPI-v0", "train WavestarPI-v0 --steps 1"),
    ],
    "docs/agents.md": [(" --scenario stationary", f" --scenario stationary {_SHORT} {_BATCH}")],
    "docs/command.md": [("--duration 60", "--duration 2")],
    "docs/devices.md": [
        ("--set hinge=0/-8.9", f"--set hinge=0/-8.9 {_SHORT} --baseline fixed:kp=5e7,ki=1e5")
    ],
    "docs/entering.md": [
        ("--out runs/entry", "--out runs/entry --policy basic"),
        ('"mine.py:Smoothed"]', '"mine.py:Smoothed", "basic"]'),
        ("seeker.py:Seeker", "seeker.py:Seeker --duration 60 --machines 2"),
    ],
    "docs/learning.md": [
        ("--episodes 8", f"--episodes 8 {_SHORT}"),
        (" --scenario stationary", f" --scenario stationary {_SHORT} {_BATCH}"),
        ("1_000_000", "1"),
    ],
    "docs/mpc.md": [("--scenario stationary", f"--scenario stationary {_SHORT} {_BATCH}")],
    "docs/plants/buoy-array.md": [
        ("scheduled-pi", f"fixed {_SHORT} {_BATCH}"),
        ('scenario="stationary"', 'scenario="stationary", duration=20, warmup=10'),
        ("--set device=farm.nc", f"--set device=farm.nc {_SHORT}"),
    ],
    "docs/plants/flap.md": [("--policy fixed", f"--policy fixed {_SHORT} {_BATCH}")],
    "docs/plants/heaving-buoy.md": [("--set device=float.nc", f"--set device=float.nc {_SHORT} {_BATCH}")],
    "docs/plants/latching-buoy.md": [(" --scenario ", f" {_SHORT} {_BATCH} --scenario ")],
    "docs/plants/latching-owc.md": [("--scenario schedule-3h", f"--scenario schedule-3h {_SHORT}")],
    "docs/plants/mbari.md": [("--policy firmware", f"--policy firmware {_SHORT} {_BATCH}")],
    "docs/policies.md": [
        ("jonswap:hs=3,tp=12", f"jonswap:hs=3,tp=12 {_FEW_TRIALS}"),
        ("trials=24", "trials=3, episodes=2"),
        ("--ship", f"--ship --policy fixed {_FEW_TRIALS}"),
    ],
    "docs/real-machines.md": [("--policy mpc", f"--policy mpc {_SHORT} {_BATCH}")],
    "docs/seas.md": [
        ("--set spreading=800", "--set spreading=800 --set devices=1"),
        ("--policy trained", f"--policy trained {_SHORT} {_BATCH}"),
    ],
    "docs/site.md": [
        ("--sea 46042w1996.txt.gz", f"--sea 46042w1996.txt.gz {_SHORT}"),
        ("--hourly", f"--hourly {_SHORT}"),
        ("--set spreading=10", f"--set spreading=10 {_SHORT}"),
    ],
    "docs/tutorials/site.md": [
        ("--out runs/site", f"--out runs/site {_SHORT}"),
        ("--out runs/buoy", f"--out runs/buoy --steps 1 --set rollout_horizon=4 {_SHORT}"),
        # A second device would compile the gradient again.
        ("--out runs/own", f"--out runs/own --algo es --steps 1 {_SHORT}"),
        ("53.5/4.0 --loads", f"53.5/4.0 --loads {_SHORT}"),
    ],
    "docs/tutorials/train.md": [
        ("--out runs/first", "--out runs/first --steps 1"),
        ("--episodes 16", f"{_SHORT} {_BATCH}"),
        # The examples of docs/training.md compile the mixture.
        ("--set mixture=true --steps 2e7", f"--algo es --steps 1 {_SHORT}"),
        ("--policy adaptive-pi --policy mpc", "--policy fixed --workers 1"),
        (" --scenario transitioning --scenario realistic", ""),
    ],
    "docs/training.md": [
        ("HeavingBuoy-v0 --set mixture", "PicoOWCFastValve-v0 --set mixture"),  # It compiles sooner.
        ("--out runs/first", "--out runs/first --steps 1"),
        ("--out runs/second", "--out runs/second --steps 1"),
        ("--out runs/adapted", "--out runs/adapted --steps 1"),
        ("--out runs/mine", "--out runs/mine --steps 1"),
        ("--steps 2e6", "--steps 1 --set n_steps=8"),
        ("--policy runs/mine", "--policy runs/mine --policy fixed"),
        ("--logdir runs", "--logdir runs --inspect"),
    ],
}


def buoy(year):
    """Four hours of spectra in NDBC's layout."""
    rows = (f"{year} 03 01 {hour:02} 2.0 5.0 {10 + hour}.0 5.0 2.0\n" for hour in range(4))
    return "YYYY MM DD hh .060 .070 .080 .090 .100\n" + "".join(rows)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for year in (2015, 2016):
        (tmp_path / f"{year}.txt").write_text(buoy(year))
        (tmp_path / f"46022w{year}.txt.gz").write_bytes(gzip.compress(buoy(year).encode()))
    (tmp_path / "46042w1996.txt.gz").write_bytes(gzip.compress(buoy(1996).encode()))
    (tmp_path / "hindcast.csv").write_text("time,Hs,period\n2020-01-01T00:00,2,9\n2020-01-01T01:00,3,10\n")
    cells = (("time", "latitude", "longitude"), np.ones((1, 2, 2)))
    axes = {"time": [np.datetime64("2020-01-01", "s")], "latitude": [53.5, 54], "longitude": [4, 4.5]}
    waves = xr.Dataset({"swh": cells}, axes)
    waves.assign(mwp=8 * waves.swh).to_netcdf(tmp_path / "era5.nc", engine="h5netcdf")
    (tmp_path / "rm3.out").write_text(samples.wamit(bodies=("float", "spar")))
    for name in ("sphere.nc", "float.nc"):
        samples.split(samples.dataset()).to_netcdf(tmp_path / name, engine="h5netcdf")
    samples.split(samples.coupled((-30.0, 0.0, 30.0))).to_netcdf(tmp_path / "farm.nc", engine="h5netcdf")
    flap = samples.dataset(("Surge", "Pitch")).assign(disp_mass=3e5)
    samples.split(flap).to_netcdf(tmp_path / "oswec_hydrodynamics.nc", engine="h5netcdf")
    (tmp_path / "pacwave_cluster_32.csv").write_text("Hm0,Tp,weights\n2,9,0.6\n3,11,0.4\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(
        tuned_settings, "FOLDER", shutil.copytree(tuned_settings.FOLDER, tmp_path / "settings")
    )
    monkeypatch.setattr(model_selection, "EPISODES", 2)
    monkeypatch.setattr(run, "CHECKPOINTS", 1)
    monkeypatch.setattr(suite, "SCENARIOS", suite.IDEAL[:1])
    monkeypatch.setattr(tuning, "EPISODES", 8)


def needs_a_cluster(example):
    return "--scheduler" in example[1]


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("page", [page for page in PAGES if examples_of(page) and page != PLANT])
def test_the_examples_run(page):
    with Reader() as reader:
        reader.follow(filterfalse(needs_a_cluster, examples_of(page, CUTS.get(page, ()))))


def test_the_new_plant_runs_as_its_page_says(tmp_path, monkeypatch):
    for plant in (ROOT / "scripts/examples/custom_plant").glob("*.py"):
        shutil.copy(plant, tmp_path)
    monkeypatch.chdir(tmp_path)
    cuts = [
        ("--steps 2e7", "--steps 1 --set duration=20 --set rollout_horizon=4"),
        ("--scenario stationary", "--duration 60"),
    ]
    with Reader(apart=True) as reader:
        reader.follow(examples_of(PLANT, cuts))
    assert Path("spar.png").is_file()


def test_the_cluster_examples_play_on_this_machine(tmp_path, monkeypatch):
    """A stand-in for SLURM runs each job's script at once. Every port is a free one of 127.0.0.1."""
    pytest.importorskip("dask_jobqueue")
    scripts = {
        "sbatch": 'cp "$1" job.sh\nbash job.sh > job.log 2>&1 &\necho "Submitted batch job $!"',
        "scancel": "true",
    }
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    local = (
        'scheduler_options={"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}, '
        'worker_extra_args=["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]'
    )
    cuts = [
        ("dask scheduler", f"dask scheduler --port {port}"),
        (":8786", f":{port}"),
        (":8787", ":0"),
        ("--nworkers 2", "--nworkers 1 --no-nanny"),
        ("benchmark --scheduler", "benchmark LatchingOWC-v0 --policy free --seed 1 --scheduler"),
        ("cores=8, processes=8", f"cores=1, processes=1, nanny=False, {local}"),
        ("jobs=4", "jobs=1"),
        ('"benchmark",', '"benchmark", "LatchingOWC-v0", "--policy", "free", "--seed", "1",'),
    ]
    with Reader(apart=True) as reader:
        reader.follow(filter(needs_a_cluster, examples_of(COMMAND, cuts)))
    first, second = (path.read_text() for path in tmp_path.glob("runs/*/leaderboard.csv"))
    assert first == second
    assert "#SBATCH -p regular" in Path("job.sh").read_text()
