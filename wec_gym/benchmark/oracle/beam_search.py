"""An oracle that knows the whole sea: a beam search over copies of the plant, kept diverse by a grid.

At each decision every survivor tries every move. Of the copies that land in one cell of a grid over the state, only
the best lives on. A plain beam would drop the copies that invest, as by opening a slow valve early; the grid keeps
them. Each block of lanes is one copy of all episodes, so the copies share their waves.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wec_gym.engine.arrays import Floats, Keys, Records
from wec_gym.engine.blocks import WIDTH, aligned_zeros, name_of
from wec_gym.engine.compile import kernel
from wec_gym.envs import kernel as engine
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.envs.state import by_block
from wec_gym.support.checks import count
from wec_gym.tasks.signals import ActionSignals

Codes = NDArray[np.uint8 | np.uint16]
"""Actions in even steps from −1 to 1, which makes a plan small and its replay exact. The type sets their number."""
COARSE, FINE = np.dtype(np.uint8), np.dtype(np.uint16)
_STEPS = {COARSE: 255, FINE: 8 * 255}
Indices = NDArray[np.int16]


@dataclass(frozen=True)
class Search:
    """How the oracle searches one env.

    Attributes:
        moves: The actions to try, each in SI. Without any there is no search, and the plan idles.
        grid: For some fields of the state, the range and the number of cells.
        hold: Control steps between decisions.
        relative_to: A field that is added to the moves.
        stored_energy_weight: The share of its stored energy for which a copy gets credit.
        zooms: For each pass, the size of its grid as a share of `grid`. After the first, it follows the best plan.
        options: What the plan needs of the env.
        guided: Whether the grid follows the motion under the ideal PTO force.
        exact_zero: Whether what is within a coarse step of the middle stands for zero, where a plant saves power.
    """

    moves: Sequence[Sequence[float]]
    grid: Mapping[str, tuple[float, float, int]]
    hold: int = 1
    relative_to: str | None = None
    stored_energy_weight: float = 1.0
    zooms: tuple[float, ...] = (1.0,)
    options: Mapping[str, Any] = field(default_factory=dict)
    guided: bool = False
    exact_zero: bool = False


def encode(actions: Any, kind: np.dtype[Any] = COARSE) -> Codes:
    return np.asarray(np.rint(_STEPS[kind] / 2 * (np.clip(actions, -1, 1) + 1)), kind)


def decode(codes: Codes, exact_zero: bool = False) -> Any:
    actions = codes * np.float32(2 / _STEPS[codes.dtype]) - 1
    return actions * (abs(actions) > 2 / _STEPS[COARSE]) if exact_zero else actions


def plan(config: EnvConfig, search: Search, seeds: Keys, guide: Mapping[str, Floats] | None = None) -> Codes:
    """The best actions found, as [step, episode, component].

    It maximises the score from the reset on, with credit for what is stored at the end. So it gains nothing by
    storing energy in the warm-up, or by spending it at the last moment.

    A `guide` gives the fields of the grid as [episode, step], for the first pass to follow.
    """
    episodes = count("the number of seeds", len(seeds), 1, WIDTH)
    decisions, period = math.ceil(config.steps / search.hold), search.hold * config.control_period
    simulator = BatchSimulator(
        config.but(control_period=period, warmup=0, duration=decisions * period), WIDTH
    )
    seeds = np.resize(seeds, WIDTH)
    ends = np.minimum(np.arange(1, decisions + 1) * search.hold, config.steps) - 1
    centres = {
        name: np.resize(course[:, ends], (WIDTH, decisions)).T for name, course in (guide or {}).items()
    }
    best, record = np.zeros((decisions, WIDTH, len(config.action_signals)), np.uint8), np.full(WIDTH, -np.inf)
    for zoom in search.zooms:
        simulator.reset(seeds)
        codes, merit = _search(simulator, search, centres, zoom)
        best[:, merit > record] = codes[:, merit > record]
        record = np.maximum(record, merit)
        centres = _course(simulator, seeds, best, search.grid)
    return np.repeat(best, search.hold, axis=0)[: config.steps, :episodes]


def _course(simulator: BatchSimulator, seeds: Keys, codes: Codes, names: Iterable[str]) -> dict[str, Floats]:
    """Some fields after each decision, as [decision, episode]."""
    simulator.reset(seeds)
    course = {name: np.empty(codes.shape[:2]) for name in names}
    for decision, chosen in enumerate(codes):
        simulator.actions[:] = decode(chosen)
        simulator.step()
        for name, values in course.items():
            values[decision] = simulator.blocks[name][0]
    return course


def _search(
    simulator: BatchSimulator, search: Search, centres: Mapping[str, Floats], zoom: float
) -> tuple[Codes, Floats]:
    """One pass: each episode's best decisions, and their merit in J."""
    config = simulator.config
    cells, moves = math.prod(axis[2] for axis in search.grid.values()), len(search.moves)
    copies = _Copies(simulator, cells * moves)
    survivors, earned = np.zeros((1, WIDTH), np.int16), np.zeros((1, WIDTH))
    history = []
    for decision in range(config.steps):
        blocks = copies.branch(survivors, moves, decision)
        codes = _codes(search, config.action_signals, blocks)
        earned = np.repeat(earned, moves, axis=0) + copies.step(codes, decision * config.control_period)
        merit = earned + search.stored_energy_weight * config.task.stored_energy(by_block(blocks))
        places = _cells(search, blocks, {name: course[decision] for name, course in centres.items()}, zoom)
        survivors = np.zeros((cells, WIDTH), np.int16)
        survivors = survivors[: _select(places, merit, np.empty_like(survivors), survivors)]
        earned, merit = (np.take_along_axis(array, survivors, 0) for array in (earned, merit))
        history.append((survivors // moves, np.take_along_axis(codes, survivors[..., None], 0)))

    best, lane, backwards = merit.argmax(axis=0), np.arange(WIDTH), []
    for parents, codes in reversed(history):
        backwards.append(codes[best, lane])
        best = parents[best, lane]
    return np.array(backwards[::-1]), merit.max(axis=0)


def _codes(search: Search, signals: ActionSignals, blocks: Records) -> Codes:
    """The move of each copy, as [copy, episode, component]."""
    values = np.tile(search.moves, (len(blocks) // len(search.moves), 1)).T[..., None]
    if search.relative_to:
        values = values + blocks[search.relative_to]
    codes = encode(signals.from_si(**dict(zip(signals, values, strict=True))))
    return np.broadcast_to(codes, (len(blocks), WIDTH, len(signals)))


def _cells(search: Search, blocks: Records, centres: Mapping[str, Floats], zoom: float) -> Indices:
    cells: Any = 0
    for name, (low, high, size) in search.grid.items():
        values, span = blocks[name].reshape(len(blocks), WIDTH), zoom * (high - low)
        start = centres[name] - span / 2 if centres else low
        cells = cells * size + np.clip((values - start) * (size / span), 0, size - 1).astype(np.int16)
    return np.asarray(cells, np.int16)


@kernel
def _select(cells: Indices, merit: Floats, best: Indices, survivors: Indices) -> int:
    """List each episode's best copy in each cell, and return the length of the longest list.

    Shorter lists stay padded with copy 0, which is as real as any.
    """
    for cell in range(len(best)):
        for lane in range(WIDTH):
            best[cell, lane] = -1
    for copy in range(len(cells)):
        for lane in range(WIDTH):
            rival = best[cells[copy, lane], lane]
            if rival < 0 or merit[copy, lane] > merit[rival, lane]:
                best[cells[copy, lane], lane] = copy
    longest = 0
    for lane in range(WIDTH):
        length = 0
        for cell in range(len(best)):
            if best[cell, lane] >= 0:
                survivors[length, lane] = best[cell, lane]
                length += 1
        longest = max(longest, length)
    return longest


@kernel
def _inherit(source: Any, target: Any, starts: Any, survivors: Indices, moves: int) -> None:
    for row in range(len(survivors)):
        for start in starts:
            for lane in range(WIDTH):
                target[row * moves, start + lane] = source[survivors[row, lane], start + lane]
            for move in range(1, moves):
                first, later = target[row * moves, start:], target[row * moves + move, start:]
                for lane in range(WIDTH):
                    later[lane] = first[lane]


class _Copies:
    """Up to `size` copies of one block, stepped by the env's own kernel."""

    def __init__(self, simulator: BatchSimulator, size: int) -> None:
        self._simulator, dtype = simulator, simulator.blocks.dtype
        self._now, self._before = (aligned_zeros((count("copies", size, 1, 2**15),), dtype) for _ in range(2))
        self._now[:] = self._before[:] = simulator.blocks[0]
        self._tables = [
            aligned_zeros((size * WIDTH, array.shape[1]), array.dtype)
            for array in (simulator.actions, simulator.observations, simulator.outcomes)
        ]
        # Where each row of the state starts, in words of the row's own size.
        self._starts: dict[str, list[int]] = {"u4": [], "u8": []}
        for member in simulator.config.state:
            kind, offset = dtype.fields[name_of(member)][:2]  # type: ignore[index]
            word = kind.base.itemsize
            self._starts[f"u{word}"] += range(offset // word, (offset + kind.itemsize) // word, WIDTH)

    def branch(self, survivors: Indices, moves: int, decision: int) -> Records:
        """Make `moves` copies of each survivor."""
        self._now, self._before = self._before, self._now
        for word, starts in self._starts.items():
            source, target = (array.view(word).reshape(len(array), -1) for array in (self._before, self._now))
            _inherit(source, target, np.array(starts, np.intp), survivors, moves)
        self._blocks = blocks = self._now[: len(survivors) * moves]
        blocks["tick"], blocks["row"] = decision * self._simulator.config.substeps, engine.UNSTARTED
        return blocks

    def step(self, codes: Codes, time: float) -> Floats:
        """The score that each copy earns from `time` on, J."""
        blocks = self._blocks
        tables = [table[: len(blocks) * WIDTH] for table in self._tables]
        tables[0][:] = decode(codes).reshape(tables[0].shape)
        self._simulator.step_copies(blocks, time, *tables)
        return np.asarray((blocks["output"] - blocks["penalty"]) * self._simulator.config.task.time_step)
