"""What a generator means for a force plan: its friction, the limits that its rating and its heat set, and its fatigue.

No sensor reads the winding's heat, so it follows from the measured force. Heat that is left at the end of a plan would
lower the limit later on, so it has a price, which rises as the winding warms.
"""

from typing import Any

import numpy as np

from wec_baselines.controller import Values
from wec_gym.engine.arrays import Block
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, copysign, maximum, minimum, single, where
from wec_gym.plants.components import generator
from wec_gym.plants.curves import clip
from wec_gym.plants.port import Port

_SERIES = ("passed", "force_by_speed", "force_by_heat", "heats", "swings", "held")
_LEVELS = (
    *("per_rating", "start_heat", "heating", "hot_limit", "derating", "heat_weight"),
    *("dry", "per_slip", "last_force", "fatigue_weight"),
)
_PRICED_FROM = 0.3  # Of the heat that the winding may bear.
_STICKING = 2.0  # How readily the filter takes a slow body for one that friction holds.
_SLIP = 0.2  # Of a typical speed. Over that, a plan's dry friction changes its sign.
_PER_SWING = 15.0  # One over the change of force whose fatigue has the full price.
_HOLDING = 0.8  # Of the last plan's `swings`.
_RECALL = 0.3  # Penalty weight on the part of a demand that is cut.


def state(steps: int) -> tuple[str | Field, ...]:
    """`wake` is what the force's reading has been given of other bodies' waves."""
    return (
        *generator.state(1),
        *("usable_force", "friction_doubt", "measured_force", "wake"),
        *(Field(name, (steps,), np.float32) for name in _SERIES),
        *(Field(name, (), np.float32) for name in _LEVELS),
    )


def constants(port: Port, period: float, impedance: float, values: Values) -> dict[str, Any]:
    """`impedance` is the plan's unit of force over its unit of velocity."""
    machine = port.generator
    return machine.constants(period) | {
        "generating_efficiency": 1.0 * port.pto.generating_efficiency,
        "copper": machine.copper_loss * impedance,
        "protected": machine.rated_power is not None or machine.continuous_force is not None,
        "heat_price": values["heat_price"],
        "rounding": 1 / values["rating_wall"],
    }


@inline
def _half_change(block: Block, velocity: Pack) -> Pack:
    """Of the velocity in the last step. Within its noise, a reading does not say which way the body slides."""
    return maximum(abs(velocity - block.last_velocity), 2.0 * block.reading_noise[1])


@inline
def sliding(block: Block, velocity: Pack) -> Pack:
    """The mean sign of the velocity in the last step, whose mean was `velocity`."""
    return velocity / maximum(abs(velocity), _half_change(block, velocity))


@inline
def follow(block: Block, force: Pack, velocity: Pack) -> Pack:
    """Take in the last step's mean `force` and `velocity`. Returns the mean friction in it."""
    block.measured_force = force - block.wake
    generator.warm(block, 0, block.measured_force)
    block.usable_force = generator.derated(block, 0)
    share = sliding(block, velocity)
    # Where friction alone could have stopped the body, it may have held it with any force up to its own.
    stopping = block.friction * (block.period * block.frequency / block.impedance)
    stuck = minimum(_STICKING * stopping / _half_change(block, velocity), 1.0)
    block.friction_doubt = block.friction * (1.0 - abs(share)) * stuck
    return block.viscous_friction * velocity + block.friction * share


@inline
def pose(block: Block) -> None:
    """Put the machine in the plan's units."""
    unit = block.unit
    power_unit = block.generating_efficiency * unit * unit / block.impedance
    block.per_rating = single(power_unit / block.rated_power)
    load = unit / block.continuous_force
    block.start_heat, block.heating = single(block.winding_heat[0]), single(block.heat_gain * load * load)
    block.hot_limit = single(minimum(1.0 / load, 1e6))
    spare = maximum(block.force_limit - block.continuous_force, 0.0 * unit)
    block.derating = single(spare / (unit * (1.0 - generator.DERATING)))
    block.heat_weight = single(block.heat_price * block.mobility * load)

    block.dry = single(block.friction / unit)
    # Near rest, dry friction is only what ends the step at rest.
    block.per_slip = 1.0 / (2.0 * block.yielding * block.dry + _SLIP * block.mobility)

    block.last_force = single(block.measured_force / unit)
    block.fatigue_weight = single(block.damage_price * unit * unit * unit / power_unit)
    for step in range(len(block.held) - 1):
        block.held[step] = _HOLDING * block.swings[step + 1]


