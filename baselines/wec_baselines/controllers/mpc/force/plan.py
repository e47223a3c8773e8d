"""The PTO forces over a horizon that give the most electrical energy, by accelerated projected gradient.

All is dimensionless: forces are in units of the waves' own, and time in radians of the body's oscillation. Element k of
a series holds the mean over step k. There is a block for each PTO, and the functions take them together as `ports`.

The plan is a series of demands. A PTO's force is `committed` plus their convolution with the actuator's `taps`. Its
velocity is `free` less the convolution of each PTO's force with a row of `response`.
"""

from typing import Any

import numpy as np

from wec_baselines.controller import Values
from wec_baselines.controllers.mpc.force import drive_train, true_hull
from wec_gym.engine.arrays import Block, Records
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, minimum, sqrt
from wec_gym.plants.components.actuator import Actuator
from wec_gym.plants.components.pto import Pto
from wec_gym.plants.curves import clip
from wec_gym.support.errors import InputError

_FIRST_RATE, _GROWTH, _TINY = 0.01, 1.3, 1e-20
_RATE_WALL = 2.0
_SERIES = (
    *("plan", "trial", "committed", "forces", "free", "speeds", "places"),
    *("pull", "gradient", "last_trial", "last_gradient"),
    *("spar_free", "spar_response", "spar_speeds", "spar_places", "spar_pull"),
)
_LEVELS = (
    *("start", "spar_start", "plan_limit", "wall_place", "last_demand", "reach"),
    *("kink", "wall_weight", "effort_weight"),
)
"""The present positions, the bound on a demand, where the wall stands, the last demand with its largest change, and
the objective's settings as they suit the present sea."""


def state(steps: int, ports: int) -> tuple[Field, ...]:
    return (
        *(Field(name, (steps,), np.float32) for name in _SERIES),
        Field("response", (ports, steps), np.float32),
        *(Field(name, (), np.float32) for name in _LEVELS),
    )


def constants(
    pto: Pto, actuator: Actuator, period: float, frequency: float, values: Values
) -> dict[str, Any]:
    """For steps of `period` seconds, and a body that oscillates at `frequency` in rad/s."""
    steps, angle = values["horizon"], frequency * period
    if actuator.delay + actuator.lag > steps * period / 2:
        needed = int(np.ceil(2 * (actuator.delay + actuator.lag) / period))
        raise InputError(
            f"the actuator's delay and lag take over half of mpc's plan; it needs horizon={needed}"
        )
    # Later power counts for less, since it rests on a poorer forecast. What it gives up goes to the stored energy,
    # without which the plan would drain the body.
    taper = 1 - (np.arange(steps + 1) / steps) ** values["taper"]
    return {
        "taper": taper[:-1].astype(np.float32),
        "credit": (-np.diff(taper) * values["stored_energy_weight"] / angle).astype(np.float32),
        "angle": angle,
        "rate_wall": 0.0 if actuator.rate is None else _RATE_WALL,
        "loss": (pto.motoring_factor - pto.generating_efficiency) / (2 * pto.generating_efficiency),
        **{
            name: values[name]
            for name in ("iterations", "step_size", "smoothing", "wall", "effort", "roughness")
        },
    }


@inline
def force_in(block: Block, step: int) -> Pack:
    """The PTO's force, for the demands in `trial` up to that `step`."""
    force = block.committed[step]
    for tap in range(min(step + 1, block.tap_count)):
        force += block.taps[tap] * block.trial[step - tap]
    return force


@inline
def _respond(ports: Records) -> None:
    """Fill `forces` and `speeds`, for the demands in `trial`."""
    for port in range(len(ports)):
        block = ports[port]
        for step in range(len(block.plan)):
            block.forces[step] = force_in(block, step)
    for port in range(len(ports)):
        block = ports[port]
        for step in range(len(block.plan)):
            speed = block.free[step]
            for other in range(len(block.response)):
                for earlier in range(step + 1):
                    speed -= block.response[other, step - earlier] * ports[other].forces[earlier]
            block.speeds[step] = speed
        if block.spar_inertia:
            _move_spar(block)
        if block.hull_stiffness:
            true_hull.apply(block, port)


@inline
def _move_spar(block: Block) -> None:
    place = block.spar_start
    for step in range(len(block.plan)):
        speed = block.spar_free[step]
        for earlier in range(step + 1):
            speed -= block.spar_response[step - earlier] * block.forces[earlier]
        place += block.angle * speed
        block.spar_speeds[step], block.spar_places[step] = speed, place


