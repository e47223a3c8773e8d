"""A Kalman filter for a plant's state, its parameters and the waves together.

The state lists the plant's own entries first and the wave model's last. A parameter is an entry that only drifts.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from wec_baselines.estimation import kalman
from wec_baselines.estimation.kalman import Entry
from wec_baselines.estimation.sensors import Sensors
from wec_baselines.estimation.wave_model import WaveModel
from wec_gym.engine.arrays import Block, Floats, Singles
from wec_gym.engine.blocks import BlockKernel, Field, make_blocks
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, double, read_column
from wec_gym.envs.config import EnvView
from wec_gym.tasks.signals import expanded

_PARAMETER_MEMORY = 3e5  # Seconds in which a parameter may drift by its first spread.


def factor(spread: float, step: float, low: float = 0.3, high: float = 3.0) -> Entry:
    """A parameter, over its nominal value."""
    return Entry(1.0, spread, spread * (step / _PARAMETER_MEMORY) ** 0.5, low, high)


class JointFilter:
    """Runs `update(blocks, observations)` once a step, on blocks that serve `kalman`, `sensors` and what is below.

    Attributes:
        blocks: `command` is the latest action in SI, and `shown` the preview in SI.
        previews: How many samples of the preview it uses.
    """

    def __init__(
        self, env: EnvView, lanes: int, waves: WaveModel, previews: int, update: Callable[..., None]
    ) -> None:
        self.waves, self.previews, self._env, self.lanes = waves, previews, env, lanes
        self._kernel = BlockKernel(update)

    def _allocate(
        self,
        own: Sequence[Entry],
        sensors: Sequence[str],
        sensed: Floats,
        constants: Mapping[str, Any],
        fields: Iterable[str | Field],
    ) -> None:
        """`sensed` has a row for each of the first `sensors`, which gives its reading from the state."""
        env, waves, order = self._env, self.waves, len(self.waves.drive)
        entries = [*own, *[Entry()] * order]
        self._sensors = Sensors(env, sensors, self.lanes)
        shared = {
            **kalman.constants(entries, np.vstack([sensed, np.append(np.zeros(len(own)), waves.outputs[0])])),
            **self._sensors.constants,
            "wave_step": waves.transition(),
            "wave_noise": waves.noise,
            "previews": self.previews,
            "preview_column": env.observation_signals.size - env.preview_samples,
            "preview_scale": env.model.preview.scale,
            "preview_error": waves.preview_error,
        }
        own_fields: tuple[str | Field, ...] = (
            *kalman.state(len(entries), len(own), len(entries), order),
            self._sensors.field,
            Field("shown", (max(self.previews, 1),)),
            "command",
        )
        self.blocks = make_blocks({**shared, **constants}, [*own_fields, *fields], self.lanes)
        kalman.begin(self.blocks, entries)
        self.blocks["covariance"][:, -order:, -order:] = waves.covariance[..., None]

    def observe(self, observations: Singles) -> None:
        self._kernel.run(self.blocks, self._sensors.take(observations))


@inline
def of_waves(block: Block, row: Floats) -> Pack:
    """A row of the wave model's `forecast`, times the waves' part of the estimate."""
    return kalman.dot(row, block.estimate, len(block.jacobian))


@inline
def predict_waves(block: Block) -> None:
    """After the plant's own time update, which starts from the same waves."""
    kalman.predict_linear(block, len(block.jacobian), block.wave_step, block.wave_noise, 1.0)


@inline
def take_preview(block: Block, observations: Singles, group: int) -> None:
    """Keep the preview, if one is used, and correct the waves by its first sample."""
    for ahead in range(block.previews):
        entry = read_column(observations, group, block.preview_column + ahead, block.command)
        block.shown[ahead] = expanded(double(entry)) * block.preview_scale
    if block.previews:
        kalman.correct(block, len(block.sensed) - 1, block.shown[0], block.preview_error)
