"""Capture width against a fixed latching time: sections 5.1, 5.2 and 5.5 of Hardy et al. (2016)."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import gymnasium as gym
import numpy as np
from scipy.signal import find_peaks, spectrogram

from wec_baselines.estimation.incident_power import SEGMENT
from wec_bench.studies.action_sweep import sweep
from wec_gym.engine.arrays import Floats
from wec_gym.evaluation.statistics import Estimate, from_resamples
from wec_gym.seas import TwoPeaked
from wec_gym.seas.jonswap import TAIL, jonswap
from wec_gym.seas.water import energy_flux

ENV = "LatchingOWC-v0"
PAPER: dict[str, Any] = {"idle_loss_when_latched": False, "noise": 0.0}
SEAS = {"S10": "s10", "S50": "stationary", "S90": "s90"}
LATCH_TIMES = np.linspace(0, 2.5, 26)
STRIDE = 300.0
"""Seconds between the record lengths for which capture width is estimated, and of the warm-up."""
GAUGE_PERIOD = 2.0
"""The slowest sampling that does not alias the waves."""
TWO_PEAKED = tuple(product((1.25, 1.5, 1.75), (1.0, 2.0, 3.0), (0.5, 0.75, 1.0, 1.25, 1.5)))
"""Swell's period over the wind sea's, Hs of both in m, and swell's height over the wind sea's."""

# Equation 5.5. The paper's margin on the variance of 250 records is kept at every size, or fewer would widen it.
_DEVIATIONS = 1.96 * np.sqrt(1.2018)
_RECORDS_A_JOB = 16  # With 26 latching times, 13 whole blocks of lanes.
_MEAN_PERIOD, _SHARPNESS = 8.0, 6.0


def monte_carlo(run: Callable[..., list[Floats]], records: int = 250, duration: float = 18_000.0) -> Floats:
    """Capture widths as [sea, record, latching time, length], by default at the paper's size.

    Length i is the first (i + 1) × `STRIDE` seconds of a record. `run` is the `map` of a `Pool` or a `StudyContext`.
    """
    seeds = range(records)
    groups = [seeds[first : first + _RECORDS_A_JOB] for first in seeds[::_RECORDS_A_JOB]]
    widths = run(capture_widths, [(sea, group, duration) for sea in SEAS.values() for group in groups])
    return np.concatenate(widths).reshape(len(SEAS), records, len(LATCH_TIMES), -1)


def capture_widths(sea: str, seeds: Sequence[int], duration: float) -> Floats:
    """As [record, latching time, length]."""
    options = {**PAPER, "sea": sea, "warmup": STRIDE, "duration": duration, "control_period": STRIDE}
    power = sweep(ENV, LATCH_TIMES, seeds, options).power[..., 1:]
    mean_power = power.cumsum(axis=-1) / np.arange(1, power.shape[-1] + 1)
    return np.asarray(mean_power / incident_power(sea, seeds, duration)[:, None])


def incident_power(sea: str, seeds: Sequence[int], duration: float) -> Floats:
    """Welch's estimate of the power on the chamber's width, W, as [record, length].

    The env's own metric has the spectrum's power. The paper measures each record's, so a run of large waves raises
    both sides of its ratio, which then scatters less.
    """
    options = {**PAPER, "sea": sea, "duration": STRIDE + duration, "control_period": GAUGE_PERIOD}
    env: Any = gym.make_vec(ENV, len(seeds), **options)
    env.reset(seed=list(seeds))
    unlatched = env.action_signals.from_si(latch_time=np.zeros(len(seeds)))
    steps = range(round((STRIDE + duration) / GAUGE_PERIOD))
    gauge = [env.observation_signals.latest(env.step(unlatched)[0], "elevation") for _ in steps]
    record, size = np.transpose(gauge[round(STRIDE / GAUGE_PERIOD) :]), round(SEGMENT / GAUGE_PERIOD)
    hertz, middles, density = spectrogram(record, 1 / GAUGE_PERIOD, "hann", size, size // 2, detrend=False)
    flux = energy_flux(2 * np.pi * hertz[1:], env.water_depth, env.water_density, env.gravity)
    segments = env.chamber_width * hertz[1] * flux @ density[:, 1:]
    counts = np.searchsorted(middles + SEGMENT / 2, np.arange(STRIDE, duration + 1, STRIDE), side="right")
    return np.asarray(segments.cumsum(axis=-1)[:, counts - 1] / counts)


def confidence(widths: Floats) -> tuple[Floats, Floats]:
    """From one sea's widths: the mean curve, and the 95% bounds' half-width as [latching time, length]."""
    return widths[..., -1].mean(axis=0), _DEVIATIONS * widths.std(axis=0, ddof=1)


def optimisation_bounds(widths: Floats) -> Floats:
    """Equation 5.6 for one sea, as [lower or upper, length]. They stop at the ends of `LATCH_TIMES`."""
    curve, margin = confidence(widths)
    best = int(curve.argmax())
    drops = curve[best] - curve
    sides = slice(best, None, -1), slice(best, None)
    return np.array(
        [np.interp(margin[best], np.maximum.accumulate(drops[side]), LATCH_TIMES[side]) for side in sides]
    )


def minutes(widths: Floats) -> Floats:
    """The record lengths."""
    return np.arange(1.0, widths.shape[-1] + 1) * STRIDE / 60


def parting(widths: Floats) -> tuple[float, float]:
    """The length, min, at which S10's bounds first leave S90's, and the latching time there.

    If they never do, the longest length and the middle of what they share.
    """
    lower, upper = optimisation_bounds(widths[0])[0], optimisation_bounds(widths[-1])[1]
    gap, lengths = lower - upper, minutes(widths)
    after = int(np.argmax(gap >= 0)) if (gap >= 0).any() else len(gap) - 1
    around = slice(max(after - 1, 0), after + 1)
    length = np.interp(0, gap[around], lengths[around]) if gap[after] >= 0 else lengths[-1]
    return float(length), float(np.interp(length, lengths, (lower + upper) / 2))


def over_records(statistic: Callable[[Floats], float], widths: Floats, resamples: int = 200) -> Estimate:
    """A statistic of the Monte Carlo, with its bootstrap interval."""
    records = widths.shape[1]
    draws = np.random.default_rng(records).integers(records, size=(resamples, records))
    resampled = np.array([statistic(widths[:, draw]) for draw in draws])
    return from_resamples(statistic(widths), resampled, records)


def two_peaked_sea(period_ratio: float, height: float, height_ratio: float) -> TwoPeaked:
    """The paper's sea, with its mean period taken as m0 / m1."""
    frequencies = np.linspace(0.01, TAIL, 4000) * 2 * np.pi
    density = jonswap(frequencies, [1.0], [1.0], [_SHARPNESS])[:, 0]
    mean_over_peak = np.average(frequencies, weights=density) / (2 * np.pi)
    wind_share = 1 / (1 + height_ratio**2)
    wind_period = float(_MEAN_PERIOD * mean_over_peak * (wind_share + (1 - wind_share) / period_ratio))
    wind = height * wind_share**0.5
    return TwoPeaked(wind * height_ratio, wind_period * period_ratio, wind, wind_period, *[_SHARPNESS] * 2)


def two_peaked_curve(shape: tuple[float, float, float], seed: int, duration: float) -> Floats:
    """Capture width at each latching time, from one record as in the paper."""
    sea = two_peaked_sea(*shape)
    options = {**PAPER, "sea": sea, "warmup": STRIDE, "duration": duration, "control_period": STRIDE}
    return np.asarray(sweep(ENV, LATCH_TIMES, [seed], options).metrics["capture_width_ratio"][0])


def maxima(curve: Floats, prominence: float) -> int:
    """The number of peaks that stand out by `prominence`. One at an end counts."""
    return len(find_peaks(np.pad(curve, 1, constant_values=-np.inf), prominence=prominence)[0])
