"""Where folders and studies run: in this process, in local workers, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from functools import cache
from itertools import islice
from typing import Any, TypeVar

from ssimcodec._util.cpu_quota import cpu_quota

_Result = TypeVar("_Result")
_Key = TypeVar("_Key")

_CONNECT_SECONDS = 10
# Tasks carry their files' bytes, so only enough of them are sent to keep a cluster busy.
CLUSTER_TASKS = 64

_quota = cache(cpu_quota)  # every call of the codec asks, and the answer is in several files


def available_cores() -> int:
    """The cores that this process may run on, and that a container's quota lets it keep busy."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _quota() or cores or 1)


@contextmanager
def open_executor(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """An executor with `jobs` workers (default: one per core), or a Dask scheduler's.

    Workers may be on other machines, so tasks must take and return data, not paths. One job runs
    each task as it is submitted. Leaving by an exception, Ctrl-C included, abandons all tasks.
    """
    if jobs is not None and jobs < 1:
        raise ValueError(f"jobs must be at least 1, not {jobs}")
    if scheduler is not None:
        if jobs is not None:
            raise ValueError("give jobs or a scheduler, not both: a cluster has its own workers")
        from ssimcodec._util.cluster import open_cluster

        with open_cluster(scheduler, _CONNECT_SECONDS) as executor:
            yield executor
    elif (count := jobs or available_cores()) == 1:
        yield _InlineExecutor()
    else:
        from ssimcodec._util.workers import WorkerPool  # subprocess is slow to load

        pool = WorkerPool(count)
        try:
            yield pool
        except BaseException:
            pool.abandon()
            raise
        finally:
            pool.shutdown(cancel_futures=True)


def as_finished(
    submissions: Iterable[tuple[_Key, Future[_Result]]], ahead: int
) -> Iterator[tuple[_Key, Future[_Result]]]:
    """Yield futures as they finish, drawing on the lazy `submissions` at most `ahead` at a time."""
    remaining = iter(submissions)
    running: dict[Future[_Result], _Key] = {}
    while True:
        for key, future in islice(remaining, ahead - len(running)):
            running[future] = key
            if future.done():
                break
        if not running:
            return
        finished = wait(running, return_when=FIRST_COMPLETED).done
        for future in [future for future in running if future in finished]:
            yield running.pop(future), future


class _InlineExecutor(Executor):
    def submit(self, fn: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        future: Future[_Result] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future
