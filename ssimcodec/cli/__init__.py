"""The ``ssimcodec`` command. Its modules parse, call and print; none is a Python API."""

import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from ssimcodec.cli._terminal.console import printable, say
from ssimcodec.cli._terminal.errors import FAILED, INTERRUPTED, CommandError, as_command_error
from ssimcodec.cli._terminal.streams import discard_stdout, prepare_streams

__all__ = ["main"]


def main() -> NoReturn:
    """Run the command line in `sys.argv`, and exit with its status."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    warnings.formatwarning = lambda message, *_, **__: f"ssimcodec: warning: {printable(message)}\n"
    status = _run(sys.argv[1:])
    if status == INTERRUPTED:
        # An abandoned thread may still be in a kernel; a normal exit would pull memory from it.
        os._exit(status)
    sys.exit(status)


def _run(arguments: Sequence[str]) -> int:
    prepare_streams()
    try:
        status = _dispatch(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = INTERRUPTED
    except BrokenPipeError:
        discard_stdout()
        return FAILED
    except Exception as error:
        if os.environ.get("SSIMCODEC_TRACEBACK"):
            raise
        failure = as_command_error(error)
        say(f"ssimcodec: {failure}")
        try:
            sys.stdout.flush()
        except OSError:
            discard_stdout()
        return failure.status
    if status == INTERRUPTED:
        say("ssimcodec: interrupted")
    return status


def _dispatch(arguments: Sequence[str]) -> int:
    # Scripts call `info` once per file, and loading Typer takes several times as long as it does.
    files = [argument for argument in arguments[1:] if argument != "--json"]
    if files and arguments[0] == "info" and not any(name.startswith("-") for name in files):
        from ssimcodec.cli._describe import describe_files

        return describe_files(files, as_json="--json" in arguments)

    import typer

    from ssimcodec.cli._app import build_app

    command = typer.main.get_command(build_app(arguments[0] if arguments else None))
    try:
        status = command.main(arguments or ["--help"], "ssimcodec", standalone_mode=False)
    except typer.TyperException as error:
        raise CommandError(error.format_message() or "missing command", error.exit_code) from error
    return status if isinstance(status, int) else 0
