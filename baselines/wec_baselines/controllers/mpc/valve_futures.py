"""The futures over which a valve's plan is judged: drawn from the Kalman filter, or the one that is previewed."""

import numpy as np

from wec_baselines.estimation.chamber_kalman import ChamberKalman
from wec_baselines.estimation.chamber_model import KNOTS, SIZE
from wec_baselines.forecasting.sampled_ar import antithetic_draws
from wec_gym._arrays import Block, Floats, Records, Singles
from wec_gym._blocks import BlockKernel, Field, aligned_zeros, make_blocks, padded
from wec_gym._jit import inline
from wec_gym._simd import maximum, read_column, single, sqrt, where
from wec_gym.plants.curves import clip

PAST = KNOTS - 1
"""The samples at the start of each future's waves that are not still to come. The last is the present."""
_HIGHEST = 100.0  # m. Least squares does not promise a stable model.


class Futures:
    """`count` futures of `horizon` samples, `stride` control periods apart. Drawn ones come in antithetic pairs.

    Attributes:
        blocks: Hold `starts`, a vector of `chamber_model` for each future, and `waves`, as [future, sample].
    """

    def __init__(self, kalman: ChamberKalman, lanes: int, count: int, horizon: int, stride: int = 1) -> None:
        size = kalman.blocks["mean"].shape[1]
        fields = [
            Field("starts", (count * SIZE,), np.float32),
            Field("waves", (count * (PAST + horizon),), np.float32),
        ]
        self.blocks = make_blocks({"futures": count, "stride": stride}, fields, lanes)
        scratch = [
            Field("root", (size * size,)),
            Field("path", (size + stride * horizon,), np.float32),
            Field("expected", (size + stride * horizon,), np.float32),
            Field("weights", (size - SIZE,), np.float32),
        ]
        self._scratch = make_blocks({}, scratch, min(lanes, 2))
        self._draws = antithetic_draws(max(count // 2, 1), size + stride * horizon)
        self._shown = aligned_zeros((padded(lanes), horizon + 1), np.float32)
        self._kalman, self._stride = kalman, stride
        self._draw, self._copy = BlockKernel(_draw), BlockKernel(_copy)

    def draw(self, spread: float = 1.0) -> None:
        """Sample the filter's error and the waves' innovations, both times `spread`."""
        self._draw.run(self.blocks, self._kalman.blocks, self._scratch, spread * self._draws)

    def preview(self, elevations: Singles) -> None:
        """Take the true excitation from now on, as [lane, sample], for the only future."""
        self._shown[: len(elevations)] = elevations[:, :: self._stride][:, : self._shown.shape[1]]
        self._copy.run(self.blocks, self._kalman.blocks, self._shown)


@inline
def _factorise(covariance: Block, root: Block, size: int) -> None:
    """Cholesky's factor. A direction in which rounding has left no variance gets none."""
    for column in range(size):
        scale = 0.0 * covariance[0]
        for row in range(column, size):
            entry = covariance[row * size + column]
            for inner in range(column):
                entry -= root[row * size + inner] * root[column * size + inner]
            if row == column:
                least = 1e-10 * covariance[row * size + row] + 1e-30
                scale = where(entry > least, 1.0 / sqrt(maximum(entry, least)), 0.0)
            root[row * size + column] = entry * scale


@inline
def _place(index: int, size: int) -> int:
    """Where a path holds an entry of the filter's state: the plant first, then the waves, oldest first."""
    return index if index < SIZE else size - 1 + SIZE - index


@inline
def _continue(path: Block, weights: Block) -> None:
    """Add the autoregression's prediction to each sample to come."""
    for sample in range(SIZE + len(weights), len(path)):
        value = path[sample]
        for lag in range(len(weights) - 1, -1, -1):
            value += weights[lag] * path[sample - 1 - lag]
        path[sample] = clip(value, -_HIGHEST, _HIGHEST)


def _draw(blocks: Records, filters: Records, scratch: Records, draws: Floats) -> None:
    root, error, expected, weights = scratch[0].root, scratch[0].path, scratch[0].expected, scratch[0].weights
    for group in range(len(blocks)):
        block, kalman = blocks[group], filters[group]
        size, deviation = len(kalman.mean), sqrt(kalman.innovation * kalman.wave_variance)
        length = len(block.waves) // block.futures
        _factorise(kalman.covariance, root, size)
        for lag in range(len(weights)):
            weights[lag] = single(kalman.weights[lag])
        for index in range(len(expected)):
            if index < size:
                expected[_place(index, size)] = single(kalman.mean[index])
            else:
                expected[index] = single(0.0 * deviation)
        _continue(expected, weights)
        for pair in range(len(draws)):
            for row in range(size):
                total = 0.0 * deviation
                for column in range(row + 1):
                    total += root[row * size + column] * draws[pair, column]
                error[_place(row, size)] = single(total)
            for index in range(size, len(error)):
                error[index] = single(deviation * draws[pair, index])
            _continue(error, weights)
            for side in range(2):
                future, sign = 2 * pair + side, 1.0 - 2.0 * side
                for index in range(SIZE):
                    block.starts[future * SIZE + index] = expected[index] + sign * error[index]
                for sample in range(length):
                    index = size - 1 + (sample + 1 - PAST) * block.stride
                    block.waves[future * length + sample] = expected[index] + sign * error[index]


def _copy(blocks: Records, filters: Records, shown: Singles) -> None:
    for group in range(len(blocks)):
        block, mean = blocks[group], filters[group].mean
        for index in range(SIZE):
            block.starts[index] = single(mean[index])
        for lag in range(1, PAST):
            block.waves[PAST - 1 - lag] = single(mean[SIZE + lag * block.stride])
        for sample in range(shown.shape[1]):
            block.waves[PAST - 1 + sample] = read_column(shown, group, sample, mean[0])
