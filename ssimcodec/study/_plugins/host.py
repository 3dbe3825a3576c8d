"""Starting, calling and ending the processes that plug-ins run in.

They are plain subprocesses, since Dask's workers may not use `multiprocessing`.
"""

import atexit
import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Hashable
from contextlib import suppress
from pathlib import Path

import ssimcodec
from ssimcodec._util.plugin_host import SCRATCH_VARIABLE, Answer

_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv.pop()); "
    "from ssimcodec._util.plugin_host import serve; serve()"
)
_IDLE_SECONDS = 10  # a plug-in may be slow to load, so its process waits for the next image
_EXIT_SECONDS = 1

_idle: dict[
    tuple[int, Hashable], tuple["Host", threading.Timer]
] = {}  # by process, since a fork copies this


class Host:
    def __init__(self) -> None:
        self.alive = True
        self._scratch = tempfile.mkdtemp(prefix="ssimcodec-")
        path = [*map(str, sys.path), str(Path(ssimcodec.__file__).parent.parent)]
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, json.dumps(path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {SCRATCH_VARIABLE: self._scratch},
            start_new_session=True,
        )

    def ask(self, request: object, limit: float) -> Answer:
        """Wait `limit` seconds at most. If the process hangs or dies, it is closed."""
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None
        assert answers is not None
        late = threading.Event()

        def give_up() -> None:
            late.set()
            self._kill()

        timer = threading.Timer(limit, give_up)
        timer.daemon = True
        timer.start()
        try:
            pickle.dump(request, requests, protocol=4)  # with 5, a read-only array stays so
            requests.flush()
            answer: Answer = pickle.load(answers)
        except (EOFError, OSError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_EXIT_SECONDS)
            answer = Answer(error=f"its process crashed ({ending(self._process.returncode)})")
            self.close()
        except BaseException:
            self.close()
            raise
        finally:
            timer.cancel()
        if late.is_set():
            self.close()
            return timed_out(limit)
        return answer

    def close(self) -> None:
        if self.alive:
            self.alive = False
            self._kill()
            with suppress(OSError), self._process:
                shutil.rmtree(self._scratch, ignore_errors=True)

    def _kill(self) -> None:
        with suppress(OSError):
            if hasattr(os, "killpg"):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()


def timed_out(limit: float) -> Answer:
    return Answer(error=f"it timed out after {limit:g} s; timeout (--timeout) allows longer")


def ending(status: int | None) -> str:
    if status is not None and status < 0:
        return signal.strsignal(-status) or f"signal {-status}"
    return f"exit status {status}"


def take_idle(key: Hashable) -> Host | None:
    host, timer = _idle.pop((os.getpid(), key), (None, None))
    if timer is not None:
        timer.cancel()
    return host


def leave_idle(key: Hashable, host: Host) -> None:
    timer = threading.Timer(_IDLE_SECONDS, _close, [key])
    timer.daemon = True
    _idle[os.getpid(), key] = host, timer
    timer.start()


@atexit.register
def close_idle() -> None:
    for _, key in list(_idle):
        _close(key)


def _close(key: Hashable) -> None:
    if host := take_idle(key):
        host.close()
