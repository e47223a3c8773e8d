"""The one kernel that steps any task, for one lane or for thousands."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Block, Floats, Records, Singles
from wec_gym.engine.batches import over_blocks
from wec_gym.engine.blocks import BlockKernel, Field, make_blocks
from wec_gym.engine.compile import inline
from wec_gym.engine.fingerprint import check_unchanged
from wec_gym.engine.packs import Pack, anywhere, double, read_column, single, write_column
from wec_gym.engine.random import normal
from wec_gym.engine.records import flat
from wec_gym.envs.config import EnvConfig
from wec_gym.plants.components import delay
from wec_gym.plants.curves import clip
from wec_gym.seas.stream import FLUX, VARIANCE, Ring
from wec_gym.tasks.base import Hooks, Task
from wec_gym.tasks.signals import compressed

REWARD, POWER = range(2)
"""Columns of a step's outcomes."""
UNSTARTED = -1
"""The `tick` that makes the next call observe the start of an episode in place of stepping."""
ABSURD = 1e15
"""A step's mean power that only a diverged plant reaches, W. All the oceans' waves bring a few times 1e12."""
_LEAST_NOISE_STRIDE = 12  # Counters a tick. Another value would change the noise of every released id.

TOTALS = ("total_output", "total_penalty", "total_flux", "absorbed", "lost")


def state(task: Task) -> tuple[str | Field, ...]:
    """The engine's own lane fields."""
    return (
        Field("key", (), np.uint64),
        Field("command", (len(task.actions),)),
        Field("reading", (len(task.sensors),), np.float32),
        Field("spread", (len(task.sensors),), np.float32),
        *("variance", "flux", "output", "penalty", "reward_gain"),
    )


def constants(config: EnvConfig) -> dict[str, Any]:
    """The engine's own constants. Their types follow from the numbers of actions, sensors and loads alone."""
    task, signals = config.task, config.observation_signals
    delaying = delay.constants(config.command_delay, task.time_step) if config.command_delay else {}
    return {
        **delaying,
        "tick": UNSTARTED,
        "row": UNSTARTED,
        "substeps": config.substeps,
        "stride": task.time_step / task.band.step,
        "noise_stride": max(_LEAST_NOISE_STRIDE, len(task.sensors)),
        **adjustable(config),
        "sensors": len(task.sensors),
        "sensor_offset": np.array([sensor.offset for sensor in task.sensors], float),
        "sensor_gain": np.array([1 / sensor.scale for sensor in task.sensors]),
        "sensor_column": np.array([signals.columns[sensor.name].stop - 1 for sensor in task.sensors]),
        "previews": config.preview_samples,
        "preview_stride": task.control_period / task.band.step,
        "preview_gain": 1 / task.preview.scale,
    }


def adjustable(config: EnvConfig) -> dict[str, Any]:
    """Those of the engine's constants that follow a change in mid-episode."""
    actions = config.task.actions
    return {
        **(config.meter.constants if config.meter else {}),
        "noise": config.noise,
        "action_low": np.array([action.low for action in actions], float),
        "action_span": np.array([action.high - action.low for action in actions], float),
        "action_power": np.array([action.power for action in actions]),
    }


@inline
def command(block: Block, index: int, action: Pack) -> None:
    """Set one entry of `command` in SI."""
    fraction = 0.5 * clip(double(action), -1.0, 1.0) + 0.5
    curved = fraction
    for _ in range(block.action_power[index] - 1):
        curved *= fraction
    block.command[index] = block.action_low[index] + block.action_span[index] * curved


@inline
def count_step(block: Block) -> None:
    block.total_flux += block.flux
    block.tick += 1


@inline
def _new_row(block: Block, ring: Ring, time_index: float) -> bool:
    """Read the sea's slow levels, if `time_index` has reached another row."""
    row = math.floor(time_index)
    if row == block.row:
        return False
    block.row = row
    block.variance = ring[row % len(ring), VARIANCE].value
    block.flux = ring[row % len(ring), FLUX].value
    return True


@inline
def _show(observations: Singles, group: int, column: int, entry: Pack) -> None:
    write_column(observations, group, column, compressed(entry))


@inline
def _age(observations: Singles) -> None:
    """Move every history back by one. What spills into a neighbour lands where a new reading will."""
    entries = flat(observations)
    for index in range(len(entries) - 1):
        entries[index] = entries[index + 1]


