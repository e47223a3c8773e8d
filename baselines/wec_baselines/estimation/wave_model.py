"""The waves as white noise through a band-pass filter, which is fitted to the mean spectrum of a range of seas."""

import itertools
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.seas import RandomSea
from wec_gym.seas.jonswap import TAIL, jonswap
from wec_gym.tasks.base import Task

_FLOOR = 1e-4  # Of the peak density. Below it, the fit need not follow the spectrum.
_RIDGE = 1e-6  # Neighbouring samples are nearly equal, so their weights would be huge.
_PREVIEW_ERROR = 3e-3  # Of the signal's rms. It stands for what the filter cannot express.
_FAMILY_START = tuple(np.log([0.1, 0.8, 0.2, 1.1, 0.2, 1.6, 0.3]))
FAMILY_ORDER = len(_FAMILY_START) - 1


class WaveModel(NamedTuple):
    """d state/dt = `rates` @ state + `drive` × unit white noise, with time in control steps.

    Each channel is a row of `outputs @ state`, and the first is the first state. In a `family`, `rates` and `drive`
    have a first axis for the seas.
    """

    rates: Floats
    drive: Floats
    outputs: Floats

    @property
    def covariance(self) -> Floats:
        """Of the state, before any reading."""
        identity = np.eye(self.drive.shape[-1])
        lyapunov = np.kron(self.rates, identity) + np.kron(identity, self.rates)
        noise = self.drive[..., None] * self.drive[..., None, :]
        settled = np.linalg.solve(lyapunov, -noise.reshape(*lyapunov.shape[:-1], 1))
        return np.asarray(settled.reshape(noise.shape))

    @property
    def noise(self) -> Floats:
        """The covariance that a step adds."""
        transition, settled = self.transition(), self.covariance
        added = settled - transition @ settled @ transition.mT
        return np.asarray(added + added.mT) / 2

    @property
    def preview_error(self) -> float:
        """The standard deviation to allow a true sample of the first channel."""
        return _PREVIEW_ERROR * float(np.sqrt(self.covariance[0, 0]))

    def transition(self, times: float | Floats = 1.0) -> Floats:
        from scipy.linalg import expm  # Slow to import.

        return np.asarray(expm(np.multiply.outer(times, self.rates)))

    def gains(self, frequencies: Floats) -> Complexes:
        """From the noise to the state, as [state, frequency]. The `frequencies` are in radians a step."""
        resolvent = 1j * np.multiply.outer(frequencies, np.eye(len(self.drive))) - self.rates
        return np.asarray(np.linalg.solve(resolvent, self.drive).T, complex)

    def forecast(self, channel: int, times: Floats, previews: int = 0) -> Floats:
        """The matrix that gives a channel's expected value at `times` from now.

        It multiplies the state, followed by `previews` true samples of the first channel, from now on.
        """
        free = self.outputs[channel] @ self.transition(times)
        if not previews:
            return np.asarray(free)

        from scipy.linalg import solve_discrete_are

        # Condition on the preview, which differs from the free response by the state's error and the noise to come.
        samples, settled, variance = (
            np.arange(previews, dtype=np.float64),
            self.covariance,
            self.preview_error**2,
        )
        shown = self.transition(samples)[:, 0]
        error = solve_discrete_are(self.transition().T, self.outputs[:1].T, self.noise, [[variance]])

        def with_preview(output: Floats, at: Floats) -> Floats:
            lags, places = np.unique(np.subtract.outer(at, samples), return_inverse=True)
            lagged = self.transition(np.abs(lags, dtype=np.float64)) @ settled
            unknown = np.where(lags >= 0, lagged[:, :, 0] @ output, lagged[:, 0] @ output)[places]
            return np.asarray(unknown - output @ self.transition(at) @ (settled - error) @ shown.T)

        among_shown = with_preview(self.outputs[0], samples) + variance * np.eye(previews)
        gain = np.linalg.solve(among_shown, with_preview(self.outputs[channel], times).T).T
        return np.hstack([free - gain @ shown, gain])


