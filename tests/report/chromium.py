"""A real Chromium with no network, and a page in it that takes a user's mouse, keys and touch."""

import json
import os
import shutil
import signal
import subprocess
from contextlib import contextmanager
from itertools import count

import pytest

FLAGS = ("--headless", "--no-sandbox", "--disable-gpu", "--remote-debugging-pipe", "--no-first-run")
OFFLINE = ("--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND")
MARKUP = "=</script><b>$x$ & <!-- __proto__"
KEYS = {" ": 32, "End": 35, "Home": 36, "ArrowLeft": 37, "ArrowUp": 38, "ArrowRight": 39}
KEYS |= {"ArrowDown": 40}


@contextmanager
def devtools(profile):
    """Chromium's own protocol over pipes. Yields a function that calls it, and the events."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", chromium, *FLAGS, *OFFLINE]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "start_new_session": True}
    events, numbers = [], count(1)
    with subprocess.Popen([*command, f"--user-data-dir={profile}"], **pipes) as browser:

        def call(method, session=None, **params):
            message = {"id": next(numbers), "method": method, "params": params}
            message |= {"sessionId": session} if session else {}
            browser.stdin.write(json.dumps(message).encode() + b"\0")
            browser.stdin.flush()
            while True:
                reply = bytearray()
                while (byte := browser.stdout.read(1)) not in (b"\0", b""):
                    reply += byte
                events.append(json.loads(reply))
                if events[-1].get("id") == message["id"]:
                    return events[-1]["result"]

        try:
            yield call, events
        finally:
            os.killpg(browser.pid, signal.SIGKILL)


class Page:
    """A file in a tab of its own. One under 500 px wide is on a phone."""

    def __init__(self, browser, path, width=1200, scripts=True):
        self._call, self._events = browser
        self._target = self._call("Target.createTarget", url="about:blank")["targetId"]
        attached = self._call("Target.attachToTarget", targetId=self._target, flatten=True)
        self._session = attached["sessionId"]
        for domain in ("Network", "Page", "Log", "Runtime"):
            self.call(f"{domain}.enable")
        screen = {"width": width, "height": 1000, "deviceScaleFactor": 1, "mobile": width < 500}
        self.call("Emulation.setDeviceMetricsOverride", **screen)
        self.call("Emulation.setTouchEmulationEnabled", enabled=width < 500)
        self.call("Emulation.setScriptExecutionDisabled", value=not scripts)
        self.call("Page.navigate", url=path.as_uri())
        while not self.read("location.protocol == 'file:' && document.readyState == 'complete'"):
            pass

    def call(self, method, **params):
        return self._call(method, self._session, **params)

    def close(self):
        self._call("Target.closeTarget", targetId=self._target)

    def read(self, expression):
        how = {"returnByValue": True, "awaitPromise": True}
        reply = self.call("Runtime.evaluate", expression=expression, **how)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def each(self, selector, expression):
        """The expression of `e`, for every element that the selector finds."""
        found = f"document.querySelectorAll({json.dumps(selector)})"
        return self.read(f"[...{found}].map(e => {expression})")

    def one(self, selector, expression="e.innerText"):
        (value,) = self.each(selector, expression)
        return value

    def until(self, condition):
        """Wait for it, over at most 600 painted frames."""
        assert self.read(f"""(async () => {{
            for (let n = 0; n < 600 && !({condition}); n++)
                await new Promise(requestAnimationFrame);
            return {condition};
        }})()""")

    def heard(self, *methods):
        ours = (event for event in self._events if event.get("sessionId") == self._session)
        return [event["params"] for event in ours if event.get("method") in methods]

    def place(self, selector, across=0.5, up=0.5):
        """Scroll to the element, and give that point of it on the screen."""
        self.one(selector, "e.scrollIntoView({block: 'nearest'})")
        self.read("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        box = self.one(selector, "e.getBoundingClientRect().toJSON()")
        return {"x": box["left"] + across * box["width"], "y": box["bottom"] - up * box["height"]}

    def hover(self, *where):
        self.call("Input.dispatchMouseEvent", type="mouseMoved", **self.place(*where))

    def click(self, *where):
        press = self.place(*where) | {"button": "left", "clickCount": 1}
        for kind in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=kind, **press)

    def tap(self, *where):
        self.call("Input.dispatchTouchEvent", type="touchStart", touchPoints=[self.place(*where)])
        self.call("Input.dispatchTouchEvent", type="touchEnd", touchPoints=[])

    def press(self, selector, *keys):
        self.one(selector, "e.focus()")
        for key in keys:
            for kind in ("keyDown", "keyUp"):
                self.call(
                    "Input.dispatchKeyEvent", type=kind, key=key, windowsVirtualKeyCode=KEYS[key]
                )
