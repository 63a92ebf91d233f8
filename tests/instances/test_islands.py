"""A map that is in pieces: two towns, and an island that OSRM finds too small to keep points on."""

import json
import random
import sqlite3
from contextlib import closing

import numpy as np
import pytest

import dsvrp
from dsvrp import Location, Network
from dsvrp.instances.parsing import polylines
from dsvrp.instances.roads.osrm import Osrm
from dsvrp.instances.vroom.response import response_of
from dsvrp.model.domain.roads import RoadNetwork
from support import ROOT, local_osrm
from support.osrm import table

FAULTS = ROOT / "tests" / "data" / "faults" / "outside"
_GRIDS = [(10.0, 50.0, 30, 0.001), (10.06, 50.01, 4, 0.002), (9.9, 50.0, 30, 0.001)]


def map_text():
    nodes, ways = [], []
    for lon, lat, side, step in _GRIDS:
        ids = len(nodes) + 1 + np.arange(side**2).reshape(side, side)
        for (east, north), id_ in np.ndenumerate(ids):
            where = f'lon="{lon + east * step:.6f}" lat="{lat + north * step:.6f}"'
            nodes.append(f'<node id="{id_}" version="1" {where}/>')
        for street in (*ids, *ids.T):
            parts = "".join(f'<nd ref="{id_}"/>' for id_ in street)
            tag = '<tag k="highway" v="residential"/>'
            ways.append(f'<way id="{len(ways) + 1}" version="1">{parts}{tag}</way>')
    return "\n".join(['<?xml version="1.0"?><osm version="0.6">', *nodes, *ways, "</osm>"])


@pytest.fixture(scope="module")
def osrm(tmp_path_factory):
    (path := tmp_path_factory.mktemp("map") / "islands.osm").write_text(map_text())
    try:
        local_osrm.prepared(path)
    except local_osrm.UnavailableError as error:
        pytest.skip(str(error))
    with local_osrm.running("--threads", "1", map_file=path) as url:
        yield url


def solved(name, relay):
    problem = dsvrp.read_problem(FAULTS / f"{name}.json", roads=relay.url)
    return problem, dsvrp.solve(problem, iterations=20)


@pytest.mark.parametrize("is_from_0_2_0", [False, True])
def test_an_island_keeps_its_own_roads_after_a_day_that_left_it(
    relay, tmp_path, caplog, is_from_0_2_0
):
    leg = [("quay", "inn")]
    solved("cache-island-first", relay)[0].network.shapes(leg)
    if is_from_0_2_0:
        for path in (tmp_path / "cache" / "roads").glob("*.v1.sqlite"):
            with closing(sqlite3.connect(path)) as db:
                db.execute("DROP TABLE snaps")
    for _ in range(2):
        relay.asked.clear()
        caplog.clear()
        problem, result = solved("cache-island", relay)
        (line,) = problem.network.shapes(leg).values()
        assert result.plan.distance == pytest.approx(2.195, abs=0.001)
        assert min(lon for lon, _ in polylines.decode(line)) >= 10.06
        assert "moved to the nearest road" not in caplog.text
    assert relay.asked == []


def places(rng, grid, count):
    lon, lat, side, step = _GRIDS[grid]
    points = (
        (lon + rng.randrange(side) * step, lat + rng.random() * (side - 1) * step)
        for _ in range(count)
    )
    return [
        Location(f"{grid}-{n}", lon=round(x, 6), lat=round(y, 6)) for n, (x, y) in enumerate(points)
    ]


def assert_as_one_request_gives(relay, osrm, locations, compared=slice(None)):
    network = RoadNetwork.surveyed(Network(locations), Osrm(relay.url))
    wanted = np.maximum(table(osrm, locations[compared])["distances"], 0)
    assert network.distances[compared, compared] * 1000 == pytest.approx(wanted)


@pytest.mark.parametrize("seed", range(5))
def test_legs_do_not_depend_on_what_was_asked_before(relay, osrm, seed):
    rng = random.Random(seed)
    town, island = places(rng, 0, 8), places(rng, 1, 6)
    for _ in range(8):
        own = rng.sample(town, rng.choice([0, 0, 1, 8])) + rng.sample(island, rng.randint(2, 6))
        assert_as_one_request_gives(relay, osrm, own)


def test_a_block_that_is_all_island_goes_with_the_rest_of_its_problem(relay, osrm):
    rng = random.Random(0)
    assert_as_one_request_gives(
        relay, osrm, places(rng, 0, 100) + places(rng, 1, 20), slice(95, None)
    )


@pytest.mark.parametrize(
    ("van", "job"),
    [
        ({}, {}),
        ({"end": None}, {"priority": 5}),
        ({"costs": {"per_km": 9}, "max_distance": 10**5, "speed_factor": 0.9}, {"priority": 5}),
        ({"start": None}, {}),
    ],
)
def test_a_vroom_job_that_no_road_leads_to_is_unassigned(relay, tmp_path, van, job):
    request = json.loads((FAULTS / "vroom-no-road.json").read_text())
    request["vehicles"][0] |= van
    request["jobs"][1] |= job
    (path := tmp_path / "request.json").write_text(json.dumps(request))
    problem = dsvrp.read_problem(path, roads=relay.url)
    result = dsvrp.solve(problem, iterations=20)
    assert result.plan.unserved == (("2", "unreachable"),)
    assert [own["id"] for own in response_of(problem, result)["unassigned"]] == [2]
    dsvrp.write_result(answer := tmp_path / "a.vroom.json", problem, result)
    assert dsvrp.check(problem, dsvrp.read_result(answer, problem)) == []
