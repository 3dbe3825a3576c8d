"""The share of the processors that Linux's control groups allow, as in a container."""

import math
from contextlib import suppress
from pathlib import Path, PurePosixPath


def cpu_quota(root: Path = Path("/")) -> int | None:
    """The tightest quota on this process's group or one above it, rounded up to whole cores."""
    mount = root / "sys/fs/cgroup"
    # In a container the process's own group is usually mounted as the top.
    folders = {mount, mount / "cpu", mount / "cpu,cpuacct"}
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text("utf-8").splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):  # version 2 names none
                group = PurePosixPath(name.lstrip("/"))
                tops = [mount / controllers, mount / "cpu"] if controllers else [mount]
                folders |= {top / level for top in tops for level in (group, *group.parents)}
    return min(filter(None, map(_quota_in, folders)), default=None)


def _quota_in(folder: Path) -> int | None:
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
        with suppress(OSError, ValueError):
            text = " ".join((folder / name).read_text("utf-8") for name in names)
            quota, period = map(int, text.split())
            if quota > 0 and period > 0:  # no limit is "max" or -1
                return math.ceil(quota / period)
    return None
