"""Generated families of days that differ from the benchmarks, each with a forecast.

A seed draws the town, its size and the day. Times are minutes, and orders come for six hours.
"""

import random
from dataclasses import dataclass, replace

import numpy as np

from dsvrp import Choices, Day, Forecast, Location, Network, Order, Pickup, Problem, Source, Vehicle
from dsvrp import Warehouse as Store

_SITES, _LAST_ORDER, _SHIFT = 80, 360, 480
_DEMANDS = (1, 2, 3, 5, 8)


@dataclass(frozen=True)
class Family:
    """`window` counts from when an order is placed; `None` is the whole day."""

    vehicles: int
    window: tuple[float, float] | None
    goods: str = "warehouse"  # or "depot", or "pickup"
    busy: float = 1.0  # times about 45 orders
    mixed: bool = False
    waves: bool = False
    forecast: str = "true"  # or "half", "double", "elsewhere", or "in vain": no order comes


_NARROW, _SOON = (45, 75), (0, 90)
FAMILIES = {
    "wide, quiet": Family(6, None),
    "wide, overloaded": Family(2, None, busy=1.3),
    "wide, depot goods, quiet": Family(5, None, "depot"),
    "wide, depot goods, overloaded": Family(2, None, "depot", busy=1.8),
    "narrow, quiet": Family(12, _NARROW),
    "narrow, overloaded": Family(3, _NARROW, busy=1.3),
    "narrow, depot goods": Family(4, _NARROW, "depot"),
    "pickups": Family(5, _SOON, "pickup"),
    "mixed fleet": Family(6, (0, 180), mixed=True),
    "waves": Family(8, (0, 200), waves=True),
    "no orders, wide": Family(4, None, forecast="in vain"),
    "no orders, narrow": Family(4, _NARROW, "depot", forecast="in vain"),
    **{
        f"{name}, forecast {error}": replace(family, forecast=error)
        for name, family in (("wide", Family(3, None, "depot")), ("narrow", Family(5, _NARROW)))
        for error in ("half", "double", "elsewhere")
    },
}


def day_of(name: str, seed: int) -> Day:
    family, rng = FAMILIES[name], random.Random(f"family {seed}")
    side, orders = rng.uniform(30, 50), rng.uniform(35, 55) * family.busy
    hub = Location("hub", rng.uniform(0.3, 0.7) * side, rng.uniform(0.3, 0.7) * side)
    sites = [Location(f"s{n}", rng.uniform(0, side), rng.uniform(0, side)) for n in range(_SITES)]
    east = [site.id for site in sorted(sites, key=lambda site: -site.x)]
    doors = east[: _SITES // 2] if family.forecast == "elsewhere" else east
    shops = [site.id for site in sites[:3]]
    true = _sources(family, doors, shops, orders)
    stores = [Store("hub", "hub", service=5), Store("shed", shops[0], service=5)]
    problem = Problem(
        Network([hub, *sites]),
        _fleet(family),
        [] if family.forecast == "in vain" else _orders(true, rng),
        stores[: 2 - family.waves] if family.goods == "warehouse" else [],
        name=f"{name} {seed}",
    )
    if family.forecast == "elsewhere":
        return Day(problem, Forecast(_sources(family, east[_SITES // 2 :], shops, orders)))
    return Day(problem, Forecast(true).scaled({"half": 0.5, "double": 2}.get(family.forecast, 1)))


def _sources(family: Family, doors: list[str], shops: list[str], orders: float) -> list[Source]:
    fields: dict = {"choices": Choices(locations=doors, demands=_DEMANDS), "service": 8}
    if family.window:
        fields |= {"relative": True, "open": family.window[0], "close": family.window[1]}
    if family.waves:
        return [Source(None, orders / 6, t, t, **fields) for t in range(30, _LAST_ORDER, 60)]
    if family.goods == "pickup":
        pickups = [Pickup(shop, service=3) for shop in shops]
        return [Source(None, orders / 3, 0, _LAST_ORDER, pickup=p, **fields) for p in pickups]
    return [Source(None, orders, 0, _LAST_ORDER, **fields)]


def _orders(sources: list[Source], rng: random.Random) -> list[Order]:
    counts = np.random.default_rng(rng.getrandbits(32)).poisson([s.expected for s in sources])
    drawn = [
        replace(
            source.order("new", rng.uniform(source.first, source.last)),
            location=rng.choice(source.doors),
            demand=rng.choice(_DEMANDS),
        )
        for source, count in zip(sources, counts, strict=True)
        for _ in range(count)
    ]
    drawn.sort(key=lambda order: order.placed)
    return [replace(order, id=str(number)) for number, order in enumerate(drawn, start=1)]


def _fleet(family: Family) -> list[Vehicle]:
    van = Vehicle("van", "hub", 300 if family.goods == "depot" else 30, close=_SHIFT)
    bike = replace(van, capacity=10, distance_cost=0.5, fixed_cost=10)
    kinds = [bike, replace(van, fixed_cost=60)] if family.mixed else [van]
    return [replace(kinds[n % len(kinds)], id=f"v{n}") for n in range(family.vehicles)]
