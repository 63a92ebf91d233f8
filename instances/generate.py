"""Seeded days in the style of Bent and Van Hentenryck's, and toys to solve exactly."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, replace

from dsvrp.instances.benchmarks.bent import Site, forecast_of, latest_placing, terms_of
from dsvrp.instances.benchmarks.solomon import equal_vehicles
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.amounts import Amount
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.forecast import Forecast, Source
from dsvrp.model.domain.network import MAX_LOCATIONS, Location, Network, require_size
from dsvrp.model.domain.problem import (
    MAX_VEHICLES,
    MAX_WAREHOUSES,
    Order,
    Problem,
    Vehicle,
    Warehouse,
)

# Per class, a site's chance to order before the day, in its first third and in its second; for a
# site whose window closes in the first third, in the second, and in the last.
_EARLY, _LATE = (0.5, 0.4, 0.1), (0.5, 0.1, 0.4)
_CHANCES = {
    1: ((1, 0, 0), (0.5, 0.5, 0), _EARLY),
    2: ((1, 0, 0), (0.5, 0.5, 0), _LATE),
    4: ((1, 0, 0), (0.5, 0.5, 0), (0.2, 0.2, 0.6)),
    5: ((1, 0, 0), (0.1, 0.9, 0), (0.1, 0.1, 0.8)),
    6: ((0, 0, 0), (0, 1, 0), (0, 0.3, 0.7)),
}
_SIDE, _HORIZON, _SERVICE, _CAPACITY, _NARROW_WINDOW = 100, 240, 10, 200, 30


@dataclass(frozen=True)
class Town:
    """Where orders come from: a depot, and one typical order for each site."""

    depot: Location
    sites: Sequence[tuple[Location, Order]]
    horizon: float
    capacity: Amount


def synthetic_town(size: int, seed: int) -> Town:
    """Half of the sites in clusters and half scattered; half with narrow windows."""
    require_size("locations", size + 1, MAX_LOCATIONS)
    rng, depot = random.Random(f"town {seed}"), Location("D", _SIDE / 2, _SIDE / 2)
    centres = [(rng.uniform(15, 85), rng.uniform(15, 85)) for _ in range(6)]
    sites = []
    for number in range(size):
        centre = rng.choice(centres)
        point = [rng.gauss(c, 4) if number % 2 else rng.uniform(5, 95) for c in centre]
        location = Location(str(number), *(round(min(max(c, 0), _SIDE), 1) for c in point))
        drive = math.ceil(math.dist(location.point or (), depot.point or ()))
        open_, close = 0, _HORIZON - drive - _SERVICE
        if rng.random() < 0.5:
            close = rng.randint(drive + _NARROW_WINDOW // 2, close)
            open_ = max(close - _NARROW_WINDOW, 0)
        demand = round(rng.triangular(2, 40, 10))
        order = Order(
            location.id, location.id, demand=demand, open=open_, close=close, service=_SERVICE
        )
        sites.append((location, order))
    return Town(depot, sites, _HORIZON, _CAPACITY)


def town_of(problem: Problem, size: int | None = None) -> Town:
    """The first `size` orders of a problem, such as a Solomon file's, as sites."""
    vehicle, network = problem.vehicles[0], problem.network
    if network.has_matrix or network.geographic or vehicle.close == math.inf:
        raise InputError("sites need x and y, no matrix, and vehicles whose shift ends")
    if size is not None and size > len(problem.orders):
        raise InputError(f"it has {len(problem.orders)} sites, fewer than the {size} asked for")
    sites = [
        (replace(network[order.location], id=str(n)), Order(str(n), str(n), **terms_of(order)))
        for n, order in enumerate(problem.orders[:size])
    ]
    return Town(replace(network[vehicle.start], id="D"), sites, vehicle.close, vehicle.capacity)


def spread_warehouses(town: Town, count: int) -> list[Location]:
    """One warehouse at the depot, and the others at the centres of clusters of sites."""
    require_size("warehouses", count, min(MAX_WAREHOUSES, len(town.sites) + 1))
    points = [location.point or (0, 0) for location, _ in town.sites]
    centres = [town.depot.point or (0, 0)]
    while len(centres) < count:
        centres.append(max(points, key=lambda point: min(math.dist(point, c) for c in centres)))
    for _ in range(5):  # Lloyd's algorithm, with the depot's centre pinned
        nearest = [min(range(len(centres)), key=lambda n: math.dist(p, centres[n])) for p in points]
        for number in range(1, count):
            if members := [p for p, n in zip(points, nearest, strict=True) if n == number]:
                x, y = (round(sum(axis) / len(members), 1) for axis in zip(*members, strict=True))
                centres[number] = (x, y)
    return [Location(f"w{number}", *centre) for number, centre in enumerate(centres[:count])]


