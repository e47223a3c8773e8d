"""An extended Kalman filter for the Pico plant: its state, its uncertain constants and the recent waves.

The state is the vector of `chamber_model`, the excitation's last few samples, and then many of the linear wave
that steepens into it, both newest first. That wave has no harmonics, and so is the easier to predict. The pressure
tells of the waves more exactly than the elevation sensor does, and the two together identify the constants.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from wec_baselines.estimation import chamber_model
from wec_baselines.estimation.chamber_model import (
    FACTORS,
    KNOTS,
    LEVEL,
    PRESSURE,
    RATE,
    SENSED_PRESSURE,
    SIZE,
    SPEED,
    STEEPENING,
    UNCERTAIN,
)
from wec_baselines.forecasting import sampled_ar
from wec_gym.engine.arrays import Block, Floats, Records, Singles
from wec_gym.engine.blocks import BlockKernel, Field, aligned_zeros, by_lane, make_blocks, padded
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, maximum, read_column
from wec_gym.envs.config import EnvView
from wec_gym.plants import pico
from wec_gym.plants.curves import clip
from wec_gym.seas import RandomSea

_SENSORS = ("elevation", "pressure", "rotor_speed", "aperture", "wave_height")
_ELEVATION, _PRESSURE, _SPEED, _APERTURE, _HEIGHT, _TARGET = range(6)
LAGS = SIZE + KNOTS
"""Where the linear wave starts in the state."""
_SUBSTEPS = 5
_NUDGE = 1e-5  # For the Jacobian by differences.
_ELEVATION_NOISE = 0.035  # Of Hs, as the sensor's description says.
_LEAST_NOISE = 0.1  # Of each sensor's usual noise. It covers the model's own error when the env has none.
_LEAST_HEIGHT = 0.1  # m
_SETTLING = 30.0  # s. At first the reading of Hs rests on too few waves.
_MODEL_ERRORS = {PRESSURE: 20.0, SENSED_PRESSURE: 20.0, LEVEL: 1e-3, RATE: 1e-3, SPEED: 0.1}  # In a period.
_DOUBT, _DRIFT = 0.15, 2e-4  # Each factor's standard deviation at the start, and its change in a period.
_SMOOTHING = 6  # Samples by which the waves' model lags, so that it learns from settled estimates.
_REFIT = 20
_MEMORY = 2400.0  # s


class ChamberKalman:
    """Its waves are an autoregression of the given `order`, which it fits to its own estimates as it goes.

    With `previewed`, it reads the exact elevation of the env's preview.

    Attributes:
        blocks: Hold the state's `mean` and `covariance`, the valve, and the waves' model.
    """

    def __init__(self, env: EnvView, lanes: int, order: int, floor: float, previewed: bool = False) -> None:
        sea, signals, period = env.model.sea, env.observation_signals, env.control_period
        assert isinstance(sea, RandomSea)
        noise, size = max(env.noise, _LEAST_NOISE), LAGS + order
        constants = {
            **chamber_model.constants(env.model.values, period, _SUBSTEPS),
            **sampled_ar.constants(sea, period, order, order - KNOTS, _MEMORY, floor),
            "elevation_noise": _ELEVATION_NOISE * (_LEAST_NOISE if previewed else noise),
            "pressure_noise": noise * signals["pressure"].noise,
            "speed_noise": noise * signals["rotor_speed"].noise,
            "aperture_tolerance": 4 * noise * signals["aperture"].noise,
            "process_variance": np.array([_MODEL_ERRORS.get(index, _DRIFT) for index in range(SIZE)]) ** 2,
        }
        fields = [
            *chamber_model.fields(np.float64),
            *sampled_ar.fields(order),
            *(Field(name, (size,)) for name in ("mean", "column", "gradient")),
            Field("covariance", (size * size,)),
            Field("apertures", (_SUBSTEPS,)),
            Field("product", (FACTORS * size,)),
            Field("outputs", ((LAGS + 1) * FACTORS,)),
            "wave_variance",
        ]
        self.blocks = make_blocks(constants, fields, lanes)
        self._usual_height = float(np.max(sea.hs))
        ages = np.r_[np.arange(KNOTS), np.arange(order)]
        lags = abs(ages - ages[:, None])
        prior = constants["prior_products"]
        covariance = np.diag(
            np.r_[constants["process_variance"][:FACTORS], np.full(size - FACTORS, _DOUBT**2)]
        )
        covariance[SIZE:, SIZE:] = (
            (prior[lags] / prior[0] + floor * np.eye(len(ages))) * self._usual_height**2 / 16
        )
        self.blocks["covariance"] = covariance.reshape(-1, 1)
        self.blocks["mean"][:, SPEED] = env.model.values["synchronous_speed"]
        self.blocks["mean"][:, FACTORS:SIZE] = 1.0
        self._readings = aligned_zeros((padded(lanes), _TARGET + 1), np.float64)
        self._env, self._lanes, self._previewed, self._steps = env, lanes, previewed, 0
        self.order, self._kernel = order, BlockKernel(_update)

    def update(self, observations: Singles, target: ArrayLike) -> None:
        """Take the next readings, which follow a period in which the valve was driven towards `target`."""
        signals, readings = self._env.observation_signals, self._readings[: self._lanes]
        for column, name in enumerate(_SENSORS):
            readings[:, column] = signals.latest(observations, name)
        if self._previewed:
            readings[:, _ELEVATION] = signals.history(observations, "preview")[:, 0]
        unsettled = math.exp(-self._steps * self._env.control_period / _SETTLING)
        readings[:, _HEIGHT] = np.maximum(readings[:, _HEIGHT], unsettled * self._usual_height)
        readings[:, _TARGET] = target
        self._kernel.run(self.blocks, self._readings, self._steps)
        self._steps += 1

    def uncertainty(self) -> tuple[Floats, Floats, Floats]:
        """For each lane: the state's covariance, the autoregression's weights, and its innovation's variance."""
        lower, weights, share, variance = (
            by_lane(self.blocks, name).T[: self._lanes]
            for name in ("covariance", "weights", "innovation", "wave_variance")
        )
        row, column = np.indices((LAGS + self.order,) * 2)
        entries = np.maximum(row, column) * len(row) + np.minimum(row, column)
        return np.ascontiguousarray(lower[:, entries]), weights, share * variance

    @property
    def factors(self) -> dict[str, Floats]:
        """Each uncertain constant over its nominal value."""
        return dict(zip(UNCERTAIN, by_lane(self.blocks, "mean")[FACTORS:SIZE, : self._lanes], strict=True))


