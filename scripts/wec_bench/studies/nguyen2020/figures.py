"""The adaptive PI against fixed gains in random seas."""

from collections.abc import Mapping

import numpy as np

from wec_bench import plotting
from wec_bench.studies.context import StudyContext
from wec_bench.studies.nguyen2020.runs import Run
from wec_gym.engine.arrays import Floats
from wec_gym.evaluation.statistics import Estimate


def transition(
    context: StudyContext, runs: Mapping[str, Run], fade: tuple[float, float], published: float
) -> None:
    """`runs` are the adaptive, the fixed and the switching PI, in that order."""
    kp, ki, energy = context.panels("transition", "From sea 2 to sea 3", (3, 1), (10, 8), sharex=True)
    styles = (plotting.BLUE, "-", 0.6), (plotting.RED, "-", 1.8), (plotting.ORANGE, "--", 1.8)
    for (name, run), (colour, dashes, width) in zip(runs.items(), styles, strict=True):
        kp.plot(run.times, run.kp[:, 0], dashes, color=colour, lw=width)
        ki.plot(run.times, run.ki[:, 0], dashes, color=colour, lw=width)
        energy.plot(run.times, run.energy.mean(axis=1), dashes, color=colour, label=name)
    _, fixed, _ = runs.values()
    claimed = fixed.energy[-1].mean() * (1 + published / 100)
    energy.plot(fixed.times[-1], claimed, "k*", ms=11, label=f"published: {published}% above the fixed PI")
    for axes in (kp, ki, energy):
        axes.axvspan(*fade, color=plotting.GREY, alpha=0.2, lw=0, label="the sea changes")
    kp.set(ylabel="kp in one episode, N m s/rad")
    ki.set(ylabel="ki in one episode, N m/rad")
    energy.set(xlabel="time, s", ylabel="mean electrical energy, J")
    energy.legend(loc="upper left")


def seas(context: StudyContext, gains: Mapping[str, Estimate], published: Mapping[str, float]) -> None:
    title = "The adaptive PI against the best fixed PI for the last sea"
    axes = context.panels("seas", title, (1, 1), (8, 4.4))
    values, lows, highs = np.transpose(list(gains.values()))
    axes.bar(list(gains), values, 0.6, color=plotting.BLUE, label="ours, with its 95% interval")
    axes.vlines(list(gains), lows, highs, color="k")
    axes.plot(list(published), list(published.values()), "*", color=plotting.ORANGE, ms=14, label="published")
    axes.axhline(0, color="k", lw=0.8)
    axes.set(ylabel="gain of the adaptive PI, %")
    axes.legend(loc="upper left")


def references(
    context: StudyContext,
    gains: tuple[Floats, Floats],
    shares: Floats,
    best: Mapping[str, tuple[float, float]],
    published: float,
) -> None:
    """`shares` are the power of each pair of fixed `gains` over the adaptive PI's."""
    title = "Which fixed gains would give the published lead?"
    axes = context.panels("fixed-gains", title, (1, 1), (7.5, 5.4))
    filled = axes.contourf(*gains, shares, np.linspace(0, 1.5, 16), cmap="Blues", extend="both", alpha=0.7)
    axes.figure.colorbar(filled, label="fixed PI's power / adaptive PI's, from sea 2 to sea 3")
    axes.contour(*gains, shares, [1 / (1 + published / 100)], colors=plotting.RED)
    axes.plot([], [], color=plotting.RED, label=f"the adaptive PI gains {published}%")
    for (name, curve), marker in zip(best.items(), "o^s", strict=True):
        axes.plot(*curve, marker, color=plotting.ORANGE, mec="k", ms=8, label=f"best for {name}")
    axes.set(xscale="log", xlabel="kp, N m s/rad", ylabel="ki, N m/rad")
    axes.figure.legend(loc="outside lower center", ncols=4, fontsize="small")
