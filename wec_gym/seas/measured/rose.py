"""The directions of measured spectra. A bearing is where waves come from, in degrees clockwise from north."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wec_gym.engine.arrays import Floats
from wec_gym.seas.directions import SPREADING, cos_2s

MAX_SHARES = 100_000_000
BEARINGS = np.arange(0.0, 360.0, 10.0)
"""Those of a rose that is made from a buoy's moments."""
_RECORDS_AT_ONCE = 1024


class Rose(NamedTuple):
    """Each bin's `shares` of energy as [record, bin, bearing], which are zero where they are unknown."""

    bearings: Floats
    frequencies: Floats
    shares: NDArray[np.float16]

    @classmethod
    def of_moments(cls, frequencies: Floats, means: Floats, lengths: Floats) -> "Rose":
        """A cos-2s spread for each [record, bin], with a buoy's mean bearing and its first moment's length r1."""
        shares = np.empty((*means.shape, len(BEARINGS)), np.float16)
        for batch in _batches(len(means)):
            length = np.clip(lengths[batch, :, None], 0, SPREADING[1] / (SPREADING[1] + 1))
            shares[batch] = as_shares(cos_2s(BEARINGS - means[batch, :, None], length / (1 - length)))
        return cls(BEARINGS, frequencies, np.nan_to_num(shares))

    @classmethod
    def joined(
        cls, roses: Sequence["Rose | None"], frequencies: Floats, kept: NDArray[np.intp]
    ) -> "Rose | None":
        """The `kept` of their records, at `frequencies`. None unless all have the same bearings."""
        known = [rose for rose in roses if rose is not None]
        if len(known) < len(roses) or not all(
            np.array_equal(rose.bearings, known[0].bearings) for rose in known
        ):
            return None
        parts = [
            rose.shares[:, abs(rose.frequencies - frequencies[:, None]).argmin(axis=1)] for rose in known
        ]
        return cls(known[0].bearings, frequencies, np.concatenate(parts)[kept])

    def total(self, energies: Floats) -> Floats:
        """The sum at each bearing of `energies` [record, bin]."""
        batches = _batches(len(energies))
        return np.asarray(
            sum(np.tensordot(energies[batch], self.shares[batch].astype(float)) for batch in batches)
        )


def as_shares(energies: Any) -> NDArray[np.float16]:
    """Along the last axis. NaN where there is no energy."""
    with np.errstate(invalid="ignore", divide="ignore"):
        energies = np.maximum(energies, 0)
        return np.asarray(energies / energies.sum(axis=-1, keepdims=True), np.float16)


def _batches(size: int) -> list[slice]:
    return [slice(first, first + _RECORDS_AT_ONCE) for first in range(0, size, _RECORDS_AT_ONCE)]
