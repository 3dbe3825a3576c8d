"""The rule that makes a comparison fair: ssimcodec never gets more bytes than its rival used."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import TargetError
from ssimcodec.study._codecs.adapters import Codec, Encoded
from ssimcodec.study._studies.points import bpp_of

# Neighbouring JPEG qualities differ by up to a fifth in size; a larger shortfall is a ceiling.
_WELL_UNDER = 0.75


@dataclass(frozen=True)
class Entry:
    """A file in a comparison. `against` names the rival whose size it was held to."""

    codec: Codec
    file: Encoded
    against: str | None = None

    @property
    def file_name(self) -> str:
        stem = self.codec.name + (f"-against-{self.against}" if self.against else "")
        return re.sub(r"[^\w.=-]", "_", stem) + self.codec.suffix


def equal_rate_files(
    pixels: Pixels,
    budget: int,
    subject: Codec,
    rivals: Sequence[Codec],
    notes: list[str],
    progress: Callable[[float], object] = lambda fraction: None,
) -> list[Entry]:
    """For each rival, the subject's file and then the rival's; failing all, the subject's alone."""
    entries: list[Entry] = []
    by_size: dict[int, Encoded] = {}
    for done, rival in enumerate(rivals):
        progress(done / len(rivals))
        try:
            rival.warm_up()
            theirs = rival.fit(pixels, budget)
        except Exception as error:  # each library has its own way to refuse an image
            notes.append(f"{rival.name} is left out: {error}")
            continue
        notes += _remarks(rival.name, theirs, budget, pixels)
        size = min(budget, len(theirs.data))
        try:
            by_size[size] = by_size.get(size) or subject.fit(pixels, size)
        except TargetError as error:
            if size == budget:
                raise
            notes.append(f"{subject.name} cannot match the {size:,} bytes of {rival.name}: {error}")
        else:
            entries.append(Entry(subject, by_size[size], rival.name))
        entries.append(Entry(rival, theirs))
    if not by_size:
        entries.insert(0, Entry(subject, subject.fit(pixels, budget)))
    return entries


def _remarks(name: str, file: Encoded, budget: int, pixels: Pixels) -> list[str]:
    size = len(file.data)
    described = f"{size:,} bytes ({bpp_of(size, pixels):.3f} bpp, {file.setting})"
    if size > budget:
        return [f"{name} cannot reach {budget:,} bytes: its smallest file is {described}."]
    if size < _WELL_UNDER * budget:
        return [f"{name} cannot fill {budget:,} bytes: its nearest file is {described}."]
    return []
