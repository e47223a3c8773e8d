"""An extended Kalman filter for the Pico plant: its state, its uncertain constants and the recent waves.

The state is the vector of `chamber_model`, the excitation's last few samples, and then many of the linear wave
that steepens into it, both newest first. That wave has no harmonics, and so is the easier to predict. The pressure
tells of the waves more exactly than the elevation sensor does, and the two together identify the constants. Where
faults may come, the entries of `sensor_faults` for those two follow.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wec_baselines.estimation import kalman, sensor_faults
from wec_baselines.estimation.chamber import chamber_model
from wec_baselines.estimation.chamber.chamber_model import (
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
from wec_baselines.estimation.kalman import Entry
from wec_baselines.estimation.sensor_faults import UNSEEN, Vigilance
from wec_baselines.estimation.sensors import LEAST_NOISE
from wec_baselines.forecasting import sampled_ar
from wec_gym.engine.arrays import Block, Flags, Floats, Records, Singles
from wec_gym.engine.blocks import BlockKernel, Field, by_lane, lane_table, make_blocks
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import Pack, maximum, read_column, where
from wec_gym.envs.config import EnvView
from wec_gym.plants import pico
from wec_gym.plants.curves import clip
from wec_gym.seas import RandomSea
from wec_gym.tasks import faults

_SENSORS = ("elevation", "pressure", "rotor_speed", "aperture", "wave_height")
_ELEVATION, _PRESSURE, _SPEED, _APERTURE, _HEIGHT, _TARGET = range(6)
LAGS = SIZE + KNOTS
"""Where the linear wave starts in the state."""
_SUBSTEPS = 5
_ELEVATION_NOISE = 0.035  # Of Hs, as the sensor's description says.
_OUTLIER = 4.0  # Standard deviations. A reading further off may be saturated.
_LEAST_HEIGHT = 0.1  # m
_SETTLING = 30.0  # s. At first the reading of Hs rests on too few waves.
_MODEL_ERRORS = {PRESSURE: 20.0, SENSED_PRESSURE: 20.0, LEVEL: 1e-3, RATE: 1e-3, SPEED: 0.1}  # In a period.
_DOUBT, _DRIFT = 0.15, 2e-4  # Each factor's standard deviation at the start, and its change in a period.
_SMOOTHING = 6  # Samples by which the waves' model lags, so that it learns from settled estimates.
_REFIT = 20
_MEMORY = 2400.0  # s
# Of the elevation and the pressure.
_VIGILANCE = Vigilance(1e-3, 5e-6, 8, 1.2), Vigilance(5e-4, 5e-6, 4, 1.8)
_EXACT = Vigilance(0.0, 0.0, 1, math.inf)  # A preview cannot fail.
_BLIND_SPEED_ERROR = 0.7  # rad/s in a period, while the pressure's sensor is dead.


class ChamberKalman:
    """Its waves are an autoregression of the given `order`, which it fits to its own estimates as it goes.

    With `previewed`, it reads the exact elevation of the env's preview.

    Attributes:
        blocks: Hold the state's `estimate` and `covariance`, the valve, and the waves' model.
    """

    def __init__(self, env: EnvView, lanes: int, order: int, floor: float, previewed: bool = False) -> None:
        sea, signals, period = env.model.sea, env.observation_signals, env.control_period
        assert isinstance(sea, RandomSea)
        noise, size = max(env.noise, LEAST_NOISE), LAGS + order
        errors = [_MODEL_ERRORS[index] for index in range(FACTORS)]
        entries = [Entry(0.0, error, error) for error in errors]
        entries += [Entry(1.0, _DOUBT, _DRIFT, 0.1, 5.0)] * len(UNCERTAIN) + [Entry()] * (KNOTS + order)
        sensed, of_faults, watched = np.eye(size)[[SIZE, SENSED_PRESSURE, SPEED]], {}, []
        if faults.expected(env.options):
            watched = [signals[name] for name in _SENSORS[:_SPEED]]
            vigilance = (_EXACT, _VIGILANCE[_PRESSURE]) if previewed else _VIGILANCE
            entries += sensor_faults.entries(watched, vigilance)
            sensed = np.hstack([sensed, np.kron(np.eye(len(sensed), len(watched)), [1, 0])])
            of_faults = sensor_faults.constants(watched, vigilance, size)
        constants = {
            **kalman.constants(entries, sensed, _OUTLIER),
            **of_faults,
            **chamber_model.constants(env.model.values, period, _SUBSTEPS),
            **sampled_ar.constants(sea, period, order, order - KNOTS, _MEMORY, floor),
            "elevation_noise": _ELEVATION_NOISE * (LEAST_NOISE if previewed else noise),
            "pressure_noise": noise * signals["pressure"].noise,
            "speed_noise": noise * signals["rotor_speed"].noise,
            "aperture_tolerance": 4 * noise * signals["aperture"].noise,
        }
        fields = [
            *chamber_model.fields(np.float64),
            *sampled_ar.fields(order),
            *kalman.state(len(entries), FACTORS, LAGS),
            *(sensor_faults.fields(len(watched)) if watched else ()),
            Field("wave_slopes", (1, order)),
            Field("knot_slopes", (1, size - KNOTS - STEEPENING)),
            Field("apertures", (_SUBSTEPS,)),
            "wave_variance",
        ]
        self.blocks = make_blocks(constants, fields, lanes)
        self._usual_height = float(np.max(sea.hs))
        ages = np.r_[np.arange(KNOTS), np.arange(order)]
        lags = abs(ages - ages[:, None])
        prior = constants["prior_products"]
        correlation = prior[lags] / prior[0] + floor * np.eye(len(ages))
        kalman.begin(self.blocks, entries)
        self.blocks["covariance"][:, SIZE:size, SIZE:size] = (
            correlation[..., None] * self._usual_height**2 / 16
        )
        self.blocks["estimate"][:, SPEED] = env.model.values["synchronous_speed"]
        self._readings = lane_table(lanes, _TARGET + 1)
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

    def uncertainty(self, lanes: NDArray[np.intp]) -> tuple[Floats, Floats, Floats]:
        """For those `lanes`: the state's covariance, the autoregression's weights, and its innovation's variance."""
        upper, weights, share, variance = (
            by_lane(self.blocks, name).T[lanes]
            for name in ("covariance", "weights", "innovation", "wave_variance")
        )
        upper = upper[:, : LAGS + self.order, : LAGS + self.order]
        return np.ascontiguousarray(np.triu(upper) + np.triu(upper, 1).mT), weights, share * variance

    @property
    def dead(self) -> Flags | None:
        """Whether each lane's filter now ignores a sensor, or None if it expects no faults."""
        if "dead" not in (self.blocks.dtype.names or ()):
            return None
        return np.asarray(by_lane(self.blocks, "dead")[:, : self._lanes].max(axis=0) > 0.5)

    @property
    def factors(self) -> dict[str, Floats]:
        """Each uncertain constant over its nominal value."""
        return dict(
            zip(UNCERTAIN, by_lane(self.blocks, "estimate")[FACTORS:SIZE, : self._lanes], strict=True)
        )


