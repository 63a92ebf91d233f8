"""The map, in a real browser."""

import base64
from dataclasses import replace

import pytest

from dsvrp import (
    InputError,
    Location,
    Network,
    Order,
    Problem,
    Report,
    Result,
    Vehicle,
    build_plan,
    solve,
)
from dsvrp.reporting.scenes import scene
from support.browser import PHONE, fits_its_window, needs_chromium, of_map, opened, place_of
from support.errands import FORMULA, MARKUP, errands
from support.osrm import relaying

pytestmark = pytest.mark.usefixtures("one_browser")

PIXEL = base64.b64decode("R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==")
LABELS = "map.stops.filter((stop) => stop.mark.look?.label).map((stop) => stop.mark.look.label)"


@pytest.fixture
def report(tmp_path):
    Report(*errands()).write(tmp_path / "plan.html")
    return (tmp_path / "plan.html").as_uri()


@needs_chromium
def test_a_dispatcher_finds_the_way_round(report):
    with opened(report) as page:
        popup, vehicles = page.locator(".leaflet-popup .facts").last, page.get_by_label("vehicle")
        assert of_map(page, LABELS) == ["2", "3", "4", "1"]
        page.mouse.click(*place_of(page, "a"))
        for words in ("Deliver a", "08:00–08:30 or 10:00–11:00", "take back 2 crates", "name: Ana"):
            assert words in popup.inner_text()

        popup.get_by_role("button").click()
        assert vehicles.input_value() == "0"
        assert of_map(page, LABELS) == ["1", "2", "3", "4"]
        rows = page.locator(".stops span").all_inner_texts()
        assert [row for row in rows if row != "Break"] == [
            "Start", "Load at main", "Deliver a", f"Collect {MARKUP}", f"Deliver {MARKUP}", "End",
        ]  # fmt: skip
        assert ("Break" in rows, "late by" in page.locator(".stops .late").inner_text()) == (
            True,
            True,
        )

        vehicles.select_option(label="Unserved orders (1)")
        page.locator(".stops button").click()
        assert "too large for every allowed vehicle (proven)" in popup.inner_text()
        assert MARKUP in popup.inner_text()

        page.get_by_label("find an order").fill("+420")
        page.keyboard.press("Enter")
        assert f"Deliver {FORMULA}" in popup.inner_text()

        before = of_map(page, "[map.leaflet.getZoom(), map.leaflet.getCenter().lng]")
        box = page.locator(".view").bounding_box()
        page.mouse.move(box["x"] + 200, box["y"] + 40)
        page.mouse.down()
        page.mouse.move(box["x"] + 100, box["y"] + 40, steps=3)
        assert of_map(page, "map.leaflet.getCenter().lng") > before[1]
        page.mouse.up()
        page.get_by_label("Zoom in").click()
        page.wait_for_function(
            f"document.querySelector('.map').routeMap.leaflet.getZoom() > {before[0]}"
        )
        assert page.evaluate("window.hacked") is None


@needs_chromium
def test_on_a_phone_with_tiles(tmp_path):
    with relaying(None) as tiles:
        tiles.fault = lambda request: request.answer(200, PIXEL, {"Content-Type": "image/gif"})
        Report(*errands(), tiles=tiles.url + "/{z}/{x}/{y}.gif").write(tmp_path / "plan.html")
        with opened((tmp_path / "plan.html").as_uri(), PHONE) as page:
            page.touchscreen.tap(*place_of(page, "a"))
            assert page.locator(".facts h4").inner_text() == "Deliver a"
            assert fits_its_window(page)
            assert page.locator(".facts dd").first.bounding_box()["height"] < 50
            page.locator(".leaflet-tile-loaded").first.wait_for()
            assert "OpenStreetMap" in page.locator(".leaflet-control-attribution").inner_text()


