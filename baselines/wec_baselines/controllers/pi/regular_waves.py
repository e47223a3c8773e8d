"""PI control in regular waves, with losses but no force limit (Nguyen and Tona 2020).

At frequency ω the law has resistance kp and reactance −ki/ω. The paper's formulas hold for a positive reactance;
these take its size, and so hold for either sign.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wec_baselines.policy import config_of
from wec_gym.engine.arrays import Floats
from wec_gym.plants.components.body import Body
from wec_gym.plants.components.pto import Pto, electrical_yield

_PHASES = np.linspace(0, 1, 4001)


def plant_of(env: Any) -> tuple[Body, Pto]:
    """The nominal body and PTO of an env, or of an id, for the functions below."""
    port = config_of(env).view.port
    return port.body, port.pto


def regular_wave_power(
    body: Body, take_off: Pto, frequency: ArrayLike, kp: ArrayLike, ki: ArrayLike
) -> Floats:
    """The mean electrical power, W, under a sinusoidal excitation force of amplitude 1 and `frequency` in rad/s."""
    frequencies = np.asarray(frequency, float)
    law = np.asarray(kp) - 1j * np.asarray(ki) / frequencies
    apparent = abs(law) / (2 * abs(body.impedance(frequencies) + law) ** 2)
    return np.asarray(apparent * electrical_yield(take_off, abs(np.angle(law))))


def reactance_limit(take_off: Pto) -> float:
    """μ*: the ratio of reactance to resistance at which motoring costs all that is generated."""
    from scipy.optimize import brentq  # Slow to import.

    if take_off.motoring_factor == take_off.generating_efficiency:
        return math.inf
    return math.tan(brentq(lambda phase: float(electrical_yield(take_off, phase)), 0, math.pi / 2))


def optimal_gains(body: Body, take_off: Pto, frequency: ArrayLike) -> tuple[Floats, Floats]:
    """The `kp` and `ki` with the most electrical power at each `frequency` in rad/s."""
    frequencies = np.asarray(frequency, float)[..., None]
    impedance = body.impedance(frequencies)
    # The best law is as large as the body's impedance. Its phase lies between a damper's and the conjugate's.
    laws = abs(impedance) * np.exp(-1j * np.angle(impedance) * _PHASES)
    kp, ki = laws.real, -frequencies * laws.imag
    best = regular_wave_power(body, take_off, frequencies, kp, ki).argmax(axis=-1, keepdims=True)
    return np.take_along_axis(kp, best, -1)[..., 0], np.take_along_axis(ki, best, -1)[..., 0]
