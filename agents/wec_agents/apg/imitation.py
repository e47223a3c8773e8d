"""A start for `apg` where the gradient alone ends in a poor optimum: the recurrent network imitates a baseline."""

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from wec_agents.apg.network import Aids, Matrices, agent_of, deciding, entries_of
from wec_agents.apg.settings import peak_rate
from wec_agents.apg.soap import Ascent
from wec_agents.recurrence import Memory
from wec_agents.told import value_in
from wec_agents.training.demonstrations import ROUNDS, collectors_for
from wec_gym.envs.config import EnvConfig
from wec_gym.functional.runtime import COMPILER_OPTIONS

_LANES, _WINDOW = 64, 96
_LEARNING_RATE = 0.02
_SMALL_ERROR = 0.05  # Past this the misfit is linear, so that a few hopeless seas do not take over.
_TANH_REACH = 0.98  # A tanh would need endless weights to reach the end of an action's range.


def imitate(
    config: EnvConfig,
    spec: str,
    values: Mapping[str, Any],
    matrices: Matrices,
    generator: np.random.Generator,
    aids: Aids,
) -> Matrices:
    """Whole episodes are replayed in windows, so that the memory is as full as in use."""
    collectors, entries = collectors_for(config.but(warmup=0), spec, values), entries_of(config)
    ascent, empty = Ascent(), agent_of(config, matrices, aids).recurrence.empty(_LANES)  # type: ignore[union-attr]

    def likeness(matrices: Matrices, memory: Memory, shares: Any, seen: Any, advice: Any, kept: Any) -> Any:
        decide = deciding(config, matrices, aids, shares)
        memory, unbounded = jax.lax.scan(lambda memory, entries: decide(entries, memory), memory, seen)
        error = jnp.tanh(unbounded) - advice.clip(-_TANH_REACH, _TANH_REACH)
        misfit = jnp.sqrt(error**2 + _SMALL_ERROR**2)
        return -jnp.mean(kept * misfit), memory

    def improve(matrices: Matrices, moments: Any, rate: Any, memory: Memory, *window: Any) -> Any:
        gradients, memory = jax.grad(likeness, has_aux=True)(matrices, memory, *window)
        return *ascent.step(matrices, moments, gradients, rate), memory

    update, moments = jax.jit(improve, compiler_options=COMPILER_OPTIONS), ascent.start(matrices)
    episodes: list[tuple[Any, ...]] = []
    shares: list[list[Any]] = []
    for done in range(ROUNDS):
        for collector in collectors:
            agent = agent_of(config, matrices, aids)
            seen, advice, kept = collector.roll_out(generator, agent, min(done / 2, 1))
            by_lane = (part.swapaxes(0, 1) for part in (seen[..., entries], advice, kept[..., None]))
            episodes += zip(*by_lane, strict=True)
            shares += [[each.share(value_in(collector.env, each.name)) for each in aids.told]] * seen.shape[1]
        steps = min(len(episode[0]) for episode in episodes)
        window = min(_WINDOW, steps)
        windows, updates = (
            steps // window,
            int(np.ceil(values["dagger_updates"] * values["dagger_steps"] / 4)),
        )
        for count in range(updates):
            if not (place := count % windows * window):
                indices = generator.integers(len(episodes), size=_LANES)
                chosen = [episodes[index] for index in indices]
                heard = np.array([shares[index] for index in indices], np.float32).T
                batch = [
                    np.stack([part[:steps] for part in parts], axis=-1) for parts in zip(*chosen, strict=True)
                ]
                memory = empty
            rate = np.float32(
                peak_rate(_LEARNING_RATE, updates) * min(20 * (count + 1) / updates, 1 - count / updates)
            )
            parts = (part[place : place + window] for part in batch)
            matrices, moments, memory = update(matrices, moments, rate, memory, heard, *parts)
    return matrices