@needs_chromium
def test_in_a_notebook(tmp_path):
    problem, result = errands()
    cell = replace(result, problem=problem)._repr_html_()
    (tmp_path / "cell.html").write_text(f'<meta charset="utf-8">{cell}', encoding="utf-8")
    with opened((tmp_path / "cell.html").as_uri()) as page:
        page.get_by_text("Explore the map").click()
        frame = page.frames[1]
        frame.wait_for_function("document.querySelector('.map').routeMap.leaflet.getZoom() < 17")
        assert of_map(frame, "map.stops.every((stop) => map.leaflet.getBounds().contains(stop.at))")
        assert of_map(frame, LABELS) == ["2", "3", "4", "1"]


@needs_chromium
def test_a_search_lists_and_counts_every_match(tmp_path):
    streets = {f"{n} Długa": (n, n % 5) for n in range(1, 35)}
    network = Network(Location(id_, *point) for id_, point in {"hub": (0, 0), **streets}.items())
    orders = [Order(f"n{n}", own, notes="Jan Novák") for n, own in enumerate(list(streets)[:33])]
    problem = Problem(network, [Vehicle("van", "hub", 1)], [*orders, Order("N", "34 Długa")])
    Report(problem, solve(problem, iterations=1)).write(tmp_path / "plan.html")
    with opened((tmp_path / "plan.html").as_uri()) as page:

        def find(words):
            page.get_by_label("find an order").fill(words)
            titles = page.locator(".stops span").all_inner_texts()
            return page.get_by_role("status").inner_text(), titles

        count, titles = find("novak JAN")
        assert (count, len(titles)) == ("33 matches", 33)
        assert find("nobody") == ("No matches", [])
        assert find("27 dluga") == ("2 matches", ["Deliver n26", "Deliver n27"])  # the phrase leads
        assert [find(own)[1][0] for own in ("n", "n3", "N1")] == [
            "Deliver N", "Deliver n3", "Deliver n1",
        ]  # fmt: skip
        page.keyboard.press("Enter")
        assert page.locator(".facts h4").inner_text() == "Deliver n1"


@needs_chromium
def test_a_swipe_on_a_long_timeline_scrolls_the_page(tmp_path):
    network = Network(Location(str(n), n, 0) for n in range(95))
    vans = [Vehicle(f"van {n}", "0", 1) for n in range(94)]
    orders = [Order(str(n), str(n), demand=1) for n in range(1, 95)]
    problem = Problem(network, vans, orders)
    plan = build_plan(problem, {van.id: [own] for van, own in zip(vans, orders, strict=True)})
    Report(problem, Result(plan)).write(tmp_path / "plan.html")
    with opened((tmp_path / "plan.html").as_uri(), PHONE) as page:
        page.locator(".nsewdrag").first.evaluate("(own) => own.scrollIntoView()")
        axes = "document.querySelector('.plot')._fullLayout.yaxis.range"
        top, shown, screen = (
            page.evaluate("scrollY"),
            page.evaluate(axes),
            page.context.new_cdp_session(page),
        )
        for kind, y in [
            ("Start", 600),
            *(("Move", y) for y in range(560, 200, -40)),
            ("End", None),
        ]:
            touches = [{"x": 200, "y": y}] if y else []
            screen.send(
                "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": touches}
            )
        page.wait_for_function(f"scrollY > {top + 200}")
        assert page.evaluate(axes) == shown


def test_a_town_on_the_date_line_stays_in_one_piece():
    network = Network([Location("w", lat=-16.8, lon=179.98), Location("e", lat=-16.8, lon=-179.98)])
    problem = Problem(network, [Vehicle("van", "w", 1)], [Order("a", "e")])
    (route,) = scene(problem, solve(problem, iterations=1))["routes"]
    assert [stop["at"][1] for stop in route["stops"]] == [179.98, 180.02, 179.98]


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("javascript:{z}{x}{y}", "http or https URL"),
        ("https://tiles.example.org/map.png", "needs {z}, {x} and {y}"),
        ("https://tiles.example.org/{z}/{x}/{y}.png?key={key}", "in place of {key}"),
    ],
)
def test_what_is_no_url_of_tiles(url, words):
    with pytest.raises(InputError, match=words):
        Report(*errands(), tiles=url)
