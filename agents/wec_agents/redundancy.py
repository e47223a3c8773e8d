"""Analytical redundancy: a recurrent agent mends each reading from its other sensors and its own actions.

A network is slow to learn that from the reward, although linear filters suffice: a velocity is a position's rate, and a
force follows its command. It is written once for NumPy and for JAX, and lanes are the last axis.
"""

from typing import Any, NamedTuple

import numpy as np

from wec_gym.support.errors import InputError

LAGS = (1, 2, 4, 8, 16, 32, 64, 64)
"""The time constants, in steps, of a chain of first-order lags on each signal. The first is a plain delay."""


def lagged(signals: Any, lags: Any) -> tuple[Any, Any]:
    """The features, which are the `signals` and their `lags`; and the lags for the next step."""
    features = signals.__array_namespace__().concat([signals, lags])
    rates = np.repeat(1 / np.array(LAGS, np.float32), len(signals))[:, None]
    return features, lags + rates * (features[: len(lags)] - lags)


class Redundancy(NamedTuple):
    """The signals are the sensors' newest entries and then the last action.

    Attributes:
        filters: From the features and a constant to each sensor's offset, then to its value by the other signals, and
            then to its forecast from its own past and the actions.
        tolerances: For each sensor, the offset that it may seem to have while sound, and then that forecast's error.
        floors: A sensor has dropped out if it reads nearer to rest than this twice in a row, or against its forecast.
    """

    filters: Any
    tolerances: Any
    floors: Any

    @property
    def sensors(self) -> int:
        return len(self.floors)

    def check(self, entries: int, actions: int) -> None:
        features = (self.sensors + actions) * (1 + len(LAGS))
        shapes = (features + 1, 3 * self.sensors), (2, self.sensors), (self.sensors,)
        if self.sensors > entries or tuple(array.shape for array in self) != shapes:
            raise InputError("the sensors' filters do not fit the memory")
        if not (all(np.isfinite(array).all() for array in self) and (self.tolerances > 0).all()):
            raise InputError("the sensors' filters need finite weights, and tolerances above 0")

    def errors(self, readings: Any, action: Any, lags: Any) -> tuple[Any, Any]:
        """What to take off the `readings`, and the lags for the next step."""
        arrays, count = readings.__array_namespace__(), self.sensors
        features, later = lagged(arrays.concat([readings, action]), lags)
        found = self.filters[:-1].T @ features + self.filters[-1, :, None]
        offsets, substitutes, forecasts = found.reshape(3, count, -1)
        (least_offset, least_jump), floors = self.tolerances[..., None], self.floors[:, None]
        # Within its tolerance an offset fades out, so that a sound reading passes unchanged.
        sure = arrays.square(arrays.square(offsets / least_offset))
        is_dead = (abs(readings) < floors) & ((abs(lags[:count]) < floors) | (abs(forecasts) > least_jump))
        return arrays.where(is_dead, readings - substitutes, offsets - offsets / (1 + sure)), later
