"""Worker processes, of which one can die without the others: for folders, studies and plug-ins.

They are plain subprocesses. `multiprocessing` would run the caller's script again, and Dask's
workers may not use it; `ProcessPoolExecutor` also fails every task when one worker is killed.
"""

import json
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, Any, NoReturn, TypeVar, cast

from ssimcodec.errors import Error

_Result = TypeVar("_Result")

SCRATCH_VARIABLE = "SSIMCODEC_SCRATCH"  # a folder that is removed even if the worker is killed
_EXIT_SECONDS = 1  # between a worker's hanging up and its exit status
_START = (
    "import json, sys; sys.path[:], *rest = json.loads(sys.argv.pop()); "
    "from ssimcodec._util.workers import serve; serve(*rest)"
)


class WorkerDied(Error):
    """A worker ended in the middle of a task."""


class Worker:
    """A process that leaves Ctrl-C to its parent, and does not outlive it.

    One that is `for_plugin` has a scratch folder, and what it prints goes to stderr.
    """

    def __init__(self, for_plugin: bool = False) -> None:
        self._scratch = tempfile.mkdtemp(prefix="ssimcodec-") if for_plugin else ""
        # Its own stdout carries the answers, so ours goes along under another number.
        stdout = [] if for_plugin or os.name == "nt" else [os.dup(1)]
        path = [*map(str, sys.path), str(Path(__file__).parents[2])]
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, json.dumps([path, self._scratch, *stdout])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=stdout,
            start_new_session=True,
        )
        for descriptor in stdout:
            os.close(descriptor)

    def call(self, task: Callable[[], _Result]) -> _Result:
        requests, answers = cast(list[IO[bytes]], [self.process.stdin, self.process.stdout])
        request = pickle.dumps(task, protocol=4)  # with 5, a read-only array stays so
        try:
            pickle.dump(request, requests)
            requests.flush()
            answer = pickle.load(answers)
        except (EOFError, OSError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(_EXIT_SECONDS)
            self.close()
            raise WorkerDied(
                "its worker was killed, perhaps for lack of memory; try fewer --jobs"
            ) from None
        result, error = pickle.loads(answer)
        if error is not None:
            raise error
        return cast(_Result, result)

    def kill(self) -> None:
        """End the process and any that it started. Any thread may do this."""
        with suppress(OSError, AttributeError):  # Windows has no groups
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError), self.process:
            shutil.rmtree(self._scratch, ignore_errors=True)


class WorkerPool(ThreadPoolExecutor):
    """Each thread hands its tasks to a worker of its own, which starts when it is needed."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._workers: dict[int, Worker] = {}  # by thread
        self._lock, self._abandoned = threading.Lock(), False

    def submit(self, fn: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        return super().submit(lambda: self._own_worker().call(partial(fn, *args, **kwargs)))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Always waits: a worker can be dismissed only once its task is over."""
        super().shutdown(cancel_futures=cancel_futures)
        while self._workers:
            self._workers.popitem()[1].close()

    def abandon(self) -> None:
        with self._lock:
            self._abandoned = True
            for worker in self._workers.values():
                worker.kill()

    def _own_worker(self) -> Worker:
        thread = threading.get_ident()
        with self._lock:
            if self._abandoned:
                raise Error("the work was abandoned")
            if thread not in self._workers or self._workers[thread].process.poll() is not None:
                self._workers[thread] = Worker()
            return self._workers[thread]


def serve(scratch: str, stdout: int = 2) -> NoReturn:
    """The worker's side: answer each task on stdin with its result or its exception."""
    signal.signal(signal.SIGINT, lambda *_: None)  # on Windows, Ctrl-C reaches every process
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(stdout, 1)
    os.environ[SCRATCH_VARIABLE] = scratch
    waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, waiting.put, scratch), daemon=True).start()
    while True:
        answer = _answer(waiting.get())
        with suppress(OSError):  # nobody reads it
            sys.stdout.flush()
        with suppress(OSError):  # the parent is gone, so `_listen` is about to end this process
            pickle.dump(answer, answers)
            answers.flush()


def _answer(request: bytes) -> bytes:
    try:
        return pickle.dumps((pickle.loads(request)(), None))
    except Exception as error:
        try:
            return pickle.dumps((None, error))
        except Exception:  # a user's exception may not pickle
            return pickle.dumps((None, RuntimeError(repr(error))))


def _listen(requests: IO[bytes], receive: Callable[[bytes], None], scratch: str) -> None:
    """When the parent hangs up, end this process and any that it started."""
    try:
        while True:
            receive(pickle.load(requests))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        if hasattr(os, "killpg"):
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(0)
