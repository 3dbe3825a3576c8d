"""Local workers give results, pass errors on, and stop when their parent does."""

import os
import signal
import sys
import time

import pytest

from ssimcodec._util.executors import as_finished, open_executor


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_and_errors_come_back(jobs):
    with open_executor(jobs) as executor:
        submissions = ((text, executor.submit(int, text)) for text in ("1", "x", "3"))
        futures = dict(as_finished(submissions, ahead=2))
    assert (futures["1"].result(), futures["3"].result()) == (1, 3)
    assert isinstance(futures["x"].exception(), ValueError)


def test_no_more_is_submitted_than_allowed():
    finished, in_flight = [], []

    def submissions(executor):
        for index in range(9):
            in_flight.append(index + 1 - len(finished))
            yield index, executor.submit(abs, index)

    with open_executor(2) as executor:
        finished.extend(index for index, _ in as_finished(submissions(executor), ahead=3))
    assert sorted(finished) == list(range(9))
    assert max(in_flight) <= 3


def test_an_interrupt_abandons_running_tasks():
    futures = []

    def interrupted_work():
        with open_executor(2) as executor:
            executor.submit(abs, 1).result()
            futures.append(executor.submit(time.sleep, 600))
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted_work()
    assert futures[0].cancelled() or futures[0].exception() is not None


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_workers_do_not_outlive_a_killed_parent(start_python):
    script = (
        "import time; from ssimcodec._util.executors import open_executor\n"
        "with open_executor(2) as executor:\n"
        "    print(executor.submit(abs, 1).result(), flush=True)\n"
        "    executor.submit(time.sleep, 600).result()"
    )
    parent = start_python("-c", script)
    parent.stdout.readline()
    os.kill(parent.pid, signal.SIGKILL)
    # The workers hold the same pipes, so these close only once every one of them is gone.
    assert parent.communicate(timeout=60)[0] == b""


def test_jobs_and_a_scheduler_exclude_each_other():
    with pytest.raises(ValueError, match="not both"), open_executor(2, "unused"):
        pass
