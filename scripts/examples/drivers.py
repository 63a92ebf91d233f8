"""A town's day as it really goes: customers who order, and drivers who follow what they are told.

Each actor is a generator that yields the time at which it next acts.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from random import Random
from typing import Any

from dsvrp import Location, Network

Json = dict[str, Any]
Actor = Iterator[float]

OPENS, CLOSES = 8 * 60, 16 * 60
SPREAD = 0.3  # each drive and each stop takes up to this share more or less than planned
ABSENT = 0.05  # of customers, at the first call
_HUB = {"id": "hub", "lat": 50.08, "lon": 14.43}
_LOADING, _SERVICE = 10, 6
_GLANCE = 2.0  # minutes between a phone's positions, and between a waiting driver's looks at it


def town_day(seed: int, vans: int) -> tuple[Json, list[Json]]:
    """The opening, and the orders placed later. A van has 22 orders, each with an hour's window.

    On odd days they are parcels from the hub. On even days, any van has the goods for any order.
    """
    supply = "warehouse" if seed % 2 else "depot"
    rng, places, orders = Random(f"town {seed}"), [_HUB], []
    for number in range(22 * vans):
        id_, opens = f"o{number}", OPENS + 30 * rng.randint(1, 13)
        point = {"lat": rng.gauss(_HUB["lat"], 0.022), "lon": rng.gauss(_HUB["lon"], 0.035)}
        places.append({"id": f"{rng.randint(1, 99)} Street {number}", **point})
        order = {"id": id_, "location": places[-1]["id"], "demand": 1, "service": _SERVICE}
        orders.append(order | {"open": opens, "close": opens + 60, "supply": supply})
        if opens > OPENS + 120 and rng.random() < 0.3:
            orders[-1]["placed"] = round(rng.uniform(OPENS, opens - 90), 1)
    fleet = {"start": "hub", "capacity": 30, "open": OPENS, "close": CLOSES}
    opening = {
        "name": "A day in town",
        "units": {"distance": "km", "clock": True},
        "locations": places,
        "warehouses": [{"id": "hub", "location": "hub", "service": _LOADING}] * (supply != "depot"),
        "vehicles": [{"id": f"van {number + 1}", **fleet} for number in range(vans)],
        "orders": [order for order in orders if "placed" not in order],
    }
    return opening, sorted((o for o in orders if "placed" in o), key=lambda o: o["placed"])


@dataclass
class Town:
    """What is true: when the first call at each door `begins`, and which orders are `closed`."""

    seed: int
    opening: Json
    orders: dict[str, Json]
    is_steady: bool  # whether a driver has one pace all day, and not another at each stop
    now: float = 0.0
    begins: dict[str, float] = field(default_factory=dict)
    closed: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.network = Network(Location(**place) for place in self.opening["locations"])

    def luck(self, *occasion: object) -> float:
        """From 0 to 1, and the same for one occasion with and without tracking."""
        return Random(f"{self.seed} {occasion}").random()

    def varied(self, length: float, driver: str, *occasion: object) -> float:
        luck = self.luck("pace", driver) if self.is_steady else self.luck(*occasion)
        return length * (1 + SPREAD * (2 * luck - 1))


@dataclass
class Driver:
    """`read` gives the stops on the phone, and `tell` sends a report from it."""

    id: str
    town: Town
    read: Callable[[], list[Json]]
    tell: Callable[[Json], None]
    place: str = "hub"
    loaded: set[str] = field(default_factory=set)
    called: dict[str, float] = field(default_factory=dict)  # not again before this time

    def work(self) -> Actor:
        town = self.town
        yield OPENS
        while (stop := next(filter(self._is_left, self.read()), None)) or town.now < CLOSES:
            drive = town.network.duration(self.place, stop["location"]) if stop else 0.0
            leave = (stop["arrive"] if drive else stop["begin"]) - drive if stop else CLOSES
            if leave > town.now + 1e-6:
                yield min(leave, town.now + _GLANCE)
                continue
            yield from self._drive(stop["location"], drive)
            if stop["kind"] == "order":
                yield from self._deliver(town.orders[stop["order"]])
            elif stop["kind"] == "warehouse":
                yield from self._load(stop)

    def _is_left(self, stop: Json) -> bool:
        """The list may be behind what the driver has done."""
        if stop["kind"] == "order":
            return stop["begin"] >= self.called.get(stop["order"], 0.0)
        if stop["kind"] == "warehouse":
            return not self.loaded.issuperset(stop["orders"])
        return stop["kind"] == "end" and stop["location"] != self.place

    def _drive(self, place: str, drive: float) -> Actor:
        town, left = self.town, self.town.now
        arrive = left + town.varied(drive, self.id, "drive", place)
        here, there = town.network[self.place], town.network[place]
        while town.now < arrive:
            yield min(town.now + _GLANCE, arrive)
            share = (town.now - left) / (arrive - left)
            lat, lon = (
                a + share * (b - a) for a, b in ((here.lat, there.lat), (here.lon, there.lon))
            )
            self._report("position", lat=lat, lon=lon)
        self.place = place

    def _load(self, stop: Json) -> Actor:
        yield max(self.town.now, stop["begin"] * (stop["begin"] > stop["arrive"]))
        yield self.town.now + self.town.varied(_LOADING, self.id, "load", self.id, len(self.loaded))
        latest = next(filter(self._is_left, self.read()), stop)
        self.loaded.update(stop["orders"], latest.get("orders", ()))
        self._report("done", warehouse=stop["warehouse"])

    def _deliver(self, order: Json) -> Actor:
        town, id_ = self.town, order["id"]
        yield max(town.now, order["open"], self.called.get(id_, 0.0))
        is_first, self.called[id_] = id_ not in town.begins, float("inf")
        town.begins.setdefault(id_, town.now)
        if is_first and town.luck("absent", id_) < ABSENT:
            yield town.now + 2
            self.called[id_] = town.now + 30
            self._report("missed", order=id_, retry=[town.now + 30, town.now + 180])
        elif id_ not in town.closed:  # or else it went to another van while this one was offline
            town.closed.add(id_)
            yield town.now + town.varied(order["service"], self.id, "serve", id_)
            self._report("done", order=id_)

    def _report(self, kind: str, **fields: Any) -> None:
        self.tell({"kind": kind, "time": self.town.now, "vehicle": self.id, **fields})
