"""The rule that makes a comparison fair: ssimcodec never gets more bytes than its rival used."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import TargetError
from ssimcodec.study._codecs.adapters import Adapter, Encoded
from ssimcodec.study._rows import safe_file_name
from ssimcodec.study._runner.job import Log, reason_for
from ssimcodec.study._studies.points import bpp_of, prepare

# Neighbouring JPEG qualities differ by up to a fifth in size; a larger shortfall is a ceiling.
_WELL_UNDER = 0.75


@dataclass(frozen=True)
class Entry:
    """A file in a comparison. `against` names the rival whose size it was held to."""

    codec: Adapter
    file: Encoded
    against: str | None = None

    @property
    def file_name(self) -> str:
        stem = self.codec.name + (f"-against-{self.against}" if self.against else "")
        return safe_file_name(stem) + re.sub(r"[^\w.]", "_", self.codec.suffix)


def equal_rate_files(
    pixels: Pixels,
    budget: int,
    subject: Adapter,
    rivals: Sequence[Adapter],
    log: Log,
    progress: Callable[[float], object] = lambda fraction: None,
) -> list[Entry]:
    """For each rival, the subject's file and then the rival's; failing all, the subject's alone."""
    entries: list[Entry] = []
    by_size: dict[int, Encoded | None] = {}
    for done, rival in enumerate(rivals):
        progress(done / len(rivals))
        try:
            theirs = _fit(rival, pixels, budget, log)
        except Exception as error:  # each library has its own way to refuse an image
            log.notes.append(f"{rival.name} is left out: {error}")
            continue
        if theirs is None:
            continue
        size = min(budget, len(theirs.data))
        try:
            ours = by_size[size] = by_size.get(size) or _fit(subject, pixels, size, log)
        except TargetError as error:
            if size == budget:
                raise
            log.notes.append(
                f"{subject.name} cannot match the {size:,} bytes of {rival.name}: {error}"
            )
        else:
            entries += [Entry(subject, ours, rival.name)] if ours else []
        entries.append(Entry(rival, theirs))
    if not by_size and (alone := _fit(subject, pixels, budget, log)):
        entries.insert(0, Entry(subject, alone))
    return entries


def _fit(codec: Adapter, pixels: Pixels, budget: int, log: Log) -> Encoded | None:
    """None if the user's code fails, now or earlier on this image."""
    if codec.name in log.failures:
        return None
    try:
        prepare(codec, pixels, log)
        file = codec.fit(pixels, budget)
        if codec.runs_users_code:
            codec.decode(file.data, pixels)  # before another codec is held to this file's size
    except Exception as error:
        if isinstance(error, TargetError) or not codec.runs_users_code:
            raise
        log.failures[codec.name] = reason_for(error)
        return None
    log.notes += _remarks(codec, file, budget, pixels)
    return file


def _remarks(codec: Adapter, file: Encoded, budget: int, pixels: Pixels) -> list[str]:
    name, size = codec.name, len(file.data)
    described = f"{size:,} bytes ({bpp_of(size, pixels):.3f} bpp, {file.setting})"
    if size > budget:
        return [f"{name} cannot reach {budget:,} bytes: its smallest file is {described}."]
    if size < _WELL_UNDER * budget and (codec.decode(file.data, pixels)[0] != pixels).any():
        return [f"{name} cannot fill {budget:,} bytes: its nearest file is {described}."]
    return []
