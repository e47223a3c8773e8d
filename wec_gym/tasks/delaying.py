"""`actuator_delay` for any task: each command reaches the plant that much later."""

from functools import cache

from wec_gym.engine.arrays import Block
from wec_gym.engine.compile import inline
from wec_gym.plants.components import delay
from wec_gym.plants.curves import clip
from wec_gym.seas.stream import Ring
from wec_gym.tasks.base import Hooks


@cache
def delayed(hooks: Hooks) -> Hooks:
    """Until the first command arrives, each action is as near to zero in SI as its range allows."""
    prompt = hooks.advance

    @inline
    def advance(block: Block, ring: Ring, time_index: float) -> None:
        for index in range(len(block.command)):
            late = delay.arriving(block, index) + block.delay_direct * block.command[index]
            delay.send(block, index, block.command[index])
            low = block.action_low[index]
            block.command[index] = clip(late, low, low + block.action_span[index])
        prompt(block, ring, time_index)
        for index in range(len(block.command)):
            block.command[index] = delay.sent(block, index)

    return hooks._replace(advance=advance)
