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
from numpy.typing import NDArray

from wec_gym.engine.arrays import Complexes, Floats, Keys, Singles
from wec_gym.engine.compile import kernel
from wec_gym.engine.random import Purpose, bits, derive
from wec_gym.seas.directions import Directions, sum_over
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
        turned: As `transfer`, for waves at a heading in degrees. It raises `InputError` for one that is unknown.
        axial: Whether all headings are alike. A band with neither this nor `turned` takes head seas alone.
    """

    step: float
    cutoff: float
    transfer: Callable[[Floats], Complexes]
    flux: Callable[[Floats], Floats] = np.zeros_like
    kept: Callable[[Floats], Floats] = np.ones_like
    turned: Callable[[Floats, float], Complexes] | None = None
    axial: bool = False

    def at_heading(self, frequencies: Floats, heading: float | None) -> Complexes:
        """The gains. None is a head sea."""
        if heading is None or self.axial:
            return self.transfer(frequencies)
        if self.turned is None:
            raise InputError(
                "this plant's model knows only long-crested head seas, and no other heading or spreading"
            )
        return self.turned(frequencies, heading)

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
    """The times and frequencies of the segments of one sea in one band.

    Attributes:
        unheeded: Why the band cannot follow the sea's optional directions, if it cannot.
    """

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
        self._gains = self._scaled_gains(None)
        self._turned: dict[tuple[float, ...], NDArray[np.complex64] | None] = {}
        self.unheeded = ""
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

    def gains(self, frequencies: Floats, heading: float | None = None) -> Complexes:
        """The band's gains, raised by what B-spline interpolation takes away."""
        droop = np.sinc(frequencies * self.band.step / (2 * np.pi)) ** 4
        return self.band.at_heading(frequencies, heading) / droop

    def _scaled_gains(self, heading: float | None) -> NDArray[np.complex64]:
        return (self.gains(self.frequencies, heading) * self.size / 2).astype(np.complex64, order="C")

    def turned_gains(self, directions: Directions | None) -> NDArray[np.complex64] | None:
        """As [frequency, heading, channel]. None where those of head seas serve."""
        if directions is None or self.band.axial:
            return None
        if directions.headings not in self._turned:
            try:
                each = np.array([self._scaled_gains(heading) for heading in directions.headings])
                self._turned[directions.headings] = each.transpose(2, 0, 1).copy()
            except InputError as lack:
                if not directions.optional:
                    raise
                self._turned[directions.headings], self.unheeded = None, str(lack)
        return self._turned[directions.headings]

    def random_piece(
        self, index: int, seeds: Keys, variances: Floats, directions: Directions | None = None
    ) -> Piece:
        """Components of fixed `variances` [frequency, lane] and random phases."""
        gains, turned = self._gains, self.turned_gains(directions)
        if turned is not None:
            # Of several headings, the waves at the origin are drawn first.
            gains = turned[:, 0].T.copy() if turned.shape[1] == 1 else np.ones_like(gains[:1])
        spectrum = np.zeros((len(gains), self.size // 2 + 1, len(seeds)), np.complex64)
        levels = np.zeros((2, len(seeds)))
        variances = np.broadcast_to(variances, (len(self.frequencies), len(seeds))).copy()
        keys = derive(seeds, Purpose.PHASES, index)
        pairs, parts = (z.view(np.float32) for z in (gains, spectrum))
        _fill_spectrum(
            keys, variances, pairs, self._level_weights, np.empty((2, len(seeds)), np.float32), parts, levels
        )
        if directions is not None and turned is not None and turned.shape[1] > 1:
            spectrum = np.zeros((self.channels, *spectrum.shape[1:]), np.complex64)
            keys = derive(seeds, Purpose.HEADINGS, index)
            sum_over(directions, keys, parts[0], turned.view(np.float32), spectrum.view(np.float32))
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
