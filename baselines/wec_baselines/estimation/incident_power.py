"""The incident wave power, estimated from a gauge."""

from collections.abc import Callable

import numpy as np

from wec_gym.engine.arrays import Floats

SEGMENT = 64.0
"""Seconds in each transform: the paper's 128 samples of 0.5 s."""


class IncidentPower:
    """Welch's (1967) spectrum, with a Hann window and half overlap, weighted by the `flux` of each frequency."""

    def __init__(self, lanes: int, sample_time: float, flux: Callable[[Floats], Floats]) -> None:
        self._half = round(SEGMENT / sample_time / 2)
        size = 2 * self._half
        self._window = np.hanning(size + 1)[:-1, None]
        frequencies = 2 * np.pi * np.fft.rfftfreq(size, sample_time)[1:-1, None]
        self._weights = flux(frequencies) * 2 / (size * np.sum(self._window**2))
        self._segment = np.zeros((size, lanes))
        self._total = np.zeros(lanes)
        self._filled = self._segments = 0

    def add(self, elevations: Floats) -> None:
        """Take each lane's next sample."""
        self._segment[self._filled] = elevations
        self._filled += 1
        if self._filled == len(self._segment):
            lines = np.fft.rfft(self._window * self._segment, axis=0)[1:-1]
            self._total += np.sum(self._weights * (lines.real**2 + lines.imag**2), axis=0)
            self._segments += 1
            self._segment[: self._half] = self._segment[self._half :]
            self._filled = self._half

    def take(self) -> Floats:
        """The mean power per metre of crest since the last call, W/m. It is zero short of one segment."""
        mean = self._total / max(self._segments, 1)
        self._total[:] = self._filled = self._segments = 0
        return mean
