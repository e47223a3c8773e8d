"""A 1:20 Wavestar float on its arm (Nguyen and Tona 2020). Positions are angles, and forces are moments.

The paper gives no wave moment and no geometry. Those are from WEC-Sim's public WECCCOMP model of the Aalborg rig.
"""

from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.plants.components.body import Body
from wec_gym.seas.water import GRAVITY
from wec_gym.support.parameters import Parameter, only_with

_OF_THE_PAPER = (only_with("radiation", "paper"),)
FORCE_LIMIT = 6.25
RADIATION = Parameter(
    "radiation",
    "paper",
    "",
    "published",
    "`wecccomp` is that rig's model, with its viscous damping",
    choices=("paper", "wecccomp"),
)
PARAMETERS = (
    Parameter(
        "inertia", 1.44, "kg m²", "derived", "About the hinge, with added inertia at infinite frequency"
    ),
    Parameter("stiffness", 93.0, "N m/rad", "derived", "Hydrostatic restoring moment"),
    RADIATION,
    Parameter("radiation_gain", 33.56, "N m/rad", "derived", "c of the radiation model", needs=_OF_THE_PAPER),
    Parameter("radiation_decay", 12.63, "1/s", "derived", "a₁ of the radiation model", needs=_OF_THE_PAPER),
    Parameter(
        "radiation_restoring", 88.8, "1/s²", "derived", "a₀ of the radiation model", needs=_OF_THE_PAPER
    ),
    Parameter("excitation_gain", 1.0, "", "assumed", "Factor on the wave moment"),
    Parameter(
        "force_limit",
        FORCE_LIMIT,
        "N m",
        "published",
        "Largest moment of the PTO; None for no limit",
        (0.01, 1000),
        True,
    ),
    Parameter(
        "generating_efficiency",
        0.7,
        "",
        "published",
        "Electrical over mechanical power, generating",
        (0.1, 1),
    ),
    Parameter(
        "motoring_factor", 1.43, "", "published", "Electrical over mechanical power, motoring", (1, 10)
    ),
    Parameter("water_depth", 0.65, "m", "assumed", "Of the tank, for the incident power"),
    Parameter("water_density", 1000.0, "kg/m³", "assumed", "For the incident power", (990, 1050)),
    Parameter("gravity", GRAVITY, "m/s²", "assumed", "For the incident power", (9.7, 9.9)),
)

FLOAT_RADIUS = 0.128
HINGE = (-0.438, 0.302)
"""From the centre of the float's waterline, m."""
# Rows: frequency in rad/s, moment in N m per metre of wave amplitude, and its lead over the wave in degrees.
_MOMENTS = (
    (0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 18, 20),
    (222, 219, 210, 196, 179, 160, 146, 138, 133, 127, 116, 104, 90.5, 78.4, 67.6, 58.2, 50.2, 37.6, 28.8),
    (0, 1, 3, 6, 11, 18, 27, 38, 49, 58, 67, 78, 91, 106, 124, 143, 164, 211, 265),
)
HIGHEST_FREQUENCY = float(_MOMENTS[0][-1])

# WECCCOMP's rig. The float and the arm each have a mass, an inertia about their centre, and that centre as x + iz.
_RIG_PARTS = ((3.075, 0.00145, 0.0511 + 0.0533j), (1.157, 0.0606, -0.3301 + 0.2551j))
RIG_INERTIA = sum(own + mass * abs(centre - complex(*HINGE)) ** 2 for mass, own, centre in _RIG_PARTS)
RIG_ADDED_INERTIA, RIG_STIFFNESS, RIG_DAMPING = 0.4805, 96.35, 1.8
"""About the hinge, in SI: at infinite frequency, hydrostatic, and viscous."""
LEVER = 0.1989
"""Of its linear motor about the hinge at rest, m. It is within 4% of that up to ±0.2 rad."""
# Two sections fit its radiation. The third passes all from 0.01 to 1000 rad/s, and so is the viscous damper: as a part
# of the body, that reaches every controller's model.
_RIG_SECTIONS = ((36.707, 0, 12.271, 99.616), (2.8233, 0, 10.072, 9.7426), (1000 * RIG_DAMPING, 0, 1000, 10))


def wave_moment(frequencies: Floats) -> Complexes:
    """Per metre of elevation at the float, in the exp(+iωt) convention."""
    size, lead = (np.interp(frequencies, _MOMENTS[0], row) for row in _MOMENTS[1:])
    return np.asarray(size * np.exp(1j * np.radians(lead)))


def make_body(values: Mapping[str, Any], mixed: bool = False) -> Body:
    """If lanes are `mixed` in their radiation, the paper's gets as many sections as the rig's. The others are mute."""
    is_rig = RADIATION.as_switch(values["radiation"])
    mute = [(0.0, 0.0, *section[2:]) for section in _RIG_SECTIONS[1:]]
    paper = (values["radiation_gain"], 0.0, values["radiation_decay"], values["radiation_restoring"])
    pairs = zip(chain(*_RIG_SECTIONS), chain(paper, *mute), strict=True)
    entries = np.array(np.broadcast_arrays(*(is_rig * rig + (1 - is_rig) * own for rig, own in pairs)))
    sections = entries.reshape(len(_RIG_SECTIONS), -1, *entries.shape[1:])
    return Body(values["inertia"], values["stiffness"], sections if mixed or is_rig else sections[:1])
