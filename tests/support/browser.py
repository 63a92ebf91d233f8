"""Headless Chromium, as found on the path."""

import json
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)

needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the path")


DESKTOP = {"viewport": {"width": 1280, "height": 900}}
PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}

# The address bar's own pages cost a second for each window. As this flag replaces Playwright's own
# list of features, it repeats that.
_UNWANTED = (
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,InitialWebUI,WebUIReloadButton,"
    "PreloadTopChromeWebUI,AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,"
    "HttpsUpgrades,HttpsFirstBalancedModeAutoEnable,LensOverlay,MediaRouter,PaintHolding,"
    "SuppressFullscreenFromUnfocusedView,ThirdPartyStoragePartitioning,OptimizationHints,"
    "AvoidCorsURLLoaderRestartOnRedirect,NetworkTimeServiceQuerying,AimEnabled,PreconnectToSearch"
)
# A test may name a site that is no loopback. No other name resolves.
_HOSTS = "MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
_running = []
expect.set_options(timeout=30_000)  # as for an action


@contextmanager
def chromium():
    """The browser that is running, or else one for so long."""
    if _running:
        yield _running[0]
        return
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
        flags += [f"--host-resolver-rules={_HOSTS}", f"--disable-features={_UNWANTED}"]
        _running.append(playwright.chromium.launch(executable_path=CHROMIUM, args=flags))
        try:
            yield _running[0]
        finally:
            _running.pop().close()


@pytest.fixture(scope="module")
def one_browser():
    """For all of a module's tests. No longer, as Playwright holds this thread's event loop."""
    with chromium() as browser:
        yield browser


@contextmanager
def opened(url, device=DESKTOP, expected=()):
    """The page at this URL. Leaving fails if it logged an error or asked another host.

    An error that has any of the `expected` words is no fault.
    """
    with chromium() as browser, browser.new_context(**device) as context:
        page, faults = context.new_page(), []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", faults.append)
        local = ("file:", "data:", "blob:", "http://127.0.0.1:")
        page.on(
            "request", lambda request: request.url.startswith(local) or faults.append(request.url)
        )
        page.goto(url)
        yield page
        assert [own for own in faults if not any(words in str(own) for words in expected)] == []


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
