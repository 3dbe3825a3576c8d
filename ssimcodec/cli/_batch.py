"""Carrying out a plan. Only this process touches the disk; workers turn bytes into bytes."""

import pickle
from collections.abc import Callable, Generator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, Protocol

from ssimcodec._util.executors import CLUSTER_TASKS, as_finished, available_cores, open_executor
from ssimcodec.cli._console import say, show, show_json
from ssimcodec.cli._errors import FAILED, WRONG_USAGE, CommandError, as_command_error, naming
from ssimcodec.cli._files import PIPE, check_output, label_of, read_input, write_output
from ssimcodec.cli._plan import Plan, Task
from ssimcodec.cli._progress import interruptibly, progress_bar

_SKIPPED_NAMES_SHOWN = 5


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
    as_json: bool
    threads: int | None = None
    jobs: int | None = None
    scheduler: str | None = None


@dataclass
class _Tally:
    done: list[dict[str, Any]] = field(default_factory=list)
    failed: list[dict[str, str]] = field(default_factory=list)


def run_plan(plan: Plan, convert: Converter, settings: Settings, verb: str) -> int:
    """Convert every file that can be, report as `verb` (a past participle), and give the status."""
    if not plan.is_batch:
        _run_one(plan, convert, settings)
        return 0
    tally = _Tally()
    with (
        progress_bar(f"{len(plan.tasks)} files") as update,
        closing(_results(plan, convert, settings)) as results,
    ):
        for task, future in results:
            _settle(task, future, settings, tally)
            update((len(tally.done) + len(tally.failed)) / len(plan.tasks))
    _summarise(plan, tally, verb, settings.as_json)
    return FAILED if tally.failed else 0


def _run_one(plan: Plan, convert: Converter, settings: Settings) -> None:
    (task,) = plan.tasks
    with naming(label_of(task.source)), progress_bar(task.source.name) as update:
        if settings.scheduler:
            ((_, future),) = _results(plan, convert, settings)
            outcome, size = future.result()
        else:
            data = _prepare(task, plan, settings.force)
            outcome = interruptibly(lambda: convert(data, settings.threads, update))
            size = len(data)
    record = _deliver(task, outcome, size, settings)
    if settings.as_json:
        show_json(record, beside_data=task.target == PIPE)


def _results(
    plan: Plan, convert: Converter, settings: Settings
) -> Generator[tuple[Task, Future[tuple[Outcome, int]]], None, None]:
    import cloudpickle

    jobs, threads, ahead = settings.jobs, settings.threads, CLUSTER_TASKS
    if settings.scheduler is None:
        jobs = min(jobs or available_cores(), len(plan.tasks))
        threads, ahead = threads or max(1, available_cores() // jobs), 2 * jobs
    # Pickled here, since a user's strategy may have to travel as code.
    packed = cloudpickle.dumps(convert)

    def submit(executor: Executor, task: Task) -> Future[tuple[Outcome, int]]:
        try:
            data = _prepare(task, plan, settings.force)
            return executor.submit(_work, packed, data, threads or 1)
        except Exception as error:
            refused: Future[tuple[Outcome, int]] = Future()
            refused.set_exception(error)
            return refused

    with open_executor(jobs, settings.scheduler) as executor:
        yield from as_finished(((task, submit(executor, task)) for task in plan.tasks), ahead)


def _work(packed: bytes, data: bytes, threads: int) -> tuple[Outcome, int]:
    convert: Converter = pickle.loads(packed)
    return interruptibly(lambda: convert(data, threads, None)), len(data)


def _prepare(task: Task, plan: Plan, force: bool) -> bytes:
    data = read_input(task.source)
    if plan.makes_folders:
        task.target.parent.mkdir(parents=True, exist_ok=True)
    check_output(task.target, force)
    return data


def _settle(
    task: Task, future: Future[tuple[Outcome, int]], settings: Settings, tally: _Tally
) -> None:
    try:
        tally.done.append(_deliver(task, *future.result(), settings))
    except BrokenPipeError:
        raise
    except BrokenExecutor as error:
        raise CommandError(
            f"{task.source}: a worker was killed, perhaps for lack of memory; try fewer --jobs"
        ) from error
    except Exception as error:
        failure = as_command_error(error, task.source)
        if failure.status == WRONG_USAGE:
            if not tally.done:  # the options are at fault, and would be for every file
                raise failure from error
            failure = CommandError(f"{task.source}: {failure}")
        say(f"ssimcodec: {failure}")
        tally.failed.append({"input": str(task.source), "error": str(failure)})


def _deliver(task: Task, outcome: Outcome, input_size: int, settings: Settings) -> dict[str, Any]:
    write_output(task.target, outcome.data, settings.force)
    for notice in outcome.notices:
        say(f"ssimcodec: {label_of(task.source)}: warning: {notice}")
    if not settings.as_json and task.target != PIPE:
        show(f"{label_of(task.source)} -> {task.target}: {outcome.summary}")
    return {
        "input": str(task.source),
        "output": str(task.target),
        "input_size": input_size,
        **outcome.record,
        "size": len(outcome.data),
        "notices": outcome.notices,
    }


def _summarise(plan: Plan, tally: _Tally, verb: str, as_json: bool) -> None:
    skipped = [str(path) for path in plan.skipped]
    if skipped:
        more = len(skipped) - _SKIPPED_NAMES_SHOWN
        names = ", ".join(skipped[:_SKIPPED_NAMES_SHOWN]) + (f" and {more} more" * (more > 0))
        say(f"ssimcodec: skipped files of other kinds: {names}")
    if as_json:
        show_json(
            {
                "files": sorted(tally.done, key=lambda record: record["input"]),
                "failed": sorted(tally.failed, key=lambda record: record["input"]),
                "skipped": skipped,
            }
        )
        return
    before, after = (sum(record[key] for record in tally.done) for key in ("input_size", "size"))
    show(
        f"{len(tally.done)} {verb} ({before:,} -> {after:,} bytes), "
        f"{len(tally.failed)} failed, {len(skipped)} skipped"
    )
