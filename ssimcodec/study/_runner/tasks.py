"""Runs a study's tasks on any executor, skipping those done before and surviving bad files."""

import hashlib
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, TypedDict, TypeVar

from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._util.cluster import ClusterError
from ssimcodec._util.executors import CLUSTER_TASKS, as_finished, available_cores
from ssimcodec.errors import Error, ImageError
from ssimcodec.study._plugins.plugin import close_idle
from ssimcodec.study._rows import as_text, grouped
from ssimcodec.study._runner.inputs import Images, Input, gather
from ssimcodec.study._runner.job import Done, Job, Log, perform, reason_for
from ssimcodec.study._runner.journal import Journal, files_of_entry
from ssimcodec.study._runner.versions import VersionError, digest_of

Row = TypeVar("Row")


class RunOptions(TypedDict, total=False):
    """The keywords that every study takes.

    Attributes
    ----------
    executor
        Any `concurrent.futures.Executor`; by default, a thread for each core. Workers are sent
        the images themselves, so they need not share a disk.
    resume
        A file that keeps finished rows. A later study given the same file reuses those whose
        image, settings and library versions are unchanged.
    progress
        Called with the fraction done.
    max_pixels
        Larger images are refused.
    data_range
        The value that means white in 16-bit images; by default, from each file or its samples.
    timeout
        Seconds that one call of your own codec, metric or strategy may take: by default 60, or 60
        for each megapixel.
    """

    executor: Executor | None
    resume: str | os.PathLike[str] | None
    progress: Callable[[float], object] | None
    max_pixels: int
    data_range: int | None
    timeout: float | None


@dataclass(frozen=True)
class Failure:
    """An image that is missing from a study, wholly or for one codec or metric, and the reason."""

    image: str
    reason: str


def by_reason(failures: Sequence[Failure]) -> dict[str, str]:
    """Each reason once, with its images, since a broken plug-in fails alike on all of them."""
    groups = grouped(failures, lambda failure: failure.reason)
    return {reason: ", ".join(each.image for each in group) for reason, group in groups.items()}


@dataclass
class Outcome(Generic[Row]):
    """Rows in the order of images and jobs, however the workers finished."""

    inputs: list[Input]
    rows: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    files: dict[tuple[str, str], bytes] = field(default_factory=dict)  # by image and name
    versions: Mapping[str, str] = field(default_factory=dict)
    summary: Sequence[Any] = ()

    @property
    def described(self) -> str:
        return self.inputs[0].name if len(self.inputs) == 1 else f"{len(self.inputs)} images"


def outcome_of(image: Input, rows: Sequence[Any], log: Log) -> Outcome[Any]:
    """What one job found, under its image's name."""
    return Outcome(
        [image],
        [replace(row, image=image.name) for row in rows],
        [f"{image.name}: {_one_line(note)}" for note in log.notes],
        [Failure(image.name, _one_line(f"{name}: {why}")) for name, why in log.failures.items()],
        {(image.name, name): data for name, data in log.files.items()},
    )


def run(
    images: Images,
    gray: bool,
    jobs: Sequence[Job],
    row_type: type[Row],
    versions: Mapping[str, str],
    options: RunOptions,
) -> Outcome[Row]:
    """Do every job to every image."""
    for name in options.keys() - RunOptions.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {name!r}")
    max_pixels = options.get("max_pixels", MAX_PIXELS)
    inputs, skipped = gather(images, gray, max_pixels, options.get("data_range"))
    resume, progress = options.get("resume"), options.get("progress")
    journal = Journal(None if resume is None else Path(resume))
    finished: dict[tuple[Input, Job], Outcome[Row]] = {}
    with ExitStack() as stack:
        stack.callback(close_idle)
        executor = options.get("executor")
        if executor is None:
            # Threads need no `if __name__ == "__main__"`, and the kernels release the GIL.
            executor = ThreadPoolExecutor(available_cores())
            stack.callback(executor.shutdown, cancel_futures=True)
        salt = b"" if resume is None else digest_of(versions)
        tasks = _Tasks(executor, journal, row_type, versions, salt)
        stack.callback(tasks.cancel)
        ahead = max(CLUSTER_TASKS, 2 * available_cores())
        for (image, job, key), future in as_finished(tasks.submit(inputs, jobs), ahead):
            finished[image, job] = tasks.collect(image, job, key, future)
            if progress is not None:
                progress(len(finished) / (len(inputs) * len(jobs)))
    parts = [finished[image, job] for image in inputs for job in jobs]
    return Outcome(
        [image for image in inputs if any(finished[image, job].rows for job in jobs)],
        [row for part in parts for row in part.rows],
        list(dict.fromkeys([*skipped, *(note for part in parts for note in part.notes)])),
        list(dict.fromkeys(failure for part in parts for failure in part.failures)),
        {key: data for part in parts for key, data in part.files.items()},
        versions,
    )


