"""What the project's own policies have in common: the baselines and the agents."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Flags, Singles
from wec_gym.envs.config import EnvConfig
from wec_gym.seas import Sea
from wec_gym.tasks.signals import ObservationSignals


class OwnPolicy(ABC):
    """It is fitted to an env's whole config, which no policy of a user may see.

    Attributes:
        made_with: The options of the env that it was made from.
    """

    env_id: str
    env_options: Mapping[str, Any]
    made_with: Mapping[str, Any]

    def completed(
        self, env_id: str, inherited: Mapping[str, Any], given: Mapping[str, Any]
    ) -> dict[str, Any]:
        """The options with which it is scored."""
        return {**self.env_options, **inherited, **given}

    @abstractmethod
    def for_config(self, config: EnvConfig, sea: Sea | None) -> "OwnPolicy":
        """The same policy for an env whose options are settled, and which stands for `sea`."""

    def check_asked(self) -> None:  # noqa: B027
        """Refuse a setting of the user's that cannot act."""


def past_entries(signals: ObservationSignals) -> list[int]:
    """The entries that hold each sensor's earlier readings. A reset leaves them exactly zero."""
    sensors = (columns for name, columns in signals.columns.items() if name != "preview")
    return [entry for columns in sensors for entry in range(columns.start, columns.stop - 1)]


def episode_starts(observations: Singles, past: Sequence[int], told: ArrayLike | None = None) -> Flags:
    """Which observations begin an episode: as `told`, or else those whose `past` entries are all zero."""
    if told is None:  # Where no sensor has a past, only a policy's first call is known to start an episode.
        told = ~observations[..., past].any(axis=-1) & bool(past)
    return np.asarray(told, bool)
