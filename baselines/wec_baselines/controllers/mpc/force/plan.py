"""The PTO forces over a horizon that give the most electrical energy, by accelerated projected gradient.

All is dimensionless: forces are in units of the waves' own, and time in radians of the body's oscillation. Element k of
a series holds the mean over step k. There is a block for each PTO, and the functions take them together as `ports`.

The plan is a series of demands. `committed` plus their convolution with the actuator's `taps` is what is `asked` of a
PTO, and its `forces` are what the generator leaves of that. Its `loads` add the nonlinear forces. Its velocity is
`free` less the convolution of each PTO's loads with a row of `response`. The gradient is the adjoint of all that.
"""

from typing import Any

import numpy as np

from wec_baselines.controller import Values
from wec_baselines.controllers.mpc.force import contact, contest, drive_train, true_hull, water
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
_AFRESH = 12  # Iterations between linearisations of the hull.
_SERIES = (
    *("plan", "trial", "committed", "asked", "forces", "loads", "free", "speeds", "places"),
    *("load_by_speed", "pull", "gradient", "last_trial", "last_gradient"),
    *("spar_free", "spar_response", "spar_speeds", "spar_places", "spar_pull"),
)
_LEVELS = (
    *("start", "spar_start", "plan_limit", "wall_place", "last_demand", "reach"),
    *("kink", "wall_weight", "effort_weight", "metres", "per_metre", "per_newton", "yielding"),
)
"""The present positions, the bound on a demand, where the wall stands, the last demand with its largest change, and
the objective's settings as they suit the present sea. A unit force lowers its own step's velocity by `yielding`."""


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
        "fading": -np.diff(taper).astype(np.float32),
        "angle": angle,
        "rate_wall": 0.0 if actuator.rate is None else _RATE_WALL,
        "loss": (pto.motoring_factor - pto.generating_efficiency) / (2 * pto.generating_efficiency),
        **{name: values[name] for name in ("iterations", "step_size", "smoothing", "effort", "roughness")},
    }


@inline
def force_in(block: Block, step: int) -> Pack:
    """The PTO's force, for the demands in `trial` up to that `step`."""
    force = block.committed[step]
    for tap in range(min(step + 1, block.tap_count)):
        force += block.taps[tap] * block.trial[step - tap]
    return force


@inline
def _resist(block: Block, step: int, place: Pack, speed: Pack, spar: Pack, afresh: bool) -> Pack:
    """Dry friction, drag and the true hull's force, against a step from `place`. It keeps their slope in `speed`."""
    load, slope = drive_train.friction(block, speed)
    if block.drag_factor:
        dragging, by_speed = water.resistance(block.drag, speed - block.flow[step], block.unknown_flow)
        # Drag slows the step in which it acts, so none is too strong for the model.
        left = 1.0 / (1.0 + block.yielding * by_speed)
        load, slope = load + left * dragging, slope + left * by_speed
    if block.hull_stiffness:
        heave = place + 0.5 * block.angle * speed + spar
        if afresh:
            true_hull.linearise(block, step, heave)
        block.lift[step] = block.lift_base[step] + block.lift_slope[step] * heave
        load, slope = load - block.lift[step], slope - 0.5 * block.angle * block.lift_slope[step]
    block.load_by_speed[step] = slope
    return load


@inline
def _move(block: Block, port: int, afresh: bool) -> None:
    """Go through the steps. `speeds` must hold what they would be without this body's `loads`."""
    direct, place, heat = block.response[port, 0], block.start, block.start_heat
    spar_place = spar_speed = 0.0 * place
    if block.spar_inertia:
        spar_place, spar_speed = block.spar_start, block.spar_free[0]
    for step in range(len(block.plan)):
        speed, force = block.speeds[step], block.asked[step]
        for earlier in range(step):
            speed -= block.response[port, step - earlier] * block.loads[earlier]
        if block.protected:
            force = drive_train.protect(block, step, force, speed, direct, heat)
            heat = block.heats[step]
        load, pushed = force, speed - direct * force
        if block.resisted:
            load += _resist(block, step, place, pushed, spar_place + 0.5 * block.angle * spar_speed, afresh)
        if block.contacting:
            load += contact.blow(block, step, place, pushed)
        speed -= direct * load
        place += block.angle * speed
        block.forces[step], block.loads[step], block.speeds[step], block.places[step] = (
            force,
            load,
            speed,
            place,
        )
        if block.spar_inertia:
            spar_speed = block.spar_free[step]
            for earlier in range(step + 1):
                spar_speed -= block.spar_response[step - earlier] * block.loads[earlier]
            spar_place += block.angle * spar_speed
            block.spar_speeds[step], block.spar_places[step] = spar_speed, spar_place


