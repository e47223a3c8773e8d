"""What lets a published controller allow for a late actuator. Its paper had none, so this is off until it is tuned."""

import numpy as np
from numpy.typing import ArrayLike

from wec_baselines.controller import Setting, untuned
from wec_gym.engine.arrays import Floats
from wec_gym.envs.config import EnvView
from wec_gym.support.parameters import unless

PHASE_LEAD = Setting(
    "phase_lead",
    0.0,
    "",
    "published",
    "Share of the actuator's delay and lag for which the gains are advanced in phase",
    (0, 3),
    search=(0, 1.5),
    needs=(unless(("actuator_delay", "actuator_lag"), 0),),
)


def lateness(env: EnvView) -> float:
    """The actuator's delay and lag together, s."""
    return float(env.options["actuator_delay"] + env.options.get("actuator_lag", 0.0))


def if_late(env: EnvView, *settings: Setting) -> tuple[Setting, ...]:
    """`settings`, which tuning leaves alone unless the actuator is late."""
    return settings if lateness(env) else untuned(*settings)


def advanced(kp: ArrayLike, ki: ArrayLike, frequency: ArrayLike, seconds: float) -> tuple[Floats, Floats]:
    """The gains whose force at `frequency` comes `seconds` before that of `kp` and `ki`."""
    if not seconds:
        return np.asarray(kp), np.asarray(ki)
    frequencies = np.asarray(frequency)
    law = (kp - 1j * np.asarray(ki) / frequencies) * np.exp(1j * frequencies * seconds)
    return law.real, -frequencies * law.imag
