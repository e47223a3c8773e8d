"""On-line identification of a turbine's rotor from its speed."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wec_baselines.estimation import kalman
from wec_baselines.estimation.kalman import Entry
from wec_gym.engine.arrays import Block, Floats, Records
from wec_gym.engine.blocks import BlockKernel, by_lane, make_blocks
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, maximum, minimum, read_column

_SPEED, _DRIVE, _FRICTION, _LIGHTNESS = range(4)
_TYPICAL_DAMPING = 0.008  # N m s. The doubt about the friction is a share of this.
_TORQUE_ERROR = 0.1  # Of the turbine's torque, which is known only at the two ends of a period.
_MEMORY = 3600.0  # s, over which a parameter may drift by its first doubt.


class RotorKalman:
    """A Kalman filter for the speed and for three coefficients of the rotor's balance of torques.

    Those are the turbine's condition over the inertia, the bearing's damping over the inertia, and one over the
    inertia. The waves vary the turbine's torque and the controller varies the generator's, which tells them apart.
    """

    def __init__(
        self, values: Mapping[str, Any], lanes: int, period: float, noise: float, doubt: float
    ) -> None:
        self._lightness = lightness = 1 / values["rotor_inertia"]
        starts = lightness * np.array([values["turbine_condition"], values["bearing_damping"], 1.0])
        spreads = doubt * lightness * np.array([1.0, _TYPICAL_DAMPING, 1.0])
        entries = [Entry(spread=1e3), *map(Entry, starts, spreads, spreads * math.sqrt(period / _MEMORY))]
        constants = kalman.constants(entries, np.eye(1, len(entries))) | {
            "period": period,
            "speed_noise": math.hypot(noise, 0.01),
            "error_per_torque": _TORQUE_ERROR * period * lightness,
            "torque_limit": float(values["torque_limit"]),
        }
        self._blocks = make_blocks(constants, kalman.state(len(entries), 1, len(entries)), lanes)
        kalman.begin(self._blocks, entries)
        self._kernel = BlockKernel(_update)

    def update(self, speed: Floats, torque: Floats, damping: Floats) -> None:
        """Take the sensed `speed`, after a period under that `damping` and an unworn turbine's mean `torque`."""
        self._kernel.run(self._blocks, np.column_stack([speed, torque, damping]))

    @property
    def values(self) -> dict[str, Floats]:
        """Each lane's estimates, by the plant's names."""
        estimate = by_lane(self._blocks, "estimate")
        inertia = 1 / np.clip(estimate[_LIGHTNESS], 0.25 * self._lightness, 4 * self._lightness)
        return {
            "rotor_inertia": inertia,
            "turbine_condition": np.clip(estimate[_DRIVE] * inertia, 0.25, 1),
            "bearing_damping": np.maximum(estimate[_FRICTION] * inertia, 0),
        }


@inline
def _move(block: Block, middle: Pack, torque: Pack, damping: Pack) -> None:
    rotor = block.estimate
    # Wear does not ease the turbine's drag.
    braking = minimum(damping * middle, block.torque_limit) - minimum(torque, 0.0)
    rate = rotor[_DRIVE] * maximum(torque, 0.0) - rotor[_FRICTION] * middle - rotor[_LIGHTNESS] * braking
    rotor[_SPEED] += block.period * rate


_predict = kalman.predictor(_move)


def _update(blocks: Records, readings: Floats) -> None:
    for group in range(len(blocks)):
        block = blocks[group]
        before = block.estimate[_SPEED]
        speed, torque = read_column(readings, group, 0, before), read_column(readings, group, 1, before)
        _predict(block, 0.5 * (before + speed), torque, read_column(readings, group, 2, before))
        missed = block.error_per_torque * torque
        block.covariance[_SPEED, _SPEED] += missed * missed
        kalman.correct(block, 0, speed, block.speed_noise)
