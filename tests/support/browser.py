"""Headless Chromium, driven by its DevTools protocol over a pair of pipes."""

import base64
import contextlib
import itertools
import json
import os
import select
import shutil
import signal
import subprocess
from pathlib import Path

TIMEOUT = 120
_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--hide-scrollbars",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--remote-debugging-pipe",
]
# Chromium reads commands from descriptor 3 and answers on 4.
_ON_PIPES = 'exec "$@" 3<&0 4>&1 </dev/null >&2'


@contextlib.contextmanager
def browsing(folder, width=1100, height=800):
    """Gives a Browser with one tab. Its profile and log go to `folder`."""
    chromium = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    assert chromium, "chromium is not on the PATH"
    command = [chromium, *_FLAGS, f"--user-data-dir={folder}/profile"]
    # Chromium does not start as root with its sandbox.
    if os.geteuid() == 0:
        command.append("--no-sandbox")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "start_new_session": True}
    with (
        open(Path(folder, "chromium.log"), "wb") as log,
        subprocess.Popen(["sh", "-c", _ON_PIPES, "sh", *command], stderr=log, **pipes) as process,
    ):
        try:
            yield Browser(process, Path(log.name), width, height)
        finally:
            os.killpg(process.pid, signal.SIGKILL)


class Browser:
    """Elements are named by CSS selectors. `errors` has the exceptions that pages did not catch."""

    def __init__(self, process, log, width, height):
        self._process, self._log, self._numbers = process, log, itertools.count(1)
        self._unread, self._session, self._loaded, self.errors = b"", {}, False, []
        target = self.send("Target.createTarget", url="about:blank")
        self._session = self.send("Target.attachToTarget", flatten=True, **target)
        self.send("Page.enable")
        self.send("Runtime.enable")
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.send("Emulation.setDeviceMetricsOverride", **size)

    def open(self, url):
        with self.loading():
            result = self.send("Page.navigate", url=url)
            assert "errorText" not in result, f"{url}: {result}"

    @contextlib.contextmanager
    def loading(self):
        """Waits for the page that the block goes to."""
        # A round trip, so that no event of the page before is still on its way.
        self.run("0")
        self._loaded = False
        yield
        while not self._loaded:
            self._receive()

    def run(self, script):
        """The value of a JavaScript expression, or of the promise that it gives."""
        reply = self.send(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in reply, f"{script}: {reply['exceptionDetails']}"
        return reply["result"].get("value")

    def texts(self, selector):
        """What each matching element shows."""
        elements = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.run(f"{elements}.map(element => element.innerText.trim())")

    def click(self, selector):
        """With the mouse, so a hidden or covered element does not get it."""
        x, y = self.run(
            f"""(element => {{
                element.scrollIntoView({{block: "center"}});
                const box = element.getBoundingClientRect();
                return [box.x + box.width / 2, box.y + box.height / 2];
            }})(document.querySelector({json.dumps(selector)}))"""
        )
        for kind in ("mousePressed", "mouseReleased"):
            self.send("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def type(self, selector, text):
        """Replaces what a field holds."""
        field = f"document.querySelector({json.dumps(selector)})"
        self.run(f"{field}.focus(), {field}.select()")
        self.send("Input.insertText", text=text)

    def screenshot(self, path):
        """Writes the whole page as a PNG."""
        clip = self.send("Page.getLayoutMetrics")["cssContentSize"] | {"scale": 1}
        picture = self.send("Page.captureScreenshot", clip=clip, captureBeyondViewport=True)
        Path(path).write_bytes(base64.b64decode(picture["data"]))

    def send(self, method, **params):
        """Any command of the protocol; gives its result."""
        number = next(self._numbers)
        message = {"id": number, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while (reply := self._receive()).get("id") != number:
            pass
        assert "error" not in reply, f"{method}: {reply['error']}"
        return reply["result"]

    def _receive(self):
        pipe = self._process.stdout.fileno()
        while b"\0" not in self._unread:
            data = select.select([pipe], [], [], TIMEOUT)[0] and os.read(pipe, 1 << 20)
            assert data, f"Chromium does not answer:\n{self._log.read_text(errors='replace')}"
            self._unread += data
        text, _, self._unread = self._unread.partition(b"\0")
        message = json.loads(text)
        if message.get("method") == "Page.loadEventFired":
            self._loaded = True
        elif message.get("method") == "Runtime.exceptionThrown":
            self.errors.append(message["params"]["exceptionDetails"])
        return message
