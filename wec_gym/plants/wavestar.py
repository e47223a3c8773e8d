"""A 1:20 Wavestar float on its arm (Nguyen and Tona 2020). Positions are angles, and forces are moments.

The paper gives no wave moment and no geometry. Those are from WEC-Sim's public WECCCOMP model of the Aalborg rig.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.plants.components.body import Body
from wec_gym.seas.water import GRAVITY
from wec_gym.support.parameters import Parameter

PARAMETERS = (
    Parameter(
        "inertia", 1.44, "kg m²", "derived", "About the hinge, with added inertia at infinite frequency"
    ),
    Parameter("stiffness", 93.0, "N m/rad", "derived", "Hydrostatic restoring moment"),
    Parameter("radiation_gain", 33.56, "N m/rad", "derived", "c of the radiation model"),
    Parameter("radiation_decay", 12.63, "1/s", "derived", "a₁ of the radiation model"),
    Parameter("radiation_restoring", 88.8, "1/s²", "derived", "a₀ of the radiation model"),
    Parameter("excitation_gain", 1.0, "", "assumed", "Factor on the wave moment"),
    Parameter("force_limit", 6.25, "N m", "published", "Largest moment of the PTO", (0.01, 1000)),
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


def wave_moment(frequencies: Floats) -> Complexes:
    """Per metre of elevation at the float, in the exp(+iωt) convention."""
    size, lead = (np.interp(frequencies, _MOMENTS[0], row) for row in _MOMENTS[1:])
    return np.asarray(size * np.exp(1j * np.radians(lead)))


def make_body(values: Mapping[str, Any]) -> Body:
    section = [values["radiation_gain"], 0.0, values["radiation_decay"], values["radiation_restoring"]]
    return Body(values["inertia"], values["stiffness"], np.array([np.broadcast_arrays(*section)]))
