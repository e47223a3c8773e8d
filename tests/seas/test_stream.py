"""What joining segments into a stream must preserve."""

import tracemalloc

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, signal, stats

from wec_gym.seas import Jonswap, MeasuredSpectra, RandomSea, Regular, Transition, TwoPeaked
from wec_gym.seas.stream import FLUX, VARIANCE, WAVES, Stream
from wec_gym.seas.synthesis import Band

SEAS = [
    Regular(2, 9),
    Jonswap(3, 11),
    TwoPeaked(2, 14, 1, 7),
    RandomSea((1, 3), (8, 14), changing=0.5, change_time=300),
    Transition([Jonswap(1, 8), Regular(2, 10), Jonswap(3, 13)], hold=100, ramp=200),
    MeasuredSpectra(
        ["2020-01-01T00", "2020-01-01T01"], [0.08, 0.09, 0.1], [[1, 5, 2], [9, 3, 1]], start="random"
    ),
]
every_sea = pytest.mark.parametrize("sea", SEAS, ids=lambda sea: type(sea).__name__)


def unit_gain(frequencies):
    return np.ones((1, len(frequencies)), complex)


def roll_out(sea, band, seeds, width=1, lane=0):
    """Every channel of one lane for 1200 s, read piecemeal as an env does, with the times."""
    stream = Stream(sea.pieces, sea.grid(band), np.array(seeds, np.uint64), width, reach=30)
    times = np.arange(4000) * 0.3
    return times, np.concatenate([stream.read(part, lane) for part in times.reshape(-1, 100)])


