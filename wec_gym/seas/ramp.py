"""A sea that rises from calm, as a tank's does."""

from dataclasses import dataclass, field

import numpy as np

from wec_gym.engine.arrays import Keys
from wec_gym.seas.parametric import Jonswap
from wec_gym.seas.synthesis import Grid, Piece


@dataclass(frozen=True)
class RampedJonswap(Jonswap):
    """Its waves grow along half a cosine for `ramp` seconds. Its Hm0 and power count as the full sea's throughout."""

    ramp: float = field(kw_only=True)

    def pieces(self, grid: Grid, index: int, seeds: Keys) -> list[Piece]:
        rise = np.sin(np.pi / 2 * np.clip(grid.times(index) / self.ramp, 0, 1)) ** 2
        return [piece._replace(weight=piece.weight * rise) for piece in super().pieces(grid, index, seeds)]
