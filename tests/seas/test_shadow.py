import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wec_gym
from wec_gym.seas import Jonswap, Regular, Row, Sheltered, Transition, read
from wec_gym.seas.specs import as_sea

WAVE, SEA = 2 * np.pi / 8, Jonswap(2, 8)
X, Y = np.linspace(-3000, 3000, 25)[:, None], np.array([-400.0, 30.0, 900.0, 12e3])


@pytest.mark.parametrize("direction", [50, 90, 120])
def test_one_breakwater_halves_the_wave_on_its_shadow_line_and_lets_nothing_through(direction):
    wall, tip = Row(1, 1e8, reflection=1, direction=direction), -5e7
    angle = np.radians(direction)
    assert abs(wall.field(tip + 1e5 * np.cos(angle), 1e5 * np.sin(angle), WAVE)) == pytest.approx(
        0.5, abs=0.005
    )
    for side in (1, -1):
        on_wall, in_the_open = (
            abs(np.diff(wall.field(tip + along, side * np.array([0.001, 0.011]), WAVE)))
            for along in (300, -300)
        )
        assert on_wall < 0.01 * in_the_open


def test_the_field_solves_helmholtzs_equation():
    row, step = Row(reflection=0.6, transmission=0.4, direction=70, depth=np.inf), 0.05
    middle, *around = (
        row.field(X + dx, Y + dy, WAVE)
        for dx, dy in step * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
    )
    np.testing.assert_allclose(
        (sum(around) - 4 * middle) / step**2, -((WAVE**2 / 9.81) ** 2) * middle, atol=1e-7
    )


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(1, 6), st.floats(20, 160), st.floats(0, 0.7), st.floats(0, 0.7))
def test_mirrored_waves_give_a_mirrored_field_and_full_transmission_none(
    devices, direction, reflection, transmission
):
    left, right = (
        Row(devices, 250, 600, reflection, transmission, direction=angle)
        for angle in (direction, 180 - direction)
    )
    np.testing.assert_allclose(left.field(X, Y, WAVE), right.field(-X, Y, WAVE), atol=1e-9)
    assert abs(Row(devices, transmission=1, direction=direction).field(X, Y, WAVE)) == pytest.approx(1)


def test_short_waves_cast_the_geometric_shadow():
    row, short = Row(transmission=0.5, direction=70, spreading=20), Jonswap(0.1, 0.5)
    plain = row.disturbance(short, X, 700, diffraction=False)
    assert plain.min() < 0.85
    assert row.disturbance(short, X, 700) == pytest.approx(plain, abs=0.015)


def test_a_sheltered_sea_has_the_maps_height():
    row = Row(spreading=100)
    shadowed, free = (sea.elevation(4000, 1.0) for sea in (Sheltered(SEA, 600, row=row), SEA))
    assert shadowed.std() / free.std() == pytest.approx(row.disturbance(SEA, 0, 600), rel=0.02)
    assert np.corrcoef(shadowed, free)[0, 1] > 0.97


@pytest.mark.parametrize("wrap", [lambda sea: sea, lambda sea: Transition([sea])])
def test_a_linear_plant_loses_what_the_wave_does(wrap):
    wave = Regular(0.2, 8)
    shadowed, free = (
        wec_gym.evaluate("LatchingBuoy-v0", lambda _: [-1], episodes=1, sea=wrap(sea), duration=200).means
        for sea in (Sheltered(wave, 600), wave)
    )
    kept = Row().disturbance(wave, 0, 600) ** 2
    assert kept < 0.5
    assert [shadowed[name] / free[name] for name in ("mean_power", "wave_power")] == pytest.approx(
        [kept] * 2, rel=0.01
    )


def test_a_device_cannot_make_energy():
    with pytest.raises(ValueError, match="would make energy"):
        Row(reflection=0.9, transmission=0.9)


def test_a_sheltered_spec_passes_on_the_readers_options(tmp_path):
    path = tmp_path / "hindcast.csv"
    path.write_text("time,Hs,period\n2020-01-01T00:00,2,9\n2020-01-01T01:00,3,10\n2020-01-01T02:00,1,12\n")
    found = as_sea(f"sheltered:distance=500,gap=300,path={path},period=te,gamma=7,start=2020-01-01T01:00")
    meant = Sheltered(read(path, period="te", gamma=7, start="2020-01-01T01:00"), 500, row=Row(gap=300))
    assert np.array_equal(found.elevation(100, 1.0), meant.elevation(100, 1.0))
    assert as_sea("sheltered:distance=500,hs=2,tp=8").sea == SEA
    assert as_sea("sheltered:distance=500,hs=2,tp=8,gamma=7").sea == Jonswap(2, 8, 7)
    with pytest.raises(ValueError, match=r"start .* only with a path"):
        as_sea("sheltered:distance=500,hs=2,tp=8,start=random")


@pytest.mark.parametrize("diffraction", [True, False])
def test_a_direction_under_a_right_angle_casts_the_shadow_towards_positive_x(diffraction):
    x = 500 / np.tan(np.radians(60))
    shaded, lit = Row(1, direction=60).disturbance(SEA, [x, -x], 500, diffraction)
    assert shaded < 0.6
    assert lit > 0.9


@pytest.mark.parametrize("spreading", [2, 10])
def test_the_energy_is_spread_as_a_power_of_the_cosine(spreading):
    row, turns = Row(spreading=spreading, direction=70), np.linspace(-90, 90, 18001)
    below = np.cumsum(np.cos(np.radians(turns)) ** spreading)
    shares = np.interp(row._headings() - 70, turns, below / below[-1])
    assert shares == pytest.approx((np.arange(len(shares)) + 0.5) / len(shares), abs=1e-3)
