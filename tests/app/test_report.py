import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dsvrp import (
    InputError,
    Location,
    Network,
    Order,
    Report,
    Result,
    build_plan,
    read_day,
    simulate,
    solve,
    write_result,
)
from dsvrp.reporting.figures import fleet_load
from dsvrp.reporting.layout import positions
from dsvrp.reporting.scenes import scene
from support.browser import needs_chromium, of_map, opened

HOSTILE = "</script><script>window.hacked = 1</script><img src=x>"


@pytest.fixture
def day(street):
    orders = [*street.orders, Order(HOSTILE, "at40", demand=99, placed=20)]
    return replace(
        street, orders=orders, vehicles=[replace(street.vehicles[0], id="<b>van</b>")], name=HOSTILE
    )


@needs_chromium
def test_the_slider_replays_the_day_and_names_stay_text(day, tmp_path):
    results = {rule: simulate(day, waiting=rule) for rule in ("drive-first", "wait-first")}
    Report(day, results).write(tmp_path / "day.html")
    with opened((tmp_path / "day.html").as_uri()) as page:
        first_map = page.locator(".map").first

        def at(time):
            page.locator("input[type=range]").fill(str(time))
            east = of_map(page, "map.routes[0].van.getLatLng().lng")
            return east, first_map.locator(".legend .lost b").inner_text()

        assert [at(5), at(28)] == [(5, "0"), (25, "1")]
        assert page.locator(".map").count() == 2
        assert page.locator("h1").inner_text() == page.locator("td").first.inner_text() == HOSTILE
        assert page.locator(".ytick").first.text_content().strip() == "<b>van</b>"
        assert page.evaluate("window.hacked") is None
        page.get_by_text("Play").click()
        page.wait_for_function("document.querySelector('input').valueAsNumber > 29")


@needs_chromium
def test_a_static_plan_has_a_map_but_no_slider(day, tmp_path):
    roads = Network([Location(place.id) for place in day.network.locations], day.network.distances)
    problem = replace(day, network=roads)
    Report(problem, solve(problem, iterations=50)).write(tmp_path / "plan.html")
    with opened((tmp_path / "plan.html").as_uri()) as page:
        assert (page.locator(".clock").count(), of_map(page, "map.routes.length")) == (0, 1)
        assert page.get_by_text("inferred from its road matrix").is_visible()
        assert page.get_by_text("too large for every allowed vehicle (proven)").is_visible()


def test_a_map_inferred_from_a_matrix_keeps_its_distances():
    true = Network(
        Location(str(n), *point) for n, point in enumerate([(0, 0), (4, 0), (4, 3), (1, 7)])
    )
    points = positions(Network([Location(place.id) for place in true.locations], true.distances))
    assert np.linalg.norm(points[:, None] - points, axis=2) == pytest.approx(true.distances)


def test_the_figures_are_available_one_by_one(street):
    result = solve(street, iterations=50)
    report = Report(street, result)
    serving = next(bars for bars in report.timeline().data if bars.name == "serving")
    assert (list(serving.base), list(serving.x)) == ([23, 35, 45], [2, 0, 0])
    assert list(report.map().data[0].x) == [0, 10, 20, 30, 40, 0]
    assert (
        list(report.load().data[0].y[:-1])
        == list(fleet_load(street, result.plan)[1])
        == [2, 9, 6, 2, 0, 0]
    )


def test_a_report_has_the_orders_as_they_were_changed(tmp_path):
    day = read_day(Path(__file__).parents[1] / "data/faults/pages/changed-orders.json")
    result = simulate(day, policy="greedy", iterations=50)
    assert [answer.accepted for answer in result.changes] == [True, True]
    report, drawn = Report(day, result), scene(day.problem, result)
    bars = {own.name: own for own in report.timeline().data}
    lengths = dict(zip(bars["serving"].hovertext, bars["serving"].x, strict=True))
    assert [length for text, length in lengths.items() if " o3," in text] == [pytest.approx(45)]
    changed = replace(result, problem=day.problem).stops("pandas")
    assert max(report.load().data[0].y) >= changed["load"].max() >= 40
    assert list(bars["broken down"].base) == [640]
    assert [(own["vehicle"], own["time"]) for own in drawn["breakdowns"]] == [("v2", 640)]
    stops = (stop for route in drawn["routes"] for stop in route["stops"])
    assert [stop["facts"]["at"] for stop in stops if stop["kind"] == "pickup"] == ["street 10"]
    report.write(tmp_path / "day.html")
    row = re.search(r"<tr><td><bdi>o4<.*", (tmp_path / "day.html").read_text(encoding="utf-8"))[0]
    assert {"20", "NEW note 4"} <= set(re.findall("<bdi>(.*?)</bdi>", row))
    assert scene(day.problem, solve(day.problem, iterations=1))["breakdowns"] == []


def test_the_headline_compares_results(street):
    some = Result(build_plan(street, {"van": [street.warehouses[0], *street.orders[:2]]}))
    report = Report(street, {"old": some, "new": solve(street, iterations=50)})
    assert report.headline == "new served 50.0% more orders than old: 3 against 2, of 3."


def test_a_result_of_another_problem_is_refused(street, day):
    with pytest.raises(InputError, match="does not hold for this problem"):
        Report(street, solve(day, iterations=10))


def test_a_report_takes_the_paths_of_results(street, tmp_path):
    result, path = solve(street, iterations=50), tmp_path / "plan.json"
    write_result(path, street, result)
    assert Report(street, path).headline == Report(street, result).headline
    assert Report(street, {"mine": str(path)}).headline == Report(street, {"mine": result}).headline
