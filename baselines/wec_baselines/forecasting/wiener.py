"""The least-squares (Wiener) forecast of several excitation forces from the past of them all.

In a long-crested sea at the plant's own heading, what an up-wave body has felt tells the others what is to come.
In any other sea that misleads. So a second forecast takes each body by itself, and serves where it has done better.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wec_baselines.controller import Values
from wec_gym.engine.arrays import Complexes, Flags, Floats
from wec_gym.envs.config import EnvView
from wec_gym.seas.jonswap import jonswap
from wec_gym.tasks.coupled.base import CoupledTask

_WINDOW = 96  # Past steps.
_LINES = 512
_PREVIEW_ERROR = 2e-3  # Of the force's rms. Exact samples would make the equations singular.
# There is a matrix for each rung of the peak period, of the height, and of the noise above its setting.
_PERIOD_RATIO, _HEIGHT_RATIO, _NOISE_RATIO, _NOISIEST = 1.12, 2.5, 3.0, 4
_SURE, _FADING = 5.0, 0.98  # Standard deviations that are no surprise, and what a step leaves of one.
# The two forecasts are judged so many steps ahead, over so many, and the joint one may have so many times the error.
_LEAD, _JUDGED, _ALLOWANCE = 8, 240, 1.6


class Forecaster:
    """For a task of coupled bodies, whose forces are measured with the difference of two errors of spread `jolt`.

    A forecast that trusts its data swings wildly after a bad sample, as at the start or at an end stop. So each lane
    assumes as much noise as its recent surprises call for.
    """

    def __init__(self, env: EnvView, values: Values, lanes: int, jolt: float, previews: int) -> None:
        self._model = env.model_as(CoupledTask)
        self._step, self._jolt, self._values = env.control_period, jolt, values
        self._noises = (
            values["forecast_noise"] * self._model.scales.force * _NOISE_RATIO ** np.arange(_NOISIEST + 1)
        )
        self._forces = np.zeros((lanes, len(self._model.ports), _WINDOW))
        self._forecast = np.zeros((lanes, len(self._model.ports), values["horizon"]))
        self._shown = np.zeros((lanes, _WINDOW + previews if previews else 0))
        self._surprise = np.full(lanes, _SURE * np.hypot(self._noises[-2], 2 * jolt) * _NOISE_RATIO)
        self._matrices: dict[tuple[int, int, int], Floats] = {}
        self._promised = np.zeros((lanes, 2, len(self._model.ports), min(_LEAD, values["horizon"])))
        self._errors, self._steps = np.zeros((lanes, 2)), 0

    def update(
        self, forces: Floats, spoilt: Flags, peak_period: Floats, height: Floats, preview: Floats | None
    ) -> Floats:
        """Each force's mean over each step to come, as [lane, body, step], from the last step's as [lane, body]."""
        expected = self._forecast[:, :, 0]
        append(self._forces, np.where(spoilt, expected, forces))
        error = abs(self._forces[:, :, -1] - expected).max(axis=1)
        self._surprise = np.maximum(error, _FADING * self._surprise)
        if preview is not None:
            append(self._shown, 0.0)
            self._shown[:, _WINDOW:] = preview

        apart = self._judge(spoilt)
        inputs = np.hstack([self._forces.reshape(len(forces), -1), self._shown])
        typical = self._model.scales.typical
        periods = _rung(np.clip(peak_period / typical.tp, 1 / 3, 8), _PERIOD_RATIO)
        heights = _rung(np.maximum(height / typical.hs, 0.05), _HEIGHT_RATIO)
        bearable = _SURE * np.hypot(np.outer(_HEIGHT_RATIO**heights, self._noises[:-1]), 2 * self._jolt)
        rungs = np.column_stack([periods, heights, (self._surprise[:, None] > bearable).sum(axis=1)])
        both = np.empty((len(forces), 2, *self._forecast.shape[1:]))
        for key in set(map(tuple, rungs.tolist())):
            if key not in self._matrices:
                self._matrices[key] = self._matrix(
                    _PERIOD_RATIO ** key[0], _HEIGHT_RATIO ** key[1], self._noises[key[2]]
                )
            lanes = (rungs == key).all(axis=1)
            both[lanes] = each_times(inputs[lanes], self._matrices[key]).reshape(-1, *both.shape[1:])
        append(self._promised, both[..., self._promised.shape[-1] - 1])
        self._forecast = np.where(apart[:, None, None], both[:, 1], both[:, 0])
        return self._forecast

    def _judge(self, spoilt: Flags) -> Flags:
        """Whether each lane does better to take its bodies apart."""
        self._steps += 1
        if self._steps > _WINDOW + _LEAD:  # Until then, the forecasts read steps from before the start.
            misses = (self._promised[..., 0] - self._forces[:, None, :, -1]) * ~spoilt[:, None]
            self._errors += ((misses**2).sum(axis=-1) - self._errors) / _JUDGED
        is_tried = self._steps > _WINDOW + _JUDGED // 2
        return np.asarray(is_tried & (self._errors[:, 0] > _ALLOWANCE * self._errors[:, 1]))

    def _matrix(self, stretch: float, size: float, noise: float) -> Floats:
        """From the inputs to both forecasts, at `stretch` times the typical period and `size` times the height."""
        jolt = self._jolt / size
        model, spread, typical = self._model, 1 + self._values["period_spread"], self._model.scales.typical
        frequencies = np.linspace(0, model.band.cutoff, _LINES + 1)[1:]
        peaks = stretch * typical.tp * np.geomspace(1 / spread, spread, 7)
        densities = jonswap(frequencies, *np.broadcast_arrays(typical.hs, peaks, typical.gamma))
        sizes = np.sqrt(densities.mean(axis=1) * frequencies[0])

        def components(gains: Complexes, steps: Any) -> Floats:
            waves = (gains * sizes)[:, None] * np.exp(1j * self._step * np.outer(steps, frequencies))
            return np.concatenate([waves.real, waves.imag], axis=2).reshape(-1, 2 * _LINES)

        means = np.array([port.wave_force(frequencies) for port in model.ports]) * np.sinc(
            frequencies * self._step / (2 * np.pi)
        )
        past = components(means, np.arange(-_WINDOW, 0) + 0.5)
        future = components(means, np.arange(self._values["horizon"]) + 0.5)
        previewed = model.wave_forces(frequencies)[[model.first]]
        inputs = np.vstack([past, components(previewed, np.arange(self._shown.shape[1]) - float(_WINDOW))])

        errors = (noise**2 + 2 * jolt**2) * np.eye(_WINDOW)
        errors -= jolt**2 * (np.eye(_WINDOW, k=1) + np.eye(_WINDOW, k=-1))
        covariance, shown = inputs @ inputs.T, np.arange(len(past), len(inputs))
        covariance[: len(past), : len(past)] += np.kron(np.eye(len(means)), errors)
        covariance[shown, shown] *= 1 + _PREVIEW_ERROR**2
        cross = inputs @ future.T

        bodies = np.arange(len(means))
        owners = np.r_[bodies.repeat(_WINDOW), np.full(len(shown), model.first)]
        apart = np.zeros_like(cross)
        for body, columns in enumerate(np.split(np.arange(len(future)), len(bodies))):
            rows = np.flatnonzero(owners == body)[:, None]
            apart[rows, columns] = np.linalg.solve(covariance[rows, rows.T], cross[rows, columns])
        return np.hstack([np.linalg.solve(covariance, cross), apart])


def _rung(values: Floats, ratio: float) -> NDArray[np.intp]:
    return np.asarray(np.rint(np.log(values) / np.log(ratio)), np.intp)


def append(history: Floats, newest: ArrayLike) -> None:
    history[..., :-1] = history[..., 1:]
    history[..., -1] = newest


def each_times(rows: Floats, matrix: Floats) -> Floats:
    """One product a lane, which then rounds alike in any batch."""
    return np.asarray(rows[:, None] @ matrix)[:, 0]
