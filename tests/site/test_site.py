"""A site's yield against the frequency domain, and against direct evaluations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wec_baselines
import wec_gym
from wec_gym.envs.config import EnvConfig
from wec_gym.seas import Jonswap, MeasuredSpectra, Regular, Row, Sheltered
from wec_gym.site.assessment import assess
from wec_gym.site.climate import Diagram
from wec_gym.site.results import _estimate, _gain
from wec_gym.site.seasons import coverage

BUOY, PICO = "LatchingBuoy-v0", "PicoOWC-v0"
HERTZ = np.arange(0.05, 0.155, 0.01)
START = np.datetime64("2001-01-31T20", "s")


def spectra(seas, hours=None):
    densities = np.array([Jonswap(hs, tp, 1).spectrum(2 * np.pi * HERTZ) for hs, tp in seas]) * 2 * np.pi
    return MeasuredSpectra(START + 3600 * np.array(hours or range(len(seas))), HERTZ, densities)


@pytest.fixture(scope="module")
def linear_site():
    """Records, and a linear buoy's power in each by superposing its power in regular waves."""
    sea = spectra([(0.3, 8), (0.81, 11.8), (0.84, 11.8), (0.84, 11.9), (1.2, 14)], [0, 1, 3, 4, 90])
    free = wec_baselines.make("free", BUOY)
    fine = (HERTZ[:, None] + [-0.00375, -0.00125, 0.00125, 0.00375]).ravel()
    options = {"episodes": 1, "stroke": None, "control_period": 5}
    runs = (wec_gym.evaluate(BUOY, free, sea=Regular(2, 1 / value), **options) for value in fine)
    response = np.reshape([run.means["mean_power"] for run in runs], (-1, 4)).mean(axis=1)
    return sea, 2 * 0.01 * sea.densities @ response


@pytest.mark.parametrize("hourly", [False, True])
def test_a_linear_plant_yields_its_frequency_domain_energy(linear_site, hourly):
    sea, powers = linear_site
    options = {"stroke": None, "control_period": 50, "duration": 5000}
    found = assess(BUOY, wec_baselines.make("free", BUOY), sea, hourly=hourly, **options)
    # The gaps after the second and fourth records add nothing to their weight.
    assert found.policy.energy.value == pytest.approx(powers.sum() * 3600, rel=0.02)
    assert len(found.policy.weights) == (5 if hourly else 3)
    cells = found.power_matrix[np.isfinite(found.power_matrix)]
    assert cells == pytest.approx([powers[0], powers[1:4].mean(), powers[4]], rel=0.04)
    assert found.time_outside == pytest.approx(0.4)
    assert found.energy_outside == pytest.approx(powers[[0, 4]].sum() / powers.sum(), rel=0.03)
    assert found.gain is found.within_range is found.buoyancy is None


def test_each_record_runs_as_it_would_alone_and_a_calm_counts_against_the_plant():
    seas, options = [(0.05, 12), (2, 12), (4.5, 14)], {"duration": 120, "warmup": 60}
    policies = [wec_baselines.make("fixed", PICO, aperture=value) for value in (0, 0.5)]
    found = assess(PICO, policies[0], spectra(seas), baseline=policies[1], hourly=True, **options)
    seeds = np.arange(found.policy.powers.size).reshape(-1, 3).T.tolist()

    def alone(policy):
        pairs = zip(seas, seeds, strict=True)
        runs = [
            wec_gym.evaluate(PICO, policy, sea=spectra([sea]), seed=number, **options)
            for sea, number in pairs
        ]
        return np.array([(run.means["mean_power"], run.score) for run in runs]).T

    (ours, scores), (theirs, _) = map(alone, policies)
    assert ours[0] < 0
    assert found.policy.record_powers == pytest.approx(ours, rel=1e-4)
    assert found.policy.score.value == pytest.approx(scores.mean(), rel=1e-4)
    assert found.policy.energy.value == pytest.approx(ours.sum() * 3600, rel=1e-4)
    assert found.policy.energy_if_idle == pytest.approx(ours[1:].sum() * 3600, rel=1e-4)
    assert found.policy.negative_share == pytest.approx(1 / 3)
    assert found.gain.relative.value == pytest.approx(ours.sum() / theirs.sum() - 1, rel=1e-3)
    # Only the second sea lies in the plant's valid range.
    for part, records in ((found.within_range, [1]), (found.outside_range, [0, 2])):
        energies = 3600 * ours[records].sum(), 3600 * theirs[records].sum()
        assert (part.policy.value, part.baseline.value) == pytest.approx(energies, rel=1e-4)
        assert part.gain.value == pytest.approx(energies[0] / energies[1] - 1, rel=1e-3)
        assert part.gain.low < part.gain.value < part.gain.high