def test_mean_variance_over_seeds_is_m0_also_inside_joins():
    sea, joins = Jonswap(hs=4, tp=8, gamma=1), 500  # m0 is 1 m².
    grid = sea.full_grid()
    hop, fade = grid.hop * grid.band.step, grid.fade * grid.band.step
    # Each hop ends with a join. The mean square over one join scatters by a third, hence so many.
    squares = np.mean(
        [sea.elevation(joins * hop, 1, seed).reshape(joins, -1) ** 2 for seed in range(40)], (0, 1)
    )
    join = squares[-int(fade) :]
    assert squares.mean() == pytest.approx(1, rel=0.01)
    assert join.mean() == pytest.approx(1, rel=0.01)
    assert join[len(join) // 4 : -len(join) // 4].mean() == pytest.approx(1, rel=0.01)
    np.testing.assert_allclose(squares, 1, rtol=0.04)


def test_the_sea_is_at_full_strength_from_time_zero():
    starts = [Jonswap(4, 8).elevation(1, 1, seed)[0] for seed in range(1000)]
    assert stats.kstest(starts, "norm").pvalue > 0.01


def test_elevation_is_gaussian():
    assert stats.kstest(Jonswap(4, 10).elevation(86400, 1), "norm").statistic < 0.01


@pytest.mark.parametrize("gamma", [1, 3.3, 10])
def test_no_repeat_in_the_autocorrelation_over_a_day(gamma):
    elevation = Jonswap(3, 10, gamma).elevation(2 * 86400, 1, seed=2)
    first_day = elevation[:86400]
    correlation = signal.correlate(elevation, first_day, mode="valid") / (first_day @ first_day)
    assert correlation[0] == pytest.approx(1)
    assert np.abs(correlation[120:]).max() < 0.1


def test_seeds_give_unrelated_seas_at_every_lag():
    first, second = (Jonswap(3, 10).elevation(86400, 1, seed) for seed in (0, 1))
    assert np.abs(signal.correlate(first, second)).max() / (first @ first) < 0.1


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(
    sea=st.sampled_from(SEAS),
    dt=st.floats(0.05, 3),
    stride=st.integers(1, 400),
    duration=st.floats(1, 1500),
    seed=st.integers(0, 2**63 - 1),
)
def test_a_seeds_sea_depends_on_neither_dt_nor_duration(sea, dt, stride, duration, seed):
    fine, coarse = sea.elevation(1600, dt, seed), sea.elevation(duration, stride * dt, seed)
    np.testing.assert_allclose(coarse, fine[::stride][: len(coarse)], atol=1e-5)


@every_sea
def test_a_seeds_sea_does_not_depend_on_the_lane(sea):
    band = Band(1.0, 1.6, unit_gain)
    seeds = np.arange(160)  # More than are synthesised at once.
    np.testing.assert_array_equal(
        roll_out(sea, band, seeds, width=32, lane=133)[1], roll_out(sea, band, [133])[1]
    )


@every_sea
def test_a_plant_meets_the_waves_that_elevation_shows(sea):
    _, channels = roll_out(sea, Band(0.0625, 16.0, unit_gain), [7])
    # This band also holds the last 0.03% of the variance, which `elevation` leaves out.
    error = channels[:, WAVES] - sea.elevation(1200, 0.3, seed=7)
    assert error.std() < 0.025 * channels[:, WAVES].std()


def test_a_coarse_band_interpolates_to_the_same_waves():
    fine, coarse = (
        roll_out(Jonswap(3, 11), Band(step, 1.6, unit_gain), [7])[1][:, WAVES] for step in (0.125, 1.0)
    )
    assert (coarse - fine).std() < 0.005 * fine.std()


@pytest.mark.parametrize(("frequency", "bound"), [(1.599, 0.02), (0.8, 0.0005)])
def test_the_spline_keeps_its_stated_error(frequency, bound):
    wave = Regular(2, 2 * np.pi / frequency)
    fine, coarse = (roll_out(wave, Band(step, 1.6, unit_gain), [7])[1][:, WAVES] for step in (0.125, 1.0))
    assert 0 < (coarse - fine).std() < bound * fine.std()


@pytest.mark.parametrize("sea", [Regular(2, 9), Jonswap(3, 11)], ids=["regular", "jonswap"])
def test_channels_follow_the_plus_i_omega_t_convention(sea):
    band = Band(0.25, 1.6, lambda frequencies: np.array([frequencies**0, 1j * frequencies]))
    times, channels = roll_out(sea, band, [1])
    velocity = np.gradient(channels[:, WAVES], times)
    assert (channels[:, WAVES + 1] - velocity).std() < 0.04 * velocity.std()


def test_levels_are_steady_integrals_of_the_spectrum():
    sea = Jonswap(3, 11)
    _, channels = roll_out(sea, Band(0.25, 6.0, unit_gain, lambda frequencies: 1 / frequencies), [1])
    moment = integrate.quad(lambda frequency: sea.spectrum(frequency) / frequency, 0.1, 6, points=[0.57])[0]
    np.testing.assert_allclose(channels[:, VARIANCE], 3**2 / 16, rtol=1e-3)
    np.testing.assert_allclose(channels[:, FLUX], moment, rtol=1e-3)


def test_a_restarted_stream_keeps_nothing_of_the_last_episode():
    sea, times = SEAS[4], np.arange(30.0)
    used, fresh = (Stream(sea.pieces, sea.full_grid(), np.uint64([seed]), 1, 30) for seed in (1, 2))
    used.extend(2000)
    used.restart(np.uint64([2]))
    np.testing.assert_array_equal(used.read(times), fresh.read(times))


def test_a_month_long_episode_needs_no_more_memory_than_three_days():
    action = np.zeros(1, np.float32)

    def make(days):
        return gym.make("PicoOWC-v0", sea=Jonswap(3, 17), duration=days * 86400, control_period=1800)

    def peak_bytes(days):
        env = make(days)
        tracemalloc.start()
        try:
            env.reset(seed=0)
            truncated = False
            while not truncated:
                *_, truncated, _ = env.step(action)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    env = make(days=0.1)  # Compile outside the measurement.
    env.reset(seed=0)
    env.step(action)
    short = peak_bytes(3)
    assert peak_bytes(30) < 1.05 * short


@pytest.mark.parametrize(
    ("duration", "dt", "samples"), [(10, 1, 10), (10.5, 1, 11), (0.9, 0.3, 3), (0, 1, 0)]
)
def test_samples_stop_short_of_the_duration(duration, dt, samples):
    assert Jonswap(2, 9).elevation(duration, dt).shape == (samples,)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((-1, 1), ValueError, "duration must be"),
        ((10, 0), ValueError, "dt must be"),
        ((1e6, 1e-3), ValueError, "limit of 100,000,000 samples"),
        ((10, 1, -1), ValueError, "seed must be from 0"),
        ((10, 1, 1.5), TypeError, "seed must be a whole number"),
    ],
)
def test_impossible_requests_are_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        Jonswap(2, 9).elevation(*arguments)


def test_periods_too_far_apart_for_one_segment_are_refused():
    with pytest.raises(ValueError, match="waves of 200 s are too long"):
        TwoPeaked(1, 0.1, 1, 200).elevation(10, 1)
