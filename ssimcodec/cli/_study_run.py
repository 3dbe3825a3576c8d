"""Running a study for the command line: its workers, its resume file and its outputs."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer

from ssimcodec._util.executors import open_executor
from ssimcodec.cli._console import say
from ssimcodec.cli._errors import CommandError
from ssimcodec.cli._files import PIPE, expand_wildcards, read_input
from ssimcodec.cli._options import module_files
from ssimcodec.cli._progress import interruptibly, progress_bar
from ssimcodec.cli._results import Outputs
from ssimcodec.cli._writer import Writer


@dataclass(frozen=True)
class StudyRun:
    """Which study to run on which images, and where."""

    name: str
    images: list[Path]
    jobs: int | None
    scheduler: str | None
    resume: Path | None
    max_pixels: int
    data_range: int | None

    def finish(
        self,
        wanted: tuple[Path | None, Path | None, Path | None, bool],
        force: bool,
        **settings: Any,
    ) -> None:
        """Run with the study's own `settings`; `wanted` is --report, --csv, --plot and --json."""
        from ssimcodec import study

        images = expand_wildcards(self.images)
        outputs = Outputs(*wanted, self._writer(images, settings, force))
        sources = [read_input(path) if path == PIPE else path for path in images]
        journal = self.resume or self._cached_journal()
        with (
            open_executor(self.jobs, self.scheduler) as executor,
            progress_bar(f"Study {self.name}") as update,
        ):
            running = {"executor": executor, "resume": journal, "progress": update}
            reading = {"max_pixels": self.max_pixels, "data_range": self.data_range}
            function = getattr(study, self.name)
            result = interruptibly(lambda: function(sources, **settings, **running, **reading))
        status = outputs.write(result)
        if self.resume is None and journal is not None:
            journal.unlink(missing_ok=True)
        raise typer.Exit(status)

    def _writer(self, images: list[Path], settings: dict[str, Any], force: bool) -> Writer:
        from ssimcodec.study._runner.inputs import files_of

        code = [*settings.get("options", {}).values(), *settings.get("strategies", {}).values()]
        writer = Writer([*files_of(images), *module_files(code)], force)
        if self.resume is not None:
            resume = self.resume.absolute()  # here "-" is a name like any other
            if writer.is_input(resume):
                raise CommandError(f"{self.resume}: is an input, not a resume file")
            writer.claim(resume, "the resume file")
        return writer

    def _cached_journal(self) -> Path | None:
        """A place that the same command will find again, if this run is interrupted."""
        import platformdirs

        command = [self.name, *(os.path.realpath(path) for path in self.images)]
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