@inline
def _weigh(block: Block, port: int) -> None:
    """Fill `pull`, `spar_pull` and `gradient` with the objective's slopes in the velocities and the forces."""
    steps, place = len(block.plan), block.start
    for step in range(steps):
        place += block.angle * block.speeds[step]
        block.places[step] = place
    # The slopes in all later places: of the stroke alone, of the body's heave, and of the spar's.
    by_stroke = by_heave = by_spar = 0.0 * place
    for step in range(steps - 1, -1, -1):
        force, speed, place = block.forces[step], block.speeds[step], block.places[step]
        # Electrical power is (1 + loss) P − loss |P|, with the kink rounded.
        felt = speed - block.copper * force
        power = force * felt
        sign = power / sqrt(power * power + block.kink * block.kink)
        slope = block.taper[step] * (
            1.0 + block.loss - block.loss * sign - drive_train.rating_slope(block, power)
        )
        block.gradient[step] = slope * (felt - block.copper * force) - block.effort_weight * force

        # The credit is for the true energy. A stiffer spring's would draw the plan to the end of the stroke.
        credit, heave = block.credit[step], place + block.spar_places[step]
        by_heave += credit * (heave - block.lift[step])
        by_stroke -= block.wall_weight * (place - clip(place, -block.wall_place, block.wall_place))
        if block.hull_stiffness:
            by_heave -= true_hull.wall(block, step, heave)
        by_heave_speed = credit * (speed + block.spar_speeds[step]) + block.angle * by_heave
        block.pull[step] = slope * force + by_heave_speed + block.angle * by_stroke
        if block.spar_inertia:
            by_spar += credit * block.spar_stiffness * block.spar_places[step]
            momentum = block.spar_inertia * block.spar_speeds[step]
            block.spar_pull[step] = by_heave_speed + credit * momentum + block.angle * by_spar
        if block.hull_stiffness:
            by_heave += true_hull.carry_back(block, port, step)


@inline
def _to_demands(block: Block) -> None:
    """Carry `gradient` back through the actuator, whose rate limit is a quadratic wall."""
    steps, before = len(block.plan), block.last_demand
    for step in range(steps):
        gradient = block.taps[0] * block.gradient[step]
        for tap in range(1, min(steps - step, block.tap_count)):
            gradient += block.taps[tap] * block.gradient[step + tap]
        block.gradient[step] = gradient
    for step in range(steps):
        change = block.trial[step] - before
        excess = block.rate_wall * (change - clip(change, -block.reach, block.reach))
        # A force that alternates leaves the mean velocities alone, so nothing else would show its losses.
        excess += block.roughness * change
        block.gradient[step] -= excess
        if step:
            block.gradient[step - 1] += excess
        before = block.trial[step]


@inline
def _differentiate(ports: Records) -> None:
    """Fill `gradient`, at the demands in `trial`."""
    _respond(ports)
    for port in range(len(ports)):
        _weigh(ports[port], port)
    for port in range(len(ports)):
        block = ports[port]
        for step in range(len(block.plan)):
            gradient = block.gradient[step]
            for other in range(len(block.response)):
                for ahead in range(step, len(block.plan)):
                    gradient -= ports[other].response[port, ahead - step] * ports[other].pull[ahead]
            for ahead in range(step, len(block.plan) if block.spar_inertia else 0):
                gradient -= block.spar_response[ahead - step] * block.spar_pull[ahead]
            block.gradient[step] = gradient
        _to_demands(block)


@inline
def _restart(ports: Records) -> None:
    for port in range(len(ports)):
        block = ports[port]
        for step in range(len(block.plan)):
            block.trial[step] = block.plan[step] = clip(block.plan[step], -block.plan_limit, block.plan_limit)


@inline
def improve(ports: Records) -> None:
    """Go on from `plan`, and leave its velocities in `speeds`."""
    first = ports[0]
    _restart(ports)
    rate = _FIRST_RATE + 0.0 * first.start
    for iteration in range(first.iterations):
        _differentiate(ports)
        if iteration:
            # The curvature differs by orders of magnitude between devices and waves, so the last move measures it.
            moved, turned = _TINY + 0.0 * rate, _TINY + 0.0 * rate
            for port in range(len(ports)):
                block = ports[port]
                for step in range(len(block.plan)):
                    move = block.trial[step] - block.last_trial[step]
                    turn = block.gradient[step] - block.last_gradient[step]
                    moved += move * move
                    turned += turn * turn
            rate = minimum(minimum(_GROWTH * rate, first.step_size * sqrt(moved / turned)), 1.0)
        momentum = iteration / (iteration + 3.0)
        for port in range(len(ports)):
            block = ports[port]
            for step in range(len(block.plan)):
                block.last_trial[step], block.last_gradient[step] = block.trial[step], block.gradient[step]
                demand = clip(
                    block.trial[step] + rate * block.gradient[step], -block.plan_limit, block.plan_limit
                )
                block.trial[step] = demand + momentum * (demand - block.plan[step])
                block.plan[step] = demand
    _restart(ports)
    _respond(ports)
