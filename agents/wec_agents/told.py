"""Options that a recurrent agent is told, since no sensor can reveal what the score charges for."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wec_gym.envs.config import EnvView
from wec_gym.support import ranges


class Told(NamedTuple):
    """One option.

    Attributes:
        largest: Its value in training.
        assumed: Its value until the agent is attached to an env.
    """

    name: str
    largest: float
    assumed: float

    def share(self, value: Any) -> Any:
        """What the network reads. Training met nothing past its ends."""
        return np.clip(np.asarray(value, float) / self.largest, 0, 1).astype(np.float32)


def value_in(env: EnvView, name: str) -> float:
    """The nominal value of an option, or the middle of what `randomize` draws. No policy is told the draw."""
    drawn = env.options["randomize"]
    if isinstance(drawn, Mapping) and name in drawn:
        return float(np.mean([end or 0 for ends in ranges.choices(drawn[name]) for end in ends]))
    return float(env.options[name] or 0)
