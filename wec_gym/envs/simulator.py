"""Any number of copies of a task, stepped together. The single and vector envs are thin layers over this."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded

from wec_gym._arrays import Floats, Keys, Records, Singles
from wec_gym._blocks import Field, aligned_zeros, by_lane, layout, make_blocks, padded, width_for, write
from wec_gym._checks import count
from wec_gym._errors import InputError
from wec_gym._random import Purpose, derive
from wec_gym._threads import ADDRESS, MAX_THREADS, ThreadPool, make_counters
from wec_gym.envs import kernel
from wec_gym.envs.config import EnvConfig
from wec_gym.seas.stream import Stream, ring_shape

MAX_LANES = 100_000
MAX_BYTES = 8 * 2**30
_LANES_A_THREAD = 128  # Fewer are not worth sharing out.


class _Fields(Mapping[str, Any]):
    """A block's members by name, with the lanes that `select` picks on the last axis."""

    def __init__(self, blocks: Records, constants: Mapping[str, Any], select: slice | int) -> None:
        self._blocks, self._constants, self._select = blocks, constants, select

    def __getitem__(self, name: str) -> Any:
        if name in self._constants:
            return self._blocks[name][0]
        return by_lane(self._blocks, name)[..., self._select].copy()[()]

    def __iter__(self) -> Iterator[str]:
        return iter(self._blocks.dtype.names or ())

    def __len__(self) -> int:
        return len(self._blocks.dtype.names or ())


