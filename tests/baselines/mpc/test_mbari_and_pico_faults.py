"""Faults and storms on the MBARI buoy and at Pico. The faults are made here, apart from the envs' own."""

import numpy as np
import pytest

import wec_baselines
import wec_gym
from baselines.blind import Unaware
from wec_baselines.estimation.body import tethered
from wec_gym.engine.blocks import by_lane
from wec_gym.envs.config import EnvConfig
from wec_gym.plants.mbari import buoy, firmware
from wec_gym.tasks import faults

MBARI, PICO = "MbariBuoy-v0", "PicoOWCFastValve-v0"
WARY = {"randomize": {"sensor_bias": (0.25, 0.75)}}
# With a price too small to matter, one compiled planner serves every test of the buoy.
TOLD = {MBARI: WARY | {"fatigue_price": 1e-6}, PICO: WARY}
TIMES = {MBARI: {"warmup": 20, "duration": 40}, PICO: {"warmup": 100, "duration": 150}}
SENSORS = {MBARI: ("stroke", "generator_speed", "tension", "heave_velocity"), PICO: ("elevation", "pressure")}
LANES = 32


class Struck(Unaware):
    """From the warm-up's end, the lanes take turns at the `failures`, each a sensor and a kind."""

    def __init__(self, policy, failures=(), limit=1.0):
        super().__init__(policy)
        self._failures, self._limit, config = failures, limit, policy.config
        self._columns = config.observation_signals.columns
        self._age = -round(TIMES[config.env_id]["warmup"] / config.control_period)

    def predict(self, observations, *arguments, **how):
        seen, age = observations.copy(), self._age
        self._age += 1
        for index, (sensor, kind) in enumerate(self._failures if age >= 0 else ()):
            readings = seen[index :: len(self._failures), self._columns[sensor]]
            readings += {"bias": 0.5, "drift": 5e-4 * age, "dropout": 0}[kind]
            readings *= kind != "dropout" or age % faults.DROPOUT_CYCLE >= 100
        actions, memory = super().predict(seen, *arguments, **how)
        return np.clip(actions, -self._limit, self._limit), memory


def scores(env_id, told, plant=None, **fault):
    """Those of each lane, and the controller as it ended."""
    policy = Struck(wec_baselines.Policy("mpc", EnvConfig(env_id, told), {}), **fault)
    options = {"sea": "stationary", "episodes": LANES, **TIMES[env_id], **(plant or {})}
    return np.array(wec_gym.evaluate(env_id, policy, **options).values()), policy.memory.controllers[0]


@pytest.mark.parametrize("env_id", [MBARI, PICO])
def test_a_failed_sensor_costs_little(env_id):
    failures = [(sensor, kind) for sensor in SENSORS[env_id] for kind in ("bias", "drift", "dropout")]
    sound, _ = scores(env_id, {})
    wary, naive = (scores(env_id, told, failures=failures)[0] for told in (TOLD[env_id], {}))
    assert naive.sum() < 0.93 * sound.sum()
    for index, failure in enumerate(failures):
        lanes = slice(index, None, len(failures))
        # Nothing else at Pico tells of the waves as well as the pressure does.
        least = 0.86 if failure == ("pressure", "dropout") else 0.94
        assert wary[lanes].sum() > least * sound[lanes].sum(), failure


def test_the_buoys_filter_finds_added_friction_and_a_lower_limit():
    added, largest = 1000.0, 8.0
    plant = {"dry_torque": 0.3 + added / buoy.GEAR, "sea": "jonswap:hs=2,tp=9"}
    blocks = scores(MBARI, TOLD[MBARI], plant, limit=largest / firmware.LARGEST_CURRENT)[1].filter.blocks
    # The factor on the seals takes a part, since here the friction is there from the start.
    assert np.median(by_lane(blocks, "estimate")[tethered.FRICTION]) == pytest.approx(added, rel=0.35)
    assert np.median(blocks["fault_limit"]) * firmware.LARGEST_CURRENT == pytest.approx(largest, rel=0.1)


def test_in_a_storm_the_prices_pay():
    prices = EnvConfig(MBARI, {}).task.scenarios["storm"].options
    storm = {**prices, "sea": "jonswap:hs=4,tp=10,gamma=1"}
    priced, unpriced = (scores(MBARI, told, storm)[0].mean() for told in (WARY | prices, {}))
    assert priced > 1.1 * unpriced > 0
