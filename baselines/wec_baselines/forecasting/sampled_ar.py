"""An autoregressive model of the waves to draw futures from: a prior spectrum at first, then the sea that is met."""

from statistics import NormalDist
from typing import Any

import numpy as np

from wec_baselines.forecasting.recursive_ar import solve_weights
from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, maximum
from wec_gym.seas import RandomSea
from wec_gym.seas.jonswap import jonswap

_PRIOR_TIME = 60.0  # s. The prior weighs as much as a record of this length.
_PRIOR_CUTOFF = 1.8  # rad/s
_QUADRATURE_FLOOR = 1e-3  # Of the variance. It keeps that filter from amplifying noise.


def constants(
    sea: RandomSea, period: float, order: int, taps: int, memory: float, floor: float
) -> dict[str, Any]:
    """For samples `period` apart. `floor` is white noise added to the fit, as a share of the variance.

    `quadrature_weights` estimate the waves' Hilbert transform from their last `taps` samples, newest first.
    """
    frequencies, peaks = np.linspace(0.02, _PRIOR_CUTOFF, 400), np.linspace(np.min(sea.tp), np.max(sea.tp), 9)
    spectrum = jonswap(frequencies, np.ones(9), peaks, np.full(9, np.mean(sea.gamma))).sum(axis=1)
    correlation = (
        np.exp(1j * np.outer(period * np.arange(order + 1), frequencies)) @ spectrum / spectrum.sum()
    )
    lags = abs(np.arange(taps) - np.arange(taps)[:, None])
    covariance = correlation.real[lags] + _QUADRATURE_FLOOR * np.eye(taps)
    return {
        "quadrature_weights": np.linalg.solve(covariance, correlation.imag[:taps]),
        "prior_products": _PRIOR_TIME / period * correlation.real,
        "forgetting": 1 - period / memory,
        "white_floor": floor,
    }


def fields(order: int) -> list[str | Field]:
    """`innovation` is the variance of a prediction's error, as a share of the waves' variance."""
    square = ((order + 1) ** 2,)
    lags = [Field("recent", (order + 1,)), Field("weights", (order,))]
    return [*lags, Field("products", square), Field("equations", square), "innovation"]


def antithetic_draws(pairs: int, size: int) -> Floats:
    """Fixed normal deviates as [draw, entry], with exactly zero mean and unit covariance. `size` is at most `pairs`.

    The first entry takes evenly spaced quantiles, so that its tails are right too.
    """
    deviates = np.random.default_rng(0).standard_normal((pairs, size))
    if size:
        deviates[:, 0] = [NormalDist().inv_cdf(0.5 + (pair + 0.5) / (2 * pairs)) for pair in range(pairs)]
        deviates = np.sqrt(pairs) * np.linalg.qr(deviates)[0]
    return np.vstack([deviates, -deviates])


@inline
def learn(block: Block, sample: Pack, counted: bool) -> None:
    """Take the next sample, scaled to unit variance. It is `counted` once enough have come to fill the lags."""
    size = len(block.recent)
    for lag in range(size - 1, 0, -1):
        block.recent[lag] = block.recent[lag - 1]
    block.recent[0] = sample
    if counted:
        for row in range(size):
            for column in range(row + 1):
                kept = block.forgetting * block.products[row * size + column]
                block.products[row * size + column] = kept + block.recent[row] * block.recent[column]


@inline
def refit(block: Block) -> None:
    """Set `weights` and `innovation` by least squares, on the samples so far and the prior."""
    size, prior = len(block.recent), block.prior_products
    for row in range(size):
        for column in range(row + 1):
            block.equations[row * size + column] = block.products[row * size + column] + prior[row - column]
    total = block.equations[0]
    ridge = block.white_floor * total
    solve_weights(block, block.equations, ridge)
    residual = total + ridge
    for lag in range(1, size):
        residual -= block.equations[lag * size] * (block.products[lag * size] + prior[lag])
    block.innovation = maximum(residual, ridge) / total
