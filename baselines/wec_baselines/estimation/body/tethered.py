"""The state of the MBARI-WEC and of its waves, by an extended Kalman filter on the plant's own step.

A linearisation is poor where the tether snaps taut. So the filter reads each acceleration with the tension's share
taken out, and its own tension is that of a spring, which goes on falling when the tether is slack.
"""

import copy

import numpy as np

from wec_baselines.estimation import kalman, sensors, wave_model
from wec_baselines.estimation.kalman import Entry
from wec_gym.engine.arrays import Block, Floats, Records, Singles
from wec_gym.engine.blocks import BlockKernel, Field, lane_table, make_blocks
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, read_column, where
from wec_gym.envs.config import EnvView
from wec_gym.plants.mbari import buoy
from wec_gym.seas import RandomSea

ORDER = 8
_HEIGHTS, _PERIODS = (
    (1.2, 3.2),
    (6, 20),
)  # Of the waves' model. A swell that it lacks would seem about to end.
_TENSION, _BUOY_LIFT, _CONE_LIFT, _HEAVE, _VELOCITY, _LEVEL, _RATE, _CONE_VELOCITY = range(8)
_STROKE, _MOTOR, _CURRENT, _SEALS, _TETHER, _GAS, _CONE_MASS, _CONE_DRAG, WAVES = range(8, 17)
_READ = {
    "stroke": _STROKE,
    "generator_speed": _MOTOR,
    "current": _CURRENT,
    "heave_velocity": _VELOCITY,
    "buoy_acceleration": _BUOY_LIFT,
    "cone_acceleration": _CONE_LIFT,
    "tension": _TENSION,
}
_LIFTS, _LOAD_CELL = 4, 6  # Places in `_READ`.
_UNSEEN = 1e9  # N. The error of a load cell that says nothing.
_ESTIMATED = (
    "seal_friction",
    "tether_stiffness",
    "tether_compliance",
    "gas_secant",
    "gas_tangent",
    "drag_factor",
)


class TetheredFilter:
    """For control periods that are whole plant steps. Its last entries before the `WAVES` are factors on the plant.

    Attributes:
        plant: The constants that `restore` and `advance` need, beside the lane fields `state`.
        blocks: After an `update`, they hold the `estimate`.
    """

    def __init__(self, env: EnvView, lanes: int, doubt: float) -> None:
        task, period = env.model, env.control_period
        wider = copy.copy(task)
        wider.sea = RandomSea(_HEIGHTS, _PERIODS, 1)
        self.waves, self.substeps = wave_model.for_task(wider, period, ORDER), round(period / task.time_step)
        self.plant = {
            f"nominal_{name}" if name in _ESTIMATED else name: value for name, value in task.constants.items()
        }
        moving = (Field(field) if isinstance(field, str) else field for field in buoy.state(task.values))
        estimated = (Field(name, np.shape(task.constants[name])) for name in _ESTIMATED)
        self.state = (*moving, *estimated, Field("cone_excess"))
        entries = _entries(doubt)
        self._sensors = sensors.Sensors(env, list(_READ), lanes)
        sensed = np.eye(len(entries))[list(_READ.values())]
        sensed[1] *= buoy.GEAR
        errors, inertias = self._sensors.noise.copy(), np.diag(task.constants["inertia"])
        errors[_LIFTS:_LOAD_CELL] = np.hypot(errors[_LIFTS:_LOAD_CELL], errors[_LOAD_CELL] / inertias)
        # The waves' state is that at the period's end, from which their course in it is traced back.
        before = (np.arange(self.substeps) + 0.5) / self.substeps - 1
        constants = {
            **self.plant,
            **kalman.constants(entries, sensed, outlier=4),
            **self._sensors.constants,
            "errors": errors,
            "tension_share": np.array([1, -1]) / inertias,
            "wave_transition": self.waves.transition(),
            "wave_noise": self.waves.noise,
            "wave_outputs": self.waves.outputs @ self.waves.transition(before),
        }
        own = self._sensors.field, Field("targets", (self.substeps,)), Field("carried", (4,))
        fields = *self.state, *own, *kalman.state(len(entries), _SEALS, len(entries))
        self.blocks = make_blocks(constants, fields, lanes)
        kalman.begin(self.blocks, entries)
        self.blocks["covariance"][:, WAVES:, WAVES:] = self.waves.covariance[..., None]
        self._targets, self._kernel = lane_table(lanes, self.substeps), BlockKernel(_update)

    def update(self, observations: Singles, targets: Floats) -> None:
        """After a period in whose plant steps the firmware had these `targets`, as [step, lane]."""
        self._targets[: len(observations)] = targets.T
        self._kernel.run(self.blocks, self._sensors.take(observations), self._targets)


