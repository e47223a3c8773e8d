"""The first step of each decision: bring a body's Kalman filter up to date with its sensors."""

from wec_baselines.controllers.mpc.force import drive_train, faults, lateness, water
from wec_baselines.estimation.body import body_ekf
from wec_gym.engine.arrays import Block, Floats, Records
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import Pack, maximum, read_column, sqrt, where, write_column
from wec_gym.plants.components import drag

SENSORS = ("position", "velocity", "force", "wave_height")
STATE = (
    *("unit", "known", "touched", "last_position", "last_velocity"),
    *("spar_wave", "spar_water", "spar_mean_square", "spar_damping", "steps_unsure", "period_of_errors"),
)
"""`unit` is the rms excitation force, and `known` the part of the coming step's that a preview has shown."""
_POSITION, _VELOCITY, _FORCE, _HEIGHT = range(4)
_MOTION_MEMORY = 100  # Steps.
# Forces that the model misses, as standard deviations: in units.
_BLOW, _SLOW_BLOW, _ON_SPAR = 2.0, 0.1, 0.04
_UNSURE_STEPS = 70.0
_OTHER_SEA = 0.3  # A relative change of the wave period.


@inline
def _move_spar(block: Block, force: Pack, unit: Pack) -> None:
    """Add the PTO's reaction and the plate's drag to the step that the filter has just taken from `course`."""
    relative = block.course[len(block.spar_step) - 1] - block.spar_water
    block.spar_mean_square += (relative * relative - block.spar_mean_square) * (1.0 / _MOTION_MEMORY)
    block.spar_damping = drag.GAUSSIAN_GAIN * block.spar_drag * sqrt(block.spar_mean_square)
    dragging = block.spar_drag * relative * abs(relative)
    body_ekf.push_spar(block, block.estimate, force + block.spar_wave - dragging)
    body_ekf.allow_for(block, _ON_SPAR * unit, 0.0, 1.0)


@inline
def _learning(block: Block, unsure: Pack) -> Pack:
    """1 where the errors may be identified. They would soak up whatever else the model has wrong, and keep it."""
    other_sea = abs(block.peak_period / block.period_of_errors - 1.0) > _OTHER_SEA
    body_ekf.forget_errors(block, other_sea)
    block.period_of_errors = where(other_sea, block.peak_period, block.period_of_errors)
    block.steps_unsure = where(unsure, _UNSURE_STEPS, block.steps_unsure - 1.0)
    return where(block.steps_unsure > 0.0, 0.0, 1.0)


@inline
def _estimate(block: Block, readings: Floats, implied: Floats, group: int, started: bool) -> None:
    position = read_column(readings, group, _POSITION, block.unit)
    velocity = read_column(readings, group, _VELOCITY, block.unit)
    force = read_column(readings, group, _FORCE, block.unit)
    height = maximum(read_column(readings, group, _HEIGHT, block.unit), block.least_height)
    unit = block.force_per_height * height
    variance = block.unknown * (unit / block.filter_force) * (unit / block.filter_force)
    if has(block, "dead"):
        position, velocity, force = faults.screen(block, position, velocity, force)
    else:
        lateness.identify(block, force, 0.5 * (velocity + block.last_velocity))
    touching = where(abs(position) > block.near_stop, 1.0, 0.0)
    mean_velocity = 0.5 * (velocity + block.last_velocity)
    pto_force = force
    force += drive_train.follow(block, force, mean_velocity)
    if started:
        coasted = block.period * block.last_velocity
        bounced = abs(block.last_position + coasted) > block.near_stop
        spoilt = where(bounced, 1.0, maximum(touching, block.touched))
        mean_position = 0.5 * (position + block.last_position)
        added, by_rise, missed, nonlinear = water.expect(block, mean_position, mean_velocity, height)
        known = block.known + added - force
        for row in range(len(block.course)):
            block.course[row] = block.estimate[row]
        block.course[1] = block.last_velocity
        write_column(implied, group, 0, body_ekf.implied_force(block, block.course, velocity) - known)
        write_column(implied, group, 1, spoilt)

        missed += block.force_noise * unit + block.friction_doubt
        if has(block, "dead"):
            missed += block.force_doubt
            block.sliding = drive_train.sliding(block, mean_velocity)
            block.last_added = known - block.known + pto_force
        body_ekf.predict(block, known, block.force_variance + missed * missed, by_rise, variance)
        if block.spar_inertia:
            _move_spar(block, force, unit)
        # An end stop's force is not measured, and must not be taken for a wave.
        body_ekf.allow_for(block, _BLOW * spoilt * unit, 1.0, -1.0)
        body_ekf.allow_slow_force(block, _SLOW_BLOW * spoilt * unit)
        block.covariance[0, 0] += spoilt * coasted * coasted

        learning = _learning(block, (spoilt > 0.0) | nonlinear)
        if has(block, "dead"):
            position, velocity = faults.correct(block, learning)
            write_column(implied, group, 0, body_ekf.implied_force(block, block.course, velocity) - known)
        else:
            body_ekf.correct(block, 0, position, learning, block.reading_noise[0])
            body_ekf.correct(block, 1, velocity, learning, block.reading_noise[1])
    else:
        body_ekf.start(block, variance)
        block.period_of_errors = block.peak_period
    block.unit, block.touched = unit, touching
    block.last_position, block.last_velocity = position, velocity


def observe(blocks: Records, readings: Floats, implied: Floats, started: bool) -> None:
    for group in range(len(blocks)):
        for port in range(blocks.shape[1]):
            _estimate(blocks[group, port], readings[port], implied[port], group, started)
