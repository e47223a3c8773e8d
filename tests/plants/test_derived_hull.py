"""The hull that stands in where a file gives only a volume and a waterplane."""

from pathlib import Path

import numpy as np
import pytest

from hydro import samples
from wec_gym.envs.config import EnvConfig
from wec_gym.plants.components import hull

BUOY, WEIGHT = "HeavingBuoy-v0", 1000 * 9.81
DEVICES = Path(__file__).parents[3] / "shared" / "data" / "devices"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def net_buoyancy(rises, env_id=BUOY, **options):
    """In still water, less that at rest, N."""
    fields = EnvConfig(env_id, {"hydrostatics": "exact"} | options).task.constants
    return np.array(
        [hull.buoyancy(fields, hull.locate(fields, rise)) - fields["hull_stiffness"] * rise for rise in rises]
    )


@pytest.mark.skipif(not DEVICES.is_dir(), reason="the sample files are absent")
@pytest.mark.parametrize(
    ("name", "radius", "draught"),
    [("ellipsoid.out", 4.5, 1.8), ("sphere.out", 5.0, 5.0), ("sphere_hydrodynamics.nc", 5.0, 5.0)],
)
def test_it_is_the_true_hull_of_wec_sim_s_ellipsoid_and_sphere(name, radius, draught):
    rises = np.linspace(-1.5, 1.5, 13)
    wet = np.clip(rises, -1, 1)
    true = -WEIGHT * np.pi * radius**2 * draught * (wet - wet**3 / 3)
    np.testing.assert_allclose(net_buoyancy(draught * rises, device=DEVICES / name), true, rtol=3e-3, atol=1)


@pytest.mark.parametrize(
    ("env_id", "device"),
    [(BUOY, samples.dataset()), ("TwoBodyBuoy-v0", samples.coupled()), ("BuoyArray-v0", samples.coupled())],
)
def test_it_has_the_file_s_stiffness_and_loses_the_body_s_weight_in_the_air(env_id, device):
    near, clear = net_buoyancy([0.1, 30.0], env_id, device=device)
    assert [near, clear] == pytest.approx([-0.1 * samples.STIFFNESS, -9.81 * samples.MASS], rel=2e-3)


def test_it_takes_the_displaced_volume_before_any_mass():
    tethered = samples.dataset().assign(disp_mass=2 * samples.MASS)
    (clear,) = net_buoyancy([30.0], device=tethered, mass=1e4, water_density=1025)
    assert clear == pytest.approx(-9.81 * 2 * 1.025 * samples.MASS, rel=2e-3)


def test_the_user_s_mass_and_stiffness_stand_in_for_a_file_without_hydrostatics():
    bare = samples.dataset().drop_vars(["inertia_matrix", "hydrostatic_stiffness"])
    near, clear = net_buoyancy([0.1, 30.0], device=bare, mass=3e5, stiffness=samples.STIFFNESS)
    assert [near, clear] == pytest.approx([-0.1 * samples.STIFFNESS, -9.81 * 3e5], rel=2e-3)
    with pytest.raises(ValueError, match="tells too little"):  # Most of that must be a mooring's.
        net_buoyancy([], device=bare, mass=3e5, stiffness=5 * samples.STIFFNESS)


def test_a_submerged_body_has_none():
    data = samples.dataset()
    submerged = data.assign(hydrostatic_stiffness=1e-7 * data["hydrostatic_stiffness"])
    with pytest.raises(ValueError, match="has no waterplane"):
        net_buoyancy([], device=submerged, stiffness=samples.STIFFNESS)


def test_unlike_buoys_do_not_share_one():
    data = samples.coupled()
    with pytest.raises(ValueError, match="differ in waterplane or draught"):
        net_buoyancy([], "BuoyArray-v0", device=data.assign(inertia_matrix=data["inertia_matrix"] * [1, 2]))
