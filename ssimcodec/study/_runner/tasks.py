"""Runs a study's tasks on any executor, skipping those done before and surviving bad files."""

import hashlib
import inspect
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeAlias, TypedDict, TypeVar

import cloudpickle

from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._util.cluster import ClusterError
from ssimcodec._util.executors import CLUSTER_TASKS, as_finished, available_cores
from ssimcodec.errors import Error, ImageError
from ssimcodec.study._runner.inputs import Images, Input, gather
from ssimcodec.study._runner.journal import Journal
from ssimcodec.study._runner.versions import digest_of

Row = TypeVar("Row")
_Done: TypeAlias = tuple[Sequence[Any], list[str]]  # rows and notes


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
    """

    executor: Executor | None
    resume: str | os.PathLike[str] | None
    progress: Callable[[float], object] | None
    max_pixels: int
    data_range: int | None


@dataclass(frozen=True)
class Failure:
    """An image that is missing from a study, wholly or for one codec, and the reason."""

    image: str
    reason: str


@dataclass(frozen=True, eq=False)
class Job:
    """What to do to each image: `work(pixels, *arguments)` gives rows and notes."""

    work: Callable[..., _Done]
    arguments: tuple[Any, ...]
    label: str = ""
    strategy: object = None  # the user's own code, if any is among the arguments

    @cached_property
    def packed(self) -> bytes:
        """The job for a worker, which may have no copy of the user's module."""
        module = inspect.getmodule(self.strategy) if callable(self.strategy) else None
        if module is None or not _is_users(module):
            return bytes(cloudpickle.dumps((self.work, self.arguments)))
        cloudpickle.register_pickle_by_value(module)
        try:
            return bytes(cloudpickle.dumps((self.work, self.arguments)))
        finally:
            cloudpickle.unregister_pickle_by_value(module)

    @property
    def fingerprint(self) -> bytes:
        """Changes with the arguments, and with the code of a user's strategy."""
        if callable(self.strategy):
            return self.packed
        return repr((self.work.__module__, self.work.__name__, self.arguments)).encode()


@dataclass
class Outcome(Generic[Row]):
    """Rows in the order of images and jobs, however the workers finished."""

    inputs: list[Input]
    rows: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)

    @property
    def described(self) -> str:
        return self.inputs[0].name if len(self.inputs) == 1 else f"{len(self.inputs)} images"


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
    inputs = gather(images, gray, options.get("max_pixels", MAX_PIXELS), options.get("data_range"))
    resume, progress = options.get("resume"), options.get("progress")
    journal = Journal(None if resume is None else Path(resume))
    finished: dict[tuple[Input, Job], Outcome[Row]] = {}
    with ExitStack() as stack:
        executor = options.get("executor")
        if executor is None:
            # Threads need no `if __name__ == "__main__"`, and the kernels release the GIL.
            executor = ThreadPoolExecutor(available_cores())
            stack.callback(executor.shutdown, cancel_futures=True)
        tasks = _Tasks(executor, journal, row_type, b"" if resume is None else digest_of(versions))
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
        list(dict.fromkeys(note for part in parts for note in part.notes)),
        list(dict.fromkeys(failure for part in parts for failure in part.failures)),
    )


@dataclass
class _Tasks(Generic[Row]):
    executor: Executor
    journal: Journal
    row_type: type[Row]
    salt: bytes
    running: set[Future[_Done]] = field(default_factory=set)

    def submit(
        self, inputs: Sequence[Input], jobs: Sequence[Job]
    ) -> Iterator[tuple[tuple[Input, Job, str], Future[_Done]]]:
        for image in inputs:
            try:
                portable = image.portable()
            except Error as error:
                yield from (((image, job, ""), _settled(error)) for job in jobs)
                continue
            digest = _digest(portable)
            for job in jobs:
                key = hashlib.sha256(self.salt + digest + job.fingerprint).hexdigest()
                yield (image, job, key), self._recall(key) or self._start(portable, job)

    def collect(self, image: Input, job: Job, key: str, future: Future[_Done]) -> Outcome[Row]:
        fresh = future in self.running
        self.running.discard(future)
        try:
            rows, notes = future.result()
        except BrokenExecutor as error:
            raise _worker_died() from error
        except CancelledError as error:
            raise Error("the executor cancelled the work; has its scheduler stopped?") from error
        except ClusterError:
            raise
        except Exception as error:  # a peer's library or the user's strategy may raise anything
            return Outcome([], failures=[Failure(image.name, _reason(error, job))])
        if fresh:
            self.journal.add(key, [asdict(row) for row in rows], notes)
        named = [replace(row, image=image.name) for row in rows]
        return Outcome([], named, [f"{image.name}: {note}" for note in notes])

    def cancel(self) -> None:
        for future in self.running:
            future.cancel()

    def _start(self, image: Input, job: Job) -> Future[_Done]:
        try:
            future = self.executor.submit(_perform, image, job.packed)
        except BrokenExecutor as error:
            raise _worker_died() from error
        self.running.add(future)
        return future

    def _recall(self, key: str) -> Future[_Done] | None:
        entry = self.journal.get(key)
        if entry is None:
            return None
        rows = [self.row_type(**_with_tuples(row)) for row in entry["rows"]]
        return _settled((rows, entry["notes"]))


def _perform(image: Input, packed: bytes) -> _Done:
    work, arguments = cloudpickle.loads(packed)
    pixels, notes = image.read()
    rows, more = work(pixels, *arguments)
    return rows, notes + more


def _is_users(module: Any) -> bool:
    """Whether a module is a loose file, as opposed to an installed one that workers also have."""
    path = Path(getattr(module, "__file__", None) or sys.prefix)
    installed = "site-packages" in path.parts or path.is_relative_to(Path(os.__file__).parent)
    return not installed and module.__name__.partition(".")[0] != "ssimcodec"


def _digest(image: Input) -> bytes:
    content, facts = image.source, [image.gray, image.data_range]
    if not isinstance(content, bytes):
        facts += [content.pixels.shape, content.data_range, content.maxval, content.notices]
        content = content.pixels
    digest = hashlib.sha256(repr(facts).encode())
    digest.update(content)
    return digest.digest()


def _settled(outcome: _Done | Exception) -> Future[_Done]:
    future: Future[_Done] = Future()
    if isinstance(outcome, Exception):
        future.set_exception(outcome)
    else:
        future.set_result(outcome)
    return future


def _with_tuples(record: dict[str, Any]) -> dict[str, Any]:
    return {name: tuple(x) if isinstance(x, list) else x for name, x in record.items()}


def _reason(error: Exception, job: Job) -> str:
    text = " ".join(str(error).split())
    if isinstance(error, ImageError):  # the same for every job, so it is listed once
        return text
    if not isinstance(error, Error | ValueError | OSError):
        text = f"{type(error).__name__}: {text}"
    return f"{job.label}: {text}" if job.label else text


def _worker_died() -> Error:
    return Error("a worker process died, perhaps for lack of memory; try fewer jobs")
