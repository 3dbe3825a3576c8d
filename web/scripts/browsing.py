"""Chromium and a server on loopback, for the tests and the scripts."""

import mimetypes
import re
import shutil
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from playwright.sync_api import Browser, Playwright, sync_playwright

WEB = Path(__file__).resolve().parent.parent
# Nothing but the pages under test may use the network.
CHROMIUM_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


def find(*names: str) -> str:
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        raise RuntimeError(f"no browser on PATH: looked for {', '.join(names)}")
    return path


def launch_chromium(driver: Playwright, *flags: str) -> Browser:
    path = find("chromium", "chromium-browser", "google-chrome")
    return driver.chromium.launch(executable_path=path, args=[*CHROMIUM_OFFLINE, *flags])


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as driver:
        yield launch_chromium(driver, "--disable-gpu")


@dataclass
class Resource:
    """A file, and how to send it. The fields may change while it is being sent."""

    data: bytes
    knows_ranges: bool = True
    gzipped: bool = False
    longest_range: int | None = None
    status: int | None = None  # of an error to send instead
    wait_at: int | None = None  # nothing from this offset on is sent
    hang_up: bool = False  # instead of waiting there
    sent: int = 0


class Server(ThreadingHTTPServer):
    """Serves `resources` by name, and then the files of a folder."""

    request_queue_size = 64

    def __init__(self, folder: Path) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.folder = folder
        self.resources: dict[str, Resource] = {}
        self.requests: list[tuple[str, str | None]] = []  # names and Range headers
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def add(self, name: str, data: bytes, **manner: int | None) -> Resource:
        self.resources[name] = Resource(data, **manner)
        return self.resources[name]

    def hold(self, name: str) -> Resource:
        """Keeps back a file of the folder, until its `wait_at` is set to None."""
        return self.add(name, (self.folder / name).read_bytes(), wait_at=0)

    def wait_for(self, *endings: str) -> None:
        """Returns once a name with each of these endings has been asked for."""
        while not all(any(name.endswith(end) for name, _ in self.requests) for end in endings):
            time.sleep(0.01)

    def ranges_of(self, name: str) -> list[str | None]:
        return [wanted for requested, wanted in self.requests if requested == name]

    def server_close(self) -> None:
        self.closing.set()
        self.shutdown()
        super().server_close()


class Handler(BaseHTTPRequestHandler):
    server: Server

    def do_GET(self) -> None:
        name, wanted = self.path.lstrip("/").partition("?")[0], self.headers["Range"]
        self.server.requests.append((name, wanted))
        resource = self.server.resources.get(name)
        if resource is None and ".." not in name and (self.server.folder / name).is_file():
            resource = Resource((self.server.folder / name).read_bytes())
        if resource is None or resource.status:
            return self.send_error(resource.status if resource else 404)

        size = len(resource.data)
        bounds = re.fullmatch(r"bytes=(\d+)-(\d*)", wanted or "") if resource.knows_ranges else None
        start, end = (
            (int(bounds[1]), min(int(bounds[2] or size) + 1, size)) if bounds else (0, size)
        )
        if bounds and start >= size:
            return self.send_error(416)
        if bounds and resource.longest_range:
            end = min(end, start + resource.longest_range)
        self.send_response(206 if bounds else 200)
        if bounds:
            self.send_header("Content-Range", f"bytes {start}-{end - 1}/{size}")
        self.send_header(
            "Content-Type", mimetypes.guess_type(name)[0] or "application/octet-stream"
        )
        self.send_header("Content-Length", str(end - start))
        if resource.gzipped:
            self.send_header("Content-Encoding", "gzip")
        self.send_header("ETag", f'"{zlib.crc32(resource.data)}"')
        self.end_headers()
        with suppress(ConnectionError):
            self.send_body(resource, start, end)

    def end_headers(self) -> None:
        self.send_header("Access-Control-Allow-Origin", "*")  # which exposes no Content-Range
        self.send_header("Cache-Control", "no-store")
        super().end_headers()

    def send_body(self, resource: Resource, position: int, end: int) -> None:
        while position < end and not self.server.closing.is_set():
            stop = end if resource.wait_at is None else min(end, resource.wait_at)
            if stop <= position:
                if resource.hang_up:
                    return
                time.sleep(0.01)
                continue
            resource.sent += stop - position
            self.wfile.write(resource.data[position:stop])
            position = stop

    def log_message(self, format: str, *arguments: object) -> None:
        pass
