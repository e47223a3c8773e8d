"""The six valve strategies with real and perfect forecasts, and their power matrices."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from wec_bench import plotting
from wec_bench.studies.context import Metrics, StudyContext, roll_out
from wec_bench.studies.findings import Comparison, at_least, gain, mean, within
from wec_gym.engine.arrays import Floats
from wec_gym.evaluation.statistics import Estimate
from wec_gym.seas import Jonswap

Case = tuple[str, float, float]
"""A policy's spec, Hs and Tp."""

_FAST = ("wave", "instant")
_FORECASTING = ("envelope", "continuous", *_FAST)
_LONG_RUN = ("basic", "envelope", "continuous", "instant")
_PERIOD, _MIDDLE = 13.0, 3.5
_MIX = (2.0, _MIDDLE, 4.5)  # The thesis does not list the seas of its 26 days, so these stand in, equally.
_HEIGHTS = (*_MIX, 5.5)  # About the span of its six test records.
_TOLERANCE = 0.25
_CLAIMS = {"higher": at_least(0), "a little higher": (0, 25), "lower": (-100, 0)}  # As gains, %.
_LAW = "Gains depend on the turbine curve and the generator law, which are reconstructions."


def _perfect(name: str) -> str:
    return f"{name}:forecast=preview"


def _gauged(name: str) -> str:
    return f"{name}:forecast=arx-forecast"


def run(context: StudyContext) -> list[Comparison]:
    episodes, duration = context.pick(quick=(2, 30), default=(32, 1800), full=(64, 7200))
    heights, periods = context.pick(
        quick=([_MIDDLE], [_PERIOD]),
        default=([1.5, 2.5, 3.5, 4.5, 5.5], [11.0, 13.0, 15.0]),
        full=(np.arange(1.5, 6.1, 0.5).tolist(), np.arange(10.0, 17.1).tolist()),
    )
    specs = ["basic", "shut", "delayed", *_FORECASTING, *map(_perfect, _FORECASTING)]
    cases = [
        *product(map(_gauged, _FORECASTING), [_MIDDLE], [_PERIOD]),
        *product(specs, _HEIGHTS, [_PERIOD]),
        *product(_LONG_RUN, heights, periods),
    ]
    warmup = context.pick(quick=120, default=600, full=1800)
    jobs = {}
    for spec, hs, tp in cases:
        env_id = "PicoOWCFastValve-v0" if spec.startswith(_FAST) else "PicoOWC-v0"
        options = {"sea": Jonswap(hs, tp, 10), "duration": duration, "warmup": warmup}
        jobs[spec, hs, tp] = env_id, spec, range(episodes), options
    results = context.map_by_key(roll_out, jobs)
    _plot_gains(context, results)
    _plot_matrices(context, results, heights, periods)
    return _comparisons(results)


