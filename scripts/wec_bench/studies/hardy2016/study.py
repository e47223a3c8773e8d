"""Hardy et al. (2016): the best latching time, and two extremum-seeking controllers of it.

A capture width agrees within 0.01, and a time within 10%. An inequality must hold as stated.
"""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from wec_bench import plotting
from wec_bench.studies.context import StudyContext, roll_out
from wec_bench.studies.findings import Comparison, at_least, at_most, exact, mean, near, within
from wec_bench.studies.hardy2016 import monte_carlo as carlo
from wec_bench.studies.hardy2016.figures import COLOURS, draw_bounds, draw_two_peaked
from wec_gym.engine.arrays import Floats

TITLE = "Latching OWC: Hardy et al. (2016)"

_WIDTH_TOLERANCE, _TIME_TOLERANCE = 0.01, 0.1
_STEPS = (0.1, 0.2, 0.5, 0.7, 1.0)
_UPDATES = {3: (1152, 3584), 12: (1152, 3584, 7168)}
_FAST = 1152
_COMMON_TIME, _COMMON_LENGTH, _START = 1.08, 94.0, 1.46


class Trial(NamedTuple):
    """A policy on the schedule whose legs last `hours`."""

    hours: int
    policy: str
    step: float = 0.0
    update: int = 0


_PUBLISHED = {
    Trial(3, "free"): 0.282,
    Trial(3, "fixed"): 0.340,
    Trial(3, "mcwt", 0.1, _FAST): 0.335,
    Trial(3, "mcwt", 0.2, _FAST): 0.334,
    Trial(3, "mppt", 0.2, _FAST): 0.315,
    Trial(12, "free"): 0.284,
    Trial(12, "fixed"): 0.343,
    Trial(12, "mcwt", 0.1, _FAST): 0.343,
    Trial(12, "mcwt", 0.2, _FAST): 0.346,
    Trial(12, "mppt", 0.1, _FAST): 0.339,
    Trial(12, "mppt", 0.2, _FAST): 0.334,
}


def run(context: StudyContext) -> list[Comparison]:
    widths = carlo.monte_carlo(
        context.map, *context.pick(quick=(6, 1800), default=(64, 18_000), full=(250, 18_000))
    )
    draw_bounds(context, widths, (_COMMON_LENGTH, _COMMON_TIME))

    trials = _trials(context)
    gauge_period = context.pick(quick=carlo.GAUGE_PERIOD, default=carlo.GAUGE_PERIOD, full=0.5)
    duration = context.pick(quick=2400.0, default=None, full=None)
    scores = context.map_by_key(_score, {trial: (trial, gauge_period, duration) for trial in trials})
    _draw_extremum_seeking(context, scores)

    duration = context.pick(quick=600.0, default=10_800.0, full=18_000.0)
    jobs = [(shape, seed, duration) for seed, shape in enumerate(carlo.TWO_PEAKED)]
    curves = np.array(context.map(carlo.two_peaked_curve, jobs))
    draw_two_peaked(context, curves)
    return [
        *_bound_comparisons(widths),
        *_extremum_seeking_comparisons(scores),
        *_two_peaked_comparisons(curves),
    ]


def _trials(context: StudyContext) -> list[Trial]:
    """Those with a published figure, and the whole grid on the schedules that the size allows. Longest first."""
    grid = (
        Trial(hours, *settings)
        for hours in context.pick(quick=(), default=(3,), full=(3, 12))
        for settings in product(("mcwt", "mppt"), _STEPS, _UPDATES[hours])
    )
    return sorted({*_PUBLISHED, *grid}, key=lambda trial: (-trial.hours, trial))


def _score(trial: Trial, gauge_period: float, duration: float | None) -> Floats:
    """The capture widths of the paper's ten records. Only MCWT needs short steps, to read the gauge."""
    settings = {"free": "", "fixed": f"latch_time={_COMMON_TIME}"}.get(
        trial.policy, f"step={trial.step},update_period={trial.update}"
    )
    options = carlo.PAPER | {
        "sea": f"schedule-{trial.hours}h",
        "warmup": 0.0,
        "duration": duration,
        "control_period": gauge_period if trial.policy == "mcwt" else 128.0,
    }
    return roll_out(carlo.ENV, f"{trial.policy}:{settings}", range(10), options)["window_capture_width_ratio"]


def _bound_comparisons(widths: Floats) -> list[Comparison]:
    twenty = list(carlo.minutes(widths)).index(20)

    def row(quantity: str, published: float, statistic: Callable[[Floats], float], reason: str) -> Comparison:
        return within(quantity, published, carlo.over_records(statistic, widths), _TIME_TOLERANCE, reason)

    return [
        row(
            "Middle of S10's optimisation bounds, s",
            _START,
            lambda records: carlo.optimisation_bounds(records[0])[:, twenty].mean(),
            "For records of 20 min, about the controllers' shortest update period; the paper names no length.",
        ),
        row(
            "Record length at which S10's and S90's bounds part, min",
            _COMMON_LENGTH,
            lambda records: carlo.parting(records)[0],
            "The cause is unknown. The bounds narrow slowly, so a small shift in them moves this far.",
        ),
        row(
            "Latching time at which they part, s",
            _COMMON_TIME,
            lambda records: carlo.parting(records)[1],
            "The cause is unknown. Our turbine curve is a reconstruction, and no latching time was fitted.",
        ),
    ]


