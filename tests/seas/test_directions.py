"""Headings and spreads of a sea, as a compass feels them: one that reads the elevation and both of its slopes."""

import numpy as np
import pytest
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st

from seas.samples import GOING, HERTZ, spectra
from wec_gym.engine.random import as_seeds
from wec_gym.seas import Jonswap, RandomSea, Regular, Row, Sheltered, Transition, TwoPeaked, read
from wec_gym.seas.specs import as_sea, as_site
from wec_gym.seas.synthesis import Band
from wec_gym.site.climate import mean_spectra


def compass(frequencies, heading=0.0):
    return np.outer([1, np.cos(np.radians(heading)), np.sin(np.radians(heading))], frequencies**0) + 0j


def felt(sea, seeds=range(128), index=0):
    """The channels of one segment, as [channel, sample, lane]."""
    grid = sea.grid(Band(0.25, 3.0, compass, turned=compass))
    return sum(piece.samples * piece.weight[:, None] for piece in sea.pieces(grid, index, as_seeds(seeds)))


def first_moment(channels, axis=None):
    """The mean of exp(iβ) over the energy."""
    elevation, along, across = channels
    return (elevation * (along + 1j * across)).sum(axis) / (elevation**2).sum(axis)


def towards(heading, length=1.0):
    return length * np.exp(1j * np.radians(heading))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(-360, 360), st.floats(0, 1000) | st.floats(0, 10))
def test_a_spread_has_the_moments_of_cos_2s_and_the_elevation_of_a_head_sea(heading, s):
    channels = felt(Jonswap(2, 8, 1, heading, s))
    elevation, along, across = channels
    np.testing.assert_allclose(elevation, felt(Jonswap(2, 8, 1))[0], atol=1e-5)
    assert first_moment(channels) == pytest.approx(towards(heading, s / (s + 1)), abs=0.025)
    second = ((along + 1j * across) ** 2).mean() / elevation.var()
    assert second == pytest.approx(towards(2 * heading, s * (s - 1) / (s + 1) / (s + 2)), abs=0.04)
    assert along.var() + across.var() == pytest.approx(elevation.var(), rel=0.03)


def test_a_lane_meets_the_same_waves_in_any_batch():
    sea = RandomSea(2, (7, 9), heading=(-60, 60), spreading=(2, 25))
    np.testing.assert_allclose(felt(sea, [5])[..., 0], felt(sea, range(8))[..., 5], atol=1e-6)


@pytest.mark.parametrize("spreading", [None, (100, 300)])
def test_a_random_sea_draws_its_heading_from_the_range(spreading):
    channels = felt(RandomSea((1, 3), (7, 9), changing=0, heading=(150, 210), spreading=spreading))
    np.testing.assert_allclose(channels[0], felt(RandomSea((1, 3), (7, 9), changing=0))[0], atol=1e-5)
    drawn = np.angle(first_moment(channels, axis=0), deg=True) % 360
    np.testing.assert_allclose(np.quantile(drawn, [0, 0.25, 0.5, 0.75, 1]), np.arange(150, 211, 15), atol=5)


def test_each_part_of_a_sea_keeps_its_own_heading(load):
    crossing = felt(TwoPeaked(2, 12, 1, 5, heading1=90, heading2=180, spreading2=4))
    assert first_moment(crossing) == pytest.approx(0.8j - 0.2 * 0.8, abs=0.02)
    veering = as_sea("transition:hs=2,tp=8,heading=0/70,hold=300,ramp=10")
    assert [first_moment(felt(veering, [0], index)) for index in (0, 3)] == pytest.approx([1, towards(70)])
    record = "".join(f"{step / 2},{np.sin(step / 3)}\n" for step in range(800))
    for sea in (Regular(1, 8, 40), load(record, heading=40), load("hs,tp\n1,8\n2,9\n", heading=40)):
        assert first_moment(felt(sea, [0])) == pytest.approx(towards(40), abs=1e-4)


def test_stored_runs_still_know_their_seas():
    assert repr(Transition([Jonswap(2, 8), Regular(1, 8)]).seas) == (
        "(Jonswap(hs=2.0, tp=8.0, gamma=3.3), Regular(height=1.0, period=8.0))"
    )
    assert repr(RandomSea(2, 8)).endswith("change_time=1800.0)")
    assert repr(as_sea("pm:hs=2,tp=8,spreading=0")).endswith("gamma=1.0, spreading=0.0)")


