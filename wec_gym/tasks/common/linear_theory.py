"""The best constant PI gains for a linear body in a Gaussian sea."""

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.plants.components.pto import Pto, electrical_yield

_STROKE_MARGIN, _FORCE_MARGIN = 2.5, 1.2  # Each limit, over the largest rms that is let pass.


def best_gains(
    impedance: Complexes,
    frequencies: Floats,
    variances: Floats,
    pto: Pto,
    stroke: float | None,
    kp: Floats,
    ki: Floats,
) -> dict[str, float]:
    """Those of `kp` and `ki` that give the most electrical power within the limits.

    The body's `impedance` and the excitation force's `variances` are those at the `frequencies`.
    """
    kp, ki = np.meshgrid(kp, ki)
    speeds = variances / abs(impedance + kp[..., None] - 1j * ki[..., None] / frequencies) ** 2
    velocity, position = np.sqrt(speeds.sum(axis=-1)), np.sqrt((speeds / frequencies**2).sum(axis=-1))
    # A Gaussian force and velocity yield what two sinusoids of the same correlation do.
    law = kp * velocity + 1j * abs(ki) * position
    power = abs(law) * velocity * electrical_yield(pto, np.angle(law))
    excess = np.maximum(
        _FORCE_MARGIN * abs(law) / pto.force_limit, _STROKE_MARGIN * position / (stroke or np.inf)
    )
    best = np.argmax(power / np.maximum(excess, 1) ** 4)
    return {"kp": float(f"{kp.flat[best]:.3g}"), "ki": float(f"{ki.flat[best]:.3g}")}
