"""An extended Kalman filter for a `Body`'s motion, its excitation force, and the errors of its nominal model.

The state is the body's (position, velocity and radiation states, and any `Spar`'s two), then a `WaveModel`'s, then
the errors in drag, stiffness and inertia. Those errors act on the nominal body as a further force. They can be told
from the waves because the waves keep to their band, while the PTO's force, which is measured, does not.
"""

from typing import Any

import numpy as np

from wec_baselines.estimation import kalman
from wec_baselines.estimation.body.spar import Spar
from wec_baselines.estimation.excitation_kalman import Noise, rates_of
from wec_baselines.estimation.kalman import Entry
from wec_baselines.estimation.wave_model import FAMILY_ORDER, WaveModel
from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import Pack, maximum, sqrt, where
from wec_gym.plants.components.body import Body

ERRORS = 3
"""The last states: the errors in drag, in stiffness and in inertia, as shares of the nominal values."""
_DRAG_DOUBT = (
    4.0  # Drag is this many times less sure than the others, so its error is in units as much larger.
)
_LEAST, _MOST = -0.6, 1.5
_SLOW = 0.2  # The rate at which the slow force fades, over the waves' frequency.
_DRIFT = 1e-3  # Of an error's first spread, in each step.
_WAVES = FAMILY_ORDER + 1


def state(body: Body, spar: Spar | None) -> tuple[Field, ...]:
    """The first is the estimate."""
    return state_of((4 if spar else 2) + 2 * len(body.sections))


def state_of(own: int, more: int = 0) -> tuple[Field, ...]:
    """For a body with `own` entries, and `more` that come before the errors."""
    size = own + _WAVES + more + ERRORS
    return *kalman.state(size, own, size, _WAVES), Field("wave_slope", (_WAVES,)), Field("nominal_drag")


