"""Costs that only training pays, for a generator that derates as it warms."""

from typing import Any

import jax
import jax.numpy as jnp

from wec_gym.engine.arrays import Block
from wec_gym.plants.components import generator

_WINDUP_PRICE = 1.0


def cost(block: Block, heat_price: float) -> Any:
    """In units of the reward, for the control step just taken.

    A winding stays warm for longer than a window lasts, so its heat needs a price. And a command past the derated limit
    has no gradient: without a price on that windup, a network that once overheats the winding never stops.
    """
    if "winding_heat" not in block:
        return 0.0
    total: Any = 0.0
    for row, heat in enumerate(block.winding_heat):
        total += heat_price * (jnp.maximum(heat - generator.DERATING, 0) / (1 - generator.DERATING)) ** 2
        if len(block.command) == len(block.winding_heat):  # They are forces, and no gains.
            limit = jax.lax.stop_gradient(generator.derated(block, row))
            excess = jnp.maximum(abs(block.command[row]) - limit, 0) * (2 / block.action_span[row])
            total += _WINDUP_PRICE * jnp.where(heat > generator.DERATING, excess, 0) ** 2
    return total / len(block.winding_heat)
