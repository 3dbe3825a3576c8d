"""Where folders and studies run: in this process, in local workers, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import ParamSpec, TypeVar

from ssimcodec._encoding.options import thread_count
from ssimcodec.errors import Error

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Key = TypeVar("_Key")

_CONNECT_SECONDS = 10
# Tasks carry their files' bytes, so only enough of them are sent to keep a cluster busy.
CLUSTER_TASKS = 64


def available_cores() -> int:
    return thread_count(None)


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
        with _cluster(scheduler) as executor:
            yield executor
    elif (count := jobs or available_cores()) == 1:
        yield _InlineExecutor()
    else:
        pool = _WorkerPool(count)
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
    def submit(
        self,
        fn: Callable[_Arguments, _Result],
        /,
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> Future[_Result]:
        future: Future[_Result] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


class _WorkerPool(ProcessPoolExecutor):
    """Workers that leave Ctrl-C to their parent, and do not outlive it."""

    def __init__(self, count: int) -> None:
        # Forking a process that has threads (NumPy's, the progress bar's) can deadlock.
        super().__init__(count, multiprocessing.get_context("spawn"), _start_worker)

    def submit(
        self,
        fn: Callable[_Arguments, _Result],
        /,
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> Future[_Result]:
        # Workers start here and inherit the mask, so none prints a traceback while it loads.
        with _interrupts_held():
            return super().submit(fn, *args, **kwargs)

    def abandon(self) -> None:
        # Python has a public terminate_workers only from 3.14 on.
        for process in list((self._processes or {}).values()):
            process.kill()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError as error:
        raise Error(
            'a scheduler needs Dask; install the dask extra: pip install ".[dask]"'
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise Error(f"cannot reach the Dask scheduler at {address}: {error}") from error
    # Closing the client cancels whatever it has submitted.
    with client:
        yield client.get_executor(pure=False)
