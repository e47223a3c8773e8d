"""An extended Kalman filter for a `Body`'s motion, its excitation force, and the errors of its nominal model.

The state is the body's (position, velocity and radiation states, and any `Spar`'s two), then a `WaveFilter`'s, then
the errors in stiffness and inertia. Those errors act on the nominal body as a further force. They can be told from the
waves because the waves keep to their band, while the PTO's force, which is measured, does not.
"""

from typing import Any

import numpy as np

from wec_baselines.estimation.body.spar import Spar
from wec_baselines.estimation.body.wave_filter import WaveFilter
from wec_baselines.estimation.excitation_kalman import Noise, rates_of
from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, where
from wec_gym.plants.components.body import Body
from wec_gym.plants.curves import clip

ERRORS = 2
"""The last states: the errors in stiffness and in inertia, as shares of the nominal values."""
_LEAST, _MOST = -0.6, 1.5
_SLOW = 0.2  # The rate at which the slow force fades, over the waves' frequency.
_DRIFT = 1e-6  # Of an error's first variance, in each step.


def state(body: Body, waves: WaveFilter, spar: Spar | None) -> tuple[Field, ...]:
    size = (4 if spar else 2) + 2 * len(body.sections) + waves.drive.shape[-1] + 1 + ERRORS
    vectors = (Field(name, (size,)) for name in ("estimate", "scratch", "slopes"))
    matrices = (Field(name, (size, size)) for name in ("covariance", "jacobian", "product"))
    return *vectors, *matrices


def wave_models(waves: WaveFilter, step: float, companions: Floats) -> dict[str, Floats]:
    """Lane fields for each sea of `waves`. The `companions` give the elevation and the force on any spar.

    One more state adds a slow force, which no wave exerts and a band-pass filter could not follow. It stays zero unless
    `allow_slow_force` is called.
    """
    rates, settled = (np.pad(matrix, ((0, 0), (0, 1), (0, 1))) for matrix in (waves.rates, waves.variance()))
    rates[:, -1, -1] = -_SLOW * rates[:, 1, 0]
    moved, mean = _held(rates * step)
    force = mean[:, :1] + mean[:, -1:]
    others = companions @ np.hstack([force, force @ moved, force @ moved @ moved])
    return {
        "wave_step": moved,
        "wave_mean": force[:, 0],
        "wave_elevation": others[:, 0],
        "wave_on_spar": others[:, 1],
        "wave_variance": settled,
        "wave_noise": settled - moved @ settled @ moved.mT,
    }


def constants(body: Body, spar: Spar | None, step: float, noise: Noise, doubt: float) -> dict[str, Any]:
    """For readings every `step` seconds. Each error has the spread `doubt` at first."""
    rates = spar.rates(body) if spar else np.pad(rates_of(body), (0, 1))
    size = len(rates) - 2
    rates[:, size:] *= body.inertia  # Keeps the matrix well scaled.
    moved, mean = _held(rates * step)
    moved[:, size:] /= body.inertia
    mean[:, size:] /= body.inertia
    # The body's own heave is the stroke and the spar's together.
    position, velocity = ([0, size - 2], [1, size - 1]) if spar else ([0], [1])
    acceleration = (moved - np.eye(len(moved)))[velocity].sum(axis=0) / step
    errors = np.array([body.stiffness * mean[position].sum(axis=0), body.inertia * acceleration])

    return {
        # Each row's last column takes the force, which is constant over the step.
        "body_step": moved[:size, :-1],
        "spar_step": moved[:size, -1],
        "mean_heave": mean[position, :size].sum(axis=0),
        "error_force": errors[:, :-1],
        "reading_variance": np.square(noise[:2]),
        "error_variance": doubt**2,
        "error_drift": _DRIFT * doubt**2,
    }


def _held(rates: Floats) -> tuple[Floats, Floats]:
    """The matrices that give a linear system's state after a unit of time, and its mean over that."""
    from scipy.linalg import expm  # Slow to import.

    size, zeros = rates.shape[-1], np.zeros_like(rates)
    both = expm(np.block([[rates, zeros + np.eye(size)], [zeros, zeros]]))
    return both[..., :size, :size], both[..., :size, size:]


