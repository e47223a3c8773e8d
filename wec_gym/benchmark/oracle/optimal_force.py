"""The best course of a limited PTO force on a linear body, when the whole excitation force is known.

The force is free at every instant, so this holds for PI gains or any other law. Each record is padded with calm and
solved as a periodic one, by FFT.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq
from scipy.optimize import Bounds, minimize

from wec_gym.engine.arrays import Floats, Keys
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.simulator import BatchSimulator

_PADDING = 12  # Natural periods.
_SMOOTHING = (0.1, 0.02, 0.004)  # Of the loss's kink at zero power, as shares of a typical power.

Yield = Callable[[Floats], tuple[Floats, Any]]
"""From mechanical power to electrical power and its slope."""


def excitation(config: EnvConfig, seeds: Keys) -> Floats:
    """The excitation force at the end of each control step, as [episode, step]."""
    simulator = BatchSimulator(config.but(preview=config.control_period), len(seeds))
    simulator.reset(seeds)
    signals, forces = simulator.config.observation_signals, []
    for _ in range(config.steps):
        simulator.step()
        forces.append(signals.to_si(simulator.observe())["preview"][:, 0])
    return np.transpose(forces)


class _Record:
    def __init__(self, config: EnvConfig, forces: Floats) -> None:
        (port,) = config.task.ports
        self.pto, self.steps = port.pto, len(forces)
        padding = round(_PADDING * 2 * np.pi / port.natural_frequency / config.control_period)
        self.size = next_fast_len(self.steps + padding, real=True)
        self.waves = np.pad(forces, (0, self.size - self.steps))
        self._frequencies = 2 * np.pi * rfftfreq(self.size, config.control_period)
        self._frequencies[0] = 1e-9
        self.mobility = 1 / port.body.impedance(self._frequencies)
        self.typical_power = float(np.mean(self.waves**2) * abs(self.mobility).max() / 8)

    def filtered(self, gains: Any, series: Floats) -> Floats:
        return np.asarray(irfft(gains * rfft(series), self.size))

    def motion(self, force: Floats) -> dict[str, Floats]:
        gains = {"position": self.mobility / (1j * self._frequencies), "velocity": self.mobility}
        return {name: self.filtered(gain, self.waves - force)[: self.steps] for name, gain in gains.items()}

    def energy(self, force: Floats, convert: Yield) -> tuple[float, Floats]:
        """The sum of the electrical power over the samples, and its gradient."""
        velocity = self.filtered(self.mobility, self.waves - force)
        power, slope = convert(force * velocity)
        return float(power.sum()), slope * velocity - self.filtered(self.mobility.conj(), slope * force)

    def maximise(self, start: Floats, convert: Yield, iterations: int) -> Floats:
        def loss(force: Floats) -> tuple[float, Floats]:
            energy, gradient = self.energy(force, convert)
            return -energy / self.typical_power, -gradient / self.typical_power

        limit = self.pto.force_limit
        options: Any = {"maxiter": iterations, "ftol": 0, "gtol": 1e-7}
        return np.asarray(
            minimize(
                loss, start, jac=True, bounds=Bounds(-limit, limit), method="L-BFGS-B", options=options
            ).x
        )


def upper_bound(config: EnvConfig, forces: Floats) -> float:
    """No control draws more electrical power from the waves `forces`, W, apart from energy stored before them.

    Without losses the energy is concave in the force, since the body is passive. So its tangent plane bounds it over
    the whole box of forces, however roughly the search has converged. The PTO then passes on at most its
    generating efficiency.
    """
    record = _Record(config, forces)

    def lossless(power: Floats) -> tuple[Floats, float]:
        return power, 1.0

    force = record.maximise(np.zeros(record.size), lossless, 600)
    energy, gradient = record.energy(force, lossless)
    slack = record.pto.force_limit * abs(gradient).sum() - gradient @ force
    return float(record.pto.generating_efficiency * (energy + slack) / record.steps)


def best_motion(config: EnvConfig, forces: Floats) -> dict[str, Floats]:
    """The position and velocity under a force that locally maximises the electrical energy, losses included."""
    record = _Record(config, forces)
    _, generating, motoring = record.pto
    middle, kink = (motoring + generating) / 2, (motoring - generating) / 2
    force = np.zeros(record.size)
    for share in _SMOOTHING:

        def lossy(power: Floats, width: float = share * record.typical_power) -> tuple[Floats, Floats]:
            size = np.hypot(power, width)
            return middle * power - kink * size, middle - kink * power / size

        force = record.maximise(force, lossy, 200)
    return record.motion(force)
