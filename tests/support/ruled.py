"""Seeded problems of any size that mix the fleet rules, tight enough for each rule to bind."""

import math
import random
from dataclasses import replace

from dsvrp.model.domain.network import Location, Network
from dsvrp.model.domain.problem import Break, Order, Pickup, Problem, Vehicle, Warehouse
from support.later_rules import LATER_RULES, with_later_rules

SKILLS = ("cold", "lift")


def ruled_problem(
    seed, orders=4, vehicles=2, rules=None, *, metric=None, mid_day=True, traffic=False
):
    """A problem with these of `RULES` and `LATER_RULES`; by default, a few of the former.

    It also has warehouses, releases, penalties, open routes and shared addresses, and with
    `mid_day` vehicles that are underway and orders that are aboard. Its roads are `metric` for
    two seeds in three. Each rule draws its own numbers, so taking one away leaves the others.
    It has traffic if `traffic` is set, or is named among the rules.
    """
    rng = random.Random(f"ruled {seed}")
    picked = rng.sample(RULES, rng.randint(2, 7))
    rules = picked if rules is None else list(rules)
    if unknown := set(rules) - {*RULES, *LATER_RULES, "traffic"}:
        raise ValueError(f"unknown rules: {sorted(unknown)}")
    by_seed = rng.random() < 2 / 3
    town = _Town(rng, orders, vehicles, by_seed if metric is None else metric, mid_day)
    if traffic or "traffic" in rules:
        town.traffic = _traffic(town, random.Random(f"traffic {seed}"))
    for name, add in _RULES.items():
        if name in rules:
            add(town, random.Random(f"{name} {seed}"))
    fleet = [replace(v, close=max(v.close, v.open + town.way_home(v)[1])) for v in town.fleet]
    parts = town.network, fleet, town.orders, town.warehouses
    problem = Problem(*parts, name=f"ruled-{seed}", traffic=town.traffic)
    return with_later_rules(problem, rules, seed, town.horizon / 100)


