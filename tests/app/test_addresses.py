"""From a list of addresses to a plan, against a stand-in for Nominatim."""

import json
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from threading import Event

import pytest
from openpyxl import load_workbook

import dsvrp
from dsvrp import InputError, Location, Network, Problem, Reason, Vehicle
from dsvrp.model.domain.plan import Unserved
from support.commands import refuse, run, succeed
from support.nominatim import DEPOT, FLEET, ORDERS, query_of
from support.server import Service

HOUSE, OTHER = "11 Rue du Gabian, Monaco", "6 Rue Imberty, Monaco"
STREET, TYPO, TWICE = (
    "999 Rue Grimaldi, Monaco",
    "7 Rue du Gabiann, Monaco",
    "4 Quai Antoine 1er, Monaco",
)


@pytest.fixture
def read(geocoder, tmp_path_factory):
    def read(orders, tables=(), **settings):
        folder = tmp_path_factory.mktemp("tables")
        for name, text in {"orders": orders, **dict(tables)}.items():
            (folder / f"{name}.csv").write_text(text, encoding="utf-8")
        fleet = {} if "vehicles" in tables else {"depot": "43.73,7.42", "vehicles": 1}
        return dsvrp.read_problem(folder, **geocoder.settings | fleet | settings)

    return read


def point(geocoder, address):
    first = geocoder.answers[address][0]
    return float(first["lon"]), float(first["lat"])


def door(problem, order="a"):
    return problem.network[problem.order(order).location]


def test_thirty_addresses_become_sheets_and_a_second_run_asks_nothing(geocoder, tmp_path):
    plan, sheets, report = (tmp_path / name for name in ("p.json", "d.sheets.html", "r.html"))
    outputs = ["--out", plan, "--out", sheets, "--report", report, "--iterations", 50]
    first = run("solve", ORDERS, *FLEET, *geocoder.flags, *outputs)
    assert first.status == 0, first.err
    assert len(geocoder.asked) == len(set(geocoder.asked)) == 31
    assert "Looking up 31 addresses" in first.err
    result = json.loads(plan.read_text())
    assert (result["format"], [u["reason"] for u in result["unserved"]]) == (
        3,
        ["address_not_found"],
    )
    shown = succeed("inspect", ORDERS, *FLEET, *geocoder.flags)
    card = report.read_text(encoding="utf-8").partition("Addresses to check: 4")[2]
    for text in (first.err, shown, card[: card.index("</table>")], sheets.read_text("utf-8")):
        for words in (TYPO, STREET, "only the street was found", TWICE, "ambiguous: 3 matches"):
            assert words in text
    succeed("check", ORDERS, plan, *FLEET, *geocoder.flags)
    assert len(geocoder.asked) == 31


def test_without_the_flag_the_error_names_it(geocoder, read):
    assert "--geocoder URL" in refuse("solve", ORDERS, *FLEET)
    for orders, depot in (
        (f'address\n"{HOUSE}"', "43,7"),
        ("street,city\nRue X,Y", "43,7"),
        ("id,lat,lon\na,43,7", DEPOT),
    ):
        with pytest.raises(InputError, match="--geocoder URL"):
            read(orders, geocoder=None, depot=depot)
    assert geocoder.asked == []


@pytest.mark.parametrize(
    ("headings", "cells", "query", "name"),
    [
        ("Delivery address", f'"{HOUSE}"', HOUSE, None),
        ("address", '"11  Rue du Gabian\nMonaco"', HOUSE, "11 Rue du Gabian"),
        ("Adresse,Ville", "11 Rue du Gabian,Monaco", HOUSE, None),
        ("Address 1,Address 2,City", "11 Rue du Gabian,2nd floor,Monaco", HOUSE, None),
        ("Ship-to Address Line 1,Ship-to City", "11 Rue du Gabian,Monaco", HOUSE, None),
        ("address,house number,city", f'"{HOUSE}",11,Monaco', HOUSE, None),
        ("Straße,Hausnummer,PLZ,Ort", "Hof,1a,01067,Dresden", "Hof 1a, 01067 Dresden", None),
        ("city,state,zip,street", "Boise,ID,83702,1 Elm St", "1 Elm St, Boise 83702, ID", None),
        ("address,town,country", "2 London Road,London,UK", "2 London Road, London, UK", None),
        ("site,street,city", "Shop,11 Rue du Gabian,Monaco", HOUSE, f"Shop, {HOUSE}"),
        ("location id,address", f'S7,"{HOUSE}"', HOUSE, f"S7, {HOUSE}"),
        ("postcode", "98000", "98000", None),
        ("lat,lon,address", f'0,0,"{HOUSE}"', HOUSE, None),
    ],
)
def test_an_address_in_one_column_or_several(geocoder, read, headings, cells, query, name):
    geocoder.answers[query] = geocoder.answers[HOUSE]
    place = door(read(f"id,{headings}\na,{cells}"))
    assert (geocoder.queries(), place.point, place.doubt) == ([query], point(geocoder, HOUSE), None)
    assert " ".join(place.id.split()).startswith(name or query)