@inline
def start(block: Block, variance: Pack) -> None:
    """The body is at rest, in waves whose Hm0² is `variance`."""
    first, waves = len(block.body_step), len(block.wave_step)
    for row in range(waves):
        for column in range(waves):
            block.covariance[first + row, first + column] = variance * block.wave_variance[row, column]
    for row in range(first + waves, len(block.estimate)):
        block.covariance[row, row] = block.error_variance


@inline
def forget_errors(block: Block, which: Pack) -> None:
    """Begin the identification again, in the lanes that `which` marks."""
    count = len(block.estimate)
    for row in range(count - ERRORS, count):
        block.estimate[row] = where(which, 0.0, block.estimate[row])
        for column in range(count):
            fresh = block.error_variance if row == column else 0.0
            block.covariance[row, column] = block.covariance[column, row] = where(
                which, fresh, block.covariance[row, column]
            )


@inline
def wave_force(block: Block, state: Block) -> Pack:
    """The mean excitation force over the coming step."""
    force = 0.0
    for index in range(len(block.wave_mean)):
        force += block.wave_mean[index] * state[len(block.body_step) + index]
    return force


@inline
def _yielding(block: Block) -> Pack:
    """The share of an outer force that the errors leave to the nominal body."""
    size, resistance = len(block.body_step), 1.0
    for error in range(ERRORS):
        resistance += block.estimate[len(block.estimate) - ERRORS + error] * block.error_force[error, size]
    return 1.0 / resistance


@inline
def _error_gain(block: Block, column: int) -> Pack:
    gain = 0.0
    for error in range(ERRORS):
        gain += block.estimate[len(block.estimate) - ERRORS + error] * block.error_force[error, column]
    return gain


@inline
def nominal_force(block: Block, state: Block, force: Pack) -> Pack:
    """The force under which the nominal body moves as the estimated one does under `force`."""
    for column in range(len(block.body_step)):
        force -= _error_gain(block, column) * state[column]
    return force * _yielding(block)


@inline
def implied_force(block: Block, state: Block, velocity: Pack) -> Pack:
    """The outer force that takes the estimated body from `state` to `velocity` in a step."""
    size, resisting = len(block.body_step), 0.0
    for column in range(size):
        velocity -= block.body_step[1, column] * state[column]
        resisting += _error_gain(block, column) * state[column]
    return velocity / (block.body_step[1, size] * _yielding(block)) + resisting


@inline
def advance(block: Block, state: Block, force: Pack) -> None:
    """Take the body in `state` one step on, under a `nominal_force`."""
    size = len(block.body_step)
    for row in range(size):
        value = block.body_step[row, size] * force
        for column in range(size):
            value += block.body_step[row, column] * state[column]
        block.scratch[row] = value
    for row in range(size):
        state[row] = block.scratch[row]


@inline
def advance_waves(block: Block, state: Block) -> None:
    size, waves = len(block.body_step), len(block.wave_step)
    for row in range(waves):
        value = 0.0
        for column in range(waves):
            value += block.wave_step[row, column] * state[size + column]
        block.scratch[size + row] = value
    for row in range(size, size + waves):
        state[row] = block.scratch[row]


@inline
def push_spar(block: Block, state: Block, force: Pack) -> None:
    """Add to the step that `state` has just taken the effect of a `force` on the spar."""
    for row in range(len(block.spar_step)):
        state[row] += block.spar_step[row] * force


@inline
def allow_for(block: Block, spread: Pack, on_body: float, on_spar: float) -> None:
    """After `predict`, allow for an unknown force of this `spread`, with these shares on the body and the spar."""
    size = len(block.body_step)
    for row in range(size):
        block.scratch[row] = spread * (on_body * block.body_step[row, size] + on_spar * block.spar_step[row])
    for row in range(size):
        for column in range(size):
            block.covariance[row, column] += block.scratch[row] * block.scratch[column]


