"""Seeded families of problems that vary what no benchmark does. Each changes one plain town."""

import math
import random
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from dsvrp import Break, Location, Network, Order, Pickup, Problem, Vehicle, Warehouse

Change = Callable[[Problem, random.Random], Problem]

DAY, WIDTH, CAPACITY = 6000, 1000, 50
SCALES = {"tiny-distances": 2.0**-17, "huge-distances": 2.0**17}  # powers of two lose no digit


def generated(name: str, orders: int, seed: int, *, rescaled: bool = True) -> Problem:
    """A problem of the family. Unless it is `rescaled`, all its numbers are whole."""
    rng = random.Random(f"{name} {orders} {seed}")
    problem = _town(rng, orders)
    for change in FAMILIES[name]:
        problem = change(problem, rng)
    if rescaled and name in SCALES:
        problem = _scaled(problem, SCALES[name])
    return replace(problem, name=f"{name}-{orders}-{seed}")


def _town(rng: random.Random, size: int) -> Problem:
    """A depot in the middle, and about half as many vans again as the goods need."""
    places = [Location("depot", WIDTH / 2, WIDTH / 2)]
    places += [Location(f"p{n}", rng.randint(0, WIDTH), rng.randint(0, WIDTH)) for n in range(size)]
    orders = [Order(f"o{n}", f"p{n}", demand=rng.randint(1, 9), service=30) for n in range(size)]
    vans = [Vehicle(f"v{n}", "depot", CAPACITY, close=DAY) for n in range(size // 7 + 2)]
    return Problem(Network(places, rounding="nearest"), vans, orders)


def _scaled(problem: Problem, factor: float) -> Problem:
    """The same problem in other units of distance."""
    network = problem.network
    scaled = Network(network.locations, network.distances * factor, network.durations)
    return replace(problem, network=scaled)


def _orders(share: float = 1, **draws: Callable[[random.Random], Any]) -> Change:
    """Draws these fields for that share of the orders."""

    def change(problem: Problem, rng: random.Random) -> Problem:
        orders = [
            replace(order, **{name: draw(rng) for name, draw in draws.items()})
            if rng.random() < share
            else order
            for order in problem.orders
        ]
        return replace(problem, orders=orders)

    return change


def _fleet(*kinds: dict[str, Any], times: float = 1) -> Change:
    """That many `times` the vehicles, of these kinds in turn."""

    def change(problem: Problem, _: random.Random) -> Problem:
        count = max(round(times * len(problem.vehicles)), len(kinds))
        van = problem.vehicles[0]
        fleet = [replace(van, id=f"v{n}", **kinds[n % len(kinds)]) for n in range(count)]
        return replace(problem, vehicles=fleet)

    return change


def _windows(problem: Problem, rng: random.Random) -> Problem:
    opens = [rng.randint(WIDTH, DAY - 2 * WIDTH) for _ in problem.orders]
    orders = [replace(o, open=t, close=t + 600) for o, t in zip(problem.orders, opens, strict=True)]
    return replace(problem, orders=orders)


def _addresses(count: int) -> Change:
    return _orders(location=lambda rng: f"p{rng.randrange(count)}")


def _two_capacities(problem: Problem, rng: random.Random) -> Problem:
    """Heavy goods and bulky goods, for a fleet that is good at one, at the other, or dear."""
    orders = [
        replace(order, demand={"kg": (kg := rng.randint(1, 9)), "m3": 10 - kg})
        for order in problem.orders
    ]
    kinds = [(60, 25, 300), (25, 60, 300), (110, 110, 2000)]
    fleet = [
        Vehicle(f"v{n}-{kg}", "depot", {"kg": kg, "m3": m3}, close=DAY, fixed_cost=cost)
        for n in range(len(problem.vehicles))
        for kg, m3, cost in kinds
    ]
    return replace(problem, orders=orders, vehicles=fleet)


def _roads(neighbours: int) -> Change:
    """Only the roads to the nearest places, and to and from the depot for every third place."""

    def change(problem: Problem, _: random.Random) -> Problem:
        legs = problem.network.distances
        kept = legs <= np.sort(legs)[:, [min(neighbours, len(legs) - 1)]]
        kept[0, ::3] = True
        roads = np.where(kept | kept.T, legs, math.inf)
        return replace(problem, network=Network(problem.network.locations, roads))

    return change


def _one_way_streets(problem: Problem, rng: random.Random) -> Problem:
    legs = [[leg * rng.choice([1, 1, 4]) for leg in row] for row in problem.network.distances]
    return replace(problem, network=Network(problem.network.locations, legs))


def _far_village(problem: Problem, _: random.Random) -> Problem:
    """A fifth of the orders lie far off, and pay for the drive only together."""
    far = {order.location for order in problem.orders[::5]}
    places = [
        Location(p.id, 2500 + (p.x or 0) // 10, (p.y or 0) // 10) if p.id in far else p
        for p in problem.network.locations
    ]
    prize = 7000 // len(far)
    orders = [
        replace(o, penalty=prize, demand=1) if o.location in far else o for o in problem.orders
    ]
    return replace(problem, network=problem.network.over(places), orders=orders)


def _depots(problem: Problem, _: random.Random) -> Problem:
    fleet = [replace(v, start=f"p{n % 4}", end=f"p{n % 4}") for n, v in enumerate(problem.vehicles)]
    return replace(problem, vehicles=fleet)


def _warehouses(problem: Problem, _: random.Random) -> Problem:
    stores = [Warehouse(f"w{n}", place) for n, place in enumerate(("depot", "p0", "p1"))]
    orders = [replace(order, supply="warehouse") for order in problem.orders]
    return replace(problem, warehouses=stores, orders=orders)


def _pickups(problem: Problem, rng: random.Random) -> Problem:
    places = [order.location for order in problem.orders]
    draw = _orders(0.5, pickup=lambda rng: Pickup(rng.choice(places)), supply=lambda _: None)
    return draw(problem, rng)


def _slots(rng: random.Random) -> list[tuple[int, int]]:
    first = rng.randint(WIDTH, 2 * WIDTH)
    return [(first + 1200 * n, first + 1200 * n + 200) for n in range(3)]


_SIZES = [{"capacity": size, "fixed_cost": 300 * size**0.5} for size in (16, 49, 144)]
_RATES = [{"capacity": 30}, {"capacity": 120, "distance_cost": 2}]
_BREAKS = [Break(1500, 1700, 200), Break(3000, 3200, 500)]

FAMILIES: dict[str, tuple[Change, ...]] = {
    "plain": (),
    "tiny-distances": (_windows,),
    "huge-distances": (_windows,),
    "low-penalties": (_orders(penalty=lambda rng: rng.randint(50, 250)),),
    "huge-penalties": (_orders(penalty=lambda _: 10**7), _windows),
    "spread-penalties": (
        _orders(penalty=lambda rng: 10 ** rng.randint(1, 7)),
        _fleet({}, times=0.3),
    ),
    "far-village": (_far_village,),
    "huge-fixed-costs": (_fleet({"fixed_cost": 10**6}), _windows),
    "penalties-and-fixed-costs": (
        _orders(penalty=lambda rng: rng.randint(200, 800)),
        _fleet({"fixed_cost": 4000}),
    ),
    "small-fleet": (_fleet({}, times=0.25), _windows),
    "large-fleet": (_fleet({"fixed_cost": 100}, times=30), _windows),
    "three-sizes": (_fleet(*_SIZES, times=4),),
    "two-capacities": (_two_capacities,),
    "bulky-orders": (_orders(demand=lambda rng: rng.randint(10, 30)), _fleet({}, times=3)),
    "few-addresses": (_addresses(6),),
    "few-addresses-with-setup": (_addresses(6), _orders(setup=lambda _: 400), _windows),
    "long-routes": (_fleet({"capacity": math.inf, "close": math.inf}, times=0.1),),
    "sparse-roads": (_roads(6),),
    "one-way-streets": (_one_way_streets,),
    "four-depots": (_depots, _windows),
    "reloads": (_warehouses, _fleet({"capacity": 20, "close": 2 * DAY}, times=0.3)),
    "distance-costs": (_fleet(*_RATES, times=2),),
    "time-costs": (_fleet({"time_cost": 2}), _windows),
    "limits": (_fleet({"max_distance": 1800}, {"max_duration": 2200}),),
    "several-windows": (_orders(windows=_slots),),
    "soft-deadlines": (_orders(due=lambda rng: rng.randint(300, 2000), late_cost=lambda _: 2),),
    "returns": (_orders(returns=lambda rng: rng.randint(0, 12)),),
    "skills": (
        _orders(0.4, skills=lambda rng: [rng.choice("ab")]),
        _fleet({"skills": ["a"]}, {"skills": ["b"]}, {}),
    ),
    "pickups": (_pickups, _fleet({"fixed_cost": 1000})),
    "breaks": (_fleet({"breaks": _BREAKS}), _windows),
}
