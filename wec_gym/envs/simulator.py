"""Any number of copies of a task, stepped together. The single and vector envs are thin shells round this."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded

from wec_gym._arrays import Floats, Keys, Records, Singles
from wec_gym._blocks import Field, aligned_zeros, by_lane, layout, make_blocks, padded, width_for, write
from wec_gym._checks import count
from wec_gym._random import Purpose, derive
from wec_gym._threads import ADDRESS, MAX_THREADS, Team, make_desk
from wec_gym.envs import kernel
from wec_gym.envs.config import Setup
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


class Lanes:
    """`size` lanes whose episodes start and end together.

    Attributes:
        actions: Fill its first `size` rows before each `step`. Further rows pad the last block.
        observations: Updated in place, so hand out what `observe` returns.
        outcomes: The last step's rewards and powers, as columns `kernel.REWARD` and `kernel.POWER`.
        pending: The setup of the next episode.
    """

    def __init__(self, setup: Setup, size: int, threads: int = 1, keep: float = 0.0) -> None:
        self._keep = keep
        self.size = size = count("num_envs", size, 1, MAX_LANES)
        self._width = width_for(size)
        self._team = Team(min(count("threads", threads, 1, MAX_THREADS), -(-size // _LANES_A_THREAD)))
        self._admit(setup)
        self.setup = self.pending = setup
        self.actions = aligned_zeros((padded(size), len(setup.action_signals)), np.float32)
        self.observations = aligned_zeros((padded(size), setup.observation_signals.size), np.float32)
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
            kernel.build(self.setup.task.hooks),
            kernel.build_shared(self.setup.task.hooks),
        )

    def _admit(self, setup: Setup) -> None:
        ring = math.prod(ring_shape(setup.grid, _reach(setup) + self._keep))
        block = layout(*_members(setup), self._width).itemsize // self._width
        each = 4 * (ring + setup.observation_signals.size) + block
        if each * self.size > MAX_BYTES:
            raise ValueError(
                f"num_envs={self.size} needs {each * self.size / 2**30:.1f} GiB with these options, past "
                f"the limit of {MAX_BYTES // 2**30} GiB; the nearest valid value is {MAX_BYTES // each}"
            )
        setup.warn_of_odd_sea()

    def change(self, options: Mapping[str, Any]) -> None:
        """Plant parameters and `noise` act at once, and all else from the next reset."""
        setup = self.pending.but(**options)
        spaces = [
            (config.observation_signals.columns, list(config.action_signals))
            for config in (self.setup, setup)
        ]
        if spaces[0] != spaces[1]:
            raise ValueError(
                f"changing {', '.join(options)} would change the env's spaces; make a new env instead"
            )
        self._admit(setup)
        self.pending = setup
        same_step = setup.task.time_step == self.setup.task.time_step
        if (
            self.seeds is not None
            and same_step
            and layout(*_members(setup), self._width) == self.blocks.dtype
        ):
            write(self.blocks, {**setup.task.constants, "noise": setup.noise})

    def reset(self, seeds: Keys) -> None:
        """Start an episode in every lane."""
        keys = np.resize(seeds, padded(self.size))
        if self._stream is None or self.pending is not self.setup:
            self.setup = setup = self.pending
            self._stream = Stream(
                setup.sea._pieces, setup.grid, keys, self._width, _reach(setup) + self._keep, self._team
            )
        else:
            self._stream.restart(keys)
        setup, task = self.setup, self.setup.task
        self._constants, fields = _members(setup)
        self.blocks: Records = make_blocks(self._constants, fields, self.size)
        blocks = self.blocks
        self._build()
        self._desk, self._copied = make_desk(len(blocks)), None
        self._ring = self._stream.ring
        self.seeds = seeds

        write(blocks, task.start)
        blocks["key"] = derive(keys, Purpose.NOISE).reshape(len(blocks), -1)
        blocks["spread"][:, : len(task.sensors)] = [[sensor.noise] for sensor in task.sensors]
        self.actions[:] = self.observations[:] = 0
        self.steps = self._attend_at = 0
        self._stream.extend(_reach(setup))
        self._kernel.run(blocks, self._ring, self.actions, self.observations, self.outcomes)
        scale = task.power_scale(_Fields(blocks, self._constants, slice(None)))
        gain = task.time_step / task.control_period / np.broadcast_to(scale, len(keys))
        blocks["reward_gain"] = gain.reshape(len(blocks), -1)

    def step(self) -> bool:
        """Take one control step under `actions`. Returns whether the episode has ended."""
        if self.steps == self._attend_at:
            self._attend()
        arrays = self.blocks, self._ring, self.actions, self.observations, self.outcomes
        if not (self._kernel.run(*arrays) if self._team.size == 1 else self._share(arrays)):
            lanes = np.flatnonzero(np.isnan(self.actions).any(axis=1))
            raise ValueError("the action is NaN" + (f" in lane {lanes[0]}" if self.size > 1 else ""))
        self.steps += 1
        return self.steps == self.setup.steps

    def _share(self, arrays: tuple[Any, ...]) -> bool:
        copied = np.empty_like(self.observations)
        self._desk[ADDRESS, 0] = copied.ctypes.data
        arguments = (*arrays, self._desk, self._team.size)
        if self.steps:  # The first step may have to compile.
            self._team.rouse(self._shared.run, *arguments)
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
        self._stream.extend(time + _reach(self.setup))
        self._kernel.run(copies, self._ring, actions, observations, outcomes)

    def _attend(self) -> None:
        """Do the work that only some steps need, and note when it is next due."""
        setup = self.setup
        if self._stream is None or self.steps == setup.steps:
            raise ResetNeeded("the episode has ended or not begun; call reset() first")
        if self.steps in (0, setup.warmup_steps):
            for field in kernel.TOTALS + setup.task.totals:
                self.blocks[field.name if isinstance(field, Field) else field] = 0
            self._stored_at_start = setup.task.stored_energy(self.fields())
        self._stream.extend(self.time + _reach(setup))
        covered = max(int((self._stream.ready - _reach(setup)) / setup.control_period), self.steps) + 1
        self._attend_at = min(covered, setup.warmup_steps if self.steps < setup.warmup_steps else setup.steps)

    @property
    def time(self) -> float:
        """Seconds since the reset."""
        return self.steps * self.setup.substeps * self.setup.task.time_step

    def fields(self, lane: int | None = None) -> Mapping[str, Any]:
        """Copies of the true state, of one lane or all."""
        return _Fields(self.blocks, self._constants, slice(self.size) if lane is None else lane)

    def metrics(self) -> dict[str, Floats]:
        """Each lane's results since the warm-up, in SI."""
        setup, fields = self.setup, self.fields()
        steps = (self.steps - setup.warmup_steps) * setup.substeps
        power, flux = fields["total_output"] / steps, fields["total_flux"] / steps
        capture_width = np.divide(power, flux, out=np.zeros_like(power), where=flux > 0)
        stored = setup.task.stored_energy(fields) - self._stored_at_start
        return {
            "score": power - fields["total_penalty"] / steps,
            "mean_power": power,
            "capture_width": capture_width,
            "capture_width_ratio": capture_width / setup.task.width,
            "wave_power": flux,
            "absorbed_power": fields["absorbed"] / steps,
            "lost_power": fields["lost"] / steps,
            "storage_power": stored / (steps * setup.task.time_step),
            **setup.task.metrics(fields, steps),
        }


def _members(setup: Setup) -> tuple[dict[str, Any], tuple[str | Field, ...]]:
    task = setup.task
    return {
        **kernel.constants(setup),
        **task.constants,
    }, kernel.STATE + kernel.TOTALS + task.state + task.totals


def _reach(setup: Setup) -> float:
    """How far ahead of a step's start its kernel reads the sea, s."""
    return setup.control_period + setup.preview_samples * setup.task.control_period
