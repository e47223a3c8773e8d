"""The submerged heaving cylinder of Babarit, Duclos and Clément (2004). `latch` steps it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.plants.components import radiation
from wec_gym.plants.components.body import Body
from wec_gym.seas.water import GRAVITY, WATER_DENSITY
from wec_gym.support.parameters import Parameter

PARAMETERS = (
    Parameter("mass", 360e3, "kg", "published", "Of the cylinder"),
    Parameter("added_mass", 155e3, "kg", "published", "At infinite frequency"),
    Parameter("stiffness", 240e3, "N/m", "published", "Of the spring"),
    Parameter("damping", 27e3, "N s/m", "published", "Of the PTO", (0, 2e6)),
    Parameter(
        "stroke", 3.0, "m", "assumed", "From rest to each end stop; None for no stops", (0.1, 50), True
    ),
    Parameter("water_density", WATER_DENSITY, "kg/m³", "assumed", "Sea water", (990, 1050)),
    Parameter("gravity", GRAVITY, "m/s²", "assumed", "Acceleration of free fall", (9.7, 9.9)),
)
RADIUS, HEIGHT, CENTRE_DEPTH = 5.0, 10.0, 10.0
"""The hull for which the radiation model holds, m."""

# A fit to boundary elements in deep water. The radiation damping is |gain s³ / Π (s² + p s + q)|² at s = iω, which
# cannot be negative.
_GAIN = 39.202 * 1000**0.5
_FACTORS = ((1, 0.5820, 0.3483), (1, 0.7276, 1.0773), (1, 0.8576, 2.2642), (1, 0.7561, 4.3425))
_POLES = np.concatenate([np.roots(factor) for factor in _FACTORS])
_DENOMINATOR = np.poly(_POLES).real


def _sections() -> Floats:
    """The stable filter whose real part is the radiation damping."""
    poles = _POLES[_POLES.imag > 0]
    slopes, mirrored = np.polyval(np.polyder(_DENOMINATOR), poles), np.polyval(_DENOMINATOR, -poles)
    return radiation.from_modes(poles, -2 * _GAIN**2 * poles**6 / (slopes * mirrored))


def body(values: Mapping[str, Any]) -> Body:
    return Body(values["mass"] + values["added_mass"], values["stiffness"], _sections())


def excitation(values: Mapping[str, Any], frequencies: Floats) -> Floats:
    """Force per metre of elevation, by Haskind's relation. A crest pushes a submerged body down."""
    damping_over_cube = _GAIN**2 * frequencies**3 / np.abs(np.polyval(_DENOMINATOR, 1j * frequencies)) ** 2
    return np.asarray(-np.sqrt(2 * values["water_density"] * values["gravity"] ** 3 * damping_over_cube))
