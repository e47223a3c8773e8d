"""The oracle's moves and grid for each env. They were chosen on the tuning seeds."""

from itertools import product

import numpy as np

from wec_gym.benchmark.oracle.beam_search import Search

_FAR = 100.0  # Past either end of any relative action.

SEARCHES = {
    # A cell must be narrower than a move, or an opening valve would lose to one that waits in the same cell.
    "PicoOWC-v0": Search(
        [[0], [-_FAR], [_FAR]], {"aperture": (0, 1, 160)}, relative_to="aperture", ascents=25
    ),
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
        ascents=15,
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
        ascents=25,
    ),
    "LatchingBuoy-v0": Search(
        [[15], [0]],
        {"position": (-3.05, 3.05, 61), "velocity": (-2.2, 2.2, 15)},
        stored_energy_weight=0.6,
        zooms=(1, 0.25),
        ascents=25,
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
    "BuoyArray-v0": Search([], {}, options={"control": "force"}, ascents=30),
    # Most of a flap's momentum is in the water, which no grid of its own motion sees.
    "Flap-v0": Search([], {}, options={"control": "force"}, ascents=30),
    # The MPC's dead band lets the converter idle, which a current of one code's size would not.
    "MbariBuoy-v0": Search(
        [], {}, stored_energy_weight=0, options={"control": "current"}, ascents=40, exact_zero=True
    ),
}
