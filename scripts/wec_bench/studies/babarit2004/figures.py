"""The buoy's results, laid out as figures 11 to 13 of Babarit, Duclos and Clément (2004)."""

from collections.abc import Mapping

import numpy as np

from wec_bench import plotting
from wec_bench.studies.context import StudyContext
from wec_gym.engine.arrays import Floats

Curves = Mapping[str, Floats]
"""For each policy, the relative capture width as [sea, episode]."""

_STYLES = {
    "free": ("free", plotting.GREY),
    "max-energy": ("1: most energy", plotting.GREEN),
    "max-amplitude": ("2: largest amplitude", plotting.BLUE),
    "phase": ("3: in phase", plotting.ORANGE),
}
_WIDTH, _PERIOD = "capture width / diameter", "mean wave period T₁, s"


def regular(context: StudyContext, frequencies: Floats, widths: Curves, bound: Floats) -> None:
    grid = context.panels("regular", "The latched buoy in regular waves", (1, 3), (12, 4.2), sharey=True)
    for axes, policy in zip(grid, list(_STYLES)[1:], strict=True):
        axes.plot(frequencies, bound, "k--", label="bound, λ/2π")
        for shown in ("free", policy):
            name, colour = _STYLES[shown]
            axes.plot(frequencies, widths[shown].mean(axis=1), ".-", color=colour, label=name)
        axes.set(xlabel="wave frequency, rad/s", ylim=(0, 3.2))
        axes.legend()
    grid[0].set(ylabel=_WIDTH)


def irregular(context: StudyContext, periods: Floats, widths: Curves, published_gain: float) -> None:
    width, gain = context.panels("irregular", "The latched buoy in random seas", (1, 2), (11, 4.4))
    for policy, (name, colour) in _STYLES.items():
        means = widths[policy].mean(axis=1)
        width.plot(periods, means, ".-", color=colour, label=name)
        gain.plot(periods, means / widths["free"].mean(axis=1), ".-", color=colour)
    gain.plot([6, 10], [1, published_gain], "k*", ms=11, label="published: negligible, and up to 4")
    width.set(xlabel=_PERIOD, ylabel=_WIDTH, ylim=(0, None))
    gain.set(xlabel=_PERIOD, ylabel="power / the free buoy's", ylim=(0, None))
    width.legend()
    gain.legend(loc="lower right")


def half_periods(
    context: StudyContext, periods: Floats, found: Mapping[int, Floats], published: Floats
) -> None:
    axes = context.panels("half-period", "A latch and a ramp under strategy 2", (1, 1), (7, 4.6))
    colours = plotting.GREEN, plotting.BLUE, plotting.ORANGE
    for (natural, curve), star, colour in zip(found.items(), published, colours, strict=True):
        axes.plot(
            periods, np.mean(curve, axis=1), ".-", color=colour, label=f"natural period T₀ = {natural} s"
        )
        axes.plot(natural, star, "*", color=colour, ms=12, mec="k")
    axes.plot([], [], "w*", ms=12, mec="k", label="published: T₀/2 + 2 s at T₁ = T₀")
    axes.set(xlabel=_PERIOD, ylabel="mean half-period, s", ylim=(0, None))
    axes.legend(loc="lower right")
