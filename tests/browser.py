"""Headless Chromium with no network, for the tests of pages, their benchmark and the README's picture."""

import os
import shutil
from contextlib import contextmanager
from importlib.util import find_spec

NAMES = "chromium", "chromium-browser", "google-chrome", "chrome"
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
LAPTOP, PHONE = 1280, 390


def executable():
    wanted = [os.environ["TIELINE_CHROMIUM"]] if os.environ.get("TIELINE_CHROMIUM") else NAMES
    return next(filter(None, map(shutil.which, wanted)), None)


def lack():
    """Why there is no browser; empty if there is one."""
    if find_spec("playwright") is None:
        return "playwright is not installed"
    return "" if executable() else "no Chromium was found: put it on PATH or name it in TIELINE_CHROMIUM"


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable(), args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(browser, path, width=LAPTOP, **options):
    """The page once it is drawn. A console error or a request for anything else fails on leaving."""
    address, faults = path.resolve().as_uri(), []
    with browser.new_context(offline=True, viewport={"width": width, "height": 800}, **options) as context:
        page = context.new_page()
        page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url == address or faults.append(request.url))
        page.goto(address)
        page.wait_for_selector("body[data-ready]", timeout=120_000)
        yield page
    assert not faults, faults
