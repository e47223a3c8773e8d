"""The newest readings of some sensors, in SI, for a kernel."""

from collections.abc import Sequence

import numpy as np

from wec_gym.engine.arrays import Block, Singles
from wec_gym.engine.blocks import Field, lane_table
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import double, read_column
from wec_gym.envs.config import EnvView
from wec_gym.tasks.signals import expanded

LEAST_NOISE = 0.1
"""Of the usual. A filter for exact sensors would trust its model too far."""


class Sensors:
    """A kernel adds `constants` and `field` to its block, and calls `read` on what `take` returns.

    Attributes:
        noise: The standard deviation that a filter should allow each reading.
    """

    def __init__(self, env: EnvView, names: Sequence[str], lanes: int) -> None:
        signals = env.observation_signals
        self.noise = np.array([signals[name].noise for name in names]) * max(env.noise, LEAST_NOISE)
        self.constants = {
            "sensor_column": np.array([signals.columns[name].stop - 1 for name in names]),
            "sensor_scale": np.array([signals[name].scale for name in names], float),
            "sensor_offset": np.array([signals[name].offset for name in names], float),
            "sensor_noise": self.noise,
        }
        self.field = Field("readings", (len(names),))
        self._observations = lane_table(lanes, signals.size, np.float32)

    def take(self, observations: Singles) -> Singles:
        """A copy, with rows that pad the last block. The array is reused."""
        self._observations[: len(observations)] = observations
        return self._observations


@inline
def read(block: Block, observations: Singles, group: int) -> None:
    """Fill `readings`."""
    for sensor in range(len(block.readings)):
        entry = double(read_column(observations, group, block.sensor_column[sensor], block.readings[0]))
        block.readings[sensor] = expanded(entry) * block.sensor_scale[sensor] + block.sensor_offset[sensor]
