"""A band-pass filter that turns white noise into the excitation force, for seas of any period."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.seas.jonswap import jonswap

_SECTIONS = 3
ORDER = 2 * _SECTIONS
_FLOOR = 1e-4  # Of the peak density. Below it, the fit need not follow the spectrum.
_RIDGE = 1e-6  # Neighbouring samples are nearly equal, so their weights would be huge.
_START = tuple(np.log([0.1, 0.8, 0.2, 1.1, 0.2, 1.6, 0.3]))


class WaveFilter(NamedTuple):
    """d state/dt = `rates` @ state + `drive` × unit white noise. The force is the first state, per metre of Hm0.

    Both have a first axis for the seas.
    """

    rates: Floats
    drive: Floats

    def variance(self) -> Floats:
        """The states' covariance, once settled."""
        size = self.drive.shape[-1]
        lyapunov = np.kron(self.rates, np.eye(size)) + np.kron(np.eye(size), self.rates)
        noise = (self.drive[:, :, None] * self.drive[:, None]).reshape(-1, size**2, 1)
        return np.asarray(np.linalg.solve(lyapunov, -noise).reshape(-1, size, size))


def fit(
    peaks: Floats, usual: float, spread: float, excitation: Callable[[Floats], Complexes], cutoff: float
) -> WaveFilter:
    """For each of the rising `peaks`, to the mean spectrum of seas whose peak period is within a factor `spread` of it.

    The body feels short waves less, so the spectrum's shape changes with the period. It is fitted at each octave from
    the `usual` one upwards, and interpolated. `cutoff` is the highest frequency, in rad/s.
    """
    octaves = usual * 2.0 ** np.arange(np.log2(peaks[-1] / usual) + 0.5)
    fitted, start = [], _START
    for peak in octaves:
        periods = np.linspace(peak / spread, peak * spread, 7)
        middle = float(2 * np.pi / periods.mean())
        frequencies = np.linspace(0.2 * middle, min(cutoff, 5 * middle), 150)
        density = jonswap(frequencies, *np.broadcast_arrays(1.0, periods, 1.0)).mean(axis=1)
        density *= abs(excitation(frequencies)) ** 2
        start = _sections(tuple(frequencies / middle), tuple(density / density.max()), start)
        fitted.append(np.add(start, np.log([density.max() * middle, *[1] * 2 * _SECTIONS])))
    gain, *shape = np.exp(
        [np.interp(np.log(peaks), np.log(octaves), column) for column in np.transpose(fitted)]
    )

    # Each section, s / (s² + a₁ s + a₀), is driven by the next one's output.
    rates = np.zeros((len(peaks), 2 * _SECTIONS, 2 * _SECTIONS))
    for first in range(0, 2 * _SECTIONS, 2):
        frequency, damping_ratio = shape[first : first + 2]
        rates[:, first, first] = -2 * damping_ratio * frequency
        rates[:, first, first + 1], rates[:, first + 1, first] = -frequency, frequency
        if first:
            rates[:, first - 2, first] = 1
    middles = 4 * np.pi / (peaks * (spread + 1 / spread))
    # Unit white noise has a one-sided density of 1/π.
    drive = np.outer(np.sqrt(np.pi * gain * middles), np.eye(2 * _SECTIONS)[-2])
    return WaveFilter(middles[:, None, None] * rates, drive)


def companions(
    frequencies: Floats, variances: Floats, force: Complexes, others: Complexes, step: float
) -> Floats:
    """The weights, as [sea, other, sample], that give `others` from three samples of the `force`, by least squares.

    The samples are a `step` apart, from the same moment on. `variances` are the waves', as [sea, frequency].
    """
    samples = force * np.exp(1j * step * np.outer(range(3), frequencies))
    weighted = samples.conj() * variances[:, None]
    products = (weighted @ samples.T).real
    products += _RIDGE * products[:, :1, :1] * np.eye(3)
    return np.asarray(np.linalg.solve(products, (weighted @ others.T).real).mT)


@lru_cache(maxsize=128)
def _sections(
    frequencies: tuple[float, ...], densities: tuple[float, ...], start: tuple[float, ...]
) -> tuple[float, ...]:
    """The logarithms of the gain and of each section's natural frequency and damping ratio, by Whittle's likelihood."""
    from scipy.optimize import minimize  # Slow to import.

    s, target = 1j * np.array(frequencies), np.array(densities) + _FLOOR

    def misfit(logarithms: Floats) -> float:
        natural, ratio = np.exp(logarithms[1:]).reshape(_SECTIONS, 2).T[..., None]
        shape = abs(s / (s * s + 2 * ratio * natural * s + natural**2)).prod(axis=0) ** 2
        excess = target / (np.exp(logarithms[0]) * shape + _FLOOR)
        return float(np.mean(excess - np.log(excess)))

    bounds = [(-15, 10), *np.log([(0.3, 4), (0.03, 1)] * _SECTIONS)]
    return tuple(minimize(misfit, np.array(start), method="L-BFGS-B", bounds=bounds).x)
