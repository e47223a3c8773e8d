"""The 79 hours of field trials, each replayed in its own sea state and tide under the policy that ran then."""

from pathlib import Path
from typing import Any

import numpy as np

from wec_bench import plotting
from wec_bench.studies.context import Metrics, StudyContext, roll_out
from wec_bench.studies.findings import Comparison, about, gain, mean, near
from wec_gym.engine.arrays import Flags
from wec_gym.evaluation.statistics import Estimate
from wec_gym.seas import Jonswap

BASIC, ENVELOPE = "basic", "envelope-field"
_TOLERANCE, _GAIN_TOLERANCE = 0.15, 5.0  # A share of a level, and points of a gain.
_GROUPS = {
    "all sets": "The flow gain, the sea's shape and the generator law were calibrated on the odd sets.",
    "odd sets": "Calibration data.",
    "even sets": "Outside the calibration, but not blind: the sea's shape was revised once after they were seen.",
}
_SCATTER = " Hours of the same Hs and Tp scatter widely in the field, for a cause that the model lacks."


def field_hours() -> Any:
    """A record array, in SI."""
    lines = Path(__file__).with_suffix(".csv").read_text(encoding="utf-8").splitlines()
    return np.genfromtxt([line for line in lines if line[0] != "#"], delimiter=",", names=True, dtype=None)


def run(context: StudyContext) -> list[Comparison]:
    hours = field_hours()[:: context.pick(quick=9, default=1, full=1)]
    episodes, duration = context.pick(quick=(2, 60), default=(32, 3600), full=(128, 3600))
    jobs = [
        (
            "PicoOWC-v0",
            str(hour["policy"]),
            # The hours of a set share their seeds, which pairs the two policies.
            range(1000 * hour["set"], 1000 * hour["set"] + episodes),
            {"sea": Jonswap(hour["hs"], hour["tp"], 10), "tide": hour["tide"], "duration": duration},
        )
        for hour in hours
    ]
    results = context.map(roll_out, jobs)
    ours = {name: np.array([result[name] for result in results]) for name in results[0]}
    _plot(context, hours, ours)
    odd = hours["set"] % 2 == 1
    groups = zip(_GROUPS, (odd | ~odd, odd, ~odd), strict=True)
    return [comparison for group, chosen in groups for comparison in _compare(group, chosen, hours, ours)]


def _compare(group: str, chosen: Flags, hours: Any, ours: Metrics) -> list[Comparison]:
    basic, envelope = (chosen & (hours["policy"] == name) for name in (BASIC, ENVELOPE))
    fitted, reason = group != "even sets", _GROUPS[group]

    def row(label: str, field: str, found: Estimate, accepted: tuple[float, float], why: str) -> Comparison:
        return Comparison(f"Field, {group}: {label}", field, found, accepted, fitted, why, blind=False)

    def level(label: str, metric: str, factor: float, reason: str) -> Comparison:
        field = factor * hours[metric][basic].mean()
        found = mean(factor * ours[metric][basic].mean(axis=0))
        return row(label, f"{field:.1f}", found, about(field, _TOLERANCE), reason)

    field = 100 * (hours["mean_power"][envelope].mean() / hours["mean_power"][basic].mean() - 1)
    found = gain(*(ours["mean_power"][rows].mean(axis=0) for rows in (envelope, basic)))
    return [
        level("Basic's power, kW", "mean_power", 1e-3, reason + ("" if fitted else _SCATTER)),
        level("Basic's time in stall, %", "stall_068", 100, reason),
        row("Envelope's gain, %", f"{field:+.1f}", found, near(field, _GAIN_TOLERANCE), reason),
    ]


def _plot(context: StudyContext, hours: Any, ours: Metrics) -> None:
    grid = context.panels("field", "Pico's field hours against the model", (1, 3), (12, 4.3))
    shown = [
        ("mean_power", "power, kW", 1e-3),
        ("stall_068", "time above Ψ = 0.068, %", 100),
        ("stall_100", "time above Ψ = 0.1, %", 100),
    ]
    for axes, (metric, label, factor) in zip(grid.flat, shown, strict=True):
        for policy, colour in ((BASIC, plotting.BLUE), (ENVELOPE, plotting.ORANGE)):
            for parity, sets, face in ((1, "odd sets (fitted)", colour), (0, "even sets", "none")):
                rows = (hours["policy"] == policy) & (hours["set"] % 2 == parity)
                points = factor * hours[metric][rows], factor * ours[metric][rows].mean(axis=1)
                axes.plot(*points, "o", color=colour, markerfacecolor=face, label=f"{policy}, {sets}")
        axes.axline((0, 0), slope=1, color=plotting.GREY, linewidth=1)
        axes.set(title=label, xlabel="field", ylabel="model")
    axes.figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
