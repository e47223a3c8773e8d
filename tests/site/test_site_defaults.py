"""What a site settles for itself: the constant gains, and the hull."""

from pathlib import Path

import numpy as np
import pytest

import wec_baselines
import wec_gym
from hydro import samples
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.seeds import tuning_seeds
from wec_gym.seas import Jonswap, MeasuredSpectra, read
from wec_gym.site import buoyancy, tuning

BUOY = "HeavingBuoy-v0"
DATA = Path(__file__).parents[3] / "shared" / "data"
PACWAVE = DATA / "seas/pacwave_cluster_32.csv"
needs_files = pytest.mark.skipif(not DATA.is_dir(), reason="the sample files are absent")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SEAS = [(1.0, 6.0, 0.9), (3.0, 13.0, 0.1)]
"""Hs, Tp and share of the time."""


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.csv").write_text("hs,tp,weight\n" + "".join("{},{},{}\n".format(*sea) for sea in SEAS))
    return read(tmp_path / "site.csv")


def linear_power(site, kp, ki):
    """Of the default sphere under a lossless PI law, in the frequency domain."""
    device, frequencies = wec_gym.hydro.read(), np.linspace(0.2, 3, 500)
    variances = site.mean_density(frequencies) * (frequencies[1] - frequencies[0])
    kp, ki = (np.asarray(gain)[..., None] for gain in (kp, ki))
    impedance = device.body().impedance(frequencies) + kp - 1j * ki / frequencies
    return (kp * variances * abs(device.wave_force(frequencies) / impedance) ** 2).sum(axis=-1)


@pytest.mark.parametrize(
    ("name", "given", "ki"),
    [("fixed", {}, np.linspace(-6.8e5, 0, 69)), ("fixed", {"ki": -2e5}, [-2e5]), ("damper", {}, [0.0])],
)
def test_open_gains_reach_the_optimum_of_linear_theory(site, name, given, ki):
    options = {"hydrostatics": "linear", "stroke": None, "force_limit": None, "efficiency": 1}
    policy = wec_baselines.make(name, BUOY, **given)
    found = wec_gym.assess(BUOY, policy, site, duration=200, warmup=30, **options).policy
    best = linear_power(site, *np.meshgrid(np.geomspace(3e4, 5e6, 100), ki)).max()
    gains = {"ki": 0.0, **found.tuned, **given}
    assert linear_power(site, **gains) > 0.99 * best
    assert found.mean_power.value == pytest.approx(best, rel=0.1)
    assert not found.tuned.keys() & given.keys()


def test_gains_that_make_a_late_loop_diverge_do_not_end_the_search(site):
    options = {"actuator_delay": 0.5, "force_limit": None, "stroke": None, "duration": 100, "warmup": 30}
    with pytest.raises(FloatingPointError):
        wec_gym.assess(BUOY, wec_baselines.make("damper", BUOY, kp=4e6), site, **options)
    tuned, mild = (wec_baselines.make("damper", BUOY, **given) for given in ({}, {"kp": 1e5}))
    assert wec_gym.assess(BUOY, tuned, site, baseline=mild, **options).gain.relative.low > 0


def test_tuned_false_and_other_policies_are_left_alone(site):
    ours, theirs = wec_baselines.make("fixed", BUOY, tuned=False), wec_baselines.make("random", BUOY)
    found = wec_gym.assess(BUOY, ours, site, baseline=theirs, hydrostatics="linear", duration=5, warmup=0)
    assert found.policy.tuned == found.baseline.tuned == {}


def test_the_trials_are_on_tuning_seeds_and_weigh_the_cells_as_the_site_does():
    cells, shares, heights = (
        np.array([0, 1, 1, 2]),
        np.array([0.7, 0.1, 0.17, 0.03]),
        np.array([1, 2, 2, 6.0]),
    )
    seeds, weights = tuning.sample(cells, shares, heights, 64)
    assert len(set(seeds.tolist()) & set(tuning_seeds(1000))) == 64
    assert np.bincount((seeds % 3).astype(int), weights) == pytest.approx([0.7, 0.27, 0.03], rel=0.05)


@pytest.mark.parametrize(("env_id", "options"), [(BUOY, {"hydrostatics": "exact"}), ("PicoOWC-v0", {})])
def test_a_trial_scores_what_an_evaluation_does(env_id, options):
    options |= {"sea": Jonswap(3, 12), "duration": 60.3, "warmup": 20.1}
    config, seeds = EnvConfig(env_id, options), tuning_seeds(40)
    actions = np.repeat(np.float32([[-0.9], [0.2]]), len(config.action_signals), axis=1)
    for action, scores in zip(actions, tuning.Trials(config, as_seeds(seeds)).scores(actions), strict=True):
        settings = {name: float(value) for name, value in config.action_signals.to_si(action).items()}
        policy = wec_baselines.make("fixed", env_id, **settings)
        assert scores == pytest.approx(
            wec_gym.evaluate(env_id, policy, seed=seeds, **options).values(), rel=1e-4
        )


SHALLOW = {
    "device": samples.dataset().assign(disp_mass=6e4),
    "force_limit": None,
    "duration": 100,
    "warmup": 60,
}
"""A draught of 1.5 m."""


def test_the_tuned_spring_cannot_outweigh_a_hull_in_a_storm_that_no_trial_meets(tmp_path):
    (tmp_path / "rare.csv").write_text("hs,tp,weight\n0.5,9,0.99999\n8,13,0.00001\n")
    found = wec_gym.assess(
        BUOY, wec_baselines.make("fixed", BUOY), tmp_path / "rare.csv", stroke=None, **SHALLOW
    )
    assert found.policy.tuned["ki"] < 0
    assert found.policy.powers.min() > 0


