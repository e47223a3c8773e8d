"""Babarit, Duclos and Clément (2004): three ways to release a latched buoy, knowing the coming force.

A published figure agrees within 10%, which is also what "the same" and "negligible" are taken to mean. An
inequality must hold as stated.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wec_bench.studies.babarit2004 import figures, oscillator
from wec_bench.studies.babarit2004.figures import Curves
from wec_bench.studies.context import Job, StudyContext, roll_out
from wec_bench.studies.findings import Comparison, about, at_least, at_most, exact, within
from wec_gym.engine.arrays import Floats
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.statistics import ratio
from wec_gym.plants.port import Port
from wec_gym.seas import Jonswap, Regular

TITLE = "Babarit, Duclos and Clément (2004): the latching buoy"

_ENV = "LatchingBuoy-v0"
_TOLERANCE = 0.1
_FREE, _ENERGY, _AMPLITUDE, _PHASE = _POLICIES = ("free", "max-energy", "max-amplitude", "phase")
_NATURAL_PERIODS = (7, 10, 13)
_PUBLISHED_HALF_PERIODS = np.array(_NATURAL_PERIODS) / 2 + 2
_PUBLISHED_GAIN = 4
_PEAK_OVER_MEAN_PERIOD = 1.296
# With no stops and no noise, capture width does not depend on the height. The paper's would clip the sensors.
_HEIGHT = 0.5
_DEPTH = "The paper leaves the depth unclear. Ours was chosen to match this period and the radiation damping."


def _job(policy: str, episodes: int, **options: Any) -> Job:
    spec = policy if policy == _FREE else f"{policy}:forecast=preview"
    return _ENV, spec, range(episodes), {"stroke": None, "noise": 0, **options}


def _regular_job(context: StudyContext, policy: str, frequency: float) -> Job:
    period = 2 * math.pi / frequency
    # Several cycles can coexist, so the episodes start at different phases. Each lasts whole waves.
    warmup, least = context.pick(quick=(90, 30), default=(200, 240), full=(400, 600))
    duration = period * math.ceil(least / period)
    return _job(policy, 32, sea=Regular(_HEIGHT, period), warmup=warmup, duration=duration)


def _random_job(context: StudyContext, policy: str, mean_period: float, **options: Any) -> Job:
    episodes, warmup, duration = context.pick(
        quick=(16, 50, 70), default=(32, 100, 900), full=(128, 100, 1800)
    )
    sea = Jonswap(_HEIGHT, _PEAK_OVER_MEAN_PERIOD * mean_period, gamma=1)
    return _job(policy, episodes, sea=sea, warmup=warmup, duration=duration, **options)


def _stiffness(port: Port, natural_period: float) -> float:
    """The spring with which the buoy's reactance vanishes at `natural_period`."""
    frequency = 2 * math.pi / natural_period
    return float(port.stiffness + frequency * port.body.impedance(np.array(frequency)).imag)


def run(context: StudyContext) -> list[Comparison]:
    task = EnvConfig(_ENV, {}).task
    (port,) = task.ports
    # Below 0.2 rad/s the best latch would outlast the env's longest.
    frequencies = context.pick(
        quick=np.array([1.0]),
        default=np.r_[4:16, 16:41:2] / 20,
        full=np.r_[8:81] / 40,
    )
    # The free buoy's peak is narrow, and the hardest to improve on.
    frequencies = np.sort(np.append(frequencies, 2 * math.pi / port.natural_period))
    periods = context.pick(quick=np.array([6.0, 7, 10, 13]), default=np.r_[6.0:16], full=np.r_[12:31] / 2)
    jobs: dict[tuple[str, Any, float], Job] = {}
    for policy in _POLICIES:
        jobs |= {("regular", policy, at): _regular_job(context, policy, at) for at in frequencies}
        jobs |= {("random", policy, at): _random_job(context, policy, at) for at in periods}
    for natural in _NATURAL_PERIODS:
        for period in periods:
            job = _random_job(context, _AMPLITUDE, period, stiffness=_stiffness(port, natural))
            jobs["spring", natural, period] = job
    results = context.map_by_key(roll_out, jobs)

    def gather(kind: str, names: Sequence[Any], points: Floats, metric: str) -> dict[Any, Floats]:
        return {name: np.array([results[kind, name, at][metric] for at in points]) for name in names}

    regular = gather("regular", _POLICIES, frequencies, "capture_width_ratio")
    random = gather("random", _POLICIES, periods, "capture_width_ratio")
    half_periods = gather("spring", _NATURAL_PERIODS, periods, "mean_half_period")
    bound = task.values["gravity"] / frequencies**2 / task.width
    oscillator.draw(context)
    figures.regular(context, frequencies, regular, bound)
    figures.irregular(context, periods, random, _PUBLISHED_GAIN)
    figures.half_periods(context, periods, half_periods, _PUBLISHED_HALF_PERIODS)
    natural_period = exact(port.natural_period)
    return [
        *_oscillator(),
        within("Natural period of the buoy, s", 10, natural_period, _TOLERANCE, _DEPTH, fitted=True),
        *_regular(frequencies, regular, bound),
        *_random(periods, random, port.natural_period),
        *_half_periods(periods, half_periods),
    ]


