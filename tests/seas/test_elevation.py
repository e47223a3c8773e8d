"""Elevation records, against sums of sines."""

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wec_gym.engine.random import as_seeds
from wec_gym.seas.measured.elevation import ElevationRecord
from wec_gym.seas.stream import FLUX, VARIANCE, WAVES, Stream
from wec_gym.seas.synthesis import Band

FREQUENCIES, AMPLITUDES = np.array([0.53, 0.81, 1.17]), np.array([0.9, 0.5j, -0.2])
TIMES = np.arange(1200) * 0.5


def waves(times, gains=1.0):
    return (np.exp(1j * np.outer(times, FREQUENCIES)) @ (gains * AMPLITUDES)).real


def table(header="time,eta\n", times=TIMES, scale=1.0, row="{},{}\n"):
    return header + "".join(map(row.format, times, scale * waves(times)))


@settings(derandomize=True, deadline=None, max_examples=8, database=None)
@given(st.floats(0.05, 1.0))
def test_a_plant_meets_each_wave_through_its_transfer_function(dt):
    def transfer(frequencies):
        return np.exp(-2j * frequencies)[None] / (1 - frequencies**2 + 0.4j * frequencies)

    sea = ElevationRecord(waves(np.arange(0, 1500, dt)), dt, None, 0, "sines")
    stream = Stream(sea.pieces, sea.grid(Band(0.5, 3.0, transfer, np.ones_like)), as_seeds([1, 2]), 1, 1500)
    times = np.arange(100, 1100, 0.37)
    first, second = (stream.read(times, lane) for lane in range(2))
    np.testing.assert_allclose(first[:, WAVES], waves(times, transfer(FREQUENCIES)[0]), atol=0.003)
    np.testing.assert_allclose(first[:, [VARIANCE, FLUX]], 0.55, rtol=0.03)
    np.testing.assert_array_equal(first, second)


FORMS = {
    "header": table(),
    "no header": table(""),
    "spaces": table("", row="{} {}\n"),
    "centimetres and milliseconds": "t [ms],Heave [cm]\n"
    + "".join(map("{},{}\n".format, TIMES * 1e3, 100 * waves(TIMES))),
    "dates": "".join(
        f"2020-01-01 00:{t // 60:02.0f}:{t % 60:04.1f},{z}\n"
        for t, z in zip(TIMES, waves(TIMES), strict=True)
    ),
    "uneven": table(times=TIMES + np.pad(np.random.default_rng(0).uniform(-0.1, 0.1, 1198), 1)),
    "dropped samples": table(times=np.delete(TIMES, [50, 300, 301])),
    "newest first": table(times=TIMES[::-1]),
}


@pytest.mark.parametrize("form", FORMS)
def test_elevation_gives_the_record_back(load, form):
    sea = load(FORMS[form])
    tolerance = 0.012 if form == "dropped samples" else 0.005  # A spline across 1.5 s is off by 9 mm.
    np.testing.assert_allclose(
        sea.elevation(600, 0.5, seed=3), waves(TIMES) - waves(TIMES).mean(), atol=tolerance
    )
    assert sea.states.hm0 == pytest.approx(4 * 0.55**0.5, rel=0.01)


def test_datawell_is_in_centimetres_at_its_own_rate(load):
    heave = (100 * waves(np.arange(768) / 1.28)).round()
    rows = [f" 0, {value:.0f}, 3, -4\r\n" for value in heave]
    rows[99] = " 2, 2047, 0, 0\r\n"
    sea = load("".join(rows))
    np.testing.assert_allclose(sea.elevation(600, 1 / 1.28), (heave - heave.mean()) / 100, atol=0.03)
    assert (sea.length, sea.skipped) == (600, 1)


def test_what_a_record_leaves_open_is_asked_for(load):
    broken = table(times=np.delete(TIMES, np.s_[200:400]))
    with pytest.raises(ValueError, match=r"gap of 100\.5 s after 99\.5 s; set gaps"):
        load(broken)
    assert [load(broken, gaps=gaps).length for gaps in ("cut", "longest")] == [500, 400]
    with pytest.raises(ValueError, match="set sample_rate"):
        load(table("", row="{1}\n"))
    assert load(table("", row="{1}\n"), sample_rate=4).length == 300
    with pytest.raises(ValueError, match="set unit"):
        load(table(scale=100))


def test_an_env_runs_a_record_to_its_end_and_no_further(load):
    sea = load(table())
    env = gym.make("PicoOWC-v0", sea=sea)
    env.reset(seed=0)
    steps = [env.step(np.zeros(1, np.float32)) for _ in range(1200)]
    assert steps[-1][3]
    assert steps[-1][4]["metrics"]["mean_power"] != 0
    with pytest.raises(ValueError, match="record lasts 600 s"):
        gym.make("PicoOWC-v0", sea=sea, duration=601)
