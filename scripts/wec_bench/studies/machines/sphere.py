"""The sphere of radius 5 m under control, in large motions, and with drag and lag."""

from typing import Any

import numpy as np

from wec_bench.studies.context import StudyContext
from wec_bench.studies.findings import Comparison, exact, near, within
from wec_bench.studies.machines import runs
from wec_gym.engine.arrays import Floats
from wec_gym.evaluation.statistics import Estimate
from wec_gym.seas.water import GRAVITY

TITLE = (
    "The heaving sphere: WEC-Sim, OES Task 10 (Wendt et al., 2017), a tank (Kramer et al., 2021) and theory"
)
_ENV = "HeavingBuoy-v0"
WECSIM = {"mass": 261_724.0, "stiffness": 770_389.0}
_OES = WECSIM | {"mass": 261_800.0}
_WAVE = 2.5, 9.6664
_DAMPERS = {483_450: 120.3, 883_450: 141.6, 1_283_450: 132.8}
_RESONANT = {"kp": 49_181.0, "ki": -573_350.0}
_LATCHES = {2.4: 209.0, 2.6: 892.0}
_DRAGS, _LAGS = {0.5: 456.9, 1.0: 295.5}, {0.05: 1274.2, 0.1: 1160.2, 0.2: 952.8}
# Period: the damper, and the response of Marin's and of NREL's nonlinear code.
_RESPONSES = {
    4.4: (90_081, 0.913, 0.928),
    7: (479_669, 0.682, 0.684),
    8: (633_980, 0.665, 0.666),
    9: (784_083, 0.648, 0.649),
    10: (932_118, 0.620, 0.619),
    11: (1_077_123, 0.575, 0.574),
}
_TANK_PERIOD, _DIAMETER = 4.368, 10.0
# Drop over the diameter: the tolerances in time and in size, and each extremum as (time, position over the drop).
_TANK = {
    0.1: ((0.01, 0.02), ((0.511, -0.854), (1.016, 0.629))),
    0.3: ((0.02, 0.03), ((0.526, -0.848), (1.034, 0.640))),
    0.5: ((0.05, 0.10), ((0.555, -0.858), (1.082, 0.670), (1.621, -0.489), (2.121, 0.369))),
}
_EXTREMA = ("first trough", "first crest", "second trough", "second crest")


def controls(**options: Any) -> list[Comparison]:
    def power(action: dict[str, float], **more: Any) -> Estimate:
        return runs.kilowatts(runs.regular(_ENV, action, *_WAVE, **WECSIM | more | options))

    rows = []
    for kp, published in _DAMPERS.items():
        ours = power({"kp": kp, "ki": 0})
        rows.append(within(f"WEC-Sim's damper of {kp / 1e3:.0f} kN s/m, kW", published, ours, 0.005))
    rows.append(within("WEC-Sim's PI control, kW", 1339.95, power(_RESONANT | {"ki": -573_550.0}), 0.005))
    frozen = (
        "The figure is that of a separate model with radiation memory. WEC-Sim's own is not comparable, since it "
        "freezes the coefficients at the wave's frequency, which lengthens the body's own swing."
    )
    for time, published in _LATCHES.items():
        ours = power({"latch_time": time}, control="latching", damping=_RESONANT["kp"])
        rows.append(within(f"Latching for {time:g} s, kW", published, ours, 0.03, frozen))
    for drag, published in _DRAGS.items():
        ours = power(_RESONANT, **_OES, drag_coefficient=drag)
        reason = "The figure is that of the equivalent linear damper."
        rows.append(within(f"PI control with Cd {drag:g}, kW", published, ours, 0.01, reason))
    for lag, published in _LAGS.items():
        ours = power(_RESONANT, **_OES, actuator_lag=lag)
        reason = "The figure is the frequency-domain solution."
        rows.append(within(f"PI control with a lag of {lag:g} s, kW", published, ours, 0.01, reason))
    return rows


def responses(**options: Any) -> list[Comparison]:
    rows = []
    for period, (kp, *codes) in _RESPONSES.items():
        height, share = 0.01 * GRAVITY * period**2, 0.015 if period >= 7 else 0.05
        run = runs.regular(_ENV, {"kp": kp, "ki": 0}, height, period, hydrostatics="exact", **_OES | options)
        rows.append(
            Comparison(
                f"Exact hydrostatics: heave over wave amplitude at {period:g} s",
                "{:.3f} (Marin), {:.3f} (NREL)".format(*codes),
                exact(runs.amplitude(run["time"], run["position"], period) / (height / 2)),
                (max(codes) * (1 - share), min(codes) * (1 + share)),
            )
        )
    return rows


def dropped(drop: float, **options: Any) -> tuple[Floats, Floats]:
    """Time over the tank's natural period, and position over the `drop`, which is a share of the diameter."""
    run = runs.decay(_ENV, drop * _DIAMETER, 12.0, **_OES | options)
    return run["time"] / _TANK_PERIOD, run["position"] / (drop * _DIAMETER)


def extrema(times: Floats, values: Floats) -> list[tuple[float, float]]:
    """By the parabola through the three samples around each."""
    rises = np.diff(values)
    found = []
    for index in np.flatnonzero(rises[1:] * rises[:-1] < 0):
        parabola = np.polyfit(times[index : index + 3], values[index : index + 3], 2)
        time = -parabola[1] / (2 * parabola[0])
        found.append((float(time), float(np.polyval(parabola, time))))
    return found


def tank(**options: Any) -> list[Comparison]:
    rows = []
    for drop, (tolerances, measured) in _TANK.items():
        ours, linear = (extrema(*dropped(drop, hydrostatics=kind, **options)) for kind in ("exact", "linear"))
        for name, *points in zip(_EXTREMA, measured, ours, linear, strict=False):
            for quantity, tolerance, theirs, found, plain in zip(
                ("time", "size"), tolerances, *points, strict=True
            ):
                worse = abs(plain - theirs) < abs(found - theirs) - 0.003  # The tank's own interval.
                rows.append(
                    Comparison(
                        f"Tank, drop of {drop:g} diameters: {quantity} of the {name}",
                        f"{theirs:.3f}".replace("-", "−"),
                        exact(found),
                        near(theirs, tolerance),
                        reason=f"The linear model is nearer, at {plain:.3f}.".replace("-", "−") * worse,
                    )
                )
    return rows


def run(context: StudyContext) -> list[Comparison]:
    grid = context.panels("decay", "Free decay of the sphere", (1, len(_TANK)), (11, 4), sharey=True)
    curves: dict[str, dict[str, Any]] = {"linear": {}, "exact": {"hydrostatics": "exact"}}
    curves["exact, Cd 0.5"] = curves["exact"] | {"drag_coefficient": 0.5}
    for axes, (drop, (_, measured)) in zip(grid, _TANK.items(), strict=True):
        for label, options in curves.items():
            axes.plot(*dropped(drop, **options), label=label)
        axes.plot(*np.transpose(measured), "ko", label="tank")
        axes.set(title=f"drop of {drop:g} diameters", xlabel="time over the natural period")
    grid[0].set_ylabel("position over the drop")
    grid[0].legend(frameon=False)
    return [*controls(), *responses(), *tank()]
