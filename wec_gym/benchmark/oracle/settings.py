"""The oracle's moves, grid and ascent for each env."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from wec_gym.benchmark import suite
from wec_gym.benchmark.oracle.beam_search import Search
from wec_gym.envs.config import EnvConfig

_FAR = 100.0  # Past either end of any relative action.
_GENTLE = 0.15
_RECOVERED = 0.6  # Of its stored energy, by a machine with losses.

SEARCHES = {
    # A cell must be narrower than a move, or an opening valve would lose to one that waits in the same cell.
    "PicoOWC-v0": Search([[0], [-_FAR], [_FAR]], {"aperture": (0, 1, 160)}, relative_to="aperture"),
    "PicoOWCFastValve-v0": Search(
        [[aperture] for aperture in np.linspace(0, 1, 48) ** 1.5],
        {"pressure": (-14e3, 14e3, 17)},
        stored_energy_weight=0.9,
        zooms=(1, 0.1),
    ),
    # This score already counts the rotor's energy.
    "ImpulseOWC-v0": Search(
        [[0], [0.05], [1]],
        {"rotor_speed": (50, 700, 81)},
        stored_energy_weight=0,
        zooms=(1, 0.2, 0.08),
    ),
    "WavestarPI-v0": Search(
        list(product([0, 5, 20, 100], [-90, -45, 0, 60])),
        {"position": (-0.02, 0.02, 15), "velocity": (-0.15, 0.15, 7)},
        stored_energy_weight=0.7,
        guided=True,
    ),
    "LatchingOWC-v0": Search(
        [[_FAR], [-_FAR], [0.17], [0.33]],
        {"level": (-5, 5, 31), "pressure": (-15e3, 15e3, 15)},
        relative_to="latch_age",
        zooms=(1, 0.3, 0.12),
    ),
    "LatchingBuoy-v0": Search(
        [[15], [0]],
        {"position": (-3.05, 3.05, 61), "velocity": (-2.2, 2.2, 15)},
        stored_energy_weight=0.6,
        zooms=(1, 0.25),
    ),
    # A free force earns more than plans of latching do.
    "HeavingBuoy-v0": Search(
        [[0], [-8e5], [-4e5], [4e5], [8e5]],
        {"position": (-2, 2, 31), "velocity": (-3, 3, 9)},
        stored_energy_weight=0.6,
        zooms=(1, 0.25),
        options={"control": "force"},
    ),
    # No grid covers the states of several bodies, so these plans start from those of an MPC that knows the sea.
    "TwoBodyBuoy-v0": Search([], {}, options={"control": "force"}),
    "BuoyArray-v0": Search([], {}, options={"control": "force"}),
    # Most of a flap's momentum is in the water, which no grid of its own motion sees.
    "Flap-v0": Search([], {}, options={"control": "force"}),
    # The MPC's dead band lets the converter idle, which a current of one code's size would not.
    "MbariBuoy-v0": Search([], {}, stored_energy_weight=0, options={"control": "current"}, exact_zero=True),
}
_OF_ONE_SCENARIO = {
    # A latch holds the body without loss or heat, and here that earns more than a generator's free force.
    ("HeavingBuoy-v0", suite.MACHINERY): Search(
        [[_FAR], [0]],
        {"position": (-1.95, 1.95, 41), "velocity": (-2.5, 2.5, 11)},
        stored_energy_weight=_RECOVERED,
        zooms=(1, 0.25),
        options={"control": "latching"},
    ),
}


def search_for(env_id: str, scenario: str | None) -> Search:
    return _OF_ONE_SCENARIO.get((env_id, scenario or ""), SEARCHES[env_id])


def is_searched(env_id: str, scenario: str | None) -> bool:
    """A grid sees no heat, no fatigue and no percentile, so most scenarios that have them are left to the ascent."""
    return scenario not in suite.BEYOND_THE_MODEL or (env_id, scenario) in _OF_ONE_SCENARIO


@dataclass(frozen=True)
class Ascent:
    """How gradient ascent tightens a plan.

    Attributes:
        first_step: Of an action from −1 to 1. The later ones shrink to nothing.
        cutoff: If set, the share of the Nyquist frequency above which steps fade, where a rough force costs.
        retreats: Whether an action that has no gradient, since a limit cuts it, moves towards zero in SI.
        fine: Whether the plan gets fine codes. One that grazes the stops loses in coarse ones.
        memory: Of both of Adam's moments. It is short, because the score is full of kinks.
        first_blur: The relative width over which the gradient of a percentile is spread. It narrows later.
    """

    iterations: int = 60
    first_step: float = 0.03
    cutoff: float | None = None
    retreats: bool = False
    fine: bool = False
    memory: float = 0.8
    first_blur: float = 0.6

    def gentler(self) -> "Ascent":
        """For a plan that is already tight, which the usual steps and blur would first undo."""
        return replace(self, first_step=_GENTLE * self.first_step, first_blur=_GENTLE * self.first_blur)


_ITERATIONS = {
    "PicoOWC-v0": 25,
    "ImpulseOWC-v0": 15,
    "LatchingOWC-v0": 25,
    "LatchingBuoy-v0": 25,
    "BuoyArray-v0": 30,
    "Flap-v0": 30,
    "MbariBuoy-v0": 40,
}
_OF_A_FORCE = Ascent(200, 0.03, 0.2, retreats=True)
_OF_GAINS = Ascent(300, 0.08, retreats=True)
_OF_A_CURRENT = Ascent(300, 0.015, memory=0.6)
_OF_THE_CONTEST = Ascent(600, 0.08)


def credit_for(config: EnvConfig) -> float:
    """The share of the last stored energy that counts. Past what it is worth, a plan would motor to store more."""
    weight = search_for(config.env_id, config.scenario).stored_energy_weight
    return min(weight, _RECOVERED) if config.scenario in (suite.MACHINERY, suite.STORM) else weight


def ascent_for(env_id: str, scenario: str) -> Ascent:
    if (env_id, scenario) in _OF_ONE_SCENARIO:
        return Ascent(0)  # It gains nothing on a latch.
    if scenario not in suite.BEYOND_THE_MODEL:
        return Ascent(_ITERATIONS.get(env_id, Ascent.iterations))
    if scenario in suite.WECCCOMP_SEAS:
        return _OF_THE_CONTEST
    usual = {"WavestarPI-v0": _OF_GAINS, "MbariBuoy-v0": _OF_A_CURRENT}.get(env_id, _OF_A_FORCE)
    return replace(usual, iterations=300, fine=True) if scenario == suite.STORM else usual
