"""Run one job for each seat, in several processes when that pays."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from margins.errors import MarginError

Result = TypeVar("Result")

# Starting a process and importing the solver in it takes about a second.
_SECONDS_WORTH_SHARING = 4.0
_SECONDS_TO_JUDGE = 1.0


def run_each(
    job: Callable[..., Result], tasks: Sequence[tuple[Any, ...]], jobs: int | None
) -> Iterator[tuple[int, Result]]:
    """Yield `(index, job(*task))` as the tasks finish.

    With `jobs` None, the work stays in this process until what is left looks long.
    """
    start = time.monotonic()
    workers = jobs or os.cpu_count() or 1
    for index, task in enumerate(tasks):
        left, spent = len(tasks) - index, time.monotonic() - start
        slow = spent > _SECONDS_TO_JUDGE and spent * left > _SECONDS_WORTH_SHARING * index
        if min(workers, left) > 1 and (jobs or slow):
            # Windows allows a pool no more than 61 processes.
            yield from _in_processes(job, tasks, index, min(workers, left, 61))
            return
        yield index, job(*task)


def _in_processes(
    job: Callable[..., Result], tasks: Sequence[tuple[Any, ...]], first: int, workers: int
) -> Iterator[tuple[int, Result]]:
    others = set(multiprocessing.active_children())
    # Spawned everywhere, as Windows must, so that every platform runs the same code.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _prepare_worker)
    try:
        waiting = {pool.submit(job, *tasks[index]): index for index in range(first, len(tasks))}
        while waiting:
            # A wait without a timeout cannot be interrupted on Windows.
            for future in wait(waiting, timeout=0.2, return_when=FIRST_COMPLETED).done:
                yield waiting.pop(future), future.result()
    except BaseException as error:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        if isinstance(error, BrokenProcessPool):
            raise MarginError("A worker process died. Try again with one job (--jobs 1).") from None
        raise
    finally:
        pool.shutdown()


def _prepare_worker() -> None:
    """Leave Ctrl-C to the parent, and end when the parent ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
