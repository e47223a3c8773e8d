"""The best periodic latching of a plain oscillator (Babarit, Duclos and Clément 2004, section 3).

    z″ + 2 decay z′ + natural² z = cos(frequency t + phase)

A ramp starts from rest at z₀ and ends at rest, at −z₀ or back at z₀. The latch then holds until the force's phase
suits the next ramp.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import simpson
from scipy.optimize import minimize_scalar

from wec_gym.support.checks import number


class Cycle(NamedTuple):
    """Times are in seconds, and powers are means of 2 decay z′²."""

    ramp_time: float
    phase: float
    """Of the force at the release from +`amplitude`, rad."""
    amplitude: float
    latch_time: float
    wave_periods: int
    """In one period of the response."""
    power: float
    free_amplitude: float
    free_power: float


def best_cycle(frequency: float, natural: float = 0.6, decay: float = 0.1, alternating: bool = True) -> Cycle:
    """The cycle of largest amplitude, with ramps to −z₀ if `alternating`, or else back to z₀.

    As in the paper, a ramp may pass through zero velocity unlatched. Ramps back to z₀ always do.
    """
    number("natural", natural, 1e-3, 1e3, "rad/s")
    number("frequency", frequency, natural / 20, natural * 20, "rad/s")
    number("decay", decay, natural / 1000, natural * 0.9, "1/s")
    pole = complex(-decay, math.sqrt(natural**2 - decay**2))
    gain = 1 / complex(natural**2 - frequency**2, 2 * decay * frequency)
    ending = -1 if alternating else 1

    def unforced(position: Any, velocity: Any, time: Any) -> Any:
        """Position and velocity. A complex start stands for two real ones."""
        weight = (velocity - pole.conjugate() * position) / (2j * pole.imag)
        rising, falling = weight * np.exp(pole * time), (position - weight) * np.exp(pole.conjugate() * time)
        return np.array([rising + falling, pole * rising + pole.conjugate() * falling])

    def forced(time: Any) -> Any:
        """The motion from rest at zero is the real part of this times exp(i phase)."""
        start = gain * np.array([1, 1j * frequency])
        return np.multiply.outer(start, np.exp(1j * frequency * time)) - unforced(start[0], start[1], time)

    def release(time: Any) -> tuple[Any, Any]:
        """The z₀ and phasor of a ramp that lasts `time`. Both end conditions are linear in the two."""
        (position, velocity), (pushed, push_rate) = unforced(1, 0, time).real, forced(time)
        phasor = 1j * np.conj((position - ending) * push_rate - velocity * pushed)
        phasor = phasor / np.abs(phasor)
        amplitude = (pushed * phasor).real / (ending - position)
        return np.abs(amplitude), phasor * np.sign(amplitude)

    # Up to the second swing for −z₀. Short ramps back to z₀ hardly move, whatever z₀ is.
    times = math.pi / pole.imag * (np.linspace(0.02, 2, 2000) + (0 if alternating else 1))
    near, spacing = times[np.argmax(release(times)[0])], times[1] - times[0]
    around = near - spacing, near + spacing
    ramp_time = float(minimize_scalar(lambda time: -release(time)[0], bounds=around, method="bounded").x)
    amplitude, phasor = release(ramp_time)

    waves = ramp_time * frequency / (2 * math.pi)
    wave_periods = 2 * math.ceil(waves - 0.5) + 1 if alternating else math.ceil(waves)
    between_releases = wave_periods * (1 if alternating else 2) * math.pi / frequency
    times = np.linspace(0, ramp_time, 1001)
    velocity = (unforced(amplitude, 0, times)[1] + forced(times)[1] * phasor).real
    return Cycle(
        ramp_time,
        float(np.angle(phasor)),
        float(amplitude),
        between_releases - ramp_time,
        wave_periods,
        float(2 * decay * simpson(velocity**2, x=times) / between_releases),
        abs(gain),
        decay * abs(frequency * gain) ** 2,
    )