@inline
def reward(block: Block) -> Pack:
    """That of the control step, whose sums it adds to the totals."""
    block.total_output += block.output
    block.total_penalty += block.penalty
    return (block.output - block.penalty) * block.reward_gain


@inline
def _draw(block: Block, tick: int, sensor: int) -> Pack:
    return normal(block.key, tick * block.noise_stride + sensor)


@inline
def measured(block: Block, sensor: int, draw: Pack) -> Pack:
    """A sensor's entry of the observation before it is compressed, for a `draw` of unit variance."""
    reading = block.reading[sensor] + block.noise * block.spread[sensor] * draw
    return (reading - block.sensor_offset[sensor]) * block.sensor_gain[sensor]


def noise_table(blocks: Records, steps: int) -> Singles:
    """The draws of a reset and of `steps` control steps, as [step, sensor, lane]."""
    sensors = int(blocks["sensors"][0])
    table = np.empty((blocks["key"].size, (steps + 1) * sensors), np.float32)
    constants = {name: blocks[name][0] for name in ("sensors", "substeps", "noise_stride")}
    own = make_blocks(constants, [Field("key", (), np.uint64)], len(table))
    own["key"] = blocks["key"]  # Blocks of this one type serve every task, so this compiles only once.
    BlockKernel(_fill_noise, slow=False).run(own, table)
    return np.ascontiguousarray(table.T).reshape(steps + 1, sensors, -1)


def _fill_noise(blocks: Records, table: Singles) -> None:
    for group in range(len(blocks)):
        block = blocks[group]
        for column in range(table.shape[1]):
            tick = column // block.sensors * block.substeps
            write_column(table, group, column, _draw(block, tick, column % block.sensors))


@inline
def _is_sound(block: Block, reward: Pack) -> bool:
    # It stays zero unless a term is infinite or NaN, so one test serves for all.
    residue = single(0.0 * reward)
    for sensor in range(block.sensors):
        residue += 0.0 * block.reading[sensor]
    return not anywhere(~(abs(block.output) + abs(block.penalty) + residue < ABSURD * block.substeps))


def build(hooks: Hooks) -> BlockKernel:
    """The kernel `run(blocks, rings, actions, observations, outcomes)`.

    It returns False if a lane has diverged; or if an action is NaN, and then it changes nothing. Further blocks take
    the rings again, in turn.
    """
    check_unchanged(hooks)
    return BlockKernel(_steps_with(hooks)[0])


def build_shared(hooks: Hooks) -> BlockKernel:
    """The same for threads, with `counters, workers, worker` added. It copies the observations to `ADDRESS`."""
    return BlockKernel(_steps_with(hooks)[1])


@cache
def _steps_with(hooks: Hooks) -> tuple[Callable[..., bool], Callable[..., bool]]:
    advance, sense, excitation, prime, refresh = hooks

    @inline
    def step_block(
        blocks: Records, rings: Ring, actions: Singles, observations: Singles, outcomes: Floats, group: int
    ) -> bool:
        width = len(observations) // len(blocks)
        _age(observations[group * width : (group + 1) * width])
        block, ring = blocks[group], rings[group % len(rings)]
        block.output = block.penalty = 0.0
        if block.tick == UNSTARTED:
            block.tick = 0
            _new_row(block, ring, 0.0)
            refresh(block)
            prime(block, ring, 0.0)
        else:
            for index in range(actions.shape[1]):
                command(block, index, read_column(actions, group, index, block.key))
            for _ in range(block.substeps):
                # From a count, not a running sum, so that time is the same at every control period.
                time_index = block.tick * block.stride
                if _new_row(block, ring, time_index):
                    refresh(block)
                advance(block, ring, time_index)
                count_step(block)
        earned = reward(block)
        write_column(outcomes, group, REWARD, earned)
        write_column(outcomes, group, POWER, block.output * (1.0 / block.substeps))

        time_index = block.tick * block.stride
        sense(block, ring, time_index)
        for sensor in range(block.sensors):
            entry = measured(block, sensor, _draw(block, block.tick, sensor))
            _show(observations, group, block.sensor_column[sensor], entry)
        for ahead in range(block.previews):
            shown = excitation(block, ring, time_index + ahead * block.preview_stride) * block.preview_gain
            _show(observations, group, observations.shape[1] - block.previews + ahead, single(shown))
        return _is_sound(block, earned)

    return over_blocks(step_block)
