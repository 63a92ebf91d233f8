"""What drivers report, on the live page in a real browser and under kills."""

import pytest
from playwright.sync_api import expect

from scripts.examples import play_drivers
from support.browser import DESKTOP, needs_chromium, of_map, opened
from support.errands import MARKUP
from support.server import Server

VAN = f"van {MARKUP}"
DOORS = {"a": 50.01, "b": 50.02, "c": 50.03, MARKUP: 50.04}
OPENING = {
    "name": "Monday",
    "tracking": True,
    "locations": [
        {"id": id_, "lat": lat, "lon": 14 + (lat - 50) ** 2 * 9}
        for id_, lat in {"hub": 50.0, **DOORS}.items()
    ],
    "warehouses": [{"id": "store", "location": "hub", "service": 5}],
    "vehicles": [{"id": VAN, "start": "hub", "capacity": 9, "open": "08:00", "close": "17:00"}],
    "orders": [
        {
            "id": id_,
            "location": id_,
            "demand": 1,
            "service": 5,
            "close": 490 + 9 * n,
            "notes": MARKUP,
        }
        for n, id_ in enumerate(DOORS)
    ],
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("store") / "days", "--token", "secret") as own:
        own.headers["Authorization"] = "Bearer secret"
        yield own


@pytest.fixture
def day(server):
    return f"/days/{server.post('/days', json=OPENING).json()['id']}"


@needs_chromium
def test_the_live_page_shows_where_each_van_is_and_what_is_at_risk(server, day):
    def report(kind, time, **fields):
        event = {"kind": kind, "time": time, "vehicle": VAN, **fields}
        server.post(f"{day}/events", json=event).raise_for_status()

    report("done", "08:05", warehouse="store")
    login = {"http_credentials": {"username": "", "password": "secret"}}
    with opened(f"{server.url}{day}/live", DESKTOP | login) as page:
        expect(page.get_by_text("Orders at risk: 0")).to_be_visible()
        report("position", "08:20", lat=50.004, lon=14.002)
        expect(page.get_by_text("Orders at risk: 4")).to_be_visible(timeout=30_000)
        assert of_map(page, "map.seen[0].mark.getLatLng()") == {"lat": 50.004, "lng": 14.002}
        assert of_map(page, "map.seen[0].mark.look.shape") == "arrow"
        assert (
            of_map(page, "map.stops.filter((stop) => stop.mark.look?.halo && stop.late).length")
            == 4
        )
        assert page.locator(".leaflet-tooltip.name").inner_text() == VAN
        names_after_a_revision = "map.update(map.scene), element.querySelectorAll('.name').length"
        assert of_map(page, names_after_a_revision) == 1
        link = page.get_by_role("link", name=VAN).evaluate("(link) => link.pathname")
        assert link == server.get(f"{day}/vehicles/{VAN}/link").json()["path"]
        assert page.evaluate("window.hacked") is None


def test_drivers_on_bad_phones_lose_nothing_to_a_kill():
    scores = play_drivers.played(1, steady=True, tracking=True, vans=1, kills=1)
    assert (scores["kills"], scores["stops"] > 15, scores["acknowledged"] > 20) == (1, True, True)
