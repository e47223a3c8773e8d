"""The two actions of `discrete=True`, which stand for the two ends of the latching time."""

from typing import Any

import numpy as np

from wec_gym.engine.arrays import Singles
from wec_gym.envs.config import EnvConfig
from wec_gym.support.errors import InputError

_ENDS = np.array([[-1.0], [1.0]], np.float32)


def as_continuous(choices: Any, lanes: int) -> Singles:
    """The action [lane, 1] that a choice of 0 or 1 in each lane stands for."""
    if type(choices) is int and lanes == 1 and 0 <= choices <= 1:
        return _ENDS[choices : choices + 1]
    given = np.asarray(choices)
    if given.size != lanes or not ((given == 0) | (given == 1)).all():
        each = f" for each of {lanes} lanes" * (lanes > 1)
        raise InputError(
            f"with discrete=True the action is 0 to release or 1 to hold{each}, not {choices!r:.80}"
        )
    return _ENDS[given.reshape(lanes).astype(np.intp)]


def as_choices(config: EnvConfig, actions: Singles, observations: Singles) -> Any:
    """The choices nearest to some latching times: to hold if the latch would last past the middle of the step."""
    (latch_time,) = config.action_signals.to_si(actions).values()
    age = config.observation_signals.latest(observations, str(config.task.latch_clock))
    return (latch_time > age + config.actuator_delay + config.control_period / 2).astype(np.int64)
