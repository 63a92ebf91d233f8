"""Headless Chromium, as found on the path."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)

needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the path")


@contextmanager
def opened(url):
    """The page at this URL. Leaving fails if it logged an error or asked another host."""
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
        page, faults = (
            playwright.chromium.launch(executable_path=CHROMIUM, args=flags).new_page(),
            [],
        )
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", faults.append)
        local = ("file:", "data:", "http://127.0.0.1:")
        page.on(
            "request", lambda request: request.url.startswith(local) or faults.append(request.url)
        )
        page.goto(url, timeout=120_000)
        yield page
        assert faults == []
