"""A user's own sea, from public names alone."""

from dataclasses import dataclass

import gymnasium as gym
import numpy as np
import pytest

import wec_baselines
import wec_gym
from wec_gym.seas import Jonswap, Sheltered, SpectralSea, Transition

ENV = "HeavingBuoy-v0"


@dataclass(frozen=True)
class Bretschneider(SpectralSea):
    """The closed form of a JONSWAP sea whose `gamma` is 1. Odd seeds meet `odd` times the height."""

    hs: float = 2.0
    odd: float = 1.0
    longest_period = 8.0
    highest_frequency = 2 * np.pi

    def density(self, frequencies, time, seeds):
        ratio = (2 * np.pi / 8 / frequencies) ** 4
        density = 5 / 16 * self.hs**2 * ratio / frequencies * np.exp(-1.25 * ratio)
        return density if self.odd == 1 else np.outer(density, np.where(seeds % 2, self.odd**2, 1))


def pierson_moskowitz(hs=2.0):
    return Jonswap(hs, 8, gamma=1)


def observations(env, seed):
    env.reset(seed=seed)
    return np.array([env.step(np.full(env.action_space.shape, 0.1))[0] for _ in range(100)])


def test_it_drives_one_env_and_many_as_the_same_spectrum_of_ours_does():
    own = Bretschneider(odd=0.5)
    expected = [observations(gym.make(ENV, sea=pierson_moskowitz(hs)), seed) for seed, hs in ((4, 2), (5, 1))]
    np.testing.assert_allclose(observations(gym.make(ENV, sea=own), 5), expected[1], atol=1e-4)
    lanes = observations(gym.make_vec(ENV, 2, sea=own), [4, 5])
    np.testing.assert_allclose(lanes.swapaxes(0, 1), expected, atol=1e-4)


def test_it_is_scored_and_named():
    own, ours = (
        wec_gym.evaluate(ENV, wec_baselines.make("damper", ENV), episodes=3, sea=sea, duration=60)
        for sea in (Bretschneider(), pierson_moskowitz())
    )
    assert own.score > 0
    assert own.values() == pytest.approx(ours.values(), rel=1e-4)
    assert own.options["sea"] == "Bretschneider(hs=2.0, odd=1.0)"


def test_it_serves_inside_other_seas():
    own, ours = (
        Sheltered(Transition([sea, Jonswap(1, 6)], 100, 100), 500).elevation(300, 1)
        for sea in (Bretschneider(), pierson_moskowitz())
    )
    np.testing.assert_allclose(own, ours, atol=1e-5)
    assert Bretschneider().spectrum([0.7, 1.0]) == pytest.approx(pierson_moskowitz().spectrum([0.7, 1.0]))


@pytest.mark.parametrize(
    ("member", "cause"),
    [
        ({"density": lambda self, at, time, seeds: 1 - at}, "Faulty.density must be finite and not negative"),
        ({"density": lambda self, at, time, seeds: np.nan * at}, "Faulty.density must be finite"),
        ({"density": lambda self, at, time, seeds: at[None]}, "Faulty.density must have the shape"),
        ({"longest_period": 0}, "longest_period"),
        ({"highest_frequency": np.inf}, "highest_frequency"),
    ],
)
def test_a_faulty_member_is_named(member, cause):
    with pytest.raises(wec_gym.InputError, match=cause):
        gym.make(ENV, sea=type("Faulty", (Bretschneider,), member)())
