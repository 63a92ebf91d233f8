"""Headless Chromium, as found on the path."""

import json
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)

needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the path")


DESKTOP = {"viewport": {"width": 1280, "height": 900}}
PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}


@contextmanager
def opened(url, device=DESKTOP):
    """The page at this URL. Leaving fails if it logged an error or asked another host."""
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        page, faults = browser.new_page(**device), []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", faults.append)
        local = ("file:", "data:", "http://127.0.0.1:")
        page.on(
            "request", lambda request: request.url.startswith(local) or faults.append(request.url)
        )
        page.goto(url, timeout=120_000)
        yield page
        assert faults == []


def of_map(page, expression, number=0):
    """The value of an expression, in which `map` is the page's `RouteMap`."""
    script = f"(element) => {{ const map = element.routeMap; return {expression}; }}"
    return page.locator(".map").nth(number).evaluate(script)


def place_of(page, order):
    """Where in the window the first map shows an order's delivery."""
    view = page.locator(".view").first
    view.scroll_into_view_if_needed()
    stop = f"map.stops.findLast((stop) => stop.order === {json.dumps(order)})"
    point, box = of_map(page, f"map.leaflet.latLngToContainerPoint({stop}.at)"), view.bounding_box()
    return box["x"] + point["x"], box["y"] + point["y"]


def fits_its_window(page):
    return page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
