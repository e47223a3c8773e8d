"""The latching MPC's Kalman filter as an agent's memory.

No sensor measures the blow of an end stop, which a linear memory such as the resonators takes for a wave. The filter
knows to distrust those steps.
"""

from typing import Any

import numpy as np

from wec_baselines.estimation.latched_body import BodyFilter
from wec_gym.engine.arrays import Flags, Singles
from wec_gym.engine.blocks import by_lane, is_lane_field, padded
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.own_policy import past_entries
from wec_gym.support.errors import InputError

SIZE = 16
"""The entries that it appends. All change sign with the motion."""
_SPACING = 4  # Control steps between the samples of the forecast.
_STATE = ("position", "velocity")


class KalmanMemory:
    """Appends the estimated position and velocity, and a forecast of the excitation force."""

    size = SIZE

    def __init__(self, config: EnvConfig, doubt: float) -> None:
        if "load" not in config.observation_signals:
            raise InputError(
                f"kalman_filter is for a buoy under latching control, which this {config.env_id} is not"
            )
        self._view, signals = config.but(preview=0).view, config.observation_signals
        self._scales = [signals[name].scale for name in _STATE]
        self._first = BodyFilter(self._view, 1, 0, doubt)
        self._doubt = doubt
        times = _SPACING * np.arange(SIZE - len(_STATE), dtype=float)
        self._forecast = self._first.waves.forecast(0, times) / config.task.preview.scale
        self.past = past_entries(signals)

    def __call__(self, observations: Singles, state: Any) -> tuple[Singles, Any]:
        batch = observations.reshape(-1, observations.shape[-1])
        state = state or BodyFilter(self._view, len(batch), 0, self._doubt)
        state.observe(batch[:, : self._view.observation_signals.size])
        motion = [
            by_lane(state.blocks, name) / scale for name, scale in zip(_STATE, self._scales, strict=True)
        ]
        waves = by_lane(state.blocks, "estimate")[-self._forecast.shape[1] :]
        added = (
            np.vstack([motion, self._forecast @ waves])
            .T[: len(batch)]
            .reshape(*observations.shape[:-1], SIZE)
        )
        return np.concatenate([observations, added], axis=-1, dtype=np.float32), state

    def restarted(self, state: Any, starts: Flags) -> Any:
        """`state`, as new in the lanes that `starts` marks. None if it is not for that many lanes."""
        if starts.all() or state.lanes != starts.size:
            return None
        if starts.any():
            chosen = np.resize(starts, padded(starts.size)).reshape(len(state.blocks), -1)
            for name in state.blocks.dtype.names:
                if is_lane_field(state.blocks, name):
                    np.moveaxis(state.blocks[name], -1, 1)[chosen] = self._first.blocks[name][0, ..., 0]
        return state
