"""What the buoyancy of the true hull adds to the linear body of a force plan. The units are those of `plan`."""

from typing import Any

import numpy as np

from wec_gym.engine.arrays import Block
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, where
from wec_gym.plants.components import hull
from wec_gym.plants.curves import as_ramps, clip

_KNOTS_A_SIDE = 4
_WALL, _MARGIN = 4.0, 0.7
# How far towards a dry keel or a wet deck the plan may hold the hull. On a spar, its rise is less well known.
_HELD_OUT, _HELD_OUT_ON_SPAR = 0.6, 0.4
_TILTS = np.radians([0, 12, 22, 33, 90])  # A flap's knots. Its moment curves upwards until its top dips.
_LEVEL = 1e-3  # Of the waterplane's stiffness.


def state(steps: int) -> tuple[Field, ...]:
    """`surface` is the expected elevation in metres. The two levels are the plan's length and force units."""
    return (
        *(Field(name, (steps,), np.float32) for name in ("surface", "lift", "lift_slope")),
        *(Field(name, (), np.float32) for name in ("metres", "per_newton")),
    )


def constants(shape: hull.Hull | None, stiffness: float, on_spar: bool) -> dict[str, Any]:
    """The true hydrostatic force as a polyline in the rise above the wave, for a body of this `stiffness`."""
    if shape is None:
        ramps = np.zeros((3, 2 * _KNOTS_A_SIDE + 1))
        return {"hull_ramps": ramps, "hull_stiffness": 0.0, "hull_force": np.inf}
    rises = shape.lowest + shape.spacing * np.arange(shape.table.shape[1])
    true = shape.table[hull.BUOYANCY] - shape.stiffness * rises
    share, most = float(shape.share(stiffness)), np.inf
    if shape.feels_waves:
        # From the deck's going under to the keel's coming out. The force is level beyond both.
        sloping = rises[1:][abs(np.diff(true)) > _LEVEL * shape.stiffness * shape.spacing]
        side = np.linspace(0, 1, _KNOTS_A_SIDE + 1)
        knots = np.append(sloping[0] * side[:0:-1], sloping[-1] * side)
        held_out = (_HELD_OUT_ON_SPAR if on_spar else _HELD_OUT) * knots[[0, -1]]
        most = share * abs(np.interp(held_out, rises, true)).min()
    else:
        knots = np.append(-_TILTS[:0:-1], _TILTS)
    return {
        "hull_ramps": as_ramps(knots.tolist(), (share * np.interp(knots, rises, true)).tolist()),
        "hull_stiffness": share * shape.stiffness,
        "hull_force": most,
    }


@inline
def excess_buoyancy(block: Block, rise: Pack) -> tuple[Pack, Pack]:
    """What the true hydrostatic force exceeds the linear one by, and its slope, in SI."""
    force, slope = block.hull_ramps[1, 0] + block.hull_stiffness * rise, block.hull_stiffness + 0.0 * rise
    for knot in range(block.hull_ramps.shape[1]):
        past = rise - block.hull_ramps[0, knot]
        change = where(past > 0.0, block.hull_ramps[2, knot], 0.0 * rise)
        force, slope = force + change * past, slope + change
    return force, slope


@inline
def within(block: Block, rise: Pack, share: float) -> Pack:
    """The `rise`, as far as it stays within this `share` of the way to a dry keel or a wet deck."""
    return clip(rise, share * block.hull_ramps[0, 0], share * block.hull_ramps[0, 2 * _KNOTS_A_SIDE])


@inline
def wall(block: Block, step: int, heave: Pack) -> Pack:
    """The slope of a penalty on nearing a dry keel or a wet deck, beyond which the hull would feel no wave."""
    rise = heave * block.metres - block.surface[step]
    return _WALL * (rise - within(block, rise, _MARGIN)) / block.metres


@inline
def apply(block: Block, port: int) -> None:
    """Correct `speeds` for that force, step by step."""
    steps, place = len(block.speeds), block.start
    for step in range(steps):
        spar = block.spar_places[step] - 0.5 * block.angle * block.spar_speeds[step]
        rise = (place + 0.5 * block.angle * block.speeds[step] + spar) * block.metres - block.surface[step]
        lift, slope = excess_buoyancy(block, rise)
        block.lift[step] = lift * block.per_newton
        block.lift_slope[step] = slope * (block.per_newton * block.metres)
        for later in range(step, steps):
            block.speeds[later] += block.response[port, later - step] * block.lift[step]
        place += block.angle * block.speeds[step]


@inline
def carry_back(block: Block, port: int, step: int) -> Pack:
    """The objective's slope in the place at which `step` starts, by way of that force.

    `pull` must be filled from that step on.
    """
    by_lift = 0.0 * block.start
    for later in range(step, len(block.pull)):
        by_lift += block.response[port, later - step] * block.pull[later]
    by_place = block.lift_slope[step] * by_lift
    block.pull[step] += 0.5 * block.angle * by_place
    return by_place
