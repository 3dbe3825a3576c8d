"""Keeping long work visible and interruptible."""

import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import TypeVar

from ssimcodec.cli._terminal.console import printable

_Result = TypeVar("_Result")

_QUIET_SECONDS = 0.3  # work that is over sooner shows no bar


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Give a callback that takes the fraction done; it draws only if stderr is a terminal."""
    if not sys.stderr.isatty():
        yield lambda fraction: None
        return

    from rich.console import Console
    from rich.progress import (
        BarColumn,
        Progress,
        TaskProgressColumn,
        TextColumn,
        TimeElapsedColumn,
    )

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    )
    task = bar.add_task(printable(label), total=1.0)
    appearance = threading.Timer(_QUIET_SECONDS, bar.start)
    appearance.start()
    try:
        yield lambda fraction: bar.update(task, completed=fraction)
    finally:
        appearance.cancel()
        appearance.join()
        if bar.live.is_started:
            bar.stop()


def interruptibly(work: Callable[[], _Result]) -> _Result:
    """Run `work` on another thread, since Python sees Ctrl-C only between native calls."""
    future: Future[_Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    worker = threading.Thread(target=run, daemon=True)
    worker.start()
    while worker.is_alive():
        # A signal may land on any thread, and then does not wake a wait that has no timeout.
        worker.join(0.1)
    return future.result()