class BatchSimulator:
    """`size` lanes whose episodes start and end together.

    Attributes:
        actions: Fill its first `size` rows before each `step`. Further rows pad the last block.
        observations: Updated in place, so hand out what `observe` returns.
        outcomes: The last step's rewards and powers, as columns `kernel.REWARD` and `kernel.POWER`.
        pending: The config of the next episode.
    """

    def __init__(self, config: EnvConfig, size: int, threads: int = 1, keep: float = 0.0) -> None:
        self._keep = keep
        self.size = size = count("num_envs", size, 1, MAX_LANES)
        self._width = width_for(size)
        self._threads = ThreadPool(
            min(count("threads", threads, 1, MAX_THREADS), -(-size // _LANES_A_THREAD))
        )
        self._admit(config)
        self.config = self.pending = config
        self.actions = aligned_zeros((padded(size), len(config.action_signals)), np.float32)
        self.observations = aligned_zeros((padded(size), config.observation_signals.size), np.float32)
        self.outcomes = aligned_zeros((padded(size), 2), np.float64)
        self.seeds: Keys | None = None
        self.steps = 0
        self._attend_at = 0
        self._stream: Stream | None = None
        self._copied: Singles | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_kernel", "_shared")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._build()

    def _build(self) -> None:
        self._kernel, self._shared = (
            kernel.build(self.config.task.hooks),
            kernel.build_shared(self.config.task.hooks),
        )

    def _admit(self, config: EnvConfig) -> None:
        ring = math.prod(ring_shape(config.grid, _reach(config) + self._keep))
        block = layout(*_members(config), self._width).itemsize // self._width
        each = 4 * (ring + config.observation_signals.size) + block
        if each * self.size > MAX_BYTES:
            raise InputError(
                f"num_envs={self.size} needs {each * self.size / 2**30:.1f} GiB with these options, past "
                f"the limit of {MAX_BYTES // 2**30} GiB; the nearest valid value is {MAX_BYTES // each}"
            )
        config.warn_of_odd_sea()

    def change(self, options: Mapping[str, Any]) -> None:
        """Plant parameters and `noise` act at once, and all else from the next reset."""
        config = self.pending.but(**options)
        spaces = [
            (config.observation_signals.columns, list(config.action_signals))
            for config in (self.config, config)
        ]
        if spaces[0] != spaces[1]:
            raise InputError(
                f"changing {', '.join(options)} would change the env's spaces; make a new env instead"
            )
        self._admit(config)
        self.pending = config
        same_step = config.task.time_step == self.config.task.time_step
        if (
            self.seeds is not None
            and same_step
            and layout(*_members(config), self._width) == self.blocks.dtype
        ):
            write(self.blocks, {**config.task.constants, "noise": config.noise})

    def reset(self, seeds: Keys) -> None:
        """Start an episode in every lane."""
        keys = np.resize(seeds, padded(self.size))
        if self._stream is None or self.pending is not self.config:
            self.config = config = self.pending
            self._stream = Stream(
                config.sea._pieces, config.grid, keys, self._width, _reach(config) + self._keep, self._threads
            )
        else:
            self._stream.restart(keys)
        config, task = self.config, self.config.task
        self._constants, fields = _members(config)
        self.blocks: Records = make_blocks(self._constants, fields, self.size)
        blocks = self.blocks
        self._build()
        self._counters, self._copied = make_counters(len(blocks)), None
        self._ring = self._stream.ring
        self.seeds = seeds

        write(blocks, task.start)
        blocks["key"] = derive(keys, Purpose.NOISE).reshape(len(blocks), -1)
        blocks["spread"] = [[sensor.noise] for sensor in task.sensors]
        self.actions[:] = self.observations[:] = 0
        self.steps = self._attend_at = 0
        self._scored: Records = blocks
        self._totals: Records | None = None
        self._stream.extend(_reach(config))
        self._kernel.run(blocks, self._ring, self.actions, self.observations, self.outcomes)
        scale = task.power_scale(_Fields(blocks, self._constants, slice(None)))
        gain = task.time_step / task.control_period / np.broadcast_to(scale, len(keys))
        blocks["reward_gain"] = gain.reshape(len(blocks), -1)

    def step(self) -> bool:
        """Take one control step under `actions`. Returns whether the episode has ended."""
        if self.steps == self._attend_at:
            self._refuse_nan()
            self._attend()
        arrays = self.blocks, self._ring, self.actions, self.observations, self.outcomes
        if not (self._kernel.run(*arrays) if self._threads.size == 1 else self._share(arrays)):
            self._refuse_nan()
        self.steps += 1
        return self.steps == self.config.steps

    def _refuse_nan(self) -> None:
        if len(lanes := np.flatnonzero(np.isnan(self.actions).any(axis=1))):
            raise InputError("the action is NaN" + (f" in lane {lanes[0]}" if self.size > 1 else ""))

    def _share(self, arrays: tuple[Any, ...]) -> bool:
        copied = np.empty_like(self.observations)
        self._counters[ADDRESS, 0] = copied.ctypes.data
        arguments = (*arrays, self._counters, self._threads.size)
        if self.steps:  # The first step may have to compile.
            self._threads.rouse(self._shared.run, *arguments)
        stepped: bool = self._shared.run(*arguments, 0)
        self._copied = copied if stepped else None
        return stepped

    def observe(self) -> Singles:
        """The observations, in an array that the caller may keep."""
        copied, self._copied = self._copied, None
        return self.observations[: self.size].copy() if copied is None else copied[: self.size]

    def step_copies(
        self, copies: Records, time: float, actions: Singles, observations: Singles, outcomes: Floats
    ) -> None:
        """Step whole `copies` of the blocks from `time`, in their waves. Time may go back by `keep` seconds."""
        assert self._stream is not None
        self._stream.extend(time + _reach(self.config))
        self._kernel.run(copies, self._ring, actions, observations, outcomes)

    def _attend(self) -> None:
        """Do the work that only some steps need, and note when it is next due."""
        config = self.config
        if self._stream is None or self.steps == config.steps:
            raise ResetNeeded("the episode has ended or not begun; call reset() first")
        self._stream.extend(self.time + _reach(config))
        self._keep_accounts()
        covered = max(int((self._stream.ready - _reach(config)) / config.control_period), self.steps) + 1
        first, last = (tick // config.substeps for tick in (config.scored.start, config.scored.stop))
        self._attend_at = min(
            due for due in (covered, first, first + 1, last, config.steps) if due > self.steps
        )

    def _keep_accounts(self) -> None:
        """Start or end the scored time, if the coming step holds either moment.

        Where that is in mid-step, a copy of the plant takes the step in parts, and leaves the real one undisturbed.
        """
        config, names = self.config, _totals(self.config)
        if self._totals is not None:
            for name in names:
                self.blocks[name] = self._totals[name]
            self._totals = None
        now, scored = self.steps * config.substeps, config.scored
        coming = range(now, now + config.substeps)
        starts, ends = scored.start in coming, scored.stop in coming
        blocks = self.blocks.copy() if ends or (starts and scored.start > now) else self.blocks
        if starts:
            self._advance_to(blocks, scored.start)
            for name in names:
                blocks[name] = 0
            self._stored_at_start = config.task.stored_energy(self._fields(blocks))
        if ends:
            self._advance_to(blocks, scored.stop)
            self._scored = blocks
        elif blocks is not self.blocks:
            self._advance_to(blocks, coming.stop)
            self._totals = blocks
            if self.steps + 1 == config.steps:
                self._scored = blocks

    def _advance_to(self, copies: Records, tick: int) -> None:
        if tick > copies["tick"][0]:
            copies["substeps"] = tick - copies["tick"]
            self._kernel.run(copies, self._ring, self.actions, self.observations.copy(), self.outcomes.copy())

    @property
    def time(self) -> float:
        """Seconds since the reset."""
        return self.steps * self.config.substeps * self.config.task.time_step

    def fields(self, lane: int | None = None) -> Mapping[str, Any]:
        """Copies of the true state, of one lane or all."""
        return self._fields(self.blocks, lane)

    def _fields(self, blocks: Records, lane: int | None = None) -> Mapping[str, Any]:
        return _Fields(blocks, self._constants, slice(self.size) if lane is None else lane)

    def metrics(self) -> dict[str, Floats]:
        """Each lane's results over the scored time, in SI. Ask once the episode has ended."""
        config, fields = self.config, self._fields(self._scored)
        steps = len(config.scored)
        power, flux = fields["total_output"] / steps, fields["total_flux"] / steps
        capture_width = np.divide(power, flux, out=np.zeros_like(power), where=flux > 0)
        stored = config.task.stored_energy(fields) - self._stored_at_start
        return {
            "score": power - fields["total_penalty"] / steps,
            "mean_power": power,
            "capture_width": capture_width,
            "capture_width_ratio": capture_width / config.task.width,
            "wave_power": flux,
            "absorbed_power": fields["absorbed"] / steps,
            "lost_power": fields["lost"] / steps,
            "storage_power": stored / (steps * config.task.time_step),
            **config.task.metrics(fields, steps),
        }


def _totals(config: EnvConfig) -> list[str]:
    return [
        field if isinstance(field, str) else field.name for field in (*kernel.TOTALS, *config.task.totals)
    ]


def empty_blocks(config: EnvConfig, size: int) -> Records:
    """For `size` lanes, with the constants filled in."""
    return make_blocks(*_members(config), size)


def _members(config: EnvConfig) -> tuple[dict[str, Any], tuple[str | Field, ...]]:
    """The constants and the lane fields of a block."""
    task, constants = config.task, kernel.constants(config)
    fields = (*kernel.state(task), *kernel.TOTALS, *task.state, *task.totals)
    names = [
        *constants,
        *task.constants,
        *(field if isinstance(field, str) else field.name for field in fields),
    ]
    if len(set(names)) < len(names):
        twice = sorted({name for name in names if names.count(name) > 1})
        raise InputError(
            f"{type(task).__name__} gives the name {twice[0]!r} to two constants or fields, or to one that the "
            "engine already has; choose another"
        )
    return constants | dict(task.constants), fields


def _reach(config: EnvConfig) -> float:
    """How far ahead of a step's start its kernel reads the sea, s."""
    return config.control_period + config.preview_samples * config.task.control_period
