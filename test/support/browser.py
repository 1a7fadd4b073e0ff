"""`gait-intent view` in a headless Chromium."""

import shutil
import subprocess
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from support.ros import started

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium():
    """It can look up no name, and so reaches nothing but loopback."""
    with sync_playwright() as playwright:
        rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[rules])
        yield browser.new_context(viewport={"width": 1100, "height": 900})
        browser.close()


@contextmanager
def viewing(*words):
    with started("view", "--no-browser", *words, stdout=subprocess.PIPE) as process:
        yield process, process.stdout.readline().strip()


def opened(browser, address):
    page = browser.new_page()
    page.set_default_timeout(60_000)
    page.goto(address)
    page.wait_for_function("window.lastFrameMs")
    return page


def model(name):
    """JavaScript for a part of the page."""
    return f"Bokeh.documents[0].get_model_by_name({name!r})"


def pixel(page, time_s, lane):
    return page.evaluate(
        f"""() => {{
            const view = Bokeh.index.find_one({model("states")});
            const box = view.el.getBoundingClientRect(), frame = view.frame;
            return [box.x + frame.x_scale.compute({time_s}),
                    box.y + frame.y_scale.compute({lane + 0.5})];
        }}"""
    )
