"""Seeded random days and settings, and the guarantees that they break.

The days are tiny and hostile: ties in time, missing and non-metric roads, mixed supply, and events.
Two in three also have some of the fleet rules, or traffic. The seed also picks the policy.
Half have ties, overtime or other rules of format 3.
Half have changes to the fleet and the orders, most have moves by hand, and a third are driven
again with tracking.
To cover a new field, add a function to its table of traits.
"""

import math
import traceback
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from random import Random
from typing import Any

import dsvrp
from dsvrp import (
    Breakdown,
    Cancel,
    Day,
    Delay,
    Dispatcher,
    Location,
    Network,
    Order,
    Vehicle,
    Warehouse,
)
from dsvrp.dynamic.decision.settings import WAITING
from dsvrp.model.domain.day import QuoteRequest
from dsvrp.model.domain.events import Event
from dsvrp.model.domain.features import FEATURES
from support.guarantees.days import broken_guarantees
from support.guarantees.tracking import broken_under_tracking
from support.later_rules import LATER_RULES, with_later_rules

Fields = dict[str, Any]


@dataclass
class Town:
    """What has been drawn of a day so far. Its times are `dawn` plus a whole number of `tick`s."""

    rng: Random
    dawn: float
    tick: float
    places: list[str]
    rules: Collection[str] = ()
    warehouses: list[Warehouse] = field(default_factory=list)
    vehicles: list[Vehicle] = field(default_factory=list)

    def place(self) -> str:
        return self.rng.choice(self.places)

    def span(self, most: int, least: int = 0) -> float:
        return self.tick * self.rng.randint(least, most)

    def time(self, latest: int) -> float:
        return self.dawn + self.span(latest)

    def window(self, latest: int, shortest: int, longest: int) -> Fields:
        opens = self.time(latest)
        return {"open": opens, "close": opens + self.span(longest, shortest)}

    def amount(self, sizes: Sequence[float]) -> Any:
        if "amounts" in self.rules:
            return {name: self.rng.choice(sizes) for name in ("kg", "m3")}
        return self.rng.choice(sizes)

    def windows(self) -> list[tuple[float, float]]:
        """Two or three, of which one may begin where another ends."""
        ends = sorted(self.time(120) for _ in range(self.rng.choice([4, 6])))
        return list(zip(ends[::2], ends[1::2], strict=True))

    def some_vehicles(self) -> list[str]:
        return [vehicle.id for vehicle in self.vehicles if self.rng.random() < 0.6]


# A trait is the chance that an item has it, and the fields that it then gets. Later ones win.
# One that is named for a fleet rule occurs only in towns that have that rule.
Traits = Mapping[str, tuple[float, Callable[[Town], Fields]]]

WAREHOUSE_TRAITS: Traits = {
    "hours": (0.3, lambda town: town.window(20, 20, 120)),
    "service": (0.5, lambda town: {"service": town.span(6)}),
}
VEHICLE_TRAITS: Traits = {
    "begins at dawn": (1.0, lambda town: {"open": town.dawn}),
    "shift": (0.6, lambda town: town.window(20, 40, 160)),
    "other end": (0.3, lambda town: {"end": town.rng.choice([town.place(), None])}),
    "fixed cost": (0.3, lambda town: {"fixed_cost": town.span(30)}),
    "depot room": (0.1, lambda town: {"depot_room": town.amount(range(9))}),
    "distance_cost": (0.5, lambda town: {"distance_cost": town.rng.choice([0, 0.5, 2])}),
    "time_cost": (0.6, lambda town: {"time_cost": town.rng.choice([0.5, 2])}),
    "max_duration": (0.7, lambda town: {"max_duration": town.span(100, 15)}),
    "max_distance": (0.7, lambda town: {"max_distance": town.span(90, 15)}),
    "max_orders": (0.7, lambda town: {"max_orders": town.rng.randint(0, 4)}),
    "speed_factor": (0.6, lambda town: {"speed_factor": town.rng.choice([0.5, 1.5, 2])}),
    "skills": (0.6, lambda town: {"skills": ["cold"]}),
}
ORDER_TRAITS: Traits = {
    "demand": (0.8, lambda town: {"demand": town.amount([1, 2, 2.5, 4, 6, 8])}),
    "window": (0.6, lambda town: town.window(80, 0, 60)),
    "service": (0.4, lambda town: {"service": town.span(10)}),
    "release": (0.2, lambda town: {"release": town.time(50)}),
    "penalty": (0.2, lambda town: {"penalty": town.span(70)}),
    "placed": (0.6, lambda town: {"placed": town.time(50)}),
    "depot": (0.3, lambda town: {"supply": "depot"}),
    "vehicles": (0.15, lambda town: {"vehicles": town.some_vehicles()}),
    "windows": (0.5, lambda town: {"windows": town.windows(), "open": 0, "close": math.inf}),
    "setup": (0.7, lambda town: {"setup": town.span(10)}),
    "due": (0.6, lambda town: {"due": town.time(70), "late_cost": town.rng.choice([0.5, 3])}),
    "returns": (0.6, lambda town: {"returns": town.amount([0, 2, 4, 5, 8])}),
    "skills": (0.3, lambda town: {"skills": ["cold"]}),
    "aboard": (
        0.1,
        lambda town: {"supply": "aboard", "vehicles": [town.rng.choice(town.vehicles).id]},
    ),
    "warehouse": (0.5, lambda town: _named_warehouse(town)),
    "pickup": (0.5, lambda town: {"pickup": _pickup(town), "supply": None, "warehouse": None}),
}
PICKUP_TRAITS: Traits = {
    "window": (0.3, lambda town: town.window(50, 0, 60)),
    "service": ORDER_TRAITS["service"],
}
SOURCE_TRAITS: Traits = {
    "demand": ORDER_TRAITS["demand"],
    "service": ORDER_TRAITS["service"],
    "depot": ORDER_TRAITS["depot"],
    "once": (0.5, lambda town: {"once": True}),
    "deadline": (0.6, lambda town: {"relative": True, "close": town.span(60)}),
    "due": (0.5, lambda town: {"relative": True, "due": town.span(40), "late_cost": 0.5}),
    "warehouse": ORDER_TRAITS["warehouse"],
    "pickup": ORDER_TRAITS["pickup"],
    "endless": (0.03, lambda town: {"last": 1e12}),
}


