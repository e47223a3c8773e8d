"""WECCCOMP's rig, run and score against their published definitions."""

import numpy as np
import pytest

import wec_baselines
import wec_gym
from wec_bench.studies.machines import runs
from wec_bench.studies.machines.wecccomp import BEST, ENV
from wec_gym.envs.config import EnvConfig
from wec_gym.plants import wavestar
from wec_gym.seas import Jonswap

FREQUENCIES = np.array([2, 3, 4, 5, 6, 8, 10, 13, 16.0])


def test_the_rig_has_the_published_coefficients():
    added = [0.873, 0.830, 0.796, 0.756, 0.703, 0.578, 0.467, 0.384, 0.375]
    damping = np.array([0.42, 0.69, 1.04, 1.48, 1.97, 2.78, 3.11, 2.67, 1.93])
    moments = [210.2, 196.2, 178.6, 160.5, 146.0, 133.0, 116.3, 78.4, 50.2]
    port = EnvConfig(ENV, {"scenario": "wecccomp-1"}).view.port  # As a controller is told.
    impedance, moment = port.body.impedance(FREQUENCIES), port.wave_force(FREQUENCIES)
    assert pytest.approx(1.004, abs=5e-4) == wavestar.RIG_INERTIA
    np.testing.assert_allclose(impedance.real, damping + 1.8, rtol=0.015)
    np.testing.assert_allclose(
        (impedance.imag + 96.35 / FREQUENCIES) / FREQUENCIES - 1.004, added, rtol=0.015
    )
    np.testing.assert_allclose(abs(moment), moments, rtol=0.005)
    np.testing.assert_allclose(np.angle(moment, deg=True), [3, 6, 11, 18, 27, 49, 67, 106, 164])


def test_the_lever_is_that_of_the_linkage():
    def length(angle):
        return np.sqrt(0.412**2 + 0.2**2 - 2 * 0.412 * 0.2 * np.cos(1.170165 + angle))

    angles = np.array([-0.2, 0, 0.2])
    levers = (length(angles + 1e-6) - length(angles - 1e-6)) / 2e-6
    np.testing.assert_allclose(levers, [0.1991, wavestar.LEVER, 0.1920], atol=1e-4)


def test_a_run_ramps_for_5_periods_ends_at_100_and_counts_from_25_s():
    config = EnvConfig(ENV, {"scenario": "wecccomp-5"}).for_scoring()
    assert (config.warmup, config.warmup + config.duration) == (25, pytest.approx(141.2))
    times, full = np.arange(0, 20, 0.01), Jonswap(0.0625, 1.412, 3.3).elevation(20, 0.01)
    rise = np.where(times < 7.06, (1 - np.cos(np.pi * times / 7.06)) / 2, 1)
    np.testing.assert_allclose(config.sea.elevation(20, 0.01), rise * full, atol=2e-5)


def test_the_score_is_the_formula_on_the_trace(tmp_path):
    policy, path = wec_baselines.make("fixed", ENV, kp=8.5, ki=-41), tmp_path / "a.nc"
    result = wec_gym.evaluate(ENV, policy, scenario="wecccomp-2", episodes=3, trace=path, trace_step="plant")
    trace = wec_gym.read_trace(path)
    force, stroke, power = (
        np.percentile(abs(signal), 98, axis=1, method="hazen")
        for signal in (trace.force / 0.1989, trace.position * 0.1989, trace.power)
    )
    scores = trace.power.mean("time") / (
        2 + force / 60 + stroke / 0.08 - abs(trace.power).mean("time") / power
    )
    np.testing.assert_allclose(result.values("wecccomp_score"), scores, rtol=1e-3)
    assert result.values() == result.values("wecccomp_score")


@pytest.mark.parametrize("sea", [1, 6])
def test_the_best_gains_are_a_summit(sea):
    kp, ki, _ = BEST[sea][1]
    best, *others = (
        runs.held(ENV, {"kp": kp * on_kp, "ki": ki * on_ki}, 32, scenario=f"wecccomp-{sea}")[
            "wecccomp_score"
        ].mean()
        for on_kp, on_ki in ((1, 1), (0.85, 1), (1.15, 1), (1, 0.85), (1, 1.15))
    )
    assert best > max(others)


def test_a_flat_sea_scores_nothing():
    found = runs.held(ENV, {"kp": 5, "ki": -20}, 2, scenario="wecccomp-1", sea=Jonswap(0, 1), duration=5.0)
    assert not found["wecccomp_score"].any()


def test_the_rig_in_another_sea_has_the_default_settings():
    def settings(**options):
        return wec_baselines.Policy("fixed", EnvConfig(ENV, options), {}).settings

    assert (
        settings(scenario="wecccomp-1", sea=Jonswap(0.1, 2)) == settings() != settings(scenario="wecccomp-1")
    )