def test_only_what_the_day_lacks_is_asked_for(geocoder, read):
    problem = read(
        "id,lat,lon,street,city,status,date\n"
        "a,,,11 Rue du Gabian,Monaco,,2026-03-30\n"
        "b,43.74,7.43,6 Rue Imberty,Monaco,,2026-03-30\n"
        "c,,,11 RUE DU GABIAN,Monaco,,2026-03-30\n"
        "d,,,,Monaco,,2026-03-30\n"
        "e,,,1 Cancelled,Monaco,cancelled,2026-03-30\n"
        "f,,,1 Tomorrow,Monaco,,2026-03-31",
        date="2026-03-30",
    )
    assert [query.lower() for query in geocoder.queries()] == [HOUSE.lower()]
    assert door(problem, "b") == Location(OTHER, lat=43.74, lon=7.43)
    assert door(problem).point == door(problem, "c").point == point(geocoder, HOUSE)
    assert [order.id for order in problem.orders if order.unlocated] == ["d"]


def test_one_column_may_mix_addresses_and_coordinates(geocoder, read):
    problem = read(f'id,address\na,"43.7281, 7.4142"\nb,"{HOUSE}"')
    assert (door(problem).point, geocoder.queries()) == ((7.4142, 43.7281), [HOUSE])


def test_every_table_may_have_addresses(geocoder, read):
    tables = {
        "vehicles": f'id,start,end\nvan,"{DEPOT}",Casino de Monte-Carlo',
        "warehouses": "id,street,city\nnorth,6 Rue Imberty,Monaco",
        "locations": f'id,address\nS1,"{HOUSE}"\nS2,"Not today, Monaco"',
    }
    problem = read(f'id,location,pickup address\na,S1,"{TWICE}"', tables)
    assert {*geocoder.queries()} == {DEPOT, "Casino de Monte-Carlo", OTHER, HOUSE, TWICE}
    assert door(problem) == Location(
        "S1", lat=point(geocoder, HOUSE)[1], lon=point(geocoder, HOUSE)[0]
    )
    assert (problem.warehouse("north").location, problem.order("a").pickup.location) == (
        OTHER,
        TWICE,
    )
    problem = read(f'id,address\ndepot,"{DEPOT}"\na,"{HOUSE}"', depot=None)
    assert (problem.vehicles[0].start, len(problem.orders)) == (DEPOT, 1)
    with pytest.raises(InputError, match=f"the address '{TYPO}' was not found"):
        read(f'id,address\na,"{HOUSE}"', depot=TYPO)


def test_what_is_doubtful(geocoder, read):
    (house,) = geocoder.answers[HOUSE][:1]
    paris = house | {"lat": "48.85", "lon": "2.35", "display_name": "Paris"}
    geocoder.answers |= {"far": [paris], "both": [paris, house]}
    doubts = {
        HOUSE: None,
        "Casino de Monte-Carlo": None,
        STREET: "only the street was found (Rue Grimaldi,",
        "Fontvieille": "only the town or district was found",
        TWICE: "ambiguous: 3 matches, up to 110 m",
        "far": "far from the rest, by 689.",
        "both": "ambiguous: 2 matches, up to 689.",
    }
    problem = read("address\n" + "\n".join(f'"{address}"' for address in doubts))
    for address, doubt in doubts.items():
        own = problem.network[address].doubt
        assert own.startswith(doubt) if doubt else own is None
    assert problem.network["both"].point == point(geocoder, HOUSE)
    assert door(read("id,address\na,far")).doubt.startswith("far from the rest")


