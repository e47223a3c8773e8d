"""The policies that every env has."""

import numpy as np

from wec_baselines.controller import Commands, Controller, Setting, Values
from wec_gym.engine.arrays import Singles
from wec_gym.engine.random import derive, uniform
from wec_gym.envs.config import EnvView
from wec_gym.tasks.signals import Action


def _held(action: Action, default: float) -> Setting:
    span = action.low, action.high
    return Setting(
        action.name, default, action.unit, "assumed", action.meaning, span, search=span, power=action.power
    )


class Fixed(Controller):
    summary = "A constant action"

    @classmethod
    def settings_for(cls, env: EnvView) -> tuple[Setting, ...]:
        middle = env.action_signals.to_si(np.zeros(len(env.action_signals)))
        return tuple(_held(action, float(middle[name])) for name, action in env.action_signals.items())

    def act(self, observations: Singles) -> Commands:
        return self.values


class Random(Controller):
    summary = "A uniform draw from the action space at every step"
    settings = (Setting("seed", 0, "", "assumed", "Picks another series of draws", (0, 2**31)),)

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        self._step = 0

    def act(self, observations: Singles) -> Commands:
        if self._step == 0:
            # Seeded by the first observation, so an episode's draws do not depend on its lane.
            digest = observations.view(np.uint32).sum(axis=1, dtype=np.uint64)
            self._keys = derive(digest, self.values["seed"])
        self._step += 1
        signals = self.env.action_signals
        draws = [
            uniform(self._keys, self._step * len(signals) + component) for component in range(len(signals))
        ]
        return signals.to_si(2 * np.transpose(draws) - 1)