@inline
def friction(block: Block, speed: Pack) -> tuple[Pack, Pack]:
    """The dry friction at this mean `speed`, and its slope."""
    slip = speed * block.per_slip
    share = clip(slip, -1.0, 1.0)
    return block.dry * share, where(share == slip, block.dry * block.per_slip, 0.0)


@inline
def _rated(block: Block, free: Pack, direct: Pack) -> tuple[Pack, Pack]:
    """One over the force that reaches the rating, and its slope in the speed `free` without a force.

    It is a short series for the root of `generator.rated`, whose own slope has a pole.
    """
    share = (block.copper + direct) / maximum(block.per_rating * free * free, 1e-10)
    share = minimum(share, 1.0)
    cubed = 12.0 * share * share * share
    return block.per_rating * free * (1.0 - share - cubed), block.per_rating * (1.0 + share + 5.0 * cubed)


@inline
def protect(block: Block, step: int, asked: Pack, free: Pack, direct: Pack, heat: Pack) -> Pack:
    """What the rating and the `heat` leave of the force that is `asked` in that `step`, with the corner rounded.

    It keeps the slopes of that, and the heat at the step's end.
    """
    sign = copysign(1.0, asked)
    for_heat = 1.0 / (block.hot_limit + block.derating * maximum(1.0 - heat, 0.0))
    for_rating, by_speed = _rated(block, maximum(sign * free, 0.0), direct)
    rated = for_rating > for_heat
    per_bound = maximum(for_rating, for_heat)
    bound, load = 1.0 / per_bound, abs(asked) * per_bound
    over = maximum(load - (1.0 - block.rounding), 0.0)
    cutting = minimum(over * (0.5 / block.rounding), 1.0)
    cut = cutting * (over - block.rounding * cutting)
    by_bound = cutting * load - cut
    force = asked - sign * cut * bound
    block.passed[step] = 1.0 - cutting
    block.force_by_speed[step] = where(rated, -by_bound * bound * bound * by_speed, 0.0)
    block.force_by_heat[step] = where(rated | (heat > 1.0), 0.0, -sign * by_bound * block.derating)
    block.heats[step] = heat - block.heat_gain * heat + block.heating * force * force
    return force


@inline
def carry_back(block: Block, step: int, by_force: Pack, heat_price: Pack) -> tuple[Pack, Pack, Pack]:
    """Take the objective's slope in that `step`'s force back through `protect`.

    `heat_price` is that of the later steps, as a weight on half the square of the force.

    Returns:
        The slopes in the force that was asked and in the free speed, and the `heat_price` for the step before.
    """
    force = block.forces[step]
    heat_price += block.fading[step] * _price_of_heat_left(block, step)
    # A demand past the limit changes nothing, so only this would ever bring it back.
    recall = _RECALL * (block.asked[step] - force)
    by_force += recall - heat_price * force
    heat_price -= block.heat_gain * heat_price + 2.0 * block.heating * by_force * block.force_by_heat[step]
    return by_force * block.passed[step] - recall, by_force * block.force_by_speed[step], heat_price


@inline
def _price_of_heat_left(block: Block, step: int) -> Pack:
    warmth = maximum(block.heats[step] - _PRICED_FROM, 0.0) * (1.0 / (generator.DERATING - _PRICED_FROM))
    return block.heat_weight * warmth * warmth * warmth


@inline
def swing(block: Block, step: int) -> Pack:
    """The price of a rise in the cube of that `step`'s force, from the force before it.

    The sign of the change is rounded. `held` is what the last plan made of it, which sharpens it again.
    """
    change = block.forces[step] - (block.forces[step - 1] if step else block.last_force)
    block.swings[step] = clip(block.held[step] + change * _PER_SWING, -1.0, 1.0)
    return block.taper[step] * block.fatigue_weight * block.swings[step]


@inline
def fatigue(block: Block, force: Pack, before: Pack) -> Pack:
    """The price of the damage of a change of force, as a power in its step."""
    return block.fatigue_weight * abs(force * force * force - before * before * before)


@inline
def within_rating(block: Block, force: Pack, speed: Pack) -> Pack:
    """About what the rating leaves of a `force` at this `speed`, in the plan's units."""
    return force / maximum(force * (speed - block.copper * force) * block.per_rating, 1.0)
