"""The conventions of docs/glossary.md, held against the traces that a user would read."""

import numpy as np
import pytest

import wec_gym
from wec_cli.main import execute

PERIOD = 8.0
FREQUENCY = 2 * np.pi / PERIOD


@pytest.fixture
def trace(tmp_path):
    def roll_out(line):
        steady = f"--sea regular:height=1,period={PERIOD} --warmup 400 --duration {10 * PERIOD} --seed 3"
        assert execute(["run", *f"{line} {steady}".split(), "--trace", str(tmp_path / "a.csv")]) == 0
        return np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)

    return roll_out


def amplitude(columns, name, delay=0.0):
    """X of Re(X exp(+iωt)), for a column whose values are `delay` s old."""
    return 2 * np.mean(columns[name] * np.exp(-1j * FREQUENCY * (columns["time"] - delay)))


def test_a_body_follows_the_stated_signs_phases_and_times(trace):
    kp, ki, device = 3e5, -1e5, wec_gym.hydro.read()
    columns = trace(f"HeavingBuoy-v0 --policy fixed:kp={kp},ki={ki}")
    wave, position, velocity = (amplitude(columns, name) for name in ("wave", "position", "velocity"))
    excitation, force = (amplitude(columns, name, delay=0.025) for name in ("excitation", "force"))
    assert abs(wave) == pytest.approx(0.5, rel=1e-3)
    assert excitation == pytest.approx(wave * complex(device.wave_force(FREQUENCY)), rel=2e-3)
    assert velocity == pytest.approx(1j * FREQUENCY * position, rel=2e-3)
    assert force == pytest.approx(kp * velocity + ki * position, rel=2e-3)
    assert excitation - force == pytest.approx(
        velocity * device.body().impedance(np.array(FREQUENCY)), rel=3e-3
    )


def test_the_traced_wave_is_the_seas_own_and_the_plants(trace):
    columns = trace("LatchingOWC-v0 --policy free")
    elevation = wec_gym.seas.Regular(1, PERIOD).elevation(481, 0.5, seed=3)
    np.testing.assert_allclose(
        columns["wave"], elevation[np.rint(columns["time"] / 0.5).astype(int)], atol=1e-6
    )
    np.testing.assert_allclose(columns["wave"], columns["elevation"], atol=1e-3)


def test_rising_water_raises_the_pressure_which_drives_air_out(trace):
    columns = trace("LatchingOWC-v0 --policy free")
    assert np.corrcoef(np.gradient(columns["level"]), columns["pressure"])[0, 1] > 0.7
    columns = trace("ImpulseOWC-v0 --policy fixed")
    assert np.corrcoef(columns["air_speed"], columns["chamber_pressure"])[0, 1] > 0.9
