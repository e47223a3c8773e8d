"""The state of the MBARI-WEC and of its waves, by an extended Kalman filter on the plant's own step.

A linearisation is poor where the tether snaps taut. So the filter reads each acceleration with the tension's share
taken out, and its own tension is that of a spring, which goes on falling when the tether is slack.

Where faults may come, it also finds an added friction and a lowered limit of the current, and has `sensor_faults`.
"""

import copy

import numpy as np

from wec_baselines.estimation import kalman, sensor_faults, sensors, wave_model
from wec_baselines.estimation.kalman import Entry
from wec_baselines.estimation.sensor_faults import UNSEEN, Vigilance
from wec_gym.engine.arrays import Block, Floats, Records, Singles
from wec_gym.engine.blocks import BlockKernel, Field, lane_table, make_blocks
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import Pack, anywhere, maximum, read_column, sqrt, where
from wec_gym.envs.config import EnvView
from wec_gym.plants.curves import clip
from wec_gym.plants.mbari import buoy, firmware
from wec_gym.seas import RandomSea
from wec_gym.tasks import faults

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
_AMMETER, _LIFTS, _LOAD_CELL = 2, 4, 6  # Places in `_READ`.
FRICTION = WAVES + ORDER  # This entry and those of `_WATCHED` exist only where faults may come.
_WATCHED = {
    "stroke": Vigilance(1e-4, 1e-5, 3, 2.5),
    "generator_speed": Vigilance(1e-4, 2e-6, 3, 2.5),
    "heave_velocity": Vigilance(1e-4, 2e-6, 3, 2.5),
    "tension": Vigilance(1e-3, 2e-5, 6, 2.5),
}
_WATCHED_PLACES = tuple(list(_READ).index(name) for name in _WATCHED)
_TENSION_BIAS = FRICTION + 1 + 2 * list(_WATCHED).index("tension")
_FRICTION_DRIFT = 5.0  # N in a period.
_SHORTFALL = 4.0  # Standard deviations of the current that show a limit.
_LIMIT_GAIN = 0.2  # Of each error at that limit, which refines it.
_SLACK_ERROR = 1e9  # N. Of the load cell, which says nothing of how slack the tether is.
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
        sound = buoy.constants(task.values, task.time_step)  # The task's own would tell of its fault.
        self.plant = {
            f"nominal_{name}" if name in _ESTIMATED else name: value for name, value in sound.items()
        }
        moving = (Field(field) if isinstance(field, str) else field for field in buoy.state(task.values))
        estimated = (Field(name, np.shape(sound[name])) for name in _ESTIMATED)
        self.state = (*moving, *estimated, Field("cone_excess"))
        entries, inputs, own_constants = _entries(doubt), FRICTION, {}
        own: tuple[Field, ...] = ()
        self._sensors = sensors.Sensors(env, list(_READ), lanes)
        errors, inertias = self._sensors.noise.copy(), np.diag(sound["inertia"])
        shares = np.array([1, -1]) / inertias
        if may_fail := bool(faults.expected(env.options)):
            # To the plant's step the estimated fault is one that has already struck.
            self.plant |= {"tick": 0, "fault_tick": 0}
            self.state += (Field("fault_friction"), Field("fault_limit"))
            watched, vigilance = [env.observation_signals[name] for name in _WATCHED], list(_WATCHED.values())
            entries += [Entry(drift=_FRICTION_DRIFT, low=0), *sensor_faults.entries(watched, vigilance)]
            inputs += 1
            own_constants = sensor_faults.constants(watched, vigilance, inputs)
            own = sensor_faults.fields(len(watched))
        sensed = np.eye(len(entries))[list(_READ.values())]
        sensed[1] *= buoy.GEAR
        if may_fail:
            sensed = _with_biases(sensed, shares)
        errors[_LIFTS:_LOAD_CELL] = np.hypot(errors[_LIFTS:_LOAD_CELL], errors[_LOAD_CELL] / inertias)
        # The waves' state is that at the period's end, from which their course in it is traced back.
        before = (np.arange(self.substeps) + 0.5) / self.substeps - 1
        constants = {
            **self.plant,
            **kalman.constants(entries, sensed, outlier=4),
            **self._sensors.constants,
            "errors": errors,
            "tension_share": shares,
            **own_constants,
            "wave_transition": self.waves.transition(),
            "wave_noise": self.waves.noise,
            "wave_outputs": self.waves.outputs @ self.waves.transition(before),
        }
        own += self._sensors.field, Field("targets", (self.substeps,)), Field("carried", (4,))
        fields = *self.state, *own, *kalman.state(len(entries), _SEALS, inputs)
        self.blocks = make_blocks(constants, fields, lanes)
        kalman.begin(self.blocks, entries)
        self.blocks["covariance"][:, WAVES:FRICTION, WAVES:FRICTION] = self.waves.covariance[..., None]
        if may_fail:
            self.blocks["fault_limit"] = 1.0
        # The first readings precede any motion, and seem to show a flat sea. Sensors would get the blame for that.
        self._skips = may_fail
        self._targets, self._kernel = lane_table(lanes, self.substeps), BlockKernel(_update)

    def update(self, observations: Singles, targets: Floats) -> None:
        """After a period in whose plant steps the firmware had these `targets`, as [step, lane]."""
        if self._skips:
            self._skips = False
            return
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


