"""The force MPC on other devices, limits and seas than the shipped ones."""

import runpy
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import wec_baselines
import wec_gym
from wec_baselines.estimation.body.spar import float_on_spar
from wec_gym import hydro
from wec_gym.extend.rollouts import defaults
from wec_gym.hydro import radiation_fit

ROOT = Path(__file__).parents[3]
DEVICES = ROOT.parent / "shared/data/devices"
BUOY, TWO_BODY = "HeavingBuoy-v0", "TwoBodyBuoy-v0"
UNREDUCED = "sphere_hydrodynamics.nc"  # Its twelve sections make the largest filter.
sweep = SimpleNamespace(**runpy.run_path(str(ROOT / "scripts/maintenance/mpc_sweep.py")))
published = pytest.mark.skipif(not DEVICES.is_dir(), reason="needs the published device files")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # The files' own flaws.


@cache
def published_device(file):
    """With four sections, as the shipped sphere has, since any other number compiles kernels of its own."""
    device = hydro.read(DEVICES / file)
    if len(device.fit.sections) == 4 or file == UNREDUCED:
        return device
    at = device.frequencies
    impedance = device.fit.impedance(at)
    sections, inertia = radiation_fit.reduced(at, impedance, impedance.real, 4)
    return replace(device, fit=replace(device.fit, sections=sections, added_mass_infinity=inertia))


def result(env_id, name, **options):
    return wec_gym.evaluate(env_id, wec_baselines.make(name, env_id), **options)


def score(env_id, name, **options):
    return result(env_id, name, **options).score


@pytest.mark.parametrize(
    "case",
    [case for seed, env_id in enumerate(sweep.SHIPPED) for case in sweep.cases(env_id, {}, 2, seed)],
    ids=str,
)
def test_it_matches_the_best_damper_and_loses_nothing_by_a_higher_limit(case):
    assert sweep.run(case, 8, 0.15).passed


@published
@pytest.mark.parametrize(("seed", "file"), list(enumerate(sorted(path.name for path in DEVICES.glob("*")))))
def test_so_it_does_on_each_published_device(seed, file):
    (case,) = sweep.cases(BUOY, {"device": published_device(file)}, 1, seed)
    assert sweep.run(case, 8, 0.15).passed


@pytest.mark.parametrize(("force_limit", "height"), [(30, 3), (1, 3), (0.1, 3)])
def test_between_close_stops_in_a_storm_it_matches_the_best_damper(force_limit, height):
    assert sweep.run(sweep.Case(BUOY, {}, force_limit, 0.1, height), 8, 0.15).over_damper > -0.03


def test_a_force_far_past_the_sensors_scale_gains_power():
    options = {"sea": "jonswap:hs=1.5,tp=14", "duration": 300}
    usual, strong = (score(BUOY, "mpc", **options, **limit) for limit in ({}, {"force_limit": 2e7}))
    assert usual == pytest.approx(66e3, rel=0.1)
    assert strong == pytest.approx(89e3, rel=0.1)


@published
def test_on_the_ellipsoid_each_higher_limit_gains():
    options = {
        "device": published_device("ellipsoid.out"),
        "stroke": 2,
        "sea": "pm:hs=2,tp=12",
        "duration": 300,
    }
    scores = [score(BUOY, "mpc", force_limit=limit, **options) for limit in (5e5, 1e6, 4e6)]
    assert scores == pytest.approx([66e3, 97e3, 101e3], rel=0.04)


@pytest.mark.parametrize(
    ("file", "options"),
    [
        (None, {"force_limit": 2e7, "stroke": 20, "sea": "jonswap:hs=4,tp=9"}),
        pytest.param(
            "ellipsoid.out", {"force_limit": 1e6, "stroke": 3, "sea": "pm:hs=2,tp=12"}, marks=published
        ),
    ],
    ids=["sphere", "ellipsoid"],
)
def test_with_exact_hydrostatics_it_keeps_the_keel_wet_and_beats_the_damper(file, options):
    options = options | {"device": file and published_device(file), "hydrostatics": "exact", "duration": 300}
    mpc = result(BUOY, "mpc", **options)
    assert mpc.means["keel_dry_share"] < 0.02
    assert mpc.score > 1.3 * sweep.best_damper(BUOY, options, range(8))


@published
def test_on_a_small_buoy_in_ocean_waves_it_beats_the_damper():
    options = {"device": DEVICES / "mbari.out", "force_limit": 3e4, "stroke": 1, "sea": "pm:hs=2,tp=10"}
    mpc = result(BUOY, "mpc", **options)
    assert mpc.means["impact_power"] < 0.01 * mpc.score
    assert mpc.score > 1.2 * sweep.best_damper(BUOY, options, range(8))


@pytest.mark.parametrize("stroke", [2.5, 75])
def test_the_two_body_buoy_works_about_the_middle_of_its_stroke(stroke):
    mpc = result(TWO_BODY, "mpc", sea="stationary", stroke=stroke, duration=400)
    assert mpc.means["rms_position"] < 0.6
    assert mpc.score > 1.8 * score(TWO_BODY, "damper", sea="stationary", duration=400)


@pytest.mark.parametrize(
    "case",
    [
        sweep.Case(TWO_BODY, {"hydrostatics": "exact"}, 30, 30, 3),
        pytest.param(
            sweep.Case(TWO_BODY, {"hydrostatics": "exact", "device": DEVICES / "mbari.out"}, 11, 4.3, 0.72),
            marks=published,
        ),
    ],
    ids=["shipped", "mbari"],
)
def test_a_strong_pto_on_a_true_hull_does_not_pump_the_spar(case):
    options = sweep.options_of(case, 0.2)
    assert score(TWO_BODY, "mpc", **options) > sweep.best_damper(TWO_BODY, options, range(8))


def test_the_model_of_the_float_on_its_spar_moves_as_the_plant_does():
    task, frequencies = defaults(TWO_BODY).task, np.linspace(0.6, 1.2, 7)
    port, spar = float_on_spar(task)
    rates = spar.rates(port.body)
    size = len(rates) - 2
    push = rates[:size, size] - rates[:size, size + 1]
    ours = [np.linalg.solve(1j * at * np.eye(size) - rates[:size, :size], push)[1] for at in frequencies]
    plant = np.linalg.inv(task.mechanism.impedance(frequencies)) @ [1, -1] @ [1, -1]
    np.testing.assert_allclose(ours, plant, rtol=0.08)
