"""The MPC's supervisor, between an agent's actions and the env."""

from typing import Any, NamedTuple

import numpy as np

from wec_baselines.supervisor import Supervisor
from wec_gym.engine.arrays import Flags, Singles
from wec_gym.envs.config import EnvView


class State(NamedTuple):
    """What `predict` hands back for an agent that is supervised."""

    memory: Any
    supervisor: Supervisor


def checked(
    env: EnvView, supervisor: Supervisor | None, observations: Singles, actions: Singles, starts: Flags
) -> tuple[Singles, Supervisor]:
    """The `actions` for one observation or a batch, or else those of damping, and the supervisor to pass back."""
    batch, signals = np.atleast_2d(observations), env.action_signals
    if supervisor is None or len(supervisor.damping) != len(batch):
        supervisor = Supervisor(env, len(batch))
    if np.count_nonzero(starts):
        supervisor.restart(starts.ravel())
    if not supervisor.intervenes(batch):
        return actions, supervisor
    own = np.atleast_2d(actions)
    safe = signals.from_si(**supervisor.corrected(signals.to_si(own)))
    return np.where(supervisor.damping[:, None], safe, own).reshape(actions.shape), supervisor
