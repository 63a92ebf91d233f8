"""Asking the real OSRM. The relay in front of it only counts requests, and makes faults."""

import json
import pickle
import random
import socket
import sqlite3
from contextlib import closing
from itertools import pairwise

import numpy as np
import pytest

from dsvrp import InputError, Location, Network
from dsvrp.instances.native.stored_roads import entries_of, roads_of, roads_to_json
from dsvrp.instances.parsing import polylines
from dsvrp.instances.roads.address import address_of
from dsvrp.instances.roads.blocks import cover
from dsvrp.instances.roads.osrm import Osrm
from dsvrp.instances.roads.saved import osrm_matrices
from dsvrp.model.base.errors import RoadsError
from dsvrp.model.domain.geometry import great_circles
from dsvrp.model.domain.roads import RoadNetwork
from support import local_osrm
from support.osrm import places, table


def survey(url, locations, timeout=None):
    return RoadNetwork.surveyed(Network(locations), Osrm(url, timeout))


def assert_as_osrm_says(network, osrm, rows):
    reply, chosen = table(osrm, [network.locations[row] for row in rows]), np.ix_(rows, rows)
    assert network.distances[chosen] * 1000 == pytest.approx(np.maximum(reply["distances"], 0))
    assert network.durations[chosen] * 60 == pytest.approx(np.maximum(reply["durations"], 0))


def test_blocks_add_up_and_nothing_is_asked_twice(relay, osrm):
    town, (newcomer,) = places(130), places(1, seed=1)
    network = survey(relay.url, [*town, Location("twin", lat=town[0].lat, lon=town[0].lon)])
    assert_as_osrm_says(network, osrm, [*range(0, 130, 2), 130])
    assert relay.legs_asked() == 130**2

    relay.asked.clear()
    again = survey(relay.url, town[::-1])
    assert relay.asked == []
    assert np.array_equal(again.distances[::-1, ::-1], network.distances[:130, :130])

    grown = again.with_locations([newcomer])
    assert (len(relay.asked), relay.legs_asked()) == (2, 131 + 130)
    assert_as_osrm_says(grown, osrm, list(range(100, 131)))

    relay.asked.clear()
    survey(relay.url, [*places(1, seed=2), *town])
    assert relay.legs_asked() == 131 + 130


def test_a_smaller_limit_is_found(relay, osrm):
    with local_osrm.running("--max-table-size", "7") as small:
        assert_as_osrm_says(survey(small, places(30)), osrm, list(range(30)))


@pytest.mark.parametrize("seed", range(30))
def test_blocks_cover_what_is_missing_within_the_limit(seed):
    rng = np.random.default_rng(seed)
    missing = rng.random(rng.integers(1, 40, 2)) < rng.choice([0.02, 0.5, 1])
    side = int(rng.integers(1, 12))
    for rows, columns in cover(missing.copy(), side):
        assert len(rows) * len(columns) <= side**2
        missing[np.ix_(rows, columns)] = False
    assert not missing.any()


def test_shapes_follow_the_legs_and_are_cached(relay):
    network = survey(relay.url, places(105))
    legs = list(pairwise(place.id for place in network.locations))
    relay.asked.clear()
    shapes = network.shapes(legs)
    assert len(relay.asked) == 2
    for leg, line in zip(legs, shapes.values(), strict=True):
        points = np.array(polylines.decode(line))
        length = great_circles(points[:-1], points[1:], paired=True).sum()
        assert length == pytest.approx(network.distance(*leg), rel=0.01, abs=0.002)
    assert survey(relay.url, places(105)).shapes(legs) == shapes
    assert len(relay.asked) == 2


def test_missing_shapes_are_a_warning_and_not_asked_for_again_at_once(relay, caplog):
    network, leg = survey(relay.url, places(2)), [("p0-0", "p0-1")]
    relay.fault = lambda request: request.answer(200, b'{"routes": [{"geometry": "_"}]}')
    relay.asked.clear()
    assert network.shapes(leg) == network.shapes(leg) == {}
    assert (len(relay.asked), "drawn straight" in caplog.text) == (1, True)


def test_a_passing_fault_is_retried_and_retry_after_is_obeyed(relay, osrm, monkeypatch):
    slept, faults = [], [(429, {"Retry-After": 7}), (503, {}), (200, {"Content-Length": 99})]
    monkeypatch.setattr("dsvrp.instances.roads.client.time.sleep", slept.append)

    def fault(request):
        status, headers = faults.pop() if faults else (None, None)
        return status and request.answer(status, b"", headers)

    relay.fault = fault
    assert_as_osrm_says(survey(relay.url, places(3)), osrm, [0, 1, 2])
    assert [pause for pause in slept if pause][:3] == [0.2, 0.4, 7]


def drip(request):
    request.answer(200, b"", {"Content-Length": 10**6})
    while not request.server.closing.wait(0.02):
        request.wfile.write(b" ")
    return True


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda r: r.answer(500), "status 500"),
        (lambda r: r.answer(429, b"", {"Retry-After": 3600}), "asks to wait 3600 s"),
        (lambda r: r.answer(404, b"<html>"), "is it OSRM"),
        (lambda r: r.answer(401), "needs a login"),
        (lambda r: r.answer(302, b"", {"Location": r.server.upstream + r.path}), "redirects"),
        (lambda r: r.answer(200, b"<html>"), "wrong table: it is not JSON"),
        (lambda r: r.answer(200, b"[]"), "wrong table"),
        (lambda r: r.answer(200, b'{"code": "Ok"}'), "neither durations nor distances"),
        (lambda r: r.answer(400, b'{"code": "NoTable", "message": "none"}'), "NoTable: none"),
        (lambda r: r.answer(400, b'{"code": "TooBig"}'), "TooBig"),
        (lambda r: r.server.closing.wait(), "too slow"),
        (drip, "too slow"),
        (lambda r: True, "breaks the connection off"),
    ],
)
def test_a_server_that_fails_is_named_with_the_cause(relay, fault, words):
    relay.fault = fault
    with pytest.raises(RoadsError, match=f"road server at {relay.url} .*{words}"):
        survey(relay.url, places(3), timeout=0.3 if "slow" in words else 30)


