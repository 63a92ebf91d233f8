"""A headless Firefox, used as a person would: by the words on the screen."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from selenium import webdriver
from selenium.common import exceptions
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.actions.pointer_input import PointerInput
from selenium.webdriver.support.ui import Select, WebDriverWait

_PATIENCE_SECONDS = 90
_REDRAWN = (exceptions.StaleElementReferenceException, exceptions.ElementClickInterceptedException)
_ALONE = {  # it asks no host but loopback
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
}
_TOUCH = {
    "dom.w3c_touch_events.enabled": 1,
    "ui.primaryPointerCapabilities": 1,  # coarse
    "ui.allPointerCapabilities": 1,
    "remote.events.async.touch.enabled": True,  # so that a swipe can scroll
    "ui.useOverlayScrollbars": 1,
}
_FIND = """const [within, kinds, text] = arguments;
    const scope = document.querySelector("dialog[open]") ?? document.querySelector(within);
    const says = (own) => [own.innerText.trim(), own.ariaLabel].includes(text);
    const all = [...(scope?.querySelectorAll(kinds) ?? [])];
    const found = all.find((own) => own.checkVisibility() && !own.disabled && says(own));
    found?.scrollIntoView({block: "center"});
    return found?.control ?? found;"""


class Window:
    def __init__(self, driver: webdriver.Firefox) -> None:
        self.driver = driver

    def until(self, condition: Callable[[], Any], what: str) -> Any:
        wait = WebDriverWait(self.driver, _PATIENCE_SECONDS, 0.2, _REDRAWN)
        return wait.until(lambda _: condition(), what)

    def value_of(self, expression: str) -> Any:
        """In the page's own scope, of which a driver's script sees only the DOM."""
        return self.driver.execute_script("return window.eval(arguments[0])", expression)

    def reload(self) -> None:
        """As a person does. The driver's own `refresh` is a hard one, past any service worker."""
        self.value_of("window.isOld = true, location.reload()")
        self.until(lambda: self.value_of("!window.isOld"), "the new page")

    def shows(self, selector: str, text: str) -> None:
        texts = f"[...document.querySelectorAll({selector!r})].map((own) => own.innerText)"
        self.until(lambda: any(text in own for own in self.value_of(texts)), f"{selector}: {text}")

    def press(self, *texts: str, within: str = "body") -> None:
        """One after another. An open dialog comes before `within`."""
        for text in texts:
            self._use(within, "button, a, label, summary", text, lambda own: own.click())

    def fill(self, texts: dict[str, str]) -> None:
        def enter(field: Any, text: str) -> None:
            if field.tag_name == "select":
                Select(field).select_by_value(text)
            else:
                field.clear()
                field.send_keys(text)

        for label, text in texts.items():
            self._use("body", "label, [aria-label]", label, lambda own, t=text: enter(own, t))

    def swipe(self, x: int, start: int, end: int) -> None:
        actions = ActionBuilder(self.driver, PointerInput("touch", "finger"))
        finger = actions.pointer_action
        finger.move_to_location(x, start).pointer_down().move_to_location(x, end).pointer_up()
        actions.perform()

    def photograph(self, path: Path) -> None:
        """Once the tiles are there, and a driver's buttons have come back."""
        unready = ".leaflet-tile:not(.leaflet-tile-loaded), .verdict :disabled"
        self.until(lambda: not self.value_of(f"document.querySelector({unready!r})"), unready)
        self.driver.save_screenshot(path)
        if self.value_of("document.documentElement.scrollWidth > innerWidth"):
            raise AssertionError(f"{path}: the page is wider than its window")

    def _use(self, within: str, kinds: str, text: str, act: Callable[[Any], None]) -> None:
        def attempt() -> bool:
            if found := self.driver.execute_script(_FIND, within, kinds, text):
                act(found)
            return bool(found)

        self.until(attempt, f"nothing to use says {text!r}")


@contextmanager
def firefox(is_phone: bool = False) -> Iterator[Window]:
    """With a profile of its own. Leaving fails if a page's script has failed."""
    options = webdriver.FirefoxOptions()
    options.add_argument("-headless")
    options.accept_insecure_certs = options.enable_bidi = True
    for name, value in (_ALONE | _TOUCH if is_phone else _ALONE).items():
        options.set_preference(name, value)
    if (program := shutil.which("geckodriver")) is None:  # or Selenium would download one
        raise SystemExit("geckodriver is not on the PATH")
    with webdriver.Firefox(options, webdriver.FirefoxService(program)) as driver:
        errors: list[Any] = []
        driver.script.add_javascript_error_handler(errors.append)
        size = {"width": 390, "height": 780} if is_phone else {"width": 1280, "height": 800}
        driver.browsing_context.set_viewport(context=driver.current_window_handle, viewport=size)
        yield Window(driver)
        if errors:
            raise AssertionError(errors)
