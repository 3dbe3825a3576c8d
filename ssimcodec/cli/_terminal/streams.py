"""Making the standard streams safe to use, however the command was started."""

import errno
import io
import os
import sys
from typing import NoReturn


class _ClosedFile(io.RawIOBase):
    def readable(self) -> bool:
        return True

    def writable(self) -> bool:
        return True

    def readinto(self, buffer: object) -> NoReturn:
        raise OSError(errno.EBADF, "it is closed")

    def write(self, data: object) -> NoReturn:
        raise OSError(errno.EBADF, "it is closed")


def prepare_streams() -> None:
    """After this no stream is None, and a write to stdout is either whole or an error."""
    if None in (sys.stdin, sys.stdout, sys.stderr):
        # Or the next file to be opened would take the free number, and get a library's messages.
        while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
            os.set_inheritable(descriptor, True)
        sys.stdin = sys.stdin or io.TextIOWrapper(io.BufferedReader(_ClosedFile()), "utf-8")
        sys.stdout = sys.stdout or io.TextIOWrapper(io.BufferedWriter(_ClosedFile()), "utf-8")
        sys.stderr = sys.stderr or os.fdopen(descriptor, "w", encoding="utf-8")
    # With PYTHONUNBUFFERED stdout is a raw file, which may take a part of a write and say nothing.
    raw = getattr(sys.stdout, "buffer", None)
    if isinstance(raw, io.RawIOBase):
        whole = io.BufferedWriter(raw)
        sys.stdout = io.TextIOWrapper(whole, sys.stdout.encoding, line_buffering=True)


def stdout_is_closed() -> bool:
    return isinstance(getattr(getattr(sys.stdout, "buffer", None), "raw", None), _ClosedFile)


def discard_stdout() -> None:
    """Keep Python from failing again as it flushes at exit."""
    try:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError:  # it has no descriptor
        sys.stdout = io.StringIO()
