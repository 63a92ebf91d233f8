"""A driver's page in Chromium, on a phone's screen, behind a proxy and on a bad connection.

The page's clock is the test's, so no test depends on how fast the machine is.
"""

import json
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from support.browser import PHONE, fits_its_window, needs_chromium
from support.errands import MARKUP
from support.proxy import Proxy
from support.server import Server

pytestmark = needs_chromium

VAN = f"van {MARKUP}"
DOORS = {"a": 50.01, "b": 50.02, "c": 50.03}


def order(id_, **fields):
    return {"id": id_, "location": id_, "demand": 1, "service": 5, "vehicles": [VAN]} | fields


def opening(**fields):
    """The windows fix the sequence: the store, a, b, c."""
    places = {"hub": 50.0, **DOORS}
    return {
        "tracking": True,
        "locations": [{"id": id_, "lat": lat, "lon": 14} for id_, lat in places.items()],
        "warehouses": [{"id": "store", "location": "hub", "service": 5}],
        "vehicles": [
            {"id": id_, "start": "hub", "capacity": 9, "open": "08:00", "close": "17:00"}
            for id_ in (VAN, "other")
        ],
        "orders": [
            order(id_, open=485 + 20 * n, close=500 + 20 * n, **fields)
            for n, id_ in enumerate(DOORS)
        ],
    }


class Phone:
    def __init__(self, context, server, proxy):
        self.context, self.server, self.proxy, self.errors = context, server, proxy, []
        context.on("weberror", lambda error: self.errors.append(error.error))
        context.clock.install(time=datetime.now(UTC))
        context.clock.pause_at(datetime.now(UTC) + timedelta(hours=5))  # a phone may be set wrong

    def open_day(self, document):
        self.day = (
            f"/days/{self.server.post('/days', json=document).raise_for_status().json()['id']}"
        )

    def begin(self, **fields):
        """Open a day and its page."""
        self.open_day(opening(**fields))
        return self.open_tab()

    def link(self):
        return self.proxy.url + self.server.get(f"{self.day}/vehicles/{VAN}/link").json()["path"]

    def open_tab(self, url=None):
        self.page = self.context.new_page()
        self.page.goto(url or self.link())
        self.sync()
        return self.page

    def sync(self):
        """Talk to the service, and wait until the buttons work again."""
        self.page.evaluate("exchange()")
        self.context.clock.run_for(2000)
        while self.page.evaluate("exchanges.then(() => queued + calmUntil)"):  # a poll came between
            self.context.clock.run_for(800)

    def reload_offline(self):
        self.page.evaluate("navigator.serviceWorker.ready.then(() => null)")
        self.cut()
        self.page.reload()
        self.sync()

    def cut(self, fault="cut"):
        self.proxy.fault = lambda request: fault

    def mend(self):
        self.cut(None)
        self.sync()

    def tap(self, name, within=".next"):
        self.page.locator(within).get_by_role("button", name=name).first.tap()
        self.sync()

    def tell(self, kind, time="08:10", **fields):
        event = {"kind": kind, "time": time, **fields}
        return self.server.post(f"{self.day}/events", json=event).raise_for_status().json()

    def events(self, *keys):
        events = self.server.get(f"{self.day}/problem").json().get("events", [])
        return [tuple(event.get(key) for key in keys or ("kind", "order")) for event in events]

    def shows(self, selector, *texts):
        for text in texts:
            expect(self.page.locator(selector)).to_contain_text(text)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    flags = "--token", "secret", "--policy", "greedy", "--iterations", 20, "--workers", 1
    with Server(tmp_path_factory.mktemp("store") / "days", *flags, "--seconds", 600) as own:
        own.headers["Authorization"] = "Bearer secret"
        yield own


@pytest.fixture
def phone(one_browser, server):
    with one_browser.new_context(**PHONE) as context, Proxy(server.url) as proxy:
        own = Phone(context, server, proxy)
        yield own
        assert own.errors == []


def test_a_day_with_a_note_a_reason_and_an_undo(phone):
    page = phone.begin(notes={"שם": "דנה", "טלפון": "050 123 4567", MARKUP: MARKUP})
    expect(page.get_by_text("the clock stands still")).to_be_visible()
    phone.tap("Done")
    phone.shows(".next", "Deliver a", MARKUP)
    number = page.locator(".next").get_by_role("link", name="050 123 4567")
    assert number.evaluate("(a) => [a.href, a.firstChild.matches(':dir(ltr)')]") == [
        "tel:0501234567",
        True,
    ]
    assert fits_its_window(page)

    phone.tap("Add a note")
    page.get_by_label("Note").fill(MARKUP)
    phone.tap("Done", "dialog")
    phone.server.post(f"{phone.day}/clock", json={"time": "08:25"})
    phone.sync()
    phone.tap("Missed")
    page.get_by_label("Nobody there").tap()
    page.get_by_label("Reason").fill("dog")
    phone.tap("Try again after 30 min", "dialog")
    phone.shows("main", "another try", MARKUP)
    expect(page.locator(".news")).to_have_count(0)
    for _ in range(2):  # the clock stands still, so all these have one time
        phone.tap("Undo", "footer")
        phone.shows(".next", "Deliver b")
        phone.tap("Done")
    assert phone.events("kind", "order", "notes", "reason")[1:] == [
        ("done", "a", MARKUP, None),
        ("missed", "b", None, "Nobody there: dog"),
        *[("undo", "b", None, None), ("done", "b", None, None)] * 2,
    ]
    assert page.evaluate("window.hacked") is None
    phone.server.checked_result(phone.day)


