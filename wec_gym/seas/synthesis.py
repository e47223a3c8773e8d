"""One segment of sea, by inverse FFT.

Segment k starts at k hops less one fade, and overlaps each neighbour by a fade. Its length depends on the sea
alone, and the phase of its component j on the seed, k and j alone. So every plant, at every sample rate,
meets the same waves.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats, Keys, Singles
from wec_gym.engine.compile import kernel
from wec_gym.engine.random import Purpose, bits, derive
from wec_gym.support.errors import InputError

MAX_SEGMENT_SAMPLES = 2**21
PERIODS_PER_SEGMENT = 32  # Puts at least four components across the peak of a JONSWAP spectrum.
_PHASE_BITS = 12
_PHASORS = (
    np.exp(2j * np.pi * np.arange(2**_PHASE_BITS) / 2**_PHASE_BITS).astype(np.complex64).view(np.float32)
)


@dataclass(frozen=True)
class Band:
    """What a plant needs of a sea.

    Attributes:
        step: Seconds between samples, a power of two.
        cutoff: The highest frequency kept, rad/s. Keep `cutoff * step` at or below 1.6.
        transfer: From frequencies to complex gains per metre of elevation, one row a channel, in the
            exp(+iωt) convention.
        flux: From frequencies to incident power per metre of crest and per m² of variance.
        kept: From frequencies to the share of the sea's variance that reaches the plant. The other two allow for it.
    """

    step: float
    cutoff: float
    transfer: Callable[[Floats], Complexes]
    flux: Callable[[Floats], Floats] = np.zeros_like
    kept: Callable[[Floats], Floats] = np.ones_like

    def level_weights(self, frequencies: Floats) -> Floats:
        """What each m² of variance adds to a piece's `levels`, as [2, frequency]."""
        return np.array([self.kept(frequencies), self.flux(frequencies)])


class Piece(NamedTuple):
    """One independent part of a segment, still to be weighted and added to the stream."""

    samples: Singles
    """Cubic B-spline coefficients, [channel, sample, lane]."""
    levels: Singles
    """Elevation variance and incident power, [2, lane]."""
    weight: Floats
    """Factor on each sample."""
    share: Floats
    """Factor on the levels at each sample."""


class Grid:
    """The times and frequencies of the segments of one sea in one band."""

    def __init__(self, band: Band, longest_period: float) -> None:
        self.band, self.longest_period = band, longest_period
        duration = max(2.0 ** math.ceil(math.log2(PERIODS_PER_SEGMENT * longest_period)), 32 * band.step)
        self.size = round(duration / band.step)
        if self.size > MAX_SEGMENT_SAMPLES:
            raise InputError(f"waves of {longest_period:g} s are too long to sample every {band.step:g} s")
        self.fade = self.size // 4
        self.hop = self.size - self.fade
        self.spacing = 2 * math.pi / duration
        self.frequencies: Floats = self.spacing * np.arange(1.0, int(band.cutoff / self.spacing) + 1)
        self._gains = (self.gains(self.frequencies) * self.size / 2).astype(np.complex64, order="C")
        self._level_weights = band.level_weights(self.frequencies)
        self.channels = len(self._gains)
        # Sine against cosine: independent segments then add to constant variance.
        rise = np.sin(np.pi / 2 * np.arange(self.fade) / self.fade)
        fall = np.sqrt(1 - rise**2)
        self._window = np.concatenate([rise, np.ones(self.hop - self.fade), fall])
        self._first_window = np.concatenate([np.ones(self.hop), fall])

    def first_row(self, index: int) -> int:
        """The stream's sample at which segment `index` starts."""
        return index * self.hop - self.fade

    def times(self, index: int) -> Floats:
        """The times of the segment's samples."""
        return (self.first_row(index) + np.arange(self.size, dtype=float)) * self.band.step

    def middle(self, index: int) -> float:
        """The time at which the segment takes its spectrum."""
        return (self.first_row(index) + self.size / 2) * self.band.step

    def window(self, index: int) -> Floats:
        """The segment's fades. The first has no segment before it, and starts at full strength."""
        return self._window if index else self._first_window

    def gains(self, frequencies: Floats) -> Complexes:
        """The band's gains, raised by what B-spline interpolation takes away."""
        return self.band.transfer(frequencies) / np.sinc(frequencies * self.band.step / (2 * np.pi)) ** 4

    def random_piece(self, index: int, seeds: Keys, variances: Floats) -> Piece:
        """Components of fixed `variances` [frequency, lane] and random phases."""
        spectrum = np.zeros((self.channels, self.size // 2 + 1, len(seeds)), np.complex64)
        levels = np.zeros((2, len(seeds)))
        variances = np.broadcast_to(variances, (len(self.frequencies), len(seeds))).copy()
        keys = derive(seeds, Purpose.PHASES, index)
        gains, parts = (z.view(np.float32) for z in (self._gains, spectrum))
        _fill_spectrum(
            keys, variances, gains, self._level_weights, np.empty((2, len(seeds)), np.float32), parts, levels
        )
        samples = np.fft.irfft(spectrum, axis=1)
        window = self.window(index)
        return Piece(np.ascontiguousarray(samples, np.float32), levels.astype(np.float32), window, window**2)


@kernel
def _fill_spectrum(
    keys: Keys,
    variances: Floats,
    gains: Singles,
    weights: Floats,
    waves: Singles,
    spectrum: Singles,
    levels: Floats,
) -> None:
    """Complex numbers are pairs of reals here. numba's own are slow to compile, and do not vectorise."""
    for component in range(len(variances)):
        for lane in range(len(keys)):
            variance = variances[component, lane]
            levels[0, lane] += variance * weights[0, component]
            levels[1, lane] += variance * weights[1, component]
            waves[0, lane] = math.sqrt(2 * variance)
        for lane in range(len(keys)):
            phase = 2 * np.int64(bits(keys[lane], component) >> np.uint64(64 - _PHASE_BITS))
            size = waves[0, lane]
            waves[0, lane], waves[1, lane] = _PHASORS[phase] * size, _PHASORS[phase + 1] * size
        for channel in range(len(gains)):
            real, imaginary = gains[channel, 2 * component], gains[channel, 2 * component + 1]
            for lane in range(len(keys)):
                spectrum[channel, component + 1, 2 * lane] = (
                    waves[0, lane] * real - waves[1, lane] * imaginary
                )
                spectrum[channel, component + 1, 2 * lane + 1] = (
                    waves[0, lane] * imaginary + waves[1, lane] * real
                )
