"""The process in which a plug-in runs, so that its crash or hang ends nothing else.

It reads pickles from stdin: first the plug-in, then calls. It answers each with an `Answer`.
"""

import faulthandler
import os
import pickle
import queue
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from numbers import Real
from typing import IO, Any, NamedTuple, NoReturn

SCRATCH_VARIABLE = "SSIMCODEC_SCRATCH"  # a folder that is removed even if the process is killed
_GRACE_SECONDS = 10  # after its limit, a call ends itself in case the parent is no longer there


class Answer(NamedTuple):
    value: Any = None
    seconds: float = 0.0
    error: str | None = None


def serve() -> NoReturn:
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a plug-in prints must reach neither the answers nor a command's JSON
    waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, waiting), daemon=True).start()
    functions: dict[str, Callable[..., Any]] = {}
    answer = attempt(lambda: functions.update(unpack(waiting.get())))
    while True:
        sys.stdout.flush()
        pickle.dump(answer, answers)
        answers.flush()
        name, arguments, limit = waiting.get()
        faulthandler.dump_traceback_later(limit + _GRACE_SECONDS, exit=True)
        answer = attempt(functions[name], *arguments)
        faulthandler.cancel_dump_traceback_later()


def attempt(function: Callable[..., Any], *arguments: Any) -> Answer:
    try:
        start = time.perf_counter()
        value = function(*arguments)
        seconds = time.perf_counter() - start
        return Answer(_as_data(value), seconds)
    except BaseException as error:  # sys.exit() too
        own = type(error).__module__.partition(".")[0] == "ssimcodec"
        return Answer(error=str(error) if own else f"{type(error).__name__}: {error}")


def unpack(packings: Sequence[bytes]) -> Any:
    """The first of several pickles of one object that loads."""
    try:
        return pickle.loads(packings[0])
    except Exception:
        if len(packings) == 1:
            raise
        return unpack(packings[1:])


def _as_data(value: Any) -> Any:
    """A result as bytes, a float or an array, so that receiving it runs none of the user's code."""
    if value is None or type(value) is str:
        return value
    if isinstance(value, bytes | bytearray | memoryview):
        return bytes(value)
    if isinstance(value, Real):
        return float(value)
    import numpy as np

    array = np.array(value.convert("RGB") if getattr(value, "mode", None) == "P" else value)
    if array.dtype.kind not in "buif":
        raise TypeError(f"it returned a {type(value).__name__}, not bytes, a number or an array")
    return array


def _listen(requests: IO[bytes], waiting: "queue.SimpleQueue[Any]") -> None:
    """When the parent hangs up, end this process and any that the plug-in started."""
    try:
        while True:
            waiting.put(pickle.load(requests))
    finally:
        shutil.rmtree(os.environ[SCRATCH_VARIABLE], ignore_errors=True)
        if hasattr(os, "killpg"):
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(0)
