"""The seas that an agent has met in training, and a warning when it meets others."""

import math
import warnings
from collections.abc import Iterable

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.seas import Jonswap, MeasuredSea, RandomSea, Regular, Sea, Sheltered, Transition, TwoPeaked
from wec_gym.tasks.base import ValidSeas

_TOLERATED = 0.05  # Of the time. Every long record has a few odd hours.


def _states(sea: Sea) -> Floats:
    """Hm0, Tp and a weight, as [quantity, state]. A range gives its ends, and a sea of unknown kind nothing."""
    match sea:
        case Jonswap():
            return np.array([[sea.hs], [sea.tp], [1.0]])
        case Regular():
            return np.array([[math.sqrt(2) * sea.height], [sea.period], [1.0]])
        case TwoPeaked():
            return np.array([[math.hypot(sea.hs1, sea.hs2)] * 2, [sea.tp1, sea.tp2], [0.5, 0.5]])
        case RandomSea():
            return np.array([sea.hs, sea.tp, (0.5, 0.5)])
        case MeasuredSea():
            return np.array([sea.states.hm0, sea.states.tp, sea.states.weights])
        case Transition():
            return np.hstack([_states(member) for member in sea.seas])
        case Sheltered():
            return _states(sea.sea)
    return np.empty((3, 0))


def spanned_by(seas: Iterable[Sea]) -> ValidSeas | None:
    states = np.hstack([_states(sea) for sea in seas])[:2]
    states = states[:, np.isfinite(states).all(axis=0)]
    return ValidSeas(*((float(row.min()), float(row.max())) for row in states)) if states.size else None


def warn_outside(known: ValidSeas, sea: Sea) -> None:
    hm0, tp, weights = _states(sea)
    outside = ~known.hold(hm0, tp)
    if (share := weights[outside].sum()) > _TOLERATED * weights.sum():
        met = spanned_by([sea]) or known
        part = f"{share:.0%} of this record" if isinstance(sea, MeasuredSea) else "this sea"
        warnings.warn(
            f"this agent was trained on seas of {_words(known)}, and may fail badly outside them, as {part} is; "
            f"it has {_words(met)}",
            stacklevel=5,
        )


def _words(seas: ValidSeas) -> str:
    hm0, tp = (" to ".join(dict.fromkeys(f"{end:.3g}" for end in ends)) for ends in seas)
    return f"Hm0 {hm0} m and Tp {tp} s"
