"""Any sea, as it is at a point behind a row of converters."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from wec_gym.engine.arrays import Floats, Keys
from wec_gym.seas.base import Sea
from wec_gym.seas.shadow.row import Row, check_open_sea
from wec_gym.seas.synthesis import Band, Grid, Piece
from wec_gym.support.checks import number
from wec_gym.support.errors import InputTypeError


@dataclass(frozen=True)
class Sheltered(Sea):
    """`sea` at `distance` (m) behind `row` and `offset` (m) along it.

    Each frequency keeps its phase and loses height, so a seed gives the same waves as in the open, only lower.
    """

    sea: Sea
    distance: float
    offset: float = 0.0
    row: Row = field(default_factory=Row)

    def __post_init__(self) -> None:
        if not isinstance(self.sea, Sea) or not isinstance(self.row, Row):
            raise InputTypeError(f"Sheltered needs a sea and a Row, not {self.sea!r} and {self.row!r}")
        number("distance", self.distance, 0, 1e6, "m")
        number("offset", self.offset, -1e6, 1e6, "m")
        check_open_sea(self.sea)

    def grid(self, band: Band) -> Grid:
        grid = super().grid(band)
        if self.sea.all_directions() and not band.axial:
            grid.unheeded = "a shadow keeps no directions"
        return grid

    @property
    def length(self) -> float:
        return self.sea.length

    @property
    def longest_period(self) -> float:
        return self.sea.longest_period

    @property
    def highest_frequency(self) -> float:
        return self.sea.highest_frequency

    def energy_kept(self, frequencies: Floats) -> Floats:
        return _kept(self.row, self.offset, self.distance, np.asarray(frequencies, float).tobytes())

    def pieces(self, grid: Grid, index: int, seeds: Keys) -> list[Piece]:
        band, kept = grid.band, self.energy_kept
        lowered = replace(
            band,
            transfer=lambda frequencies: band.transfer(frequencies) * np.sqrt(kept(frequencies)),
            flux=lambda frequencies: band.flux(frequencies) * kept(frequencies),
            kept=lambda frequencies: band.kept(frequencies) * kept(frequencies),
            axial=True,
        )
        return self.sea.pieces(Grid(lowered, grid.longest_period), index, seeds)


@lru_cache(maxsize=32)
def _kept(row: Row, x: float, y: float, frequencies: bytes) -> Floats:
    return row.energy(x, y, np.maximum(np.frombuffer(frequencies), 1e-6))
