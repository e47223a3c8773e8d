import gymnasium as gym
import numpy as np
import pytest
from scipy.signal import welch

import wec_baselines
import wec_gym
from wec_baselines.estimation.incident_power import IncidentPower
from wec_gym.envs.config import EnvConfig

ENV = "LatchingOWC-v0"
SETUP = EnvConfig(ENV, {})


def commands(name, powers, heights, **settings):
    """The latching time after each window of 100 s, in which the power and a wave's height are as given."""
    policy = wec_baselines.make(name, ENV, tuned=False, update_period=100.0, **settings)
    sensors, found = SETUP.observation_signals, []
    readings = {name: np.zeros(sensor.samples) for name, sensor in sensors.items()}
    _, state = policy.predict(sensors.from_si(**readings))
    for power, height in zip(powers, heights, strict=True):
        for step in range(200):
            readings["power"][:], readings["elevation"][:] = power, height / 2 * np.sin(0.3 * step)
            action, state = policy.predict(sensors.from_si(**readings), state, [False])
        found.append(float(SETUP.action_signals.to_si(action)["latch_time"]))
    return found


def test_a_growing_sea_misleads_the_power_tracker_alone():
    powers, heights = [1e5, 2e5, 3e5, 4e5], [1, 2, 2, 3]
    assert commands("mppt", powers, heights) == pytest.approx([1.66, 1.86, 2.06, 2.26])
    assert commands("mcwt", powers, heights) == pytest.approx([1.66, 1.46, 1.26, 1.46])


def test_the_latching_time_stays_in_its_range():
    reflected = commands("mppt", [2e5, 1e5, 2e5, 3e5], [1] * 4, start=0.05)
    assert reflected == pytest.approx([0.25, 0.05, 0.15, 0.35], rel=1e-5)
    assert commands("mppt", [1e5, 2e5, 1e5], [1] * 3, start=4.9) == pytest.approx([5, 5, 4.8])


@pytest.mark.parametrize("sample_time", [0.5, 2.0])
def test_the_incident_power_is_scipys_and_near_the_truth(sample_time):
    flux, size = SETUP.task.band.flux, round(64 / sample_time)
    elevation = SETUP.task.scenarios["stationary"].sea.elevation(20_000, sample_time)
    estimator = IncidentPower(1, sample_time, flux)
    for part in (3 * elevation[:1000], elevation):
        for value in part:
            estimator.add(value)
        found = estimator.take()[0]
    frequencies, density = welch(elevation, 1 / sample_time, nperseg=size, detrend=False)
    assert found == pytest.approx(density[1:-1] @ flux(2 * np.pi * frequencies[1:-1]) / 64, rel=1e-9)
    assert found == pytest.approx(35.28e3, rel=0.02)


def test_capture_width_tracks_better_than_power_on_the_3_h_schedule():
    # A gauge sample every 2 s makes the test four times as quick.
    options = {"sea": "schedule-3h", "idle_loss_when_latched": False, "control_period": 2.0}
    mcwt, mppt = (
        wec_gym.evaluate(ENV, wec_baselines.make(name, ENV, tuned=False), episodes=16, **options).means
        for name in ("mcwt", "mppt")
    )
    assert mcwt["window_capture_width_ratio"] == pytest.approx(0.334, abs=0.015)
    assert mcwt["window_capture_width_ratio"] > mppt["window_capture_width_ratio"] + 0.005
    assert mcwt["score"] > mppt["score"]


@pytest.mark.parametrize("name", ["fixed", "mppt", "mcwt"])
def test_shipped_settings_beat_no_latching(name):
    free, latched = (
        wec_gym.evaluate(ENV, wec_baselines.make(spec, ENV), sea="stationary").means
        for spec in ("free", name)
    )
    assert free["valve_closures"] == 0
    assert latched["score"] > 1.07 * free["score"]


def test_the_gauge_must_be_read_often_enough():
    with pytest.raises(ValueError, match=r"needs an env made with control_period=0\.5"):
        wec_baselines.make("mcwt", gym.make(ENV, control_period=4))
