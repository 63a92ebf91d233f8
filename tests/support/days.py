"""Small seeded days, and budgets that drive them in a moment."""

import random
from dataclasses import replace

from dsvrp import (
    Breakdown,
    Cancel,
    Day,
    Delay,
    Forecast,
    Location,
    Network,
    Order,
    Problem,
    Source,
    Vehicle,
    generate,
)
from support import random_problem

QUICK = {"scenarios": 3, "iterations": 20, "workers": 1}
STRATEGIES = [
    *(
        {"policy": policy, "waiting": waiting}
        for policy in ("greedy", "scs")
        for waiting in ("drive-first", "wait-first", "scenario", "relocation")
    ),
    {"policy": "msa"},
    {"policy": "gsa", "iterations": 4},
    {"policy": "pool"},
]


def name_of(strategy):
    return "-".join(value for value in strategy.values() if isinstance(value, str))


def small_day(seed=0, size=14, warehouses=2, vehicles=3):
    return generate(seed, day_class=5, size=size, warehouses=warehouses, vehicles=vehicles)


def wild_day(seed, events=0):
    """A day that uses every feature of a problem, with a forecast that is somewhat like it."""
    rng, problem = random.Random(f"wild {seed}"), random_problem(seed, orders=9, vehicles=3)
    orders = [
        replace(order, placed=rng.randint(0, 50) if order.supply != "aboard" and n % 3 else None)
        for n, order in enumerate(problem.orders)
    ]
    sources = [
        Source(o.location, 0.7, 0, 60, once=n % 2 == 0, relative=True, demand=o.demand, close=60)
        for n, o in enumerate(orders)
    ]
    happenings = [_random_event(rng, orders, problem.vehicles) for _ in range(events)]
    return Day(replace(problem, orders=orders, events=happenings), Forecast(sources))


def _random_event(rng, orders, vehicles):
    time, kind = rng.choice([rng.randint(0, 90), rng.uniform(0, 90)]), rng.random()
    if kind < 0.35:
        order = rng.choice(orders)
        return Cancel(max(time, order.placed or 0), order.id)
    vehicle = rng.choice(vehicles).id
    return (
        Delay(time, vehicle, rng.choice([0, 3, 15, 80])) if kind < 0.8 else Breakdown(time, vehicle)
    )


THREE_ORDERS = {
    "tracking": True,
    "locations": [{"id": id_, "x": 10 * n, "y": 0} for n, id_ in enumerate(["hub", *"abc"])],
    "warehouses": [{"id": "w", "location": "hub", "service": 5}],
    "vehicles": [
        {"id": "v1", "start": "hub", "capacity": 100, "close": 480},
        {"id": "v2", "start": "hub", "capacity": 100, "close": 480, "fixed_cost": 50},
    ],
    "orders": [
        {"id": id_, "location": id_, "demand": 10, "service": 5, "close": 200} for id_ in "abc"
    ],
}


def town_of_vans(orders, vans, scale=1.0, seed=0):
    """Orders all around a hub, which take nearly all the room of its vans."""
    rng = random.Random(seed)
    points = [(rng.uniform(-10, 10) * scale, rng.uniform(-10, 10) * scale) for _ in range(orders)]
    places = [Location(f"p{n}", *point) for n, point in enumerate(points)]
    return Problem(
        Network([Location("hub", 0, 0), *places]),
        [Vehicle(f"v{n}", "hub", orders // vans + 2) for n in range(vans)],
        [Order(f"o{n}", place.id, demand=1) for n, place in enumerate(places)],
    )
