"""The flap against WEC-Sim's runs of the OSWEC, and against a separate model on that example's coefficients.

Each function takes an env and its options, so that it also serves for the example's own file.
"""

import math
from typing import Any

import numpy as np

from wec_bench.studies.context import StudyContext
from wec_bench.studies.findings import Comparison, exact, near, within
from wec_bench.studies.machines import runs
from wec_gym.engine.arrays import Floats
from wec_gym.envs.config import EnvConfig
from wec_gym.plants.port import Port
from wec_gym.seas.jonswap import jonswap

TITLE = "The flap: our own hull against WEC-Sim's OSWEC"
RESPONSES = {4: 0.0964, 8: 0.2847, 12: 0.6079, 16: 1.594}
CRESTS = {1: (19.1, 8.32), 5: (96.2, 5.20)}
DRAGGED = {(8, 5e7): (756.2, 747.5, 725.3), (12, 1e7): (594.8, 549.9, 450.6)}
"""The kW in waves 2.5 m high, by period and damper, at Cd 0, 1 and 4."""
_ENV = "Flap-v0"
_LINEAR: dict[str, Any] = {"hydrostatics": "linear"}
_NO_DRAG = 1e-12  # Not zero, so that all runs share a kernel.
_OTHER_MESH = 0.05
_HULL = "Our box stands on its base without a gap, and WEC-Sim's mesh reaches 0.5 m below its hinge."
_SEPARATE = "The figure is from a separate model on WEC-Sim's coefficients."
_FREQUENCIES = np.arange(0.15, 3.2, 0.002)


def response(port: Port, frequencies: Floats, kp: float = 0.0, ki: float = 0.0) -> Floats:
    """The angle's amplitude by linear theory, rad/m."""
    moment = 1j * frequencies * (port.body.impedance(frequencies) + kp) + ki
    return np.asarray(abs(port.wave_force(frequencies) / moment))


def in_sea(port: Port, hs: float, tp: float, gamma: float, kp: float, ki: float = 0.0) -> tuple[float, float]:
    """The kW and the rms angle in degrees, likewise."""
    waves = jonswap(_FREQUENCIES, hs, tp, gamma)[:, 0] * np.gradient(_FREQUENCIES)
    angles = waves * response(port, _FREQUENCIES, kp, ki) ** 2
    return kp * float(angles @ _FREQUENCIES**2) / 1e3, math.degrees(math.sqrt(angles.sum()))


def best_damper(port: Port) -> tuple[float, float, float]:
    """With its kW and its rms angle, at Hs 2.5 m and Tp 8 s."""
    kp = max(np.geomspace(1e5, 1e8, 301), key=lambda kp: in_sea(port, 2.5, 8, 1, kp))
    return float(kp), *in_sea(port, 2.5, 8, 1, kp)


def crests(env_id: str, **options: Any) -> Floats:
    """The time and the degrees of each, after a release from 10°."""
    run = runs.decay(env_id, math.radians(10), 110.0, drag_coefficient=_NO_DRAG, **options)
    angles = np.degrees(run["position"])
    (tops,) = np.nonzero((angles[1:-1] > np.maximum(angles[:-2], 0)) & (angles[1:-1] >= angles[2:]))
    return np.column_stack([run["time"], angles])[tops + 1]


def power(
    env_id: str, period: float, kp: float, drag: float = 0.0, height: float = 2.5, **options: Any
) -> float:
    """In a regular wave, kW."""
    options["drag_coefficient"] = drag or _NO_DRAG
    return runs.kilowatts(runs.regular(env_id, {"kp": kp, "ki": 0.0}, height, period, **options)).value


def against_wec_sim() -> list[Comparison]:
    port, rows = EnvConfig(_ENV, _LINEAR).view.port, []
    for period, published in RESPONSES.items():
        ours = exact(response(port, np.array([2 * math.pi / period]))[0])
        rows.append(within(f"Free pitch at {period} s, rad/m", published, ours, _OTHER_MESH, _HULL))
    found = crests(_ENV, **_LINEAR)
    for number, (time, angle) in CRESTS.items():
        rows.append(within(f"Decay from 10°: crest {number}, s", time, exact(found[number - 1, 0]), 0.02))
        rows.append(within("The same, degrees", angle, exact(found[number - 1, 1]), 0.06))
    kp, most, angle = best_damper(port)
    return [
        *rows,
        within("Best damper at Hs 2.5 m and Tp 8 s, MN m s/rad", 55, exact(kp / 1e6), 0.1, _SEPARATE),
        within("Its power, kW", 303.5, exact(most), _OTHER_MESH, _SEPARATE),
        within("Its rms angle, degrees", 5.08, exact(angle), _OTHER_MESH, _SEPARATE),
    ]


def drag() -> list[Comparison]:
    rows = []
    for (period, kp), (free, *dragged) in DRAGGED.items():
        ours = power(_ENV, period, kp, **_LINEAR)
        for coefficient, theirs in zip((1, 4), dragged, strict=True):
            quantity = (
                f"Share of the power that Cd {coefficient} leaves, at {period} s and {kp / 1e6:g} MN m s/rad"
            )
            share = exact(power(_ENV, period, kp, coefficient, **_LINEAR) / ours)
            rows.append(within(quantity, round(theirs / free, 3), share, 0.02, _SEPARATE))
    return rows


def large_angles() -> list[Comparison]:
    port, rows = EnvConfig(_ENV, {}).view.port, []
    for period, kp, degrees, gain in (
        (8, 5e7, 13, 0.7),
        (12, 1e7, 8, 2),
        (12, 1e7, 15, 9),
        (12, 1e7, 23, 27),
    ):
        height = 2 * math.radians(degrees) / response(port, np.array([2 * math.pi / period]), kp)[0]
        ratio = power(_ENV, period, kp, height=height) / power(_ENV, period, kp, height=height, **_LINEAR)
        quantity = (
            f"Power that the exact righting moment adds at {period} s and a linear swing of {degrees}°, %"
        )
        accepted = near(gain, max(0.5, gain / 10))
        rows.append(Comparison(quantity, f"{gain:g}", exact(100 * (ratio - 1)), accepted, reason=_SEPARATE))
    return rows


def run(context: StudyContext) -> list[Comparison]:
    return [*against_wec_sim(), *drag(), *large_angles()]