def bent_day(town: Town, day_class: int, vehicles: int, seed: int) -> Day:
    """A day drawn from its own forecast. Days of one town and class share that forecast."""
    if day_class not in range(1, 7):
        raise InputError(f"the class must be from 1 to 6, not {day_class}")
    require_size("vehicles", vehicles, MAX_VEHICLES)
    rng = random.Random(f"day {seed}")
    sites = [_site(town, day_class, number) for number in range(len(town.sites))]
    forecast = forecast_of(sites, town.depot, town.horizon)
    known = [site.order for site in sites if rng.random() < site.chances[0]]
    later = [
        source.order("new", rng.randint(int(source.first), int(source.last)))
        for source in forecast.sources
        if rng.random() < source.expected
    ]
    later.sort(key=lambda order: order.placed or 0)
    problem = Problem(
        Network([town.depot, *(site.location for site in sites)]),
        equal_vehicles(vehicles, town.depot.id, town.capacity, close=town.horizon),
        [replace(order, id=str(number)) for number, order in enumerate(known + later, start=1)],
        name=f"class{day_class}-seed{seed}",
    )
    return Day(problem, forecast)


def _site(town: Town, day_class: int, number: int) -> Site:
    location, order = town.sites[number]
    closing_third = max(math.ceil(3 * min(order.close / town.horizon, 1)) - 1, 0)
    # Class 3 is a mix of classes 1 and 2.
    chances = list(_CHANCES[1 + number % 2 if day_class == 3 else day_class][closing_third])
    latest = latest_placing(Site(location, order, chances), town.depot, town.horizon)
    for period in (2, 1):  # a site that is out of reach by then orders earlier
        if latest < (period - 1) * town.horizon / 3:
            chances[period - 1] = min(chances[period - 1] + chances[period], 1)
            chances[period] = 0
    return Site(location, order, chances)


def toy_problem(seed: int, orders: int = 8, warehouses: int = 2, vehicles: int = 3) -> Problem:
    """A small static problem that mixes supplies, windows, releases, penalties and vehicles."""
    rng = random.Random(f"toy {seed}")
    names = ["depot", *(f"w{n}" for n in range(warehouses)), *(f"c{n}" for n in range(orders))]
    network = Network(Location(name, rng.randint(0, 60), rng.randint(0, 60)) for name in names)
    fleet = [
        Vehicle(f"v{n}", "depot", rng.choice([20, 30]), close=360, fixed_cost=rng.choice([0, 20]))
        for n in range(vehicles)
    ]
    stores = [Warehouse(f"w{n}", f"w{n}", service=rng.randint(0, 5)) for n in range(warehouses)]
    wanted = []
    for number in range(orders):
        open_, from_warehouse = rng.randint(40, 220), warehouses > 0 and rng.random() < 0.75
        wanted.append(
            Order(
                f"o{number}",
                f"c{number}",
                demand=rng.randint(2, 12),
                open=open_,
                close=open_ + rng.randint(30, 90),
                service=rng.randint(2, 10),
                supply="warehouse" if from_warehouse else "depot",
                release=rng.randint(0, open_ - 30) if from_warehouse and rng.random() < 0.3 else 0,
                penalty=rng.randint(20, 100) if rng.random() < 0.2 else None,
                vehicles=[rng.choice(fleet).id] if rng.random() < 0.1 else None,
            )
        )
    return Problem(network, fleet, wanted, stores, name=f"toy-{orders}-seed{seed}")


def toy_day(seed: int, sources: int = 4, vehicles: int = 1, warehouses: int = 0) -> Day:
    """A day on a grid of streets that the optimal policy can solve, drawn from its forecast.

    Its windows are narrow and soon, so it pays to set out before an order is placed.
    """
    rng = random.Random(f"toy day {seed}")
    names = ["depot", *(f"w{n}" for n in range(warehouses)), *(f"c{n}" for n in range(sources))]
    points = [(rng.randint(0, 14), rng.randint(0, 14)) for _ in names]
    blocks = [[abs(x - east) + abs(y - north) for east, north in points] for x, y in points]
    possible = []
    for number in range(sources):
        time, open_ = rng.randint(1, 10 * sources), rng.randint(0, 12) + (10 if warehouses else 0)
        chance, close = rng.randint(2, 8) / 10, open_ + rng.randint(2, 8)
        source = Source(f"c{number}", chance, time, time, once=True, relative=True, service=1)
        possible.append(replace(source, demand=rng.randint(1, 3), open=open_, close=close))
    problem = Problem(
        Network([Location(n, *point) for n, point in zip(names, points, strict=True)], blocks),
        equal_vehicles(vehicles, "depot", 2 * sources, close=10 * sources + 60),
        [s.order(s.doors[0], s.first) for s in possible if rng.random() < s.expected],
        [Warehouse(f"w{n}", f"w{n}", service=1) for n in range(warehouses)],
        name=f"toy-day-{sources}-seed{seed}",
    )
    return Day(problem, Forecast(possible, whole_times=True))
