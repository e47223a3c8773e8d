"""The float on a spar against WEC-Sim's stored runs of RM3, which use WAMIT's coefficients."""

from typing import Any

import numpy as np

from wec_bench.studies.context import StudyContext
from wec_bench.studies.findings import Comparison, exact, within
from wec_bench.studies.machines import runs

TITLE = "RM3: our own hull against WEC-Sim"
_ENV = "TwoBodyBuoy-v0"
_DAMPER = {"kp": 1.2e6, "ki": 0.0}
_PLATE = "Our mesh gives the spar less added mass than WAMIT's, which shortens its slow swing."
_COUPLED = {6: 262.2, 8: 286.0, 10: 175.2, 12: 91.1}
_UNCOUPLED = {"float": 0.9783, "spar": 0.1252, "stroke": 0.8602}
# (Drop, damper): the tolerances of the float and the spar, and their heaves in WEC-Sim's run at some times, in mm.
_DECAYS = {
    (1.0, 1200000.0): (
        (3.0, 1.0),
        ((2.5, -369.7, -221.8), (5, -44.9, -467.5), (10, 16.7, -426.3), (20, 15.6, 11.3), (30, -4.0, 119.8)),
    ),
    (0.1, 0.0): (
        (2.0, 0.5),
        ((2.5, -78.9, -4.2), (5, 45.0, -4.4), (10, 16.2, 0.7), (20, 2.0, 3.9), (30, 0.2, -1.4)),
    ),
}


def heaves(run: runs.Course) -> dict[str, Any]:
    return {
        "float": run["position"] + run["spar_position"],
        "spar": run["spar_position"],
        "stroke": run["position"],
    }


def regular_waves(**options: Any) -> list[Comparison]:
    options["drag_coefficient"] = 0.0
    rows = []
    for period, published in _COUPLED.items():
        ours = runs.kilowatts(runs.regular(_ENV, _DAMPER, 2.5, period, **options))
        reason = "The figure is the frequency-domain solution with WAMIT's coefficients."
        rows.append(within(f"Power at 2.5 m, {period} s and 1.2 MN s/m, kW", published, ours, 0.025, reason))
    run = runs.regular(_ENV, _DAMPER, 2.5, 8, coupling=False, **options)
    quantity = "WEC-Sim's `regularCIC`, without coupling: power, kW"
    rows.append(within(quantity, 273.9, runs.kilowatts(run), 0.025))
    for name, published in _UNCOUPLED.items():
        ours = exact(runs.amplitude(run["time"], heaves(run)[name], 8))
        rows.append(within(f"The same: amplitude of the {name}, m", published, ours, 0.015))
    return rows


def decays(context: StudyContext) -> list[Comparison]:
    grid = context.panels("decay", "Free decay of RM3's float", (2, 2), (10, 6), sharex=True)
    rows = []
    for column, ((drop, kp), (tolerances, stored)) in enumerate(_DECAYS.items()):
        run, (times, *theirs) = runs.decay(_ENV, drop, 40.0, kp, drag_coefficient=0.0), np.transpose(stored)
        for axes, name, tolerance, points in zip(
            grid[:, column], ("float", "spar"), tolerances, theirs, strict=True
        ):
            ours = 1e3 * heaves(run)[name]
            axes.plot(run["time"], ours, label="ours")
            axes.plot(times, points, "ko", label="WEC-Sim")
            axes.set_ylabel(f"{name}, mm")
            rows.append(
                Comparison(
                    f"Decay from {drop:g} m at {kp / 1e6:g} MN s/m: the {name}'s worst of {len(times)} errors, mm",
                    "0",
                    exact(abs(np.interp(times, run["time"], ours) - points).max()),
                    (0.0, tolerance),
                    reason=_PLATE if name == "spar" and kp else "",
                )
            )
        grid[0, column].set_title(f"from {drop:g} m, at {kp / 1e6:g} MN s/m")
        grid[1, column].set_xlabel("time, s")
    grid[0, 0].legend(frameon=False)
    return rows


def run(context: StudyContext) -> list[Comparison]:
    return [*regular_waves(), *decays(context)]
