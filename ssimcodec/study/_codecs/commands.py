"""An encoder and a decoder that are programs. They run within a plug-in's time limit."""

import hashlib
import os
import re
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ssimcodec._images import Picture, extension_of, load, to_bytes
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.references import files_named, split_command
from ssimcodec._util.workers import SCRATCH_VARIABLE
from ssimcodec.study._plugins.plugin import PluginError, ending

_FILE = re.compile(r"\{(input|output)(\.\w+)?\}")
_COMPLAINT_BYTES = 300  # of the end of what a failing program wrote


@dataclass(frozen=True)
class CommandPair:
    encoder: tuple[str, ...]
    decoder: tuple[str, ...]

    @classmethod
    def of(cls, encoder: str | Sequence[str], decoder: str | Sequence[str]) -> "CommandPair":
        pair = cls(split_command(encoder), split_command(decoder))
        extension_of(_suffix(pair.encoder, "input") or ".png")  # refuses an unknown format now
        if any("{setting}" in argument for argument in pair.decoder):
            raise ValueError("a decoder is given the file alone, so it cannot use {setting}")
        return pair

    @property
    def suffix(self) -> str:
        return _suffix(self.encoder, "output") or _suffix(self.decoder, "input") or ".bin"

    def ssimcodec_fingerprint(self) -> object:
        files = files_named([*self.encoder, *self.decoder])
        return self.encoder, self.decoder, [hashlib.sha256(f.read_bytes()).digest() for f in files]

    def encode(self, pixels: Pixels, setting: object) -> bytes:
        suffix = _suffix(self.encoder, "input") or ".png"
        picture = to_bytes(Picture(pixels), extension_of(suffix))[0]
        template = [argument.replace("{setting}", str(setting)) for argument in self.encoder]
        return _run(template, picture, suffix, self.suffix)

    def decode(self, data: bytes) -> Pixels:
        written = _run(self.decoder, data, self.suffix, _suffix(self.decoder, "output") or ".png")
        pixels = np.atleast_3d(load(written).pixels)
        opaque = pixels.shape[2] in (2, 4) and pixels[..., -1].min() == 255
        return pixels[..., :-1] if opaque else pixels


def _suffix(template: Sequence[str], role: str) -> str:
    files = (match for argument in template for match in _FILE.finditer(argument))
    return next((match[2] for match in files if match[1] == role and match[2]), "")


def _run(template: Sequence[str], data: bytes, input_suffix: str, output_suffix: str) -> bytes:
    roles = {match[1] for argument in template for match in _FILE.finditer(argument)}
    with tempfile.TemporaryDirectory(dir=os.environ.get(SCRATCH_VARIABLE) or None) as folder:
        files = {
            "input": Path(folder, f"input{input_suffix}"),
            "output": Path(folder, f"output{output_suffix}"),
        }
        files["input"].write_bytes(data)
        command = [_FILE.sub(lambda match: str(files[match[1]]), argument) for argument in template]
        try:
            done = subprocess.run(
                command, input=b"" if "input" in roles else data, capture_output=True, check=False
            )
        except OSError as error:
            raise PluginError(f"cannot run {command[0]}: {error.strerror}") from None
        if done.returncode:
            complaint = done.stderr[-_COMPLAINT_BYTES:].decode(errors="replace").replace(folder, "")
            raise PluginError(f"{command[0]} ended with {ending(done.returncode)}. {complaint}")
        if "output" not in roles:
            return done.stdout
        if not files["output"].is_file():
            raise PluginError(f"{command[0]} wrote no output file")
        return files["output"].read_bytes()
