"""Running a study for the command line: its workers, its resume file and its outputs."""

import hashlib
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

import typer

from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._util.executors import open_executor
from ssimcodec._util.folders import kind_of
from ssimcodec._util.references import is_loose
from ssimcodec.cli._disk.inputs import PIPE, expand_wildcards, label_of, read_input
from ssimcodec.cli._disk.writer import Writer
from ssimcodec.cli._options.common import DataRange, Jobs, MaxPixels, Scheduler
from ssimcodec.cli._studies.results import OutputOptions, Outputs
from ssimcodec.cli._terminal.console import say
from ssimcodec.cli._terminal.errors import CommandError, naming
from ssimcodec.cli._terminal.progress import interruptibly, progress_bar


@dataclass(frozen=True)
class StudyRun:
    """Where a study runs, and how it reads its images."""

    jobs: Jobs = None
    scheduler: Scheduler = None
    resume: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Keep finished rows here, and reuse them.",
            show_default="kept in the user's cache until the study ends",
        ),
    ] = None
    max_pixels: MaxPixels = MAX_PIXELS
    data_range: DataRange = None

    def finish(
        self,
        name: str,
        images: list[Path],
        wanted: OutputOptions,
        also_read: Sequence[Path] = (),
        keep: Path | None = None,
        **settings: Any,
    ) -> None:
        """Run the study `name` with its own `settings`, write what is wanted, and exit."""
        from ssimcodec import study

        images = expand_wildcards(images)
        inputs = [*(file for path in images for file in _files_of(path)), *also_read]
        Outputs(wanted, self._writer(inputs, wanted.force), keep)  # refuses before the work is done
        sources = [read_input(path) if path == PIPE else path for path in images]
        function = partial(getattr(study, name), **settings)
        function = partial(function, max_pixels=self.max_pixels, data_range=self.data_range)
        journal = None
        with ExitStack() as stack:
            label = "Comparing" if name == "compare" else f"Study {name}"
            function = partial(function, progress=stack.enter_context(progress_bar(label)))
            if name == "compare" and self._is_one_image(images):
                stack.enter_context(naming(label_of(images[0])))
                work = partial(function, sources[0])
            else:
                journal = self.resume or self._cached_journal(name, images)
                executor = stack.enter_context(open_executor(self.jobs, self.scheduler))
                work = partial(function, sources, executor=executor, resume=journal)
            result = interruptibly(work)
        # Only now have the plug-ins' modules been imported, which no output may replace.
        status = Outputs(wanted, self._writer(inputs, wanted.force), keep).write(result)
        if self.resume is None and journal is not None:
            journal.unlink(missing_ok=True)
        raise typer.Exit(status)

    def _is_one_image(self, images: list[Path]) -> bool:
        """With no cluster and no resume file, so that its failure can be the command's."""
        simple = len(images) == 1 and not (self.scheduler or self.resume)
        return simple and kind_of(images[0]) != "folder"

    def _writer(self, inputs: list[Path], force: bool) -> Writer:
        modules = [each for each in list(sys.modules.values()) if isinstance(each, ModuleType)]
        code = [vars(each).get("__file__") for each in modules if is_loose(each)]
        writer = Writer([*inputs, *map(Path, filter(None, code))], force)
        if self.resume is not None:
            resume = self.resume.absolute()  # here "-" is a name like any other
            if writer.is_input(resume):
                raise CommandError(f"{self.resume}: is an input, not a resume file")
            writer.claim(resume, "the resume file")
        return writer

    @staticmethod
    def _cached_journal(study: str, images: list[Path]) -> Path | None:
        """A place that the same command will find again, if this run is interrupted."""
        import platformdirs

        command = [study, *(os.path.realpath(path) for path in images)]
        name = hashlib.sha256(ascii(command).encode()).hexdigest()[:24]
        with suppress(OSError):
            folder = platformdirs.user_cache_path("ssimcodec", ensure_exists=True)
            if os.access(folder, os.W_OK):
                journal = folder / f"study-{name}.jsonl"
                if journal.exists():
                    say("Resuming an interrupted study of these images.")
                return journal
        say("note: the cache folder is not writable; without --resume, this study cannot resume")
        return None


def _files_of(path: Path) -> list[Path]:
    from ssimcodec._images import find_images

    return find_images(path).images if kind_of(path) == "folder" else [path]