def test_reports_outlast_a_reload_without_a_signal_and_the_tab_that_made_them(phone):
    first = phone.begin()
    phone.tap("Done")
    second = phone.open_tab()
    phone.context.set_offline(True)
    phone.reload_offline()
    phone.tap("Done")
    phone.tap("Done")
    phone.tap("Undo", "footer")
    second.reload()
    phone.shows("header", "No connection. 1 to send", VAN)
    phone.shows(".next", "Deliver b")
    second.close()

    phone.page = first
    phone.shows(".next", "Deliver b")
    phone.context.set_offline(False)
    phone.mend()
    assert phone.events() == [("done", None), ("done", "a")]

    phone.cut()
    first.get_by_text("Your last reports").tap()
    phone.tap("Undo", ".history")
    phone.shows(".next", "Deliver a")
    phone.mend()
    assert phone.events()[2:] == [("undo", "a")]


def test_a_tap_keeps_its_own_time_on_a_wall_clock(phone):
    now = datetime.now(UTC)
    zone = f"Etc/GMT{now.hour - 12:+}" if now.hour else "Etc/GMT-12"  # where it is about noon
    document = opening(supply="depot") | {"wall_clock": True, "timezone": zone}
    phone.open_day(document | {"orders": [order("a", supply="depot")]})
    page = phone.open_tab()
    phone.cut()
    phone.sync()
    began = page.evaluate("now()")
    phone.context.clock.fast_forward("30:00")
    with page.expect_request("**/events?*") as request:
        phone.tap("Done")
    assert request.value.post_data_json["time"] == pytest.approx(began + 30)
    minute = round((began + 30) * 60) // 60
    phone.shows("footer", f"Done · {minute // 60}:{minute % 60:02} · not sent yet")
    expect(page.get_by_text("the clock stands still")).to_be_hidden()


def test_no_answer_but_the_services_own_yes_takes_a_report_off_the_phone(phone):
    page = phone.begin(supply="depot")
    refusal = json.dumps({"detail": "Origin: pages of other sites are refused"})
    phone.proxy.fault = lambda request: (403, refusal) if request.command == "POST" else None
    phone.tap("Done")
    phone.shows(".stuck", "1 report not recorded", "Deliver a", "other sites")
    page.evaluate("navigator.serviceWorker.ready.then(() => null)")
    for fault in [(200, "<h1>Hotspot</h1>"), (200, "{}"), (404, ""), (502, "Bad gateway")]:
        phone.cut(fault)
        phone.sync()
        phone.shows("header", "No connection. 1 to send")
    page.reload()
    phone.shows(".next", "Deliver b")
    assert phone.events() == []

    phone.cut("lost")
    phone.sync()
    phone.tap("Undo", "footer")
    phone.mend()
    assert phone.events() == [("done", "a"), ("undo", "a")]
    expect(page.locator(".stuck")).to_have_count(0)


def test_reports_arrive_from_the_page_of_the_last_release_and_from_a_revoked_link(phone):
    page = phone.begin(supply="depot")
    old, stops = phone.link(), page.evaluate("kept.view.stops")
    event = {"kind": "done", "time": 0, "vehicle": VAN, "order": "a", "stop": "order"}
    left = [{"event": event, "ticket": stops[0]["ticket"], "key": "a 1", "title": "Deliver a"}]
    phone.cut()
    page.evaluate("([key, text]) => localStorage.setItem(key, text)", [old, json.dumps(left)])
    phone.sync()
    phone.tap("Done")

    phone.server.delete(f"{phone.day}/vehicles/{VAN}/link")
    phone.mend()
    phone.shows("main", "no longer valid", "2 reports not recorded")
    assert (page.get_by_role("button").count(), page.evaluate("kept.view")) == (0, None)
    phone.open_tab()
    assert phone.events() == [("done", "a"), ("done", "b")]
    assert page.evaluate("localStorage.length") == 0


def test_only_what_was_shown_and_ticked_is_loaded(phone):
    page = phone.begin()
    page.locator(".next").get_by_role("checkbox", name="c").tap()
    phone.sync()
    phone.reload_offline()
    phone.server.post(f"{phone.day}/orders", json=order("new", location="a", placed=0))
    assert (
        "new" in phone.server.get(f"{phone.day}/vehicles/{VAN}/stops").json()["stops"][0]["orders"]
    )
    phone.tap("Done")
    phone.mend()
    assert phone.events("orders") == [(["a", "b"],)]
    phone.shows(".news", "New: new")
    to_load = page.locator("label b bdi").all_text_contents()
    assert sorted(to_load) == ["c", "new"]


