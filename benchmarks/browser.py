"""`gait-intent view` in a headless Chromium."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import BrowserContext, Page, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
_TIME_LIMIT_S = 600


@contextmanager
def chromium(width_px: int = 1100, height_px: int = 900) -> Iterator[BrowserContext]:
    """It can look up no name, and so reaches nothing but loopback."""
    with sync_playwright() as playwright:
        rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[rules])
        yield browser.new_context(viewport={"width": width_px, "height": height_px})
        browser.close()


@contextmanager
def viewing(*words: object) -> Iterator[tuple[subprocess.Popen[str], str]]:
    """The process, and the address that it prints."""
    command = ["timeout", _TIME_LIMIT_S, sys.executable, "-m", "gait_intent_ros", "view"]
    command += ["--no-browser", *words]
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


def opened(browser: BrowserContext, address: str) -> Page:
    page = browser.new_page()
    page.set_default_timeout(60_000)
    page.goto(address)
    page.wait_for_function("window.lastFrameMs")
    return page


def model(name: str) -> str:
    """JavaScript for a part of the page."""
    return f"Bokeh.documents[0].get_model_by_name({name!r})"
