"""Running a study for the command line: its workers, its resume file and its outputs."""

import hashlib
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._util.executors import open_executor
from ssimcodec.cli._disk.inputs import PIPE, expand_wildcards, read_input
from ssimcodec.cli._disk.writer import Writer
from ssimcodec.cli._options.codecs import code_files
from ssimcodec.cli._options.common import DataRange, Jobs, MaxPixels, Scheduler
from ssimcodec.cli._studies.results import OutputOptions, Outputs
from ssimcodec.cli._terminal.console import say
from ssimcodec.cli._terminal.errors import CommandError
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

    @property
    def reading(self) -> dict[str, Any]:
        return {"max_pixels": self.max_pixels, "data_range": self.data_range}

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
        outputs = Outputs(wanted, self._writer(images, also_read, wanted.force), keep)
        sources = [read_input(path) if path == PIPE else path for path in images]
        journal = self.resume or self._cached_journal(name, images)
        with (
            open_executor(self.jobs, self.scheduler) as executor,
            progress_bar("Comparing" if name == "compare" else f"Study {name}") as update,
        ):
            running = {"executor": executor, "resume": journal, "progress": update}
            function = getattr(study, name)
            result = interruptibly(lambda: function(sources, **settings, **running, **self.reading))
        status = outputs.write(result)
        if self.resume is None and journal is not None:
            journal.unlink(missing_ok=True)
        raise typer.Exit(status)

    def _writer(self, images: list[Path], also_read: Sequence[Path], force: bool) -> Writer:
        from ssimcodec.study._runner.inputs import files_of

        writer = Writer([*files_of(images), *also_read, *code_files()], force)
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
