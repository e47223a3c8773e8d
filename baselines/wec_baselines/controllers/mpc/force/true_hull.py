"""What the true hull adds to the linear body of a force plan: exact buoyancy, and the Froude-Krylov force on it."""

from typing import Any

import numpy as np

from wec_gym.engine.arrays import Block
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, double, single, take, where
from wec_gym.plants.components import hull
from wec_gym.plants.curves import clip

_KNOTS = 256  # For any hull or none, so that all share a kernel.
# How far towards a dry keel or a wet deck the plan may hold the hull. On a spar, its rise is less well known.
_HELD_OUT, _HELD_OUT_ON_SPAR = 0.6, 0.4
_WALL, _MARGIN = 4.0, 0.7
_LEVEL = 1e-3  # Of the waterplane's stiffness.


def state(steps: int) -> tuple[Field, ...]:
    """`surface` is the expected elevation in metres, and `terms` are the waves that multiply the hull's `shapes`.

    In the plan's units, `lift` is `lift_base` plus `lift_slope` times the heave.
    """
    return (
        *(Field(name, (steps,), np.float32) for name in ("surface", "lift", "lift_base", "lift_slope")),
        Field("terms", (hull.TERMS, steps), np.float32),
        Field("shapes", (hull.TERMS,)),
    )


def constants(shape: hull.Hull | None, stiffness: float, on_spar: bool) -> dict[str, Any]:
    """For a body of this `stiffness`. `hull_ends` are the rises at which the deck goes under and the keel comes out."""
    shape, share = (shape, float(shape.share(stiffness))) if shape else (hull.NONE, 0.0)
    knots = shape.lowest + shape.spacing * np.arange(shape.table.shape[1])
    ends, most = knots[[0, -1]], np.inf
    if share and shape.feels_waves:
        true = shape.table[hull.BUOYANCY] - shape.stiffness * knots
        ends = knots[1:][abs(np.diff(true)) > _LEVEL * shape.stiffness * shape.spacing][[0, -1]]
        held_out = (_HELD_OUT_ON_SPAR if on_spar else _HELD_OUT) * ends
        most = share * abs(np.interp(held_out, knots, true)).min()
    rises, spacing = np.linspace(knots[0], knots[-1], _KNOTS, retstep=True)
    return {
        "hull_table": share
        * np.array([np.interp(rises, knots, row) for row in shape.table[: hull.POTENTIAL]]),
        "hull_lowest": shape.lowest,
        "hull_spacing": spacing,
        "hull_last": _KNOTS - 1.0,
        "hull_stiffness": share * shape.stiffness,
        "hull_terms": hull.TERMS * bool(share and shape.feels_waves),
        "hull_ends": ends,
        "hull_force": most,
    }


@inline
def excess(block: Block, rise: Pack, step: int) -> tuple[Pack, Pack]:
    """What the true force in that `step` exceeds the linear one by, and its slope in the `rise`, in SI."""
    place = hull.locate(block, rise)
    force, change = block.hull_stiffness * place.beyond, 0.0 * rise
    for row in range(hull.BUOYANCY - block.hull_terms, hull.BUOYANCY + 1):
        low = take(block.hull_table, row, place.knot)
        climb, wave = take(block.hull_table, row, place.knot + 1.0) - low, 1.0 + 0.0 * rise
        value = low + place.share * climb
        if row < hull.BUOYANCY:
            block.shapes[row], wave = value, double(block.terms[row, step])
        force += value * wave
        change += climb * wave
    return force, where(place.beyond == 0.0, change * (1.0 / block.hull_spacing), block.hull_stiffness)


@inline
def within(block: Block, rise: Pack, share: float) -> Pack:
    """The `rise`, as far as it stays within this `share` of the way to a dry keel or a wet deck."""
    return clip(rise, share * block.hull_ends[0], share * block.hull_ends[1])


@inline
def wall(block: Block, step: int, heave: Pack) -> Pack:
    """The slope of a penalty on nearing a dry keel or a wet deck, beyond which the hull would feel no wave."""
    rise = heave * block.metres - block.surface[step]
    return _WALL * (rise - within(block, rise, _MARGIN)) * block.per_metre


@inline
def linearise(block: Block, step: int, heave: Pack) -> None:
    """About that mid-step `heave`, in the plan's units. The tables are too slow to read in every iteration."""
    lift, slope = excess(block, double(heave * block.metres - block.surface[step]), step)
    block.lift_slope[step] = single(slope) * (block.per_newton * block.metres)
    block.lift_base[step] = single(lift) * block.per_newton - block.lift_slope[step] * heave
