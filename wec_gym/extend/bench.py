"""Replaying a bench test: a plant's motion is imposed, and its equations give the forces and powers."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.blocks import name_of
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.kernel import POWER
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.extend.rollouts import scaled_sea
from wec_gym.seas.stream import Ring
from wec_gym.support.checks import choice
from wec_gym.support.errors import InputError


def replay(
    env_id: str,
    imposed: Mapping[str, ArrayLike],
    actions: Mapping[str, ArrayLike],
    advance: Callable[[Block, Ring, float], None] | None = None,
    **options: Any,
) -> dict[str, Floats]:
    """Step a plant in still water, and set some of its fields before each plant step.

    Args:
        imposed: For fields of the state, or for constants, a value for each plant step.
        actions: Each action in SI, as a number or likewise.
        advance: A hook in place of the task's own, if only a part of the plant was on the bench.
        options: As for `gym.make`.

    Returns:
        `power`, and each field of the state at the end of each step, with time on the first axis.
    """
    series = {name: np.asarray(values, float) for name, values in imposed.items()}
    lengths = {len(values) if values.ndim else 0 for values in series.values()}
    if len(lengths) != 1 or not (steps := lengths.pop()):
        raise InputError("impose one or more series of the same length, with a value for each plant step")
    config = EnvConfig(env_id, {**options, "sea": scaled_sea(env_id, 0)})
    config = config.but(control_period=config.task.time_step, duration=steps * config.task.time_step)
    task, names = config.task, [name_of(field) for field in config.task.state]
    for name in series:
        choice("field to impose", name, [*names, *task.constants])
    task.hooks = task.hooks._replace(advance=advance or task.hooks.advance)
    commands = np.broadcast_to(config.action_signals.from_si(**actions), (steps, len(task.actions)))

    simulator = BatchSimulator(config, 1)
    simulator.reset(np.zeros(1, np.uint64))
    blocks, powers = simulator.blocks, np.empty(steps)
    history = np.empty(steps, blocks.dtype)
    for step in range(steps):
        for name, values in series.items():
            blocks[name] = np.reshape(values[step], blocks[name].shape)
        simulator.actions[0] = commands[step]
        simulator.step()
        history[step], powers[step] = blocks[0], simulator.outcomes[0, POWER]
    return {"power": powers} | {name: history[name][..., 0] for name in names}
