"""Fault tolerance of the force MPC, where its env says that a fault may come.

The filter gains a bias and a drift for each sensor of the PTO, and an added dry friction. The body's model checks the
position and the velocity: a jump breaks their kinematics, and a drift would need a steady force, which no wave exerts.
The demand checks the force, and takes its place while that sensor is dead. A force that stops short of the demand
reveals a lower limit.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wec_baselines.controllers.mpc.force import lateness
from wec_baselines.estimation import kalman, sensor_faults
from wec_baselines.estimation.body import body_ekf
from wec_baselines.estimation.kalman import Entry
from wec_baselines.estimation.sensor_faults import UNSEEN, Vigilance
from wec_gym.engine.arrays import Block, Floats, Records
from wec_gym.engine.blocks import Field, by_lane, make_block_sets, name_of, write, write_by_lane
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import Pack, maximum, minimum, sqrt, where
from wec_gym.envs.config import EnvView
from wec_gym.plants.components import generator
from wec_gym.plants.curves import clip
from wec_gym.tasks.faults import expected

_WATCHED = ("position", "velocity", "force")
_POSITION, _VELOCITY, _FORCE = range(3)
_ALARM = 4.5  # Standard deviations. The sensors are so precise that one reading shows a jump.
_VIGILANCE = (
    Vigilance(1e-4, 6e-6, 1, _ALARM),
    Vigilance(1e-4, 1e-5, 1, _ALARM),
    Vigilance(1e-4, 1e-5, 1, _ALARM),
)
_FRICTION_WANDER = 3e-3  # Of the force's scale, in a step.
_LEAST_JUMP = 0.1  # Of the velocity's scale, or a step's travel at that. A missed force could explain less.
_PROBING = 5e-4  # Of the sound limit: what a lowered one regains in a step, in case it is wrong.
_FIRST_DRIFT, _FIRST_DEAD = 1e-3, 0.3  # A spread, in scales a step, and a chance.
_EXCESS_MEMORY = 50  # Steps.
_UNTRIED_STEPS = 8  # At the start, until the latest actuator would have answered.
_REOPENED = 0.1  # Of the variance that the errors have lost, at each jump.
_CURVING = 0.05  # Of the velocity's scale: the most by which a step's mean differs from that of its ends.
_UNSURE_CUT = 0.2  # Of what a limit may have cut from a demand within the step.
_IDENTIFIED = ("force_limit", "friction")
"""Constants of the planner of which each lane gets its own."""
_FIELDS: tuple[str | Field, ...] = (
    *sensor_faults.fields(len(_WATCHED)),
    *(Field(name, (2,)) for name in ("motion_read", "motion_error")),
    *("found_limit", "unreached", "steady_excess", "steps_untried", "force_doubt", "last_added", "sliding"),
)


class Watch:
    """A planner's `blocks`. Where no fault may come they are the plain ones, and the methods change nothing."""

    def __init__(
        self,
        env: EnvView,
        constants: Sequence[Mapping[str, Any]],
        fields: Iterable[str | Field],
        lanes: int,
    ) -> None:
        self._is_on, self._lanes = bool(expected(env.options)), lanes
        self.blocks = (
            _tolerant(env, constants, fields, lanes)
            if self._is_on
            else make_block_sets(constants, fields, lanes)
        )

    def as_read(self, position: Floats, velocity: Floats) -> tuple[Floats, Floats]:
        """What the sensors of a lone PTO, and so its PI law, will make of this motion."""
        if not self._is_on:
            return position, velocity
        first, alive = int(self.blocks["first_bias"][0, 0]), self._field("dead")[0] < 0.5
        biases = self._field("estimate")[0, first::2]
        return alive[0] * (position + biases[0]), alive[1] * (velocity + biases[1])

    def mended(self, velocities: Floats) -> Floats:
        """A copy of the readings, as [PTO, lane], less the errors that the last ones had."""
        return velocities - self._field("motion_error")[:, _VELOCITY] if self._is_on else velocities.copy()

    def note_gains(self, kp: ArrayLike, ki: ArrayLike) -> None:
        """Those that a lone PTO gets for the coming step."""
        if self._is_on:
            write_by_lane(self.blocks, "gains", [[kp, ki]])

    def _field(self, name: str) -> Floats:
        return by_lane(self.blocks, name)[..., : self._lanes]


