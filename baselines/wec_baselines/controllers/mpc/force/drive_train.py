"""What a generator means for a force plan: friction in the model, and its rating and heat in the objective.

No sensor reads the winding's heat, so it follows from the measured force. Heat builds up over far longer than a plan
looks ahead, so the plan pays a price for force that rises as the winding warms.
"""

from typing import Any

import numpy as np

from wec_baselines.controller import Values
from wec_gym.engine.arrays import Block
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, maximum, minimum, single, sqrt
from wec_gym.plants.components import generator
from wec_gym.plants.port import Port

STATE: tuple[str | Field, ...] = (
    *generator.state(1),
    *("friction_damping", "usable_force"),
    *(Field(name, (), np.float32) for name in ("per_rating", "heat_weight")),
)
_PRICED_FROM = 0.6  # Of the heat that the winding may bear.


def constants(port: Port, period: float, impedance: float, values: Values) -> dict[str, Any]:
    """`impedance` is the plan's unit of force over its unit of velocity."""
    return port.generator.constants(period) | {
        "generating_efficiency": 1.0 * port.pto.generating_efficiency,
        "copper": port.generator.copper_loss * impedance,
        "rating_wall": values["rating_wall"],
        "heat_price": values["heat_price"],
    }


@inline
def sliding(block: Block, velocity: Pack) -> Pack:
    """The mean sign of the velocity in the last step, whose mean was `velocity`."""
    # Within its noise, a reading does not say which way the body slides.
    reach = maximum(abs(velocity - block.last_velocity), 2.0 * block.reading_noise[1])
    return velocity / maximum(abs(velocity), reach)


@inline
def follow(block: Block, force: Pack, velocity: Pack) -> Pack:
    """Take in the last step's mean `force` and `velocity`. Returns the mean friction in it."""
    generator.warm(block, 0, force)
    block.usable_force = generator.derated(block, 0)
    speed = sqrt(block.mean_square) + block.reading_noise[1]
    # The forecast takes this damper explicitly, which a body that mostly sticks would make unstable.
    stiffest = 0.5 * block.impedance / (block.frequency * block.period)
    block.friction_damping = minimum(generator.equivalent_damper(block, speed), stiffest)
    return block.viscous_friction * velocity + block.friction * sliding(block, velocity)


@inline
def pose(block: Block) -> None:
    """Put the rating and the price of heat in the plan's units."""
    power_unit = block.unit * block.unit / block.impedance
    block.per_rating = single(power_unit * block.generating_efficiency / block.rated_power)
    warmth = maximum(block.winding_heat[0] - _PRICED_FROM, 0.0) * (1.0 / (generator.DERATING - _PRICED_FROM))
    block.heat_weight = single(block.heat_price * warmth * warmth * warmth)


@inline
def rating_slope(block: Block, power: Pack) -> Pack:
    """What the worth of more `power` loses near the rating. At the rating it has lost all."""
    return maximum(1.0 + block.rating_wall * (power * block.per_rating - 1.0), 0.0)


@inline
def within_rating(block: Block, force: Pack, speed: Pack) -> Pack:
    """About what the rating leaves of a `force` at this `speed`, in the plan's units."""
    return force / maximum(force * (speed - block.copper * force) * block.per_rating, 1.0)
