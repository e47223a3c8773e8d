"""Independent jobs, in this process, in local processes or on a Dask cluster. The results are the same in each."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import as_completed
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from wec_gym.support.checks import count
from wec_gym.support.errors import MissingExtraError
from wec_gym.support.machine import cores
from wec_gym.support.plugins import Registration, registrations

MAX_WORKERS = 256
_MOST_ON_WINDOWS = 61  # Python refuses more there.
_CONNECT_SECONDS = 10
_WORKER_SECONDS = 600

Result = TypeVar("Result")
_is_worker = threading.Event()


@dataclass(frozen=True)
class Pool:
    """Where jobs run: at a Dask `scheduler`'s address, or else in `workers` processes.

    One worker is this process itself, unless it is `isolated`, and None is one a core. A script that starts others
    needs Python's `if __name__ == "__main__":` guard. Registered plants and controllers reach every worker.
    """

    workers: int | None = 1
    scheduler: str | None = None
    isolated: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None:
            count("workers", self.workers, 1, MAX_WORKERS)
        if self.scheduler is not None and find_spec("distributed") is None:
            raise MissingExtraError(
                'a scheduler needs the cluster extra, as in pip install ".[cluster]" from a clone'
            )

    def run(
        self, function: Callable[..., Result], jobs: Sequence[tuple[Any, ...]]
    ) -> Generator[tuple[int, Result], None, None]:
        """Call `function(*job)` for each job, and yield its index and result as each ends.

        Jobs start in order, so put the long ones first. `function` must be importable by its name.
        """
        workers = min(
            self.workers or cores(), len(jobs), _MOST_ON_WINDOWS if sys.platform == "win32" else MAX_WORKERS
        )
        if self.scheduler is not None and jobs:
            return _on_cluster(self.scheduler, function, jobs)
        if workers > 1 or (self.isolated and jobs):
            return _in_processes(workers, function, jobs)
        return ((index, _call(function, job)) for index, job in enumerate(jobs))

    def map(
        self,
        function: Callable[..., Result],
        jobs: Sequence[tuple[Any, ...]],
        report: Callable[[float], None] = lambda _: None,
    ) -> list[Result]:
        """The results in the jobs' order. `report` gets the share of the jobs that each one is."""
        results = {}
        for index, result in self.run(function, jobs):
            results[index] = result
            report(1 / len(jobs))
        return [results[index] for index in range(len(jobs))]


def _call(
    function: Callable[..., Result], job: tuple[Any, ...], added: Sequence[Registration] = ()
) -> Result:
    for register, arguments in added:
        register(*arguments)
    # A threaded BLAS would crowd the other workers, and its rounding depends on the number of threads.
    with threadpool_limits(1):
        return function(*job)


def in_worker() -> bool:
    """Whether this is one of a pool's local processes, whose death costs only its jobs."""
    return _is_worker.is_set()


def _start_worker() -> None:
    _is_worker.set()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr  # Standard output is for the parent's results.

    def leave_with_parent() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _in_processes(
    workers: int, function: Callable[..., Result], jobs: Sequence[tuple[Any, ...]]
) -> Generator[tuple[int, Result], None, None]:
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker) as executor:
        try:
            futures = {
                executor.submit(_call, function, job, registrations()): index
                for index, job in enumerate(jobs)
            }
            for future in as_completed(futures):
                yield futures[future], future.result()
        except BrokenProcessPool:
            raise ChildProcessError(
                "a worker process died, as when memory runs out or a policy crashes"
            ) from None
        except BaseException:
            # An interrupt or an error should not wait for the running jobs.
            for process in set(multiprocessing.active_children()) - others:
                process.terminate()
            raise


def _on_cluster(
    address: str, function: Callable[..., Result], jobs: Sequence[tuple[Any, ...]]
) -> Generator[tuple[int, Result], None, None]:
    import distributed

    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        # Dask gives a lost worker's jobs to the others.
        futures = {
            client.submit(_call, function, job, registrations(), pure=False, priority=-index): index
            for index, job in enumerate(jobs)
        }
        # Only now, since an adaptive cluster starts its workers when there are jobs for them.
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise TimeoutError(f"no worker joined {address} within {_WORKER_SECONDS} s") from None
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                yield futures[future], future.result()
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise ConnectionError(f"the cluster at {address} lost a job: {error}") from None
