"""The plants in seas with a heading or a spread. The array's table is a part of its study."""

from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import wec_baselines
import wec_gym
from hydro import samples
from seas.samples import spectra
from wec_bench.studies.context import roll_out
from wec_gym import extend, hydro
from wec_gym.envs.config import EnvConfig
from wec_gym.extend import checks, rollouts
from wec_gym.seas import Jonswap, read

ARRAY, BUOY, FLAP = "BuoyArray-v0", "HeavingBuoy-v0", "Flap-v0"
OSWEC = Path(__file__).parents[3] / "shared/data/validation/wecsim_oswec.nc"
IDEAL = {"efficiency": 1, "force_limit": None, "stroke": None}
AT = np.linspace(0.4, 1.6, 13)
# The OSWEC's power over that in head seas at 0°, 30°, 60° and 90°, by spreading, from the frequency domain.
SHARES = {
    None: [1, 0.699, 0.206, 0],
    25: [0.911, 0.672, 0.248, 0.059],
    10: [0.814, 0.634, 0.295, 0.135],
    2: [0.551, 0.509, 0.427, 0.385],
}
quiet = pytest.mark.filterwarnings("ignore::UserWarning")


def oswec():
    device = hydro.read(OSWEC, body=1, hinge=(0, -8.9), rotation_centre=(0, -3.9), hull_symmetry="xz-yz")
    return {"device": device, "mass": 127e3, "inertia": 1.85e6, "centre_of_mass": (0, -3.9)}


@quiet
@pytest.mark.parametrize(
    ("env_id", "plant"),
    [
        (FLAP, lambda: {"drag_coefficient": 0, "hydrostatics": "linear"}),
        pytest.param(
            BUOY, oswec, marks=pytest.mark.skipif(not OSWEC.exists(), reason="needs WEC-Sim's file")
        ),
    ],
)
def test_a_flap_loses_power_to_the_heading_and_the_spread(env_id, plant):
    options = IDEAL | plant() | {"duration": 1200}

    def power(*aim):
        sea = Jonswap(2.5, 8, 1, *aim)
        return roll_out(env_id, "fixed:kp=5e7,ki=0", range(64), options | {"sea": sea})["mean_power"].mean()

    powers = np.array([[power(heading, spreading) for heading in (0, 30, 60, 90)] for spreading in SHARES])
    assert powers[0, 0] == pytest.approx(302.5e3, rel=0.02)
    np.testing.assert_allclose(powers / powers[0, 0], list(SHARES.values()), atol=0.01)


def test_the_water_drags_a_flap_only_by_its_flow_across_it():
    band = EnvConfig(FLAP, {}).task.band
    _, elevation, *flow = band.transfer(AT)
    for heading in (60, 90, 180):
        expected = [elevation, *np.cos(np.radians(heading)) * np.array(flow)]
        np.testing.assert_allclose(band.turned(AT, heading)[1:], expected, atol=1e-9)
    beam, head = (
        roll_out(FLAP, "fixed:kp=5e7,ki=0", range(2), {"sea": Jonswap(2.5, 8, 1, heading), "duration": 100})
        for heading in (90, 0)
    )
    assert (beam["drag_power"] < 1e-6 * head["drag_power"]).all()


@pytest.mark.parametrize(("own", "turn"), [(0, 52.5), (90, 105)])
@pytest.mark.parametrize("interaction", [True, False])
def test_a_seas_heading_turns_every_channel_of_the_array_as_its_own_option_does(own, turn, interaction):
    options = {"drag_coefficient": 0.5, "hydrostatics": "exact", "interaction": interaction}
    ours, theirs = (EnvConfig(ARRAY, options | {"heading": heading}).task for heading in (own, own + turn))
    theirs.first = ours.first  # It orders the channels.
    found, expected = ours.band.turned(AT, turn), theirs.band.transfer(AT)
    # Each reads the buoys' places from the phases, to 0.3 m.
    assert (abs(found - expected) <= 0.6 * AT**2 / 9.81 * abs(expected)).all()
    np.testing.assert_allclose(abs(found), abs(expected), rtol=1e-6)


