"""The MBARI buoy against MBARI's own files: three runs of the real take-off on a test machine, and WAMIT's results."""

from pathlib import Path

import numpy as np
import pytest

import wec_baselines
import wec_gym
from wec_bench.studies.machines import mbari_bench as bench
from wec_gym.envs.config import EnvConfig
from wec_gym.plants.mbari import buoy
from wec_gym.seas import read

DATA = Path(__file__).parents[4] / "shared/data"
RECORDS = DATA / "mbari"
with_files = pytest.mark.skipif(not RECORDS.is_dir(), reason="MBARI's files are absent")
# The record's electrical and mechanical power, and the model's with the shaft of MBARI's simulator, W.
POWERS = {
    "default law": (525, 888, 485, 885),
    "gas vented": (320, 524, 287, 594),
    "bias of 10 A": (577, 1175, 473, 1146),
}


@with_files
@pytest.mark.parametrize("name", bench.RUNS)
def test_the_take_off_meets_the_bench(name):
    run = bench.RUNS[name]
    record = bench.read(RECORDS, run)
    ours, published = (bench.simulate(record, run, shaft) for shaft in ({}, buoy.PUBLISHED_SHAFT))
    measured, modelled, simulated = (
        (signals["power"].mean(), np.mean(signals["force"] * record["speed"]))
        for signals in (record, ours, published)
    )
    assert (*measured, *simulated) == pytest.approx(POWERS[name], rel=0.01)
    assert modelled[0] == pytest.approx(measured[0], rel=0.05)
    # Without gas the seals rub far less than their table says.
    assert modelled[1] == pytest.approx(measured[1], rel=0.15 if run.vented else 0.07)

    steady = bench.steady(record)
    assert 0.1 < steady.mean() < 0.9
    for signal, most in {"force": 14 if run.vented else 9, "oil_pressure": 8, "rpm": 4, "current": 3}.items():
        assert bench.error(ours[signal][steady], record[signal][steady]) < most, signal
    gas = {} if run.vented else {"upper_gas": 5, "lower_gas": 5}
    for signal, most in {"force": 23 if run.vented else 12, "oil_pressure": 19, "rpm": 12, **gas}.items():
        assert bench.error(ours[signal], record[signal]) < most, signal


def test_a_missing_or_foreign_record_is_named(tmp_path):
    run = bench.RUNS["gas vented"]
    with pytest.raises(ValueError, match=r"has no 2022\.12\.21"):
        bench.read(tmp_path, run)
    (tmp_path / run.file).write_text("0 1 2\n")
    with pytest.raises(ValueError, match="has 3 columns"):
        bench.read(tmp_path, run)


@with_files
def test_the_excitation_is_wamit_s():
    period, _, mode, _, _, real, imaginary = np.loadtxt(RECORDS / "mbari_snl.3").T
    kept = (mode == 3) & (2 * np.pi / period < buoy.HIGHEST_FREQUENCY + 0.01)
    ratio = buoy.excitation(2 * np.pi / period[kept]) / (1025 * 9.81 * (real + 1j * imaginary)[kept])
    assert kept.sum() == 50
    np.testing.assert_allclose(abs(ratio), 1, atol=0.007)
    assert abs(np.degrees(np.angle(ratio))).max() < 2  # The file rounds to 1°.


@with_files
def test_the_buoy_s_impedance_is_wamit_s():
    rows = [line.split() for line in (RECORDS / "mbari_snl.1").read_text().splitlines()]
    period, added, damping = np.array(
        [(row[0], *row[3:]) for row in rows if row[1:3] == ["3", "3"] and row[4:]], float
    ).T
    kept = (period > 2 * np.pi / 4.01) & (period < 2 * np.pi / 0.29)
    at = 2 * np.pi / period[kept]
    expected = 1025 * at * damping[kept] + 1j * (at * (2015 + 1025 * added[kept]) - 55002 / at)
    ours = buoy.bodies(EnvConfig(bench.ENV, {}).task.values).held(0).impedance(at)
    assert abs(ours / expected - 1).max() < 0.054


@with_files
def test_a_year_off_monterey_bay_gives_the_power_of_another_program():
    sea = read(DATA / "seas/46042w1996.txt.gz")
    result = wec_gym.assess(bench.ENV, wec_baselines.make("firmware", bench.ENV), sea)
    assert result.policy.mean_power.value == pytest.approx(514, rel=0.04)
