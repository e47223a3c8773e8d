"""A state-space model of the waves: white noise through a filter with the mean spectrum of a range of seas."""

import itertools
from typing import NamedTuple, cast

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas import RandomSea
from wec_gym.seas.jonswap import jonswap
from wec_gym.tasks.base import Task

_LINES = 4096
_MEMORY = 60.0  # Seconds of the impulse response in each row and column of the Hankel matrix.
_FLOOR = (
    1e-5  # Of the peak density. A spectrum with a gap would claim that the waves can be foreseen for ever.
)
_PREVIEW_ERROR = 3e-3  # Of the signal's rms. It stands for what the filter cannot express.


class ShapingFilter(NamedTuple):
    """`state ← transition @ state + entry × noise`. Each channel of the task's band is a row of `outputs @ state`."""

    transition: Floats
    entry: Floats
    outputs: Floats

    @property
    def covariance(self) -> Floats:
        """Of the state, before any reading."""
        from scipy.linalg import solve_discrete_lyapunov  # Slow to import.

        return np.asarray(solve_discrete_lyapunov(self.transition, np.outer(self.entry, self.entry)))

    @property
    def preview_error(self) -> float:
        """The standard deviation to allow a true sample of the first channel."""
        return _PREVIEW_ERROR * float(np.sqrt(self.outputs[0] @ self.covariance @ self.outputs[0]))

    def forecast(self, channel: int, times: Floats, previews: int = 0) -> Floats:
        """The matrix that gives a channel's expected value at `times`, which are in steps from now.

        It multiplies the state, followed by `previews` true samples of the first channel, from now on.
        """
        first = np.maximum(times.astype(np.intp) - 1, 0)
        steps = max(int(first.max()) + 4, previews)
        cubic = np.zeros((len(times), steps))
        weights = np.vander(times - first, 4) @ np.linalg.inv(np.vander(np.arange(4.0)))
        np.put_along_axis(cubic, first[:, None] + np.arange(4), weights, axis=1)
        free = np.array([self.outputs @ np.linalg.matrix_power(self.transition, n) for n in range(steps)])
        if not previews:
            return np.asarray(cubic @ free[:, channel])

        from scipy.linalg import solve_discrete_are, toeplitz

        # Condition on the preview, which differs from the free response by the state's error and the noise to come.
        variance, disturbance = self.preview_error**2, np.outer(self.entry, self.entry)
        error = solve_discrete_are(self.transition.T, self.outputs[:1].T, disturbance, [[variance]])

        def covariance(one: int, other: int) -> Floats:
            left, right = (toeplitz(free[:, n] @ self.entry, np.zeros(steps))[:, 1:] for n in (one, other))
            return np.asarray(free[:, one] @ error @ free[:, other].T + left @ right.T)

        shown = covariance(0, 0)[:previews, :previews] + variance * np.eye(previews)
        gain = np.linalg.solve(shown, covariance(0, channel)[:previews]).T
        return np.asarray(cubic @ np.hstack([free[:, channel] - gain @ free[:previews, 0], gain]))


def fit(model: Task, step: float, order: int) -> ShapingFilter:
    """For samples `step` seconds apart. Later channels must follow causally from the first.

    The cepstrum gives the spectrum's minimum-phase factor, and Kung's method realises its impulse response.
    """
    frequencies = 2 * np.pi * np.fft.rfftfreq(_LINES, step)
    frequencies[0] = frequencies[1]
    sea, middles = cast(RandomSea, model.sea), (np.arange(8) + 0.5) / 8
    spans = (np.min(span) + np.ptp(span) * middles for span in (sea.hs, sea.tp, sea.gamma))
    gains = model.band.transfer(frequencies)
    density = jonswap(frequencies, *np.transpose(list(itertools.product(*spans)))).mean(axis=1)
    # A filter of low order cannot follow the band's sharp edge.
    density *= abs(gains[0]) ** 2 / (1 + (frequencies / model.band.cutoff) ** 12)
    cepstrum = np.fft.irfft(np.log((density + _FLOOR * density.max()) * np.pi / step))
    cepstrum[0] /= 2
    cepstrum[_LINES // 2 :] = 0.0
    responses = np.fft.irfft(np.exp(np.fft.rfft(cepstrum)) * gains / gains[0]).T

    lags = np.add.outer(*[np.arange(round(_MEMORY / step))] * 2)
    hankel, shifted = (np.concatenate(responses[lags + shift].transpose(0, 2, 1)) for shift in (0, 1))
    left, sizes, right = np.linalg.svd(hankel, full_matrices=False)
    left, sizes, right = left[:, :order], sizes[:order], right[:order]
    transition = left.T @ shifted @ right.T / sizes[:, None]
    return ShapingFilter(transition, right[:, 0], left[: len(gains)] * sizes)
