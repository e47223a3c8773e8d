"""A watch on a controller whose PTO can motor. If that loses energy, the PTO only damps for a while."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from wec_baselines.estimation.sensors import LEAST_NOISE
from wec_gym.engine.arrays import Block, Flags, Floats, Records, Singles
from wec_gym.engine.blocks import BlockKernel, write
from wec_gym.engine.compile import inline
from wec_gym.envs.config import EnvView
from wec_gym.plants.components.generator import generated
from wec_gym.plants.components.pto import electrical_power
from wec_gym.tasks import faults
from wec_gym.tasks.signals import expanded

_ALLOWANCE = 3.0
"""What a controller may draw without paying it back, over the most energy that the motion has lately held."""
_MEMORY, _PAUSE = 8.0, 100.0  # Natural periods. Each further pause is twice as long.
_GRACE = 2.0  # Natural periods. At first the motion is too small to measure a debt by.
_ENERGY_OVER_PEAK_PERIOD = 0.86
_SURE = 5.0  # Standard deviations of a reading.
_BIAS_MEMORY = 2.0  # Natural periods.
_JUMP_GAIN = 0.5  # The share of a plain error in the velocity that its bias takes up in a step.
_REMEMBERED = (
    *("position_read", "velocity_read", "position_dead", "velocity_dead", "position", "velocity_bias"),
    *("last_error", "smooth_force", "steady_force", "smooth_position", "steady_position"),
)


def can_motor(env: EnvView) -> bool:
    """Whether the env's actions can drive a body. A latch, a valve and a turbine's load only ever take energy."""
    return env.model.latch_clock is None and bool(env.ports)


class _CrossCheck:
    """A PTO's three sensors check each other, where one of them may fail.

    A dead position or velocity would hide the energy that the motion holds, and a biased velocity or force would
    falsify the power. A biased position overstates that energy and a dead force pauses the accounts, so those two can
    only delay a trip.
    """

    def __init__(self, env: EnvView, lanes: int) -> None:
        first, step = env.ports[0], env.control_period
        position_noise, velocity_noise = (
            _SURE * max(env.noise, LEAST_NOISE) * env.observation_signals[name + first.suffix].noise
            for name in ("position", "velocity")
        )
        constants = {
            "step": step,
            "gain": min(step / (_BIAS_MEMORY * first.natural_period), _JUMP_GAIN),
            "stiffness": [port.stiffness for port in env.ports],
            "position_noise": position_noise,
            "velocity_noise": velocity_noise,
        }
        self._fresh = np.zeros(len(env.ports), [(name, float) for name in (*constants, *_REMEMBERED)])
        write(self._fresh, constants)
        self._ptos, self._mend = np.tile(self._fresh, (lanes, 1)), BlockKernel(_mend, slow=False)

    def restart(self, starts: Flags) -> None:
        self._ptos[starts] = self._fresh

    def mended(self, readings: Floats) -> Floats:
        """A copy of the position, the velocity and the force, as [sensor, lane, PTO]."""
        readings = np.array(readings, float, order="C")
        self._mend.run(self._ptos, readings)
        return readings


@inline
def _mend_motion(pto: Block, position: float, velocity: float) -> tuple[float, float]:
    """Each stands in for the other, since the travel in a step gives the mean velocity."""
    travelling = (position - pto.position_read) / pto.step
    mean = (velocity + pto.velocity_read) / 2 - pto.velocity_bias
    error = mean - travelling
    discord = abs(error) > pto.position_noise / pto.step + pto.velocity_noise
    position_dead = abs(position) < pto.position_noise and (discord or pto.position_dead > 0)
    # A position that dies or revives leaps, which says nothing against the velocity.
    leaping = position_dead or pto.position_dead > 0
    velocity_dead = abs(velocity) < pto.velocity_noise and (
        (discord and not leaping) or pto.velocity_dead > 0
    )
    alive = not (leaping or velocity_dead or pto.velocity_dead > 0)
    if alive and not discord:
        pto.velocity_bias += pto.gain * error
    elif alive and error * pto.last_error > 0:  # A jump of the position's bias would show in one step only.
        pto.velocity_bias += _JUMP_GAIN * error
    pto.last_error = error if alive and discord else 0.0
    pto.position = pto.position + pto.step * mean if position_dead else position
    pto.position_read, pto.velocity_read = position, velocity
    pto.position_dead, pto.velocity_dead = position_dead, velocity_dead
    return pto.position, travelling if velocity_dead else velocity - pto.velocity_bias


@inline
def _force_bias(pto: Block, force: float) -> float:
    """As much of the steady force as has not moved the body, which a true one would."""
    # One stage alone would shift the force's phase, and so turn borrowed energy into a gain or a loss.
    pto.smooth_force += pto.gain * (force - pto.smooth_force)
    pto.steady_force += pto.gain * (pto.smooth_force - pto.steady_force)
    pto.smooth_position += pto.gain * (pto.position - pto.smooth_position)
    pto.steady_position += pto.gain * (pto.smooth_position - pto.steady_position)
    unbalanced = pto.steady_force + pto.stiffness * pto.steady_position
    return float(min(max(unbalanced, min(pto.steady_force, 0.0)), max(pto.steady_force, 0.0)))


def _mend(ptos: Records, readings: Floats) -> None:
    for lane in range(len(ptos)):
        for port in range(ptos.shape[1]):
            pto, read = ptos[lane, port], readings[:, lane, port]
            read[0], read[1] = _mend_motion(pto, read[0], read[1])
            read[2] -= _force_bias(pto, read[2])


class Supervisor:
    """For `lanes` episodes. It reads only each PTO's position, velocity and force.

    Attributes:
        damping: Whether the controller is set aside, in each lane.
    """

    def __init__(self, env: EnvView, lanes: int) -> None:
        ports, self._suffixes = env.ports, [port.suffix for port in env.ports]
        signals, self._step = env.observation_signals, env.control_period
        names = [[name + suffix for suffix in self._suffixes] for name in ("position", "velocity", "force")]
        self._columns = np.array([[signals.columns[name].stop - 1 for name in row] for row in names])
        self._scales = np.array([[signals[name].scale for name in row] for row in names], float)
        self._pto, self._commands_force = ports[0].pto, names[2][0] in env.action_signals

        self._generator = ports[0].generator
        self._inertia = np.array([port.body.inertia for port in ports])
        self._stiffness = np.array([port.stiffness for port in ports])
        # The best damper for a regular wave has the size of the body's impedance.
        frequency = np.array(2 * math.pi / (_ENERGY_OVER_PEAK_PERIOD * np.mean(ports[0].sea.tp)))
        self._first_gain = np.array([abs(port.body.impedance(frequency)) for port in ports])
        # With a copper loss it is lighter, so that it never burns more than half of what it absorbs.
        self._first_gain /= 1 + 2 * self._generator.copper_loss * self._first_gain
        period = ports[0].natural_period
        self._fading = math.exp(-self._step / (_MEMORY * period))
        self._first_pause, self._grace = _PAUSE * period / self._step, _GRACE * period / self._step

        self._gain, self._velocity, self._last_velocity, self._force = np.zeros((4, lanes, len(ports)))
        self._debt, self._stored, self._steps_left, self._steps = np.zeros((4, lanes))
        self._pause = np.full(lanes, self._first_pause)
        self.damping: Flags = np.zeros(lanes, bool)
        self._check = _CrossCheck(env, lanes) if faults.expected(env.options) else None

    def restart(self, starts: Flags) -> None:
        """Begin a new episode in the lanes that `starts` marks."""
        self._pause[starts] = self._first_pause
        for account in (self._velocity, self._debt, self._stored, self._steps_left, self._steps):
            account[starts] = 0.0
        if self._check:
            self._check.restart(starts)

    def intervenes(self, observations: Singles) -> bool:
        """Take the next readings. Returns whether any lane must damp in the coming step."""
        readings = (expanded(observations[:, self._columns]) * self._scales).swapaxes(0, 1)
        self._last_velocity = self._velocity
        position, self._velocity, self._force = self._check.mended(readings) if self._check else readings
        mechanical = self._force * (self._velocity + self._last_velocity) / 2
        power = electrical_power(self._pto, generated(self._generator, self._force, mechanical))
        # The energy drawn since the total was at its highest.
        self._debt = np.maximum(self._debt - self._step * power.sum(axis=1), 0.0)
        # A PTO also stores energy in a spar that it pushes on, of which its force is the only sign.
        restoring = abs(self._stiffness * position) + abs(self._force)
        stored = (restoring * abs(position) + self._inertia * self._velocity**2).sum(axis=1) / 2
        self._stored = np.maximum(stored, self._fading * self._stored)

        self._steps_left -= 1
        self._steps += 1
        losing = (self._debt > _ALLOWANCE * self._stored) & (self._steps > self._grace)
        if losing.any():
            # Through a late actuator even damping can drive the body, unless it is light.
            self._gain[losing & self.damping] /= 2
            tripped = losing & ~self.damping
            self._gain[tripped], self._steps_left[tripped] = self._first_gain, self._pause[tripped]
            self._pause[tripped] *= 2
            self._debt[losing] = 0.0
        self.damping = self._steps_left > 0
        return bool(self.damping.any())

    def corrected(self, commands: Mapping[str, ArrayLike]) -> dict[str, Floats]:
        """The controller's `commands`, in SI, or those of damping in the lanes where it is set aside."""
        if self._commands_force:
            safe = {"force": self._damping_force()}
        else:
            safe = {"kp": self._gain, "ki": np.zeros_like(self._gain)}
        return {
            name + suffix: np.where(self.damping, values[:, port], commands[name + suffix])
            for port, suffix in enumerate(self._suffixes)
            for name, values in safe.items()
        }

    def _damping_force(self) -> Floats:
        """The force that is the gain times the mean velocity of the step for which it is held."""
        yielding = self._step / (2 * self._inertia)
        free = 1.5 * self._velocity - 0.5 * self._last_velocity + yielding * self._force
        force = self._gain * free / (1 + self._gain * yielding)
        return np.asarray(np.clip(force, -self._pto.force_limit, self._pto.force_limit))
