"""A band-pass filter that turns white noise into the excitation force of a range of seas."""

from collections.abc import Callable
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from wec_gym._arrays import Complexes, Floats
from wec_gym.seas import RandomSea
from wec_gym.seas.jonswap import jonswap

_SECTIONS = 3
_FLOOR = 1e-4  # Of the peak density. Below it, the fit need not follow the spectrum.


class WaveFilter(NamedTuple):
    """d state/dt = `rates` @ state + `drive` × unit white noise. The force is the first state, per metre of Hm0."""

    rates: Floats
    drive: Floats

    def variance(self) -> Floats:
        """The states' covariance, once settled."""
        from scipy.linalg import solve_continuous_lyapunov  # Slow to import.

        return np.asarray(solve_continuous_lyapunov(self.rates, -np.outer(self.drive, self.drive)))


def fit(seas: RandomSea, excitation: Callable[[Floats], Complexes], cutoff: float) -> WaveFilter:
    """To the mean spectrum of the force over the periods of `seas`, up to `cutoff` in rad/s."""
    periods, gammas = (np.linspace(np.min(span), np.max(span), 7) for span in (seas.tp, seas.gamma))
    middle = float(2 * np.pi / periods.mean())
    frequencies = np.linspace(0.2 * middle, min(cutoff, 5 * middle), 150)
    waves = np.mean([jonswap(frequencies, 1.0, *state)[:, 0] for state in product(periods, gammas)], axis=0)
    density = waves * abs(excitation(frequencies)) ** 2
    sections, gain = _sections(tuple(frequencies / middle), tuple(density / density.max()))

    # Each section, s / (s² + a₁ s + a₀), is driven by the next one's output.
    rates = np.zeros((2 * _SECTIONS, 2 * _SECTIONS))
    for first, (frequency, damping_ratio) in zip(range(0, 2 * _SECTIONS, 2), sections, strict=True):
        rates[first : first + 2, first : first + 2] = [
            [-2 * damping_ratio * frequency, -frequency],
            [frequency, 0],
        ]
        if first:
            rates[first - 2, first] = 1
    # Unit white noise has a one-sided density of 1/π.
    drive = np.eye(2 * _SECTIONS)[-2] * middle * np.sqrt(np.pi * gain * density.max())
    return WaveFilter(middle * rates, drive)


@lru_cache(maxsize=32)
def _sections(frequencies: tuple[float, ...], densities: tuple[float, ...]) -> tuple[Floats, float]:
    """Each section's natural frequency and damping ratio, and the gain, by Whittle's likelihood."""
    from scipy.optimize import minimize  # Slow to import.

    s, target = 1j * np.array(frequencies), np.array(densities) + _FLOOR

    def misfit(logarithms: Floats) -> float:
        natural, ratio = np.exp(logarithms[1:]).reshape(_SECTIONS, 2).T[..., None]
        shape = abs(s / (s * s + 2 * ratio * natural * s + natural**2)).prod(axis=0) ** 2
        excess = target / (np.exp(logarithms[0]) * shape + _FLOOR)
        return float(np.mean(excess - np.log(excess)))

    start = np.log([0.1, 0.8, 0.2, 1.1, 0.2, 1.6, 0.3])
    bounds = [(-15, 10), *np.log([(0.3, 4), (0.03, 1)] * _SECTIONS)]
    best = np.exp(minimize(misfit, start, method="L-BFGS-B", bounds=bounds).x)
    return best[1:].reshape(_SECTIONS, 2), float(best[0])