@pytest.mark.parametrize("ending", ["json", "xlsx"])
def test_a_saved_day_keeps_its_doubts_and_needs_no_server(geocoder, tmp_path, ending):
    saved = tmp_path / f"day.{ending}"
    succeed("inspect", ORDERS, *FLEET, *geocoder.flags, "--out", saved)
    assert succeed("inspect", saved).count("ambiguous") == 2
    fleet = {"depot": DEPOT, "vehicles": 3, "capacity": 200, "shift": "08:00-12:00"}
    assert (
        dsvrp.read_problem(saved).orders
        == dsvrp.read_problem(ORDERS, **fleet, **geocoder.settings).orders
    )


def test_typing_coordinates_into_the_workbook_brings_an_order_back_whole(geocoder, read, tmp_path):
    orders = f'id,address,pickup address,vehicles\na,"{TYPO}",,2\nb,"{HOUSE}","{TYPO}",\nc,,,'
    problem = read(orders, {"vehicles": "id,lat,lon\n1,43.73,7.42\n2,43.73,7.42"})
    assert len(dsvrp.solve(problem, iterations=5).plan.unserved) == 3
    dsvrp.write_day(path := tmp_path / "day.xlsx", problem)
    assert dsvrp.read_problem(path).orders == problem.orders
    with_matrix = Network(problem.network.locations, problem.network.distances)
    dsvrp.write_day(tmp_path / "roads.xlsx", replace(problem, network=with_matrix))
    assert dsvrp.read_problem(tmp_path / "roads.xlsx").orders == problem.orders
    book = load_workbook(path)
    (row,) = (row for row in book["locations"] if row[0].value == TYPO)
    row[1].value, row[2].value = 43.7281, 7.4142
    book.save(path)
    mended = dsvrp.read_problem(path)
    assert (door(mended).point, door(mended).doubt) == ((7.4142, 43.7281), None)
    assert (mended.order("a").vehicles, mended.order("b").pickup.location) == (("2",), TYPO)
    assert dsvrp.solve(mended, iterations=5).plan.unserved == (("c", Reason.ADDRESS_NOT_FOUND),)


def test_the_checker_refuses_the_reason_for_an_order_that_has_its_place(street):
    problem = replace(street, orders=[replace(street.orders[0], vehicles=[])])
    plan = replace(
        dsvrp.solve(problem, iterations=1).plan, unserved=(Unserved("a", Reason.ADDRESS_NOT_FOUND),)
    )
    assert [violation.rule for violation in dsvrp.check(problem, plan)] == ["reasons"]


def test_requests_and_retries_keep_to_the_rate(geocoder, read):
    times = []

    def fault(request):
        times.append(time.monotonic())
        return request.answer(503) if len(times) in (1, 3) else geocoder.serve(request)

    geocoder.fault = fault
    read(f'address\n"{HOUSE}"\n"{OTHER}"', geocoder_rate=20)
    assert geocoder.queries() == [HOUSE, HOUSE, OTHER, OTHER]
    assert all(later - earlier >= 1 / 20 for earlier, later in pairwise(times))


@pytest.mark.parametrize(
    ("status", "body", "words"),
    [
        (500, b"", "answers with status 500"),
        (403, b"", "status 403"),
        (302, b"", "name the address that it redirects to"),
        (200, b"<html>", "it is no list of places"),
        (200, b'{"error": "no"}', "it is no list of places"),
        (200, b'[{"lat": "nan", "lon": "7"}]', "gives a wrong answer: lat"),
    ],
)
def test_a_server_that_fails_loses_nothing(geocoder, read, status, body, words):
    orders, moved = (
        f'address\n"{HOUSE}"\n"{TYPO}"\n"{OTHER}"',
        {"Location": f"{geocoder.url}/x?q=x"},
    )
    geocoder.fault = lambda r: (
        r.answer(status, body, moved) if query_of(r.path) == OTHER else geocoder.serve(r)
    )
    url = geocoder.url.replace("//", "//me:secret@") + "/search?key=secret"
    with pytest.raises(InputError, match="answers on 2 of 3 addresses are kept") as error:
        read(orders, geocoder=url)
    assert f"the geocoder at {geocoder.url} " in str(error.value)
    assert words in str(error.value)
    assert "secret" not in str(error.value)
    assert all(path.startswith("/search?") and "key=secret" in path for path in geocoder.asked)
    geocoder.fault, geocoder.asked[:] = geocoder.serve, []
    read(orders)
    assert geocoder.queries() == [OTHER]


