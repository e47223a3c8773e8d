"""A controller's own copy of the Pico plant: kept in step by the sensors, and run ahead on a forecast."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Block, Floats, Records, Singles
from wec_gym.engine.blocks import BlockKernel, lane_table, make_blocks
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, anywhere, double, maximum, read_column, sqrt, where, write_column
from wec_gym.envs.config import EnvView
from wec_gym.plants import pico
from wec_gym.plants.curves import clip

SAMPLE_TIME = 0.5
_SUBSTEPS = 2
_PRESSURE, _SPEED = range(2)
_APERTURE, _SAMPLES, _ANSWER = range(3)
_HALVINGS = 7  # They settle an aperture to under 0.01.


class Model:
    """Pressure and speed are measured. The radiated wave is not, but follows from the measured pressure.

    A `future` is the excitation from now on, as [lane, sample], with rows that pad the last block.
    """

    def __init__(self, env: EnvView, lanes: int) -> None:
        constants = pico.constants(env.model.values, SAMPLE_TIME / _SUBSTEPS)
        self._blocks = make_blocks(constants, pico.STATE, lanes)
        self._readings = lane_table(lanes, 2)
        self._trial = lane_table(lanes, 3)
        self._signals, self._lanes = env.observation_signals, lanes
        self._observer = BlockKernel(_observe)
        self._spread, self._best = BlockKernel(_spread), BlockKernel(_best_change)
        self._least = BlockKernel(_least_aperture)

    def observe(self, observations: Singles) -> None:
        """Take the readings of the next sample."""
        self._readings[: self._lanes, _PRESSURE] = self._signals.latest(observations, "pressure")
        self._readings[: self._lanes, _SPEED] = self._signals.latest(observations, "rotor_speed")
        self._observer.run(self._blocks, self._readings)

    def spread(self, future: Singles, aperture: ArrayLike, samples: ArrayLike) -> Floats:
        """σ(Ψ) over the next `samples`, with the valve held at `aperture`."""
        return self._ask(self._spread, future, aperture, samples)

    def best_change(
        self, future: Singles, aperture: ArrayLike, samples: ArrayLike, changes: Sequence[float]
    ) -> Floats:
        """Of `changes` to `aperture`, the first that gives the best mean Π over the next `samples`."""
        return self._ask(self._best, future, aperture, samples, np.array(changes, float))

    def least_aperture(self, future: Singles, limit: float, samples: int = 1) -> Floats:
        """The least that keeps |Ψ| within `limit` after `samples`, or else 1."""
        return self._ask(self._least, future, 0, samples, float(limit))

    def _ask(
        self, kernel: BlockKernel, future: Singles, aperture: ArrayLike, samples: ArrayLike, *rest: object
    ) -> Floats:
        trial = self._trial[: self._lanes]
        trial[:, _APERTURE], trial[:, _SAMPLES] = aperture, samples
        kernel.run(self._blocks, future, self._trial, *rest)
        return trial[:, _ANSWER].copy()


def _observe(blocks: Records, readings: Floats) -> None:
    for group in range(len(blocks)):
        block = blocks[group]
        before, after = block.pressure, read_column(readings, group, _PRESSURE, block.pressure)
        for substep in range(_SUBSTEPS):
            pico.radiate(block, before + (substep + 0.5) / _SUBSTEPS * (after - before))
        block.pressure = after
        block.rotor_speed = maximum(read_column(readings, group, _SPEED, after), block.synchronous_speed)


@inline
def _run_ahead(
    block: Block, future: Singles, group: int, aperture: Pack, samples: Pack
) -> tuple[Pack, Pack, Pack]:
    """The means of Ψ² and Π, and the last |Ψ| of the longest lane. The block is left as it was."""
    pressure, speed = block.pressure, block.rotor_speed
    level, rate = block.radiated_level, block.radiated_rate
    psi_square = power = 0.0 * speed
    before = double(read_column(future, group, 0, speed))
    for sample in range(1, future.shape[1]):
        counted = samples >= sample
        if not anywhere(counted):
            break
        after = double(read_column(future, group, sample, speed))
        for _ in range(_SUBSTEPS):
            flows = pico.step(block, (after - before) * (1 / _SUBSTEPS), aperture)
            psi_square += where(counted, flows.pressure_coefficient * flows.pressure_coefficient, 0.0)
            power += where(counted, flows.power_coefficient, 0.0)
        before = after
    last = abs(block.pressure) * block.inverse_pressure_scale / (block.rotor_speed * block.rotor_speed)
    block.pressure, block.rotor_speed = pressure, speed
    block.radiated_level, block.radiated_rate = level, rate
    steps = clip(samples, 1.0, future.shape[1] - 1.0) * _SUBSTEPS
    return psi_square / steps, power / steps, last


@inline
def _question(block: Block, trial: Floats, group: int) -> tuple[Pack, Pack]:
    like = block.pressure
    return read_column(trial, group, _APERTURE, like), read_column(trial, group, _SAMPLES, like)


def _spread(blocks: Records, future: Singles, trial: Floats) -> None:
    for group in range(len(blocks)):
        aperture, samples = _question(blocks[group], trial, group)
        psi_square, _, _ = _run_ahead(blocks[group], future, group, aperture, samples)
        write_column(trial, group, _ANSWER, sqrt(psi_square))


def _best_change(blocks: Records, future: Singles, trial: Floats, changes: Floats) -> None:
    for group in range(len(blocks)):
        aperture, samples = _question(blocks[group], trial, group)
        chosen, best = 0.0 * aperture, 0.0 * aperture - 1.0
        for index in range(len(changes)):
            changed = clip(aperture + changes[index], 0.0, 1.0)
            _, power, _ = _run_ahead(blocks[group], future, group, changed, samples)
            chosen, best = where(power > best, changes[index], chosen), maximum(power, best)
        write_column(trial, group, _ANSWER, chosen)


def _least_aperture(blocks: Records, future: Singles, trial: Floats, limit: float) -> None:
    for group in range(len(blocks)):
        tried, samples = _question(blocks[group], trial, group)
        too_little, enough = tried, tried + 1.0
        for _ in range(1 + _HALVINGS):
            within = _run_ahead(blocks[group], future, group, tried, samples)[2] <= limit
            too_little, enough = where(within, too_little, tried), where(within, tried, enough)
            tried = 0.5 * (too_little + enough)
        write_column(trial, group, _ANSWER, enough)
