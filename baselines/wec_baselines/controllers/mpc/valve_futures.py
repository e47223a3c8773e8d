"""The futures over which a valve's plan is judged: drawn from the Kalman filter, or the one that is previewed."""

import numpy as np
from numpy.typing import NDArray

from wec_baselines.estimation.chamber.chamber_kalman import LAGS, ChamberKalman
from wec_baselines.estimation.chamber.chamber_model import (
    FACTORS,
    KNOTS,
    PRESSURE,
    SIZE,
    SPEED,
    STEEPENING,
    steepened,
)
from wec_baselines.forecasting.sampled_ar import antithetic_draws
from wec_gym.engine.arrays import Floats, Records, Singles
from wec_gym.engine.blocks import BlockKernel, Field, by_lane, lane_table, make_blocks, width_for
from wec_gym.engine.packs import read_column, single
from wec_gym.plants.curves import clip

PAST = KNOTS - 1
"""The samples at the start of each future's waves that are not still to come. The last is the present."""
_HIGHEST = 100.0  # m. Least squares does not promise a stable model.
_REDRAW = 32  # Decisions. The errors' covariance changes slowly, once the filter has settled.
_AFTER_SWITCH = (0, 2, 6)  # But it changes fast in these decisions after a sensor dies or revives.
# Roughly the metres of rise that disturb the turbine as much as a unit of each of these.
_WORTH = {PRESSURE: 6e-5, SPEED: 5e-3} | dict.fromkeys(range(FACTORS, FACTORS + 3), 0.3)