# Only the covariance's lower triangle is kept.
@inline
def _entry(size: int, first: int, second: int) -> int:
    return max(first, second) * size + min(first, second)


@inline
def _push(block: Block, start: int, end: int, value: Pack, variance: Pack) -> None:
    """Age the samples from `start` to `end`. The new `value` depends on the state by `gradient`, plus `variance`."""
    mean, covariance, column, size = block.mean, block.covariance, block.column, len(block.mean)
    for row in range(size):
        total = block.gradient[STEEPENING] * covariance[_entry(size, row, STEEPENING)]
        for other in range(LAGS, size):
            total += block.gradient[other] * covariance[_entry(size, row, other)]
        column[row] = total
        variance += block.gradient[row] * total
    for row in range(size - 1, start, -1):
        source = row - 1 if row < end else row
        for other in range(min(row, end - 1), start, -1):
            covariance[row * size + other] = covariance[source * size + other - 1]
        covariance[row * size + start] = column[source]
        if row < end:
            mean[row] = mean[source]
            for other in range(start):
                covariance[row * size + other] = covariance[source * size + other]
    for other in range(start):
        covariance[start * size + other] = column[other]
    mean[start], covariance[start * size + start] = value, variance


@inline
def _predict_waves(block: Block) -> None:
    mean, gradient, zero = block.mean, block.gradient, 0.0 * block.innovation
    wave = quadrature = gradient[STEEPENING] = zero
    for lag in range(len(block.weights)):
        gradient[LAGS + lag] = block.weights[lag]
        wave += block.weights[lag] * mean[LAGS + lag]
    _push(block, LAGS, len(mean), wave, block.innovation * block.wave_variance)

    nominal, taps = block.nominal[STEEPENING - FACTORS], len(block.quadrature_weights)
    steepening = nominal * mean[STEEPENING]
    for lag in range(len(block.weights)):
        weight = block.quadrature_weights[lag] if lag < taps else 0.0
        gradient[LAGS + lag] = -steepening * weight * wave
        quadrature += weight * mean[LAGS + lag]
    gradient[LAGS] += 1.0 - steepening * quadrature
    gradient[STEEPENING] = -nominal * wave * quadrature
    _push(block, SIZE, LAGS, chamber_model.steepened(steepening, wave, quadrature), zero)


