"""Local worker processes, of which one can die without the others.

`ProcessPoolExecutor` fails every task when one worker is killed, and takes at most 61 workers on
Windows. Here a thread waits on each process, so neither holds.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import resource_tracker
from typing import Any, ParamSpec, TypeVar

from ssimcodec.errors import Error

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class WorkerPool(Executor):
    """Workers that start when needed, leave Ctrl-C to their parent, and do not outlive it."""

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count, initializer=_hold_interrupts)
        self._workers: dict[int, _Worker] = {}  # by the thread that waits on each
        self._lock = threading.Lock()
        self._abandoned = False

    def submit(
        self,
        fn: Callable[_Arguments, _Result],
        /,
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> Future[_Result]:
        return self._threads.submit(lambda: self._own_worker().call(partial(fn, *args, **kwargs)))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Always waits: a worker can be dismissed only once its task is over."""
        self._threads.shutdown(cancel_futures=cancel_futures)
        for worker in self._workers.values():
            worker.connection.close()
        for worker in self._workers.values():
            worker.process.join()

    def abandon(self) -> None:
        with self._lock:
            self._abandoned = True
            for worker in self._workers.values():
                worker.process.kill()

    def _own_worker(self) -> "_Worker":
        thread = threading.get_ident()
        with self._lock:
            if self._abandoned:
                raise Error("the work was abandoned")
            if thread not in self._workers or not self._workers[thread].is_alive():
                self._workers[thread] = _Worker()
            return self._workers[thread]


class _Worker:
    def __init__(self) -> None:
        # Forking a process that has threads (NumPy's, the progress bar's) can deadlock.
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,))
        with theirs:
            self.process.start()

    def is_alive(self) -> bool:
        return not self.connection.closed and self.process.is_alive()

    def call(self, task: Callable[[], _Result]) -> _Result:
        result: _Result
        try:
            self.connection.send(task)
            result, error = self.connection.recv()
        except (EOFError, OSError):
            self.connection.close()
            raise Error(
                "its worker was killed, perhaps for lack of memory; try fewer --jobs"
            ) from None
        if error is not None:
            raise error
        return result


def _hold_interrupts() -> None:
    """Workers inherit their thread's mask, so none prints a traceback while it loads."""
    if hasattr(signal, "pthread_sigmask"):
        resource_tracker.ensure_running()  # starting it later would clear the mask
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def _serve(connection: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):  # the parent hung up
        while True:
            _answer(connection, connection.recv())


def _answer(connection: Any, task: Callable[[], object]) -> None:
    try:
        connection.send((task(), None))
    except Exception as error:
        try:
            connection.send((None, error))
        except Exception:  # a user's exception may not pickle
            connection.send((None, RuntimeError(repr(error))))


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)