class Futures:
    """`count` futures of `horizon` samples, `stride` control periods apart.

    Each is the filter's forecast plus an error: that of its present estimate and of the waves' innovations, times
    `spread`. The errors come in antithetic pairs, and match the covariance exactly along its principal axes.

    Attributes:
        blocks: Hold `paths`. For each future that is a vector of `chamber_model`, and then its waves.
    """

    def __init__(
        self, kalman: ChamberKalman, lanes: int, count: int, horizon: int, stride: int, spread: float
    ) -> None:
        length = SIZE + PAST + horizon
        fields = [
            Field("paths", (count * length,), np.float32),
            # The errors' waves are the linear ones, and their quadrature follows.
            Field("errors", (count * (length + PAST + horizon),), np.float32),
            Field("series", (kalman.order + stride * horizon,), np.float32),
        ]
        self.blocks = make_blocks({"futures": count, "stride": stride}, fields, lanes)
        entries = np.eye(length, length + PAST + horizon)
        of_plant = [worth * entries[index] for index, worth in _WORTH.items()]
        rises = np.diff(entries[-horizon - 1 :], axis=0)
        self._features = np.vstack([of_plant, rises])
        self._draws = spread * antithetic_draws(count // 2, min(count // 2, len(self._features)))
        self._shown = lane_table(lanes, stride * horizon + 1, np.float32)
        self._kalman, self._lanes, self._stride, self._decisions = kalman, lanes, stride, 0
        self._was_dead, self._switched = np.zeros(lanes, bool), np.full(lanes, -np.inf)
        self._forecast, self._copy = BlockKernel(_forecast), BlockKernel(_copy)

    def draw(self) -> None:
        """Forecast from the filter's latest estimate."""
        due = np.full(self._lanes, self._decisions % _REDRAW == 0 or self._decisions.bit_count() == 1)
        if (dead := self._kalman.dead) is not None:
            self._switched[dead != self._was_dead], self._was_dead = self._decisions, dead
            due |= np.equal.outer(self._decisions - self._switched, _AFTER_SWITCH).any(axis=1)
        if due.any():
            self._redraw(np.flatnonzero(due))
        self._decisions += 1
        self._forecast.run(self.blocks, self._kalman.blocks)

    def preview(self, elevations: Singles) -> None:
        """Take the true excitation from now on, as [lane, sample], in place of a forecast."""
        self._shown[: self._lanes] = elevations[:, : self._shown.shape[1]]
        self._copy.run(self.blocks, self._kalman.blocks, self._shown)

    @property
    def waves(self) -> Singles:
        """The excitation from now on, as [future, sample, lane]."""
        paths = by_lane(self.blocks, "paths")[:, : self._lanes]
        return paths.reshape(self.blocks["futures"][0], -1, self._lanes)[:, SIZE + PAST - 1 :]

    def _redraw(self, lanes: NDArray[np.intp]) -> None:
        cross = self._covariance(lanes) @ self._features.T
        variances, axes = np.linalg.eigh(self._features @ cross)
        largest = slice(-1, -1 - len(self._draws.T), -1)
        variances = np.maximum(variances[:, None, largest], 1e-12 * variances[:, None, -1:])
        loadings = cross @ (axes[:, :, largest] / np.sqrt(variances))
        drawn = np.clip(self._draws @ loadings.mT, -1e5, 1e5)
        group, lane = np.divmod(lanes, width_for(self._lanes))
        self.blocks["errors"][group, :, lane] = drawn.reshape(len(lanes), -1)

    def _covariance(self, lanes: NDArray[np.intp]) -> Floats:
        """That of a path's error, as [lane, entry, entry]."""
        state, weights, innovation = self._kalman.uncertainty(lanes)
        order, ahead = self._kalman.order, self._shown.shape[1] - 1
        size = LAGS + order
        # Each sample, oldest first, as a sum over the filter's state and the innovations to come.
        waves = np.zeros((len(lanes), order + ahead, size + ahead))
        waves[:, :order, LAGS:size] = np.eye(order)[::-1]
        oldest_first = np.ascontiguousarray(weights[:, None, ::-1])
        for sample in range(ahead):
            waves[:, order + sample] = (oldest_first @ waves[:, sample : order + sample])[:, 0]
            waves[:, order + sample, size + sample] = np.sqrt(innovation)
        plant = np.broadcast_to(np.eye(SIZE, size + ahead), (len(lanes), SIZE, size + ahead))
        kept = np.arange(order - 1 - (PAST - 1) * self._stride, order + ahead, self._stride)
        taps = self._kalman.blocks["quadrature_weights"][0]
        quadrature = np.zeros((len(kept), order + ahead))
        np.put_along_axis(quadrature, kept[:, None] - np.arange(len(taps)), taps, axis=1)
        paths = np.hstack([plant, waves[:, kept], quadrature @ waves])
        weighted = np.concatenate([paths[:, :, :size] @ state, paths[:, :, size:]], axis=2)
        return np.asarray(weighted @ paths.transpose(0, 2, 1))


def _forecast(blocks: Records, filters: Records) -> None:
    for group in range(len(blocks)):
        block, kalman = blocks[group], filters[group]
        mean, series, order = kalman.estimate, block.series, len(kalman.weights)
        length = len(block.paths) // block.futures
        samples = length - SIZE
        for lag in range(order):
            series[order - 1 - lag] = single(mean[LAGS + lag])
        for sample in range(order, len(series)):
            value = 0.0 * mean[0]
            for lag in range(order):
                value += kalman.weights[lag] * series[sample - 1 - lag]
            series[sample] = single(clip(value, -_HIGHEST, _HIGHEST))
        for index in range(SIZE):
            for future in range(block.futures):
                error = block.errors[future * (length + samples) + index]
                block.paths[future * length + index] = single(mean[index]) + error
        steepening = single(kalman.nominal[STEEPENING - FACTORS] * mean[STEEPENING])
        for sample in range(samples):
            now, quadrature = order - 1 + (sample + 1 - PAST) * block.stride, 0.0 * steepening
            for lag in range(len(kalman.quadrature_weights)):
                quadrature += kalman.quadrature_weights[lag] * series[now - lag]
            for future in range(block.futures):
                at = future * (length + samples) + SIZE + sample
                block.paths[future * length + SIZE + sample] = steepened(
                    steepening, series[now] + block.errors[at], quadrature + block.errors[at + samples]
                )


def _copy(blocks: Records, filters: Records, shown: Singles) -> None:
    for group in range(len(blocks)):
        block, mean = blocks[group], filters[group].estimate
        for index in range(SIZE):
            block.paths[index] = single(mean[index])
        for sample in range(len(block.paths) - SIZE):
            ahead = (sample + 1 - PAST) * block.stride
            if ahead >= 0:
                block.paths[SIZE + sample] = read_column(shown, group, ahead, mean[0])
            else:
                block.paths[SIZE + sample] = single(mean[SIZE + min(-ahead, KNOTS - 1)])
