"""The excitation force on a latched body, from the balance of momentum over each control step."""

import math

import numpy as np

from wec_baselines.estimation import sensors
from wec_gym.engine.arrays import Records, Singles
from wec_gym.engine.blocks import BlockKernel, lane_table, make_blocks
from wec_gym.engine.packs import copysign, read_column, single, where, write_column
from wec_gym.envs.config import EnvView
from wec_gym.plants.components import latch, radiation

_SENSORS = ("position", "velocity", "load", "latched")
_POSITION, _VELOCITY, _LOAD, _LATCHED = range(4)
_SURE = 3.5  # Standard deviations of noise.


class Estimator:
    """Follows the body with the sensors `position`, `velocity`, `load` and `latched`.

    Attributes:
        blocks: The nominal plant, stepped once a control period, with its radiation states. `heading` is the sign
            of the present or last ramp.
    """

    def __init__(self, env: EnvView, lanes: int) -> None:
        plant, signals, step = env.port, env.observation_signals, env.control_period
        sensed = [signals[name] for name in _SENSORS]
        noise = np.array([_SURE * env.noise * sensor.noise + 1e-6 * sensor.scale for sensor in sensed])
        constants = latch.constants(plant.body, plant.damping, plant.stroke, step)
        # The spring can pull the body this share of the stroke off a stop before the next reading.
        rebound = plant.body.stiffness / plant.body.inertia * step**2 / 2
        drift = (step * sensed[_VELOCITY].noise / sensed[_POSITION].noise) ** 2
        constants |= {
            # Kalman's steady gain for a position that is reckoned from the velocity.
            "position_gain": (math.sqrt(drift**2 + 4 * drift) - drift) / 2,
            "unsure": noise,
            "force_limit": plant.pto.force_limit,
            "after_rebound": 1 - rebound,
        }
        self._sensors = sensors.Sensors(env, _SENSORS, lanes)
        fields = [*plant.body.state, self._sensors.field, "latched", "heading"]
        self.blocks = make_blocks(constants | self._sensors.constants, fields, lanes)
        self._force = lane_table(lanes, 1, np.float32)
        self._kernel = BlockKernel(_update)

    def update(self, observations: Singles, expected: Singles) -> Singles:
        """The mean force over the last step, as [lane, 1] with rows that pad the last block. The array is reused.

        No sensor measures the blow of an end stop, so after one the answer is `expected[:, 0]`.
        """
        self._kernel.run(self.blocks, self._sensors.take(observations), expected, self._force)
        return self._force


def _update(blocks: Records, observations: Singles, expected: Singles, forces: Singles) -> None:
    for group in range(len(blocks)):
        block = blocks[group]
        sensors.read(block, observations, group)
        position, velocity = block.readings[_POSITION], block.readings[_VELOCITY]
        load, latched = block.readings[_LOAD], block.readings[_LATCHED] > 0.5

        # A latched body does not move and a moving one bears no load, so those readings would be only noise.
        velocity = where(latched, 0.0, velocity)
        load = where(latched | (abs(load) > block.unsure[_LOAD]), load, 0.0)

        before, outward, creep = block.velocity, copysign(1.0, position), block.unsure[_VELOCITY]
        struck = (
            abs(position) > block.stroke * where(latched, 1.0, block.after_rebound) - block.unsure[_POSITION]
        )
        struck &= (before * outward > creep) & (velocity * outward < creep)

        speed = where(struck, (position - block.position) * block.step_rate, 0.5 * (before + velocity))
        reckoned = block.position + block.plant_step * speed
        position = reckoned + block.position_gain * (position - reckoned)
        middle = 0.5 * (block.position + position) + block.plant_step / 12 * (before - velocity)
        force = block.inertia * block.step_rate * (velocity - before) + block.stiffness * middle + load
        force += (block.damping + block.radiation_feedthrough) * speed + radiation.coasting(block)
        force -= latch.shortfall(block, speed, block.force_limit)
        write_column(forces, group, 0, where(struck, read_column(expected, group, 0, force), single(force)))

        radiation.advance(block, speed)
        block.position, block.velocity, block.latched = position, velocity, where(latched, 1.0, 0.0)
        block.heading = where(
            abs(speed) > block.unsure[_VELOCITY], where(speed > 0.0, 1.0, -1.0), block.heading
        )
