"""A latch and end stops for any `Body` with a linear damper as its PTO.

The latch catches the body when its velocity vanishes. Catching and releasing fall between steps, so the body takes
an implicit midpoint step only as long as it moves, while the radiation model takes a whole one under the mean
velocity. Neither the latch nor a stop can add energy.
"""

from typing import Any, NamedTuple

from wec_gym.engine.arrays import Block
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import Pack, copysign, maximum, minimum, where
from wec_gym.plants.components import end_stop, radiation
from wec_gym.plants.components.body import Body
from wec_gym.plants.curves import clip
from wec_gym.support.parameters import Parameter, only_with

STATE = ("latched", "latched_time")
"""Besides the body's. The first is 1 or 0, and both are 0 while the latch is open."""
_NO_STOP = 1e30
LIMIT = Parameter(
    "latch_limit",
    None,
    "N",
    "assumed",
    "The load past which the latch slips; None for no limit",
    (1e-9, 1e15),
    True,
    needs=(only_with("control", "latching"),),
)


class Move(NamedTuple):
    """What the body did in one step."""

    velocity: Pack
    """The mean over the whole step."""
    duration: Pack
    """The time in motion, s."""
    radiation_force: Pack
    stopped: Pack
    """Whether the body ends the step against a stop."""
    impact: Pack
    """The kinetic energy that a stop took, J."""


class Flows(NamedTuple):
    """What passed during one step. Powers and the load are means over it."""

    absorbed: Pack
    output: Pack
    impact: Pack
    """Power lost in the stops, W."""
    load: Pack
    """The force on the latch or a stop while the body rests, upwards, N. It leaves out the blow of an impact."""
    resting: Pack
    """The share of the step spent at rest."""
    turned: Pack
    """Whether a ramp ended."""
    force: Pack
    """The damper's, while the body moves."""
    friction: Pack
    """Power lost in a latch that slips, W."""


def constants(body: Body, damping: float, stroke: float | None, step: float) -> dict[str, Any]:
    """What the functions below read from a block, the body's constants included."""
    body_constants = body.constants(step)
    yielding = body.stiffness / 2 + body_constants["radiation_feedthrough"] / step
    return body_constants | {
        "damping": 1.0 * damping,
        "stroke": or_unlimited(stroke),
        "step_rate": 1 / step,
        "yielding": yielding,
        "slowing": (damping + step * yielding) / 2,
    }


def or_unlimited(limit: Any) -> Any:
    """The constant for a stroke or a `latch_limit`, either of which may be None."""
    return _NO_STOP if limit is None else 1.0 * limit


@inline
def overshoot(block: Block, start: Pack, end: Pack) -> Pack:
    """How far a move would end past a stop. Stops that are moved inwards past the body bar its way, but do not push."""
    return maximum(end - maximum(block.stroke, start), 0.0) + minimum(
        end + maximum(block.stroke, -start), 0.0
    )


@inline
def move_within_stops(block: Block, velocity: Pack, duration: Pack, force: Pack, coasting: Pack) -> Move:
    """As `body.move`, for `duration` seconds of the step at the midpoint `velocity`, or until an inelastic stop.

    `force` is the sum of the excitation and PTO forces.
    """
    start, speed, reach = block.position, block.velocity, duration * velocity
    beyond = overshoot(block, start, start + reach)
    stopped = beyond != 0.0
    end = where(
        stopped, copysign(maximum(block.stroke, copysign(1.0, beyond) * start), beyond), start + reach
    )
    travel = end - start
    mean = travel * block.step_rate
    resisting = coasting + block.radiation_feedthrough * mean
    others = force - resisting - 0.5 * block.stiffness * (start + end)
    work = travel * others
    block.position = end
    block.velocity = where(stopped, 0.0, 2.0 * velocity - speed)
    radiation.advance(block, mean)
    impact = where(stopped, maximum(0.5 * block.inertia * speed * speed + work, 0.0), 0.0)
    if has(block, "peak_stop_force"):
        end_stop.bear(block, stopped, copysign(1.0, beyond) * others, impact)
    # A quotient that `where` drops would still spoil a gradient, so none may divide by zero.
    until_stop = travel / where(stopped, velocity, 1.0)
    return Move(mean, where(stopped, until_stop, duration), resisting, stopped, impact)


