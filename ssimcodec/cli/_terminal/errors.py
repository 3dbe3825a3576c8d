"""How a failure becomes one line and an exit status."""

from collections.abc import Iterator
from contextlib import contextmanager

from ssimcodec.errors import Error

FAILED, WRONG_USAGE, INTERRUPTED = 1, 2, 130


class CommandError(Exception):
    """Ends the command with this message and status."""

    def __init__(self, message: str, status: int = FAILED) -> None:
        super().__init__(message)
        self.status = status


def usage_error(message: str) -> CommandError:
    return CommandError(message, WRONG_USAGE)


def as_command_error(error: BaseException, name: object = None) -> CommandError:
    """Word any exception for the terminal; `name` is the file being worked on."""
    if isinstance(error, CommandError):
        return error
    if isinstance(error, OSError) and error.strerror:
        name, cause = error.filename or name, error.strerror
    elif isinstance(error, Error | OSError | ImportError):
        cause = str(error)
    elif isinstance(error, MemoryError):
        cause = "not enough memory"
    elif isinstance(error, ValueError | TypeError):  # what the library raises for a wrong argument
        return usage_error(_one_line(str(error)))
    else:
        cause = f"{type(error).__name__}: {error} (SSIMCODEC_TRACEBACK=1 shows where)"
    return CommandError(_one_line(cause) if name is None else f"{name}: {_one_line(cause)}")


@contextmanager
def naming(name: object) -> Iterator[None]:
    """Put a file's name in front of any failure inside the block."""
    try:
        yield
    except BrokenPipeError:
        raise
    except Exception as error:
        failure = as_command_error(error, name)
        if failure is error:
            raise
        raise failure from error


def _one_line(text: str) -> str:
    return " ".join(text.split())