def _tolerant(
    env: EnvView, constants: Sequence[Mapping[str, Any]], fields: Iterable[str | Field], lanes: int
) -> Records:
    watched, plain = [env.observation_signals[name] for name in _WATCHED], constants[0]
    friction = Entry(drift=_FRICTION_WANDER * watched[_FORCE].scale, low=0.0)
    entries = [*sensor_faults.entries(watched, _VIGILANCE), friction]
    first = len(plain["drift"]) - body_ekf.ERRORS
    shared = {
        **kalman.with_entries(plain, entries, first),
        **sensor_faults.constants(watched, _VIGILANCE, first),
        **{f"sound_{name}": plain[name] for name in _IDENTIFIED},
        "share_reopened": _REOPENED,
        "velocity_scale": 1.0 * watched[_VELOCITY].scale,
    }
    # The force's row reads its bias alone, since the demand is first taken from the reading.
    shared["sensed"] = np.pad(shared["sensed"], ((0, 1), (0, 0)))
    shared["sensed"][:, first : first + 2 * len(watched) : 2] = np.eye(len(watched))
    members = [{name: each[name] for name in each if name not in _IDENTIFIED} | shared for each in constants]
    wanted: tuple[str | Field, ...] = (
        *fields,
        *body_ekf.state_of(len(plain["body_step"]), len(entries)),
        *_FIELDS,
        *_IDENTIFIED,
        *(() if "force" in env.action_signals else (Field("gains", (2,)),)),
    )
    blocks = make_block_sets(members, {name_of(field): field for field in wanted}.values(), lanes)
    write(blocks, {name: plain[name] for name in _IDENTIFIED})
    write(blocks, {"dead": _FIRST_DEAD, "steps_untried": _UNTRIED_STEPS})
    # A fault may be there from the start, when the filter would sooner blame the stiffness, of which it is unsure.
    for drift, sensor in zip(range(first + 1, first + 2 * len(watched), 2), watched, strict=True):
        blocks["covariance"][:, :, drift, drift] = (_FIRST_DRIFT * sensor.scale) ** 2
    return blocks


@inline
def _bias(block: Block, sensor: int) -> Pack:
    return block.estimate[block.first_bias + 2 * sensor]


@inline
def _recall_law(block: Block, position: Pack, velocity: Pack) -> tuple[Pack, Pack]:
    """Under PI control, put in `issued` what the law made of the readings. Returns its doubt and its swing."""
    if has(block, "gains"):
        kp, ki = block.gains[0], block.gains[1]
        travel, change = position - block.motion_read[_POSITION], velocity - block.motion_read[_VELOCITY]
        mean_position = position - 0.5 * travel - change * (block.period / 12.0)
        mean_velocity = velocity - 0.5 * change
        # The travel gives the exact mean velocity, unless one of the two sensors is at fault.
        discord, most = travel / block.period - mean_velocity, _CURVING * block.velocity_scale
        block.issued[0] = kp * (mean_velocity + clip(discord, -most, most)) + ki * mean_position
        noise = 2.0 * block.reading_noise[_POSITION] / block.period
        return (kp + abs(ki) * block.period) * (abs(discord) + noise), abs(kp * change + ki * travel)
    return 0.0 * position, 0.0 * position


@inline
def _identify_actuator(block: Block, reading: Pack, velocity: Pack) -> None:
    """Not by the filter's verdict on the force's `reading`, which presumes the actuator."""
    # A dead sensor would pass for the latest of all actuators, and a biased one would fit none.
    heed = where(reading * reading > _ALARM**2 * block.force_variance, 1.0, 0.0)
    lateness.identify(block, reading - block.steady_excess, velocity, heed)
    due = generator.limited(block, 0, lateness.demanded(block, block.taps), velocity, 0.0)
    block.steady_excess += heed * (reading - due - block.steady_excess) * (1.0 / _EXCESS_MEMORY)


@inline
def _expected_force(block: Block, velocity: Pack, swing: Pack) -> tuple[Pack, Pack]:
    """What the demands should have given in the last step, and the doubt that the machine's limits cast on that."""
    demanded = lateness.demanded(block, block.taps)
    force = generator.limited(block, 0, demanded, velocity, 0.0)
    cut = abs(clip(demanded, -block.force_limit, block.force_limit) - force)
    limit = where(block.found_limit > 0.0, block.found_limit, block.force_limit)
    cut += clip(abs(demanded) + 0.5 * swing - limit, 0.0, swing)
    change = abs(block.issued[0] - block.issued[1])
    block.unreached = maximum(block.unreached - block.force_reach, 0.0) + change
    return force, _UNSURE_CUT * cut + block.unreached * minimum(block.unreached / block.force_reach, 1.0)


