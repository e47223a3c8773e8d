"""A sea as an endless stream for many lanes, held in a ring of constant size."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numba.extending import overload

from wec_gym.engine.arrays import Floats, Keys, Singles
from wec_gym.engine.blocks import BlockKernel, Field, aligned_zeros, layout
from wec_gym.engine.compile import INLINE_OPTIONS, inline, kernel
from wec_gym.engine.packs import Pack
from wec_gym.engine.threads import ThreadPool
from wec_gym.seas.synthesis import Grid, Piece

Ring: TypeAlias = Any
"""Cells as [row, channel], each with the lanes' samples in its field `value`."""
VARIANCE, FLUX, WAVES = range(3)
"""Channels of the ring: elevation variance, incident power per metre, then the band's own from `WAVES` on."""

_LANES_AT_ONCE = 128  # Keeps the FFT's scratch arrays in the processor's cache.


def ring_shape(grid: Grid, reach: float) -> tuple[int, int]:
    """Rows and channels of a ring from which `reach` seconds can be read at once."""
    return grid.size + math.ceil(reach / grid.band.step) + 8, WAVES + grid.channels


class Stream:
    """Joins the FFT segments of a sea, for `seeds` in groups of `width` lanes.

    Attributes:
        ring: Cells as [group, row modulo the ring's length, channel]. Read them with `sample`.
        ready: The time up to which the ring can be read; the last `reach` seconds asked for are kept.
    """

    def __init__(
        self,
        pieces: Callable[[Grid, int, Keys], list[Piece]],
        grid: Grid,
        seeds: Keys,
        width: int,
        reach: float,
        threads: ThreadPool | None = None,
    ) -> None:
        self._threads = threads or ThreadPool(1)
        self._pieces = pieces
        self._grid = grid
        self._width = width
        self._groups_at_once = max(1, _LANES_AT_ONCE // width)
        cell = layout({}, [Field("value", (), np.float32)], width)
        self.ring: Ring = aligned_zeros((len(seeds) // width, *ring_shape(grid, reach)), cell)
        self._reader = BlockKernel(_read, slow=False)
        self.restart(seeds)

    def restart(self, seeds: Keys) -> None:
        """Go back to time zero with new seeds."""
        self._seeds = seeds
        self._segments = 0
        self.ready = -math.inf

    def extend(self, time: float) -> None:
        """Synthesise until `time` can be read."""
        while self.ready < time:
            self._threads.each(self._add_segment, range(0, len(self.ring), self._groups_at_once))
            self._segments += 1
            self.ready = (self._grid.first_row(self._segments) - 4) * self._grid.band.step

    def _add_segment(self, first: int) -> None:
        """The next segment, for some groups from `first` on."""
        grid, end = self._grid, first + self._groups_at_once
        start = grid.first_row(self._segments) % self.ring.shape[1]
        # The first piece replaces old rows, except where the previous segment is still fading.
        kept = grid.fade if self._segments else 0
        for piece in self._pieces(grid, self._segments, self._seeds[first * self._width : end * self._width]):
            _overlap_add(self.ring["value"][first:end], start, kept, *piece)
            kept = grid.size

    def table(self, time: float) -> Singles:
        """All rows from the one before time zero to `time`, which the reach must span, as [row, channel, lane]."""
        self.extend(time)
        rows = np.arange(-1, math.floor(time / self._grid.band.step) + 3)
        return np.concatenate(self.ring["value"].take(rows, axis=1, mode="wrap"), axis=-1)

    def read(self, times: Floats, lane: int = 0) -> Floats:
        """Every channel of one lane at `times`, which span at most the reach, as [time, channel]."""
        self.extend(times[-1])
        group, lane = divmod(lane, self._width)
        cells = np.empty((len(times), self.ring.shape[2]), self.ring.dtype)
        self._reader.run(self.ring[group], times / self._grid.band.step, cells)
        return np.asarray(cells["value"][:, :, lane], dtype=float)


@kernel
def _overlap_add(
    ring: Singles, start: int, kept: int, samples: Singles, levels: Singles, weight: Floats, share: Floats
) -> None:
    groups, rows, channels, width = ring.shape
    for group in range(groups):
        lanes = slice(group * width, (group + 1) * width)
        row = start
        for index in range(len(weight)):
            for channel in range(channels):
                target = ring[group, row, channel]
                if channel < WAVES:
                    source, factor = levels[channel, lanes], np.float32(share[index])
                else:
                    source, factor = samples[channel - WAVES, index, lanes], np.float32(weight[index])
                if index < kept:
                    for lane in range(width):
                        target[lane] += factor * source[lane]
                else:
                    for lane in range(width):
                        target[lane] = factor * source[lane]
            row = row + 1 if row + 1 < rows else 0


def sample(ring: Ring, channel: int, time_index: float) -> Pack:
    """Interpolate one group's `channel` at `time_index`, a time over the band's step, in single precision.

    The cubic B-spline's relative error at frequency ω is about (ω Δt / (2π − ω Δt))⁴: under 2% at the edge
    of a band, and under 0.05% at half of that.
    """
    if isinstance(ring, np.ndarray):
        return _from_ring(ring, channel, time_index)
    return ring.sample(channel, time_index)


@inline
def spline(after: float, first: Pack, second: Pack, third: Pack, fourth: Pack) -> Pack:
    """From four knots, at `after` of the way from the second to the third."""
    before = 1.0 - after
    return (
        before * before * before * (1 / 6) * first + (2 / 3 - after * after * (1.0 - 0.5 * after)) * second
    ) + ((2 / 3 - before * before * (1.0 - 0.5 * before)) * third + after * after * after * (1 / 6) * fourth)


def _from_ring(ring: Ring, channel: int, time_index: float) -> Pack:
    whole, rows = math.floor(time_index), len(ring)
    row0 = (whole - 1) % rows
    row1 = row0 + 1 if row0 + 1 < rows else 0
    row2 = row1 + 1 if row1 + 1 < rows else 0
    row3 = row2 + 1 if row2 + 1 < rows else 0
    first, second = ring[row0, channel].value, ring[row1, channel].value
    return spline(time_index - whole, first, second, ring[row2, channel].value, ring[row3, channel].value)


overload(sample, jit_options=INLINE_OPTIONS, strict=False)(lambda ring, channel, time_index: _from_ring)


def _read(ring: Ring, positions: Floats, out: Ring) -> None:
    for index in range(len(positions)):
        for channel in range(ring.shape[1]):
            out[index, channel].value = sample(ring, channel, positions[index])
