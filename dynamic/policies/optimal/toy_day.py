"""The days that are small and plain enough to solve exactly, in the terms of the program."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from dsvrp.model.base.errors import UnsupportedError
from dsvrp.model.domain.amounts import part
from dsvrp.model.domain.features import require_supported
from dsvrp.model.domain.forecast import Forecast, OwnForecast, Source
from dsvrp.model.domain.problem import Order, Problem, Vehicle

WHO = "the optimal policy"
LIMITS = {"vehicles": 2, "warehouses": 2, "sources": 6, "orders and sources": 8, "locations": 16}
_RULES = ("pickup", "warehouse", "skills", "distance_cost", "speed_factor")

Legs = tuple[tuple[float, ...], ...]


class Dock(NamedTuple):
    """Where goods are loaded: at a warehouse, or with none at an order's own pickup."""

    place: int
    open: float
    close: float
    service: int
    warehouse: str | None


class ToyOrder(NamedTuple):
    """What the program knows of an order. Depot goods have no docks."""

    place: int
    open: float
    close: float
    service: int
    demand: float
    ready: float = 0.0
    docks: tuple[Dock, ...] = ()
    barred: frozenset[str] = frozenset()  # vehicles

    @classmethod
    def of(cls, problem: Problem, order: Order) -> ToyOrder:
        index = problem.network.index
        docks = [
            Dock(index(w.location), w.open, w.close, int(w.service), w.id)
            for w in problem.warehouses
            if order.supply == "warehouse" and order.warehouse in (None, w.id)
        ]
        if own := order.pickup:
            docks = [Dock(index(own.location), own.open, own.close, int(own.service), None)]
        return cls(
            index(order.location),
            order.earliest_service,
            order.close,
            int(order.service),
            part(order.demand, ""),
            order.earliest_loading,
            tuple(docks),
            frozenset(vehicle.id for vehicle in problem.vehicles if not order.allows(vehicle)),
        )

    @property
    def stops(self) -> list[ToyOrder | Dock]:
        return [self, *self.docks]

    def as_loaded(self) -> ToyOrder:
        """Less what no longer matters once it is aboard."""
        return self._replace(ready=0.0, docks=(), barred=frozenset())


class Chance(NamedTuple):
    """The job of this number is placed at that time, or never."""

    job: int
    time: int
    probability: float


class ToyDay(NamedTuple):
    """The rest of a day from `time` on. Its jobs are the problem's orders, then the sources'."""

    time: int
    places: tuple[str, ...]
    distances: Legs
    durations: Legs
    vehicles: tuple[Vehicle, ...]
    jobs: tuple[ToyOrder, ...]
    chances: tuple[Chance, ...]

    @classmethod
    def of(cls, time: float, problem: Problem, sources: Sequence[Source]) -> ToyDay:
        """Refuses a rule that the program does not model, and a time that is not whole."""
        later = [s.order(problem.unused_id(s.title), s.first) for s in sources]
        later = [replace(order, id=f"{order.id} #{n}") for n, order in enumerate(later, start=1)]
        whole, network = replace(problem, orders=(*problem.orders, *later)), problem.network
        require_supported(whole, _RULES, WHO)
        for name, value in (("the clock", time), *_times(whole)):
            if value < math.inf and value % 1:
                raise UnsupportedError(f"{WHO} needs whole times, but {name} is {value:g}")
        return cls(
            int(time),
            tuple(location.id for location in network.locations),
            tuple(map(tuple, network.distances.tolist())),
            tuple(map(tuple, network.durations.tolist())),
            tuple(problem.vehicles),
            tuple(ToyOrder.of(whole, order) for order in whole.orders),
            tuple(
                Chance(job, int(source.first), source.expected)
                for job, source in enumerate(sources, len(problem.orders))
            ),
        )


def require_toy_forecast(forecast: Forecast | None) -> Sequence[Source]:
    """The sources that may order, once it is known that the forecast allows only a few days."""
    if forecast is None or isinstance(forecast, OwnForecast):
        raise UnsupportedError(f"{WHO} needs a forecast of sources, and the day has none")
    sources = [source for source in forecast.sources if source.expected]
    require_few("sources", len(sources))
    for source in sources:
        flaws = {
            "is not `once`": not source.once,
            "has `first` before `last`": source.first < source.last,
            "has `choices`": source.choices is not None,
            "is `reachable`": source.reachable,
        }
        if flaw := next(filter(flaws.get, flaws), None):
            raise UnsupportedError(
                f"{WHO} needs sources that place one fixed order at one instant, or none; "
                f"but the {source.title} {flaw}"
            )
    return sources


def require_few(kind: str, count: int) -> None:
    if count > LIMITS[kind]:
        raise UnsupportedError(
            f"{WHO} is for toy days with at most {LIMITS[kind]} {kind}, but this has {count:,}"
        )


def _times(problem: Problem) -> Iterator[tuple[str, float]]:
    """Every time and duration of the problem, with what a message calls it."""
    records: list[tuple[str, object]] = [
        *((f"vehicle {vehicle.id!r}", vehicle) for vehicle in problem.vehicles),
        *((f"warehouse {warehouse.id!r}", warehouse) for warehouse in problem.warehouses),
        *((f"order {order.id!r}", order) for order in problem.orders),
        *((f"the pickup of order {order.id!r}", order.pickup) for order in problem.orders),
    ]
    for name, record in records:
        for field in ("placed", "open", "close", "service", "release"):
            yield f"`{field}` of {name}", getattr(record, field, None) or 0.0
    ids = [location.id for location in problem.network.locations]
    for factor in {vehicle.speed_factor for vehicle in problem.vehicles}:
        for origin, row in zip(ids, problem.network.durations.tolist(), strict=True):
            for place, duration in zip(ids, row, strict=True):
                yield f"the drive from {origin!r} to {place!r} (see rounding)", duration / factor
