"""The PTO forces over a horizon that give the most electrical energy, by accelerated projected gradient.

All is dimensionless: forces are in units of the waves' own, and time in radians of the body's oscillation. Element k of
a series holds the mean over step k. The velocity is `free` less the convolution of the forces with `response`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wec_gym._arrays import Block
from wec_gym._blocks import Field
from wec_gym._jit import inline
from wec_gym._simd import Pack, minimum, sqrt
from wec_gym.plants.components.pto import Pto
from wec_gym.plants.curves import clip

_FIRST_RATE, _GROWTH, _TINY = 0.01, 1.3, 1e-20


def state(steps: int) -> tuple[Field, ...]:
    names = (
        "plan",
        "trial",
        "free",
        "response",
        "speeds",
        "places",
        "pull",
        "gradient",
        "last_trial",
        "last_gradient",
    )
    return tuple(Field(name, (steps,), np.float32) for name in names)


def constants(pto: Pto, steps: int, angle: float, values: Mapping[str, Any]) -> dict[str, Any]:
    """A step lasts `angle` radians."""
    # Later power counts for less, since it rests on a poorer forecast. What it gives up goes to the stored energy,
    # without which the plan would drain the body.
    taper = 1 - (np.arange(steps + 1) / steps) ** values["taper"]
    return {
        "taper": taper[:-1].astype(np.float32),
        "credit": (-np.diff(taper) * values["stored_energy_weight"] / angle).astype(np.float32),
        "angle": angle,
        "loss": (pto.motoring_factor - pto.generating_efficiency) / (2 * pto.generating_efficiency),
        **{name: values[name] for name in ("iterations", "smoothing", "step_size", "wall", "effort")},
    }


@inline
def respond(block: Block, forces: Block) -> None:
    """Fill `speeds`."""
    for step in range(len(forces)):
        speed = block.free[step]
        for earlier in range(step + 1):
            speed -= block.response[step - earlier] * forces[earlier]
        block.speeds[step] = speed


@inline
def _differentiate(block: Block, position: Pack, stroke: Pack) -> None:
    """Fill `gradient`, at the forces in `trial`."""
    steps, place = len(block.plan), position
    respond(block, block.trial)
    for step in range(steps):
        place += block.angle * block.speeds[step]
        block.places[step] = place
    later = 0.0 * position
    for step in range(steps - 1, -1, -1):
        force, speed, place = block.trial[step], block.speeds[step], block.places[step]
        # Electrical power is (1 + loss) P − loss |P|, with the kink rounded.
        power = force * speed
        sign = power / sqrt(power * power + block.smoothing * block.smoothing)
        slope = block.taper[step] * (1.0 + block.loss - block.loss * sign)
        later += block.credit[step] * place - block.wall * (place - clip(place, -stroke, stroke))
        block.pull[step] = slope * force + block.credit[step] * speed + block.angle * later
        block.gradient[step] = slope * speed - block.effort * force
    for step in range(steps):
        gradient = block.gradient[step]
        for ahead in range(step, steps):
            gradient -= block.response[ahead - step] * block.pull[ahead]
        block.gradient[step] = gradient


@inline
def improve(block: Block, position: Pack, limit: Pack, stroke: Pack) -> None:
    """Go on from `plan`. The forces stay within `limit`, and a quadratic wall stands at `stroke`."""
    steps = len(block.plan)
    for step in range(steps):
        block.trial[step] = block.plan[step] = clip(block.plan[step], -limit, limit)
    rate = _FIRST_RATE + 0.0 * position
    for iteration in range(block.iterations):
        _differentiate(block, position, stroke)
        if iteration:
            # The curvature differs by orders of magnitude between devices and waves, so the last move measures it.
            moved, turned = _TINY + 0.0 * position, _TINY + 0.0 * position
            for step in range(steps):
                move, turn = (
                    block.trial[step] - block.last_trial[step],
                    block.gradient[step] - block.last_gradient[step],
                )
                moved += move * move
                turned += turn * turn
            rate = minimum(minimum(_GROWTH * rate, block.step_size * sqrt(moved / turned)), 1.0)
        momentum = iteration / (iteration + 3.0)
        for step in range(steps):
            block.last_trial[step], block.last_gradient[step] = block.trial[step], block.gradient[step]
            force = clip(block.trial[step] + rate * block.gradient[step], -limit, limit)
            block.trial[step] = force + momentum * (force - block.plan[step])
            block.plan[step] = force
    respond(block, block.plan)
