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
from wec_gym._simd import Pack, single, sqrt
from wec_gym.plants.components.pto import Pto
from wec_gym.plants.curves import clip


def state(steps: int) -> tuple[Field, ...]:
    names = ("plan", "trial", "free", "response", "speeds", "places", "pull", "push")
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
def improve(block: Block, position: Pack, limit: Pack, stroke: Pack) -> None:
    """Go on from `plan`. The forces stay within `limit`, and a quadratic wall stands at `stroke`."""
    steps = len(block.plan)
    for step in range(steps):
        block.trial[step] = block.plan[step] = clip(block.plan[step], -limit, limit)
    for iteration in range(block.iterations):
        respond(block, block.trial)
        place = position
        for step in range(steps):
            place += block.angle * block.speeds[step]
            block.places[step] = place
        later, sharpest = single(0.0 * position), single(0.0 * position)
        for step in range(steps - 1, -1, -1):
            force, speed, place = block.trial[step], block.speeds[step], block.places[step]
            # Electrical power is (1 + loss) P − loss |P|, with the kink rounded.
            power = force * speed
            size = 1.0 / sqrt(power * power + block.smoothing * block.smoothing)
            slope = block.taper[step] * (1.0 + block.loss - block.loss * power * size)
            later += block.credit[step] * place - block.wall * (place - clip(place, -stroke, stroke))
            block.pull[step] = slope * force + block.credit[step] * speed + block.angle * later
            block.push[step] = slope * speed - block.effort * force
            sharpest += block.taper[step] * size * force * force
        rate = block.step_size / (1.0 + sharpest * (block.loss * 4.0 / steps))
        momentum = iteration / (iteration + 3.0)
        for step in range(steps):
            gradient = block.push[step]
            for ahead in range(step, steps):
                gradient -= block.response[ahead - step] * block.pull[ahead]
            force = clip(block.trial[step] + rate * gradient, -limit, limit)
            block.trial[step] = force + momentum * (force - block.plan[step])
            block.plan[step] = force
    respond(block, block.plan)
