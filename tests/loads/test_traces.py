"""Trace files hold every episode, and those of earlier releases still open."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import wec_baselines
import wec_gym
from wec_gym.extend.rollouts import seconds

ENV = "PicoOWC-v0"
BRIEF = {"duration": 10, "warmup": 2}
RELEASED = Path(__file__).parents[1] / "released/0.2/trace.csv"


def traced(path, policy=None, env_id=ENV, **options):
    policy = policy or wec_baselines.make("random", env_id)
    return wec_gym.evaluate(env_id, policy, trace=path, **BRIEF | options), wec_gym.read_trace(path)


@pytest.mark.parametrize("env_id", wec_gym.ENV_IDS)
def test_the_plant_s_steps_pass_through_the_control_steps(env_id, tmp_path):
    times = {"duration": seconds(env_id, 60), "warmup": seconds(env_id, 20), "episodes": 2}
    coarse, fine = (
        traced(tmp_path / "a.nc", env_id=env_id, trace_step=step, **times)[1] for step in ("control", "plant")
    )
    each = len(fine.time) // len(coarse.time)
    for name in ("time", *coarse):
        steps = fine[name].to_numpy().reshape(-1, len(coarse.time), each)
        whole = {"power": steps.mean(axis=-1), "reward": steps.sum(axis=-1)}.get(name, steps[..., -1])
        np.testing.assert_allclose(whole.squeeze(), coarse[name], rtol=1e-6, atol=1e-9, err_msg=name)
        assert "units" in coarse[name].attrs


@pytest.mark.parametrize(
    "policy", [None, lambda observation: observation[:1].clip(-1, 1)], ids=["batch", "in turn"]
)
def test_both_formats_hold_every_episode_with_its_seed(tmp_path, policy):
    seeds = [2**64 - 1, 3, 2**53 + 1]
    (result, table), (_, dataset) = (
        traced(tmp_path / name, policy, seed=seeds) for name in ("a.csv", "a.nc")
    )
    xr.testing.assert_allclose(table, dataset, rtol=1e-8)
    assert table.seed.to_numpy().tolist() == dataset.seed.to_numpy().tolist() == seeds
    np.testing.assert_allclose(dataset.power.mean("time"), result.values("mean_power"))
    assert json.loads(dataset.options) == result.options
    assert (dataset.format_version, dataset.power.units, dataset.time.units) == (2, "W", "s")


def test_a_released_trace_opens():
    trace, written = wec_gym.read_trace(RELEASED), np.genfromtxt(RELEASED, delimiter=",", names=True)
    assert (trace.format_version, trace.sizes["episode"]) == (1, 1)
    for name in set(written.dtype.names) - {"format_version"}:
        np.testing.assert_allclose(trace[name].squeeze(), written[name], rtol=1e-12)


def test_a_file_that_is_no_trace_or_a_newer_one_is_refused(tmp_path):
    dataset = traced(tmp_path / "a.csv", episodes=2)[1]
    text = (tmp_path / "a.csv").read_text()
    dataset.assign_attrs(format_version=3).to_netcdf(tmp_path / "newer.nc", engine="h5netcdf")
    files = {"cut.csv": text[:-100], "other.csv": "a,b\n1,2\n", "text.nc": text}
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    causes = {"newer.nc": "format_version 3", "other.csv": "no trace", "a.txt": ".csv or .nc"}
    for name in {*files, *causes, "absent.nc"}:
        with pytest.raises(wec_gym.InputError, match=causes.get(name, "cannot read")):
            wec_gym.read_trace(tmp_path / name)


def test_too_large_a_trace_is_refused_before_the_run(tmp_path):
    with pytest.raises(wec_gym.InputError, match="at most 100,000,000 values"):
        traced(tmp_path / "a.nc", lambda _: 1 / 0, episodes=10_000, duration=1800)
    assert not list(tmp_path.iterdir())
