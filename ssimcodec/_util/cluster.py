"""A Dask cluster as an executor that says when its scheduler is gone or has no workers."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from ssimcodec.errors import Error

_Result = TypeVar("_Result")

_WAIT_VARIABLE = "SSIMCODEC_WAIT_FOR_WORKERS"
_WAIT_SECONDS = 15  # enough for Dask to restart a worker that died
_ANSWER_SECONDS = 60  # twice Dask's own timeout for a connection
_POLL_SECONDS = 0.5


class ClusterError(Error):
    """No task can run any more, through no fault of any one of them."""


@contextmanager
def open_cluster(address: str, connect_seconds: float) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError as error:
        raise Error(
            'a scheduler needs Dask; install the dask extra: pip install ".[dask]"'
        ) from error
    try:
        patience = float(os.environ.get(_WAIT_VARIABLE) or _WAIT_SECONDS)
    except ValueError:
        raise ValueError(f"{_WAIT_VARIABLE} must be a number of seconds") from None
    try:
        client = Client(address, timeout=connect_seconds, set_as_default=False)
    except (OSError, ValueError) as error:
        raise Error(f"cannot reach the Dask scheduler at {address}: {error}") from error
    # Closing the client cancels whatever it has submitted.
    with _quiet_client(), client, _WatchedCluster(client, address, patience) as executor:
        yield executor


@contextmanager
def _quiet_client() -> Iterator[None]:
    """Dask's client logs a traceback for a lost scheduler, of which `ClusterError` says enough."""

    def refuse(record: logging.LogRecord) -> bool:
        return False

    logger = logging.getLogger("distributed.client")
    logger.addFilter(refuse)
    try:
        yield
    finally:
        logger.removeFilter(refuse)


class _WatchedCluster(Executor):
    """Once the cluster is lost, every task, waiting or new, ends in a `ClusterError`."""

    def __init__(self, client: Any, address: str, patience: float) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._name = f"the Dask scheduler at {address}"
        self._waiting: set[Future[Any]] = set()
        self._failure: ClusterError | None = None
        self._over = threading.Event()
        threading.Thread(target=self._watch, args=(patience,), daemon=True).start()

    def submit(self, fn: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        future: Future[_Result] = Future()
        self._waiting.add(future)
        future.add_done_callback(self._waiting.discard)
        if self._failure is not None or self._client.status != "running":
            self._give_up()
        else:
            remote = self._executor.submit(fn, *args, **kwargs)
            remote.add_done_callback(partial(self._pass_on, future))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._over.set()

    def _pass_on(self, future: Future[Any], remote: Future[Any]) -> None:
        with suppress(InvalidStateError):  # cancelled, or given up already
            if remote.cancelled():  # which is all that Dask says when the connection drops
                self._give_up()
            elif (error := remote.exception()) is None:
                future.set_result(remote.result())
            elif self._client.status != "running":
                self._give_up()
            else:
                future.set_exception(error)

    def _watch(self, patience: float) -> None:
        last_served = time.monotonic()
        while not self._over.wait(_POLL_SECONDS):
            try:
                workers = self._client.nthreads(callback_timeout=_ANSWER_SECONDS)
            except Exception:  # Dask has many ways to say that nobody answers
                self._give_up()
                return
            if workers or not self._waiting:
                last_served = time.monotonic()
            elif time.monotonic() - last_served > patience:
                self._give_up(
                    f"has had no workers for {patience:g} s; start some, "
                    f"or set {_WAIT_VARIABLE} to more seconds"
                )
                return

    def _give_up(self, cause: str = "has stopped, or the connection to it was lost") -> None:
        self._failure = self._failure or ClusterError(f"{self._name} {cause}")
        for future in self._waiting.copy():
            with suppress(InvalidStateError):
                future.set_exception(self._failure)