def random_day(seed: int) -> Day:
    rng = Random(f"day {seed}")
    dawn, tick = rng.choice([(0, 1), (0, 1), (0, 0.1), (28_800, 60), (1_797_000_000, 60)])
    network = _network(rng, tick)
    town = Town(rng, dawn, tick, [location.id for location in network.locations])
    share = rng.choice([0, 0.2, 0.6])
    town.rules = [rule for rule in FEATURES if rule not in LATER_RULES and rng.random() < share]
    for n in range(rng.randint(0, 2)):
        town.warehouses.append(Warehouse(f"w{n}", town.place(), **_drawn(town, WAREHOUSE_TRAITS)))
    for n in range(rng.randint(1, 3)):
        town.vehicles.append(_vehicle(town, f"v{n}"))
    orders = [_order(town, f"o{n}") for n in range(rng.randint(1, 8))]
    events = [_event(town, orders) for _ in range(rng.choice([0, 1, 2, 4, 6]))]
    parts = network, town.vehicles, orders, town.warehouses
    problem = dsvrp.Problem(*parts, events=events, traffic=_traffic(town))
    forecast = dsvrp.Forecast([_source(town) for _ in range(rng.randint(1, 4))])
    quotes = [_order(town, "quote") for _ in range(rng.randint(0, 1))]
    inquiries = [QuoteRequest(order) for order in quotes if order.placed is not None]
    has_forecast = rng.random() < 0.75
    for number in range(rng.choice([0, 0, 0, 1, 2, 5])):
        problem = problem.with_event(_change(town, problem, number))
    return Day(problem, forecast if has_forecast else None, inquiries)


POLICIES = ("greedy", "scs", "msa", "gsa", "pool")  # a seed picks by position, so none may be added


def random_settings(seed: int) -> Fields:
    """Each policy and the default in turn, on a small budget."""
    rng, policy = Random(f"settings {seed}"), (None, *POLICIES)[seed % (len(POLICIES) + 1)]
    waits = policy in ("greedy", "scs") and rng.random() < 0.5
    return {
        "policy": policy,
        "waiting": rng.choice(WAITING) if waits else None,
        "scenarios": rng.randint(1, 3),
        "iterations": 1 if policy == "gsa" else rng.choice([0, 20]),
        "stability": rng.choice([0, 0, 5]),
        "promise": rng.choice([None, None, None, 0.5, 12, 600]),
        "wait_cost": rng.choice([0, 0, 0, 0.5]),
        "seed": seed,
        "workers": 1,
    }


def faults(
    seeds: Sequence[int], tracking: bool = False, kind: type[Dispatcher] = Dispatcher
) -> Iterator[str]:
    """The first fault of each of these days that has one; with `tracking`, only when driven so."""
    for seed in seeds:
        settings = random_settings(seed)
        try:
            day = _with_moves(random_day(seed), Random(f"moves {seed}"))
            day = _with_later_rules(day, seed)
            tracked = (
                broken_under_tracking(day, settings, kind) if seed // 6 % 3 == 0 or tracking else ()
            )
            fault = next(
                chain(() if tracking else broken_guarantees(day, settings, kind), tracked), None
            )
        except Exception:
            fault = traceback.format_exc(limit=-3)
        if fault:
            yield f"seed {seed}, {settings['policy'] or 'default'}: {fault}"


def _with_moves(day: Day, rng: Random) -> Day:
    """The day with moves by hand. They are drawn apart, so that the recorded days stay the same."""
    problem = day.problem
    dawn = min(vehicle.open for vehicle in problem.vehicles)
    times = [dawn, *(order.placed or dawn for order in problem.orders)]
    for _ in range(rng.choice([0, 1, 3])):
        order, vehicle = rng.choice(problem.orders), rng.choice(problem.vehicles)
        time = max(rng.choice(times), order.placed or 0, problem.added_at.get(vehicle.id, 0))
        problem = problem.with_event(dsvrp.Move(time, order.id, vehicle.id))
    return replace(day, problem=problem)


