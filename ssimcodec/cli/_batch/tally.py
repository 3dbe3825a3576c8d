"""What became of each file of a batch, and the summary of that."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ssimcodec.cli._batch.plan import Plan, Task
from ssimcodec.cli._terminal.console import say, show_json, show_status

_SKIPPED_NAMES_SHOWN = 5


@dataclass
class Tally:
    done: list[dict[str, Any]] = field(default_factory=list)
    failed: list[dict[str, str]] = field(default_factory=list)
    existing: list[dict[str, Any]] = field(default_factory=list)

    def fail(self, sources: Sequence[Path], message: object) -> None:
        """One line, however many files have this cause."""
        say(f"ssimcodec: {message}")
        self.failed += ({"input": str(source), "error": str(message)} for source in sources)

    def summarise(self, plan: Plan, verb: str, as_json: bool) -> None:
        _list_skipped("files of other kinds", plan.skipped)
        _list_skipped("copies from an earlier run", plan.copies)
        skipped = [str(path) for path in (*plan.skipped, *plan.copies)]
        if as_json:
            lists = {"files": self.done, "failed": self.failed, "existing": self.existing}
            for records in lists.values():
                records.sort(key=lambda record: record["input"])
            show_json({**lists, "skipped": skipped})
            return
        before, after = (sum(each[key] for each in self.done) for key in ("input_size", "size"))
        existing = f"{len(self.existing)} already there, " if self.existing else ""
        show_status(
            f"{len(self.done)} {verb} ({before:,} -> {after:,} bytes), {existing}"
            f"{len(self.failed)} failed, {len(skipped)} skipped"
        )


def existing_record(task: Task, output: Path) -> dict[str, Any]:
    return {"input": str(task.source), "output": str(output), "existing": True}


def _list_skipped(what: str, paths: Sequence[Path]) -> None:
    if paths:
        more = len(paths) - _SKIPPED_NAMES_SHOWN
        names = ", ".join(map(str, paths[:_SKIPPED_NAMES_SHOWN]))
        say(f"ssimcodec: skipped {what}: {names}" + f" and {more} more" * (more > 0))
