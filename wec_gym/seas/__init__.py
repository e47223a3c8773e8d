"""Seas: what the `sea=` option of an env takes."""

from typing import TYPE_CHECKING, Any

from wec_gym.seas.base import Sea, SpectralSea
from wec_gym.seas.measured.base import MeasuredSea, SeaStates
from wec_gym.seas.measured.spectra import MeasuredSpectra
from wec_gym.seas.parametric import Jonswap, RandomSea, Regular, TwoPeaked
from wec_gym.seas.shadow.row import Row
from wec_gym.seas.shadow.sheltered import Sheltered
from wec_gym.seas.transition import Transition

if TYPE_CHECKING:
    from wec_gym.seas.io.dispatch import read
else:

    def __getattr__(name: str) -> Any:
        """The readers are imported only for a file."""
        if name != "read":
            raise AttributeError(f"module 'wec_gym.seas' has no attribute {name!r}")
        from wec_gym.seas.io.dispatch import read

        return read


__all__ = [
    "Jonswap",
    "MeasuredSea",
    "MeasuredSpectra",
    "RandomSea",
    "Regular",
    "Row",
    "Sea",
    "SeaStates",
    "Sheltered",
    "SpectralSea",
    "Transition",
    "TwoPeaked",
    "read",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