@inline
def _respond(ports: Records, afresh: bool) -> None:
    """Fill `forces`, `speeds` and `places`, for the demands in `trial`."""
    for port in range(len(ports)):
        block = ports[port]
        for step in range(len(block.plan)):
            asked = force_in(block, step)
            # Until a body's own turn, the others take the nonlinear part of its loads from the last iteration.
            block.loads[step] += asked - block.asked[step]
            block.asked[step] = asked
    for port in range(len(ports)):
        block = ports[port]
        for step in range(len(block.plan)):
            speed = block.free[step]
            for other in range(len(block.response)):
                for earlier in range(step + 1 if other != port else 0):
                    speed -= block.response[other, step - earlier] * ports[other].loads[earlier]
            block.speeds[step] = speed
        _move(block, port, afresh)


@inline
def _worth(block: Block, power: Pack) -> Pack:
    """Of more generated `power`. Electrical power is (1 + loss) P − loss |P|, with the kink rounded."""
    sign = power / sqrt(power * power + block.kink * block.kink)
    worth = 1.0 + block.loss - block.loss * sign
    if block.contested:
        worth *= 1.0 + block.evenness_price * sign - contest.price(block, contest.POWER, worth * power)
    return worth


@inline
def _weigh(block: Block, port: int) -> None:
    """Go back through `_move`, and fill `pull`, `spar_pull` and `gradient` with the objective's slopes.

    They are those in the velocities that `_move` was given, and in the `asked` forces.
    """
    steps, direct = len(block.plan), block.response[port, 0]
    # The slopes in all later places: of the stroke alone, of the body's heave, and of the spar's.
    by_stroke = by_heave = by_spar = 0.0 * direct
    heat_price = next_swing = 0.0 * direct
    for step in range(steps - 1, -1, -1):
        force, speed, place, taper = (
            block.forces[step],
            block.speeds[step],
            block.places[step],
            block.taper[step],
        )
        felt = speed - block.copper * force
        worth = taper * _worth(block, force * felt)
        by_force = worth * (felt - block.copper * force) - block.effort_weight * force
        if block.damage_price:
            swing = drive_train.swing(block, step)
            by_force -= 3.0 * force * force * (swing - next_swing)
            next_swing = swing
        if block.contested:
            by_force -= taper * contest.price(block, contest.FORCE, force)
            by_stroke -= taper * contest.price(block, contest.POSITION, place)

        # The credit is for the true energy. A stiffer spring's would draw the plan to the end of the stroke.
        credit, heave = block.credit[step], place + block.spar_places[step]
        by_heave += credit * (heave - block.lift[step])
        by_stroke -= block.wall_weight * (place - clip(place, -block.wall_place, block.wall_place))
        if block.hull_terms:
            by_heave -= true_hull.wall(block, step, heave)
        by_heave_speed = credit * (speed + block.spar_speeds[step]) + block.angle * by_heave
        by_speed = worth * force + by_heave_speed + block.angle * by_stroke
        if block.contacting:
            by_speed -= taper * block.impact_price * block.blows[step]

        by_load = 0.0 * direct
        if block.spar_inertia:
            by_spar += credit * block.spar_stiffness * block.spar_places[step]
            momentum = block.spar_inertia * block.spar_speeds[step]
            block.spar_pull[step] = by_heave_speed + credit * momentum + block.angle * by_spar
            for ahead in range(steps - 1, step - 1, -1):
                by_load -= block.spar_response[ahead - step] * block.spar_pull[ahead]
        for ahead in range(steps - 1, step, -1):
            by_load -= block.response[port, ahead - step] * block.pull[ahead]
        by_load -= direct * by_speed

        by_pushed = 0.0 * direct
        if block.resisted:
            by_pushed += by_load * block.load_by_speed[step]
            by_heave -= by_load * block.lift_slope[step]
        if block.contacting:
            by_blow = by_load - taper * block.impact_price * speed
            by_pushed += by_blow * block.blow_by_speed[step]
            by_stroke += by_blow * block.blow_by_place[step]
        by_force += by_load - direct * by_pushed
        by_speed += by_pushed
        if block.protected:
            by_force, by_free, heat_price = drive_train.carry_back(block, step, by_force, heat_price)
            by_speed += by_free
        block.pull[step], block.gradient[step] = by_speed, by_force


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
    """Fill `gradient`, after `_respond`."""
    for port in range(len(ports)):
        _weigh(ports[port], port)
    for port in range(len(ports)):
        block = ports[port]
        for step in range(len(block.plan) if len(block.response) > 1 else 0):
            by_load = 0.0 * block.start
            for other in range(len(block.response)):
                for ahead in range(step, len(block.plan) if other != port else 0):
                    by_load -= ports[other].response[port, ahead - step] * ports[other].pull[ahead]
            block.gradient[step] += by_load * block.passed[step] if block.protected else by_load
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
    rate = _FIRST_RATE + 0.0 * first.start
    for iteration in range(first.iterations + 1):
        if iteration % first.iterations == 0:
            _restart(ports)
        _respond(ports, iteration % _AFRESH == 0)
        if iteration == first.iterations:
            break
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
