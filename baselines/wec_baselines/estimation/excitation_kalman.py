"""A steady-state Kalman filter that finds the excitation force on a `Body` from its motion.

The state is the position, the velocity, the radiation model's levels and rates, and last the excitation force, which
is modelled as a random walk. A kernel adds `constants` and `state` to its block, and calls `update` once a step.
"""

from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack
from wec_gym.plants.components.body import Body


class Noise(NamedTuple):
    """Standard deviations of the three readings, in SI. The first two must be above zero."""

    position: float
    velocity: float
    force: float


def state(body: Body) -> tuple[Field, ...]:
    rows = (2 * len(body.sections) + 3,)
    return Field("kalman_state", rows), Field("kalman_forecast", rows)


def constants(body: Body, step: float, drift: float, noise: Noise) -> dict[str, Any]:
    """For readings every `step` seconds. The excitation force's variance grows by `drift` a second."""
    from scipy.linalg import expm, solve_discrete_are  # Slow to import.

    # In these units the matrices are equally well conditioned for a model and for a full-size device.
    force_unit, velocity_unit = body.inertia * noise.velocity / step, noise.velocity
    radiation_units = np.tile([step**2, step], len(body.sections))
    units = np.append(velocity_unit * np.array([step, 1, *radiation_units]), force_unit)
    to_si = units[:, None] / units
    transition = expm(rates_of(body) * step / to_si)
    # The PTO acts on the body as the excitation force does, with the other sign.
    push = np.append(-transition[:-1, -1], 0.0)
    disturbance = np.outer(push, push) * (noise.force / force_unit) ** 2
    disturbance[-1, -1] = drift * step / force_unit**2
    error = np.diag((np.array(noise[:2]) / units[:2]) ** 2)
    covariance = solve_discrete_are(transition.T, np.eye(len(units), 2), disturbance, error)
    gain = covariance[:, :2] @ np.linalg.inv(covariance[:2, :2] + error)
    return {
        "kalman_transition": transition * to_si,
        "kalman_push": push * to_si[:, -1],
        "kalman_gain": gain * to_si[:, :2],
    }


def rates_of(body: Body) -> Floats:
    """The matrix of the state's differential equation."""
    size = 2 * len(body.sections) + 3
    rates = np.zeros((size, size))
    rates[0, 1], rates[1, 0], rates[1, -1] = 1, -body.stiffness, 1
    for level, (b1, b0, a1, a0) in zip(range(2, size - 1, 2), body.sections, strict=True):
        rates[1, level : level + 2] = -b0, -b1
        rates[level, level + 1] = 1
        rates[level + 1, [1, level, level + 1]] = 1, -a0, -a1
    rates[1] /= body.inertia
    return rates


@inline
def update(block: Block, position: Pack, velocity: Pack, force: Pack) -> Pack:
    """The excitation force, from the readings at the end of a step and the PTO's mean `force` during it."""
    size = len(block.kalman_state)
    for row in range(size):
        forecast = block.kalman_push[row] * force
        for column in range(size):
            forecast += block.kalman_transition[row, column] * block.kalman_state[column]
        block.kalman_forecast[row] = forecast
    position_error, velocity_error = position - block.kalman_forecast[0], velocity - block.kalman_forecast[1]
    for row in range(size):
        correction = block.kalman_gain[row, 0] * position_error + block.kalman_gain[row, 1] * velocity_error
        block.kalman_state[row] = block.kalman_forecast[row] + correction
    return block.kalman_state[size - 1]
