"""One piece of a study's work, and how a worker does it to an image."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

from ssimcodec._util.plugin_host import unpack
from ssimcodec.errors import Error
from ssimcodec.study._plugins.packing import Packed, pack
from ssimcodec.study._runner.inputs import Input
from ssimcodec.study._runner.versions import check_versions


@dataclass
class Log:
    """What a job has to say of one image beside its rows.

    Attributes
    ----------
    failures
        By the name of the codec or metric, why it is left out. A job with any is not resumed.
    files
        Compressed files by name.
    """

    notes: list[str] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)


Done: TypeAlias = tuple[Sequence[Any], Log]


@dataclass(frozen=True, eq=False)
class Job:
    """What to do to each image: `work(pixels, log, *arguments)` gives rows."""

    work: Callable[..., Sequence[Any]]
    arguments: tuple[Any, ...]
    label: str = ""

    @cached_property
    def packed(self) -> Packed:
        return pack((self.work, self.arguments))


def perform(image: Input, job: Packed, versions: Mapping[str, str]) -> Done:
    check_versions(versions)
    if not job.pickles:
        raise Error(f"it cannot be sent to a worker ({job.problem})")
    work, arguments = unpack(job.pickles)
    pixels, notes = image.read()
    log = Log(notes)
    return work(pixels, log, *arguments), log


def reason_for(error: Exception) -> str:
    text = str(error)
    return (
        text
        if isinstance(error, Error | ValueError | OSError)
        else f"{type(error).__name__}: {text}"
    )
