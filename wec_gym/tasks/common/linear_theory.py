"""The best constant PI gains for a linear body in a Gaussian sea."""

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.plants.components.generator import equivalent_damper
from wec_gym.plants.components.pto import mean_output
from wec_gym.plants.port import Port

_STROKE_MARGIN, _FORCE_MARGIN = 2.5, 1.2  # Each limit, over the largest rms that is let pass.
_PASSES = 4  # Of the search for the damper that stands for dry friction.


def best_gains(
    impedance: Complexes,
    frequencies: Floats,
    variances: Floats,
    port: Port,
    kp: Floats,
    ki: Floats,
) -> dict[str, float]:
    """Those of `kp` and `ki` that give the most electrical power within the limits.

    The body's `impedance` and the excitation force's `variances` are those at the `frequencies`.
    """
    kp, ki = np.meshgrid(kp, ki)
    machine, rubbing = port.generator, np.zeros_like(kp)
    for _ in range(1 if machine.is_ideal else _PASSES):
        speeds = (
            variances / abs(impedance + (kp + rubbing)[..., None] - 1j * ki[..., None] / frequencies) ** 2
        )
        velocity, position = np.sqrt(speeds.sum(axis=-1)), np.sqrt((speeds / frequencies**2).sum(axis=-1))
        rubbing = equivalent_damper(machine, velocity)
    # A Gaussian force and velocity yield what two sinusoids of the same correlation do.
    law = kp * velocity + 1j * abs(ki) * position
    power = mean_output(port.pto, machine, law, velocity)
    bearable = min(port.pto.force_limit / _FORCE_MARGIN, machine.continuous_force or np.inf)
    excess = np.maximum(abs(law) / bearable, _STROKE_MARGIN * position / (port.stroke or np.inf))
    best = np.argmax(power / np.maximum(excess, 1) ** 4)
    return {"kp": float(f"{kp.flat[best]:.3g}"), "ki": float(f"{ki.flat[best]:.3g}")}