def test_derived_gains_do_not_pin_a_shallow_hull(site):
    damper = wec_baselines.make("damper", BUOY, kp=4e5)
    for name in ("scheduled-pi", "fixed"):
        policy = wec_baselines.make(name, BUOY, tuned=False)
        found = wec_gym.assess(BUOY, policy, site, baseline=damper, stroke=3, **SHALLOW)
        assert found.policy.keel_dry_share < 0.03
        assert found.gain.relative.value > (0.2 if name == "scheduled-pi" else -0.3)


def submerged():
    data = samples.dataset()
    return data.assign(hydrostatic_stiffness=1e-7 * data["hydrostatic_stiffness"])


@pytest.mark.parametrize(
    ("env_id", "options", "hull", "why"),
    [
        (BUOY, {}, "shipped", None),
        ("TwoBodyBuoy-v0", {}, "shipped", None),
        ("BuoyArray-v0", {}, "shipped", None),
        ("BuoyArray-v0", {"device": samples.coupled()}, "derived", None),
        (BUOY, {"profile": "sphere"}, "given", None),
        (BUOY, {"hydrostatics": "linear"}, None, "the option"),
        (BUOY, {"device": samples.dataset(), "mode": "surge"}, None, "not in surge"),
        (BUOY, {"device": submerged(), "stiffness": 6e5}, None, "no waterplane"),
    ],
)
def test_buoyancy_is_exact_wherever_it_applies(env_id, options, hull, why):
    added, assumed = buoyancy.settle(EnvConfig(env_id, buoyancy.completed(options)))
    assert (added.get("hydrostatics") == "exact", assumed.hull) == (hull is not None, hull)
    assert why is None or why in assumed.why_linear


def test_a_body_that_is_held_still_is_dry_while_the_wave_is_below_its_keel():
    from scipy.stats import norm

    hertz = np.arange(0.05, 0.2, 0.01)
    sea = MeasuredSpectra(None, hertz, Jonswap(4, 10).spectrum(2 * np.pi * hertz) * 2 * np.pi)
    held = {"device": samples.dataset(), "stroke": 1e-3, "profile": [(4.41, -1), (4.41, 3)], "warmup": 0}
    found = wec_gym.assess(BUOY, wec_baselines.make("damper", BUOY, kp=0), sea, **held)
    assert found.policy.keel_dry_share == pytest.approx(norm.cdf(-1 / (sea.hm0[0] / 4)), rel=0.05)


@needs_files
def test_the_tuned_gains_beat_a_first_guess_on_mbari_s_buoy():
    options = {"device": DATA / "devices/mbari.out", "stroke": 1, "force_limit": 3e4, "duration": 60}
    tuned, guess = (wec_baselines.make("fixed", BUOY, **given) for given in ({}, {"kp": 4e4, "ki": -2.5e4}))
    found = wec_gym.assess(BUOY, tuned, PACWAVE, baseline=guess, hydrostatics="linear", **options)
    assert found.baseline.mean_power.value == pytest.approx(4715, rel=0.05)
    assert min(found.gain.relative.low, found.score_gain.relative.low) > 0


@needs_files
def test_no_energy_is_counted_while_the_ellipsoid_is_clear_of_the_water():
    angles = np.linspace(0, np.pi, 61)
    true_hull = np.transpose([4.5 * np.sin(angles), -1.8 * np.cos(angles)])
    options = {"device": DATA / "devices/ellipsoid.out", "stroke": 3, "force_limit": 1e6, "duration": 100}
    reactive = wec_baselines.make("fixed", BUOY, kp=2e5, ki=-4.5e5)
    default, true, linear = (
        wec_gym.assess(BUOY, reactive, PACWAVE, **options, **more).policy
        for more in ({}, {"profile": true_hull}, {"hydrostatics": "linear"})
    )
    assert abs(default.energy.value - true.energy.value) < 0.005 * linear.energy.value
    assert default.energy.value < 0.05 * linear.energy.value
    assert default.keel_dry_share > 0.2
    assert linear.keel_dry_share is None


@needs_files
def test_scheduled_pi_yields_what_the_ellipsoid_s_hull_allows():
    """A linear hull gives 868 MWh, and a linear body's table on the true hull gives 12."""
    options = {"device": DATA / "devices/ellipsoid.out", "stroke": 3, "force_limit": 1e6, "duration": 200}
    found = wec_gym.assess(BUOY, wec_baselines.make("scheduled-pi", BUOY), PACWAVE, **options).policy
    assert found.annual_energy.value / 3.6e9 == pytest.approx(547, rel=0.05)
    assert found.keel_dry_share < 0.02


@needs_files
def test_a_summer_that_is_mostly_missing_does_not_raise_the_year_s_energy():
    whole = read(DATA / "seas/46042w1996.txt.gz")
    days = whole.times.astype("datetime64[D]")
    summer = (days >= np.datetime64("1996-06")) & (days < np.datetime64("1996-09"))
    kept = ~summer | (days.astype(int) % 10 == 0)
    thinned = MeasuredSpectra(whole.times[kept], whole.frequencies, whole.densities[kept])
    damper = wec_baselines.make("damper", BUOY, kp=7e5)
    right, found = (
        wec_gym.assess(BUOY, damper, sea, duration=200, warmup=20).policy.annual_energy.value
        for sea in (whole, thinned)
    )
    assert found == pytest.approx(right, rel=0.03)
