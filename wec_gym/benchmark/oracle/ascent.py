"""Tightening a plan by gradient ascent on all its actions at once, through the whole episode. It needs JAX."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from wec_gym.benchmark.oracle.beam_search import Codes, decode, encode
from wec_gym.engine.arrays import Keys
from wec_gym.envs.config import EnvConfig
from wec_gym.functional import runtime
from wec_gym.functional.plant import Episodes, Plant, members, start

_FIRST_STEP = 0.03  # Of an action from −1 to 1.
_GROWTH, _SHRINKAGE = 1.15, 0.5


def ascend(
    config: EnvConfig, seeds: Keys, codes: Codes, credit: float, iterations: int, exact_zero: bool = False
) -> Codes:
    """The best actions that Adam meets from `codes`, as [step, episode, entry].

    Like the beam search it scores from the reset, and `credit` is the share of the last stored energy that counts.
    Each episode has a step size of its own, which shrinks whenever its merit falls. An `exact_zero` stays,
    since no gradient shows what it saves.
    """
    runtime.tune()
    simulator, episodes = start(config, seeds)
    constants, fields = members(simulator.blocks, len(seeds))

    def merits(actions: Any, episodes: Episodes) -> tuple[Any, Any]:
        plant = Plant(config.hooks, constants, jax.tree.map(jnp.asarray, fields), jnp.int32(0), episodes)
        block = plant.block

        def step(carry: Any, action: Any) -> tuple[Any, Any]:
            block.carry = carry
            reward = plant.advance(action)
            return block.carry, reward

        block.carry, rewards = jax.lax.scan(step, block.carry, actions)
        stored = config.task.stored_energy(block) * block.reward_gain / config.task.time_step
        each = rewards.sum(axis=0) + credit * stored
        return each.sum(), each

    slope = jax.jit(jax.grad(merits, has_aux=True), compiler_options=runtime.COMPILER_OPTIONS)
    adam, episodes = optax.scale_by_adam(b2=0.99), jax.device_put(episodes)
    actions = best = decode(codes, exact_zero).mT
    free = actions != 0
    moments, update = adam.init(actions), jax.jit(adam.update)
    record, last, rate = np.full((3, len(seeds)), [[-np.inf], [-np.inf], [_FIRST_STEP]])
    for _ in range(iterations):
        gradient, merit = jax.device_get(slope(actions, episodes))
        best, record = np.where(merit > record, actions, best), np.fmax(record, merit)
        rate, last = np.minimum(rate * np.where(merit >= last, _GROWTH, _SHRINKAGE), _FIRST_STEP), merit
        direction, moments = update(np.nan_to_num(gradient).clip(-1e6, 1e6), moments)
        actions = np.clip(actions + free * rate * np.asarray(direction), -1, 1).astype(np.float32)
    return encode(best.mT)