@dataclass
class _Tasks(Generic[Row]):
    executor: Executor
    journal: Journal
    row_type: type[Row]
    versions: Mapping[str, str]
    salt: bytes
    running: set[Future[Done]] = field(default_factory=set)

    def submit(
        self, inputs: Sequence[Input], jobs: Sequence[Job]
    ) -> Iterator[tuple[tuple[Input, Job, str], Future[Done]]]:
        for image in inputs:
            try:
                portable = image.portable()
            except Error as error:
                yield from (((image, job, ""), _settled(error)) for job in jobs)
                continue
            digest = _digest(portable)
            for job in jobs:
                key = hashlib.sha256(self.salt + digest + job.packed.digest).hexdigest()
                yield (image, job, key), self._recall(key) or self._start(portable, job)

    def collect(self, image: Input, job: Job, key: str, future: Future[Done]) -> Outcome[Row]:
        fresh = future in self.running
        self.running.discard(future)
        try:
            rows, log = future.result()
        except BrokenExecutor as error:
            raise _worker_died() from error
        except CancelledError as error:
            raise Error("the executor cancelled the work; has its scheduler stopped?") from error
        except (ClusterError, VersionError):
            raise
        except Exception as error:  # a peer's library or the user's strategy may raise anything
            # An unreadable image is the same for every job, so it is listed once.
            label = f"{job.label}: " if job.label and not isinstance(error, ImageError) else ""
            return Outcome([], failures=[Failure(image.name, _one_line(label + reason_for(error)))])
        if fresh and not log.failures:
            self.journal.add(key, [asdict(row) for row in rows], log.notes, log.files)
        return outcome_of(image, rows, log)

    def cancel(self) -> None:
        for future in self.running:
            future.cancel()

    def _start(self, image: Input, job: Job) -> Future[Done]:
        try:
            future = self.executor.submit(perform, image, job.packed, self.versions)
        except BrokenExecutor as error:
            raise _worker_died() from error
        self.running.add(future)
        return future

    def _recall(self, key: str) -> Future[Done] | None:
        entry = self.journal.get(key)
        if entry is None:
            return None
        rows = [self.row_type(**_with_tuples(row)) for row in entry["rows"]]
        return _settled((rows, Log(entry["notes"], files=files_of_entry(entry))))


def _digest(image: Input) -> bytes:
    content, facts = image.source, [image.gray, image.data_range]
    if not isinstance(content, bytes):
        facts += [content.pixels.shape, content.data_range, content.maxval, content.notices]
        content = content.pixels
    digest = hashlib.sha256(repr(facts).encode())
    digest.update(content)
    return digest.digest()


def _settled(outcome: Done | Exception) -> Future[Done]:
    future: Future[Done] = Future()
    if isinstance(outcome, Exception):
        future.set_exception(outcome)
    else:
        future.set_result(outcome)
    return future


def _with_tuples(record: dict[str, Any]) -> dict[str, Any]:
    return {name: tuple(x) if isinstance(x, list) else x for name, x in record.items()}


def _one_line(text: str) -> str:
    return as_text(" ".join(text.split()))


def _worker_died() -> Error:
    return Error("a worker process died, perhaps for lack of memory; try fewer jobs")