def _comparisons(results: dict[Case, Metrics]) -> list[Comparison]:
    def mixed(spec: str, heights: Sequence[float], metric: str = "mean_power") -> Floats:
        return np.asarray(np.mean([results[spec, hs, _PERIOD][metric] for hs in heights], axis=0))

    def lead(spec: str, seas: Sequence[float], over: str = "basic", metric: str = "mean_power") -> Estimate:
        return gain(mixed(spec, seas, metric), mixed(over, seas, metric))

    def close(quantity: str, published: float, ours: Estimate, reason: str = "") -> Comparison:
        return within(quantity, published, ours, _TOLERANCE, reason)

    def ranked(quantity: str, claim: str, spec: str, over: str, reason: str = "") -> Comparison:
        return Comparison(quantity, claim, lead(spec, [_MIDDLE], over), _CLAIMS[claim], reason=reason)

    def step(better: str, worse: str) -> Comparison:
        return ranked(f"Hs 3.5 m, AR: {better.title()} over {worse.title()}, %", "higher", better, worse)

    def best(spec: str, published: float, reason: str = _LAW) -> Comparison:
        name, perfect, _ = spec.partition(":")
        quantity = f"Best sea, {'perfect forecast' if perfect else 'AR'}: {name.title()}'s gain, %"
        return close(quantity, published, max(lead(spec, [hs]) for hs in _HEIGHTS), reason)

    def stall(name: str, published: float, reason: str = "") -> Comparison:
        quantity = f"26 days: {name.title()}'s time above Ψ = 0.1 against Basic's, %"
        return close(quantity, published, lead(name, _MIX, metric="stall_100"), reason)

    def stalling(name: str) -> str:
        def shares(hs: float) -> str:
            ours, theirs = (results[spec, hs, _PERIOD]["stall_100"].mean() for spec in (name, "basic"))
            return f"{ours:.1%} against {theirs:.1%} at Hs {hs} m"

        return (
            f"That time is {' and '.join(map(shares, _MIX[1:]))}. The thesis sees the benefit turn into a loss in "
            "its largest seas, which our mix may overweight."
        )

    spilling = (
        "In the largest seas our Basic opens the valve farther than the thesis's, so gains over it "
        "are larger."
    )
    fading = (
        "Here the AR forecast underrates large waves, so the valve stays nearer shut, which this model rewards more "
        "than the thesis's does."
    )
    return [
        *map(step, _LONG_RUN[1:], _LONG_RUN),
        close(
            "Hs 3.5 m, AR: Instant over Basic, %",
            89.3,
            lead("instant", [_MIDDLE]),
            "Against the mean of the thesis's 26 days.",
        ),
        close(
            "26 days: Basic's power, kW",
            32.8,
            mean(mixed("basic", _MIX) / 1e3),
            "The seas are not listed, so ours are Hs 2, 3.5 and 4.5 m in equal shares.",
        ),
        close("26 days: Envelope's gain, %", 15.4, lead("envelope", _MIX), fading),
        close("26 days: Continuous's gain, %", 30.7, lead("continuous", _MIX)),
        close("26 days: Instant's gain, %", 89.3, lead("instant", _MIX)),
        stall("envelope", -24.4, stalling("envelope")),
        stall("continuous", -33.9, stalling("continuous")),
        stall("instant", -95.6),
        best("envelope", 30, fading),
        best("continuous", 60),
        best(_perfect("envelope"), 80),
        best(_perfect("wave"), 140, spilling),
        best(_perfect("instant"), 270, spilling),
        ranked(
            "Hs 3.5 m: Envelope, perfect forecast over AR, %",
            "higher",
            _perfect("envelope"),
            "envelope",
            fading,
        ),
        ranked(
            "Hs 3.5 m: Continuous, gauge forecast over AR, %",
            "a little higher",
            _gauged("continuous"),
            "continuous",
        ),
        ranked("Hs 3.5 m: Delayed over Envelope, %", "lower", "delayed", "envelope"),
    ]


def _plot_gains(context: StudyContext, results: dict[Case, Metrics]) -> None:
    title = "Pico's strategies at their published settings, Tp 13 s"
    grid = context.panels("strategies", title, (1, 3), (13, 4.6))
    names = ("basic", "shut", "delayed", *_FORECASTING)
    shown = [
        ("mean_power", "power, kW", 1e-3),
        ("stall_100", "time above Ψ = 0.1, %", 100),
        ("mean_aperture", "mean aperture", 1),
    ]
    for axes, (metric, label, factor) in zip(grid.flat, shown, strict=True):
        for index, name in enumerate(names):
            for spec, style in ((name, "o-"), (_perfect(name), "--"), (_gauged(name), "x")):
                heights = [hs for hs in _HEIGHTS if (spec, hs, _PERIOD) in results]
                values = [factor * results[spec, hs, _PERIOD][metric].mean() for hs in heights]
                entry = name if spec == name else None
                axes.plot(heights, values, style, color=f"C{index}", label=entry, markersize=5)
        axes.set(xlabel="Hs, m", ylabel=label)
    for style, label in (("--", "perfect forecast"), ("x", "gauge forecast")):
        axes.plot([], [], style, color="black", label=label)
    axes.figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=9, frameon=False)


def _plot_matrices(
    context: StudyContext, results: dict[Case, Metrics], heights: list[float], periods: list[float]
) -> None:
    title = "Pico's power matrices with AR forecasts, kW"
    grid = context.panels("power-matrix", title, (1, 4), (13, 4.2), sharey=True)
    powers = np.array(
        [results[case]["mean_power"].mean() / 1e3 for case in product(_LONG_RUN, heights, periods)]
    )
    for axes, name, matrix in zip(grid.flat, _LONG_RUN, powers.reshape(4, len(heights), -1), strict=True):
        plotting.matrix(axes, matrix, periods, heights, (0, powers.max()))
        axes.set(title=name, xlabel="Tp, s")
    grid[0].set_ylabel("Hs, m")
