"""A user's functions, packed for any worker and called in a process of their own."""

import math
import threading
import uuid
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ssimcodec._util.arguments import number
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.plugin_host import Answer, attempt
from ssimcodec.errors import Error
from ssimcodec.study._plugins.host import Host, leave_idle, take_idle, timed_out
from ssimcodec.study._plugins.packing import pack

# The default limit on one call. Learned codecs on a CPU are the slowest that it has to allow.
_SECONDS_PER_MEGAPIXEL = _LEAST_SECONDS = 60.0
_LOADING_SECONDS = 300.0
_LONGEST_SECONDS = 1e6  # a system's timers take no more

_originals: WeakValueDictionary[str, "Plugin"] = WeakValueDictionary()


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

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plugin) and self._packed.digest == other._packed.digest

    def __hash__(self) -> int:
        return hash(self._packed.digest)

    def ssimcodec_fingerprint(self) -> bytes:
        return self._packed.digest

    def call(self, name: str, pixel_count: int, *arguments: Any) -> Answer:
        limit = self._timeout or max(_LEAST_SECONDS, _SECONDS_PER_MEGAPIXEL * pixel_count / 1e6)
        limit = min(limit, _LONGEST_SECONDS)
        key = self._token, threading.get_ident()
        host = take_idle(key) or self._start()
        if host is None:
            answer = self._on_thread(name, arguments, limit)
        else:
            answer = host.ask((name, arguments, limit), limit)
            if host.alive:
                leave_idle(key, host)
        if answer.error is not None:
            raise PluginError(f"{name} failed: {answer.error}")
        return answer

    def _start(self) -> Host | None:
        problem: str | None = self._packed.problem
        if self._packed.pickles:
            host = Host()
            problem = host.ask(self._packed.pickles, _LOADING_SECONDS).error
            if problem is None:
                return host
            host.close()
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
        return answers[0] if answers else timed_out(limit)


def described(value: Any) -> str:
    """What a plug-in returned, for a message."""
    if isinstance(value, np.ndarray):
        return f"{value.dtype} of shape {value.shape}"
    return "None" if value is None else type(value).__name__


def pixel_count(pixels: Pixels) -> int:
    return int(pixels.shape[0] * pixels.shape[1])