def test_it_says_what_to_load_what_has_changed_and_what_to_bring_back(phone):
    page = phone.begin(supply="depot", vehicles=None)
    phone.shows(".loading", "Load before you leave", "3 orders")
    phone.tell("move", 0, order="c", vehicle="other")
    phone.sync()
    phone.shows(".news", "Given to another vehicle: c.")
    phone.tap("Got it", ".news")
    phone.tap("All aboard", ".loading")

    phone.tell("cancel", "08:05", order="a")
    changed = order("b", supply="depot", open=505, close=520, notes="side gate")
    phone.tell("order_changed", "08:05", order=changed)
    phone.sync()
    page.reload()
    phone.shows(".news", "Cancelled: a. Bring the goods back.", "Changed notes: b.")
    assert ("50.02,14" in page.inner_html("main"), "50.01,14" in page.inner_html("main")) == (
        True,
        False,
    )

    phone.tell("breakdown", "08:06", vehicle=VAN)
    phone.sync()
    phone.shows("main", "broken down", "Goods to bring back", "b. Bring the goods back.")
    assert (page.get_by_role("link").count(), "Wait" in page.inner_text("main")) == (0, False)


def test_a_tap_that_was_meant_for_something_else_does_nothing(phone):
    page = phone.begin(supply="depot")
    phone.tap("All aboard", ".loading")

    def touch(name, within=".next"):
        box = page.locator(within).get_by_role("button", name=name).bounding_box()
        page.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)

    touch("Missed")
    touch("Try again after 90 min", "dialog")
    phone.sync()
    phone.tell("done", vehicle=VAN, order="a")  # by the office
    phone.tap("Back", "dialog")
    phone.tell("cancel", order="b")
    page.evaluate("exchange()")
    phone.shows(".next", "Deliver c")
    phone.context.clock.run_for(1500)
    touch("Done")
    phone.sync()
    assert phone.events() == [("done", "a"), ("cancel", "b")]
    touch("Done")
    phone.shows("main", "No more stops")


def test_a_driver_is_asked_about_a_stop_that_was_only_implied(phone):
    phone.open_day(opening())
    phone.tell("done", "08:32", vehicle=VAN, order="b")
    page = phone.open_tab()
    phone.shows(".question", "Deliver a")
    phone.tap("Missed", ".question")
    phone.tap("Not today", "dialog")
    assert phone.server.get(f"{phone.day}/orders/a").json()["status"] == "missed"
    expect(page.locator(".question")).to_have_count(0)
    phone.shows("main", "Goods to bring back")


def test_sharing_outlasts_a_reload_and_a_day_ends_in_plain_words(phone):
    page, link = phone.begin(), phone.link()
    phone.context.grant_permissions(["geolocation"])
    phone.context.set_geolocation({"latitude": 50.005, "longitude": 14})
    for start in (page.get_by_label("Share my position").check, page.reload):
        with page.expect_response("**/events"):
            start()
    assert phone.server.get(f"{phone.day}/vehicles/{VAN}/stops").json()["position"]["lat"] == 50.005

    phone.cut()
    phone.sync()
    phone.tap("Done")
    phone.server.post(f"{phone.day}/close")
    phone.mend()
    phone.shows("main", "has closed this day", "1 report not recorded", "Load at store")
    phone.tap("Discard", ".stuck")
    phone.tap("Discard", "dialog")
    phone.server.delete(phone.day)
    phone.sync()
    for wrong in (None, link[:-1], link.rpartition("/")[0], f"{link}/", f"{link}/x"):
        wrong and page.goto(wrong)
        expect(page.locator("main")).to_have_text(
            "This link is mistyped, or no longer valid. Ask the dispatcher for a new one."
        )


def test_it_reports_over_plain_http_and_without_storage_but_no_other_site_does(phone):
    phone.context.add_init_script("indexedDB.open = () => { throw new DOMException('no'); }")
    phone.open_day(opening())
    link = phone.link().replace("127.0.0.1", "vans.test")
    page = phone.open_tab(link)
    phone.shows("main", "cannot store reports")
    phone.tap("Done")
    assert phone.events() == [("done", None)]

    ticket = page.evaluate("kept.view.stops[0].ticket")
    body = json.dumps({"kind": "done", "time": 0, "vehicle": VAN, "order": "a"})
    page.goto(phone.proxy.url.replace("127.0.0.1", "other.test") + "/health")
    for more in ({"mode": "no-cors"}, {"headers": {"Dsvrp-Page": "1"}}):
        request = [f"{link}/events?ticket={ticket}", {"method": "POST", "body": body} | more]
        page.evaluate("(request) => fetch(...request).then(() => null, () => null)", request)
    assert phone.events() == [("done", None)]
