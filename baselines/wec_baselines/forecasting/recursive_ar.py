"""An autoregressive forecast for many lanes, fitted on line by exponentially weighted least squares."""

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Block, Records, Singles
from wec_gym.engine.blocks import BlockKernel, Field, lane_table, make_blocks
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, double, maximum, read_column, single, sqrt, write_column
from wec_gym.plants.curves import clip

_RIDGE = 1e-7  # Of the signal's power. It keeps a noise-free signal's equations solvable.
_LIMIT = 1e15


class Autoregression:
    """Forecasts `horizon` samples from the last `order`, refitting every `refit` over a `memory` of samples.

    The forecast is zero until the first fit.
    """

    def __init__(self, lanes: int, order: int, horizon: int, memory: float, refit: int) -> None:
        fields = [
            Field("recent", (order + 1,), np.float32),
            Field("products", (order + 1,)),
            Field("weights", (order,), np.float32),
            Field("expected", (), np.float32),
        ]
        self._blocks = make_blocks({"forgetting": 1 - 1 / memory}, fields, lanes)
        scratch = [Field("matrix", ((order + 1) ** 2,)), Field("series", (order + horizon,), np.float32)]
        self._scratch = make_blocks({}, scratch, min(lanes, 2))
        self._future = lane_table(lanes, 1 + horizon, np.float32)
        self._lanes, self._refit, self._count = lanes, refit, 0
        self._kernel = BlockKernel(_update)

    def update(self, readings: ArrayLike) -> Singles:
        """Take each lane's next sample, and return [lane, present and future], with rows that pad the last block.

        The present is the mean of the reading and its prediction, which halves the noise. The array is reused.
        """
        self._future[: self._lanes, 0] = readings
        self._count += 1
        self._kernel.run(self._blocks, self._scratch, self._future, self._count % self._refit == 0)
        return self._future


@inline
def _fit(block: Block, matrix: Block) -> None:
    """Fill the lower triangle of `matrix` with the lag products, and solve."""
    size = len(block.products)
    # Each diagonal of lag products follows from its first entry, by taking the newest samples back out.
    for gap in range(size):
        product = block.products[gap]
        for lag in range(size - gap):
            matrix[(lag + gap) * size + lag] = product
            product = (product - double(block.recent[lag]) * block.recent[lag + gap]) * (
                1.0 / block.forgetting
            )
    solve_weights(block, matrix, _RIDGE * block.products[0] + 1e-30)


@inline
def solve_weights(block: Block, matrix: Block, ridge: Pack) -> None:
    """Solve the normal equations by Cholesky's method, in place. Row and column i of `matrix` stand for lag i."""
    size = len(block.weights) + 1
    for row in range(1, size):
        target = matrix[row * size]
        for column in range(1, row + 1):
            entry = matrix[row * size + column]
            for inner in range(1, column):
                entry -= matrix[row * size + inner] * matrix[column * size + inner]
            if column < row:
                entry *= matrix[column * size + column]
                target -= entry * matrix[column * size]
            else:
                entry = 1.0 / sqrt(maximum(entry + ridge, ridge))
                target *= entry
            matrix[row * size + column] = entry
        matrix[row * size] = target
    for row in range(size - 1, 0, -1):
        weight = matrix[row * size]
        for below in range(row + 1, size):
            weight -= matrix[below * size + row] * matrix[below * size]
        matrix[row * size] = weight * matrix[row * size + row]
        block.weights[row - 1] = single(matrix[row * size])


def _update(blocks: Records, scratch: Records, future: Singles, refit: bool) -> None:
    series = scratch[0].series
    for group in range(len(blocks)):
        block = blocks[group]
        order = len(block.weights)
        reading = read_column(future, group, 0, block.expected)
        for lag in range(order, 0, -1):
            block.recent[lag] = block.recent[lag - 1]
        block.recent[0] = reading
        for lag in range(order + 1):
            block.products[lag] = block.forgetting * block.products[lag] + double(reading) * block.recent[lag]
        if refit:
            _fit(block, scratch[0].matrix)
        write_column(future, group, 0, 0.5 * (reading + block.expected))
        for lag in range(order):
            series[order - 1 - lag] = block.recent[lag]
        for ahead in range(future.shape[1] - 1):
            value = block.weights[order - 1] * series[ahead]
            for age in range(1, order):
                value += block.weights[order - 1 - age] * series[ahead + age]
            # Least squares does not promise a stable model.
            series[order + ahead] = clip(value, -_LIMIT, _LIMIT)
            write_column(future, group, 1 + ahead, series[order + ahead])
        block.expected = series[order]
