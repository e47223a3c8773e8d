"""What the controllers that estimate the excitation force share."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from wec_baselines.controller import Setting, Values
from wec_baselines.estimation import excitation_kalman, sensors
from wec_gym.engine.arrays import Block, Floats, Records, Singles
from wec_gym.engine.blocks import BlockKernel, Field, lane_table, make_blocks
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack
from wec_gym.envs.config import EnvView

RIG_FREQUENCY, _RIG_FORCE = 7.797, 2.5
"""The Wavestar rig's natural frequency and force scale, which make its filter constants dimensionless."""
FORCE_DRIFT = Setting(
    "force_drift",
    3 / (_RIG_FORCE**2 * RIG_FREQUENCY),
    "",
    "calibrated",
    "Growth rate of the excitation force's variance, over force scale² × natural frequency",
    (1e-5, 100),
)
_SENSORS = ("position", "velocity", "force")


class Observer:
    """Runs `function(blocks, observations, results)` once a step, on blocks that serve `excitation_force` too.

    The function writes two columns of results.
    """

    def __init__(
        self,
        env: EnvView,
        values: Values,
        lanes: int,
        function: Callable[[Records, Singles, Floats], None],
        constants: Mapping[str, Any],
        fields: Iterable[str | Field],
    ) -> None:
        plant, self._sensors = env.port, sensors.Sensors(env, _SENSORS, lanes)
        noise = excitation_kalman.Noise(*self._sensors.noise)
        drift = values["force_drift"] * plant.force_scale**2 * plant.natural_frequency
        shared = (
            excitation_kalman.constants(plant.body, env.control_period, drift, noise)
            | self._sensors.constants
        )
        state = (*excitation_kalman.state(plant.body), self._sensors.field)
        self.blocks = make_blocks({**shared, **constants}, [*state, *fields], lanes)
        self._results = lane_table(lanes, 2)
        self._lanes, self._kernel = lanes, BlockKernel(function)

    def step(self, observations: Singles) -> Floats:
        """The results as [column, lane]. The array is reused."""
        self._kernel.run(self.blocks, self._sensors.take(observations), self._results)
        return self._results[: self._lanes].T


@inline
def excitation_force(block: Block, observations: Singles, group: int) -> Pack:
    """Update the estimate with the newest readings of block `group`."""
    sensors.read(block, observations, group)
    return excitation_kalman.update(block, block.readings[0], block.readings[1], block.readings[2])
