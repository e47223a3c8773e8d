"""A sea that passes through other seas."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wec_gym.engine.arrays import Keys
from wec_gym.engine.random import Purpose, derive
from wec_gym.seas.base import Sea
from wec_gym.seas.directions import Directions
from wec_gym.seas.synthesis import Grid, Piece
from wec_gym.support.checks import MAX_DURATION, choice, number
from wec_gym.support.errors import InputError, InputTypeError


@dataclass(frozen=True)
class Transition(Sea):
    """Each of `seas` for `hold` seconds, joined by cross-fades of `ramp` seconds. The last one stays.

    The members are independent. With `blend="spectrum"` the fade is cosine against sine, so the spectrum
    passes from one to the next. With `blend="elevation"` the elevations are blended linearly (Hardy et al.
    2016), which lowers the sea in mid-transition.
    """

    seas: Sequence[Sea]
    hold: float = 600.0
    ramp: float = 600.0
    blend: str = "spectrum"

    def __post_init__(self) -> None:
        if not isinstance(self.seas, list | tuple) or not all(isinstance(sea, Sea) for sea in self.seas):
            raise InputTypeError(f"seas must be a list of seas such as Jonswap(2, 10), not {self.seas!r}")
        if not self.seas:
            raise InputError("seas must hold at least one sea")
        object.__setattr__(self, "seas", tuple(self.seas))
        object.__setattr__(self, "hold", number("hold", self.hold, 0, MAX_DURATION, "s"))
        object.__setattr__(self, "ramp", number("ramp", self.ramp, 1, MAX_DURATION, "s"))
        choice("blend", self.blend, ("spectrum", "elevation"))

    @property
    def length(self) -> float:
        # Members share the transition's clock, and each must last until it has faded out.
        leg = self.hold + self.ramp
        short = [sea.length for order, sea in enumerate(self.seas, 1) if sea.length < order * leg]
        return min([*short, self.seas[-1].length])

    @property
    def longest_period(self) -> float:
        return max(sea.longest_period for sea in self.seas)

    @property
    def highest_frequency(self) -> float:
        return max(sea.highest_frequency for sea in self.seas)

    def all_directions(self) -> list[Directions]:
        return [directions for sea in self.seas for directions in sea.all_directions()]

    def pieces(self, grid: Grid, index: int, seeds: Keys) -> list[Piece]:
        legs, within = np.divmod(np.maximum(grid.times(index), 0), self.hold + self.ramp)
        # How far down the list each sample is: 1.5 is halfway from the second sea to the third.
        place = np.minimum(legs + np.maximum(within - self.hold, 0) / self.ramp, len(self.seas) - 1)
        pieces = []
        for member in range(int(place[0]), int(np.ceil(place[-1])) + 1):
            weight = np.maximum(1 - np.abs(place - member), 0)
            if self.blend == "spectrum":
                weight = np.sin(np.pi / 2 * weight)
            for piece in self.seas[member].pieces(grid, index, derive(seeds, Purpose.MEMBER, member)):
                pieces.append(piece._replace(weight=piece.weight * weight, share=piece.share * weight**2))
        return pieces
