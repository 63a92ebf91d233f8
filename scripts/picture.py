"""The README's picture: the top of a report, by default the demo's. It needs Chromium."""

import shutil
import sys
from pathlib import Path

from common import DOCS
from playwright.sync_api import sync_playwright

if __name__ == "__main__":
    report = Path(sys.argv[1] if sys.argv[1:] else "dsvrp-demo.html").resolve()
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page(viewport={"width": 1400, "height": 640})
        page.goto(report.as_uri())
        card = page.locator(".card").first.bounding_box()
        clip = {"x": 0, "y": 0, "width": 1400, "height": card["y"] + card["height"] + 12}
        page.screenshot(path=DOCS / "report.png", clip=clip, full_page=True)