@inline
def allow_slow_force(block: Block, spread: Pack) -> None:
    """Let the slow force change by this `spread` in the present step."""
    slow = len(block.estimate) - ERRORS - 1
    block.covariance[slow, slow] += spread * spread


@inline
def _linearise(block: Block, force: Pack, by_rise: Pack) -> None:
    """Fill `jacobian`, for a step under the nominal `force`."""
    size, waves, yielding = len(block.body_step), len(block.wave_step), _yielding(block)
    for column in range(size):
        block.slopes[column] = -_error_gain(block, column) * yielding
    for column in range(size):
        block.slopes[column] += by_rise * block.mean_heave[column] * yielding
    for column in range(waves):
        block.slopes[size + column] = (
            block.wave_mean[column] - by_rise * block.wave_elevation[column]
        ) * yielding
    for error in range(ERRORS):
        felt = block.error_force[error, size] * force
        for column in range(size):
            felt += block.error_force[error, column] * block.estimate[column]
        block.slopes[size + waves + error] = -felt * yielding
        block.jacobian[size + waves + error, size + waves + error] = 1.0
    for row in range(size):
        for column in range(len(block.estimate)):
            direct = block.body_step[row, column] if column < size else 0.0
            block.jacobian[row, column] = direct + block.body_step[row, size] * block.slopes[column]
        for column in range(waves):
            block.jacobian[row, size + column] += block.spar_step[row] * block.wave_on_spar[column]
    for row in range(waves):
        for column in range(waves):
            block.jacobian[size + row, size + column] = block.wave_step[row, column]


@inline
def predict(block: Block, known: Pack, known_variance: Pack, by_rise: Pack, variance: Pack) -> None:
    """Go one step on, under the `known` force and waves whose Hm0² is `variance`.

    `by_rise` is the slope of that force in the body's rise above the wave.
    """
    count, size, waves = len(block.estimate), len(block.body_step), len(block.wave_step)
    force = nominal_force(block, block.estimate, known + wave_force(block, block.estimate))
    _linearise(block, force, by_rise)
    advance(block, block.estimate, force)
    for index in range(waves):
        push_spar(block, block.estimate, block.wave_on_spar[index] * block.estimate[size + index])
    advance_waves(block, block.estimate)
    for row in range(count):
        first = 0 if row < size else size  # The waves and the errors do not depend on the body.
        for column in range(count):
            value = 0.0
            for inner in range(first, count):
                value += block.jacobian[row, inner] * block.covariance[inner, column]
            block.product[row, column] = value
    for row in range(count):
        first = 0 if row < size else size
        for column in range(row + 1):
            value = 0.0
            for inner in range(first, count):
                value += block.jacobian[row, inner] * block.product[column, inner]
            if row < size:
                value += known_variance * (block.body_step[row, size] * block.body_step[column, size])
            elif row < size + waves and column >= size:
                value += variance * block.wave_noise[row - size, column - size]
            elif row == column:
                value += block.error_drift
            block.covariance[row, column] = block.covariance[column, row] = value


@inline
def correct(block: Block, index: int, reading: Pack, learning: Pack) -> None:
    """Take in a `reading` of the position (index 0) or the velocity (1).

    Where `learning` is 0 and not 1, the errors are allowed for but left as they are (Schmidt's filter).
    """
    count = len(block.estimate)
    weight = 1.0 / (block.covariance[index, index] + block.reading_variance[index])
    surprise = (reading - block.estimate[index]) * weight
    for row in range(count):
        block.scratch[row] = block.covariance[row, index]
    for row in range(count):
        share = learning if row >= count - ERRORS else 1.0
        block.estimate[row] += block.scratch[row] * surprise * share
        for column in range(count):
            gain = weight * share if column >= count - ERRORS else weight
            block.covariance[row, column] -= block.scratch[row] * block.scratch[column] * gain
    for row in range(count - ERRORS, count):
        block.estimate[row] = clip(block.estimate[row], _LEAST, _MOST)
