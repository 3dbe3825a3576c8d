"""Carrying out a plan. Only this process touches the disk; workers turn bytes into bytes."""

import pickle
import tempfile
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, Future
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from ssimcodec._util.atomic import make_folder
from ssimcodec._util.cluster import ClusterError
from ssimcodec._util.executors import CLUSTER_TASKS, as_finished, available_cores, open_executor
from ssimcodec._util.folders import kind_of
from ssimcodec.cli._batch.plan import Plan, Task
from ssimcodec.cli._batch.tally import Tally, existing_record
from ssimcodec.cli._disk.inputs import PIPE, label_of, read_input
from ssimcodec.cli._disk.writer import Writer
from ssimcodec.cli._terminal.console import say, show_json, show_status
from ssimcodec.cli._terminal.errors import (
    FAILED,
    WRONG_USAGE,
    as_command_error,
    naming,
    usage_error,
)
from ssimcodec.cli._terminal.progress import interruptibly, progress_bar


@dataclass(frozen=True)
class Outcome:
    data: bytes
    summary: str
    record: dict[str, Any]
    notices: tuple[str, ...] = ()


class Converter(Protocol):
    def __call__(
        self, data: bytes, threads: int | None, progress: Callable[[float], object] | None
    ) -> Outcome: ...


@dataclass(frozen=True)
class Settings:
    force: bool
    skip_existing: bool
    keep_dates: bool
    as_json: bool
    threads: int | None = None
    jobs: int | None = None
    scheduler: str | None = None
    other_inputs: Sequence[Path | None] = ()  # files that options name


def run_plan(plan: Plan, convert: Converter, settings: Settings, verb: str) -> int:
    """Convert every file that can be, report as `verb` (a past participle), and give the status."""
    if settings.force and settings.skip_existing:
        raise usage_error("give --force or --skip-existing, not both")
    writer = Writer([*plan.inputs, *settings.other_inputs], settings.force)
    if settings.as_json and all(task.target != PIPE for task in plan.tasks):
        writer.claim(PIPE)
    run = _Run(plan, convert, settings, writer)
    if not plan.is_batch:
        run.convert_one()
        return 0
    run.convert_all()
    run.tally.summarise(plan, verb, settings.as_json)
    return FAILED if run.tally.failed else 0


