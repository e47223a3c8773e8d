"""Drag and exact hydrostatics."""

import json

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydro import samples
from wec_bench.studies.machines import runs
from wec_gym.envs.config import EnvConfig
from wec_gym.extend.rollouts import held, make, random_actions, roll_out
from wec_gym.plants.components import hull
from wec_gym.seas import Jonswap

BUOY, WEIGHT = "HeavingBuoy-v0", 1000 * 9.81
quick = settings(max_examples=40, derandomize=True, deadline=None, database=None)


def shape(profile, bore=0.0):
    return hull.build(profile, bore, 1000.0, 9.81, np.inf, 3.2)


@quick
@given(rise=st.floats(-40, 40))
def test_a_sphere_s_buoyancy_and_its_potential_have_their_closed_forms(rise):
    def exact(rise):
        draught = np.clip(5 - rise, 0, 10)
        return WEIGHT * np.pi * (draught**2 * (5 - draught / 3) - 250 / 3 + 25 * rise)

    fields, path = shape(hull.sphere(5.0)).constants(), np.linspace(0, rise, 4001)
    assert hull.buoyancy(fields, hull.locate(fields, rise)) == pytest.approx(exact(rise), rel=1e-3, abs=300)
    assert hull.potential(fields, rise) == pytest.approx(-np.trapezoid(exact(path), path), rel=2e-3, abs=200)


def test_the_froude_krylov_force_changes_with_the_rise_as_quadrature_says():
    sphere = shape(hull.sphere(5.0))
    fields, gains = sphere.constants(), sphere.wave_gains(np.array([0.8]))[:, 0]
    for rise, expected in {-2.0: -0.2911 + 0.2042, 0.0: 0.0, 2.0: -0.0964 + 0.2042}.items():
        terms = [hull.look_up(fields, term, hull.locate(fields, rise)) for term in range(hull.TERMS)]
        assert gains @ terms / (WEIGHT * np.pi * 25) == pytest.approx(expected, abs=1e-3)


def test_a_wall_sided_ring_is_linear_until_it_leaves_the_water():
    fields = shape(((4.0, -2.0), (4.0, 3.0)), bore=1.0).constants()
    found = [hull.buoyancy(fields, hull.locate(fields, rise)) for rise in (-4.0, -2.5, 1.5, 3.0)]
    np.testing.assert_allclose(np.divide(found, WEIGHT * np.pi * 15), [-1, 0, 0, 1], atol=1e-6)


@pytest.mark.parametrize("env_id", [BUOY, "TwoBodyBuoy-v0", "BuoyArray-v0"])
def test_small_waves_give_the_linear_model_back_and_large_ones_do_not(env_id):
    def change(height):
        actions = held(0.3 * random_actions(env_id, 4), 100)
        linear, exact = (
            roll_out(make(env_id, 400, sea=Jonswap(height, 8), hydrostatics=kind), actions, 0).powers
            for kind in ("linear", "exact")
        )
        return np.std(exact - linear) / np.std(linear)

    assert change(0.01) < 1e-3 < 0.02 < change(4)


def test_an_array_s_buoys_meet_the_water_as_lone_ones_do():
    """Each has its own elevation and velocity, whose phases come from its place."""
    real = {"hydrostatics": "exact", "drag_coefficient": 1.0, "mass": 261e3, "stiffness": 770e3}
    gains = {"kp": 2e5, "ki": -3e5}
    alone = runs.regular(BUOY, gains, 4, 7, **real)
    apart = runs.regular("BuoyArray-v0", gains, 4, 7, interaction=False, **real)
    for number in (1, 2, 3):
        assert apart[f"position_{number}"].std() == pytest.approx(alone["position"].std(), rel=0.005)


def test_drag_on_the_submerged_buoy_acts_as_its_equivalent_damper():
    period, height, damping = 10.0, 1.0, 0.0
    task, frequency = EnvConfig("LatchingBuoy-v0", {}).task, np.array([2 * np.pi / period])
    water = 1j * frequency * np.exp(-10 * frequency**2 / 9.81) * height / 2
    force = task.band.transfer(frequency)[0] * height / 2
    for _ in range(200):
        speed = (force + damping * water) / (
            task.ports[0].body.impedance(frequency) + task.ports[0].damping + damping
        )
        damping += (8 / (3 * np.pi) * 0.5 * 1025 * np.pi * 25 * abs(speed - water) - damping) / 2
    options = {"sea": f"regular:height={height},period={period}", "warmup": 400, "duration": 200}
    env = gym.make("LatchingBuoy-v0", drag_coefficient=1, **options)
    metrics = roll_out(env, -np.ones((2400, 1)), 0).metrics
    assert metrics["mean_power"] == pytest.approx(
        (task.ports[0].damping * abs(speed) ** 2 / 2).item(), rel=0.01
    )
    assert metrics["drag_power"] == pytest.approx((damping * abs(speed - water) ** 2 / 2).item(), rel=0.01)


def test_a_range_that_starts_at_zero_switches_the_drag_on():
    actions = held(random_actions(BUOY, 5), 40)
    env = make(BUOY, 200, randomize={"drag_coefficient": (0, 1)}, info="full")
    drawn = env.reset(seed=0)[1]["plant"]["drag_coefficient"]
    expected = roll_out(make(BUOY, 200, drag_coefficient=drawn), actions, 0)
    np.testing.assert_allclose(roll_out(env, actions, 0).powers, expected.powers, atol=1e-3)


def test_every_spelling_of_a_profile_is_the_same():
    corners = ((0.0, -4.0), (5.0, -1.0), (5.0, 2.5))
    for profile in (
        corners,
        corners[::-1],
        np.array(corners),
        repr(corners),
        json.dumps(corners),
        "0/-4,5/-1,5/2.5",
    ):
        assert EnvConfig(BUOY, {"hydrostatics": "exact", "profile": profile}).options["profile"] == corners


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (
            {"profile": "0/-4,10/-1,10/2"},
            "waterplane has 314.2 m², but the stiffness of sphere stands for 78.41",
        ),
        ({"profile": [(5, -4), (5, 0)]}, "to the deck above it"),
        ({"profile": [(-4, 0), (-1, 5), (2, 5)]}, "no negative radius"),
        ({"profile": [(5, -4), (5, 1), (5, -1), (5, 2)]}, "in order from keel to deck"),
        ({"profile": [(5, np.nan), (5, 1)]}, "in order from keel to deck"),
        ({"profile": "5,-4,5,2"}, "profile must be"),
        ({"profile": [(5, -1)] * 1001}, "2 to 1000 corners"),
        ({"profile": "sphere", "hydrostatics": "linear"}, "no effect without"),
        ({"device": samples.dataset(), "mode": "surge"}, "in heave alone"),
    ],
)
def test_mistakes_are_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        gym.make(BUOY, **{"hydrostatics": "exact"} | options)
