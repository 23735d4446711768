"""Drive a headless Chromium over its DevTools pipe, with real mouse and key events."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --mute-audio --remote-debugging-pipe"
)
SHIFT = 8


class Browser:
    """One tab. `problems` has its errors and warnings, and `requests` the addresses that it asked for."""

    def __init__(self, process):
        self._process = process
        self._unread = b""
        self._count = 0
        self._session = {}
        self._has_loaded = False
        self.problems, self.requests = [], []
        tab = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **tab)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def _receive(self):
        while b"\0" not in self._unread:
            more = self._process.stdout.read1()
            assert more, "Chromium has stopped"
            self._unread += more
        text, self._unread = self._unread.split(b"\0", 1)
        message = json.loads(text)
        event = message.get("method")
        if event in ("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"):
            self.problems.append(message["params"])
        elif event == "Network.requestWillBeSent":
            self.requests.append(message["params"]["request"]["url"])
        elif event == "Page.loadEventFired":
            self._has_loaded = True
        return message

    def call(self, method, **params):
        self._count += 1
        request = {"id": self._count, "method": method, "params": params} | self._session
        self._process.stdin.write(json.dumps(request).encode() + b"\0")
        self._process.stdin.flush()
        while (message := self._receive()).get("id") != self._count:
            pass
        assert "error" not in message, message
        return message["result"]

    def value(self, script):
        answer = self.call("Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer, (answer, self.problems)
        return answer["result"].get("value")

    def wait_for(self, condition):
        self.value(f"""new Promise((resolve, reject) => {{
            const deadline = Date.now() + 60000;
            const look = () => ({condition}) ? resolve() : Date.now() > deadline ? reject() : setTimeout(look, 20);
            look();
        }})""")

    def open(self, path, width=1000, height=700):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)
        self._has_loaded = False
        self.call("Page.navigate", url=path.absolute().as_uri())
        while not self._has_loaded:
            self._receive()

    def mouse(self, action, x, y, **details):
        """`action` is Moved, Pressed, Released or Wheel."""
        self.call("Input.dispatchMouseEvent", type=f"mouse{action}", x=x, y=y, **details)

    def drag(self, start, end, modifiers=0):
        for action, place in (("Pressed", start), ("Moved", end), ("Released", end)):
            self.mouse(action, *place, button="left", clickCount=1, modifiers=modifiers)

    def press(self, *keys, modifiers=0):
        for key in keys:
            for action in ("keyDown", "keyUp"):
                self.call("Input.dispatchKeyEvent", type=action, key=key, modifiers=modifiers)


@contextmanager
def chromium(profile):
    flags = [*_FLAGS.split(), f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
    on_its_descriptors = 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1'
    command = ["sh", "-c", on_its_descriptors, "sh", CHROMIUM, *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()