@inline
def _linearise(block: Block) -> None:
    """Step the plant's mean, and leave the Jacobian in `outputs`, as [input, state]."""
    mean, outputs, trial = block.mean, block.outputs, block.column
    for nudged in range(LAGS + 1):
        for index in range(LAGS):
            trial[index] = mean[index] + (_NUDGE if index == nudged else 0.0)
        chamber_model.load(block, trial, 0)
        at = nudged * FACTORS
        for substep in range(_SUBSTEPS):
            rise = chamber_model.rise(block, trial, SIZE, 1, substep)
            outputs[at + SENSED_PRESSURE] = pico.step(block, rise, block.apertures[substep]).pressure
        outputs[at + PRESSURE] = block.pressure
        outputs[at + LEVEL] = block.radiated_level
        outputs[at + RATE] = block.radiated_rate
        outputs[at + SPEED] = block.rotor_speed
    for state in range(FACTORS):
        mean[state] = outputs[LAGS * FACTORS + state]
        for nudged in range(LAGS):
            outputs[nudged * FACTORS + state] = (outputs[nudged * FACTORS + state] - mean[state]) * (
                1 / _NUDGE
            )


@inline
def _predict_plant(block: Block) -> None:
    _linearise(block)
    covariance, jacobian, size = block.covariance, block.outputs, len(block.mean)
    product = block.product
    for state in range(FACTORS):
        for other in range(size):
            total = 0.0 * jacobian[0]
            for inner in range(LAGS):
                total += jacobian[inner * FACTORS + state] * covariance[_entry(size, inner, other)]
            product[state * size + other] = total
    for state in range(FACTORS):
        for other in range(FACTORS, size):
            covariance[other * size + state] = product[state * size + other]
        for other in range(state + 1):
            total = 0.0 * jacobian[0]
            for inner in range(LAGS):
                total += product[state * size + inner] * jacobian[inner * FACTORS + other]
            covariance[state * size + other] = total
    for index in range(SIZE):
        covariance[index * size + index] += block.process_variance[index]


@inline
def _correct(block: Block, index: int, reading: Pack, noise: Pack) -> None:
    mean, covariance, column, size = block.mean, block.covariance, block.column, len(block.mean)
    for row in range(size):
        column[row] = covariance[_entry(size, row, index)]
    surprise = reading - mean[index]
    # A reading more than four deviations off, such as a saturated one, counts for less.
    precision = 1.0 / maximum(column[index] + noise * noise, surprise * surprise * (1 / 16))
    for row in range(size):
        gain = column[row] * precision
        mean[row] += gain * surprise
        for other in range(row + 1):
            covariance[row * size + other] -= gain * column[other]


def _update(blocks: Records, readings: Floats, steps: int) -> None:
    for group in range(len(blocks)):
        block = blocks[group]
        like = block.pressure
        height = maximum(read_column(readings, group, _HEIGHT, like), _LEAST_HEIGHT)
        block.wave_variance = height * height * (1 / 16)
        if steps % _REFIT == 0:
            sampled_ar.refit(block)
        if steps > 0:
            target = read_column(readings, group, _TARGET, like)
            for substep in range(_SUBSTEPS):
                block.apertures[substep] = pico.move_valve(block, target)[0]
            _predict_waves(block)
            _predict_plant(block)
        # The commands tell the aperture better than its sensor, until the two plainly disagree.
        sensed, tolerance = read_column(readings, group, _APERTURE, like), block.aperture_tolerance
        block.aperture = clip(clip(block.aperture, sensed - tolerance, sensed + tolerance), 0.0, 1.0)
        for sensor in range(_SPEED + 1):
            noise = (
                height * block.elevation_noise,
                0.0 * like + block.pressure_noise,
                0.0 * like + block.speed_noise,
            )
            index = (SIZE, SENSED_PRESSURE, SPEED)[sensor]
            _correct(block, index, read_column(readings, group, sensor, like), noise[sensor])
        for index in range(FACTORS, SIZE):
            block.mean[index] = clip(block.mean[index], 0.1, 5.0)
        sampled_ar.learn(block, 4.0 * block.mean[LAGS + _SMOOTHING] / height, steps > 2 * len(block.weights))
