"""What the tests share: paths to data, and seeded random problems that use every feature."""

import csv
import math
import os
import random
from pathlib import Path

import pytest

from dsvrp.model.domain.network import Location, Network
from dsvrp.model.domain.problem import Order, Problem, Vehicle, Warehouse

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "data" / "cases"
BENCHMARKS = Path(os.environ.get("DSVRP_DATA", ROOT.parent / "shared" / "data"))

needs_benchmarks = pytest.mark.skipif(
    not BENCHMARKS.is_dir(), reason="the public benchmark files are absent; set DSVRP_DATA"
)


def cases():
    """(path, optimal cost, ids of the unserved orders) of each tiny problem."""
    with (CASES / "expected.csv").open() as file:
        return [
            pytest.param(
                CASES / f"{row['case']}.json",
                float(row["cost"]),
                set(row["unserved"].split()),
                id=row["case"],
            )
            for row in csv.DictReader(file)
        ]


def random_problem(seed, orders=5, vehicles=2, warehouses=2, *, metric=None, mid_day=True):
    """A problem that draws on every feature; its roads are `metric` for about half the seeds."""
    rng = random.Random(seed)
    metric = rng.random() < 0.5 if metric is None else metric
    network = _random_network(rng, max(3, orders), metric)
    places = [location.id for location in network.locations]
    stores = [_random_warehouse(rng, f"w{n}", places) for n in range(rng.randint(0, warehouses))]
    fleet = [_random_vehicle(rng, f"v{n}", network, mid_day) for n in range(vehicles)]
    wanted = [_random_order(rng, f"o{n}", places, fleet, stores, mid_day) for n in range(orders)]
    return Problem(network, fleet, wanted, stores, name=f"random-{seed}")


def _sometimes(rng, chance, **fields):
    return fields if rng.random() < chance else {}


def _random_network(rng, size, metric):
    locations = [Location(f"p{n}", rng.randint(0, 30), rng.randint(0, 30)) for n in range(size)]
    if metric:
        return Network(locations)

    def matrix(missing):
        def leg():
            return None if rng.random() < missing else round(rng.uniform(0, 30), 1)

        return [[0 if here == there else leg() for there in range(size)] for here in range(size)]

    return Network(locations, matrix(0.1), matrix(0) if rng.random() < 0.5 else None)


def _random_warehouse(rng, id_, places):
    opens = rng.randint(0, 30)
    return Warehouse(
        id_,
        rng.choice(places),
        **_sometimes(rng, 0.4, open=opens, close=opens + rng.randint(20, 120)),
        **_sometimes(rng, 0.5, service=rng.randint(1, 5)),
    )


def _random_vehicle(rng, id_, network, mid_day):
    start, other = (rng.choice(network.locations).id for _ in range(2))
    end = rng.choice([start, start, other, None])
    has_way_home = end is None or network.duration(start, end) < math.inf
    return Vehicle(
        id_,
        start,
        rng.randint(6, 15),
        end=end,
        **_sometimes(rng, 0.6, open=rng.randint(0, 20), close=rng.randint(90, 220)),
        **_sometimes(rng, 0.4, fixed_cost=rng.randint(1, 30)),
        **_sometimes(rng, 0.25 * (mid_day and has_way_home), underway=True),
        **_sometimes(rng, 0.25 * mid_day, depot_room=rng.randint(0, 8)),
    )


def _random_order(rng, id_, places, fleet, stores, mid_day):
    opens, ids = rng.randint(0, 80), [vehicle.id for vehicle in fleet]
    fields = {
        "demand": rng.choice([0, 1, 2, 2.5, 4, 6, 8]),
        "supply": "warehouse" if stores and rng.random() < 0.65 else "depot",
        **_sometimes(rng, 0.6, open=opens, close=opens + rng.randint(5, 70)),
        **_sometimes(rng, 0.5, service=rng.randint(1, 8)),
        **_sometimes(rng, 0.35, release=rng.randint(0, 60)),
        **_sometimes(rng, 0.3, penalty=rng.randint(0, 70)),
        **_sometimes(rng, 0.2, vehicles=[vehicle for vehicle in ids if rng.random() < 0.6]),
        **_sometimes(rng, 0.2, placed=rng.randint(0, 50)),
        **_sometimes(rng, 0.12 * mid_day, supply="aboard", vehicles=[rng.choice(ids)]),
    }
    return Order(id_, rng.choice(places), **fields)
