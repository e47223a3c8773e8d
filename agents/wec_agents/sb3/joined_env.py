"""Several vector envs as one, for lanes that cannot share their options."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices


class JoinedVecEnv(VecEnv):
    """The `parts` have the same spaces. Their lanes follow one another."""

    def __init__(self, parts: Sequence[VecEnv]) -> None:
        self.parts, ends = parts, np.cumsum([part.num_envs for part in parts])
        self._splits = ends[:-1]
        super().__init__(int(ends[-1]), parts[0].observation_space, parts[0].action_space)

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        # A run's seed is below 2³², so no two parts of any runs share their seas.
        seeds = [None if seed is None else seed + index * 2**32 for index in range(len(self.parts))]
        return [drawn for part, own in zip(self.parts, seeds, strict=True) for drawn in part.seed(own)]

    def reset(self) -> NDArray[Any]:
        return np.vstack([np.asarray(part.reset()) for part in self.parts])

    def step_async(self, actions: NDArray[Any]) -> None:
        for part, own in zip(self.parts, np.split(actions, self._splits), strict=True):
            part.step_async(own)

    def step_wait(self) -> Any:
        *arrays, infos = zip(*(part.step_wait() for part in self.parts), strict=True)
        return *map(np.concatenate, arrays), [info for own in infos for info in own]

    def close(self) -> None:
        for part in self.parts:
            part.close()

    def _each(self, method: str, indices: VecEnvIndices, *arguments: Any, **keywords: Any) -> list[Any]:
        found = [entry for part in self.parts for entry in getattr(part, method)(*arguments, **keywords)]
        return [found[index] for index in self._get_indices(indices)]

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return self._each("get_attr", indices, attr_name)

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise AttributeError(f"the parts have different options, so set {attr_name} in one of them")

    def env_method(
        self, method_name: str, *method_args: Any, indices: VecEnvIndices = None, **method_kwargs: Any
    ) -> list[Any]:
        return self._each("env_method", indices, method_name, *method_args, **method_kwargs)

    def env_is_wrapped(self, wrapper_class: Any, indices: VecEnvIndices = None) -> list[bool]:
        return self._each("env_is_wrapped", indices, wrapper_class)
