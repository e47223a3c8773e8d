"""The radiation state-space model: a linear filter, as a sum of sections (b₁ s + b₀) / (s² + a₁ s + a₀).

The implicit midpoint rule steps it, which keeps a passive filter passive at any step. Its mid-step output is
`coasting(block) + block.radiation_feedthrough * drive`, so a plant can solve for the drive and the output together.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Block, Complexes, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, across, summed
from wec_gym.support.errors import InputError


def from_modes(poles: ArrayLike, residues: ArrayLike) -> Floats:
    """Sections, as rows (b₁, b₀, a₁, a₀), for the impulse response 2 Re Σ residue exp(pole t)."""
    pole, residue = np.asarray(poles, complex), np.asarray(residues, complex)
    return np.column_stack(
        [2 * residue.real, -2 * (residue * pole.conj()).real, -2 * pole.real, abs(pole) ** 2]
    )


def from_polynomials(numerator: ArrayLike, denominator: ArrayLike) -> Floats:
    """Sections for a strictly proper ratio with distinct complex poles. The highest power comes first."""
    above, below = np.asarray(numerator, float), np.asarray(denominator, float)
    poles = np.roots(below)
    if not poles.imag.all():
        raise InputError("the poles must come in complex pairs")
    poles = poles[poles.imag > 0]
    return from_modes(poles, np.polyval(above, poles) / np.polyval(np.polyder(below), poles))


def response(sections: Floats, frequencies: ArrayLike) -> Complexes:
    """The filter's gain at `frequencies` in rad/s. Any further axes of `sections`, as of a matrix, come last."""
    s = 1j * np.asarray(frequencies, float)[(..., *[None] * (sections.ndim - 1))]
    b1, b0, a1, a0 = np.moveaxis(sections, 1, 0)
    return np.asarray(((b1 * s + b0) / (s * s + a1 * s + a0)).sum(axis=1 - sections.ndim))


def state(sections: Floats) -> tuple[Field, ...]:
    return Field("radiation_level", (len(sections),)), Field("radiation_rate", (len(sections),))


def constants(sections: Floats, step: float) -> dict[str, Any]:
    """What the functions below read from a block. `sections` may have a last axis for the lanes."""
    b1, b0, a1, a0 = np.moveaxis(sections, 1, 0)
    half = step / 2
    retention = 1 / (1 + half * a1 + half**2 * a0)
    weight = (b1 + half * b0) * retention
    return {
        "plant_step": step,
        "radiation_retention": retention,
        "radiation_restoring": retention * half * a0,
        "radiation_drive": retention * half,
        "radiation_rate_weight": weight,
        "radiation_level_weight": b0 - weight * half * a0,
        "radiation_feedthrough": half * weight.sum(axis=0),
    }


@inline
def coasting(block: Block) -> Pack:
    """The output at mid-step, were the drive zero."""
    output = 0.0
    for index in across(block.radiation_rate, 0, len(block.radiation_rate)):
        output += (
            block.radiation_rate_weight[index] * block.radiation_rate[index]
            + block.radiation_level_weight[index] * block.radiation_level[index]
        )
    return summed(output)


@inline
def advance(block: Block, drive: Pack) -> None:
    """Take one step under the mid-step `drive`."""
    for index in across(block.radiation_rate, 0, len(block.radiation_rate)):
        advance_section(block, index, drive)


@inline
def advance_section(block: Block, index: int, drive: Pack) -> None:
    rate = (
        block.radiation_retention[index] * block.radiation_rate[index]
        - block.radiation_restoring[index] * block.radiation_level[index]
        + block.radiation_drive[index] * drive
    )
    block.radiation_level[index] += block.plant_step * rate
    block.radiation_rate[index] = 2.0 * rate - block.radiation_rate[index]
