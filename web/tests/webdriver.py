"""Firefox and WebKitGTK, behind as much of Playwright's interface as the tests use.

Playwright drives only its own builds of them. Firefox takes WebDriver's commands on a socket
(Marionette). WebKit takes them over HTTP, and needs a display.
"""

import base64
import io
import json
import os
import socket
import subprocess
import tempfile
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

from browsing import find
from PIL import Image

# As in Playwright, the script is an expression, which is called if it gives a function.
EVALUATE = """const [script, argument, done] = arguments;
  const called = async (value) => (typeof value === "function" ? value(argument) : value);
  Promise.resolve(script).then(window.eval).then(called)
    .then((value) => done({ value }), (error) => done({ failure: String(error) }));"""
EDGES = """(selector) => {
    const { left, top, right, bottom } = document.querySelector(selector).getBoundingClientRect();
    return [left, top, right, bottom];
  }"""
# Marionette's names for the commands, and their addresses over HTTP.
COMMANDS = {
    "ExecuteAsyncScript": "execute/async",
    "Navigate": "url",
    "SetTimeouts": "timeouts",
    "SetWindowRect": "window/rect",
    "TakeScreenshot": "screenshot",
}
# Nothing but the pages under test may use the network, and those need no names looked up.
FIREFOX_SETTINGS = {
    "app.normandy.enabled": False,
    "app.update.disabledForTesting": True,
    "browser.newtabpage.enabled": False,
    "browser.region.network.url": "",
    "browser.safebrowsing.update.enabled": False,
    "browser.startup.homepage_override.mstone": "ignore",
    "browser.topsites.contile.enabled": False,
    "datareporting.healthreport.uploadEnabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "datareporting.usage.uploadEnabled": False,
    "dom.push.connection.enabled": False,
    "extensions.getAddons.cache.enabled": False,
    "extensions.systemAddon.update.enabled": False,
    "extensions.update.enabled": False,
    "marionette.port": 0,
    "media.gmp-manager.updateEnabled": False,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.trr.mode": 5,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
}


class Window:
    """A browser's one window, which serves as each test's page in turn."""

    def __init__(self, command):
        self.command = command
        self.patience = 30

    def new_page(self, viewport):
        self.command("SetWindowRect", width=viewport["width"], height=viewport["height"] + 150)
        return self

    def set_default_timeout(self, milliseconds):
        self.patience = milliseconds / 1000
        self.command("SetTimeouts", script=milliseconds)

    def on(self, event, handler):
        """WebDriver reports no events. The `visit` fixture lists a page's errors too."""

    def close(self):
        self.goto("about:blank")

    def goto(self, address):
        self.command("Navigate", url=address)

    def evaluate(self, script, argument=None):
        outcome = self.command("ExecuteAsyncScript", script=EVALUATE, args=[script, argument])
        assert "failure" not in outcome, outcome["failure"]
        return outcome.get("value")

    def wait_for_function(self, script):
        deadline = time.monotonic() + self.patience
        while not self.evaluate(f"Boolean({script})"):
            assert time.monotonic() < deadline, f"still false: {script}"
            time.sleep(0.05)

    def locator(self, selector):
        return SimpleNamespace(screenshot=lambda: self.screenshot(selector))

    def screenshot(self, selector):
        """Cut from the window's, since WebKit's of an element takes in its hidden children."""
        edges = self.evaluate(EDGES, selector)
        window = Image.open(io.BytesIO(base64.b64decode(self.command("TakeScreenshot"))))
        window.crop(edges).save(png := io.BytesIO(), "PNG")
        return png.getvalue()

    def pdf(self):
        return base64.b64decode(self.command("Print"))


@contextmanager
def listening(arguments, port, **options):
    """Runs a program, and gives a connection to it. `port` is asked until that succeeds."""
    with subprocess.Popen(arguments, **options) as program:
        try:
            connection = None
            while connection is None:
                assert program.poll() is None, f"{arguments[0]} has ended"
                time.sleep(0.05)
                with suppress(OSError, ValueError):
                    connection = socket.create_connection(("127.0.0.1", port()))
            with connection:
                yield connection
        finally:
            program.terminate()


@contextmanager
def launch_firefox():
    def receive():
        length = b"".join(iter(lambda: stream.read(1) or b":", b":"))
        return json.loads(stream.read(int(length)))

    def command(name, **parameters):
        message = json.dumps([0, 0, f"WebDriver:{name}", parameters])
        connection.sendall(f"{len(message)}:{message}".encode())
        *_, error, result = receive()
        assert not error, error
        return (result or {}).get("value")

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        lines = [f"user_pref({json.dumps(each)[1:-1]});\n" for each in FIREFOX_SETTINGS.items()]
        Path(profile, "user.js").write_text("".join(lines))
        program = [find("firefox-esr", "firefox"), "--headless", "--marionette", "--no-remote"]
        with listening(
            [*program, "--profile", profile],
            lambda: int(Path(profile, "MarionetteActivePort").read_text()),
            # Without this variable, it ignores the setting for its settings' server.
            env=os.environ | {"MOZ_REMOTE_SETTINGS_DEVTOOLS": "1", "HOME": profile},
        ) as connection:
            stream = connection.makefile("rb")
            receive()
            command("NewSession")
            yield Window(command)


@contextmanager
def launch_webkit():
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def send(method, path, body=None):
        data = json.dumps(body).encode() if method == "POST" else None
        request = urllib.request.Request(f"http://127.0.0.1:{port}/{path}", data, method=method)
        with direct.open(request) as response:
            return json.load(response)["value"]

    def command(name, **parameters):
        path = f"{session}/{COMMANDS[name]}"
        return send("GET" if name == "TakeScreenshot" else "POST", path, parameters)

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with listening([find("WebKitWebDriver"), f"--port={port}"], lambda: port):
        session = f"session/{send('POST', 'session', {'capabilities': {}})['sessionId']}"
        yield Window(command)
        send("DELETE", session)
