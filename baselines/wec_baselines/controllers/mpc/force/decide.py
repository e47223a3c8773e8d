"""The second step of each decision: forecast each body's motion, pose the plan, and pick its next demand."""

from wec_baselines.controllers.mpc.force import contact, contest, drive_train, end_stops, plan, water
from wec_baselines.estimation.body import body_ekf
from wec_gym.engine.arrays import Block, Floats, Records
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, anywhere, double, minimum, read_column, single, write_column
from wec_gym.plants.curves import clip

# A stroke and a force limit, in the plan's units, below which they are what bounds the power.
_ROOMY, _STRONG = 3.0, 2.0


def state(steps: int, filter_state: Field) -> tuple[str | Field, ...]:
    return (
        Field("course", filter_state.rows),
        Field("issued", (steps,)),
        Field("forces_to_come", (steps,)),
        "last_unit",
    )


@inline
def _run_on(block: Block, force: Pack, on_spar: Pack) -> tuple[Pack, Pack]:
    """Take `course` one step on. Returns the mean velocities of the stroke and any spar, times the impedance."""
    spar = len(block.spar_step) - 2
    before, spar_before = block.course[0], block.course[spar]
    rubbing = block.rubbing * block.course[1]
    force -= rubbing
    on_spar -= block.spar_damping * block.course[spar + 1] - rubbing
    body_ekf.advance(block, block.course, body_ekf.nominal_force(block, block.course, force))
    if block.spar_inertia:
        body_ekf.push_spar(block, block.course, on_spar)
    scale = block.impedance / block.period
    return (block.course[0] - before) * scale, (block.course[spar] - spar_before) * scale


@inline
def _forecast(block: Block, port: int, outer: Floats, group: int) -> None:
    """Fill `free` with the motion that the waves alone would give, and `response` with that after a unit push."""
    steps = len(block.free)
    for row in range(len(block.course)):
        block.course[row] = block.estimate[row]
    for step in range(steps):
        own = block.own_forecast * body_ekf.wave_force(block, block.course)
        block.forces_to_come[step] = own + read_column(outer, group, step, own)
        body_ekf.advance_waves(block, block.course)
    water.foresee(block)
    for step in range(steps):
        on_spar = water.companion(block, water.ON_SPAR, step)
        on_spar += block.spar_damping * water.companion(block, water.WATER_AT_SPAR, step)
        # The plan puts the hull's lift between the bodies, so the spar gets back what the last plan expected of it.
        on_spar += block.last_unit * block.lift[min(step + 1, steps - 1)]
        speed, spar_speed = _run_on(block, block.forces_to_come[step], on_spar)
        block.free[step], block.spar_free[step] = single(speed / block.unit), single(spar_speed / block.unit)
    for row in range(len(block.course)):
        block.course[row] = 0.0
    for step in range(steps):
        push = 0.0 * block.unit + (1.0 if step == 0 else 0.0)
        speed, spar_speed = _run_on(block, push, -push)
        block.response[port, step], block.spar_response[step] = single(speed), single(spar_speed)
    block.known = (1.0 - block.unknown) * read_column(outer, group, 0, block.unit)
    block.spar_wave = (1.0 - block.unknown) * water.companion(block, water.ON_SPAR, 0)
    block.spar_water = water.companion(block, water.WATER_AT_SPAR, 0)


@inline
def _felt(block: Block, port: int, other: int, speeds: Block) -> None:
    """Fill `gradient` with the velocities that this body loses to the waves that the `other` makes at `speeds`."""
    for step in range(len(speeds)):
        force = 0.0 * speeds[0]
        for earlier in range(step + 1):
            force += block.coupling[other, step - earlier] * speeds[earlier]
        block.pull[step] = force
    for step in range(len(speeds)):
        lost = 0.0 * speeds[0]
        for earlier in range(step + 1):
            lost += block.response[port, step - earlier] * block.pull[earlier]
        block.gradient[step] = lost


@inline
def _couple(ports: Records) -> None:
    """Let each body feel the others. An echo of its own waves would arrive too late and too weak to matter."""
    steps = len(ports[0].free)
    for port in range(len(ports)):
        for step in range(steps):
            ports[port].speeds[step] = ports[port].free[step]
            ports[port].places[step] = ports[port].response[port, step]
    for port in range(len(ports)):
        block = ports[port]
        for other in range(len(ports)):
            if other != port:
                _felt(block, port, other, ports[other].speeds)
                for step in range(steps):
                    block.free[step] -= block.gradient[step]
                _felt(block, port, other, ports[other].places)
                for step in range(steps):
                    block.response[other, step] = -block.gradient[step]


@inline
def _pose(block: Block, port: int) -> None:
    """Put the present state, the limits and what earlier demands have yet to do in the plan's units."""
    per_speed, steps = block.impedance / block.unit, len(block.plan)
    per_length = block.frequency * per_speed
    block.metres, block.per_newton = single(1.0 / per_length), single(1.0 / block.unit)
    block.per_metre, block.yielding = single(per_length), block.response[port, 0]
    block.start = single(clip(block.estimate[0], -block.stroke, block.stroke) * per_length)
    block.start_speed = single(block.estimate[1] * per_speed)
    block.spar_start = single(block.estimate[len(block.spar_step) - 2] * per_length)
    block.stop_place = single(block.stroke * per_length)
    block.wall_place = single(block.wall_position * per_length)
    block.limit, block.reach = single(block.usable_force / block.unit), single(block.force_reach / block.unit)
    block.plan_limit = single(minimum(block.force_limit + 0.0 * block.unit, block.hull_force) / block.unit)
    block.last_demand = single(block.issued[0] / block.unit)

    # The objective's terms keep their proportions to the power that the limits leave.
    room = minimum(block.stop_place / _ROOMY, 1.0)
    strength = minimum(minimum(block.limit, block.plan_limit) / _STRONG, 1.0)
    block.kink = block.smoothing * room * strength
    block.wall_weight, block.effort_weight = block.wall / room, block.effort * room

    drive_train.pose(block)
    if block.contacting:
        contact.pose(block)
    if block.contested:
        contest.pose(block)
    block.resisted = anywhere(block.dry > 0.0) or block.drag_factor > 0.0 or block.hull_stiffness > 0.0

    for step in range(steps - 1):
        block.plan[step] = block.plan[step + 1] * single(block.last_unit / block.unit)
    block.last_unit = block.unit
    for step in range(steps):
        force = 0.0 * block.unit
        for age in range(min(steps, block.tap_count - step - 1)):
            force += block.taps[step + 1 + age] * block.issued[age]
        block.committed[step] = single(force / block.unit)


def decide(blocks: Records, outer: Floats, results: Floats) -> None:
    for group in range(len(blocks)):
        ports = blocks[group]
        for port in range(len(ports)):
            _forecast(ports[port], port, outer[port], group)
            _pose(ports[port], port)
        _couple(ports)
        plan.improve(ports)
        for port in range(len(ports)):
            block = ports[port]
            for age in range(len(block.issued) - 1, 0, -1):
                block.issued[age] = block.issued[age - 1]
            block.issued[0] = double(end_stops.first_demand(block, port)) * block.unit
            velocity = double(block.speeds[0]) * (block.unit / block.impedance)
            write_column(results[port], group, 0, block.issued[0])
            write_column(results[port], group, 1, block.estimate[0] + 0.5 * block.period * velocity)
            write_column(results[port], group, 2, velocity)