def test_the_intervals_hold_the_truth_in_95_of_100():
    generator, weights, means = np.random.default_rng(0), np.array([0.6, 0.3, 0.1]), np.array([5.0, 9, 20])
    hits = []
    for shared, separate in generator.normal(size=(2000, 2, 8, 3)):
        theirs = means + shared
        power, gain = (
            _estimate(theirs, weights),
            _gain(1.2 * theirs + 0.1 * separate, theirs, weights).relative,
        )
        hits.append([power.low < means @ weights < power.high, gain.low < 0.2 < gain.high])
    assert np.mean(hits, axis=0) == pytest.approx(0.95, abs=0.015)
    assert _gain(theirs, -theirs, weights).relative is None


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.floats(-3, 1.5), st.integers(1, 200))
def test_bins_suit_any_scale(exponent, size):
    hm0, te, weights = np.random.default_rng(size).uniform(0.1, 1, (3, size)) * 10**exponent
    diagram = Diagram(hm0, te, weights)
    expected = np.histogram2d(hm0, te, (diagram.hm0_edges, diagram.te_edges), weights=weights)[0]
    assert np.nan_to_num(diagram.total(weights)) == pytest.approx(expected)
    assert all((5 if size > 50 else 1) <= number <= 15 for number in expected.shape)


def test_two_januaries_cover_one_month():
    january = np.arange("2001-01", "2001-02", dtype="datetime64[h]")
    found = coverage(np.concatenate([np.delete(january, 100), january + 1461 * 24]))
    assert found.spans.sum() / 3600 == 2 * 744 - 1
    assert found.gaps / 3600 == pytest.approx([1, 1430 * 24])
    assert found.year_share == pytest.approx(31 / 365.25)


def test_a_change_of_rate_is_no_gap():
    found = coverage(START + np.cumsum([3600] * 100 + [1800] * 300))
    assert (len(found.gaps), found.spans.sum()) == (0, 99 * 3600 + 301 * 1800)


def test_the_valid_range_is_by_default_that_of_the_default_sea():
    assert EnvConfig(BUOY, {}).task.valid_seas == ((0.5, 1.0), (9, 16))
    pico = EnvConfig(PICO, {}).task.valid_seas
    assert pico.hold(np.array([1.4, 4.0, 2]), np.array([16.5, 12, 9])).tolist() == [True, False, False]


@pytest.mark.parametrize("sea", [Jonswap(2, 12), Sheltered(Jonswap(2, 12), 500)])
def test_a_sea_without_records_is_refused(sea):
    with pytest.raises(TypeError, match="sea from a file"):
        assess(PICO, lambda _: [0], sea)


def damped(sea, hourly=False, duration=500):
    """A linear plant under a constant damper."""
    options = {"stroke": None, "control_period": 50, "duration": duration}
    return assess(BUOY, wec_baselines.make("free", BUOY), sea, hourly=hourly, **options)


def behind_a_wall(sea, transmission):
    """One endless device scales every wave by its transmission."""
    return Sheltered(sea, 100, row=Row(1, 1e9, transmission=transmission))


@pytest.mark.parametrize("hourly", [False, True])
def test_a_row_takes_its_known_share_of_the_energy_from_every_cell(hourly):
    sea = spectra([(0.7, 11), (0.9, 12), (1.6, 13)])
    free, clear, halved, twice = (
        damped(site, hourly)
        for site in (
            sea,
            Sheltered(sea, 500, row=Row(transmission=1, spreading=100)),
            behind_a_wall(sea, 0.5),
            behind_a_wall(behind_a_wall(sea, 0.8), 0.625),
        )
    )
    assert clear.policy.powers == pytest.approx(free.policy.powers, rel=1e-5)
    for shadowed in (halved, twice):
        assert shadowed.power_matrix == pytest.approx(free.power_matrix / 4, rel=2e-3, nan_ok=True)
        assert shadowed.policy.energy.value == pytest.approx(free.policy.energy.value / 4, rel=2e-3)
        assert shadowed.incident_hm0 == pytest.approx(sea.hm0 / 2, rel=1e-3)
        # The plant's range is 0.5 to 1 m.
        assert (free.outside.tolist(), shadowed.outside.tolist()) == (
            [False, False, True],
            [True, True, False],
        )


def test_each_record_loses_the_height_that_the_map_gives():
    seas, row = [(1, 7), (1, 14)], Row(spreading=100)
    found = damped(Sheltered(spectra(seas), 2000, 100, row), duration=50)
    mapped = [float(row.disturbance(spectra([sea]), 100, 2000)) for sea in seas]
    assert abs(mapped[0] - mapped[1]) > 0.03
    assert found.incident_hm0 / found.sea.hm0 == pytest.approx(mapped, abs=0.01)