def wave_models(waves: WaveModel, companions: Floats) -> dict[str, Floats]:
    """Lane fields for each sea of `waves`. The `companions` give the elevation and the force on any spar.

    One more state adds a slow force, which no wave exerts and a band-pass filter could not follow. It stays zero unless
    `allow_slow_force` is called.
    """
    rates = np.pad(waves.rates, ((0, 0), (0, 1), (0, 1)))
    rates[:, -1, -1] = -_SLOW * rates[:, 1, 0]
    waves = waves._replace(rates=rates, drive=np.pad(waves.drive, ((0, 0), (0, 1))))
    moved, mean = _held(rates)
    force = mean[:, :1] + mean[:, -1:]
    others = companions @ np.hstack([force, force @ moved, force @ moved @ moved])
    return {
        "wave_step": moved,
        "wave_mean": force[:, 0],
        "wave_elevation": others[:, 0],
        "wave_on_spar": others[:, 1],
        "wave_others": others[:, 3:],
        "wave_variance": waves.covariance,
        "wave_noise": waves.noise,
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
    # Drag is not linear in the state, so `_varying` has its error.
    errors = np.array(
        [0 * acceleration, body.stiffness * mean[position].sum(axis=0), body.inertia * acceleration]
    )
    error = Entry(0.0, doubt, _DRIFT * doubt, _LEAST, _MOST)
    entries = [*[Entry()] * (size + _WAVES), error._replace(low=-1 / _DRAG_DOUBT), error, error]

    return (
        kalman.constants(entries, np.eye(2, len(entries)))
        | {
            "body_step": moved[:size, :size],
            "body_push": moved[:size, -2],  # By a force that is constant over the step.
            "spar_step": moved[:size, -1],
            "mean_heave": mean[position, :size].sum(axis=0),
            "error_force": errors[:, :-1].T,
            "reading_noise": np.array(noise[:2]),
            "error_variance": doubt**2,
        }
    )


def _held(rates: Floats) -> tuple[Floats, Floats]:
    """The matrices that give a linear system's state after a unit of time, and its mean over that."""
    from scipy.linalg import expm  # Slow to import.

    size, zeros = rates.shape[-1], np.zeros_like(rates)
    both = expm(np.block([[rates, zeros + np.eye(size)], [zeros, zeros]]))
    return both[..., :size, :size], both[..., :size, size:]


@inline
def start(block: Block, variance: Pack) -> None:
    """The body is at rest, in waves whose Hm0² is `variance`."""
    kalman.disturb(block, len(block.body_step), block.wave_variance, variance)
    for row in range(len(block.estimate) - ERRORS, len(block.estimate)):
        block.covariance[row, row] = block.error_variance


@inline
def forget_errors(block: Block, which: Pack) -> None:
    """Begin the identification again, in the lanes that `which` marks."""
    count = len(block.estimate)
    for row in range(count - ERRORS, count):
        block.estimate[row] = where(which, 0.0, block.estimate[row])
        for column in range(row + 1):
            fresh = block.error_variance if row == column else 0.0
            block.covariance[row, column] = where(which, fresh, block.covariance[row, column])


@inline
def doubt_errors(block: Block, share: Pack) -> None:
    """Give the errors back this `share` of the variance that they have lost."""
    for row in range(len(block.estimate) - ERRORS, len(block.estimate)):
        room = maximum(block.error_variance - block.covariance[row, row], 0.0)
        block.covariance[row, row] += share * room


@inline
def wave_force(block: Block, state: Block) -> Pack:
    """The mean excitation force over the coming step."""
    return kalman.dot(block.wave_mean, state, len(block.body_step))


@inline
def _error_gain(block: Block, column: int) -> Pack:
    """The force that the errors take, for a unit of one entry of the body's state, or else of the nominal force."""
    return kalman.dot(block.error_force[column], block.estimate, len(block.estimate) - ERRORS)


@inline
def _yielding(block: Block) -> Pack:
    """The share of an outer force that the errors leave to the nominal body."""
    return 1.0 / (1.0 + _error_gain(block, len(block.body_step)))


@inline
def nominal_force(block: Block, state: Block, force: Pack) -> Pack:
    """The force under which the nominal body moves as the estimated one does under `force`."""
    for column in range(len(block.body_step)):
        force -= _error_gain(block, column) * state[column]
    return force * _yielding(block)


@inline
def implied_force(block: Block, state: Block, velocity: Pack) -> Pack:
    """The outer force that takes the estimated body from `state` to `velocity` in a step."""
    resisting = 0.0
    for column in range(len(block.body_step)):
        resisting += _error_gain(block, column) * state[column]
    return (velocity - kalman.dot(block.body_step[1], state)) / (
        block.body_push[1] * _yielding(block)
    ) + resisting


@inline
def advance(block: Block, state: Block, force: Pack) -> None:
    """Take the body in `state` one step on, under a `nominal_force`."""
    kalman.multiply(block, block.body_step, state, 0)
    for row in range(len(block.body_step)):
        state[row] += block.body_push[row] * force


@inline
def advance_waves(block: Block, state: Block) -> None:
    kalman.multiply(block, block.wave_step, state, len(block.body_step))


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
        block.scratch[row] = spread * (on_body * block.body_push[row] + on_spar * block.spar_step[row])
        for column in range(row + 1):
            block.covariance[row, column] += block.scratch[row] * block.scratch[column]


@inline
def allow_slow_force(block: Block, spread: Pack) -> None:
    """Let the slow force change by this `spread` in the present step."""
    slow = len(block.body_step) + _WAVES - 1
    block.covariance[slow, slow] += spread * spread


@inline
def _rise(block: Block) -> Pack:
    """The body's mean height above the wave, over the coming step."""
    elevation = kalman.dot(block.wave_elevation, block.estimate, len(block.body_step))
    return kalman.dot(block.mean_heave, block.estimate) - elevation


@inline
def added_friction(block: Block) -> Pack:
    """The entry before the errors, in a block that has `sliding`: the share of it that acted in the last step."""
    return block.estimate[len(block.estimate) - ERRORS - 1]


@inline
def drag_error(block: Block) -> Pack:
    """As a share of the nominal drag."""
    return _DRAG_DOUBT * block.estimate[len(block.estimate) - ERRORS]


@inline
def _varying(block: Block, by_rise: Pack) -> Pack:
    """The linear part of a nonlinear force: in the rise, in the waves' state and in the drag's error."""
    of_waves = kalman.dot(block.wave_slope, block.estimate, len(block.body_step))
    return by_rise * _rise(block) + of_waves - drag_error(block) * block.nominal_drag


@inline
def _move(block: Block, known: Pack, by_rise: Pack) -> None:
    estimate = block.estimate
    force = known + _varying(block, by_rise) + wave_force(block, estimate)
    rubbing = 0.0 * force
    if has(block, "sliding"):  # `known` holds the present `friction`.
        rubbing = block.sliding * (block.sound_friction + added_friction(block) - block.friction)
    advance(block, estimate, nominal_force(block, estimate, force - rubbing))
    push_spar(block, estimate, kalman.dot(block.wave_on_spar, estimate, len(block.body_step)) + rubbing)


_predict_body = kalman.predictor(_move)


@inline
def predict(block: Block, known: Pack, known_variance: Pack, by_rise: Pack, variance: Pack) -> None:
    """Go one step on, under the `known` force and waves whose Hm0² is `variance`.

    `by_rise` is the slope of that force in the body's rise above the wave.
    """
    _predict_body(block, known - _varying(block, by_rise), by_rise)
    allow_for(block, sqrt(known_variance), 1.0, 0.0)
    kalman.predict_linear(block, len(block.body_step), block.wave_step, block.wave_noise, variance)


@inline
def correct(block: Block, index: int, reading: Pack, learning: Pack, error: Pack) -> None:
    """Take in a `reading` of the position (index 0) or the velocity (1). The errors wait while `learning` is 0."""
    kalman.correct(block, index, reading, error, ERRORS, learning)
