"""Any task's hooks, with its loads measured after each plant step."""

from collections.abc import Callable
from functools import cache

from wec_gym.engine.arrays import Block
from wec_gym.engine.compile import has, inline
from wec_gym.engine.histogram import tally
from wec_gym.engine.packs import Pack, double, maximum, minimum, single, where
from wec_gym.seas.stream import Ring, sample
from wec_gym.tasks.base import Hooks
from wec_gym.tasks.loads import rainflow

Cell = tuple[str, int | None]
"""A lane field and one of its rows, or None if it has none."""


def _reader(cells: tuple[Cell, ...]) -> Callable[[Block, int], Pack]:
    """The function that gives one of the `cells` by its index. numba must know a field's name when it compiles."""
    name, row = cells[0]

    def plain(block: Block, index: int) -> Pack:
        return double(block[name])

    def in_rows(block: Block, index: int) -> Pack:
        return double(block[name][row])

    first = inline(plain if row is None else in_rows)
    if len(cells) == 1:
        return first
    others = _reader(cells[1:])

    @inline
    def read(block: Block, index: int) -> Pack:
        return others(block, index - 1) if index else first(block, index)

    return read


@inline
def _watch_power(block: Block, power: Pack) -> None:
    block.largest_power = maximum(block.largest_power, power)
    if has(block, "power_histogram"):
        tally(block.power_histogram, single(power))


@inline
def _watch_clearance(block: Block, clearance: Pack) -> None:
    first = block.total_clearance_square == 0.0
    block.total_clearance_square += clearance * clearance
    block.peak_clearance = where(first, clearance, maximum(block.peak_clearance, clearance))
    block.least_clearance = where(first, clearance, minimum(block.least_clearance, clearance))


@cache
def measured(hooks: Hooks, loads: tuple[Cell, ...], heaves: tuple[Cell, ...]) -> Hooks:
    """The wave at each of the `heaves` is in the band's channels from `surface_channel` on."""
    plain, read = hooks.advance, _reader((*loads, *heaves) or (("output", None),))
    first_heave, heave_count = len(loads), len(heaves)

    @inline
    def advance(block: Block, ring: Ring, time_index: float) -> None:
        earlier = block.output
        plain(block, ring, time_index)
        _watch_power(block, block.output - earlier)
        if has(block, "fatigue_damage"):
            for row in range(first_heave):
                load = read(block, row)
                block.largest_load[row] = maximum(block.largest_load[row], abs(load))
                rainflow.count(block, row, load)
        if has(block, "surface_channel"):
            for body in range(heave_count):
                wave = sample(ring, block.surface_channel + body, time_index + block.stride)
                _watch_clearance(block, read(block, first_heave + body) - wave)

    return hooks._replace(advance=advance)
