"""Serves the browser version as the plainest of hosts would, and drives it in headless Chromium with Playwright."""

import functools
import http.server
import json
import os
import re
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from playwright.sync_api import Browser, Frame, Page, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
FLAGS = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-background-networking",
    "--disable-component-update",
]
PATIENCE = 60
T = TypeVar("T")


class Handler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_: object) -> None:  # type: ignore[override]
        pass


class Host(http.server.ThreadingHTTPServer):
    def __init__(self, folder: Path) -> None:
        super().__init__(("127.0.0.1", 0), functools.partial(Handler, directory=str(folder)))
        self.address = f"http://127.0.0.1:{self.server_port}/"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def close(self) -> None:
        self.shutdown()
        self.server_close()


@contextmanager
def chromium() -> Iterator[Browser]:
    program = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    if program is None:
        sys.exit("Chromium is not on the PATH. Install it, or name it in $CHROMIUM.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


class User:
    """Finds the widgets by their names, which the page lists when its address has `?widgets`."""

    def __init__(self, page: Page, frame: Frame | None = None) -> None:
        self.page, self.frame = page, frame or page.main_frame
        self.frame.wait_for_selector("#cover", state="hidden", timeout=PATIENCE * 1000)

    def widgets(self) -> list[tuple[str | None, str | None, list[float]]]:
        widgets: list[Any] = json.loads(self.frame.evaluate("host.widgets"))
        return widgets

    def texts(self) -> list[str]:
        return [text for name, value, _ in self.widgets() for text in (name, value) if text]

    def until(self, what: str, find: Callable[[], T | None]) -> T:
        deadline = time.monotonic() + PATIENCE
        while not (found := find()):
            if time.monotonic() > deadline:
                raise AssertionError(f"never came: {what}\n{sorted(text[:100] for text in self.texts())}")
            self.page.wait_for_timeout(30)
        return found

    def expect(self, pattern: str) -> re.Match[str]:
        return self.until(pattern, lambda: re.search(pattern, "\n".join(self.texts()), re.MULTILINE))

    def settle(self) -> None:
        for _ in range(3):
            self.frame.evaluate("new Promise(requestAnimationFrame)")

    def place(self, name: str, across: float = 0.5, down: float = 0.5) -> tuple[float, float]:
        """On the page. Of several with the name, it is the smallest: a control rather than what holds it."""
        self.settle()
        boxes = self.until(name, lambda: [box for label, _, box in self.widgets() if label == name])
        left, top, right, bottom = min(boxes, key=lambda box: (box[2] - box[0]) * (box[3] - box[1]))
        scale, canvas = self.frame.evaluate("devicePixelRatio"), self.frame.locator("canvas").first.bounding_box()
        assert canvas
        return (
            canvas["x"] + (left + across * (right - left)) / scale,
            canvas["y"] + (top + down * (bottom - top)) / scale,
        )

    def click(self, name: str) -> None:
        self.page.mouse.move(*self.place(name))
        self.settle()
        self.page.mouse.down()
        self.page.mouse.up()
        self.settle()

    def enter(self, text: str) -> None:
        self.settle()
        self.page.keyboard.insert_text(text)
        self.settle()
        self.page.keyboard.press("Enter")
        self.settle()

    def fill(self, name: str, text: str) -> None:
        self.click(name)
        self.page.keyboard.press("Control+a")
        self.enter(text)

    def run(self, command: str) -> None:
        self.page.keyboard.press("Control+k")
        self.place("Search")
        self.enter(command)


def ask(page: Page, model: str, question: str) -> str:
    """Has a worker answer, as the window does, and gives its last message."""
    message = {"model": {"text": model, "traces": []}, "task": f"Ask(question: {question}, purpose: Numbers)"}
    script = """(message) => new Promise((resolve) => {
        let last;
        host.startJob(message, undefined, (reply, isOver) => isOver ? resolve(last ?? "a fault") : (last = reply));
    })"""
    return str(page.evaluate(script, json.dumps(message)))