def _extremum_seeking_comparisons(scores: dict[Trial, Floats]) -> list[Comparison]:
    def width(name: str, trial: Trial) -> Comparison:
        fitted = trial.policy in ("free", "fixed")
        calibrated = "The turbine's idling loss and its Ψ² term are calibrated on this pair."
        unknown = "The cause is unknown."
        return Comparison(
            f"Capture width, {trial.hours} h seas: {name}",
            f"{_PUBLISHED[trial]:.3f}",
            mean(scores[trial]),
            near(_PUBLISHED[trial], _WIDTH_TOLERANCE),
            fitted,
            calibrated if fitted else unknown if trial.hours == 3 else "",
        )

    def best(policy: str) -> Trial:
        return max(
            (trial for trial in scores if trial[:2] == (3, policy)), key=lambda trial: scores[trial].mean()
        )

    return [
        width("no latching", Trial(3, "free")),
        width(f"fixed {_COMMON_TIME} s", Trial(3, "fixed")),
        *(
            width(f"{policy.upper()}, 0.2 s every 19.2 min", Trial(hours, policy, 0.2, _FAST))
            for hours, policy in product(_UPDATES, ("mcwt", "mppt"))
        ),
        Comparison(
            "Best MCWT less best MPPT, 3 h seas",
            "0.020",
            mean(scores[best("mcwt")] - scores[best("mppt")]),
            near(0.020, _WIDTH_TOLERANCE),
        ),
        Comparison(
            "Fixed latch less best MCWT, 3 h seas",
            "fixed is best, by 0.005",
            mean(scores[Trial(3, "fixed")] - scores[best("mcwt")]),
            at_least(0),
            reason="The fixed latch is calibrated, so this is MCWT's excess over the paper's again.",
        ),
        Comparison("Best step of MCWT, 3 h seas, s", "0.1 or 0.2", exact(best("mcwt").step), (0.1, 0.2)),
    ]


def _two_peaked_comparisons(curves: Floats) -> list[Comparison]:
    single = sum(carlo.maxima(curve, _WIDTH_TOLERANCE) == 1 for curve in curves)
    return [
        Comparison(
            "Two-peaked seas whose curve has one maximum",
            "45 of 45",
            exact(single),
            (45, 45),
            reason=f"From 0 to 2.5 s. A peak counts if it stands out by {_WIDTH_TOLERANCE}, even at an end.",
        ),
        Comparison(
            "Lowest capture width in two-peaked seas",
            "negative in small waves",
            exact(curves.min()),
            at_most(0),
            reason="The sign depends on the idling loss, which was calibrated in other seas.",
        ),
    ]


def _draw_extremum_seeking(context: StudyContext, scores: dict[Trial, Floats]) -> None:
    title = "Extremum seeking: mean and standard deviation of 10 records; stars are published"
    grid = context.panels("trackers", title, (2, 2), (10, 7), sharex=True, sharey=True)
    for axes, (hours, policy) in zip(grid.flat, product(_UPDATES, ("mcwt", "mppt")), strict=True):
        star: dict[str, Any] = {"marker": "*", "markersize": 12, "markeredgecolor": "black", "zorder": 3}
        for name, label, colour in (
            ("free", "no latching", plotting.GREY),
            ("fixed", "fixed 1.08 s", plotting.RED),
        ):
            axes.axhline(scores[Trial(hours, name)].mean(), color=colour, linestyle="--", label=label)
            axes.plot(0, _PUBLISHED[Trial(hours, name)], color=colour, **star)
        for update, colour in zip(_UPDATES[hours], COLOURS, strict=False):
            trials = sorted(trial for trial in scores if trial == Trial(hours, policy, trial.step, update))
            if trials:
                values = np.array([scores[trial] for trial in trials])
                points = [trial.step for trial in trials], values.mean(axis=1), values.std(axis=1, ddof=1)
                label = f"every {update / 60:.1f} min"
                axes.errorbar(*points, fmt="o-", color=colour, capsize=3, label=label)
                for trial in filter(_PUBLISHED.__contains__, trials):
                    axes.plot(trial.step, _PUBLISHED[trial], color=colour, **star)
        axes.set(title=f"{policy.upper()}, {hours} h seas", xlabel="step, s", ylabel="capture width ratio")
        axes.label_outer()
    entries: dict[str, Any] = {}
    for axes in grid.flat:
        lines, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, lines, strict=True))
    axes.figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=5)
