"""WECCCOMP's score as prices in a force plan.

The score is the mean power over a function of three 98th percentiles and of the power's mean size. Its derivatives in
those, over its derivative in the mean power, are prices in watts. A percentile moves only with the samples near it, so
its price falls on them alone, and is the higher the fewer they are. All of it is estimated from the episode so far.
"""

import numpy as np

from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, copysign, single
from wec_gym.plants.components import generator, pto
from wec_gym.plants.curves import clip
from wec_gym.plants.port import Port
from wec_gym.tasks import wecccomp

FORCE, POSITION, POWER = range(3)
STATE = (
    *(Field(name, (3,)) for name in ("percentiles", "percentile_prices")),
    *(Field(name, (3,), np.float32) for name in ("per_peak", "peak_weights")),
    Field("evenness_price", (), np.float32),
)
_MEMORY, _FIRST, _EVERY = 3000, 200, 40  # Steps: of the estimates, before the first one, and between them.
_LEAST_NEAR = 0.02  # Of the samples.
_NEAR = 0.15  # Of a percentile: how far a sample may lie from it and still move it.
_ABOVE = 0.5  # The share of its price that larger samples pay, so that a plan has reason to bring them down.
_TINY = 1e-12


@inline
def nearness(ratio: Pack) -> Pack:
    """How far a sample of `ratio` times a percentile moves it."""
    past = (ratio - 1.0) * (1.0 / _NEAR)
    return clip(past + 1.0, 0.0, 1.0) - (1.0 - _ABOVE) * clip(past, 0.0, 1.0)


class Ledger:
    """The sizes of a PTO's force, position and electrical power in each lane's latest steps."""

    def __init__(self, port: Port, lanes: int) -> None:
        self._port, self._steps = port, 0
        self._samples = np.zeros((3, lanes, _MEMORY), np.float32)
        self._last_velocity = np.zeros(lanes)

    def record(self, position: Floats, velocity: Floats, force: Floats) -> bool:
        """Take in a step's readings. Returns whether new `prices` are due."""
        mechanical = force * (velocity + self._last_velocity) / 2
        power = pto.electrical_power(
            self._port.pto, generator.generated(self._port.generator, force, mechanical)
        )
        self._samples[:, :, self._steps % _MEMORY] = force, position, power
        self._last_velocity = velocity.copy()
        self._steps += 1
        return self._steps >= _FIRST and self._steps % _EVERY == 0

    def prices(self) -> dict[str, Floats]:
        """Lane fields, in SI."""
        samples = self._samples[:, :, : self._steps]
        sizes = abs(samples)
        rank = sizes.shape[-1] * wecccomp.PERCENT // 100
        levels = np.partition(sizes, rank)[..., rank].astype(float) + _TINY
        evenness = np.minimum(sizes[POWER].mean(axis=-1) / levels[POWER], 1.0)
        denominator = wecccomp.denominator(levels[FORCE], levels[POSITION], evenness)
        score = np.maximum(samples[POWER].mean(axis=-1), 0.0) / denominator
        # The denominator is linear in its three arguments.
        slopes = [wecccomp.denominator(*unit) - wecccomp.denominator(0, 0, 0) for unit in np.eye(3).tolist()]
        by_force, by_position, by_evenness = slopes
        by_size = -by_evenness * score / levels[POWER]
        prices = np.array([by_force * score, by_position * score, by_size * evenness])
        near = nearness(sizes / levels[..., None].astype(np.float32)).mean(axis=-1)
        return {
            "percentiles": levels,
            "percentile_prices": prices / np.maximum(near, _LEAST_NEAR),
            "evenness_price": by_size,
        }


@inline
def pose(block: Block) -> None:
    """Put the percentiles and their prices in the plan's units."""
    power_unit = block.generating_efficiency * block.unit * block.unit / block.impedance
    for which in range(3):
        unit = block.unit if which == FORCE else power_unit
        if which == POSITION:
            unit = block.unit / (block.impedance * block.frequency)
        block.per_peak[which] = single(unit / (block.percentiles[which] + _TINY))
        block.peak_weights[which] = single(block.percentile_prices[which] * unit / power_unit)


@inline
def price(block: Block, which: int, value: Pack) -> Pack:
    """Of a rise in one sample's `value`."""
    near = nearness(abs(value) * block.per_peak[which])
    return copysign(block.peak_weights[which] * near, value)
