"""What a worker does for a plug-in. It lies outside `study`, which is slow to import."""

import faulthandler
import pickle
import time
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any, NamedTuple

_GRACE_SECONDS = 10  # after its limit, a call ends itself in case the parent is no longer there

_functions: dict[str, Callable[..., Any]] = {}


class Answer(NamedTuple):
    value: Any = None
    seconds: float = 0.0
    error: str | None = None


def load(pickles: Sequence[bytes]) -> Answer:
    return attempt(lambda: _functions.update(unpack(pickles)))


def call(name: str, arguments: Sequence[Any], limit: float) -> Answer:
    faulthandler.dump_traceback_later(limit + _GRACE_SECONDS, exit=True)
    answer = attempt(_functions[name], *arguments)
    faulthandler.cancel_dump_traceback_later()
    return answer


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