def for_task(task: Task, step: float, order: int, poles: Sequence[complex] = ()) -> WaveModel:
    """For all of the task's seas at once, with the channels of its band.

    Later channels follow from the first through a filter with these `poles`, one of each conjugate pair, in rad/s.
    Each pair takes two of the `order` states.
    """
    sea, middles = cast(RandomSea, task.sea), (np.arange(8) + 0.5) / 8
    spans = (np.min(span) + np.ptp(span) * middles for span in (sea.hs, sea.tp, sea.gamma))
    middle = float(2 * np.pi / np.mean(sea.tp))
    frequencies = np.linspace(0.2 * middle, min(1.5 * task.band.cutoff, TAIL * middle), 200)
    channels = task.band.transfer(frequencies)
    spectrum = jonswap(frequencies, *np.transpose(list(itertools.product(*spans)))).mean(axis=1)
    spectrum /= (
        1 + (frequencies / task.band.cutoff) ** 12
    )  # A filter of low order cannot follow a sharp edge.
    density = spectrum * abs(channels[0]) ** 2
    sections = [(frequency, 0.2) for frequency in np.geomspace(0.7, 2.5, order // 2 - len(poles))]
    start = tuple(np.log([1.0, *np.ravel(sections)]))
    gain, *shape = _sections(tuple(frequencies / middle), tuple(density / density.max()), start)
    model = _cascade([gain + np.log(density.max() * middle), *shape], middle * step)
    model = _with_modes(model, step * np.asarray(poles))
    states = model.gains(frequencies * step)
    others = regression(states / states[0] * channels[0], channels[1:], spectrum)
    return model._replace(outputs=np.vstack([model.outputs, others]))


def family(
    peaks: Floats,
    usual: float,
    spread: float,
    excitation: Callable[[Floats], Complexes],
    cutoff: float,
    step: float,
) -> WaveModel:
    """Of the `excitation` per metre of Hm0, in seas whose peak period is within a factor `spread` of each of `peaks`.

    The body feels short waves less, so the spectrum's shape changes with the period. It is fitted at each octave from
    the `usual` one upwards, and interpolated. `cutoff` is the highest frequency, in rad/s.
    """
    octaves = usual * 2.0 ** np.arange(np.log2(peaks[-1] / usual) + 0.5)
    fitted, start = [], _FAMILY_START
    for peak in octaves:
        periods = np.linspace(peak / spread, peak * spread, 7)
        middle = float(2 * np.pi / periods.mean())
        frequencies = np.linspace(0.2 * middle, min(cutoff, 5 * middle), 150)
        density = jonswap(frequencies, *np.broadcast_arrays(1.0, periods, 1.0)).mean(axis=1)
        density *= abs(excitation(frequencies)) ** 2
        start = _sections(tuple(frequencies / middle), tuple(density / density.max()), start)
        fitted.append(np.add(start, np.log([density.max() * middle, *[1] * FAMILY_ORDER])))
    logarithms = [np.interp(np.log(peaks), np.log(octaves), column) for column in np.transpose(fitted)]
    return _cascade(logarithms, 4 * np.pi * step / (peaks * (spread + 1 / spread)))


def regression(given: Complexes, wanted: Complexes, variances: Floats) -> Floats:
    """The weights, as [..., wanted, given], that give some responses to the waves from others, by least squares.

    Frequency is the last axis of all three. `variances` are the waves'.
    """
    weighted = given.conj() * variances[..., None, :]
    products = (weighted @ given.T).real * (1 + _RIDGE * np.eye(len(given)))
    return np.asarray(np.linalg.solve(products, (weighted @ wanted.T).real).mT)


def _cascade(logarithms: Sequence[float | Floats], middle: float | Floats) -> WaveModel:
    """The filter of `_sections`, whose unit of frequency is `middle` radians a step.

    Each section, s / (s² + a₁ s + a₀), is driven by the next one's output.
    """
    gain, *shape = np.exp(np.asarray(logarithms))
    order = len(shape)
    rates = np.zeros((*gain.shape, order, order))
    for first in range(0, order, 2):
        frequency, damping_ratio = shape[first : first + 2]
        rates[..., first, first] = -2 * damping_ratio * frequency * middle
        rates[..., first, first + 1], rates[..., first + 1, first] = -frequency * middle, frequency * middle
        if first:
            rates[..., first - 2, first] = middle
    # Unit white noise has a one-sided density of 1/π.
    drive = np.multiply.outer(np.sqrt(np.pi * gain * middle), np.eye(order)[-2])
    return WaveModel(rates, drive, np.eye(1, order))


def _with_modes(model: WaveModel, poles: Complexes) -> WaveModel:
    """With two more states for each of the `poles`, which the first state drives."""
    from scipy.linalg import block_diag  # Slow to import.

    modes = np.array([[[pole.real, -pole.imag], [pole.imag, pole.real]] for pole in poles])
    rates = block_diag(model.rates, *modes)
    rates[len(model.rates) :: 2, 0] = abs(poles)
    return WaveModel(rates, np.pad(model.drive, (0, 2 * len(poles))), np.eye(1, len(rates)))


@lru_cache(maxsize=128)
def _sections(
    frequencies: tuple[float, ...], densities: tuple[float, ...], start: tuple[float, ...]
) -> tuple[float, ...]:
    """The logarithms of the gain and of each section's natural frequency and damping ratio, by Whittle's likelihood."""
    from scipy.optimize import minimize  # Slow to import.

    s, target = 1j * np.array(frequencies), np.array(densities) + _FLOOR

    def misfit(logarithms: Floats) -> float:
        natural, ratio = np.exp(logarithms[1:]).reshape(-1, 2).T[..., None]
        shape = abs(s / (s * s + 2 * ratio * natural * s + natural**2)).prod(axis=0) ** 2
        excess = target / (np.exp(logarithms[0]) * shape + _FLOOR)
        return float(np.mean(excess - np.log(excess)))

    bounds = [(-15, 10), *np.log([(0.3, 4), (0.03, 1)] * (len(start) // 2))]
    return tuple(minimize(misfit, np.array(start), method="L-BFGS-B", bounds=bounds).x)