def _oscillator() -> list[Comparison]:
    ends, fivefold = oscillator.LOSS_ENDS, 3 * oscillator.NATURAL
    return [
        *(
            Comparison(
                f"Oscillator, {name} ramps: latching loses up to, rad/s",
                f"about {ends[alternating]}",
                exact(oscillator.loss_end(alternating)),
                about(ends[alternating], _TOLERANCE),
            )
            for alternating, name in ((True, "alternating"), (False, "equal-ending"))
        ),
        Comparison(
            "Oscillator: the response lasts five waves from, rad/s",
            f"3 ω₀ = {fivefold:.1f}",
            exact(oscillator.fivefold_start()),
            about(fivefold, _TOLERANCE),
        ),
    ]


def _regular(frequencies: Floats, widths: Curves, bound: Floats) -> list[Comparison]:
    closest = max(
        (width / bound[:, None] for width in widths.values()), key=lambda width: width.mean(axis=1).max()
    )
    areas = {policy: np.trapezoid(width, frequencies, axis=0) for policy, width in widths.items()}
    gains = [ratio(*pair) for pair in zip(widths[_AMPLITUDE], widths[_FREE], strict=True)]
    return [
        Comparison(
            "Regular waves: largest capture width over λ/2π",
            "at most 1",
            max(ratio(share, np.ones_like(share)) for share in closest),
            at_most(1),
        ),
        Comparison(
            "Regular waves: strategy 2 over the next best, all frequencies",
            "2 is best",
            min(ratio(areas[_AMPLITUDE], areas[name]) for name in (_ENERGY, _PHASE)),
            at_least(1),
        ),
        Comparison(
            "Regular waves: strategy 2 over free, at its worst",
            "gains at every frequency",
            min(gains),
            at_least(1),
            reason=f"The worst is at {frequencies[gains.index(min(gains))]:.3f} rad/s. At resonance the "
            "free buoy is already near the bound, and the strategy still holds it for part of each wave.",
        ),
    ]


def _random(periods: Floats, widths: Curves, natural_period: float) -> list[Comparison]:
    gains = [ratio(*pair) for pair in zip(widths[_AMPLITUDE], widths[_FREE], strict=True)]
    low, high = about(10, _TOLERANCE)
    overall = {policy: width.mean(axis=0) for policy, width in widths.items()}
    shares = widths[_PHASE].mean(axis=1) / widths[_AMPLITUDE].mean(axis=1)
    return [
        Comparison(
            "Random seas: strategy 2 over free, at its best near T₁ = 10 s",
            f"up to {_PUBLISHED_GAIN}",
            max(estimate for estimate, period in zip(gains, periods, strict=True) if low <= period <= high),
            about(_PUBLISHED_GAIN, _TOLERANCE),
            reason=f"Ours peaks at {max(gains).value:.1f}, at T₁ = {periods[gains.index(max(gains))]:g} s. The "
            "likely cause is that the paper leaves the hull's depth unclear.",
        ),
        Comparison(
            "Random seas: strategy 2 over free at T₁ = 6 s",
            "negligible gain",
            gains[0],
            about(1, _TOLERANCE),
            reason="The cause is unknown.",
        ),
        Comparison(
            "Random seas: strategy 2 over the next best, all T₁",
            "2 is best",
            min(ratio(overall[_AMPLITUDE], overall[name]) for name in (_ENERGY, _PHASE)),
            at_least(1),
        ),
        Comparison(
            "Random seas: strategy 3 over strategy 2, all T₁",
            "about the same",
            ratio(overall[_PHASE], overall[_AMPLITUDE]),
            about(1, _TOLERANCE),
            reason=f"The share runs from {shares.min():.2f} to {shares.max():.2f}, and is least at "
            f"T₁ = {periods[shares.argmin()]:g} s. The cause is unknown.",
        ),
        Comparison(
            "Random seas: best T₁ of the free buoy, s",
            "below the natural period",
            exact(periods[widths[_FREE].mean(axis=1).argmax()]),
            at_most(natural_period),
        ),
    ]


def _half_periods(periods: Floats, found: Mapping[int, Floats]) -> list[Comparison]:
    resonant = [curve[periods.tolist().index(natural)] for natural, curve in found.items()]
    shares = [
        ratio(measured, np.full_like(measured, published))
        for measured, published in zip(resonant, _PUBLISHED_HALF_PERIODS, strict=True)
    ]
    ours, published = (
        ", ".join(f"{value:.1f}" for value in values)
        for values in (np.mean(resonant, axis=1), _PUBLISHED_HALF_PERIODS)
    )
    return [
        within(
            "Mean half-period at T₁ = T₀ over T₀/2 + 2 s, worst of three springs",
            1,
            max(shares, key=lambda share: abs(share.value - 1)),
            _TOLERANCE,
            reason=f"For T₀ = 7, 10 and 13 s ours are {ours} s, against {published} s. The cause of the "
            "differences is unknown.",
        ),
        Comparison(
            "Longest mean half-period over T₀",
            "below 1",
            max(ratio(sea, np.full_like(sea, natural)) for natural, seas in found.items() for sea in seas),
            at_most(1),
        ),
    ]