def _with_biases(sensed: Floats, shares: Floats) -> Floats:
    """Two more rows follow, for the plain accelerations while the tether is taut."""
    biased, plain = sensed.copy(), sensed[_LIFTS:_LOAD_CELL] - np.outer(shares, sensed[_LOAD_CELL])
    biased[:, FRICTION + 1 :: 2] = np.eye(len(sensed))[:, _WATCHED_PLACES]
    biased[_LIFTS:_LOAD_CELL, _TENSION_BIAS] = shares
    return np.vstack([biased, plain])


@inline
def restore(plant: Block, known: Block) -> None:
    """Give a `plant` the state in a filter's block, whose `carried` has what a step takes from the one before."""
    estimate, carried = known.estimate, known.carried
    if has(plant, "fault_tick"):
        plant.fault_friction, plant.fault_limit = estimate[FRICTION], known.fault_limit
    plant.tension = maximum(estimate[_TENSION], 0.0)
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
def advance(plant: Block, target: Pack, force: Pack, water: Pack, water_acceleration: Pack) -> buoy.Flows:
    """One plant step.

    Any excess of the cone's added mass acts as a force, by the last step's acceleration.
    """
    surplus = plant.cone_excess * (water_acceleration - buoy.acceleration(plant, 1))
    return buoy.step(plant, target, force, water, water_acceleration + surplus)


@inline
def _move(block: Block) -> None:
    estimate = block.estimate
    restore(block, block)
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


@inline
def _find_limit(block: Block) -> None:
    """A Jacobian is blind to a limit that the estimate does not reach, so this follows it apart from the state."""
    found, expected = abs(block.readings[_AMMETER]), abs(block.estimate[_CURRENT])
    margin, limit = _SHORTFALL * block.errors[_AMMETER], block.fault_limit * firmware.LARGEST_CURRENT
    limit += where(expected > limit - 0.25 * margin, _LIMIT_GAIN * (found - expected), 0.0)
    limit = where((found < expected - margin) & (found > 2.0 * margin), found, maximum(limit, found - margin))
    block.fault_limit = clip(limit * (1.0 / firmware.LARGEST_CURRENT), 0.0, 1.0)


@inline
def _screen(block: Block, index: int, row: int, reading: Pack, per_unit: float) -> tuple[Pack, Pack, Pack]:
    """Judge one of `_WATCHED` by a `row`, which holds `per_unit` of its reading.

    Returns where it is dead, its surprise, and the surprise's variance.
    """
    surprise, variance = sensor_faults.innovation(block, row, reading, block.errors[row])
    surprise, variance, place = surprise / per_unit, variance / (per_unit * per_unit), _WATCHED_PLACES[index]
    off_rest = block.readings[place] - block.sensor_offset[place]
    dead = sensor_faults.screen(block, index, surprise, variance, off_rest, block.sensor_noise[place])
    return dead, surprise, variance


@inline
def _correct_motion(block: Block) -> None:
    """By the readings before the accelerations, of which all but the current may have failed."""
    if has(block, "fault_tick"):
        sensor_faults.predict(block)
        _find_limit(block)
    for sensor in range(_LIFTS):
        reading, error = block.readings[sensor], block.errors[sensor] + 0.0 * block.current
        if has(block, "fault_tick"):
            for index in range(len(_WATCHED_PLACES)):
                if _WATCHED_PLACES[index] == sensor:
                    error = where(_screen(block, index, sensor, reading, 1.0)[0], UNSEEN, error)
        kalman.correct(block, sensor, reading, error)


@inline
def _check_load_cell(block: Block) -> tuple[Pack, Pack]:
    """The cone's acceleration shows the tension too, even as the tether snaps taut. So it is the load cell's judge.

    Where the cell is dead, a slack tether gives it its reading. A taut one leaves only the plain accelerations, which
    this corrects by. Returns the cell's bias, and the error to add to each reading that rests on the cell.
    """
    tension, share = block.readings[_LOAD_CELL], block.tension_share[1]
    lift = block.readings[_LIFTS + 1] + share * tension
    dead, surprise, variance = _screen(block, len(_WATCHED_PLACES) - 1, _LIFTS + 1, lift, share)
    bias = block.estimate[_TENSION_BIAS]
    taut = dead & (tension - surprise - bias > 2.0 * sqrt(variance))
    block.readings[_LOAD_CELL] = where(dead, bias, tension)
    if anywhere(taut):
        for sensor in range(_LIFTS, _LOAD_CELL):
            error = where(taut, block.errors[sensor], UNSEEN)
            kalman.correct(block, len(block.readings) + sensor - _LIFTS, block.readings[sensor], error)
    return bias, where(taut, UNSEEN, 0.0)


@inline
def _correct_forces(block: Block) -> None:
    """By the accelerations and the load cell."""
    bias = doubt = 0.0 * block.current
    if has(block, "fault_tick"):
        bias, doubt = _check_load_cell(block)
    tension, error = block.readings[_LOAD_CELL] - bias, block.errors[_LOAD_CELL]
    for body in range(2):
        block.readings[_LIFTS + body] += block.tension_share[body] * block.readings[_LOAD_CELL]
    for sensor in range(_LIFTS, len(block.readings)):
        slack = (tension < 3.0 * error) & (block.estimate[_TENSION] < tension)
        blindness = where(slack, _SLACK_ERROR * (sensor == _LOAD_CELL), 0.0)
        kalman.correct(block, sensor, block.readings[sensor], block.errors[sensor] + blindness + doubt)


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
        _correct_motion(block)
        _correct_forces(block)
