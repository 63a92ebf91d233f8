"""Generated families of days that differ from the benchmarks, each with a forecast.

Each family comes in two regions: policies are tuned in `PRACTICE`, and only measured in `HELD_OUT`.
A seed draws the town, its size and the day. Times are minutes.
"""

import random
from dataclasses import dataclass, replace

import numpy as np

from dsvrp import Choices, Day, Forecast, Location, Network, Order, Pickup, Problem, Source, Vehicle
from dsvrp import Warehouse as Store

_SITES, _DEMANDS = 80, (1, 2, 3, 5, 8)
_Period = tuple[float, float, float]  # a share of the orders, and from when to when they come


@dataclass(frozen=True)
class Region:
    """What its towns and days have in common. Pairs are ranges."""

    side: tuple[float, float]
    orders: tuple[float, float]
    hub: tuple[float, float]  # as a share of the side
    districts: int  # round which the sites lie; with none, they lie anywhere
    periods: tuple[_Period, ...]
    shift: float
    service: float
    window_factor: float
    wave_interval: int


PRACTICE = Region((30, 50), (35, 55), (0.3, 0.7), 0, ((1, 0, 360),), 480, 8, 1, 60)
HELD_OUT = Region(
    (35, 60), (50, 70), (0.1, 0.5), 5, ((0.75, 0, 480), (0.25, 200, 320)), 600, 6, 1.2, 80
)


@dataclass(frozen=True)
class Family:
    """`window` counts from when an order is placed; `None` is the whole day."""

    vehicles: int
    window: tuple[float, float] | None
    goods: str = "warehouse"  # or "depot", or "pickup"
    busy: float = 1.0  # times the region's orders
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


def day_of(name: str, seed: int, region: Region = PRACTICE) -> Day:
    family, rng = FAMILIES[name], random.Random(f"family {seed}")
    side, orders = rng.uniform(*region.side), rng.uniform(*region.orders) * family.busy
    hub = Location("hub", rng.uniform(*region.hub) * side, rng.uniform(*region.hub) * side)
    sites = _sites(side, region.districts, rng)
    east = [site.id for site in sorted(sites, key=lambda site: -site.x)]
    doors = east[: _SITES // 2] if family.forecast == "elsewhere" else east
    shops = [site.id for site in sites[:3]]
    true = _sources(family, region, doors, shops, orders)
    stores = [Store("hub", "hub", service=5), Store("shed", shops[0], service=5)]
    problem = Problem(
        Network([hub, *sites]),
        _fleet(family, region.shift),
        [] if family.forecast == "in vain" else _orders(true, rng),
        stores[: 2 - family.waves] if family.goods == "warehouse" else [],
        name=f"{name} {seed}",
    )
    if family.forecast == "elsewhere":
        return Day(problem, Forecast(_sources(family, region, east[_SITES // 2 :], shops, orders)))
    return Day(problem, Forecast(true).scaled({"half": 0.5, "double": 2}.get(family.forecast, 1)))


def _sites(side: float, districts: int, rng: random.Random) -> list[Location]:
    points = [(rng.uniform(0, side), rng.uniform(0, side)) for _ in range(districts or _SITES)]
    if districts:
        centres = rng.choices(points, k=_SITES)
        points = [(rng.gauss(x, side / 10), rng.gauss(y, side / 10)) for x, y in centres]
    return [Location(f"s{number}", *point) for number, point in enumerate(points)]


def _sources(
    family: Family, region: Region, doors: list[str], shops: list[str], orders: float
) -> list[Source]:
    fields = {"choices": Choices(locations=doors, demands=_DEMANDS), "service": region.service}
    if family.window:
        open_, close = (time * region.window_factor for time in family.window)
        fields |= {"relative": True, "open": open_, "close": close}
    if family.waves:
        waves = [30 + number * region.wave_interval for number in range(6)]
        return [Source(None, orders / len(waves), time, time, **fields) for time in waves]
    pickups = [Pickup(shop, service=3) for shop in shops] if family.goods == "pickup" else [None]
    return [
        Source(None, orders * share / len(pickups), first, last, pickup=pickup, **fields)
        for share, first, last in region.periods
        for pickup in pickups
    ]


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


def _fleet(family: Family, shift: float) -> list[Vehicle]:
    van = Vehicle("van", "hub", 300 if family.goods == "depot" else 30, close=shift)
    bike = replace(van, capacity=10, distance_cost=0.5, fixed_cost=10)
    kinds = [bike, replace(van, fixed_cost=60)] if family.mixed else [van]
    return [replace(kinds[n % len(kinds)], id=f"v{n}") for n in range(family.vehicles)]
