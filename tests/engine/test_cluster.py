import math
import os
import socket
import time

import pytest

import wec_gym
from wec_gym.support import jobs
from wec_gym.support.jobs import Pool

pytest.importorskip("distributed")


def test_a_cluster_that_loses_a_worker_gives_the_local_results(cluster, tmp_path):
    victim = cluster.workers[-1].pid
    held, deadline = tmp_path / "held", time.time() + 60

    # Local, so that Dask sends it whole: the workers cannot import this file.
    def episode(seed):
        if os.getpid() == victim:
            held.touch()
            time.sleep(600)
        while not held.exists() and time.time() < deadline:
            time.sleep(0.01)
        return wec_gym.evaluate("WavestarPI-v0", lambda _: [0.0, 0.0], seed=[seed]).episodes

    seeds, results = [(seed,) for seed in range(6)], {}
    for index, result in Pool(scheduler=cluster.address).run(episode, seeds):
        if not results:
            assert held.exists(), "the worker should die with a job in hand"
            cluster.kill_worker()
        results[index] = result
    assert results == dict(enumerate(Pool(1).map(episode, seeds)))
    assert results[0] != results[1]

    with pytest.raises(ValueError, match="factorial"):
        Pool(scheduler=cluster.address).map(math.factorial, [(3,), (-1,)])
    # Dask would read these as a call and as a list to rebuild.
    odd = [((len, "abc"),), ({"a": [1, (2, 3)]},)]
    assert Pool(scheduler=cluster.address).map(repr, odd) == Pool(1).map(repr, odd)


def test_a_closed_port_is_named(monkeypatch):
    monkeypatch.setattr(jobs, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=f"no Dask scheduler answers at {address}"):
            Pool(scheduler=address).map(math.factorial, [(3,)])


def test_a_scheduler_that_dies_is_named(cluster, monkeypatch):
    monkeypatch.setattr(jobs, "_CONNECT_SECONDS", 1)
    results = Pool(scheduler=cluster.address).run(time.sleep, [(0,), (600,)])
    assert next(results) == (0, None)
    cluster.scheduler.kill()
    with pytest.raises(ConnectionError, match=f"cluster at {cluster.address}"):
        next(results)


def test_an_adaptive_cluster_starts_a_worker_for_the_jobs(monkeypatch, tmp_path):
    import distributed

    monkeypatch.setattr(jobs, "_WORKER_SECONDS", 30)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    with distributed.LocalCluster(n_workers=0, processes=False, protocol="tcp", **local) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        assert Pool(scheduler=cluster.scheduler_address).map(math.factorial, [(3,), (4,)]) == [6, 24]
