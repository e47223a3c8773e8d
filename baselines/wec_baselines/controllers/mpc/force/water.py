"""The water's nonlinear forces on a body, drag and the true hull's, and the waves that they depend on.

No sensor reads those waves. They are companions of the excitation force, and follow from it by least squares: from
three samples in a row, and from a leaky sum of the earlier ones, which stands for its integral.
"""

from typing import Any

import numpy as np

from wec_baselines.controllers.mpc.force import true_hull
from wec_baselines.estimation import wave_model
from wec_baselines.estimation.body import body_ekf
from wec_baselines.estimation.body.spar import Spar
from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, minimum, single, sqrt, where
from wec_gym.plants.components import drag, hull
from wec_gym.plants.port import Port

ELEVATION, ON_SPAR, WATER_AT_SPAR, FLOW, _FIRST_TERM = range(5)
_SAMPLES = 3
_LEAK = 0.3  # The rate at which the sum forgets, over the waves' usual frequency.
_BLUR, _BLUR_AHEAD = 0.15, 0.5  # The error of the water's velocity over its rms, now and in a plan.
# Forces that the filter expects its model to miss, as shares of the hull's doubtful force and of the water's drag.
_OF_LIFT, _OF_DRAG = 0.3, 0.05
_LEAST_DOUBT = 0.1  # The share of the hull's force that is doubtful while it has all its stiffness.
_BELIEVED = 0.8  # Of the way to a dry keel or a wet deck. Past that the hull tells nothing of the wave.
_NEARLY_LINEAR = 0.15  # The share of its stiffness that the hull may lose while identification goes on.


def state(steps: int) -> tuple[str | Field, ...]:
    """`flow` is the water's velocity, in the plan's units once it is posed."""
    return (
        *("force_sum", "first_flow", "rms_flow"),
        Field("flow", (steps,), np.float32),
        *(Field(name, (), np.float32) for name in ("drag", "unknown_flow")),
    )


def _retention(port: Port, step: float) -> float:
    return float(np.exp(-_LEAK * step * 2 * np.pi / np.mean(port.sea.tp)))


def constants(port: Port, step: float) -> dict[str, Any]:
    return {"drag_factor": float(port.drag_factor), "sum_retention": _retention(port, step)}


def companions(port: Port, spar: Spar | None, frequencies: Floats, variances: Floats, step: float) -> Floats:
    """The weights of the samples and then of the sum, as [sea, companion, weight]."""
    wave, force = port.local_wave(frequencies), port.wave_force(frequencies)
    on_spar = spar.waves(frequencies) if spar else np.zeros((2, len(frequencies)))
    terms = wave * (port.hull or hull.NONE).wave_gains(frequencies)
    advance = np.exp(1j * step * frequencies)
    given = force * np.array(
        [*(advance**ahead for ahead in range(_SAMPLES)), 1 / (advance - _retention(port, step))]
    )
    # The filter finds these three from its own state, which has no sum.
    filtered = wave_model.regression(given[:-1], np.array([wave, *on_spar]), variances)
    others = wave_model.regression(given, np.array([port.water(frequencies), *terms]), variances)
    return np.hstack([np.pad(filtered, ((0, 0), (0, 0), (0, 1))), others])


@inline
def companion(block: Block, which: int, step: int) -> Pack:
    """Its mean in that `step` of `forces_to_come`, but for the sum's part."""
    first, value = min(step, len(block.forces_to_come) - _SAMPLES), 0.0 * block.unit
    for sample in range(_SAMPLES):
        value += block.companions[which, sample] * block.forces_to_come[first + sample]
    return value


@inline
def foresee(block: Block) -> None:
    """Fill `surface`, `flow` and `terms` from `forces_to_come`."""
    total, per_speed = block.force_sum, block.impedance / block.unit
    for step in range(len(block.forces_to_come)):
        block.surface[step] = single(companion(block, ELEVATION, step))
        flow = companion(block, FLOW, step) + block.companions[FLOW, _SAMPLES] * total
        block.flow[step] = single(flow * per_speed)
        for term in range(block.hull_terms):
            row = _FIRST_TERM + term
            block.terms[term, step] = single(
                companion(block, row, step) + block.companions[row, _SAMPLES] * total
            )
        total = block.sum_retention * total + block.forces_to_come[step]
        if step == 0:
            block.first_flow, block.force_sum = flow, total
    factor = block.drag_factor * (1.0 + body_ekf.drag_error(block))
    block.drag = single(factor / (block.impedance * per_speed))
    block.unknown_flow = single(_BLUR_AHEAD * block.rms_flow * per_speed)


@inline
def resistance(factor: Pack, relative: Pack, unknown: Pack) -> tuple[Pack, Pack]:
    """About the mean drag at a `relative` velocity whose rms error is `unknown`, and its slope."""
    size = sqrt(relative * relative + drag.GAUSSIAN_GAIN**2 * unknown * unknown + 1e-20)
    return factor * relative * size, factor * (size + relative * relative / size)


@inline
def _lift(block: Block, position: Pack) -> tuple[Pack, Pack, Pack]:
    """What the true hull adds at `position`, the slope of that, and how far the filter should doubt it."""
    rise = position - block.surface[0]
    if block.spar_inertia:
        spar = len(block.spar_step) - 2
        rise += block.estimate[spar] + 0.5 * block.period * block.estimate[spar + 1]
    whole, lost = true_hull.excess(block, rise, 0)
    believed = true_hull.within(block, rise, _BELIEVED)
    lift, slope = true_hull.excess(block, believed, 0)
    # The force is exact for a given wave. The more stiffness the hull has lost, the less it tells of that wave.
    # A flap's righting moment needs no wave, and doubting it would hide the waves' own moment from the filter.
    doubt = (_LEAST_DOUBT + minimum(abs(lost) / block.hull_stiffness, 1.0)) * abs(whole)
    return lift, where(believed == rise, slope, 0.0), doubt if block.hull_terms else 0.0 * doubt


@inline
def expect(block: Block, position: Pack, velocity: Pack, height: Pack) -> tuple[Pack, Pack, Pack, Pack]:
    """For the filter, in a step with this mean `position` and `velocity`. It fills `wave_slope` and `nominal_drag`.

    Returns:
        The force, its slope in the rise, the spread of what it misses, and whether the hull is far from linear.
    """
    block.rms_flow = block.speed_per_height * height
    unknown = _BLUR * block.rms_flow
    dragging, by_flow = resistance(block.drag_factor, velocity - block.first_flow, unknown)
    block.nominal_drag, found = dragging, 1.0 + body_ekf.drag_error(block)
    dragging, by_flow = found * dragging, found * by_flow
    lift, by_rise, doubt = 0.0 * height, 0.0 * height, 0.0 * height
    if block.hull_stiffness:
        lift, by_rise, doubt = _lift(block, position)
        body_ekf.allow_slow_force(block, doubt)
    for column in range(len(block.wave_slope)):
        slope = by_flow * block.wave_others[0, column]
        for term in range(block.hull_terms):
            slope += block.shapes[term] * block.wave_others[1 + term, column]
        block.wave_slope[column] = slope
    missed = _OF_LIFT * doubt + _OF_DRAG * by_flow * block.rms_flow
    return lift - dragging, by_rise, missed, by_rise > _NEARLY_LINEAR * block.hull_stiffness
