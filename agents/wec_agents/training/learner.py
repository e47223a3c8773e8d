"""What a training run asks of an algorithm."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from wec_agents.agent import Agent
from wec_agents.features import chosen
from wec_gym.envs.config import EnvConfig
from wec_gym.support.files import check_format
from wec_gym.support.parameters import Parameter, Source, hyperparameter

FORMAT_VERSION = 1
DAGGER_SETTINGS = (
    hyperparameter("dagger_n_envs", 128, "Episodes in each round of imitation", (1, 1024)),
    hyperparameter("dagger_steps", 800, "Steps of each that are learned from", (1, 5000)),
    hyperparameter("dagger_updates", 2.5, "Gradient steps in a round, over `dagger_steps`", (0.1, 100)),
    Source(
        "dagger_at_rest",
        "",
        "",
        "assumed",
        "Imitate only while this sensor reads about zero. A latch ignores its command while the body moves",
    ),
)
"""Every learner's settings for a start by imitation."""
DOMAIN_RANDOMISATION = Source(
    "domain_randomisation",
    "",
    "",
    "assumed",
    "Plant options that training draws with `randomize`, as `name*share+name*share`, "
    "since the agent is not told of an off-design plant",
)


@dataclass(eq=False)
class Learner(ABC):
    """An algorithm, for the env made with `options`. `values` holds every one of its `settings`.

    Attributes:
        start: The agent that it goes on from, if any.
        steps: Env steps taken so far, over all lanes.
    """

    settings: ClassVar[tuple[Parameter, ...]]
    activation: ClassVar[str]
    output: ClassVar[str] = "clip"
    """Those of its networks, and so of an agent that it starts from."""
    checkpoint_stride: ClassVar[int] = 1
    """Above 1, it skips some of a run's checkpoints, since validation is slow."""
    on_resume: ClassVar[str] = ""
    """What to tell the user on resuming."""
    any_device: ClassVar[bool] = False
    """Whether the settings that an env ships for it hold for a user's device too."""
    file_name: ClassVar[str]
    """Of its state, in a checkpoint."""

    env_id: str
    options: Mapping[str, Any]
    values: Mapping[str, Any]
    seed: int
    start: Agent | None
    steps: int = 0

    @abstractmethod
    def __post_init__(self) -> None:
        """Make the network and the lanes."""

    @cached_property
    def config(self) -> EnvConfig:
        return EnvConfig(self.env_id, self.options)

    @classmethod
    def needs(cls, config: EnvConfig, values: Mapping[str, Any]) -> dict[str, Any]:
        """The env options that its agents need, and that `config` lacks."""
        return {}

    @classmethod
    def features(cls, config: EnvConfig, values: Mapping[str, Any]) -> dict[str, Any]:
        """Its agents' fields besides the network, such as `mirror`."""
        return chosen(config, values)

    @classmethod
    def output_for(cls, config: EnvConfig) -> str:
        return cls.output

    def check_steps(self, total: int) -> None:
        """Warn if nothing would be learned in a run of `total` steps."""
        return

    def _learning_rate(self, total: int) -> float:
        """It falls linearly to a tenth over `total` steps."""
        return float(self.values["learning_rate"] * (1 - 0.9 * min(self.steps / total, 1)))

    @abstractmethod
    def learn(self, until: int, total: int) -> Mapping[str, float]:
        """Go on to at least `until` of `total` steps. Returns scalars to log."""

    @abstractmethod
    def agent(self) -> Agent:
        """The present policy."""

    @abstractmethod
    def _arrays(self) -> dict[str, Any]:
        """Its whole state, as plain arrays, so that nothing is unpickled."""

    @abstractmethod
    def _restore(self, arrays: Mapping[str, Any]) -> None:
        """Go on from those, at `steps`."""

    def save(self, folder: Path) -> None:
        np.savez(folder / self.file_name, format_version=FORMAT_VERSION, steps=self.steps, **self._arrays())

    def restore(self, folder: Path) -> None:
        with np.load(folder / self.file_name) as stored:
            check_format(self.file_name, stored, FORMAT_VERSION)
            self.steps = int(stored["steps"])
            self._restore(dict(stored))