def _entries(doubt: float) -> list[Entry]:
    """The drifts stand for what the model lacks. They are assumed."""
    plant = {
        _TENSION: Entry(buoy.WEIGHT, drift=150),
        _BUOY_LIFT: Entry(drift=0.01),
        _CONE_LIFT: Entry(drift=0.02),
        _HEAVE: Entry(drift=1e-4),
        _VELOCITY: Entry(drift=3e-3),
        _CONE_VELOCITY: Entry(drift=3e-3),
        _STROKE: Entry(buoy.REST, drift=3e-4),
        _MOTOR: Entry(drift=5e-3),
        _CURRENT: Entry(drift=0.05),
        _SEALS: Entry(1, doubt, doubt / 1e3, 0.2, 3),
        _TETHER: Entry(1, doubt, doubt / 100, 0.15, 4),
        **dict.fromkeys((_GAS, _CONE_MASS, _CONE_DRAG), Entry(1, doubt / 2, doubt / 1e3, 0.5, 1.5)),
    }
    return [plant.get(index, Entry()) for index in range(WAVES + ORDER)]


@inline
def restore(plant: Block, estimate: Block, carried: Block) -> None:
    """Give a `plant` that state. `carried` has what a step takes from the one before."""
    plant.coordinate[0], plant.coordinate[1] = estimate[_HEAVE], 0.0
    plant.coordinate_rate[0], plant.coordinate_rate[1] = estimate[_VELOCITY], estimate[_CONE_VELOCITY]
    plant.radiation_level[0], plant.radiation_rate[0] = estimate[_LEVEL], estimate[_RATE]
    plant.piston_position, plant.motor_speed = estimate[_STROKE], estimate[_MOTOR]
    plant.current = estimate[_CURRENT]
    for body in range(2):
        plant.earlier_velocity[body] = plant.coordinate_rate[body] - carried[body]
    plant.piston_speed, plant.oil_force = plant.motor_speed - carried[2], carried[3]
    plant.seal_friction = plant.nominal_seal_friction * estimate[_SEALS]
    plant.tether_stiffness = plant.nominal_tether_stiffness * estimate[_TETHER]
    for power in range(len(plant.gas_secant)):
        plant.gas_secant[power] = plant.nominal_gas_secant[power] * estimate[_GAS]
        plant.gas_tangent[power] = plant.nominal_gas_tangent[power] * estimate[_GAS]
    plant.drag_factor[0] = plant.nominal_drag_factor[0]
    plant.drag_factor[1] = plant.nominal_drag_factor[1] * estimate[_CONE_DRAG]
    plant.tether_compliance = 1.0 / plant.tether_stiffness
    plant.stretch = (estimate[_TENSION] - plant.hanging_weight) * plant.tether_compliance
    plant.cone_excess = estimate[_CONE_MASS] - 1.0


@inline
def advance(plant: Block, target: Pack, force: Pack, water: Pack, water_acceleration: Pack) -> Pack:
    """One plant step. Returns the electrical power.

    Any excess of the cone's added mass acts as a force, by the last step's acceleration.
    """
    surplus = plant.cone_excess * (water_acceleration - buoy.acceleration(plant, 1))
    return buoy.step(plant, target, force, water, water_acceleration + surplus).electrical


@inline
def _move(block: Block) -> None:
    estimate = block.estimate
    restore(block, estimate, block.carried)
    for step in range(len(block.targets)):
        outputs = block.wave_outputs[step]
        force, water = kalman.dot(outputs[0], estimate, WAVES), kalman.dot(outputs[1], estimate, WAVES)
        advance(block, block.targets[step], force, water, kalman.dot(outputs[2], estimate, WAVES))
    estimate[_HEAVE], estimate[_VELOCITY] = block.coordinate[0], block.coordinate_rate[0]
    estimate[_LEVEL], estimate[_RATE] = block.radiation_level[0], block.radiation_rate[0]
    estimate[_STROKE], estimate[_MOTOR] = block.piston_position, block.motor_speed
    estimate[_CURRENT] = block.current
    estimate[_CONE_VELOCITY] = block.coordinate_rate[1]
    estimate[_TENSION] = block.hanging_weight + block.tether_stiffness * block.stretch
    for body in range(2):
        estimate[_BUOY_LIFT + body] = (
            buoy.acceleration(block, body) + block.tension_share[body] * block.tension
        )


_predict = kalman.predictor(_move)


def _update(blocks: Records, observations: Singles, targets: Floats) -> None:
    for group in range(len(blocks)):
        block = blocks[group]
        for step in range(len(block.targets)):
            block.targets[step] = read_column(targets, group, step, block.current)
        kalman.predict_linear(block, WAVES, block.wave_transition, block.wave_noise, 1.0)
        _predict(block)
        for body in range(2):
            block.carried[body] = block.coordinate_rate[body] - block.earlier_velocity[body]
        block.carried[2], block.carried[3] = block.motor_speed - block.piston_speed, block.oil_force

        sensors.read(block, observations, group)
        tension, error = block.readings[_LOAD_CELL], block.errors[_LOAD_CELL]
        for body in range(2):
            block.readings[_LIFTS + body] += block.tension_share[body] * tension
        for sensor in range(len(block.readings)):
            slack = (tension < 3.0 * error) & (block.estimate[_TENSION] < tension)
            blindness = where(slack, _UNSEEN * (sensor == _LOAD_CELL), 0.0)
            kalman.correct(block, sensor, block.readings[sensor], block.errors[sensor] + blindness)
