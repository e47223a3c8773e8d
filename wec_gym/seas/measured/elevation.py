"""A record of the surface, replayed wave for wave."""

import math
from functools import cached_property

import numpy as np

from wec_gym.engine.arrays import Floats, Keys
from wec_gym.seas.base import Sea
from wec_gym.seas.directions import Directions, around
from wec_gym.seas.measured.base import MeasuredSea, SeaStates, Times
from wec_gym.seas.measured.spectra import MeasuredSpectra
from wec_gym.seas.synthesis import Grid, Piece
from wec_gym.support.errors import InputError

_HIGHEST_HERTZ = 19.0
_WAVES_PER_SEGMENT = 24


class ElevationRecord(MeasuredSea):
    """The elevations `samples` (m), `dt` seconds apart, less their mean. Every seed meets the same waves.

    Attributes:
        spectra: Welch's estimate of the record's spectrum, from which its periods are taken.
    """

    def __init__(self, samples: Floats, dt: float, times: Times | None, skipped: int, name: str) -> None:
        from scipy.signal import welch

        self.samples = samples - samples.mean()
        self.dt = dt
        self.skipped = skipped
        self.name = name
        self._times = times
        # Noise would multiply the crossings of zero, so a wave is from one clear trough to the next.
        clear = self.samples[np.abs(self.samples) > self.samples.std() / 2]
        waves = max(np.count_nonzero(np.diff(clear > 0)) / 2, 1)
        segment = min(2 ** round(math.log2(_WAVES_PER_SEGMENT * len(samples) / waves)), len(samples))
        frequencies, density = welch(self.samples, 1 / dt, nperseg=segment)
        kept = (frequencies > 0) & (frequencies < _HIGHEST_HERTZ)
        self.spectra = MeasuredSpectra(None, frequencies[kept], density[kept])

    def __repr__(self) -> str:
        return (
            f"ElevationRecord({self.name!r}, {self.length:.0f} s at {1 / self.dt:.4g} Hz{self._aim_text()})"
        )

    def aim(self, heading: float | None, spreading: float | None, facing: float | None = None) -> None:
        if spreading is not None:
            raise InputError(
                "an elevation record is replayed as long-crested waves, so it takes no spreading"
            )
        super().aim(heading, spreading, facing)

    def all_directions(self) -> list[Directions]:
        return [around(self.heading, None)] if self.heading else []

    @cached_property
    def states(self) -> SeaStates:
        states = self.spectra.states
        return SeaStates(
            np.array([4 * self.samples.std()]), states.te, states.tp, states.weights, self._times
        )

    @property
    def length(self) -> float:
        return round(len(self.samples) * self.dt, 6)

    def by_record(self) -> Sea:
        return self

    @property
    def longest_period(self) -> float:
        # At least 4 s, so that an FFT segment's margins outlast any plant's impulse response.
        return float(np.clip(self.states.tp[0], 4.0, 32.0))

    @property
    def highest_frequency(self) -> float:
        return min(math.pi / self.dt, 2 * math.pi * _HIGHEST_HERTZ)

    def pieces(self, grid: Grid, index: int, seeds: Keys) -> list[Piece]:
        from scipy.signal import czt

        # Filter a stretch twice as long as the segment, tapered in its margins, and keep the middle.
        times, span = grid.times(index), 2 * grid.size * grid.band.step
        begin, spacing = times[0] - span / 4, 2 * math.pi / span
        rows = np.arange(math.ceil(begin / self.dt), math.ceil((begin + span) / self.dt))
        offsets = rows * self.dt - begin
        last = len(self.samples) - 1
        stretch = self.samples[last - np.abs(rows % (2 * last) - last)]  # Mirrored beyond either end.
        taper = np.sin(np.pi / 2 * np.minimum(np.minimum(offsets, span - offsets) / (span / 4), 1)) ** 2
        window = grid.window(index)
        elevations = np.interp(rows * self.dt, times, window, left=0, right=0)

        # The chirp transform reaches the segment's frequencies from any sample rate.
        frequencies: Floats = spacing * np.arange(
            int(min(grid.band.cutoff, math.pi / self.dt) / spacing) + 1, dtype=float
        )
        turn = np.exp(-1j * spacing * self.dt)
        whole, local = czt(np.array([taper, elevations]) * stretch, len(frequencies), turn) * self.dt / span
        whole *= np.exp(-1j * frequencies * offsets[0])
        if math.isclose(frequencies[-1] * self.dt, math.pi):
            whole[-1] /= 2  # The Nyquist component is its own mirror image.
        frequencies[0] = spacing / 2  # Transfer functions need not be defined at zero.
        waves = np.fft.irfft(
            grid.gains(frequencies, self.heading or None) * whole * 2 * grid.size, 2 * grid.size
        )
        waves = waves[:, grid.size // 2 : grid.size // 2 + grid.size, None]

        variances = 2 * np.abs(local[1:]) ** 2 / np.mean(elevations**2)
        levels = grid.band.level_weights(frequencies[1:]) @ variances[:, None]
        samples, levels = (np.repeat(part.astype(np.float32), len(seeds), -1) for part in (waves, levels))
        # Neighbouring segments hold the same waves, so their weights, not their squares, add to one.
        return [Piece(samples, levels, window**2, window**2)]
