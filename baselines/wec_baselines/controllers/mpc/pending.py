"""The commands that a controller has issued, of which `actuator_delay` keeps some from the plant yet."""

import math
from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Floats
from wec_gym.envs.config import EnvView
from wec_gym.plants.components.delay import split


class Pending:
    """For one action. Times are in seconds from the present decision.

    Attributes:
        part: The share of each control period in which the command before its own is still in force.
    """

    def __init__(self, env: EnvView, lanes: int) -> None:
        self.delay: float = env.options["actuator_delay"]
        self._period = env.control_period
        self._whole, self.part = split(self.delay, self._period)
        self._issued = deque([np.zeros(lanes)] * (self._whole + 2), self._whole + 2)

    def issue(self, command: ArrayLike) -> None:
        self._issued.appendleft(np.array(command, float))

    def amend(self, command: Floats) -> None:
        """Replace the newest command, in as many lanes as `command` has."""
        self._issued[0][: len(command)] = command

    def last_period(self) -> tuple[Floats, Floats]:
        """The two commands that were in force, in turn."""
        return self._issued[self._whole + 1], self._issued[self._whole]

    def last_mean(self) -> Floats:
        older, newer = self.last_period()
        return newer + self.part * (older - newer)

    def lead_in(self, longest: float) -> tuple[float, list[Floats]]:
        """The time until a new command can act, cut into equal steps: their length, and the command in each."""
        count = math.ceil(self.delay / longest - 1e-9)
        step = self.delay / count if count else longest
        return step, [self._issued[int(step * (left - 0.5) / self._period)] for left in range(count, 0, -1)]
