"""The true course of one episode, step by step."""

from functools import cached_property
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.kernel import POWER, REWARD
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.support.errors import InputError

MAX_ROWS = 5_000_000


class Trace:
    """A watcher that records the first episode that it sees, from the end of the warm-up."""

    def __init__(self, config: EnvConfig) -> None:
        self.config = config
        rows = config.steps - config.warmup_steps
        if rows > MAX_ROWS:
            raise InputError(
                f"a trace or plot holds at most {MAX_ROWS:,} steps, not {rows:,}; "
                f"the longest valid duration is {MAX_ROWS * config.control_period:g} s"
            )
        self._names = ["variance", *(probe.name for probe in config.task.probes)]
        self._fields = np.empty((rows, len(self._names)))
        self._outcomes = np.empty((rows, 2))
        self._actions = np.empty((rows, len(config.action_signals)), np.float32)
        self._filled = 0

    def __call__(self, simulator: BatchSimulator) -> None:
        row = self._filled
        if row == len(self._fields):
            return
        if simulator.steps == 0:
            self._seed = int(simulator.seeds[0])  # type: ignore[index]
            # Where the first lane's fields lie in memory: one look-up a step instead of one a field.
            self._memory = simulator.blocks.view(np.float64)
            members: Any = simulator.blocks.dtype.fields
            sources = [
                ("variance", 0),
                *((probe.field, probe.row) for probe in self.config.task.probes),
            ]
            self._cells = np.array(
                [members[name][1] // 8 + index * members[name][0].shape[-1] for name, index in sources]
            )
        elif simulator.steps > self.config.warmup_steps:
            self._fields[row] = self._memory[self._cells]
            self._outcomes[row], self._actions[row] = simulator.outcomes[0], simulator.actions[0]
            self._filled += 1

    def columns(self) -> dict[str, Floats]:
        """Values in SI at the end of each step. `time` counts from the reset, and a `command_` is an action."""
        config = self.config
        fields = dict(zip(self._names, self._fields.T, strict=True))
        commands = config.action_signals.to_si(self._actions)
        return {
            "time": (config.warmup_steps + np.arange(1.0, len(self._fields) + 1)) * config.control_period,
            "hm0": 4 * np.sqrt(np.maximum(fields.pop("variance"), 0)),
            **{f"command_{name}": values for name, values in commands.items()},
            **fields,
            "power": self._outcomes[:, POWER],
            "reward": self._outcomes[:, REWARD],
        }

    @cached_property
    def wave(self) -> Floats:
        """The undisturbed elevation at the plant's origin, at the same times, m."""
        config = self.config
        return config.sea.sampled(config.steps + 1, config.control_period, self._seed)[
            config.warmup_steps + 1 :
        ]
