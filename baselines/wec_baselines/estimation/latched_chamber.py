"""The state, the parameters and the waves of the latching water column, by one Kalman filter."""

import numpy as np

from wec_baselines.estimation import joint_kalman, kalman, sensors, wave_model
from wec_baselines.estimation.joint_kalman import JointFilter, factor
from wec_baselines.estimation.kalman import Entry, correct
from wec_gym.engine.arrays import Block, Records, Singles
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import maximum, where
from wec_gym.envs.config import EnvView
from wec_gym.plants import latching_owc as plant

PRESSURE, RADIATED_LEVEL, AIR_VOLUME, TURBINE_FLOW, VALVE_TIME, _RADIATION = range(6)
ESTIMATED = ("air_conductance", "turbine_conductance", "valve_reach", "half_stroke")
"""The plant's constants that differ from lane to lane."""
SCATTERED = 1
"""The channel of the sea that drives the chamber."""
_SENSORS = ("pressure", "level", "elevation", "latch_age")
_LATCH_AGE = 3
_ORDER = 16
_SURE = 4.0  # Standard deviations of noise.
_PRESSURE_ERROR, _LEVEL_ERROR = 0.3, 0.03  # Of the sensors' noise: what a step's equations miss.
_VALVE_DOUBT = 10.0  # A valve's time is known far less well, for its size, than a volume or a flow.


class ChamberFilter(JointFilter):
    """Its blocks also hold the estimated plant under its own names, and `released`: whether a latch just ended."""

    def __init__(self, env: EnvView, lanes: int, previews: int, doubt: float) -> None:
        """`doubt` is the relative standard deviation of the air's volume and the turbine's flow, before any reading."""
        model, step = env.model, env.control_period
        poles = [pole for pole in np.roots(plant.SCATTERING[1]) if pole.imag > 0]
        super().__init__(env, lanes, wave_model.for_task(model, step, _ORDER, poles), previews, _update)
        pressure, level = (env.observation_signals[name].noise for name in _SENSORS[:2])
        constants = plant.constants(model.values, model.time_step)
        entries = [Entry(0.0, pressure, _PRESSURE_ERROR * pressure), Entry(0.0, level, _LEVEL_ERROR * level)]
        entries += [factor(doubt, step), factor(doubt, step), factor(_VALVE_DOUBT * doubt, step, 0.05, 20.0)]
        entries += [Entry(0.0, pressure, 0.0)] * (2 * len(constants["radiation_drive"]))
        sensed = np.zeros((3, len(entries) + _ORDER))
        sensed[0, PRESSURE], sensed[1, RADIATED_LEVEL] = 1.0, -1.0
        sensed[1:, len(entries) :] = self.waves.outputs[[SCATTERED, 0]]

        substeps = round(step / model.time_step)
        constants |= {f"nominal_{name}": constants.pop(name) for name in ESTIMATED}
        levels = self.waves.forecast(SCATTERED, np.arange(substeps + 1) / substeps)
        constants |= {"substeps": substeps, "rise_rows": np.diff(levels, axis=0)}
        fields = (*plant.STATE, *ESTIMATED, "last_opening", "last_latched", "last_age", "released")
        self._allocate(entries, _SENSORS, sensed, constants, fields)
        self.blocks["opening"] = 1.0


@inline
def _adopt(block: Block) -> None:
    state = block.estimate
    block.pressure, block.radiated_level = state[PRESSURE], state[RADIATED_LEVEL]
    block.air_conductance = block.nominal_air_conductance * state[AIR_VOLUME]
    block.turbine_conductance = block.nominal_turbine_conductance * state[TURBINE_FLOW]
    block.valve_reach = block.nominal_valve_reach / state[VALVE_TIME]
    block.half_stroke = block.nominal_half_stroke * state[VALVE_TIME]
    for index in range(len(block.radiation_rate)):
        block.radiation_level[index] = state[_RADIATION + 2 * index]
        block.radiation_rate[index] = state[_RADIATION + 2 * index + 1]


@inline
def _move(block: Block) -> None:
    _adopt(block)
    block.opening, block.latched, block.latch_age = block.last_opening, block.last_latched, block.last_age
    for substep in range(block.substeps):
        plant.step(block, joint_kalman.of_waves(block, block.rise_rows[substep]), block.command)
    block.estimate[PRESSURE], block.estimate[RADIATED_LEVEL] = block.pressure, block.radiated_level
    for index in range(len(block.radiation_rate)):
        block.estimate[_RADIATION + 2 * index] = block.radiation_level[index]
        block.estimate[_RADIATION + 2 * index + 1] = block.radiation_rate[index]


_predict = kalman.predictor(_move)


def _update(blocks: Records, observations: Singles) -> None:
    for group in range(len(blocks)):
        block = blocks[group]
        sensors.read(block, observations, group)
        step, unsure = block.substeps * block.plant_step, _SURE * block.sensor_noise[_LATCH_AGE]
        age, before = block.readings[_LATCH_AGE], block.pressure
        # The age shows a latch that was too young to be seen a step ago.
        missed = (age > step) & (block.latched == 0.0)
        block.last_opening, block.last_latched = block.opening, where(missed, 1.0, block.latched)
        block.last_age = where(missed, age - step, block.latch_age)
        _predict(block)
        joint_kalman.predict_waves(block)
        for sensor in range(_LATCH_AGE):
            correct(block, sensor, block.readings[sensor], block.sensor_noise[sensor])
        joint_kalman.take_preview(block, observations, group)
        _adopt(block)

        was_latched, crossed = block.last_latched > 0.0, before * block.pressure < 0.0
        young = crossed & ~was_latched & (abs(block.pressure) < _SURE * block.sensor_noise[PRESSURE])
        latched = (age > unsure) | (young & (block.command > unsure))
        block.released = where(~latched & (was_latched | crossed), 1.0, 0.0)
        block.latched, block.latch_age = where(latched, 1.0, 0.0), where(latched, maximum(age, 0.0), 0.0)