@pytest.mark.parametrize(
    ("dataset", "options"),
    [
        (spectra([240]), {}),
        (spectra([60], attributes=GOING), {}),
        (spectra([240], attributes={}, name="dir"), {}),
        (spectra([60], attributes={}), {"directions": "to"}),
        (spectra([30], attributes={}).assign_attrs(Directional_convention="cartesian"), {}),
    ],
)
def test_waves_from_the_south_west_pass_a_device_that_faces_west_towards_its_left(dataset, options):
    sea = read(dataset, facing=270, **options)
    assert sea.mean_bearing == 240
    assert first_moment(felt(sea, [0])) == pytest.approx(towards(30), abs=1e-4)


def test_era5_numbers_the_directions_to_which_its_waves_go():
    logarithms = np.where(np.arange(1, 25) == 5, 0.0, np.nan) + np.zeros((1, 30, 1))
    axes = {
        "time": [np.datetime64("2020-01-01")],
        "frequency": np.arange(1, 31),
        "direction": np.arange(1, 25),
    }
    assert read(xarray.Dataset({"d2fd": (tuple(axes), logarithms)}, axes)).mean_bearing == 247.5


def test_by_default_the_device_faces_the_mean_power_and_the_records_veer_about_that():
    sea = read(spectra([270, 180], [3**0.25, 1]))
    assert sea.facing == 240
    assert first_moment(felt(sea.by_record(), [0, 1]), axis=0) == pytest.approx(towards([-30, 60]), abs=1e-4)
    # In a site's cell, and halfway between the records, both count by their energy.
    mixed = 2 / (1 + 3**0.5)
    assert first_moment(felt(mean_spectra(sea, np.zeros(2, int), np.ones(2)))) == pytest.approx(
        mixed, abs=0.02
    )
    assert first_moment(felt(sea, index=9)) == pytest.approx(mixed, abs=0.03)
    assert first_moment(felt(read(spectra([270]), heading=45), [0])) == pytest.approx(towards(45), abs=1e-4)


def test_each_frequency_keeps_a_buoys_own_moments():
    swell = HERTZ < 0.12
    columns = {"spectral_wave_density": 1.0 + swell, "mean_wave_dir": np.where(swell, 300, 200)}
    columns["wave_spectrum_r1"] = np.where(swell, 0.9, 0.6)
    sea = read(
        xarray.Dataset(
            {name: ("frequency", column) for name, column in columns.items()}, {"frequency": HERTZ}
        ),
        facing=270,
    )
    expected = np.average(
        towards(270 - columns["mean_wave_dir"], columns["wave_spectrum_r1"]), weights=1.0 + swell
    )
    assert first_moment(felt(sea)) == pytest.approx(expected, abs=0.02)


def test_directions_change_no_elevation():
    kept, summed = (read(spectra([270, 180]), **options) for options in ({}, {"directions": "ignore"}))
    assert (repr(kept), summed.facing) == (repr(summed), None)
    np.testing.assert_array_equal(kept.elevation(600, 1), summed.elevation(600, 1))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Jonswap(2, 8, heading=400), "heading must be from -360 to 360"),
        (lambda: TwoPeaked(2, 12, 1, 5, spreading2=-1), "spreading2 must be from 0 to 1000"),
        (lambda: RandomSea(2, 8, heading=(30, -30)), "heading must be a number or a range"),
        (lambda: read(spectra([240], attributes={}), facing=270), "set directions to from or to"),
        (lambda: read(spectra([240]), spreading=10), "their own spreading"),
        (lambda: read(spectra([240]), heading=10, facing=270), "give one of them"),
        (lambda: read(spectra([240]), facing=270, directions="ignore"), "facing needs directional spectra"),
        (lambda: Sheltered(Jonswap(2, 8, heading=10), 500), "a shadow follows the direction"),
        (lambda: Row().disturbance(Jonswap(2, 8, spreading=10), 0, 500), "a shadow follows the direction"),
        (lambda: as_sea("sheltered:distance=500,hs=2,tp=8,heading=10"), "its row has a direction"),
        (lambda: as_site("sheltered:distance=500,path=a.txt", spreading=10), "only its row's spreading"),
    ],
)
def test_what_cannot_hold_is_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