@quiet
def test_two_bodies_and_a_plant_of_your_own_follow_their_files_headings():
    data = samples.coupled(places=(0.0, 0.0), headings=(0.0, 30.0))
    data["excitation_force"][:, 1] *= 0.5
    for band in (
        EnvConfig("TwoBodyBuoy-v0", {"device": data}).task.band,
        extend.device_band(hydro.read(data), 0.5),
    ):
        np.testing.assert_allclose(band.turned(AT, 15)[0], 0.75 * band.transfer(AT)[0])


@pytest.mark.parametrize("env_id", [BUOY, "TwoBodyBuoy-v0", "LatchingBuoy-v0", "ImpulseOWC-v0"])
def test_a_body_of_revolution_meets_the_same_waves_from_any_side(env_id):
    head, spread = (EnvConfig(env_id, {"sea": Jonswap(1.5, 8, 1, *aim)}) for aim in ((), (120, 5)))
    seeds = np.arange(2, dtype=np.uint64)
    np.testing.assert_array_equal(
        *(each.sea.pieces(each.grid, 0, seeds)[0].samples for each in (head, spread))
    )


@quiet
@pytest.mark.parametrize(
    ("env_id", "options", "cause"),
    [
        ("PicoOWC-v0", {"sea": "pm:hs=2,tp=12,spreading=10"}, "knows only long-crested head seas"),
        ("WavestarPI-v0", {"sea": "regular:height=0.05,period=1.2,heading=30"}, "knows only long-crested"),
        ("PicoOWC-v0", {"sea": read(spectra([270, 180]), facing=270)}, "knows only long-crested"),
        (BUOY, {"device": samples.dataset(), "sea": "pm:hs=1,tp=8,heading=30"}, "30°, but .* only at 0°"),
        (ARRAY, {"device": samples.coupled(), "sea": "pm:hs=1,tp=8,spreading=10"}, "only at 0° and 90°"),
        (BUOY, {"hull_symmetry": "axial"}, "applies to a file"),
    ],
)
def test_a_heading_that_a_plant_lacks_is_refused(env_id, options, cause):
    with pytest.raises(ValueError, match=cause):
        gym.make(env_id, **options)


def test_a_plant_without_headings_runs_directional_spectra_head_on_and_says_so():
    def rewards(**reading):
        env = gym.make_vec("PicoOWC-v0", 2, sea=read(spectra([270, 180]), **reading))
        return rollouts.roll_out(env, np.zeros((50, 2, 1), np.float32), 0).rewards

    with pytest.warns(UserWarning, match="measured directions are left out"):
        np.testing.assert_array_equal(rewards(), rewards(directions="ignore"))


@pytest.mark.parametrize("env_id", [FLAP, ARRAY])
@pytest.mark.parametrize(("heading", "spreading"), [(-360, 0), (360, 1000), (133, None)])
def test_the_energy_balances_in_a_storm_and_none_comes_from_a_flat_sea(env_id, heading, spreading):
    def metrics(height):
        env = rollouts.make_vec(env_id, 4, 400, sea=Jonswap(height, 10, 1, heading, spreading))
        return rollouts.roll_out(env, rollouts.held(rollouts.random_actions(env_id, 20, 4), 20), 0).metrics

    storm = metrics(10)
    assert all(np.isfinite(values).all() for values in storm.values())
    checks._expect_balance(storm)
    assert (metrics(0)["mean_power"] <= 0).all()


def test_a_site_runs_each_cell_in_its_records_directions():
    def energy(**reading):
        sea = read(spectra([270, 180], [4, 4]), **reading)
        return wec_gym.assess(FLAP, damper, sea, duration=300).policy.powers.mean()

    damper = wec_baselines.make("fixed", FLAP, kp=5e7, ki=0)
    assert energy(facing=270) == pytest.approx(energy(directions="ignore") / 2, rel=0.1)
