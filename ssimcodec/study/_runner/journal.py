"""The file of finished work that lets an interrupted study resume.

It is JSON Lines: a header, then one line for each finished task. A task's key is a hash of its
image, settings and library versions, so a line is only ever reused for the very same work. A line
that fails its checksum, whether torn or edited, is dropped and its task done again.
"""

import json
import zlib
from base64 import b64decode, b64encode
from pathlib import Path
from typing import Any

from ssimcodec._util.atomic import write_atomically
from ssimcodec.errors import Error

_HEADER = {"ssimcodec-study": 1}


class Journal:
    """Finished tasks by key. Without a path, nothing is kept."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._entries: dict[str, dict[str, Any]] = {}
        if path is None:
            return
        stored = path.read_bytes() if path.exists() else b""
        self._entries = _parse(stored, path)
        # New lines must not be appended to a torn one, nor to text in another encoding.
        tidy = b"".join(map(_line, [_HEADER, *self._entries.values()]))
        if tidy != stored:
            write_atomically(path, tidy)

    def get(self, key: str) -> dict[str, Any] | None:
        return self._entries.get(key)

    def add(
        self, key: str, rows: list[dict[str, Any]], notes: list[str], files: dict[str, bytes]
    ) -> None:
        if self._path is not None:
            entry: dict[str, Any] = {"key": key, "rows": rows, "notes": notes}
            if files:
                entry["files"] = {name: b64encode(data).decode() for name, data in files.items()}
            with self._path.open("ab") as file:
                file.write(_line({**entry, "check": _checksum(entry)}))


def files_of_entry(entry: dict[str, Any]) -> dict[str, bytes]:
    return {name: b64decode(text) for name, text in entry.get("files", {}).items()}


def _line(entry: object) -> bytes:
    return json.dumps(entry).encode() + b"\n"


def _parse(stored: bytes, path: Path) -> dict[str, dict[str, Any]]:
    text = stored.decode(json.detect_encoding(stored), errors="replace")
    lines = [_read_line(line) for line in text.splitlines() if line.strip()]
    if lines and lines[0] != _HEADER:
        raise Error(f"{path}: not a resume file of this version; name a new file instead")
    return {line["key"]: line for line in lines[1:] if _is_entry(line)}


def _read_line(line: str) -> Any:
    try:
        return json.loads(line)
    except ValueError:
        return None


def _is_entry(line: Any) -> bool:
    return isinstance(line, dict) and line.get("check") == _checksum(line)


def _checksum(entry: dict[str, Any]) -> int:
    content = [entry.get(name) for name in ("key", "rows", "notes", "files")]
    return zlib.crc32(json.dumps(content, sort_keys=True).encode())
