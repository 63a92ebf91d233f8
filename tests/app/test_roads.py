"""Real roads as a user meets them: in commands, in Python, in the service, and in saved replies."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import dsvrp
from dsvrp.instances.native.problem_json import entry_of
from dsvrp.instances.parsing import polylines
from support import ROOT
from support.commands import refuse, run, succeed
from support.osrm import monaco, places, table
from support.server import Service

FAULTS = ROOT / "tests" / "data" / "faults" / "roads"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(name):
    return json.loads(Path(name).read_text())


def test_a_plan_on_roads_is_checked_and_drawn_without_the_server(relay, osrm):
    problem = monaco()
    dsvrp.write_day(
        "day.json",
        replace(problem, orders=[*problem.orders[:-1], replace(problem.orders[-1], close=480)]),
    )
    command = ("solve", "day.json", "--roads", relay.url, "--iterations", 50, "--out", "plan.json")
    assert "no vehicle can meet its window (proven)" in succeed(*command, "--out", "live.geojson")
    metres, index = table(osrm, problem.network.locations)["distances"], problem.network.index
    legs = [
        leg for route in dsvrp.read_result("plan.json", problem).plan.routes for leg in route.legs
    ]
    driven = sum(metres[index(here)][index(there)] for here, there in legs)
    assert read("plan.json")["distance"] == pytest.approx(driven / 1000)

    relay.asked.clear()
    succeed(*command)
    checked = run("check", "day.json", "plan.json")
    assert (checked.status, f"stores, from {relay.url}" in checked.err) == (0, True)
    for name in ("stored.geojson", "page.html", "plan.sheets.html", "plan.xlsx"):
        succeed("report", "day.json", "plan.json", "--out", name)
    assert relay.asked == []
    assert read("stored.geojson") == read("live.geojson")
    route = read("stored.geojson")["features"][0]
    assert (route["properties"]["straight_legs"], len(route["geometry"]["coordinates"]) > 50) == (
        0,
        True,
    )
    assert '"streets":true' in Path("page.html").read_text()

    Path("forged.json").write_text(json.dumps(read("plan.json") | {"distance": 1}))
    assert run("check", "day.json", "forged.json").status == 1
    cut = read("plan.json")["roads"] | {"metres": read("plan.json")["roads"]["metres"][:-8]}
    Path("cut.json").write_text(json.dumps(read("plan.json") | {"roads": cut}))
    assert "cut.json: roads: metres:" in refuse("check", "day.json", "cut.json")
    moved = read("day.json")
    moved["locations"][1]["lat"] += 0.001
    Path("moved.json").write_text(json.dumps(moved))
    assert "'p0-1', which is new or has moved" in refuse("check", "moved.json", "plan.json")


def test_a_server_that_fails_gives_no_plan(relay):
    dsvrp.write_day("day.json", monaco())
    relay.fault = lambda request: request.answer(503)
    error = refuse("solve", "day.json", "--roads", relay.url, "--out", "plan.json")
    assert (f"{relay.url} answers with status 503" in error, Path("plan.json").exists()) == (
        True,
        False,
    )


def test_tables_take_roads_from_a_config_file_and_convert_with_them(relay):
    rows = [f"{place.id},{place.lat},{place.lon}" for place in places(4)]
    Path("orders.csv").write_text("\n".join(["id,lat,lon", *rows]))
    Path("town.toml").write_text(f'roads = "{relay.url}"\ndepot = "43.735,7.42"\nvehicles = 1')
    told = succeed("inspect", "orders.csv", "--config", "town.toml", "--out", "day.json")
    assert ("straight" in told, len(read("day.json")["durations"])) == (False, 5)
    relay.asked.clear()
    own = run("solve", "day.json", "--roads", relay.url, "--iterations", 5, "--out", "plan.json")
    assert (relay.legs_asked(), "own matrix stands" in own.err) == (0, True)
    assert len(read("plan.json")["roads"]["shapes"]) == 5
    succeed("check", "day.json", "plan.json")


def test_x_and_y_are_on_no_road(relay, street):
    with pytest.raises(dsvrp.InputError, match="'at0' needs lat and lon"):
        dsvrp.solve(street, roads=relay.url)


def test_a_day_with_a_forecast_of_other_addresses(relay):
    problem, others = monaco(), places(3, seed=1)
    orders = [replace(order, placed=480 + 9 * n) for n, order in enumerate(problem.orders)]
    sources = [dsvrp.Source(place.id, 2, 480, 540) for place in others]
    day = dsvrp.Day(replace(problem, orders=orders), dsvrp.Forecast(sources, others))
    result = dsvrp.simulate(day, roads=relay.url, scenarios=2, iterations=10)
    assert (len(relay.asked), relay.legs_asked()) == (1, 10**2)
    dsvrp.write_result("day.json", day, result)
    assert dsvrp.check(day, result) == dsvrp.check(day, "day.json") == []
    assert dsvrp.check(day, replace(result, problem=None)) != []
    assert len(dsvrp.Report(day, result).map().data[0].x) > 20


def test_a_vroom_request_gets_seconds_metres_and_geometry(relay, osrm):
    start, door = places(2)
    request = {
        "vehicles": [{"id": 1, "start": start.point}],
        "jobs": [{"id": 2, "location": door.point}],
        "options": {"g": True},
    }
    Path("in.json").write_text(json.dumps(request))
    solved = run(
        "solve", "in.json", "--roads", relay.url, "--iterations", 1, "--out", "a.vroom.json"
    )
    (route,), reply = read("a.vroom.json")["routes"], table(osrm, [start, door])
    expected = [pytest.approx(reply[name][0][1], abs=0.5) for name in ("durations", "distances")]
    assert (solved.err, [route["duration"], route["distance"]]) == ("", expected)
    end = polylines.decode(route["geometry"])[-1]  # which takes five decimals for six
    assert end == pytest.approx((door.lon / 10, door.lat / 10), abs=1e-6)


def test_the_service_takes_new_addresses_and_outlives_its_road_server(relay):
    new = [entry_of(p) | {"id": f"new {n}", "placed": 481} for n, p in enumerate(places(3, seed=1))]
    with Service(Path("days.sqlite"), roads=relay.url) as server:
        day, _ = server.open_day(monaco(3))
        assert server.post(f"{day}/orders", json=new[0]).json()["accepted"]
        before = [server.get(f"{day}{part}").json() for part in ("", "/plan", "/problem")]
        relay.fault = lambda request: request.answer(404)
        refused = server.post(f"{day}/orders", json=new[1] | {"placed": 490})
        assert (refused.status_code, relay.url in refused.json()["detail"]) == (503, True)
        assert [server.get(f"{day}{part}").json() for part in ("", "/plan", "/problem")] == before
        relay.fault = lambda request: False
        assert server.post(f"{day}/orders", json=new[1]).json()["accepted"]
        before = [server.get(f"{day}{part}").json() for part in ("/plan", "/problem")]

    relay.asked.clear()
    with Service(Path("days.sqlite")) as server:
        assert [server.get(f"{day}{part}").json() for part in ("/plan", "/problem")] == before
        legs = {leg for route in server.checked_result(day).plan.routes for leg in route.legs}
        assert len(before[0]["roads"]["shapes"]) == len(legs)
        assert "Legs drawn straight" not in server.get(f"{day}/live").text
        assert server.post(f"{day}/orders", json=new[2]).status_code == 503
        assert server.post(f"{day}/orders", json={"id": "again", "location": "p0-1"}).is_success
    assert relay.asked == []


@pytest.mark.parametrize(
    ("name", "said", "warned"),
    [
        ("negative-leg", "5.01 km", "count as 0: 'a' to 'b'"),
        ("nearer-to-a-neighbour", "19.50 km", ""),
        ("two-doors-one-point", "2 of 2 orders", ""),
        ("snapped-84-km", "2 of 2 orders", "'b' by 84 km"),
        ("fallback-cells", "2 of 2 orders", "straight lines, not roads: 'v' to 'b'"),
        ("durations-only", "km (an estimate", "each distance is an estimate"),
    ],
)
def test_saved_replies_that_were_misread(name, said, warned):
    finished = run("solve", FAULTS / name, "--iterations", 20)
    assert (finished.status, said in finished.out, warned in finished.err) == (0, True, True)


def test_no_line_goes_round_the_globe():
    succeed("solve", FAULTS / "across-180", "--iterations", 20, "--out", "plan.geojson")
    line = read("plan.geojson")["features"][0]["geometry"]
    sides = [{lon > 0 for lon, _ in part} for part in line["coordinates"]]
    assert (line["type"], sides) == ("MultiLineString", [{True}, {False}, {True}])


def test_a_benchmarks_run_is_checked_without_the_server(relay):
    dsvrp.write_day("day.json", dsvrp.Day(monaco()))
    flags = ["--iterations", 20, "--workers", 1, "--out", "out"]
    succeed("bench", "day.json", "--roads", relay.url, *flags)
    assert succeed("check", "day.json", *Path("out/runs").iterdir()).startswith("valid")
