"""Cross-fades between seas."""

import math

import numpy as np
import pytest
from scipy import signal

from wec_gym.seas import Jonswap, MeasuredSpectra, Regular, Transition

BLENDS = {"spectrum": lambda progress: np.sin(np.pi / 2 * progress), "elevation": lambda progress: progress}


@pytest.mark.parametrize("blend", BLENDS)
def test_members_hold_fade_and_the_last_one_stays(blend):
    sea = Transition([Regular(2, 8), Regular(0, 8), Regular(6, 8)], hold=400, ramp=800, blend=blend)
    # The regular members turn the weights into an envelope that can be read off one record.
    envelope = np.abs(signal.hilbert(sea.elevation(4000, 0.5)))
    times = np.arange(8000) * 0.5
    falling, rising = np.interp(times, [400, 1200], [1, 0]), np.interp(times, [1600, 2400], [0, 1])
    expected = BLENDS[blend](falling) + 3 * BLENDS[blend](rising)
    np.testing.assert_allclose(envelope[400:-400], expected[400:-400], atol=0.02)


@pytest.mark.parametrize(("blend", "expected"), [("spectrum", 1), ("elevation", 2 / 3)])
def test_mean_variance_over_a_ramp_between_equal_seas(blend, expected):
    # Members that shared their phases would give 1.64 and 1.
    sea = Transition([Jonswap(4, 8), Jonswap(4, 8)], hold=0, ramp=4000, blend=blend)
    variance = np.mean([sea.elevation(4000, 1, seed) ** 2 for seed in range(60)])
    assert variance == pytest.approx(expected, rel=0.02)


def test_the_spectrum_halfway_is_the_mean_of_the_two():
    first, second = Jonswap(2, 7), Jonswap(3, 14)
    sea = Transition([first, second], hold=0, ramp=2048)
    records = np.array([sea.elevation(1536, 1, seed)[512:] for seed in range(200)])
    hertz, estimate = signal.welch(records, nperseg=512)
    expected = np.pi * (first.spectrum(2 * np.pi * hertz) + second.spectrum(2 * np.pi * hertz))
    for band in ((hertz > 0.05) & (hertz < 0.1), (hertz > 0.12) & (hertz < 0.3)):
        assert estimate.mean(axis=0)[band].sum() == pytest.approx(expected[band].sum(), rel=0.04)


def test_a_ramp_shorter_than_a_segment_is_still_on_time():
    elevation = Transition([Jonswap(0, 10), Jonswap(3, 10), Jonswap(0, 10)], hold=50, ramp=5).elevation(
        300, 1
    )
    assert not elevation[:50].any()
    assert elevation[55:105].all()
    assert np.abs(elevation[111:]).max() < 1e-12


def test_a_measured_member_limits_the_length_only_if_it_ends_while_heard():
    record = MeasuredSpectra(["2020-01-01T00", "2020-01-01T01"], [0.1, 0.2], np.ones((2, 2)))
    assert Transition([record, Jonswap(2, 9)], hold=3600, ramp=3600).length == math.inf
    assert Transition([record, Jonswap(2, 9)], hold=3600, ramp=3601).length == 7200
    assert Transition([Jonswap(2, 9), record]).length == 7200


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"seas": []}, ValueError, "at least one sea"),
        ({"seas": Jonswap(2, 9)}, TypeError, "list of seas"),
        ({"seas": [(2, 9)]}, TypeError, "list of seas"),
        ({"hold": -1}, ValueError, "hold must be"),
        ({"ramp": 0}, ValueError, "ramp must be"),
        ({"blend": "spectra"}, ValueError, "nearest valid one is 'spectrum'"),
    ],
)
def test_impossible_transitions_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        Transition(**{"seas": [Jonswap(2, 9)], **options})