def put(key, row, column, value):
    return lambda reply: reply[key][row].__setitem__(column, value)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda reply: reply["durations"].pop(), "must have 3 rows of 3"),
        (put("durations", 0, 1, "5"), r"durations\[0\]\[1\]: should be a valid number"),
        (put("durations", 0, 1, float("nan")), "finite"),
        (put("distances", 0, 1, -5000), "from 'p0-.' to 'p0-.' cannot be -5000"),
        (lambda reply: reply["sources"][0]["location"].reverse(), "about another point"),
    ],
)
def test_a_wrong_table_is_refused_and_not_cached(relay, osrm, change, words):
    relay.change_tables(change)
    with pytest.raises(RoadsError, match=words):
        survey(relay.url, places(3))
    relay.fault = lambda request: False
    assert_as_osrm_says(survey(relay.url, places(3)), osrm, [0, 1, 2])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (put("distances", 0, 1, -0.3), "below zero, and count as 0: 'p0-"),
        (lambda reply: reply.update(fallback_speed_cells=[[0, 2]]), "straight lines, not roads"),
        (lambda reply: reply.pop("distances"), "each distance is an estimate"),
    ],
)
def test_a_doubtful_table_gets_its_warning_from_the_cache_too(relay, change, words, caplog):
    relay.change_tables(change)
    for _ in range(2):
        caplog.clear()
        assert survey(relay.url, places(3)).distances.min() == 0
        assert (len(relay.asked), words in caplog.text) == (1, True)


def test_an_address_far_from_any_road_is_named(relay, caplog):
    survey(relay.url, [*places(2), Location("at sea", lat=43.0, lon=7.42)])
    assert "'at sea' by 79.6 km" in caplog.text


def test_a_server_that_is_down(relay):
    with closing(socket.socket()) as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(RoadsError, match="cannot be reached: Connection refused"):
            survey(f"http://127.0.0.1:{unused.getsockname()[1]}", places(2))


def test_a_login_is_sent_and_never_shown(relay):
    seen = []
    relay.fault = lambda request: seen.append(request.headers["Authorization"])
    network = survey(relay.url.replace("//", "//me:secret@"), places(2))
    assert (seen, network.roads.name) == (["Basic bWU6c2VjcmV0"], relay.url)
    address = address_of("https://Example.org/osm/route/v1/bike/?key=secret")
    assert address.url("table", "1,2", "a=b") == (
        "https://example.org/osm/table/v1/bike/1,2?a=b&key=secret"
    )
    assert "secret" not in repr(address)


@pytest.mark.parametrize("url", ["", "localhost:5000", "file:///map", "http://", "http://a:b"])
def test_what_is_no_url_of_a_server(url):
    with pytest.raises(InputError, match="roads: give an http or https URL"):
        Osrm(url)


def test_a_cache_that_is_old_damaged_or_blocked_only_costs_requests(relay, tmp_path, caplog):
    legs = survey(relay.url, places(3)).distances
    (path,) = (tmp_path / "cache" / "roads").glob("*.sqlite")
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE blocks SET asked = asked - 31 * 86400")
    survey(relay.url, places(3))
    assert (len(relay.asked), caplog.text) == (2, "")
    for spoil in (
        lambda: path.write_bytes(b"no database" * 500),
        lambda: (path.unlink(), path.mkdir()),
    ):
        spoil()
        assert np.array_equal(survey(relay.url, places(3)).distances, legs)
    assert (len(relay.asked), caplog.text.count("the cache of roads fails")) == (4, 2)


def test_stored_roads_come_back_exactly_and_ask_no_server(relay):
    relay.change_tables(put("durations", 0, -1, None))
    first = survey(relay.url, places(5))
    grown = pickle.loads(pickle.dumps(first)).with_locations(places(2, seed=1))
    shapes = grown.shapes([("p0-0", "p1-1")])
    saved = json.dumps([roads_to_json(first, {}), roads_to_json(grown, shapes, len(first))])
    back = roads_of(entries_of(json.loads(saved)))
    assert np.isinf(back.durations).any()
    assert np.array_equal(back.given, grown.given)
    assert (back.locations, back.shapes([("p0-0", "p1-1")])) == (grown.locations, shapes)
    with pytest.raises(RoadsError, match="name that server with --roads"):
        back.with_locations(places(1, seed=2))


def test_a_saved_reply_of_a_dense_town_is_matched_to_the_right_doors(osrm):
    town = places(100, seed=3)
    reply, order = table(osrm, town), random.Random(0).sample(range(100), 100)
    kilometres, _ = osrm_matrices(reply, [town[n] for n in order])
    assert kilometres * 1000 == pytest.approx(np.maximum(reply["distances"], 0)[order][:, order])


def test_polylines_are_those_of_the_published_format():
    points = [(-120.2, 38.5), (-120.95, 40.7), (-126.453, 43.252)]
    assert polylines.encode(points, 5) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"
    assert polylines.decode(polylines.encode(points)) == points
