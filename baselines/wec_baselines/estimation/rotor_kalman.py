"""On-line identification of a turbine's rotor from its speed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats

_SPEED, _DRIVE, _FRICTION, _LIGHTNESS = range(4)
_TYPICAL_DAMPING = 0.008  # N m s. The doubt about the friction is a share of this.
_TORQUE_ERROR = 0.1  # Of the turbine's torque, which is known only at the two ends of a period.
_MEMORY = 3600.0  # s, over which a parameter may drift by its first doubt.


class RotorKalman:
    """A linear Kalman filter for the speed and for three coefficients of the rotor's balance of torques.

    Those are the turbine's condition over the inertia, the bearing's damping over the inertia, and one over the
    inertia. The waves vary the turbine's torque and the controller varies the generator's, which tells them apart.
    """

    def __init__(
        self, values: Mapping[str, Any], lanes: int, period: float, noise: float, doubt: float
    ) -> None:
        lightness = 1 / values["rotor_inertia"]
        first = lightness * np.array([0.0, values["turbine_condition"], values["bearing_damping"], 1.0])
        variances = (doubt * lightness * np.array([0.0, 1.0, _TYPICAL_DAMPING, 1.0])) ** 2
        self._mean = np.tile(first, (lanes, 1))
        self._covariance = np.tile(np.diag(variances), (lanes, 1, 1))
        self._covariance[:, _SPEED, _SPEED] = 1e6
        self._transition = np.tile(np.eye(4), (lanes, 1, 1))
        self._drift, self._lightness = np.diag(variances * period / _MEMORY), lightness
        self._period, self._noise, self._torque_limit = period, noise**2 + 1e-4, values["torque_limit"]

    def update(self, speed: Floats, torque: Floats, damping: Floats) -> None:
        """Take the sensed `speed`, after a period under that `damping` and an unworn turbine's mean `torque`."""
        middle, row = 0.5 * (self._mean[:, _SPEED] + speed), self._transition[:, _SPEED]
        row[:, _DRIVE] = self._period * np.maximum(torque, 0)
        row[:, _FRICTION] = -self._period * middle
        # Wear does not ease the turbine's drag.
        row[:, _LIGHTNESS] = self._period * (
            np.minimum(torque, 0) - np.minimum(damping * middle, self._torque_limit)
        )
        self._mean[:, _SPEED] = np.einsum("ij,ij->i", row, self._mean)
        covariance = self._transition @ self._covariance @ self._transition.transpose(0, 2, 1) + self._drift
        covariance[:, _SPEED, _SPEED] += (_TORQUE_ERROR * self._period * self._lightness * torque) ** 2
        gain = covariance[:, _SPEED] / (covariance[:, _SPEED, _SPEED, None] + self._noise)
        self._mean += gain * (speed - self._mean[:, _SPEED])[:, None]
        self._covariance = covariance - gain[:, :, None] * covariance[:, None, _SPEED]

    @property
    def values(self) -> dict[str, Floats]:
        """Each lane's estimates, by the plant's names."""
        inertia = 1 / np.clip(self._mean[:, _LIGHTNESS], 0.25 * self._lightness, 4 * self._lightness)
        return {
            "rotor_inertia": inertia,
            "turbine_condition": np.clip(self._mean[:, _DRIVE] * inertia, 0.25, 1),
            "bearing_damping": np.maximum(self._mean[:, _FRICTION] * inertia, 0),
        }
