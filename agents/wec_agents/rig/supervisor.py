"""The supervisor's rules without branches, so that they can be recorded. A test holds them to `Supervisor`'s."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from wec_agents.rig.graph import Graph
from wec_baselines.supervisor import Supervisor
from wec_gym.envs.config import EnvView
from wec_gym.plants.components.generator import generated
from wec_gym.plants.components.pto import electrical_power

_ALLOWANCE, _JUMP_GAIN = 3.0, 0.5  # As in `wec_baselines.supervisor`.
_MOTION = ("position_read", "velocity_read", "position_dead", "velocity_dead", "position", "velocity_bias")
_FORCE = ("smooth_force", "steady_force", "smooth_position", "steady_position")


class TracedSupervisor(Supervisor):
    """It takes its constants from a `Supervisor` of one lane."""

    def __init__(self, env: EnvView) -> None:
        super().__init__(env, 1)
        newest = [columns.stop - 1 for columns in env.observation_signals.columns.values()]
        self._sensors, self._actions = np.searchsorted(newest, self._columns), list(env.action_signals)

    def traced(self, graph: Graph, scaled: Any) -> tuple[Any, Any]:
        """From each sensor's `scaled` reading, whether to damp, and the commands in SI that do."""
        graph.stage = "The supervisor"
        position, velocity, force = scaled[self._sensors] * self._scales
        if self._check:
            constants = self._check._fresh
            position, velocity, force = _mended(graph, constants, position, velocity, force)
        last_velocity = graph.recall("last_velocity", len(velocity))
        graph.keep("last_velocity", velocity)
        power = electrical_power(
            self._pto, generated(self._generator, force, force * (velocity + last_velocity) / 2)
        )
        restoring = abs(self._stiffness * position) + abs(force)
        stored = (restoring * abs(position) + self._inertia * velocity * velocity).sum() / 2
        damping, gain = self._verdict(graph, power.sum(), stored)

        yielding, limit = self._step / (2 * self._inertia), self._pto.force_limit
        free = 1.5 * velocity - 0.5 * last_velocity + yielding * force
        safe = {
            "force": np.clip(gain * free / (1 + gain * yielding), -limit, limit),
            "kp": gain,
            "ki": 0.0 * gain,
        }
        named = {
            name + suffix: values[port : port + 1]
            for port, suffix in enumerate(self._suffixes)
            for name, values in safe.items()
        }
        return damping, np.concatenate([named[name] for name in self._actions])

    def _verdict(self, graph: Graph, power: Any, stored: Any) -> tuple[Any, Any]:
        """Whether to damp, and each PTO's gain. The counts stop at their ends, so that a float32 holds them."""
        debt, peak, steps, steps_left, pauses = graph.recall("accounts", 5).reshape(5, 1)
        gain, was_damping = graph.recall("gain", len(self._inertia)), steps_left > 0.0
        debt = np.maximum(debt - self._step * power, 0.0)
        peak = np.maximum(stored, self._fading * peak)
        steps = np.minimum(steps + 1.0, np.floor(self._grace) + 1)
        losing = (debt > _ALLOWANCE * peak) & (steps > np.floor(self._grace))
        tripped = losing & ~was_damping
        gain = np.where(tripped, self._first_gain, np.where(losing, gain / 2, gain))
        pause = pauses + self._first_pause  # Twice the last, since `pauses` is the sum of all before.
        steps_left = np.where(tripped, pause, np.maximum(steps_left - 1.0, 0.0))
        debt, pauses = np.where(losing, 0.0, debt), np.where(tripped, pauses + pause, pauses)
        graph.keep("accounts", np.concatenate([debt, peak, steps, steps_left, pauses]))
        graph.keep("gain", gain)
        return steps_left > 0.0, gain


def _mended(graph: Graph, constants: Any, position: Any, velocity: Any, force: Any) -> tuple[Any, Any, Any]:
    """The readings after the cross-check."""
    remembered = (*_MOTION, "last_error", *_FORCE)
    pto = SimpleNamespace(**{name: constants[name] for name in constants.dtype.names})
    vars(pto).update({name: graph.recall(f"check of {name}", len(position)) for name in remembered})
    velocity = _mend_motion(pto, position, velocity)
    force = force - _force_bias(pto, force)
    for name in remembered:
        graph.keep(f"check of {name}", getattr(pto, name))
    return pto.position, velocity, force


def _mend_motion(pto: SimpleNamespace, position: Any, velocity: Any) -> Any:
    travelling = (position - pto.position_read) / pto.step
    mean = (velocity + pto.velocity_read) / 2 - pto.velocity_bias
    error = mean - travelling
    discord = abs(error) > pto.position_noise / pto.step + pto.velocity_noise
    position_dead = (abs(position) < pto.position_noise) & (discord | pto.position_dead)
    leaping = position_dead | pto.position_dead
    velocity_dead = (abs(velocity) < pto.velocity_noise) & ((discord & ~leaping) | pto.velocity_dead)
    alive = ~(leaping | velocity_dead | pto.velocity_dead)
    gain = np.where(discord, _JUMP_GAIN * (error * pto.last_error > 0.0), pto.gain)
    pto.velocity_bias += alive * gain * error
    pto.last_error = (alive & discord) * error
    pto.position = np.where(position_dead, pto.position + pto.step * mean, position)
    pto.position_read, pto.velocity_read = position, velocity
    pto.position_dead, pto.velocity_dead = position_dead, velocity_dead
    return np.where(velocity_dead, travelling, velocity - pto.velocity_bias)


def _force_bias(pto: SimpleNamespace, force: Any) -> Any:
    sources = force, pto.position
    for name, source in zip(("force", "position"), sources, strict=True):
        for stage in (f"smooth_{name}", f"steady_{name}"):
            source = getattr(pto, stage) + pto.gain * (source - getattr(pto, stage))
            setattr(pto, stage, source)
    unbalanced = pto.steady_force + pto.stiffness * pto.steady_position
    return np.clip(unbalanced, np.minimum(pto.steady_force, 0.0), np.maximum(pto.steady_force, 0.0))
