"""The dispatcher's pages in a real browser, behind a token: what they do, and what they show."""

import json
import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from support.browser import fits_its_window, needs_chromium, of_map, opened
from support.errands import MARKUP
from support.server import Server

pytestmark = [needs_chromium, pytest.mark.usefixtures("one_browser")]

DESK = {
    "viewport": {"width": 1280, "height": 800},
    "http_credentials": {"username": "", "password": "secret"},
}
VAN = f"van {MARKUP}"
HOUSE, STREET = "11 Rue du Gabian, Monaco", "999 Rue Grimaldi, Monaco"
DOORS = {"a": 50.01, "b": 50.02, "c": 50.03, MARKUP: 50.04}
SHIFT = {"start": "hub", "capacity": 9, "open": "08:00", "close": "17:00"}
OPENING = {
    "name": f"Monday {MARKUP}",
    "tracking": True,
    "locations": [
        {"id": "hub", "lat": 50.0, "lon": 14},
        *({"id": f"{id_} Road", "lat": lat, "lon": 14} for id_, lat in DOORS.items()),
    ],
    "warehouses": [{"id": "store", "location": "hub", "service": 5}],
    "vehicles": [{"id": VAN, **SHIFT}, {"id": "other", **SHIFT, "fixed_cost": 50}],
    "orders": [
        {"id": id_, "location": f"{id_} Road", "demand": 1, "service": 5, "notes": {"to": MARKUP}}
        | {"open": opens, "close": 510.5 + 10 * n}
        for n, (id_, opens) in enumerate(zip(DOORS, (480, 490, 500, 535), strict=True))
    ],
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    flags = ["--token", "secret", "--policy", "greedy", "--iterations", 50, "--seconds", 100]
    with Server(tmp_path_factory.mktemp("store") / "days", *flags) as own:
        own.headers["Authorization"] = "Bearer secret"
        yield own


class Desk:
    """A day's page, and the same day over HTTP."""

    def __init__(self, server, path, page):
        self.server, self.path, self.page = server, path, page
        self.dialog, self.news = page.locator("dialog"), page.locator("#news")

    def report(self, kind, time, **fields):
        """As a driver or another program would."""
        event = {"kind": kind, "time": time, "vehicle": VAN, **fields}
        self.server.post(f"{self.path}/events", json=event).raise_for_status()
        self.page.evaluate("board.catchUp()")

    def order(self, id_):
        return next(
            own for own in self.server.get(f"{self.path}/orders").json() if own["id"] == id_
        )

    def click(self, *names):
        for name in names:
            scope = self.dialog if self.dialog.is_visible() else self.page
            scope.get_by_role("button", name=name, exact=True).first.click()

    def fill(self, **texts):
        for label, text in texts.items():
            self.dialog.get_by_label(label, exact=True).fill(text)

    def submit(self, verb, news):
        self.click(verb)
        expect(self.news.locator("p").last).to_contain_text(news)
        expect(self.dialog.locator("form")).to_be_hidden()

    def be_refused(self, verb, why):
        self.click(verb)
        expect(self.dialog.get_by_role("alert")).to_contain_text(why)

    def open_order(self, id_):
        self.page.get_by_role("tab", name="Orders").click()
        self.click(id_)

    def row(self, table, key):
        return self.page.locator(f"#{table} tr[data-key={json.dumps(key)}]")

    def figure(self, name):
        return self.page.locator(f"header [data-key='{name}'] dd")


@contextmanager
def desk_of(server, expected=(), **changes):
    path = f"/days/{server.post('/days', json=OPENING | changes).raise_for_status().json()['id']}"
    with opened(f"{server.url}{path}/live", DESK, expected) as page:
        yield Desk(server, path, page)
        assert page.evaluate("window.hacked") is None


def test_orders_are_added_changed_moved_and_cancelled(server):
    with desk_of(server, expected=["422"], stability=1000) as desk:
        desk.click("Add order")
        desk.fill(Id="late", Address="5 New Street", From="11:00", Until="10:00", Goods="99")
        desk.be_refused("Add order", "does not know the address")
        desk.fill(**{"Address: lat, lon": "50.015, 14.01"})
        desk.be_refused("Add order", "open is 11:00, close is 10:00")
        desk.fill(Until="12")  # which is not to be read as 12 minutes past midnight
        assert not desk.dialog.locator("form").evaluate("(form) => form.checkValidity()")
        desk.fill(Until="12:00")
        desk.be_refused("Add order", "too large for every allowed vehicle")
        desk.fill(Goods="2", Notes=MARKUP)
        desk.submit("Add order", "at 11:00")
        added = {"location": "5 New Street", "open": 660, "close": 720, "notes": MARKUP}
        assert added.items() <= desk.order("late-1").items()

        before = desk.order("c")
        desk.open_order("c")
        desk.click("Change")
        expect(desk.dialog.get_by_label("Until")).to_have_value("08:50")
        desk.fill(From="08:21", Notes="side gate")
        desk.submit("Save", "Saved")
        after = desk.order("c")
        assert {key for key in before if before[key] != after[key]} == {"open", "notes"}
        assert after["notes"] == {"to": MARKUP, "notes": "side gate"}

        revision, cost = server.get(desk.path).json()["revision"], desk_cost(desk)
        desk.click("c", "Move")
        desk.dialog.get_by_label("To vehicle").select_option("other")
        expect(desk.dialog.get_by_role("status")).to_contain_text("It moves no other order")
        shown = re.search(r"rises by ([\d.]+)\.", desk.dialog.inner_text())[1]
        assert server.get(desk.path).json()["revision"] == revision
        desk.submit("Move order", "c is on other")
        assert float(shown) == pytest.approx(desk_cost(desk) - cost, abs=0.005)

        desk.click(MARKUP, "Cancel order")
        desk.submit("Cancel order", f"{MARKUP} is cancelled")
        assert desk.order(MARKUP)["status"] == "cancelled"

        desk.report("done", "08:05", warehouse="store")
        desk.click("a", "Move")
        desk.dialog.get_by_label("To vehicle").select_option("other")
        expect(desk.dialog.get_by_role("status")).to_contain_text("aboard a vehicle already")
        expect(desk.dialog.get_by_role("button", name="Move order")).to_be_disabled()


def desk_cost(desk):
    return desk.server.checked_result(desk.path).plan.cost


def test_a_day_goes_through_a_breakdown_to_its_close(server):
    next_day = server.post(
        "/days", json=OPENING | {"orders": [], "locations": OPENING["locations"][:1]}
    )
    with desk_of(server, vehicles=OPENING["vehicles"][:1]) as desk:
        desk.report("done", "08:05", warehouse="store")
        desk.report("done", "08:06", order="a")  # sooner than the plan allows
        assert desk.page.evaluate("board.order('a').facts.time").endswith("08:06")
        desk.report("undo", "08:06", order="a")
        desk.report("done", "08:12", order="a")
        desk.click(VAN, "Undo a: done at 08:12")
        desk.submit("Undo report", "taken back")
        assert desk.order("a")["status"] == "loaded"
        desk.open_order("a")
        desk.click("Mark delivered")
        desk.submit("Mark delivered", "a is delivered")

        planned = desk.row("orders", "c").locator("[data-column=time]").inner_text()
        desk.click(VAN, "Report a breakdown")
        expect(desk.dialog).to_contain_text("No vehicle can then serve 3 orders")
        desk.submit("Report breakdown", "has broken down")
        expect(desk.figure("delivered")).to_have_text("1 of 4")
        expect(desk.row("fleet", VAN)).to_contain_text("1 of 4broke down at 08:12")
        expect(desk.row("attention", "c")).to_contain_text(f"lostc{VAN}{planned}c Road")
        assert of_map(desk.page, "map.breakdowns[0].mark.look.label") == "!"

        desk.click("Add van")
        desk.dialog.get_by_label("Shift ends").fill("01:30 +1")
        desk.fill(Id="spare")
        desk.submit("Add van", "Planned again: b, c")
        events = server.get(f"{desk.path}/problem").json()["events"]
        assert (events[-1]["vehicle"]["close"], events[-1]["vehicle"]["capacity"]) == (1530, 9)

        desk.click("spare", "Driver's link")
        field = desk.dialog.get_by_label("Link", exact=True)
        old = field.input_value()
        assert server.get(old).status_code == 200
        desk.click("Revoke")
        desk.submit("Revoke link", "no longer works")
        assert (server.get(old).is_success, server.get(field.input_value()).is_success) == (
            False,
            True,
        )

        desk.click("Close", "Close day")
        desk.submit("Close day", "3 orders to carry over")
        expect(desk.page.locator("#summary")).to_contain_text(
            "Of 1 order delivered at a known time"
        )
        expect(desk.page.get_by_role("button", name="Add order")).to_be_hidden()
        with desk.page.expect_download() as download:
            desk.page.get_by_role("link", name="Download CSV").click()
        assert download.value.path().read_bytes() == server.get(f"{desk.path}/actual.csv").content
        desk.click("Add to another day")
        desk.dialog.get_by_label("To day").select_option(next_day.json()["id"])
        desk.submit("Add orders", "took 3 of 3 orders")


def test_what_is_doubtful_or_went_wrong_is_marked(server):
    with desk_of(server, vehicles=OPENING["vehicles"][:1]) as desk:
        desk.report("done", "08:05", warehouse="store")
        desk.report("done", "08:25", order="b")
        expect(desk.row("attention", "a")).to_contain_text("unconfirmed")
        expect(desk.figure("delivered")).to_have_text("1 of 4")
        assert of_map(desk.page, "board.stopOf('a').mark.look.label") == "?"

        desk.report("missed", "08:55", order="c", reason=MARKUP, retry=["09:30", "10:00"])
        retry = f"missed at 08:55 ({MARKUP}); past its window by 40 min; window 08:20–08:50"
        expect(desk.row("attention", "c")).to_contain_text(retry)

        desk.report("position", "08:56", lat=50.001, lon=14.002)
        expect(desk.page.locator(".leaflet-tooltip.name")).to_have_text(VAN)
        assert of_map(desk.page, "map.seen[0].mark.getLatLng()") == {"lat": 50.001, "lng": 14.002}
        desk.click("Set clock")
        desk.fill(Time="08:00")
        desk.be_refused("Set clock", "stands at 08:56")
        desk.fill(Time="09:14")
        desk.submit("Set clock", "It is 09:14")
        expect(desk.row("fleet", VAN)).to_contain_text(re.compile("old position.*18 min ago"))
        expect(desk.page.locator(".leaflet-tooltip.stale")).to_have_text(f"{VAN}, 18 min ago")
        expect(desk.row("attention", MARKUP)).to_contain_text("at risk")
        assert of_map(desk.page, "!!map.stops.findLast((stop) => stop.order).mark.look.halo")

        desk.click("a", "Mark delivered")
        desk.submit("Mark delivered", "a is delivered")
        expect(desk.figure("delivered")).to_have_text("2 of 4")
        assert desk.order("a")["late"] == 0


def test_a_typed_address_is_looked_up(geocoder, tmp_path):
    flags = [*geocoder.flags, "--policy", "greedy", "--iterations", 20]
    hub = {"locations": [{"id": "hub", "lat": 43.73, "lon": 7.42}], "orders": []}
    with Server(tmp_path / "days", *flags) as own, desk_of(own, ["422"], **hub) as desk:
        desk.click("Add order")
        desk.fill(Address="1 Nowhere Lane")
        desk.be_refused("Add order", "'1 Nowhere Lane' was not found")
        desk.fill(Address=STREET)
        desk.submit("Add order", "only the street")
        expect(desk.row("attention", "new-1")).to_contain_text("check address")
        desk.click("new-1", "Change")
        desk.fill(Address=HOUSE)
        desk.submit("Save", "Saved")
        expect(desk.page.locator("#attention h2")).to_have_text("Needs attention: 0")
        assert [entry["location"] for entry in own.get(f"{desk.path}/orders").json()] == [HOUSE]


def test_an_update_keeps_the_readers_place(server):
    vans = [{"id": VAN, **SHIFT}, *({"id": f"v{n}", **SHIFT, "fixed_cost": 50} for n in range(40))]
    with desk_of(server, vehicles=vans) as desk:
        page = desk.page
        assert page.evaluate("document.documentElement.scrollHeight") == 800
        assert fits_its_window(page)
        expect(page.locator("#attention")).to_be_in_viewport(ratio=1)
        expect(desk.row("fleet", "v7")).to_be_in_viewport(ratio=1)

        page.get_by_label("find an order").fill("road")
        page.keyboard.press("Enter")
        of_map(page, "void map.leaflet.setView([50.02, 14], 15, {animate: false})")
        desk.row("fleet", "v30").get_by_role("button").focus()
        place = """[map.position(), document.activeElement.innerText,
            document.querySelector('#fleet .table').scrollTop > 0, map.panel.matches.innerText]"""
        before = of_map(page, place)
        assert before[1:] == ["v30", True, "4 matches"]
        event = {"kind": "done", "time": "08:40", "vehicle": VAN, "order": "a"}
        server.post(f"{desk.path}/events", json=event)  # which the page is to find by itself
        expect(desk.figure("delivered")).to_have_text("1 of 4")
        assert of_map(page, place) == before
        expect(page.locator(".leaflet-popup")).to_contain_text("late by")

        page.get_by_role("tab", name="Timeline").click()
        page.locator(".cursor").last.wait_for(state="attached")
        expect(page.locator(".legendtext", has_text="late")).to_be_visible()
        box = page.locator(".nsewdrag").first.bounding_box()
        page.mouse.move(box["x"] + 50, box["y"] + 30)
        page.mouse.down()
        page.mouse.move(box["x"] + 200, box["y"] + 30, steps=3)
        page.mouse.up()
        axis = "document.querySelector('.plot')._fullLayout.xaxis.range"
        page.wait_for_function(f"{axis}[0] > 481")
        zoomed = page.evaluate(axis)
        desk.report("breakdown", "08:41")
        expect(page.locator(".plot").first).to_contain_text("broken down")
        assert page.evaluate(axis) == zoomed


def test_the_page_says_when_it_is_not_the_present(server):
    with desk_of(server, expected=["404", "ERR_FAILED"]) as desk:
        page, trouble = desk.page, desk.page.locator("#trouble")
        page.get_by_role("slider").fill("485")
        desk.report("done", "08:12", order="a")
        expect(page.locator("#replay")).to_contain_text("The map shows 08:05, and not the present")
        expect(desk.figure("delivered")).to_have_text("1 of 4")
        desk.click("Back to now")
        expect(page.locator("output")).to_have_text("08:12")

        held = []
        page.route("**/live/view*", lambda route: held.append(route))
        page.evaluate("void board.catchUp()")
        expect(trouble).to_contain_text(
            "does not answer. This page shows the day as it was at 08:12"
        )
        expect(trouble).to_be_in_viewport()
        page.unroute("**/live/view*")
        page.evaluate("board.catchUp()")
        expect(trouble).to_be_hidden()

        server.delete(desk.path)
        expect(trouble).to_contain_text("This day has been deleted")
        page.reload()
        expect(page.locator("main")).to_contain_text("It may have been deleted")


def test_the_days_are_listed_and_guarded(server):
    id_ = "tue ?#%<b>"
    server.post("/days", json=OPENING | {"id": id_}).raise_for_status()
    with opened(server.url, DESK) as page:
        expect(page.locator("tbody tr").first).to_contain_text(re.compile(r"open.*0 of 4", re.S))
        page.get_by_role("link", name=OPENING["name"]).first.click()
        expect(page.get_by_role("button", name="Close day")).to_be_visible()
        assert page.evaluate("board.view.id") == id_
        url = page.url
        page.get_by_role("link", name="All days").click()
        page.evaluate(
            "(src) => document.body.append(Object.assign(document.createElement('iframe'), {src}))",
            url,
        )
        expect(page.frame_locator("iframe").locator("#commands")).to_have_text(
            "Open in a tab to act"
        )
    for path in (server.url, url, f"{url}/view", f"{url}/figures"):
        assert server.get(path, headers={"Authorization": ""}).status_code == 401
        assert server.get(path, headers={"Origin": "http://elsewhere.example"}).status_code == 403
