"""Every env as pure JAX functions, traced from the hooks that numba compiles. It needs the extra `jax`."""

from wec_gym.support.extras import require

require("jax", "wec_gym.functional", "jax")

from wec_gym.functional.env import FunctionalEnv, State, make  # noqa: E402

__all__ = ["FunctionalEnv", "State", "make"]
