"""The MPC of the two latching plants."""

import numpy as np
import pytest

from baselines.blind import run, score
from wec_baselines.estimation import latched_body, latched_chamber
from wec_gym.engine.blocks import by_lane
from wec_gym.extend.rollouts import defaults

BUOY, CHAMBER = "LatchingBuoy-v0", "LatchingOWC-v0"


def scaled(env_id, **factors):
    return {name: factor * defaults(env_id).task.values[name] for name, factor in factors.items()}


def estimates(controller, *entries):
    return np.median(by_lane(controller.filter.blocks, "estimate")[list(entries)], axis=1)


@pytest.mark.parametrize(
    ("env_id", "rival", "gain"), [(BUOY, "max-amplitude", 1.02), (CHAMBER, "fixed", 1.12)]
)
def test_it_beats_the_best_published_rule(env_id, rival, gain):
    assert score(env_id, "mpc") > gain * score(env_id, rival)


def test_the_true_force_gains_the_buoy_much():
    assert score(BUOY, "mpc", forecast="preview") > 1.1 * score(BUOY, "mpc")


def test_looking_past_the_next_wave_pays():
    assert score(BUOY, "mpc", forecast="preview") > 1.03 * score(BUOY, "mpc", forecast="preview", horizon=6)


def test_the_buoys_filter_finds_a_wrong_stiffness_and_damping():
    plant = scaled(BUOY, stiffness=1.2, damping=0.8)
    found, controller = run(BUOY, "mpc", plant)
    assert estimates(controller, latched_body.STIFFNESS, latched_body.DAMPING) == pytest.approx(
        [1.2, 0.8], rel=0.08
    )
    assert found > 1.03 * score(BUOY, "mpc", plant, doubt=0)


def test_the_chambers_filter_finds_a_wrong_volume_and_flow():
    controller = run(CHAMBER, "mpc", scaled(CHAMBER, chamber_height=1.2, flow_coefficient=1.15))[1]
    found = estimates(controller, latched_chamber.AIR_VOLUME, latched_chamber.TURBINE_FLOW)
    assert found == pytest.approx([1.2, 1.15], rel=0.05)


@pytest.mark.parametrize("env_id", [BUOY, CHAMBER])
def test_a_flat_sea_without_noise_gives_finite_actions(env_id):
    assert score(env_id, "mpc", {"sea": "jonswap:hs=0,tp=10", "noise": 0, "warmup": 20, "duration": 20}) <= 0
