"""The true course of episodes, step by step."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats, Records
from wec_gym.engine.blocks import name_of
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.kernel import POWER, REWARD
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.support.checks import choice
from wec_gym.support.errors import InputError
from wec_gym.tasks.base import Load, Probe

MAX_VALUES = 100_000_000
STEPS = ("control", "plant")
_PREFIXES = {1e3: "m", 1e-3: "k", 1e-6: "M"}


class Trace:
    """A watcher that records the scored part of the first `episodes` that it sees, after each control or plant `step`.

    Attributes:
        units: Of each column, in order; None where a probe's label does not tell.
        seeds: Of the episodes so far.
    """

    def __init__(self, config: EnvConfig, episodes: int = 1, step: str = "control") -> None:
        self.config, self.step = config, choice("trace step", step, STEPS)
        self._plant = step == "plant"
        self.interval = config.task.time_step if self._plant else config.control_period
        self._steps = config.scored if self._plant else range(config.warmup_steps, config.steps)
        self._sources, self.units = _sources(config), _units(config)
        rows, columns = len(self._steps), len(self.units)
        if episodes * rows * columns > MAX_VALUES:
            longest, fitting = MAX_VALUES // (episodes * columns), MAX_VALUES // (rows * columns)
            raise InputError(
                f"a trace or plot holds at most {MAX_VALUES:,} values, not {episodes:,} × {rows:,} steps × {columns} "
                f"columns; the longest valid duration is {longest * self.interval:g} s"
                + f", or run at most {fitting:,} episodes"
                * bool(fitting)
            )
        self._fields = np.empty((rows, len(self._sources), episodes))
        self._outcomes = np.empty((rows, episodes, 2))
        self._actions = np.empty((rows, episodes, len(config.action_signals)), np.float32)
        self.seeds: list[int] = []

    def __call__(self, simulator: BatchSimulator) -> None:
        if simulator.steps == 0:
            assert simulator.seeds is not None
            first = len(self.seeds)
            self.seeds += simulator.seeds[: self._fields.shape[-1] - first].tolist()
            self._episodes, self._lanes = slice(first, len(self.seeds)), len(self.seeds) - first
        if not self._lanes:
            return
        if self._plant:
            self._follow(simulator)
        elif simulator.steps == 0:
            self._watch(simulator.blocks)
        else:
            self._note(simulator.steps - 1, simulator, simulator.outcomes)

    def _follow(self, simulator: BatchSimulator) -> None:
        """A copy of the plants takes each step again, one plant step at a time, so the real ones are undisturbed."""
        substeps = self.config.substeps
        end = simulator.steps * substeps
        if end <= self._steps.start < end + substeps:
            self._copies = simulator.blocks.copy()
            self._copies["substeps"], self._copies["previews"] = 1, 0
            self._tables = simulator.observations.copy(), simulator.outcomes.copy()
            self._watch(self._copies)
        elif end > self._steps.start:
            start = simulator.time - self.config.control_period
            for tick in range(end - substeps, end):
                simulator.step_copies(self._copies, start, simulator.actions, *self._tables)
                self._note(tick, simulator, self._tables[1])

    def _watch(self, blocks: Records) -> None:
        """Find where the fields lie in memory: one look-up a step for each type, instead of one a field."""
        members: Any = blocks.dtype.fields
        found: dict[np.dtype[Any], dict[int, Any]] = {}
        for column, (name, row) in enumerate(self._sources.values()):
            member, offset = members[name][:2]
            group, lane = np.divmod(np.arange(self._lanes), width := member.shape[-1])
            cells = (group * blocks.itemsize + offset) // member.base.itemsize + row * width + lane
            found.setdefault(member.base, {})[column] = cells
        self._look_ups = [
            (blocks.view(kind), np.array(list(cells)), np.array(list(cells.values())))
            for kind, cells in found.items()
        ]

    def _note(self, step: int, simulator: BatchSimulator, outcomes: Floats) -> None:
        if step not in self._steps:
            return
        row, episodes = step - self._steps.start, self._episodes
        for memory, columns, cells in self._look_ups:
            self._fields[row, columns, episodes] = memory[cells]
        self._outcomes[row, episodes] = outcomes[: self._lanes]
        self._actions[row, episodes] = simulator.actions[: self._lanes]

    def columns(self, episode: int = 0) -> dict[str, Floats]:
        """Values in SI at the end of each step. `time` counts from the reset, and a `command_` is an action."""
        fields = dict(zip(self._sources, self._fields[..., episode].T, strict=True))
        commands = self.config.action_signals.to_si(self._actions[:, episode])
        return {
            "time": np.arange(self._steps.start + 1.0, self._steps.stop + 1) * self.interval,
            "hm0": 4 * np.sqrt(np.maximum(fields.pop("variance"), 0)),
            **{f"command_{name}": values for name, values in commands.items()},
            **fields,
            "power": self._outcomes[:, episode, POWER],
            "reward": self._outcomes[:, episode, REWARD],
        }

    def wave(self, episode: int = 0) -> Floats:
        """The undisturbed elevation at the plant's origin, at the same times, m."""
        steps = self._steps
        return self.config.sea.sampled(steps.stop + 1, self.interval, self.seeds[episode])[steps.start + 1 :]


def _sources(config: EnvConfig) -> dict[str, tuple[str, int]]:
    """The field and row of each probe, and of each load that the blocks hold."""
    present = set(map(name_of, config.state))
    signals: list[Probe | Load] = [*config.task.probes]
    signals += [load for load in config.task.loads if load.field in present]
    sources = {"variance": ("variance", 0)}
    for signal in signals:
        sources.setdefault(signal.name, (signal.field, signal.row))
    return sources


def _units(config: EnvConfig) -> Mapping[str, str | None]:
    known: dict[str, str | None] = {load.name: load.unit for load in config.task.loads}
    for probe in config.task.probes:
        prefix = "" if probe.factor == 1 else _PREFIXES.get(probe.factor)
        known[probe.name] = (
            probe.unit.removeprefix(prefix) if prefix is not None and probe.unit.startswith(prefix) else None
        )
    return {
        "time": "s",
        "hm0": "m",
        **{f"command_{name}": action.unit for name, action in config.action_signals.items()},
        **{name: known[name] for name in _sources(config) if name != "variance"},
        "power": "W",
        "reward": "",
        "wave": "m",
    }
