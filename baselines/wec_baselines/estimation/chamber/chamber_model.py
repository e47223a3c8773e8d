"""The Pico plant as a function of one vector: its state, and factors on the constants that may be wrong."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from wec_gym.engine.arrays import Block
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, maximum
from wec_gym.plants import pico

UNCERTAIN = (
    *("valve_conductance", "turbine_conductance", "flow_per_rise"),
    *("air_conductance", "turbine_condition", "speed_gain", "steepening"),
)
PRESSURE, SENSED_PRESSURE, LEVEL, RATE, SPEED, FACTORS = range(6)
"""Places in the vector. The sensor reads the pressure half a plant step early. The factors follow `UNCERTAIN`."""
SIZE = FACTORS + len(UNCERTAIN)
STEEPENING = FACTORS + UNCERTAIN.index("steepening")
KNOTS = 4
"""Between two samples, the elevation follows a cubic through the later one and the three before it."""


def constants(values: Mapping[str, Any], period: float, substeps: int) -> dict[str, Any]:
    """For `substeps` model steps in each `period` between samples."""
    plant = pico.constants(values, period / substeps)
    nominal = np.array([plant.pop(name) for name in UNCERTAIN])
    cubic = np.linalg.inv(np.vander(-np.arange(KNOTS, dtype=float)))
    rises = np.diff(np.vander(np.linspace(-1, 0, substeps + 1), KNOTS) @ cubic, axis=0)
    return plant | {"nominal": nominal, "rise_weights": rises.ravel(), "substeps": substeps}


def fields(precision: DTypeLike) -> list[Field]:
    return [Field(name, (), precision) for name in (*pico.STATE, *pico.VALVE_STATE, *UNCERTAIN)]


@inline
def load(block: Block, vector: Block, at: int) -> None:
    """Set the plant, but for its valve, from the entries of `vector` that start `at`."""
    block.pressure = vector[at + PRESSURE]
    block.radiated_level = vector[at + LEVEL]
    block.radiated_rate = vector[at + RATE]
    block.rotor_speed = maximum(vector[at + SPEED], block.synchronous_speed)
    block.valve_conductance = _scaled(block, vector, at, 0)
    block.turbine_conductance = _scaled(block, vector, at, 1)
    block.flow_per_rise = _scaled(block, vector, at, 2)
    block.air_conductance = _scaled(block, vector, at, 3)
    block.turbine_condition = _scaled(block, vector, at, 4)
    block.speed_gain = _scaled(block, vector, at, 5)


@inline
def _scaled(block: Block, vector: Block, at: int, index: int) -> Pack:
    return block.nominal[index] * maximum(vector[at + FACTORS + index], 0.05)


@inline
def steepened(steepening: Pack, wave: Pack, quadrature: Pack) -> Pack:
    """The excitation of a linear `wave`, as `pico.shaped_elevation` has it once the wave is flattened."""
    return wave * (1.0 - steepening * quadrature)


@inline
def rise(block: Block, elevations: Block, newest: int, older: int, substep: int) -> Pack:
    """The climb in one substep of the period that ends at `newest`. Each earlier sample lies `older` further on."""
    total = block.rise_weights[substep * KNOTS] * elevations[newest]
    for knot in range(1, KNOTS):
        total += block.rise_weights[substep * KNOTS + knot] * elevations[newest + knot * older]
    return total
