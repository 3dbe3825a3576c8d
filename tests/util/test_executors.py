"""Local workers give results, pass errors on, and stop when their parent does."""

import os
import signal
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import pytest

from ssimcodec._util import executors
from ssimcodec._util.cpu_quota import cpu_quota
from ssimcodec._util.executors import as_finished, open_executor
from ssimcodec._util.workers import WorkerPool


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


def test_a_worker_that_dies_is_replaced():
    with open_executor(2) as executor:
        assert "killed" in str(executor.submit(os._exit, 1).exception())
        assert executor.submit(abs, -1).result() == 1


def test_more_workers_than_windows_allows_in_one_pool(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        with pytest.raises(ValueError, match="61"):
            ProcessPoolExecutor(64)
        pool = WorkerPool(64)
    with pool:
        assert pool.submit(abs, -1).result() == 1


V1 = "3:memory:/a\n2:cpu,cpuacct:/a\n"


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/\n", {"cpu.max": "150000 100000\n"}, 2),
        ("0::/\n", {"cpu.max": "max 100000\n"}, None),
        ("0::/a/b\n", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "800000 100000"}, 3),
        (V1, {"cpu/cpu.cfs_quota_us": "50000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 1),
        (V1, {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, None),
        (V1, {"cpu,cpuacct/a/cpu.cfs_quota_us": "8", "cpu,cpuacct/a/cpu.cfs_period_us": "2"}, 4),
        ("nonsense", {"cpu.max": ""}, None),
    ],
)
def test_a_containers_quota(tmp_path, groups, files, cores):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {"proc/self/cgroup": groups, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cpu_quota(tmp_path) == cores


@pytest.mark.parametrize(("quota", "cores"), [(None, 8), (3, 3), (20, 8)])
def test_a_quota_limits_the_cores(monkeypatch, quota, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr(executors, "_quota", lambda: quota)
    assert executors.available_cores() == cores