@dataclass(frozen=True)
class _Run:
    plan: Plan
    convert: Converter
    settings: Settings
    writer: Writer
    tally: Tally = field(default_factory=Tally)

    def convert_one(self) -> None:
        (task,) = self.plan.tasks
        existing = self._finished_output(task)
        if existing is not None and not self.writer.is_input(existing):
            record, summary = existing_record(task, existing), "already there"
        else:
            with naming(label_of(task.source)):
                outcome, size = self._convert_alone(task)
                record, summary = self._deliver(task, outcome, size), outcome.summary
        self._announce(task, record, summary)
        if self.settings.as_json:
            show_json(record, beside_data=task.target == PIPE)

    def convert_all(self) -> None:
        for folder, reason in self.plan.unreadable.items():
            self.tally.fail([folder], f"{folder}: {reason}")
        tasks = []
        for task in self.plan.tasks:
            if (existing := self._finished_output(task)) is None:
                tasks.append(task)
            else:
                self.tally.existing.append(existing_record(task, existing))
        if not (tasks := self._writable(tasks)):
            return
        left = set(tasks)
        with progress_bar(f"{len(tasks)} files") as update, closing(self._results(tasks)) as done:
            for task, future in done:
                if isinstance(future.exception(), ClusterError):
                    self.tally.fail([task.source for task in left], future.exception())
                    return
                self._settle(task, future)
                left.remove(task)
                update(1 - len(left) / len(tasks))

    def _writable(self, tasks: Sequence[Task]) -> list[Task]:
        """A folder that takes no files fails all of its tasks at once, in one line."""
        by_folder: dict[Path, list[Task]] = {}
        for task in tasks:
            nearest = next(folder for folder in task.target.absolute().parents if kind_of(folder))
            by_folder.setdefault(nearest, []).append(task)
        refused = set()
        for folder, own in by_folder.items():
            try:
                tempfile.TemporaryFile(dir=folder).close()
            except OSError as error:
                cause = f"{folder}: cannot write in this folder: {error.strerror}"
                self.tally.fail([task.source for task in own], cause)
                refused.update(own)
        return [task for task in tasks if task not in refused]

    def _finished_output(self, task: Task) -> Path | None:
        if not self.settings.skip_existing or task.target == PIPE:
            return None
        if task.source != PIPE and kind_of(task.source) is None:
            return None
        return task.target if kind_of(task.target) == "file" else task.namesake

    def _convert_alone(self, task: Task) -> tuple[Outcome, int]:
        with progress_bar(task.source.name) as update:
            if self.settings.scheduler:
                ((_, future),) = self._results([task])
                return future.result()
            data = self._prepare(task)
            outcome = interruptibly(lambda: self.convert(data, self.settings.threads, update))
            return outcome, len(data)

    def _results(
        self, tasks: Sequence[Task]
    ) -> Generator[tuple[Task, Future[tuple[Outcome, int]]], None, None]:
        import cloudpickle

        jobs, threads, ahead = self.settings.jobs, self.settings.threads, CLUSTER_TASKS
        if self.settings.scheduler is None:
            jobs = min(jobs or available_cores(), len(tasks))
            threads, ahead = threads or max(1, available_cores() // jobs), 2 * jobs
        # Pickled here, since a user's strategy may have to travel as code.
        packed = cloudpickle.dumps(self.convert)

        def submit(executor: Executor, task: Task) -> Future[tuple[Outcome, int]]:
            try:
                return executor.submit(_work, packed, self._prepare(task), threads or 1)
            except Exception as error:
                refused: Future[tuple[Outcome, int]] = Future()
                refused.set_exception(error)
                return refused

        with open_executor(jobs, self.settings.scheduler) as executor:
            yield from as_finished(((task, submit(executor, task)) for task in tasks), ahead)

    def _prepare(self, task: Task) -> bytes:
        data = read_input(task.source)
        if self.plan.makes_folders:
            make_folder(task.target.parent)
        self.writer.reserve(task.target)
        return data

    def _settle(self, task: Task, future: Future[tuple[Outcome, int]]) -> None:
        try:
            outcome, size = future.result()
            record = self._deliver(task, outcome, size)
        except Exception as error:
            failure = as_command_error(error, task.source)
            # The library's word for a wrong argument, as opposed to a refusal of this one output.
            blames_options = failure is not error and failure.status == WRONG_USAGE
            if blames_options and not self.tally.done:  # they would be wrong for every file
                raise failure from error
            self.tally.fail([task.source], f"{task.source}: " * blames_options + str(failure))
        else:
            self.tally.done.append(record)
            self._announce(task, record, outcome.summary)

    def _deliver(self, task: Task, outcome: Outcome, input_size: int) -> dict[str, Any]:
        output, notices = task.target, tuple(dict.fromkeys(outcome.notices))
        if task.namesake is not None and _holds(task.namesake, outcome.data):
            output = task.namesake
            notices += (f"{output} is this very result already, so no copy was made",)
        elif self.settings.keep_dates and PIPE not in (task.source, output):
            self.writer.write(output, outcome.data, task.source.stat().st_mtime_ns)
        else:
            self.writer.write(output, outcome.data)
            notices += ("a pipe has no date to keep",) * self.settings.keep_dates
        for notice in notices:
            say(f"ssimcodec: {label_of(task.source)}: warning: {notice}")
        return {
            "input": str(task.source),
            "output": str(output),
            "input_size": input_size,
            **outcome.record,
            "size": len(outcome.data),
            "notices": notices,
        }

    def _announce(self, task: Task, record: dict[str, Any], summary: str) -> None:
        if not self.settings.as_json and task.target != PIPE:
            show_status(f"{label_of(task.source)} -> {record['output']}: {summary}")


def _work(packed: bytes, data: bytes, threads: int) -> tuple[Outcome, int]:
    convert: Converter = pickle.loads(packed)
    return interruptibly(lambda: convert(data, threads, None)), len(data)


def _holds(path: Path, data: bytes) -> bool:
    with suppress(OSError):
        return path.stat().st_size == len(data) and path.read_bytes() == data
    return False
