"""Results to stdout, messages to stderr. Nothing here loads Rich, which `info` cannot wait for."""

import json
import math
import sys
import unicodedata
from collections.abc import Iterable
from typing import TextIO

from ssimcodec.cli._terminal.errors import naming
from ssimcodec.cli._terminal.streams import stdout_is_closed

# Control characters, undecodable bytes of a file name, and line and paragraph separators.
_UNSAFE_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")
_DIRECTION_OVERRIDES = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")


def printable(text: object) -> str:
    """Spell out what a terminal would obey instead of show. For Rich, wrap this in `Text`."""
    return "".join(
        ascii(character)[1:-1]
        if unicodedata.category(character) in _UNSAFE_CATEGORIES
        or unicodedata.bidirectional(character) in _DIRECTION_OVERRIDES
        else character
        for character in str(text)
    )


def show(line: str = "") -> None:
    """One line of a command's result."""
    _write_line(sys.stdout, printable(line))


def show_status(line: str) -> None:
    """A line about a result that is in a file, which a caller who closed stdout can do without."""
    if not stdout_is_closed():
        show(line)


def say(line: str) -> None:
    """One line of a message."""
    _write_line(sys.stderr, printable(line))


def show_fields(fields: Iterable[tuple[str, str]]) -> None:
    rows = list(fields)
    width = max(len(label) for label, _ in rows)
    for label, value in rows:
        show(f"{label:<{width}}  {value}")


def show_json(result: object, *, beside_data: bool = False) -> None:
    """Print dicts, lists and numbers; JSON has no infinity or NaN, so those become null.

    With `beside_data`, stdout is carrying a file, and the JSON goes to stderr.
    """
    stream = sys.stderr if beside_data else sys.stdout
    _write_line(stream, json.dumps(_finite(result), indent=2, default=str))


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _write_line(stream: TextIO, line: str) -> None:
    encoding = stream.encoding or "utf-8"
    with naming("stdout" if stream is sys.stdout else "stderr"):
        print(line.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