def test_an_elevation_record_can_be_sheltered(tmp_path):
    path = tmp_path / "waves.csv"
    rows = (f"{time},{elevation:.5f}" for time, elevation in enumerate(Jonswap(1, 12).elevation(1500, 1.0)))
    path.write_text("\n".join(["time (s),elevation (m)", *rows]))
    free = damped(f"file:path={path}")
    shadowed = damped(f"sheltered:distance=100,devices=1,length=1e9,transmission=0.5,path={path}")
    assert shadowed.policy.mean_power.value == pytest.approx(free.policy.mean_power.value / 4, rel=2e-3)
    assert shadowed.incident_hm0 == pytest.approx(free.incident_hm0 / 2, rel=1e-3)


def test_an_elevation_record_is_run_to_its_end_and_is_no_year(tmp_path):
    waves, free = Jonswap(1, 12).elevation(8000, 1.0), wec_baselines.make("free", BUOY)
    late = waves * (np.arange(len(waves)) > 4000)
    rows = (f"{time},{elevation:.5f}" for time, elevation in enumerate(late))
    (tmp_path / "late.csv").write_text("\n".join(["time (s),elevation (m)", *rows]))
    options = {"stroke": None, "control_period": 50, "warmup": 0}
    found = assess(BUOY, free, tmp_path / "late.csv", **options).policy
    whole = wec_gym.evaluate(BUOY, free, sea=str(tmp_path / "late.csv"), duration=8000, episodes=1, **options)
    assert found.energy.value == pytest.approx(8000 * whole.means["mean_power"], rel=1e-3)
    assert found.annual_energy is None


def seasonal(hours):
    """Those `hours` of 2001, whose waves are half as high from June to August."""
    times = np.datetime64("2001-01-01T00") + hours
    summer = (times >= np.datetime64("2001-06")) & (times < np.datetime64("2001-09"))
    return MeasuredSpectra(times, HERTZ, np.outer(np.where(summer, 0.25, 1), spectra([(1, 12)]).densities))


@pytest.mark.parametrize("years", [1, 3])
def test_the_months_count_by_their_length_however_much_of_them_is_on_record(years):
    hours = np.arange(0, 8760, 3)
    in_summer = (hours >= 151 * 24) & (hours < 243 * 24)
    kept = hours[~in_summer | (hours % 240 < 24)]
    januaries = [hours[hours < 744] + 8760 * year for year in range(1, years)]
    found = damped(seasonal(np.concatenate([kept, *januaries])))
    summer, winter = found.power_matrix[np.isfinite(found.power_matrix)]
    assert found.policy.annual_energy.value == pytest.approx(86400 * (92 * summer + 273.25 * winter))
    assert found.policy.annual_energy == found.policy.energy


def test_a_part_of_the_year_is_not_annual_and_a_stray_hour_stands_for_no_month():
    found = damped(seasonal(np.arange(151 * 24 + 1)))  # January to May, and the first hour of June.
    summer, winter = found.power_matrix[np.isfinite(found.power_matrix)]
    assert found.policy.annual_energy is found.policy.annual_energy_if_idle is None
    assert found.policy.energy.value == pytest.approx(3600 * summer + 151.25 * 86400 * winter)
    assert damped(seasonal(np.arange(1))).policy.annual_energy is None


@pytest.mark.parametrize("hourly", [False, True])
def test_each_record_above_the_cut_out_gives_nothing_and_keeps_its_time(linear_site, hourly):
    sea, powers = linear_site
    cut_out = sea.states.hm0[1:3].mean()  # It parts the records of one cell.
    options = {"stroke": None, "control_period": 50, "duration": 5000, "hourly": hourly}
    found = assess(BUOY, wec_baselines.make("free", BUOY), sea, cut_out=cut_out, **options)
    assert found.policy.energy.value == pytest.approx(powers[:2].sum() * 3600, rel=0.03)
    assert found.idle_share == pytest.approx(0.6)
    assert found.policy.capacity_factor is None
    with pytest.raises(ValueError, match="higher than cut_out"):
        assess(BUOY, wec_baselines.make("free", BUOY), sea, cut_out=0.01)


def test_a_rated_plant_has_a_capacity_factor_and_a_warm_winding():
    env, sea = "HeavingBuoy-v0", spectra([(2.0, 8)] * 128)
    options = {
        "hydrostatics": "linear",
        "continuous_force": 5e4,
        "rated_power": 3e4,
        "duration": 200,
        "hourly": True,
    }
    policy = wec_baselines.make("fixed", env, kp=4e5, ki=0)
    found = assess(env, policy, sea, **options).policy
    settled, cold = (assess(env, policy, sea, warmup=time, **options).policy for time in (3000, 10))
    assert found.mean_power.value == pytest.approx(settled.mean_power.value, rel=0.04)
    assert found.mean_power.value < 0.9 * cold.mean_power.value
    assert found.capacity_factor.value == pytest.approx(found.mean_power.value / 3e4)
