"""Taking one step in every block of a batch: in turn, or shared out among threads."""

from collections.abc import Callable
from typing import Any

from wec_gym.engine.arrays import Block, Floats, Records, Singles
from wec_gym.engine.blocks import prefetch
from wec_gym.engine.compile import has, inline
from wec_gym.engine.records import flat
from wec_gym.engine.threads import ADDRESS, DIVERGED, Counters, begin, claim, copy_out, finish

_CACHED_BYTES = 2**20  # About what stays in a core's own cache from one step to the next.


@inline
def _has_nan(actions: Singles) -> bool:
    entries, found = flat(actions), False
    for index in range(len(entries)):
        found |= entries[index] != entries[index]
    return found


@inline
def _busy_bytes(block: Block, size: int) -> int:
    """A step touches little of the histograms at the end of a block."""
    if has(block, "histograms_start"):
        return block.histograms_start  # type: ignore[no-any-return]
    return size


@inline
def _fetch_next(blocks: Records, rings: Any, group: int) -> None:
    """Many lanes outgrow the cache, and the processor cannot foresee the jump to the next block's ring."""
    if group + 1 < len(rings):
        rows, size = rings.shape[1], rings.strides[1]
        prefetch(
            rings, (group + 1) * rings.strides[0] + (blocks[group].row + rows - 1) % rows * size, 6 * size
        )
        if blocks.nbytes > _CACHED_BYTES:
            prefetch(blocks, (group + 1) * blocks.itemsize, _busy_bytes(blocks[group], blocks.itemsize))


def over_blocks(step_block: Callable[..., bool]) -> tuple[Callable[..., bool], Callable[..., bool]]:
    """The loop for one thread, and that for several. `step_block` returns whether its lanes are sound."""

    def step(blocks: Records, rings: Any, actions: Singles, observations: Singles, outcomes: Floats) -> bool:
        if _has_nan(actions):
            return False
        sound = True
        for group in range(len(blocks)):
            _fetch_next(blocks, rings, group)
            sound &= step_block(blocks, rings, actions, observations, outcomes, group)
        return sound

    def share(
        blocks: Records,
        rings: Any,
        actions: Singles,
        observations: Singles,
        outcomes: Floats,
        counters: Counters,
        workers: int,
        worker: int,
    ) -> bool:
        if worker == 0 and _has_nan(actions):
            return False
        ticket, width = begin(counters, worker, 0), len(observations) // len(blocks)
        while ticket:
            done = 0
            for turn in range(len(blocks)):
                group = claim(counters, ticket, worker, workers, turn)
                if group >= 0:
                    _fetch_next(blocks, rings, group)
                    if not step_block(blocks, rings, actions, observations, outcomes, group):
                        counters[DIVERGED, 0] = 1
                    entries = observations[group * width : (group + 1) * width]
                    copy_out(counters[ADDRESS, 0] + group * entries.nbytes, entries)
                    done += 1
            finish(counters, ticket, worker, done)
            ticket = begin(counters, worker, ticket)
        return bool(counters[DIVERGED, 0] == 0)

    return step, share
