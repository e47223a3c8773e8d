"""Rewards for training, which credit the energy that a plant stores.

Without that, a discounting learner drains the plant greedily. As a potential (Ng, Harada and Russell, 1999), the credit
leaves the best policy as it is.
"""

from typing import Any

import numpy as np

from wec_agents.sb3.vec_env import Infos, WecVecEnv
from wec_gym._arrays import Flags, Floats, Singles


class ShapedVecEnv(WecVecEnv):
    """Rewards are `scale · (reward + gamma · Φ′ − Φ)`, where Φ is the reward for `weight` times the stored energy.

    Episodes have no warm-up. The returns and metrics in the infos stay those of the env.
    """

    def __init__(
        self, env_id: str, n_envs: int, weight: float, gamma: float, scale: float, /, **options: Any
    ) -> None:
        super().__init__(env_id, n_envs, **(options | {"warmup": 0}))
        self._weight, self._gamma, self._scale = weight, gamma, scale

    def _stored(self) -> Floats:
        simulator = self._env._simulator
        return simulator.config.task.stored_energy(simulator.fields())

    def _begin(self, info: dict[str, Any]) -> None:
        super()._begin(info)
        simulator = self._env._simulator
        self._per_joule = self._weight * simulator.fields()["reward_gain"] / simulator.config.task.time_step
        self._first = self._last = self._stored()

    def step_wait(self) -> tuple[Singles, Singles, Flags, Infos]:
        per_joule, first, before = self._per_joule, self._first, self._last
        seconds = (self._length + 1) * self._env._simulator.config.control_period
        observations, rewards, ended, infos = super().step_wait()
        if ended[0]:  # The lanes have already been reset.
            after = first + seconds * np.array([info["metrics"]["storage_power"] for info in infos])
        else:
            after = self._last = self._stored() if self._weight else before
        shaped = self._scale * (rewards + per_joule * (self._gamma * after - before))
        return observations, shaped.astype(np.float32), ended, infos