def _with_later_rules(day: Day, seed: int) -> Day:
    """They are drawn apart too, for half of the days."""
    rng, problem = Random(f"later {seed}"), day.problem
    share = rng.choice([0, 0, 0.4, 0.8])
    rules = [rule for rule in LATER_RULES if rng.random() < share]
    tick = max(max(place.x, place.y) for place in problem.network.locations) / 20
    return replace(day, problem=with_later_rules(problem, rules, seed, tick))


def _drawn(town: Town, traits: Traits) -> Fields:
    fields: Fields = {}
    for name, (chance, trait) in traits.items():
        if (name in town.rules or name not in FEATURES) and town.rng.random() < chance:
            fields |= trait(town)
    return fields


def _network(rng: Random, tick: float) -> Network:
    size, missing = rng.randint(2, 6), rng.choice([None, None, 0.0, 0.15, 0.4])
    points = [(rng.randint(0, 20) * tick, rng.randint(0, 20) * tick) for _ in range(size)]
    locations = [Location(f"p{n}", *point) for n, point in enumerate(points)]
    if missing is None:
        return Network(locations)

    def matrix(gaps: float) -> list[list[float | None]]:
        def leg() -> float | None:
            return None if rng.random() < gaps else tick * max(rng.randint(-2, 25), 0)

        return [[0 if here == there else leg() for there in range(size)] for here in range(size)]

    return Network(locations, matrix(missing), matrix(0) if rng.random() < 0.3 else None)


def _vehicle(town: Town, id_: str) -> Vehicle:
    capacity, fields = town.amount([5, 8, 10, 15, math.inf]), _drawn(town, VEHICLE_TRAITS)
    breaks, free = [], fields["open"]
    for _ in range(town.rng.randint(0, 3) if "breaks" in town.rules else 0):
        opens = free + town.span(30)
        rest = dsvrp.Break(opens, opens + town.span(town.rng.choice([0, 30])), town.span(15))
        free = max(rest.close, rest.open + rest.duration)
        if free <= fields.get("close", math.inf):
            breaks.append(rest)
    return Vehicle(id_, town.place(), capacity, breaks=breaks, **fields)


def _traffic(town: Town) -> dsvrp.Traffic:
    changes = range(town.rng.randint(1, 6) if "traffic" in town.rules else 0)
    speeds = {town.time(100): town.rng.choice([0.25, 0.5, 0.6, 1, 1, 2]) for _ in changes}
    return dsvrp.Traffic(speeds.items())


def _pickup(town: Town) -> dsvrp.Pickup:
    return dsvrp.Pickup(town.place(), **_drawn(town, PICKUP_TRAITS))


def _named_warehouse(town: Town) -> Fields:
    if not town.warehouses:
        return {}
    return {"warehouse": town.rng.choice(town.warehouses).id, "supply": None}


def _order(town: Town, id_: str) -> Order:
    return Order(id_, town.place(), **_drawn(town, ORDER_TRAITS))


def _source(town: Town) -> dsvrp.Source:
    first = town.time(30)
    fields = {"first": first, "last": first + town.span(50)} | _drawn(town, SOURCE_TRAITS)
    return dsvrp.Source(town.place(), town.rng.choice([0.3, 1]), **fields)


def _event(town: Town, orders: Sequence[Order]) -> Event:
    rng, time = town.rng, town.time(town.rng.choice([10, 40, 100]))
    order, vehicle, kind = rng.choice(orders), rng.choice(town.vehicles).id, rng.random()
    if kind < 0.35:
        return Cancel(max(time, order.placed or 0), order.id)
    if kind < 0.85:
        return Delay(time, vehicle, town.span(rng.choice([5, 20, 80])))
    return Breakdown(time, vehicle)


def _change(town: Town, problem: dsvrp.Problem, number: int) -> Event:
    rng, time, kind = town.rng, town.time(town.rng.choice([10, 40, 100])), town.rng.random()
    if kind < 0.25:
        vehicle = _vehicle(town, f"new{number}")
        if problem.dimensions == replace(problem, vehicles=[*problem.vehicles, vehicle]).dimensions:
            return dsvrp.VehicleAdded(
                min(time, vehicle.open + town.span(3) * (not vehicle.breaks)), vehicle
            )
    if kind < 0.55:
        id_ = rng.choice(problem.vehicles).id
        close = rng.choice([town.time(200), time + town.span(30), math.inf])
        return dsvrp.ShiftChanged(max(time, problem.added_at.get(id_, 0)), id_, close)
    old = rng.choice(problem.orders)
    edits = [{"location": town.place()}, {"windows": None} | town.window(80, 0, 60), {"notes": "x"}]
    new = rng.choice([_order(town, old.id), *(replace(old, **edit) for edit in edits)])
    return dsvrp.OrderChanged(max(time, old.placed or 0), new)
