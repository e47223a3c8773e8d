"""A thread pool that shares out the state batches (blocks) of each step.

A step is shorter than the time that a sleeping thread takes to wake. So workers wait inside the kernel, spinning on
shared counters, and sleep only once steps stop coming. Blocks go to whoever claims them first, so the caller never
waits for a worker that has not begun.
"""

import os
import platform
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from wec_gym.engine.blocks import aligned_zeros
from wec_gym.engine.compile import inline
from wec_gym.support.machine import cores

Counters: TypeAlias = Any
"""Counters, one to a cache line: the four below, then the last ticket under which each block was claimed."""
_TICKET, _DONE, ADDRESS, DIVERGED, _CLAIMS = range(5)
MAX_THREADS = 256

_CAN_PAUSE = platform.machine().lower() in ("x86_64", "amd64")
_PATIENCE = 40_000 if _CAN_PAUSE else 2_000_000  # Turns of the spin in roughly a millisecond.


def make_counters(blocks: int) -> Counters:
    return aligned_zeros((_CLAIMS + blocks, 8), np.int64)


class ThreadPool:
    """The calling thread as worker 0, and other workers that bring the number up to `size`, or to that of the cores."""

    def __init__(self, size: int) -> None:
        self.size = min(size, cores())
        self._process: int | None = None
        self._serving: dict[int, Future[Any]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return ThreadPool, (self.size,)

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if self._process != os.getpid():  # Threads do not survive a fork.
            self._process, self._executor = os.getpid(), ThreadPoolExecutor(self.size - 1, "wec-gym")
        return self._executor.submit(function, *arguments)

    def each(self, function: Callable[[Any], None], items: Iterable[Any]) -> None:
        """Call `function` on every item, in any order. For work that takes milliseconds."""
        queue = iter(list(items))

        def drain() -> None:
            for item in queue:
                function(item)

        futures = [self._submit(drain) for _ in range(1, self.size)]
        try:
            drain()
        finally:
            for future in futures:
                future.result()

    def rouse(self, kernel: Callable[..., Any], *arguments: Any) -> None:
        """See that each other worker is running `kernel(*arguments, worker)`, which returns when it has waited long."""
        for worker in range(1, self.size):
            if worker not in self._serving or self._serving[worker].done():
                self._serving[worker] = self._submit(kernel, *arguments, worker)


def _atomic(emit: Callable[[Any, Any, Any], Any]) -> Any:
    """An intrinsic `(counters, counter, value)`, which returns what the counter held."""

    def define(typing: Any, counters: Any, counter: Any, value: Any) -> Any:
        def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
            array, first = context.make_array(counters)(context, builder, values[0]), values[1].type(0)
            return emit(
                builder,
                cgutils.get_item_pointer(context, builder, counters, array, [values[1], first]),
                values[2],
            )

        return types.int64(counters, types.intp, types.int64), lower

    return intrinsic(define)


def _pause_and_load(builder: Any, pointer: Any, _: Any) -> Any:
    if _CAN_PAUSE:  # Leaves the core to its other hardware thread.
        pause = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(ir.VoidType(), []), "llvm.x86.sse2.pause"
        )
        builder.call(pause, [])
    return builder.load_atomic(pointer, "acquire", 8)


_add = _atomic(lambda builder, pointer, value: builder.atomic_rmw("add", pointer, value, "acq_rel"))
_raise_to = _atomic(lambda builder, pointer, value: builder.atomic_rmw("max", pointer, value, "acq_rel"))
_poll = _atomic(_pause_and_load)


def _copy_out(typing: Any, address: Any, source: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        array = context.make_array(source)(context, builder, values[1])
        cgutils.raw_memcpy(
            builder, builder.inttoptr(values[0], array.data.type), array.data, array.nitems, array.itemsize
        )
        return context.get_dummy_value()

    return types.none(types.int64, source), lower


copy_out = intrinsic(_copy_out)
"""`copy_out(address, array)`, for a target that did not yet exist when a worker entered its kernel."""


@inline
def begin(counters: Counters, worker: int, seen: int) -> int:
    """The ticket of the worker's next step after `seen`, or 0 if it should return. Worker 0 starts one step."""
    if worker == 0:
        return 0 if seen else int(_add(counters, _TICKET, 1)) + 1
    for _ in range(_PATIENCE):
        ticket = int(_poll(counters, _TICKET, 0))
        if ticket != seen:
            return ticket
    return 0


@inline
def claim(counters: Counters, ticket: int, worker: int, workers: int, turn: int) -> int:
    """The block that a worker tries at `turn`, or -1 if another has it.

    A worker starts with its own share, which stays in its core's cache, and then takes others' from their far end.
    """
    blocks = len(counters) - _CLAIMS
    first, end = worker * blocks // workers, (worker + 1) * blocks // workers
    block = first + turn if turn < end - first else (end - 1 - turn) % blocks
    return (
        block
        if counters[_CLAIMS + block, 0] < ticket and _raise_to(counters, _CLAIMS + block, ticket) < ticket
        else -1
    )


@inline
def finish(counters: Counters, ticket: int, worker: int, done: int) -> None:
    """Report `done` blocks. Worker 0 waits for all."""
    _add(counters, _DONE, done)
    while worker == 0 and _poll(counters, _DONE, 0) < ticket * (len(counters) - _CLAIMS):
        pass
