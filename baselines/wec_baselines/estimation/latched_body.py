"""The motion, the parameters and the excitation force of a latched body, by one Kalman filter.

With the measured load as an input the body is linear, whether it moves or rests.
"""

from typing import Any

import numpy as np

from wec_baselines.estimation import joint_kalman, kalman, sensors, wave_model
from wec_baselines.estimation.joint_kalman import JointFilter, factor
from wec_baselines.estimation.kalman import Entry, correct
from wec_gym.engine.arrays import Block, Records, Singles
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import minimum, where
from wec_gym.envs.config import EnvView
from wec_gym.plants.components import body, drag, latch, radiation
from wec_gym.plants.curves import clip

POSITION, VELOCITY, INERTIA, STIFFNESS, DAMPING = range(5)
_SENSORS = ("position", "velocity", "load", "latched", "latched_time")
_LOAD, _LATCHED, _LATCHED_TIME = range(2, 5)
_ORDER = 12
_SURE = 3.5  # Standard deviations of noise.
_AT_REST = 0.01  # Of the velocity's noise, since a latched body is known not to move.
_STEP_ERROR = 0.03  # Of the sensors' noise: what a step's equations miss.


def real_constants(env: EnvView) -> dict[str, Any]:
    """Those of the drag and of a latch that slips."""
    model = env.port
    limit, frequency = env.options["latch_limit"], 2 * np.pi / np.mean(model.sea.tp)
    return {
        "drag_factor": float(model.drag_factor),
        "water_speed": float(model.flow * frequency * np.mean(model.sea.hs) / 4),
        "slips": int(limit is not None),
        "grip": latch.or_unlimited(limit),
    }


class BodyFilter(JointFilter):
    """Its blocks also hold the estimated plant under `latch`'s names, and `released`: whether a latch just ended."""

    def __init__(self, env: EnvView, lanes: int, previews: int, doubt: float) -> None:
        """`doubt` is the relative standard deviation of each parameter, before any reading."""
        plant, step, signals = env.port, env.control_period, env.observation_signals
        super().__init__(env, lanes, wave_model.for_task(env.model, step, _ORDER), previews, _update)
        entries = [
            Entry(0.0, signals[name].noise, _STEP_ERROR * signals[name].noise) for name in _SENSORS[:2]
        ]
        entries += [factor(doubt, step)] * 3
        constants = latch.constants(plant.body, plant.damping, plant.stroke, step) | real_constants(env)
        estimated = ("inertia", "stiffness", "damping", "momentum_gain")
        constants |= {f"nominal_{name}": constants.pop(name) for name in estimated}
        constants["force_row"] = self.waves.forecast(0, np.array([0.5]))[0]
        constants["longest_wait"] = 0.0 if env.options["discrete"] else step  # Of a release, within its step.
        fields = (*plant.body.state, *latch.STATE, *estimated, "load", "moving", "released")
        self._allocate(entries, _SENSORS, np.eye(2, len(entries) + _ORDER), constants, fields)


@inline
def _adopt(block: Block) -> None:
    state = block.estimate
    block.position, block.velocity = state[POSITION], state[VELOCITY]
    block.inertia = block.nominal_inertia * state[INERTIA]
    block.momentum_gain = block.nominal_momentum_gain * state[INERTIA]
    block.stiffness = block.nominal_stiffness * state[STIFFNESS]
    block.damping = block.nominal_damping * state[DAMPING]


@inline
def _move(block: Block) -> None:
    """A midpoint step, of which the body spends the share `moving` in motion."""
    _adopt(block)
    force = joint_kalman.of_waves(block, block.force_row) - block.load
    force -= drag.expected(block.drag_factor, block.velocity, block.water_speed)
    resistance = block.damping + block.radiation_feedthrough + 0.5 * block.plant_step * block.stiffness
    drive = body.impulse(block, radiation.coasting(block)) + force
    velocity = drive / (block.momentum_gain + block.moving * resistance)
    block.estimate[POSITION] += block.plant_step * block.moving * velocity
    block.estimate[VELOCITY] = 2.0 * velocity - block.velocity


_predict = kalman.predictor(_move)


def _update(blocks: Records, observations: Singles) -> None:
    for group in range(len(blocks)):
        block = blocks[group]
        sensors.read(block, observations, group)
        step, noise, start, before = block.plant_step, block.sensor_noise, block.position, block.velocity
        latched, was_latched = block.readings[_LATCHED] > 0.5, block.latched > 0.0
        age = where(latched, abs(block.readings[_LATCHED_TIME]), 0.0)
        velocity = block.readings[VELOCITY]
        resting = latched & (abs(velocity) * block.slips <= _SURE * noise[VELOCITY])
        velocity = where(resting, 0.0, velocity)
        load = block.readings[_LOAD]

        # A moving body bears no load, so that reading would be only noise.
        loaded = latched | was_latched | (before * velocity < 0.0) | (abs(load) > _SURE * noise[_LOAD])
        held = where(was_latched, clip(block.command - block.latched_time, 0.0, block.longest_wait), 0.0)
        block.load = where(loaded, load, 0.0)
        block.moving = 1.0 - minimum(held + age, step) * block.step_rate
        slipping = (latched & ~resting) | (was_latched & (before != 0.0))
        block.moving = where(slipping, 1.0, block.moving)
        _predict(block)
        joint_kalman.predict_waves(block)
        slip = where(loaded, noise[_LOAD] * step / block.inertia, 0.0)
        # No sensor measures the blow of an end stop, so a step that may hold one says nothing of the force.
        near = abs(start + step * before) > block.stroke - _SURE * noise[POSITION]
        blow = where(near & (start * before > 0.0), 3.0 * before, 0.0)
        block.covariance[VELOCITY, VELOCITY] += slip * slip + blow * blow
        block.covariance[POSITION, POSITION] += (0.2 * step * blow) * (0.2 * step * blow)

        correct(block, POSITION, block.readings[POSITION], noise[POSITION])
        correct(block, VELOCITY, velocity, where(resting, _AT_REST, 1.0) * noise[VELOCITY])
        joint_kalman.take_preview(block, observations, group)

        _adopt(block)
        block.velocity = where(resting, 0.0, block.velocity)
        speed = 0.5 * (before + block.velocity) * block.moving
        radiation.advance(block, where(blow != 0.0, (block.position - start) * block.step_rate, speed))
        block.released = where(~latched & (was_latched | (before * block.velocity < 0.0)), 1.0, 0.0)
        block.latched, block.latched_time = where(latched, 1.0, 0.0), age