@inline
def _predict_waves(block: Block) -> None:
    """Each new sample takes the place of the oldest, and then moves to the front."""
    estimate, oldest = block.estimate, LAGS + len(block.weights) - 1
    for lag in range(len(block.weights)):
        block.wave_slopes[0, lag] = block.weights[lag]
    estimate[oldest] = wave = kalman.dot(block.weights, estimate, LAGS)
    kalman.propagate(block, block.wave_slopes, oldest, LAGS)
    block.covariance[oldest, oldest] += block.innovation * block.wave_variance
    kalman.rotate(block, LAGS, oldest + 1)

    nominal, slopes = block.nominal[STEEPENING - FACTORS], block.knot_slopes[0]
    steepening = nominal * estimate[STEEPENING]
    quadrature = kalman.dot(block.quadrature_weights, estimate, LAGS)
    for lag in range(len(block.quadrature_weights)):
        slopes[LAGS - STEEPENING + lag] = -steepening * block.quadrature_weights[lag] * wave
    slopes[LAGS - STEEPENING] += 1.0 - steepening * quadrature
    slopes[0] = -nominal * wave * quadrature
    estimate[LAGS - 1] = chamber_model.steepened(steepening, wave, quadrature)
    kalman.propagate(block, block.knot_slopes, LAGS - 1, STEEPENING)
    kalman.rotate(block, SIZE, LAGS)


@inline
def _move(block: Block) -> None:
    estimate = block.estimate
    chamber_model.load(block, estimate, 0)
    for substep in range(_SUBSTEPS):
        rise = chamber_model.rise(block, estimate, SIZE, 1, substep)
        estimate[SENSED_PRESSURE] = pico.step(block, rise, block.apertures[substep]).pressure
    estimate[PRESSURE], estimate[SPEED] = block.pressure, block.rotor_speed
    estimate[LEVEL], estimate[RATE] = block.radiated_level, block.radiated_rate


_predict_plant = kalman.predictor(_move)


@inline
def _correct(block: Block, sensor: int, reading: Pack, error: Pack) -> None:
    if has(block, "dead") and sensor < _SPEED:
        surprise, variance = sensor_faults.innovation(block, sensor, reading, error)
        dead = sensor_faults.screen(block, sensor, surprise, variance, reading, error)
        error = where(dead, UNSEEN, error)
    kalman.correct(block, sensor, reading, error)


@inline
def _predict(block: Block) -> None:
    _predict_waves(block)
    _predict_plant(block)
    if has(block, "dead"):
        sensor_faults.predict(block)
        # Without the pressure, an unforeseen wave looks like a jump in the elevation's bias. The rotor's speed
        # misleads too, since near stall the torque is far from linear over the pressure's error.
        blind = block.dead[_PRESSURE] > 0.5
        block.mean_surprise[_ELEVATION] = where(blind, 0.0, block.mean_surprise[_ELEVATION])
        block.covariance[SPEED, SPEED] += where(blind, _BLIND_SPEED_ERROR**2, 0.0)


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
            _predict(block)
        # The commands tell the aperture better than its sensor, until the two plainly disagree.
        sensed, tolerance = read_column(readings, group, _APERTURE, like), block.aperture_tolerance
        block.aperture = clip(clip(block.aperture, sensed - tolerance, sensed + tolerance), 0.0, 1.0)
        for sensor in range(_SPEED + 1):
            noise = (
                height * block.elevation_noise,
                0.0 * like + block.pressure_noise,
                0.0 * like + block.speed_noise,
            )
            _correct(block, sensor, read_column(readings, group, sensor, like), noise[sensor])
        sampled_ar.learn(
            block, 4.0 * block.estimate[LAGS + _SMOOTHING] / height, steps > 2 * len(block.weights)
        )