@inline
def shortfall(block: Block, velocity: Pack, limit: float) -> Pack:
    """The part of the damper's force that lies past `limit`."""
    force = block.damping * velocity
    return force - clip(force, -limit, limit)


@inline
def step(
    block: Block, excitation: Pack, latch_time: Pack, limit: float | None = None, grip: float | None = None
) -> Flows:
    """One step under the mid-step `excitation`. The latch opens once it has been shut for `latch_time`.

    `limit` bounds the damper's force. The latch bears any load, or else slips at `grip`, as a brake with dry friction.
    """
    whole, start, speed, was_latched = block.plant_step, block.position, block.velocity, block.latched > 0.0
    coasting = radiation.coasting(block)
    drive = excitation - block.stiffness * start - coasting

    momentum, braking = block.inertia * speed, block.slowing * speed - drive
    if limit is not None:
        braking -= shortfall(block, 0.5 * speed, limit)
    turning = momentum * speed < whole * braking * speed
    # A latch shorter than the rest of the step is a pause, after which the body moves on.
    until_rest, unpaused = momentum / where(turning, braking, 1.0), whole - latch_time
    caught = turning & (until_rest > unpaused)
    duration = where(turning, maximum(until_rest, unpaused), whole)
    duration = where(was_latched, clip(block.latched_time + unpaused, 0.0, whole), duration)

    brake = 0.0 * drive
    if grip is not None:
        slipping = (was_latched & (speed != 0.0)) | ((duration < whole) & (abs(drive) > grip))
        holding, shut = (
            slipping & ((was_latched & (duration == 0.0)) | (caught & ~was_latched)),
            whole - duration,
        )
        most = grip * shut * block.step_rate
        stopping = momentum * block.step_rate - braking  # The force that ends the step at rest.
        brake = where(slipping, clip(stopping, -most, most), 0.0)
        drive -= brake
        duration = where(slipping, whole, duration)
        turning, caught = turning & ~(slipping & was_latched), (caught & ~slipping) | holding

    resistance = 2.0 * block.inertia + duration * (block.damping + duration * block.yielding)
    velocity = (2.0 * momentum + duration * drive) / resistance
    pto = block.damping * velocity
    if limit is not None:
        unopposed = 2.0 * block.inertia + duration * duration * block.yielding
        velocity += duration * shortfall(block, velocity, limit) / unopposed
        pto = clip(pto, -limit, limit)
    move = move_within_stops(
        block, velocity, duration, excitation - (pto if grip is None else pto + brake), coasting
    )

    rest, struck = whole - move.duration, move.stopped & (move.velocity != 0.0)
    latched = caught | (was_latched & (duration == 0.0)) | (struck & (rest < latch_time))
    if grip is None:
        block.velocity, shut_for = where(latched, 0.0, block.velocity), rest
    else:
        block.velocity = where(latched & ~(holding & (brake != stopping)), 0.0, block.velocity)
        shut_for = where(holding & ~struck, shut, rest)
    block.latched = where(latched, 1.0, 0.0)
    block.latched_time = where(latched, where(struck, 0.0, block.latched_time) + shut_for, 0.0)

    resting, water = rest * block.step_rate, excitation - move.radiation_force
    load = resting * (water - block.stiffness * block.position)
    return Flows(
        water * move.velocity,
        pto * move.velocity,
        move.impact * block.step_rate,
        load if grip is None else load + (1.0 - resting) * brake,
        resting,
        turning | struck,
        pto,
        brake * move.velocity,
    )
