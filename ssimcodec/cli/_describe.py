"""The work of ``ssimcodec info``, apart from its parser so that it can run without Typer."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

from ssimcodec._format.info import Info, info
from ssimcodec._format.source import read_source
from ssimcodec.cli._disk.inputs import expand_wildcards, label_of, open_input
from ssimcodec.cli._disk.writer import Writer
from ssimcodec.cli._terminal.console import say, show, show_fields, show_json
from ssimcodec.cli._terminal.errors import FAILED, as_command_error
from ssimcodec.errors import Error

_CHANNEL_NAMES = {1: "gray", 2: "gray and alpha", 3: "RGB", 4: "RGBA"}
_METADATA_NAMES = {
    "icc_profile": "ICC profile",
    "exif": "Exif",
    "xmp": "XMP",
    "dpi": "dpi",
    "gamma": "gamma",
    "chromaticities": "chromaticities",
    "srgb_intent": "sRGB intent",
    "cicp": "CICP",
    "iptc": "IPTC",
}
_BLOCK_BYTES = 1 << 20
_TEXT_SHOWN = 200  # characters of each entry; JSON has them all


def describe_files(files: Sequence[str | Path], as_json: bool) -> int:
    """Print what can be read, and return the exit status."""
    sources = expand_wildcards(map(Path, files))
    Writer(sources)  # refuses a stdout that is one of them
    records: list[dict[str, Any]] = []
    for source in sources:
        try:
            with open_input(source) as stream:
                described, present = _read_header(stream)
        except (Error, OSError) as error:
            say(f"ssimcodec: {as_command_error(error, label_of(source))}")
            continue
        if records and not as_json:
            show()
        records.append({"file": str(source), **record_of(described), "bytes_present": present})
        if not as_json:
            show_fields(_fields(label_of(source), described, present))
    if as_json and (records or len(sources) > 1):
        show_json(records if len(sources) > 1 else records[0])
    return 0 if len(records) == len(sources) else FAILED


def record_of(described: Info) -> dict[str, Any]:
    """The fields for JSON, with the length of each byte string in place of its bytes."""
    metadata = {
        name: len(value) if isinstance(value, bytes) else value
        for name, value in vars(described.metadata).items()
        if value is not None
    }
    derived = {"bpp": described.bpp, "has_alpha": described.has_alpha}
    return vars(described) | derived | {"metadata": metadata}


def layout_text(width: int, height: int, channels: int, depth: int) -> str:
    return f"{width}×{height} {_CHANNEL_NAMES[channels]}, {depth} bits"


def _read_header(stream: IO[bytes]) -> tuple[Info, int]:
    """What the header says, and how many bytes there really are."""
    head = read_source(stream, payload=False)
    described = info(head)
    if stream.seekable():
        return described, stream.seek(0, os.SEEK_END)
    return described, len(head) + sum(map(len, iter(lambda: stream.read(_BLOCK_BYTES), b"")))


def _fields(name: str, described: Info, present: int) -> list[tuple[str, str]]:
    size = f"{described.size:,} bytes, {described.bpp:.3f} bpp"
    if present < described.size:
        size += f" (cut short: {present:,} bytes are here)"
    elif present > described.size:
        size += f" (damaged: {present - described.size:,} more bytes follow)"
    mode = described.mode + ", lossless" * described.lossless + ", truncated" * described.truncated
    mode += ", lossy alpha" * described.lossy_alpha
    mode += f", {described.content} content" * (described.content != "photo")
    metadata = [
        f"{name} {_value_text(value)}"
        for field, name in _METADATA_NAMES.items()
        if (value := getattr(described.metadata, field)) is not None
    ]
    entries = (described.metadata.text or {}).items()
    texts = [("Text", _shortened(f"{keyword}: {text}")) for keyword, text in entries]
    layout = layout_text(described.width, described.height, described.channels, described.depth)
    if described.data_range:
        layout += f", white at {described.data_range}"
    if described.maxval:
        layout += f", stretched from 0 to {described.maxval}"
    return [
        ("File", name),
        ("Picture", layout),
        ("Size", size),
        ("Mode", mode),
        ("Format", f"version {described.version}, model {described.model}"),
        ("Metadata", ", ".join(metadata) or ("text" if texts else "none")),
        *texts,
    ]


def _shortened(text: str) -> str:
    return text if len(text) <= _TEXT_SHOWN else f"{text[:_TEXT_SHOWN]}... ({len(text):,} in all)"


def _value_text(value: object) -> str:
    if isinstance(value, bytes):
        return f"({len(value):,} bytes)"
    if isinstance(value, tuple):
        return " ".join(map(_value_text, value))
    return f"{value:.5g}" if isinstance(value, float) else str(value)