class _Town:
    """The parts of a problem without any fleet rule. Its data are whole numbers."""

    def __init__(self, rng, orders, vehicles, metric, mid_day):
        self.share = math.ceil(orders / vehicles)  # of the orders, for one vehicle
        self.horizon = 60 + 20 * self.share
        self.traffic = []
        self.network = _network(rng, max(4, orders * 4 // 5 + 1), metric)
        self.places = [location.id for location in self.network.locations]
        self.sites = [self._warehouse(rng, f"w{n}") for n in range(2 + orders // 40)]
        self.warehouses = self.sites[: rng.randint(0, len(self.sites))]
        self.fleet = [self._vehicle(rng, f"v{n}", mid_day) for n in range(vehicles)]
        self.orders = [self._order(rng, f"o{n}", mid_day) for n in range(orders)]

    def _warehouse(self, rng, id_):
        hours = {"open": rng.randint(0, 20), "close": rng.randint(self.horizon // 2, self.horizon)}
        hours = hours if rng.random() < 0.3 else {}
        return Warehouse(id_, rng.choice(self.places), service=rng.choice([0, 2, 5]), **hours)

    def _vehicle(self, rng, id_, mid_day):
        start, other = rng.choice(self.places[:3]), rng.choice(self.places)
        end = rng.choice([start, start, other, None])
        has_way_home = end is None or self.network.duration(start, end) < math.inf
        return Vehicle(
            id_,
            start,
            rng.randint(6, 10) + self.share,
            end=end,
            open=rng.choice([0, 0, 10]),
            close=rng.choice([self.horizon, self.horizon, self.horizon + 30, math.inf]),
            fixed_cost=rng.choice([0, 0, 10, 25]),
            underway=rng.random() < 0.2 and mid_day and has_way_home,
        )

    def _order(self, rng, id_, mid_day):
        opens = rng.randint(0, self.horizon * 3 // 5)
        fields = {"demand": rng.choice([0, 1, 2, 3, 4, 6]), "service": rng.choice([0, 2, 5])}
        fields["supply"] = "warehouse" if rng.random() < 0.6 and self.warehouses else "depot"
        for chance, more in (
            (0.65, {"open": opens, "close": opens + rng.randint(10, self.horizon // 3)}),
            (0.3, {"release": rng.randint(0, max(opens - 10, 0))}),
            (0.25, {"penalty": rng.randint(10, 120)}),
            (0.08 * mid_day, {"supply": "aboard", "vehicles": [rng.choice(self.fleet).id]}),
        ):
            fields |= more if rng.random() < chance else {}
        return Order(id_, rng.choice(self.places), **fields)

    def way_home(self, vehicle):
        """The distance and the time in which a vehicle that must drive to its end surely can."""
        if not vehicle.must_drive:
            return 0, 0
        drive = self.network.duration(vehicle.start, vehicle.end) / vehicle.speed_factor
        drive /= min([1, *(speed for _, speed in self.traffic)])
        rest = sum(pause.duration for pause in vehicle.breaks)
        return self.network.distance(vehicle.start, vehicle.end), math.ceil(drive + rest)


def _network(rng, size, metric):
    locations = [Location(f"p{n}", rng.randint(0, 20), rng.randint(0, 20)) for n in range(size)]
    blocks = [[abs(a.x - b.x) + abs(a.y - b.y) for b in locations] for a in locations]
    if metric:
        return Network(locations, blocks)

    def matrix(missing):
        def leg(length):
            return None if rng.random() < missing else max(length + rng.randint(-8, 8), 0)

        return [[leg(b) if i != j else 0 for j, b in enumerate(r)] for i, r in enumerate(blocks)]

    return Network(locations, matrix(0.06), matrix(0))


def _some(rng, items, chance, fields):
    """The items, of which one at least gets the fields that `fields(item)` gives."""
    sure = rng.randrange(len(items)) if items else None
    return [
        replace(item, **fields(item)) if rng.random() < chance or n == sure else item
        for n, item in enumerate(items)
    ]


def _of_orders(chance, fields):
    def add(town, rng):
        town.orders = _some(rng, town.orders, chance, lambda order: fields(town, rng, order))

    return add


def _of_vehicles(chance, fields):
    def add(town, rng):
        town.fleet = _some(rng, town.fleet, chance, lambda vehicle: fields(town, rng, vehicle))

    return add


def _windows(town, rng, order):
    tenth, windows, time = town.horizon // 10, [], 0
    for _ in range(rng.randint(2, 3)):
        opens = time + rng.randint(5, 3 * tenth)
        time = opens + rng.randint(0, tenth // 2)
        windows.append((opens, time))
    return {"windows": windows, "open": 0.0, "close": math.inf}


def _due(town, rng, order):
    due = min(order.open + rng.randint(0, 25), order.close)
    return {"due": due, "late_cost": rng.choice([0.5, 1, 3])}


def _pickup(town, rng, order):
    opens = rng.randint(0, int(order.open) // 2 + 10)
    hours = {"open": opens, "close": opens + rng.randint(20, town.horizon // 2)}
    hours = hours if rng.random() < 0.5 else {}
    pickup = Pickup(rng.choice(town.places), service=rng.choice([0, 3]), **hours)
    return {"pickup": pickup, "supply": None, "vehicles": None}


def _named_warehouses(town, rng):
    def named(order):
        fields = {"warehouse": rng.choice(town.sites).id, "supply": None, "vehicles": None}
        return {} if order.pickup else fields

    town.warehouses = town.sites
    town.orders = _some(rng, town.orders, 0.5, named)


def _skills(town, rng):
    def skills(_):
        return {"skills": rng.sample(SKILLS, rng.choice([1, 1, 2]))}

    town.fleet, town.orders = (
        _some(rng, town.fleet, 0.7, skills),
        _some(rng, town.orders, 0.3, skills),
    )


def _amounts(town, rng):
    def named(amount):
        return {"kg": amount} | ({"m3": rng.randint(1, 4)} if rng.random() < 0.8 else {})

    town.orders = [
        replace(o, demand=named(o.demand), returns=named(o.returns) if o.returns else 0)
        for o in town.orders
    ]
    town.fleet = [
        replace(v, capacity={"kg": v.capacity, "m3": rng.randint(2, 5) + town.share})
        for v in town.fleet
    ]


def _breaks(town, rng, vehicle):
    breaks, time = [], vehicle.open
    for _ in range(rng.choice([1, 1, 2])):
        opens = time + rng.randint(5, town.horizon // 4)
        breaks.append(Break(opens, opens + rng.choice([0, 5, 10]), rng.choice([5, 15, 20])))
        time = breaks[-1].close + breaks[-1].duration
    return {"breaks": breaks, "close": max(vehicle.close, time)}


def _traffic(town, rng):
    times = sorted(rng.sample(range(town.horizon * 4 // 5), rng.randint(1, 5)))
    speeds = [rng.choice([0.25, 0.5, 0.6] if n % 2 == 0 else [0.8, 1, 1, 1.5]) for n in range(5)]
    return list(zip(times, speeds, strict=False))


def _max_duration(town, rng, vehicle):
    wanted = rng.randint(town.horizon // 4, town.horizon * 3 // 5)
    return {"max_duration": max(wanted, town.way_home(vehicle)[1])}


def _max_distance(town, rng, vehicle):
    wanted = rng.randint(10, 35) + 6 * town.share
    return {"max_distance": max(wanted, town.way_home(vehicle)[0])}


# In the order in which they are added: a limit must know of the speed and the breaks.
_RULES = {
    "windows": _of_orders(0.5, _windows),
    "setup": _of_orders(0.7, lambda town, rng, order: {"setup": rng.choice([5, 15, 25])}),
    "due": _of_orders(0.6, _due),
    "pickup": _of_orders(0.35, _pickup),
    "warehouse": _named_warehouses,
    "returns": _of_orders(0.6, lambda town, rng, order: {"returns": rng.randint(2, 8)}),
    "skills": _skills,
    "amounts": _amounts,
    "distance_cost": _of_vehicles(0.7, lambda _, rng, v: {"distance_cost": rng.choice([0, 2, 3])}),
    "time_cost": _of_vehicles(0.7, lambda _, rng, v: {"time_cost": rng.choice([0.5, 1, 2])}),
    "speed_factor": _of_vehicles(0.7, lambda _, rng, v: {"speed_factor": rng.choice([0.5, 2])}),
    "breaks": _of_vehicles(0.8, _breaks),
    "max_duration": _of_vehicles(0.8, _max_duration),
    "max_distance": _of_vehicles(0.8, _max_distance),
    "max_orders": _of_vehicles(
        0.8, lambda town, rng, v: {"max_orders": max(town.share + rng.randint(-1, 1), 1)}
    ),
}
RULES = tuple(_RULES)