def test_old_answers_and_a_damaged_cache_are_asked_for_again(geocoder, read, tmp_path):
    read(orders := f'address\n"{HOUSE}"')
    (path,) = (tmp_path / "cache" / "addresses").glob("*.v1.sqlite")
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE answers SET asked = asked - 31 * 86400")
    read(orders)
    path.write_bytes(b"damaged" * 1000)
    read(orders)
    assert geocoder.queries() == [HOUSE] * 3


def test_nothing_is_sent_for_a_table_with_errors_or_without_degrees(geocoder, read, caplog, street):
    with pytest.raises(InputError, match="demand"):
        read(f'address,demand\n"{HOUSE}",1\n"{OTHER}",many')
    read(f'id,x,y,address\na,1,2,"{HOUSE}"\nb,,,"{OTHER}"', depot="0,0")
    assert "--geocoder looks nothing up" in caplog.text
    with pytest.raises(InputError, match="geocoder says how tables are read"):
        dsvrp.solve(street, geocoder=geocoder.url)
    assert geocoder.asked == []


def test_a_config_names_the_server(geocoder, tmp_path):
    (config := tmp_path / "c.toml").write_text(f'geocoder = "{geocoder.url}"\ngeocoder_rate = 1000')
    assert "Addresses to check" in succeed("inspect", ORDERS, *FLEET, "--config", config)
    assert "http or https" in refuse("inspect", ORDERS, "--geocoder", "localhost")
    assert "geocoder_rate" in refuse("inspect", ORDERS, "--config", config, "--geocoder-rate", 0)


DAY = Problem(
    Network([Location("hub", lat=43.73, lon=7.42)]), [Vehicle("van", "hub", 9, open=100)], []
)


def test_a_posted_address_is_looked_up_once_and_stored(geocoder, tmp_path):
    orders = [
        {"id": "a", "address": HOUSE},
        {"id": "b", "address": STREET, "pickup": {"address": HOUSE}},
        {"id": "c", "address": TYPO},
        {"id": "d", "address": "By the gate", "lat": 43.74, "lon": 7.43},
    ]
    with Service(tmp_path / "store", **geocoder.settings) as service:
        day, _ = service.open_day(DAY)
        quote = service.post(f"{day}/quotes", json={"order": orders[1]}).json()
        answers = service.post(f"{day}/orders", json=orders).json()
        assert [own["reason"] for own in answers] == [None, None, "address_not_found", None]
        assert [own.get("doubt") for own in answers] == [None, quote["doubt"], None, None]
        for address, status in ((TYPO, 422), (OTHER, 200)):
            change = {"kind": "order_changed", "time": 1, "order": {"id": "a", "address": address}}
            assert service.post(f"{day}/events", json=change).status_code == status
    assert sorted(geocoder.queries()) == sorted([HOUSE, STREET, TYPO, OTHER])
    with Service(tmp_path / "store") as service:
        assert [service.post(f"{day}/orders", json=own).json() for own in orders] == answers
        assert service.checked_result(day).plan.unserved == (("c", "address_not_found"),)
        places = {own["id"]: own for own in service.get(f"{day}/problem").json()["locations"]}
        assert "only the street" in places[STREET]["doubt"]
        refused = service.post(f"{day}/orders", json={"id": "e", "address": TWICE})
        assert (refused.status_code, "--geocoder" in refused.text) == (422, True)


def test_a_slow_or_failing_geocoder_holds_up_no_other_order(geocoder, tmp_path, street):
    asked, go_on = Event(), Event()
    geocoder.fault = lambda request: (asked.set(), go_on.wait(60), request.answer(500))
    order = {"id": "a", "address": HOUSE}
    with Service(tmp_path / "store", **geocoder.settings) as service, ThreadPoolExecutor() as pool:
        day, _ = service.open_day(DAY)
        slow = pool.submit(service.post, f"{day}/orders", json=order)
        assert asked.wait(60)
        assert service.post(f"{day}/orders", json={"id": "b", "location": "hub"}).json()["accepted"]
        assert not slow.done()
        go_on.set()
        assert slow.result().status_code == 503
        geocoder.fault, geocoder.asked[:] = geocoder.serve, []
        flat, _ = service.open_day(street)
        assert service.post(f"{flat}/orders", json=order | {"id": "z"}).status_code == 422
        assert geocoder.asked == []
        assert service.post(f"{day}/orders", json=order).json()["accepted"]
