"""Seas: what the `sea=` option of an env takes."""

from wec_gym.seas.base import Sea
from wec_gym.seas.io.dispatch import read
from wec_gym.seas.measured.base import MeasuredSea, SeaStates
from wec_gym.seas.measured.spectra import MeasuredSpectra
from wec_gym.seas.parametric import Jonswap, RandomSea, Regular, TwoPeaked
from wec_gym.seas.shadow.row import Row
from wec_gym.seas.shadow.sheltered import Sheltered
from wec_gym.seas.transition import Transition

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
    "Transition",
    "TwoPeaked",
    "read",
]
