"""A user's functions, packed for any worker and called in a process of their own."""

import atexit
import math
import os
import signal
import threading
import time
import uuid
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ssimcodec._util import plugin_host
from ssimcodec._util.arguments import number
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.plugin_host import Answer, attempt
from ssimcodec._util.workers import Worker, WorkerDied
from ssimcodec.errors import Error
from ssimcodec.study._plugins.packing import pack

# The default limit on one call. Learned codecs on a CPU are the slowest that it has to allow.
_SECONDS_PER_MEGAPIXEL = _LEAST_SECONDS = 60.0
_LOADING_SECONDS = 300.0
_LONGEST_SECONDS = 1e6  # a system's timers take no more
_IDLE_SECONDS = 10  # a plug-in may be slow to load, so its worker waits for the next image

_originals: WeakValueDictionary[str, "Plugin"] = WeakValueDictionary()
# By process (since a fork copies this), thread and plug-in.
_idle: dict[tuple[int, int, str], tuple[Worker, threading.Timer]] = {}


class PluginError(Error):
    """The user's code raised, hung, crashed or returned the wrong thing."""


class Plugin:
    """Functions by name. What cannot be pickled runs on a thread of the process that made it."""

    def __init__(self, functions: Mapping[str, Callable[..., Any]], timeout: float | None) -> None:
        if timeout is not None and timeout != math.inf and number("timeout", timeout) <= 0:
            raise ValueError(f"timeout must be above 0, not {timeout}")
        self._functions, self._timeout, self._token = dict(functions), timeout, uuid.uuid4().hex
        self._packed = pack(self._functions)
        _originals[self._token] = self

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_functions": None}

    def ssimcodec_fingerprint(self) -> bytes:
        return self._packed.digest

    def call(self, name: str, pixel_count: int, *arguments: Any) -> Answer:
        limit = self._timeout or max(_LEAST_SECONDS, _SECONDS_PER_MEGAPIXEL * pixel_count / 1e6)
        limit = min(limit, _LONGEST_SECONDS)
        key = os.getpid(), threading.get_ident(), self._token
        worker = _take_idle(key) or self._start()
        if worker is None:
            answer = self._on_thread(name, arguments, limit)
        else:
            answer = _ask(worker, partial(plugin_host.call, name, arguments, limit), limit)
            if worker.process.poll() is None:
                _idle[key] = worker, _after(_IDLE_SECONDS, partial(_dismiss, key))
        if answer.error is not None:
            raise PluginError(f"{name} failed: {answer.error}")
        return answer

    def _start(self) -> Worker | None:
        problem: str | None = self._packed.problem
        if self._packed.pickles:
            worker, load = Worker(for_plugin=True), partial(plugin_host.load, self._packed.pickles)
            if (problem := _ask(worker, load, _LOADING_SECONDS).error) is None:
                return worker
            worker.close()
        if self._token not in _originals:
            raise PluginError(f"it cannot be sent to another process ({problem}); use threads")
        self._packed = replace(self._packed, pickles=())
        return None

    def _on_thread(self, name: str, arguments: tuple[Any, ...], limit: float) -> Answer:
        function, answers = _originals[self._token]._functions[name], []
        thread = threading.Thread(
            target=lambda: answers.append(attempt(function, *deepcopy(arguments))), daemon=True
        )
        thread.start()
        thread.join(limit)
        return answers[0] if answers else _timed_out(limit)


def _ask(worker: Worker, task: Callable[[], Answer], limit: float) -> Answer:
    """Wait `limit` seconds at most. A worker that hangs or dies is closed."""
    deadline, timer = time.monotonic() + limit, _after(limit, worker.kill)
    try:
        answer = worker.call(task)
    except WorkerDied:
        answer = Answer(error=f"its process crashed ({ending(worker.process.returncode)})")
    except BaseException:
        worker.close()
        raise
    finally:
        timer.cancel()
    if time.monotonic() < deadline:
        return answer
    worker.close()
    return _timed_out(limit)


def _after(seconds: float, action: Callable[[], None]) -> threading.Timer:
    timer = threading.Timer(seconds, action)
    timer.daemon = True
    timer.start()
    return timer


def _take_idle(key: tuple[int, int, str]) -> Worker | None:
    worker, timer = _idle.pop(key, (None, None))
    if timer is not None:
        timer.cancel()
    return worker


def _dismiss(key: tuple[int, int, str]) -> None:
    if key[0] == os.getpid() and (worker := _take_idle(key)):
        worker.close()


@atexit.register
def close_idle() -> None:
    for key in list(_idle):
        _dismiss(key)


def _timed_out(limit: float) -> Answer:
    return Answer(error=f"it timed out after {limit:g} s; timeout (--timeout) allows longer")


def ending(status: int) -> str:
    if status < 0:
        return signal.strsignal(-status) or f"signal {-status}"
    return f"exit status {status}"


def described(value: Any) -> str:
    """What a plug-in returned, for a message."""
    if isinstance(value, np.ndarray):
        return f"{value.dtype} of shape {value.shape}"
    return "None" if value is None else type(value).__name__


def pixel_count(pixels: Pixels) -> int:
    return int(pixels.shape[0] * pixels.shape[1])