@inline
def _mend_force(block: Block, reading: Pack, velocity: Pack, law_doubt: Pack, swing: Pack) -> Pack:
    """The PTO's force in the last step. This also identifies its limit."""
    noise = sqrt(block.force_variance) + 0.0 * reading
    due, doubt = _expected_force(block, velocity, swing)
    error = noise + doubt + law_doubt
    surprise, variance = sensor_faults.innovation(block, _FORCE, reading - due, error)
    force, margin = due + surprise, _ALARM * sqrt(variance)
    odd = abs(surprise) > margin
    # A limit falls only once. So a second shortfall, like any other discord, is the sensor's fault.
    least = maximum(block.found_limit - margin, 2.0 * _ALARM * noise)
    short = odd & (surprise * due < 0.0) & (force * due > 0.0) & (minimum(abs(force), abs(reading)) > least)
    due = where(short, force, due)
    dead = sensor_faults.screen(block, _FORCE, force - due, variance, reading, noise)
    # A late actuator falls short too, but then its force passes the supposed limit.
    refuted = odd | (abs(force) > block.found_limit + margin) & (block.found_limit > 0.0)
    block.found_limit = where(short, abs(force), where(refuted, 0.0, block.found_limit))
    probed = minimum(block.force_limit + _PROBING * block.sound_force_limit, block.sound_force_limit)
    block.force_limit = where(short, abs(force), where(refuted, block.sound_force_limit, probed))

    # At a lowered limit, the demand is no check on the sensor.
    unchecked = (block.found_limit > 0.0) & (abs(due) > block.found_limit - margin)
    kalman.correct(block, _FORCE, reading - due, where(dead | unchecked, UNSEEN * noise, error))
    # At first, a late actuator reads just like a dead sensor.
    block.steps_untried -= 1.0
    block.force_doubt = where(dead, doubt + law_doubt + where(block.steps_untried > 0.0, abs(due), 0.0), 0.0)
    return where(dead, due, reading - _bias(block, _FORCE))


@inline
def screen(block: Block, position: Pack, velocity: Pack, force: Pack) -> tuple[Pack, Pack, Pack]:
    """What to go by in place of these readings, until `correct` has judged those of the motion."""
    sensor_faults.predict(block)
    mean_velocity = 0.5 * (velocity - block.motion_error[_VELOCITY] + block.last_velocity)
    law_doubt, swing = _recall_law(block, position, velocity)
    block.motion_read[_POSITION], block.motion_read[_VELOCITY] = position, velocity
    _identify_actuator(block, force - block.wake, mean_velocity)
    force = _mend_force(block, force - block.wake, mean_velocity, law_doubt, swing) + block.wake

    course = block.course
    for row in range(len(course)):
        course[row] = block.estimate[row]
    outer = block.known + block.last_added - force + body_ekf.wave_force(block, course)
    body_ekf.advance(block, course, body_ekf.nominal_force(block, course, outer))
    body_ekf.push_spar(block, course, force)
    return course[_POSITION], course[_VELOCITY], force


@inline
def correct(block: Block, learning: Pack) -> tuple[Pack, Pack]:
    """The filter's measurement update. Returns the mended position and velocity."""
    for sensor in range(_FORCE):
        reading = block.motion_read[sensor]
        noise = block.reading_noise[sensor] + 0.0 * reading
        surprise, variance = sensor_faults.innovation(block, sensor, reading, noise)
        least = _LEAST_JUMP * block.velocity_scale * (block.period if sensor == _POSITION else 1.0)
        variance = maximum(variance, (least / _ALARM) ** 2)
        dead = sensor_faults.screen(block, sensor, surprise, variance, reading, noise)
        jumped = (surprise * surprise > _ALARM**2 * variance) & ~dead
        # A sensor jumps only once. If the model is to blame instead, the jumps go on until it is learnt anew.
        body_ekf.doubt_errors(block, where(jumped, block.share_reopened, 0.0))
        if sensor == _POSITION:
            # A jump of the velocity's bias that a blow hid shows here, a step later.
            other = block.first_bias + 2
            block.covariance[other, other] += where(jumped, _LEAST_JUMP**2 * block.velocity_scale**2, 0.0)
        body_ekf.correct(block, sensor, reading, learning, where(dead, UNSEEN * noise, noise))
    for sensor in range(_FORCE):
        missing = block.motion_read[sensor] - block.estimate[sensor]
        block.motion_error[sensor] = where(block.dead[sensor] > 0.5, missing, _bias(block, sensor))
    block.friction = block.sound_friction + body_ekf.added_friction(block)
    return (
        block.motion_read[_POSITION] - block.motion_error[_POSITION],
        block.motion_read[_VELOCITY] - block.motion_error[_VELOCITY],
    )
