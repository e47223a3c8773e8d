"""Giving up on a user's policy that has stopped answering."""

import ctypes
import faulthandler
import sys
import threading
import traceback
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Future, wait
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from wec_bench.leaderboard.policy_files import is_users
from wec_gym.support.errors import InputError
from wec_gym.support.jobs import Pool, in_worker

TIMEOUT = 60.0
_LOOKS = 20  # At the policy, in one timeout.
_GRACE = 2.0  # Seconds that a busy machine may keep the watchdog itself waiting.

Result = TypeVar("Result")


class HangError(InputError):
    """The watchdog has given up."""


class Watchdog:
    """Runs code that must call `beat` every `timeout` seconds. A timeout of 0 is none.

    A thread that loops in compiled code can keep Python's lock, and with it the watchdog, for ever. A worker process
    then ends itself, and leaves its stack in the file `last_words`.
    """

    def __init__(self, timeout: float, last_words: Path | None = None) -> None:
        self._timeout, self._last_words = timeout, last_words
        self._silent_looks = 0

    def beat(self, *_: Any) -> None:
        self._silent_looks = 0

    def run(self, function: Callable[[], Result]) -> Result:
        if not self._timeout:
            return function()
        outcome: Future[Result] = Future()

        def serve() -> None:
            try:
                with threadpool_limits(1):  # OpenMP keeps its limit for each thread.
                    result = function()
                outcome.set_result(result)
            except BaseException as error:
                outcome.set_exception(error)

        # Only a thread can be left behind on every system, whatever it waits for.
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        try:
            self._watch(thread, outcome)
        except BaseException:
            _interrupt(thread)
            raise
        return outcome.result()

    def _watch(self, thread: threading.Thread, outcome: Future[Any]) -> None:
        """Looks are counted, and not seconds, so that a machine that sleeps or stops the process blames no policy."""
        with ExitStack() as stack:
            last_words = None
            if self._last_words and in_worker():
                last_words = stack.enter_context(self._last_words.open("w"))
                stack.callback(faulthandler.cancel_dump_traceback_later)
            while not outcome.done():
                if last_words:
                    faulthandler.dump_traceback_later(self._timeout + _GRACE, exit=True, file=last_words)
                wait([outcome], self._timeout / _LOOKS)
                frames = _stack_of(thread)
                self._silent_looks = 0 if _is_compiling(frames) else self._silent_looks + 1
                if self._silent_looks > _LOOKS and not outcome.done():
                    raise _hang(self._timeout, _place(frames))


def outliving_hangs(
    pool: Pool, function: Callable[..., Result], work: Mapping[int, tuple[Any, ...]], timeout: float
) -> Generator[tuple[int, Result | HangError], None, None]:
    """Call `function(*arguments, watchdog)` for all the `work`, and yield each key and result.

    If a watchdog has to end its whole process, the result is a `HangError`, and new workers take the rest.
    """
    left = list(work)
    with TemporaryDirectory() as name:
        last_words = {key: Path(name, str(key)) for key in work}
        while keys := tuple(left):
            calls = [(*work[key], Watchdog(timeout, last_words[key])) for key in keys]
            try:
                with closing(pool.run(function, calls)) as finished:
                    for place, result in finished:
                        left.remove(keys[place])
                        yield keys[place], result
            except ChildProcessError:
                hung = [key for key in left if last_words[key].exists() and last_words[key].stat().st_size]
                if not hung:
                    raise
                for key in hung:
                    left.remove(key)
                    yield key, _hang(timeout)


def _hang(timeout: float, place: str = "") -> HangError:
    return HangError(
        f"the policy hung: no answer for {timeout:g} s{place}; if it is only slow, raise the timeout"
    )


def _stack_of(thread: threading.Thread) -> list[tuple[Path, str, int]]:
    """The file, function and line of each frame, from the deepest."""
    deepest = sys._current_frames().get(thread.ident or 0)
    frames = traceback.walk_stack(deepest) if deepest else ()
    return [(Path(frame.f_code.co_filename), frame.f_code.co_name, line) for frame, line in frames]


def _is_compiling(frames: list[tuple[Path, str, int]]) -> bool:
    return any(function == "compile" and "numba" in file.parts for file, function, _ in frames)


def _place(frames: list[tuple[Path, str, int]]) -> str:
    return next((f" ({file.name}, line {line})" for file, _, line in frames if is_users(file)), "")


def _interrupt(thread: threading.Thread) -> None:
    """End a loop in Python, which would slow all later rows. A thread that only waits does no harm."""
    if thread.is_alive():
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit)
        )
