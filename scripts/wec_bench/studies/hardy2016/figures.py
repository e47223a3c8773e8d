"""Pictures of capture width against a fixed latching time, after figures 5, 6 and 10 of Hardy et al. (2016)."""

import numpy as np

from wec_bench import plotting
from wec_bench.studies.context import StudyContext
from wec_bench.studies.hardy2016 import monte_carlo as carlo
from wec_gym.engine.arrays import Floats

COLOURS = (plotting.BLUE, plotting.GREEN, plotting.ORANGE, plotting.RED, plotting.GREY)


def draw_bounds(context: StudyContext, widths: Floats, published_parting: tuple[float, float]) -> None:
    lengths = carlo.minutes(widths)
    title = f"Mean of {widths.shape[1]} records, with 95% bounds (bands) and optimisation bounds (dotted)"
    row = context.panels("capture-width", title, (1, 3), (12, 4.2), sharey=True)
    against_length = context.panels("bounds", "Optimisation bounds on latching time", (1, 1), (7.5, 4.5))
    for axes, sea, width, colour in zip(row, carlo.SEAS, widths, COLOURS, strict=False):
        (curve, margin), bounds = carlo.confidence(width), carlo.optimisation_bounds(width)
        for index, shade in zip(np.flatnonzero(np.isin(lengths, (20, 60, 180))), COLOURS, strict=False):
            band = curve - margin[:, index], curve + margin[:, index]
            label = f"records of {lengths[index]:g} min"
            axes.fill_between(carlo.LATCH_TIMES, *band, color=shade, alpha=0.35, linewidth=0, label=label)
            for bound in bounds[:, index]:
                axes.axvline(bound, color=shade, linestyle=":")
        axes.plot(carlo.LATCH_TIMES, curve, color="black", linewidth=1)
        axes.set(title=sea, xlabel="latching time, s")
        against_length.fill_between(lengths, *bounds, color=colour, alpha=0.3, label=sea)
    row[0].set_ylabel("capture width ratio")
    row[0].legend(loc="lower center")
    against_length.plot(*carlo.parting(widths), "ko", label="S10 and S90 part: ours")
    against_length.plot(*published_parting, "k*", markersize=12, label="published")
    against_length.set(xlabel="record length, min", ylabel="latching time, s")
    against_length.legend(ncols=2)


def draw_two_peaked(context: StudyContext, curves: Floats) -> None:
    title = "Two-peaked seas of mean period 8 s; the swell's period is 1.75 times the wind sea's"
    grid = context.panels("two-peaked", title, (1, 3), (12, 4))
    for (period_ratio, height, height_ratio), curve in zip(carlo.TWO_PEAKED, curves, strict=True):
        if period_ratio == 1.75:
            axes = grid[round(height) - 1]
            axes.plot(carlo.LATCH_TIMES, curve, color=COLOURS[len(axes.lines)], label=f"{height_ratio:g}")
            axes.set(title=f"Hs {height:g} m", xlabel="latching time, s")
    grid[0].set_ylabel("capture width ratio")
    heading = "swell's height\nover wind sea's"
    grid[0].figure.legend(handles=list(grid[0].lines), title=heading, loc="outside right center")
